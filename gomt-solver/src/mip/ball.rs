//! Floats that carry a bound on their error. An operation that happens to be exact adds none, so round data
//! give exact cuts and bounds.

use std::ops::{Add, AddAssign, Mul, Neg, Sub};

use crate::Rational;

/// The relative error of rounding to the nearest float, with room for the rounding of errors themselves.
pub(super) const ROUNDING: f64 = 0.500_001 * f64::EPSILON;
/// Below this a product may have underflowed.
pub(super) const UNDERFLOW: f64 = 1e-280;

/// A real number that is no farther than `radius` from `middle`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Ball {
    pub middle: f64,
    /// Rounded to nearest like any float, which [`Self::upper`] makes up for.
    radius: f64,
}

impl Ball {
    #[inline]
    pub fn exact(middle: f64) -> Self {
        Self { middle, radius: 0.0 }
    }

    /// A number that is known up to a relative error.
    #[inline]
    pub fn within(middle: f64, error: f64) -> Self {
        Self { middle, radius: middle.abs() * error }
    }

    /// With a further relative error.
    pub fn widened(self, error: f64) -> Self {
        Self { middle: self.middle, radius: self.radius + (self.middle.abs() + self.radius) * error }
    }

    pub fn around(number: &Rational) -> Self {
        let middle = number.to_f64();
        let is_exact = Rational::from_f64(middle).is_some_and(|float| float == *number);
        Self { middle, radius: if is_exact { 0.0 } else { middle.abs() * ROUNDING + UNDERFLOW } }
    }

    /// A float that is no less. After an overflow it is infinite.
    #[inline]
    pub fn upper(self) -> f64 {
        let upper =
            if self.radius == 0.0 { self.middle } else { (self.middle + self.radius * 1.000_001).next_up() };
        if upper.is_finite() { upper } else { f64::INFINITY }
    }

    #[inline]
    pub fn lower(self) -> f64 {
        -(-self).upper()
    }

    #[inline]
    pub fn is_zero(self) -> bool {
        self.middle == 0.0 && self.radius == 0.0
    }

    pub fn over(self, divisor: f64) -> Self {
        let middle = self.middle / divisor;
        let radius = (self - Self::exact(middle) * divisor).size();
        Self { middle, radius: if radius == 0.0 { 0.0 } else { radius / divisor.abs() + UNDERFLOW } }
    }

    /// A float that is no less than the distance from zero.
    pub fn size(self) -> f64 {
        self.upper().max(-self.lower())
    }
}

impl Add for Ball {
    type Output = Self;

    /// Knuth's two-sum gives the rounding error exactly.
    #[inline]
    fn add(self, other: Self) -> Self {
        let middle = self.middle + other.middle;
        let part = middle - self.middle;
        let error = (self.middle - (middle - part)) + (other.middle - part);
        Self { middle, radius: self.radius + other.radius + error.abs() }
    }
}

impl AddAssign for Ball {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Neg for Ball {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self { middle: -self.middle, radius: self.radius }
    }
}

impl Sub for Ball {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul<f64> for Ball {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        if factor == 0.0 {
            return Self::default();
        }
        let (middle, spread) = (self.middle * factor, self.radius * factor.abs());
        let error = self.middle.mul_add(factor, -middle).abs();
        let may_underflow =
            (middle.abs() < UNDERFLOW && self.middle != 0.0) || (spread < UNDERFLOW && self.radius != 0.0);
        Self { middle, radius: spread + error + if may_underflow { UNDERFLOW } else { 0.0 } }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lp::tests::Numbers;

    #[test]
    fn a_ball_holds_the_exact_result() {
        for seed in 0..2000 {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let mut exact = Numbers::of(seed).draw(rng);
            let mut ball = Ball::around(&exact);
            for _ in 0..8 {
                let other = Numbers::of(seed).draw(rng);
                let float = other.to_f64() * if rng.u32(0..20) == 0 { 1e-200 } else { 1.0 };
                let rounded = Rational::from_f64(float).unwrap();
                (ball, exact) = match rng.u32(0..3) {
                    0 => (ball * float, exact * rounded),
                    1 if float.abs() > 1e-30 => (ball.over(float), exact / rounded),
                    _ => (ball - Ball::around(&other), exact - other),
                };
                let [lower, upper] = [ball.lower(), ball.upper()].map(|end| Rational::from_f64(end).unwrap());
                assert!(lower <= exact && exact <= upper, "seed {seed}");
            }
        }
        assert_eq!((Ball::exact(3.0) * 7.0 - Ball::exact(1.0)).over(8.0), Ball::exact(2.5));
    }
}
