//! One step of the dual simplex: which variable leaves, which enters, and what that changes.

use super::sparse::Sparse;
use super::{FEASIBLE, NONE, OPTIMAL, Program, Variable};

/// The least entry to pivot on, and the least that is not taken for zero.
const SMALLEST_PIVOT: f64 = 1e-6;
const NEGLIGIBLE: f64 = 1e-11;

/// Rounding must not take the weight of a variable to zero.
const LEAST_WEIGHT: f64 = 1e-4;

impl Program {
    pub(super) fn most_violated(&mut self) -> Option<usize> {
        let mut best: (f64, Option<usize>) = (0.0, None);
        self.work += self.suspects.len() as u64 + 1;
        self.suspects.retain(|&id| {
            let variable: &mut Variable = &mut self.variables[id];
            let shortfall: f64 = variable.shortfall();
            variable.is_suspect = variable.is_basic && shortfall != 0.0;
            let score: f64 = shortfall * shortfall / variable.weight;
            if variable.is_suspect && (score > best.0 || best.1.is_none()) {
                best = (score, Some(id));
            }
            variable.is_suspect
        });
        best.1
    }

    pub(super) fn fill_pivot_row(&mut self, leaving: usize) {
        self.pivot_row.clear();
        let own: [(usize, f64); 1] = [(leaving, 1.0)];
        let entries: &[(usize, f64)] = if leaving < self.costs.len() { &own } else { &self.matrix[leaving] };
        let mut basic: Vec<(usize, f64)> = Vec::new();
        for &(column, entry) in entries {
            if self.variables[column].is_basic {
                basic.push((self.places[column], entry));
            } else {
                self.pivot_row.add(column, entry);
            }
        }
        self.work += (entries.len() + self.tight.len() * basic.len()) as u64;
        self.rates.clear();
        for (row, inverse) in &self.tight {
            let rate: f64 = basic.iter().map(|&(slot, entry)| entry * inverse[slot]).sum();
            if rate.abs() > NEGLIGIBLE {
                self.rates.push((*row, rate));
            }
        }
        let size: usize = self.rates.iter().map(|rate| self.matrix[rate.0].len()).sum();
        self.pivot_row.is_dense = 2 * size > self.costs.len();
        for &(row, rate) in &self.rates {
            self.pivot_row.add(row, rate);
            self.pivot_row.add_times(&self.matrix[row], -rate);
        }
        self.work += size as u64 / 2 + self.pivot_row.size() as u64;
    }

    /// The variable whose reduced cost is the first to turn, after those that may jump to their other bound.
    pub(super) fn ratio_test(&mut self) -> Option<usize> {
        let (leaving, sign): (usize, f64) = self.leaving;
        let mut left: f64 = self.variables[leaving].shortfall().abs();
        let reach = |id: usize, size: f64| size * (self.variables[id].upper - self.variables[id].lower);
        // Each with its ratio and its size. None counts that lies past one which makes up the whole shortfall.
        let (mut breakpoints, mut limit): (Vec<(f64, f64, usize)>, f64) = (Vec::new(), f64::MAX);
        self.pivot_row.visit(|id, rate| {
            let (size, gap): (f64, f64) =
                (rate * sign * self.freedom[id], self.reduced[id] * self.freedom[id]);
            if (size > SMALLEST_PIVOT) & (gap <= limit * size) {
                breakpoints.push((gap.max(0.0) / size, size, id));
                if reach(id, size) >= left {
                    limit = limit.min((gap.max(0.0) + OPTIMAL) / size);
                }
            }
        });
        breakpoints.retain(|breakpoint| breakpoint.0 <= limit);
        breakpoints.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        self.work += 8 * breakpoints.len() as u64;
        let first: usize = breakpoints.iter().position(|&(_, size, id)| {
            left -= reach(id, size);
            left <= FEASIBLE
        })?;
        self.moves.extend(breakpoints[..first].iter().map(|&(_, _, id)| (id, reach(id, self.freedom[id]))));
        // Among those that nearly tie, the largest pivot loses the fewest digits (Harris).
        let mut limit: f64 = f64::MAX;
        let ties = breakpoints[first..].iter().take_while(|(ratio, size, _)| {
            limit = limit.min(ratio + OPTIMAL / size);
            *ratio <= limit
        });
        ties.max_by(|a, b| a.1.total_cmp(&b.1)).map(|best| best.2)
    }

    /// How the basic columns move, by slot, when these variables that are not basic do.
    fn response(&mut self, moves: &[(usize, f64)]) -> Vec<f64> {
        let mut pulls: Vec<f64> = vec![0.0; self.tight.len()];
        for &(id, distance) in moves {
            if id >= self.costs.len() {
                pulls[self.places[id]] += distance;
                continue;
            }
            for &(row, entry) in self.matrix[id].iter().filter(|entry| !self.variables[entry.0].is_basic) {
                pulls[self.places[row]] -= entry * distance;
            }
        }
        let mut response: Vec<f64> = vec![0.0; self.slots.len()];
        for (pull, (_, inverse)) in pulls.into_iter().zip(&self.tight).filter(|pair| pair.0 != 0.0) {
            response.iter_mut().zip(inverse).for_each(|(total, entry)| *total += pull * entry);
            self.work += inverse.len() as u64 / 4;
        }
        self.work += self.slots.len() as u64;
        response
    }

    /// How the columns and the basic rows move with these variables that are not basic. Gives the part over the slots.
    fn spread(&mut self, moves: &[(usize, f64)], into: &mut Sparse) -> Vec<f64> {
        into.clear();
        let mut response: Vec<f64> = self.response(moves);
        for (&column, rate) in self.slots.iter().zip(&mut response) {
            if rate.abs() > NEGLIGIBLE {
                into.add(column, *rate);
                into.add_times(&self.matrix[column], *rate);
                self.work += self.matrix[column].len() as u64;
            } else {
                *rate = 0.0;
            }
        }
        for &(column, distance) in moves.iter().filter(|entry| entry.0 < self.costs.len()) {
            into.add(column, distance);
            into.add_times(&self.matrix[column], distance);
        }
        response
    }

    fn advance(&mut self, change: &Sparse, step: f64) {
        change.visit(|id, rate| {
            if id < self.costs.len() {
                self.cost += self.costs[id] * rate * step;
            } else if !self.variables[id].is_basic {
                return;
            }
            self.variables[id].value += rate * step;
            self.suspect(id);
        });
        self.work += 2 * change.size() as u64;
    }

    pub(super) fn make_moves(&mut self) {
        if self.moves.is_empty() {
            return;
        }
        let (moves, mut change) = (std::mem::take(&mut self.moves), std::mem::take(&mut self.change));
        self.spread(&moves, &mut change);
        self.advance(&change, 1.0);
        for (id, distance) in moves {
            self.variables[id].value += if id < self.costs.len() { 0.0 } else { distance };
            self.snap(id);
        }
        self.change = change;
    }

    /// Puts a variable exactly on the bound that it is near.
    pub(super) fn snap(&mut self, id: usize) {
        let Variable { lower, upper, value, .. } = &mut self.variables[id];
        let is_low: bool = *value - *lower < *upper - *value;
        *value = if is_low { *lower } else { *upper };
        self.freedom[id] = if lower == upper {
            0.0
        } else if is_low {
            1.0
        } else {
            -1.0
        };
    }

    pub(super) fn pivot(&mut self, entering: usize) {
        let (leaving, sign): (usize, f64) = self.leaving;
        let pivot: f64 = self.pivot_row.values[entering];
        let rates: Vec<(usize, f64)> = std::mem::take(&mut self.rates);
        let (mut change, mut overlap) = (std::mem::take(&mut self.change), std::mem::take(&mut self.overlap));
        let response: Vec<f64> = self.spread(&[(entering, 1.0)], &mut change);
        self.spread(&rates, &mut overlap);

        let weight: f64 =
            rates.iter().map(|rate| rate.1 * rate.1).sum::<f64>() + f64::from(leaving >= self.costs.len());
        change.visit(|id, rate| {
            let (ratio, own): (f64, &mut f64) = (rate / pivot, &mut self.variables[id].weight);
            *own = (*own + ratio * (ratio * weight - 2.0 * overlap.values[id])).max(LEAST_WEIGHT);
        });
        self.variables[entering].weight = (weight / (pivot * pivot)).max(LEAST_WEIGHT);

        let reduced: f64 = self.reduced[entering];
        let price: f64 = if reduced * pivot * sign > 0.0 { reduced / pivot } else { 0.0 };
        self.pivot_row.visit(|id, rate| self.reduced[id] -= price * rate);
        self.reduced[leaving] = price;

        (self.variables[entering].is_basic, self.freedom[entering]) = (true, 0.0);
        let Variable { lower, upper, value, .. } = self.variables[leaving];
        let step: f64 = (if sign > 0.0 { lower } else { upper } - value) / pivot;
        if entering >= self.costs.len() {
            change.add(entering, 1.0 - change.values[entering]);
        }
        self.advance(&change, step);
        self.variables[leaving].is_basic = false;
        self.snap(leaving);
        self.exchange(entering, &rates, response, pivot);
        (self.change, self.overlap, self.rates) = (change, overlap, rates);
    }

    /// Updates the inverse. `rates` and `dense` are the pivot's row over the tight rows, and its column over the slots.
    fn exchange(&mut self, entering: usize, rates: &[(usize, f64)], mut dense: Vec<f64>, pivot: f64) {
        let (leaving, columns): (usize, usize) = (self.leaving.0, self.costs.len());
        if entering < columns {
            let slot: usize = self.slots.iter().position(|column| *column == NONE).unwrap_or_else(|| {
                self.tight
                    .iter_mut()
                    .map(|tight| &mut tight.1)
                    .chain([&mut dense])
                    .for_each(|vector| vector.push(0.0));
                self.slots.push(NONE);
                self.slots.len() - 1
            });
            (self.slots[slot], self.places[entering], dense[slot]) = (entering, slot, 1.0);
        }
        dense.iter_mut().for_each(|entry| *entry /= pivot);
        let column: Vec<(usize, f64)> =
            dense.iter().copied().enumerate().filter(|entry| entry.1 != 0.0).collect();
        for &(row, rate) in rates {
            let inverse: &mut [f64] = &mut self.tight[self.places[row]].1;
            if 4 * column.len() < dense.len() {
                column.iter().for_each(|&(slot, entry)| inverse[slot] -= rate * entry);
            } else {
                inverse.iter_mut().zip(&dense).for_each(|(own, entry)| *own -= rate * entry);
            }
        }
        self.work += (rates.len() * column.len().min(dense.len() / 4) + dense.len()) as u64;
        if entering >= columns {
            let place: usize = self.places[entering];
            self.tight.swap_remove(place);
            self.tight.get(place).into_iter().for_each(|moved| self.places[moved.0] = place);
        }
        if leaving >= columns {
            self.places[leaving] = self.tight.len();
            self.tight.push((leaving, dense));
        } else {
            let slot: usize = self.places[leaving];
            self.slots[slot] = NONE;
            self.tight.iter_mut().for_each(|tight| tight.1[slot] = 0.0);
        }
    }
}
