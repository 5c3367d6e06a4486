//! Typed, shared terms over an untyped graph, and an exact evaluator.

pub(crate) mod compound;
pub(crate) mod domain;
pub(crate) mod fresh;
mod globals;
mod methods;
pub(crate) mod operand;
pub(crate) mod operators;
pub(crate) mod option;
mod pattern;
mod presentation;
pub(crate) mod raw;
pub(crate) mod set;
pub(crate) mod shape;
pub(crate) mod sort;
mod untyped;

use std::marker::PhantomData;
use std::ops::Deref;
use std::sync::OnceLock;

pub use compound::List;
pub use domain::Domain;
pub use globals::{
    allowed, automaton, circuit, cumulative, forbidden, inverse, no_overlap, no_overlap_2d,
    no_overlap_with_setups, routes,
};
pub use operand::IntoTerm;
pub use sort::{Ordered, Sort};
pub(crate) use untyped::*;

use crate::error::{Error, StopReason};
use crate::value::{Val, Value};
use raw::Raw;

/// An expression over a problem's variables, whose value is of the sort `S`.
///
/// [`gomt!`](macro@crate::gomt) and [`term!`](crate::term) build terms from Rust's own syntax. Outside
/// them, the arithmetic operators work on terms and references to them, and comparisons are methods.
/// A term of a struct or tuple derefs to terms of its fields. Clones share their structure.
///
/// ```
/// use gomt::prelude::*;
///
/// fn lateness(finish: &Term<Int>, due: i64) -> Term<Int> {
///     term!((finish - due).max(0))
/// }
/// ```
pub struct Term<S: Sort> {
    pub(crate) raw: Raw,
    fields: OnceLock<Box<S::Fields>>,
    sort: PhantomData<fn() -> S>,
}

impl<S: Sort> Term<S> {
    /// A constant, or another term, as a term of this sort.
    pub fn new(value: impl IntoTerm<S>) -> Self {
        value.to_term()
    }

    pub(crate) fn from_raw(raw: Raw) -> Self {
        Self { raw, fields: OnceLock::new(), sort: PhantomData }
    }

    pub(crate) fn from_expr(expr: Expr) -> Self {
        Self::from_raw(expr.into())
    }

    /// Its value under `eval`, as a Rust value.
    pub(crate) fn read(&self, mut eval: impl FnMut(&Expr) -> Result<Val, StopReason>) -> Result<S, Error> {
        self.raw.check("eval")?;
        if !eval(&self.raw.defined()).map_err(Error::Stopped)?.is_true() {
            return Err(Error::Undefined);
        }
        S::read(&Value::plain(eval(&self.raw.expr).map_err(Error::Stopped)?), "the term")
    }

    /// Defined where this term is.
    pub(crate) fn derived<T: Sort>(&self, build: impl FnOnce(&Expr) -> Expr) -> Term<T> {
        Term::from_raw(self.raw.map(build))
    }

    /// Defined where both terms are.
    pub(crate) fn zip<T: Sort>(
        &self,
        other: &impl IntoTerm<S>,
        build: impl FnOnce(&Expr, &Expr) -> Expr,
    ) -> Term<T> {
        Term::from_raw(self.raw.zip(&other.to_term().raw, build))
    }
}

impl<S: Sort> Clone for Term<S> {
    fn clone(&self) -> Self {
        Self::from_raw(self.raw.clone())
    }
}

impl<S: Sort> Deref for Term<S> {
    type Target = S::Fields;

    fn deref(&self) -> &S::Fields {
        self.fields.get_or_init(|| Box::new(S::fields(&self.raw)))
    }
}

impl<'a, S: Sort> IntoIterator for &'a Term<List<S>> {
    type Item = &'a Term<S::Base>;
    type IntoIter = std::slice::Iter<'a, Term<S::Base>>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}
