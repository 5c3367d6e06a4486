//! Whether values satisfy a global constraint. Every solution is checked by this code.

use rustc_hash::FxHashSet;

use super::{Global, automaton_parts, columns, pairs};
use crate::value::{Real, Val};

impl Global {
    pub(in crate::term::untyped) fn holds(self, args: &[Val]) -> bool {
        match self {
            Self::NoOverlap => no_overlap(present(args, args.len() / 3)),
            Self::Cumulative => {
                let capacity = args.last().and_then(Val::as_number);
                capacity.is_some_and(|capacity| cumulative(&present(args, args.len() / 4), capacity))
            }
            Self::NoOverlapWithSetups(count) => {
                let tasks = present(args, count);
                let precedes = |(a, [start, duration]): Task<'_, 2>, (b, [next, _]): Task<'_, 2>| {
                    args[(3 + a) * count + b]
                        .as_number()
                        .is_some_and(|setup| start + duration + setup <= *next)
                };
                pairs(tasks.len()).all(|(a, b)| precedes(tasks[a], tasks[b]) || precedes(tasks[b], tasks[a]))
            }
            Self::NoOverlap2d => {
                let rectangles = present(args, args.len() / 5);
                let far: Vec<[Real; 2]> =
                    rectangles.iter().map(|&(_, [x, y, width, height])| [x + width, y + height]).collect();
                let precedes = |a: usize, b: usize| (0..2).any(|axis| far[a][axis] <= *rectangles[b].1[axis]);
                pairs(far.len()).all(|(a, b)| precedes(a, b) || precedes(b, a))
            }
            Self::Circuit => circuit(args),
            Self::Routes(count) => routes(args, count),
            Self::Inverse(count) => {
                let (f, g) = args.split_at(count);
                let is_undone = |f: &[Val], g: &[Val]| {
                    (0..f.len()).all(|i| index(&f[i]).and_then(|j| index(g.get(j)?)) == Some(i))
                };
                is_undone(f, g) && is_undone(g, f)
            }
            Self::Automaton { length, accepting } => {
                let (word, start, accepting, transitions) = automaton_parts(args, length, accepting);
                let reached = word.iter().fold(FxHashSet::from_iter([start]), |states, letter| {
                    let taken = transitions
                        .iter()
                        .filter(|[from, symbol, _]| symbol == letter && states.contains(from));
                    taken.map(|[_, _, to]| to).collect()
                });
                accepting.iter().any(|state| reached.contains(state))
            }
            Self::Allowed(width) => args[width..].chunks(width).any(|row| *row == args[..width]),
            Self::DistinctRows(width) => {
                args.chunks(width).collect::<FxHashSet<&[Val]>>().len() * width == args.len()
            }
        }
    }
}

/// Its place, and its number in each column.
type Task<'a, const N: usize> = (usize, [&'a Real; N]);

/// The tasks that are present, from `count` presences and the `N` columns after them.
fn present<const N: usize>(args: &[Val], count: usize) -> Vec<Task<'_, N>> {
    static ZERO: Real = Real::ZERO;
    let (lists, _) = columns::<N, Val>(&args[count..], count);
    let places = (0..count).filter(|&task| args[task].is_true());
    places.map(|task| (task, lists.map(|list| list[task].as_number().unwrap_or(&ZERO)))).collect()
}

fn index(value: &Val) -> Option<usize> {
    value.as_number()?.to_usize()
}

fn no_overlap(tasks: Vec<Task<'_, 2>>) -> bool {
    let mut spans: Vec<(&Real, Real)> =
        tasks.into_iter().map(|(_, [start, duration])| (start, start + duration)).collect();
    if spans.iter().any(|(start, end)| end < *start) {
        return pairs(spans.len()).all(|(a, b)| spans[a].1 <= *spans[b].0 || spans[b].1 <= *spans[a].0);
    }
    spans.sort_unstable();
    spans.windows(2).all(|pair| pair[0].1 <= *pair[1].0)
}

fn cumulative(tasks: &[Task<'_, 3>], capacity: &Real) -> bool {
    if capacity.is_negative() || tasks.iter().any(|(_, [_, _, demand])| demand.is_negative()) {
        return false;
    }
    let running = tasks.iter().filter(|(_, [_, duration, _])| duration.is_positive());
    let mut changes: Vec<(Real, Real)> = running
        .flat_map(|&(_, [start, duration, demand])| {
            [(start.clone(), demand.clone()), (start + duration, -demand)]
        })
        .collect();
    // At one moment, the tasks that end sort before those that start.
    changes.sort_unstable();
    let mut load = Real::ZERO;
    changes.into_iter().all(|(_, change)| {
        load += change;
        load <= *capacity
    })
}

fn circuit(args: &[Val]) -> bool {
    let (presences, successors) = args.split_at(args.len() / 2);
    let Some(first) = presences.iter().position(Val::is_true) else { return true };
    let length = presences.iter().filter(|presence| presence.is_true()).count();
    let next = |node: &usize| {
        index(&successors[*node]).filter(|&next| presences.get(next).is_some_and(Val::is_true))
    };
    let mut walk = std::iter::successors(next(&first), next).take(length);
    length > 1 && walk.position(|node| node == first) == Some(length - 1)
}

fn routes(arcs: &[Val], count: usize) -> bool {
    let has_arc = |from: usize, to: usize| arcs[from * count + to].is_true();
    let mut successors = vec![0; count];
    for (node, successor) in successors.iter_mut().enumerate().skip(1) {
        let leaving: Vec<usize> = (0..count).filter(|&to| has_arc(node, to)).collect();
        if leaving.len() != 1 || (0..count).filter(|&from| has_arc(from, node)).count() != 1 {
            return false;
        }
        *successor = leaving[0];
    }
    let reaches_depot = |node: usize| {
        std::iter::successors(Some(node), |&node| Some(successors[node])).take(count).any(|node| node == 0)
    };
    count == 0 || !has_arc(0, 0) && (1..count).all(|node| has_arc(node, node) || reaches_depot(node))
}
