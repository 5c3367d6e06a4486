//! `table[index].field`. Only the field is looked up, but where the entries have a sort, the result is what
//! the field of `table[index]` would be.

use super::lookup::{Lookup, cell_at};
use crate::term::fresh::placeholder;
use crate::term::operand::{Datum, Natural, Operand, natural};
use crate::term::raw::Raw;
use crate::term::{Expr, Term};
use crate::value::Int;

/// The field of the entry that a plain index has chosen.
pub struct PlainField<'a, F: ?Sized>(pub(super) &'a F);

impl<'a, F: ?Sized> PlainField<'a, F> {
    /// Data is always defined.
    #[must_use]
    pub fn __gomt_guarded(self) -> Self {
        self
    }

    /// The field.
    #[must_use]
    pub fn __gomt_chosen(self) -> &'a F {
        self.0
    }

    /// The same, where it is the whole entry.
    #[must_use]
    pub fn __gomt_entry(self) -> &'a F {
        self.0
    }
}

/// One field of each entry, for a term to choose from.
pub struct Column<'a, E, F> {
    pub(super) entries: Vec<Option<&'a E>>,
    pub(super) fields: Vec<Option<&'a F>>,
    pub(super) position: Term<Int>,
}

impl<E: Datum, F> Column<'_, E, F> {
    /// Defined only where the whole entry is, since a tuple may hold terms.
    #[must_use]
    pub fn __gomt_guarded(self) -> Self {
        let defined = |entry: &Option<&E>| entry.map_or(Expr::bool(true), |entry| entry.raw().defined());
        let conditions: Vec<Expr> = self.entries.iter().map(defined).collect();
        if conditions.iter().all(|condition| condition.as_bool() == Some(true)) {
            return self;
        }
        let condition = self.position.raw.expr.lookup(&conditions);
        Self { position: Term::from_raw(self.position.raw.clone().only_if(condition)), ..self }
    }
}

/// Found only where `Column::__gomt_guarded` is not, since the entries have no sort.
pub trait Unguarded: Sized {
    /// The same column.
    #[must_use]
    fn __gomt_guarded(self) -> Self {
        self
    }
}
impl<E, F> Unguarded for Column<'_, E, F> {}

impl<E: Datum, F: Listed> Column<'_, E, F> {
    /// A list inside a value of a sort is one term.
    #[must_use]
    pub fn __gomt_chosen(self) -> Box<Term<Natural<F>>> {
        let lists = self.fields.iter().map(|field| field.map(|list| natural(list).raw));
        Box::new(Term::from_raw(cell_at(&lists.collect::<Vec<_>>(), &self.position, F::blank)))
    }
}

/// Found only where `Column::__gomt_chosen` is not.
pub trait ByCells<F> {
    /// The field, looked up as a table of its own.
    fn __gomt_chosen<K>(self) -> Box<F::Output>
    where
        F: Lookup<K>;
}

impl<E, F> ByCells<F> for Column<'_, E, F> {
    fn __gomt_chosen<K>(self) -> Box<F::Output>
    where
        F: Lookup<K>,
    {
        Box::new(F::look_up(&self.fields, &self.position))
    }
}

/// An array, a slice or a `Vec`.
pub trait Listed: Operand {
    /// What stands for one in an empty table.
    fn blank() -> Raw {
        Raw::record(Vec::new())
    }
}

impl<T: Operand, const N: usize> Listed for [T; N] {
    fn blank() -> Raw {
        Raw::record(vec![placeholder::<Natural<T>>(); N])
    }
}

impl<T: Operand> Listed for [T] {}
impl<T: Operand> Listed for Vec<T> {}

impl<T: Listed + ?Sized> Listed for &T {
    fn blank() -> Raw {
        T::blank()
    }
}
