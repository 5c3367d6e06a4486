//! Zero-half cuts (Caprara, Fischetti and Letchford): half the sum of binding rows, in which each column that is
//! not at a bound has an even coefficient and the side is odd. Elimination modulo 2 finds such sums.

use super::aggregation::Binding;
use super::knapsack::AT_BOUND;
use super::{Family, Separator};
use crate::Budget;
use crate::mip::rounded::nearest_whole;

/// The elimination is dense, over at most this many rows.
const MOST_ROWS: usize = 2000;
const MOST_CUTS: usize = 50;

fn is_odd(whole: f64) -> bool {
    whole as i64 % 2 != 0
}

fn flip(bits: &mut [u64], place: usize) {
    bits[place / 64] ^= 1 << (place % 64);
}

fn is_set(bits: &[u64], place: usize) -> bool {
    bits[place / 64] >> (place % 64) & 1 == 1
}

impl Separator<'_> {
    pub(super) fn separate_zero_half(&mut self, binding: &Binding, budget: &mut Budget) {
        let rounded = &self.relaxation.rounded;
        let (mut places, mut inner) = (vec![None; self.bounds.len()], 0_usize);
        for &column in &rounded.integers {
            let ((lower, upper), value) = (self.bounds[column], self.values[column]);
            if (value - lower).min(upper - value) > AT_BOUND {
                places[column] = Some(inner);
                inner += 1;
            }
        }
        let has_inner = |row: usize| rounded.rows[row].terms.iter().any(|term| places[term.0].is_some());
        let mut rows: Vec<usize> =
            binding.rows().filter(|&row| rounded.rows[row].is_integral && has_inner(row)).collect();
        rows.sort_by_key(|&row| rounded.rows[row].terms.len());
        rows.truncate(MOST_ROWS);
        // A line has the parities of the inner columns, then that of the side, and then the rows that it sums.
        let (side, words) = (inner, (inner + 1 + rows.len()).div_ceil(64));
        let (mut pivots, mut sums) = (Vec::<(usize, Vec<u64>)>::new(), Vec::new());
        for (index, &row) in rows.iter().enumerate() {
            let (mut line, mut rest) = (vec![0; words], 0.0);
            for &(column, value) in &rounded.rows[row].terms {
                if let Some(place) = places[column] {
                    rest += value * self.values[column];
                    if is_odd(value) {
                        flip(&mut line, place);
                    }
                }
            }
            flip(&mut line, side + 1 + index);
            if is_odd(nearest_whole(rest)) {
                flip(&mut line, side);
            }
            for (place, pivot) in &pivots {
                if is_set(&line, *place) {
                    line.iter_mut().zip(pivot).for_each(|(bits, other)| *bits ^= other);
                    self.work += words;
                }
            }
            self.work += 50 + inner + 2 * pivots.len() + 3 * rounded.rows[row].terms.len();
            match (0..=side).find(|&place| is_set(&line, place)) {
                Some(place) if place < side => pivots.push((place, line)),
                Some(_) => sums.push(line),
                None => {}
            }
            if self.is_over(budget) {
                break;
            }
        }
        sums.sort_by_key(|line| line.iter().map(|bits| bits.count_ones()).sum::<u32>());
        for line in sums.into_iter().take(MOST_CUTS) {
            self.base.clear();
            for (_, &row) in rows.iter().enumerate().filter(|(index, _)| is_set(&line, side + 1 + index)) {
                self.add_row(row, if binding.sides[row][1] { 0.5 } else { -0.5 });
            }
            self.separate_base(Family::ZeroHalf, &[1.0]);
            if self.is_over(budget) {
                break;
            }
        }
    }
}
