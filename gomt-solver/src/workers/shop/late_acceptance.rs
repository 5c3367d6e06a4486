//! Local search on the order in which list scheduling takes the operations, for a cost that is a sum.
//!
//! A move is kept if it is no worse than the schedule of now, or better than the one of so many moves
//! ago (Burke and Bykov, "The Late Acceptance Hill-Climbing Heuristic").

use fastrand::Rng;

use super::list_scheduling::ListScheduling;
use super::{Schedule, Shop};
use crate::Budget;

/// A run ends after so many moves for each operation, beyond its history, have gained nothing.
const IDLE_PER_OPERATION: usize = 10;

/// Each run has so many times the history of the last, and so descends that much more slowly.
const HISTORY_GROWTH: usize = 3;

/// An operation's farthest partner in a move is at least so many places away.
const LEAST_REACH: usize = 4;

/// How far the operations pass their deadlines, and then the cost.
type Score = (i64, i64);

fn score(shop: &Shop, schedule: &Schedule) -> Score {
    let overruns =
        shop.operations.iter().zip(&schedule.times).map(|(own, time)| (time - own.deadline).max(0));
    (overruns.fold(0, i64::saturating_add), shop.costs.total(schedule))
}

#[derive(Default)]
pub(super) struct LateAcceptance {
    current: Schedule,
    score: Score,
    /// The operations that use a resource, by their times in `current`.
    by_time: Vec<usize>,
    history: Vec<Score>,
    moves: usize,
    /// The moves since the last one that lowered the score.
    idle: usize,
    /// The least cost of a schedule that kept its deadlines.
    record: Option<i64>,
}

/// Keys that place all that leads to one term of the cost before the next: by earliest due date, or
/// with `is_weighted` by Smith's ratio. A term is due when it begins to cost more than it must.
fn job_by_job(shop: &Shop, is_weighted: bool) -> Vec<i64> {
    let mut keys = vec![i64::MAX; shop.operations.len()];
    let heaviest = shop.costs.terms.iter().map(|term| term.weight).max().unwrap_or(1);
    for term in &shop.costs.terms {
        let own = &shop.operations[term.operation];
        let grace = own.before.iter().map(|lag| -lag.lag).fold(0, i64::max);
        let (due, ratio) = (term.due.unwrap_or(own.release) + grace, heaviest as f64 / term.weight as f64);
        let key = if is_weighted { (due as f64 * ratio) as i64 } else { due };
        keys[term.operation] = keys[term.operation].min(key.max(-i64::MAX));
    }
    for own in shop.order_by(&vec![0; keys.len()], true) {
        keys[own] = shop.operations[own].after.iter().map(|lag| keys[lag.other]).fold(keys[own], i64::min);
    }
    keys
}

/// Moves an operation to `time`, and with it what the precedences drag along. With `is_rigid`, all
/// that lies before or after it moves as far.
fn shift(shop: &Shop, keys: &mut [i64], operation: usize, time: i64, is_rigid: bool) {
    let distance = time - std::mem::replace(&mut keys[operation], time);
    let mut is_moved = vec![false; keys.len()];
    for is_backward in [false, true] {
        let mut open = vec![operation];
        while let Some(own) = open.pop() {
            let lags = if is_backward { &shop.operations[own].before } else { &shop.operations[own].after };
            for lag in lags.iter().filter(|lag| is_rigid || lag.mode.is_none()) {
                let key = match (is_rigid, is_backward) {
                    (true, _) => keys[lag.other] + distance,
                    (false, true) => keys[lag.other].min(keys[own] - lag.lag),
                    (false, false) => keys[lag.other].max(keys[own] + lag.lag),
                };
                if key != keys[lag.other] && !std::mem::replace(&mut is_moved[lag.other], true) {
                    keys[lag.other] = key;
                    open.push(lag.other);
                }
            }
        }
    }
}

impl LateAcceptance {
    fn take(&mut self, shop: &Shop, schedule: Schedule, score: Score) {
        if self.by_time.is_empty() {
            self.by_time.extend((0..shop.operations.len()).filter(|&own| shop.operations[own].is_busy()));
        }
        self.by_time.sort_by_key(|&own| schedule.times[own]);
        (self.score, self.current) = (score, schedule);
    }

    /// Keys with one operation moved to just past another, which may take its place. Near ones are likelier.
    fn neighbour(&self, shop: &Shop, rng: &mut Rng) -> Vec<i64> {
        let (count, times) = (self.by_time.len(), &self.current.times);
        let (first, reach) = (rng.usize(..count), LEAST_REACH << rng.u32(..=count.ilog2()));
        let second = rng.usize(first.saturating_sub(reach)..count.min(first + reach + 1));
        let (own, other) = (self.by_time[first], self.by_time[second]);
        let (mut keys, is_rigid) = (times.clone(), rng.bool());
        shift(shop, &mut keys, own, times[other] + if second < first { -1 } else { 1 }, is_rigid);
        if rng.u8(..3) == 0 {
            shift(shop, &mut keys, other, times[own], is_rigid);
        }
        keys
    }

    /// Starts a run from the best of a few rules.
    fn restart(&mut self, shop: &Shop, lists: &mut ListScheduling, rng: &mut Rng, budget: &mut Budget<'_>) {
        let by_tails = lists.sample(self.history.is_empty(), rng);
        let rules = [by_tails, job_by_job(shop, false), job_by_job(shop, true)];
        let schedules = rules.iter().map(|keys| lists.decode(shop, keys, false, budget));
        if let Some((least, best)) = schedules.map(|own| (score(shop, &own), own)).min_by_key(|own| own.0) {
            self.take(shop, best, least);
        }
        (self.history, self.idle) = (vec![self.score; (HISTORY_GROWTH * self.history.len()).max(1)], 0);
    }

    /// Tries one move, and gives the schedule if it is the best so far.
    pub fn step(
        &mut self,
        shop: &Shop,
        lists: &mut ListScheduling,
        rng: &mut Rng,
        budget: &mut Budget<'_>,
    ) -> Option<Schedule> {
        budget.spend(shop.operations.len() as u64);
        if self.history.is_empty() || self.idle > self.history.len() + IDLE_PER_OPERATION * self.by_time.len()
        {
            self.restart(shop, lists, rng, budget);
        } else {
            let schedule = lists.decode(shop, &self.neighbour(shop, rng), false, budget);
            let (new, place) = (score(shop, &schedule), self.moves % self.history.len());
            (self.moves, self.idle) = (self.moves + 1, if new < self.score { 0 } else { self.idle + 1 });
            if new <= self.score || new < self.history[place] {
                self.take(shop, schedule, new);
            }
            self.history[place] = self.history[place].min(self.score);
        }
        let is_record = self.score.0 == 0 && self.record.is_none_or(|record| self.score.1 < record);
        is_record.then(|| {
            self.record = Some(self.score.1);
            self.current.clone()
        })
    }
}
