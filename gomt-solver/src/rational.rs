//! Exact fractions, which stay in machine words for as long as they fit.

use std::cmp::Ordering;
use std::fmt;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use dashu_int::ops::Gcd;
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

/// A fraction of any size. As with integers, a division by zero panics.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Rational(Repr);

/// Each number has one form, so the derived equality and hash are right.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    /// In lowest terms, with a positive denominator.
    Small(i64, i64),
    /// Too large for `Small`.
    Big(Box<RBig>),
}

use Repr::{Big, Small};

/// The greatest common divisor, by Stein's algorithm after one division that evens out the sizes.
#[inline]
#[must_use]
pub fn gcd(a: u64, b: u64) -> u64 {
    let (mut a, mut b) = (a.min(b), a.max(b));
    if a <= 1 {
        return if a == 0 { b } else { 1 };
    }
    b %= a;
    if b == 0 {
        return a;
    }
    let twos = (a | b).trailing_zeros();
    a >>= a.trailing_zeros();
    b >>= b.trailing_zeros();
    while a != b {
        // The difference has the same trailing zeros whatever its sign, so they need not wait for it.
        (a, b) = (a.min(b), a.abs_diff(b) >> a.wrapping_sub(b).trailing_zeros());
    }
    a << twos
}

/// The greatest common divisor of any number and a positive one.
fn gcd_with(any: i64, positive: i64) -> i64 {
    gcd(any.unsigned_abs(), positive as u64) as i64
}

impl Rational {
    /// Zero.
    pub const ZERO: Self = Self(Small(0, 1));
    /// One.
    pub const ONE: Self = Self(Small(1, 1));

    /// The quotient of two integers.
    ///
    /// # Panics
    /// If the denominator is zero.
    #[must_use]
    pub fn ratio(numerator: i64, denominator: i64) -> Self {
        Self::from(numerator) / Self::from(denominator)
    }

    /// From lowest terms with a positive denominator.
    #[inline]
    fn reduced(numerator: i128, denominator: i128) -> Self {
        match (i64::try_from(numerator), i64::try_from(denominator)) {
            (Ok(numerator), Ok(denominator)) => Self(Small(numerator, denominator)),
            _ => Self(Big(Box::new(RBig::from_parts(numerator.into(), denominator.unsigned_abs().into())))),
        }
    }

    /// The exact value of a float, unless it is infinite or not a number.
    #[must_use]
    pub fn from_f64(value: f64) -> Option<Self> {
        if !value.is_finite() {
            return None;
        }
        if value.abs() < 9e18 && (value as i64) as f64 == value {
            return Some(Self::from(value as i64));
        }
        let bits = value.to_bits();
        let mantissa = (bits & ((1 << 52) - 1)) as i64 | 1 << 52;
        let twos = mantissa.trailing_zeros();
        let shift = 1075 - ((bits >> 52) & 0x7ff) as i64 - i64::from(twos);
        if (1..63).contains(&shift) {
            let odd = mantissa >> twos;
            return Some(Self(Small(if value < 0.0 { -odd } else { odd }, 1 << shift)));
        }
        RBig::try_from(value).ok().map(Self::from)
    }

    /// The same number, as dashu holds it.
    #[must_use]
    pub fn to_big(&self) -> RBig {
        match &self.0 {
            Small(numerator, 1) => RBig::from(*numerator),
            Small(numerator, denominator) => {
                RBig::from_parts((*numerator).into(), denominator.unsigned_abs().into())
            }
            Big(big) => (**big).clone(),
        }
    }

    /// The numerator and the positive denominator in lowest terms, if both fit.
    #[inline]
    #[must_use]
    pub fn as_small(&self) -> Option<(i64, i64)> {
        match self.0 {
            Small(numerator, denominator) => Some((numerator, denominator)),
            Big(_) => None,
        }
    }

    /// The nearest float, which is infinite if the number is too large.
    #[inline]
    #[must_use]
    pub fn to_f64(&self) -> f64 {
        const EXACT: u64 = 1 << f64::MANTISSA_DIGITS;
        match self.0 {
            // With at most one rounding among the three steps, the result is the nearest.
            Small(numerator, denominator)
                if denominator.count_ones() == 1
                    || (numerator.unsigned_abs() <= EXACT && denominator as u64 <= EXACT) =>
            {
                numerator as f64 / denominator as f64
            }
            Small(numerator, denominator) => {
                // The quotient has at least 63 bits, and an odd last bit stands for a remainder.
                let shift = numerator.unsigned_abs().leading_zeros() + 63;
                let (scaled, divisor) = (u128::from(numerator.unsigned_abs()) << shift, denominator as u128);
                let quotient = (scaled / divisor) | u128::from(scaled % divisor != 0);
                (quotient as f64 / (1_u128 << shift) as f64).copysign(numerator as f64)
            }
            Big(ref big) => big.to_f64().value(),
        }
    }

    /// A float within a few roundings, which is quicker to find than the nearest.
    #[inline]
    pub(crate) fn approximate(&self) -> f64 {
        match &self.0 {
            Small(numerator, denominator) => *numerator as f64 / *denominator as f64,
            Big(big) => big.to_f64_fast(),
        }
    }

    /// The number, if it is whole and fits.
    #[inline]
    #[must_use]
    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Small(numerator, 1) => Some(numerator),
            _ => None,
        }
    }

    /// The greatest whole number that is no greater.
    #[must_use]
    pub fn floor(&self) -> Self {
        match &self.0 {
            Small(numerator, denominator) => numerator.div_euclid(*denominator).into(),
            Big(big) => RBig::from(big.floor()).into(),
        }
    }

    /// The least whole number that is no less.
    #[must_use]
    pub fn ceil(&self) -> Self {
        match &self.0 {
            Small(_, 1) => self.clone(),
            Small(numerator, denominator) => (numerator.div_euclid(*denominator) + 1).into(),
            Big(big) => RBig::from(big.ceil()).into(),
        }
    }

    /// The distance from zero.
    #[must_use]
    pub fn abs(&self) -> Self {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// One divided by this.
    ///
    /// # Panics
    /// If this is zero.
    #[must_use]
    pub fn recip(&self) -> Self {
        assert!(!self.is_zero(), "division by zero");
        match &self.0 {
            Small(numerator, denominator) => {
                Self::reduced((denominator * numerator.signum()).into(), numerator.unsigned_abs().into())
            }
            Big(big) => (RBig::ONE / &**big).into(),
        }
    }

    /// Whether this is zero.
    #[inline]
    #[must_use]
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Small(0, _))
    }

    /// Whether this is above zero.
    #[inline]
    #[must_use]
    pub fn is_positive(&self) -> bool {
        !self.is_zero() && !self.is_negative()
    }

    /// Whether this is below zero.
    #[inline]
    #[must_use]
    pub fn is_negative(&self) -> bool {
        match &self.0 {
            Small(numerator, _) => *numerator < 0,
            Big(big) => big.sign() == dashu_int::Sign::Negative,
        }
    }

    /// Whether this is a whole number.
    #[inline]
    #[must_use]
    pub fn is_integer(&self) -> bool {
        match &self.0 {
            Small(_, denominator) => *denominator == 1,
            Big(big) => big.is_int(),
        }
    }

    /// The positive denominator in lowest terms.
    #[must_use]
    pub fn denominator(&self) -> Self {
        match &self.0 {
            Small(_, denominator) => (*denominator).into(),
            Big(big) => RBig::from(big.denominator().clone()).into(),
        }
    }

    /// The greatest rational of which both are whole multiples, or zero if both are zero.
    #[must_use]
    pub fn gcd(&self, other: &Self) -> Self {
        if self.is_zero() || other.is_zero() {
            return (self + other).abs();
        }
        if let (&Small(a, b), &Small(c, d)) = (&self.0, &other.0) {
            let numerator = gcd(a.unsigned_abs(), c.unsigned_abs());
            return Self::reduced(numerator.into(), i128::from(b / gcd_with(b, d)) * i128::from(d));
        }
        self.combine(other, |left, right| {
            let (b, d) = (left.denominator(), right.denominator());
            RBig::from_parts(IBig::from(left.numerator().gcd(right.numerator())), b / b.gcd(d) * d)
        })
    }

    /// Adds `left` times `right`. The entries of a tableau have most of their denominators in common,
    /// so one reduction at the end costs less than one after each step.
    #[inline]
    pub(crate) fn add_product(&mut self, left: &Self, right: &Self) {
        let unreduced = || {
            let ((x, y), (a, b), (c, d)) = (self.as_small()?, left.as_small()?, right.as_small()?);
            let (product, below) = (a.checked_mul(c)?, b.checked_mul(d)?);
            Some((x.checked_mul(below)?.checked_add(product.checked_mul(y)?)?, y.checked_mul(below)?))
        };
        match unreduced() {
            Some((whole, 1)) => self.0 = Small(whole, 1),
            Some((numerator, denominator)) => {
                let common = gcd_with(numerator, denominator);
                self.0 = Small(numerator / common, denominator / common);
            }
            None => *self += left * right,
        }
    }

    fn with_big<T>(&self, work: impl FnOnce(&RBig) -> T) -> T {
        match &self.0 {
            Small(..) => work(&self.to_big()),
            Big(big) => work(big),
        }
    }

    fn combine(&self, other: &Self, operation: impl FnOnce(&RBig, &RBig) -> RBig) -> Self {
        self.with_big(|left| other.with_big(|right| operation(left, right))).into()
    }

    /// `a/b + c/d` with the small divisors of Knuth's The Art of Computer Programming, 4.5.1.
    fn add_small(a: i128, b: i64, c: i128, d: i64) -> Self {
        let common = gcd_with(b, d);
        if common == 1 {
            return Self::reduced(a * i128::from(d) + c * i128::from(b), i128::from(b) * i128::from(d));
        }
        let sum = a * i128::from(d / common) + c * i128::from(b / common);
        if let Ok(sum) = i64::try_from(sum) {
            let rest = gcd_with(sum, common);
            return Self::reduced((sum / rest).into(), i128::from(b / common) * i128::from(d / rest));
        }
        let rest = gcd_with((sum % i128::from(common)) as i64, common);
        Self::reduced(sum / i128::from(rest), i128::from(b / common) * i128::from(d / rest))
    }

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        match (&self.0, &other.0) {
            (&Small(a, 1), &Small(c, 1)) => (i128::from(a) + i128::from(c)).into(),
            (&Small(a, b), &Small(c, d)) => Self::add_small(a.into(), b, c.into(), d),
            (Small(0, _), _) => other.clone(),
            (_, Small(0, _)) => self.clone(),
            _ => self.combine(other, |left, right| left + right),
        }
    }

    #[inline]
    fn minus(&self, other: &Self) -> Self {
        match (&self.0, &other.0) {
            (&Small(a, 1), &Small(c, 1)) => (i128::from(a) - i128::from(c)).into(),
            (&Small(a, b), &Small(c, d)) => Self::add_small(a.into(), b, -i128::from(c), d),
            (_, Small(0, _)) => self.clone(),
            _ => self.combine(other, |left, right| left - right),
        }
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        match (&self.0, &other.0) {
            (&Small(a, 1), &Small(c, 1)) => (i128::from(a) * i128::from(c)).into(),
            (Small(0, _), _) | (_, Small(0, _)) => Self::ZERO,
            (Small(1, 1), _) => other.clone(),
            (_, Small(1, 1)) => self.clone(),
            (&Small(a, b), &Small(c, d)) => {
                let (first, second) = (gcd_with(a, d), gcd_with(c, b));
                let numerator = i128::from(a / first) * i128::from(c / second);
                Self::reduced(numerator, i128::from(b / second) * i128::from(d / first))
            }
            _ => self.combine(other, |left, right| left * right),
        }
    }

    fn over(&self, other: &Self) -> Self {
        match &other.0 {
            Small(..) => self.times(&other.recip()),
            Big(_) => self.combine(other, |left, right| left / right),
        }
    }
}

impl Default for Rational {
    fn default() -> Self {
        Self::ZERO
    }
}

impl From<i64> for Rational {
    #[inline]
    fn from(value: i64) -> Self {
        Self(Small(value, 1))
    }
}

impl From<i128> for Rational {
    #[inline]
    fn from(value: i128) -> Self {
        Self::reduced(value, 1)
    }
}

impl From<RBig> for Rational {
    fn from(value: RBig) -> Self {
        match (i64::try_from(value.numerator()), i64::try_from(value.denominator())) {
            (Ok(numerator), Ok(denominator)) => Self(Small(numerator, denominator)),
            _ => Self(Big(Box::new(value))),
        }
    }
}

impl Ord for Rational {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (&self.0, &other.0) {
            (&Small(a, b), &Small(c, d)) if b == d => a.cmp(&c),
            (&Small(a, b), &Small(c, d)) => {
                (i128::from(a) * i128::from(d)).cmp(&(i128::from(c) * i128::from(b)))
            }
            _ => self.with_big(|left| other.with_big(|right| left.cmp(right))),
        }
    }
}

impl PartialOrd for Rational {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Rational {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.with_big(|big| fmt::Display::fmt(big, formatter))
    }
}

impl fmt::Debug for Rational {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl Neg for &Rational {
    type Output = Rational;

    #[inline]
    fn neg(self) -> Rational {
        match &self.0 {
            &Small(numerator, denominator) => Rational::reduced(-i128::from(numerator), denominator.into()),
            Big(big) => (-&**big).into(),
        }
    }
}

impl Neg for Rational {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        -&self
    }
}

macro_rules! operator {
    ($trait:ident $method:ident, $assign_trait:ident $assign_method:ident, $by:ident) => {
        operator!(@binary $trait $method $by: Rational, Rational);
        operator!(@binary $trait $method $by: Rational, &Rational);
        operator!(@binary $trait $method $by: &Rational, Rational);
        operator!(@binary $trait $method $by: &Rational, &Rational);
        operator!(@assign $assign_trait $assign_method $by: Rational);
        operator!(@assign $assign_trait $assign_method $by: &Rational);
    };
    (@binary $trait:ident $method:ident $by:ident: $left:ty, $right:ty) => {
        impl $trait<$right> for $left {
            type Output = Rational;

            #[inline]
            fn $method(self, other: $right) -> Rational {
                self.$by(&other)
            }
        }
    };
    (@assign $trait:ident $method:ident $by:ident: $right:ty) => {
        impl $trait<$right> for Rational {
            #[inline]
            fn $method(&mut self, other: $right) {
                *self = self.$by(&other);
            }
        }
    };
}

operator!(Add add, AddAssign add_assign, plus);
operator!(Sub sub, SubAssign sub_assign, minus);
operator!(Mul mul, MulAssign mul_assign, times);
operator!(Div div, DivAssign div_assign, over);

impl Sum for Rational {
    /// Long terms are reduced only once, at the end. Their denominators mostly share all but small factors, so
    /// a common one is quick to find, while a numerator's divisor takes quadratic time.
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        let (mut short, mut long) = (Self::ZERO, None::<(IBig, UBig)>);
        for term in terms {
            let Big(big) = term.0 else {
                short += term;
                continue;
            };
            let (numerator, denominator) = big.into_parts();
            long = Some(match long {
                None => (numerator, denominator),
                Some((sum, common)) if common == denominator => (sum + numerator, common),
                Some((sum, common)) => {
                    let shared = (&common).gcd(&denominator);
                    let missing = denominator / &shared;
                    (sum * &missing + numerator * (&common / shared), common * missing)
                }
            });
        }
        match long {
            Some((sum, common)) => short + Self::from(RBig::from_parts(sum, common)),
            None => short,
        }
    }
}

impl<'a> Sum<&'a Rational> for Rational {
    fn sum<I: Iterator<Item = &'a Self>>(terms: I) -> Self {
        terms.cloned().sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Numbers on both sides of every edge of the small form.
    fn samples() -> Vec<RBig> {
        let most = i128::from(i64::MAX);
        let sizes = [1, 2, 3, 6, 10, 1 << 32, (1 << 53) + 1, 1 << 62, most - 1, most, most + 1, 6 * most];
        let mut all = vec![RBig::ZERO];
        for numerator in sizes.iter().flat_map(|&size| [size, -size]) {
            all.extend(sizes.map(|size| RBig::from_parts_signed(numerator.into(), size.into())));
        }
        all
    }

    #[test]
    fn arithmetic_agrees_with_big_fractions() {
        let all = samples();
        for (a, b) in all.iter().flat_map(|a| all.iter().map(move |b| (a, b))) {
            let (x, y) = (Rational::from(a.clone()), Rational::from(b.clone()));
            assert_eq!(&x + &y, (a + b).into());
            assert_eq!([&x, &y, &x].into_iter().sum::<Rational>(), (a + b + a).into());
            assert_eq!(&x - &y, (a - b).into());
            assert_eq!(&x * &y, (a * b).into());
            let mut sum = x.clone();
            sum.add_product(&y, &Rational::ratio(-5, 6));
            sum.add_product(&x, &y);
            assert_eq!(sum, (a - b * RBig::from(5) / RBig::from(6) + a * b).into());
            assert_eq!(x.cmp(&y), a.cmp(b));
            if !y.is_zero() {
                assert_eq!(&x / &y, (a / b).into());
                let common = x.gcd(&y);
                let (p, q) = ((&x / &common).to_big(), (&y / &common).to_big());
                assert!(common.is_positive() && p.is_int() && q.is_int());
                assert!(p.numerator().gcd(q.numerator()).is_one());
            }
        }
    }

    #[test]
    fn roundings_agree_with_big_fractions() {
        for big in samples() {
            let number = Rational::from(big.clone());
            assert_eq!(number.to_big(), big);
            assert_eq!(-&number, (-&big).into());
            assert_eq!(number.floor(), RBig::from(big.floor()).into());
            assert_eq!(number.ceil(), RBig::from(big.ceil()).into());
            let float = number.to_f64();
            let distance = |float: f64| (Rational::from_f64(float).unwrap() - &number).abs();
            assert!(distance(float) <= distance(float.next_up()).min(distance(float.next_down())));
            assert_eq!(Rational::from_f64(float), Some(RBig::try_from(float).unwrap().into()));
        }
        assert_eq!(Rational::from_f64(f64::NAN), None);
        assert_eq!(Rational::from_f64(5e-324).unwrap().to_f64(), 5e-324);
        assert_eq!(Rational::ratio(4, -6).to_string(), "-2/3");
    }
}
