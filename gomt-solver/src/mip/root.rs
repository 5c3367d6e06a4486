//! The work at the root: probing, rounds of cuts, first solutions, and what a better cutoff implies there.

use super::Role;
use super::ball::Ball;
use super::enclosure::enclose;
use super::implications::Implications;
use super::search::{End, Evaluation, Search};
use super::separation::Rounds;
use crate::{Budget, Rational, Ticks};

/// Presolve runs again once this share of the integers is fixed.
const RESTART_SHARE: f64 = 0.15;
/// A made-up cutoff is this many times the size of the root's costs above its bound.
const ASSUMED_MARGIN: f64 = 100.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Stage {
    Probing,
    FirstSolve,
    Cutting(Rounds),
    /// The number of heuristics that have had their turn.
    Heuristics(usize),
    Tree,
}

impl Search {
    pub fn step_at_root(&mut self, budget: &mut Budget) -> Result<(), End> {
        self.refresh_root(budget)?;
        if self.stage == Stage::Probing {
            let ticks = if self.role == Role::Neighbourhood { 10 } else { 100 } * self.size() + 100_000;
            self.implications = budget.overrun(ticks.min(5_000_000), |budget| {
                Implications::find(&self.rounded, &mut self.domain, budget)
            });
            self.stage = Stage::FirstSolve;
            self.refresh_root(budget)?;
            return if self.is_restart_due() { Err(End::Restart) } else { Ok(()) };
        }
        let before = budget.spent();
        let evaluation = self.evaluate(budget);
        if self.stage == Stage::FirstSolve {
            self.effort.first_solve += budget.spent() - before;
        }
        match evaluation {
            Evaluation::Paused => {
                self.run_early_heuristics(budget);
                return Ok(());
            }
            Evaluation::Refuted => return Err(End::Exhausted),
            Evaluation::Unsure => {
                self.stage = Stage::Tree;
                return Ok(());
            }
            Evaluation::Solved => {}
        }
        let (proof, objective) = (&self.relaxation.proof, self.relaxation.simplex.objective());
        self.root_proof = (proof.bound(), proof.slopes(&self.rounded, &self.domain.bounds, 0.0).collect());
        if !self.fix_by_reduced_costs() {
            return Ok(());
        }
        self.domain.commit();
        let fractional = self.fractional();
        if self.role != Role::Neighbourhood {
            log::trace!(
                "{:?}: the relaxation costs {objective}, with {} cuts",
                self.stage,
                self.relaxation.cuts.len()
            );
        }
        self.heuristics.point.clone_from(&self.relaxation.point);
        match self.stage {
            Stage::FirstSolve => {
                self.run_first_heuristics(&fractional, budget);
                self.assume_cutoff(objective);
                self.stage = Stage::Cutting(Rounds::starting_at(objective));
            }
            _ if fractional.is_empty() => {
                if self.is_tie(objective) || !self.try_point(budget) {
                    self.stage = Stage::Tree;
                    if self.is_restart_due() && !self.relaxation.cuts.is_empty() {
                        return Err(End::Restart);
                    }
                }
            }
            Stage::Cutting(_) if self.may_restart && self.fixed_share() > 4.0 * RESTART_SHARE => {
                return Err(End::Restart);
            }
            Stage::Cutting(progress) => self.cut_at_root(progress, objective, budget),
            Stage::Heuristics(_) if self.is_restart_due() => return Err(End::Restart),
            Stage::Heuristics(turn) => {
                let has_run = self.run_root_heuristic(turn, budget);
                self.stage = if has_run { Stage::Heuristics(turn + 1) } else { Stage::Tree };
            }
            Stage::Probing | Stage::Tree => {}
        }
        Ok(())
    }

    /// The program's size, which the allowances of ticks are multiples of.
    pub fn size(&self) -> Ticks {
        (self.rounded.nonzeros + self.rounded.costs.len()) as Ticks
    }

    /// Draws what follows from the cutoff, with the domain at the root.
    pub fn refresh_root(&mut self, budget: &mut Budget) -> Result<(), End> {
        if std::mem::take(&mut self.is_root_stale) {
            self.domain.limit_cost(self.limit);
            let room = (Ball::exact(self.limit) - Ball::exact(self.root_proof.0)).upper().max(0.0);
            for (column, range) in
                self.root_proof.1.iter().filter(|_| room.is_finite()).map(|slope| slope.restriction(room))
            {
                self.domain.restrict(column, range);
            }
            self.domain.work += 10 * self.root_proof.1.len();
        }
        if self.domain.propagate() && !matches!(self.stage, Stage::Probing | Stage::FirstSolve) {
            self.domain.commit();
            self.enclose_columns(budget);
        }
        if !self.domain.propagate() {
            return Err(End::Exhausted);
        }
        self.domain.commit();
        Ok(())
    }

    fn has_unbounded_column(&self) -> bool {
        self.role != Role::Neighbourhood
            && self.domain.global.iter().any(|range| (range.1 - range.0).is_infinite())
    }

    /// Safe bounds need bounded columns, and those often need a cutoff, so until there is one it is made up.
    fn assume_cutoff(&mut self, objective: f64) {
        if self.may_assume && self.cutoff.is_none() && self.has_unbounded_column() {
            let terms = self.rounded.costs.iter().zip(&self.relaxation.point);
            let size: f64 = terms.map(|(cost, value)| cost.abs() * value.abs().max(1.0)).sum();
            self.assumed =
                Rational::from_f64((objective + ASSUMED_MARGIN * size).ceil()).filter(|_| size > 0.0);
            if let Some(cutoff) = self.assumed.clone() {
                self.set_cutoff(cutoff);
            }
        }
    }

    fn enclose_columns(&mut self, budget: &mut Budget) {
        if self.enclosed_at.is_some_and(|limit| limit.is_finite() || self.limit.is_infinite()) {
            return;
        }
        self.enclosed_at = Some(self.limit);
        if self.has_unbounded_column() {
            let ticks = 20 * self.effort.first_solve + 20_000_000;
            let found = budget
                .overrun(ticks, |budget| enclose(&self.relaxation, &self.domain.global, self.limit, budget));
            log::trace!("unbounded columns enclosed: {:?}", found.as_ref().map(|found| found.first()));
            found.into_iter().flatten().for_each(|(column, range)| self.domain.restrict(column, range));
        }
    }

    /// The share of the integers that presolve would remove.
    fn fixed_share(&self) -> f64 {
        let fixed = self.rounded.integers.iter().filter(|&&column| self.domain.is_fixed(column)).count();
        let equal =
            if self.stage == Stage::FirstSolve { self.implications.equivalences.len() / 2 } else { 0 };
        (fixed + equal) as f64 / self.rounded.integers.len() as f64
    }

    pub fn is_restart_due(&self) -> bool {
        let share = if self.stage == Stage::Tree { 2.0 * RESTART_SHARE } else { RESTART_SHARE };
        self.may_restart && self.nodes < 2000 && self.fixed_share() > share
    }
}
