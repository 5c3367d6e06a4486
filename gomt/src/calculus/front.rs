//! All the optimal values, or all the optimal assignments (the paper's All-OMT), one at a time.
//!
//! After a value v the search goes on under `t ≠ v ∧ ¬(v ≺ t)`. An optimum there is an optimum of
//! the whole: whatever beat it would be v or beaten by v, and then v would beat it too.

use std::sync::Arc;

use super::{Observer, Plan, Session, Start, State, Verdict, solve};
use crate::error::StopReason;
use crate::objective::{Order, Scalar};
use crate::term::{Expr, Model};
use crate::value::{Real, Val};

/// Past this many nodes, one search for the whole front gives way to one derivation for each point.
const WHOLE_NODES: u64 = 400_000_000;

/// The same before the first point, which may be all that is wanted.
const FIRST_WHOLE_NODES: u64 = 2_000_000;

#[derive(Default)]
pub(crate) struct Front {
    /// With these, every assignment of them is given; without, one solution per value.
    pub distinguishing: Option<Vec<Expr>>,
    last: Option<Arc<Model>>,
    /// The points still to give, once one search has found them all.
    known: Option<Vec<Model>>,
    /// The points of an earlier run that are still to give, with the next one last.
    resumed: Vec<Arc<Model>>,
    resumed_best: Option<Arc<Model>>,
    pub values: Vec<Val>,
    /// Why there are no more points, if solutions remain and none is optimal.
    pub remainder: Option<Verdict>,
}

impl Front {
    /// Takes up an earlier run, whose points are given again first. `best` is where its last search had got to.
    pub fn resume(&mut self, points: &[Arc<Model>], best: Option<Arc<Model>>) {
        (self.resumed, self.resumed_best) = (points.iter().rev().cloned().collect(), best);
    }

    /// The next optimum, or `None` after the last. Only the first verdict can be other than `Optimal`.
    pub fn next(
        &mut self,
        session: &mut Session,
        plan: &Plan,
        start: &Start,
        observer: &mut dyn Observer,
    ) -> Result<Option<Verdict>, StopReason> {
        let order = &plan.order;
        let may_be_whole = self.distinguishing.is_none() && self.resumed.is_empty();
        if let (Some(last), Some(value)) = (self.last.take(), self.values.last().cloned()) {
            if let Some(model) = self.sibling(session, order, &last, &value)? {
                self.last = Some(model.clone());
                return Ok(Some(Verdict::Optimal(model)));
            }
            if order.is_total() {
                return Ok(None);
            }
            if self.values.len() == 1 && may_be_whole && self.known.is_none() {
                self.known = whole_front(session, order, WHOLE_NODES);
            }
            if self.known.is_none() {
                session.restrict(order.escapes(&value));
            }
        }
        if self.values.is_empty() && may_be_whole && self.known.is_none() {
            self.known = whole_front(session, order, FIRST_WHOLE_NODES);
        }
        let verdict: Verdict = match (self.resumed.pop(), &mut self.known, self.resumed_best.clone()) {
            (Some(point), ..) => Verdict::Optimal(point),
            (_, Some(points), _) => next_known(session, order, points, self.values.first(), observer)?,
            (.., None) if self.values.is_empty() => solve(session, plan, &[], start, observer)?,
            (.., model) => {
                self.resumed_best = None;
                solve(session, plan, &[], &Start { model, hints: Vec::new() }, observer)?
            }
        };
        match &verdict {
            Verdict::Optimal(model) => {
                self.values.push(session.eval(model, &order.term())?);
                self.last = Some(model.clone());
            }
            _ if self.values.is_empty() => {}
            _ => {
                self.remainder = Some(verdict);
                return Ok(None);
            }
        }
        Ok(Some(verdict))
    }

    /// Another assignment with the same value as `last`.
    fn sibling(
        &self,
        session: &mut Session,
        order: &Order,
        last: &Model,
        value: &Val,
    ) -> Result<Option<Arc<Model>>, StopReason> {
        let Some(variables) = &self.distinguishing else { return Ok(None) };
        let same = variables
            .iter()
            .map(|variable| Ok(variable.equals(&variable.constant_like(&session.eval(last, variable)?))));
        let same: Vec<Expr> = same.chain([Ok(order.equals(value))]).collect::<Result<_, StopReason>>()?;
        session.restrict(Expr::all(same).not());
        session.solve(&[order.equals(value)], None)
    }
}

/// The whole front, if the oracle can find it in one search.
fn whole_front(session: &mut Session, order: &Order, nodes: u64) -> Option<Vec<Model>> {
    let Order::Pareto(members) = order else { return None };
    let scalars: Vec<&Arc<Scalar>> = members.iter().map(Order::as_scalar).collect::<Option<_>>()?;
    let costs: Vec<(&Expr, Real)> = scalars.iter().map(|scalar| (&scalar.term, scalar.sign())).collect();
    let (models, is_complete) = session.oracle.front(&[], &costs, nodes, &session.limits)?;
    is_complete.then_some(models)
}

/// The derivation of the next such point: it is the first solution, and the oracle has vouched that Δ can be closed.
fn next_known(
    session: &mut Session,
    order: &Order,
    points: &mut Vec<Model>,
    given: Option<&Val>,
    observer: &mut dyn Observer,
) -> Result<Verdict, StopReason> {
    // A point is taken only once it is checked, so that a stop loses none.
    while let Some(model) = points.last() {
        session.limits.check()?;
        if !session.admits(model, &[])? {
            return Err(StopReason::Unknown("a solver's model failed the check".to_owned()));
        } else if Some(&session.eval(model, &order.term())?) != given {
            let model = session.keep(model.clone());
            let mut state = State::new(session, observer, order.clone(), Vec::new(), model)?;
            state.close_top()?;
            points.pop();
            return Ok(state.verdict());
        }
        points.pop();
    }
    Ok(Verdict::Infeasible)
}
