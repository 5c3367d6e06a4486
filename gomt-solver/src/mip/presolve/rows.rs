//! The reductions that look at one row, or at rows that are multiples of each other.

use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHasher};

use super::{Infeasible, Presolve, is_crossed};
use crate::lp::Row;
use crate::{Rational, Ticks};

/// An implied bound is not worth stating beyond this size.
const LARGEST_BOUND: f64 = 1e9;
/// An implied bound on a continuous column is rounded outwards to this many parts of a unit if it is longer.
const BOUND_PARTS: i64 = 1 << 16;

/// The least value of some terms, roughly.
#[derive(Clone, Copy)]
pub(super) struct Least {
    /// Of the terms that have a least value.
    sum: f64,
    unbounded: usize,
    pub tolerance: f64,
}

impl Least {
    fn total(self) -> f64 {
        if self.unbounded == 0 { self.sum } else { f64::NEG_INFINITY }
    }

    /// Without a term that has this least value.
    pub fn without(self, term: f64) -> f64 {
        match self.unbounded {
            0 => self.sum - term,
            1 if term.is_infinite() => self.sum,
            _ => f64::NEG_INFINITY,
        }
    }
}

pub(super) fn least_term(coefficient: f64, (lower, upper): (f64, f64)) -> f64 {
    coefficient * if coefficient > 0.0 { lower } else { upper }
}

impl Row {
    fn scale(&mut self, factor: &Rational) {
        self.terms.iter_mut().for_each(|term| term.1 *= factor);
        self.lower.iter_mut().chain(&mut self.upper).for_each(|side| *side *= factor);
        if factor.is_negative() {
            std::mem::swap(&mut self.lower, &mut self.upper);
        }
    }

    pub(super) fn shift_sides(&mut self, by: &Rational) {
        self.lower.iter_mut().chain(&mut self.upper).for_each(|side| *side += by);
    }

    pub(super) fn is_equation(&self) -> bool {
        self.lower.is_some() && self.lower == self.upper
    }

    /// The upper side of the row times `sign`.
    pub(super) fn limit(&self, sign: f64) -> Option<Rational> {
        if sign > 0.0 { self.upper.clone() } else { self.lower.as_ref().map(|lower| -lower) }
    }
}

fn signed(number: &Rational, sign: f64) -> Rational {
    if sign > 0.0 { number.clone() } else { -number }
}

impl Presolve {
    pub(super) fn reduce_row(&mut self, row: usize) -> Result<(), Infeasible> {
        self.drop_fixed_terms(row);
        self.ticks += 10 + 6 * self.rows[row].terms.len() as Ticks;
        self.round_sides(row);
        let Row { terms, lower, upper } = &self.rows[row];
        if is_crossed(lower, upper) || (terms.is_empty() && !self.rows[row].admits(&Rational::ZERO)) {
            return Err(Infeasible);
        }
        if terms.len() <= 1 {
            let removed = std::mem::take(&mut self.rows[row]);
            for sign in [1.0, -1.0] {
                if let (Some((column, value)), Some(limit)) = (removed.terms.first(), removed.limit(sign)) {
                    self.restrict(*column, &signed(value, sign), &limit)?;
                    self.changes += 1;
                }
            }
            return Ok(());
        }
        for sign in [1.0, -1.0] {
            self.tighten_bounds(row, sign)?;
        }
        for sign in [1.0, -1.0] {
            self.tighten_side(row, sign);
        }
        if self.rows[row].lower.is_none() && self.rows[row].upper.is_none() {
            self.remove_row(row);
        }
        Ok(())
    }

    pub(super) fn drop_fixed_terms(&mut self, index: usize) {
        let mut row = std::mem::take(&mut self.rows[index]);
        let fixed = row.terms.extract_if(.., |term| self.is_fixed(term.0));
        let sum: Rational =
            fixed.filter_map(|(column, value)| Some(value * self.columns[column].lower.as_ref()?)).sum();
        row.shift_sides(&-sum);
        self.rows[index] = row;
    }

    /// Makes the coefficients of a row of integers coprime, and its sides whole.
    fn round_sides(&mut self, index: usize) {
        let row = &mut self.rows[index];
        if row.terms.is_empty() || row.terms.iter().any(|term| !self.columns[term.0].is_integer) {
            return;
        }
        let mut divisor = Rational::ZERO;
        for (_, value) in &row.terms {
            divisor = divisor.gcd(value);
            if divisor.as_small().is_none_or(|(_, denominator)| denominator > 1_000_000_000) {
                return;
            }
        }
        if divisor != Rational::ONE {
            row.scale(&divisor.recip());
        }
        row.lower = row.lower.as_ref().map(Rational::ceil);
        row.upper = row.upper.as_ref().map(Rational::floor);
    }

    /// The least value of the row times `sign`.
    pub(super) fn rough_least(&self, row: usize, sign: f64) -> Least {
        let mut least = Least { sum: 0.0, unbounded: 0, tolerance: 0.0 };
        for (column, value) in &self.rows[row].terms {
            let term = least_term(sign * value.approximate(), self.ranges[*column]);
            if term.is_finite() {
                least.sum += term;
                least.tolerance += 1e-12 * term.abs();
            } else {
                least.unbounded += 1;
            }
        }
        least
    }

    /// The bound at which a term of the row times `sign` is least.
    pub(super) fn cheap_end(&self, (column, value): &(usize, Rational), sign: f64) -> Option<&Rational> {
        let column = &self.columns[*column];
        if value.is_positive() == (sign > 0.0) { column.lower.as_ref() } else { column.upper.as_ref() }
    }

    /// The sum of the least values of the terms that have one, and the number of the others.
    pub(super) fn exact_least(&mut self, row: usize, sign: f64) -> (Rational, usize) {
        let terms = &self.rows[row].terms;
        self.ticks += 5 * terms.len() as Ticks;
        let sum = terms.iter().filter_map(|term| Some(&term.1 * self.cheap_end(term, sign)?)).sum();
        (signed(&sum, sign), terms.iter().filter(|term| self.cheap_end(term, sign).is_none()).count())
    }

    fn tighten_bounds(&mut self, row: usize, sign: f64) -> Result<(), Infeasible> {
        let Some(limit) = self.rows[row].limit(sign) else { return Ok(()) };
        let (least, rough_limit) = (self.rough_least(row, sign), limit.approximate());
        let is_forcing = least.total() >= rough_limit - least.tolerance;
        let is_movable =
            |term: &(usize, Rational)| self.tightens_continuous || self.columns[term.0].is_integer;
        if !is_forcing && (least.unbounded > 1 || !self.rows[row].terms.iter().any(is_movable)) {
            return Ok(());
        }
        let mut exact = None;
        for place in 0..self.rows[row].terms.len() {
            let (column, value) = &self.rows[row].terms[place];
            let (column, rough) = (*column, sign * value.approximate());
            let (cheapest, dearest) =
                (least_term(rough, self.ranges[column]), -least_term(-rough, self.ranges[column]));
            let most = rough_limit - least.without(cheapest);
            let is_integer = self.columns[column].is_integer;
            let gain = match dearest - cheapest {
                _ if is_integer => 1e-9 * rough.abs(),
                _ if !self.tightens_continuous => f64::INFINITY,
                range if range.is_finite() => 0.05 * range,
                _ => 1e-3 * most.abs(),
            };
            if !(is_forcing || (most + gain < dearest && (most / rough).abs() < LARGEST_BOUND)) {
                continue;
            }
            // Tightening moves only the dear ends, so the sum stays right.
            let (sum, unbounded) = &*exact.get_or_insert_with(|| self.exact_least(row, sign));
            let term = &self.rows[row].terms[place];
            let coefficient = signed(&term.1, sign);
            let mut most = match (unbounded, self.cheap_end(term, sign)) {
                (0, Some(end)) => &limit - sum + &coefficient * end,
                (1, None) => &limit - sum,
                _ => continue,
            };
            let bound = &most / coefficient.abs();
            if !is_forcing && !is_integer && bound.as_small().is_none_or(|parts| parts.1 > BOUND_PARTS) {
                let parts = Rational::from(BOUND_PARTS);
                most = (bound * &parts).ceil() / parts * coefficient.abs();
            }
            self.ticks += 30;
            self.restrict(column, &coefficient, &most)?;
        }
        Ok(())
    }

    /// Drops the upper side of the row times `sign` if it cannot be passed. Otherwise shrinks each coefficient
    /// of an integer that is greater than the most by which the side can be passed.
    fn tighten_side(&mut self, index: usize, sign: f64) {
        let Some(limit) = self.rows[index].limit(sign) else { return };
        let opposite = self.rough_least(index, -sign);
        let rough_excess = -opposite.total() - limit.approximate();
        let is_one_sided = self.rows[index].limit(-sign).is_none();
        let may_shrink = |(column, value): &(usize, Rational)| {
            self.columns[*column].is_integer && value.approximate().abs() > rough_excess * (1.0 + 1e-6)
        };
        if rough_excess > opposite.tolerance
            && !(is_one_sided && self.rows[index].terms.iter().any(may_shrink))
        {
            return;
        }
        let (sum, 0) = self.exact_least(index, -sign) else { return };
        let excess = -sum - limit;
        let mut row = std::mem::take(&mut self.rows[index]);
        if !excess.is_positive() {
            *(if sign > 0.0 { &mut row.upper } else { &mut row.lower }) = None;
            self.is_dirty[index] = true;
            self.changes += 1;
        } else if is_one_sided {
            let mut shift = Rational::ZERO;
            for term in row.terms.iter_mut().filter(|term| self.columns[term.0].is_integer) {
                if let Some(end) = self.cheap_end(term, -sign).filter(|_| term.1.abs() > excess) {
                    let shrunk = if term.1.is_positive() { excess.clone() } else { -&excess };
                    shift += (&shrunk - &term.1) * end;
                    term.1 = shrunk;
                    self.is_dirty[index] = true;
                    self.changes += 1;
                }
            }
            row.shift_sides(&shift);
        }
        self.rows[index] = row;
    }

    pub(super) fn merge_parallel_rows(&mut self) {
        let mut firsts = FxHashMap::<u64, usize>::default();
        for index in 0..self.rows.len() {
            let terms = &self.rows[index].terms;
            let Some((_, leading)) = terms.first() else { continue };
            let mut hasher = FxHasher::default();
            for (column, value) in terms {
                (column, ((value.approximate() / leading.approximate()) as f32).to_bits()).hash(&mut hasher);
            }
            self.ticks += 5 + terms.len() as Ticks;
            let first = *firsts.entry(hasher.finish()).or_insert(index);
            if first == index {
                continue;
            }
            let mut row = self.rows[index].clone();
            row.scale(&(&self.rows[first].terms[0].1 / leading));
            let kept = &mut self.rows[first];
            if row.terms == kept.terms {
                kept.lower = kept.lower.take().max(row.lower);
                kept.upper = kept.upper.take().into_iter().chain(row.upper).min();
                self.is_dirty[first] = true;
                self.remove_row(index);
            }
        }
    }
}
