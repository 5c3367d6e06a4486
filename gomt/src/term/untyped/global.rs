//! Global constraints: whether values satisfy one, and how to state it with simpler operators.

use rustc_hash::FxHashSet;

use super::{Expr, Global, Op};
use crate::value::{Real, Val};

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

    fn decompose(self, args: &[Expr]) -> Expr {
        match self {
            Self::NoOverlap => {
                let (starts, durations) = args.split_at(args.len() / 2);
                let spans: Vec<(&Expr, Expr)> = starts
                    .iter()
                    .zip(durations)
                    .map(|(start, duration)| (start, start.plus(duration)))
                    .collect();
                Expr::pairwise(&spans, |a, b| a.1.le(b.0).or(&b.1.le(a.0)))
            }
            Self::Cumulative => {
                let ([starts, durations, demands], capacity) = cumulative_columns(args);
                let zero: Expr = Expr::number(0);
                let ends: Vec<Expr> =
                    starts.iter().zip(durations).map(|(start, duration)| start.plus(duration)).collect();
                let load = |time: &Expr| {
                    let share = |task: usize| {
                        starts[task].le(time).and(&time.lt(&ends[task])).ite(&demands[task], &zero)
                    };
                    Expr::sum((0..starts.len()).map(share).collect())
                };
                let signs = demands.iter().chain([capacity]).map(|amount| zero.le(amount));
                Expr::all(signs.chain(starts.iter().map(|start| load(start).le(capacity))))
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
                Expr::all(conditions)
            }
            Self::Allowed(width) => {
                let (terms, rows) = args.split_at(width);
                let matches: Vec<Expr> = rows
                    .chunks(width)
                    .map(|row| Expr::all(terms.iter().zip(row).map(|(term, cell)| term.equals(cell))))
                    .collect();
                Expr::any(matches)
            }
            Self::DistinctRows(width) => {
                let rows: Vec<Expr> = args.chunks(width).map(|row| Expr::tuple(row.to_vec())).collect();
                Expr::pairwise(&rows, |a, b| a.equals(b).not())
            }
        }
    }
}

fn cumulative_columns<T>(args: &[T]) -> ([&[T]; 3], &T) {
    let tasks: usize = args.len() / 3;
    ([0, 1, 2].map(|column| &args[column * tasks..][..tasks]), &args[3 * tasks])
}

impl Expr {
    /// The same term in SMT-LIB's operators, if its own is not one of them.
    pub fn lowered(&self) -> Option<Expr> {
        match self.op() {
            Op::Global(global) => Some(global.decompose(self.args())),
            Op::Max | Op::Min => self.args().iter().cloned().reduce(|best, next| {
                let keeps: Expr = if *self.op() == Op::Max { next.le(&best) } else { best.le(&next) };
                keeps.plain_ite(best, next)
            }),
            _ => None,
        }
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
