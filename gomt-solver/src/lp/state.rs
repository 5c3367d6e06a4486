//! All that a solve changes: where each variable stands, its value, and its reduced cost.

use super::lu::Factors;
use super::sparse::SparseVector;

/// How far a scaled value may pass its bound.
pub(super) const PRIMAL_TOLERANCE: f64 = 1e-7;
/// How far a scaled reduced cost may have the wrong sign. A safe bound loses this much times a column's range.
pub(super) const DUAL_TOLERANCE: f64 = 1e-8;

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

/// An array is by variable unless it says otherwise.
#[derive(Clone, Default)]
pub(super) struct State {
    pub phase: Phase,
    pub true_bounds: Vec<(f64, f64)>,
    /// The true bounds, or the artificial ones.
    pub bounds: Vec<(f64, f64)>,
    /// The number of variables whose true bounds cross.
    pub crossed: usize,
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
    pub touched: Vec<u32>,
    pub moves: u32,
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
    pub fn settle(&mut self, variable: usize, by_sign: bool) -> f64 {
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
