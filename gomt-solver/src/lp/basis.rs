//! The linear algebra of a basis: its factors, the vectors that they give, and the change of one pivot.

use super::engine::Engine;
use super::markowitz::NONE;
use super::sparse::{Lines, SparseVector, TINY};
use super::state::{Phase, Place};
use crate::Budget;

impl Engine {
    /// Factorizes the basis, and computes the phase's vectors anew. Returns false if interrupted.
    pub fn refresh(&mut self, budget: &mut Budget) -> bool {
        if !self.factorize(budget) {
            return false;
        }
        if self.state.phase != Phase::Start {
            self.compute_reduced_costs();
            if self.state.phase != Phase::Primal {
                self.restore_dual_feasibility();
            }
            self.compute_values();
        }
        true
    }

    fn factorize(&mut self, budget: &mut Budget) -> bool {
        let (rows, state) = (self.by_row.len(), &mut self.state);
        if !std::mem::replace(&mut self.has_columns, true) {
            self.by_column.transpose(self.columns, &self.by_row);
            self.work += 4 * self.by_row.size();
        }
        state.has_factors = false;
        let threshold = [0.1, 0.3, 0.7][(self.troubles as usize / 3).min(2)];
        for attempt in 0.. {
            state.basis.clear();
            let variables = 0..state.places.len() as u32;
            state.basis.extend(variables.filter(|&variable| state.places[variable as usize] == Place::Basic));
            // Too many basic variables lose their place, too few leave empty columns, and a basis that stays
            // singular gives way to the logicals.
            let excess = if attempt > 3 { state.basis.len() } else { state.basis.len().saturating_sub(rows) };
            let mut evicted: Vec<u32> = state.basis.drain(..excess).collect();
            self.basis_matrix.clear();
            for position in 0..rows {
                match state.basis.get(position).map(|&variable| variable as usize) {
                    Some(column) if column < self.columns => {
                        self.basis_matrix.push_line(self.by_column.line(column).iter().copied());
                    }
                    Some(logical) => self.basis_matrix.push_line([((logical - self.columns) as u32, -1.0)]),
                    None => self.basis_matrix.push_line([]),
                }
            }
            if !self.elimination.run(&self.basis_matrix, threshold, budget) {
                return false;
            }
            let steps = state.basis.iter().zip(&self.elimination.column_step);
            evicted.extend(steps.filter(|(_, step)| **step == NONE).map(|(variable, _)| variable));
            for variable in evicted.into_iter().map(|variable| variable as usize) {
                state.places[variable] = Place::Lower;
                if state.phase != Phase::Start {
                    state.values[variable] = state.settle(variable, false);
                }
            }
            if self.elimination.pivots.len() == rows {
                break;
            }
            for row in (0..rows).filter(|&row| self.elimination.row_step[row] == NONE) {
                state.places[self.columns + row] = Place::Basic;
                state.weights[self.columns + row] = 1.0;
            }
        }
        for (position, &variable) in state.basis.iter().enumerate() {
            state.positions[variable as usize] = position as u32;
        }
        state.factors.load(&self.elimination, 2 * self.by_row.size() + 12 * state.places.len());
        state.has_factors = true;
        true
    }

    pub fn compute_values(&mut self) {
        let state = &mut self.state;
        self.dense.clear();
        for variable in 0..state.places.len() {
            if state.places[variable] != Place::Basic && state.values[variable] != 0.0 {
                self.work += add_column(&self.by_column, variable, -state.values[variable], &mut self.dense);
            }
        }
        state.factors.solve(&mut self.dense, false);
        state.suspects.clear();
        state.shortlist = (0, 0.0);
        state.is_suspect.fill(false);
        for position in 0..state.basis.len() {
            let variable = state.basis[position] as usize;
            state.values[variable] = self.dense.values[position];
            state.watch(variable);
        }
        state.objective = state.costs.iter().zip(&state.values).map(|(cost, value)| cost * value).sum();
        state.moves = 0;
        self.work += 4 * state.places.len();
    }

    pub fn compute_reduced_costs(&mut self) {
        let state = &mut self.state;
        self.dense.clear();
        for (position, &variable) in state.basis.iter().enumerate() {
            if state.costs[variable as usize] != 0.0 {
                self.dense.add(position as u32, state.costs[variable as usize]);
            }
        }
        state.factors.solve_transposed(&mut self.dense, false);
        state.reduced.clone_from(&state.costs);
        for (row, dual) in self.dense.iter() {
            state.reduced[self.columns + row] += dual;
            for &(column, value) in self.by_row.line(row) {
                state.reduced[column as usize] -= dual * value;
            }
            self.work += 4 + self.by_row.line(row).len();
        }
        for &variable in &state.basis {
            state.reduced[variable as usize] = 0.0;
        }
        self.work += state.places.len() + 3 * state.basis.len();
    }

    pub fn compute_inverse_row(&mut self, position: usize) {
        self.inverse_row.clear();
        self.inverse_row.add(position as u32, 1.0);
        self.state.factors.solve_transposed(&mut self.inverse_row, true);
    }

    /// The nonbasic entries of the tableau's row, from the inverse's.
    pub fn compute_pivot_row(&mut self) {
        let (places, sums) = (&self.state.places[..], &mut self.sums);
        let size: usize = self.inverse_row.iter().map(|(row, _)| self.by_row.line(row).len()).sum();
        let is_dense = 3 * size > self.columns;
        for (row, multiplier) in self.inverse_row.iter() {
            let line = self.by_row.line(row).iter();
            if is_dense {
                let values = &mut sums.values[..];
                line.for_each(|&(column, value)| values[column as usize] += multiplier * value);
            } else {
                line.for_each(|&(column, value)| sums.add(column, multiplier * value));
            }
        }
        // Every entry is written and only the wanted ones are counted, since a branch here is unpredictable.
        let visited = if is_dense { self.columns } else { sums.indices.len() };
        self.pivot_row.resize(visited + self.inverse_row.indices.len(), (0, 0.0));
        let (entries, mut count) = (&mut self.pivot_row[..], 0);
        let mut keep = |variable: usize, value: f64| {
            entries[count] = (variable as u32, value);
            count += usize::from((value.abs() > TINY) & (places[variable] != Place::Basic));
        };
        if is_dense {
            sums.values.iter_mut().enumerate().for_each(|(column, sum)| keep(column, std::mem::take(sum)));
        }
        for column in sums.indices.drain(..) {
            keep(column as usize, std::mem::take(&mut sums.values[column as usize]));
        }
        self.inverse_row.iter().for_each(|(row, multiplier)| keep(self.columns + row, -multiplier));
        self.pivot_row.truncate(count);
        self.work += size + 2 * visited + 10 * self.inverse_row.indices.len();
    }

    pub fn compute_column(&mut self, variable: usize) {
        self.column.clear();
        self.work += add_column(&self.by_column, variable, 1.0, &mut self.column);
        self.state.factors.solve(&mut self.column, true);
    }

    /// Whether the pivot, as the row and as the column have it, shows that the updated factors are inaccurate.
    pub fn is_inaccurate(&mut self, by_row: f64, by_column: f64) -> bool {
        let is_inaccurate =
            self.state.factors.updates() > 0 && (by_row - by_column).abs() > 1e-7 * by_column.abs();
        self.troubles += u32::from(is_inaccurate && by_column.abs() > 1e-4);
        is_inaccurate
    }

    /// Moves the entering variable by `step`, and exchanges it with the basic one at `position`.
    pub fn pivot(&mut self, entering: usize, position: usize, step: f64, leaves_at_upper: bool) {
        let state = &mut self.state;
        let (leaving, pivot) = (state.basis[position] as usize, self.column.values[position]);
        state.objective += step * state.reduced[entering];
        state.move_basics(&self.column, step);
        state.values[entering] += step;
        let dual_step = state.reduced[entering] / pivot;
        if dual_step != 0.0 {
            for &(variable, value) in &self.pivot_row {
                state.reduced[variable as usize] -= dual_step * value;
            }
        }
        (state.reduced[entering], state.reduced[leaving]) = (0.0, -dual_step);
        state.places[leaving] = match state.bounds[leaving] {
            (lower, upper) if lower == upper => Place::Fixed,
            _ if leaves_at_upper => Place::Upper,
            _ => Place::Lower,
        };
        state.places[entering] = Place::Basic;
        state.basis[position] = entering as u32;
        state.positions[entering] = position as u32;
        state.watch(entering);
        state.factors.update(position, pivot);
        self.pivots += 1;
        self.recent_pivots += 1;
        self.work += 100 + self.pivot_row.len() + 5 * self.column.indices.len();
    }
}

/// Adds a multiple of a variable's column to a vector, and returns the work.
pub(super) fn add_column(
    by_column: &Lines,
    variable: usize,
    factor: f64,
    vector: &mut SparseVector,
) -> usize {
    if let Some(row) = variable.checked_sub(by_column.len()) {
        vector.add(row as u32, -factor);
        return 4;
    }
    let line = by_column.line(variable);
    line.iter().for_each(|&(row, value)| vector.add(row, factor * value));
    4 + 2 * line.len()
}
