//! What the dual and the primal simplex share: the scaled program, and the order of the phases.
//!
//! The variables are the columns `x` and then one *logical* `s` for each row, with `A x - s = 0`. So a row's
//! sides are its logical's bounds, and its dual is its logical's reduced cost.

use super::Status;
use super::basis::add_column;
use super::dual::Breakpoint;
use super::markowitz::{Elimination, NONE};
use super::sparse::{Lines, SparseVector};
use super::state::{DUAL_TOLERANCE, Phase, Place, State};
use crate::Budget;

/// A wrong sign up to this size is shifted away rather than given a phase of its own.
const SHIFTED_INFEASIBILITY: f64 = 1e-5;
/// Each round takes back the shifts of the one before, and a sound solve needs two or three.
const MOST_ROUNDS: u32 = 30;
/// A larger move of a value leaves rounding errors near the tolerance, so all values are computed anew.
const LARGE_MOVE: f64 = 1e7;
/// The values are computed anew after this many changes of bounds without new factors.
const MOST_MOVES: u32 = 100;

#[derive(Clone, Default)]
pub(super) struct Engine {
    pub columns: usize,
    pub by_row: Lines,
    pub by_column: Lines,
    pub has_columns: bool,
    pub true_costs: Vec<f64>,
    pub state: State,
    /// The leaving position's row of the basis's inverse.
    pub inverse_row: SparseVector,
    /// The same row of the tableau, by variable.
    pub pivot_row: Vec<(u32, f64)>,
    /// The entering column, solved.
    pub column: SparseVector,
    pub edge: SparseVector,
    pub moved: SparseVector,
    pub dense: SparseVector,
    pub sums: SparseVector,
    pub breakpoints: Vec<Breakpoint>,
    /// Devex weights of the primal simplex.
    pub reference_weights: Vec<f64>,
    pub basis_matrix: Lines,
    pub elimination: Elimination,
    /// How often the factors were found inaccurate, which makes pivoting stricter.
    pub troubles: u32,
    pub farkas_sign: f64,
    pub culprit: Option<usize>,
    pub pivots: u64,
    /// The pivots and the rounds since the program last changed.
    pub recent_pivots: u64,
    rounds: u32,
    /// The count of pivots at which this solve pauses.
    pub pivot_limit: u64,
    pub noise: u64,
    /// Entries visited and not yet charged.
    pub work: usize,
}

impl Engine {
    pub fn rows(&self) -> usize {
        self.by_row.len()
    }

    pub fn push_variable(&mut self, cost: f64, lower: f64, upper: f64, place: Place) {
        self.true_costs.push(cost);
        self.state.true_bounds.push((lower, upper));
        self.state.places.push(place);
        self.state.values.push(0.0);
        self.state.reduced.push(0.0);
        self.state.weights.push(1.0);
    }

    /// After a change to the matrix, keeps the given variables in the given order.
    pub fn rearrange(&mut self, order: &[usize]) {
        fn pick<T: Copy>(items: &mut Vec<T>, order: &[usize]) {
            *items = order.iter().map(|&index| items[index]).collect();
        }
        let state = &mut self.state;
        pick(&mut self.true_costs, order);
        pick(&mut state.true_bounds, order);
        pick(&mut state.places, order);
        pick(&mut state.values, order);
        pick(&mut state.reduced, order);
        pick(&mut state.weights, order);
        state.costs.clone_from(&self.true_costs);
        state.crossed = state.true_bounds.iter().filter(|(lower, upper)| lower > upper).count();
        state.positions.resize(order.len(), NONE);
        state.is_suspect.resize(order.len(), false);
        for vector in
            [&mut self.inverse_row, &mut self.column, &mut self.edge, &mut self.moved, &mut self.dense]
        {
            vector.reset(self.by_row.len());
        }
        self.sums.reset(self.columns);
        self.has_columns = false;
        self.work += 10 * order.len();
        self.forget_factors();
    }

    pub fn set_places(&mut self, places: &[Place]) {
        let state = &mut self.state;
        for (variable, &place) in places.iter().enumerate() {
            if state.places[variable] != Place::Basic {
                state.weights[variable] = 1.0;
            }
            state.places[variable] = place;
        }
        self.forget_factors();
    }

    fn forget_factors(&mut self) {
        self.state.has_factors = false;
        self.state.phase = Phase::Start;
        (self.recent_pivots, self.rounds) = (0, 0);
    }

    pub fn set_bounds(&mut self, variable: usize, lower: f64, upper: f64) {
        let state = &mut self.state;
        let old = std::mem::replace(&mut state.true_bounds[variable], (lower, upper));
        if old == (lower, upper) {
            return;
        }
        state.crossed = state.crossed + usize::from(lower > upper) - usize::from(old.0 > old.1);
        (self.recent_pivots, self.rounds) = (0, 0);
        if state.phase == Phase::Dual && state.touched.len() < 4 * state.places.len() {
            state.touched.push(variable as u32);
        } else {
            state.phase = Phase::Start;
        }
    }

    pub fn solve(&mut self, mut cutoff: f64, pivots: u64, budget: &mut Budget) -> Status {
        (self.farkas_sign, self.culprit) = (0.0, None);
        if self.state.crossed > 0 {
            return Status::Infeasible;
        }
        self.pivot_limit = self.pivots.saturating_add(pivots);
        if self.state.phase == Phase::Dual {
            self.apply_bound_changes();
        }
        let status = loop {
            if self.rounds > MOST_ROUNDS {
                break Status::Failed;
            }
            if !self.state.has_factors && !self.refresh(budget) {
                break Status::Paused;
            }
            match self.state.phase {
                Phase::Start => self.choose_phase(true),
                Phase::DualFeasibility => match self.run_dual(f64::INFINITY, budget) {
                    Status::Paused => break Status::Paused,
                    _ => self.choose_phase(false),
                },
                Phase::Dual => match self.run_dual(cutoff, budget) {
                    Status::Optimal if self.state.is_shifted => self.choose_phase(false),
                    Status::Cutoff if self.state.is_shifted => {
                        self.choose_phase(false);
                        if self.state.is_shifted {
                            cutoff = f64::INFINITY;
                        }
                    }
                    status => break status,
                },
                Phase::Primal => match self.run_primal(budget) {
                    Status::Optimal => self.choose_phase(false),
                    status => break status,
                },
            }
        };
        if !self.state.objective.is_finite() || status == Status::Failed {
            self.forget_factors();
            self.work += 100;
            self.charge(budget);
            return Status::Failed;
        }
        if status != Status::Paused {
            (self.recent_pivots, self.rounds) = (0, 0);
        }
        self.charge(budget);
        status
    }

    /// Goes back to the true costs and bounds, and finds the phase that suits the basis.
    fn choose_phase(&mut self, may_seek_duals: bool) {
        self.rounds += 1;
        let state = &mut self.state;
        state.touched.clear();
        state.bounds.clone_from(&state.true_bounds);
        state.costs.clone_from(&self.true_costs);
        (state.is_shifted, state.is_perturbed) = (false, false);
        self.compute_reduced_costs();
        // After a perturbed optimum, a flip would give up feasible values for the sake of a tiny reduced cost.
        let is_clean_up = self.state.phase == Phase::Dual && self.state.suspects.is_empty();
        self.settle_all(!is_clean_up);
        let variables = 0..self.state.places.len();
        let worst = variables.clone().map(|variable| self.state.wrong_sign(variable)).fold(0.0, f64::max);
        self.compute_values();
        self.state.phase = Phase::Dual;
        // Late in a solve, wrong signs near the tolerance are noise that would never end.
        if worst <= DUAL_TOLERANCE * f64::from(1 << (self.rounds / 3)) {
            return;
        }
        if self.state.suspects.is_empty() {
            self.state.phase = Phase::Primal;
            self.reference_weights.clear();
            self.reference_weights.resize(variables.len(), 1.0);
            return;
        }
        if may_seek_duals && worst > SHIFTED_INFEASIBILITY {
            self.state.phase = Phase::DualFeasibility;
            for bounds in &mut self.state.bounds {
                *bounds = match (bounds.0.is_finite(), bounds.1.is_finite()) {
                    (true, true) => (0.0, 0.0),
                    (true, false) => (0.0, 1.0),
                    (false, true) => (-1.0, 0.0),
                    // Wide, so that free variables enter the basis early and stay.
                    (false, false) => (-1000.0, 1000.0),
                };
            }
        }
        self.restore_dual_feasibility();
        self.compute_values();
    }

    fn settle_all(&mut self, by_sign: bool) {
        let state = &mut self.state;
        for variable in 0..state.places.len() {
            if state.places[variable] != Place::Basic {
                state.values[variable] = state.settle(variable, by_sign);
            }
        }
        self.work += 5 * state.places.len();
    }

    /// Flips each variable with a wrong sign to its other bound, or shifts its cost if it has none.
    pub fn restore_dual_feasibility(&mut self) {
        self.settle_all(true);
        for variable in 0..self.state.places.len() {
            if self.state.wrong_sign(variable) > DUAL_TOLERANCE {
                let margin = DUAL_TOLERANCE * (1.0 + self.random());
                let reduced = match self.state.places[variable] {
                    Place::Free => 0.0,
                    _ => -margin.copysign(self.state.reduced[variable]),
                };
                self.state.shift(variable, reduced);
            }
        }
    }

    /// A number in `[0, 1)`, from a linear congruential generator.
    pub fn random(&mut self) -> f64 {
        self.noise =
            self.noise.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.noise >> 40) as f64 / f64::from(1 << 24)
    }

    /// Follows the changed bounds with one solve, which keeps the reduced costs as they are.
    fn apply_bound_changes(&mut self) {
        self.work += 20 + 8 * self.state.touched.len();
        let mut largest_move: f64 = 0.0;
        while let Some(variable) = self.state.touched.pop() {
            let (state, variable) = (&mut self.state, variable as usize);
            state.bounds[variable] = state.true_bounds[variable];
            if state.places[variable] == Place::Basic {
                state.watch(variable);
                continue;
            }
            let value = state.settle(variable, true);
            if state.wrong_sign(variable) > DUAL_TOLERANCE {
                state.phase = Phase::Start;
            }
            largest_move = largest_move.max((value - state.values[variable]).abs());
            self.move_nonbasic(variable, value);
        }
        self.state.moves += u32::from(largest_move > 0.0);
        if !self.state.has_factors || self.state.phase == Phase::Start {
            self.moved.clear();
        } else if largest_move > LARGE_MOVE || self.state.moves > MOST_MOVES {
            self.moved.clear();
            self.compute_values();
        } else {
            self.follow_moves();
        }
    }

    /// Sets a nonbasic value. The basic ones are stale until [`Self::follow_moves`].
    pub fn move_nonbasic(&mut self, variable: usize, value: f64) {
        let change = value - std::mem::replace(&mut self.state.values[variable], value);
        if change != 0.0 {
            self.state.objective += change * self.state.reduced[variable];
            self.work += add_column(&self.by_column, variable, change, &mut self.moved);
        }
    }

    pub fn follow_moves(&mut self) {
        if !self.moved.indices.is_empty() {
            self.state.factors.solve(&mut self.moved, false);
            self.state.move_basics(&self.moved, 1.0);
            self.work += 4 * self.moved.indices.len();
            self.moved.clear();
        }
    }

    /// The reason to stop before another pivot, if any. Renews the factors when they are due.
    pub fn prepare_pivot(&mut self, budget: &mut Budget) -> Option<Status> {
        self.charge(budget);
        if (!self.state.has_factors || self.state.factors.is_worn()) && !self.refresh(budget) {
            return Some(Status::Paused);
        }
        let is_cycling = self.recent_pivots > 1000 + 30 * self.state.places.len() as u64;
        (is_cycling || !self.state.objective.is_finite()).then_some(Status::Failed)
    }

    pub fn must_pause(&self, budget: &mut Budget) -> bool {
        self.pivots >= self.pivot_limit || budget.is_over()
    }

    pub fn charge(&mut self, budget: &mut Budget) {
        budget.spend(super::ticks(std::mem::take(&mut self.work) + self.state.factors.take_work()));
    }
}
