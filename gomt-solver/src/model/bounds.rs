//! A box: a range for each integer variable.

use super::{Affine, INFINITE, LIMIT, Lit, Var};

/// A range for each integer variable.
#[derive(Clone, Debug, Default)]
pub struct Bounds {
    /// By slot. A variable's lower bound is kept as its negation's upper one.
    pub(super) uppers: Vec<i64>,
}

impl Bounds {
    /// Adds a variable. An end that is missing, or too far out to matter, is infinite.
    pub(crate) fn push(&mut self, low: i64, high: i64) -> Var {
        let end = |end: i64| if end > LIMIT { INFINITE } else { end };
        self.uppers.extend([end(high), end(-low)]);
        Var(self.uppers.len() as u32 - 2)
    }

    /// How many variables there are, with the constant.
    #[must_use]
    pub fn count(&self) -> usize {
        self.uppers.len() / 2
    }

    /// Each variable but the constant.
    pub(crate) fn vars(&self) -> impl DoubleEndedIterator<Item = Var> + use<> {
        (1..self.count()).map(Var::at_index)
    }

    /// Beyond [`LIMIT`] if there is none.
    #[inline]
    pub(crate) fn upper(&self, var: Var) -> i64 {
        self.uppers[var.slot()]
    }

    #[inline]
    pub(crate) fn lower(&self, var: Var) -> i64 {
        -self.upper(-var)
    }

    #[inline]
    pub(crate) fn max(&self, affine: Affine) -> i64 {
        self.upper(affine.var) + affine.offset
    }

    #[inline]
    pub(crate) fn min(&self, affine: Affine) -> i64 {
        self.lower(affine.var) + affine.offset
    }

    /// The upper bound, if it is finite.
    #[must_use]
    pub fn finite_upper(&self, var: Var) -> Option<i64> {
        Some(self.upper(var)).filter(|&upper| upper <= LIMIT)
    }

    /// The lower bound, if it is finite.
    #[must_use]
    pub fn finite_lower(&self, var: Var) -> Option<i64> {
        self.finite_upper(-var).map(|upper| -upper)
    }

    /// The upper bound less the lower one, which is beyond [`LIMIT`] if either is infinite.
    #[inline]
    #[must_use]
    pub fn width(&self, var: Var) -> i64 {
        self.upper(var).saturating_add(self.upper(-var))
    }

    #[inline]
    pub(crate) fn is_fixed(&self, var: Var) -> bool {
        self.upper(var) == self.lower(var)
    }

    /// The value, if there is just one.
    #[must_use]
    pub fn fixed_value(&self, affine: Affine) -> Option<i64> {
        self.is_fixed(affine.var).then(|| self.max(affine))
    }

    #[inline]
    pub(crate) fn is_true(&self, lit: Lit) -> bool {
        self.upper(lit.var) <= lit.bound
    }

    #[inline]
    pub(crate) fn is_false(&self, lit: Lit) -> bool {
        self.is_true(!lit)
    }

    #[inline]
    pub(crate) fn is_open(&self, lit: Lit) -> bool {
        !self.is_true(lit) && !self.is_false(lit)
    }

    /// Whether the literal holds, if the bounds tell.
    #[must_use]
    pub fn truth(&self, lit: Lit) -> Option<bool> {
        if self.is_true(lit) { Some(true) } else { self.is_false(lit).then_some(false) }
    }

    /// The least that a sum with positive weights can be, if that is finite.
    #[must_use]
    pub fn least(&self, terms: &[(Var, i64)]) -> Option<i128> {
        terms
            .iter()
            .map(|&(var, weight)| Some(i128::from(self.finite_lower(var)?) * i128::from(weight)))
            .sum()
    }

    /// The most that a sum with positive weights can be, if that is finite.
    #[must_use]
    pub fn most(&self, terms: &[(Var, i64)]) -> Option<i128> {
        terms
            .iter()
            .map(|&(var, weight)| Some(i128::from(self.finite_upper(var)?) * i128::from(weight)))
            .sum()
    }

    /// The number that is 1 where the literal holds and else 0, if that is known or its variable has two values.
    pub(crate) fn indicator(&self, lit: Lit) -> Option<Affine> {
        let known = self.truth(lit).map(|truth| Affine::constant(truth.into()));
        known.or_else(|| (self.width(lit.var) == 1).then(|| (-lit.var).plus(lit.bound + 1)))
    }

    /// Sets an upper bound, and gives the one before.
    #[inline]
    pub(crate) fn replace(&mut self, var: Var, upper: i64) -> i64 {
        std::mem::replace(&mut self.uppers[var.slot()], upper)
    }

    /// Makes the literal hold, and says whether its variable still has a value.
    pub(crate) fn tighten(&mut self, lit: Lit) -> bool {
        self.replace(lit.var, self.upper(lit.var).min(lit.bound));
        self.lower(lit.var) <= self.upper(lit.var)
    }
}
