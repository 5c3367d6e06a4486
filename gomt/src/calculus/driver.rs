//! Runs derivations: one for a simple objective, and one per member for a composed one.

use std::sync::{Arc, OnceLock};

use super::stages::{Allowance, Stage};
use super::state::Position;
use super::{Lack, Observer, Rules, Session, Shortfall, Start, State, Verdict};
use crate::error::StopReason;
use crate::objective::{Order, Scalar};
use crate::term::{Expr, Model};
use crate::value::Val;

/// An order, with the strategy that each of its parts is searched with.
#[derive(Clone)]
pub(crate) struct Plan {
    pub order: Order,
    pub rules: Arc<dyn Rules>,
    pub staging: Staging,
    pub members: Vec<Plan>,
    /// For a member with a tolerance, once its optimum is proved: that it stays near enough to that.
    pub limit: Arc<OnceLock<Expr>>,
}

impl Plan {
    /// The limits that are known, at any depth. The order ranks only solutions that keep to them all.
    pub fn limits(&self) -> Vec<Expr> {
        self.limit.get().cloned().into_iter().chain(self.members.iter().flat_map(Self::limits)).collect()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Staging {
    /// One derivation for the whole order.
    Whole,
    /// Each member is optimized while those before it keep their values. That gives an optimum of a
    /// `lex`, and of a `boxed`, whose members do not affect one another.
    InTurn,
    /// Each member is optimized while no other gets worse. Whatever dominated the last solution
    /// would have been open to one of these stages, so nothing does.
    Jointly,
}

/// Optimizes `plan` under φ and `context`.
pub(crate) fn solve(
    session: &mut Session,
    plan: &Plan,
    context: &[Expr],
    start: &Start,
    observer: &mut dyn Observer,
) -> Result<Verdict, StopReason> {
    let leaves = plan.order.leaves();
    let guide =
        leaves.first().and_then(|leaf| leaf.as_scalar()).map(|scalar| (&scalar.term, !scalar.maximizes));
    let within_limits = || [context, &plan.limits()].concat();
    let Some(mut from) = session.first_solution(&within_limits(), start, guide)? else {
        return Ok(Verdict::Infeasible);
    };
    observer.improved(&from)?;
    let mut driver =
        Driver { session, relay: Relay { observer, latest: None, hides_bounds: false }, withheld: None };
    if plan.staging == Staging::Whole {
        // A `lex` with a tolerance is an order only once its limits are known.
        let stages = Stage::all_of(plan);
        let needed = stages.iter().rposition(Stage::is_tolerant).map_or(0, |last| last + 1);
        from = match driver.in_turn(&stages[..needed], context, from)? {
            Verdict::Optimal(model) => model,
            verdict => return Ok(verdict),
        };
    }
    driver.derive(plan, &within_limits(), from)
}

pub(super) struct Driver<'a> {
    pub session: &'a mut Session,
    pub relay: Relay<'a>,
    /// While stages run under a value that is not yet proved: the limits that they have found.
    pub withheld: Option<Vec<Allowance>>,
}

/// Stands between the derivations and the search's observer.
pub(super) struct Relay<'a> {
    observer: &'a mut dyn Observer,
    pub latest: Option<Arc<Model>>,
    pub hides_bounds: bool,
}

impl Observer for Relay<'_> {
    fn improved(&mut self, model: &Arc<Model>) -> Result<(), StopReason> {
        self.latest = Some(model.clone());
        self.observer.improved(model)
    }

    fn bounded(&mut self, member: &Arc<Scalar>, bound: &Val) -> Result<(), StopReason> {
        if self.hides_bounds { Ok(()) } else { self.observer.bounded(member, bound) }
    }
}

/// A derivation that was stopped, with its strategy.
pub(super) type Paused = (Position, Box<dyn Rules>);

impl Driver<'_> {
    pub fn derive(&mut self, plan: &Plan, context: &[Expr], from: Arc<Model>) -> Result<Verdict, StopReason> {
        match plan.staging {
            Staging::Whole => self.whole(plan, context, from),
            Staging::InTurn => self.in_turn(&Stage::all_of(plan), context, from),
            Staging::Jointly => self.jointly(plan, context, from),
        }
    }

    fn whole(&mut self, plan: &Plan, context: &[Expr], from: Arc<Model>) -> Result<Verdict, StopReason> {
        self.resumable(plan, context, from, &mut None)
    }

    /// One derivation, which goes on from `paused` if that holds one, and is left there.
    pub fn resumable(
        &mut self,
        plan: &Plan,
        context: &[Expr],
        from: Arc<Model>,
        paused: &mut Option<Paused>,
    ) -> Result<Verdict, StopReason> {
        let (mut state, mut rules) = match paused.take() {
            Some((at, rules)) => (State::resume(self.session, &mut self.relay, at), rules),
            None => {
                let order = plan.order.clone();
                (
                    State::new(self.session, &mut self.relay, order, context.to_vec(), from)?,
                    plan.rules.duplicate(),
                )
            }
        };
        let verdict = state.saturate(&mut *rules);
        *paused = Some((state.at, rules));
        verdict
    }

    pub fn value(&self, plan: &Plan, model: &Model) -> Result<Val, StopReason> {
        self.session.eval(model, &plan.order.term())
    }

    fn jointly(
        &mut self,
        plan: &Plan,
        context: &[Expr],
        mut from: Arc<Model>,
    ) -> Result<Verdict, StopReason> {
        for (place, member) in plan.members.iter().enumerate() {
            let mut stage = context.to_vec();
            for (_, other) in plan.members.iter().enumerate().filter(|(other, _)| *other != place) {
                stage.push(other.order.no_worse_than(&self.value(other, &from)?));
            }
            // A member with several optima may end at one that is not comparable with where it began.
            if !member.order.is_total() {
                stage.push(member.order.no_worse_than(&self.value(member, &from)?));
            }
            match self.derive(member, &stage, from)? {
                Verdict::Optimal(model) => from = model,
                Verdict::Short(shortfall) if plan.members.len() == 1 && member.order.is_total() => {
                    return Ok(Verdict::Short(shortfall));
                }
                // That proves nothing: there may be an optimum elsewhere, with worse values for the others.
                Verdict::Short(shortfall) => {
                    return self.whole(plan, context, shortfall.witness).map(Verdict::under_partial_order);
                }
                Verdict::Infeasible => return Ok(Verdict::Infeasible),
            }
        }
        Ok(Verdict::Optimal(from))
    }
}

impl Verdict {
    fn under_partial_order(self) -> Self {
        match self {
            Self::Short(shortfall) => Self::Short(Shortfall { lack: Lack::NoOptimum, ..shortfall }),
            other => other,
        }
    }
}
