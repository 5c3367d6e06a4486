//! Shadow prices and reduced costs.

use std::fmt;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Constraint, Problem, Shape, Solution, Values, evaluating};
use crate::calculus::{Cube, Prices};
use crate::error::Error;
use crate::term::{Expr, Id, Linear, Sort, Term, Ty, post_order};
use crate::value::Real;

/// How the optimum of a linear problem moves with its constraints and bounds, exactly. See [`Problem::duals`].
///
/// Each rate holds for as long as the same constraints bind. Where more bind than are needed, the optimum has a
/// kink, and the rate lies between its slopes on the two sides.
#[derive(Clone)]
pub struct Duals {
    of_labels: FxHashMap<Arc<str>, Real>,
    of_variables: FxHashMap<Id, Real>,
}

impl Duals {
    /// How the optimum moves per unit added to the right side of the constraint with this label, as it was written.
    ///
    /// If the label has several comparisons, the unit is added to each. `None` if no constraint has the label.
    #[must_use]
    pub fn of(&self, label: impl AsRef<str>) -> Option<&Real> {
        self.of_labels.get(label.as_ref())
    }

    /// How the optimum moves per unit by which the variable's tight bound is raised, which is 0 if none is tight.
    ///
    /// The bounds are those of its domain, or if it has none, the constraints on it alone. An integer is fixed, so
    /// its value is its bound. `None` if the term is no numeric variable of the problem.
    #[must_use]
    pub fn reduced_cost<S: Sort>(&self, variable: &Term<S>) -> Option<&Real> {
        self.of_variables.get(&variable.raw.expr.id())
    }

    /// `sign` turns a cost into the objective.
    fn new(mut prices: Prices, sign: &Real, variables: &[Expr], constraints: &[Constraint]) -> Self {
        let numbers = variables.iter().flat_map(Expr::leaves).filter(|variable| variable.ty().is_number());
        let mut duals = Self {
            of_labels: FxHashMap::default(),
            of_variables: numbers.map(|variable| (variable.id(), Real::ZERO)).collect(),
        };
        let mut bounds = Vec::new();
        for Constraint { label, formula } in constraints {
            let Some(label) = label else { continue };
            let dual = duals.of_labels.entry(label.clone()).or_default();
            for part in post_order([formula], |node| *node.ty() == Ty::Bool) {
                let Some(price) = prices.comparisons.remove(&part.id()) else { continue };
                *dual += price.of_side * sign;
                bounds.extend(
                    price.of_bound.map(|(variable, rate)| (is_domain_of(label, &variable), variable, rate)),
                );
            }
        }
        let with_domain: FxHashSet<Id> =
            bounds.iter().filter(|bound| bound.0).map(|bound| bound.1.id()).collect();
        let counted = bounds.into_iter().filter(|bound| bound.0 || !with_domain.contains(&bound.1.id()));
        for (variable, rate) in counted.map(|bound| (bound.1, bound.2)).chain(prices.integers) {
            duals.of_variables.entry(variable.id()).and_modify(|reduced| *reduced += rate * sign);
        }
        duals
    }
}

/// A domain's label is the name that was declared, without keys or fields.
fn is_domain_of(label: &str, variable: &Expr) -> bool {
    variable.name().strip_prefix(label).is_some_and(|rest| rest.is_empty() || rest.starts_with(['[', '.']))
}

/// Lists the labels, in order.
impl fmt::Debug for Duals {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.of_labels.iter().collect::<std::collections::BTreeMap<_, _>>()).finish()
    }
}

impl<V: Values> Problem<V> {
    /// The shadow prices and reduced costs of a linear problem, with its discrete choices fixed as in `solution`.
    ///
    /// The choices are the values of all variables but the reals, and which side of each `||` or `if` holds. A
    /// strict comparison counts as the weak one.
    ///
    /// ```
    /// use gomt::prelude::*;
    ///
    /// let problem = gomt! {
    ///     var chairs, tables: Real in 0..;
    ///     require "timber": chairs + 2 * tables <= 14;
    ///     maximize 3 * chairs + 4 * tables;
    /// };
    /// let duals = problem.duals(&problem.solve()?.optimum()?)?;
    /// assert_eq!(duals.of("timber"), Some(&Real::from(3)));
    /// assert_eq!(duals.reduced_cost(&problem.vars().tables), Some(&Real::from(-2)));
    /// # Ok::<(), gomt::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Invalid`] if the objective is not one number, a real variable is used in a way that is not linear,
    /// or `solution` breaks a constraint. [`Error::Unbounded`] if the objective has no limit with these choices.
    pub fn duals(&self, solution: &Solution<V>) -> Result<Duals, Error> {
        let (mut constraints, goal) = self.spec.resolved()?;
        constraints.extend(goal.shared_conditions());
        let (objective, sign) = match &goal.shape {
            Shape::Scalar { term, maximizes, .. } if term.expr.ty().is_number() => {
                (&term.expr, if *maximizes { -Real::ONE } else { Real::ONE })
            }
            _ => return Err(Error::invalid(&goal.name(), "duals need one numeric objective")),
        };
        let model = &solution.details.model;
        let cube = evaluating(model, &self.spec.signature, |evaluator| {
            for Constraint { label, formula } in &constraints {
                if !evaluator.holds(formula).map_err(Error::Stopped)? {
                    let statement = label.as_deref().unwrap_or("a variable's type");
                    return Err(Error::invalid(
                        statement,
                        "duals need a solution of this problem, and this one breaks it",
                    ));
                }
            }
            let formulas = constraints.iter().map(|constraint| &constraint.formula);
            Cube::of(formulas, objective, model.clone(), Vec::new(), evaluator).map_err(Error::Stopped)
        })?;
        let Some(cube) = cube else {
            return Err(Error::invalid(
                &goal.name(),
                "duals need a linear problem, and this has an irrational value",
            ));
        };
        if let Some(variable) = cube.nonlinear_real() {
            return Err(Error::invalid(
                variable.name(),
                "duals need a linear problem, and this is not used linearly",
            ));
        }
        let prices = cube.prices(&Linear::of_sum([(objective, sign.clone())]));
        let prices = prices.ok_or_else(|| Error::Unbounded { objective: goal.name().to_string() })?;
        Ok(Duals::new(prices, &sign, &self.spec.variables, &constraints))
    }
}
