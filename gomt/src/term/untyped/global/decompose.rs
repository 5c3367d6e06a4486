//! Global constraints in SMT-LIB's operators.
//!
//! No decomposition has variables of its own, so each is as right under a negation as when it is stated.

use std::collections::BTreeMap;
use std::iter::once;

use super::{Expr, Global, Parts, automaton_parts, columns, pairs};
use crate::value::Real;

impl Global {
    pub(super) fn decompose(self, args: &[Expr]) -> Parts<'_> {
        match self {
            Self::NoOverlap => {
                let ([presences, starts, durations], _) = columns(args, args.len() / 3);
                let ends = ends(starts, durations);
                apart(presences, move |a, b| [ends[a].le(&starts[b])])
            }
            Self::NoOverlapWithSetups(count) => {
                let ([presences, starts, durations], setups) = columns(args, count);
                let ends = ends(starts, durations);
                apart(presences, move |a, b| [ends[a].plus(&setups[a * count + b]).le(&starts[b])])
            }
            Self::NoOverlap2d => {
                let ([presences, xs, ys, widths, heights], _) = columns(args, args.len() / 5);
                let (rights, tops) = (ends(xs, widths), ends(ys, heights));
                apart(presences, move |a, b| [rights[a].le(&xs[b]), tops[a].le(&ys[b])])
            }
            Self::Cumulative => cumulative(args),
            Self::Circuit => Box::new(circuit(args).into_iter()),
            Self::Routes(count) => Box::new(routes(args, count).into_iter()),
            Self::Inverse(count) => {
                let (f, g) = args.split_at(count);
                let ranges = f.iter().map(|j| j.is_index_of(g.len()));
                let ranges = ranges.chain(g.iter().map(|i| i.is_index_of(f.len())));
                let agree = |i: usize, j: usize| is_at(&f[i], j).equals(&is_at(&g[j], i));
                Box::new(ranges.chain((0..f.len()).flat_map(move |i| (0..g.len()).map(move |j| agree(i, j)))))
            }
            Self::Automaton { length, accepting } => Box::new(once(automaton(args, length, accepting))),
            Self::Allowed(width) => {
                let (terms, rows) = args.split_at(width);
                let matches =
                    |row: &[Expr]| Expr::all(terms.iter().zip(row).map(|(term, cell)| term.equals(cell)));
                Box::new(once(Expr::any(rows.chunks(width).map(matches))))
            }
            Self::DistinctRows(width) => {
                differences(args.chunks(width).map(|row| Expr::tuple(row.to_vec())).collect())
            }
        }
    }
}

pub(super) fn differences(terms: Vec<Expr>) -> Parts<'static> {
    Box::new(pairs(terms.len()).map(move |(a, b)| terms[a].equals(&terms[b]).not()))
}

fn ends(starts: &[Expr], durations: &[Expr]) -> Vec<Expr> {
    starts.iter().zip(durations).map(|(start, duration)| start.plus(duration)).collect()
}

fn is_at(term: &Expr, place: usize) -> Expr {
    term.equals(&Expr::number(place))
}

/// Of any two that are present, one comes before the other in one of the ways that `precedes` gives.
fn apart<'a, const N: usize>(
    presences: &'a [Expr],
    precedes: impl Fn(usize, usize) -> [Expr; N] + 'a,
) -> Parts<'a> {
    let absences: Vec<Expr> = presences.iter().map(Expr::not).collect();
    Box::new(pairs(presences.len()).map(move |(a, b)| {
        let excuses = [absences[a].clone(), absences[b].clone()];
        Expr::any(excuses.into_iter().chain(precedes(a, b)).chain(precedes(b, a)))
    }))
}

/// The load is greatest at the start of some task.
fn cumulative(args: &[Expr]) -> Parts<'_> {
    let count = args.len() / 4;
    let ([presences, starts, durations, demands], rest) = columns(args, count);
    let (capacity, zero, ends) = (&rest[0], Expr::number(0), ends(starts, durations));
    let mut signs: Vec<Expr> =
        (0..count).map(|task| presences[task].implies(&zero.le(&demands[task]))).collect();
    signs.push(zero.le(capacity));
    let fits = move |(presence, time): (&Expr, &Expr)| {
        let share = |task: usize| {
            let runs = Expr::all([presences[task].clone(), starts[task].le(time), time.lt(&ends[task])]);
            runs.ite(&demands[task], &zero)
        };
        presence.implies(&Expr::sum((0..count).map(share).collect()).le(capacity))
    };
    Box::new(signs.into_iter().chain(presences.iter().zip(starts).map(fits)))
}

/// With each absent node as its own successor, the successors are a permutation. Its other nodes
/// are one cycle if the walk from the first of them does not come back early.
fn circuit(args: &[Expr]) -> Vec<Expr> {
    let count = args.len() / 2;
    let (presences, successors) = args.split_at(count);
    let next: Vec<Expr> =
        (0..count).map(|node| presences[node].ite(&successors[node], &Expr::number(node))).collect();
    let mut conditions: Vec<Expr> = next.iter().map(|next| next.is_index_of(count)).collect();
    conditions.extend((0..count).map(|node| presences[node].implies(&is_at(&successors[node], node).not())));
    conditions.push(Expr::distinct(next.clone()));
    let (first, length) = (first_true(presences), number_true(presences));
    let mut node = first.clone();
    for steps in 1..count {
        node = node.ite_chain(&next);
        conditions.push(Expr::number(steps).lt(&length).implies(&node.equals(&first).not()));
    }
    conditions
}

/// Each node but the depot has one arc in and one out, and leads to the depot unless it is skipped.
/// Doubling the walks takes n² log n terms, where following each would take n³.
fn routes(arcs: &[Expr], count: usize) -> Vec<Expr> {
    let mut conditions: Vec<Expr> = arcs.first().map(Expr::not).into_iter().collect();
    let mut ahead = vec![Expr::number(0)];
    for node in 1..count {
        let leaving = &arcs[node * count..][..count];
        let entering: Vec<Expr> = arcs[node..].iter().step_by(count).cloned().collect();
        conditions.extend([leaving, &entering].map(|arcs| is_at(&number_true(arcs), 1)));
        ahead.push(first_true(leaving));
    }
    for _ in 0..count.saturating_sub(1).next_power_of_two().ilog2() {
        ahead = ahead.iter().map(|node| node.ite_chain(&ahead)).collect();
    }
    conditions.extend((1..count).map(|node| arcs[node * count + node].or(&is_at(&ahead[node], 0))));
    conditions
}

/// The place of the first condition that holds, or 0.
fn first_true(conditions: &[Expr]) -> Expr {
    let places = conditions.iter().enumerate().rev();
    places.fold(Expr::number(0), |later, (place, condition)| condition.ite(&Expr::number(place), &later))
}

fn number_true(conditions: &[Expr]) -> Expr {
    Expr::sum(conditions.iter().map(Expr::indicator).collect())
}

/// After each letter, each state has the condition under which it can be reached.
fn automaton(args: &[Expr], length: usize, accepting: usize) -> Expr {
    let (word, start, accepting, transitions) = automaton_parts(args, length, accepting);
    let mut reached = BTreeMap::from([(start.as_number(), Expr::bool(true))]);
    for letter in word {
        let mut ways: BTreeMap<Option<&Real>, Vec<Expr>> = BTreeMap::new();
        for [from, symbol, to] in transitions {
            if let Some(is_there) = reached.get(&from.as_number()) {
                ways.entry(to.as_number()).or_default().push(is_there.and(&letter.equals(symbol)));
            }
        }
        reached = ways.into_iter().map(|(state, ways)| (state, Expr::any(ways))).collect();
    }
    Expr::any(accepting.iter().filter_map(|state| reached.get(&state.as_number()).cloned()))
}
