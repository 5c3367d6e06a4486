//! Exact real numbers, with a fast path for small fractions.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::str::FromStr;
use std::sync::Arc;

use dashu_int::IBig;
use dashu_int::ops::{Gcd, UnsignedAbs};
use dashu_ratio::RBig;
use gomt_solver::{Rational, gcd};

use super::algebraic::Algebraic;
use super::{Int, for_each_integer, operator};
use crate::error::Error;

/// Longer numerals and larger exponents are refused, since they would take too long to read.
pub(crate) const MAX_DIGITS: usize = 100_000;

/// An exact real number: a fraction, or an algebraic number such as √2.
///
/// It prints as `-7`, `7/2` or `~1.414213562373`, and parses from the same and from decimals.
/// Division by zero panics, as it does for Rust's integers.
///
/// ```
/// use gomt::Real;
/// let third = Real::ratio(1, 3);
/// assert_eq!((&third + "0.5".parse::<Real>()?).to_string(), "5/6");
/// assert!(third * 3 == 1);
/// # Ok::<(), gomt::Error>(())
/// ```
#[derive(Clone)]
pub struct Real(Repr);

/// Each number has one variant: the first that can hold it.
#[derive(Clone)]
enum Repr {
    /// In lowest terms, with a positive denominator.
    Small(i64, i64),
    Big(Arc<RBig>),
    Root(Arc<Algebraic>),
}

impl Real {
    /// Zero.
    pub const ZERO: Self = Self(Repr::Small(0, 1));
    /// One.
    pub const ONE: Self = Self(Repr::Small(1, 1));

    /// The fraction `numerator / denominator`.
    ///
    /// # Panics
    /// If `denominator` is zero. [`checked_div`](Self::checked_div) does not.
    pub fn ratio(numerator: impl Into<Int>, denominator: impl Into<Int>) -> Self {
        Self::from(numerator.into()) / Self::from(denominator.into())
    }

    /// The quotient, or `None` if `divisor` is zero.
    #[must_use]
    pub fn checked_div(&self, divisor: &Self) -> Option<Self> {
        (!divisor.is_zero()).then(|| self / divisor)
    }

    /// The nearest `f64`.
    #[must_use]
    pub fn to_f64(&self) -> f64 {
        const EXACT: u64 = 1 << 53;
        match &self.0 {
            Repr::Small(top, bottom) if top.unsigned_abs() < EXACT && bottom.unsigned_abs() < EXACT => {
                *top as f64 / *bottom as f64
            }
            Repr::Root(root) => root.approximate(80).to_f64(),
            _ => self.fraction().to_f64().value(),
        }
    }

    /// The numerator and the positive denominator in lowest terms, or `None` if it is irrational.
    #[must_use]
    pub fn to_ratio(&self) -> Option<(Int, Int)> {
        self.is_rational().then(|| (Int(self.numerator()), Int(self.denominator())))
    }

    /// The absolute value.
    #[must_use]
    pub fn abs(&self) -> Self {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// This number to the power `exponent`.
    #[must_use]
    pub fn pow(&self, exponent: u32) -> Self {
        (0..u32::BITS - exponent.leading_zeros()).rev().fold(Self::ONE, |power, bit| {
            let square = &power * &power;
            if exponent >> bit & 1 == 1 { square * self } else { square }
        })
    }

    /// The greatest whole number that is not above this one.
    #[must_use]
    pub fn floor(&self) -> Self {
        match &self.0 {
            Repr::Small(top, bottom) => top.div_euclid(*bottom).into(),
            Repr::Big(big) => Self::from_big(big.floor()),
            Repr::Root(root) => root.floor(),
        }
    }

    /// The least whole number that is not below this one.
    #[must_use]
    pub fn ceil(&self) -> Self {
        -(-self).floor()
    }

    /// Whether it is a whole number.
    #[must_use]
    pub fn is_integer(&self) -> bool {
        match &self.0 {
            Repr::Small(_, bottom) => *bottom == 1,
            Repr::Big(big) => big.denominator().is_one(),
            Repr::Root(_) => false,
        }
    }

    pub(crate) fn is_rational(&self) -> bool {
        !matches!(self.0, Repr::Root(_))
    }

    #[inline]
    pub(crate) fn is_zero(&self) -> bool {
        matches!(self.0, Repr::Small(0, _))
    }

    #[inline]
    pub(crate) fn is_negative(&self) -> bool {
        if let Repr::Small(top, _) = self.0 { top < 0 } else { *self < Self::ZERO }
    }

    #[inline]
    pub(crate) fn is_positive(&self) -> bool {
        !self.is_zero() && !self.is_negative()
    }

    #[inline]
    pub(crate) fn to_i64(&self) -> Option<i64> {
        if let Repr::Small(whole, 1) = self.0 { Some(whole) } else { None }
    }

    pub(crate) fn to_usize(&self) -> Option<usize> {
        self.to_i64()?.try_into().ok()
    }

    pub(crate) fn numerator(&self) -> IBig {
        self.fraction().into_parts().0
    }

    pub(crate) fn denominator(&self) -> IBig {
        self.fraction().into_parts().1.into()
    }

    /// The greatest positive fraction of which both are whole multiples; zero if both are zero.
    pub(crate) fn gcd(&self, other: &Self) -> Self {
        match (&self.0, &other.0) {
            (Repr::Small(0, _), _) => other.abs(),
            (_, Repr::Small(0, _)) => self.abs(),
            (Repr::Small(a, 1), Repr::Small(b, 1)) => gcd(a.unsigned_abs(), b.unsigned_abs()).into(),
            (&Repr::Small(a, b), &Repr::Small(c, d)) => {
                let common: i128 = gcd(b.unsigned_abs(), d.unsigned_abs()).into();
                Self::from_reduced(
                    gcd(a.unsigned_abs(), c.unsigned_abs()).into(),
                    i128::from(b) / common * i128::from(d),
                )
            }
            _ => {
                let top =
                    (self.numerator() * other.denominator()).gcd(other.numerator() * self.denominator());
                Self::from_big(top.into()) / Self::from_big(self.denominator() * other.denominator())
            }
        }
    }

    pub(crate) fn power_of_two(exponent: i64) -> Self {
        let power = Self::from_big(IBig::ONE << exponent.unsigned_abs() as usize);
        if exponent < 0 { power.reciprocal() } else { power }
    }

    pub(crate) fn from_big(whole: IBig) -> Self {
        Self::from_fraction(whole.into())
    }

    /// The shortest decimal that rounds to `float`, so that `0.1` is a tenth.
    pub(crate) fn from_float(float: impl fmt::LowerExp) -> Option<Self> {
        Self::from_decimal(&format!("{float:e}"))
    }

    /// The root of a polynomial (constant term first) that is `index`-th from the left, from 1.
    pub(crate) fn root(polynomial: Vec<Real>, index: usize) -> Option<Self> {
        Algebraic::nth_root(polynomial, index)
    }

    pub(crate) fn as_root(&self) -> Option<&Algebraic> {
        if let Repr::Root(root) = &self.0 { Some(root) } else { None }
    }

    pub(super) fn from_root(root: Algebraic) -> Self {
        Self(Repr::Root(Arc::new(root)))
    }

    /// As the solver holds it, or a close fraction if it is irrational.
    pub(crate) fn to_rational(&self) -> Rational {
        match self.0 {
            Repr::Small(top, 1) => top.into(),
            Repr::Small(top, bottom) => Rational::ratio(top, bottom),
            _ => self.fraction().into(),
        }
    }

    pub(crate) fn from_rational(number: &Rational) -> Self {
        match number.as_small() {
            Some((top, bottom)) => Self(Repr::Small(top, bottom)),
            None => Self::from_fraction(number.to_big()),
        }
    }

    /// The number itself, or a close fraction if it is irrational.
    fn fraction(&self) -> RBig {
        match &self.0 {
            Repr::Small(top, bottom) => RBig::from_parts((*top).into(), bottom.unsigned_abs().into()),
            Repr::Big(big) => RBig::clone(big),
            Repr::Root(root) => root.approximate(80).fraction(),
        }
    }

    fn from_fraction(big: RBig) -> Self {
        match (i64::try_from(big.numerator()), i64::try_from(big.denominator())) {
            (Ok(top), Ok(bottom)) => Self(Repr::Small(top, bottom)),
            _ => Self(Repr::Big(Arc::new(big))),
        }
    }

    /// From a fraction in lowest terms, with a positive denominator.
    #[inline]
    fn from_reduced(top: i128, bottom: i128) -> Self {
        match (i64::try_from(top), i64::try_from(bottom)) {
            (Ok(0), _) => Self::ZERO,
            (Ok(top), Ok(bottom)) => Self(Repr::Small(top, bottom)),
            _ => Self(Repr::Big(Arc::new(RBig::from_parts(top.into(), bottom.unsigned_abs().into())))),
        }
    }

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        match (&self.0, &other.0) {
            (&Repr::Small(a, 1), &Repr::Small(c, 1)) => Self::from_reduced(i128::from(a) + i128::from(c), 1),
            _ => self.plus_fraction(other),
        }
    }

    /// Knuth's sum, which keeps the operands of each gcd small.
    fn plus_fraction(&self, other: &Self) -> Self {
        match (&self.0, &other.0) {
            (&Repr::Small(a, b), &Repr::Small(c, d)) => {
                let shared = gcd(b.unsigned_abs(), d.unsigned_abs()) as i64;
                let top = i128::from(a) * i128::from(d / shared) + i128::from(c) * i128::from(b / shared);
                if shared == 1 {
                    return Self::from_reduced(top, i128::from(b) * i128::from(d));
                }
                let left = gcd((top.unsigned_abs() % shared as u128) as u64, shared as u64) as i64;
                Self::from_reduced(top / i128::from(left), i128::from(b / shared) * i128::from(d / left))
            }
            (Repr::Root(_), _) | (_, Repr::Root(_)) => Algebraic::sum(self, other),
            _ => Self::from_fraction(self.fraction() + other.fraction()),
        }
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        match (&self.0, &other.0) {
            (&Repr::Small(a, 1), &Repr::Small(c, 1)) => Self::from_reduced(i128::from(a) * i128::from(c), 1),
            _ => self.times_fraction(other),
        }
    }

    fn times_fraction(&self, other: &Self) -> Self {
        match (&self.0, &other.0) {
            (Repr::Small(0, _), _) | (_, Repr::Small(0, _)) => Self::ZERO,
            (&Repr::Small(a, b), &Repr::Small(c, d)) => {
                let (left, right) =
                    (gcd(a.unsigned_abs(), d as u64) as i64, gcd(c.unsigned_abs(), b as u64) as i64);
                let top = i128::from(a / left) * i128::from(c / right);
                Self::from_reduced(top, i128::from(b / right) * i128::from(d / left))
            }
            (Repr::Root(_), _) | (_, Repr::Root(_)) => Algebraic::product(self, other),
            _ => Self::from_fraction(self.fraction() * other.fraction()),
        }
    }

    pub(crate) fn reciprocal(&self) -> Self {
        match &self.0 {
            Repr::Small(top, bottom) => {
                assert!(*top != 0, "attempt to divide by zero");
                Self::from_reduced(i128::from(*bottom) * i128::from(top.signum()), i128::from(*top).abs())
            }
            Repr::Big(big) => Self::from_fraction(RBig::ONE / &**big),
            Repr::Root(root) => root.reciprocal(),
        }
    }

    /// Reads `-12`, `1.5`, `.5` or `2e-3`.
    pub(crate) fn from_decimal(text: &str) -> Option<Self> {
        if let Ok(small) = text.parse::<i64>() {
            return Some(small.into());
        }
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let unsigned = mantissa.strip_prefix(['-', '+']).unwrap_or(mantissa);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let exponent = i64::from(exponent.parse::<i32>().ok()?) - fraction.len() as i64;
        let digits = [whole, fraction].concat();
        let is_short = digits.len().max(exponent.unsigned_abs() as usize) <= MAX_DIGITS;
        if !is_short || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let digits: Self =
            digits.parse::<i64>().map(Self::from).ok().or_else(|| digits.parse().map(Self::from_big).ok())?;
        let scale = Self::from(10).pow(exponent.unsigned_abs() as u32);
        let size = if exponent < 0 { digits / scale } else { digits * scale };
        Some(if mantissa.starts_with('-') { -size } else { size })
    }

    /// The nearest decimal with this many places.
    pub(crate) fn to_decimal(&self, places: usize) -> String {
        let close = self.as_root().map_or_else(|| self.clone(), |root| root.approximate(80 + 4 * places));
        let scaled = (close.abs() * Self::from(10).pow(places as u32) + Self::ratio(1, 2)).floor();
        let digits =
            format!("{:0>width$}", scaled.numerator().unsigned_abs().to_string(), width = places + 1);
        let (whole, fraction) = digits.split_at(digits.len() - places);
        format!(
            "{}{whole}{}{fraction}",
            if self.is_negative() { "-" } else { "" },
            if places > 0 { "." } else { "" }
        )
    }
}

operator!(Real, Add add AddAssign add_assign, |a, b| a.plus(b));
operator!(Real, Sub sub SubAssign sub_assign, |a, b| a.plus(&-b));
operator!(Real, Mul mul MulAssign mul_assign, |a, b| a.times(b));
operator!(Real, Div div DivAssign div_assign, |a, b| a.times(&b.reciprocal()));

impl std::ops::Neg for &Real {
    type Output = Real;
    #[inline]
    fn neg(self) -> Real {
        match &self.0 {
            Repr::Small(top, bottom) => Real::from_reduced(-i128::from(*top), i128::from(*bottom)),
            Repr::Big(big) => Real::from_fraction(-&**big),
            Repr::Root(root) => root.negated(),
        }
    }
}

impl std::ops::Neg for Real {
    type Output = Self;
    fn neg(self) -> Self {
        -&self
    }
}

impl std::iter::Sum for Real {
    fn sum<I: Iterator<Item = Self>>(items: I) -> Self {
        // The solver's sum of long fractions reduces only once.
        let (mut total, mut long) = (Self::ZERO, Vec::new());
        for item in items {
            if let Repr::Big(_) = item.0 { long.push(item.to_rational()) } else { total += item }
        }
        if long.is_empty() { total } else { total + Self::from_rational(&long.into_iter().sum()) }
    }
}

impl<'a> std::iter::Sum<&'a Real> for Real {
    fn sum<I: Iterator<Item = &'a Self>>(items: I) -> Self {
        items.cloned().sum()
    }
}

impl Ord for Real {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (&self.0, &other.0) {
            (&Repr::Small(a, b), &Repr::Small(c, d)) => {
                (i128::from(a) * i128::from(d)).cmp(&(i128::from(c) * i128::from(b)))
            }
            (Repr::Root(root), _) => root.compare(other),
            (_, Repr::Root(root)) => root.compare(self).reverse(),
            _ => self.fraction().cmp(&other.fraction()),
        }
    }
}

impl PartialOrd for Real {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Real {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Real {}

impl Hash for Real {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match &self.0 {
            Repr::Small(top, bottom) => (top, bottom).hash(state),
            Repr::Big(big) => big.hash(state),
            // One irrational has many polynomials and intervals.
            Repr::Root(_) => {}
        }
    }
}

impl Default for Real {
    fn default() -> Self {
        Self::ZERO
    }
}

impl From<Int> for Real {
    fn from(whole: Int) -> Self {
        Self::from_big(whole.0)
    }
}

macro_rules! with_primitives {
    ($($integer:ty)*) => {$(
        impl From<$integer> for Real {
            #[inline]
            fn from(whole: $integer) -> Self {
                i64::try_from(whole).map_or_else(|_| Self::from_big(whole.into()), |small| Self(Repr::Small(small, 1)))
            }
        }
        impl PartialEq<$integer> for Real {
            fn eq(&self, other: &$integer) -> bool {
                self.cmp(&Self::from(*other)).is_eq()
            }
        }
        impl PartialOrd<$integer> for Real {
            fn partial_cmp(&self, other: &$integer) -> Option<Ordering> {
                Some(self.cmp(&Self::from(*other)))
            }
        }
    )*};
}
for_each_integer!(with_primitives);

macro_rules! with_floats {
    ($($float:ty)*) => {$(
        /// The float's shortest decimal: `0.1` is a tenth.
        impl TryFrom<$float> for Real {
            type Error = Error;
            fn try_from(float: $float) -> Result<Self, Error> {
                Self::from_float(float).ok_or_else(|| Error::invalid(&float.to_string(), "it is not a real number"))
            }
        }
        impl PartialEq<$float> for Real {
            fn eq(&self, other: &$float) -> bool {
                self.partial_cmp(other) == Some(Ordering::Equal)
            }
        }
        impl PartialOrd<$float> for Real {
            fn partial_cmp(&self, other: &$float) -> Option<Ordering> {
                Self::from_float(*other).map_or_else(|| <$float>::default().partial_cmp(other), |exact| Some(self.cmp(&exact)))
            }
        }
    )*};
}
with_floats!(f32 f64);

impl FromStr for Real {
    type Err = Error;

    /// A leading `~` is passed over: the result is the decimal that follows it.
    fn from_str(text: &str) -> Result<Self, Error> {
        let digits = text.strip_prefix('~').unwrap_or(text);
        let (top, bottom) = digits.split_once('/').unwrap_or((digits, "1"));
        Self::from_decimal(top)
            .zip(Self::from_decimal(bottom))
            .and_then(|(top, bottom)| top.checked_div(&bottom))
            .ok_or_else(|| Error::Syntax {
                line: 1,
                column: 1,
                cause: format!("{text:?} is not a number such as -7, 7/2 or 3.5"),
            })
    }
}

impl fmt::Display for Real {
    /// With a precision, as in `{:.2}`, it prints as a rounded decimal.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = match (&self.0, f.precision()) {
            (_, Some(places)) => self.to_decimal(places),
            (Repr::Small(whole, 1), _) => whole.to_string(),
            (Repr::Root(_), _) => format!("~{}", self.to_decimal(12)),
            _ => self.fraction().to_string(),
        };
        let unsigned = text.strip_prefix('-');
        f.pad_integral(unsigned.is_none(), "", unsigned.unwrap_or(&text))
    }
}

impl fmt::Debug for Real {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
