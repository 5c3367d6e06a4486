//! Indexing by a variable.

use std::marker::PhantomData;
use std::ops::Index;

use crate::term::fresh::placeholder;
use crate::term::operand::Scalar;
use crate::term::raw::Raw;
use crate::term::{Expr, IntoTerm, Sort, Term};
use crate::value::Int;

/// Finds, by method lookup, the type behind references that an index applies to.
pub trait Indexable<I> {
    /// It, with the type of its index.
    fn __gomt_indexable(&self, key: PhantomData<I>) -> (&Self, PhantomData<I>) {
        (self, key)
    }
}

impl<I, C: Index<I> + ?Sized> Indexable<I> for C {}

/// An array that is written out where it is indexed. Rust computes every entry, whichever is chosen.
pub struct Written<T>(pub T);

impl<T: Entries> Written<T> {
    /// The array, with each entry defined only where all of them are.
    pub fn computed(mut self) -> T {
        let mut conditions: Vec<Expr> = Vec::new();
        self.0.visit(&mut |entry| conditions.push(entry.defined()));
        let everywhere = Expr::all(conditions);
        self.0.visit(&mut |entry| *entry = entry.clone().only_if(everywhere.clone()));
        self.0
    }
}

/// Found only where [`Written::computed`] is not, since the array holds no terms.
pub trait Unwritten<T> {
    /// The array.
    fn computed(self) -> T;
}

impl<T> Unwritten<T> for Written<T> {
    fn computed(self) -> T {
        self.0
    }
}

/// A term, or arrays of terms.
pub trait Entries {
    /// Shows each term to `visitor`.
    fn visit(&mut self, visitor: &mut dyn FnMut(&mut Raw));
}

impl<S: Sort> Entries for Term<S> {
    fn visit(&mut self, visitor: &mut dyn FnMut(&mut Raw)) {
        let mut raw = self.raw.clone();
        visitor(&mut raw);
        *self = Self::from_raw(raw);
    }
}

impl<T: Entries, const N: usize> Entries for [T; N] {
    fn visit(&mut self, visitor: &mut dyn FnMut(&mut Raw)) {
        self.iter_mut().for_each(|entry| entry.visit(visitor));
    }
}

/// What a table may hold. The compiler infers `K`.
#[diagnostic::on_unimplemented(
    message = "a variable cannot choose among values of type `{Self}`",
    label = "not a number, a term or a value of a sort",
    note = "look up one field at a time, as in `table[x].price`, or add `#[derive(Sort)]` to your own type"
)]
pub trait Lookup<K> {
    /// What looking one up gives.
    type Output;

    /// The entry at `index`. It is undefined where `index` is out of range, or the entry is `None`.
    fn look_up(entries: &[Option<&Self>], index: &Term<Int>) -> Self::Output;
}

/// Marks entries that are single values.
pub struct Cells<K>(K);
/// Marks entries that are rows.
pub struct Rows<K>(K);

/// The row that a variable has chosen, among rows that may differ in length.
pub struct Row<T> {
    /// As many as the longest has, each defined only where the row has it.
    pub(super) cells: Vec<T>,
    length: Term<Int>,
}

impl<T> Row<T> {
    /// Its length.
    #[must_use]
    pub fn len(&self) -> Term<Int> {
        self.length.clone()
    }

    /// Whether that is zero.
    #[must_use]
    pub fn is_empty(&self) -> Term<bool> {
        self.length.eq(0)
    }
}

impl<S: Sort> Row<Term<S>> {
    /// Whether any of its cells equals `element`.
    pub fn contains(&self, element: impl IntoTerm<S>) -> Term<bool> {
        let element = element.to_term();
        let is_at = |(place, cell): (usize, &Term<S>)| self.length.gt(place).and(cell.eq(&element)).raw;
        let tests = self.cells.iter().enumerate().map(is_at).collect();
        let operands = self.length.raw.zip(&element.raw, |length, _| length.clone());
        Term::from_raw(Raw::gather(tests, Expr::any).zip(&operands, |any, _| any.clone()))
    }
}

impl<T> Index<usize> for Row<T> {
    type Output = T;

    #[track_caller]
    fn index(&self, column: usize) -> &T {
        &self.cells[column]
    }
}

#[diagnostic::do_not_recommend]
impl<K, T: Scalar<K>> Lookup<Cells<K>> for T {
    type Output = Term<T::Sort>;

    fn look_up(entries: &[Option<&Self>], index: &Term<Int>) -> Term<T::Sort> {
        let cells = entries.iter().map(|entry| entry.map(|entry| entry.scalar().raw));
        Term::from_raw(cell_at(&cells.collect::<Vec<_>>(), index, placeholder::<T::Sort>))
    }
}

/// The cell at `index`, undefined where there is none. `blank` gives the shape if there is no cell at all.
pub(super) fn cell_at(cells: &[Option<Raw>], index: &Term<Int>, blank: impl FnOnce() -> Raw) -> Raw {
    let missing = cells.iter().flatten().next().cloned().unwrap_or_else(blank).only_if(Expr::bool(false));
    let filled: Vec<Raw> = cells.iter().map(|cell| cell.as_ref().unwrap_or(&missing).clone()).collect();
    let chosen = index.raw.look_up(if filled.is_empty() { std::slice::from_ref(&missing) } else { &filled });
    chosen.only_if(index.raw.expr.is_index_of(cells.len()))
}

/// The lookup in each of the first `width` columns.
fn columns<K, T: Lookup<K>>(rows: &[Option<&[T]>], width: usize, index: &Term<Int>) -> Vec<T::Output> {
    let column = |place: usize| rows.iter().map(|row| row.and_then(|row| row.get(place))).collect::<Vec<_>>();
    (0..width).map(|place| T::look_up(&column(place), index)).collect()
}

macro_rules! ragged {
    ($($Row:ty, |$own:ident| $cells:expr;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<K, T: Lookup<K>> Lookup<Rows<K>> for $Row {
            type Output = Row<T::Output>;

            fn look_up(rows: &[Option<&Self>], index: &Term<Int>) -> Self::Output {
                let lengths: Vec<_> = rows.iter().map(|row| row.map(|row| Term::<Int>::new(row.len()))).collect();
                let length = Lookup::look_up(&lengths.iter().map(Option::as_ref).collect::<Vec<_>>(), index);
                let rows: Vec<Option<&[T]>> = rows.iter().map(|row| row.map(|$own| &$cells[..])).collect();
                let longest = rows.iter().flatten().map(|row| row.len()).max().unwrap_or(0);
                Row { cells: columns(&rows, longest, index), length }
            }
        }
    )*};
}

ragged! {
    Vec<T>, |row| row;
    &Vec<T>, |row| row;
    &[T], |row| row;
    Row<T>, |row| row.cells;
}

macro_rules! arrays {
    ($($Row:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<K, T: Lookup<K>, const N: usize> Lookup<Rows<K>> for $Row {
            type Output = Vec<T::Output>;

            fn look_up(rows: &[Option<&Self>], index: &Term<Int>) -> Self::Output {
                columns(&rows.iter().map(|row| row.map(|row| &row[..])).collect::<Vec<_>>(), N, index)
            }
        }
    )*};
}
arrays!([T; N], &[T; N]);
