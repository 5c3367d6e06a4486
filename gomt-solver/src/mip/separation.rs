//! When cuts are sought, and which of them stay in the relaxation.

use super::Role;
use super::cuts::{Family, separate};
use super::root::Stage;
use super::search::Search;
use crate::{Budget, Ticks};

/// A round at the root stalls if it adds less than this share to what cuts have gained.
const LEAST_GAIN: f64 = 0.01;
/// After one stall the tableau has a round, whose cuts are dense and crowd out the others. A second is the end.
const MOST_STALLS: u32 = 2;
/// For a proof. A search for solutions makes a small part of them.
const MOST_ROUNDS: u32 = 64;

/// The root may take this many ticks, beyond those that go by the program's size.
const ROOT_TICKS: Ticks = 40_000_000;
const MOST_TICKS_OF_ROUND: Ticks = 20_000_000;
/// The share of all ticks that goes to cuts in the tree.
const TREE_SHARE: f64 = 0.04;
/// In the tree, cuts are sought down to this depth, and at the nodes of least bound.
const SHALLOW: usize = 4;
/// A cut leaves the relaxation after it was slack at this many nodes in a row.
const CUT_LIFETIME: u32 = 30;

/// The progress of the rounds at the root.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Rounds {
    count: u32,
    stalls: u32,
    /// The relaxation's cost before the first round, and before the last.
    first: f64,
    last: f64,
}

impl Rounds {
    pub fn starting_at(objective: f64) -> Self {
        Self { count: 0, stalls: 0, first: objective, last: objective }
    }
}

impl Search {
    /// Makes one more round, or ends the stage.
    pub fn cut_at_root(
        &mut self,
        Rounds { count, stalls, first, last }: Rounds,
        objective: f64,
        budget: &mut Budget,
    ) {
        let gain = objective - first + self.gain_of_cuts;
        let is_stalled = count > 0 && objective - last <= LEAST_GAIN * gain + 1e-9 * objective.abs();
        let stalls = if is_stalled { stalls + 1 } else { 0 };
        let most_rounds = match self.role {
            Role::Proof => MOST_ROUNDS,
            Role::Heuristic => MOST_ROUNDS / 8,
            Role::Neighbourhood => MOST_ROUNDS / 16,
        };
        let is_costly = self.effort.total > 20 * self.effort.first_solve + 3000 * self.size() + ROOT_TICKS;
        let ticks = 400 * self.size() + 50_000;
        self.relaxation.age_cuts();
        let goes_on = stalls < MOST_STALLS && count < most_rounds && !is_costly;
        if goes_on
            && ((!is_stalled && self.add_cuts(ticks, false, budget)) || self.add_cuts(ticks, true, budget))
        {
            self.pool.extend(self.relaxation.remove_cuts(2, 1));
            self.stage = Stage::Cutting(Rounds { count: count + 1, stalls, first, last: objective });
        } else {
            self.pool.extend(self.relaxation.remove_cuts(0, 1));
            (self.gain_of_cuts, self.stage) = (gain, Stage::Heuristics(0));
        }
    }

    /// Now and then, a round in the tree. Returns whether any cut went in.
    pub fn separate_at_node(&mut self, budget: &mut Budget) -> bool {
        let is_due = self.role != Role::Neighbourhood
            && self.separated_at != self.nodes
            && self.effort.tree_separation as f64 <= TREE_SHARE * self.effort.total as f64
            && self
                .node
                .as_ref()
                .is_some_and(|node| node.depth <= SHALLOW || node.bound <= self.rough_bound());
        if !is_due {
            return false;
        }
        let before = budget.spent();
        self.separated_at = self.nodes;
        let has_added = self.add_cuts(100 * self.size() + 20_000, false, budget);
        self.effort.tree_separation += budget.spent() - before;
        has_added
    }

    /// One round at the current optimum. Returns whether any cut went in.
    fn add_cuts(&mut self, ticks: Ticks, uses_tableau: bool, budget: &mut Budget) -> bool {
        let found = budget.overrun(ticks.min(MOST_TICKS_OF_ROUND), |budget| {
            separate(
                &mut self.relaxation,
                &self.implications,
                &self.domain.global,
                uses_tableau,
                &mut self.rng,
                budget,
            )
        });
        let (columns, usual) =
            (self.rounded.costs.len(), self.rounded.nonzeros / (1 + self.rounded.rows.len()));
        let longest = |family: Family| {
            8 * usual + if family == Family::Gomory { 30 + columns / 20 } else { 100 + columns / 5 }
        };
        self.pool.extend(
            found.into_iter().filter(|(family, cut)| cut.terms.len() <= longest(*family)).map(|(_, cut)| cut),
        );
        let cuts = self.pool.select(&self.relaxation.point, 500 + self.rounded.nonzeros / 2, budget);
        let has_cuts = !cuts.is_empty();
        if has_cuts {
            self.relaxation.add_cuts(cuts);
        }
        has_cuts
    }

    pub fn retire_cuts(&mut self) {
        let fewest = 5 + self.relaxation.cuts.len() / 10;
        self.pool.extend(self.relaxation.remove_cuts(CUT_LIFETIME, fewest));
    }
}
