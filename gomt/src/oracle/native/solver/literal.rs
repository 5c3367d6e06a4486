//! Variables, their two views, and bounds on views as literals.

use std::ops::Not;

/// No finite bound, constant or value goes beyond this, so that sums of a few cannot overflow.
pub(crate) const LIMIT: i64 = 1 << 60;

/// The bound of a view that has none.
pub(super) const INFINITE: i64 = 1 << 62;

/// The number, if a literal and its negation can have it as their bound.
pub(crate) fn as_bound(number: impl TryInto<i64>) -> Option<i64> {
    number.try_into().ok().filter(|number| (-LIMIT..LIMIT).contains(number))
}

/// An integer variable (even) or its negation (odd). A Boolean is a variable from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct View(pub(super) u32);

impl View {
    pub fn negated(self) -> Self {
        Self(self.0 ^ 1)
    }

    pub fn is_negation(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn positive(self) -> Self {
        Self(self.0 & !1)
    }

    pub fn at_most(self, bound: i64) -> Lit {
        Lit { view: self, bound }
    }

    pub fn at_least(self, bound: i64) -> Lit {
        self.negated().at_most(-bound)
    }

    pub(super) fn index(self) -> usize {
        self.0 as usize
    }

    pub(super) fn variable(self) -> usize {
        self.index() / 2
    }

    pub(super) fn of_variable(variable: usize) -> Self {
        Self(2 * variable as u32)
    }
}

/// `view ≤ bound`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(C, packed(4))]
pub(crate) struct Lit {
    pub view: View,
    pub bound: i64,
}

impl Lit {
    /// The first variable is the constant 0.
    pub const TRUE: Self = Self { view: View(0), bound: 0 };
    pub const FALSE: Self = Self { view: View(1), bound: -1 };

    pub fn constant(truth: bool) -> Self {
        if truth { Self::TRUE } else { Self::FALSE }
    }

    /// Itself, or without `truth` its negation.
    pub fn being(self, truth: bool) -> Self {
        if truth { self } else { !self }
    }
}

impl Not for Lit {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        Self { view: self.view.negated(), bound: !self.bound }
    }
}
