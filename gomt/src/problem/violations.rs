//! A struct of values as a plan: a place to start from, or something to check.

use std::fmt::Display;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::solution::evaluating;
use super::{Constraint, Goal, Options, Problem, Run, Spec, Values, describe_in};
use crate::calculus::{Start, Verdict};
use crate::error::Error;
use crate::term::raw::Raw;
use crate::term::{Expr, Features, Model, Op, Signature, Substitution, free_variables, shape};
use crate::value::{Real, Value};

/// Gathers what a plan says of a problem's terms.
pub struct Writer {
    signature: Arc<Signature>,
    /// Variables, each with its value.
    assigned: Vec<(Expr, Expr)>,
    /// The same for other terms, such as named ones.
    derived: Vec<(Expr, Expr)>,
    /// The names of sets that have elements beyond their domains.
    outside: Vec<String>,
    misfit: Option<Error>,
}

impl Writer {
    fn of<V: Values>(problem: &Problem<V>, values: &V) -> Self {
        let signature = problem.spec.signature.clone();
        let mut writer =
            Self { signature, assigned: Vec::new(), derived: Vec::new(), outside: Vec::new(), misfit: None };
        values.write(&problem.vars, "the value", &mut writer);
        writer
    }

    pub(crate) fn misfit(&mut self, name: &str, cause: impl Display) {
        self.misfit.get_or_insert_with(|| Error::invalid(name, cause));
    }

    pub(crate) fn value(&mut self, name: &str, term: &Expr, value: &Raw) {
        if let Err(fault) = value.check(name) {
            self.misfit.get_or_insert(fault);
            return;
        }
        let Some([term, value]) = shape::aligned(&[term.clone(), value.expr.clone()])
            .and_then(|pair| <[Expr; 2]>::try_from(pair).ok())
        else {
            return self.misfit(name, "the plan's value has another shape");
        };
        let is_declared = term.leaves().iter().any(Expr::is_var);
        for (cell, value) in term.leaves().into_iter().zip(value.leaves()) {
            let value = value.to_sort(cell.ty());
            match cell.op() {
                Op::Var(_) => self.assigned.push((cell, value)),
                Op::Const(own) if is_declared && Some(own) != value.value() => {
                    self.outside.push(name.to_owned())
                }
                _ => self.derived.push((cell, value)),
            }
        }
    }

    /// A value of an uninterpreted sort means nothing outside its solution, and is left open.
    pub(crate) fn untyped(&mut self, name: &str, constant: &Expr, value: &Value) {
        if self.signature.admits(constant.ty(), &value.raw) {
            self.assigned.push((constant.clone(), constant.constant_like(&value.raw)));
        } else if !constant.features().has(Features::STRUCTURE) {
            self.misfit(name, "the plan's value is of another sort");
        }
    }

    fn assignment(&self) -> Substitution {
        Substitution::new(self.assigned.iter().map(|(variable, value)| (variable, value.clone())))
    }

    /// What the plan says of variables that it gives no value of their own. The rest of what it derives may be stale.
    fn equations(&self, assignment: &mut Substitution) -> Vec<Expr> {
        let open = self.derived.iter().map(|(term, value)| assignment.apply(term).equals(value));
        open.filter(|equation| equation.value().is_none()).collect()
    }
}

/// The parts of the plan that fit the problem, as a model and as a hint for each variable.
pub(super) fn start<V: Values>(problem: &Problem<V>, values: &V) -> Start {
    let (plan, mut model) = (Writer::of(problem, values), Model::default());
    let own: FxHashSet<&Expr> = problem.spec.variables.iter().collect();
    let mut hints = plan.equations(&mut plan.assignment());
    for (variable, value) in plan.assigned.iter().filter(|pair| own.contains(&pair.0)) {
        model.values.extend(value.value().map(|value| (variable.id(), value.clone())));
        hints.push(variable.equals(value));
    }
    // The search has taken such variables apart.
    hints.retain(|hint| !hint.features().has(Features::STRUCTURE));
    Start { model: Some(Arc::new(model)), hints }
}

impl<V: Values> Problem<V> {
    /// The labels of the constraints that these values break, each once and in the order stated.
    ///
    /// Preferences are no constraints, and named values are computed again. Variables that `values` does
    /// not show, as a [`Builder`](super::Builder) may have, take the values that break the fewest.
    ///
    /// ```
    /// use gomt::prelude::*;
    ///
    /// let problem = gomt! {
    ///     var chairs, tables: i64 in 0..=10;
    ///     require "timber": chairs + 2 * tables <= 14;
    ///     maximize 3 * chairs + 4 * tables;
    /// };
    /// let mut plan = problem.solve()?.optimum()?.into_values();
    /// assert!(problem.violations(&plan)?.is_empty());
    /// plan.chairs = 11;
    /// assert_eq!(problem.violations(&plan)?, ["chairs", "timber"]);
    /// # Ok::<(), gomt::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Invalid`] if the model is, or if `values` has other lengths or keys than the problem.
    pub fn violations(&self, values: &V) -> Result<Vec<String>, Error> {
        let (mut constraints, goal) = self.spec.resolved()?;
        constraints.extend(goal.shared_conditions());
        let mut plan = Writer::of(self, values);
        plan.misfit.take().map_or(Ok(()), Err)?;
        let mut assignment = plan.assignment();
        let (mut rules, mut places) = (Vec::new(), FxHashMap::default());
        let mut facts = plan.equations(&mut assignment);
        let outside = plan
            .outside
            .iter()
            .map(|name| Constraint { label: Some(name.as_str().into()), formula: Expr::bool(false) });
        for Constraint { label, formula } in outside.chain(constraints) {
            let left = assignment.apply(&formula);
            if left.as_bool() == Some(true) {
                continue;
            } else if label.is_none() && left.value().is_none() {
                facts.push(left);
                continue;
            }
            let label = label.unwrap_or_else(|| describe_in(&formula, &self.spec.signature));
            let place = *places.entry(label.clone()).or_insert(rules.len());
            rules.extend((place == rules.len()).then(|| (label, Vec::new())));
            rules[place].1.push(left);
        }
        let (labels, rules): (Vec<_>, Vec<_>) =
            rules.into_iter().map(|(label, parts)| (label, Expr::all(parts))).unzip();
        let model = completion(&rules, &facts, &self.spec.signature)?;
        let truths = evaluating(&model, &self.spec.signature, |evaluator| {
            rules.iter().map(|rule| evaluator.holds(rule)).collect::<Result<Vec<bool>, _>>()
        });
        let broken = labels.iter().zip(truths.map_err(Error::Stopped)?).filter(|rule| !rule.1);
        Ok(broken.map(|rule| rule.0.to_string()).collect())
    }
}

/// Values for what is still unknown in the rules, which keep the facts and then break the fewest rules.
fn completion(rules: &[Expr], facts: &[Expr], signature: &Arc<Signature>) -> Result<Arc<Model>, Error> {
    if free_variables(rules).is_empty() && !Features::of(rules).has(Features::STRUCTURE) {
        return Ok(Arc::default());
    }
    let broken =
        |formulas: &[Expr]| Expr::sum(formulas.iter().map(|formula| formula.not().indicator()).collect());
    let cost = broken(facts).scaled(&Real::from(rules.len() + 1)).plus(&broken(rules));
    let goal = Goal { name: Some("the plan's violations".into()), ..Goal::scalar(cost, false, false) };
    let spec = Spec { signature: signature.clone(), goal: Some(goal), ..Spec::default() };
    let finding = Run::new(&spec, Options::default(), false)?.solve(&mut |_| true).remove(0);
    match (finding.verdict.map_err(Error::Stopped)?, finding.best) {
        (Verdict::Optimal(_), Some(best)) => Ok(best),
        _ => Err(Error::NoOptimum),
    }
}
