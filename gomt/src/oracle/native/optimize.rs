//! Tasks: the portfolio's solutions and bounds, in the caller's words.

use std::ops::ControlFlow;

use gomt_solver::{Delta, Ticks};

use super::{Failure, Lowered, Native};
use crate::oracle::{Ending, Finding, Listener, Query, Task};
use crate::term::Expr;
use crate::value::Real;

impl Native {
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
            if self.saved_task.replace(query.question(asserted)) != self.saved_task {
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
            let is_relaxed = lowering.is_relaxed();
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
                let heard = match &finding {
                    Finding::Solution(model) if is_relaxed && !query.is_met_by(model, asserted) => {
                        Err(Failure::Unsupported)
                    }
                    _ => listener(finding).map_err(Failure::from),
                };
                match heard {
                    Ok(level) => {
                        ControlFlow::Continue(level.map(|level| Delta::new(level.to_rational(), -1)))
                    }
                    Err(failure) => {
                        stop.get_or_insert(failure);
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
