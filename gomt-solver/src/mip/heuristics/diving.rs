//! Dives: round a column, propagate, solve again, and take back one rounding where that fails.

use crate::Budget;
use crate::lp::Status;
use crate::mip::rounded::{floor, half};
use crate::mip::search::Search;

/// A dive gives up after this many roundings that failed.
const MOST_BACKTRACKS: u32 = 12;
/// Until that fails, one in this many fractional columns is rounded for each solve.
const BATCH: usize = 20;

/// Which column to round, and which way. The names are those of Achterberg's "Constraint integer programming".
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Rule {
    /// Towards the best solution.
    Guided,
    /// Against the most rows, whose propagation then does the most.
    Locks,
    Pseudocost,
    Fractional,
    /// At the least cost for each row that the column is in.
    VectorLength,
}

impl Rule {
    pub const ALL: [Self; 5] =
        [Self::Guided, Self::Locks, Self::Pseudocost, Self::Fractional, Self::VectorLength];
}

impl Search {
    /// Leaves the domain, the simplex and its point as they were.
    pub(super) fn dive(&mut self, rule: Rule, budget: &mut Budget) {
        let (before, mark) = (budget.spent(), self.domain.mark());
        self.relaxation.follow(&mut self.domain);
        let (snapshot, point) = (self.relaxation.simplex.snapshot(), self.relaxation.point.clone());
        let ticks = if self.guide.is_some() { 2 } else { 5 } * self.effort.first_solve
            + (200 * self.size()).min(5_000_000)
            + self.effort.total / 20
            + 100_000;
        let is_success = budget.overrun(ticks, |budget| self.descend(rule, budget)) && self.try_point(budget);
        self.domain.backtrack(mark);
        self.relaxation.simplex.restore(&snapshot);
        self.relaxation.point = point;
        let account = &mut self.heuristics.dives;
        account.ticks += budget.spent() - before + 100;
        account.calls += 1;
        account.successes += u32::from(is_success);
        if is_success {
            log::trace!("dive {rule:?}: {}", self.limit);
        }
    }

    /// Returns whether it reaches a point that is whole.
    fn descend(&mut self, rule: Rule, budget: &mut Budget) -> bool {
        let (mut backtracks, mut is_bold) = (0, true);
        loop {
            let point = |search: &Self, column: usize| floor(search.relaxation.point[column]);
            let mut ranked: Vec<_> = self
                .fractional()
                .into_iter()
                .map(|column| (self.rank(rule, column), column, point(self, column)))
                .collect();
            ranked.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
            let Some(&((_, is_up), column, below)) = ranked.first() else {
                return !self.is_tie(self.relaxation.simplex.objective());
            };
            let mark = self.domain.mark();
            if is_bold && ranked.len() >= 2 * BATCH {
                for &((_, is_up), column, below) in &ranked[..ranked.len() / BATCH] {
                    let before = self.domain.mark();
                    self.domain.restrict(column, half(below, is_up));
                    if !self.domain.propagate() {
                        self.domain.backtrack(before);
                    }
                }
                is_bold = self.domain.mark() > mark && self.follows(budget);
                if is_bold {
                    continue;
                }
                self.domain.backtrack(mark);
            }
            self.domain.restrict(column, half(below, is_up));
            if !self.follows(budget) {
                self.domain.backtrack(mark);
                self.domain.restrict(column, half(below, !is_up));
                backtracks += 1;
                if backtracks > MOST_BACKTRACKS || !self.follows(budget) {
                    return false;
                }
            }
        }
    }

    /// Whether the relaxation has a point in the domain, within the cost's limit.
    fn follows(&mut self, budget: &mut Budget) -> bool {
        let is_solved = self.domain.propagate()
            && self.relaxation.solve(&mut self.domain, self.limit, u64::MAX, budget) == Status::Optimal
            && self.relaxation.simplex.objective() <= self.limit + 1e-9 * self.limit.abs();
        self.relaxation.read_point();
        is_solved && !budget.is_over()
    }

    /// A column's rank, of which the least goes first, and whether it goes up.
    fn rank(&mut self, rule: Rule, column: usize) -> (f64, bool) {
        let value = self.relaxation.point[column];
        let fraction = value - floor(value);
        let distance = |is_up: bool| if is_up { 1.0 - fraction } else { fraction };
        let entries = &self.rounded.by_column[column];
        self.domain.work += 20;
        let (rank, is_up) = match (rule, &self.guide) {
            (Rule::Guided, Some(guide)) => (distance(guide[column] > value), guide[column] > value),
            (Rule::Guided | Rule::Fractional, _) => (distance(fraction > 0.5), fraction > 0.5),
            (Rule::Locks, _) => {
                let [down, up] = self.rounded.locks[column];
                let is_up = if down == 0 || up == 0 { up == 0 } else { fraction > 0.3 };
                (distance(is_up) / f64::from(1 + if is_up { up } else { down }), is_up)
            }
            (Rule::Pseudocost, _) => {
                let [down, up] =
                    [-fraction, 1.0 - fraction].map(|by| self.pseudocosts.gain(column, by) + 1e-9);
                let is_up = fraction > 0.7 || (fraction > 0.3 && up < down);
                (if is_up { up / down } else { down / up } * distance(is_up).sqrt(), is_up)
            }
            (Rule::VectorLength, _) => {
                let cost = self.rounded.costs[column];
                ((cost.abs() + 1e-9) * distance(cost >= 0.0) / (entries.len() + 1) as f64, cost >= 0.0)
            }
        };
        (rank * (1.0 + 0.1 * self.rng.f64()), is_up)
    }
}
