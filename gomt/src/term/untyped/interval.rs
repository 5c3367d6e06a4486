//! Bounds on numeric terms that follow at once from the constraints.

use rustc_hash::FxHashMap;

use super::{BvOp, Expr, Id, Linear, Op, StrOp, Ty, conjuncts, post_order};
use crate::error::StopReason;
use crate::limits::Limits;
use crate::value::Real;

/// Of a larger term nothing is known, since no limit stops the walk.
const MAX_NODES: usize = 1 << 20;

/// Closed at both ends; `None` is infinite.
#[derive(Clone, Default)]
pub(crate) struct Interval {
    pub low: Option<Real>,
    pub high: Option<Real>,
}

impl Interval {
    pub fn between(low: Real, high: Real) -> Self {
        Self { low: Some(low), high: Some(high) }
    }

    /// All numbers, if it is not known which.
    pub fn point(number: Option<Real>) -> Self {
        Self { low: number.clone(), high: number }
    }

    pub fn contains(&self, number: &Real) -> bool {
        self.low.iter().all(|low| low <= number) && self.high.iter().all(|high| number <= high)
    }

    /// One of its numbers, and zero if it can be; `None` if it is empty.
    pub fn sample(&self) -> Option<Real> {
        [&Real::ZERO]
            .into_iter()
            .chain(&self.low)
            .chain(&self.high)
            .find(|number| self.contains(number))
            .cloned()
    }

    pub fn scaled(&self, factor: &Real) -> Self {
        let (low, high) =
            (self.low.as_ref().map(|low| low * factor), self.high.as_ref().map(|high| high * factor));
        if factor.is_negative() { Self { low: high, high: low } } else { Self { low, high } }
    }

    fn join(self, other: Self, low: fn(Real, Real) -> Real, high: fn(Real, Real) -> Real) -> Self {
        Self {
            low: self.low.zip(other.low).map(|(a, b)| low(a, b)),
            high: self.high.zip(other.high).map(|(a, b)| high(a, b)),
        }
    }

    pub fn plus(self, other: Self) -> Self {
        self.join(other, |a, b| a + b, |a, b| a + b)
    }

    pub fn meet(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.into_iter().chain(other.high).min() }
    }

    pub fn times(&self, other: &Self) -> Self {
        let scaled_by = |a: &Self, b: &Self| {
            Some(a.scaled(b.low.as_ref()?).join(a.scaled(b.high.as_ref()?), Real::min, Real::max))
        };
        scaled_by(self, other).or_else(|| scaled_by(other, self)).unwrap_or_default()
    }

    pub fn hull(self, other: Self) -> Self {
        self.join(other, Real::min, Real::max)
    }

    /// The range of the lesser of two numbers.
    pub fn least(self, other: Self) -> Self {
        self.scaled(&-Real::ONE).greatest(other.scaled(&-Real::ONE)).scaled(&-Real::ONE)
    }

    /// The range of the greater of two numbers.
    pub fn greatest(self, other: Self) -> Self {
        Self { high: self.high.zip(other.high).map(|(a, b)| a.max(b)), low: self.low.max(other.low) }
    }
}

/// The bounds that top-level constraints put on single terms.
#[derive(Default)]
pub(crate) struct Ranges {
    stated: FxHashMap<Id, Interval>,
}

impl Ranges {
    pub fn from_constraints(constraints: &[Expr], limits: &Limits) -> Result<Self, StopReason> {
        let mut ranges = Self::default();
        for (step, (atom, truth)) in
            conjuncts(constraints.iter().map(|constraint| (constraint, true))).into_iter().enumerate()
        {
            limits.check_at(step)?;
            match (atom.op(), atom.args(), truth) {
                (Op::Le | Op::Lt, [a, b], true) => ranges.note(a, b, *atom.op() == Op::Lt),
                (Op::Le | Op::Lt, [a, b], false) => ranges.note(b, a, *atom.op() == Op::Le),
                (Op::Eq, [a, b], true) if a.ty().is_number() => {
                    ranges.note(a, b, false);
                    ranges.note(b, a, false);
                }
                _ => {}
            }
        }
        Ok(ranges)
    }

    fn note(&mut self, left: &Expr, right: &Expr, is_strict: bool) {
        if left.value().is_none() && right.value().is_none() {
            return;
        }
        let difference = Linear::of_difference(left, right);
        if let [(term, weight)] = difference.terms.as_slice() {
            let limit = -&difference.constant / weight.abs();
            let limit = match (term.ty(), is_strict) {
                (Ty::Int, true) => limit.ceil() - 1,
                (Ty::Int, false) => limit.floor(),
                _ => limit,
            };
            let sign = weight / weight.abs();
            let known = self.stated.entry(term.id()).or_default();
            *known = std::mem::take(known).meet(Interval { low: None, high: Some(limit) }.scaled(&sign));
        }
    }

    /// An interval that holds the term's value in every solution.
    pub fn of(&self, term: &Expr) -> Interval {
        let mut found: FxHashMap<Id, Interval> = FxHashMap::default();
        // Constants are not kept, since a table may have a million.
        let known = |found: &FxHashMap<Id, Interval>, node: &Expr| match node.as_number() {
            Some(number) => Interval::between(number.clone(), number.clone()),
            None => found.get(&node.id()).cloned().unwrap_or_default(),
        };
        for node in post_order([term], |node| node.ty().is_number() && node.value().is_none()).take(MAX_NODES)
        {
            let args = node.args().iter().map(|arg| known(&found, arg));
            let interval: Option<Interval> = match node.op() {
                Op::Add | Op::ToReal => args.reduce(Interval::plus),
                // Products of products could double the digits at each level.
                Op::Mul if node.args().iter().all(|arg| *arg.op() != Op::Mul) => {
                    args.reduce(|a, b| a.times(&b))
                }
                Op::Ite | Op::Lookup => args.skip(1).reduce(Interval::hull),
                Op::Max => args.reduce(Interval::greatest),
                Op::Min => args.reduce(Interval::least),
                Op::Mod => node.args()[1]
                    .as_number()
                    .filter(|divisor| !divisor.is_zero())
                    .map(|divisor| Interval::between(Real::ZERO, divisor.abs() - 1)),
                Op::Str(StrOp::Len) => Some(Interval { low: Some(Real::ZERO), high: None }),
                Op::Bv(BvOp::ToNat) => Some(Interval::between(
                    Real::ZERO,
                    Real::power_of_two(node.args()[0].ty().width().into()) - 1,
                )),
                _ => None,
            };
            let stated = self.stated.get(&node.id()).cloned().unwrap_or_default();
            found.insert(node.id(), interval.unwrap_or_default().meet(stated));
        }
        known(&found, term)
    }
}
