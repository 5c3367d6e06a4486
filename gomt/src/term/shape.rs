//! How options, enums with fields and sets are laid out as tuples of plain terms.
//!
//! | sort | tuple |
//! |---|---|
//! | `Option` | whether it is `Some`, then the payload |
//! | an enum with fields | the variant's position, then a tuple of fields for each variant |
//! | a set | a mark, its possible elements in order as constants, then whether each is a member |
//!
//! A payload that is not in use is all zeros, so two values are equal just where their cells are.
//! A constant has [`absent`] there, and two sets may list different elements. So terms of one sort
//! can differ in shape, until they are [`aligned`].

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use super::{Expr, Op, Signature, Sort, Ty};
use crate::value::{Real, Val, Value};

/// Marks are empty tuples that are told apart by identity, which substitution keeps.
static ABSENT: LazyLock<Expr> = LazyLock::new(|| Expr::tuple(Vec::new()));
static SET: LazyLock<Expr> = LazyLock::new(|| Expr::tuple(Vec::new()));

/// A payload that is never in use, of any shape.
pub(crate) fn absent() -> Expr {
    ABSENT.clone()
}

pub(crate) fn is_absent(term: &Expr) -> bool {
    *term == *ABSENT
}

/// The set that has each of these elements where its condition holds.
pub(crate) fn set(members: BTreeMap<Real, Expr>) -> Expr {
    let (elements, conditions) =
        members.into_iter().map(|(element, condition)| (Expr::number(element), condition)).unzip();
    Expr::tuple(vec![SET.clone(), Expr::tuple(elements), Expr::tuple(conditions)])
}

pub(crate) fn is_set(term: &Expr) -> bool {
    *term.op() == Op::Tuple && term.args().first() == Some(&*SET)
}

/// A set's possible elements in order, each with whether it is a member.
pub(crate) fn members(set: &Expr) -> impl Iterator<Item = (&Real, &Expr)> {
    let column = |place: usize| set.args().get(place).map_or(&[][..], Expr::args);
    column(1).iter().filter_map(Expr::as_number).zip(column(2))
}

/// Whether this number is a member of the set.
pub(crate) fn has_member(set: &Expr, element: &Real) -> Expr {
    let [_, elements, conditions] = set.args() else { return Expr::bool(false) };
    let place = elements.args().binary_search_by(|known| known.as_number().cmp(&Some(element)));
    place.map_or_else(|_| Expr::bool(false), |place| conditions.args()[place].clone())
}

/// A term of the same shape, with `change` of each cell. A set's elements are part of its shape.
pub(crate) fn map_cells(term: &Expr, change: &mut impl FnMut(&Expr) -> Expr) -> Expr {
    zip_cells(&[term], &mut |cells| change(cells[0]))
}

/// The same for one or more terms of one shape, with `merge` of their cells at each place.
pub(crate) fn zip_cells(terms: &[&Expr], merge: &mut impl FnMut(&[&Expr]) -> Expr) -> Expr {
    let first = terms[0];
    if *first.op() != Op::Tuple {
        return merge(terms);
    }
    if first.args().is_empty() {
        return first.clone();
    }
    let fixed = if is_set(first) { 2 } else { 0 };
    let part = |(place, own): (usize, &Expr)| match place < fixed {
        true => own.clone(),
        false => zip_cells(&terms.iter().map(|term| &term.args()[place]).collect::<Vec<_>>(), merge),
    };
    Expr::tuple(first.args().iter().enumerate().map(part).collect())
}

/// Zeros in this term's shape, which are a value of every sort.
pub(crate) fn zeros(term: &Expr) -> Expr {
    map_cells(term, &mut |cell| {
        Signature::default()
            .default_value(cell.ty())
            .map_or_else(|| cell.clone(), |zero| cell.constant_like(&zero))
    })
}

/// Terms of one sort in one shape, or `None` if they hold arrays of different lengths.
pub(crate) fn aligned(terms: &[Expr]) -> Option<Vec<Expr>> {
    let Some(sample) = terms.iter().find(|term| !is_absent(term)) else { return Some(terms.to_vec()) };
    let filler = terms.iter().any(is_absent).then(|| zeros(sample));
    let terms = terms.iter().map(|term| filler.as_ref().filter(|_| is_absent(term)).unwrap_or(term));
    if *sample.op() != Op::Tuple {
        return Some(terms.cloned().collect());
    }
    let terms: Vec<&Expr> = terms.collect();
    if is_set(sample) {
        let elements: BTreeSet<&Real> =
            terms.iter().flat_map(|set| members(set)).map(|member| member.0).collect();
        let widened = |own: &&Expr| match members(own).count() == elements.len() {
            true => (*own).clone(),
            false => {
                set(elements.iter().map(|&element| (element.clone(), has_member(own, element))).collect())
            }
        };
        return Some(terms.iter().map(widened).collect());
    }
    let width = sample.args().len();
    if terms.iter().any(|term| term.args().len() != width) {
        return None;
    }
    let column =
        |place: usize| aligned(&terms.iter().map(|term| term.args()[place].clone()).collect::<Vec<_>>());
    let columns: Vec<Vec<Expr>> = (0..width).map(column).collect::<Option<_>>()?;
    let row = |place: usize| Expr::tuple(columns.iter().map(|column| column[place].clone()).collect());
    Some((0..terms.len()).map(row).collect())
}

/// An option that holds `payload` where `is_some`.
pub(crate) fn optional(is_some: &Expr, payload: &Expr) -> Expr {
    let masked = match is_absent(payload) || is_some.as_bool() == Some(false) {
        true => absent(),
        false => map_cells(payload, &mut |cell| is_some.ite(cell, &zeros(cell))),
    };
    Expr::tuple(vec![is_some.clone(), masked])
}

/// A simpler term that equals an option's payload where the option is `Some`: what [`optional`] was given.
pub(crate) fn payload(option: &Expr) -> Expr {
    let is_some = &option.args()[0];
    map_cells(&option.args()[1], &mut |cell| match (cell.op(), cell.args()) {
        (Op::Ite, [condition, then, _]) | (Op::And, [condition, then]) if condition == is_some => {
            then.clone()
        }
        _ => cell.clone(),
    })
}

/// Rust's `==` on terms of one sort.
pub(crate) fn equal(a: &Expr, b: &Expr) -> Expr {
    // The tags are compared too, and if they agree, neither payload is in use.
    if is_absent(a) || is_absent(b) {
        return Expr::bool(true);
    }
    if *a.op() != Op::Tuple {
        return a.rust_equals(b);
    }
    if is_set(a) {
        let elements: BTreeSet<&Real> = members(a).chain(members(b)).map(|member| member.0).collect();
        return Expr::all(
            elements.into_iter().map(|element| has_member(a, element).equals(&has_member(b, element))),
        );
    }
    match (a.args(), b.args()) {
        ([left, _], [right, _]) if [left, right].iter().any(|tag| tag.as_bool() == Some(true)) => {
            left.and(right).and(&equal(&payload(a), &payload(b)))
        }
        (left, right) if left.len() == right.len() => {
            Expr::all(left.iter().zip(right).map(|(a, b)| equal(a, b)))
        }
        _ => Expr::bool(false),
    }
}

pub(crate) const NO_ORDER: &str =
    "a set has no order of its own; compare its `len()`, or give an order with `by`";

pub(crate) fn holds_set(term: &Expr) -> bool {
    is_set(term) || *term.op() == Op::Tuple && term.args().iter().any(holds_set)
}

/// `<` or `<=` in the order that `derive(Ord)` gives: by the first cell that differs.
pub(crate) fn precedes<S: Sort>(a: &Expr, b: &Expr, strictly: bool) -> Expr {
    if *a.ty() != Ty::Tuple {
        return a.precedes(b, strictly, S::SIGNED);
    }
    let pair = aligned(&[a.clone(), b.clone()]).unwrap_or_else(|| vec![a.clone(), b.clone()]);
    let cells = cells_with_signs::<S>(&pair[0]).into_iter().zip(pair[1].leaves()).rev();
    cells.fold(Expr::bool(!strictly), |later, ((a, is_signed), b)| match later.as_bool() {
        Some(tie_counts) => a.precedes(&b, !tie_counts, is_signed),
        None => a.precedes(&b, true, is_signed).or(&a.rust_equals(&b).and(&later)),
    })
}

/// `then` where the condition holds, and else `otherwise`; `None` if they hold arrays of different lengths.
pub(crate) fn either(condition: &Expr, then: &Expr, otherwise: &Expr) -> Option<Expr> {
    if *then.ty() != Ty::Tuple {
        return Some(condition.ite(then, otherwise));
    }
    let pair = aligned(&[then.clone(), otherwise.clone()])?;
    Some(zip_cells(&[&pair[0], &pair[1]], &mut |cells| condition.ite(cells[0], cells[1])))
}

/// Its cells in order, each with whether it is a signed bit-vector.
pub(crate) fn cells_with_signs<S: Sort>(term: &Expr) -> Vec<(Expr, bool)> {
    fn gather<S: Sort>(term: &Expr, path: &[usize]) -> Vec<(Expr, bool)> {
        if *term.op() != Op::Tuple {
            return vec![(term.clone(), S::is_signed_at(path))];
        }
        let of_part = |(place, part)| gather::<S>(part, &[path, &[place]].concat());
        term.args().iter().enumerate().flat_map(of_part).collect()
    }
    gather::<S>(term, &[])
}

/// The value in this term's shape that has these leaves.
pub(crate) fn value_from_cells<'a>(term: &Expr, cells: &mut impl Iterator<Item = &'a Val>) -> Value {
    match term.op() {
        Op::Tuple => Value::composed(term.args().iter().map(|part| value_from_cells(part, cells)).collect()),
        _ => Value::plain(cells.next().cloned().unwrap_or(Val::Bool(false))),
    }
}
