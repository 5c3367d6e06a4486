//! `Serialize` for values. No digit is lost: a number that no primitive holds is written as text.

use serde::ser::{Serialize, Serializer};

use super::{BitVec, Float32, Float64, Int, Look, Map, Real, SignedBitVec, Val, Value};

/// An integer if 64 bits hold it, and else its digits as a string.
impl Serialize for Int {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match (i64::try_from(self), u64::try_from(self)) {
            (Ok(small), _) => serializer.serialize_i64(small),
            (_, Ok(small)) => serializer.serialize_u64(small),
            _ => serializer.collect_str(self),
        }
    }
}

/// A string, as it prints.
impl Serialize for Real {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<const N: usize> Serialize for BitVec<N> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.to_int().serialize(serializer)
    }
}

impl<const N: usize> Serialize for SignedBitVec<N> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.to_int().serialize(serializer)
    }
}

impl Serialize for Float32 {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_f32(self.0)
    }
}

impl Serialize for Float64 {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_f64(self.0)
    }
}

/// A sequence of key–value pairs, since formats such as JSON allow only strings as keys.
impl<K: Serialize, V: Serialize> Serialize for Map<K, V> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self)
    }
}

/// A sequence of members, a `bool`, or a string as it prints.
impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match (&self.look, &self.raw) {
            (Look::Members(members), _) => serializer.collect_seq(members),
            (_, Val::Bool(truth)) => serializer.serialize_bool(*truth),
            _ => serializer.collect_str(self),
        }
    }
}
