//! Rows for the bounds that the simplex has, with ranges for its reals.

use rustc_hash::FxHashMap;

use super::rows::Rows;
use crate::oracle::native::encoder::{Encoded, Encoder, Form, Unknown};
use crate::oracle::native::solver::Lit;
use crate::oracle::simplex::{Column, Side};
use crate::term::Interval;
use crate::value::Real;

/// How many times the stated rows are read to find ranges.
const RANGE_ROUNDS: usize = 3;

/// Ranges are widened to multiples of one over this, so that their digits do not pile up.
const RANGE_GRAIN: i64 = 1000;

/// If `guard` holds, then `column` keeps to `limit` on this side.
pub(crate) struct RealBound {
    pub guard: Lit,
    pub column: Column,
    pub side: Side,
    pub limit: Real,
}

impl Encoder {
    /// As [`range`](Self::range), with what is known of reals.
    pub(super) fn relaxed_range(&self, rows: &Rows, form: &Form) -> Interval {
        let parts =
            form.terms.iter().map(|(unknown, weight)| self.unknown_range(rows, *unknown).scaled(weight));
        parts.fold(Interval::between(form.constant.clone(), form.constant.clone()), Interval::plus)
    }

    pub(super) fn unknown_range(&self, rows: &Rows, unknown: Unknown) -> Interval {
        match unknown {
            Unknown::Column(column) => rows.real_ranges.get(&column).cloned().unwrap_or_default(),
            _ => self.range(&Form::of(unknown)),
        }
    }

    /// Each bound's guard, with a form that is at most 0 if it holds. Those on `goal` are left out.
    pub(super) fn real_rows(&mut self, rows: &mut Rows, goal: Option<Column>) -> Encoded<Vec<(Lit, Form)>> {
        let unknown = |column: Column| {
            self.solver.reals.mirrored(column).map_or(Unknown::Column(column), Unknown::Whole)
        };
        let sum = |terms: &Vec<(Column, Real)>| {
            Form {
                terms: terms.iter().map(|term| (unknown(term.0), term.1.clone())).collect(),
                constant: Real::ZERO,
            }
            .tidied()
        };
        let sums: FxHashMap<Column, Form> =
            self.atoms.rows.iter().map(|(terms, column)| (*column, sum(terms))).collect();
        let excess = |RealBound { guard, column, side, limit }: &RealBound| {
            let form: Form =
                sums.get(column).cloned().unwrap_or_else(|| Form::of(unknown(*column))).shifted(-limit);
            (*guard, if *side == Side::Upper { form } else { form.scaled(-Real::ONE) })
        };
        let bounds =
            self.real_bounds.iter().filter(|bound| bound.guard == Lit::TRUE || Some(bound.column) != goal);
        let forms: Vec<(Lit, Form)> = bounds.map(excess).collect();
        for (guard, form) in forms.iter().cycle().take(RANGE_ROUNDS * forms.len()) {
            self.step()?;
            if self.solver.truth(*guard) == Some(true) {
                self.narrow_reals(rows, form);
            }
        }
        Ok(forms)
    }

    /// Draws the ranges that `form ≤ 0` gives.
    fn narrow_reals(&self, rows: &mut Rows, form: &Form) {
        let least =
            |(unknown, weight): &(Unknown, Real)| self.unknown_range(rows, *unknown).scaled(weight).low;
        let lows: Vec<Option<Real>> = form.terms.iter().map(least).collect();
        let unbounded: usize = lows.iter().filter(|low| low.is_none()).count();
        let slack: Real = -(&form.constant + lows.iter().flatten().sum::<Real>());
        for ((unknown, weight), low) in form.terms.iter().zip(lows) {
            if let (Unknown::Column(column), true) = (*unknown, unbounded == usize::from(low.is_none())) {
                let high: Real =
                    ((&slack + low.unwrap_or_default()) / weight.abs() * RANGE_GRAIN).ceil() / RANGE_GRAIN;
                rows.narrow(
                    column,
                    Interval { low: None, high: Some(high) }.scaled(&(weight / weight.abs())),
                );
            }
        }
    }
}
