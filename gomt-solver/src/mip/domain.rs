//! The columns' bounds at a node, and their propagation through the rows.
//!
//! Running sums only say which rows are worth a look. A bound comes from a fresh sum, rounded outwards.

use std::collections::VecDeque;

use super::ball::Ball;
use super::rounded::{FloatRow, LARGEST_WHOLE, Range, Rounded, floor};

/// A continuous column's bound moves only if that takes this share off its range, so that bounds do not creep.
const LEAST_SHRINK: f64 = 0.2;
/// A derived bound beyond this size is of no use.
const LARGEST_BOUND: f64 = 1e15;
/// The inequality that keeps the cost within its limit.
const OBJECTIVE: usize = 0;

/// The statement that a column lies in a range.
pub(super) type Restriction = (usize, Range);

/// One side of a row, as `terms <= limit`.
struct Inequality {
    terms: Vec<(usize, f64)>,
    error: f64,
    is_integral: bool,
}

#[derive(Clone, Copy, Default)]
struct Activity {
    limit: f64,
    /// The sum of the terms' least values, of those that have one.
    least: f64,
    /// With more slack than this, nothing follows.
    reach: f64,
    unbounded: i32,
    is_queued: bool,
}

impl Activity {
    #[inline]
    fn may_propagate(&self) -> bool {
        self.unbounded <= 1 && self.limit - self.least < self.reach && !self.is_queued
    }
}

pub(super) struct Domain {
    pub bounds: Vec<Range>,
    /// The bounds at the root.
    pub global: Vec<Range>,
    /// Each change since the root, with the range before it.
    trail: Vec<Restriction>,
    /// The length of the trail when a contradiction was found.
    conflict: Option<usize>,
    is_integer: Vec<bool>,
    inequalities: Vec<Inequality>,
    activities: Vec<Activity>,
    /// For each column's lower and upper bound, the inequalities whose least value depends on it.
    watchers: Vec<[Vec<(u32, f64)>; 2]>,
    queue: VecDeque<u32>,
    /// The integer columns whose bounds the relaxation has yet to hear of.
    changed: Vec<usize>,
    is_changed: Vec<bool>,
    /// The most work of one propagation.
    patience: usize,
    pub work: usize,
}

impl Domain {
    pub fn new(rounded: &Rounded) -> Self {
        let columns = rounded.bounds.len();
        let mut domain = Self {
            bounds: rounded.bounds.clone(),
            global: rounded.bounds.clone(),
            trail: Vec::new(),
            conflict: None,
            is_integer: rounded.is_integer.clone(),
            inequalities: Vec::new(),
            activities: Vec::new(),
            watchers: vec![Default::default(); columns],
            queue: VecDeque::new(),
            changed: Vec::new(),
            is_changed: vec![false; columns],
            patience: 10_000 + 100 * (rounded.nonzeros + columns),
            work: 30 * rounded.nonzeros,
        };
        domain.add_side(&rounded.objective_row(f64::INFINITY), 1.0, f64::INFINITY);
        for row in &rounded.rows {
            for (sign, limit) in [(1.0, row.sides.1), (-1.0, -row.sides.0)] {
                if limit.is_finite() {
                    domain.add_side(row, sign, limit);
                }
            }
        }
        domain
    }

    fn add_side(&mut self, row: &FloatRow, sign: f64, limit: f64) {
        let index = self.inequalities.len();
        let terms: Vec<_> = row.terms.iter().map(|&(column, value)| (column, sign * value)).collect();
        for &(column, value) in &terms {
            self.watchers[column][usize::from(value < 0.0)].push((index as u32, value));
        }
        self.inequalities.push(Inequality { terms, error: row.error, is_integral: row.is_integral });
        self.activities.push(Activity { limit, reach: f64::INFINITY, ..Activity::default() });
        self.enqueue(index);
    }

    fn enqueue(&mut self, inequality: usize) {
        if !std::mem::replace(&mut self.activities[inequality].is_queued, true) {
            self.queue.push_back(inequality as u32);
        }
    }

    /// From now on only points that cost at most `limit` count.
    pub fn limit_cost(&mut self, limit: f64) {
        self.activities[OBJECTIVE].limit = limit;
        self.enqueue(OBJECTIVE);
    }

    pub fn is_fixed(&self, column: usize) -> bool {
        self.bounds[column].0 == self.bounds[column].1
    }

    pub fn is_binary(&self, column: usize) -> bool {
        self.is_integer[column] && self.global[column] == (0.0, 1.0)
    }

    /// A point to come back to.
    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    /// The columns that have changed since a mark, some more than once.
    pub fn changes_since(&self, mark: usize) -> impl Iterator<Item = Restriction> {
        self.trail[mark..].iter().map(|&(column, _)| (column, self.bounds[column]))
    }

    /// Intersects a column's range with another, whose ends are whole if the column is.
    pub fn restrict(&mut self, column: usize, (lower, upper): Range) {
        let old = self.bounds[column];
        let new = (if lower > old.0 { lower } else { old.0 }, if upper < old.1 { upper } else { old.1 });
        if new == old || self.conflict.is_some() {
            return;
        }
        self.trail.push((column, old));
        if new.0 > new.1 {
            self.conflict = Some(self.trail.len());
        } else {
            self.assign::<true>(column, new);
        }
    }

    fn assign<const TIGHTENS: bool>(&mut self, column: usize, new: Range) {
        let old = std::mem::replace(&mut self.bounds[column], new);
        if self.is_integer[column] && !std::mem::replace(&mut self.is_changed[column], true) {
            self.changed.push(column);
        }
        for (watchers, (old, new)) in self.watchers[column].iter().zip([(old.0, new.0), (old.1, new.1)]) {
            if old == new {
                continue;
            }
            let finite = |bound: f64| if bound.is_finite() { bound } else { 0.0 };
            let change = finite(new) - finite(old);
            let unbounded = i32::from(new.is_infinite()) - i32::from(old.is_infinite());
            for &(inequality, coefficient) in watchers {
                let activity = &mut self.activities[inequality as usize];
                activity.least += coefficient * change;
                activity.unbounded += unbounded;
                if TIGHTENS && activity.may_propagate() {
                    activity.is_queued = true;
                    self.queue.push_back(inequality);
                }
            }
            self.work += 12 + 2 * watchers.len();
        }
    }

    pub fn backtrack(&mut self, mark: usize) {
        while self.trail.len() > mark {
            if let Some((column, old)) = self.trail.pop() {
                self.assign::<false>(column, old);
            }
        }
        self.conflict = self.conflict.filter(|&length| length <= mark);
    }

    /// Makes the current bounds those of the root.
    pub fn commit(&mut self) {
        for (column, _) in self.trail.drain(..) {
            self.global[column] = self.bounds[column];
        }
        self.conflict = self.conflict.map(|_| 0);
    }

    pub fn take_changed(&mut self) -> impl Iterator<Item = Restriction> {
        self.changed.drain(..).map(|column| {
            self.is_changed[column] = false;
            (column, self.bounds[column])
        })
    }

    /// Returns false if no point within the cost's limit is left.
    pub fn propagate(&mut self) -> bool {
        let end = self.work + self.patience;
        while let Some(index) = self.queue.pop_front() {
            if self.conflict.is_none() && self.work < end {
                self.propagate_inequality(index as usize);
            }
            self.activities[index as usize].is_queued = false;
        }
        self.conflict.is_none()
    }

    fn propagate_inequality(&mut self, index: usize) {
        let Inequality { terms, error, is_integral } = &self.inequalities[index];
        let (activity, error) = (&mut self.activities[index], *error);
        let cheap_end = |range: Range, coefficient: f64| if coefficient > 0.0 { range.0 } else { range.1 };
        let (mut least, mut size, mut unbounded, mut widest) = (0.0, activity.limit.abs(), 0, 0.0);
        for &(column, coefficient) in terms {
            let range = self.bounds[column];
            let term = coefficient * cheap_end(range, coefficient);
            if term.is_finite() {
                least += term;
                size += term.abs();
            } else {
                unbounded += 1;
            }
            let share = if self.is_integer[column] { 1.0 - 1e-9 } else { 1.0 - LEAST_SHRINK };
            let width = share * coefficient.abs() * (range.1 - range.0);
            widest = if width > widest { width } else { widest };
        }
        self.work += 15 + 3 * terms.len();
        (activity.least, activity.unbounded) = (least, unbounded);
        if self.trail.is_empty() {
            activity.reach = widest;
        }
        if unbounded > 1 || activity.limit - least >= widest {
            return;
        }
        let mut slack = Ball::exact(activity.limit - least);
        if !is_integral || size >= LARGEST_WHOLE {
            slack = Ball::exact(activity.limit);
            for &(column, coefficient) in terms {
                let end = cheap_end(self.bounds[column], coefficient);
                if end.is_finite() {
                    slack += Ball::within(coefficient, error) * -end;
                }
            }
            self.work += 4 * terms.len();
        }
        let slack = slack.upper();
        if unbounded == 0 && slack < 0.0 {
            self.conflict = Some(self.trail.len());
            return;
        }
        self.work += 2 * terms.len();
        for place in 0..terms.len() {
            let (column, coefficient) = self.inequalities[index].terms[place];
            let (range, size) = (self.bounds[column], coefficient.abs());
            if size * (range.1 - range.0) <= slack {
                continue;
            }
            // All as if the coefficient were positive.
            let (near, far) = if coefficient > 0.0 { range } else { (-range.1, -range.0) };
            if unbounded == 1 && near.is_finite() {
                continue;
            }
            let step = Ball::exact(slack).over(size).widened(2.0 * error);
            let mut bound = (step + Ball::exact(if near.is_finite() { near } else { 0.0 })).upper();
            let least_gain = match far - near {
                _ if self.is_integer[column] => {
                    bound = floor(bound);
                    if far - near > 1000.0 { 0.01 * (far - near).min(bound.abs()) } else { 0.0 }
                }
                width if width.is_finite() => (LEAST_SHRINK * width).max(1e-9 * bound.abs()).max(1e-12),
                _ => LEAST_SHRINK * bound.abs().max(1.0),
            };
            if bound + least_gain < far && bound.abs() < LARGEST_BOUND {
                let range =
                    if coefficient > 0.0 { (f64::NEG_INFINITY, bound) } else { (-bound, f64::INFINITY) };
                self.restrict(column, range);
            }
            self.work += 20;
        }
    }
}
