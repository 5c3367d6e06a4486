//! Global constraints as functions on terms.

use super::operand::{Natural, Operand, natural};
use super::raw::Raw;
use super::{Expr, Global, IntoTerm, Op, Term, Ty};
use crate::value::{Int, Real};

/// No two tasks run at once: of any two, one ends no later than the other starts.
///
/// Task `i` starts at `starts[i]` and takes `durations[i]`. Both may be integers or reals.
///
/// ```
/// # use gomt::prelude::*;
/// let hours = [3, 1, 2];
/// let problem = gomt! {
///     var start: [i64; 3] in 0..=9;
///     require no_overlap(start, &hours);
///     minimize end: i64 = max(start[i] + hours[i] for i in 0..3);
/// };
/// assert_eq!(problem.solve()?.optimum()?.end, 6);
/// # Ok::<(), gomt::Error>(())
/// ```
pub fn no_overlap(
    starts: impl IntoIterator<Item: Operand + IntoTerm<Real>>,
    durations: impl IntoIterator<Item: Operand + IntoTerm<Real>>,
) -> Term<bool> {
    columns(Global::NoOverlap, "no_overlap", vec![column(starts), column(durations)], None)
}

/// The tasks that run at any moment demand no more than `capacity` together.
///
/// Task `i` demands `demands[i]` from `starts[i]` until just before `starts[i] + durations[i]`.
/// No demand may be negative, nor may the capacity.
pub fn cumulative(
    starts: impl IntoIterator<Item: Operand + IntoTerm<Real>>,
    durations: impl IntoIterator<Item: Operand + IntoTerm<Real>>,
    demands: impl IntoIterator<Item: Operand + IntoTerm<Real>>,
    capacity: impl Operand + IntoTerm<Real>,
) -> Term<bool> {
    let lists: Vec<Vec<Raw>> = vec![column(starts), column(durations), column(demands)];
    columns(Global::Cumulative, "cumulative", lists, Some(natural(&capacity).raw))
}

/// Going from each node `i` to `successors[i]` makes one tour of all the nodes, counted from 0.
pub fn circuit(successors: impl IntoIterator<Item: IntoTerm<Int>>) -> Term<bool> {
    columns(
        Global::Circuit,
        "circuit",
        vec![successors.into_iter().map(|next| next.to_term().raw).collect()],
        None,
    )
}

/// `terms`, a tuple or an array, equal one of the table's `rows`.
///
/// ```
/// # use gomt::prelude::*;
/// let problem = gomt! {
///     var size, price: i64;
///     require allowed((size, price), [(1, 30), (2, 50), (5, 90)]);
///     require size >= 2;
///     minimize price;
/// };
/// assert_eq!(problem.solve()?.optimum()?.price, 50);
/// # Ok::<(), gomt::Error>(())
/// ```
pub fn allowed<T: Operand>(terms: T, rows: impl IntoIterator<Item: IntoTerm<Natural<T>>>) -> Term<bool> {
    let terms: Raw = natural(&terms).raw;
    let rows: Vec<Raw> = rows.into_iter().map(|row| row.to_term().raw).collect();
    let width: usize = terms.expr.leaves().len();
    let misfit: Option<usize> =
        rows.iter().map(|row| row.expr.leaves().len()).find(|&length| length != width);
    let table: Raw = Raw::gather([terms].into_iter().chain(rows).collect(), |parts| {
        if width == 0 || misfit.is_some() {
            return Expr::bool(parts.len() > 1);
        }
        Expr::apply(
            Op::Global(Global::Allowed(width)),
            parts.iter().flat_map(Expr::leaves).collect(),
            Ty::Bool,
        )
    });
    Term::from_raw(match misfit {
        Some(length) => table.with_fault(format!("`allowed` has {width} terms, and a row of {length}")),
        None => table,
    })
}

fn column(items: impl IntoIterator<Item: Operand>) -> Vec<Raw> {
    items.into_iter().map(|item| natural(&item).raw).collect()
}

fn columns(global: Global, name: &str, columns: Vec<Vec<Raw>>, last: Option<Raw>) -> Term<bool> {
    let lengths: Vec<usize> = columns.iter().map(Vec::len).collect();
    if lengths.iter().any(|&length| length != lengths[0]) {
        let cause: String = format!("`{name}` needs lists of one length, and has the lengths {lengths:?}");
        return Term::from_raw(Raw::from(Expr::bool(true)).with_fault(cause));
    }
    let args: Vec<Raw> = columns.into_iter().flatten().chain(last).collect();
    Term::from_raw(Raw::gather(args, |args| Expr::apply(Op::Global(global), args, Ty::Bool)))
}
