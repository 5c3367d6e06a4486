//! Large neighbourhoods: most integers are fixed, and the rest is a smaller program for a search of its own.

use std::collections::VecDeque;

use crate::mip::rounded::{floor, is_fractional, nearest_whole};
use crate::mip::search::Search;
use crate::mip::{BranchAndCut, Role, Status};
use crate::{Budget, Rational};

/// At first this share of the integers stays free.
const FIRST_SHARE: f64 = 0.24;
/// A step makes a neighbourhood wider or narrower by this factor.
const STEP: f64 = 1.25;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    /// Where the relaxation and the best solution differ (Danna, Rothberg and Le Pape).
    Rins,
    /// The roundings of the relaxation (Berthold).
    Rens,
    /// Columns that are near each other in the rows.
    Related,
    /// Nearly all are fixed, the greatest values first, for a first solution.
    Rounding,
}

impl Kind {
    pub const COUNT: usize = 4;
}

impl Search {
    /// The open integers in the order in which to fix them, each with its value.
    fn fixings(&mut self, kind: Kind) -> Vec<(usize, f64)> {
        let mut columns: Vec<usize> =
            self.rounded.integers.iter().copied().filter(|&column| !self.domain.is_fixed(column)).collect();
        self.rng.shuffle(&mut columns);
        let point = &self.heuristics.point;
        let target = self.guide.as_ref().filter(|_| kind != Kind::Rens).unwrap_or(point);
        let differs = |column: usize| (nearest_whole(target[column]) - point[column]).abs();
        if kind == Kind::Related {
            let seeds = columns
                .iter()
                .copied()
                .filter(|&column| differs(column) > 0.1)
                .chain(columns.first().copied());
            let order = self.breadth_first(seeds.take(2).collect());
            columns.sort_by_key(|&column| std::cmp::Reverse(order[column]));
        } else if kind == Kind::Rounding {
            columns.sort_by(|&a, &b| point[b].min(1.0).total_cmp(&point[a].min(1.0)));
            let rounded = |column: usize| {
                if self.rounded.locks[column][1] == 0 || point[column] - floor(point[column]) > 0.1 {
                    floor(point[column] + 0.999_999)
                } else {
                    floor(point[column])
                }
            };
            return columns.into_iter().map(|column| (column, rounded(column))).collect();
        } else {
            // Of the columns that agree, those that are dear to move go first.
            let mut firmness = vec![0.0; point.len()];
            self.root_proof
                .1
                .iter()
                .for_each(|slope| firmness[slope.column] = slope.slope.abs() * self.rng.f64());
            let key =
                |column: usize| if differs(column) > 1e-6 { differs(column) } else { -firmness[column] };
            columns.sort_by(|&a, &b| key(a).total_cmp(&key(b)));
        }
        let target = self.guide.as_ref().filter(|_| kind != Kind::Rens).unwrap_or(&self.heuristics.point);
        columns.into_iter().map(|column| (column, target[column])).collect()
    }

    /// When each column is reached from the seeds, through short rows sooner than through long ones.
    fn breadth_first(&self, seeds: Vec<usize>) -> Vec<usize> {
        let mut order = vec![usize::MAX; self.rounded.costs.len()];
        let mut is_visited = vec![false; self.rounded.rows.len()];
        let (mut queue, mut rng, mut count) = (VecDeque::from(seeds), self.rng.clone(), 0);
        let mut postponed = Vec::new();
        while let Some(column) = queue.pop_front().or_else(|| postponed.pop()) {
            if order[column] != usize::MAX {
                continue;
            }
            order[column] = count;
            count += 1;
            for &(row, _) in &self.rounded.by_column[column] {
                if !std::mem::replace(&mut is_visited[row], true) {
                    let terms = &self.rounded.rows[row].terms;
                    let is_soon = rng.usize(0..terms.len()) < 8;
                    for &(other, _) in terms {
                        if is_soon { queue.push_back(other) } else { postponed.push(other) }
                    }
                }
            }
        }
        order
    }

    /// Starts the search of a neighbourhood, with the domain at the root.
    pub(super) fn open(&mut self, kind: Kind, budget: &mut Budget) {
        let before = budget.spent();
        let fixings = self.fixings(kind);
        let width = self.heuristics.widths[kind as usize];
        let first_share = match kind {
            Kind::Rounding => 0.03,
            _ => FIRST_SHARE.min((500 + 3 * self.rounded.rows.len()) as f64 / (1 + fixings.len()) as f64),
        };
        let share = (0..width.abs())
            .fold(first_share, |share, _| if width > 0 { share * STEP } else { share / STEP });
        let wanted = (fixings.len() as f64 * (1.0 - share.min(0.9))) as usize;
        let mut fixed = 0;
        for (column, value) in fixings {
            let ((lower, upper), mark) = (self.domain.bounds[column], self.domain.mark());
            let whole = nearest_whole(value).max(lower).min(upper);
            if fixed < wanted {
                self.domain.restrict(column, (whole, whole));
            } else if kind == Kind::Rens && is_fractional(value) {
                self.domain.restrict(column, (floor(value), floor(value) + 1.0));
            }
            if self.domain.propagate() {
                let changes = self.domain.changes_since(mark);
                fixed += changes
                    .filter(|(column, range)| self.rounded.is_integer[*column] && range.0 == range.1)
                    .count();
            } else {
                self.domain.backtrack(mark);
                if upper - lower == 1.0 {
                    self.domain.restrict(column, (lower + upper - whole, lower + upper - whole));
                    if !self.domain.propagate() {
                        self.domain.backtrack(mark);
                        break;
                    }
                    fixed += 1;
                }
            }
            budget.spend(crate::lp::ticks(std::mem::take(&mut self.domain.work)));
            if budget.is_interrupted() {
                break;
            }
        }
        let mut inner =
            BranchAndCut::with_role(self.restricted_program(), Role::Neighbourhood, self.rng.u64(..));
        self.domain.backtrack(0);
        inner.warm_start = Some(self.warm_start());
        inner.cutoff.clone_from(&self.cutoff);
        budget.spend(8 * self.size() + 200);
        let ticks = 3 * self.effort.first_solve
            + (200 * self.size()).min(15_000_000)
            + (self.effort.total / 50).min(20_000_000)
            + 300_000;
        self.heuristics.inner = Some((Box::new(inner), kind, ticks));
        self.heuristics.has_inner_improved = false;
        self.heuristics.neighbourhoods.ticks += budget.spent() - before;
        self.heuristics.neighbourhoods.calls += 1;
    }

    pub(in crate::mip) fn search_neighbourhood(&mut self, budget: &mut Budget) {
        let Some((mut inner, kind, left)) = self.heuristics.inner.take() else { return };
        let before = budget.spent();
        self.cutoff.iter().for_each(|cutoff| inner.set_cutoff(cutoff.clone()));
        let status = budget.share(left, |budget| inner.run(budget));
        if let Some(values) =
            inner.incumbent().filter(|_| status == Status::Improved).map(<[Rational]>::to_vec)
        {
            self.heuristics.has_inner_improved |= self.accept(values, budget);
            log::trace!("neighbourhood {kind:?}: {}", self.limit);
        }
        let (spent, heuristics) = (budget.spent() - before, &mut self.heuristics);
        heuristics.neighbourhoods.ticks += spent;
        heuristics.kinds[kind as usize].ticks += spent + 1;
        let goes_on = matches!(status, Status::Paused | Status::Improved);
        if status == Status::Improved || (goes_on && spent < left) {
            heuristics.inner = Some((inner, kind, left.saturating_sub(spent)));
        } else if heuristics.has_inner_improved {
            heuristics.neighbourhoods.successes += 1;
            heuristics.kinds[kind as usize].successes += 1;
        } else {
            let width = &mut heuristics.widths[kind as usize];
            *width = (*width + if goes_on { -1 } else { 1 }).clamp(-20, 20);
        }
    }
}
