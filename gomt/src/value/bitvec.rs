//! Bit-vectors whose width is part of their type.

use std::cmp::Ordering;
use std::fmt;

use dashu_int::IBig;

use super::int::out_of_range;
use super::{Bits, Int, for_each_integer};
use crate::error::Error;

macro_rules! bit_vector {
    ($(#[$doc:meta])* $Name:ident, signed: $signed:literal) => {
        $(#[$doc])*
        #[derive(Clone, PartialEq, Eq, Hash)]
        pub struct $Name<const N: usize>(pub(crate) Bits);

        impl<const N: usize> $Name<N> {
            /// The number that these bits stand for.
            #[must_use]
            pub fn to_int(&self) -> Int {
                Int(self.0.number($signed))
            }

            /// The number as a `u64`: its lowest 64 bits, as `as` would give.
            #[must_use]
            pub fn to_u64(&self) -> u64 {
                Bits::low_word(self.0.number($signed))
            }

            /// The number as an `i64`: its lowest 64 bits, as `as` would give.
            #[must_use]
            pub fn to_i64(&self) -> i64 {
                self.to_u64().cast_signed()
            }

            /// The bits of `number` modulo 2^N.
            pub fn wrapping(number: impl Into<Int>) -> Self {
                Self(Bits::wrapping(N as u32, number.into().0))
            }
        }

        impl<const N: usize> TryFrom<Int> for $Name<N> {
            type Error = Error;
            fn try_from(number: Int) -> Result<Self, Error> {
                Bits::exact(N as u32, $signed, &number.0).map(Self).ok_or_else(|| out_of_range(number, stringify!($Name)))
            }
        }

        impl<const N: usize> Default for $Name<N> {
            fn default() -> Self {
                Self::wrapping(0)
            }
        }

        impl<const N: usize> Ord for $Name<N> {
            fn cmp(&self, other: &Self) -> Ordering {
                self.to_int().cmp(&other.to_int())
            }
        }

        impl<const N: usize> PartialOrd for $Name<N> {
            fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
                Some(self.cmp(other))
            }
        }

        formats!($Name, Display number, Debug number, Binary pattern, LowerHex pattern, UpperHex pattern);
    };
}

macro_rules! formats {
    ($Name:ident, $($Format:ident $what:ident),*) => {$(
        impl<const N: usize> fmt::$Format for $Name<N> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::$Format::fmt(&formats!(@$what self), f)
            }
        }
    )*};
    (@number $bits:ident) => { $bits.to_int() };
    (@pattern $bits:ident) => { $bits.0.value };
}

bit_vector! {
    /// `N` bits that wrap, and are ordered, divided and shifted as an unsigned number.
    BitVec, signed: false
}

bit_vector! {
    /// `N` bits that wrap, and are ordered, divided and shifted as a two's-complement number.
    SignedBitVec, signed: true
}

macro_rules! with_primitives {
    (@$Name:ident $integer:ty) => {
        impl<const N: usize> TryFrom<$integer> for $Name<N> {
            type Error = Error;
            fn try_from(number: $integer) -> Result<Self, Error> {
                Int::from(number).try_into()
            }
        }
        impl<const N: usize> TryFrom<$Name<N>> for $integer {
            type Error = Error;
            fn try_from(bits: $Name<N>) -> Result<Self, Error> {
                bits.to_int().try_into()
            }
        }
        impl<const N: usize> TryFrom<&$Name<N>> for $integer {
            type Error = Error;
            fn try_from(bits: &$Name<N>) -> Result<Self, Error> {
                bits.to_int().try_into()
            }
        }
        impl<const N: usize> PartialEq<$integer> for $Name<N> {
            fn eq(&self, other: &$integer) -> bool {
                self.to_int().0 == IBig::from(*other)
            }
        }
    };
    ($($integer:ty)*) => {$(
        with_primitives!(@BitVec $integer);
        with_primitives!(@SignedBitVec $integer);
    )*};
}
for_each_integer!(with_primitives);
