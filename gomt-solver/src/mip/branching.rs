//! Reliability branching (Achterberg, Koch and Martin): pseudocosts, and strong branching until they are known.

use super::Role;
use super::rounded::{floor, half};
use super::search::Search;
use super::tree::Branch;
use crate::Budget;
use crate::lp::Status;

/// A pseudocost is trusted after this many observations in each direction.
const RELIABLE: f64 = 3.0;
/// Strong branching ends after this many candidates in a row that are no better.
const LOOKAHEAD: usize = 6;
/// Each trial ends after this many pivots.
const TRIAL_PIVOTS: u64 = 40;

/// What branching on a column in one direction has brought.
#[derive(Clone, Copy, Default)]
pub(super) struct Record {
    /// The sum of the gains per unit.
    gain: f64,
    solved: f64,
    refuted: f64,
}

#[derive(Clone, Default)]
pub(super) struct Pseudocosts {
    /// For each column, down and up.
    pub records: Vec<[Record; 2]>,
    pub total: Record,
}

pub(super) enum Choice {
    Branch(usize),
    /// A trial was refuted, so the node has a tighter domain to solve.
    Tightened,
}

impl Pseudocosts {
    pub fn new(columns: usize) -> Self {
        Self { records: vec![Default::default(); columns], total: Record::default() }
    }

    fn average(&self) -> f64 {
        if self.total.gain > 0.0 { self.total.gain / self.total.solved } else { 1.0 }
    }

    /// The rise in cost to expect from moving a column by a signed distance.
    pub fn gain(&self, column: usize, distance: f64) -> f64 {
        let record = self.records[column][usize::from(distance > 0.0)];
        distance.abs() * if record.solved > 0.0 { record.gain / record.solved } else { self.average() }
    }

    fn gains(&self, column: usize, value: f64) -> [f64; 2] {
        [self.gain(column, floor(value) - value), self.gain(column, floor(value) + 1.0 - value)]
    }

    /// By how much this direction is dearer than the cheaper one.
    pub fn regret(&self, column: usize, distance: f64) -> f64 {
        (self.gain(column, distance) - self.gain(column, distance - distance.signum())).max(0.0)
    }

    /// The rise in cost to expect from making all these columns whole.
    pub fn estimate(&self, fractional: &[usize], point: &[f64]) -> f64 {
        fractional
            .iter()
            .map(|&column| self.gains(column, point[column]))
            .map(|[down, up]| down.min(up))
            .sum()
    }

    /// The product of the gains, raised for a column whose branches are often refuted.
    fn score(&self, column: usize, [down, up]: [f64; 2]) -> f64 {
        let least = 1e-4 * self.average();
        let [down_rate, up_rate] =
            self.records[column].map(|record| record.refuted / (record.refuted + record.solved + 1.0));
        down.max(least) * up.max(least) * (1.0 + down_rate + up_rate)
    }

    fn is_reliable(&self, column: usize, threshold: f64) -> bool {
        self.records[column].iter().all(|record| record.solved + 0.5 * record.refuted >= threshold)
    }
}

impl Search {
    /// Records a child's cost, which is none if it was refuted.
    pub fn learn_from(&mut self, branch: Branch, objective: Option<f64>) {
        let Pseudocosts { records, total } = &mut self.pseudocosts;
        let reached =
            objective.or(Some(self.limit).filter(|_| self.guide.is_some() && self.limit.is_finite()));
        for record in [&mut records[branch.column][usize::from(branch.distance > 0.0)], total] {
            record.refuted += f64::from(objective.is_none());
            if let Some(reached) = reached {
                record.gain += (reached - branch.parent_objective).max(0.0) / branch.distance.abs().max(0.01);
                record.solved += 1.0;
            }
        }
    }

    pub fn prefers_up(&mut self, column: usize, below: f64, value: f64) -> bool {
        let (lower, upper) = self.domain.bounds[column];
        if (upper - lower) > 1e6 {
            // Towards zero, since a plunge the other way might never end.
            return below < 0.0;
        }
        match &self.guide {
            Some(guide) if self.rng.bool() => guide[column] > below + 0.5,
            _ => value - below > 0.3,
        }
    }

    pub fn choose_branching(&mut self, fractional: &[usize], objective: f64, budget: &mut Budget) -> Choice {
        let (pseudocosts, point) = (&self.pseudocosts, &self.relaxation.point);
        let score = |column: usize| pseudocosts.score(column, pseudocosts.gains(column, point[column]));
        let mut candidates: Vec<(f64, usize)> = fractional
            .iter()
            .map(|&column| (score(column) * (1.0 + 1e-3 * self.rng.f64()), column))
            .collect();
        candidates.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        self.domain.work += 60 * fractional.len();
        let allowance = (self.effort.total - self.heuristics.ticks().min(self.effort.total)) / 3
            + 3 * self.effort.first_solve
            + 500_000;
        let threshold = match self.role {
            _ if self.effort.strong_branching > allowance => return Choice::Branch(candidates[0].1),
            Role::Neighbourhood | Role::Heuristic => 1.0,
            _ if self.effort.strong_branching > allowance / 2 => 1.0,
            _ => RELIABLE,
        };
        let (before, mut snapshot) = (budget.spent(), None);
        let (mut best, mut since_best) = ((f64::NEG_INFINITY, candidates[0].1), 0);
        let mut choice = None;
        for (mut score, column) in candidates {
            let is_spent =
                self.effort.strong_branching + budget.spent() - before > allowance || budget.is_interrupted();
            if since_best >= LOOKAHEAD || is_spent {
                break;
            }
            if !self.pseudocosts.is_reliable(column, threshold) {
                self.relaxation.follow(&mut self.domain);
                let snapshot = snapshot.get_or_insert_with(|| self.relaxation.simplex.snapshot());
                let value = self.relaxation.point[column];
                let ranges = [false, true].map(|is_up| half(floor(value), is_up));
                let mut gains = [0.0; 2];
                for side in [1, 0] {
                    let reached = self.try_branch(column, ranges[side], objective, budget);
                    self.relaxation.simplex.restore(snapshot);
                    let distance = floor(value) + side as f64 - value;
                    self.learn_from(Branch { column, distance, parent_objective: objective }, reached);
                    let Some(reached) = reached else {
                        self.domain.restrict(column, ranges[1 - side]);
                        choice = Some(Choice::Tightened);
                        break;
                    };
                    gains[side] = reached - objective;
                }
                if choice.is_some() {
                    break;
                }
                score = self.pseudocosts.score(column, gains);
            }
            since_best += 1;
            if score > best.0 {
                (best, since_best) = ((score, column), 0);
            }
        }
        self.effort.strong_branching += budget.spent() - before;
        choice.unwrap_or(Choice::Branch(best.1))
    }

    /// The cost that a few pivots reach in a child, or none if the child is refuted.
    fn try_branch(
        &mut self,
        column: usize,
        range: (f64, f64),
        objective: f64,
        budget: &mut Budget,
    ) -> Option<f64> {
        let mark = self.domain.mark();
        self.domain.restrict(column, range);
        let mut reached = None;
        if self.domain.propagate() {
            let status = budget.overrun(u64::MAX, |budget| {
                self.relaxation.solve(&mut self.domain, self.limit, TRIAL_PIVOTS, budget)
            });
            if !self.is_refuted(status) {
                let is_known = matches!(status, Status::Optimal | Status::Paused | Status::Cutoff);
                reached = Some(if is_known {
                    self.relaxation.simplex.objective().max(objective)
                } else {
                    objective
                });
            }
        }
        self.domain.backtrack(mark);
        reached
    }
}
