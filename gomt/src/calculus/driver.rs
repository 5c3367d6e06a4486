//! Runs derivations: one for a simple objective, and one per member for a composed one.

use std::sync::Arc;

use super::{Claim, Lack, Observer, Rules, Session, Shortfall, Start, State, Verdict};
use crate::error::StopReason;
use crate::objective::Order;
use crate::term::{Expr, Model};
use crate::value::Val;

/// An order, with the strategy that each of its parts is searched with.
#[derive(Clone)]
pub(crate) struct Plan {
    pub order: Order,
    pub rules: Arc<dyn Rules>,
    pub staging: Staging,
    pub members: Vec<Plan>,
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
    let leaves: Vec<&Order> = plan.order.leaves();
    let guide: Option<(&Expr, bool)> =
        leaves.first().and_then(|leaf| leaf.as_scalar()).map(|scalar| (&scalar.term, !scalar.maximizes));
    let Some(first) = session.first_solution(context, start, guide)? else { return Ok(Verdict::Infeasible) };
    observer.improved(&first)?;
    Driver { session, observer }.derive(plan, context, first)
}

struct Driver<'a> {
    session: &'a mut Session,
    observer: &'a mut dyn Observer,
}

impl Driver<'_> {
    fn derive(&mut self, plan: &Plan, context: &[Expr], from: Arc<Model>) -> Result<Verdict, StopReason> {
        match plan.staging {
            Staging::Whole => self.whole(plan, context, from),
            Staging::InTurn => self.in_turn(&plan.members, context, from),
            Staging::Jointly => self.jointly(plan, context, from),
        }
    }

    fn whole(&mut self, plan: &Plan, context: &[Expr], from: Arc<Model>) -> Result<Verdict, StopReason> {
        State::new(self.session, self.observer, plan.order.clone(), context.to_vec(), from)?
            .saturate(&mut *plan.rules.duplicate())
    }

    fn value(&self, plan: &Plan, model: &Model) -> Result<Val, StopReason> {
        self.session.eval(model, &plan.order.term())
    }

    fn in_turn(
        &mut self,
        members: &[Plan],
        context: &[Expr],
        mut from: Arc<Model>,
    ) -> Result<Verdict, StopReason> {
        let mut context: Vec<Expr> = context.to_vec();
        let mut settled: Vec<Claim> = Vec::new();
        for (place, member) in members.iter().enumerate() {
            let later: &[Plan] = &members[place + 1..];
            let has_choices: bool = !member.order.is_total() && !later.is_empty();
            match if has_choices {
                self.over_optima(member, later, &context, from)?
            } else {
                self.derive(member, &context, from)?
            } {
                Verdict::Optimal(model) if !has_choices => from = model,
                Verdict::Short(shortfall) => return Ok(shortfall.after(settled)),
                verdict => return Ok(verdict),
            }
            let value: Val = self.value(member, &from)?;
            settled.extend(
                self.session.shared.is_traced.then(|| Claim::nothing_beats(&member.order, &value, &context)),
            );
            // Nothing beats an optimum, so "no worse" means "equal", and is easier for a solver.
            let tie: Expr = member.order.no_worse_than(&value);
            let cores = self
                .session
                .last_relaxation
                .take()
                .filter(|_| member.order.as_scalar().is_some() && !later.is_empty());
            let lemma: Expr = cores.map_or_else(|| Expr::bool(true), |(cores, cost)| cores.lemma(&cost));
            settled.extend((self.session.shared.is_traced && lemma.as_bool().is_none()).then(|| {
                Claim::unsat(
                    "Every solution that ties on this member meets these conditions.",
                    [&context[..], &[tie.clone(), lemma.not()]].concat(),
                )
            }));
            context.push(tie.and(&lemma));
        }
        Ok(Verdict::Optimal(from))
    }

    /// A partial order has several optima, and the later members may have an optimum under only some.
    fn over_optima(
        &mut self,
        member: &Plan,
        later: &[Plan],
        context: &[Expr],
        mut from: Arc<Model>,
    ) -> Result<Verdict, StopReason> {
        let mut untried: Vec<Expr> = context.to_vec();
        let mut failure: Option<Shortfall> = None;
        loop {
            let optimum: Arc<Model> = match self.derive(member, &untried, from)? {
                Verdict::Optimal(model) => model,
                Verdict::Short(last) => {
                    return Ok(failure.map_or(Verdict::Short(last.clone()), |first| first.after(last.claims)));
                }
                Verdict::Infeasible => return Ok(Verdict::Infeasible),
            };
            let value: Val = self.value(member, &optimum)?;
            let fixed: Vec<Expr> = [context, &[member.order.equals(&value)]].concat();
            match (self.in_turn(later, &fixed, optimum)?, &mut failure) {
                (Verdict::Short(shortfall), Some(first)) => first.claims.extend(shortfall.claims),
                (Verdict::Short(shortfall), None) => failure = Some(shortfall),
                (verdict, _) => return Ok(verdict),
            }
            untried.push(member.order.escapes(&value));
            match (self.session.solve(&untried, None)?, failure.take()) {
                (None, Some(first)) => {
                    return Ok(first.after(vec![Claim::unsat(
                        "Those values of this member equal or beat all others.",
                        untried,
                    )]));
                }
                (None, None) => return Ok(Verdict::Infeasible),
                (Some(next), first) => (from, failure) = (next, first),
            }
        }
    }

    fn jointly(
        &mut self,
        plan: &Plan,
        context: &[Expr],
        mut from: Arc<Model>,
    ) -> Result<Verdict, StopReason> {
        for (place, member) in plan.members.iter().enumerate() {
            let mut stage: Vec<Expr> = context.to_vec();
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

impl Shortfall {
    /// With more claims before its own.
    fn after(mut self, mut claims: Vec<Claim>) -> Verdict {
        claims.append(&mut self.claims);
        Verdict::Short(Self { claims, ..self })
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
