//! One search of a problem without its Rust type, as both `Search` and scripts use it.

mod claims;
mod reading;

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

pub(super) use reading::read;

use super::checkpoint::{Checkpoint, Proofs};
use super::options::{Gaps, Options};
use super::prepare::{Prepared, formulas};
use super::solution::Details;
use super::tracker::{Tracker, bounded_members, whole_bound};
use super::{Conflict, Spec, pool};
use crate::calculus::{Front, Leaps, Series, Session, Start, Stats, Verdict, check_orders, solve};
use crate::error::{Error, StopReason};
use crate::limits::Limits;
use crate::objective::Order;
use crate::syntax::Source;
use crate::term::{Expr, Features, Model};
use crate::value::{Val, Value};

/// With so many members of a `boxed`, most are settled by a few queries on what the others have learned.
const MANY_PARTS: usize = 4;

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
        let mut prepared = spec.prepare(may_split, options.lists_assignments, &limits)?;
        let mut front = Front::default();
        front.distinguishing =
            options.lists_assignments.then(|| match &prepared.parts[0].simplification.flattening {
                Some(flattening) => flattening.leaves.clone(),
                None => spec.variables.clone(),
            });
        let threads = options.thread_count();
        log::info!(
            target: "gomt",
            "problem: {} variables, {} constraints; threads: {threads}; seed: {}",
            spec.variables.len(),
            prepared.constraints.len(),
            options.seed
        );
        let proofs: Option<Arc<Proofs>> = options.checkpoint.as_ref().map(|_| Arc::default());
        let mut session = Session::new(
            formulas(&prepared.constraints),
            spec.signature.clone(),
            options
                .oracle_maker(proofs.clone().map(|proofs| proofs as _), prepared.parts.len() >= MANY_PARTS),
            limits,
            threads,
            options.is_traced,
        );
        if !cfg!(feature = "z3") {
            super::fragment::check(&prepared, &session)?;
        }
        session.advise(&spec.phases);
        session.pool = prepared.is_split.then(Vec::new);
        let mut is_checked = true;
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
        let checkpoint = options.checkpoint.as_deref().filter(is_whole).map(open).transpose()?;
        proofs.iter().zip(&checkpoint).for_each(|(proofs, checkpoint)| proofs.keep_in(checkpoint));
        // A point alone does not tell the limits that tolerances set, so such a front is found again.
        let is_tolerant = prepared.parts[0].plan.order.leaves().into_iter().any(Order::is_tolerant);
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
        let part = &self.prepared.parts[place];
        let checkpoint = self.checkpoint.as_deref();
        let resumed = checkpoint.map(|file| file.resumed.parts[place].clone()).unwrap_or_default();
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
        let mut tracker = Tracker::new(part, &self.stand_ins, &self.session, &self.gaps, &mut listener);
        let verdict = solve(&mut self.session, &part.plan, &part.context(), &start, &mut tracker);
        let mut finding = tracker.finish(verdict);
        let is_start_checked =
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
        let (part, known) = (&self.prepared.parts[0], self.front.values.len());
        // The bounds of a later point hold only of what the earlier ones leave open.
        let mut listener = |report: &Report<'_>| {
            self.checkpoint.iter().for_each(|checkpoint| checkpoint.note_best(0, report.model));
            listener(report)
        };
        let mut tracker = Tracker::new(part, &self.stand_ins, &self.session, &self.gaps, &mut listener);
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
        let finding = tracker.finish(verdict);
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

    pub fn conflict(&self, part: usize) -> Conflict {
        Conflict::among(
            self.prepared.constraints.iter().chain(&self.prepared.parts[part].context),
            &self.session,
        )
    }

    pub fn bound(&self, part: usize, finding: &Finding) -> Option<Value> {
        whole_bound(self.order(part), &finding.bounds).map(|bound| self.order(part).present(&bound))
    }
}
