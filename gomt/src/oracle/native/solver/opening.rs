//! Other ways to a first solution, for problems too large for activity to find one.
//!
//! Until there is one, the usual search takes turns with attempts that give variables values one after
//! another, as a greedy algorithm would.

use super::Solver;
use super::literal::{Lit, View};
use crate::oracle::native::dice::Dice;

/// The steps of the first attempts: so many, and as many more for each variable.
/// Random tests are small, and must meet every way.
const FIRST_ATTEMPT: u64 = if cfg!(test) { 1 } else { 1_000_000 };
const STEPS_PER_VARIABLE: u64 = if cfg!(test) { 1 } else { 20 };

/// A smaller problem with no solution yet is more likely hard than large, so the usual search gets
/// this many times as long.
const MANY_VARIABLES: u64 = 10_000;
const PATIENCE: u64 = if cfg!(test) { 1 } else { 50 };

/// Random values lie no further than this from the least.
const SPREAD: u64 = 1 << 20;

#[derive(Clone, Copy, PartialEq)]
enum Way {
    Usual,
    /// The user's variables as they were stated, each as near to 0 as it can be.
    /// That fills an assignment from the front.
    InOrder,
    /// The same at random values, which keeps the tasks of a schedule apart.
    Scattered,
    /// At random, one sum after another, so that each count is met while its terms are still free.
    SumBySum,
}

const WAYS: [Way; 4] = [Way::Usual, Way::InOrder, Way::Scattered, Way::SumBySum];

impl Way {
    /// In steps. Where there is no solution, only the usual search leads anywhere, so its share grows.
    fn length(self, round: usize, variables: u64) -> u64 {
        let (factor, growth): (u64, u64) = match self {
            Self::Usual if variables < MANY_VARIABLES => (PATIENCE, 4),
            Self::Usual => (1, 4),
            _ => (1, 2),
        };
        (factor * (FIRST_ATTEMPT + STEPS_PER_VARIABLE * variables))
            .saturating_mul(growth.saturating_pow(round as u32))
    }
}

#[derive(Default)]
pub(crate) struct Opening {
    /// The user's integers and Booleans.
    inputs: Vec<View>,
    /// This attempt's variables, each with the value to try.
    plan: Vec<(View, i64)>,
    /// How many of them are known to be fixed, the most that have been, and that count when the
    /// attempt was last prolonged.
    pub(super) fixed: usize,
    deepest: usize,
    prolonged_at: usize,
    attempts: usize,
    /// This attempt's steps, and the work at which they are up.
    length: u64,
    end: u64,
    dice: Dice,
}

impl Opening {
    pub fn add_input(&mut self, view: View) {
        self.inputs.push(view);
    }

    /// Leaves the rest to the usual search.
    pub(super) fn close(&mut self) {
        (self.plan, self.end) = (Vec::new(), u64::MAX);
    }
}

impl Solver {
    /// Begins the next attempt, if that is due. Says whether the search must start again.
    pub(super) fn change_attempt(&mut self) -> bool {
        if self.work() < self.opening.end {
            return false;
        }
        // Among plain clauses, or where each step costs pivots, activity does better by itself.
        let has_numbers: bool =
            self.sum_count() > 0 || !self.opening.inputs.iter().all(|view| self.is_boolean(*view));
        if !has_numbers || self.reals.simplex.columns() > 0 {
            self.opening.close();
            return false;
        }
        // An attempt that still gets further goes on.
        let goes_on: bool = self.opening.deepest > self.opening.prolonged_at;
        if goes_on {
            self.opening.prolonged_at = self.opening.deepest;
        } else {
            self.begin_attempt();
        }
        self.opening.end = self.work().saturating_add(self.opening.length);
        !goes_on
    }

    fn begin_attempt(&mut self) {
        let count: usize = self.opening.attempts;
        let way: Way = WAYS[count % WAYS.len()];
        self.backtrack(self.schedule.assumed);
        self.opening.plan = self.plan(way);
        self.opening.length = way.length(count / WAYS.len(), self.variables() as u64);
        self.opening.attempts += 1;
        (self.opening.fixed, self.opening.deepest, self.opening.prolonged_at) = (0, 0, 0);
    }

    fn is_boolean(&self, view: View) -> bool {
        self.trail.root_lower(view) >= 0 && self.trail.root_lower(view.negated()) >= -1
    }

    fn plan(&mut self, way: Way) -> Vec<(View, i64)> {
        let mut views: Vec<View> = Vec::new();
        if way == Way::SumBySum {
            for (mut terms, _) in self.stated_sums() {
                terms.sort_by_cached_key(|_| self.opening.dice.roll());
                let choices = terms.into_iter().map(|term| term.0.positive());
                views.extend(choices.filter(|view| self.branching.is_branched_on(*view)));
            }
        }
        views.extend(self.opening.inputs.iter().filter(|_| way != Way::Usual));
        self.steps += views.len() as u64;
        let with_value = |view: View| match (self.lower(view), self.upper(view)) {
            (Some(low), high) if way != Way::InOrder => {
                let count: u64 = high.map_or(SPREAD, |high| high.abs_diff(low).min(SPREAD) + 1);
                (view, (low + (self.opening.dice.roll() % count) as i64).min(super::LIMIT))
            }
            _ => (view, 0),
        };
        views.into_iter().map(with_value).collect()
    }

    /// A bound that takes the attempt's next open variable toward its value.
    pub(super) fn open_with(&mut self) -> Option<Lit> {
        loop {
            let (view, wanted): (View, i64) = *self.opening.plan.get(self.opening.fixed)?;
            let (low, high): (i64, i64) = (self.trail.lower(view), self.trail.upper(view));
            if low < high {
                return Some(if wanted > low { view.at_least(wanted.min(high)) } else { view.at_most(low) });
            }
            self.opening.fixed += 1;
            self.opening.deepest = self.opening.deepest.max(self.opening.fixed);
        }
    }
}
