//! Rationals with an infinitesimal part, after Dutertre and de Moura, "A Fast Linear-Arithmetic Solver for DPLL(T)".

use crate::Rational;

/// `real + tiny·δ` for a positive δ that is as small as need be, so that strict bounds are closed.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Delta {
    /// The standard part.
    pub real: Rational,
    /// The multiple of δ.
    pub tiny: Rational,
}

impl Delta {
    /// `real + tiny·δ`.
    #[must_use]
    pub fn new(real: Rational, tiny: i64) -> Self {
        Self { real, tiny: tiny.into() }
    }

    /// The greatest integer that is no greater.
    #[must_use]
    pub fn floor(&self) -> Rational {
        if self.tiny.is_negative() { self.real.ceil() - Rational::ONE } else { self.real.floor() }
    }

    pub(crate) fn scaled(&self, factor: &Rational) -> Self {
        let tiny = if self.tiny.is_zero() { Rational::ZERO } else { &self.tiny * factor };
        Self { real: &self.real * factor, tiny }
    }

    pub(crate) fn minus(&self, other: &Self) -> Self {
        Self { real: &self.real - &other.real, tiny: &self.tiny - &other.tiny }
    }

    pub(crate) fn add_scaled(&mut self, other: &Self, factor: &Rational) {
        if !other.real.is_zero() {
            self.real.add_product(&other.real, factor);
        }
        if !other.tiny.is_zero() {
            self.tiny.add_product(&other.tiny, factor);
        }
    }

    /// Its value for one choice of δ.
    pub(crate) fn at(&self, delta: &Rational) -> Rational {
        &self.real + &self.tiny * delta
    }
}

impl From<Rational> for Delta {
    fn from(real: Rational) -> Self {
        Self::new(real, 0)
    }
}
