//! Reliability branching (Achterberg, Koch and Martin): on the variable whose two branches are
//! likely to raise the bound most, by their history or, until there is enough, by trying them.

use super::{Relaxation, float};
use crate::engine::Context;
use crate::lp::Status;
use crate::model::{Lit, Var};

/// A value nearer than this to an integer is taken for it.
const INTEGRALITY: f64 = 1e-6;

/// A branch's history is trusted once it has so many entries.
const RELIABLE: u32 = 1;

/// So many branches are tried at one node, each for so many ticks.
const TRIALS: usize = 6;
const TRIAL_TICKS: u64 = 40_000;

pub(super) struct PseudoCosts {
    /// By slot: the total gain for each unit that a variable was lowered, and how many times it was. And the same for all.
    gains: Vec<(f64, u32)>,
    overall: (f64, u32),
    /// The branch that has just been taken: what is lowered, how far, and the bound before.
    branch: Option<(Var, f64, f64)>,
}

impl PseudoCosts {
    pub fn new(variables: usize) -> Self {
        Self { gains: vec![(0.0, 0); 2 * variables], overall: (1.0, 1), branch: None }
    }

    /// The bound after the last branch is this.
    pub fn observe(&mut self, objective: f64) {
        if let Some((var, distance, before)) = self.branch.take().filter(|_| objective.is_finite()) {
            for own in [&mut self.gains[var.slot()], &mut self.overall] {
                *own = (own.0 + (objective - before).max(0.0) / distance, own.1 + 1);
            }
        }
    }

    pub fn forget_branch(&mut self) {
        self.branch = None;
    }

    fn estimate(&self, var: Var, distance: f64) -> f64 {
        let (total, count) = Some(self.gains[var.slot()]).filter(|own| own.1 > 0).unwrap_or(self.overall);
        (distance * total / f64::from(count)).max(1e-6)
    }

    fn score(&self, var: Var, value: f64) -> f64 {
        self.estimate(var, value - value.floor()) * self.estimate(-var, value.ceil() - value)
    }
}

impl Relaxation {
    /// A decision that cuts off the values or, if they are whole, that leads to them.
    pub(super) fn branch(&mut self, context: &mut Context<'_, '_>) -> Option<Lit> {
        context.spend(self.columns.len() / 4);
        let open = self.columns.iter().enumerate().filter(|own| !context.is_fixed(own.1.0));
        let open = open
            .map(|(column, own)| (column, own.0, self.values[own.0.index()]))
            .filter(|own| own.2.abs() < 1e15);
        let mut candidates: Vec<_> =
            open.clone().filter(|own| (own.2 - own.2.round()).abs() > INTEGRALITY).collect();
        if candidates.is_empty() {
            let raised = open.clone().map(|own| own.1.at_least(own.2.round() as i64));
            let lowered = open.map(|own| own.1.at_most(own.2.round() as i64));
            let is_boolean = |lit: &Lit| context.width(lit.var) == 1;
            return raised
                .filter(is_boolean)
                .chain(lowered.filter(is_boolean))
                .find(|&lit| context.is_open(lit));
        }
        // A number with many values mostly follows from the Booleans.
        if candidates.iter().any(|own| context.width(own.1) == 1) {
            candidates.retain(|own| context.width(own.1) == 1);
        }
        candidates
            .sort_by(|a, b| self.pseudo_costs.score(b.1, b.2).total_cmp(&self.pseudo_costs.score(a.1, a.2)));
        let is_new =
            |var: Var| [var, -var].iter().any(|own| self.pseudo_costs.gains[own.slot()].1 < RELIABLE);
        let trials = if self.is_lean() { 0 } else { TRIALS };
        let untried: Vec<_> = candidates.iter().copied().filter(|own| is_new(own.1)).take(trials).collect();
        untried.into_iter().for_each(|(column, _, value)| self.try_branches(column, value, context));
        let score = |own: &&(usize, Var, f64)| self.pseudo_costs.score(own.1, own.2);
        let &(_, var, value) = candidates.iter().max_by(|a, b| score(a).total_cmp(&score(b)))?;
        let (var, value) = if value - value.floor() > 0.3 { (-var, -value) } else { (var, value) };
        self.pseudo_costs.branch = Some((var, value - value.floor(), self.objective));
        Some(var.at_most(value.floor() as i64))
    }

    /// Strong branching.
    fn try_branches(&mut self, column: usize, value: f64, context: &mut Context<'_, '_>) {
        let ((var, low, high), cutoff) = (self.columns[column], self.cutoff(context));
        for (var, distance, low, high) in [
            (var, value - value.floor(), float(low), value.floor()),
            (-var, value.ceil() - value, value.ceil(), float(high)),
        ] {
            self.simplex.set_bounds(column, low, high);
            let status = context.budget.share(TRIAL_TICKS, |budget| self.simplex.solve(cutoff, budget));
            let reached =
                if status == Status::Infeasible { cutoff } else { self.simplex.objective().min(cutoff) };
            self.pseudo_costs.branch = Some((var, distance, self.objective));
            self.pseudo_costs.observe(reached + self.offset);
        }
        self.simplex.set_bounds(column, float(low), float(high));
    }
}
