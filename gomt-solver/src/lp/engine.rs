//! What the dual and the primal simplex share: the scaled program, the basis, and the order of the phases.
//!
//! The variables are the columns `x` and then one *logical* `s` for each row, with `A x - s = 0`. So a row's
//! sides are its logical's bounds, and its dual is its logical's reduced cost.

use super::Status;
use super::dual::Breakpoint;
use super::lu::Factors;
use super::markowitz::{Elimination, NONE};
use super::sparse::{Lines, SparseVector, TINY};
use crate::Budget;

/// How far a scaled value may pass its bound.
pub(super) const PRIMAL_TOLERANCE: f64 = 1e-7;
/// How far a scaled reduced cost may have the wrong sign. A safe bound loses this much times a column's range.
pub(super) const DUAL_TOLERANCE: f64 = 1e-8;
/// A wrong sign up to this size is shifted away rather than given a phase of its own.
const SHIFTED_INFEASIBILITY: f64 = 1e-5;
/// Each round takes back the shifts of the one before, and a sound solve needs two or three.
const MOST_ROUNDS: u32 = 30;
/// A larger move of a value leaves rounding errors near the tolerance, so all values are computed anew.
const LARGE_MOVE: f64 = 1e7;
/// The values are computed anew after this many changes of bounds without new factors.
const MOST_MOVES: u32 = 100;

/// Where a variable stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Basic,
    Lower,
    Upper,
    /// At both bounds.
    Fixed,
    /// At zero, with no bound.
    Free,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Phase {
    /// Nothing is known but the places.
    #[default]
    Start,
    /// The dual simplex on artificial bounds, whose optimum is the least sum of wrong signs.
    DualFeasibility,
    /// The reduced costs have the right signs.
    Dual,
    /// The values are within their bounds.
    Primal,
}

/// All that a solve changes. An array is by variable unless it says otherwise.
#[derive(Clone, Default)]
pub(super) struct State {
    pub phase: Phase,
    pub true_bounds: Vec<(f64, f64)>,
    /// The true bounds, or the artificial ones.
    pub bounds: Vec<(f64, f64)>,
    /// The number of variables whose true bounds cross.
    crossed: usize,
    /// The true costs, with any perturbation and shifts.
    pub costs: Vec<f64>,
    pub is_shifted: bool,
    pub is_perturbed: bool,
    pub places: Vec<Place>,
    pub values: Vec<f64>,
    pub reduced: Vec<f64>,
    pub objective: f64,
    /// The variable at each position of the basis.
    pub basis: Vec<u32>,
    pub positions: Vec<u32>,
    /// Dual steepest-edge weights of the basic variables.
    pub weights: Vec<f64>,
    /// Includes every basic variable that is out of bounds.
    pub suspects: Vec<u32>,
    pub is_suspect: Vec<bool>,
    /// Where the best suspects start, and the score that none before had.
    pub shortlist: (usize, f64),
    /// The variables whose bounds have changed since the last solve.
    touched: Vec<u32>,
    moves: u32,
    pub factors: Factors,
    pub has_factors: bool,
}

impl State {
    /// The work of a copy.
    pub fn size(&self) -> usize {
        1000 + 3 * self.places.len() + self.factors.size() / 2
    }

    #[inline]
    pub fn violation(&self, variable: usize) -> f64 {
        let ((lower, upper), value) = (self.bounds[variable], self.values[variable]);
        if lower - value > value - upper { lower - value } else { value - upper }
    }

    /// How steep the dual edge of a violated basic variable is.
    pub fn score(&self, variable: usize) -> f64 {
        self.violation(variable) * self.violation(variable) / self.weights[variable]
    }

    #[inline]
    pub fn watch(&mut self, variable: usize) {
        if self.violation(variable) > PRIMAL_TOLERANCE && !self.is_suspect[variable] {
            self.is_suspect[variable] = true;
            self.suspects.push(variable as u32);
        }
    }

    /// Moves the basic values by `-step` times a solved column.
    pub fn move_basics(&mut self, column: &SparseVector, step: f64) {
        for (position, value) in column.iter() {
            let variable = self.basis[position] as usize;
            self.values[variable] -= step * value;
            self.watch(variable);
        }
    }

    /// By how much a reduced cost has the wrong sign, which is not positive if it has the right one.
    #[inline]
    pub fn wrong_sign(&self, variable: usize) -> f64 {
        match self.places[variable] {
            Place::Lower => -self.reduced[variable],
            Place::Upper => self.reduced[variable],
            Place::Free => self.reduced[variable].abs(),
            Place::Basic | Place::Fixed => 0.0,
        }
    }

    /// Puts a nonbasic variable at a bound, and returns its value there. With `by_sign`, its reduced cost
    /// chooses between two bounds.
    fn settle(&mut self, variable: usize, by_sign: bool) -> f64 {
        let ((lower, upper), reduced) = (self.bounds[variable], self.reduced[variable]);
        let prefers_upper = match self.places[variable] {
            _ if by_sign && reduced.abs() > DUAL_TOLERANCE => reduced < 0.0,
            Place::Fixed => self.values[variable] >= upper,
            place => place == Place::Upper,
        };
        let (place, value) = match (lower.is_finite(), upper.is_finite()) {
            (true, true) if lower == upper => (Place::Fixed, lower),
            (true, true) if prefers_upper => (Place::Upper, upper),
            (true, _) => (Place::Lower, lower),
            (false, true) => (Place::Upper, upper),
            (false, false) => (Place::Free, 0.0),
        };
        self.places[variable] = place;
        value
    }

    /// Changes a cost so that its nonbasic variable has the given reduced cost.
    pub fn shift(&mut self, variable: usize, reduced: f64) {
        let change = reduced - self.reduced[variable];
        self.costs[variable] += change;
        self.reduced[variable] = reduced;
        self.objective += change * self.values[variable];
        self.is_shifted = true;
    }
}

#[derive(Clone, Default)]
pub(super) struct Engine {
    pub columns: usize,
    pub by_row: Lines,
    by_column: Lines,
    has_columns: bool,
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
    dense: SparseVector,
    sums: SparseVector,
    pub breakpoints: Vec<Breakpoint>,
    /// Devex weights of the primal simplex.
    pub reference_weights: Vec<f64>,
    basis_matrix: Lines,
    elimination: Elimination,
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
    fn restore_dual_feasibility(&mut self) {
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

    fn compute_values(&mut self) {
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

    fn compute_reduced_costs(&mut self) {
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

/// Adds a multiple of a variable's column to a vector, and returns the work.
fn add_column(by_column: &Lines, variable: usize, factor: f64, vector: &mut SparseVector) -> usize {
    if let Some(row) = variable.checked_sub(by_column.len()) {
        vector.add(row as u32, -factor);
        return 4;
    }
    let line = by_column.line(variable);
    line.iter().for_each(|&(row, value)| vector.add(row, factor * value));
    4 + 2 * line.len()
}
