//! Gaussian elimination of a sparse square matrix: singletons first, then Markowitz's rule with threshold
//! pivoting, as in Suhl and Suhl's "Computing sparse LU factorizations for large-scale linear programming bases".

use super::sparse::{Entry, Lines, TINY};
use crate::Budget;

/// A column with no larger entry left is taken to depend on the others.
const LEAST_PIVOT: f64 = 1e-11;
/// The search for a pivot ends after this many lines, once it has one. Longer searches save little fill.
const SEARCHED_LINES: usize = 4;
pub(super) const NONE: u32 = u32::MAX;

/// Doubly linked lists of lines, one list for each number of entries.
#[derive(Clone, Default)]
pub(super) struct Buckets {
    first: Vec<u32>,
    /// The line before, the line after, and the bucket.
    links: Vec<(u32, u32, u32)>,
}

impl Buckets {
    pub fn reset(&mut self, lines: usize) {
        self.first.clear();
        self.first.resize(lines + 1, NONE);
        self.links.clear();
        self.links.resize(lines, (NONE, NONE, NONE));
    }

    pub fn remove(&mut self, line: usize) {
        let (before, after, bucket) = std::mem::replace(&mut self.links[line], (NONE, NONE, NONE));
        if before != NONE {
            self.links[before as usize].1 = after;
        } else if bucket != NONE {
            self.first[bucket as usize] = after;
        }
        if after != NONE {
            self.links[after as usize].0 = before;
        }
    }

    pub fn place(&mut self, line: usize, count: usize) {
        self.remove(line);
        let after = std::mem::replace(&mut self.first[count], line as u32);
        self.links[line] = (NONE, after, count as u32);
        if after != NONE {
            self.links[after as usize].0 = line as u32;
        }
    }

    pub fn with_count(&self, count: usize) -> impl Iterator<Item = usize> {
        let present = |line: u32| (line != NONE).then_some(line as usize);
        std::iter::successors(present(self.first[count]), move |&line| present(self.links[line].1))
    }
}

/// The result of an elimination, and the buffers that the next one reuses.
#[derive(Clone, Default)]
pub(super) struct Elimination {
    /// The step at which each row gave its pivot, or `NONE`.
    pub row_step: Vec<u32>,
    pub column_step: Vec<u32>,
    pub pivots: Vec<f64>,
    /// The multipliers, as a step, a row and a value.
    pub lower: Vec<(u32, u32, f64)>,
    /// The pivot rows without their pivots, as a step, a column and a value.
    pub upper: Vec<(u32, u32, f64)>,
    /// The entries visited.
    pub work: usize,
    by_row: Lines,
    counts: Vec<u32>,
    stack: Vec<u32>,
    columns: Vec<Vec<Entry>>,
    rows: Vec<Vec<u32>>,
    largest: Vec<f64>,
    column_buckets: Buckets,
    row_buckets: Buckets,
    multipliers: Vec<f64>,
    seen: Vec<u32>,
}

impl Elimination {
    /// Eliminates as far as the rank allows. A pivot is at least `threshold` times the largest entry of its
    /// column. Returns false if interrupted.
    pub fn run(&mut self, matrix: &Lines, threshold: f64, budget: &mut Budget) -> bool {
        let size = matrix.len();
        for steps in [&mut self.row_step, &mut self.column_step] {
            steps.clear();
            steps.resize(size, NONE);
        }
        self.pivots.clear();
        self.lower.clear();
        self.upper.clear();
        self.by_row.transpose(size, matrix);
        self.take_column_singletons(matrix);
        self.take_row_singletons(matrix);
        self.work = 12 * (matrix.size() + size);
        let mut charged = 0;
        if self.pivots.len() < size {
            self.load_kernel(matrix);
        }
        loop {
            budget.spend(super::ticks(self.work - charged));
            charged = self.work;
            if budget.is_interrupted() {
                return false;
            }
            match (self.pivots.len() < size).then(|| self.choose_pivot(threshold)).flatten() {
                Some((row, column)) => self.eliminate(row, column),
                None => return true,
            }
        }
    }

    fn record(&mut self, row: usize, column: usize, pivot: f64) -> u32 {
        let step = self.pivots.len() as u32;
        self.row_step[row] = step;
        self.column_step[column] = step;
        self.pivots.push(pivot);
        step
    }

    fn take_column_singletons(&mut self, matrix: &Lines) {
        self.counts.clear();
        self.counts.extend((0..matrix.len()).map(|column| matrix.line(column).len() as u32));
        self.stack.clear();
        self.stack.extend((0..matrix.len() as u32).filter(|&column| self.counts[column as usize] == 1));
        // In the order of their finding, so that the logicals come first and their columns of U are empty.
        let mut next = 0;
        while let Some(&column) = self.stack.get(next) {
            next += 1;
            let active =
                matrix.line(column as usize).iter().find(|entry| self.row_step[entry.0 as usize] == NONE);
            let Some(&(row, pivot)) = active.filter(|entry| entry.1.abs() >= LEAST_PIVOT) else { continue };
            let step = self.record(row as usize, column as usize, pivot);
            for &(other, value) in self.by_row.line(row as usize) {
                if other != column {
                    self.upper.push((step, other, value));
                    self.counts[other as usize] -= 1;
                    if self.counts[other as usize] == 1 {
                        self.stack.push(other);
                    }
                }
            }
        }
    }

    fn take_row_singletons(&mut self, matrix: &Lines) {
        self.stack.clear();
        for row in 0..matrix.len() {
            // No column that has been taken has an entry in a row that has not.
            self.counts[row] = self.by_row.line(row).len() as u32;
            if self.counts[row] == 1 && self.row_step[row] == NONE {
                self.stack.push(row as u32);
            }
        }
        while let Some(row) = self.stack.pop() {
            let line = self.by_row.line(row as usize);
            let active = line.iter().find(|entry| self.column_step[entry.0 as usize] == NONE);
            let Some(&(column, pivot)) = active.filter(|entry| entry.1.abs() >= LEAST_PIVOT) else {
                continue;
            };
            let step = self.record(row as usize, column as usize, pivot);
            for &(other, value) in matrix.line(column as usize) {
                if self.row_step[other as usize] == NONE {
                    self.lower.push((step, other, value / pivot));
                    self.counts[other as usize] -= 1;
                    if self.counts[other as usize] == 1 {
                        self.stack.push(other);
                    }
                }
            }
        }
    }

    fn load_kernel(&mut self, matrix: &Lines) {
        let size = matrix.len();
        self.columns.resize_with(size.max(self.columns.len()), Vec::new);
        self.rows.resize_with(size.max(self.rows.len()), Vec::new);
        self.rows.iter_mut().for_each(Vec::clear);
        self.largest.resize(size, 0.0);
        self.multipliers.resize(size, 0.0);
        self.seen.resize(size, NONE);
        self.column_buckets.reset(size);
        self.row_buckets.reset(size);
        for column in (0..size).filter(|&column| self.column_step[column] == NONE) {
            let entries = &mut self.columns[column];
            entries.clear();
            entries
                .extend(matrix.line(column).iter().filter(|entry| self.row_step[entry.0 as usize] == NONE));
            entries.iter().for_each(|entry| self.rows[entry.0 as usize].push(column as u32));
            self.largest[column] = entries.iter().fold(0.0, |most, entry| entry.1.abs().max(most));
            self.column_buckets.place(column, entries.len());
        }
        for row in (0..size).filter(|&row| self.row_step[row] == NONE) {
            self.row_buckets.place(row, self.rows[row].len());
        }
    }

    fn choose_pivot(&mut self, threshold: f64) -> Option<(usize, usize)> {
        let (mut best, mut least_fill, mut searched) = (None, usize::MAX, 0);
        let is_stable =
            |column: usize, value: f64| value.abs() >= LEAST_PIVOT.max(threshold * self.largest[column]);
        for count in 1..=self.row_step.len() - self.pivots.len() {
            for column in self.column_buckets.with_count(count) {
                for &(row, value) in &self.columns[column] {
                    let fill = (count - 1) * (self.rows[row as usize].len() - 1);
                    if fill < least_fill && is_stable(column, value) {
                        (best, least_fill) = (Some((row as usize, column)), fill);
                    }
                }
                searched += 1;
                self.work += 4 + 2 * count;
                if best.is_some() && (searched >= SEARCHED_LINES || least_fill <= (count - 1) * (count - 1)) {
                    return best;
                }
            }
            for row in self.row_buckets.with_count(count) {
                for column in self.rows[row].iter().map(|&column| column as usize) {
                    let entries = &self.columns[column];
                    let fill = (count - 1) * (entries.len() - 1);
                    if fill < least_fill
                        && entries.iter().any(|entry| entry.0 as usize == row && is_stable(column, entry.1))
                    {
                        (best, least_fill) = (Some((row, column)), fill);
                    }
                }
                searched += 1;
                self.work += 4 + 4 * count;
                if best.is_some() && (searched >= SEARCHED_LINES || least_fill <= (count - 1) * count) {
                    return best;
                }
            }
        }
        best
    }

    fn eliminate(&mut self, row: usize, column: usize) {
        let forget = |pattern: &mut Vec<u32>, column: u32| {
            if let Some(place) = pattern.iter().position(|&other| other == column) {
                pattern.swap_remove(place);
            }
        };
        let take = |entries: &mut Vec<Entry>| {
            let place = entries.iter().position(|entry| entry.0 as usize == row);
            place.map_or(0.0, |place| entries.swap_remove(place).1)
        };
        let mut below = std::mem::take(&mut self.columns[column]);
        let pattern = std::mem::take(&mut self.rows[row]);
        let pivot = take(&mut below);
        let step = self.record(row, column, pivot);
        self.column_buckets.remove(column);
        self.row_buckets.remove(row);
        for &(other, value) in &below {
            self.multipliers[other as usize] = value / pivot;
            self.seen[other as usize] = NONE;
            self.lower.push((step, other, value / pivot));
            forget(&mut self.rows[other as usize], column as u32);
        }
        for &target in pattern.iter().filter(|&&target| target as usize != column) {
            let entries = &mut self.columns[target as usize];
            let factor = take(entries);
            self.upper.push((step, target, factor));
            let (mut largest, mut smallest) = (0.0, f64::INFINITY);
            for (other, value) in entries.iter_mut() {
                *value -= factor * self.multipliers[*other as usize];
                self.seen[*other as usize] = target;
                largest = if value.abs() > largest { value.abs() } else { largest };
                smallest = if value.abs() < smallest { value.abs() } else { smallest };
            }
            if smallest < TINY {
                entries.retain(|&(other, value)| {
                    if value.abs() < TINY {
                        forget(&mut self.rows[other as usize], target);
                    }
                    value.abs() >= TINY
                });
            }
            for &(other, _) in below.iter().filter(|entry| self.seen[entry.0 as usize] != target) {
                let value = -factor * self.multipliers[other as usize];
                entries.push((other, value));
                self.rows[other as usize].push(target);
                largest = value.abs().max(largest);
            }
            self.largest[target as usize] = largest;
            self.column_buckets.place(target as usize, entries.len());
            self.work += 20 + 2 * entries.len() + below.len();
        }
        for &(other, _) in &below {
            self.multipliers[other as usize] = 0.0;
            self.row_buckets.place(other as usize, self.rows[other as usize].len());
        }
        self.work += 40 + 16 * below.len();
        self.columns[column] = below;
        self.rows[row] = pattern;
    }
}
