//! One search of a problem without its Rust type, as both `Search` and scripts use it.

use std::num::NonZero;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::prepare::{Part, Prepared, formulas};
use super::solution::{Details, evaluating};
use super::{Conflict, Spec};
use crate::calculus::{
    Claim, Derivation, Front, Observer, OracleMaker, Session, Shared, Start, Stats, Trace, Verdict,
    check_orders, solve,
};
use crate::error::{CancelToken, Error, Limits, StopReason};
use crate::objective::{Order, Scalar};
use crate::oracle::Router;
use crate::term::{Expr, Model};
use crate::value::{Real, Val, Value};

#[derive(Clone, Default)]
pub(crate) struct Options {
    pub time_limit: Option<Duration>,
    pub gap: Option<f64>,
    pub threads: Option<usize>,
    pub tokens: Vec<CancelToken>,
    pub start: Start,
    pub is_traced: bool,
    /// Tests put faulty oracles here.
    pub oracles: Option<OracleMaker>,
}

impl Options {
    /// The time runs from this call.
    fn limits(&self) -> Limits {
        Limits {
            deadline: self.time_limit.and_then(|limit| Instant::now().checked_add(limit)),
            tokens: self.tokens.clone(),
        }
    }
}

/// Progress on one part.
pub(crate) struct Report<'a> {
    pub value: Value,
    pub bound: Option<Value>,
    /// False when only the bound has moved.
    pub is_new_solution: bool,
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command prints a model"))]
    pub model: &'a Model,
    /// Reads the solution.
    pub details: &'a dyn Fn() -> Result<Details, Error>,
    pub elapsed: Duration,
}

/// Says whether to go on.
pub(crate) type Listener<'a> = &'a mut dyn FnMut(&Report<'_>) -> bool;

/// How the search of one part ended.
#[derive(Clone)]
pub(crate) struct Finding {
    pub verdict: Result<Verdict, StopReason>,
    pub best: Option<Arc<Model>>,
    /// For each leading member under a total order, a value that it cannot beat once those before it are optimal.
    pub bounds: Vec<Option<Val>>,
}

pub(crate) struct Run {
    session: Session,
    prepared: Prepared,
    stand_ins: Vec<(Expr, Expr)>,
    options: Options,
    front: Front,
    /// Whether every order is known to be one.
    is_checked: bool,
}

impl Run {
    /// With `may_split`, the members of a top-level `boxed` become parts of their own.
    pub fn new(spec: &Spec, mut options: Options, may_split: bool) -> Result<Self, Error> {
        options.start.hints.extend_from_slice(&spec.hints);
        let limits: Limits = options.limits();
        if let Some(gap) = options.gap.filter(|gap| gap.is_nan() || *gap < 0.0) {
            return Err(Error::invalid("gap", format!("{gap} is not a fraction from 0 upward")));
        }
        let mut prepared: Prepared = spec.prepare(may_split)?;
        let threads: usize = options.threads.unwrap_or_else(available_threads).max(1);
        let maker: OracleMaker = options.oracles.clone().unwrap_or_else(|| Arc::new(Router::boxed));
        let mut session: Session = Session::new(
            formulas(&prepared.constraints),
            spec.signature.clone(),
            maker,
            limits,
            threads,
            options.is_traced,
        );
        session.pool = prepared.is_split.then(Vec::new);
        let mut is_checked: bool = true;
        for part in &mut prepared.parts {
            match check_orders(&session, &part.plan.order, &part.context()) {
                Ok(true) => {}
                // Staging relies on transitivity; a whole derivation ends by refuting φ ∧ Better(I) itself.
                Ok(false) | Err(Error::Stopped(_)) => {
                    (part.plan.staging, is_checked) = (crate::calculus::Staging::Whole, false)
                }
                Err(error) => return Err(error),
            }
        }
        Ok(Self {
            session,
            prepared,
            stand_ins: spec.stand_ins.clone(),
            options,
            front: Front::default(),
            is_checked,
        })
    }

    pub fn order(&self, part: usize) -> &Order {
        &self.prepared.parts[part].plan.order
    }

    /// For a script, each of whose commands has limits of its own.
    pub fn renew_limits(&mut self, options: &Options) {
        self.session.limits = options.limits();
    }

    pub fn stats(&self) -> Stats {
        self.session.shared.stats()
    }

    pub fn is_split(&self) -> bool {
        self.prepared.is_split
    }

    /// Searches every part.
    pub fn solve(&mut self, listener: Listener<'_>) -> Vec<Finding> {
        let mut findings: Vec<Finding> = Vec::new();
        for part in 0..self.prepared.parts.len() {
            let finding: Finding = match findings.last().map(|last| &last.verdict) {
                Some(Err(StopReason::Callback)) => {
                    Finding { verdict: Err(StopReason::Callback), best: None, bounds: Vec::new() }
                }
                _ => self.solve_part(part, listener),
            };
            findings.push(finding);
        }
        findings
    }

    fn solve_part(&mut self, place: usize, listener: Listener<'_>) -> Finding {
        let part: &Part = &self.prepared.parts[place];
        let start = Start {
            model: self.best_in_pool(part).or_else(|| self.options.start.model.clone()),
            hints: self.options.start.hints.clone(),
        };
        let mut tracker: Tracker<'_> =
            Tracker::new(part, &self.stand_ins, &self.session, self.options.gap, listener);
        let verdict: Result<Verdict, StopReason> =
            solve(&mut self.session, &part.plan, &part.context(), &start, &mut tracker);
        let mut finding: Finding = tracker.finish(verdict);
        finding.best = finding.best.or(start.model.filter(|_| {
            finding.verdict.is_err() && self.options.start.model.is_none() && part.context.is_empty()
        }));
        self.claim(place, &finding);
        finding
    }

    /// The members of a `boxed` share every solution that any of them has met.
    fn best_in_pool(&self, part: &Part) -> Option<Arc<Model>> {
        let pool: &[Arc<Model>] = self.session.pool.as_ref()?;
        let Some(scalar) = part.plan.order.as_scalar() else { return pool.last().cloned() };
        let cost = |model: &&Arc<Model>| {
            self.session.eval(model, &scalar.term).ok().and_then(|value| scalar.cost(&value))
        };
        pool.iter().rev().min_by_key(cost).cloned()
    }

    /// Makes [`next_optimum`](Self::next_optimum) give every assignment of these variables.
    pub fn distinguish(&mut self, variables: Vec<Expr>) {
        self.front = Front::of_assignments(variables);
    }

    /// The next point of the front, or `None` after the last.
    pub fn next_optimum(&mut self, listener: Listener<'_>) -> Option<Finding> {
        let part: &Part = &self.prepared.parts[0];
        let mut tracker: Tracker<'_> =
            Tracker::new(part, &self.stand_ins, &self.session, self.options.gap, listener);
        let mut verdict =
            self.front.next(&mut self.session, &part.plan, &self.options.start, &mut tracker).transpose();
        if !self.is_checked && self.front.values.len() > 1 {
            verdict = Some(Err(StopReason::Unknown(
                "a `by` order could not be shown to be an order, which a front relies on".to_owned(),
            )));
        }
        let Some(verdict) = verdict else {
            self.claim_completeness();
            return None;
        };
        let finding: Finding = tracker.finish(verdict);
        self.claim(0, &finding);
        Some(finding)
    }

    fn claim(&mut self, place: usize, finding: &Finding) {
        if self.session.trace.is_none() {
            return;
        }
        // The search is over, and its record must not be cut short too.
        let limits: Limits = std::mem::take(&mut self.session.limits);
        let (order, context): (&Order, Vec<Expr>) = (self.order(place), self.prepared.parts[place].context());
        let best: Option<(&Arc<Model>, Val)> = finding
            .best
            .as_ref()
            .and_then(|model| Some((model, self.session.eval(model, &order.term()).ok()?)));
        let mut claims: Vec<Claim> = best
            .iter()
            .map(|(model, value)| Claim::attained(&self.session, order, model, value, &context))
            .collect();
        match &finding.verdict {
            Ok(Verdict::Optimal(_)) => {
                claims.extend(best.map(|(_, value)| Claim::nothing_beats(order, &value, &context)))
            }
            Ok(Verdict::Short(shortfall)) => claims.extend(shortfall.claims.iter().cloned()),
            Ok(Verdict::Infeasible) => claims.push(Claim::unsat("There is no solution.", context)),
            Err(_) => claims.extend(whole_bound(order, &finding.bounds).map(|bound| {
                Claim::unsat(
                    "No solution beats the bound.",
                    [&context[..], &[order.better_than(&bound)]].concat(),
                )
            })),
        }
        self.session.trace.iter_mut().for_each(|trace| trace.claims.append(&mut claims));
        self.session.limits = limits;
    }

    fn claim_completeness(&mut self) {
        let order: &Order = &self.prepared.parts[0].plan.order;
        let limits = self.prepared.parts[0].plan.limits();
        let escapes = || self.front.values.iter().map(|value| order.escapes(value)).chain(limits.clone());
        match (&mut self.session.trace, self.front.remainder.take()) {
            (None, _) => {}
            // These were proved of what the points leave open, and need not hold of all solutions.
            (Some(trace), Some(Verdict::Short(shortfall))) => {
                for mut claim in shortfall.claims {
                    claim.formulas.splice(..0, escapes());
                    trace.claims.push(claim);
                }
            }
            (Some(trace), _) => {
                trace.claims.push(Claim::unsat(
                    "The front is complete: each solution equals or is beaten by one of these points.",
                    escapes().collect(),
                ));
            }
        }
    }

    pub fn derivation(&self) -> Derivation {
        let trace: Trace = self.session.trace.clone().unwrap_or_default();
        Derivation::new(trace, formulas(&self.prepared.constraints), self.session.shared.signature.clone())
    }

    pub fn conflict(&self, part: usize) -> Conflict {
        Conflict::among(
            self.prepared.constraints.iter().chain(&self.prepared.parts[part].context),
            &self.session,
        )
    }

    pub fn bound(&self, part: usize, finding: &Finding) -> Option<Value> {
        whole_bound(self.order(part), &finding.bounds).map(|bound| self.order(part).present(&bound))
    }

    /// The solution of the part `own`, whose variables read as in `model`; with `None`, that of all
    /// the parts together. Each named member reads from its own part's solution, where that has one.
    pub fn details(
        &self,
        own: Option<usize>,
        model: &Arc<Model>,
        findings: &[Finding],
    ) -> Result<Details, Error> {
        let mut stand_ins: Vec<(Expr, Expr)> = self.stand_ins.clone();
        let mut parts: Vec<(&Part, &Arc<Model>, bool)> = Vec::new();
        for (place, (part, finding)) in self.prepared.parts.iter().zip(findings).enumerate() {
            match (&finding.best, own.is_none_or(|own| own == place)) {
                // Its name reads as its sort's default, since a value from another's solution may not fit its type.
                (None, false) => {
                    stand_ins.retain(|pair| part.notes.stand_ins.iter().all(|other| other.0 != pair.0))
                }
                (best, is_shown) => parts.push((part, best.as_ref().unwrap_or(model), is_shown)),
            }
        }
        read(&self.session.shared, &stand_ins, model, &parts, own.is_none() && self.is_split())
    }
}

/// Asking the system takes longer than a small search does.
fn available_threads() -> usize {
    static THREADS: std::sync::LazyLock<usize> =
        std::sync::LazyLock::new(|| std::thread::available_parallelism().map_or(1, NonZero::get));
    *THREADS
}

/// `parts` has each part, its solution, and whether its objective is shown.
fn read(
    shared: &Shared,
    stand_ins: &[(Expr, Expr)],
    base: &Arc<Model>,
    parts: &[(&Part, &Arc<Model>, bool)],
    is_composed: bool,
) -> Result<Details, Error> {
    let mut model: Arc<Model> = base.clone();
    let (mut objectives, mut violated): (Vec<Value>, Vec<String>) = (Vec::new(), Vec::new());
    let mut fill = |source: &Model, pairs: &[(Expr, Expr)]| {
        evaluating(source, &shared.signature, |evaluator| {
            pairs.iter().try_for_each(|(stand_in, term)| {
                evaluator.eval(term).map(|value| Arc::make_mut(&mut model).set(stand_in, value))
            })
        })
    };
    fill(base, stand_ins).map_err(Error::Stopped)?;
    for &(part, source, is_shown) in parts {
        fill(source, &part.notes.stand_ins).map_err(Error::Stopped)?;
        let describe = |evaluator: &mut crate::term::Evaluator<'_>| {
            objectives.push(part.plan.order.present(&evaluator.eval(&part.plan.order.term())?));
            part.notes.preferences.iter().try_for_each(|(label, condition)| {
                evaluator.holds(condition).map(|is_met| violated.extend((!is_met).then(|| label.to_string())))
            })
        };
        if is_shown {
            evaluating(source, &shared.signature, describe).map_err(Error::Stopped)?;
        }
    }
    let objective: Value = if is_composed {
        Value::composed(objectives)
    } else {
        objectives.pop().unwrap_or_else(|| Value::composed(Vec::new()))
    };
    Ok(Details { model, signature: shared.signature.clone(), objective, violated, stats: shared.stats() })
}

/// The members whose bounds say something of the whole order: itself, or those that lead a `lex`.
fn bounded_members(order: &Order) -> Vec<&Arc<Scalar>> {
    match order {
        Order::Lex(members) => members.iter().map_while(Order::as_scalar).collect(),
        _ => order.as_scalar().into_iter().collect(),
    }
}

fn whole_bound(order: &Order, bounds: &[Option<Val>]) -> Option<Val> {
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
struct Tracker<'a> {
    part: &'a Part,
    stand_ins: &'a [(Expr, Expr)],
    shared: Arc<Shared>,
    gap: Option<Real>,
    listener: &'a mut dyn FnMut(&Report<'_>) -> bool,
    best: Option<(Arc<Model>, Val)>,
    bounds: Vec<Option<Val>>,
}

impl<'a> Tracker<'a> {
    fn new<'l: 'a>(
        part: &'a Part,
        stand_ins: &'a [(Expr, Expr)],
        session: &Session,
        gap: Option<f64>,
        listener: &'a mut (dyn FnMut(&Report<'_>) -> bool + 'l),
    ) -> Self {
        let bounds: Vec<Option<Val>> = bounded_members(&part.plan.order)
            .into_iter()
            .map(|member| session.ranges().ok().and_then(|ranges| member.evident_bound(ranges)))
            .collect();
        Self {
            part,
            stand_ins,
            shared: session.shared.clone(),
            gap: gap.and_then(|gap| Real::from_float(gap.min(f64::MAX))),
            listener,
            best: None,
            bounds,
        }
    }

    fn finish(self, verdict: Result<Verdict, StopReason>) -> Finding {
        let best: Option<Arc<Model>> = match &verdict {
            Ok(Verdict::Optimal(model)) => Some(model.clone()),
            Ok(Verdict::Short(shortfall)) => Some(shortfall.witness.clone()),
            _ => self.best.map(|best| best.0),
        };
        Finding { verdict, best, bounds: self.bounds }
    }

    fn report(&mut self, is_new_solution: bool) -> Result<(), StopReason> {
        let (Some((model, value)), order) = (&self.best, &self.part.plan.order) else { return Ok(()) };
        let details = || read(&self.shared, self.stand_ins, model, &[(self.part, model, true)], false);
        let bound: Option<Value> = whole_bound(order, &self.bounds).map(|bound| order.present(&bound));
        if !(self.listener)(&Report {
            value: order.present(value),
            bound,
            is_new_solution,
            model,
            details: &details,
            elapsed: self.shared.stats().elapsed,
        }) {
            return Err(StopReason::Callback);
        }
        if self.is_within_gap(value) == Some(true) { Err(StopReason::Gap) } else { Ok(()) }
    }

    /// Judged by the first member that is not at its bound, or within its tolerance of that.
    fn is_within_gap(&self, value: &Val) -> Option<bool> {
        let (gap, order): (&Real, &Order) = (self.gap.as_ref()?, &self.part.plan.order);
        let values: &[Val] =
            if order.as_scalar().is_some() { std::slice::from_ref(value) } else { value.parts() };
        let ((member, value), bound) =
            bounded_members(order).into_iter().zip(values).zip(&self.bounds).find(
                |((member, value), bound)| {
                    bound.as_ref().is_none_or(|bound| member.beats(&member.worst_tolerated(bound), value))
                },
            )?;
        let number = |value: &Val| (member.presenter)(Value::plain(value.clone())).to_real();
        let (value, bound): (Real, Real) = (number(value)?, number(bound.as_ref()?)?);
        Some((&value - &bound).abs() <= value.abs().min(bound.abs()) * gap)
    }
}

impl Observer for Tracker<'_> {
    fn improved(&mut self, model: &Arc<Model>) -> Result<(), StopReason> {
        let order: &Order = &self.part.plan.order;
        let value: Val =
            evaluating(model, &self.shared.signature, |evaluator| evaluator.eval(&order.term()))?;
        // A step that is better for one member may trade against another that is yet to be settled.
        // Under a tolerance, though, only the stage in hand knows what is better.
        if self.best.as_ref().is_some_and(|best| order.beats(&value, &best.1) == Some(false))
            && !order.leaves().iter().any(|leaf| leaf.is_tolerant())
        {
            return Ok(());
        }
        self.best = Some((model.clone(), value));
        self.report(true)
    }

    fn bounded(&mut self, member: &Arc<Scalar>, bound: &Val) -> Result<(), StopReason> {
        let Some(place) =
            bounded_members(&self.part.plan.order).iter().position(|own| Arc::ptr_eq(own, member))
        else {
            return Ok(());
        };
        self.bounds[place] = Some(bound.clone());
        self.report(false)
    }
}
