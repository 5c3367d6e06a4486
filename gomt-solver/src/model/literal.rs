//! Integer variables, and bounds on them as literals.

use std::fmt;
use std::ops::{Neg, Not};

/// No finite bound, constant or value goes beyond this, so that sums of a few cannot overflow.
pub const LIMIT: i64 = 1 << 60;

/// The upper bound of a variable that has none.
pub(crate) const INFINITE: i64 = 1 << 62;

/// The number, if a literal and its negation can have it as their bound.
pub fn as_bound(number: impl TryInto<i64>) -> Option<i64> {
    number.try_into().ok().filter(|number| (-LIMIT..LIMIT).contains(number))
}

/// An integer variable or its negation. A Boolean is a variable from 0 to 1.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub(crate) u32);

impl Var {
    /// The first variable of every model is the constant 0.
    pub const ZERO: Self = Self(0);

    /// Whether it is the negation of a variable that was added to the model.
    #[must_use]
    pub fn is_negation(self) -> bool {
        self.0 & 1 == 1
    }

    /// The variable as it was added.
    #[must_use]
    pub fn positive(self) -> Self {
        Self(self.0 & !1)
    }

    /// `self ≤ bound`.
    #[must_use]
    pub fn at_most(self, bound: i64) -> Lit {
        Lit { var: self, bound }
    }

    /// `self ≥ bound`.
    #[must_use]
    pub fn at_least(self, bound: i64) -> Lit {
        (-self).at_most(-bound)
    }

    /// `self + offset`.
    #[must_use]
    pub fn plus(self, offset: i64) -> Affine {
        Affine { var: self, offset }
    }

    /// Itself or its negation, whichever makes `weight` positive, with that weight.
    pub(crate) fn weighted(self, weight: i64) -> (Self, i64) {
        if weight < 0 { (-self, -weight) } else { (self, weight) }
    }

    /// -1 for a negation, and else 1.
    pub(crate) fn sign(self) -> i64 {
        if self.is_negation() { -1 } else { 1 }
    }

    /// Its place in a list that has an entry for each variable and one for each negation.
    pub(crate) fn slot(self) -> usize {
        self.0 as usize
    }

    /// Its place in a list that has one entry for a variable and its negation.
    pub(crate) fn index(self) -> usize {
        self.slot() / 2
    }

    pub(crate) fn at_index(index: usize) -> Self {
        Self(2 * index as u32)
    }
}

impl Neg for Var {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self(self.0 ^ 1)
    }
}

impl fmt::Debug for Var {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", if self.is_negation() { "-" } else { "" }, self.index())
    }
}

/// `var ≤ bound`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(C, packed(4))]
pub struct Lit {
    /// What is bounded.
    pub var: Var,
    /// The most that it may be.
    pub bound: i64,
}

impl Lit {
    /// It always holds.
    pub const TRUE: Self = Self { var: Var(0), bound: 0 };
    /// It never holds.
    pub const FALSE: Self = Self { var: Var(1), bound: -1 };

    /// [`TRUE`](Self::TRUE) or [`FALSE`](Self::FALSE).
    #[must_use]
    pub fn constant(truth: bool) -> Self {
        Self::TRUE.being(truth)
    }

    /// Itself, or without `truth` its negation.
    #[must_use]
    pub fn being(self, truth: bool) -> Self {
        if truth { self } else { !self }
    }

    /// Itself or its negation, whichever is a lower bound on a variable as it was added.
    #[must_use]
    pub fn positive(self) -> Self {
        self.being(self.var.is_negation())
    }
}

impl Not for Lit {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        Self { var: -self.var, bound: !self.bound }
    }
}

impl fmt::Debug for Lit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { var, bound } = *self;
        if var.is_negation() { write!(f, "{:?}≥{}", -var, -bound) } else { write!(f, "{var:?}≤{bound}") }
    }
}

/// A variable plus a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Affine {
    /// [`Var::ZERO`] or its negation, in a constant.
    pub var: Var,
    /// What is added.
    pub offset: i64,
}

impl Affine {
    /// A number that never varies.
    #[must_use]
    pub fn constant(value: i64) -> Self {
        Var::ZERO.plus(value)
    }

    /// `self ≤ bound`.
    #[must_use]
    pub fn at_most(self, bound: i64) -> Lit {
        self.var.at_most(bound - self.offset)
    }

    /// `self ≥ bound`.
    #[must_use]
    pub fn at_least(self, bound: i64) -> Lit {
        self.var.at_least(bound - self.offset)
    }

    /// `self + offset`.
    #[must_use]
    pub fn plus(self, offset: i64) -> Self {
        self.var.plus(self.offset + offset)
    }
}

impl Neg for Affine {
    type Output = Self;

    fn neg(self) -> Self {
        (-self.var).plus(-self.offset)
    }
}

impl From<Var> for Affine {
    fn from(var: Var) -> Self {
        var.plus(0)
    }
}
