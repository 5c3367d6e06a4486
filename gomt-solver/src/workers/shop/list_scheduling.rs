//! The serial schedule generation scheme, with double justification (Valls, Ballestín and Quintanilla)
//! and a crossover of time windows (Debels and Vanhoucke).

use fastrand::Rng;

use super::{Mode, Schedule, Shop, Use};
use crate::Budget;

/// A resource's load: from each time until the next.
#[derive(Clone, Default)]
struct Profile(Vec<(i64, i64)>);

impl Profile {
    fn clear(&mut self) {
        self.0.clear();
        self.0.extend([(i64::MIN, 0), (i64::MAX, 0)]);
    }

    /// The first time from `start` on at which the load stays within `room` for `size`.
    #[inline]
    fn fit(&self, mut start: i64, size: i64, room: i64, work: &mut usize) -> i64 {
        let first = self.0.partition_point(|step| step.0 <= start) - 1;
        for pair in self.0[first..].windows(2) {
            *work += 1;
            if pair[0].0 >= start + size {
                break;
            } else if pair[0].1 > room {
                start = pair[1].0;
            }
        }
        start
    }

    /// The place of a step that begins at `time`.
    #[inline]
    fn split(&mut self, time: i64) -> usize {
        let place = self.0.partition_point(|step| step.0 < time);
        if self.0[place].0 != time {
            self.0.insert(place, (time, self.0[place - 1].1));
        }
        place
    }

    fn add(&mut self, start: i64, size: i64, demand: i64) {
        let (first, last) = (self.split(start), self.split(start + size));
        self.0[first..last].iter_mut().for_each(|step| step.1 += demand);
    }
}

pub(super) struct ListScheduling {
    profiles: Vec<Profile>,
    /// By operation: how long the precedences alone keep it from the end.
    tails: Vec<i64>,
}

/// When the mode's last use ends, after its operation's time.
fn length(mode: &Mode) -> i64 {
    mode.uses.iter().map(|own| own.offset + own.size).max().unwrap_or(0)
}

impl ListScheduling {
    pub fn new(shop: &Shop) -> Self {
        let mut tails = vec![0; shop.operations.len()];
        for own in shop.order_by(&tails, true) {
            tails[own] =
                shop.operations[own].after.iter().map(|lag| lag.lag + tails[lag.other]).max().unwrap_or(0);
        }
        Self { profiles: vec![Profile::default(); shop.capacities.len()], tails }
    }

    /// Keys that put the longest tails first, with noise unless `is_plain`.
    pub fn sample(&self, is_plain: bool, rng: &mut Rng) -> Vec<i64> {
        let noise =
            if is_plain { 0 } else { self.tails.iter().max().unwrap_or(&0).max(&0) / rng.i64(2..8) + 1 };
        self.tails.iter().map(|tail| rng.i64(0..=noise) - tail).collect()
    }

    /// Places the operations in order of key, each as early as it fits, in the mode that ends first.
    /// Backward, time runs from the makespan toward the start.
    pub fn decode(
        &mut self,
        shop: &Shop,
        keys: &[i64],
        is_backward: bool,
        budget: &mut Budget<'_>,
    ) -> Schedule {
        let mut schedule = Schedule { times: vec![0; keys.len()], modes: vec![0; keys.len()] };
        let offset = |own: &Use| if is_backward { -own.offset - own.size } else { own.offset };
        let mut work = 0;
        self.profiles.iter_mut().for_each(Profile::clear);
        for own in shop.order_by(keys, is_backward) {
            let operation = &shop.operations[own];
            let place = |(number, mode): (usize, &Mode)| {
                let (lags, first) = if is_backward {
                    (&operation.after, length(mode))
                } else {
                    (&operation.before, operation.release)
                };
                let holding = lags.iter().filter(|lag| {
                    lag.mode.is_none_or(|mode| {
                        mode == if is_backward { number } else { schedule.modes[lag.other] }
                    })
                });
                let mut time = holding.map(|lag| schedule.times[lag.other] + lag.lag).fold(first, i64::max);
                let (mut content, mut uses) = (0, mode.uses.iter().filter(|own| own.size > 0).cycle());
                work += 2 * lags.len();
                while content < mode.uses.len()
                    && let Some(own) = uses.next()
                {
                    let room = shop.capacities[own.resource] - own.demand;
                    let fitted =
                        self.profiles[own.resource].fit(time + offset(own), own.size, room, &mut work)
                            - offset(own);
                    (content, time, work) = (if fitted == time { content + 1 } else { 1 }, fitted, work + 6);
                }
                (time + if is_backward { 0 } else { length(mode) }, length(mode), time, number)
            };
            let Some((_, _, time, mode)) = operation.modes.iter().enumerate().map(place).min() else {
                continue;
            };
            (schedule.times[own], schedule.modes[own]) = (time, mode);
            for own in &operation.modes[mode].uses {
                self.profiles[own.resource].add(time + offset(own), own.size, own.demand);
                work += 16;
            }
        }
        budget.spend((work / 4 + 6 * keys.len()) as u64);
        schedule
    }

    /// The schedule of these keys, shifted right and then left again.
    pub fn justify(&mut self, shop: &Shop, keys: &[i64], budget: &mut Budget<'_>) -> Schedule {
        let first = self.decode(shop, keys, false, budget);
        let ends = shop
            .operations
            .iter()
            .zip(&first.times)
            .zip(&first.modes)
            .map(|((own, time), &mode)| -time - length(&own.modes[mode]));
        let backward = self.decode(shop, &Vec::from_iter(ends), true, budget);
        let second =
            self.decode(shop, &Vec::from_iter(backward.times.iter().map(|time| -time)), false, budget);
        std::cmp::min_by_key(second, first, Schedule::makespan)
    }
}

/// Keys that keep the mother's order outside a window of time and the father's within it, with a few moved.
pub(super) fn cross([mother, father]: [&Schedule; 2], rng: &mut Rng) -> Vec<i64> {
    let count = mother.times.len();
    let mut ends = [(); 2].map(|()| mother.times[rng.usize(..count)]);
    ends.sort_unstable();
    let far = 4 * (mother.makespan().abs() + father.makespan().abs() + 1);
    let key = |(&own, &other): (&i64, &i64)| {
        if own < ends[0] {
            own - far
        } else if own > ends[1] {
            own + far
        } else {
            other
        }
    };
    let mut keys: Vec<i64> = mother.times.iter().zip(&father.times).map(key).collect();
    for _ in 0..rng.usize(1..=2 + count / 30) {
        keys[rng.usize(..count)] = keys[rng.usize(..count)];
    }
    keys
}
