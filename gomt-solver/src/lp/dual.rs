//! The dual simplex, with steepest-edge pricing (Forrest and Goldfarb), and the ratio test with bound flipping
//! and Harris's tolerance that Koberstein's thesis "The dual simplex method" describes.

use super::Status;
use super::engine::Engine;
use super::state::{DUAL_TOLERANCE, PRIMAL_TOLERANCE, Place};
use crate::Budget;

/// Smaller entries of the pivot row are taken for zeros.
const LEAST_PIVOT: f64 = 1e-9;
/// A smaller pivot is only trusted from fresh factors.
const SMALL_PIVOT: f64 = 1e-6;
/// The relative size of a perturbation: well above the tolerance, and below most differences of costs.
const PERTURBATION: f64 = 5e-7;
/// A warm start mostly ends within this many degenerate pivots, and so saves the clean-up of a perturbation.
const DEGENERATE_PIVOTS: u32 = 12;
/// With more violated rows, pricing looks at a shortlist for as long as that has good ones.
const MANY_SUSPECTS: usize = 1500;
const LEAST_WEIGHT: f64 = 1e-4;

/// A nonbasic variable whose reduced cost the dual step drives towards the wrong sign.
#[derive(Clone, Copy, Default)]
pub(super) struct Breakpoint {
    variable: u32,
    /// The size of its entry in the pivot row.
    rate: f64,
    /// The distance of its reduced cost from the wrong sign.
    room: f64,
}

impl Engine {
    pub fn run_dual(&mut self, cutoff: f64, budget: &mut Budget) -> Status {
        let (mut degenerate, mut rejected) = (0, 0);
        loop {
            if let Some(status) = self.prepare_pivot(budget) {
                return status;
            }
            let Some(leaving) = self.choose_leaving() else { return Status::Optimal };
            if self.state.objective > cutoff {
                return Status::Cutoff;
            }
            if self.must_pause(budget) {
                return Status::Paused;
            }
            if degenerate > DEGENERATE_PIVOTS && !self.state.is_perturbed {
                self.perturb();
            }
            let position = self.state.positions[leaving] as usize;
            self.compute_inverse_row(position);
            let weight: f64 = self.inverse_row.iter().map(|(_, value)| value * value).sum();
            if std::mem::replace(&mut self.state.weights[leaving], weight) < 0.25 * weight {
                continue;
            }
            self.compute_pivot_row();
            let (lower, upper) = self.state.bounds[leaving];
            let is_above = self.state.values[leaving] > upper;
            let sign = if is_above { 1.0 } else { -1.0 };
            let is_fresh = self.state.factors.updates() == 0;
            let Some((chosen, flips)) = self.choose_entering(sign, self.state.violation(leaving)) else {
                if is_fresh || self.confirms_infeasibility(leaving, sign) {
                    (self.farkas_sign, self.culprit) = (sign, Some(leaving));
                    return Status::Infeasible;
                }
                self.state.has_factors = false;
                continue;
            };
            let entering = chosen.variable as usize;
            self.compute_column(entering);
            let pivot = self.column.values[position];
            if self.is_inaccurate(chosen.rate, pivot.abs()) || (chosen.rate < SMALL_PIVOT && !is_fresh) {
                self.state.has_factors = false;
                continue;
            }
            if (chosen.rate - pivot.abs()).abs() > 0.1 * chosen.rate {
                // Even fresh factors disagree, so other rows get their turn first.
                rejected += 1;
                if rejected > 20 {
                    return Status::Failed;
                }
                self.state.weights[leaving] *= 1e6;
                continue;
            }
            self.update_weights(entering, position, weight);
            self.flip(flips);
            if chosen.room < 0.0 {
                // The step would go backwards. A shift that is mere rounding is not worth a clean-up.
                let was_shifted = self.state.is_shifted;
                self.state.shift(entering, 0.0);
                self.state.is_shifted = was_shifted || chosen.room < -1e-3 * DUAL_TOLERANCE;
            }
            degenerate += u32::from(chosen.room <= DUAL_TOLERANCE);
            let bound = if is_above { upper } else { lower };
            self.pivot(entering, position, (self.state.values[leaving] - bound) / pivot, is_above);
            self.state.values[leaving] = bound;
        }
    }

    /// A basic variable with a great violation for its weight, or none if there is no violation.
    fn choose_leaving(&mut self) -> Option<usize> {
        let (start, cutoff) = self.state.shortlist;
        if start > 0
            && self.state.suspects.len() - start < 16 * start.isqrt()
            && let Some((best, score)) = self.scan_suspects(start)
            && score >= 0.5 * cutoff
        {
            return Some(best);
        }
        self.state.shortlist = (0, 0.0);
        let best = self.scan_suspects(0)?.0;
        let state = &mut self.state;
        if state.suspects.len() > MANY_SUSPECTS {
            let score = |&variable: &u32| (state.score(variable as usize), variable);
            let mut scored: Vec<(f64, u32)> = state.suspects.iter().map(score).collect();
            let start = scored.len() - 2 * scored.len().isqrt();
            state.shortlist = (start, scored.select_nth_unstable_by(start, |a, b| a.0.total_cmp(&b.0)).1.0);
            state.suspects = scored.into_iter().map(|scored| scored.1).collect();
            self.work += 12 * state.suspects.len();
        }
        Some(best)
    }

    /// The best of the suspects from `start` on, and its score. Drops those that are within their bounds.
    fn scan_suspects(&mut self, start: usize) -> Option<(usize, f64)> {
        let state = &mut self.state;
        let (mut best, mut best_score, mut kept) = (None, 0.0, start);
        self.work += 3 * (state.suspects.len() - start);
        for index in start..state.suspects.len() {
            let variable = state.suspects[index] as usize;
            let violation = state.violation(variable);
            if violation > PRIMAL_TOLERANCE && state.places[variable] == Place::Basic {
                state.suspects[kept] = variable as u32;
                kept += 1;
                if violation * violation > best_score * state.weights[variable] || best.is_none() {
                    (best, best_score) = (Some(variable), state.score(variable));
                }
            } else {
                state.is_suspect[variable] = false;
            }
        }
        state.suspects.truncate(kept);
        best.map(|best| (best, best_score))
    }

    /// The entering variable, and how many of the first breakpoints flip. None if the dual is unbounded.
    fn choose_entering(&mut self, sign: f64, violation: f64) -> Option<(Breakpoint, usize)> {
        let state = &self.state;
        self.breakpoints.resize(self.pivot_row.len().max(self.breakpoints.len()), Breakpoint::default());
        let mut count = 0;
        for &(variable, value) in &self.pivot_row {
            let place = state.places[variable as usize];
            let direction = match place {
                Place::Free => sign * value.signum(),
                _ => [0.0, 1.0, -1.0, 0.0, 0.0][place as usize],
            };
            let rate = direction * sign * value;
            self.breakpoints[count] =
                Breakpoint { variable, rate, room: direction * state.reduced[variable as usize] };
            count += usize::from(rate > LEAST_PIVOT);
        }
        self.work += 3 * self.pivot_row.len();
        let points = &mut self.breakpoints[..count];
        let drop = |point: &Breakpoint| {
            let (lower, upper) = state.bounds[point.variable as usize];
            point.rate * (upper - lower)
        };
        // Moves the points that a step passes to the front. Returns their number, and the slope that they cost.
        let mut pass = |points: &mut [Breakpoint], step: f64| {
            let (mut passed, mut loss) = (0, 0.0);
            for index in 0..points.len() {
                if points[index].room <= step * points[index].rate {
                    loss += drop(&points[index]);
                    points.swap(index, passed);
                    passed += 1;
                }
            }
            self.work += 10 + 3 * points.len();
            (passed, loss)
        };
        let longest_step = |points: &[Breakpoint]| {
            let mut step = f64::INFINITY;
            for point in points {
                if point.room + DUAL_TOLERANCE < step * point.rate {
                    step = (point.room + DUAL_TOLERANCE) / point.rate;
                }
            }
            // The margin makes sure that rounding lets the nearest point pass.
            step.max(0.0) * (1.0 + 1e-12)
        };

        // Long steps first, which leave few points for the fine ones.
        let (mut end, mut slope, mut step) = (0, violation, 0.0_f64);
        while end < count && slope > PRIMAL_TOLERANCE {
            step = 8.0 * if end == 0 { longest_step(points) } else { step.max(DUAL_TOLERANCE) };
            let (passed, loss) = pass(&mut points[end..], step);
            if passed == 0 && (end == 0 || step.is_infinite()) {
                return None;
            }
            (end, slope) = (end + passed, slope - loss);
        }
        if slope > PRIMAL_TOLERANCE {
            return None;
        }
        // Each group is within the tolerance of one step. The last one with a fair pivot supplies it.
        let fair = points[..end].iter().fold(0.0, |most, point| point.rate.max(most)).min(10.0) * 0.1;
        let (mut start, mut slope, mut choice) = (0, violation, None::<(Breakpoint, usize)>);
        while start < end && slope > PRIMAL_TOLERANCE {
            let step = longest_step(&points[start..end]);
            let (passed, loss) = pass(&mut points[start..end], step);
            let group = points[start..start + passed].iter();
            let Some(&best) = group.max_by(|a, b| a.rate.total_cmp(&b.rate)) else { break };
            if choice.is_none_or(|(earlier, _)| best.rate >= fair.min(0.1 * earlier.rate)) {
                choice = Some((best, start));
            }
            (start, slope) = (start + passed, slope - loss);
        }
        choice
    }

    /// Whether the pivot row also shows the leaving variable out of bounds, without the updated values.
    fn confirms_infeasibility(&mut self, leaving: usize, sign: f64) -> bool {
        let state = &self.state;
        let value =
            -self.pivot_row.iter().map(|&(other, rate)| rate * state.values[other as usize]).sum::<f64>();
        self.work += 2 * self.pivot_row.len();
        (value - state.values[leaving]).abs() < 1e-3 * state.violation(leaving)
            && sign * (value - if sign > 0.0 { state.bounds[leaving].1 } else { state.bounds[leaving].0 })
                > 1e-5
    }

    fn flip(&mut self, count: usize) {
        for index in 0..count {
            let variable = self.breakpoints[index].variable as usize;
            let (lower, upper) = self.state.bounds[variable];
            let (place, value) = match self.state.places[variable] {
                Place::Lower => (Place::Upper, upper),
                _ => (Place::Lower, lower),
            };
            self.state.places[variable] = place;
            self.move_nonbasic(variable, value);
        }
        self.follow_moves();
    }

    fn update_weights(&mut self, entering: usize, position: usize, weight: f64) {
        self.edge.clear();
        self.edge.indices.clone_from(&self.inverse_row.indices);
        self.inverse_row.iter().for_each(|(row, value)| self.edge.values[row] = value);
        let state = &mut self.state;
        state.factors.solve(&mut self.edge, false);
        let reciprocal = self.column.values[position].recip();
        for (other, value) in self.column.iter() {
            let (ratio, stored) = (value * reciprocal, &mut state.weights[state.basis[other] as usize]);
            *stored = (*stored + ratio * (ratio * weight - 2.0 * self.edge.values[other])).max(LEAST_WEIGHT);
        }
        state.weights[entering] = (weight * reciprocal * reciprocal).max(LEAST_WEIGHT);
        self.work += 3 * (self.column.indices.len() + self.inverse_row.indices.len());
    }

    /// Moves each nonbasic reduced cost away from zero by a random amount, which breaks the ties.
    fn perturb(&mut self) {
        for variable in 0..self.state.places.len() {
            let direction = match self.state.places[variable] {
                Place::Lower => 1.0,
                Place::Upper => -1.0,
                _ => continue,
            };
            let size = PERTURBATION * (1.0 + self.true_costs[variable].abs()) * (1.0 + self.random());
            self.state.shift(variable, self.state.reduced[variable] + direction * size);
        }
        self.state.is_perturbed = true;
        self.work += 6 * self.state.places.len();
    }
}
