//! The search for good solutions beside the tree, and its share of the ticks.

mod diving;
mod neighbourhood;

use super::search::Search;
use super::{BranchAndCut, Role};
use crate::{Budget, Ticks};
use diving::Rule;
use neighbourhood::Kind;

/// What a family of heuristics has cost and brought.
#[derive(Clone, Copy, Default, Debug)]
pub(super) struct Account {
    ticks: Ticks,
    calls: u32,
    successes: u32,
}

impl Account {
    /// Whether the family has had less than its share, which grows with its rate of success.
    fn is_due(self, share: f64, total: Ticks) -> bool {
        let rate = f64::from(self.successes + 1) / f64::from(self.calls + 2);
        (self.ticks as f64) < share * (1.0 + 4.0 * rate) * total.saturating_sub(self.ticks) as f64
    }
}

#[derive(Default)]
pub(super) struct Heuristics {
    pub dives: Account,
    pub neighbourhoods: Account,
    /// A recent optimum of the relaxation.
    pub point: Vec<f64>,
    /// For each kind of neighbourhood, how many steps wider than at first it is.
    widths: [i32; Kind::ALL.len()],
    /// The search of a neighbourhood that is under way, and the ticks that it has left.
    inner: Option<(Box<BranchAndCut>, Kind, Ticks)>,
    has_inner_improved: bool,
}

impl Heuristics {
    pub fn is_busy(&self) -> bool {
        self.inner.is_some()
    }
}

impl Search {
    /// After the first solve, so that the cuts have a cutoff to work with.
    pub fn run_first_heuristics(&mut self, fractional: &[usize], budget: &mut Budget) {
        if fractional.is_empty() {
            self.try_point(budget);
        } else if self.guide.is_none() {
            self.dive(Rule::Locks, budget);
        }
    }

    /// Returns false if all have had their turn.
    pub fn run_root_heuristic(&mut self, turn: usize, _fractional: &[usize], budget: &mut Budget) -> bool {
        match turn {
            0 => self.dive(Rule::Pseudocost, budget),
            _ if self.role == Role::Neighbourhood => return false,
            1 => self.dive(Rule::VectorLength, budget),
            2 if self.heuristics.neighbourhoods.calls == 0 => self.open(Kind::Rens, budget),
            _ => return false,
        }
        true
    }

    pub fn run_heuristics_at_node(&mut self, _fractional: &[usize], budget: &mut Budget) {
        if self.rng.u32(0..8) == 0 {
            self.heuristics.point.clone_from(&self.relaxation.point);
        }
        let share = match (self.role, &self.guide) {
            (Role::Heuristic, None) => 1.0,
            (_, None) => 0.15,
            _ => 0.02,
        };
        if self.heuristics.dives.is_due(share, self.effort.total) {
            self.dive(Rule::ALL[self.heuristics.dives.calls as usize % Rule::ALL.len()], budget);
        }
    }

    pub fn is_neighbourhood_due(&self) -> bool {
        let share = match self.role {
            Role::Proof => 0.08,
            Role::Heuristic => 3.0,
            Role::Neighbourhood => return false,
        };
        !self.heuristics.point.is_empty() && self.heuristics.neighbourhoods.is_due(share, self.effort.total)
    }

    /// Starts on the next neighbourhood, with the domain at the root.
    pub fn open_neighbourhood(&mut self, budget: &mut Budget) {
        let turn = self.heuristics.neighbourhoods.calls as usize % Kind::ALL.len();
        self.open(if self.guide.is_some() { Kind::ALL[turn] } else { Kind::Rens }, budget);
    }
}
