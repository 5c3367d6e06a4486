//! `Deserialize` for values, which reads what `Serialize` writes.

use std::fmt;
use std::hash::Hash;

use serde::de::{Deserialize, Deserializer, Error, Visitor};

use super::{BitVec, Bits, Float32, Float64, Int, Map, Real, SignedBitVec};

/// Reads a number, or a string as a [`Real`] prints.
struct Number;

impl Visitor<'_> for Number {
    type Value = Real;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number, or a string such as \"-7\", \"7/2\" or \"0.25\"")
    }

    fn visit_i64<E: Error>(self, number: i64) -> Result<Real, E> {
        Ok(number.into())
    }

    fn visit_u64<E: Error>(self, number: u64) -> Result<Real, E> {
        Ok(number.into())
    }

    fn visit_i128<E: Error>(self, number: i128) -> Result<Real, E> {
        Ok(number.into())
    }

    fn visit_u128<E: Error>(self, number: u128) -> Result<Real, E> {
        Ok(number.into())
    }

    fn visit_f64<E: Error>(self, number: f64) -> Result<Real, E> {
        Real::try_from(number).map_err(E::custom)
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Real, E> {
        text.parse().map_err(E::custom)
    }
}

/// From a string as it prints, or from a number. A float means its shortest decimal.
impl<'de> Deserialize<'de> for Real {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match deserializer.is_human_readable() {
            true => deserializer.deserialize_any(Number),
            false => deserializer.deserialize_str(Number),
        }
    }
}

/// Reads an integer or its digits. A float is refused, since it may have lost digits.
struct Whole;

impl Visitor<'_> for Whole {
    type Value = Int;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an integer, or its digits as a string")
    }

    fn visit_i64<E: Error>(self, number: i64) -> Result<Int, E> {
        Ok(number.into())
    }

    fn visit_u64<E: Error>(self, number: u64) -> Result<Int, E> {
        Ok(number.into())
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Int, E> {
        text.parse().map_err(E::custom)
    }
}

/// From an integer or its digits, in a format that describes itself, as JSON does.
impl<'de> Deserialize<'de> for Int {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Whole)
    }
}

macro_rules! bit_vectors {
    ($($Name:ident $is_signed:literal),*) => {$(
        impl<'de, const N: usize> Deserialize<'de> for $Name<N> {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let number = Real::from(Int::deserialize(deserializer)?);
                Bits::exact(N as u32, $is_signed, &number.numerator())
                    .map(Self)
                    .ok_or_else(|| Error::custom(format!("{number} does not fit {}<{N}>", stringify!($Name))))
            }
        }
    )*};
}
bit_vectors!(BitVec false, SignedBitVec true);

macro_rules! floats {
    ($($Name:ident $float:ident),*) => {$(
        /// JSON writes NaN and the infinities as `null`, which reads as NaN.
        impl<'de> Deserialize<'de> for $Name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                Ok(Self(match deserializer.is_human_readable() {
                    true => Option::deserialize(deserializer)?.unwrap_or($float::NAN),
                    false => $float::deserialize(deserializer)?,
                }))
            }
        }
    )*};
}
floats!(Float32 f32, Float64 f64);

/// From a sequence of key–value pairs, in which no key is given twice.
impl<'de, K: Deserialize<'de> + Hash + Eq + Clone, V: Deserialize<'de>> Deserialize<'de> for Map<K, V> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let entries = Vec::<(K, V)>::deserialize(deserializer)?;
        let mut seen = std::collections::HashSet::new();
        match entries.iter().position(|entry| !seen.insert(&entry.0)) {
            Some(index) => Err(Error::custom(format!("the key of the pair at index {index} is given twice"))),
            None => Ok(entries.into_iter().collect()),
        }
    }
}
