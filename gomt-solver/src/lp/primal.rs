//! The primal simplex from a feasible basis, with Harris's Devex pricing and ratio test. It cleans up after a
//! perturbation, and finds the ray of an unbounded program.

use super::Status;
use super::engine::Engine;
use super::state::{DUAL_TOLERANCE, PRIMAL_TOLERANCE, Place};
use crate::Budget;

/// Smaller entries of the entering column are taken for zeros.
const LEAST_PIVOT: f64 = 1e-9;
/// The leaving variable moves at least about this far, if need be past its bound, so no basis repeats.
const LEAST_MOVE: f64 = 1e-3 * PRIMAL_TOLERANCE;
/// Devex weights only grow, and say little once they are this large.
const STALE_WEIGHT: f64 = 1e6;

impl Engine {
    pub fn run_primal(&mut self, budget: &mut Budget) -> Status {
        loop {
            if let Some(status) = self.prepare_pivot(budget) {
                return status;
            }
            let Some(entering) = self.price() else { return Status::Optimal };
            if self.must_pause(budget) {
                return Status::Paused;
            }
            self.compute_column(entering);
            let direction = -self.state.reduced[entering].signum();
            let (lower, upper) = self.state.bounds[entering];
            let blocking = self.choose_blocking(direction);
            let Some((position, length)) = blocking.filter(|&(_, length)| length < upper - lower) else {
                if (upper - lower).is_finite() {
                    self.state.places[entering] = if direction > 0.0 { Place::Upper } else { Place::Lower };
                    self.move_nonbasic(entering, if direction > 0.0 { upper } else { lower });
                    self.follow_moves();
                    self.recent_pivots += 1;
                } else if self.state.factors.updates() > 0 {
                    self.state.has_factors = false;
                } else {
                    self.culprit = Some(entering);
                    return Status::Unbounded;
                }
                continue;
            };
            let pivot = self.column.values[position];
            self.compute_inverse_row(position);
            self.compute_pivot_row();
            let by_row = self.pivot_row.iter().find(|entry| entry.0 as usize == entering);
            if self.is_inaccurate(by_row.map_or(0.0, |entry| entry.1), pivot) {
                self.state.has_factors = false;
                continue;
            }
            self.update_reference_weights(entering, position);
            let least = LEAST_MOVE * (1.0 + self.random()) / pivot.abs().max(1.0);
            self.pivot(entering, position, direction * length.max(least), direction * pivot < 0.0);
        }
    }

    fn price(&mut self) -> Option<usize> {
        let (mut best, mut best_score) = (None, 0.0);
        for (variable, &weight) in self.reference_weights.iter().enumerate() {
            let gain = self.state.wrong_sign(variable);
            if gain > DUAL_TOLERANCE && (gain * gain > best_score * weight || best.is_none()) {
                (best, best_score) = (Some(variable), gain * gain / weight);
            }
        }
        self.work += 3 * self.reference_weights.len();
        best
    }

    /// The position with the largest pivot among those that block within the tolerance, and the step to it.
    fn choose_blocking(&mut self, direction: f64) -> Option<(usize, f64)> {
        let state = &self.state;
        let rooms = || {
            self.column.iter().filter(|entry| entry.1.abs() > LEAST_PIVOT).map(|(position, rate)| {
                let variable = state.basis[position] as usize;
                let ((lower, upper), value) = (state.bounds[variable], state.values[variable]);
                (position, rate.abs(), if direction * rate > 0.0 { value - lower } else { upper - value })
            })
        };
        let relaxed = rooms().map(|(_, rate, room)| (room.max(0.0) + 0.5 * PRIMAL_TOLERANCE) / rate);
        let longest = relaxed.fold(f64::INFINITY, f64::min);
        self.work += 10 * self.column.indices.len();
        let blocking = rooms().filter(|&(_, rate, room)| room.is_finite() && room / rate <= longest);
        blocking.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(position, rate, room)| (position, room / rate))
    }

    fn update_reference_weights(&mut self, entering: usize, position: usize) {
        let (pivot, weights) = (self.column.values[position], &mut self.reference_weights);
        if weights[entering] > STALE_WEIGHT {
            weights.fill(1.0);
        }
        let unit = weights[entering] / (pivot * pivot);
        for &(variable, value) in &self.pivot_row {
            weights[variable as usize] = weights[variable as usize].max(value * value * unit);
        }
        weights[self.state.basis[position] as usize] = unit.max(1.0);
        // The dual's weight is known only for the new row. The others are corrected when they are chosen.
        let norm: f64 = self.inverse_row.iter().map(|(_, value)| value * value).sum();
        self.state.weights[entering] = norm / (pivot * pivot);
        self.work += 3 * self.pivot_row.len();
    }
}
