//! The Rust types that values are read back as.

use std::marker::PhantomData;
use std::sync::Arc;

use super::fresh::Fresh;
use super::operand::{Family, Integers, Others, Reals, natural};
use super::raw::Raw;
use super::{Expr, StrOp, Ty};
use crate::error::Error;
use crate::value::{
    BitVec, Bits, Float32, Float64, Format, Fp, Int, LAST_CHARACTER, Look, Real, SignedBitVec, Val, Value,
    for_each_integer,
};

/// A type that a variable can have.
///
/// It is implemented for `bool`, Rust's integers, [`Int`], [`Real`], `f64`, `String`, [`BitVec`],
/// [`SignedBitVec`], [`Float32`], [`Float64`], for options, tuples and fixed arrays of sorts, and for a
/// `BTreeSet` of integers or of an enum. Derive it for your own structs and enums; it cannot be
/// implemented by hand.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a sort, so a variable cannot have this type",
    label = "not a sort",
    note = "for your own struct or enum, add `#[derive(Sort)]`; for a type parameter, the bound `Sort`",
    note = "for a `problem`, give its arguments, as in `var spare: Server(&catalog);`",
    note = "for a type from elsewhere, use a number that stands for it, such as seconds or an index into a list",
    note = "the sorts are `bool`, Rust's integers, `Int`, `Real`, `f64`, `String`, `BitVec<N>`, `SignedBitVec<N>`, `Float32`, `Float64`, `Option`s, `BTreeSet`s, tuples, and types with `#[derive(Sort)]`"
)]
pub trait Sort: Sized + 'static {
    /// The sort of its terms: [`Int`] for Rust's integers, [`Real`] for `f64`, and otherwise the type itself.
    type Base: Sort;

    #[doc(hidden)]
    type Fields: Send + Sync;
    #[doc(hidden)]
    type Family: Family;
    /// The Rust type that the patterns of a `match` on its terms are checked against.
    #[doc(hidden)]
    type Sample;
    #[doc(hidden)]
    const SIGNED: bool = false;
    /// Whether a domain binds what it holds, and not itself.
    #[doc(hidden)]
    const HAS_INNER: bool = false;
    #[doc(hidden)]
    const LAYOUT: Layout = Layout::Unnamed;

    #[doc(hidden)]
    fn fresh(name: &str, fresh: &mut Fresh) -> Raw;
    #[doc(hidden)]
    fn constant(&self) -> Raw;
    #[doc(hidden)]
    fn read(value: &Value, name: &str) -> Result<Self, Error>;
    #[doc(hidden)]
    fn fields(whole: &Raw) -> Self::Fields;
    /// Adds what only the Rust type knows: signs and the names of variants.
    #[doc(hidden)]
    #[must_use]
    fn present(value: Value) -> Value {
        value
    }
    /// Whether the cell that these positions lead to is a signed bit-vector.
    #[doc(hidden)]
    #[must_use]
    fn is_signed_at(_path: &[usize]) -> bool {
        Self::SIGNED
    }
}

/// A sort with an order of its own, which `minimize` and `maximize` need.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no order of its own to minimize or maximize",
    label = "no order",
    note = "say what is better with `optimize … by |a, b| …`, or put the parts in `lex {{ … }}` or `pareto {{ … }}`; for the size of a set, use `len()`"
)]
pub trait Ordered: Sort {}

/// A sort whose terms `<` compares.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no order, so its terms cannot be compared with `<`",
    label = "no order",
    note = "compare its fields instead; for sets, use `len()` or `is_subset`"
)]
pub trait Comparable: Sort {}

impl<S: Ordered> Comparable for S {}

/// What the term of a sort without fields derefs to. It stands for that term, since Rust's habit is
/// to write `*size` for a name that a pattern has bound.
pub struct Bare<S>(pub(super) Raw, PhantomData<fn() -> S>);

impl<S> Bare<S> {
    /// For this term.
    #[must_use]
    pub fn of(whole: &Raw) -> Self {
        Self(whole.clone(), PhantomData)
    }
}

impl<S> Clone for Bare<S> {
    fn clone(&self) -> Self {
        Self::of(&self.0)
    }
}

impl<S> std::ops::Deref for Bare<S> {
    type Target = Methodless<S>;

    fn deref(&self) -> &Methodless<S> {
        &Methodless::ITSELF
    }
}

/// Where the search for a method of a term ends.
pub struct Methodless<S>(PhantomData<fn() -> S>);

impl<S> Methodless<S> {
    /// The only value.
    pub const ITSELF: Self = Self(PhantomData);
}

/// The names by which a pattern takes a sort apart.
#[derive(Clone, Copy)]
pub enum Layout {
    /// It has none.
    Unnamed,
    /// `None` and `Some`.
    Option,
    /// Those of its fields.
    Struct(&'static [&'static str]),
    /// Those of its variants, each with those of its fields.
    Enum(&'static [(&'static str, &'static [&'static str])]),
}

impl Layout {
    /// The position of a variant, and the names of its fields. A struct has one, whatever it is called.
    pub(crate) fn variant(self, name: &str) -> Option<(usize, &'static [&'static str])> {
        let variants: &[(&str, &[&str])] = match self {
            Self::Unnamed => &[],
            Self::Option => &[("None", &[]), ("Some", &["0"])],
            Self::Struct(fields) => return Some((0, fields)),
            Self::Enum(variants) => variants,
        };
        variants.iter().position(|variant| variant.0 == name).map(|position| (position, variants[position].1))
    }
}

/// One character from these ranges, surrogates and those beyond SMT-LIB's last left out.
pub(super) fn letters(ranges: &[(u32, u32)]) -> Expr {
    let halves = ranges
        .iter()
        .flat_map(|&(low, high)| [(low, high.min(0xD7FF)), (low.max(0xE000), high.min(LAST_CHARACTER))]);
    Expr::regex(
        StrOp::Union,
        halves.filter(|(low, high)| low <= high).map(|(low, high)| Expr::letters(low, high)).collect(),
    )
}

/// A sort with no fields. `$ty` is how solvers see it.
macro_rules! scalar {
    ([$($generics:tt)*] $Sort:ty, $Sample:ty, $Family:ty, $ty:expr, |$own:ident| $to:expr, |$raw:ident| $from:expr $(, $($more:tt)*)?) => {
        impl<$($generics)*> Ordered for $Sort {}
        impl<$($generics)*> Sort for $Sort {
            type Base = Self;
            type Fields = Bare<Self>;
            type Family = $Family;
            type Sample = $Sample;

            fn fresh(name: &str, fresh: &mut Fresh) -> Raw {
                let variable: Expr = fresh.var(name, $ty);
                if $ty == Ty::Text {
                    fresh.strings.push(variable.clone());
                }
                checked(variable)
            }
            fn constant(&self) -> Raw {
                let $own = self;
                checked(Expr::constant($to, $ty))
            }
            fn read(value: &Value, name: &str) -> Result<Self, Error> {
                let $raw: &Val = &value.raw;
                $from.ok_or_else(|| value.misfit(name, stringify!($Sort)))
            }
            fn fields(whole: &Raw) -> Bare<Self> {
                Bare::of(whole)
            }
            $($($more)*)?
        }
    };
}

/// Marks what no solver can represent.
fn checked(term: Expr) -> Raw {
    let beyond = term
        .value()
        .and_then(Val::as_text)
        .and_then(|text| text.iter().copied().find(|&code| code > LAST_CHARACTER));
    match (beyond, term.ty()) {
        (Some(code), _) => Raw::from(term).with_fault(format!(
            "the character U+{code:X} is beyond U+{LAST_CHARACTER:X}, the last that strings may hold"
        )),
        (_, Ty::Bits(0)) => Raw::from(term).with_fault("a bit-vector needs at least one bit"),
        _ => term.into(),
    }
}

pub(super) fn float(format: Format, bits: u64) -> Val {
    Val::Float(Arc::new(Fp::from_bits(format, &bits.into())))
}

fn float_bits(raw: &Val) -> Option<u64> {
    raw.as_float().map(|float| Bits::low_word(float.to_bits().unsigned()))
}

scalar!([] bool, bool, Others, Ty::Bool, |truth| Val::Bool(*truth), |raw| Some(raw.is_true()));
scalar!([] Int, i128, Integers, Ty::Int, |whole| Val::Number(whole.clone().into()), |raw| raw.as_number().and_then(|number| number.clone().try_into().ok()));
scalar!([] Real, f64, Reals, Ty::Real, |number| Val::Number(number.clone()), |raw| raw.as_number().cloned());
scalar!([] String, &'static str, Others, Ty::Text, |text| Val::text(text), |raw| raw.as_text().and_then(|text| text.iter().map(|&code| char::from_u32(code)).collect()));
scalar!([] Float32, Self, Others, Ty::Float(Format::SINGLE), |own| float(Format::SINGLE, own.0.to_bits().into()), |raw| float_bits(raw).map(|bits| Self(f32::from_bits(bits as u32))));
scalar!([] Float64, Self, Others, Ty::Float(Format::DOUBLE), |own| float(Format::DOUBLE, own.0.to_bits()), |raw| float_bits(raw).map(|bits| Self(f64::from_bits(bits))));
scalar!([const N: usize] BitVec<N>, Self, Others, Ty::Bits(N as u32), |own| Val::Bits(own.0.clone()), |raw| raw.as_bits().cloned().map(Self));
scalar!([const N: usize] SignedBitVec<N>, Self, Others, Ty::Bits(N as u32), |own| Val::Bits(own.0.clone()), |raw| raw.as_bits().cloned().map(Self),
    const SIGNED: bool = true;
    fn present(value: Value) -> Value {
        Value { look: Look::Signed, ..value }
    }
);

macro_rules! integers {
    ($($integer:ty)*) => {$(
        impl Sort for $integer {
            type Base = Int;
            type Fields = Bare<Self>;
            type Family = Integers;
            type Sample = i128;

            fn fresh(name: &str, fresh: &mut Fresh) -> Raw {
                fresh.integer(name, Self::MIN.into(), Self::MAX.into())
            }
            fn constant(&self) -> Raw {
                Expr::number(*self).into()
            }
            fn read(value: &Value, name: &str) -> Result<Self, Error> {
                Int::read(value, name)?.try_into().map_err(|_| value.misfit(name, stringify!($integer)))
            }
            fn fields(whole: &Raw) -> Bare<Self> {
                Bare::of(whole)
            }
        }
    )*};
}
for_each_integer!(integers);

/// An exact [`Real`], which is read back as the nearest float.
impl Sort for f64 {
    type Base = Real;
    type Fields = Bare<Self>;
    type Family = Reals;
    type Sample = Self;

    fn fresh(name: &str, fresh: &mut Fresh) -> Raw {
        Real::fresh(name, fresh)
    }
    fn constant(&self) -> Raw {
        natural(self).raw
    }
    fn read(value: &Value, name: &str) -> Result<Self, Error> {
        Some(value.to_f64()).filter(|nearest| nearest.is_finite()).ok_or_else(|| value.misfit(name, "f64"))
    }
    fn fields(whole: &Raw) -> Bare<Self> {
        Bare::of(whole)
    }
}
