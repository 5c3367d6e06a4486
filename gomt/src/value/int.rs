//! Integers of any size.

use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

use dashu_int::IBig;

use super::{Real, for_each_integer, operator};
use crate::error::Error;

/// An integer of any size.
///
/// `/` and `%` truncate, and panic on a zero divisor, as they do for Rust's integers.
///
/// ```
/// use gomt::Int;
/// let big = Int::from(10).pow(20) + 7;
/// assert_eq!(big.to_string(), "100000000000000000007");
/// assert!(i64::try_from(&big).is_err() && big % 10 == 7);
/// ```
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Int(pub(crate) IBig);

impl Int {
    /// The nearest `f64`.
    #[must_use]
    pub fn to_f64(&self) -> f64 {
        self.0.to_f64().value()
    }

    /// The absolute value.
    #[must_use]
    pub fn abs(&self) -> Self {
        if *self < 0 { -self } else { self.clone() }
    }

    /// This number to the power `exponent`.
    #[must_use]
    pub fn pow(&self, exponent: u32) -> Self {
        Self(self.0.pow(exponent as usize))
    }
}

operator!(Int, Add add AddAssign add_assign, |a, b| Int(&a.0 + &b.0));
operator!(Int, Sub sub SubAssign sub_assign, |a, b| Int(&a.0 - &b.0));
operator!(Int, Mul mul MulAssign mul_assign, |a, b| Int(&a.0 * &b.0));
operator!(Int, Div div DivAssign div_assign, |a, b| Int(&a.0 / &b.0));
operator!(Int, Rem rem RemAssign rem_assign, |a, b| Int(&a.0 % &b.0));

impl std::ops::Neg for &Int {
    type Output = Int;
    fn neg(self) -> Int {
        Int(-&self.0)
    }
}

impl std::ops::Neg for Int {
    type Output = Self;
    fn neg(self) -> Self {
        -&self
    }
}

impl std::iter::Sum for Int {
    fn sum<I: Iterator<Item = Self>>(items: I) -> Self {
        Self(items.map(|item| item.0).sum())
    }
}

impl<'a> std::iter::Sum<&'a Int> for Int {
    fn sum<I: Iterator<Item = &'a Self>>(items: I) -> Self {
        items.cloned().sum()
    }
}

macro_rules! with_primitives {
    ($($integer:ty)*) => {$(
        impl From<$integer> for Int {
            fn from(whole: $integer) -> Self {
                Self(whole.into())
            }
        }
        impl TryFrom<&Int> for $integer {
            type Error = Error;
            fn try_from(whole: &Int) -> Result<Self, Error> {
                Self::try_from(&whole.0).map_err(|_| out_of_range(whole, stringify!($integer)))
            }
        }
        impl TryFrom<Int> for $integer {
            type Error = Error;
            fn try_from(whole: Int) -> Result<Self, Error> {
                Self::try_from(&whole)
            }
        }
        impl PartialEq<$integer> for Int {
            fn eq(&self, other: &$integer) -> bool {
                self.0 == IBig::from(*other)
            }
        }
        impl PartialOrd<$integer> for Int {
            fn partial_cmp(&self, other: &$integer) -> Option<Ordering> {
                Some(self.0.cmp(&IBig::from(*other)))
            }
        }
    )*};
}
for_each_integer!(with_primitives);

/// The error of a conversion between numbers.
pub(super) fn out_of_range(number: impl fmt::Display, sort: &'static str) -> Error {
    Error::OutOfRange { name: "the number".to_owned(), value: number.to_string(), sort }
}

impl TryFrom<Real> for Int {
    type Error = Error;
    fn try_from(number: Real) -> Result<Self, Error> {
        if number.is_integer() { Ok(Self(number.numerator())) } else { Err(out_of_range(number, "Int")) }
    }
}

impl FromStr for Int {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        text.parse::<Real>()?.try_into()
    }
}

impl fmt::Display for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, f)
    }
}

impl fmt::Debug for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
