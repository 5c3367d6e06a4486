//! A dual simplex in floating point, with steepest-edge pricing and a ratio test that flips bounds.
//!
//! It only proposes multipliers for rows, which its caller combines exactly, so rounding can cost
//! time but no answer. Only the rows that are tight have a part in the inverse of the basis, and
//! so a row that never binds costs little.

mod pivoting;
mod sparse;

use std::sync::Arc;

use sparse::Sparse;

/// By how much a value may pass its bound.
const FEASIBLE: f64 = 1e-7;
/// By how much a reduced cost may have the wrong sign.
const OPTIMAL: f64 = 1e-8;

/// Costs are shifted by about this share, so that ties are rare and the method does not stall.
/// The shift is toward zero, which leaves the true reduced cost of a basic column the sign of its cost.
const PERTURBATION: f64 = 1e-6;

/// The inverse is dense, and takes memory in the square of this.
const MAX_TIGHT: usize = 3000;

/// Once in so many pivots the values are checked against the rows, to within `MAX_DRIFT`.
const PIVOTS_PER_CHECK: u64 = 200;
const MAX_DRIFT: f64 = 1e-5;

const NONE: usize = usize::MAX;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Status {
    Optimal,
    /// No values keep all the bounds, as [`Program::ray`] shows.
    Infeasible,
    /// The cost has passed the cutoff.
    TooCostly,
    Unfinished,
    TooLarge,
}

/// A column, or the activity of a row.
#[derive(Clone, Copy, Default)]
struct Variable {
    lower: f64,
    upper: f64,
    value: f64,
    /// The squared norm of its row of the inverse, if it is basic.
    weight: f64,
    is_basic: bool,
    is_suspect: bool,
}

impl Variable {
    /// How far it must move to be within its bounds.
    #[inline]
    fn shortfall(&self) -> f64 {
        let distance: f64 = self.value.max(self.lower).min(self.upper) - self.value;
        if distance.abs() > FEASIBLE * (1.0 + 1e-3 * self.value.abs()) { distance } else { 0.0 }
    }
}

/// `least ≤ Σ coefficient·column ≤ most`.
pub(super) struct Row {
    pub entries: Vec<(usize, f64)>,
    pub least: f64,
    pub most: f64,
}

/// Minimizes a cost over columns with finite bounds, so that any basis can be made dual feasible.
#[derive(Clone)]
pub(super) struct Program {
    costs: Vec<f64>,
    /// The entries of each column, by the row's variable, and then those of each row.
    matrix: Arc<Vec<Vec<(usize, f64)>>>,
    /// The columns, and then the rows.
    variables: Vec<Variable>,
    /// For those that are not basic: how the cost moves with each, and the sign of the way that it can move, or 0.
    reduced: Vec<f64>,
    freedom: Vec<f64>,
    /// The variables of the rows that are not basic, each with how the basic columns move with it.
    tight: Vec<(usize, Vec<f64>)>,
    /// The basic column in each place of those vectors, and for each variable its place there or in `tight`.
    slots: Vec<usize>,
    places: Vec<usize>,
    /// Basic variables that may be out of bounds.
    suspects: Vec<usize>,
    /// How the leaving variable moves with each that is not basic.
    pivot_row: Sparse,
    /// Its part over the tight rows.
    rates: Vec<(usize, f64)>,
    /// That variable, and the sign of its shortfall.
    leaving: (usize, f64),
    /// Variables that are not basic, and how far they are about to move.
    moves: Vec<(usize, f64)>,
    change: Sparse,
    overlap: Sparse,
    cost: f64,
    pivots: u64,
    /// Entries touched so far, of which those in dense vectors count for less.
    pub work: u64,
}

impl Program {
    /// Every column is 0 until it gets its bounds.
    pub fn new(costs: Vec<f64>) -> Self {
        let columns: usize = costs.len();
        let mut program = Self {
            costs,
            matrix: Arc::new(vec![Vec::new(); columns]),
            variables: vec![Variable::default(); columns],
            reduced: vec![0.0; columns],
            freedom: vec![0.0; columns],
            tight: Vec::new(),
            slots: Vec::new(),
            places: vec![NONE; columns],
            suspects: Vec::new(),
            pivot_row: Sparse::new(columns),
            rates: Vec::new(),
            leaving: (0, 0.0),
            moves: Vec::new(),
            change: Sparse::new(columns),
            overlap: Sparse::new(columns),
            cost: 0.0,
            pivots: 0,
            work: 0,
        };
        program.start_again();
        program
    }

    pub fn add_row(&mut self, Row { entries, least, most }: Row) {
        let own: usize = self.variables.len();
        let matrix: &mut Vec<Vec<(usize, f64)>> = Arc::make_mut(&mut self.matrix);
        entries.iter().for_each(|&(column, entry)| matrix[column].push((own, entry)));
        matrix.push(entries);
        let (value, weight): (f64, f64) = (self.activity(own), 1.0);
        self.variables.push(Variable {
            lower: least,
            upper: most,
            value,
            weight,
            is_basic: true,
            ..Variable::default()
        });
        self.places.push(NONE);
        self.reduced.push(0.0);
        self.freedom.push(0.0);
        for vector in [&mut self.pivot_row, &mut self.change, &mut self.overlap] {
            vector.values.push(0.0);
        }
        self.suspect(own);
    }

    /// The work that a clone takes.
    pub fn size(&self) -> u64 {
        (self.tight.len() * self.slots.len() / 4 + 4 * self.variables.len()) as u64
    }

    fn activity(&self, row: usize) -> f64 {
        self.matrix[row].iter().map(|&(column, entry)| entry * self.variables[column].value).sum()
    }

    /// Goes back to the basis of all the rows, which has no rounding in it.
    fn start_again(&mut self) {
        (self.tight, self.slots, self.moves, self.cost) = (Vec::new(), Vec::new(), Vec::new(), 0.0);
        self.freedom.fill(0.0);
        for column in 0..self.costs.len() {
            // Multiples of the golden ratio spread evenly.
            let (cost, jitter): (f64, f64) =
                (self.costs[column], 1.0 + (column as f64 * 0.618_033_988_749_895).fract());
            self.reduced[column] = cost + PERTURBATION * jitter * if cost == 0.0 { 1.0 } else { -cost };
            let variable: &mut Variable = &mut self.variables[column];
            (variable.value, variable.is_basic) =
                (if cost < 0.0 { variable.upper } else { variable.lower }, false);
            self.cost += cost * variable.value;
            self.snap(column);
        }
        for row in self.costs.len()..self.variables.len() {
            self.variables[row] =
                Variable { value: self.activity(row), weight: 1.0, is_basic: true, ..self.variables[row] };
            self.suspect(row);
        }
    }

    #[inline]
    fn suspect(&mut self, id: usize) {
        let variable: &mut Variable = &mut self.variables[id];
        if !variable.is_suspect && variable.is_basic && variable.shortfall() != 0.0 {
            variable.is_suspect = true;
            self.suspects.push(id);
        }
    }

    /// At most once for each column between two calls of [`solve`](Self::solve).
    #[inline]
    pub fn set_bounds(&mut self, column: usize, lower: f64, upper: f64) {
        let variable: &mut Variable = &mut self.variables[column];
        if (variable.lower, variable.upper) == (lower, upper) {
            return;
        }
        (variable.lower, variable.upper) = (lower, upper);
        if variable.is_basic {
            return self.suspect(column);
        }
        let reduced: f64 = self.reduced[column];
        let is_up: bool = reduced < -OPTIMAL || reduced <= OPTIMAL && variable.value >= upper;
        match if is_up { upper } else { lower } - variable.value {
            0.0 => self.snap(column),
            distance => self.moves.push((column, distance)),
        }
    }

    /// Whether the values are still optimal under the bounds that have been set.
    pub fn is_solved(&self) -> bool {
        self.moves.is_empty() && self.suspects.is_empty()
    }

    pub fn value(&self, column: usize) -> f64 {
        self.variables[column].value
    }

    /// The columns that may lie between their bounds.
    pub fn basic_columns(&self) -> impl Iterator<Item = usize> {
        self.slots.iter().copied().filter(|column| *column != NONE)
    }

    /// About the least cost that the multipliers prove.
    pub fn cost(&self) -> f64 {
        self.cost
    }

    /// A multiplier for each tight row. One that is positive goes with the row's upper limit.
    pub fn multipliers(&self) -> Vec<(usize, f64)> {
        self.tight.iter().map(|(row, _)| (row - self.costs.len(), -self.reduced[*row])).collect()
    }

    /// The same for rows that cannot hold together, after [`Status::Infeasible`].
    pub fn ray(&self) -> Vec<(usize, f64)> {
        let (leaving, sign): (usize, f64) = self.leaving;
        let rates = self.rates.iter().copied().chain([(leaving, -1.0)]);
        rates.filter_map(|(id, rate)| Some((id.checked_sub(self.costs.len())?, sign * rate))).collect()
    }

    /// Pivots until the cost passes `cutoff`, or about `allowance` more work is done.
    pub fn solve(&mut self, cutoff: f64, allowance: u64) -> Status {
        let end: u64 = self.work.saturating_add(allowance);
        self.make_moves();
        loop {
            let Some(leaving) = self.most_violated() else { return Status::Optimal };
            if self.cost > cutoff {
                return Status::TooCostly;
            } else if self.work > end {
                return Status::Unfinished;
            } else if self.tight.len() >= MAX_TIGHT {
                return Status::TooLarge;
            }
            self.leaving = (leaving, self.variables[leaving].shortfall().signum());
            self.fill_pivot_row(leaving);
            let Some(entering) = self.ratio_test() else { return Status::Infeasible };
            self.make_moves();
            self.pivot(entering);
            self.pivots += 1;
            let is_true = |row: usize| {
                let value: f64 = self.variables[row].value;
                (self.activity(row) - value).abs() <= MAX_DRIFT * (1.0 + value.abs())
            };
            if self.pivots.is_multiple_of(PIVOTS_PER_CHECK)
                && !self.tight.iter().all(|tight| is_true(tight.0))
            {
                self.start_again();
            }
        }
    }
}
