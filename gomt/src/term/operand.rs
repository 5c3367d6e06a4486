//! What may stand where a term is expected, and which sorts it may take.
//!
//! An operand has a *class*: its own sort, or for a Rust number a marker that fits several sorts.

use std::marker::PhantomData;
use std::sync::Arc;

use super::compound::for_each_tuple;
use super::raw::Raw;
use super::sort::{Bare, float};
use super::{Expr, List, Sort, Term, Ty};
use crate::value::{
    BitVec, Bits, Float32, Float64, Format, Fp, Int, Real, Rounding, SignedBitVec, Val, for_each_integer,
};

/// A term of the sort `S`, or a Rust value that means one, by value or by reference.
///
/// Rust's integers fit every numeric sort, and its floats fit [`Real`] (as their shortest decimal)
/// and the float sorts. `&str` and `char` fit `String`, and an [`Int`] term fits [`Real`].
#[diagnostic::on_unimplemented(
    message = "expected a value or term of sort `{S}`, found `{Self}`",
    label = "not of sort `{S}`"
)]
pub trait IntoTerm<S: Sort> {
    /// The term.
    fn to_term(&self) -> Term<S>;

    #[doc(hidden)]
    fn as_letter(&self) -> Option<char>;

    /// The greatest value of the sort, if this is the integer just past it, as in `0..256` for a byte.
    #[doc(hidden)]
    fn last_before(&self) -> Option<Term<S>>;
}

#[diagnostic::do_not_recommend]
impl<S: Sort, T: Operand<Class: Fits<S>> + ?Sized> IntoTerm<S> for T {
    fn to_term(&self) -> Term<S> {
        Term::from_raw(T::Class::fit(self.raw()))
    }

    fn as_letter(&self) -> Option<char> {
        self.letter()
    }

    fn last_before(&self) -> Option<Term<S>> {
        let own = self.raw();
        let number = own.expr.as_number()?.clone();
        if !T::Class::fit(own).is_faulty() {
            return None;
        }
        let last: Raw = T::Class::fit(Expr::number(number - 1).into());
        (matches!(last.expr.ty(), Ty::Bits(_)) && !last.is_faulty()).then(|| Term::from_raw(last))
    }
}

/// Anything that has a meaning in a term.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no meaning in a model",
    label = "neither a term nor a value of a sort",
    note = "for your own struct or enum, add `#[derive(Sort)]`"
)]
pub trait Operand {
    /// Which sorts it fits.
    type Class: Class;
    /// Whether it is a term.
    type Nature: Nature;

    /// The term, before it is fitted to a sort.
    fn raw(&self) -> Raw;

    /// The character, if it is one.
    fn letter(&self) -> Option<char> {
        None
    }
}

/// The sort that an operand takes when nothing else decides.
pub type Natural<T> = <<T as Operand>::Class as Class>::Sort;

/// The operand as a term of its natural sort.
pub fn natural<T: Operand + ?Sized>(operand: &T) -> Term<Natural<T>> {
    Term::from_raw(T::Class::settle(operand.raw()))
}

/// A set of operands that fit the same sorts.
pub trait Class {
    /// The natural one.
    type Sort: Sort;

    /// Fits an operand to the natural sort.
    fn settle(raw: Raw) -> Raw {
        raw
    }
}

/// A class whose operands can be terms of `S`.
pub trait Fits<S> {
    /// Converts an operand.
    fn fit(raw: Raw) -> Raw;
}

/// The class of Rust's integers.
pub struct Whole;
/// The class of Rust's floats.
pub struct Fraction;
/// The class of the terms and values of one sort.
pub struct Of<S>(PhantomData<S>);
/// The class of arrays.
pub struct Many<C>(PhantomData<C>);

impl Class for Whole {
    type Sort = Int;
}

impl Class for Fraction {
    type Sort = Real;
    fn settle(raw: Raw) -> Raw {
        <Self as Fits<Real>>::fit(raw)
    }
}

impl<S: Sort> Class for Of<S> {
    type Sort = S;
}

impl<C: Class> Class for Many<C> {
    type Sort = List<C::Sort>;
    fn settle(raw: Raw) -> Raw {
        each_part(&raw, &[C::settle])
    }
}

/// Converts the parts of a tuple in turn; the last converter serves for all the rest.
fn each_part(whole: &Raw, converters: &[fn(Raw) -> Raw]) -> Raw {
    let converters = converters.iter().chain(converters.last().into_iter().cycle());
    let parts: Vec<Raw> = whole
        .expr
        .args()
        .iter()
        .zip(converters)
        .map(|(part, convert)| convert(part.clone().into()))
        .collect();
    whole.zip(&Raw::record(parts), |_, parts| parts.clone())
}

macro_rules! fits {
    ($([$($generics:tt)*] $Class:ty => $Sort:ty, |$raw:ident| $fit:expr;)*) => {$(
        impl<$($generics)*> Fits<$Sort> for $Class {
            fn fit($raw: Raw) -> Raw {
                $fit
            }
        }
    )*};
}

fits! {
    [S] Of<S> => S, |raw| raw;
    [] Of<Int> => Real, |raw| raw.map(|whole| whole.to_sort(&Ty::Real));
    [] Whole => Int, |raw| raw;
    [] Whole => Real, |raw| raw.map(|whole| whole.to_sort(&Ty::Real));
    [const N: usize] Whole => BitVec<N>, |raw| to_bits(&raw, N as u32, false);
    [const N: usize] Whole => SignedBitVec<N>, |raw| to_bits(&raw, N as u32, true);
    [] Whole => Float32, |raw| to_float(&raw, Format::SINGLE);
    [] Whole => Float64, |raw| to_float(&raw, Format::DOUBLE);
    [] Fraction => Real, |raw| to_real(&raw);
    [] Fraction => Float32, |raw| to_float(&raw, Format::SINGLE);
    [] Fraction => Float64, |raw| to_float(&raw, Format::DOUBLE);
    [S, C: Fits<S>] Many<C> => List<S>, |raw| each_part(&raw, &[C::fit]);
}

fn to_bits(raw: &Raw, width: u32, signed: bool) -> Raw {
    let number = raw.expr.as_number().cloned().unwrap_or_default();
    match Bits::exact(width, signed, &number.numerator()) {
        Some(bits) => Expr::bits(bits).into(),
        None => Raw::from(Expr::bits(Bits::wrapping(width, 0))).with_fault(format!(
            "{number} does not fit {}BitVec<{width}>",
            if signed { "Signed" } else { "" }
        )),
    }
}

fn shortest_decimal(float: &Fp) -> Option<Real> {
    let wide = f64::from_bits(Bits::low_word(float.to_bits().unsigned()));
    if float.format == Format::DOUBLE {
        Real::from_float(wide)
    } else {
        Real::from_float(f32::from_bits(wide.to_bits() as u32))
    }
}

fn to_real(raw: &Raw) -> Raw {
    let real = |number: Real| Raw::from(Expr::constant(Val::Number(number), Ty::Real));
    let float = raw.expr.value().and_then(Val::as_float);
    float
        .and_then(shortest_decimal)
        .map_or_else(|| real(Real::ONE).in_place_of(float.map_or(f64::NAN, Fp::to_f64)), real)
}

fn to_float(raw: &Raw, format: Format) -> Raw {
    let rounded = match raw.expr.value() {
        Some(Val::Float(float)) => float.convert(format, Rounding::NearestEven),
        _ => Fp::round(format, Rounding::NearestEven, raw.expr.as_number().unwrap_or(&Real::ZERO), false),
    };
    Expr::constant(Val::Float(Arc::new(rounded)), Ty::Float(format)).into()
}

/// Whether an operand is a term, holds terms, or has none.
pub trait Nature {
    /// That of a structure which holds both.
    type With<N: Nature>: Nature;
    /// That of a structure which holds it.
    type Held: Nature;
}

/// Has no term in it.
pub struct Constant;
/// Is a term.
pub struct Symbolic;
/// Is an array or a tuple with a term in it.
pub struct Nested;

impl Nature for Constant {
    type With<N: Nature> = N::Held;
    type Held = Self;
}

impl Nature for Symbolic {
    type With<N: Nature> = Nested;
    type Held = Nested;
}

impl Nature for Nested {
    type With<N: Nature> = Self;
    type Held = Self;
}

/// Tells integers and reals from other sorts, since only those two mix.
pub trait Family {
    /// What a term of `S`, of this family, gives with a value of the family `F`.
    type With<S: Sort, F: Family>: Sort;
    /// What an `Int` term gives with a value of this family.
    type WithInt: Sort;
}

/// `Int` and Rust's integers.
pub struct Integers;
/// `Real` and Rust's floats.
pub struct Reals;
/// The other sorts.
pub struct Others;

impl Family for Integers {
    type With<S: Sort, F: Family> = F::WithInt;
    type WithInt = Int;
}

impl Family for Reals {
    type With<S: Sort, F: Family> = S;
    type WithInt = Real;
}

impl Family for Others {
    type With<S: Sort, F: Family> = S;
    type WithInt = Int;
}

/// The sort that a term of `S` gives with a value whose natural sort is `T`.
pub type Mixed<S, T> = <<S as Sort>::Family as Family>::With<S, <T as Sort>::Family>;

/// One of Rust's integers, or a reference to one.
#[diagnostic::on_unimplemented(message = "expected an integer type, found `{Self}`")]
pub trait Integer: Operand {
    /// Its width.
    const BITS: u32;
    /// Its value.
    fn exact(&self) -> Real;
    /// Whether its type can hold `number`.
    fn holds(number: &Real) -> bool;
}

/// `f32` or `f64`, or a reference to one.
pub trait Float: Operand {}

/// An operand that is neither a Rust number nor an array.
pub trait Datum: Operand {}

/// An operand that is no array. The compiler infers `K`, and so knows the sort of an untyped literal at once.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no meaning in a model",
    label = "neither a term nor a value of a sort"
)]
pub trait Scalar<K>: Operand {
    /// Its natural sort.
    type Sort: Sort;

    /// It, as a term of that sort.
    fn scalar(&self) -> Term<Self::Sort> {
        Term::from_raw(natural(self).raw)
    }
}

impl<T: Integer> Scalar<Whole> for T {
    type Sort = Int;
}

impl<T: Float> Scalar<Fraction> for T {
    type Sort = Real;
}

impl<T: Datum> Scalar<Others> for T {
    type Sort = Natural<T>;
}

macro_rules! operands {
    ($([$($generics:tt)*] $Type:ty: $($Marker:ident)?, $Class:ty, $Nature:ty, |$own:ident| $raw:expr;)*) => {$(
        impl<$($generics)*> Operand for $Type {
            type Class = $Class;
            type Nature = $Nature;
            fn raw(&self) -> Raw {
                let $own = self;
                $raw
            }
        }
        operands!(@mark [$($generics)*] $Type: $($Marker)?);
    )*};
    (@mark [$($generics:tt)*] $Type:ty: $Marker:ident) => { impl<$($generics)*> $Marker for $Type {} };
    (@mark $generics:tt $Type:ty:) => {};
}

operands! {
    [S: Sort] Term<S>: Datum, Of<S>, Symbolic, |term| term.raw.clone();
    [S: Sort] Bare<S>: Datum, Of<S>, Symbolic, |term| term.0.clone();
    [] bool: Datum, Of<bool>, Constant, |own| own.constant();
    [] Int: Datum, Of<Int>, Constant, |own| own.constant();
    [] Real: Datum, Of<Real>, Constant, |own| own.constant();
    [] String: Datum, Of<String>, Constant, |own| own.constant();
    [] str: Datum, Of<String>, Constant, |own| own.to_owned().constant();
    [] Float32: Datum, Of<Float32>, Constant, |own| own.constant();
    [] Float64: Datum, Of<Float64>, Constant, |own| own.constant();
    [const N: usize] BitVec<N>: Datum, Of<Self>, Constant, |own| own.constant();
    [const N: usize] SignedBitVec<N>: Datum, Of<Self>, Constant, |own| own.constant();
    [] f32: Float, Fraction, Constant, |own| Expr::constant(float(Format::SINGLE, own.to_bits().into()), Ty::Float(Format::SINGLE)).into();
    [] f64: Float, Fraction, Constant, |own| Float64(*own).constant();
    [T: Operand] [T]: , Many<T::Class>, <T::Nature as Nature>::Held, |items| Raw::record(items.iter().map(T::raw).collect());
    [T: Operand] Vec<T>: , Many<T::Class>, <T::Nature as Nature>::Held, |items| items.as_slice().raw();
    [T: Operand, const N: usize] [T; N]: , Many<T::Class>, <T::Nature as Nature>::Held, |items| items.as_slice().raw();
}

impl Operand for char {
    type Class = Of<String>;
    type Nature = Constant;
    fn raw(&self) -> Raw {
        self.to_string().constant()
    }
    fn letter(&self) -> Option<char> {
        Some(*self)
    }
}

impl Datum for char {}

impl<T: Operand + ?Sized> Operand for &T {
    type Class = T::Class;
    type Nature = T::Nature;
    fn raw(&self) -> Raw {
        T::raw(self)
    }
    fn letter(&self) -> Option<char> {
        T::letter(self)
    }
}

impl<T: Datum + ?Sized> Datum for &T {}
impl<T: Float> Float for &T {}

impl<T: Integer> Integer for &T {
    const BITS: u32 = T::BITS;
    fn exact(&self) -> Real {
        T::exact(self)
    }
    fn holds(number: &Real) -> bool {
        T::holds(number)
    }
}

macro_rules! integers {
    ($($integer:ty)*) => {$(
        operands!([] $integer: , Whole, Constant, |own| own.constant(););
        impl Integer for $integer {
            const BITS: u32 = <$integer>::BITS;
            fn exact(&self) -> Real {
                (*self).into()
            }
            fn holds(number: &Real) -> bool {
                number.to_i64().map_or_else(|| Self::try_from(number.numerator()).is_ok(), |small| Self::try_from(small).is_ok())
            }
        }
    )*};
}
for_each_integer!(integers);

macro_rules! nature_of {
    () => { Constant };
    ($First:ident $($Rest:ident)*) => { <$First::Nature as Nature>::With<nature_of!($($Rest)*)> };
}

macro_rules! tuple {
    ($($T:ident $S:ident $at:tt),*) => {
        operands!([$($T: Operand),*] ($($T,)*): Datum, ($($T::Class,)*), nature_of!($($T)*), |own| Raw::record(vec![$(own.$at.raw()),*]););
        fits!([$($S, $T: Fits<$S>),*] ($($T,)*) => ($($S,)*), |raw| each_part(&raw, &[$($T::fit),*]););
        impl<$($T: Class),*> Class for ($($T,)*) {
            type Sort = ($($T::Sort,)*);
            fn settle(raw: Raw) -> Raw {
                each_part(&raw, &[$($T::settle),*])
            }
        }
    };
}
for_each_tuple!(tuple);
