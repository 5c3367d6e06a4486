//! What the macros' output calls. None of it is public API.
//!
//! A macro sees no types, yet `a + b` must be Rust's sum for numbers and a term for terms. So the
//! output asks the compiler for each operand's *kind*, joins the kinds, and calls a method of the
//! result. Rust's own operator stays in the output, so that integer types are inferred as usual.

mod choice;
mod collection;
mod construction;
mod declared;
mod field;
mod kind;
mod located;
mod logic;
mod lookup;
mod membership;
mod misfit;
mod pattern;
mod plain;
mod symbolic;
mod table;

pub use collection::{Drained, Items};
pub use construction::{Construction, Slot};
pub use declared::{Declared, Readable, Reads, Stored, Unreadable};
pub use kind::{Data, Pair, Parts, Probe, Sym, Whole, either, in_scope, join, probe_item, probe_option};
pub use located::Made;
pub use logic::{Binder, Condition, Conditions, Tested, and, implies, or};
pub use lookup::{Indexable, Written};
pub use membership::Asked;
pub use misfit::{CustomOrder, NoSoft, Pairing};
pub use pattern::{Field, Held, Matchable};
pub use plain::Operation;
#[cfg(feature = "serde")]
pub use serde;
pub use symbolic::{Castable, discriminant};

pub use crate::problem::{Copier, KeyedRows, Reader, Rows, Writer, rows_under};
pub use crate::term::fresh::Fresh;
pub use crate::term::operand::{Constant, Datum, Of, Operand, Others};
pub use crate::term::raw::Raw;
pub use crate::term::set::Element;
pub use crate::term::sort::{Bare, Layout, Methodless};
use crate::term::{IntoTerm, Sort, Term};

/// The term that a `var` or a named objective of the sort `S` has.
pub type TermOf<S> = Term<<S as Sort>::Base>;

/// What a `require`, a `prefer`, a `where` or the body of a `by` says.
pub fn condition(condition: &impl IsCondition) -> Term<bool> {
    condition.to_condition()
}

/// A `bool`, or a term of one.
#[diagnostic::on_unimplemented(
    message = "expected a condition, found `{Self}`",
    label = "this is not true or false",
    note = "compare it with something, as in `x > 0`"
)]
pub trait IsCondition {
    /// It, as a term.
    fn to_condition(&self) -> Term<bool>;
}

#[diagnostic::do_not_recommend]
impl<T: IntoTerm<bool>> IsCondition for T {
    fn to_condition(&self) -> Term<bool> {
        self.to_term()
    }
}

/// A value or term, as a term of the sort that `S` reads back.
pub fn term_of<S: Sort>(value: &impl IntoTerm<S::Base>) -> TermOf<S> {
    value.to_term()
}

/// What `term!` gives: the operand as a term of its natural sort.
pub fn lifted<K: kind::Lift<Sort: Sort>>(_: K, operand: &impl IntoTerm<K::Sort>) -> Term<K::Sort> {
    operand.to_term()
}

/// The value of a `minmax` or a `maxmin`.
pub fn extreme<S: crate::Ordered>(terms: Vec<Term<S>>, greatest: bool) -> Term<S> {
    Term::extreme_of(terms, greatest)
}

/// The key of a keyed variable, from an item of its keys.
pub fn key<K: Clone>(item: impl std::borrow::Borrow<K>) -> K {
    item.borrow().clone()
}

/// What a statement's `if` or a comprehension's filter tests.
#[diagnostic::on_unimplemented(
    message = "this `if` runs while the problem is built, so its condition must be a plain `bool`, not `{Self}`",
    label = "not known until the problem is solved",
    note = "for a condition on variables, write `require implies(condition, …)`, or use `if` inside the expression"
)]
pub trait Known {
    /// Its value.
    fn known(self) -> bool;
}

impl Known for bool {
    fn known(self) -> bool {
        self
    }
}

/// Holds of no sort. The output makes it the bound of each method that terms lack.
#[diagnostic::on_unimplemented(
    message = "a term of sort `{Self}` has no such method",
    label = "not a method of terms",
    note = "a method of your own type needs a value, and a term has none until the problem is solved",
    note = "write it as a function on terms, as in `fn price(of: &Term<{Self}>) -> Term<Int> {{ term!(…) }}`, or put its results in a table"
)]
pub trait HasMethod {}

/// The sorts that a `soft` may be named as.
#[diagnostic::on_unimplemented(
    message = "the total weight of a `soft` is a number, so it cannot be of sort `{Self}`"
)]
pub trait Cost: Sort {}
impl Cost for crate::Int {}
impl Cost for crate::Real {}

/// The total weight of a `soft`.
pub fn cost<S: Sort<Base: Cost>>(objective: &crate::Objective) -> TermOf<S> {
    objective.cost()
}

/// Stands for any value in code that never runs: where a mistake was, or in a check of patterns.
#[must_use]
pub fn never<T>() -> T {
    unreachable!("this code only exists to be type-checked")
}

/// Its input, if the feature `serde` is on.
#[cfg(feature = "serde")]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_serde {
    ($($tokens:tt)*) => { $($tokens)* };
}

/// Its input, if the feature `serde` is on.
#[cfg(not(feature = "serde"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_serde {
    ($($tokens:tt)*) => {};
}
