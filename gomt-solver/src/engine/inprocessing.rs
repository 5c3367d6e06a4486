//! Keeps the learned clauses few and short: reduction, and vivification (Luo et al., "An Effective
//! Learnt Clause Minimization Approach for CDCL SAT Solvers").

use super::{Engine, Halt, Step};
use crate::Budget;
use crate::model::Lit;

/// A reduction reads every clause, so it waits for one conflict for each so many literals.
const LITERALS_PER_CONFLICT: u64 = 500;

impl Engine {
    fn kept_clauses(&self) -> u64 {
        self.params.kept_clauses + self.params.kept_clauses_growth * self.schedule.reductions
    }

    pub(super) fn is_reduction_due(&self) -> bool {
        let interval = self.kept_clauses().max(self.clauses.volume() as u64 / LITERALS_PER_CONFLICT);
        self.base == 0 && self.conflicts >= self.schedule.last_reduction + interval
    }

    pub(super) fn reduce(&mut self, budget: &mut Budget<'_>) -> Step {
        self.settle(budget)?;
        let kept = self.kept_clauses();
        (self.schedule.reductions, self.schedule.last_reduction) =
            (self.schedule.reductions + 1, self.conflicts);
        budget.spend(self.clauses.volume() as u64);
        let taken = self.clauses.reduce(&self.trail, kept as usize, kept as u32, kept as usize / 4);
        let end =
            budget.spent() + std::mem::take(&mut self.schedule.ticks) / self.params.ticks_per_vivifying_tick;
        // Each clause must be put back, whatever happens.
        for (mut header, mut literals) in taken.into_iter().rev() {
            if budget.spent() < end && self.settle(budget).is_ok() {
                let length = literals.len();
                self.vivify(&mut literals, budget);
                (header.is_vivified, header.lbd) = (true, header.lbd.min(literals.len() as u32));
                if literals.len() < length {
                    self.export(&literals, header.lbd);
                }
            }
            self.reset();
            self.keep_clause(&literals, header);
        }
        Ok(())
    }

    /// Makes the literals false one by one, and keeps those that a conflict, or another literal's truth, rests on.
    fn vivify(&mut self, literals: &mut Vec<Lit>, budget: &mut Budget<'_>) {
        literals.sort_by(|&a, &b| self.branching.score(b).total_cmp(&self.branching.score(a)));
        let mut decided: Vec<Lit> = Vec::new();
        for &lit in literals.iter() {
            let (reasons, last) = match self.trail.truth(lit) {
                Some(false) => continue,
                Some(true) => (vec![lit], Some(lit)),
                None => {
                    decided.push(lit);
                    self.decide(!lit);
                    match self.propagate(budget) {
                        Ok(()) => continue,
                        Err(Halt::Conflict) => (self.explain_failure(), None),
                        Err(_) => return,
                    }
                }
            };
            let levels = self.decisions_behind(reasons, budget);
            *literals = levels.into_iter().map(|level| decided[level - 1]).chain(last).collect();
            return;
        }
        *literals = decided;
    }
}
