//! The floating-point simplex as its callers see it: a program that changes between solves, in unscaled terms.

use super::engine::Engine;
use super::scaling;
use super::sparse::Lines;
use super::state::{Phase, Place, State};
use crate::Budget;

/// How a solve ended. Floats prove nothing, so each is a proposal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// The values are feasible and the duals prove them best. The objective may still be above the cutoff.
    Optimal,
    /// [`Simplex::farkas`] combines the rows into a contradiction.
    Infeasible,
    /// The values are feasible, and the objective falls without end.
    Unbounded,
    /// The duals show that the objective is above the cutoff.
    Cutoff,
    /// The budget is over, and another solve goes on from here.
    Paused,
    /// Rounding errors prevailed. Another solve tries again from the last basis.
    Failed,
}

#[derive(Clone)]
struct NewRow {
    terms: Vec<(usize, f64)>,
    lower: f64,
    upper: f64,
}

/// A sparse simplex that minimizes over bounded columns and ranged rows, and keeps its basis between solves.
#[derive(Clone, Default)]
pub struct Simplex {
    engine: Engine,
    /// For each variable, its unscaled value over its scaled one.
    scales: Vec<f64>,
    /// The scaled objective over the unscaled one.
    cost_scale: f64,
    /// Costs and bounds. Additions wait for the next solve, which scales them together.
    new_columns: Vec<(f64, f64, f64)>,
    new_rows: Vec<NewRow>,
}

/// A solved state to come back to, for as long as the rows and columns stay the same.
pub(crate) struct Snapshot(State);

impl Simplex {
    /// A program with no columns and no rows.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a column, and returns its index. Its bounds may be infinite.
    pub fn add_column(&mut self, cost: f64, lower: f64, upper: f64) -> usize {
        self.new_columns.push((cost, lower, upper));
        self.engine.columns + self.new_columns.len() - 1
    }

    /// Adds the row `lower <= terms <= upper` with a basic slack, and returns its index. A side may be infinite.
    pub fn add_row(&mut self, terms: &[(usize, f64)], lower: f64, upper: f64) -> usize {
        let mut terms = terms.to_vec();
        terms.sort_by_key(|term| term.0);
        terms.dedup_by(|next, kept| {
            kept.1 += if next.0 == kept.0 { next.1 } else { 0.0 };
            next.0 == kept.0
        });
        terms.retain(|term| term.1 != 0.0);
        self.new_rows.push(NewRow { terms, lower, upper });
        self.engine.rows() + self.new_rows.len() - 1
    }

    /// Removes each row that `drop` marks, and shifts the later ones down. The basis survives if their slacks
    /// are basic.
    pub fn remove_rows(&mut self, drop: &[bool]) {
        let (columns, rows) = (self.engine.columns, self.engine.rows());
        let mut marks = drop.iter().skip(rows);
        self.new_rows.retain(|_| marks.next() != Some(&true));
        if drop.iter().take(rows).any(|&is_dropped| is_dropped) {
            let is_kept = |variable: usize| variable < columns || drop.get(variable - columns) != Some(&true);
            let kept: Vec<usize> = (0..columns + rows).filter(|&variable| is_kept(variable)).collect();
            let mut matrix = Lines::default();
            for &variable in &kept[columns..] {
                matrix.push_line(self.engine.by_row.line(variable - columns).iter().copied());
            }
            self.engine.by_row = matrix;
            self.scales = kept.iter().map(|&variable| self.scales[variable]).collect();
            self.engine.rearrange(&kept);
        }
    }

    /// Whether the row's slack is basic, so that the row can go without a pivot.
    #[must_use]
    pub fn is_row_basic(&self, row: usize) -> bool {
        self.logical(row).is_none_or(|variable| self.engine.state.places[variable] == Place::Basic)
    }

    /// Changes a column's bounds, in constant time.
    pub fn set_bounds(&mut self, column: usize, lower: f64, upper: f64) {
        if let Some(new) = column.checked_sub(self.engine.columns) {
            self.new_columns[new] = (self.new_columns[new].0, lower, upper);
        } else {
            self.engine.set_bounds(column, lower / self.scales[column], upper / self.scales[column]);
        }
    }

    /// Solves from the last basis, and may stop once the objective is known to exceed `cutoff`.
    pub fn solve(&mut self, cutoff: f64, budget: &mut Budget) -> Status {
        self.solve_within(cutoff, u64::MAX, budget)
    }

    /// As [`Self::solve`], but also pauses after a number of pivots.
    pub(crate) fn solve_within(&mut self, cutoff: f64, pivots: u64, budget: &mut Budget) -> Status {
        self.take_in_additions();
        self.engine.solve(cutoff * self.cost_scale, pivots, budget)
    }

    /// The cost of the current values. It is minus infinity during the search for feasible duals.
    #[must_use]
    pub fn objective(&self) -> f64 {
        if self.engine.state.phase == Phase::DualFeasibility || self.cost_scale == 0.0 {
            return f64::NEG_INFINITY;
        }
        self.engine.state.objective / self.cost_scale
    }

    /// The column's value in the last solve.
    #[must_use]
    pub fn value(&self, column: usize) -> f64 {
        if column < self.engine.columns {
            self.engine.state.values[column] * self.scales[column]
        } else {
            0.0
        }
    }

    /// The sum of the row's terms in the last solve.
    #[must_use]
    pub fn row_activity(&self, row: usize) -> f64 {
        match self.logical(row) {
            Some(variable) => self.engine.state.values[variable] * self.scales[variable],
            None => {
                let terms = &self.new_rows[row - self.engine.rows()].terms;
                terms.iter().map(|&(column, value)| value * self.value(column)).sum()
            }
        }
    }

    /// The row's multiplier: positive where its lower side binds, and negative where its upper side does.
    #[must_use]
    pub fn dual(&self, row: usize) -> f64 {
        let State { reduced, costs, .. } = &self.engine.state;
        let dual = |variable: usize| match self.engine.state.places[variable] {
            Place::Basic => 0.0,
            _ => (reduced[variable] - costs[variable]) / (self.scales[variable] * self.cost_scale),
        };
        self.logical(row).map_or(0.0, dual)
    }

    /// After [`Status::Infeasible`], the row's multiplier in the proof, signed as a dual for a cost of zero.
    /// All are zero if some lower bound is above its upper bound.
    #[must_use]
    pub fn farkas(&self, row: usize) -> f64 {
        let multiplier = self.engine.inverse_row.values.get(row).copied().unwrap_or(0.0);
        self.logical(row).map_or(0.0, |variable| self.engine.farkas_sign * multiplier / self.scales[variable])
    }

    /// Each column's value in the last solve.
    pub(crate) fn read_values(&self, values: &mut [f64]) {
        let unscaled = self.engine.state.values.iter().zip(&self.scales).map(|(value, scale)| value * scale);
        values.iter_mut().zip(unscaled).for_each(|(slot, value)| *slot = value);
    }

    /// Replaces all the columns' costs.
    pub(crate) fn set_costs(&mut self, costs: &[f64]) {
        self.take_in_additions();
        let scaled: Vec<f64> = costs.iter().zip(&self.scales).map(|(cost, scale)| cost * scale).collect();
        self.cost_scale = scaling::cost_scale(&scaled);
        self.engine.true_costs.iter_mut().zip(scaled).for_each(|(slot, cost)| *slot = cost * self.cost_scale);
        self.engine.state.phase = Phase::Start;
    }

    /// Where each variable stands: the columns, and then each row's activity.
    pub(crate) fn places(&self) -> &[Place] {
        &self.engine.state.places
    }

    /// Starts the next solve from these places, which are mended if they are no basis.
    pub(crate) fn set_places(&mut self, places: &[Place]) {
        self.take_in_additions();
        self.engine.set_places(places);
    }

    /// The variable that could not be made feasible, or that could move without end.
    pub(crate) fn culprit(&self) -> Option<usize> {
        self.engine.culprit
    }

    /// Replaces a variable's cost and bounds by ones that are `cost` and `bounds` in the engine's own scale.
    pub(super) fn set_scaled(&mut self, variable: usize, cost: f64, bounds: (f64, f64)) {
        self.engine.true_costs[variable] = cost;
        self.engine.state.phase = Phase::Start;
        self.engine.set_bounds(variable, bounds.0, bounds.1);
    }

    /// A variable's unscaled value over its scaled one.
    pub(super) fn scale(&self, variable: usize) -> f64 {
        self.scales[variable]
    }

    /// The multipliers of the rows whose sum is the tableau's row of a basic column, after an optimal solve.
    pub(crate) fn tableau_multipliers(&mut self, column: usize, budget: &mut Budget) -> Vec<(usize, f64)> {
        self.engine.compute_inverse_row(self.engine.state.positions[column] as usize);
        self.engine.charge(budget);
        let logical_scales = &self.scales[self.engine.columns..];
        let unscale = |(row, value): (usize, f64)| (row, value * self.scales[column] / logical_scales[row]);
        self.engine.inverse_row.iter().map(unscale).collect()
    }

    /// The squared norm of a basic column's row in the inverse, as far as it is known.
    pub(crate) fn edge_weight(&self, column: usize) -> f64 {
        self.engine.state.weights[column]
    }

    pub(crate) fn snapshot(&mut self) -> Snapshot {
        self.engine.work += self.engine.state.size();
        Snapshot(self.engine.state.clone())
    }

    /// Goes back to a snapshot, with the bounds that it had.
    pub(crate) fn restore(&mut self, snapshot: &Snapshot) {
        self.engine.work += snapshot.0.size();
        self.engine.state.clone_from(&snapshot.0);
    }

    fn logical(&self, row: usize) -> Option<usize> {
        (row < self.engine.rows()).then_some(self.engine.columns + row)
    }

    /// Scales what has been added, which a solve does too.
    pub(crate) fn take_in_additions(&mut self) {
        if self.new_columns.is_empty() && self.new_rows.is_empty() && self.cost_scale != 0.0 {
            return;
        }
        let engine = &mut self.engine;
        let (old_columns, old_count) = (engine.columns, self.scales.len());
        if self.cost_scale == 0.0 {
            let rows = self.new_rows.iter().map(|row| &row.terms[..]);
            self.scales = scaling::column_scales(self.new_columns.len(), rows);
            let costs: Vec<f64> =
                self.new_columns.iter().zip(&self.scales).map(|(new, by)| new.0 * by).collect();
            self.cost_scale = scaling::cost_scale(&costs);
            engine.work += 20 * self.new_rows.iter().map(|row| row.terms.len()).sum::<usize>();
        } else {
            self.scales.splice(old_columns..old_columns, self.new_columns.iter().map(|_| 1.0));
        }
        for ((cost, lower, upper), scale) in self.new_columns.drain(..).zip(&self.scales[old_columns..]) {
            engine.push_variable(cost * scale * self.cost_scale, lower / scale, upper / scale, Place::Lower);
            engine.columns += 1;
        }
        let first_logical = engine.state.places.len();
        for NewRow { terms, lower, upper } in self.new_rows.drain(..) {
            let entries = terms.iter().map(|&(column, value)| (column as u32, value * self.scales[column]));
            let scale = scaling::row_scale(entries.clone().map(|entry| entry.1));
            engine.by_row.push_line(entries.map(|(column, value)| (column, value * scale)));
            engine.push_variable(0.0, lower * scale, upper * scale, Place::Basic);
            self.scales.push(scale.recip());
        }
        let order = (0..old_columns).chain(old_count..first_logical).chain(old_columns..old_count);
        let order: Vec<usize> = order.chain(first_logical..self.scales.len()).collect();
        engine.rearrange(&order);
    }
}
