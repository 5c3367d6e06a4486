//! The entry that a term has chosen, where entries have no sort: `let c = &table[x]`, and the row in
//! `grid[x][y].price`. Nothing is looked up until a field is asked for.

use std::marker::PhantomData;

use super::field::{Column, PlainField};
use super::lookup::{Indexable, Lookup};
use crate::term::{IntoTerm, Term};
use crate::value::Int;

/// One of these entries, of which only the fields can be used.
pub struct Choice<'a, E> {
    pub(super) entries: Vec<Option<&'a E>>,
    pub(super) position: Term<Int>,
}

impl<'a, E> Choice<'a, E> {
    /// That field of each entry.
    pub fn __gomt_field<F: 'a>(&self, field: impl Fn(&'a E) -> &'a F) -> Column<'a, E, F> {
        let fields = self.entries.iter().map(|entry| entry.map(&field)).collect();
        Column { fields, entries: self.entries.clone(), position: self.position.clone() }
    }

    /// Whatever indexes a chosen row, a term chooses the cell.
    pub fn __gomt_indexing<K>(&self, _: K) -> InRow {
        InRow
    }
}

/// Found only where the methods of `Choice` are not, and changes nothing.
pub trait NoChoice {
    /// That field.
    fn __gomt_field<'a, F: ?Sized>(&'a self, field: impl FnOnce(&'a Self) -> &'a F) -> PlainField<'a, F> {
        PlainField(field(self))
    }

    /// The kind of the index.
    fn __gomt_indexing<K>(&self, kind: K) -> K {
        kind
    }
}
impl<T: ?Sized> NoChoice for T {}

/// A choice among entries that can be looked up whole.
pub trait WholeEntry<K> {
    /// What that gives.
    type Output;
    /// The entry.
    fn __gomt_entry(self) -> Box<Self::Output>;
}

impl<K, E: Lookup<K>> WholeEntry<K> for Choice<'_, E> {
    type Output = E::Output;
    fn __gomt_entry(self) -> Box<E::Output> {
        Box::new(E::look_up(&self.entries, &self.position))
    }
}

/// Found only where [`WholeEntry`] is not.
pub trait Deferred {
    /// The same choice.
    fn __gomt_entry(&self) -> Box<Self>;
}

impl<E> Deferred for Choice<'_, E> {
    fn __gomt_entry(&self) -> Box<Self> {
        Box::new(Self { entries: self.entries.clone(), position: self.position.clone() })
    }
}

/// A row that is indexed by position.
pub trait Sequence {
    /// What it holds.
    type Cell;
    /// Those, in order.
    fn cells(&self) -> &[Self::Cell];
}

macro_rules! sequences {
    ($([$($generics:tt)*] $Row:ty),*) => {$(
        impl<T, $($generics)*> Sequence for $Row {
            type Cell = T;
            fn cells(&self) -> &[T] {
                &self[..]
            }
        }
    )*};
}
sequences!([] Vec<T>, [] &Vec<T>, [] &[T], [const N: usize] [T; N], [const N: usize] &[T; N]);

impl<R> Indexable<usize> for Choice<'_, R> {}

/// The kind of any index into a chosen row. Its methods are those of a term's kind, but what they give
/// borrows the table and not the row, which is a temporary.
#[derive(Clone, Copy)]
pub struct InRow;

impl InRow {
    /// Rows are indexed by position.
    pub fn key<T>(self, _: &T) -> PhantomData<usize> {
        PhantomData
    }

    /// `row[column]`, among the rows end to end, each with gaps up to the length of the longest.
    pub fn choice<'a, R: Sequence>(
        self,
        (row, _): (&Choice<'a, R>, PhantomData<usize>),
        column: &impl IntoTerm<Int>,
    ) -> Choice<'a, R::Cell> {
        let (column, rows) = (column.to_term(), row.entries.iter().map(|row| row.map_or(&[][..], R::cells)));
        let width = rows.clone().map(<[_]>::len).max().unwrap_or(0);
        let position =
            (&row.position * width + &column).raw.clone().only_if(column.raw.expr.is_index_of(width));
        let entries = rows.flat_map(|row| (0..width).map(|place| row.get(place))).collect();
        Choice { entries, position: Term::from_raw(position) }
    }

    /// `row[column].field`
    pub fn index_field<'a, R: Sequence, F: 'a>(
        self,
        row: (&Choice<'a, R>, PhantomData<usize>),
        column: &impl IntoTerm<Int>,
        field: impl Fn(&'a R::Cell) -> &'a F,
    ) -> Column<'a, R::Cell, F> {
        self.choice(row, column).__gomt_field(field)
    }
}
