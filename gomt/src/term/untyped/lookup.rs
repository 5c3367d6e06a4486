//! Choosing among terms by an index.

use super::{Expr, Op, Ty};
use crate::value::Val;

/// The place of the entry that `index` selects among `count`.
pub(crate) fn selected(index: &Val, count: usize) -> usize {
    index.as_number().and_then(|index| index.to_usize()).filter(|&place| place < count).unwrap_or(count - 1)
}

impl Expr {
    /// The entry at this index, of one or more; the last one if it is out of range.
    pub fn lookup(&self, entries: &[Expr]) -> Expr {
        let (entries, ty) = Self::unified(entries.to_vec());
        let first = &entries[0];
        if let Some(index) = self.value() {
            return entries[selected(index, entries.len())].clone();
        }
        match ty {
            _ if entries.iter().all(|entry| entry.is_same(first)) => first.clone(),
            Ty::Tuple if entries.iter().all(|entry| entry.has_shape_of(first)) => {
                let column = |part: usize| entries.iter().map(|entry| entry.args()[part].clone()).collect();
                let columns = (0..first.args().len()).map(column);
                Self::tuple(columns.map(|column: Vec<Expr>| self.lookup(&column)).collect())
            }
            Ty::Bool | Ty::Int | Ty::Real if entries.len() > 2 => {
                Self::node(Op::Lookup, [self.clone()].into_iter().chain(entries).collect(), ty)
            }
            _ => self.ite_chain(&entries),
        }
    }

    /// What [`lookup`](Self::lookup) means, in SMT-LIB's operators.
    pub(super) fn ite_chain(&self, entries: &[Expr]) -> Expr {
        let last: usize = entries.len() - 1;
        (0..last).rev().fold(entries[last].clone(), |rest, index| {
            self.equals(&Expr::number(index)).ite(&entries[index], &rest)
        })
    }

    pub fn is_index_of(&self, length: usize) -> Expr {
        Expr::number(0).le(self).and(&self.lt(&Expr::number(length)))
    }
}
