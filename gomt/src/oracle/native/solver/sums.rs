//! Linear inequalities over integers, pseudo-Boolean ones among them.

use std::collections::VecDeque;

use super::literal::{INFINITE, LIMIT, Lit, View};
use super::trail::{Event, Reason, Trail};
use super::{Halt, Solver};

/// With weights up to this, no total of bounds overflows an `i128`.
pub(crate) const MAX_WEIGHT: i64 = 1 << 40;

#[derive(Clone, Copy)]
struct Addend {
    view: View,
    /// Positive.
    weight: i64,
    /// The most that it can add to its least value.
    span: i128,
}

/// `Σ weight·view ≤ most`.
pub(super) struct Sum {
    /// Widest first, so that a scan can end at the first that fits in the slack.
    addends: Vec<Addend>,
    most: i128,
    /// `most` less the least values of the addends that have one.
    slack: i128,
    unbounded: usize,
    is_queued: bool,
}

#[derive(Default)]
pub(super) struct Sums {
    all: Vec<Sum>,
    /// For each view, the sums whose slack shrinks as its upper bound falls, with its weight there.
    pressed: Vec<Vec<(u32, i64)>>,
    queue: VecDeque<u32>,
    pub seen: usize,
}

impl Sums {
    pub fn add_variable(&mut self) {
        self.pressed.extend([Vec::new(), Vec::new()]);
    }

    /// How far the event raised a lower bound, and whether that was its first.
    #[inline]
    fn rise(event: &Event) -> (i128, bool) {
        if event.old == INFINITE {
            ((-event.new).into(), true)
        } else {
            ((event.old - event.new).into(), false)
        }
    }

    #[inline]
    fn catch_up(&mut self, events: &[Event]) {
        for event in &events[if self.all.is_empty() { events.len() } else { self.seen }..] {
            let (rise, is_first): (i128, bool) = Self::rise(event);
            for &(id, weight) in &self.pressed[event.view.index()] {
                let sum: &mut Sum = &mut self.all[id as usize];
                sum.slack -= rise * i128::from(weight);
                sum.unbounded -= usize::from(is_first);
                if !sum.is_queued
                    && (sum.unbounded == 1 || sum.unbounded == 0 && sum.slack < sum.addends[0].span)
                {
                    sum.is_queued = true;
                    self.queue.push_back(id);
                }
            }
        }
        self.seen = events.len();
    }

    /// Takes back the events from `length` on.
    pub fn undo(&mut self, events: &[Event], length: usize) {
        for event in &events[if self.all.is_empty() { self.seen } else { length.min(self.seen) }..self.seen] {
            let (rise, is_first): (i128, bool) = Self::rise(event);
            for &(id, weight) in &self.pressed[event.view.index()] {
                let sum: &mut Sum = &mut self.all[id as usize];
                sum.slack += rise * i128::from(weight);
                sum.unbounded += usize::from(is_first);
            }
        }
    }

    pub fn get(&self, sum: u32) -> &Sum {
        &self.all[sum as usize]
    }
}

impl Sum {
    /// One that only explains, with the terms that have risen most first.
    pub fn derived(terms: &[(View, i64)], most: i128, trail: &Trail) -> Self {
        let addend = |&(view, weight): &(View, i64)| {
            let rise: i128 = i128::from(trail.lower(view)) - i128::from(trail.root_lower(view));
            Addend { view, weight, span: rise * i128::from(weight) }
        };
        let mut addends: Vec<Addend> = terms.iter().map(addend).collect();
        addends.sort_by_key(|addend| std::cmp::Reverse(addend.span));
        Self { addends, most, slack: 0, unbounded: 0, is_queued: false }
    }

    pub fn length(&self) -> usize {
        self.addends.len()
    }

    /// Lower bounds under which the sum gives `implied`, or with `None` cannot hold. What they have
    /// to spare goes to leaving some out, and to weakening one.
    pub fn explain(&self, implied: Option<Lit>, trail: &Trail, time: usize, into: &mut Vec<Lit>) {
        let Self { addends, most, .. } = self;
        let (start, own): (usize, Option<View>) = (into.len(), implied.map(|lit| lit.view));
        let mut spare: i128 = -most - 1;
        for addend in addends {
            let least: i64 = match implied {
                Some(lit) if own == Some(addend.view) => lit.bound + 1,
                _ => trail.lower_before(addend.view, time),
            };
            spare += i128::from(least) * i128::from(addend.weight);
            into.push(addend.view.at_least(least));
        }
        let mut widest: Option<(usize, i64)> = None;
        let mut kept: usize = into.len();
        for (place, addend) in addends.iter().enumerate().rev().filter(|entry| own != Some(entry.1.view)) {
            let (lit, floor): (Lit, i64) = (into[start + place], trail.root_lower(addend.view));
            let gain: i128 = i128::from(-lit.bound - floor) * i128::from(addend.weight);
            if floor != -INFINITE && gain <= spare {
                spare -= gain;
            } else {
                kept -= 1;
                into[kept] = lit;
                widest = Some((kept, addend.weight));
            }
        }
        if let Some((place, weight)) = widest.filter(|widest| spare >= widest.1.into()) {
            let bound: i128 = i128::from(into[place].bound) + spare / i128::from(weight);
            into[place].bound = bound.min(LIMIT.into()) as i64;
        }
        into.drain(start..kept);
    }
}

impl Solver {
    /// States `Σ weight·view ≤ most`, over one or more different variables with positive weights.
    pub fn add_sum(&mut self, terms: &[(View, i64)], most: i128) {
        self.sums.catch_up(&self.trail.events);
        let id: u32 = self.sums.all.len() as u32;
        let mut sum = Sum { addends: Vec::new(), most, slack: most, unbounded: 0, is_queued: true };
        for &(view, weight) in terms {
            let weighed = |amount: i64| i128::from(amount) * i128::from(weight);
            let (low, high): (Option<i64>, Option<i64>) = (self.lower(view), self.upper(view));
            let span: i128 = low.zip(high).map_or(i128::MAX, |(low, high)| weighed(high - low));
            sum.addends.push(Addend { view, weight, span });
            sum.slack -= low.map_or(0, weighed);
            sum.unbounded += usize::from(low.is_none());
            self.sums.pressed[view.negated().index()].push((id, weight));
        }
        sum.addends.sort_by_key(|addend| std::cmp::Reverse(addend.span));
        self.sums.all.push(sum);
        self.sums.queue.push_back(id);
    }

    pub fn sum_count(&self) -> usize {
        self.sums.all.len()
    }

    /// Each sum's terms and limit.
    pub fn stated_sums(&self) -> Vec<(Vec<(View, i64)>, i128)> {
        let terms = |sum: &Sum| sum.addends.iter().map(|addend| (addend.view, addend.weight)).collect();
        self.sums.all.iter().map(|sum| (terms(sum), sum.most)).collect()
    }

    /// Draws the bounds that the next waiting sum gives. Says whether one waited.
    #[inline]
    pub(super) fn revise_sum(&mut self) -> Result<bool, Halt> {
        self.sums.catch_up(&self.trail.events);
        let Some(id) = self.sums.queue.pop_front() else { return Ok(false) };
        let sum: &mut Sum = &mut self.sums.all[id as usize];
        sum.is_queued = false;
        let (slack, unbounded, length): (i128, usize, usize) = (sum.slack, sum.unbounded, sum.addends.len());
        if unbounded == 0 && slack < 0 {
            self.conflict.clear();
            self.sums.get(id).explain(None, &self.trail, self.trail.events.len(), &mut self.conflict);
            return Err(Halt::Conflict);
        }
        for place in (0..length).take_while(|_| unbounded <= 1) {
            let Addend { view, weight, span } = self.sums.all[id as usize].addends[place];
            if span <= slack && unbounded == 0 {
                break;
            }
            self.steps += 1;
            let (low, high): (i64, i64) = (self.trail.lower(view), self.trail.upper(view));
            let base: i64 = match (unbounded, low == -INFINITE) {
                (0, _) if high == INFINITE || i128::from(high - low) * i128::from(weight) > slack => low,
                (1, true) => 0,
                _ => continue,
            };
            let room: i128 = match i64::try_from(slack) {
                Ok(slack) => slack.div_euclid(weight).into(),
                Err(_) => slack.div_euclid(weight.into()),
            };
            let bound: i64 = (room + i128::from(base)).clamp((-LIMIT - 1).into(), (LIMIT + 1).into()) as i64;
            if bound < high {
                self.imply(view.at_most(bound), Reason::Sum(id))?;
            }
        }
        Ok(true)
    }
}
