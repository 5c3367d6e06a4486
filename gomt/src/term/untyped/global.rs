//! Global constraints: whether values satisfy one, and how to state it with simpler operators.

use rustc_hash::FxHashSet;

use super::{Expr, Global, Op};
use crate::value::{Real, Val};

/// Conditions that are made one by one, since there may be millions.
type Parts<'a> = Box<dyn Iterator<Item = Expr> + 'a>;

impl Global {
    pub(super) fn holds(self, args: &[Val]) -> bool {
        let numbers: Vec<&Real> = args.iter().filter_map(Val::as_number).collect();
        match self {
            Self::NoOverlap => {
                let (starts, durations) = numbers.split_at(numbers.len() / 2);
                let ends_before = |a: usize, b: usize| starts[a] + durations[a] <= *starts[b];
                (0..starts.len()).all(|a| (0..a).all(|b| ends_before(a, b) || ends_before(b, a)))
            }
            Self::Cumulative => {
                let ([starts, durations, demands], capacity) = cumulative_columns(&numbers);
                let load = |time: &Real| -> Real {
                    (0..starts.len())
                        .filter(|&task| starts[task] <= time && *time < starts[task] + durations[task])
                        .map(|task| demands[task])
                        .sum()
                };
                let is_sound: bool = demands.iter().chain([capacity]).all(|amount| !amount.is_negative());
                is_sound && starts.iter().all(|start| load(start) <= **capacity)
            }
            Self::Circuit => {
                let next = |node: &usize| numbers.get(*node)?.to_usize();
                let tour = std::iter::successors(next(&0), next).take(numbers.len());
                numbers.is_empty() || tour.into_iter().position(|node| node == 0) == Some(numbers.len() - 1)
            }
            Self::Allowed(width) => args[width..].chunks(width).any(|row| *row == args[..width]),
            Self::DistinctRows(width) => {
                args.chunks(width).collect::<FxHashSet<&[Val]>>().len() * width == args.len()
            }
        }
    }

    fn decompose(self, args: &[Expr]) -> Parts<'_> {
        match self {
            Self::NoOverlap => {
                let (starts, durations) = args.split_at(args.len() / 2);
                let ends: Vec<Expr> = ends(starts, durations);
                Box::new(
                    pairs(ends.len()).map(move |(a, b)| ends[a].le(&starts[b]).or(&ends[b].le(&starts[a]))),
                )
            }
            Self::Cumulative => {
                let ([starts, durations, demands], capacity) = cumulative_columns(args);
                let (zero, ends): (Expr, Vec<Expr>) = (Expr::number(0), ends(starts, durations));
                let signs: Vec<Expr> =
                    demands.iter().chain([capacity]).map(|amount| zero.le(amount)).collect();
                let fits = move |time: &Expr| {
                    let share = |task: usize| {
                        starts[task].le(time).and(&time.lt(&ends[task])).ite(&demands[task], &zero)
                    };
                    Expr::sum((0..starts.len()).map(share).collect()).le(capacity)
                };
                Box::new(signs.into_iter().chain(starts.iter().map(fits)))
            }
            Self::Circuit => {
                let zero: Expr = Expr::number(0);
                let mut conditions: Vec<Expr> =
                    args.iter().map(|next| next.is_index_of(args.len())).collect();
                conditions.push(Expr::distinct(args.to_vec()));
                // A permutation is one cycle if the walk from node 0 does not come back early.
                let mut node: Expr = zero.clone();
                for _ in 1..args.len() {
                    node = node.lookup(args);
                    conditions.push(node.equals(&zero).not());
                }
                Box::new(conditions.into_iter())
            }
            Self::Allowed(width) => {
                let (terms, rows) = args.split_at(width);
                let matches: Vec<Expr> = rows
                    .chunks(width)
                    .map(|row| Expr::all(terms.iter().zip(row).map(|(term, cell)| term.equals(cell))))
                    .collect();
                Box::new(std::iter::once(Expr::any(matches)))
            }
            Self::DistinctRows(width) => {
                differences(args.chunks(width).map(|row| Expr::tuple(row.to_vec())).collect())
            }
        }
    }
}

fn ends(starts: &[Expr], durations: &[Expr]) -> Vec<Expr> {
    starts.iter().zip(durations).map(|(start, duration)| start.plus(duration)).collect()
}

/// Each place with each later one.
fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(move |a| (a + 1..count).map(move |b| (a, b)))
}

fn differences(terms: Vec<Expr>) -> Parts<'static> {
    Box::new(pairs(terms.len()).map(move |(a, b)| terms[a].equals(&terms[b]).not()))
}

fn cumulative_columns<T>(args: &[T]) -> ([&[T]; 3], &T) {
    let tasks: usize = args.len() / 3;
    ([0, 1, 2].map(|column| &args[column * tasks..][..tasks]), &args[3 * tasks])
}

impl Expr {
    /// The same term in SMT-LIB's operators, if its own is not one of them.
    pub fn lowered(&self) -> Option<Expr> {
        match self.op() {
            Op::Global(global) => Some(Expr::all(global.decompose(self.args()))),
            Op::Max | Op::Min => self.args().iter().cloned().reduce(|best, next| {
                let keeps: Expr = if *self.op() == Op::Max { next.le(&best) } else { best.le(&next) };
                keeps.plain_ite(best, next)
            }),
            _ => None,
        }
    }

    /// Simpler conditions that together say what this global constraint or `distinct` does.
    pub fn decomposed(&self) -> Parts<'_> {
        match self.op() {
            Op::Global(global) => global.decompose(self.args()),
            _ => differences(self.args().to_vec()),
        }
    }

    /// That `relate` holds between each term and each later one.
    pub fn pairwise(terms: &[Self], relate: impl Fn(&Self, &Self) -> Self) -> Self {
        Self::all(pairs(terms.len()).map(|(a, b)| relate(&terms[a], &terms[b])))
    }

    /// The entry at this index, of one or more; the last one if it is out of range.
    pub fn lookup(&self, entries: &[Expr]) -> Expr {
        let last: usize = entries.len() - 1;
        (0..last).rev().fold(entries[last].clone(), |rest, index| {
            self.equals(&Expr::number(index)).ite(&entries[index], &rest)
        })
    }

    pub fn is_index_of(&self, length: usize) -> Expr {
        Expr::number(0).le(self).and(&self.lt(&Expr::number(length)))
    }
}
