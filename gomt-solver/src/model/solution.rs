//! Values for variables.

use super::{Affine, Bounds, Form, Lit, RealVar, Unknown, Var};
use crate::Rational;

/// Values to try first, for some integers.
pub type Hint = Vec<(Var, i64)>;

/// A value for each variable of a model.
#[derive(Clone, Debug, Default)]
pub struct Solution {
    /// By index.
    pub(crate) integers: Vec<i64>,
    pub(crate) reals: Vec<Rational>,
}

impl Solution {
    /// The value of an integer.
    #[inline]
    pub fn value(&self, number: impl Into<Affine>) -> i64 {
        let Affine { var, offset } = number.into();
        self.integers[var.index()] * var.sign() + offset
    }

    /// Whether the variable was there when the solution was sought. If not, it was free.
    #[must_use]
    pub fn has(&self, unknown: Unknown) -> bool {
        match unknown {
            Unknown::Integer(var) => var.index() < self.integers.len(),
            Unknown::Real(var) => var.index() < self.reals.len(),
        }
    }

    pub(crate) fn set(&mut self, var: Var, value: i64) {
        self.integers[var.index()] = value * var.sign();
    }

    /// The value of a real.
    #[must_use]
    pub fn real(&self, var: RealVar) -> &Rational {
        &self.reals[var.index()]
    }

    /// Whether the literal holds.
    #[inline]
    #[must_use]
    pub fn holds(&self, lit: Lit) -> bool {
        self.value(lit.var) <= lit.bound
    }

    /// The value of a form.
    #[must_use]
    pub fn eval(&self, form: &Form) -> Rational {
        let term = |(unknown, weight): &(Unknown, Rational)| match *unknown {
            Unknown::Integer(var) => weight * Rational::from(self.value(var)),
            Unknown::Real(var) => weight * self.real(var),
        };
        form.terms.iter().map(term).sum::<Rational>() + &form.constant
    }

    /// The box that holds just this point.
    pub(crate) fn as_bounds(&self) -> Bounds {
        let mut bounds = Bounds::default();
        for &value in &self.integers {
            bounds.push(value, value);
        }
        bounds
    }
}
