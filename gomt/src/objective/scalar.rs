//! One term under its sort's own order, which is total.

use std::sync::{Arc, OnceLock};

use super::{Presenter, Tolerance};
use crate::term::{Expr, Ranges, Ty};
use crate::value::{Bits, Fp, Real, Val};

pub(crate) struct Scalar {
    pub name: Arc<str>,
    pub term: Expr,
    /// The term as it was stated, which has the same value in every solution.
    pub stated: Expr,
    pub maximizes: bool,
    pub is_signed: bool,
    pub presenter: Presenter,
    /// If it is first in a `lex` of the cells of one term, that term and how its values are presented.
    pub heads: Option<(Expr, Presenter)>,
    /// Only for a number that is a member of a `lex`, and not its last.
    pub tolerance: Option<Tolerance>,
    /// What an earlier run has proved. In a `lex`, it holds once the members before this one are optimal.
    pub resumed_bound: OnceLock<Val>,
}

impl Scalar {
    pub fn prefers(&self, a: &Expr, b: &Expr, strictly: bool) -> Expr {
        let (low, high) = if self.maximizes { (b, a) } else { (a, b) };
        low.precedes(high, strictly, self.is_signed)
    }

    pub fn better_than(&self, value: &Val) -> Expr {
        self.prefers(&self.term, &self.term.constant_like(value), true)
    }

    pub fn beats(&self, a: &Val, b: &Val) -> bool {
        self.prefers(&self.term.constant_like(a), &self.term.constant_like(b), true).as_bool() == Some(true)
    }

    /// 1 when minimizing, and -1 when maximizing.
    pub fn sign(&self) -> Real {
        if self.maximizes { -Real::ONE } else { Real::ONE }
    }

    /// Whether costs are whole numbers.
    pub fn is_discrete(&self) -> bool {
        !matches!(self.term.ty(), Ty::Real | Ty::Text)
    }

    /// A number that is less for better values. A bit-vector's counts from 0 at the best.
    pub fn cost(&self, value: &Val) -> Option<Real> {
        let rank: Real = match value {
            Val::Bool(truth) => u8::from(*truth).into(),
            Val::Number(number) => number.clone(),
            Val::Bits(bits) => Real::from_big(bits.number(self.is_signed)),
            Val::Float(float) => Real::from_big(float.rank()),
            _ => return None,
        };
        Some((rank - self.best_rank()) * self.sign())
    }

    /// The value with this cost, which lies between the costs of two values.
    pub fn value_at(&self, cost: &Real) -> Val {
        let rank = cost * self.sign() + self.best_rank();
        match self.term.ty() {
            Ty::Bool => Val::Bool(!rank.is_zero()),
            Ty::Bits(width) => Val::Bits(Bits::wrapping(*width, rank.numerator())),
            Ty::Float(format) => Val::Float(Arc::new(Fp::from_rank(*format, &rank.numerator()))),
            _ => Val::Number(rank),
        }
    }

    /// The worst value that the tolerance allows, if `best` is the optimum.
    pub fn worst_tolerated(&self, best: &Val) -> Val {
        let (Some(tolerance), Some(least)) = (&self.tolerance, self.cost(best)) else { return best.clone() };
        let most = tolerance.above(&least);
        self.value_at(&if self.is_discrete() { most.floor() } else { most })
    }

    fn best_rank(&self) -> Real {
        let Ty::Bits(width) = self.term.ty() else { return Real::ZERO };
        let span: Real = Real::power_of_two((*width).into());
        let least = if self.is_signed { -&span / 2 } else { Real::ZERO };
        if self.maximizes { least + span - 1 } else { least }
    }

    /// A value that no solution beats, with no search: from the sort and the stated ranges, or from an earlier run.
    pub fn evident_bound(&self, ranges: &Ranges) -> Option<Val> {
        if let Some(bound) = self.resumed_bound.get() {
            return Some(bound.clone());
        }
        match self.term.ty() {
            Ty::Bool => Some(Val::Bool(self.maximizes)),
            Ty::Bits(_) => Some(self.value_at(&Real::ZERO)),
            Ty::Float(format) => Some(Val::Float(Arc::new(Fp::infinity(*format, !self.maximizes)))),
            Ty::Text => (!self.maximizes).then(|| Val::text("")),
            _ => {
                let terms =
                    [&self.term].into_iter().chain(Some(&self.stated).filter(|own| **own != self.term));
                let least = terms.filter_map(|term| ranges.of(term).scaled(&self.sign()).low);
                least.max().map(|cost| self.value_at(&cost))
            }
        }
    }
}
