//! Sends each query to the native solver if it is in its fragment, and else to Z3. Where the native
//! solver may do badly, the two take turns that grow until one of them answers.

use std::sync::Arc;

use gomt_solver::{Params, Ticks};

use super::first_tour::first_tour;
use super::knapsack::Knapsack;
use super::native::{Failure, Native};
use super::small_values::SmallValues;
use super::{Answer, Ending, Finding, Listener, Oracle, Phase, Query, TICKS_PER_CONFLICT, Task, Z3};
use crate::error::StopReason;
use crate::limits::Limits;
use crate::term::{Expr, Features, Model, Signature};
use crate::value::Real;

/// Where the native solver may do badly, it gets this many ticks without an answer before Z3 has a turn.
const FIRST_TURN: Ticks = 40_000_000;

/// Z3's effort for a turn, as a fraction of the native solver's ticks. That gives it about a third of the time.
const TICKS_PER_EFFORT: Ticks = 20_000;

#[derive(Clone, Copy)]
pub(crate) enum Engine {
    Fastest,
    /// As `Fastest`, with another seed for each number, so that threads do not repeat each other.
    Varied(usize),
    Z3,
}

pub(crate) struct Router {
    asserted: Vec<Expr>,
    /// `None` once it has been found not to fit.
    native: Option<Native>,
    /// For what it does not fit.
    small_values: Option<SmallValues>,
    z3: Z3,
    /// Whether Z3 gave the last answer that the two took turns for.
    is_z3_ahead: bool,
    /// Whether it has had no query yet.
    is_fresh: bool,
    /// The length of a turn, and how much of it the one that is ahead has spent without an answer.
    turn: Ticks,
    spent: Ticks,
    /// Those of all queries.
    ticks: Ticks,
}

impl Router {
    #[cfg(test)]
    pub fn boxed(engine: Engine, signature: &Arc<Signature>) -> Box<dyn Oracle> {
        Self::with_params(Params::default(), engine, signature)
    }

    pub fn with_params(mut params: Params, engine: Engine, signature: &Arc<Signature>) -> Box<dyn Oracle> {
        if let Engine::Varied(number) = engine {
            params.seed = params.seed.wrapping_add(number as u64);
        }
        let params = (!matches!(engine, Engine::Z3)).then_some(params);
        Box::new(Self {
            asserted: Vec::new(),
            native: params.clone().map(Native::new),
            small_values: params.map(SmallValues::new),
            z3: Z3::new(signature.clone()),
            is_z3_ahead: false,
            is_fresh: true,
            turn: FIRST_TURN,
            spent: 0,
            ticks: 0,
        })
    }

    /// Lets the native solver work for what is left of its turn. `None` if it has turned out not to fit.
    fn natively<T>(
        &mut self,
        work: impl FnOnce(&mut Native, &[Expr], Ticks) -> Result<T, Failure>,
    ) -> Result<Option<T>, StopReason> {
        let Some(native) = &mut self.native else { return Ok(None) };
        let (before, is_safe) = (native.ticks, native.ticks > 0 && !native.is_risky());
        let result = work(
            native,
            &self.asserted,
            if is_safe { Ticks::MAX } else { self.turn.saturating_sub(self.spent) },
        );
        (self.ticks, self.spent) = (self.ticks + native.ticks - before, self.spent + native.ticks - before);
        match result {
            Ok(result) => Ok(Some(result)),
            Err(Failure::Stopped(reason)) => Err(reason),
            Err(Failure::Unsupported | Failure::OutOfRange) => {
                log::info!(target: "gomt", "Z3 takes over: a term or a number is outside the native solver's range");
                (self.native, self.is_z3_ahead) = (None, false);
                Ok(None)
            }
        }
    }

    /// Lets Z3 work for what is left of its turn.
    fn z3_turn(&mut self, query: &Query<'_>) -> Result<Answer, StopReason> {
        let effort = query
            .effort
            .unwrap_or(u64::MAX)
            .min(self.turn.saturating_sub(self.spent).div_ceil(TICKS_PER_EFFORT));
        (self.ticks, self.spent) =
            (self.ticks + effort * TICKS_PER_EFFORT, self.spent + effort * TICKS_PER_EFFORT);
        match self.z3.check(&Query { effort: Some(effort), ..*query }) {
            // The native solver has the query too, so what Z3 cannot decide is not lost.
            Err(StopReason::Unknown(_)) => {
                self.spent = self.turn;
                Ok(Answer::GaveUp)
            }
            answer => answer,
        }
    }

    /// Says whether the turn was over, and has passed to the other solver.
    fn pass_turn(&mut self, has_answered: bool) -> bool {
        let is_over = !has_answered && self.spent >= self.turn;
        if has_answered || is_over {
            self.spent = 0;
        }
        if is_over {
            self.turn = self.turn.saturating_mul(1 + u64::from(self.is_z3_ahead)).min(1 << 60);
            let is_stuck = |own: &Native| own.is_risky() && own.ticks >= own.head_start();
            self.is_z3_ahead = !self.is_z3_ahead && self.native.as_ref().is_some_and(is_stuck);
        }
        is_over
    }

    fn fits<'a>(&self, terms: impl IntoIterator<Item = &'a Expr>) -> bool {
        self.native.is_some() && Native::may_take(Features::of(terms))
    }
}

impl Oracle for Router {
    fn assert(&mut self, formula: &Expr) {
        if self.native.take_if(|_| !Native::may_take(formula.features())).is_some() {
            log::info!(target: "gomt", "Z3 runs: the problem has quantifiers, strings, floats, arrays or functions");
        }
        self.asserted.push(formula.clone());
        self.z3.assert(formula);
    }

    fn check(&mut self, query: &Query<'_>) -> Result<Answer, StopReason> {
        if std::mem::take(&mut self.is_fresh)
            && self.fits(query.terms(&[]))
            && let Some(model) = first_tour(&self.asserted, query)
        {
            query.limits.meter.credit("first_tour");
            return Ok(Answer::Sat(model));
        }
        let allowed = query.effort.map_or(Ticks::MAX, |effort| effort.saturating_mul(TICKS_PER_CONFLICT));
        let end = self.ticks.saturating_add(allowed);
        while self.fits(query.terms(&[])) {
            let answer = if self.is_z3_ahead {
                Some(self.z3_turn(query)?)
            } else {
                self.natively(|native, asserted, ticks| native.check(asserted, query, ticks))?
            };
            if let Some(answer) = answer
                && (!self.pass_turn(!matches!(answer, Answer::GaveUp)) || self.ticks >= end)
            {
                return Ok(answer);
            }
        }
        match self.small_values.as_mut().and_then(|own| own.find(&self.asserted, query)) {
            Some(model) => {
                query.limits.meter.credit("small_values");
                Ok(Answer::Sat(model))
            }
            None => self.z3.check(query),
        }
    }

    fn optimize(&mut self, task: &Task<'_>, listener: Listener<'_>) -> Result<Ending, StopReason> {
        if !self.fits(task.given.iter().chain([task.objective.0])) {
            return Ok(Ending::Declined);
        } else if self.is_z3_ahead {
            let given = [task.given, std::slice::from_ref(task.better)].concat();
            let answer = self.z3_turn(&Query::new(&given, task.limits))?;
            self.pass_turn(!matches!(answer, Answer::GaveUp));
            return match answer {
                // Its solution is as far from the best of its cube as any other.
                Answer::Sat(model) => listener(Finding::Solution(model)).map(|_| Ending::OpenEnded),
                Answer::Unsat(_) => {
                    listener(Finding::Bound { least: task.level.clone(), is_strict: task.is_inclusive })
                        .map(|_| Ending::Exhausted)
                }
                Answer::GaveUp => Ok(Ending::Paused),
            };
        }
        let mut has_found = false;
        let mut hear = |finding: Finding| {
            has_found |= matches!(finding, Finding::Solution(_));
            listener(finding)
        };
        let ending =
            self.natively(|native, asserted, ticks| native.optimize(asserted, task, ticks, &mut hear))?;
        self.pass_turn(has_found);
        Ok(ending.unwrap_or(Ending::Declined))
    }

    fn least_cost(&mut self, objective: (&Expr, bool), limits: &Limits) -> Result<Option<Real>, StopReason> {
        let query = Query { guide: Some(objective), ..Query::new(&[], limits) };
        let least = self
            .fits([objective.0])
            .then(|| self.natively(|native, asserted, _| native.least_cost(asserted, &query)));
        Ok(least.transpose()?.flatten().flatten())
    }

    fn front(
        &mut self,
        given: &[Expr],
        costs: &[(&Expr, Real)],
        nodes: u64,
        limits: &Limits,
    ) -> Option<(Vec<Model>, bool)> {
        let knapsack =
            Knapsack::recognize(self.native.as_ref().map(|_| self.asserted.iter().chain(given))?, costs)?;
        limits.meter.credit("knapsack");
        Some(knapsack.frontier(nodes, limits))
    }

    fn suggest(&mut self, values: &Model) {
        self.native.iter_mut().for_each(|native| native.suggest(values));
    }

    fn advise(&mut self, phases: &[Phase]) {
        self.native.iter_mut().for_each(|native| native.phases = phases.to_vec());
    }

    fn effort(&self) -> u64 {
        self.ticks / TICKS_PER_CONFLICT
    }

    fn quick_effort(&self) -> u64 {
        self.native.as_ref().map_or(0, Native::quick_ticks) / TICKS_PER_CONFLICT
    }

    fn is_native(&self) -> bool {
        self.native.is_some()
    }
}
