//! Proofs that no solution is optimal: along a path of solutions, by a successor, or by a quantified query.

use std::sync::Arc;

use super::derivation::{Kind, Step};
use super::path::{FAR, Path, differences};
use super::{Claim, Lack, Shortfall, State, Stop};
use crate::error::StopReason;
use crate::objective::Scalar;
use crate::oracle::{Answer, Engine, Oracle, Query};
use crate::term::{Expr, Model, Op, Substitution, Ty, free_variables};
use crate::value::{Real, Val};

impl State<'_> {
    pub(super) fn claims(&self, make: impl FnOnce(&Self) -> Vec<Result<Claim, StopReason>>) -> Vec<Claim> {
        if self.session.shared.is_traced { make(self).into_iter().flatten().collect() } else { Vec::new() }
    }

    /// Ends the derivation with no optimum.
    pub(super) fn conclude(&mut self, lack: Lack, claims: Vec<Claim>) {
        self.record(|_| {
            Step::Note(if matches!(lack, Lack::NoOptimum) {
                "every solution has a better one"
            } else {
                "the objective improves without limit"
            })
        });
        self.at.shortfall = Some(Shortfall { lack, witness: self.at.model.clone(), claims });
        self.at.branches.clear();
    }

    /// Solutions come as near to `limit` as one likes, so only what reaches it can be optimal.
    pub(super) fn approach(&mut self, scalar: &Arc<Scalar>, limit: Val, mut claims: Vec<Claim>) {
        self.aim_at(self.at.order.no_worse_than(&limit));
        self.record(|at| Step::Approach(at.order.present(&limit), at.better.clone()));
        claims.extend(self.claims(|state| {
            vec![Ok(Claim::unsat(
                "No solution reaches the limit.",
                state.in_context(state.at.better.clone()),
            ))]
        }));
        self.at.shortfall = Some(Shortfall {
            lack: Lack::Unattained(scalar.clone(), limit),
            witness: self.at.model.clone(),
            claims,
        });
    }

    pub(super) fn in_context(&self, formula: Expr) -> Vec<Expr> {
        self.at.context.iter().cloned().chain([formula]).collect()
    }

    /// A query beside φ, on an oracle of its own, so that the main one is not burdened with it.
    fn ask_aside(&mut self, formulas: &[Expr], effort: u64) -> Result<Answer, StopReason> {
        self.session.count(|counters| &counters.oracle_calls);
        let mut oracle: Box<dyn Oracle> =
            self.session.informed_oracle(if cfg!(feature = "z3") { Engine::Z3 } else { Engine::Fastest });
        match oracle.check(&Query { effort: Some(effort), ..Query::new(formulas, &self.session.limits) }) {
            // These queries are shortcuts, and the search goes on without them.
            Err(StopReason::Unknown(_)) => Ok(Answer::GaveUp),
            answer => answer,
        }
    }

    fn proves(&mut self, claim: &Claim, effort: u64) -> Result<bool, StopReason> {
        Ok(matches!(self.ask_aside(&claim.formulas, effort)?, Answer::Unsat(_)))
    }

    pub(crate) fn variables(&self) -> Vec<Expr> {
        free_variables(self.premises().chain([&self.at.order.term()]))
    }

    /// How far each numeric variable has moved from `earlier` to I.
    pub(crate) fn moves_since(&self, earlier: &Model) -> Vec<(Expr, Real)> {
        differences(earlier, &self.at.model, self.variables())
    }

    /// Concludes `Unbounded` if the oracle confirms that repeating these steps from I improves for ever.
    pub(crate) fn try_ray(&mut self, steps: Vec<(Expr, Real)>, effort: u64) -> Result<bool, Stop> {
        let is_legal = |(variable, step): &(Expr, Real)| {
            variable.is_var()
                && variable.ty().is_number()
                && (step.is_integer() || *variable.ty() == Ty::Real)
        };
        let Some(scalar) = self.scalar().filter(|scalar| {
            scalar.term.ty().is_number() && !self.is_saturated() && steps.iter().all(is_legal)
        }) else {
            return Ok(false);
        };
        // Any positive rate will do, so a tiny one lets the most paths through.
        let path = Path::ray(
            self.at.model.clone(),
            steps,
            if scalar.is_discrete() { Real::ratio(1, 1024) } else { Real::power_of_two(-40) },
        );
        for k in [0, 10, 80] {
            if !self.path_holds_at(&path, &Real::power_of_two(k))? {
                return Ok(false);
            }
        }
        let is_proved = self.proves(&self.path_query(&path)?, effort)?;
        if is_proved {
            let claims = self.claims(|state| state.path_claims(&path));
            self.conclude(Lack::Unbounded(scalar), claims);
        }
        Ok(is_proved)
    }

    /// Concludes `NoOptimum` if the oracle confirms that these replacements turn every solution into a better one.
    pub(crate) fn try_successor(&mut self, images: &[(Expr, Expr)], effort: u64) -> Result<bool, Stop> {
        let is_numeric = self.scalar().is_some_and(|scalar| scalar.term.ty().is_number());
        if is_numeric
            || self.is_saturated()
            || images.iter().any(|(variable, image)| !variable.is_var() || variable.ty() != image.ty())
        {
            return Ok(false);
        }
        let mut successor =
            Substitution::new(images.iter().map(|(variable, image)| (variable, image.clone())));
        let term = self.at.order.term();
        let improves = successor.apply(&Expr::all(self.premises().cloned())).and(&self.at.order.prefers(
            &successor.apply(&term),
            &term,
            true,
        ));
        let claim = Claim::new(
            Kind::Restating,
            "Every solution has a successor that is a better solution.",
            self.in_context(improves.not()),
        );
        let is_proved = self.eval_formula(&improves)?.is_true() && self.proves(&claim, effort)?;
        if is_proved {
            self.conclude(Lack::NoOptimum, vec![claim]);
        }
        Ok(is_proved)
    }

    /// That no solution has a value for which `is_unwanted` holds.
    fn for_no_solution(&self, is_unwanted: impl FnOnce(&Expr) -> Expr) -> Expr {
        let variables = self.variables();
        let copies: Vec<Expr> =
            variables.iter().map(|variable| variable.variable_like(variable.name())).collect();
        let mut renaming = Substitution::new(variables.iter().zip(copies.iter().cloned()));
        let unwanted = renaming
            .apply(&Expr::all(self.premises().cloned()))
            .and(&is_unwanted(&renaming.apply(&self.at.order.term())));
        Expr::quantified(Op::Forall, copies, unwanted.not())
    }

    /// Asks at once for a solution than which none is better. It goes to F-Sat; if there is none,
    /// further queries tell why. Says whether the state changed.
    pub(crate) fn ask_for_optimum(&mut self, effort: u64) -> Result<bool, Stop> {
        if self.is_saturated() {
            return Ok(false);
        }
        let order = self.at.order.clone();
        let is_optimal = self.for_no_solution(|other| order.prefers(other, &order.term(), true));
        let none_is =
            Claim::new(Kind::Restating, "Every solution has a better one.", self.in_context(is_optimal));
        let mut answer = self.ask_aside(
            &self.in_context(
                Expr::all(none_is.formulas.iter().cloned()).and(&order.no_worse_than(&self.at.value)),
            ),
            effort,
        )?;
        if matches!(answer, Answer::Unsat(_)) && !order.is_total() {
            // An optimum that is not comparable with I is as good a place to go on from.
            answer = self.ask_aside(&none_is.formulas, effort)?;
            if let Answer::Sat(model) = answer {
                return Ok(self.restart_from(model)?);
            }
        }
        match (answer, self.scalar().filter(|scalar| scalar.term.ty().is_number())) {
            (Answer::Sat(model), _) => Ok(self.offer_model(model)?),
            (Answer::GaveUp, _) => Ok(false),
            (Answer::Unsat(_), Some(scalar)) => Ok(self.find_limit(&scalar, effort)?),
            (Answer::Unsat(_), None) => {
                self.conclude(Lack::NoOptimum, vec![none_is]);
                Ok(true)
            }
        }
    }

    /// Begins the derivation anew from any solution.
    fn restart_from(&mut self, model: Model) -> Result<bool, StopReason> {
        let is_solution = self.session.admits(&model, &self.at.context)?;
        if is_solution {
            self.aim_at(Expr::bool(true));
            self.offer_model(model)?;
        }
        Ok(is_solution)
    }

    fn some_solution_beats(&self, scalar: &Scalar, cost: &Real) -> Claim {
        Claim::new(
            Kind::Sat,
            "Some solution beats this value.",
            self.in_context(scalar.better_than(&scalar.value_at(cost))),
        )
    }

    /// For a number with no optimum: it is unbounded, or it has a limit.
    fn find_limit(&mut self, scalar: &Arc<Scalar>, effort: u64) -> Result<bool, StopReason> {
        let limit = Expr::var("limit", scalar.term.ty().clone());
        let none_beats =
            |state: &Self, level: &Expr| state.for_no_solution(|other| scalar.prefers(other, level, true));
        let is_bounded = none_beats(self, &limit);
        let unbounded = Claim::new(
            Kind::Restating,
            "No number bounds the objective.",
            self.in_context(is_bounded.clone()),
        );
        // Integers that have a bound have an optimum.
        if scalar.is_discrete() || self.proves(&unbounded, effort)? {
            let far = self.some_solution_beats(scalar, &-Real::power_of_two(FAR));
            self.conclude(Lack::Unbounded(scalar.clone()), vec![unbounded, far]);
            return Ok(true);
        }
        let worse = Expr::var("worse", Ty::Real);
        let is_tight = Expr::quantified(
            Op::Forall,
            vec![worse.clone()],
            scalar.prefers(&limit, &worse, true).implies(&none_beats(self, &worse).not()),
        );
        let Answer::Sat(model) = self.ask_aside(&self.in_context(is_bounded.and(&is_tight)), effort)? else {
            return Ok(false);
        };
        let value = self.session.eval(&model, &limit)?;
        let falls_short =
            scalar.prefers(&limit.constant_like(&value), &worse, true).and(&none_beats(self, &worse));
        let approached = Claim::new(
            Kind::Restating,
            "Solutions beat every value that is worse than the limit.",
            self.in_context(falls_short),
        );
        let is_proved = scalar.beats(&value, self.level()) && self.proves(&approached, effort)?;
        if is_proved {
            let near =
                scalar.cost(&value).filter(Real::is_rational).map(|cost| cost + Real::power_of_two(-FAR));
            let near = near.map(|cost| self.some_solution_beats(scalar, &cost));
            self.approach(scalar, value, [approached].into_iter().chain(near).collect());
        }
        Ok(is_proved)
    }
}
