//! The best of a cube: a point, a ray, or a limit that strict rows keep it from reaching.

use gomt_solver::lp::{self, Exact, ExactSolver, Program};
use gomt_solver::mip::{BranchAndCut, Status};
use gomt_solver::{Budget, Rational, Ticks};

use super::program::Closure;
use super::{Cube, Form, Relation};
use crate::error::StopReason;
use crate::limits::Limits;
use crate::term::{Expr, Linear, Model};
use crate::value::{Real, Val};

/// The ticks that one optimization may take.
const MOST_TICKS: Ticks = 200_000_000;
/// Branch and cut need not finish, since the oracle goes on from its best point. It gets this many ticks, and a
/// few times those of the relaxation.
const BRANCHING_TICKS: Ticks = 100_000;
/// The point that stands for a limit is this share of the way from there to a point inside.
const NEARNESS: i64 = 1024;

pub(in crate::calculus) enum Best {
    /// The cost falls by `rate` for each whole step of `steps` from the model.
    Ray {
        steps: Vec<(Expr, Real)>,
        rate: Real,
    },
    Point(Model),
    /// All that lies between `near` and `limit` is in the cube, but for `limit`, whose cost is `cost`.
    Limit {
        near: Model,
        limit: Box<Model>,
        cost: Real,
    },
}

fn reals(values: &[Rational]) -> Vec<Real> {
    values.iter().map(Real::from_rational).collect()
}

impl Cube {
    /// The best that was found for `cost`. Rays and limits are checked against the rows, apart from the solver.
    pub(in crate::calculus) fn minimize(
        &mut self,
        cost: &Linear,
        limits: &Limits,
    ) -> Result<Option<Best>, StopReason> {
        let Some(cost) = self.known_form(cost) else { return Ok(None) };
        let interrupt = || limits.check().is_err();
        let (closure, mut solver) = self.solver.take().unwrap_or_else(|| {
            let closure = self.closure(false);
            let solver = ExactSolver::new(closure.program.clone());
            (closure, solver)
        });
        let best = self.find_best(&cost, &closure, &mut solver, &mut Budget::new(MOST_TICKS, &interrupt));
        self.solver = Some((closure, solver));
        limits.check().map(|()| best)
    }

    fn find_best(
        &self,
        cost: &Form,
        closure: &Closure,
        solver: &mut ExactSolver,
        budget: &mut Budget,
    ) -> Option<Best> {
        let costs = cost.dense(self.unknowns.len());
        let (values, duals, reduced_costs) = match solver.minimize(&costs, budget)? {
            Exact::Optimal { values, duals, reduced_costs } => (values, duals, reduced_costs),
            Exact::Unbounded { ray, .. } => return self.checked_ray(cost, reals(&ray)),
            Exact::Infeasible { .. } => return None,
        };
        let is_whole = self
            .unknowns
            .iter()
            .zip(&values)
            .all(|(unknown, value)| !unknown.is_integer || value.is_integer());
        let limit = reals(&values);
        if is_whole && self.holds(&limit, true) {
            return Some(Best::Point(self.model_at(&limit)));
        }
        let mut program = closure.program.clone();
        program.columns.iter_mut().zip(costs).for_each(|(column, cost)| column.cost = cost);
        if self.unknowns.iter().all(|unknown| !unknown.is_integer) {
            // A strict row with a multiplier binds at each optimum of the closure.
            let multipliers = self.multipliers(closure, &duals, &reduced_costs);
            let is_barred = self
                .rows
                .iter()
                .zip(multipliers)
                .any(|(row, multiplier)| row.relation == Relation::Lt && !multiplier.is_zero());
            let attained = if is_barred { None } else { self.interior(&program, Some(&values), budget) };
            return self.conclude(cost, attained, &self.origin, &limit);
        }
        let origin: Vec<Rational> = self.origin.iter().map(Real::to_rational).collect();
        let mut search = BranchAndCut::new(program.clone(), 0);
        search.offer(if is_whole { &values } else { &origin });
        budget.share(BRANCHING_TICKS + 4 * budget.spent(), |budget| {
            while !is_whole && search.run(budget) == Status::Improved {}
        });
        // Strict rows may leave nothing of the best integers, but with those of the model there is the model.
        [search.incumbent().unwrap_or(&origin), &origin]
            .into_iter()
            .find_map(|values| self.best_with_integers_of(values, cost, program.clone(), budget))
    }

    fn best_with_integers_of(
        &self,
        values: &[Rational],
        cost: &Form,
        mut program: Program,
        budget: &mut Budget,
    ) -> Option<Best> {
        for (column, value) in program.columns.iter_mut().zip(values).filter(|pair| pair.0.is_integer) {
            (column.lower, column.upper) = (Some(value.clone()), Some(value.clone()));
        }
        let values = match program.columns.iter().all(|column| column.is_integer) {
            true => values.to_vec(),
            false => optimum(&program, budget)?,
        };
        let limit = reals(&values);
        if self.holds(&limit, true) {
            return Some(Best::Point(self.model_at(&limit)));
        }
        let inside = self.interior(&program, None, budget)?;
        self.conclude(cost, self.interior(&program, Some(&values), budget), &inside, &limit)
    }

    /// A point of the program that keeps clear of each strict row, and costs no more than `rival`.
    fn interior(
        &self,
        program: &Program,
        rival: Option<&[Rational]>,
        budget: &mut Budget,
    ) -> Option<Vec<Real>> {
        let (mut widest, clearance) = (program.clone(), program.columns.len());
        let costs = widest.columns.iter_mut().map(|column| std::mem::take(&mut column.cost)).enumerate();
        let terms = costs.filter(|term| !term.1.is_zero()).collect();
        widest.rows.push(lp::Row { terms, lower: None, upper: rival.map(|rival| program.cost(rival)) });
        widest.columns.push(lp::Column {
            cost: -Rational::ONE,
            lower: Some(Rational::ZERO),
            upper: Some(Rational::ONE),
            is_integer: false,
        });
        for row in self.rows.iter().filter(|row| row.relation == Relation::Lt && !self.is_integral(&row.form))
        {
            let mut terms = row.form.exact_terms();
            terms.push((clearance, Rational::ONE));
            widest.rows.push(lp::Row { terms, lower: None, upper: Some(-row.form.constant.to_rational()) });
        }
        let mut values = optimum(&widest, budget)?;
        values.pop().filter(Rational::is_positive).map(|_| reals(&values))
    }

    /// The point that attains the limit's cost, or else the way to the limit from a point inside.
    fn conclude(
        &self,
        cost: &Form,
        attained: Option<Vec<Real>>,
        inside: &[Real],
        limit: &[Real],
    ) -> Option<Best> {
        if let Some(point) = attained {
            return Some(Best::Point(self.model_at(&point)));
        }
        let near: Vec<Real> =
            inside.iter().zip(limit).map(|(inside, limit)| limit + (inside - limit) / NEARNESS).collect();
        let keeps_integers = (self.unknowns.iter().zip(near.iter().zip(limit)))
            .all(|(unknown, (near, limit))| !unknown.is_integer || (near == limit && near.is_integer()));
        let is_approached = keeps_integers
            && self.holds(&near, true)
            && self.holds(limit, false)
            && cost.slope(limit) < cost.slope(&near);
        is_approached.then(|| Best::Limit {
            near: self.model_at(&near),
            limit: Box::new(self.model_at(limit)),
            cost: cost.slope(limit) + &cost.constant,
        })
    }

    /// Whether the point satisfies the rows; without `strictly`, their closure.
    fn holds(&self, point: &[Real], strictly: bool) -> bool {
        self.rows
            .iter()
            .all(|row| row.relation.admits(&(row.form.slope(point) + &row.form.constant), strictly))
    }

    fn checked_ray(&self, cost: &Form, ray: Vec<Real>) -> Option<Best> {
        let unit = ray.iter().fold(Real::ZERO, |unit, rate| unit.gcd(rate));
        let direction: Vec<Real> = ray.iter().map(|rate| rate.checked_div(&unit)).collect::<Option<_>>()?;
        let rate = -cost.slope(&direction);
        let stays_inside = self.holds(&self.origin, true)
            && self.rows.iter().all(|row| row.relation.admits(&row.form.slope(&direction), false));
        let moving = self.unknowns.iter().zip(&direction).filter(|(_, step)| !step.is_zero());
        let steps =
            moving.filter_map(|(unknown, step)| Some((unknown.variable.clone()?, step.clone()))).collect();
        (stays_inside && rate.is_positive() && direction.iter().all(Real::is_integer))
            .then_some(Best::Ray { steps, rate })
    }

    fn model_at(&self, point: &[Real]) -> Model {
        let mut model = Model::clone(&self.model);
        for (unknown, value) in self.unknowns.iter().zip(point) {
            unknown.variable.iter().for_each(|variable| model.set(variable, Val::Number(value.clone())));
        }
        model
    }
}

fn optimum(program: &Program, budget: &mut Budget) -> Option<Vec<Rational>> {
    match lp::solve_exactly(program, budget)? {
        Exact::Optimal { values, .. } => Some(values),
        Exact::Unbounded { .. } | Exact::Infeasible { .. } => None,
    }
}

impl Relation {
    fn admits(self, value: &Real, strictly: bool) -> bool {
        match self {
            Self::Eq => value.is_zero(),
            Self::Lt if strictly => value.is_negative(),
            _ => !value.is_positive(),
        }
    }
}
