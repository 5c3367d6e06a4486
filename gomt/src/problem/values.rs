//! Reads a model back as Rust values.

use std::fmt::Debug;
use std::hash::Hash;

use super::{Copier, Writer};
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

    #[doc(hidden)]
    fn write(&self, vars: &Self::Vars, name: &str, writer: &mut Writer);

    /// The rows of the table that a solution prints as. A sort has none, since it is one cell.
    #[doc(hidden)]
    fn rows(&self) -> Rows<'_> {
        Vec::new()
    }
}

/// Values, each after its path.
pub type Rows<'a> = Vec<(String, &'a dyn Debug)>;

/// The rows of a part, or of an array of parts, under this name.
pub fn rows_under<'a>(name: &str, rows: Rows<'a>) -> Rows<'a> {
    let dot = |path: &str| if path.starts_with('[') { "" } else { "." };
    rows.into_iter().map(|(path, value)| (format!("{name}{}{path}", dot(&path)), value)).collect()
}

/// Parts by key. [`Values::rows`] cannot show a key, which need not be `Debug`.
pub trait KeyedRows {
    /// Those of each part, under its key.
    fn keyed_rows(&self) -> Rows<'_>;
}

impl<K: Debug, V: Values> KeyedRows for Map<K, V> {
    fn keyed_rows(&self) -> Rows<'_> {
        self.iter().flat_map(|(key, part)| rows_under(&format!("[{key:?}]"), part.rows())).collect()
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

    fn write(&self, term: &Self::Vars, name: &str, writer: &mut Writer) {
        writer.value(name, &term.raw.expr, &self.constant());
    }
}

impl Values for () {
    type Vars = ();

    fn read((): &(), _: &str, _: &mut Reader<'_>) -> Result<Self, Error> {
        Ok(())
    }

    fn copied((): &(), _: &mut Copier<'_>) {}

    fn write(&self, (): &(), _: &str, _: &mut Writer) {}
}

impl<V: Values> Values for Vec<V> {
    type Vars = Vec<V::Vars>;

    fn read(vars: &Self::Vars, name: &str, reader: &mut Reader<'_>) -> Result<Self, Error> {
        vars.iter().map(|element| V::read(element, name, reader)).collect()
    }

    fn copied(vars: &Self::Vars, copier: &mut Copier<'_>) -> Self::Vars {
        vars.iter().map(|element| V::copied(element, copier)).collect()
    }

    fn write(&self, vars: &Self::Vars, name: &str, writer: &mut Writer) {
        if self.len() != vars.len() {
            writer.misfit(
                name,
                format!("the plan has {} elements, and the problem {}", self.len(), vars.len()),
            );
        }
        self.iter().zip(vars).for_each(|(value, element)| value.write(element, name, writer));
    }

    fn rows(&self) -> Rows<'_> {
        self.iter()
            .enumerate()
            .flat_map(|(place, part)| rows_under(&format!("[{place}]"), part.rows()))
            .collect()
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

    fn write(&self, vars: &Self::Vars, name: &str, writer: &mut Writer) {
        let mut shared = 0;
        for (value, element) in self.iter().filter_map(|(key, value)| Some((value, vars.get(key.clone())?))) {
            value.write(element, name, writer);
            shared += 1;
        }
        if shared != self.len() || shared != vars.len() {
            writer.misfit(name, "the plan has other keys than the problem");
        }
    }
}
