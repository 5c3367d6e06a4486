//! The factors of a basis, their solves, and Forrest and Tomlin's update.
//!
//! The factors are indexed by *slots*, in which both are triangular. A pivot's first slot is its step in the
//! elimination, and an update retires one slot and opens a new one at the end. So a hypersparse solve needs no
//! depth-first search: it marks the nonzero slots in a bit set, and visits them in order.

use super::markowitz::Elimination;
use super::sparse::{Entry, Lines, SparseVector, TINY};

/// Above this share of nonzeros, a plain loop is faster than the marks.
const DENSE: f64 = 0.15;
/// Rounding errors grow with the updates, however sparse they are.
const MOST_UPDATES: usize = 200;
/// But those of a large basis mostly concern different rows.
const ROWS_PER_UPDATE: usize = 50;

/// A vector over slots, which is zero between solves.
#[derive(Clone, Default)]
struct Workspace {
    values: Vec<f64>,
    marks: Vec<u64>,
    is_dense: bool,
    work: usize,
}

impl Workspace {
    #[inline]
    fn add(&mut self, slot: usize, value: f64) {
        self.values[slot] += value;
        self.marks[slot / 64] |= 1 << (slot % 64);
    }

    /// Substitutes through a triangular factor, whose lines before `first` play no part.
    fn substitute<const FORWARD: bool>(&mut self, lines: &Lines, first: usize, reciprocals: Option<&[f64]>) {
        let end = lines.len();
        let values = &mut self.values[..];
        let mut work = 0;
        let mut settle = |values: &mut [f64], slot: usize| -> (f64, &[Entry]) {
            if values[slot].abs() <= TINY {
                values[slot] = 0.0;
                return (0.0, &[]);
            }
            if let Some(reciprocals) = reciprocals {
                values[slot] *= reciprocals[slot];
            }
            let line = lines.line(slot);
            work += 6 + line.len();
            (values[slot], line)
        };
        if self.is_dense {
            for step in first..end {
                let slot = if FORWARD { step } else { end - 1 - (step - first) };
                if values[slot] != 0.0 {
                    let (factor, line) = settle(values, slot);
                    for &(other, value) in line {
                        values[other as usize] -= factor * value;
                    }
                }
            }
            self.work += work + end - first;
            return;
        }
        let words = first / 64..end.div_ceil(64);
        for step in words.clone() {
            let word = if FORWARD { step } else { words.end - 1 - (step - words.start) };
            let mut ahead = if end / 64 == word { (1 << (end % 64)) - 1 } else { u64::MAX };
            while self.marks[word] & ahead != 0 {
                let pending = self.marks[word] & ahead;
                let bit = if FORWARD { pending.trailing_zeros() } else { pending.ilog2() };
                ahead &= if FORWARD { !1 << bit } else { (1 << bit) - 1 };
                let (factor, line) = settle(values, word * 64 + bit as usize);
                for &(other, value) in line {
                    values[other as usize] -= factor * value;
                    self.marks[other as usize / 64] |= 1 << (other % 64);
                }
            }
        }
        self.work += 2 * work + words.len();
    }

    #[inline]
    fn for_each_nonzero(&self, mut visit: impl FnMut(usize, f64)) {
        for (word, mut marks) in self.marks.iter().copied().enumerate() {
            while marks != 0 {
                let slot = word * 64 + marks.trailing_zeros() as usize;
                marks &= marks - 1;
                if self.values[slot].abs() > TINY {
                    visit(slot, self.values[slot]);
                }
            }
        }
    }

    /// Makes the marks true after dense work, without a branch on each value.
    fn mark(&mut self, slots: usize) {
        if self.is_dense {
            for (marks, chunk) in self.marks.iter_mut().zip(self.values[..slots].chunks(64)) {
                *marks = chunk.iter().rev().fold(0, |marks, &value| marks << 1 | u64::from(value != 0.0));
            }
            self.work += slots / 2;
        }
    }

    fn load(&mut self, vector: &mut SparseVector, slot_of: &[u32]) {
        self.is_dense = vector.density > DENSE || vector.indices.len() as f64 > DENSE * slot_of.len() as f64;
        for index in vector.indices.drain(..) {
            self.add(slot_of[index as usize] as usize, std::mem::take(&mut vector.values[index as usize]));
        }
    }

    fn unload(&mut self, vector: &mut SparseVector, index_of: &[u32]) {
        self.mark(index_of.len());
        for (word, marks) in self.marks.iter_mut().enumerate() {
            while *marks != 0 {
                let slot = word * 64 + marks.trailing_zeros() as usize;
                *marks &= *marks - 1;
                let value = std::mem::take(&mut self.values[slot]);
                if value.abs() > TINY {
                    vector.values[index_of[slot] as usize] = value;
                    vector.indices.push(index_of[slot]);
                }
            }
        }
        self.work += 20 + 3 * vector.indices.len() + self.marks.len();
        let density = vector.indices.len() as f64 / vector.values.len().max(1) as f64;
        vector.density = 0.8 * vector.density + 0.2 * density;
    }
}

/// A basis as the product of L, row transformations, and U.
#[derive(Clone, Default)]
pub(super) struct Factors {
    slot_of_row: Vec<u32>,
    row_of_slot: Vec<u32>,
    slot_of_position: Vec<u32>,
    position_of_slot: Vec<u32>,
    lower_columns: Lines,
    lower_rows: Lines,
    /// L is the identity before this slot.
    first_lower: usize,
    upper_columns: Lines,
    upper_rows: Lines,
    /// Of U's diagonal.
    reciprocals: Vec<f64>,
    /// For each update, the multiples of other rows that were added to the retired one.
    etas: Lines,
    retired: Vec<u32>,
    /// The last entering column, before its solve with U.
    spike: Vec<Entry>,
    /// The last leaving row, after its solve with U.
    leaving_row: Vec<Entry>,
    space: Workspace,
    /// The entries that the updates have added.
    growth: usize,
    /// The work that new factors would cost, less what the growth has cost since the last.
    credit: isize,
}

impl Factors {
    /// Takes over an elimination of full rank.
    pub fn load(&mut self, elimination: &Elimination, other_work: usize) {
        let Elimination { row_step, column_step, pivots, lower, upper, .. } = elimination;
        let size = pivots.len();
        self.slot_of_row.clone_from(row_step);
        self.slot_of_position.clone_from(column_step);
        self.row_of_slot.resize(size, 0);
        self.position_of_slot.resize(size, 0);
        for index in 0..size {
            self.row_of_slot[row_step[index] as usize] = index as u32;
            self.position_of_slot[column_step[index] as usize] = index as u32;
        }
        let lower_entries = lower.iter().map(|&(step, row, value)| (step, row_step[row as usize], value));
        self.lower_columns.fill(size, lower_entries.clone());
        self.lower_rows.fill(size, lower_entries.map(|(column, row, value)| (row, column, value)));
        self.first_lower = lower.first().map_or(size, |entry| entry.0 as usize);
        let upper_entries =
            upper.iter().map(|&(step, column, value)| (step, column_step[column as usize], value));
        self.upper_rows.fill(size, upper_entries.clone());
        self.upper_columns.fill(size, upper_entries.map(|(row, column, value)| (column, row, value)));
        self.reciprocals.clear();
        self.reciprocals.extend(pivots.iter().map(|pivot| pivot.recip()));
        self.etas.clear();
        self.retired.clear();
        self.space.values.resize(size, 0.0);
        self.space.marks.resize(size.div_ceil(64), 0);
        let work = 8 * (lower.len() + upper.len() + size);
        self.space.work += work;
        self.growth = 0;
        self.credit = (elimination.work + work + other_work) as isize;
    }

    pub fn updates(&self) -> usize {
        self.retired.len()
    }

    /// Whether new factors are due.
    pub fn is_worn(&self) -> bool {
        self.credit < 0 || self.updates() >= MOST_UPDATES.max(self.row_of_slot.len() / ROWS_PER_UPDATE)
    }

    /// The room taken, in entries.
    pub fn size(&self) -> usize {
        2 * self.lower_rows.size() + 2 * self.upper_rows.size() + 5 * self.reciprocals.len()
    }

    /// The entries visited since the last call.
    pub fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.space.work)
    }

    /// Solves `B x = vector`, from rows to positions. An update needs the solve of its entering column.
    pub fn solve(&mut self, vector: &mut SparseVector, is_entering: bool) {
        let space = &mut self.space;
        space.load(vector, &self.slot_of_row);
        space.substitute::<true>(&self.lower_columns, self.first_lower, None);
        for (update, &retired) in self.retired.iter().enumerate() {
            let mut sum = std::mem::take(&mut space.values[retired as usize]);
            for &(slot, value) in self.etas.line(update) {
                sum += value * space.values[slot as usize];
            }
            if sum != 0.0 {
                space.add(self.row_of_slot.len() + update, sum);
            }
        }
        space.work += self.etas.size() + 3 * self.retired.len();
        if is_entering {
            self.spike.clear();
            space.mark(self.reciprocals.len());
            space.for_each_nonzero(|slot, value| self.spike.push((slot as u32, value)));
        }
        space.substitute::<false>(&self.upper_columns, 0, Some(&self.reciprocals));
        space.unload(vector, &self.position_of_slot);
    }

    /// Solves `Bᵀ y = vector`, from positions to rows. An update needs the solve of its position's unit vector.
    pub fn solve_transposed(&mut self, vector: &mut SparseVector, is_leaving: bool) {
        let space = &mut self.space;
        space.load(vector, &self.slot_of_position);
        space.substitute::<true>(&self.upper_rows, 0, Some(&self.reciprocals));
        if is_leaving {
            self.leaving_row.clear();
            space.mark(self.reciprocals.len());
            space.for_each_nonzero(|slot, value| self.leaving_row.push((slot as u32, value)));
        }
        for (update, &retired) in self.retired.iter().enumerate().rev() {
            let factor = std::mem::take(&mut space.values[self.row_of_slot.len() + update]);
            if factor != 0.0 {
                space.add(retired as usize, factor);
                for &(slot, value) in self.etas.line(update) {
                    space.add(slot as usize, factor * value);
                }
                space.work += 2 * self.etas.line(update).len();
            }
        }
        space.work += self.retired.len();
        space.substitute::<false>(&self.lower_rows, self.first_lower, None);
        space.unload(vector, &self.row_of_slot);
    }

    /// Puts the entering column at `position`, where its solve has the entry `pivot`.
    pub fn update(&mut self, position: usize, pivot: f64) {
        let (old, new) = (self.slot_of_position[position], self.reciprocals.len() as u32);
        let diagonal = self.reciprocals[old as usize].recip();
        self.space.work += self.upper_columns.erase(old as usize, &mut self.upper_rows);
        self.space.work += self.upper_rows.erase(old as usize, &mut self.upper_columns);
        self.spike.retain(|entry| entry.0 != old);
        for &(slot, value) in &self.spike {
            self.upper_rows.insert(slot as usize, (new, value));
        }
        self.upper_columns.push_line(self.spike.iter().copied());
        self.upper_rows.push_line([]);
        self.reciprocals.push((diagonal * pivot).recip());
        let others = self.leaving_row.iter().filter(|entry| entry.0 != old);
        self.etas.push_line(others.map(|&(slot, value)| (slot, value * diagonal)));
        self.retired.push(old);
        self.slot_of_position[position] = new;
        self.position_of_slot.push(position as u32);
        self.space.values.push(0.0);
        self.space.marks.resize(self.space.values.len().div_ceil(64), 0);
        self.space.work += 40 + 8 * self.spike.len() + 2 * self.leaving_row.len();
        self.growth += 4 + self.spike.len() / 2 + self.leaving_row.len();
        self.credit -= 2 * self.growth as isize;
    }
}
