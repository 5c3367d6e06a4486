//! A sparse sum whose coefficients are known up to rounding, and the exact cut that it implies.

use crate::mip::ball::Ball;
use crate::mip::rounded::{FloatRow, Range, floor, nearest_whole};

/// A cut's coefficients are at least this share of its largest, for the simplex's sake.
const LEAST_COEFFICIENT: f64 = 1e-6;
/// A cut on integers is scaled to whole coefficients if a multiple up to this makes its smallest do so.
const LARGEST_MULTIPLE: f64 = 1000.0;

pub(in crate::mip) struct Sum {
    coefficients: Vec<Ball>,
    is_listed: Vec<bool>,
    variables: Vec<usize>,
}

impl Sum {
    pub fn new(variables: usize) -> Self {
        Self {
            coefficients: vec![Ball::default(); variables],
            is_listed: vec![false; variables],
            variables: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.variables.len()
    }

    pub fn clear(&mut self) {
        for variable in self.variables.drain(..) {
            (self.coefficients[variable], self.is_listed[variable]) = (Ball::default(), false);
        }
    }

    #[inline]
    pub fn add(&mut self, variable: usize, coefficient: Ball) {
        if std::mem::replace(&mut self.is_listed[variable], true) {
            self.coefficients[variable] += coefficient;
        } else {
            self.coefficients[variable] = coefficient;
            self.variables.push(variable);
        }
    }

    pub fn add_terms(&mut self, row: &FloatRow, factor: f64) {
        for &(column, value) in &row.terms {
            self.add(column, Ball::within(value, row.error) * factor);
        }
    }

    pub fn terms(&self) -> impl Iterator<Item = (usize, Ball)> + Clone {
        let all = self.variables.iter().map(|&variable| (variable, self.coefficients[variable]));
        all.filter(|term| !term.1.is_zero())
    }

    /// A row with tame and exact coefficients that follows from `self <= limit` within the bounds.
    pub fn to_cut(&self, limit: Ball, bounds: &[Range], is_integer: &[bool]) -> Option<FloatRow> {
        let is_open = |term: &(usize, Ball)| bounds[term.0].0 != bounds[term.0].1;
        let sizes = self.terms().filter(is_open).map(|(column, value)| (column, value.middle.abs()));
        let largest = sizes.clone().fold(0.0, |most, term| term.1.max(most));
        if !largest.is_normal() {
            return None;
        }
        let least = LEAST_COEFFICIENT * largest;
        let sizes = sizes.filter(|term| term.1 >= least);
        let whole_scale =
            sizes.clone().all(|term| is_integer[term.0]).then(|| whole_scale(sizes.map(|term| term.1)));
        let whole_scale = whole_scale.flatten();
        let scale = whole_scale.unwrap_or(f64::from_bits(largest.recip().to_bits() & 0x7ff << 52));
        let (mut limit, least) = (limit * scale, least * scale);
        let (mut terms, mut is_integral) = (Vec::new(), whole_scale.is_some());
        for (column, coefficient) in self.terms() {
            let (coefficient, (lower, upper)) = (coefficient * scale, bounds[column]);
            // What it costs to state another coefficient in its place.
            let price = |stated: f64| {
                let change = Ball::exact(stated) - coefficient;
                let (rises, falls) = (change.upper() > 0.0, change.lower() < 0.0);
                let at = |end: f64, matters: bool| match end.is_finite() {
                    true => (change * end).upper(),
                    false if matters => f64::INFINITY,
                    false => f64::NEG_INFINITY,
                };
                if rises || falls { at(lower, falls).max(at(upper, rises)) } else { 0.0 }
            };
            let is_small = lower == upper || coefficient.middle.abs() < least;
            let wanted = match whole_scale {
                _ if is_small => 0.0,
                Some(_) => nearest_whole(coefficient.middle),
                None if upper - lower < 1e3 => coefficient.middle,
                None if lower.abs() <= upper.abs() => coefficient.lower(),
                None => coefficient.upper(),
            };
            let (mut stated, mut cost) = (wanted, price(wanted));
            if !cost.is_finite()
                || (is_small && lower != upper && cost > 1e-3 + price(-least).min(price(least)))
            {
                let (down, up) =
                    if is_small { (-least, least) } else { (coefficient.lower(), coefficient.upper()) };
                stated = if price(down) <= price(up) { down } else { up };
                (cost, is_integral) = (price(stated), false);
            }
            limit += Ball::exact(cost);
            if stated != 0.0 {
                terms.push((column, stated));
            }
        }
        let limit = if is_integral { floor(limit.upper()) } else { limit.upper() };
        terms.sort_unstable_by_key(|term| term.0);
        let is_tame = limit.abs() < 1e12 && !terms.is_empty() && terms.iter().all(|term| term.1.is_normal());
        is_tame.then_some(FloatRow { terms, sides: (f64::NEG_INFINITY, limit), error: 0.0, is_integral })
    }
}

/// A modest factor that makes all the sizes nearly whole.
fn whole_scale(sizes: impl Iterator<Item = f64> + Clone) -> Option<f64> {
    let smallest = sizes.clone().fold(f64::INFINITY, f64::min);
    let mut multiple = 1.0;
    for size in sizes {
        // The denominators of the continued fraction's convergents.
        let ratio = size / smallest * multiple;
        let (mut rest, mut before, mut denominator) = (ratio, 0.0, 1.0);
        while (ratio * denominator - nearest_whole(ratio * denominator)).abs() > 1e-8 {
            rest = (rest - floor(rest)).recip();
            (before, denominator) = (denominator, floor(rest) * denominator + before);
            if denominator * multiple > LARGEST_MULTIPLE || denominator.is_nan() {
                return None;
            }
        }
        multiple *= denominator;
    }
    Some(multiple / smallest)
}
