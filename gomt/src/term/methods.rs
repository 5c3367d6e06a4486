//! The methods of terms, sort by sort.

use std::cmp::Ordering;

use super::fresh::placeholder;
use super::operand::{Mixed, Scalar};
use super::operators::{Arithmetic, dividing};
use super::raw::Raw;
use super::sort::Comparable;
use super::{Expr, FpOp, IntoTerm, List, Op, Ordered, Sort, StrOp, Term, Ty, pattern, shape};
use crate::value::{BitVec, Bits, Float32, Float64, Int, Real, SignedBitVec};

impl<S: Sort> Term<S> {
    /// `self == other`.
    pub fn eq(&self, other: impl IntoTerm<S>) -> Term<bool> {
        let other = other.to_term();
        match (self.raw.infinity(), other.raw.infinity()) {
            (None, None) => self.zip(&other, shape::equal),
            (a, b) => self.settled(&other, a == b),
        }
    }

    /// `self != other`.
    pub fn ne(&self, other: impl IntoTerm<S>) -> Term<bool> {
        !self.eq(other)
    }

    /// A comparison that an infinity decides, whatever the value of a finite term is.
    fn settled(&self, other: &Self, truth: bool) -> Term<bool> {
        let finite = [self, other].into_iter().filter(|term| term.raw.infinity().is_none());
        Term::from_raw(Raw::gather(finite.map(|term| term.raw.clone()).collect(), |_| Expr::bool(truth)))
    }
}

impl<S: Comparable> Term<S> {
    /// `self < other`.
    pub fn lt(&self, other: impl IntoTerm<S>) -> Term<bool> {
        self.precedes(&other.to_term(), true)
    }

    /// `self <= other`.
    pub fn le(&self, other: impl IntoTerm<S>) -> Term<bool> {
        self.precedes(&other.to_term(), false)
    }

    /// `self > other`.
    pub fn gt(&self, other: impl IntoTerm<S>) -> Term<bool> {
        Term::from_raw(other.to_term().lt(self).raw.mirrored())
    }

    /// `self >= other`.
    pub fn ge(&self, other: impl IntoTerm<S>) -> Term<bool> {
        Term::from_raw(other.to_term().le(self).raw.mirrored())
    }

    fn precedes(&self, other: &Self, strictly: bool) -> Term<bool> {
        let [a, b] = [self, other].map(|term| term.raw.infinity().unwrap_or(Ordering::Equal));
        if a.is_ne() || b.is_ne() {
            return self.settled(other, a < b || a == b && !strictly);
        }
        let comparison = self.raw.zip(&other.raw, |a, b| shape::precedes::<S>(a, b, strictly));
        Term::from_raw(match shape::holds_set(&self.raw.expr) || shape::holds_set(&other.raw.expr) {
            true => comparison.with_fault(shape::NO_ORDER),
            false => comparison,
        })
    }
}

impl<S: Ordered> Term<S> {
    /// The lesser of the two. An `Int` with a `Real` gives a `Real`.
    pub fn min<K, T>(&self, other: T) -> Term<Mixed<S, T::Sort>>
    where
        T: Scalar<K> + IntoTerm<Mixed<S, T::Sort>>,
    {
        self.extreme(&other.to_term(), false)
    }

    /// The greater of the two. An `Int` with a `Real` gives a `Real`.
    pub fn max<K, T>(&self, other: T) -> Term<Mixed<S, T::Sort>>
    where
        T: Scalar<K> + IntoTerm<Mixed<S, T::Sort>>,
    {
        self.extreme(&other.to_term(), true)
    }

    /// The nearest value from `low` to `high`; undefined where `low` is above `high`.
    #[must_use]
    pub fn clamp(&self, low: impl IntoTerm<S>, high: impl IntoTerm<S>) -> Self {
        let (low, high) = (low.to_term(), high.to_term());
        let raised = if low.raw.infinity() == Some(Ordering::Less) {
            self.clone()
        } else {
            self.lt(&low).select(&low, self)
        };
        let nearest = if high.raw.infinity() == Some(Ordering::Greater) {
            raised
        } else {
            self.gt(&high).select(&high, raised)
        };
        Self::from_raw(nearest.raw.only_if(low.le(high).raw.truth()))
    }

    /// The greatest or least of one or more terms.
    pub(crate) fn extreme_of(terms: impl IntoIterator<Item = Self>, greatest: bool) -> Self {
        Self::from_raw(extreme::<S>(terms.into_iter().map(|term| term.raw).collect(), greatest))
    }

    fn extreme<T: Sort>(&self, other: &Term<T>, greatest: bool) -> Term<T> {
        let own = self.raw.map(|own| own.to_sort(other.raw.expr.ty()));
        Term::from_raw(extreme::<S>(vec![own, other.raw.clone()], greatest))
    }
}

fn extreme<S: Ordered>(mut terms: Vec<Raw>, greatest: bool) -> Raw {
    let loser = Some(if greatest { Ordering::Less } else { Ordering::Greater });
    if terms.iter().any(|term| term.infinity() != loser) {
        terms.retain(|term| term.infinity() != loser);
    }
    match terms.first() {
        None => placeholder::<S>()
            .with_fault(format!("there is no {} of nothing", if greatest { "maximum" } else { "minimum" })),
        Some(first) if *first.expr.ty() == Ty::Tuple => {
            terms[1..].iter().fold(first.clone(), |best, next| {
                let (low, high) = if greatest { (&best, next) } else { (next, &best) };
                Term::<S>::from_raw(low.clone()).lt(Term::<S>::from_raw(high.clone())).raw.choose(next, &best)
            })
        }
        Some(_) => Raw::gather(terms, |terms| Expr::extreme_in_order(terms, greatest, S::SIGNED)),
    }
}

impl<S: Arithmetic> Term<S> {
    /// The absolute value. That of the least signed bit-vector wraps to itself.
    #[must_use]
    pub fn abs(&self) -> Self {
        self.derived(|term| match term.ty() {
            Ty::Bits(_) if S::SIGNED => {
                term.precedes(&term.small_like(0), true, true).ite(&term.rust_neg(), term)
            }
            Ty::Bits(_) => term.clone(),
            Ty::Float(_) => term.convert(Op::Fp(FpOp::Abs), term.ty().clone()),
            _ => term.abs(),
        })
    }

    /// This term to a constant power.
    #[must_use]
    pub fn pow(&self, exponent: u32) -> Self {
        self.derived(|base| base.power(exponent, base.small_like(1), Expr::rust_mul))
    }
}

impl Term<bool> {
    /// `self && other`: `other` need only be defined where `self` holds.
    #[must_use]
    pub fn and(&self, other: impl IntoTerm<bool>) -> Self {
        Self::from_raw(Raw::short_circuit(&Op::And, vec![self.raw.clone(), other.to_term().raw]))
    }

    /// `self || other`: `other` need only be defined where `self` fails.
    #[must_use]
    pub fn or(&self, other: impl IntoTerm<bool>) -> Self {
        Self::from_raw(Raw::short_circuit(&Op::Or, vec![self.raw.clone(), other.to_term().raw]))
    }

    /// `!self || other`.
    #[must_use]
    pub fn implies(&self, other: impl IntoTerm<bool>) -> Self {
        (!self).or(other)
    }

    /// `if self { then } else { otherwise }`.
    pub fn select<S: Sort>(&self, then: impl IntoTerm<S>, otherwise: impl IntoTerm<S>) -> Term<S> {
        Term::from_raw(self.raw.choose(&then.to_term().raw, &otherwise.to_term().raw))
    }

    /// `self as i64`: 1 or 0.
    #[must_use]
    pub fn to_int(&self) -> Term<Int> {
        self.derived(Expr::indicator)
    }
}

impl Term<Int> {
    /// The quotient whose remainder is not negative; undefined where `divisor` is zero.
    #[must_use]
    pub fn div_euclid(&self, divisor: impl IntoTerm<Int>) -> Self {
        Self::from_raw(dividing(&self.raw, &divisor.to_term().raw, |a, b| a.combine(Op::IntDiv, b)))
    }

    /// The remainder that is not negative; undefined where `divisor` is zero.
    #[must_use]
    pub fn rem_euclid(&self, divisor: impl IntoTerm<Int>) -> Self {
        Self::from_raw(dividing(&self.raw, &divisor.to_term().raw, |a, b| a.combine(Op::Mod, b)))
    }

    /// The distance between the two.
    #[must_use]
    pub fn abs_diff(&self, other: impl IntoTerm<Int>) -> Self {
        (self - other).abs()
    }

    /// -1, 0 or 1.
    #[must_use]
    pub fn signum(&self) -> Self {
        self.gt(0).to_int() - self.lt(0).to_int()
    }

    /// The same number as a real, so that `/` is exact.
    #[must_use]
    pub fn to_real(&self) -> Term<Real> {
        self.to_term()
    }
}

impl Term<Real> {
    /// The greatest integer that is not above it.
    #[must_use]
    pub fn floor(&self) -> Term<Int> {
        self.derived(|real| real.convert(Op::ToInt, Ty::Int))
    }

    /// The least integer that is not below it.
    #[must_use]
    pub fn ceil(&self) -> Term<Int> {
        -(-self).floor()
    }
}

impl<S: Sort> Term<List<S>> {
    /// Whether any of its elements equals `element`.
    pub fn contains(&self, element: impl IntoTerm<S::Base>) -> Term<bool> {
        let element = element.to_term();
        Term::from_raw(self.raw.zip(&element.raw, |list, element| {
            Expr::any(list.args().iter().map(|own| shape::equal(own, element)))
        }))
    }
}

impl Term<String> {
    /// The length in characters.
    #[must_use]
    pub fn len(&self) -> Term<Int> {
        self.derived(|text| text.convert(Op::Str(StrOp::Len), Ty::Int))
    }

    /// Whether it has no character.
    #[must_use]
    pub fn is_empty(&self) -> Term<bool> {
        self.eq("")
    }

    /// Whether `part` occurs in it.
    pub fn contains(&self, part: impl IntoTerm<String>) -> Term<bool> {
        self.zip(&part, |text, part| Expr::string_op(StrOp::Contains, &[text, part], Ty::Bool))
    }

    /// Whether it begins with `prefix`.
    pub fn starts_with(&self, prefix: impl IntoTerm<String>) -> Term<bool> {
        self.zip(&prefix, |text, prefix| Expr::string_op(StrOp::PrefixOf, &[prefix, text], Ty::Bool))
    }

    /// Whether it ends with `suffix`.
    pub fn ends_with(&self, suffix: impl IntoTerm<String>) -> Term<bool> {
        self.zip(&suffix, |text, suffix| Expr::string_op(StrOp::SuffixOf, &[suffix, text], Ty::Bool))
    }

    /// The string with `to` in place of the first `from`, if there is one.
    #[must_use]
    pub fn replace_first(&self, from: impl IntoTerm<String>, to: impl IntoTerm<String>) -> Self {
        let args = vec![self.raw.clone(), from.to_term().raw, to.to_term().raw];
        Self::from_raw(Raw::gather(args, |args| Expr::apply(Op::Str(StrOp::Replace), args, Ty::Text)))
    }

    /// Whether the whole string matches `pattern`, which is in the `regex` crate's syntax.
    ///
    /// A bad pattern, or one with `\b` or an anchor in its middle, is an error from `solve()`.
    pub fn matches_regex(&self, pattern: impl AsRef<str>) -> Term<bool> {
        match pattern::parse(pattern.as_ref()) {
            Ok(regex) => self.derived(|text| text.matches(&regex)),
            Err(cause) => Term::from_raw(self.is_empty().raw.with_fault(cause)),
        }
    }
}

macro_rules! bit_vector {
    ($($Name:ident)*) => {$(
        impl<const W: usize> Term<$Name<W>> {
            /// How many bits are set.
            #[must_use]
            pub fn count_ones(&self) -> Term<Int> {
                self.derived(|bits| Expr::sum((0..W as u32).map(|index| bits.has_bit(index).indicator()).collect()))
            }

            /// How many bits are clear.
            #[must_use]
            pub fn count_zeros(&self) -> Term<Int> {
                (!self).count_ones()
            }

            /// The bits moved up by `places`, with those that leave the top entering at the bottom.
            #[must_use]
            pub fn rotate_left(&self, places: u32) -> Self {
                self.derived(|bits| bits.rotate_left(places))
            }

            /// The opposite of [`rotate_left`](Self::rotate_left).
            #[must_use]
            pub fn rotate_right(&self, places: u32) -> Self {
                self.rotate_left(W as u32 - places % (W as u32).max(1))
            }

            /// Bits `HI` down to `LO`, of which there must be `N`.
            #[must_use]
            pub fn extract<const HI: usize, const LO: usize, const N: usize>(&self) -> Term<$Name<N>> {
                if LO <= HI && HI < W && N == HI - LO + 1 {
                    return self.derived(|bits| bits.extract(LO as u32, N as u32));
                }
                let cause = format!("`extract::<{HI}, {LO}, {N}>` of {W} bits needs LO <= HI < {W} and N = HI - LO + 1");
                Term::from_raw(Raw::from(Expr::bits(Bits::wrapping(N as u32, 0))).with_fault(cause))
            }

            /// Cut to its lowest `N` bits, or extended: with the sign if it is signed, else with zeros.
            #[must_use]
            pub fn resize<const N: usize>(&self) -> Term<$Name<N>> {
                Term::from_raw($Name::<N>::default().constant().zip(&self.raw, |_, bits| bits.resize(N as u32, $Name::<W>::SIGNED)))
            }

            /// The number that the bits stand for.
            #[must_use]
            pub fn to_int(&self) -> Term<Int> {
                self.derived(|bits| bits.bits_to_int($Name::<W>::SIGNED))
            }
        }
    )*};
}
bit_vector!(BitVec SignedBitVec);

macro_rules! float {
    ($($Name:ident)*) => {$(
        impl Term<$Name> {
            /// Whether it is NaN.
            #[must_use]
            pub fn is_nan(&self) -> Term<bool> {
                self.derived(|float| float.convert(Op::Fp(FpOp::IsNan), Ty::Bool))
            }

            /// Whether it is an infinity.
            #[must_use]
            pub fn is_infinite(&self) -> Term<bool> {
                self.derived(|float| float.convert(Op::Fp(FpOp::IsInfinite), Ty::Bool))
            }

            /// Whether it is neither NaN nor an infinity.
            #[must_use]
            pub fn is_finite(&self) -> Term<bool> {
                !(self.is_nan() | self.is_infinite())
            }

            /// The rounded square root.
            #[must_use]
            pub fn sqrt(&self) -> Self {
                self.derived(|float| Expr::rounded(FpOp::Sqrt, &[float], float.ty()))
            }
        }
    )*};
}
float!(Float32 Float64);
