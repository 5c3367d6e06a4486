//! Linear forms over integers and reals, with exact weights.

use std::ops::{Add, Neg, Sub};

use super::{Affine, Bounds, LIMIT, Var, as_bound};
use crate::Rational;

/// The weights of one sum of integers add up to no more, so that its activity fits an `i128`.
pub(crate) const MAX_TOTAL_WEIGHT: i64 = 4 * LIMIT;

/// A variable over the reals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RealVar(pub(crate) u32);

impl RealVar {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// A variable of either kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Unknown {
    /// Never a negation.
    Integer(Var),
    /// It has no bounds but those that constraints give it.
    Real(RealVar),
}

/// A constant plus a weighted sum.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Form {
    /// Once [`tidied`](Self::tidied): in order, each once, with no zero weight.
    pub terms: Vec<(Unknown, Rational)>,
    /// What is added to the terms.
    pub constant: Rational,
}

impl Form {
    /// A form with no terms.
    pub fn constant(constant: impl Into<Rational>) -> Self {
        Self { terms: Vec::new(), constant: constant.into() }
    }

    /// The sum of integer terms.
    #[must_use]
    pub fn of_terms(terms: &[(Var, i64)]) -> Self {
        let terms = terms.iter().filter(|term| term.0.index() != 0);
        let terms =
            terms.map(|&(var, weight)| (Unknown::Integer(var.positive()), (weight * var.sign()).into()));
        Self { terms: terms.collect(), constant: Rational::ZERO }.tidied()
    }

    /// Adds a multiple of `other`, and leaves the terms untidy.
    pub fn append(&mut self, other: &Self, factor: &Rational) {
        self.terms.extend(other.terms.iter().map(|(unknown, weight)| (*unknown, weight * factor)));
        if !other.constant.is_zero() {
            self.constant += &other.constant * factor;
        }
    }

    /// With the terms sorted and merged.
    #[must_use]
    pub fn tidied(mut self) -> Self {
        self.terms.sort_by_key(|term| term.0);
        self.terms.dedup_by(|next, kept| {
            let is_same = next.0 == kept.0;
            if is_same {
                kept.1 += &next.1;
            }
            is_same
        });
        self.terms.retain(|term| !term.1.is_zero());
        self
    }

    /// Multiplied by `factor`.
    #[must_use]
    pub fn scaled(&self, factor: &Rational) -> Self {
        let mut scaled = Self::default();
        if !factor.is_zero() {
            scaled.append(self, factor);
        }
        scaled
    }

    /// With `offset` added.
    #[must_use]
    pub fn shifted(mut self, offset: impl Into<Rational>) -> Self {
        self.constant += offset.into();
        self
    }

    /// The greatest number of which each weight is a whole multiple.
    #[must_use]
    pub fn unit(&self) -> Rational {
        self.terms.iter().fold(Rational::ZERO, |unit, term| unit.gcd(&term.1))
    }

    /// Whether none of its variables is a real.
    #[must_use]
    pub fn is_over_integers(&self) -> bool {
        self.terms.iter().all(|term| matches!(term.0, Unknown::Integer(_)))
    }

    /// A unit, and the terms in that unit with positive weights, if they are integers and fit machine words.
    #[must_use]
    pub fn in_units(&self) -> Option<(Rational, Vec<(Var, i64)>)> {
        if !self.is_over_integers() {
            return None;
        }
        let unit = self.unit();
        let mut room = MAX_TOTAL_WEIGHT;
        let whole = |(unknown, weight): &(Unknown, Rational)| {
            let Unknown::Integer(var) = unknown else { return None };
            let weight = if unit == Rational::ONE { weight.to_i64() } else { (weight / &unit).to_i64() };
            let term = var.weighted(as_bound(weight?)?);
            room -= term.1;
            (room >= 0).then_some(term)
        };
        let terms = self.terms.iter().map(whole).collect::<Option<_>>()?;
        Some((unit, terms))
    }

    /// The same number, if it is a whole constant, or an integer or its negation plus one.
    #[must_use]
    pub fn as_affine(&self) -> Option<Affine> {
        let offset = as_bound(self.constant.to_i64()?)?;
        match self.terms.as_slice() {
            [] => Some(Affine::constant(offset)),
            [(Unknown::Integer(var), weight)] => {
                let (var, weight) = var.weighted(as_bound(weight.to_i64()?)?);
                (weight == 1).then(|| var.plus(offset))
            }
            _ => None,
        }
    }

    /// The least that it can be within the bounds, if that is finite. Nothing is known of reals.
    #[must_use]
    pub fn least(&self, bounds: &Bounds) -> Option<Rational> {
        self.extreme(bounds, false)
    }

    /// As [`least`](Self::least), for the most.
    #[must_use]
    pub fn most(&self, bounds: &Bounds) -> Option<Rational> {
        self.extreme(bounds, true)
    }

    fn extreme(&self, bounds: &Bounds, is_high: bool) -> Option<Rational> {
        self.terms.iter().try_fold(self.constant.clone(), |total, (unknown, weight)| {
            let Unknown::Integer(var) = *unknown else { return None };
            let end = if is_high == weight.is_positive() {
                bounds.finite_upper(var)
            } else {
                bounds.finite_lower(var)
            };
            Some(total + weight * Rational::from(end?))
        })
    }
}

impl From<Affine> for Form {
    fn from(affine: Affine) -> Self {
        Self::of_terms(&[(affine.var, 1)]).shifted(affine.offset)
    }
}

impl From<Var> for Form {
    fn from(var: Var) -> Self {
        Self::of_terms(&[(var, 1)])
    }
}

impl From<RealVar> for Form {
    fn from(var: RealVar) -> Self {
        Self { terms: vec![(Unknown::Real(var), Rational::ONE)], constant: Rational::ZERO }
    }
}

impl Add for &Form {
    type Output = Form;

    fn add(self, other: Self) -> Form {
        let mut sum = self.clone();
        sum.append(other, &Rational::ONE);
        sum.tidied()
    }
}

impl Sub for &Form {
    type Output = Form;

    fn sub(self, other: Self) -> Form {
        let mut difference = self.clone();
        difference.append(other, &-Rational::ONE);
        difference.tidied()
    }
}

impl Neg for &Form {
    type Output = Form;

    fn neg(self) -> Form {
        self.scaled(&-Rational::ONE)
    }
}
