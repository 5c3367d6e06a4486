//! Neighbourhoods for any model, in which all but some of the user's variables keep their values.

use fastrand::Rng;

use super::{Neighbourhoods, Restriction, portion};
use crate::model::{Lit, Solution, Var};
use crate::problem::{Problem, objective_vars};

/// With fewer variables, the other workers need no help.
const FEWEST: usize = 8;

/// Beside neighbourhoods for times, a variable with more values is taken for a time, and left to follow.
const FEW_VALUES: i64 = 16;

pub(super) struct Variables {
    /// Those that are pinned, in the order of the model.
    choices: Vec<Var>,
    /// By variable: whether it is one of those, and the groups that it is in.
    is_choice: Vec<bool>,
    groups_of: Vec<Vec<u32>>,
    /// The variables of each clause and constraint.
    groups: Vec<Vec<Var>>,
    /// The objective's variables, each with its best value.
    costly: Vec<Lit>,
}

impl Variables {
    pub fn of(Problem { model, objective, .. }: &Problem, has_times: bool) -> Option<Self> {
        let bounds = model.bounds();
        let costly = objective_vars(objective);
        let is_fit = |&var: &Var| {
            (!has_times || bounds.width(var) < FEW_VALUES)
                && (bounds.width(var) == 1 || !matches!(costly[..], [only] if only.positive() == var))
        };
        let choices: Vec<Var> = bounds.vars().filter(|&var| model.is_input(var)).filter(is_fit).collect();
        (choices.len() >= FEWEST).then_some(())?;
        let clauses = model.clauses().map(|clause| clause.iter().map(|lit| lit.var.positive()).collect());
        let groups: Vec<Vec<Var>> =
            clauses.chain(model.constraints().iter().map(crate::Constraint::vars)).collect();
        let (mut is_choice, mut groups_of) = (vec![false; bounds.count()], vec![Vec::new(); bounds.count()]);
        choices.iter().for_each(|var| is_choice[var.index()] = true);
        (0..)
            .zip(&groups)
            .for_each(|(group, vars)| vars.iter().for_each(|var| groups_of[var.index()].push(group)));
        let costly = costly.into_iter().map(|var| var.at_most(bounds.lower(var))).collect();
        Some(Self { choices, is_choice, groups_of, groups, costly })
    }

    /// Spreads from variables that `seed` gives through the constraints, breadth first or at random, until `count` choices are reached.
    fn spread(
        &self,
        count: usize,
        is_in_order: bool,
        rng: &mut Rng,
        mut seed: impl FnMut(&mut Rng) -> Var,
    ) -> Vec<bool> {
        let (mut is_free, mut is_opened) =
            (vec![false; self.is_choice.len()], vec![false; self.groups.len()]);
        let (mut frontier, mut next, mut freed): (Vec<Var>, usize, usize) = Default::default();
        for _ in 0..4 * self.is_choice.len() {
            if next == frontier.len() {
                frontier.push(seed(rng));
            } else if !is_in_order {
                let other = rng.usize(next..frontier.len());
                frontier.swap(next, other);
            }
            let var = frontier[next];
            next += 1;
            if std::mem::replace(&mut is_free[var.index()], true) {
                continue;
            }
            freed += usize::from(self.is_choice[var.index()]);
            if freed >= count {
                break;
            }
            let start = frontier.len();
            for &group in &self.groups_of[var.index()] {
                // A group that would fill the neighbourhood by itself says little about which belong together.
                let members = &self.groups[group as usize];
                if members.len() <= 4 * count && !std::mem::replace(&mut is_opened[group as usize], true) {
                    frontier.extend(members.iter().filter(|member| !is_free[member.index()]));
                }
            }
            rng.shuffle(&mut frontier[start..]);
        }
        is_free
    }
}

impl Neighbourhoods for Variables {
    fn kinds(&self) -> usize {
        6
    }

    fn restrict(&self, kind: usize, size: f64, centre: &Solution, rng: &mut Rng) -> Restriction {
        let (total, count) = (self.choices.len(), portion(size, self.choices.len()));
        let any = |rng: &mut Rng| self.choices[rng.usize(..total)];
        let is_free = match kind {
            0 | 1 => self.spread(count, kind == 0, rng, any),
            2 => {
                let paid: Vec<Lit> = self.costly.iter().copied().filter(|&lit| !centre.holds(lit)).collect();
                self.spread(count, true, rng, |rng| {
                    rng.choice(&paid).map_or_else(|| any(rng), |lit| lit.var.positive())
                })
            }
            _ => {
                // Scattered ones; runs of those that were stated together; or those with like values.
                let mut order = self.choices.clone();
                if kind != 4 {
                    rng.shuffle(&mut order);
                }
                if kind == 5 {
                    order.sort_by_key(|&var| centre.value(var));
                }
                let mut is_free = vec![false; self.is_choice.len()];
                let runs = rng.usize(1..=3);
                for _ in 0..runs {
                    order
                        .iter()
                        .cycle()
                        .skip(rng.usize(..total))
                        .take(count.div_ceil(runs))
                        .for_each(|var| is_free[var.index()] = true);
                }
                is_free
            }
        };
        let pinned = self.choices.iter().filter(|var| !is_free[var.index()]);
        let pins = pinned.flat_map(|&var| [var.at_most(centre.value(var)), var.at_least(centre.value(var))]);
        Restriction { pins: pins.collect(), precedences: Vec::new() }
    }
}
