//! Fixed sets as ranges, and set variables as one Boolean for each element that they may have.

use std::sync::Arc;

use super::argument::{Argument, Checked};
use crate::term::{Expr, Ty};
use crate::value::Real;

const MAX_ELEMENTS: usize = 1_000_000;

/// Closed ranges, in order, that are not empty and do not overlap.
#[derive(Default)]
pub(super) struct Ranges(Vec<(Real, Real)>);

impl Ranges {
    pub fn new(mut ranges: Vec<(Real, Real)>) -> Self {
        ranges.retain(|(low, high)| low <= high);
        ranges.sort_unstable();
        Self(merged(ranges, false))
    }

    pub fn hull(&self) -> Option<(&Real, &Real)> {
        Some((&self.0.first()?.0, &self.0.last()?.1))
    }

    /// Among integers, 1..2 and 3..4 are one range.
    fn for_sort_of(&self, term: &Expr) -> Vec<(Real, Real)> {
        merged(self.0.clone(), *term.ty() == Ty::Int)
    }

    /// That `term` is in one of them.
    pub fn contain(&self, term: &Expr) -> Expr {
        Expr::any(self.for_sort_of(term).into_iter().map(|(low, high)| {
            if low == high {
                term.equals(&Expr::number(low))
            } else {
                Expr::number(low).le(term).and(&term.le(&Expr::number(high)))
            }
        }))
    }

    /// The same as two bounds and the holes between them, which suits a condition that always holds.
    pub fn confine(&self, term: &Expr, mut number: impl FnMut(Real) -> Expr) -> Expr {
        let Some((low, high)) = self.hull() else { return Expr::bool(false) };
        let mut conditions = vec![number(low.clone()).le(term), term.le(&number(high.clone()))];
        for pair in self.for_sort_of(term).windows(2) {
            let (below, above) = (pair[0].1.clone(), pair[1].0.clone());
            conditions.push(if *term.ty() == Ty::Int && &above - &below == 2 && below.is_integer() {
                term.equals(&number(below + 1)).not()
            } else {
                term.le(&number(below)).or(&number(above).le(term))
            });
        }
        Expr::all(conditions)
    }

    pub fn elements(&self) -> Checked<Vec<i64>> {
        let mut elements = Vec::new();
        for (low, high) in &self.0 {
            let (Some(low), Some(high)) = (low.to_i64(), high.to_i64()) else {
                return Err("expected a set of 64-bit integers".to_owned());
            };
            if high.abs_diff(low) >= (MAX_ELEMENTS - elements.len()) as u64 {
                return Err(format!("a set may have at most {MAX_ELEMENTS} possible elements"));
            }
            elements.extend(low..=high);
        }
        Ok(elements)
    }
}

/// Joins sorted ranges that overlap or, `among_integers`, have no integer between them.
fn merged(mut ranges: Vec<(Real, Real)>, among_integers: bool) -> Vec<(Real, Real)> {
    ranges.dedup_by(|next, last| {
        let touches = next.0 <= last.1 || among_integers && next.0 <= last.1.floor() + 1;
        if touches && next.1 > last.1 {
            last.1 = next.1.clone();
        }
        touches
    });
    ranges
}

/// Each possible element, in order, with the condition that the set has it.
#[derive(Clone)]
pub(super) struct Members(pub Arc<[(i64, Expr)]>);

impl Members {
    pub fn over(universe: &Ranges, mut has: impl FnMut(i64) -> Expr) -> Checked<Self> {
        Ok(Self(universe.elements()?.into_iter().map(|element| (element, has(element))).collect()))
    }

    fn has(&self, element: i64) -> Expr {
        let place = self.0.binary_search_by_key(&element, |member| member.0);
        place.map_or_else(|_| Expr::bool(false), |place| self.0[place].1.clone())
    }

    pub fn contains(&self, term: &Expr) -> Expr {
        match term.as_number() {
            Some(number) => number.to_i64().map_or_else(|| Expr::bool(false), |element| self.has(element)),
            None => {
                Expr::any(self.0.iter().map(|(element, has)| term.equals(&Expr::number(*element)).and(has)))
            }
        }
    }

    pub fn lies_within(&self, universe: &Ranges) -> Expr {
        Expr::all(self.0.iter().map(|(element, has)| has.implies(&universe.contain(&Expr::number(*element)))))
    }
}

/// For each element that any of the sets may have, in order, whether each has it.
fn aligned(sets: &[Members]) -> Vec<Vec<Expr>> {
    let mut universe: Vec<i64> = sets.iter().flat_map(|set| set.0.iter().map(|member| member.0)).collect();
    universe.sort_unstable();
    universe.dedup();
    universe.into_iter().map(|element| sets.iter().map(|set| set.has(element)).collect()).collect()
}

/// The meaning of a built-in on sets, or `None` if there is no such one.
pub(super) fn relation(name: &str, arguments: &[Argument<'_>]) -> Checked<Option<Expr>> {
    let rows = || arguments.iter().map(Argument::set).collect::<Checked<Vec<_>>>().map(|sets| aligned(&sets));
    let everywhere =
        |holds: fn(&[Expr]) -> Expr| rows().map(|rows| Expr::all(rows.iter().map(|row| holds(row))));
    Ok(Some(match (name, arguments) {
        ("set_in" | "float_set_in", [element, Argument::FixedSet(ranges)]) => {
            ranges.contain(&element.number()?)
        }
        ("set_in", [element, set]) => set.set()?.contains(&element.integer()?),
        ("set_card", [set, size]) => {
            Expr::sum(set.set()?.0.iter().map(|member| member.1.indicator()).collect())
                .equals(&size.integer()?)
        }
        ("set_eq", [_, _]) => everywhere(|has| has[0].equals(&has[1]))?,
        ("set_ne", [_, _]) => everywhere(|has| has[0].equals(&has[1]))?.not(),
        ("set_subset", [_, _]) => everywhere(|has| has[0].implies(&has[1]))?,
        ("set_superset", [_, _]) => everywhere(|has| has[1].implies(&has[0]))?,
        ("set_le" | "set_lt", [_, _]) => precedes(&rows()?, name == "set_lt"),
        ("set_union", [_, _, _]) => everywhere(|has| has[2].equals(&has[0].or(&has[1])))?,
        ("set_intersect", [_, _, _]) => everywhere(|has| has[2].equals(&has[0].and(&has[1])))?,
        ("set_diff", [_, _, _]) => everywhere(|has| has[2].equals(&has[0].and(&has[1].not())))?,
        ("set_symdiff", [_, _, _]) => everywhere(|has| has[2].equals(&has[0].equals(&has[1]).not()))?,
        ("array_set_element" | "array_var_set_element", [index, entries, chosen]) => {
            let (mut sets, place) = (entries.each(Argument::set)?, index.integer()?.plus(&Expr::number(-1)));
            let count = sets.len();
            sets.push(chosen.set()?);
            let agrees = |row: Vec<Expr>| row[count].equals(&place.lookup(&row[..count]));
            let rows = if count == 0 { Vec::new() } else { aligned(&sets) };
            place.is_index_of(count).and(&Expr::all(rows.into_iter().map(agrees)))
        }
        _ => return Ok(None),
    }))
}

/// The order of sorted lists of elements. At the least element that only one set has, that set
/// comes first unless the other has ended.
fn precedes(rows: &[Vec<Expr>], strictly: bool) -> Expr {
    let mut rest_precedes = Expr::bool(!strictly);
    let mut goes_on = [Expr::bool(false), Expr::bool(false)];
    for has in rows.iter().rev() {
        rest_precedes =
            has[0].equals(&has[1]).ite(&rest_precedes, &has[0].ite(&goes_on[1], &goes_on[0].not()));
        goes_on = [goes_on[0].or(&has[0]), goes_on[1].or(&has[1])];
    }
    rest_precedes
}
