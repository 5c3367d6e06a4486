//! Linear forms over the solver's own unknowns.

use crate::oracle::native::solver::{Lit, MAX_WEIGHT, View};
use crate::oracle::simplex::Column;
use crate::value::Real;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Unknown {
    /// The positive view of an integer variable.
    Whole(View),
    /// A real, as an integer variable that holds it times the scale.
    Scaled(View),
    /// A real in the simplex.
    Column(Column),
}

/// `Σ weight·unknown + constant`, sorted by unknown, with no zero weight.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Form {
    pub terms: Vec<(Unknown, Real)>,
    pub constant: Real,
}

impl Form {
    pub fn constant(constant: impl Into<Real>) -> Self {
        Self { terms: Vec::new(), constant: constant.into() }
    }

    pub fn of(unknown: Unknown) -> Self {
        Self { terms: vec![(unknown, Real::ONE)], constant: Real::ZERO }
    }

    pub fn of_view(view: View) -> Self {
        let weight: Real = if view.is_negation() { -Real::ONE } else { Real::ONE };
        Self { terms: vec![(Unknown::Whole(view.positive()), weight)], constant: Real::ZERO }
    }

    pub fn sum<'a>(parts: impl IntoIterator<Item = (&'a Form, Real)>) -> Self {
        let mut total: Self = Self::default();
        parts.into_iter().for_each(|(part, weight)| total.append(part, &weight));
        total.tidied()
    }

    pub fn total<'a>(parts: impl IntoIterator<Item = &'a Form>) -> Self {
        Self::sum(parts.into_iter().map(|part| (part, Real::ONE)))
    }

    /// Leaves the terms out of order, until [`tidied`](Self::tidied).
    pub fn append(&mut self, part: &Form, weight: &Real) {
        self.terms.extend(part.terms.iter().map(|(unknown, own)| (*unknown, own * weight)));
        if !part.constant.is_zero() {
            self.constant += &part.constant * weight;
        }
    }

    pub fn tidied(mut self) -> Self {
        self.terms.sort_by_key(|term| term.0);
        self.terms.dedup_by(|next, kept| {
            let is_same: bool = next.0 == kept.0;
            if is_same {
                kept.1 += &next.1;
            }
            is_same
        });
        self.terms.retain(|term| !term.1.is_zero());
        self
    }

    pub fn minus(&self, other: &Self) -> Self {
        Self::sum([(self, Real::ONE), (other, -Real::ONE)])
    }

    pub fn scaled(&self, factor: Real) -> Self {
        Self::sum([(self, factor)])
    }

    pub fn shifted(mut self, amount: impl Into<Real>) -> Self {
        self.constant += amount.into();
        self
    }

    pub fn is_over_integers(&self) -> bool {
        self.terms.iter().all(|term| matches!(term.0, Unknown::Whole(_)))
    }

    pub fn has_scaled_reals(&self) -> bool {
        self.terms.iter().any(|term| matches!(term.0, Unknown::Scaled(_)))
    }

    /// The greatest number of which each weight is a multiple.
    pub fn unit(&self) -> Real {
        self.terms.iter().fold(Real::ZERO, |unit, term| unit.gcd(&term.1))
    }

    /// Its terms as views with positive weights, counted in `unit`, if the solver can take them so.
    pub fn whole_terms(&self, unit: &Real) -> Option<Vec<(View, i64)>> {
        let term = |(unknown, weight): &(Unknown, Real)| {
            let (Unknown::Whole(view) | Unknown::Scaled(view)) = *unknown else { return None };
            let size: i64 = (weight.abs() / unit).to_i64().filter(|size| *size <= MAX_WEIGHT)?;
            Some((if weight.is_negative() { view.negated() } else { view }, size))
        };
        self.terms.iter().map(term).collect()
    }

    /// Its unit and its terms in that, unless it has reals of the simplex or weights too large for a sum.
    pub fn in_units(&self) -> Option<(Real, Vec<(View, i64)>)> {
        let has_columns: bool = self.terms.iter().any(|term| matches!(term.0, Unknown::Column(_)));
        let unit: Real = (!has_columns).then(|| self.unit())?;
        self.whole_terms(&unit).map(|terms| (unit, terms))
    }

    pub fn needs_simplex(&self) -> bool {
        !self.has_scaled_reals() && self.in_units().is_none()
    }

    /// As [`as_offset_view`](Self::as_offset_view). A constant is an offset from the variable that is always 0.
    pub fn as_view_or_constant(&self) -> Option<(View, i64)> {
        if self.terms.is_empty() { Some((Lit::TRUE.view, self.offset()?)) } else { self.as_offset_view() }
    }

    fn offset(&self) -> Option<i64> {
        self.constant.to_i64().filter(|offset| offset.unsigned_abs() < 1 << 40)
    }

    /// As `view + offset`.
    pub fn as_offset_view(&self) -> Option<(View, i64)> {
        let [(Unknown::Whole(view), weight)] = self.terms.as_slice() else { return None };
        let offset: i64 = self.offset()?;
        match weight.to_i64()? {
            1 => Some((*view, offset)),
            -1 => Some((view.negated(), offset)),
            _ => None,
        }
    }
}
