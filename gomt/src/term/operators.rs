//! Rust's operators on terms, with Rust's meaning.

use std::ops;

use super::raw::Raw;
use super::{BvOp, Expr, FpOp, IntoTerm, Op, Sort, StrOp, Term, Ty};
use crate::value::{BitVec, Bits, Float32, Float64, Int, Real, Rounding, SignedBitVec, Val};

/// Bitwise operators and shifts by a term treat an `Int` as an `i128`.
const WORD: u32 = 128;

macro_rules! families {
    ($($(#[$doc:meta])* $Family:ident $message:literal: $([$($generics:tt)*] $Sort:ty),*;)*) => {$(
        $(#[$doc])*
        #[diagnostic::on_unimplemented(message = $message, label = "a term of sort `{Self}`")]
        pub trait $Family: Sort {}
        $(impl<$($generics)*> $Family for $Sort {})*
    )*};
}

families! {
    /// The sorts with `+`.
    Additive "terms of sort `{Self}` have no arithmetic; for a condition, use `count(…)`, `as i64` or `if`, and for an `Option`, `unwrap_or`":
        [] Int, [] Real, [] Float32, [] Float64, [] String, [const N: usize] BitVec<N>, [const N: usize] SignedBitVec<N>;
    /// The sorts with `-`, `*` and `/`.
    Arithmetic "this needs numbers, and terms of sort `{Self}` are none; for a condition, use `if` or `as i64`":
        [] Int, [] Real, [] Float32, [] Float64, [const N: usize] BitVec<N>, [const N: usize] SignedBitVec<N>;
    /// The sorts with `%`, `<<` and `>>`.
    Integral "this needs integers or bit-vectors, and terms of sort `{Self}` are neither":
        [] Int, [const N: usize] BitVec<N>, [const N: usize] SignedBitVec<N>;
    /// The sorts with `&`, `|`, `^` and `!`.
    Bitwise "this needs conditions, integers or bit-vectors, and terms of sort `{Self}` are none of them":
        [] bool, [] Int, [const N: usize] BitVec<N>, [const N: usize] SignedBitVec<N>;
}

impl Expr {
    /// The number `small` in this term's sort.
    pub(super) fn small_like(&self, small: u8) -> Self {
        match self.ty() {
            Ty::Bits(width) => Self::bits(Bits::wrapping(*width, small)),
            Ty::Float(_) => {
                Self::rounded(FpOp::Convert, &[&Self::number(small).to_sort(&Ty::Real)], self.ty())
            }
            _ => Self::number(small).to_sort(self.ty()),
        }
    }

    pub(super) fn rounded(op: FpOp, args: &[&Self], ty: &Ty) -> Self {
        let mode = Self::constant(Val::Rounding(Rounding::NearestEven), Ty::Rounding);
        Self::apply(Op::Fp(op), [&mode].iter().chain(args).map(|&arg| arg.clone()).collect(), ty.clone())
    }

    fn by_sort(&self, other: &Self, bits: BvOp, floats: FpOp, numbers: fn(&Self, &Self) -> Self) -> Self {
        match self.ty() {
            Ty::Bits(_) => self.combine(Op::Bv(bits), other),
            Ty::Float(_) => Self::rounded(floats, &[self, other], self.ty()),
            Ty::Text => self.combine(Op::Str(StrOp::Concat), other),
            _ => numbers(self, other),
        }
    }

    pub(crate) fn rust_add(&self, other: &Self) -> Self {
        self.by_sort(other, BvOp::Add, FpOp::Add, Self::plus)
    }

    pub(crate) fn rust_mul(&self, other: &Self) -> Self {
        self.by_sort(other, BvOp::Mul, FpOp::Mul, Self::times)
    }

    pub(super) fn rust_neg(&self) -> Self {
        match self.ty() {
            Ty::Bits(_) => self.convert(Op::Bv(BvOp::Neg), self.ty().clone()),
            Ty::Float(_) => self.convert(Op::Fp(FpOp::Neg), self.ty().clone()),
            _ => self.negated(),
        }
    }

    fn rust_not(&self) -> Self {
        match self.ty() {
            Ty::Bool => self.not(),
            Ty::Bits(_) => self.convert(Op::Bv(BvOp::Not), self.ty().clone()),
            _ => Self::number(-1).minus(self),
        }
    }

    /// Euclidean `IntDiv` or `Mod`, made to truncate.
    fn truncating(&self, op: &Op, divisor: &Self) -> Self {
        let of_negative = self.negated().combine(op.clone(), divisor).negated();
        Self::number(0).le(self).ite(&self.combine(op.clone(), divisor), &of_negative)
    }

    /// `self & mask` in arithmetic: each run of ones is a difference of two remainders.
    fn masked(&self, mask: &Real) -> Self {
        if mask.is_negative() {
            return self.minus(&self.masked(&(-mask - 1)));
        }
        let mut parts: Vec<Self> = Vec::new();
        let (mut rest, mut place, mut in_run) = (mask.clone(), Real::ONE, false);
        while in_run || !rest.is_zero() {
            if (&rest / 2).is_integer() == in_run {
                in_run = !in_run;
                let below = if place == 1 {
                    Self::number(0)
                } else {
                    self.combine(Op::Mod, &Self::number(place.clone()))
                };
                parts.push(if in_run { below.negated() } else { below });
            }
            (rest, place) = ((rest / 2).floor(), place * 2);
        }
        Self::sum(parts)
    }
}

/// Undefined where the divisor is zero.
pub(super) fn dividing(a: &Raw, b: &Raw, build: impl FnOnce(&Expr, &Expr) -> Expr) -> Raw {
    a.zip(b, build).only_if(b.expr.equals(&b.expr.small_like(0)).not())
}

fn divide(a: &Raw, b: &Raw, signed: bool) -> Raw {
    let bits = if signed { BvOp::Sdiv } else { BvOp::Udiv };
    match a.expr.ty() {
        Ty::Float(_) => a.zip(b, |a, b| Expr::rounded(FpOp::Div, &[a, b], a.ty())),
        Ty::Int => dividing(a, b, |a, b| a.truncating(&Op::IntDiv, b)),
        _ => dividing(a, b, |a, b| a.by_sort(b, bits, FpOp::Div, Expr::divided_by)),
    }
}

fn remainder(a: &Raw, b: &Raw, signed: bool) -> Raw {
    let bits = if signed { BvOp::Srem } else { BvOp::Urem };
    dividing(
        a,
        b,
        |a, b| if *a.ty() == Ty::Int { a.truncating(&Op::Mod, b) } else { a.combine(Op::Bv(bits), b) },
    )
}

fn bitwise(a: &Raw, b: &Raw, op: BvOp) -> Raw {
    match a.expr.ty() {
        Ty::Bits(_) => a.zip(b, |a, b| a.combine(Op::Bv(op), b)),
        Ty::Bool if op == BvOp::And => a.zip(b, Expr::and),
        Ty::Bool if op == BvOp::Or => a.zip(b, Expr::or),
        Ty::Bool => a.zip(b, |a, b| a.equals(b).not()),
        _ => {
            let shared = common_bits(a, b);
            let times: i32 = if op == BvOp::Or { -1 } else { -2 };
            if op == BvOp::And {
                shared
            } else {
                shared.map(|shared| {
                    Expr::sum(vec![a.expr.clone(), b.expr.clone(), shared.scaled(&times.into())])
                })
            }
        }
    }
}

fn common_bits(a: &Raw, b: &Raw) -> Raw {
    match (a.expr.as_number(), b.expr.as_number()) {
        (_, Some(mask)) => a.zip(b, |a, _| a.masked(mask)),
        (Some(_), _) => common_bits(b, a),
        _ => {
            let word = |whole: &Expr| whole.convert(Op::Bv(BvOp::FromInt), Ty::Bits(WORD));
            let half = Real::power_of_two(i64::from(WORD) - 1);
            let fits =
                |whole: &Expr| Expr::number(-&half).le(whole).and(&whole.lt(&Expr::number(half.clone())));
            a.zip(b, |a, b| word(a).combine(Op::Bv(BvOp::And), &word(b)).bits_to_int(true))
                .only_if(fits(&a.expr).and(&fits(&b.expr)))
        }
    }
}

fn shift(a: &Raw, b: &Raw, op: BvOp) -> Raw {
    if *a.expr.ty() != Ty::Int {
        return a.zip(b, |a, b| a.combine(Op::Bv(op), b));
    }
    let shifted = |places: u32| {
        let power: Expr = Expr::number(Real::power_of_two(places.into()));
        if op == BvOp::Shl { a.expr.times(&power) } else { a.expr.combine(Op::IntDiv, &power) }
    };
    a.zip(b, |_, places| places.lookup(&(0..WORD).map(shifted).collect::<Vec<Expr>>()))
        .only_if(b.expr.is_index_of(WORD as usize))
}

macro_rules! binary {
    ($($Trait:ident $method:ident for $Family:ident, |$a:ident, $b:ident| $build:expr;)*) => {$(
        impl<S: $Family, T: IntoTerm<S>> ops::$Trait<T> for &Term<S> {
            type Output = Term<S>;
            fn $method(self, other: T) -> Term<S> {
                let ($a, $b): (&Raw, &Raw) = (&self.raw, &other.to_term().raw);
                Term::from_raw($build)
            }
        }
        impl<S: $Family, T: IntoTerm<S>> ops::$Trait<T> for Term<S> {
            type Output = Self;
            fn $method(self, other: T) -> Self {
                ops::$Trait::$method(&self, other)
            }
        }
    )*};
}

binary! {
    Add add for Additive, |a, b| a.zip(b, Expr::rust_add);
    Sub sub for Arithmetic, |a, b| a.zip(b, |a, b| a.by_sort(b, BvOp::Sub, FpOp::Sub, Expr::minus));
    Mul mul for Arithmetic, |a, b| a.zip(b, Expr::rust_mul);
    Div div for Arithmetic, |a, b| divide(a, b, S::SIGNED);
    Rem rem for Integral, |a, b| remainder(a, b, S::SIGNED);
    BitAnd bitand for Bitwise, |a, b| bitwise(a, b, BvOp::And);
    BitOr bitor for Bitwise, |a, b| bitwise(a, b, BvOp::Or);
    BitXor bitxor for Bitwise, |a, b| bitwise(a, b, BvOp::Xor);
    Shl shl for Integral, |a, b| shift(a, b, BvOp::Shl);
    Shr shr for Integral, |a, b| shift(a, b, if S::SIGNED { BvOp::Ashr } else { BvOp::Lshr });
}

macro_rules! assigning {
    ($($Trait:ident $method:ident $operator:tt for $Family:ident;)*) => {$(
        impl<S: $Family, T: IntoTerm<S>> ops::$Trait<T> for Term<S> {
            fn $method(&mut self, other: T) {
                *self = &*self $operator other;
            }
        }
    )*};
}

assigning! {
    AddAssign add_assign + for Additive;
    SubAssign sub_assign - for Arithmetic;
    MulAssign mul_assign * for Arithmetic;
    DivAssign div_assign / for Arithmetic;
    RemAssign rem_assign % for Integral;
    BitAndAssign bitand_assign & for Bitwise;
    BitOrAssign bitor_assign | for Bitwise;
    BitXorAssign bitxor_assign ^ for Bitwise;
    ShlAssign shl_assign << for Integral;
    ShrAssign shr_assign >> for Integral;
}

macro_rules! unary {
    ($($Trait:ident $method:ident for $Family:ident, $build:ident;)*) => {$(
        impl<S: $Family> ops::$Trait for &Term<S> {
            type Output = Term<S>;
            fn $method(self) -> Term<S> {
                self.derived(Expr::$build)
            }
        }
        impl<S: $Family> ops::$Trait for Term<S> {
            type Output = Self;
            fn $method(self) -> Self {
                self.derived(Expr::$build)
            }
        }
    )*};
}

unary! {
    Neg neg for Arithmetic, rust_neg;
    Not not for Bitwise, rust_not;
}

/// A sum of terms with no recursion on their number.
pub(crate) fn total<S: Sort>(terms: Vec<Raw>, op: &Op, empty: Term<S>) -> Term<S> {
    Term::from_raw(Raw::gather(terms, |terms| match (empty.raw.expr.ty().is_number(), op) {
        _ if terms.is_empty() => empty.raw.expr.clone(),
        (true, _) => Expr::apply(op.clone(), terms, empty.raw.expr.ty().clone()),
        (false, Op::Add) => terms[1..].iter().fold(terms[0].clone(), |sum, term| sum.rust_add(term)),
        (false, _) => terms[1..].iter().fold(terms[0].clone(), |product, term| product.rust_mul(term)),
    }))
}

impl<S: Additive> Term<S> {
    /// Zero or one, or the empty string.
    fn neutral(small: u8) -> Self {
        let sample = super::fresh::placeholder::<S>().expr;
        Self::from_expr(if *sample.ty() == Ty::Text { Expr::text(&[]) } else { sample.small_like(small) })
    }
}

impl<S: Additive, T: IntoTerm<S>> std::iter::Sum<T> for Term<S> {
    fn sum<I: Iterator<Item = T>>(terms: I) -> Self {
        total(terms.map(|term| term.to_term().raw).collect(), &Op::Add, Self::neutral(0))
    }
}

impl<S: Additive + Arithmetic, T: IntoTerm<S>> std::iter::Product<T> for Term<S> {
    fn product<I: Iterator<Item = T>>(terms: I) -> Self {
        total(terms.map(|term| term.to_term().raw).collect(), &Op::Mul, Self::neutral(1))
    }
}
