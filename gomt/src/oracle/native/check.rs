//! Queries for one solution or a core: on the incremental engine at first, and then by the portfolio.

use std::ops::ControlFlow;

use gomt_solver::{Budget, Form, Lit, Ticks, Verdict};

use super::{Failure, Lowered, Native, quick_ticks};
use crate::oracle::lower::Lowering;
use crate::oracle::{Answer, Query, TICKS_PER_CONFLICT, enumerate};
use crate::term::Expr;

/// A query that may take so many conflicts is worth a presolve.
const PRESOLVING_EFFORT: u64 = 4096;

impl Native {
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
            let quick = if !may_presolve {
                Ticks::MAX
            } else if is_known_hard || lowering.solver.has_snapshot(&lowered.given, objective) {
                0
            } else {
                quick_ticks(lowering, is_forced)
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
        let is_relaxed = self.lowering.as_ref().is_some_and(Lowering::is_relaxed);
        match &answer {
            Answer::GaveUp => query.limits.check()?,
            Answer::Sat(model) if is_relaxed && !query.is_met_by(model, asserted) => {
                return Err(Failure::Unsupported);
            }
            _ => {}
        }
        Ok(answer)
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
