//! Conditions: short-circuiting without closures, `all`, `any`, `count`, and quantifiers.

use super::TermOf;
use crate::term::fresh::Fresh;
use crate::term::raw::Raw;
use crate::term::sort::Bare;
use crate::term::{Expr, Op, Sort, Term};
use crate::value::Int;

/// A `bool` or a term of one, by value or by reference.
#[diagnostic::on_unimplemented(
    message = "expected a condition, found `{Self}`",
    label = "this is not true or false",
    note = "compare it with something, as in `x > 0`"
)]
pub trait Condition {
    /// `bool`, or `Term<bool>`.
    type Owned: Conditions + Condition;

    /// Whether it can be `truth`.
    fn may_be(&self, truth: bool) -> bool;
    /// Whether it is a plain `bool` with this value.
    fn is_plainly(&self, _truth: bool) -> bool {
        false
    }
    /// A copy.
    fn owned(&self) -> Self::Owned;
    /// It, as a term.
    fn term(&self) -> Term<bool>;
}

impl Condition for bool {
    type Owned = Self;
    fn may_be(&self, truth: bool) -> bool {
        *self == truth
    }
    fn is_plainly(&self, truth: bool) -> bool {
        *self == truth
    }
    fn owned(&self) -> Self {
        *self
    }
    fn term(&self) -> Term<bool> {
        Term::new(*self)
    }
}

impl Condition for Term<bool> {
    type Owned = Self;
    fn may_be(&self, truth: bool) -> bool {
        self.raw.expr.as_bool() != Some(!truth)
    }
    fn owned(&self) -> Self {
        self.clone()
    }
    fn term(&self) -> Self {
        self.clone()
    }
}

#[diagnostic::do_not_recommend]
impl Condition for Bare<bool> {
    type Owned = Term<bool>;
    fn may_be(&self, truth: bool) -> bool {
        self.term().may_be(truth)
    }
    fn owned(&self) -> Term<bool> {
        self.term()
    }
    fn term(&self) -> Term<bool> {
        Term::new(self)
    }
}

#[diagnostic::do_not_recommend]
impl<T: Condition> Condition for &T {
    type Owned = T::Owned;
    fn may_be(&self, truth: bool) -> bool {
        T::may_be(self, truth)
    }
    fn is_plainly(&self, truth: bool) -> bool {
        T::is_plainly(self, truth)
    }
    fn owned(&self) -> T::Owned {
        T::owned(self)
    }
    fn term(&self) -> Term<bool> {
        T::term(self)
    }
}

/// What an `if` tests.
pub struct Tested<T>(pub T);

impl<T: Condition> Tested<T> {
    /// A copy of it.
    pub fn condition(self) -> T::Owned {
        self.0.owned()
    }
}

/// Found only where [`Tested::condition`] is not. Its bound gives the error, and its result is of no
/// known type, so that no second error follows.
pub trait Untested<T>: Sized {
    /// Never compiles.
    fn condition<K: Default>(self) -> K
    where
        T: Condition,
    {
        K::default()
    }
}
impl<T> Untested<T> for Tested<T> {}

/// What lists of conditions give.
pub trait Conditions: Sized {
    /// The type of this one joined with a `C`.
    type With<C: Conditions>: Conditions;
    /// That of `count`.
    type Count;

    /// It, as a term.
    fn into_term(self) -> Term<bool>;
    /// Its value, which a term has only if it is a constant.
    fn value(&self) -> bool;
    /// From a condition of either type, which is plain if this type is.
    fn from_other(other: impl Conditions) -> Self;
    /// `all` or `any`, in which each condition guards those after it.
    fn junction(is_all: bool, items: Vec<Self>) -> Self;
    /// `count`.
    fn count(items: Vec<Self>) -> Self::Count;
    /// `!`
    #[must_use]
    fn negated(self) -> Self;
}

impl Conditions for bool {
    type With<C: Conditions> = C;
    type Count = usize;

    fn into_term(self) -> Term<bool> {
        Term::new(self)
    }
    fn value(&self) -> bool {
        *self
    }
    fn from_other(other: impl Conditions) -> Self {
        other.value()
    }
    fn junction(is_all: bool, items: Vec<Self>) -> Self {
        items.contains(&!is_all) != is_all
    }
    fn count(items: Vec<Self>) -> usize {
        items.into_iter().filter(|&item| item).count()
    }
    fn negated(self) -> Self {
        !self
    }
}

impl Conditions for Term<bool> {
    type With<C: Conditions> = Self;
    type Count = Term<Int>;

    fn into_term(self) -> Self {
        self
    }
    fn value(&self) -> bool {
        self.raw.expr.as_bool() == Some(true)
    }
    fn from_other(other: impl Conditions) -> Self {
        other.into_term()
    }
    fn junction(is_all: bool, items: Vec<Self>) -> Self {
        Self::from_raw(Raw::short_circuit(
            if is_all { &Op::And } else { &Op::Or },
            items.into_iter().map(|item| item.raw).collect(),
        ))
    }
    fn count(items: Vec<Self>) -> Term<Int> {
        items.iter().map(Self::to_int).sum()
    }
    fn negated(self) -> Self {
        !self
    }
}

fn pair<A: Conditions, B: Conditions>(is_all: bool, left: A, right: Option<B>) -> A::With<B> {
    let items = [Conditions::from_other(left)].into_iter().chain(right.map(Conditions::from_other));
    Conditions::junction(is_all, items.collect())
}

/// `&&`; `right` is `None` if `left` has settled it.
pub fn and<A: Conditions, B: Conditions>(left: A, right: Option<B>) -> A::With<B> {
    pair(true, left, right)
}

/// `||`
pub fn or<A: Conditions, B: Conditions>(left: A, right: Option<B>) -> A::With<B> {
    pair(false, left, right)
}

/// `implies`
pub fn implies<A: Conditions, B: Conditions>(left: A, right: Option<B>) -> A::With<B> {
    pair(false, left.negated(), right)
}

/// The variables of one `forall` or `exists`.
#[derive(Default)]
pub struct Binder(Fresh);

impl Binder {
    /// A bound variable, which ranges over its type.
    pub fn var<S: Sort>(&mut self, name: &str) -> TermOf<S> {
        Term::from_raw(S::fresh(name, &mut self.0))
    }

    /// The quantified formula. Where its body is undefined, the body is false.
    pub fn close(self, is_universal: bool, body: &Term<bool>) -> Term<bool> {
        let range = Expr::all(self.0.all_facts());
        Term::from_raw(body.raw.totalized().map(|body| match is_universal {
            true => Expr::quantified(Op::Forall, self.0.variables, range.implies(body)),
            false => Expr::quantified(Op::Exists, self.0.variables, range.and(body)),
        }))
    }
}
