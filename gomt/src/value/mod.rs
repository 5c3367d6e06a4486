//! Exact values of every sort.

mod algebraic;
mod array;
mod bits;
mod bitvec;
#[cfg(feature = "serde")]
mod deserialize;
mod float;
mod ieee;
mod int;
mod map;
mod real;
pub(crate) mod regex;
#[cfg(feature = "serde")]
mod serialize;

use std::fmt;
use std::sync::Arc;

pub(crate) use algebraic::Algebraic;
pub(crate) use array::{Array, Symbolic};
pub(crate) use bits::Bits;
pub use bitvec::{BitVec, SignedBitVec};
pub use float::{Float32, Float64};
pub(crate) use ieee::{Format, Fp, Rounding};
pub use int::Int;
pub use map::{Key, Map};
pub(crate) use real::MAX_DIGITS;
pub use real::Real;

/// The greatest character of SMT-LIB's strings.
pub(crate) const LAST_CHARACTER: u32 = 0x2_FFFF;

/// A value as the evaluator holds it. Equality is SMT-LIB's `=`, where it [is canonical](Self::is_canonical).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Val {
    Bool(bool),
    /// Of sort `Int` or `Real`.
    Number(Real),
    Bits(Bits),
    Float(Arc<Fp>),
    Rounding(Rounding),
    /// Code points, since SMT-LIB's strings may hold surrogates. A character is a text of one.
    Text(Arc<[u32]>),
    /// With its depth.
    Regex(Arc<regex::Regex>, usize),
    Tuple(Arc<[Val]>),
    /// A datatype's constructor, by position, and its fields.
    Data(usize, Arc<[Val]>),
    Array(Arc<Array>),
    Symbolic(Symbolic),
    /// A sequence of anything but characters.
    Seq(Arc<[Val]>),
    /// An element of an uninterpreted sort.
    Element(usize),
}

impl Val {
    pub fn text(text: &str) -> Self {
        Self::Text(text.chars().map(u32::from).collect())
    }

    pub fn is_true(&self) -> bool {
        matches!(self, Self::Bool(true))
    }

    pub fn as_number(&self) -> Option<&Real> {
        if let Self::Number(number) = self { Some(number) } else { None }
    }

    pub fn as_bits(&self) -> Option<&Bits> {
        if let Self::Bits(bits) = self { Some(bits) } else { None }
    }

    pub fn as_float(&self) -> Option<&Fp> {
        if let Self::Float(float) = self { Some(float) } else { None }
    }

    pub fn as_text(&self) -> Option<&[u32]> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    /// The fields of a tuple or of a datatype's value, or the elements of a sequence.
    pub fn parts(&self) -> &[Val] {
        if let Self::Tuple(parts) | Self::Data(_, parts) | Self::Seq(parts) = self { parts } else { &[] }
    }

    /// False if a value that is written otherwise may mean the same.
    pub fn is_canonical(&self) -> bool {
        let (mut next, mut open) = (Some(self), Vec::new());
        while let Some(value) = next {
            match value {
                Self::Regex(..) | Self::Symbolic(_) => return false,
                Self::Array(array) => {
                    open.extend(array.entries.iter().map(|entry| &entry.1).chain([&array.default]));
                }
                _ => open.extend(value.parts()),
            }
            next = open.pop();
        }
        true
    }
}

/// A value of any sort: what an objective, a bound or a limit comes to.
#[derive(Clone, PartialEq)]
pub struct Value {
    pub(crate) raw: Val,
    pub(crate) look: Look,
}

/// What the Rust type knows about a value and the solver does not.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Look {
    Plain,
    Signed,
    Variant(&'static str),
    Members(Vec<Value>),
    Written(Arc<Written>),
}

/// An option, a variant with fields or a set: what opens it, its items each after a label, and what closes it.
type Written = (String, Vec<(String, Value)>, &'static str);

impl Value {
    pub(crate) fn plain(raw: Val) -> Self {
        match &raw {
            Val::Tuple(parts) => Self::composed(parts.iter().cloned().map(Self::plain).collect()),
            _ => Self { raw, look: Look::Plain },
        }
    }

    pub(crate) fn composed(members: Vec<Value>) -> Self {
        Self {
            raw: Val::Tuple(members.iter().map(|member| member.raw.clone()).collect()),
            look: Look::Members(members),
        }
    }

    pub(crate) fn written(
        self,
        open: &str,
        items: impl IntoIterator<Item = (String, Value)>,
        close: &'static str,
    ) -> Self {
        Self { look: Look::Written(Arc::new((open.to_owned(), items.into_iter().collect(), close))), ..self }
    }

    /// The members of a composed objective or a tuple, in order. Other values have none.
    #[must_use]
    pub fn members(&self) -> &[Value] {
        if let Look::Members(members) = &self.look { members } else { &[] }
    }

    /// The exact number, for a number, a bit-vector, a finite float, a `bool` or an enum's position.
    #[must_use]
    pub fn to_real(&self) -> Option<Real> {
        match &self.raw {
            Val::Bool(truth) => Some(u8::from(*truth).into()),
            Val::Number(number) => Some(number.clone()),
            Val::Bits(bits) if self.look == Look::Signed => Some(Real::from_big(bits.signed())),
            Val::Bits(bits) => Some(Real::from_big(bits.unsigned())),
            Val::Float(float) => float.to_real(),
            _ => None,
        }
    }

    /// The nearest `f64`, or NaN for a value that is no number, such as a string or a tuple.
    #[must_use]
    pub fn to_f64(&self) -> f64 {
        match &self.raw {
            Val::Float(float) => float.to_f64(),
            _ => self.to_real().map_or(f64::NAN, |number| number.to_f64()),
        }
    }
}

impl From<Real> for Value {
    fn from(number: Real) -> Self {
        Self::plain(Val::Number(number))
    }
}

/// A precision, as in `{:.2}`, rounds the numbers in it and cuts nothing else short.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let word = |f: &mut fmt::Formatter<'_>, text: &str| match f.precision() {
            Some(_) => f.write_str(&format!("{text:width$}", width = f.width().unwrap_or(0))),
            None => f.pad(text),
        };
        match (&self.look, &self.raw) {
            (Look::Variant(name), _) => word(f, name),
            (Look::Members(members), _) => {
                let show = |member: &Self| {
                    f.precision().map_or_else(|| member.to_string(), |places| format!("{member:.places$}"))
                };
                let text: String = format!("({})", members.iter().map(show).collect::<Vec<_>>().join(", "));
                word(f, &text)
            }
            (Look::Written(written), _) => {
                let (open, items, close) = &**written;
                let show = |(label, item): &(String, Self)| match f.precision() {
                    Some(places) => format!("{label}{item:.places$?}"),
                    None => format!("{label}{item:?}"),
                };
                let text = format!("{open}{}{close}", items.iter().map(show).collect::<Vec<_>>().join(", "));
                word(f, &text)
            }
            (_, Val::Bool(truth)) => word(f, &truth.to_string()),
            (_, Val::Float(float)) if float.format == Format::SINGLE => (float.to_f64() as f32).fmt(f),
            (_, Val::Float(float)) => float.to_f64().fmt(f),
            (_, Val::Text(text)) => {
                let character = |code: &u32| char::from_u32(*code).unwrap_or(char::REPLACEMENT_CHARACTER);
                word(f, &text.iter().map(character).collect::<String>())
            }
            (_, other) => match self.to_real() {
                Some(number) => number.fmt(f),
                None => write!(f, "{other:?}"),
            },
        }
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.raw.as_text().is_some() {
            write!(f, "{:?}", self.to_string())
        } else {
            fmt::Display::fmt(self, f)
        }
    }
}

/// Calls the macro `$each` with every primitive integer type.
macro_rules! for_each_integer {
    ($each:ident) => {
        $each!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);
    };
}
pub(crate) use for_each_integer;

/// Implements an operator for values and references, given how it works on two references.
macro_rules! operator {
    ($Number:ty, $Trait:ident $method:ident $Assign:ident $assign:ident, |$a:ident, $b:ident| $body:expr) => {
        impl std::ops::$Trait<&$Number> for &$Number {
            type Output = $Number;
            #[inline]
            fn $method(self, $b: &$Number) -> $Number {
                let $a = self;
                $body
            }
        }
        impl std::ops::$Trait<&$Number> for $Number {
            type Output = $Number;
            #[inline]
            fn $method(self, other: &$Number) -> $Number {
                std::ops::$Trait::$method(&self, other)
            }
        }
        impl<T: Into<$Number>> std::ops::$Trait<T> for &$Number {
            type Output = $Number;
            #[inline]
            fn $method(self, other: T) -> $Number {
                <&$Number as std::ops::$Trait<&$Number>>::$method(self, &other.into())
            }
        }
        impl<T: Into<$Number>> std::ops::$Trait<T> for $Number {
            type Output = $Number;
            #[inline]
            fn $method(self, other: T) -> $Number {
                <&$Number as std::ops::$Trait<&$Number>>::$method(&self, &other.into())
            }
        }
        impl<T> std::ops::$Assign<T> for $Number
        where
            for<'a> &'a $Number: std::ops::$Trait<T, Output = $Number>,
        {
            #[inline]
            fn $assign(&mut self, other: T) {
                *self = <&$Number as std::ops::$Trait<T>>::$method(self, other);
            }
        }
    };
}
pub(crate) use operator;
