//! Turns a model into a smaller one with more structure, and keeps the way back.
//!
//! Some rules drop solutions, and keep only one optimum of the one objective; each says so. That is
//! sound because a snapshot is only ever asked for such an optimum. Fronts, conflicts and all
//! optima are found by incremental queries, or by one snapshot after another.

mod components;
mod disjunctives;
mod dual_fixing;
mod duplicates;
mod elimination;
mod encodings;
mod energy;
mod equivalences;
mod objective;
mod postsolve;
mod precedences;
mod probing;
mod rewrite;
mod scaling;
mod setups;

pub(crate) use postsolve::Postsolve;
use rewrite::Rewrite;

use crate::model::{Form, Model};
use crate::{Budget, Params};

/// Simplifying ends after so many rounds, or once one takes off less than this share of the size.
const MAX_ROUNDS: usize = 4;
const LEAST_GAIN: f64 = 0.02;

/// Booleans are eliminated only where there are more clauses than this for each sum of reals.
const CLAUSES_PER_INEQUALITY: usize = 8;

pub(crate) struct Presolved {
    pub model: Model,
    /// It has the same value in a solution as the first objective has in the one that it stands for.
    pub objective: Form,
    pub postsolve: Postsolve,
}

/// `None` if it was interrupted.
pub(crate) fn presolve(
    model: Model,
    objective: Form,
    params: &Params,
    budget: &mut Budget<'_>,
) -> Option<Presolved> {
    let mut own = Presolved { model, objective, postsolve: Postsolve::default() };
    if !params.presolves {
        return Some(own);
    }
    own.apply(budget, |rewrite, _| scaling::scale_reals(rewrite))?;
    for round in 0..MAX_ROUNDS {
        let size = own.model.size();
        own.apply(budget, |rewrite, budget| {
            duplicates::merge_duplicates(rewrite);
            equivalences::merge_equivalent_booleans(rewrite);
            if round == 0 {
                encodings::link_values(rewrite);
                disjunctives::exclude_opposite_orders(rewrite);
                probing::propagate_and_probe(rewrite, params, budget);
            }
            dual_fixing::fix_unlocked(rewrite);
        })?;
        if round > 0 && own.model.size() as f64 > size as f64 * (1.0 - LEAST_GAIN) {
            break;
        }
    }
    own.apply(budget, |rewrite, _| objective::expand(rewrite))?;
    own.apply(budget, |rewrite, budget| components::solve_small_components(rewrite, params, budget))?;
    own.apply(budget, |rewrite, _| {
        encodings::complete_encodings(rewrite);
        precedences::lift_precedences(rewrite);
        encodings::expand_lags(rewrite);
        disjunctives::order_incompatible_tasks(rewrite);
        disjunctives::detect_disjunctives(rewrite);
        energy::bound_by_load(rewrite);
    })?;
    // Where the simplex takes the time, shorter clauses do not repay the search for them.
    if own.model.inequalities().count() * CLAUSES_PER_INEQUALITY < own.model.clause_count().max(1) {
        own.apply(budget, elimination::eliminate_booleans)?;
    }
    Some(own)
}

impl Presolved {
    /// Lets `rules` change the model, and makes it anew if they have fixed, merged or dropped anything.
    fn apply(
        &mut self,
        budget: &mut Budget<'_>,
        rules: impl FnOnce(&mut Rewrite<'_>, &mut Budget<'_>),
    ) -> Option<()> {
        if !self.model.is_infeasible() && !self.model.is_out_of_range() {
            budget.spend(2 * self.model.size() as u64);
            let mut rewrite = Rewrite::new(self);
            rules(&mut rewrite, budget);
            if !budget.is_interrupted() {
                rewrite.finish(budget);
            }
        }
        (!budget.is_interrupted()).then_some(())
    }
}

/// Disjoint sets.
struct Partition(Vec<usize>);

impl Partition {
    fn new(count: usize) -> Self {
        Self((0..count).collect())
    }

    fn find(&mut self, mut item: usize) -> usize {
        while self.0[item] != item {
            self.0[item] = self.0[self.0[item]];
            item = self.0[item];
        }
        item
    }

    fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b)] = a.min(b);
    }
}
