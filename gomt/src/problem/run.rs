//! One search of a problem without its Rust type, as both `Search` and scripts use it.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::checkpoint::{Checkpoint, Proofs, SavedPart};
use super::options::{Gaps, Options};
use super::prepare::{Part, Prepared, formulas};
use super::solution::{Details, evaluating};
use super::tracker::{Tracker, bounded_members, whole_bound};
use super::{Conflict, Spec, pool};
use crate::calculus::{
    Claim, Derivation, Front, Leaps, Series, Session, Shared, Start, Stats, Subject, Trace, Verdict,
    check_orders, solve,
};
use crate::error::{Error, Limits, StopReason};
use crate::objective::Order;
use crate::syntax::Source;
use crate::term::{Expr, Features, Model, Substitution};
use crate::value::{Val, Value};

/// Progress on one part.
pub(crate) struct Report<'a> {
    pub value: Value,
    pub bound: Option<Value>,
    /// False when only the bound has moved.
    pub is_new_solution: bool,
    pub model: &'a Arc<Model>,
    /// As [`Finding::bounds`].
    pub bounds: &'a [Option<Val>],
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
    /// Between the best solution and the bound, as a fraction.
    pub gap: Option<f64>,
}

pub(crate) struct Run {
    session: Session,
    prepared: Prepared,
    stand_ins: Vec<(Expr, Expr)>,
    options: Options,
    gaps: Gaps,
    checkpoint: Option<Arc<Checkpoint>>,
    front: Front,
    source: Option<Arc<Source>>,
    /// Whether every order is known to be one.
    is_checked: bool,
}

impl Run {
    /// With `may_split`, the members of a top-level `boxed` become parts of their own.
    pub fn new(spec: &Spec, mut options: Options, may_split: bool) -> Result<Self, Error> {
        options.start.hints.extend_from_slice(&spec.hints);
        let (limits, gaps): (Limits, Gaps) = (options.limits(Arc::default()), options.gaps()?);
        let mut prepared: Prepared = spec.prepare(may_split, options.lists_assignments, &limits)?;
        let mut front: Front = Front::default();
        front.distinguishing =
            options.lists_assignments.then(|| match &prepared.parts[0].simplification.flattening {
                Some(flattening) => flattening.leaves.clone(),
                None => spec.variables.clone(),
            });
        let threads: usize = options.thread_count();
        log::info!(
            target: "gomt",
            "problem: {} variables, {} constraints; threads: {threads}; seed: {}",
            spec.variables.len(),
            prepared.constraints.len(),
            options.seed
        );
        let proofs: Option<Arc<Proofs>> = options.checkpoint.as_ref().map(|_| Arc::default());
        let mut session: Session = Session::new(
            formulas(&prepared.constraints),
            spec.signature.clone(),
            options.oracle_maker(proofs.clone().map(|proofs| proofs as _)),
            limits,
            threads,
            options.is_traced,
        );
        if !cfg!(feature = "z3") {
            super::fragment::check(&prepared, &session)?;
        }
        session.advise(&spec.phases);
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
        // Where a limit has cut its simplification short, the problem has another fingerprint.
        let is_whole = |_: &&Path| {
            let features = Features::of(&prepared.parts[0].simplification.stated)
                | prepared.parts[0].plan.order.term().features();
            !features.has(Features::QUANTIFIER | Features::STRUCTURE) || session.limits.check().is_ok()
        };
        let open = |path| Checkpoint::open(path, &prepared, &spec.signature).map(Arc::new);
        let checkpoint: Option<Arc<Checkpoint>> =
            options.checkpoint.as_deref().filter(is_whole).map(open).transpose()?;
        proofs.iter().zip(&checkpoint).for_each(|(proofs, checkpoint)| proofs.keep_in(checkpoint));
        // A point alone does not tell the limits that tolerances set, so such a front is found again.
        let is_tolerant: bool = prepared.parts[0].plan.order.leaves().into_iter().any(Order::is_tolerant);
        if let Some(Checkpoint { resumed, .. }) = checkpoint.as_deref().filter(|_| !is_tolerant) {
            front.resume(&resumed.points, resumed.parts[0].best.clone());
        }
        Ok(Self {
            session,
            prepared,
            stand_ins: spec.stand_ins.clone(),
            options,
            gaps,
            checkpoint,
            front,
            source: spec.source.clone(),
            is_checked,
        })
    }

    pub fn order(&self, part: usize) -> &Order {
        &self.prepared.parts[part].plan.order
    }

    /// For a script, each of whose commands has limits of its own.
    pub fn renew_limits(&mut self, options: &Options) {
        self.session.limits = options.limits(self.session.limits.meter.clone());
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
        let mut leaps = Leaps::among(self.prepared.parts.len());
        for part in 0..self.prepared.parts.len() {
            let finding: Finding = match findings.last().map(|last| &last.verdict) {
                Some(Err(StopReason::Callback)) => {
                    Finding { verdict: Err(StopReason::Callback), best: None, bounds: Vec::new(), gap: None }
                }
                _ => {
                    if let Some(leaps) = &mut leaps {
                        pool::stock(&mut self.session, leaps, &self.prepared.parts[part..]);
                    }
                    self.solve_part(part, listener)
                }
            };
            findings.push(finding);
        }
        self.wind_up();
        findings
    }

    /// As [`solve`](Self::solve) for a problem with no objective, with the help of what earlier ones have left.
    pub fn solve_in(&mut self, series: &mut Series, listener: Listener<'_>) -> Vec<Finding> {
        let is_flattened = self.prepared.parts[0].simplification.flattening.is_some();
        if is_flattened || self.options.is_traced || self.checkpoint.is_some() {
            return self.solve(listener);
        }
        if let Some(best) = series.answer(&mut self.session) {
            let verdict = Ok(best.clone().map_or(Verdict::Infeasible, Verdict::Optimal));
            self.wind_up();
            return vec![Finding { verdict, best, bounds: Vec::new(), gap: None }];
        }
        let ticks = self.session.shared.meter.ticks();
        let findings = self.solve(listener);
        series.note(findings[0].best.as_ref(), self.session.shared.meter.ticks() - ticks);
        findings
    }

    fn solve_part(&mut self, place: usize, listener: Listener<'_>) -> Finding {
        let part: &Part = &self.prepared.parts[place];
        let checkpoint: Option<&Checkpoint> = self.checkpoint.as_deref();
        let resumed: SavedPart = checkpoint.map(|file| file.resumed.parts[place].clone()).unwrap_or_default();
        for (member, bound) in bounded_members(&part.plan.order).into_iter().zip(resumed.bounds) {
            bound.into_iter().for_each(|bound| drop(member.resumed_bound.set(bound)));
        }
        let start = match &resumed.best {
            // A hint could only lead away from it, to a worse one.
            Some(best) => Start { model: Some(best.clone()), hints: Vec::new() },
            None => Start {
                model: pool::best_for(&self.session, part).or_else(|| self.options.start.model.clone()),
                hints: self.options.start.hints.clone(),
            },
        };
        let mut listener = |report: &Report<'_>| {
            if let Some(checkpoint) = checkpoint {
                checkpoint.note_best(place, report.model);
                checkpoint.note_bounds(place, report.bounds);
            }
            listener(report)
        };
        let mut tracker: Tracker<'_> =
            Tracker::new(part, &self.stand_ins, &self.session, &self.gaps, &mut listener);
        let verdict: Result<Verdict, StopReason> =
            solve(&mut self.session, &part.plan, &part.context(), &start, &mut tracker);
        let mut finding: Finding = tracker.finish(verdict);
        let is_start_checked: bool =
            resumed.best.is_some() || self.options.start.model.is_none() && part.context.is_empty();
        if finding.best.is_none() && finding.verdict.is_err() && is_start_checked {
            finding.best = start
                .model
                .and_then(|model| part.simplification.restore(&model, &self.session.shared.signature).ok());
        }
        self.claim(place, &finding);
        finding
    }

    /// Makes [`next_optimum`](Self::next_optimum) give every assignment of these variables, which are plain.
    #[cfg(feature = "cli")]
    pub fn distinguish(&mut self, variables: Vec<Expr>) {
        self.front.distinguishing = Some(variables);
    }

    /// The next point of the front, or `None` after the last.
    pub fn next_optimum(&mut self, listener: Listener<'_>) -> Option<Finding> {
        let (part, known): (&Part, usize) = (&self.prepared.parts[0], self.front.values.len());
        // The bounds of a later point hold only of what the earlier ones leave open.
        let mut listener = |report: &Report<'_>| {
            self.checkpoint.iter().for_each(|checkpoint| checkpoint.note_best(0, report.model));
            listener(report)
        };
        let mut tracker: Tracker<'_> =
            Tracker::new(part, &self.stand_ins, &self.session, &self.gaps, &mut listener);
        let mut verdict =
            self.front.next(&mut self.session, &part.plan, &self.options.start, &mut tracker).transpose();
        if !self.is_checked && self.front.values.len() > 1 {
            verdict = Some(Err(StopReason::Unknown(
                "a `by` order could not be shown to be an order, which a front relies on".to_owned(),
            )));
        }
        let Some(verdict) = verdict else {
            self.claim_completeness();
            self.wind_up();
            return None;
        };
        let finding: Finding = tracker.finish(verdict);
        if let Some(trace) = &mut self.session.trace {
            let is_open = matches!(finding.verdict, Ok(Verdict::Optimal(_)));
            trace.shortcoming = is_open.then(|| "the front may have more points".to_owned());
        }
        match (&self.checkpoint, &finding.verdict) {
            (Some(checkpoint), Ok(Verdict::Optimal(point))) if self.front.values.len() > known => {
                checkpoint.note_point(known, point);
            }
            (_, Ok(Verdict::Optimal(_))) => {}
            _ => self.wind_up(),
        }
        self.claim(0, &finding);
        Some(finding)
    }

    fn wind_up(&self) {
        self.checkpoint.iter().for_each(|checkpoint| checkpoint.flush());
        if log::log_enabled!(target: "gomt", log::Level::Info) {
            self.stats().to_string().lines().for_each(|line| log::info!(target: "gomt", "{line}"));
        }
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
        if let Some(trace) = &mut self.session.trace {
            trace.claims.append(&mut claims);
            if let Err(reason) = &finding.verdict {
                trace.shortcoming = Some(format!("the search stopped early, since {reason}"));
            }
        }
        self.session.limits = limits;
    }

    fn claim_completeness(&mut self) {
        self.session.trace.iter_mut().for_each(|trace| trace.shortcoming = None);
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
        let simplification = &self.prepared.parts[0].simplification;
        let searched = formulas(&self.prepared.constraints);
        let lemmas = simplification.flattening.as_ref().map_or(0, |flattening| flattening.lemmas.len());
        let mut back = Substitution::default();
        simplification.terms.iter().for_each(|(image, term)| back.restore(image, term));
        let added: Vec<Expr> =
            searched[simplification.stated.len() + lemmas..].iter().map(|own| back.apply(own)).collect();
        let leaves = self.prepared.parts.iter().flat_map(|part| part.plan.order.leaves());
        let objectives = leaves.map(|leaf| {
            (
                leaf.term(),
                back.apply(&leaf.as_scalar().map_or_else(|| leaf.term(), |scalar| scalar.stated.clone())),
            )
        });
        let subject = Subject {
            signature: self.session.shared.signature.clone(),
            source: self.source.clone(),
            stated: [&simplification.stated[..], &added].concat(),
            terms: objectives.collect(),
            parts: simplification.terms.clone(),
            searched,
            flattening: simplification.flattening.clone(),
        };
        Derivation::new(trace, subject)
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

/// `parts` has each part, its solution, and whether its objective is shown.
pub(super) fn read(
    shared: &Shared,
    stand_ins: &[(Expr, Expr)],
    base: &Arc<Model>,
    parts: &[(&Part, &Arc<Model>, bool)],
    is_composed: bool,
) -> Result<Details, Error> {
    let restored = parts.first().map(|part| part.0.simplification.restore(base, &shared.signature));
    let base = &restored.transpose().map_err(Error::Stopped)?.unwrap_or_else(|| base.clone());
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
