//! Bases from single rows, and from short paths of rows that cancel continuous columns (Marchand and Wolsey).

use fastrand::Rng;

use super::knapsack::AT_BOUND;
use super::{Family, Separator};
use crate::Budget;

const LONGEST_PATH: usize = 6;
/// A row starts a path only if its slack is at most this share of its largest coefficient.
const MOST_SLACK: f64 = 1e-6;

/// For each of the program's rows, whether its lower and its upper side bind.
pub(super) struct Binding {
    pub sides: Vec<[bool; 2]>,
}

impl Binding {
    pub fn rows(&self) -> impl Iterator<Item = usize> {
        (0..self.sides.len()).filter(|&row| self.sides[row] != [false; 2])
    }
}

impl Separator<'_> {
    pub(super) fn binding(&self) -> Binding {
        let (rounded, columns) = (&self.relaxation.rounded, self.bounds.len());
        let sides = (rounded.rows.iter().zip(&self.values[columns..]))
            .map(|(row, activity)| {
                let tolerance = MOST_SLACK * row.terms.iter().fold(0.0, |most, term| term.1.abs().max(most));
                [activity - row.sides.0 <= tolerance, row.sides.1 - activity <= tolerance]
            })
            .collect();
        Binding { sides }
    }

    pub(super) fn separate_aggregations(&mut self, binding: &Binding, rng: &mut Rng, budget: &mut Budget) {
        let (rounded, columns, binds) = (&self.relaxation.rounded, self.bounds.len(), &binding.sides);
        let distances: Vec<f64> = (0..columns)
            .map(|column| if rounded.is_integer[column] { 0.0 } else { self.bound_distance(column) })
            .collect();
        let inner_count =
            |row: usize| rounded.rows[row].terms.iter().filter(|term| distances[term.0] > AT_BOUND).count();
        let inner_counts: Vec<usize> = (0..binds.len()).map(inner_count).collect();
        self.work += 4 * rounded.nonzeros;
        let mut starts: Vec<usize> = binding.rows().collect();
        rng.shuffle(&mut starts);
        for start in starts {
            if self.is_over(budget) {
                return;
            }
            self.base.clear();
            self.add_row(start, 1.0);
            let mut path = vec![start];
            loop {
                let signs: &[f64] = match binds[start] {
                    [true, false] if path.len() == 1 => &[-1.0],
                    [false, true] if path.len() == 1 => &[1.0],
                    _ => &[1.0, -1.0],
                };
                if self.separate_base(Family::Mir, signs) || path.len() == LONGEST_PATH {
                    break;
                }
                let mut best: Option<(f64, usize, f64)> = None;
                for (column, coefficient) in self.base.terms().filter(|term| term.0 < columns) {
                    let loss = coefficient.middle.abs() * distances[column] * (1.0 + rng.f64());
                    if distances[column] <= AT_BOUND
                        || loss < 1e-9
                        || best.is_some_and(|(most, ..)| loss <= most)
                    {
                        continue;
                    }
                    self.work += 4 * rounded.by_column[column].len();
                    let rows = rounded.by_column[column].iter();
                    let usable = rows.filter(|(row, _)| binds[*row] != [false; 2] && !path.contains(row));
                    let rank =
                        |&&(row, _): &&(usize, f64)| (inner_counts[row], binds[row] != [true; 2], rng.u8(..));
                    if let Some(&(row, value)) = usable.min_by_key(rank) {
                        best = Some((loss, row, -coefficient.middle / value));
                    }
                }
                let Some((_, row, multiplier)) = best else { break };
                self.add_row(row, multiplier);
                path.push(row);
            }
        }
    }
}
