//! A `lex`, one member after another: with tolerances, and with a share of the time for each.

use std::sync::Arc;

use super::driver::{Driver, Paused};
use super::{Claim, Leaps, Observer, Plan, Session, Shortfall, Staging, Verdict};
use crate::clock::Instant;
use crate::error::StopReason;
use crate::limits::Limits;
use crate::objective::Order;
use crate::term::{Expr, Model};
use crate::value::Val;

/// How much of the time and effort that is left a stage keeps back for one later stage, and for more. Those
/// that are proved sooner give the rest back.
const RESERVE_FOR_ONE: f64 = 0.25;
const RESERVE_FOR_MORE: f64 = 0.4;

/// One optimization. A member with a tolerance has two: in its place, and to break ties at the end.
#[derive(Clone, Copy)]
pub(super) struct Stage<'p> {
    plan: &'p Plan,
    breaks_ties: bool,
}

/// What the optimum of a member with a tolerance has settled.
pub(super) struct Allowance {
    plan: Plan,
    limit: Expr,
    claims: Vec<Claim>,
}

/// What the later stages came to under a value that was not yet known to be optimal.
struct Guess {
    value: Val,
    verdict: Verdict,
    allowances: Vec<Allowance>,
}

impl<'p> Stage<'p> {
    /// The stages of a composed plan. A `lex` within it adds its own.
    pub fn all_of(plan: &'p Plan) -> Vec<Self> {
        let mut stages = Vec::new();
        for member in &plan.members {
            if member.staging == Staging::InTurn && matches!(member.order, Order::Lex(_)) {
                stages.extend(Self::all_of(member));
            } else {
                stages.push(Self { plan: member, breaks_ties: false });
            }
        }
        let tolerant = plan.members.iter().filter(|member| member.order.is_tolerant());
        stages.extend(tolerant.map(|plan| Self { plan, breaks_ties: true }));
        stages
    }

    /// Whether it sets the limit of a member with a tolerance.
    pub fn is_tolerant(&self) -> bool {
        self.plan.order.is_tolerant() && !self.breaks_ties
    }

    /// A value that it cannot beat, if that is evident and it sets no limit.
    fn evident_bound(&self, session: &Session) -> Option<Val> {
        self.plan.order.as_scalar().filter(|_| !self.is_tolerant())?.evident_bound(session.ranges().ok()?)
    }

    /// What later stages must keep, if `value` is the best.
    fn kept(&self, value: &Val) -> Expr {
        match self.plan.order.as_scalar().filter(|_| self.is_tolerant()) {
            Some(scalar) => self.plan.order.no_worse_than(&scalar.worst_tolerated(value)),
            // Nothing beats an optimum, so "no worse" means "equal", and is easier for a solver.
            None if self.plan.order.is_total() => self.plan.order.no_worse_than(value),
            None => self.plan.order.equals(value),
        }
    }
}

impl Driver<'_> {
    pub(super) fn in_turn(
        &mut self,
        stages: &[Stage<'_>],
        context: &[Expr],
        mut from: Arc<Model>,
    ) -> Result<Verdict, StopReason> {
        self.session.has_stages |= stages.len() > 1;
        let mut context = context.to_vec();
        let mut settled: Vec<Claim> = Vec::new();
        // A record has a derivation for each stage.
        let mut leaps = Leaps::among(stages.len()).filter(|_| !self.session.shared.is_traced);
        for (place, stage) in stages.iter().enumerate() {
            let (order, later) = (&stage.plan.order, &stages[place + 1..]);
            // A front searches what its points leave open, and the limit is that of the whole.
            if let Some(limit) = stage.plan.limit.get().filter(|_| stage.is_tolerant())
                && self.session.eval(&from, limit)?.is_true()
            {
                context.push(limit.clone());
                continue;
            }
            if !order.is_total() && !later.is_empty() {
                return Ok(self.over_optima(stage, later, &context, from)?.after(settled));
            }
            if let Some(leaps) = &mut leaps
                && let Some(kept) = self.leap(leaps, &stages[place..], &context, &mut from)?
            {
                context.push(kept);
                continue;
            }
            let guess;
            (from, guess) = match self.sharing_time(stage, later, &context, from)? {
                (Verdict::Optimal(model), guess) => (model, guess),
                (verdict, _) => return Ok(verdict.after(settled)),
            };
            let value = self.value(stage.plan, &from)?;
            let (kept, is_traced) = (stage.kept(&value), self.session.shared.is_traced);
            settled.extend(is_traced.then(|| Claim::nothing_beats(order, &value, &context)));
            if stage.is_tolerant() {
                settled
                    .extend(is_traced.then(|| Claim::attained(self.session, order, &from, &value, &context)));
                let claims = std::mem::take(&mut settled);
                self.allow(Allowance { plan: stage.plan.clone(), limit: kept.clone(), claims });
            }
            if let Some(guess) = guess {
                return Ok(self.confirm(guess).after(settled));
            }
            let cores = self.session.last_cores.take();
            let cores =
                cores.filter(|_| order.as_scalar().is_some() && !stage.is_tolerant() && !later.is_empty());
            let lemma = cores.map_or_else(|| Expr::bool(true), |(cores, cost)| cores.lemma(&cost));
            settled.extend((is_traced && lemma.as_bool().is_none()).then(|| {
                Claim::unsat(
                    "Every solution that ties on this member meets these conditions.",
                    [&context[..], &[kept.clone(), lemma.not()]].concat(),
                )
            }));
            context.push(kept.and(&lemma));
        }
        Ok(Verdict::Optimal(from))
    }

    /// What later stages must keep, if the first of `stages` is at its evident bound in `from`, or a
    /// leap brings it there. That bound closes all of Δ.
    fn leap(
        &mut self,
        leaps: &mut Leaps,
        stages: &[Stage<'_>],
        context: &[Expr],
        from: &mut Arc<Model>,
    ) -> Result<Option<Expr>, StopReason> {
        let goal = |session: &Session, stage: &Stage<'_>| Some(stage.kept(&stage.evident_bound(session)?));
        let Some(first) = goal(self.session, &stages[0]) else { return Ok(None) };
        if !self.session.eval(from, &first)?.is_true() {
            let goals = |session: &Session, width| {
                stages.iter().take(width).map_while(|stage| goal(session, stage)).collect()
            };
            let Some(model) = leaps.attempt(self.session, context, goals)? else { return Ok(None) };
            self.relay.improved(&model)?;
            *from = model;
        }
        if let Some(scalar) = stages[0].plan.order.as_scalar().filter(|_| !stages[0].breaks_ties) {
            let bound = self.value(stages[0].plan, from)?;
            self.relay.bounded(scalar, &bound)?;
        }
        Ok(Some(first))
    }

    /// Optimizes one stage. If its share of the time runs out first, it pauses while the later
    /// stages work on its best value. Should that value be proved, their work comes back with it.
    fn sharing_time(
        &mut self,
        stage: &Stage<'_>,
        later: &[Stage<'_>],
        context: &[Expr],
        mut from: Arc<Model>,
    ) -> Result<(Verdict, Option<Guess>), StopReason> {
        let (Limits { deadline, last_tick, .. }, hid_bounds) =
            (self.session.limits.clone(), self.relay.hides_bounds);
        let reserve = [0.0, RESERVE_FOR_ONE, RESERVE_FOR_MORE][later.len().min(2)];
        let (mut paused, mut guess): (Option<Paused>, Option<Guess>) = (None, None);
        loop {
            let now = Instant::now();
            self.session.limits.deadline =
                deadline.map(|end| end - end.saturating_duration_since(now).mul_f64(reserve));
            let kept_back = self.session.limits.ticks_left().map_or(0, |left| (left as f64 * reserve) as u64);
            self.session.limits.last_tick = last_tick.map(|last| last - kept_back);
            // A tie-break's bound holds only of the ties, and the member has had a true one.
            (self.relay.hides_bounds, self.relay.latest) = (hid_bounds || stage.breaks_ties, None);
            let verdict = match stage.plan.staging {
                Staging::Whole => self.resumable(stage.plan, context, from.clone(), &mut paused),
                _ => self.derive(stage.plan, context, from.clone()),
            };
            (self.session.limits.deadline, self.session.limits.last_tick) = (deadline, last_tick);
            self.relay.hides_bounds = hid_bounds;
            match verdict {
                Ok(Verdict::Optimal(model)) if guess.is_some() => {
                    let value = self.value(stage.plan, &model)?;
                    return Ok((Verdict::Optimal(model), guess.filter(|guess| guess.value == value)));
                }
                Ok(verdict) => return Ok((verdict, None)),
                Err(StopReason::TimeLimit | StopReason::EffortLimit) if !later.is_empty() => {
                    self.session.limits.check()?
                }
                Err(reason) => return Err(reason),
            }
            from = self.relay.latest.take().unwrap_or(from);
            let value = self.value(stage.plan, &from)?;
            if guess.as_ref().is_none_or(|guess| guess.value != value) {
                let context = [context, &[stage.kept(&value)]].concat();
                guess = Some(self.guess(value, later, &context, from.clone())?);
            }
        }
    }

    /// Nothing that it proves is made known, since all of it rests on `value` being the best.
    fn guess(
        &mut self,
        value: Val,
        later: &[Stage<'_>],
        context: &[Expr],
        from: Arc<Model>,
    ) -> Result<Guess, StopReason> {
        let outer = self.withheld.replace(Vec::new());
        let hid_bounds = std::mem::replace(&mut self.relay.hides_bounds, true);
        let verdict = self.in_turn(later, context, from);
        self.relay.hides_bounds = hid_bounds;
        let allowances = std::mem::replace(&mut self.withheld, outer).unwrap_or_default();
        Ok(Guess { value, verdict: verdict?, allowances })
    }

    fn confirm(&mut self, guess: Guess) -> Verdict {
        guess.allowances.into_iter().for_each(|allowance| self.allow(allowance));
        if let Verdict::Optimal(model) = &guess.verdict {
            self.relay.latest = Some(model.clone());
        }
        guess.verdict
    }

    fn allow(&mut self, mut allowance: Allowance) {
        if let Some(withheld) = &mut self.withheld {
            return withheld.push(allowance);
        }
        allowance.plan.limit.get_or_init(|| allowance.limit);
        self.session.trace.iter_mut().for_each(|trace| trace.claims.append(&mut allowance.claims));
    }

    /// A partial order has several optima, and the later members may have an optimum under only some.
    fn over_optima(
        &mut self,
        stage: &Stage<'_>,
        later: &[Stage<'_>],
        context: &[Expr],
        mut from: Arc<Model>,
    ) -> Result<Verdict, StopReason> {
        let mut untried = context.to_vec();
        let mut failure: Option<Shortfall> = None;
        loop {
            let (optimum, guess) = match self.sharing_time(stage, later, &untried, from)? {
                (Verdict::Optimal(model), guess) => (model, guess),
                (Verdict::Short(last), _) => {
                    return Ok(match failure {
                        Some(first) => Verdict::Short(first).after(last.claims),
                        None => Verdict::Short(last),
                    });
                }
                (Verdict::Infeasible, _) => return Ok(Verdict::Infeasible),
            };
            let value = self.value(stage.plan, &optimum)?;
            let verdict = match guess {
                Some(guess) => self.confirm(guess),
                None => self.in_turn(later, &[context, &[stage.kept(&value)]].concat(), optimum)?,
            };
            match (verdict, &mut failure) {
                (Verdict::Short(shortfall), Some(first)) => first.claims.extend(shortfall.claims),
                (Verdict::Short(shortfall), None) => failure = Some(shortfall),
                (verdict, _) => return Ok(verdict),
            }
            untried.push(stage.plan.order.escapes(&value));
            match (self.session.solve(&untried, None)?, failure.take()) {
                (None, Some(first)) => {
                    let claim =
                        Claim::unsat("Those values of this member equal or beat all others.", untried);
                    return Ok(Verdict::Short(first).after(vec![claim]));
                }
                (None, None) => return Ok(Verdict::Infeasible),
                (Some(next), first) => (from, failure) = (next, first),
            }
        }
    }
}

impl Verdict {
    /// With more claims before those of its shortfall, if it is one.
    fn after(self, mut claims: Vec<Claim>) -> Self {
        let Self::Short(mut shortfall) = self else { return self };
        claims.append(&mut shortfall.claims);
        Self::Short(Shortfall { claims, ..shortfall })
    }
}
