//! Sparse LU factors modulo a prime. Nothing is rounded, so any nonzero is a good pivot.

use super::markowitz::Buckets;
use crate::Budget;

/// A prime just below `2^BITS`, which leaves room in 128 bits for long sums of products.
#[derive(Clone, Copy)]
pub(super) struct Prime(pub u64);

impl Prime {
    pub const BITS: usize = 56;

    /// One of a few primes, for when another happens to divide a determinant.
    pub fn nth(index: usize) -> Self {
        Self((1 << Self::BITS) - [27, 47, 57, 89, 93, 147][index % 6])
    }

    #[inline]
    pub fn reduce(self, number: u128) -> u64 {
        let (mask, gap) = ((1 << Self::BITS) - 1, (1 << Self::BITS) - self.0);
        let folded = (number >> Self::BITS) * u128::from(gap) + (number & u128::from(mask));
        let folded = (folded >> Self::BITS) as u64 * gap + (folded as u64 & mask);
        if folded >= self.0 { folded - self.0 } else { folded }
    }

    #[inline]
    pub fn reduce_signed(self, number: i128) -> u64 {
        let size = self.reduce(number.unsigned_abs());
        if number < 0 && size != 0 { self.0 - size } else { size }
    }

    /// `sum + a * b`.
    #[inline]
    fn add_product(self, sum: u64, a: u64, b: u64) -> u64 {
        self.reduce(u128::from(sum) + u128::from(a) * u128::from(b))
    }

    fn inverse(self, number: u64) -> u64 {
        let (mut a, mut b, mut x, mut y) = (self.0 as i64, number as i64, 0_i64, 1_i64);
        while b > 1 {
            (a, b, x, y) = (b, a % b, y, x - a / b * y);
        }
        y.rem_euclid(self.0 as i64) as u64
    }

    fn dot(self, start: u64, entries: &[(u32, u64)], values: &[u64]) -> u64 {
        entries.chunks(1 << 15).fold(start, |sum, chunk| {
            let products =
                chunk.iter().map(|&(index, by)| u128::from(by) * u128::from(values[index as usize]));
            self.reduce(u128::from(sum) + products.sum::<u128>())
        })
    }

    fn scatter(self, factor: u64, entries: &[(u32, u64)], values: &mut [u64]) {
        if factor != 0 {
            for &(index, by) in entries {
                values[index as usize] = self.add_product(values[index as usize], factor, by);
            }
        }
    }
}

/// One pivot. Both lists are negated, so that the solves only add.
struct Step {
    row: usize,
    column: usize,
    inverse: u64,
    /// The multiple of the pivot row that each later row gets.
    lower: Vec<(u32, u64)>,
    /// The rest of the pivot row.
    upper: Vec<(u32, u64)>,
}

pub(super) struct ModularFactors {
    pub prime: Prime,
    steps: Vec<Step>,
    /// The work of one solve.
    pub size: usize,
}

impl ModularFactors {
    /// Eliminates the rows, whose entries are nonzero residues, as far as the rank allows. None if interrupted.
    pub fn new(
        mut rows: Vec<Vec<(u32, u64)>>,
        width: usize,
        prime: Prime,
        budget: &mut Budget,
    ) -> Option<Self> {
        let mut patterns = vec![Vec::new(); width];
        let (mut row_buckets, mut column_buckets) = (Buckets::default(), Buckets::default());
        let most = width.max(rows.len());
        row_buckets.reset(most);
        column_buckets.reset(most);
        for (row, entries) in rows.iter().enumerate() {
            entries.iter().for_each(|entry| patterns[entry.0 as usize].push(row));
            row_buckets.place(row, entries.len());
        }
        patterns.iter().enumerate().for_each(|(column, pattern)| column_buckets.place(column, pattern.len()));
        let mut factors = Self { prime, steps: Vec::new(), size: 0 };
        let mut places = vec![usize::MAX; width];
        let forget = |pattern: &mut Vec<usize>, row: usize| pattern.retain(|&other| other != row);
        loop {
            // Markowitz's rule, among the entries of a few of the shortest columns and rows.
            let remaining = most - factors.steps.len();
            let shortest = (1..=remaining).find(|&count| {
                column_buckets.with_count(count).chain(row_buckets.with_count(count)).next().is_some()
            });
            let Some(count) = shortest else { return Some(factors) };
            let columns = column_buckets.with_count(count).take(3);
            let in_columns =
                columns.flat_map(|column| patterns[column].iter().map(move |&row| (row, column)));
            let short_rows = row_buckets.with_count(count).take(3);
            let in_rows =
                short_rows.flat_map(|row| rows[row].iter().map(move |entry| (row, entry.0 as usize)));
            let fill = |&(row, column): &(usize, usize)| (rows[row].len() - 1) * (patterns[column].len() - 1);
            let (row, column) = in_columns.chain(in_rows).min_by_key(fill)?;

            let take = |entries: &mut Vec<(u32, u64)>| {
                let place = entries.iter().position(|entry| entry.0 as usize == column);
                place.map_or(0, |place| entries.swap_remove(place).1)
            };
            let mut upper = std::mem::take(&mut rows[row]);
            let inverse = prime.inverse(take(&mut upper));
            let (mut lower, mut work) = (Vec::new(), 200);
            row_buckets.remove(row);
            column_buckets.remove(column);
            for target in std::mem::take(&mut patterns[column]).into_iter().filter(|&target| target != row) {
                let entries = &mut rows[target];
                let multiplier = prime.0 - prime.add_product(0, take(entries), inverse);
                lower.push((target as u32, multiplier));
                if !upper.is_empty() {
                    entries.iter().enumerate().for_each(|(place, entry)| places[entry.0 as usize] = place);
                    for &(other, value) in &upper {
                        match entries.get_mut(places[other as usize]).filter(|entry| entry.0 == other) {
                            Some(entry) => entry.1 = prime.add_product(entry.1, multiplier, value),
                            None => {
                                entries.push((other, prime.add_product(0, multiplier, value)));
                                patterns[other as usize].push(target);
                            }
                        }
                    }
                    for entry in entries.extract_if(.., |entry| entry.1 == 0) {
                        forget(&mut patterns[entry.0 as usize], target);
                    }
                }
                row_buckets.place(target, entries.len());
                work += 20 + 2 * entries.len() + 4 * upper.len();
            }
            for (other, value) in &mut upper {
                *value = prime.0 - *value;
                forget(&mut patterns[*other as usize], row);
                column_buckets.place(*other as usize, patterns[*other as usize].len());
                work += 20 + patterns[*other as usize].len();
            }
            factors.size += 12 + 3 * (lower.len() + upper.len());
            factors.steps.push(Step { row, column, inverse, lower, upper });
            budget.spend(super::ticks(work));
            if budget.is_interrupted() {
                return None;
            }
        }
    }

    /// The row and the column of each pivot.
    pub fn pivots(&self) -> impl ExactSizeIterator<Item = (usize, usize)> {
        self.steps.iter().map(|step| (step.row, step.column))
    }

    /// Solves the system or its transpose, of full rank, and uses up `side`.
    pub fn solve(&self, side: &mut [u64], is_transposed: bool) -> Vec<u64> {
        let (prime, mut result) = (self.prime, vec![0; side.len()]);
        if is_transposed {
            for step in &self.steps {
                result[step.row] = prime.add_product(0, side[step.column], step.inverse);
                prime.scatter(result[step.row], &step.upper, side);
            }
            for step in self.steps.iter().rev() {
                result[step.row] = prime.dot(result[step.row], &step.lower, &result);
            }
        } else {
            for step in &self.steps {
                prime.scatter(side[step.row], &step.lower, side);
            }
            for step in self.steps.iter().rev() {
                let sum = prime.dot(side[step.row], &step.upper, &result);
                result[step.column] = prime.add_product(0, sum, step.inverse);
            }
        }
        result
    }
}
