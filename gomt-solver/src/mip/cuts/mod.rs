//! Cutting planes. Floats choose what to combine and how, and the combination itself is rounded outwards, so
//! each cut holds in exact arithmetic for all solutions within the root's bounds.

mod aggregation;
mod clique;
mod cover;
mod flow_path;
mod knapsack;
mod mir;
mod pool;
mod sum;
mod zero_half;

pub(super) use pool::Pool;
pub(super) use sum::Sum;

use fastrand::Rng;

use super::ball::Ball;
use super::implications::Implications;
use super::relaxation::Relaxation;
use super::rounded::{FloatRow, Range, floor};
use crate::Budget;
use crate::lp::ticks;
use knapsack::{Knapsack, Substitution};

/// A cut must cut off the point by this Euclidean distance.
const LEAST_EFFICACY: f64 = 1e-4;
/// A row of the tableau gives a stable cut only if its integer is this far from whole.
const LEAST_FRACTION: f64 = 0.005;
/// The most rows of the tableau in one round.
const MOST_TABLEAU_ROWS: usize = 200;

/// The ways to find a cut.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Family {
    ImpliedBound,
    Clique,
    Cover,
    FlowCover,
    FlowPath,
    Mir,
    Gomory,
    ZeroHalf,
}

/// One round of separation. Its variables are the columns, and then the activity of each row.
struct Separator<'a> {
    relaxation: &'a Relaxation,
    implications: &'a Implications,
    bounds: &'a [Range],
    /// By variable.
    values: Vec<f64>,
    /// For each column, its nearest variable bound on each side, and the distance to it.
    nearest: Vec<[Option<(usize, f64)>; 2]>,
    /// The equation `sum = 0` that a cut is sought from.
    base: Sum,
    scratch: Sum,
    knapsack: Knapsack,
    found: Vec<(Family, FloatRow)>,
    work: usize,
}

/// Cuts that the relaxation's point violates, found within the budget. The simplex is at its optimum.
pub(super) fn separate(
    relaxation: &mut Relaxation,
    implications: &Implications,
    bounds: &[Range],
    uses_tableau: bool,
    rng: &mut Rng,
    budget: &mut Budget,
) -> Vec<(Family, FloatRow)> {
    let tableau = budget.share(if uses_tableau { budget.left() / 6 } else { 0 }, |budget| {
        tableau_rows(relaxation, rng, budget)
    });
    let mut separator = Separator::new(relaxation, implications, bounds);
    separator.separate_implied_bounds();
    budget.share(budget.left() / 4, |budget| separator.separate_cliques(budget));
    let binding = separator.binding();
    budget.share(budget.left() / 4, |budget| separator.separate_zero_half(&binding, budget));

    budget.share(budget.left() / 3, |budget| separator.separate_flow_paths(&binding, rng, budget));
    budget.share(budget.left() / 3 * 2, |budget| separator.separate_aggregations(&binding, rng, budget));
    for multipliers in tableau {
        if separator.is_over(budget) {
            break;
        }
        separator.base.clear();
        multipliers.into_iter().for_each(|(row, multiplier)| separator.add_row(row, multiplier));
        separator.separate_base(Family::Gomory, &[1.0, -1.0]);
    }
    separator.is_over(budget);
    separator.found
}

/// The multipliers of the tableau's rows of fractional integers, the most promising first.
fn tableau_rows(relaxation: &mut Relaxation, rng: &mut Rng, budget: &mut Budget) -> Vec<Vec<(usize, f64)>> {
    let Relaxation { rounded, simplex, point, .. } = relaxation;
    let mut candidates = Vec::new();
    for &column in &rounded.integers {
        let fraction = point[column] - floor(point[column]);
        let score = fraction * (1.0 - fraction);
        if score > LEAST_FRACTION && simplex.places()[column] == crate::lp::Place::Basic {
            candidates.push((score / simplex.edge_weight(column) * (1.0 + rng.f64()), column));
        }
    }
    candidates.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut rows = Vec::new();
    for &(_, column) in candidates.iter().take(MOST_TABLEAU_ROWS) {
        if budget.is_over() {
            break;
        }
        let multipliers = simplex.tableau_multipliers(column, budget);
        if multipliers.len() > 1 {
            rows.push(multipliers);
        }
    }
    rows
}

impl<'a> Separator<'a> {
    fn new(relaxation: &'a Relaxation, implications: &'a Implications, bounds: &'a [Range]) -> Self {
        let point = &relaxation.point;
        let activities = (0..relaxation.rows().count()).map(|row| relaxation.simplex.row_activity(row));
        let values: Vec<f64> = point.iter().copied().chain(activities).collect();
        let nearest = |column: usize, side: usize| {
            let candidates = implications.variable_bounds[column][side].iter().enumerate();
            let open = candidates.filter(|(_, bound)| bounds[bound.binary] == (0.0, 1.0));
            let distances =
                open.map(|(index, bound)| (index, (bound.at(point) - point[column]) * [-1.0, 1.0][side]));
            distances.min_by(|a, b| a.1.total_cmp(&b.1))
        };
        Self {
            relaxation,
            implications,
            bounds,
            nearest: (0..point.len()).map(|column| [nearest(column, 0), nearest(column, 1)]).collect(),
            base: Sum::new(values.len()),
            scratch: Sum::new(values.len()),
            work: 30 * values.len(),
            values,
            knapsack: Knapsack::default(),
            found: Vec::new(),
        }
    }

    fn is_over(&mut self, budget: &mut Budget) -> bool {
        budget.spend(ticks(std::mem::take(&mut self.work)));
        budget.is_over()
    }

    /// Adds a multiple of the equation `terms - activity = 0` to the base.
    fn add_row(&mut self, index: usize, multiplier: f64) {
        let row = self.relaxation.row(index);
        self.base.add_terms(row, multiplier);
        self.base.add(self.bounds.len() + index, Ball::exact(-multiplier));
        self.work += 20 + 10 * row.terms.len();
    }

    fn separate_implied_bounds(&mut self) {
        for column in 0..self.bounds.len() {
            for (side, sign) in [-1.0, 1.0].into_iter().enumerate() {
                if let Some((index, _)) =
                    self.nearest[column][side].filter(|nearest| nearest.1 < -LEAST_EFFICACY)
                {
                    let bound = self.implications.variable_bounds[column][side][index];
                    self.scratch.clear();
                    self.scratch.add(column, Ball::exact(sign));
                    self.scratch.add(bound.binary, Ball::exact(-sign * bound.slope));
                    self.keep(Family::ImpliedBound, Ball::exact(sign * bound.constant));
                }
            }
        }
    }

    /// Seeks a cut from the base times each sign. Returns whether there is one.
    fn separate_base(&mut self, family: Family, signs: &[f64]) -> bool {
        let before = self.found.len();
        for &sign in signs {
            if !self.load_knapsack(sign, Substitution::Nearest) {
                continue;
            }
            let has_flows = self.knapsack.has_unused_variable_bounds;
            self.separate_knapsack(family);
            if family == Family::Mir && has_flows && self.load_knapsack(sign, Substitution::Flows) {
                self.separate_knapsack(family);
            }
        }
        self.found.len() > before
    }

    fn separate_knapsack(&mut self, family: Family) {
        let cover = cover::separate(&self.knapsack, &mut self.work);
        let rounding = mir::separate(&self.knapsack, &mut self.work);
        let efficacy = |cut: &Option<Knapsack>| cut.as_ref().map_or(0.0, Knapsack::efficacy);
        let (family, cut) = match efficacy(&cover) >= efficacy(&rounding) {
            true if self.knapsack.has_flows() => (Family::FlowCover, cover),
            true => (Family::Cover, cover),
            false => (family, rounding),
        };
        if let Some(cut) = cut.filter(|cut| cut.efficacy() > 1e-6) {
            let limit = self.unload(&cut);
            self.keep(family, limit);
        }
    }

    /// Keeps the cut `scratch <= limit`, if it is sound and cuts deep enough.
    fn keep(&mut self, family: Family, limit: Ball) {
        self.work += 100 + 40 * self.scratch.len();
        let cut = self.scratch.to_cut(limit, self.bounds, &self.relaxation.rounded.is_integer);
        if let Some(cut) = cut.filter(|cut| pool::efficacy(cut, &self.values) > LEAST_EFFICACY) {
            self.found.push((family, cut));
        }
    }
}
