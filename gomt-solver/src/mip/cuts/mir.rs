//! Mixed-integer rounding, with Marchand and Wolsey's search for a divisor and for integers to complement. On a
//! row of the tableau, the divisor 1 gives Gomory's mixed-integer cut.
//!
//! With `r` the remainder of the capacity by the divisor and `g` the divisor less `r`, the cut takes each
//! integer's weight and the capacity through `a -> g * floor(a / divisor) + max(0, remainder(a) - r)`.

use super::knapsack::{AT_BOUND, Item, Knapsack};
use crate::mip::ball::Ball;
use crate::mip::rounded::floor;

/// Remainders nearer than this share to zero or to the divisor give weak or unstable cuts.
const LEAST_REMAINDER: f64 = 0.005;
const MOST_DIVISORS: usize = 8;
const MOST_COMPLEMENTS: usize = 20;
const LARGEST_QUOTIENT: f64 = 1e9;

/// The part of a knapsack that decides whether a rounding is violated.
struct Trial<'a> {
    inner: Vec<Item>,
    /// The weights of the integers at zero that a rounding can leave negative.
    idle: Vec<f64>,
    capacity: f64,
    continuous: (f64, f64),
    work: &'a mut usize,
}

impl Trial<'_> {
    fn efficacy(&mut self, divisor: f64) -> f64 {
        let scale = divisor.recip();
        let (whole, fraction) =
            (floor(self.capacity * scale), self.capacity * scale - floor(self.capacity * scale));
        *self.work += 15 + 6 * self.inner.len();
        if !(LEAST_REMAINDER..1.0 - LEAST_REMAINDER).contains(&fraction) || whole.abs() > LARGEST_QUOTIENT {
            return 0.0;
        }
        let round = |weight: f64| {
            let whole = floor(weight * scale);
            (1.0 - fraction) * whole + (weight * scale - whole - fraction).max(0.0)
        };
        let mut violation = self.continuous.0 * scale - (1.0 - fraction) * whole;
        let mut square = self.continuous.1 * scale * scale;
        for item in &self.inner {
            let weight = round(item.weight);
            violation += weight * item.value;
            square += weight * weight;
        }
        if violation <= 1e-7 {
            return 0.0;
        }
        *self.work += 5 * self.idle.len();
        violation
            / (square + self.idle.iter().map(|&weight| round(weight) * round(weight)).sum::<f64>()).sqrt()
    }

    fn complement(&mut self, index: usize) {
        self.capacity -= self.inner[index].weight * self.inner[index].range;
        self.inner[index] = self.inner[index].complement();
    }
}

pub(super) fn separate(knapsack: &Knapsack, work: &mut usize) -> Option<Knapsack> {
    let integers = &knapsack.integers;
    let places: Vec<usize> = (0..integers.len()).filter(|&place| integers[place].value > AT_BOUND).collect();
    let idle = integers.iter().filter(|item| item.value <= AT_BOUND && item.weight < 0.0);
    let (activity, square) = knapsack.continuous_part();
    *work += 100 + 4 * (integers.len() + knapsack.continuous.len());
    let mut trial = Trial {
        inner: places.iter().map(|&place| integers[place]).collect(),
        idle: idle.map(|item| item.weight).collect(),
        capacity: knapsack.capacity,
        continuous: (activity, square + knapsack.idle_square()),
        work,
    };
    let mut order: Vec<usize> = (0..places.len()).collect();
    order.sort_by(|&a, &b| trial.inner[b].value.total_cmp(&trial.inner[a].value));
    let mut divisors: Vec<f64> = Vec::new();
    for size in order.iter().map(|&index| trial.inner[index].weight.abs()).filter(|&size| size > 1e-6) {
        if divisors.len() < MOST_DIVISORS && divisors.iter().all(|known| (known - size).abs() > 1e-6 * size) {
            divisors.push(size);
        }
    }
    let (mut best, mut divisor) = (0.0, 0.0);
    let mut consider = |candidate: f64, best: &mut f64, divisor: &mut f64| {
        let efficacy = trial.efficacy(candidate);
        if efficacy > *best * 1.000_001 {
            (*best, *divisor) = (efficacy, candidate);
        }
    };
    let largest = divisors.iter().fold(0.0, |most, size| size.max(most));
    for candidate in divisors.into_iter().chain([1.0, largest + 1.0]) {
        consider(candidate, &mut best, &mut divisor);
    }
    if best == 0.0 {
        return None;
    }
    for candidate in [2.0, 4.0, 8.0].map(|parts| divisor / parts) {
        consider(candidate, &mut best, &mut divisor);
    }
    let mut cut = knapsack.clone();
    let bounded = order.into_iter().filter(|&index| integers[places[index]].range.is_finite());
    for index in bounded.take(MOST_COMPLEMENTS) {
        trial.complement(index);
        let efficacy = trial.efficacy(divisor);
        if efficacy > best * 1.000_001 {
            best = efficacy;
            cut.complement(places[index]);
        } else {
            trial.complement(index);
        }
    }
    *trial.work += 30 * integers.len();
    round(cut, divisor)
}

/// Any whole `q` gives a valid coefficient as the lesser of `g * (q + 1)` and `g * q + max(0, a - q * divisor - r)`,
/// if `q * divisor <= a`.
fn round(mut knapsack: Knapsack, divisor: f64) -> Option<Knapsack> {
    let split = |number: f64| {
        let quotient = floor(number / divisor);
        let rest = |quotient: f64| Ball::exact(number) - Ball::exact(quotient) * divisor;
        let quotient = if rest(quotient).lower() < 0.0 { quotient - 1.0 } else { quotient };
        (quotient.abs() <= LARGEST_QUOTIENT).then(|| (quotient, rest(quotient)))
    };
    let (quotient, remainder) = split(knapsack.capacity)?;
    // A smaller gap stands for a greater capacity.
    let gap = (Ball::exact(divisor) - remainder).lower();
    if gap <= 0.0 || gap >= divisor {
        return None;
    }
    for item in &mut knapsack.integers {
        let (quotient, remainder) = split(item.weight)?;
        let excess = (remainder - Ball::exact(divisor) + Ball::exact(gap)).lower().clamp(0.0, gap);
        item.weight = (Ball::exact(gap) * quotient + Ball::exact(excess)).lower();
    }
    knapsack.capacity = (Ball::exact(gap) * quotient).upper();
    Some(knapsack)
}
