//! Follows the search of one part: its best solution, its bound and its gap.

use std::sync::Arc;

use super::options::Gaps;
use super::prepare::Part;
use super::run::read;
use super::solution::evaluating;
use super::{Finding, Report};
use crate::calculus::{Improvement, Observer, Session, Shared, Verdict};
use crate::error::StopReason;
use crate::objective::{Order, Scalar};
use crate::term::{Expr, Model};
use crate::value::{Real, Val, Value};

/// The members whose bounds say something of the whole order: itself, or those that lead a `lex`.
pub(super) fn bounded_members(order: &Order) -> Vec<&Arc<Scalar>> {
    match order {
        Order::Lex(members) => members.iter().map_while(Order::as_scalar).collect(),
        _ => order.as_scalar().into_iter().collect(),
    }
}

pub(super) fn whole_bound(order: &Order, bounds: &[Option<Val>]) -> Option<Val> {
    let known: Vec<Val> = bounds.iter().cloned().collect::<Option<_>>()?;
    match order {
        Order::Scalar(_) => known.into_iter().next(),
        Order::Lex(members) if !known.is_empty() && known.len() == members.len() => {
            Some(Val::Tuple(known.into()))
        }
        _ => None,
    }
}

/// Keeps the best solution and the bound of a part, tells the listener, and stops at the gap.
pub(super) struct Tracker<'a> {
    part: &'a Part,
    stand_ins: &'a [(Expr, Expr)],
    shared: Arc<Shared>,
    gaps: &'a Gaps,
    listener: &'a mut dyn FnMut(&Report<'_>) -> bool,
    best: Option<(Arc<Model>, Val)>,
    bounds: Vec<Option<Val>>,
}

impl<'a> Tracker<'a> {
    pub fn new<'l: 'a>(
        part: &'a Part,
        stand_ins: &'a [(Expr, Expr)],
        session: &Session,
        gaps: &'a Gaps,
        listener: &'a mut (dyn FnMut(&Report<'_>) -> bool + 'l),
    ) -> Self {
        let bounds: Vec<Option<Val>> = bounded_members(&part.plan.order)
            .into_iter()
            .map(|member| session.ranges().ok().and_then(|ranges| member.evident_bound(ranges)))
            .collect();
        Self { part, stand_ins, shared: session.shared.clone(), gaps, listener, best: None, bounds }
    }

    pub fn finish(self, verdict: Result<Verdict, StopReason>) -> Finding {
        let gap: Option<f64> = self.distance().map(|(distance, size)| match distance.checked_div(&size) {
            Some(fraction) => fraction.to_f64(),
            None if distance.is_zero() => 0.0,
            None => f64::INFINITY,
        });
        match &verdict {
            Ok(Verdict::Optimal(_)) => log::info!(target: "gomt", "proved: optimal"),
            Ok(Verdict::Short(_)) => log::info!(target: "gomt", "proved: there is no optimum"),
            Ok(Verdict::Infeasible) => log::info!(target: "gomt", "proved: infeasible"),
            Err(reason) => log::info!(target: "gomt", "stopped: {reason}"),
        }
        let best = match &verdict {
            Ok(Verdict::Optimal(model)) => Some(model.clone()),
            Ok(Verdict::Short(shortfall)) => Some(shortfall.witness.clone()),
            _ => self.best.map(|best| best.0),
        };
        match best.map(|best| self.part.simplification.restore(&best, &self.shared.signature)).transpose() {
            Ok(best) => Finding { verdict, best, bounds: self.bounds, gap },
            Err(reason) => Finding { verdict: Err(reason), best: None, bounds: self.bounds, gap: None },
        }
    }

    fn report(&mut self, is_new_solution: bool) -> Result<(), StopReason> {
        let (Some((model, value)), order) = (&self.best, &self.part.plan.order) else { return Ok(()) };
        let details = || read(&self.shared, self.stand_ins, model, &[(self.part, model, true)], false);
        let bound = whole_bound(order, &self.bounds).map(|bound| order.present(&bound));
        if !(self.listener)(&Report {
            value: order.present(value),
            bound,
            is_new_solution,
            model,
            bounds: &self.bounds,
            details: &details,
            elapsed: self.shared.began.elapsed(),
        }) {
            return Err(StopReason::Callback);
        }
        if self.is_within_gap() { Err(StopReason::Gap) } else { Ok(()) }
    }

    fn record(&self, value: Value, is_bound: bool) {
        let Shared { meter, began, history, .. } = &*self.shared;
        let (worker, elapsed) = (meter.finder().unwrap_or("start"), began.elapsed());
        let kind = if is_bound { "bound   " } else { "solution" };
        log::info!(target: "gomt", "{:8.3} s  {kind} {value:?} ({worker})", elapsed.as_secs_f64());
        history.push(Improvement { is_bound, value, worker, elapsed, ticks: meter.ticks() });
    }

    /// From the best value to the bound, and the lesser of their magnitudes. It is that of the first
    /// member that is not at its bound, or within its tolerance of that.
    fn distance(&self) -> Option<(Real, Real)> {
        let ((_, value), order) = (self.best.as_ref()?, &self.part.plan.order);
        let values = if order.as_scalar().is_some() { std::slice::from_ref(value) } else { value.parts() };
        let mut members = bounded_members(order).into_iter().zip(values).zip(&self.bounds);
        let open = members.find(|((member, value), bound)| {
            bound.as_ref().is_none_or(|bound| member.beats(&member.worst_tolerated(bound), value))
        });
        let Some(((member, value), bound)) = open else {
            return whole_bound(order, &self.bounds).map(|_| (Real::ZERO, Real::ZERO));
        };
        let number = |value: &Val| (member.presenter)(Value::plain(value.clone())).to_real();
        let (value, bound) = (number(value)?, number(bound.as_ref()?)?);
        Some(((&value - &bound).abs(), value.abs().min(bound.abs())))
    }

    /// With no distance left the proof is at hand, and the search goes on to it.
    fn is_within_gap(&self) -> bool {
        let Gaps { relative, absolute } = self.gaps;
        (relative.is_some() || absolute.is_some())
            && self.distance().is_some_and(|(distance, size)| {
                let allowed = relative.as_ref().map(|fraction| size * fraction).max(absolute.clone());
                distance.is_positive() && Some(distance) <= allowed
            })
    }
}

impl Observer for Tracker<'_> {
    fn improved(&mut self, model: &Arc<Model>) -> Result<(), StopReason> {
        let order = &self.part.plan.order;
        let value = evaluating(model, &self.shared.signature, |evaluator| evaluator.eval(&order.term()))?;
        // A step that is better for one member may trade against another that is yet to be settled.
        // Under a tolerance, though, only the stage in hand knows what is better.
        if self.best.as_ref().is_some_and(|best| order.beats(&value, &best.1) == Some(false))
            && !order.leaves().iter().any(|leaf| leaf.is_tolerant())
        {
            return Ok(());
        }
        self.record(order.present(&value), false);
        self.best = Some((model.clone(), value));
        self.report(true)
    }

    fn bounded(&mut self, member: &Arc<Scalar>, bound: &Val) -> Result<(), StopReason> {
        let Some(place) =
            bounded_members(&self.part.plan.order).iter().position(|own| Arc::ptr_eq(own, member))
        else {
            return Ok(());
        };
        if self.bounds[place].as_ref().is_some_and(|known| !member.beats(known, bound)) {
            return Ok(());
        }
        self.record((member.presenter)(Value::plain(bound.clone())), true);
        self.bounds[place] = Some(bound.clone());
        self.report(false)
    }
}
