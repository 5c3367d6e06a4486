//! The normal form of a numeric term: a weighted sum of terms that are not sums.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::{Expr, Op};
use crate::value::Real;

/// A sum with fewer terms gains nothing from cores, and seldom much from a relaxation.
pub(crate) const LONG_SUM: usize = 4;

#[derive(Clone, Default)]
pub(crate) struct Linear {
    /// Oldest first, each once, with no zero weight.
    pub terms: Vec<(Expr, Real)>,
    pub constant: Real,
}

struct Pending<'a>(&'a Expr, Real);

impl Linear {
    pub fn of(term: &Expr) -> Self {
        Self::of_sum([(term, Real::ONE)])
    }

    pub fn of_difference(left: &Expr, right: &Expr) -> Self {
        Self::of_sum([(left, Real::ONE), (right, -Real::ONE)])
    }

    pub fn is_long(&self) -> bool {
        self.terms.len() >= LONG_SUM
    }

    /// Weights flow from the youngest node down, so a shared node is opened once with their total.
    pub fn of_sum<'a>(terms: impl IntoIterator<Item = (&'a Expr, Real)>) -> Self {
        let mut pending: BinaryHeap<Pending<'_>> =
            terms.into_iter().map(|(term, weight)| Pending(term, weight)).collect();
        let mut sum = Self::default();
        while let Some(Pending(term, mut weight)) = pending.pop() {
            while pending.peek().is_some_and(|next| next.0 == term) {
                weight += pending.pop().map_or(Real::ZERO, |next| next.1);
            }
            let rational = |term: &'a Expr| term.as_number().filter(|number| number.is_rational());
            match (term.op(), term.args()) {
                _ if weight.is_zero() => {}
                (Op::Add | Op::ToReal, args) => {
                    for arg in args {
                        match rational(arg) {
                            Some(number) => sum.constant += &weight * number,
                            None => pending.push(Pending(arg, weight.clone())),
                        }
                    }
                }
                (Op::Mul, [factor, other]) if rational(factor).is_some() => {
                    pending.extend(rational(factor).map(|factor| Pending(other, weight * factor)));
                }
                _ => match rational(term) {
                    Some(number) => sum.constant += weight * number,
                    None => sum.terms.push((term.clone(), weight)),
                },
            }
        }
        sum.terms.reverse();
        sum
    }
}

impl Ord for Pending<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.id().cmp(&other.0.id())
    }
}

impl PartialOrd for Pending<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Pending<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl Eq for Pending<'_> {}
