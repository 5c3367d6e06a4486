//! What a term can index, and how its keys become positions.

use std::collections::BTreeMap;

use super::lookup::Row;
use crate::term::operand::{Natural, Operand, natural};
use crate::term::{Expr, Sort, Term, shape};
use crate::value::{Int, Map};

/// Integer keys index directly, with gaps, if their range is at most so many times their number.
const SPARSEST: usize = 4;

/// What a variable can index. `I` is what Rust indexes it by.
#[diagnostic::on_unimplemented(
    message = "a variable cannot index `{Self}`",
    label = "not a table",
    note = "it can index slices, arrays, `Vec`s, `BTreeMap`s and `gomt::Map`s; collect a `HashMap`, whose order varies, into one of those"
)]
pub trait Table<I> {
    /// What it holds.
    type Entry;
    /// The sort of the terms that index it.
    type Key: Sort;

    /// Its entries in a row, which may have gaps, and the position of `key` in that.
    fn arranged(&self, key: Term<Self::Key>) -> (Vec<Option<&Self::Entry>>, Term<Int>);
}

macro_rules! lists {
    ($([$($generics:tt)*] $List:ty, |$own:ident| $entries:expr;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<T, $($generics)*> Table<usize> for $List {
            type Entry = T;
            type Key = Int;
            fn arranged(&self, index: Term<Int>) -> (Vec<Option<&T>>, Term<Int>) {
                let $own = self;
                ($entries.iter().map(Some).collect(), index)
            }
        }
    )*};
}

lists! {
    [] [T], |own| own;
    [] Vec<T>, |own| own;
    [const N: usize] [T; N], |own| own;
    [] Row<T>, |own| own.cells;
}

#[diagnostic::do_not_recommend]
impl<K: Operand, T> Table<K> for Map<K, T> {
    type Entry = T;
    type Key = Natural<K>;
    fn arranged(&self, key: Term<Self::Key>) -> (Vec<Option<&T>>, Term<Int>) {
        by_key(self.iter(), &key)
    }
}

#[diagnostic::do_not_recommend]
impl<K: Operand, T> Table<&K> for BTreeMap<K, T> {
    type Entry = T;
    type Key = Natural<K>;
    fn arranged(&self, key: Term<Self::Key>) -> (Vec<Option<&T>>, Term<Int>) {
        by_key(self.iter(), &key)
    }
}

#[diagnostic::do_not_recommend]
impl<C: Table<usize> + ?Sized> Table<usize> for &C {
    type Entry = C::Entry;
    type Key = C::Key;
    fn arranged(&self, key: Term<C::Key>) -> (Vec<Option<&C::Entry>>, Term<Int>) {
        C::arranged(self, key)
    }
}

fn by_key<'a, K: Operand + 'a, T>(
    entries: impl Iterator<Item = (&'a K, &'a T)>,
    key: &Term<Natural<K>>,
) -> (Vec<Option<&'a T>>, Term<Int>) {
    let (keys, entries): (Vec<Expr>, Vec<&T>) =
        entries.map(|(key, entry)| (natural(key).raw.expr, entry)).unzip();
    if let Some((least, offsets)) = offsets(&keys) {
        let mut row = vec![None; offsets.iter().max().map_or(0, |last| last + 1)];
        offsets.into_iter().zip(entries).for_each(|(offset, entry)| row[offset] = Some(entry));
        return (row, Term::<Int>::from_raw(key.raw.clone()) - Term::<Int>::from_expr(least.clone()));
    }
    let position = key.derived(|key| {
        keys.iter().enumerate().rev().fold(Expr::number(keys.len()), |other, (place, own)| {
            shape::equal(key, own).ite(&Expr::number(place), &other)
        })
    });
    (entries.into_iter().map(Some).collect(), position)
}

/// The least key and how far each is from it, if they are integers or variants that lie close together.
fn offsets(keys: &[Expr]) -> Option<(&Expr, Vec<usize>)> {
    let is_integer = |key: &&Expr| *key.ty() == crate::term::Ty::Int;
    let least = keys.iter().filter(is_integer).min_by_key(|key| key.as_number())?;
    let offset = |key: &Expr| {
        let distance = key.as_number()? - least.as_number()?;
        distance.to_usize().filter(|&offset| offset < SPARSEST * keys.len())
    };
    Some((least, keys.iter().map(offset).collect::<Option<_>>()?))
}
