//! What the workers share and never change: the presolved model, with its cost.

use crate::engine::{Engine, Loaded, Step, VarKind};
use crate::model::{Delta, Form, Inequality, LIMIT, Linear, Lit, Model, Solution, Unknown, Var, as_bound};
use crate::{Budget, Rational};

/// A cost that is `unit` times a sum of integers in machine words, plus the objective's constant.
pub(crate) struct Whole {
    /// It is at least the sum. Unless the sum is one variable, only the engines have it.
    pub total: Var,
    pub terms: Vec<(Var, i64)>,
    pub unit: Rational,
}

pub(crate) struct Problem {
    pub model: Model,
    /// To be made small.
    pub objective: Form,
    pub whole: Option<Whole>,
    /// The model's variables with the total, and the total's constraint.
    pub extension: Model,
}

/// The integer of a term of the objective, or its negation: whichever costs more as it grows.
pub(crate) fn costly_side((unknown, weight): &(Unknown, Rational)) -> Option<Var> {
    let Unknown::Integer(var) = *unknown else { return None };
    Some(if weight.is_negative() { -var } else { var })
}

/// The variables that the objective wants small, weightiest first.
pub(crate) fn objective_vars(objective: &Form) -> Vec<Var> {
    let mut terms: Vec<&(Unknown, Rational)> = objective.terms.iter().collect();
    terms.sort_by_cached_key(|term| -term.1.abs());
    terms.into_iter().filter_map(costly_side).collect()
}

impl Problem {
    pub fn new(model: Model, objective: Form) -> Self {
        let mut extension = Model::with_bounds(model.bounds().clone());
        let whole = objective.in_units().and_then(|(unit, terms)| {
            let total = match terms[..] {
                [] => return Some(Whole { total: Var::ZERO, terms, unit: Rational::ONE }),
                [(only, _)] => only,
                _ => {
                    let ends = [model.least(&terms), model.bounds().most(&terms)];
                    let [low, high] = ends.map(|end| end.map(as_bound));
                    if low == Some(None) || high == Some(None) {
                        return None;
                    }
                    let total = extension.add_integer(low.flatten(), high.flatten());
                    extension.add_linear(Linear::new([terms.as_slice(), &[(-total, 1)]].concat(), 0));
                    total
                }
            };
            Some(Whole { total, terms, unit })
        });
        Self { model, objective, whole, extension }
    }

    /// Gives an engine the model and the cost. If it is interrupted, it can go on later.
    pub fn load(&self, engine: &mut Engine, loaded: &mut [Loaded; 2], budget: &mut Budget<'_>) -> Step {
        engine.load(&self.model, &mut loaded[0], budget)?;
        engine.load(&self.extension, &mut loaded[1], budget)?;
        if engine.style.heeds_relevancy {
            engine.branching.heed_relevancy(&self.model);
        }
        engine.branching.favour_objective(&objective_vars(&self.objective));
        if let Some(whole) = self.whole.as_ref().filter(|whole| whole.terms.len() > 1) {
            engine.branching.set_kind(whole.total, VarKind::Derived, &engine.trail);
        }
        Ok(())
    }

    /// That the total costs no more than `cutoff`, if the cost is whole.
    pub fn within(&self, cutoff: &Delta) -> Option<Lit> {
        Some(self.whole.as_ref()?.total.at_most(self.most_total(cutoff)?))
    }

    /// The greatest total that costs no more than `cutoff`, if the cost is whole.
    pub fn most_total(&self, cutoff: &Delta) -> Option<i64> {
        let unit = &self.whole.as_ref()?.unit;
        let most =
            Delta { real: (&cutoff.real - &self.objective.constant) / unit, tiny: cutoff.tiny.clone() }
                .floor();
        let far = if most.is_negative() { -2 * LIMIT } else { 2 * LIMIT };
        Some(most.to_i64().map_or(far, |most| most.clamp(-2 * LIMIT, 2 * LIMIT)))
    }

    /// States at an engine's root that the cost is no more than `cutoff`.
    pub fn impose(&self, cutoff: &Delta, engine: &mut Engine) {
        match self.within(cutoff) {
            Some(lit) => engine.assert(lit),
            None => engine.add_inequality(&Inequality {
                is_strict: cutoff.tiny.is_negative(),
                ..Inequality::new(self.objective.clone().shifted(-&cutoff.real))
            }),
        }
    }

    /// The cost of a total.
    pub fn cost_at(&self, total: impl Into<Rational>) -> Rational {
        self.whole.as_ref().map_or(Rational::ZERO, |whole| total.into() * &whole.unit)
            + &self.objective.constant
    }

    /// The total of a solution, if the cost is whole and that is in range.
    pub fn total_of(&self, solution: &Solution) -> Option<i64> {
        let terms = self.whole.as_ref()?.terms.iter();
        as_bound(
            terms.map(|&(var, weight)| i128::from(solution.value(var)) * i128::from(weight)).sum::<i128>(),
        )
    }

    /// The least cost that can be attained and is no less than `least`, as far as the unit tells.
    pub fn round_up(&self, least: Rational) -> Rational {
        match &self.whole {
            Some(whole) => self.cost_at(((least - &self.objective.constant) / &whole.unit).ceil()),
            None => least,
        }
    }
}
