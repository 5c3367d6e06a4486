//! Reads a model back as Rust values.

use std::fmt::Debug;
use std::hash::Hash;

use super::Copier;
use crate::error::{Error, StopReason};
use crate::term::{Expr, Sort, Term};
use crate::value::{Map, Val, Value};

/// A type that a solution can be read as: the struct that [`gomt!`](macro@crate::gomt) makes, a [`Sort`],
/// a `Vec` or [`Map`] of such, or `()`. It cannot be implemented by hand.
#[diagnostic::on_unimplemented(
    message = "a solution cannot be read back as `{Self}`",
    label = "not the values of a problem",
    note = "for a type parameter, add the bound `gomt::Values`; for your own struct or enum, `#[derive(Sort)]`"
)]
pub trait Values: Sized {
    /// The same shape, with terms in place of values.
    type Vars: Clone;

    #[doc(hidden)]
    fn read(vars: &Self::Vars, name: &str, reader: &mut Reader<'_>) -> Result<Self, Error>;

    #[doc(hidden)]
    fn copied(vars: &Self::Vars, copier: &mut Copier<'_>) -> Self::Vars;

    /// The rows of the table that a solution prints as.
    #[doc(hidden)]
    fn rows(&self) -> Vec<(&str, &dyn Debug)> {
        Vec::new()
    }
}

/// Evaluates terms in one model.
pub struct Reader<'a>(pub(super) &'a mut dyn FnMut(&Expr) -> Result<Val, StopReason>);

impl Reader<'_> {
    pub(crate) fn value(&mut self, term: &Expr) -> Result<Value, Error> {
        (self.0)(term).map(Value::plain).map_err(Error::Stopped)
    }
}

#[diagnostic::do_not_recommend]
impl<S: Sort> Values for S {
    type Vars = Term<S::Base>;

    fn read(term: &Self::Vars, name: &str, reader: &mut Reader<'_>) -> Result<Self, Error> {
        <S as Sort>::read(&reader.value(&term.raw.expr)?, name)
    }

    fn copied(term: &Self::Vars, copier: &mut Copier<'_>) -> Self::Vars {
        Term::from_raw(term.raw.rewritten(|expr| copier.0.apply(expr)))
    }
}

impl Values for () {
    type Vars = ();

    fn read((): &(), _: &str, _: &mut Reader<'_>) -> Result<Self, Error> {
        Ok(())
    }

    fn copied((): &(), _: &mut Copier<'_>) {}
}

impl<V: Values> Values for Vec<V> {
    type Vars = Vec<V::Vars>;

    fn read(vars: &Self::Vars, name: &str, reader: &mut Reader<'_>) -> Result<Self, Error> {
        vars.iter().map(|element| V::read(element, name, reader)).collect()
    }

    fn copied(vars: &Self::Vars, copier: &mut Copier<'_>) -> Self::Vars {
        vars.iter().map(|element| V::copied(element, copier)).collect()
    }
}

impl<K: Hash + Eq + Clone, V: Values> Values for Map<K, V> {
    type Vars = Map<K, V::Vars>;

    fn read(vars: &Self::Vars, name: &str, reader: &mut Reader<'_>) -> Result<Self, Error> {
        Ok(vars.with_values(
            vars.values().map(|element| V::read(element, name, reader)).collect::<Result<_, _>>()?,
        ))
    }

    fn copied(vars: &Self::Vars, copier: &mut Copier<'_>) -> Self::Vars {
        vars.with_values(vars.values().map(|element| V::copied(element, copier)).collect())
    }
}
