//! gomt's own solver as an oracle, for Booleans, numbers, bit-vectors and global constraints.
//!
//! It first takes bit-vectors for integers, and starts again with circuits if a formula does not fit.
//! Likewise it starts again with great integers compressed.

use std::ops::ControlFlow;
use std::sync::atomic::Ordering;

use gomt_solver::{Budget, Delta, Form, Lit, Params, Ticks, Verdict};

use super::lower::{Compression, Guide, Lowering, Refusal};
use super::symmetry::Symmetries;
use super::{Answer, Ending, Finding, Listener, Phase, Query, TICKS_PER_CONFLICT, Task, enumerate};
use crate::error::{Limits, StopReason};
use crate::term::{Expr, Features, Id, Model};
use crate::value::Real;

/// A query that may take so many conflicts is worth a presolve.
const PRESOLVING_EFFORT: u64 = 4096;

/// Circuits are built on the incremental engine, so that is tried for at least so long.
const CIRCUIT_TICKS: Ticks = 3_000_000;

const HEAD_START_PER_SIZE: Ticks = 2000;

pub(super) enum Failure {
    Stopped(StopReason),
    /// The formulas are outside its fragment, or their numbers outside its range.
    Unsupported,
}

impl From<StopReason> for Failure {
    fn from(reason: StopReason) -> Self {
        Self::Stopped(reason)
    }
}

impl From<gomt_solver::Failure> for Failure {
    fn from(failure: gomt_solver::Failure) -> Self {
        match failure {
            gomt_solver::Failure::OutOfRange => Self::Unsupported,
            gomt_solver::Failure::Unsound(fault) => {
                StopReason::Unknown(format!("self_check: {fault}")).into()
            }
        }
    }
}

/// A query in the solver's words.
struct Lowered {
    given: Vec<Lit>,
    assumptions: Vec<Lit>,
    guide: Guide,
}

pub(super) struct Native {
    params: Params,
    /// `None` before the first query, and after one that left it half built.
    lowering: Option<Lowering>,
    /// How many of the asserted formulas it has.
    taken: usize,
    blasts: bool,
    compresses: bool,
    /// The last guide: its term and direction, and what that came to.
    guide: Option<((Id, bool), Guide)>,
    suggestion: Option<Model>,
    /// Whether the portfolio gave the last answer, and so is ready to go on.
    is_portfolio_warm: bool,
    /// Where proofs are saved: how many formulas the last task had asserted, and its given ones and objective.
    saved_task: Option<(usize, Vec<Id>)>,
    symmetries: Symmetries,
    pub phases: Vec<Phase>,
    /// The ticks and conflicts of all its work.
    pub ticks: Ticks,
    pub conflicts: u64,
}

impl Native {
    pub fn new(params: Params) -> Self {
        Self {
            params,
            lowering: None,
            taken: 0,
            blasts: false,
            compresses: false,
            guide: None,
            suggestion: None,
            is_portfolio_warm: false,
            saved_task: None,
            symmetries: Symmetries::default(),
            phases: Vec::new(),
            ticks: 0,
            conflicts: 0,
        }
    }

    /// Whether formulas with these features are worth trying.
    pub fn may_take(features: Features) -> bool {
        !features.has(Features::QUANTIFIER | Features::TEXT | Features::FLOAT | Features::STRUCTURE)
    }

    /// Whether it has met what it may do far worse than Z3.
    pub fn is_risky(&self) -> bool {
        self.lowering.as_ref().is_some_and(|lowering| lowering.is_risky)
    }

    /// The ticks that it gets before Z3 has a turn. A large problem takes Z3 long too, unless that rewrites its circuits away.
    pub fn head_start(&self) -> Ticks {
        if self.blasts { 0 } else { HEAD_START_PER_SIZE * self.size() as Ticks }
    }

    /// The size of its model.
    fn size(&self) -> usize {
        self.lowering.as_ref().map_or(0, |lowering| lowering.solver.model.size())
    }

    /// How long plain queries are worth trying before the portfolio is.
    pub fn quick_ticks(&self) -> Ticks {
        let least = if self.blasts && self.params.quick_ticks > 0 { CIRCUIT_TICKS } else { 0 };
        let lowering = self.lowering.as_ref().filter(|_| !self.is_portfolio_warm);
        lowering.map_or(0, |lowering| lowering.solver.quick_ticks().max(least))
    }

    pub fn suggest(&mut self, values: &Model) {
        self.suggestion = Some(values.clone());
    }

    /// `asserted` only ever grows.
    fn lower(&mut self, asserted: &[Expr], query: &Query<'_>) -> Result<(Lowering, Lowered), Failure> {
        let terms =
            asserted.iter().chain(query.given).chain(query.assumptions).chain(query.guide.map(|own| own.0));
        loop {
            let mut lowering = match self.lowering.take() {
                Some(lowering) => lowering,
                None => {
                    (self.taken, self.guide) = (0, None);
                    let compression =
                        self.compresses.then(|| Compression::of(terms.clone()).ok_or(Failure::Unsupported));
                    Lowering::new(self.params.clone(), self.blasts, compression.transpose()?)
                }
            };
            lowering.limits = query.limits.clone();
            let lowered = self.try_lower(&mut lowering, asserted, query);
            self.spend(lowering.take_ticks(), 0, query.limits);
            match lowered {
                Ok(lowered) => return Ok((lowering, lowered)),
                Err(Refusal::Stopped) => {
                    return Err(query.limits.check().err().unwrap_or(StopReason::Cancelled).into());
                }
                Err(Refusal::NeedsBits) if !std::mem::replace(&mut self.blasts, true) => {}
                Err(Refusal::Unsupported) if !std::mem::replace(&mut self.compresses, true) => {}
                Err(_) => return Err(Failure::Unsupported),
            }
        }
    }

    fn try_lower(
        &mut self,
        lowering: &mut Lowering,
        asserted: &[Expr],
        query: &Query<'_>,
    ) -> Result<Lowered, Refusal> {
        if self.taken < asserted.len() {
            lowering.solver.forget_snapshot();
            lowering.assert(&asserted[self.taken..])?;
            if std::mem::replace(&mut self.taken, asserted.len()) == 0 {
                lowering.advise(&self.phases)?;
            }
        }
        let guide = match (query.guide, &self.guide) {
            (None, _) => Guide::default(),
            (Some((term, minimizes)), Some((key, guide))) if *key == (term.id(), minimizes) => guide.clone(),
            (Some((term, minimizes)), _) => {
                self.guide.insert(((term.id(), minimizes), lowering.guide(term, minimizes)?)).1.clone()
            }
        };
        let mut literals = |formulas: &[Expr]| {
            formulas.iter().map(|formula| lowering.assumption(formula)).collect::<Result<_, _>>()
        };
        let lowered =
            Lowered { given: literals(query.given)?, assumptions: literals(query.assumptions)?, guide };
        if let Some(hint) = self.suggestion.take().map(|model| lowering.hint(&model)) {
            lowering.solver.suggest(hint);
        }
        Ok(lowered)
    }

    fn spend(&mut self, ticks: Ticks, conflicts: u64, limits: &Limits) {
        (self.ticks, self.conflicts) = (self.ticks + ticks, self.conflicts + conflicts);
        limits.meter.spend(ticks, conflicts);
    }

    /// Lowers the query, and lets `work` have it with a budget of at most `ticks`. It says how many
    /// of those it has put on the meter itself.
    fn with_budget<T>(
        &mut self,
        asserted: &[Expr],
        query: &Query<'_>,
        ticks: Ticks,
        work: impl FnOnce(&mut Lowering, &Lowered, &mut Budget<'_>, &mut Ticks) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let (mut lowering, lowered) = self.lower(asserted, query)?;
        let Query { limits, news, .. } = *query;
        let interrupt = || news.is_some_and(|news| news.load(Ordering::Relaxed)) || limits.check().is_err();
        let mut budget = Budget::new(ticks.min(limits.ticks_left().unwrap_or(Ticks::MAX)), &interrupt);
        let (conflicts, mut metered) = (lowering.solver.conflicts(), 0);
        let result = work(&mut lowering, &lowered, &mut budget, &mut metered);
        self.ticks += metered;
        self.spend(
            budget.spent().saturating_sub(metered),
            lowering.solver.conflicts().saturating_sub(conflicts),
            limits,
        );
        self.lowering = Some(lowering);
        result
    }

    /// Lets `work` have a query for one solution or one optimum, with its symmetry broken once that is due.
    /// It is called again if it `is_cut_short` to that end.
    fn breaking_symmetry<T>(
        &mut self,
        asserted: &[Expr],
        query: &Query<'_>,
        mut ticks: Ticks,
        is_cut_short: fn(&T) -> bool,
        mut work: impl FnMut(&mut Self, &Query<'_>, Ticks) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        loop {
            let Params { symmetry_ticks, symmetry_ticks_per_size, .. } = self.params;
            let patience = match self.params.reach.archive {
                // A saved proof is of the model with its symmetry broken, so a run that resumes begins there.
                Some(_) => 0,
                None => symmetry_ticks + symmetry_ticks_per_size * self.size() as Ticks,
            };
            let (given, most) = self.symmetries.advise(asserted, query, patience);
            let before = self.ticks;
            let result = work(self, &Query { given: &given, ..*query }, ticks.min(most))?;
            let spent = self.ticks - before;
            self.symmetries.spent += spent;
            ticks = ticks.saturating_sub(spent);
            if spent < most || ticks == 0 || !is_cut_short(&result) {
                return Ok(result);
            }
        }
    }

    /// Answers within about `ticks`, or gives up.
    pub fn check(&mut self, asserted: &[Expr], query: &Query<'_>, ticks: Ticks) -> Result<Answer, Failure> {
        if !may_presolve(query) {
            return self.check_as_given(asserted, query, ticks);
        }
        let has_given_up = |answer: &Answer| matches!(answer, Answer::GaveUp);
        self.breaking_symmetry(asserted, query, ticks, has_given_up, |own, query, ticks| {
            own.check_as_given(asserted, query, ticks)
        })
    }

    fn check_as_given(
        &mut self,
        asserted: &[Expr],
        query: &Query<'_>,
        ticks: Ticks,
    ) -> Result<Answer, Failure> {
        let may_presolve = may_presolve(query);
        let ticks = query
            .effort
            .map_or(ticks, |effort| ticks.min((effort + 1).saturating_mul(20 * TICKS_PER_CONFLICT)));
        let is_known_hard = self.symmetries.is_broken();
        let (is_forced, mut is_portfolio_warm) = (self.params.quick_ticks == 0, false);
        let answer = self.with_budget(asserted, query, ticks, |lowering, lowered, budget, _| {
            if let Some(answer) = enumerate::try_all(
                &lowering.patterns(),
                lowering.solver.model.bounds().count(),
                asserted,
                query,
            ) {
                query.limits.meter.credit("enumerate");
                return Ok(answer?);
            }
            let objective = if lowered.guide.is_cost { &lowered.guide.form } else { &Form::default() };
            let quick = match lowering.solver.quick_ticks() {
                _ if !may_presolve => Ticks::MAX,
                _ if is_known_hard || lowering.solver.has_snapshot(&lowered.given, objective) => 0,
                quick if lowering.blasts && !is_forced => quick.max(CIRCUIT_TICKS),
                quick => quick,
            };
            match (quick > 0)
                .then(|| budget.share(quick, |budget| incrementally(lowering, lowered, query, budget)))
                .transpose()?
            {
                None | Some(Answer::GaveUp) if may_presolve && !budget.is_over() => {
                    let ticks =
                        query.effort.map_or(Ticks::MAX, |effort| effort.saturating_mul(TICKS_PER_CONFLICT));
                    is_portfolio_warm = true;
                    budget.share(ticks, |budget| {
                        by_portfolio(lowering, &lowered.given, objective, query, budget)
                    })
                }
                answer => Ok(answer.unwrap_or(Answer::GaveUp)),
            }
        })?;
        self.is_portfolio_warm = is_portfolio_warm;
        if matches!(answer, Answer::GaveUp) {
            query.limits.check()?;
        }
        Ok(answer)
    }

    /// A cost that no solution is below, by propagation alone.
    pub fn least_cost(&mut self, asserted: &[Expr], query: &Query<'_>) -> Result<Option<Real>, Failure> {
        self.with_budget(asserted, query, self.quick_ticks(), |lowering, Lowered { guide, .. }, budget, _| {
            query.limits.meter.credit("propagation");
            Ok(lowering
                .solver
                .least(&guide.form, budget)
                .filter(|_| guide.is_cost)
                .map(|least| Real::from_rational(&least)))
        })
    }

    /// Runs the portfolio for about `ticks`.
    pub fn optimize(
        &mut self,
        asserted: &[Expr],
        task: &Task<'_>,
        ticks: Ticks,
        listener: Listener<'_>,
    ) -> Result<Ending, Failure> {
        let query = Query { guide: Some(task.objective), ..Query::new(task.given, task.limits) };
        self.is_portfolio_warm = false;
        if self.params.reach.archive.is_some() {
            // A saved proof fits only the very same model, so that must not depend on the queries before it.
            let own = (asserted.len(), task.given.iter().chain([task.objective.0]).map(Expr::id).collect());
            if self.saved_task.replace(own) != self.saved_task {
                self.lowering = None;
            }
        }
        // The caller comes back after a pause, with the level that it has by then.
        self.breaking_symmetry(
            asserted,
            &query,
            ticks,
            |_| false,
            |own, query, ticks| own.optimize_as_given(asserted, query, task, ticks, listener),
        )
    }

    fn optimize_as_given(
        &mut self,
        asserted: &[Expr],
        query: &Query<'_>,
        task: &Task<'_>,
        ticks: Ticks,
        listener: Listener<'_>,
    ) -> Result<Ending, Failure> {
        self.with_budget(asserted, query, ticks, |lowering, Lowered { given, guide, .. }, budget, metered| {
            if !guide.is_cost || !task.level.is_rational() {
                return Ok(Ending::Declined);
            }
            let cutoff = Some(Delta::new(task.level.to_rational(), i64::from(task.is_inclusive) - 1));
            let ((solver, reader), mut stop) = (lowering.split(), None);
            let mut hear = |finding, ticks: Ticks| {
                task.limits.meter.spend(ticks.saturating_sub(std::mem::replace(metered, ticks)), 0);
                let (finding, worker) = match finding {
                    gomt_solver::Finding::Solution(solution, worker) => {
                        (Finding::Solution(reader.read(&solution)), worker)
                    }
                    gomt_solver::Finding::Bound(Delta { real, tiny }, worker) => (
                        Finding::Bound { least: Real::from_rational(&real), is_strict: tiny.is_positive() },
                        worker,
                    ),
                };
                task.limits.meter.credit(worker);
                match listener(finding) {
                    Ok(level) => {
                        ControlFlow::Continue(level.map(|level| Delta::new(level.to_rational(), -1)))
                    }
                    Err(reason) => {
                        stop.get_or_insert(reason);
                        ControlFlow::Break(())
                    }
                }
            };
            let own = gomt_solver::Task { given, objective: &guide.form, cutoff, threads: task.threads };
            let ending = solver.optimize(own, budget, &mut hear);
            stop.map_or(Ok(()), Err)?;
            match ending {
                gomt_solver::Ending::Paused => Ok(Ending::Paused),
                gomt_solver::Ending::OpenEnded => Ok(Ending::OpenEnded),
                gomt_solver::Ending::Exhausted | gomt_solver::Ending::Infeasible => Ok(Ending::Exhausted),
                gomt_solver::Ending::Failed(failure) => Err(failure.into()),
            }
        })
    }
}

fn may_presolve(query: &Query<'_>) -> bool {
    let is_plain = query.assumptions.is_empty() && query.wants_model;
    is_plain && query.effort.is_none_or(|effort| effort >= PRESOLVING_EFFORT)
}

fn incrementally(
    lowering: &mut Lowering,
    lowered: &Lowered,
    query: &Query<'_>,
    budget: &mut Budget<'_>,
) -> Result<Answer, Failure> {
    let (solver, reader) = lowering.split();
    let own = gomt_solver::Query {
        given: &lowered.given,
        assumptions: &lowered.assumptions,
        guide: &lowered.guide.form,
        conflicts: query.effort.unwrap_or(u64::MAX),
        wants_solution: query.wants_model,
    };
    query.limits.meter.credit("cdcl");
    match solver.check(own, budget) {
        Verdict::Sat => Ok(Answer::Sat(reader.read(&solver.solution(query.wants_model)))),
        Verdict::Unsat(core) => Ok(Answer::Unsat(core)),
        Verdict::Paused => Ok(Answer::GaveUp),
        Verdict::Failed(failure) => Err(failure.into()),
    }
}

/// The portfolio's first solution. It can go on from there, if it is next asked for the optimum.
fn by_portfolio(
    lowering: &mut Lowering,
    given: &[Lit],
    objective: &Form,
    query: &Query<'_>,
    budget: &mut Budget<'_>,
) -> Result<Answer, Failure> {
    let ((solver, reader), mut found) = (lowering.split(), None);
    let mut hear = |finding, _| {
        if let gomt_solver::Finding::Solution(solution, worker) = finding {
            query.limits.meter.credit(worker);
            found = Some(solution);
        }
        if found.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(None) }
    };
    let task = gomt_solver::Task { given, objective, cutoff: None, threads: query.threads };
    match (solver.optimize(task, budget, &mut hear), found) {
        (gomt_solver::Ending::Failed(failure), _) => Err(failure.into()),
        (_, Some(solution)) => Ok(Answer::Sat(reader.read(&solution))),
        (gomt_solver::Ending::Infeasible, _) => Ok(Answer::Unsat(Vec::new())),
        (gomt_solver::Ending::Exhausted, _) => Err(Failure::Unsupported),
        _ => Ok(Answer::GaveUp),
    }
}
