//! The way from a solution of the presolved program back to one of the program before.

use crate::Rational;
use crate::lp::{Column, Row};

/// What has become of a column.
pub(in crate::mip) enum Fate {
    Kept(usize),
    Fixed(Rational),
    Removed,
}

/// A column for which, whatever the later ones are, some value fits its bounds and these rows.
pub(super) struct Removal {
    pub index: usize,
    pub column: Column,
    pub rows: Vec<Row>,
}

pub(in crate::mip) struct Postsolve {
    pub fates: Vec<Fate>,
    pub(super) removals: Vec<Removal>,
    /// A solution's cost before presolve, less its cost after.
    pub offset: Rational,
}

impl Postsolve {
    pub fn restore(&self, reduced: &[Rational]) -> Vec<Rational> {
        let start = |fate: &Fate| match fate {
            Fate::Kept(index) => reduced[*index].clone(),
            Fate::Fixed(value) => value.clone(),
            Fate::Removed => Rational::ZERO,
        };
        let mut values: Vec<Rational> = self.fates.iter().map(start).collect();
        for Removal { index, column, rows } in self.removals.iter().rev() {
            let (mut lower, mut upper) = (column.lower.clone(), column.upper.clone());
            for row in rows {
                let Some((_, coefficient)) = row.terms.iter().find(|term| term.0 == *index) else { continue };
                let rest = row.activity(&values);
                let ends = [&row.lower, &row.upper].map(|side| Some((side.as_ref()? - &rest) / coefficient));
                let [first, second] = ends;
                let (least, most) = if coefficient.is_positive() { (first, second) } else { (second, first) };
                lower = lower.max(least);
                upper = upper.into_iter().chain(most).min();
            }
            values[*index] = match (lower, upper) {
                (Some(lower), _) if column.is_integer => lower.ceil(),
                (None, Some(upper)) if column.is_integer => upper.floor(),
                (lower, upper) => lower.or(upper).unwrap_or_default(),
            };
        }
        values
    }

    /// The items of the columns that stay.
    pub fn project<T>(&self, items: Vec<T>) -> Vec<T> {
        let kept = items.into_iter().zip(&self.fates).filter(|(_, fate)| matches!(fate, Fate::Kept(_)));
        kept.map(|(item, _)| item).collect()
    }
}
