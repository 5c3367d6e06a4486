//! Exact answers to linear programs.
//!
//! The floating-point simplex proposes a basis, and an exact primal simplex starts from it, which mostly has
//! nothing to do but confirm. A basis that is only nearly right first goes back to floating point with its
//! errors magnified, as in Gleixner, Steffy and Wolter's iterative refinement.

use std::cmp::Ordering;

use dashu_int::IBig;
use dashu_int::ops::{Abs, BitTest};

use super::integer_form::{Basis, IntegerForm, lowest_terms};
use super::lifting::{Fractions, product_ticks};
use super::{Place, Program, Simplex, Status};
use crate::{Budget, Rational};

/// Each round of refinement gains about seven digits. If these do not do, the matrix's rounding is at fault.
const REFINEMENTS: u32 = 6;
/// In a refinement, a bound that is this many times farther than the worst error is dropped, and a reduced
/// cost is cut down to it.
const MAGNIFIED_RANGE: f64 = 1e7;
/// After this many degenerate pivots in a row, Bland's rule chooses, which cannot cycle.
const BLAND_AFTER: u32 = 20;

/// The answer to a linear program, with its proof.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Exact {
    /// A best vertex.
    Optimal {
        /// By column.
        values: Vec<Rational>,
        /// By row: positive only where its lower side binds, and negative only where its upper side does.
        duals: Vec<Rational>,
        /// By column: its cost less the sum of each dual times its coefficient, signed as the duals are.
        reduced_costs: Vec<Rational>,
    },
    /// The cost falls without end from a feasible point along a ray.
    Unbounded {
        /// By column.
        point: Vec<Rational>,
        /// By column.
        ray: Vec<Rational>,
    },
    /// No point is feasible.
    Infeasible {
        /// By row, signed as duals. The rows' weighted sum cannot reach the weighted sum of their sides within
        /// the columns' bounds. All are zero if some lower bound or side is above its upper one.
        multipliers: Vec<Rational>,
    },
}

/// Solves a program's linear relaxation exactly. None if the budget is over first.
pub fn solve_exactly(program: &Program, budget: &mut Budget) -> Option<Exact> {
    ExactSimplex::default().answer(program, budget)
}

/// Solves one program's relaxation for one objective after another, each from the basis of the last.
pub struct ExactSolver {
    program: Program,
    simplex: ExactSimplex,
}

impl ExactSolver {
    /// The program's own costs play no part.
    #[must_use]
    pub fn new(program: Program) -> Self {
        Self { program, simplex: ExactSimplex::default() }
    }

    /// As [`solve_exactly`], for a cost of each column.
    pub fn minimize(&mut self, costs: &[Rational], budget: &mut Budget) -> Option<Exact> {
        self.program.columns.iter_mut().zip(costs).for_each(|(column, cost)| column.cost = cost.clone());
        let ExactSimplex { mut form, float, refinements, .. } = std::mem::take(&mut self.simplex);
        // A refinement has changed the floating-point program.
        let mut float = float.filter(|_| refinements == 0);
        form.iter_mut().for_each(|form| form.set_costs(&self.program));
        float
            .iter_mut()
            .for_each(|float| float.set_costs(&costs.iter().map(super::program::float).collect::<Vec<_>>()));
        self.simplex = ExactSimplex { form, float, ..ExactSimplex::default() };
        self.simplex.answer(&self.program, budget)
    }
}

/// What has been proved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Optimal,
    Unbounded,
    Infeasible,
}

/// The resumable exact solve of one program.
#[derive(Default)]
pub(crate) struct ExactSimplex {
    form: Option<IntegerForm>,
    float: Option<Simplex>,
    /// Empty while the floating-point simplex has its turn.
    places: Vec<Place>,
    /// The variable that floating point blames for infeasibility or unboundedness.
    culprit: Option<usize>,
    refinements: u32,
    degenerate_pivots: u32,
    primes_tried: usize,
    values: Fractions,
    reduced: Fractions,
    ray: Fractions,
}

/// About `numerator / denominator`, however long both are.
fn approximate(numerator: &IBig, denominator: &IBig) -> f64 {
    let leading = |number: &IBig| {
        let shift = number.bit_len().saturating_sub(62);
        (i64::try_from(number >> shift).unwrap_or(0) as f64, shift as i64)
    };
    let ((above, up), (below, down)) = (leading(numerator), leading(denominator));
    above / below * f64::from_bits((((up - down).clamp(-900, 900) + 1023) as u64) << 52)
}

impl ExactSimplex {
    /// Goes on from a floating-point simplex of the same program.
    pub fn after(float: Simplex) -> Self {
        Self { float: Some(float), ..Self::default() }
    }

    /// Goes on until there is a verdict, or the budget is over. The work on one basis overruns the ticks.
    pub fn run(&mut self, program: &Program, budget: &mut Budget) -> Option<Verdict> {
        let form = self.form.take().or_else(|| IntegerForm::new(program, budget))?;
        let verdict = self.search(program, &form, budget);
        self.form = Some(form);
        verdict
    }

    fn answer(&mut self, program: &Program, budget: &mut Budget) -> Option<Exact> {
        Some(match self.run(program, budget)? {
            Verdict::Optimal => Exact::Optimal {
                values: self.values(budget)?,
                duals: self.duals(budget)?,
                reduced_costs: self.reduced_costs(budget)?,
            },
            Verdict::Unbounded => Exact::Unbounded { point: self.values(budget)?, ray: self.ray(budget)? },
            Verdict::Infeasible => Exact::Infeasible { multipliers: self.duals(budget)? },
        })
    }

    fn search(&mut self, program: &Program, form: &IntegerForm, budget: &mut Budget) -> Option<Verdict> {
        if form.bounds.iter().any(|bounds| matches!(bounds, (Some(lower), Some(upper)) if lower > upper)) {
            self.reduced =
                Fractions { numerators: vec![IBig::ZERO; form.bounds.len()], denominator: IBig::ONE };
            return Some(Verdict::Infeasible);
        }
        loop {
            if self.places.is_empty() {
                let float = self.float.get_or_insert_with(|| program.to_simplex());
                if float.solve(f64::INFINITY, budget) == Status::Paused {
                    return None;
                }
                (self.places, self.culprit) = (float.places().to_vec(), float.culprit());
            }
            if let Some(verdict) = self.step(program, form, budget)? {
                return Some(verdict);
            }
            if budget.is_over() {
                return None;
            }
        }
    }

    /// Judges the current basis, and moves on if it proves nothing. None if interrupted.
    fn step(
        &mut self,
        program: &Program,
        form: &IntegerForm,
        budget: &mut Budget,
    ) -> Option<Option<Verdict>> {
        let basis = form.factorize(&mut self.places, &mut self.primes_tried, budget)?;
        let variables = 0..self.places.len();
        let nonbasic: Vec<IBig> =
            variables.clone().map(|variable| self.nonbasic_value(form, variable)).collect();
        self.values = form.complete(&basis, &nonbasic, budget)?;
        budget.spend(variables.len() as u64 * 2 * product_ticks(&self.values.denominator, &form.bound_scale));
        let violations: Vec<Ordering> =
            variables.clone().map(|variable| self.violation(form, variable)).collect();
        let is_feasible = violations.iter().all(|violation| violation.is_eq());
        // The slope of the sum of the chosen variables' violations. If nothing can lower that sum, it stays positive.
        let slopes = |only: Option<usize>| -> Vec<IBig> {
            let counts = |variable: usize| only.is_none_or(|only| only == variable);
            variables
                .clone()
                .map(|variable| IBig::from(violations[variable] as i8 * i8::from(counts(variable))))
                .collect()
        };
        let culprit = self.culprit.take();
        if culprit.is_some_and(|culprit| violations[culprit].is_ne()) {
            self.reduced = form.reduce(&basis, slopes(culprit), budget)?;
            if self.improving().next().is_none() {
                return Some(Some(Verdict::Infeasible));
            }
        }
        let may_refine = self.refinements < REFINEMENTS && culprit.is_none();
        if is_feasible || may_refine {
            self.reduced = form.reduce(&basis, form.costs.clone(), budget)?;
            if is_feasible && self.improving().next().is_none() {
                return Some(Some(Verdict::Optimal));
            }
        }
        if may_refine {
            self.refine(program, form, budget);
            return Some(None);
        }
        self.refinements = REFINEMENTS;
        if !is_feasible {
            self.reduced = form.reduce(&basis, slopes(None), budget)?;
        }
        let steepness =
            |&variable: &usize| (Some(variable) == culprit, self.reduced.numerators[variable].bit_len());
        let entering = match self.degenerate_pivots {
            0..BLAND_AFTER => self.improving().max_by_key(steepness),
            _ => self.improving().next(),
        };
        match entering {
            Some(entering) => self.pivot(form, &basis, entering, &violations, budget),
            None => Some(Some(Verdict::Infeasible)),
        }
    }

    fn nonbasic_value(&self, form: &IntegerForm, variable: usize) -> IBig {
        match self.places[variable] {
            Place::Lower | Place::Fixed => form.bounds[variable].0.clone().unwrap_or_default(),
            Place::Upper => form.bounds[variable].1.clone().unwrap_or_default(),
            Place::Basic | Place::Free => IBig::ZERO,
        }
    }

    /// A bound less the variable's value, over the values' denominator.
    fn distance(&self, bound: &Option<IBig>, variable: usize) -> Option<IBig> {
        bound.as_ref().map(|bound| bound * &self.values.denominator - &self.values.numerators[variable])
    }

    /// Whether a variable is below, within or above its bounds.
    fn violation(&self, form: &IntegerForm, variable: usize) -> Ordering {
        let (lower, upper) = &form.bounds[variable];
        if self.places[variable] != Place::Basic {
            Ordering::Equal
        } else if self.distance(lower, variable).is_some_and(|distance| distance > IBig::ZERO) {
            Ordering::Less
        } else if self.distance(upper, variable).is_some_and(|distance| distance < IBig::ZERO) {
            Ordering::Greater
        } else {
            Ordering::Equal
        }
    }

    /// The variables whose reduced costs have the wrong sign.
    fn improving(&self) -> impl Iterator<Item = usize> {
        (0..self.places.len()).filter(|&variable| {
            let sign = self.reduced.numerators[variable].cmp(&IBig::ZERO);
            match self.places[variable] {
                Place::Lower => sign.is_lt(),
                Place::Upper => sign.is_gt(),
                Place::Free => sign.is_ne(),
                Place::Basic | Place::Fixed => false,
            }
        })
    }

    /// Follows the entering variable's edge until a variable reaches a bound, from either side.
    fn pivot(
        &mut self,
        form: &IntegerForm,
        basis: &Basis,
        entering: usize,
        violations: &[Ordering],
        budget: &mut Budget,
    ) -> Option<Option<Verdict>> {
        let mut unit = vec![IBig::ZERO; self.places.len()];
        unit[entering] = -self.reduced.numerators[entering].signum();
        self.ray = form.complete(basis, &unit, budget)?;
        let mut nearest: Option<(usize, Place, IBig, IBig)> = None;
        for (variable, rate) in self.ray.numerators.iter().enumerate().filter(|(_, rate)| !rate.is_zero()) {
            let (place, bound) = match (*rate > IBig::ZERO, violations[variable]) {
                (true, Ordering::Less) | (false, Ordering::Equal) => (Place::Lower, &form.bounds[variable].0),
                (false, Ordering::Greater) | (true, Ordering::Equal) => {
                    (Place::Upper, &form.bounds[variable].1)
                }
                _ => continue,
            };
            let Some(distance) = self.distance(bound, variable).map(Abs::abs) else { continue };
            let rate = rate.abs();
            budget.spend(2 * product_ticks(&distance, &rate));
            if budget.is_interrupted() {
                return None;
            }
            if nearest.as_ref().is_none_or(|(_, _, least, its_rate)| &distance * its_rate < least * &rate) {
                nearest = Some((variable, place, distance, rate));
            }
        }
        // An edge that lowers the violations meets a violated bound, so an endless one starts at a feasible point.
        let Some((leaving, place, distance, _)) = nearest else { return Some(Some(Verdict::Unbounded)) };
        self.degenerate_pivots =
            if distance.is_zero() { self.degenerate_pivots.saturating_add(1) } else { 0 };
        self.places[entering] = Place::Basic;
        self.places[leaving] = place;
        Some(None)
    }

    /// Gives floating point the program as seen from the current basis, with the worst errors magnified to 1.
    fn refine(&mut self, program: &Program, form: &IntegerForm, budget: &mut Budget) {
        self.refinements += 1;
        let mut float = self.float.take().unwrap_or_else(|| program.to_simplex());
        float.set_places(&self.places);
        let (mut ranges, mut costs) = (Vec::new(), Vec::new());
        let value_scale = &self.values.denominator * &form.bound_scale;
        for (variable, (lower, upper)) in form.bounds.iter().enumerate() {
            let row_scale = variable.checked_sub(form.columns).map(|row| &form.row_scales[row]);
            let unit = float.scale(variable) * row_scale.map_or(1.0, |scale| approximate(scale, &IBig::ONE));
            let distance = |bound| Some(approximate(&self.distance(bound, variable)?, &value_scale) / unit);
            ranges.push((
                distance(lower).unwrap_or(f64::NEG_INFINITY),
                distance(upper).unwrap_or(f64::INFINITY),
            ));
            costs.push(approximate(&self.reduced.numerators[variable], &self.reduced.denominator) * unit);
        }
        budget.spend(ranges.len() as u64 * (20 + 2 * product_ticks(&value_scale, &IBig::ONE)));
        let worst_value = ranges.iter().map(|range| range.0.max(-range.1)).fold(0.0, f64::max);
        let worst_cost = self.improving().map(|variable| costs[variable].abs()).fold(0.0, f64::max);
        let mut sizes: Vec<f64> = costs.iter().map(|cost| cost.abs()).filter(|&size| size > 0.0).collect();
        sizes.sort_by(f64::total_cmp);
        let value_unit = if worst_value > 0.0 { worst_value } else { 1.0 };
        let cost_unit =
            if worst_cost > 0.0 { worst_cost } else { sizes.get(sizes.len() / 2).map_or(1.0, |size| *size) };
        for (variable, ((lower, upper), cost)) in ranges.into_iter().zip(costs).enumerate() {
            let magnify = |bound: f64| {
                let is_far = worst_value > 0.0 && bound.abs() > MAGNIFIED_RANGE * value_unit;
                if is_far { f64::INFINITY.copysign(bound) } else { bound / value_unit }
            };
            let cost = (cost / cost_unit).clamp(-MAGNIFIED_RANGE, MAGNIFIED_RANGE);
            float.set_scaled(variable, cost, (magnify(lower), magnify(upper)));
        }
        self.float = Some(float);
        self.places.clear();
    }

    /// The cost of the optimal vertex.
    pub fn objective(&self, budget: &mut Budget) -> Option<Rational> {
        let form = self.form.as_ref()?;
        let sum = form.costs.iter().zip(&self.values.numerators).map(|(cost, value)| cost * value).sum();
        lowest_terms(sum, &(&self.values.denominator * &form.bound_scale * &form.cost_scale), budget)
    }

    fn of_columns(&self, vector: &Fractions, scale: &IBig, budget: &mut Budget) -> Option<Vec<Rational>> {
        let (numerators, denominator) =
            (&vector.numerators[..self.form.as_ref()?.columns], &vector.denominator * scale);
        numerators.iter().map(|numerator| lowest_terms(numerator.clone(), &denominator, budget)).collect()
    }

    /// The columns' values at the last vertex. This and the other results are None if interrupted.
    pub fn values(&self, budget: &mut Budget) -> Option<Vec<Rational>> {
        self.of_columns(&self.values, &self.form.as_ref()?.bound_scale, budget)
    }

    fn reduced_costs(&self, budget: &mut Budget) -> Option<Vec<Rational>> {
        self.of_columns(&self.reduced, &self.form.as_ref()?.cost_scale, budget)
    }

    fn ray(&self, budget: &mut Budget) -> Option<Vec<Rational>> {
        self.of_columns(&self.ray, &IBig::ONE, budget)
    }

    /// The duals of an optimum, or the multipliers that prove infeasibility.
    fn duals(&self, budget: &mut Budget) -> Option<Vec<Rational>> {
        let form = self.form.as_ref()?;
        let denominator = &self.reduced.denominator * &form.cost_scale;
        let logicals = self.reduced.numerators[form.columns..].iter().zip(&form.row_scales);
        logicals.map(|(dual, scale)| lowest_terms(dual * scale, &denominator, budget)).collect()
    }
}
