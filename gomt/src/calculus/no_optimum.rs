//! Proofs that no solution is optimal: along a path of solutions, by a successor, or by a quantified query.

use std::sync::Arc;

use super::derivation::{Kind, Step};
use super::{Claim, Lack, Shortfall, State, Stop};
use crate::error::StopReason;
use crate::objective::Scalar;
use crate::oracle::{Answer, Engine, Oracle, Query};
use crate::term::{Expr, Features, Model, Op, Substitution, Ty, free_variables, post_order};
use crate::value::{Real, Val};

/// A certificate shows one solution that lies 2 to this power along a ray, or as near to a limit.
const FAR: i64 = 128;

/// The points `origin + k·steps`, all of which are to be solutions whose cost is at most `cost + k·slope`.
pub(super) struct Path {
    origin: Arc<Model>,
    steps: Vec<(Expr, Real)>,
    /// `None` for the cost at the origin.
    cost: Option<Real>,
    slope: Real,
    /// A ray has every whole k ≥ 0; a segment has every real k with 0 < k ≤ 1.
    is_ray: bool,
}

impl Path {
    pub fn ray(origin: Arc<Model>, steps: Vec<(Expr, Real)>, rate: Real) -> Self {
        Self { origin, steps, cost: None, slope: -rate, is_ray: true }
    }

    /// From `limit`, which is left out and costs `cost`, to `near`, which costs `near_cost`.
    pub fn segment<'a>(
        near: &Model,
        limit: Model,
        cost: &Real,
        near_cost: Real,
        terms: impl Iterator<Item = &'a Expr>,
    ) -> Self {
        Self {
            steps: differences(&limit, near, free_variables(terms)),
            origin: Arc::new(limit),
            cost: Some(cost.clone()),
            slope: near_cost - cost,
            is_ray: false,
        }
    }

    /// A new variable k, and its range.
    fn parameter(&self) -> (Expr, Expr) {
        let (k, zero) = (Expr::var("k", if self.is_ray { Ty::Int } else { Ty::Real }), Expr::number(0));
        let range = if self.is_ray { zero.le(&k) } else { zero.lt(&k).and(&k.le(&Expr::number(1))) };
        (k, range)
    }

    /// The variables that move, each with its value at `k`.
    fn point(&self, k: &Expr) -> impl Iterator<Item = (&Expr, Expr)> {
        self.steps.iter().map(move |(variable, step)| {
            (variable, k.scaled(step).plus(&Expr::number(self.start_of(variable))).to_sort(variable.ty()))
        })
    }

    fn comment(&self) -> &'static str {
        if self.is_ray {
            "Each whole k >= 0 gives a solution, and the objective improves in step with k."
        } else {
            "Each k in (0, 1] gives a solution, and the objective nears the limit as k nears 0."
        }
    }

    fn start_of(&self, variable: &Expr) -> Real {
        self.origin.get(variable).and_then(Val::as_number).cloned().unwrap_or_default()
    }
}

/// How far each numeric variable moves from one model to the other, where it does.
fn differences(from: &Model, to: &Model, variables: Vec<Expr>) -> Vec<(Expr, Real)> {
    let number = |model: &Model, variable: &Expr| {
        model.get(variable).and_then(Val::as_number).cloned().unwrap_or_default()
    };
    let moves =
        variables.into_iter().map(|variable| (number(to, &variable) - number(from, &variable), variable));
    moves.filter(|(step, _)| !step.is_zero()).map(|(step, variable)| (variable, step)).collect()
}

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

    fn in_context(&self, formula: Expr) -> Vec<Expr> {
        self.at.context.iter().cloned().chain([formula]).collect()
    }

    /// The cost as a term, and the most that it may be at `k` on the path.
    fn promise(&self, path: &Path, k: &Expr) -> Result<Expr, StopReason> {
        let Some(scalar) = self.scalar() else { return Ok(Expr::bool(false)) };
        let at_origin = || {
            self.session.eval(&path.origin, &scalar.term).map(|value| scalar.cost(&value).unwrap_or_default())
        };
        let start: Real = path.cost.clone().map_or_else(at_origin, Ok)?;
        Ok(scalar.term.scaled(&scalar.sign()).le(&k.scaled(&path.slope).plus(&Expr::number(start))))
    }

    pub(super) fn path_holds_at(&self, path: &Path, k: &Real) -> Result<bool, StopReason> {
        let mut model: Model = Model::clone(&path.origin);
        path.steps.iter().for_each(|(variable, step)| {
            model.set(variable, Val::Number(path.start_of(variable) + step * k))
        });
        self.session.admits(&model, &self.in_context(self.promise(path, &Expr::number(k.clone()))?))
    }

    /// That no point of the path fails, as a query in the one variable k.
    fn path_query(&self, path: &Path) -> Result<Claim, StopReason> {
        let (k, range) = path.parameter();
        let holds = Expr::all(self.premises().cloned().chain([self.promise(path, &k)?]));
        let on_path = Substitution::new(path.point(&k)).apply(&holds);
        let closed =
            self.session.evaluating(&path.origin, |evaluator| Ok(evaluator.close(&on_path, &[k])))?;
        Ok(Claim::new(Kind::Restating, path.comment(), vec![range, closed.not()]))
    }

    /// The same on φ itself, where equations can give its unknowns their values; and one far point of the path.
    pub(super) fn path_claims(&self, path: &Path) -> Vec<Result<Claim, StopReason>> {
        let terms: Vec<Expr> = self.premises().cloned().chain([self.at.order.term()]).collect();
        let (k, range) = path.parameter();
        let far = Expr::number(Real::power_of_two(if path.is_ray { FAR } else { -FAR }));
        let whole = || {
            let is_open = |node: &Expr| {
                node.op().is_binder() && post_order([node], |_| true).any(Expr::may_be_unspecified)
            };
            if Features::of(&terms).has(Features::STRUCTURE) || post_order(&terms, |_| true).any(is_open) {
                return self.path_query(path);
            }
            let premises = [vec![range], self.equations(path, &k, &terms)?].concat();
            Ok(Claim::new(Kind::Implied(premises), path.comment(), self.in_context(self.promise(path, &k)?)))
        };
        let one_point = || {
            let formulas =
                [self.equations(path, &far, &terms)?, self.in_context(self.promise(path, &far)?)].concat();
            Ok(Claim::new(Kind::Sat, "This is one of those solutions, far along.", formulas))
        };
        vec![whole(), one_point()]
    }

    /// What the plain variables of `terms` are at `k`, and the results that SMT-LIB leaves open in them.
    fn equations(&self, path: &Path, k: &Expr, terms: &[Expr]) -> Result<Vec<Expr>, StopReason> {
        let mut point = Substitution::new(path.point(k));
        let is_plain = |node: &&Expr| !node.features().has(Features::STRUCTURE);
        let variables = free_variables(terms);
        let open = post_order(terms, |node| !node.op().is_binder()).filter(|node| node.may_be_unspecified());
        let kept = std::slice::from_ref(k);
        self.session.evaluating(&path.origin, |evaluator| {
            let equation = |term: &Expr| term.equals(&evaluator.close(&point.apply(term), kept));
            Ok(variables.iter().chain(open).filter(is_plain).map(equation).collect())
        })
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
        let is_proved: bool = self.proves(&self.path_query(&path)?, effort)?;
        if is_proved {
            let claims = self.claims(|state| state.path_claims(&path));
            self.conclude(Lack::Unbounded(scalar), claims);
        }
        Ok(is_proved)
    }

    /// Concludes `NoOptimum` if the oracle confirms that these replacements turn every solution into a better one.
    pub(crate) fn try_successor(&mut self, images: &[(Expr, Expr)], effort: u64) -> Result<bool, Stop> {
        let is_numeric: bool = self.scalar().is_some_and(|scalar| scalar.term.ty().is_number());
        if is_numeric
            || self.is_saturated()
            || images.iter().any(|(variable, image)| !variable.is_var() || variable.ty() != image.ty())
        {
            return Ok(false);
        }
        let mut successor: Substitution =
            Substitution::new(images.iter().map(|(variable, image)| (variable, image.clone())));
        let term: Expr = self.at.order.term();
        let improves: Expr = successor
            .apply(&Expr::all(self.premises().cloned()))
            .and(&self.at.order.prefers(&successor.apply(&term), &term, true));
        let claim = Claim::new(
            Kind::Restating,
            "Every solution has a successor that is a better solution.",
            self.in_context(improves.not()),
        );
        let is_proved: bool = self.eval_formula(&improves)?.is_true() && self.proves(&claim, effort)?;
        if is_proved {
            self.conclude(Lack::NoOptimum, vec![claim]);
        }
        Ok(is_proved)
    }

    /// That no solution has a value for which `is_unwanted` holds.
    fn for_no_solution(&self, is_unwanted: impl FnOnce(&Expr) -> Expr) -> Expr {
        let variables: Vec<Expr> = self.variables();
        let copies: Vec<Expr> =
            variables.iter().map(|variable| variable.variable_like(variable.name())).collect();
        let mut renaming: Substitution = Substitution::new(variables.iter().zip(copies.iter().cloned()));
        let unwanted: Expr = renaming
            .apply(&Expr::all(self.premises().cloned()))
            .and(&is_unwanted(&renaming.apply(&self.at.order.term())));
        Expr::quantified(Op::Forall, copies, unwanted.not())
    }

    /// Asks at once for a solution than which none is better. It goes to F-Sat; if there is none,
    /// further queries tell why. Says whether the state changed.
    pub(crate) fn leap(&mut self, effort: u64) -> Result<bool, Stop> {
        if self.is_saturated() {
            return Ok(false);
        }
        let order = self.at.order.clone();
        let is_optimal: Expr = self.for_no_solution(|other| order.prefers(other, &order.term(), true));
        let none_is =
            Claim::new(Kind::Restating, "Every solution has a better one.", self.in_context(is_optimal));
        let mut answer: Answer = self.ask_aside(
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
        let is_solution: bool = self.session.admits(&model, &self.at.context)?;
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
        let limit: Expr = Expr::var("limit", scalar.term.ty().clone());
        let none_beats =
            |state: &Self, level: &Expr| state.for_no_solution(|other| scalar.prefers(other, level, true));
        let is_bounded: Expr = none_beats(self, &limit);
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
        let worse: Expr = Expr::var("worse", Ty::Real);
        let is_tight: Expr = Expr::quantified(
            Op::Forall,
            vec![worse.clone()],
            scalar.prefers(&limit, &worse, true).implies(&none_beats(self, &worse).not()),
        );
        let Answer::Sat(model) = self.ask_aside(&self.in_context(is_bounded.and(&is_tight)), effort)? else {
            return Ok(false);
        };
        let value: Val = self.session.eval(&model, &limit)?;
        let falls_short: Expr =
            scalar.prefers(&limit.constant_like(&value), &worse, true).and(&none_beats(self, &worse));
        let approached = Claim::new(
            Kind::Restating,
            "Solutions beat every value that is worse than the limit.",
            self.in_context(falls_short),
        );
        let is_proved: bool = scalar.beats(&value, self.level()) && self.proves(&approached, effort)?;
        if is_proved {
            let near =
                scalar.cost(&value).filter(Real::is_rational).map(|cost| cost + Real::power_of_two(-FAR));
            let near = near.map(|cost| self.some_solution_beats(scalar, &cost));
            self.approach(scalar, value, [approached].into_iter().chain(near).collect());
        }
        Ok(is_proved)
    }
}
