//! The search for good solutions beside the tree, and its share of the ticks.

mod diving;
mod neighbourhood;

use super::root::Stage;
use super::search::Search;
use super::{BranchAndCut, Role};
use crate::{Budget, Ticks};
use diving::Rule;
use neighbourhood::Kind;

/// After this many ticks of a first solve, solutions are sought without it.
const LONG_SOLVE: Ticks = 60_000_000;
/// The ticks of dives and of neighbourhoods over those of all else, once they have ceased to succeed.
const DIVING_SHARE: f64 = 0.02;
const NEIGHBOURHOOD_SHARE: f64 = 0.05;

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
    widths: [i32; Kind::COUNT],
    kinds: [Account; Kind::COUNT],
    /// The search of a neighbourhood that is under way, and the ticks that it has left.
    inner: Option<(Box<BranchAndCut>, Kind, Ticks)>,
    has_inner_improved: bool,
}

impl Heuristics {
    pub fn ticks(&self) -> Ticks {
        self.dives.ticks + self.neighbourhoods.ticks
    }

    pub fn is_busy(&self) -> bool {
        self.inner.is_some()
    }
}

impl Search {
    /// After the first solve, so that the cuts have a cutoff to work with.
    pub fn run_first_heuristics(&mut self, fractional: &[usize], budget: &mut Budget) {
        if fractional.is_empty() {
            self.try_point(budget);
        } else if self.guide.is_none() || self.gain_of_cuts == 0.0 {
            // A solution from elsewhere may be poor, so only a restart does without the dive.
            self.dive(Rule::Locks, budget);
            let is_wide = self.rounded.integers.len() > 20 * self.rounded.rows.len() + 1000;
            if is_wide && self.role != Role::Neighbourhood {
                self.open(Kind::Rens, budget);
            }
        }
    }

    /// While a long first solve is under way, with the domain at the root.
    pub fn run_early_heuristics(&mut self, budget: &mut Budget) {
        if self.stage == Stage::FirstSolve && self.effort.first_solve > LONG_SOLVE {
            self.relaxation.read_point();
            self.heuristics.point.clone_from(&self.relaxation.point);
            if self.is_neighbourhood_due() {
                self.open(if self.guide.is_some() { Kind::Related } else { Kind::Rounding }, budget);
            }
        }
    }

    /// Returns false if all have had their turn.
    pub fn run_root_heuristic(&mut self, turn: usize, budget: &mut Budget) -> bool {
        match turn {
            0 => self.dive(Rule::Pseudocost, budget),
            _ if self.role == Role::Neighbourhood => return false,
            3.. if self.role == Role::Heuristic && self.is_neighbourhood_due() => {
                self.open_neighbourhood(budget)
            }
            1 => self.dive(Rule::VectorLength, budget),
            2 if self.heuristics.neighbourhoods.calls == 0 => self.open(Kind::Rens, budget),
            _ => return false,
        }
        true
    }

    pub fn run_heuristics_at_node(&mut self, budget: &mut Budget) {
        if self.rng.u32(0..8) == 0 {
            self.heuristics.point.clone_from(&self.relaxation.point);
        }
        let share = match (self.role, &self.guide) {
            (Role::Heuristic, None) => 1.0,
            (_, None) => 0.15,
            _ => DIVING_SHARE,
        };
        if self.heuristics.dives.is_due(share, self.effort.total) {
            self.dive(Rule::ALL[self.heuristics.dives.calls as usize % Rule::ALL.len()], budget);
        }
    }

    pub fn is_neighbourhood_due(&self) -> bool {
        let share = match self.role {
            Role::Proof => NEIGHBOURHOOD_SHARE,
            Role::Heuristic if self.guide.is_some() => 3.0,
            Role::Heuristic => 0.15,
            Role::Neighbourhood => return false,
        };
        !self.heuristics.point.is_empty() && self.heuristics.neighbourhoods.is_due(share, self.effort.total)
    }

    /// Starts on the next neighbourhood, with the domain at the root.
    pub fn open_neighbourhood(&mut self, budget: &mut Budget) {
        let kinds: &[Kind] = if self.guide.is_some() {
            &[Kind::Rins, Kind::Related, Kind::Rens]
        } else {
            &[Kind::Rens, Kind::Rounding]
        };
        // The kind that has taken the fewest ticks for its successes.
        let cost = |kind: &&Kind| {
            let account = self.heuristics.kinds[**kind as usize];
            account.ticks / u64::from(2 + account.successes)
        };
        self.open(kinds.iter().min_by_key(cost).copied().unwrap_or(Kind::Rens), budget);
    }
}
