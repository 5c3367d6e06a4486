//! Global constraints as functions on terms.

use super::operand::{Natural, Operand, natural};
use super::raw::Raw;
use super::{Expr, Global, IntoTerm, Op, Sort, Term, Ty, option, shape};
use crate::value::{Int, Real};

/// A number of the sort `S`, or an `Option` of one. The compiler infers `K`.
#[diagnostic::on_unimplemented(
    message = "expected a number of sort `{S}` or an `Option` of one, found `{Self}`",
    label = "not a list of those"
)]
pub trait MayBeAbsent<S, K> {
    const IS_OPTION: bool;

    /// Whether it is there, and the number, in its own sort.
    fn parts(&self) -> (Raw, Raw);
}

pub struct Always;
pub struct Sometimes;

#[diagnostic::do_not_recommend]
impl<T: Operand + IntoTerm<Real>> MayBeAbsent<Real, Always> for T {
    const IS_OPTION: bool = false;
    fn parts(&self) -> (Raw, Raw) {
        (Expr::bool(true).into(), natural(self).raw)
    }
}

#[diagnostic::do_not_recommend]
impl<T: IntoTerm<Int>> MayBeAbsent<Int, Always> for T {
    const IS_OPTION: bool = false;
    fn parts(&self) -> (Raw, Raw) {
        (Expr::bool(true).into(), self.to_term().raw)
    }
}

#[diagnostic::do_not_recommend]
impl<S: Sort, T: Operand + IntoTerm<Option<S>>> MayBeAbsent<S, Sometimes> for T {
    const IS_OPTION: bool = true;
    fn parts(&self) -> (Raw, Raw) {
        let option = natural(self).raw;
        (option.field::<bool>(0).raw, option::payload::<Int>(&option.expr).into())
    }
}

/// No two tasks run at once: of any two, one ends no later than the other starts.
///
/// Task `i` starts at `starts[i]` and takes `durations[i]`. Both may be integers or reals.
/// A start may be an `Option`, and a task that starts at `None` is absent.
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
pub fn no_overlap<K>(
    starts: impl IntoIterator<Item: MayBeAbsent<Real, K>>,
    durations: impl IntoIterator<Item: Operand + IntoTerm<Real>>,
) -> Term<bool> {
    columns(Global::NoOverlap, "no_overlap", optional(starts), vec![column(durations)], Vec::new())
}

/// The tasks that run at any moment demand no more than `capacity` together.
///
/// Task `i` demands `demands[i]` from `starts[i]` until just before `starts[i] + durations[i]`.
/// No demand may be negative, nor may the capacity. A task that starts at `None` is absent.
pub fn cumulative<K>(
    starts: impl IntoIterator<Item: MayBeAbsent<Real, K>>,
    durations: impl IntoIterator<Item: Operand + IntoTerm<Real>>,
    demands: impl IntoIterator<Item: Operand + IntoTerm<Real>>,
    capacity: impl Operand + IntoTerm<Real>,
) -> Term<bool> {
    let lists = vec![column(durations), column(demands)];
    columns(Global::Cumulative, "cumulative", optional(starts), lists, vec![natural(&capacity).raw])
}

/// Of any two tasks `i` and `j`, the first ends at least `setups[i][j]` before the second starts,
/// where `i` is the first. That holds of all pairs, and not only of those that follow each other.
/// A task that starts at `None` is absent.
///
/// ```
/// # use gomt::prelude::*;
/// let (hours, cleaning) = ([3, 1], [[0, 5], [2, 0]]);
/// let problem = gomt! {
///     var start: [i64; 2] in 0..=9;
///     require no_overlap_with_setups(start, hours, cleaning);
///     minimize end: i64 = max(start[i] + hours[i] for i in 0..2);
/// };
/// assert_eq!(problem.solve()?.optimum()?.end, 6);
/// # Ok::<(), gomt::Error>(())
/// ```
pub fn no_overlap_with_setups<K>(
    starts: impl IntoIterator<Item: MayBeAbsent<Real, K>>,
    durations: impl IntoIterator<Item: Operand + IntoTerm<Real>>,
    setups: impl IntoIterator<Item: IntoIterator<Item: Operand + IntoTerm<Real>>>,
) -> Term<bool> {
    const NAME: &str = "no_overlap_with_setups";
    let starts = optional(starts);
    let count = starts.len();
    match square(NAME, setups.into_iter().map(column).collect(), count) {
        Ok(setups) => {
            columns(Global::NoOverlapWithSetups(count), NAME, starts, vec![column(durations)], setups)
        }
        Err(cause) => faulty(cause),
    }
}

/// Of any two rectangles, one lies wholly beside or above the other. They may touch.
///
/// Rectangle `i` has its least corner at `(xs[i], ys[i])`, and is absent if `xs[i]` is `None`.
pub fn no_overlap_2d<K>(
    xs: impl IntoIterator<Item: MayBeAbsent<Real, K>>,
    ys: impl IntoIterator<Item: Operand + IntoTerm<Real>>,
    widths: impl IntoIterator<Item: Operand + IntoTerm<Real>>,
    heights: impl IntoIterator<Item: Operand + IntoTerm<Real>>,
) -> Term<bool> {
    let lists = vec![column(ys), column(widths), column(heights)];
    columns(Global::NoOverlap2d, "no_overlap_2d", optional(xs), lists, Vec::new())
}

/// Going from each node `i` to `successors[i]` makes one tour of all the nodes, counted from 0.
///
/// A successor may be an `Option`, and a node with `None` is left out. Such a tour is empty, or has
/// at least two nodes.
pub fn circuit<K, T: MayBeAbsent<Int, K>>(successors: impl IntoIterator<Item = T>) -> Term<bool> {
    let successors = optional(successors);
    match &successors[..] {
        // A lone node that cannot be left out is a tour, which to `Global::Circuit` it is not.
        [(_, only)] if !T::IS_OPTION => Term::from_raw(only.map(|next| next.equals(&Expr::number(0)))),
        _ => columns(Global::Circuit, "circuit", successors, Vec::new(), Vec::new()),
    }
}

/// The arcs form tours that all pass through node 0, and meet nowhere else.
///
/// `arcs[i][j]` says that a tour goes from `i` straight to `j`. Each node `i > 0` is on exactly one
/// tour, or else `arcs[i][i]` holds. `arcs[0][0]` is false.
///
/// ```
/// # use gomt::prelude::*;
/// let km = [[0, 2, 3], [2, 0, 9], [3, 9, 0]];
/// let problem = gomt! {
///     var drives: [[bool; 3]; 3];
///     require routes(drives) && !drives[1][1] && !drives[2][2];
///     minimize total: i64 = sum(km[i][j] * drives[i][j] as i64 for i in 0..3 for j in 0..3);
/// };
/// assert_eq!(problem.solve()?.optimum()?.total, 10);
/// # Ok::<(), gomt::Error>(())
/// ```
pub fn routes(arcs: impl IntoIterator<Item: IntoIterator<Item: IntoTerm<bool>>>) -> Term<bool> {
    let rows: Vec<Vec<Raw>> =
        arcs.into_iter().map(|row| row.into_iter().map(|arc| arc.to_term().raw).collect()).collect();
    let count = rows.len();
    square("routes", rows, count).map_or_else(faulty, |arcs| whole(Global::Routes(count), arcs))
}

/// `f[i] == j` exactly when `g[j] == i`: each list is a permutation of its indices, and undoes the other.
pub fn inverse(
    f: impl IntoIterator<Item: IntoTerm<Int>>,
    g: impl IntoIterator<Item: IntoTerm<Int>>,
) -> Term<bool> {
    let lists = [integers(f), integers(g)];
    common_length("inverse", &lists)
        .map_or_else(faulty, |count| whole(Global::Inverse(count), lists.concat()))
}

/// Reading the terms of `word` from the state `start` can end in one of the `accepting` states.
///
/// Each transition is a `(from, symbol, to)` of plain values. Several may leave one state by one symbol.
///
/// ```
/// # use gomt::prelude::*;
/// // The state counts the nights in a row, of which there may be two.
/// let rule = [(0, false, 0), (1, false, 0), (2, false, 0), (0, true, 1), (1, true, 2)];
/// let problem = gomt! {
///     var night: [bool; 7];
///     require automaton(night, 0, rule, [0, 1, 2]);
///     maximize nights: i64 = count(night);
/// };
/// assert_eq!(problem.solve()?.optimum()?.nights, 5);
/// # Ok::<(), gomt::Error>(())
/// ```
pub fn automaton<T: Operand>(
    word: impl IntoIterator<Item = T>,
    start: usize,
    transitions: impl IntoIterator<Item: IntoTerm<(Int, Natural<T>, Int)>>,
    accepting: impl IntoIterator<Item: IntoTerm<Int>>,
) -> Term<bool> {
    let transitions = Raw::record(transitions.into_iter().map(|triple| triple.to_term().raw).collect());
    let rules = Raw::record(vec![Raw::record(integers(accepting)), transitions]);
    if rules.expr.leaves().iter().any(|leaf| leaf.value().is_none()) {
        return faulty(
            "`automaton` needs plain values as its transitions and states, and not variables".into(),
        );
    }
    Term::from_raw(Raw::record(column(word)).zip(&rules, |word, rules| {
        let (accepting, transitions) = (rules.args()[0].args(), rules.args()[1].args());
        let mut alphabet: Vec<&Expr> = Vec::new();
        for symbol in
            transitions.iter().map(|triple| &triple.args()[1]).filter(|symbol| *symbol.ty() != Ty::Int)
        {
            if alphabet.iter().all(|known| shape::equal(known, symbol).as_bool() != Some(true)) {
                alphabet.push(symbol);
            }
        }
        let mut args: Vec<Expr> = word.args().iter().map(|letter| code(letter, &alphabet)).collect();
        args.push(Expr::number(start));
        args.extend_from_slice(accepting);
        args.extend(
            transitions
                .iter()
                .flat_map(Expr::args)
                .enumerate()
                .map(|(place, part)| if place % 3 == 1 { code(part, &alphabet) } else { part.clone() }),
        );
        Expr::global(Global::Automaton { length: word.args().len(), accepting: accepting.len() }, args)
    }))
}

/// An integer as it is, and a letter of another sort as its place in the alphabet, or -1.
fn code(letter: &Expr, alphabet: &[&Expr]) -> Expr {
    if *letter.ty() == Ty::Int {
        return letter.clone();
    }
    let places = alphabet.iter().enumerate();
    places.fold(Expr::number(-1), |other, (place, symbol)| {
        shape::equal(letter, symbol).ite(&Expr::number(place), &other)
    })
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
    Term::from_raw(table(
        "allowed",
        natural(&terms).raw,
        rows.into_iter().map(|row| row.to_term().raw).collect(),
    ))
}

/// `terms`, a tuple or an array, equal none of the table's `rows`.
pub fn forbidden<T: Operand>(terms: T, rows: impl IntoIterator<Item: IntoTerm<Natural<T>>>) -> Term<bool> {
    let rows = rows.into_iter().map(|row| row.to_term().raw).collect();
    Term::from_raw(table("forbidden", natural(&terms).raw, rows).map(Expr::not))
}

fn table(name: &str, terms: Raw, rows: Vec<Raw>) -> Raw {
    let mut rows = Raw::aligned([terms].into_iter().chain(rows).collect());
    let terms = rows.remove(0);
    let width = terms.expr.leaves().len();
    let misfit = rows.iter().map(|row| row.expr.leaves().len()).find(|&length| length != width);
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
    match misfit {
        Some(length) => table.with_fault(format!("`{name}` has {width} terms, and a row of {length}")),
        None => table,
    }
}

fn column(items: impl IntoIterator<Item: Operand>) -> Vec<Raw> {
    items.into_iter().enumerate().map(|(place, item)| natural(&item).raw.at_index(place)).collect()
}

fn optional<S, K>(items: impl IntoIterator<Item: MayBeAbsent<S, K>>) -> Vec<(Raw, Raw)> {
    let parts = items.into_iter().map(|item| item.parts()).enumerate();
    parts.map(|(place, (presence, value))| (presence.at_index(place), value.at_index(place))).collect()
}

fn integers(items: impl IntoIterator<Item: IntoTerm<Int>>) -> Vec<Raw> {
    items.into_iter().map(|item| item.to_term().raw).collect()
}

fn faulty(cause: String) -> Term<bool> {
    Term::from_raw(Raw::from(Expr::bool(true)).with_fault(cause))
}

fn whole(global: Global, args: Vec<Raw>) -> Term<bool> {
    Term::from_raw(Raw::gather(args, |args| Expr::global(global, args)))
}

fn common_length(name: &str, lists: &[Vec<Raw>]) -> Result<usize, String> {
    let lengths: Vec<usize> = lists.iter().map(Vec::len).collect();
    if lengths.iter().any(|&length| length != lengths[0]) {
        return Err(format!("`{name}` needs lists of one length, and has the lengths {lengths:?}"));
    }
    Ok(lengths[0])
}

/// The cells by rows, if there are `size` rows of `size`.
fn square(name: &str, rows: Vec<Vec<Raw>>, size: usize) -> Result<Vec<Raw>, String> {
    let wanted = format!("`{name}` needs a matrix of {size} by {size}");
    if rows.len() != size {
        return Err(format!("{wanted}, and has {} rows", rows.len()));
    }
    match rows.iter().find(|row| row.len() != size) {
        Some(row) => Err(format!("{wanted}, and has a row of {}", row.len())),
        None => Ok(rows.into_iter().flatten().collect()),
    }
}

/// A constraint on tasks or nodes, of which `first` has the presences and the first column. `rest` follows the columns.
fn columns(
    global: Global,
    name: &str,
    first: Vec<(Raw, Raw)>,
    mut columns: Vec<Vec<Raw>>,
    rest: Vec<Raw>,
) -> Term<bool> {
    let (presences, first): (Vec<Raw>, Vec<Raw>) = first.into_iter().unzip();
    columns.insert(0, first);
    common_length(name, &columns).map_or_else(faulty, |_| {
        whole(global, presences.into_iter().chain(columns.into_iter().flatten()).chain(rest).collect())
    })
}
