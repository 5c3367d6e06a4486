//! IEEE 754 arithmetic in any format and rounding mode: the exact result, rounded once.

use std::cmp::Ordering;

use dashu_int::ops::{BitTest, SquareRoot, UnsignedAbs};
use dashu_int::{IBig, UBig};

use super::{Bits, Real};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Format {
    pub exponent: u32,
    /// With the hidden bit.
    pub precision: u32,
}

impl Format {
    pub const SINGLE: Self = Self { exponent: 8, precision: 24 };
    pub const DOUBLE: Self = Self { exponent: 11, precision: 53 };

    pub fn width(self) -> u32 {
        self.exponent + self.precision
    }

    fn fraction_bits(self) -> usize {
        self.precision as usize - 1
    }

    /// The power of two of the least positive number.
    fn least_scale(self) -> i64 {
        3 - (1 << (self.exponent - 1)) - i64::from(self.precision)
    }

    fn infinite_size(self) -> UBig {
        ((UBig::ONE << self.exponent as usize) - UBig::ONE) << self.fraction_bits()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Rounding {
    NearestEven,
    NearestAway,
    Up,
    Down,
    TowardZero,
}

impl Rounding {
    pub const ALL: [Self; 5] = [Self::NearestEven, Self::NearestAway, Self::Up, Self::Down, Self::TowardZero];

    /// `number`, rounded to a whole one.
    pub fn apply(self, number: &Real) -> Real {
        let below = number.floor();
        let half = ((number - &below) * 2).cmp(&Real::ONE);
        let goes_up = match self {
            _ if number.is_integer() => false,
            Self::NearestEven => half.is_gt() || half.is_eq() && !(&below / 2).is_integer(),
            Self::NearestAway => half.is_gt() || half.is_eq() && number.is_positive(),
            Self::Up => true,
            Self::Down => false,
            Self::TowardZero => number.is_negative(),
        };
        below + u8::from(goes_up)
    }
}

/// A float. There is one NaN, as in SMT-LIB.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Fp {
    pub format: Format,
    pub negative: bool,
    /// The bits below the sign, which grow with the absolute value.
    size: UBig,
}

impl Fp {
    pub fn nan(format: Format) -> Self {
        Self {
            format,
            negative: false,
            size: format.infinite_size() | UBig::ONE << (format.fraction_bits() - 1),
        }
    }

    pub fn infinity(format: Format, negative: bool) -> Self {
        Self { format, negative, size: format.infinite_size() }
    }

    pub fn zero(format: Format, negative: bool) -> Self {
        Self { format, negative, size: UBig::ZERO }
    }

    pub fn from_bits(format: Format, bits: &UBig) -> Self {
        let size = Bits::wrapping(format.width() - 1, bits.clone()).value;
        let negative = bits.bit(format.width() as usize - 1);
        if size > format.infinite_size() { Self::nan(format) } else { Self { format, negative, size } }
    }

    pub fn to_bits(&self) -> Bits {
        let sign = UBig::from(u8::from(self.negative)) << (self.format.width() as usize - 1);
        Bits { width: self.format.width(), value: sign | &self.size }
    }

    #[cfg(test)]
    pub fn from_f64(float: f64) -> Self {
        Self::from_bits(Format::DOUBLE, &float.to_bits().into())
    }

    pub fn to_f64(&self) -> f64 {
        f64::from_bits(Bits::low_word(
            self.convert(Format::DOUBLE, Rounding::NearestEven).to_bits().unsigned(),
        ))
    }

    /// Its place among the floats that are not NaN; both zeros are at 0.
    pub fn rank(&self) -> IBig {
        if self.negative { -IBig::from(self.size.clone()) } else { self.size.clone().into() }
    }

    pub fn from_rank(format: Format, rank: &IBig) -> Self {
        Self { format, negative: *rank < IBig::ZERO, size: rank.unsigned_abs().min(format.infinite_size()) }
    }

    pub fn is_nan(&self) -> bool {
        self.size > self.format.infinite_size()
    }

    pub fn is_infinite(&self) -> bool {
        self.size == self.format.infinite_size()
    }

    pub fn is_zero(&self) -> bool {
        self.size.is_zero()
    }

    pub fn is_subnormal(&self) -> bool {
        !self.is_zero() && self.size.bit_len() <= self.format.fraction_bits()
    }

    pub fn is_normal(&self) -> bool {
        self.size < self.format.infinite_size() && self.size.bit_len() > self.format.fraction_bits()
    }

    pub fn compare(&self, other: &Self) -> Option<Ordering> {
        (!self.is_nan() && !other.is_nan()).then(|| self.rank().cmp(&other.rank()))
    }

    pub fn with_sign(&self, negative: bool) -> Self {
        Self { negative: negative && !self.is_nan(), ..self.clone() }
    }

    /// Its exact value, if it is finite.
    pub fn to_real(&self) -> Option<Real> {
        (self.size < self.format.infinite_size()).then(|| {
            let shifts: usize =
                usize::try_from(&self.size >> self.format.fraction_bits()).unwrap_or(0).max(1) - 1;
            let digits = &self.size - (UBig::from(shifts) << self.format.fraction_bits());
            let size: Real =
                Real::from_big(digits.into()) * Real::power_of_two(self.format.least_scale() + shifts as i64);
            if self.negative { -size } else { size }
        })
    }

    /// Rounds `exact`; a zero gets the sign `zero_is_negative`.
    pub fn round(format: Format, mode: Rounding, exact: &Real, zero_is_negative: bool) -> Self {
        if exact.is_zero() {
            return Self::zero(format, zero_is_negative);
        }
        let negative = exact.is_negative();
        let estimate =
            exact.numerator().unsigned_abs().bit_len() as i64 - exact.denominator().bit_len() as i64;
        let magnitude = estimate - i64::from(exact.abs() < Real::power_of_two(estimate));
        let scale = (magnitude - format.fraction_bits() as i64).max(format.least_scale());
        let digits = mode.apply(&(exact / Real::power_of_two(scale))).numerator().unsigned_abs();
        // A carry out of the digits lands in the exponent, where it belongs.
        let size =
            digits + (UBig::from((scale - format.least_scale()).unsigned_abs()) << format.fraction_bits());
        let stays_finite = matches!(
            (mode, negative),
            (Rounding::TowardZero, _) | (Rounding::Up, true) | (Rounding::Down, false)
        );
        Self { format, negative, size: size.min(format.infinite_size() - UBig::from(u8::from(stays_finite))) }
    }

    pub fn convert(&self, format: Format, mode: Rounding) -> Self {
        match self.to_real() {
            Some(exact) => Self::round(format, mode, &exact, self.negative),
            None if self.is_nan() => Self::nan(format),
            None => Self::infinity(format, self.negative),
        }
    }

    pub fn add(&self, other: &Self, mode: Rounding) -> Self {
        self.multiply_add(&Self::round(self.format, mode, &Real::ONE, false), other, mode)
    }

    pub fn multiply(&self, other: &Self, mode: Rounding) -> Self {
        self.multiply_add(other, &Self::zero(self.format, self.negative != other.negative), mode)
    }

    pub fn multiply_add(&self, factor: &Self, addend: &Self, mode: Rounding) -> Self {
        let negative = self.negative != factor.negative;
        match (self.to_real().zip(factor.to_real()), addend.to_real()) {
            _ if self.is_nan() || factor.is_nan() || addend.is_nan() => Self::nan(self.format),
            (Some((a, b)), Some(c)) => {
                let zero_is_negative =
                    if negative == addend.negative { negative } else { mode == Rounding::Down };
                Self::round(self.format, mode, &(a * b + c), zero_is_negative)
            }
            (Some(_), None) => addend.clone(),
            (None, _) if self.is_zero() || factor.is_zero() => Self::nan(self.format),
            (None, None) if negative != addend.negative => Self::nan(self.format),
            (None, _) => Self::infinity(self.format, negative),
        }
    }

    pub fn divide(&self, divisor: &Self, mode: Rounding) -> Self {
        let negative = self.negative != divisor.negative;
        match (self.to_real(), divisor.to_real()) {
            _ if self.is_nan() || divisor.is_nan() || self.is_zero() && divisor.is_zero() => {
                Self::nan(self.format)
            }
            (Some(a), Some(b)) if !b.is_zero() => Self::round(self.format, mode, &(a / b), negative),
            (Some(_), None) => Self::zero(self.format, negative),
            (None, None) => Self::nan(self.format),
            _ => Self::infinity(self.format, negative),
        }
    }

    pub fn remainder(&self, divisor: &Self) -> Self {
        match (self.to_real(), divisor.to_real()) {
            (Some(a), Some(b)) if !b.is_zero() => {
                let exact = &a - Rounding::NearestEven.apply(&(&a / &b)) * b;
                Self::round(self.format, Rounding::NearestEven, &exact, self.negative)
            }
            (Some(_), None) if divisor.is_infinite() => self.clone(),
            _ => Self::nan(self.format),
        }
    }

    pub fn square_root(&self, mode: Rounding) -> Self {
        match self.to_real() {
            _ if self.negative && !self.is_zero() => Self::nan(self.format),
            Some(exact) if !exact.is_zero() => {
                // With more digits than any result has, a half in the last place stands for the rest.
                let scale = Real::power_of_two(2 - self.format.least_scale());
                let square = (exact * &scale * &scale).numerator().unsigned_abs();
                let root = square.sqrt();
                let rest = Real::ratio(u8::from(root.sqr() != square), 2);
                Self::round(self.format, mode, &((Real::from_big(root.into()) + rest) / scale), false)
            }
            _ => self.clone(),
        }
    }

    pub fn to_integral(&self, mode: Rounding) -> Self {
        self.to_real().map_or_else(
            || self.clone(),
            |exact| Self::round(self.format, mode, &mode.apply(&exact), self.negative),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::{Fp, Rounding::NearestEven};

    #[test]
    fn doubles_agree_with_the_processor() {
        let mut random = fastrand::Rng::with_seed(1);
        let special = [
            0.0,
            -0.0,
            1.0,
            -1.5,
            0.1,
            f64::MAX,
            f64::MIN_POSITIVE,
            5e-324,
            f64::INFINITY,
            -f64::INFINITY,
            f64::NAN,
        ];
        let mut draw = || {
            if random.bool() {
                special[random.usize(..special.len())]
            } else {
                f64::from_bits(random.u64(..))
            }
        };
        for _ in 0..1500 {
            let (a, b, c) = (draw(), draw(), draw());
            let [x, y, z] = [a, b, c].map(Fp::from_f64);
            assert_eq!(x.add(&y, NearestEven), Fp::from_f64(a + b), "{a:e} + {b:e}");
            assert_eq!(x.multiply(&y, NearestEven), Fp::from_f64(a * b), "{a:e} * {b:e}");
            assert_eq!(x.divide(&y, NearestEven), Fp::from_f64(a / b), "{a:e} / {b:e}");
            assert_eq!(
                x.multiply_add(&y, &z, NearestEven),
                Fp::from_f64(a.mul_add(b, c)),
                "{a:e} {b:e} {c:e}"
            );
            assert_eq!(x.square_root(NearestEven), Fp::from_f64(a.sqrt()), "{a:e}");
            assert_eq!(x.to_integral(NearestEven), Fp::from_f64(a.round_ties_even()), "{a:e}");
            assert_eq!(x.compare(&y), a.partial_cmp(&b));
        }
    }
}
