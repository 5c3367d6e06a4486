//! The options of a search, and its results as Rust values.

use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::solution::{Details, evaluating};
use super::{Finding, Options, Outcome, Problem, Reader, Report, Run, Solution, Values};
use crate::calculus::{Derivation, Lack, Verdict};
use crate::error::{CancelToken, Error};
use crate::term::{IntoTerm, Sort, Term};
use crate::value::{Real, Value};

type Callback<'a, V> = Box<dyn FnMut(&Progress<V>) -> ControlFlow<()> + 'a>;
type Watcher<'a> = Box<dyn FnMut(&Report<'_>) + 'a>;
type BoundCallback<'a> = Box<dyn FnMut(&Value) -> ControlFlow<()> + 'a>;

/// A search with options, from [`Problem::search`]. There is no limit but those set here.
///
/// ```
/// use gomt::prelude::*;
/// use std::{ops::ControlFlow, time::Duration};
///
/// let problem = gomt! {
///     var x, y: i64 in 0..=100;
///     require 3 * x + 5 * y <= 101;
///     maximize gain: i64 = 2 * x + 3 * y;
/// };
/// let outcome = problem
///     .search()
///     .time_limit(Duration::from_secs(5))
///     .on_improve(|progress| {
///         println!("{} after {:?}", progress.solution().gain, progress.elapsed());
///         ControlFlow::Continue(())
///     })
///     .solve()?;
/// assert_eq!(outcome.best().map(|best| best.gain), Some(67));
/// # Ok::<(), gomt::Error>(())
/// ```
#[must_use = "a search does nothing until one of its four ways to solve is called"]
pub struct Search<'a, V: Values> {
    problem: Problem<V>,
    pub(super) options: Options,
    callback: Option<Callback<'a, V>>,
    /// With the bound that it was last told.
    bound_callback: Option<(BoundCallback<'a>, Option<Value>)>,
    /// Hears of all progress, before the callbacks do.
    pub(super) watcher: Option<Watcher<'a>>,
}

/// A new best solution, as [`Search::on_improve`] is told of it.
#[derive(Clone, Debug)]
pub struct Progress<V> {
    solution: Solution<V>,
    bound: Option<Value>,
    elapsed: Duration,
}

impl<V> Progress<V> {
    /// The solution.
    #[must_use]
    pub fn solution(&self) -> &Solution<V> {
        &self.solution
    }

    /// A value that no solution beats, if one is known.
    #[must_use]
    pub fn bound(&self) -> Option<&Value> {
        self.bound.as_ref()
    }

    /// The time since the search began.
    #[must_use]
    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }
}

impl<'a, V: Values> Search<'a, V> {
    pub(super) fn new(problem: Problem<V>) -> Self {
        Self { problem, options: Options::default(), callback: None, bound_callback: None, watcher: None }
    }

    /// Stops after this long. For an iterator, the time runs from its first item to its last.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.options.time_limit = Some(limit);
        self
    }

    /// Stops after about this many ticks, of all threads together. A tick is a step of work, of the order
    /// of ten nanoseconds. With `threads(1)` and one seed, the answer is the same on any machine.
    pub fn effort_limit(mut self, ticks: u64) -> Self {
        self.options.effort_limit = Some(ticks);
        self
    }

    /// Stops once the process holds this many bytes more than when the search began, Z3's included.
    /// That is looked at every few milliseconds, so leave some room.
    pub fn memory_limit(mut self, bytes: usize) -> Self {
        self.options.memory_limit = Some(bytes);
        self
    }

    /// Varies the search's random choices. The default is 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.options.seed = seed;
        self
    }

    /// For tests: has the native solver take even a tiny problem through presolve and every worker,
    /// and check each explanation and each learned clause. It is very slow.
    #[doc(hidden)]
    pub fn self_check(mut self) -> Self {
        self.options.checks_itself = true;
        self
    }

    /// Stops once the best value is at most this far from the bound. With [`gap`](Self::gap) too, either suffices.
    pub fn absolute_gap(mut self, amount: impl IntoTerm<Real>) -> Self {
        self.options.absolute_gap = Some(amount.to_term().raw);
        self
    }

    /// Stops once the best value is within this fraction of the bound: `0.01` is 1%.
    /// In a `lex`, that is judged on the first member that is not yet optimal.
    pub fn gap(mut self, fraction: f64) -> Self {
        self.options.gap = Some(fraction);
        self
    }

    /// Searches on at most this many threads. The default is the cores available; with 1, a run repeats exactly.
    pub fn threads(mut self, count: usize) -> Self {
        self.options.threads = Some(count);
        self
    }

    /// Saves the best solution, the bound, the points of a front and the state of the proof in this file, as
    /// the search goes and at any stop. If the file is there, the search resumes from it.
    ///
    /// One that is damaged or is for another problem gives [`Error::Checkpoint`], and is left as it is.
    pub fn checkpoint(mut self, path: impl AsRef<Path>) -> Self {
        self.options.checkpoint = Some(path.as_ref().to_owned());
        self
    }

    /// Searches on all the ranks of `cluster`. Each has one thread, or as many as [`threads`](Self::threads) says.
    /// The limits on effort and memory, and the statistics, are of this process alone.
    #[cfg(feature = "mpi")]
    pub fn distributed(mut self, cluster: &crate::Cluster) -> Self {
        self.options.followers.clone_from(&cluster.followers);
        self
    }

    /// Stops when `token` is cancelled.
    pub fn cancel_on(mut self, token: &CancelToken) -> Self {
        self.options.tokens.push(token.clone());
        self
    }

    /// Starts from a solution of this problem or of a clone. It is only a hint, and need not be a solution any more.
    pub fn start_from(mut self, solution: &Solution<V>) -> Self {
        self.options.start.model = Some(solution.details.model.clone());
        self
    }

    /// Starts from a plan, such as a stored one. If it breaks a constraint, the search looks for a solution near it.
    /// What does not fit the problem, such as a row too many, is passed over.
    pub fn start_from_values(mut self, values: &V) -> Self {
        let start = super::violations::start(&self.problem, values);
        self.options.start.model = start.model;
        self.options.start.hints.extend(start.hints);
        self
    }

    /// Looks first for a solution in which `term` has this value. It is only a hint.
    pub fn hint<S: Sort>(mut self, term: &Term<S>, value: impl IntoTerm<S>) -> Self {
        self.options.start.hints.push(term.eq(value).raw.truth());
        self
    }

    /// Calls `callback`, on the calling thread, with each new best solution. `Break` stops the search.
    pub fn on_improve(mut self, callback: impl FnMut(&Progress<V>) -> ControlFlow<()> + 'a) -> Self {
        self.callback = Some(Box::new(callback));
        self
    }

    /// Calls `callback`, on the calling thread, with each tighter bound from the first solution on: a value
    /// that no solution beats. `Break` stops the search.
    pub fn on_bound(mut self, callback: impl FnMut(&Value) -> ControlFlow<()> + 'a) -> Self {
        self.bound_callback = Some((Box::new(callback), None));
        self
    }

    /// As [`Problem::solve`].
    ///
    /// # Errors
    /// As there.
    pub fn solve(mut self) -> Result<Outcome<V>, Error> {
        let (run, findings) = self.run()?;
        self.joint_outcome(&run, &findings)
    }

    /// As [`solve`](Self::solve), with the record of the search and the proof of its outcome.
    ///
    /// # Errors
    /// As there.
    pub fn solve_traced(mut self) -> Result<(Outcome<V>, Derivation), Error> {
        self.options.is_traced = true;
        let (run, findings) = self.run()?;
        Ok((self.joint_outcome(&run, &findings)?, run.derivation()))
    }

    /// As [`Problem::solve_each`].
    ///
    /// # Errors
    /// As there.
    pub fn solve_each(mut self) -> Result<Vec<Outcome<V>>, Error> {
        let (run, findings) = self.run()?;
        (0..findings.len()).map(|part| self.outcome(&run, &findings, part, Some(part))).collect()
    }

    /// As [`Problem::front`].
    pub fn front(self) -> Optima<'a, V> {
        Optima { search: self, run: None, has_ended: false }
    }

    /// The whole of [`front`](Self::front), with the proof that each point is optimal and that none is missing.
    ///
    /// # Errors
    /// The first error of the front.
    pub fn front_traced(mut self) -> Result<(Vec<Solution<V>>, Derivation), Error> {
        self.options.is_traced = true;
        let mut front = self.front();
        let points: Vec<Solution<V>> = front.by_ref().collect::<Result<_, _>>()?;
        front.started().map(|(_, run)| (points, run.derivation()))
    }

    /// As [`Problem::all_optima`].
    pub fn all_optima(mut self) -> Optima<'a, V> {
        self.options.lists_assignments = true;
        self.front()
    }

    fn run(&mut self) -> Result<(Run, Vec<Finding>), Error> {
        let mut run = Run::new(&self.problem.spec, self.options.clone(), true)?;
        let findings = run.solve(&mut |report| self.tell(report));
        Ok((run, findings))
    }

    fn tell(&mut self, report: &Report<'_>) -> bool {
        self.watcher.iter_mut().for_each(|watcher| watcher(report));
        self.tell_solution(report) && self.tell_bound(report)
    }

    fn tell_bound(&mut self, report: &Report<'_>) -> bool {
        match (&mut self.bound_callback, &report.bound) {
            (Some((callback, told)), Some(bound)) if told.as_ref() != Some(bound) => {
                callback(told.insert(bound.clone())).is_continue()
            }
            _ => true,
        }
    }

    /// A solution whose named values do not fit their types is passed over.
    fn tell_solution(&mut self, report: &Report<'_>) -> bool {
        let Some(callback) = self.callback.as_mut().filter(|_| report.is_new_solution) else { return true };
        let Ok(solution) = (report.details)().and_then(|details| solution(&self.problem, details)) else {
            return true;
        };
        callback(&Progress { solution, bound: report.bound.clone(), elapsed: report.elapsed }).is_continue()
    }

    /// A `boxed` has an optimum only if every member has. No solution outweighs no optimum, and that outweighs a stop.
    fn joint_outcome(&self, run: &Run, findings: &[Finding]) -> Result<Outcome<V>, Error> {
        let rank = |part: &usize| match findings[*part].verdict {
            Ok(Verdict::Infeasible) => 0,
            Err(_) if findings[*part].best.is_none() => 1,
            Ok(Verdict::Short(_)) => 2,
            Err(_) => 3,
            Ok(Verdict::Optimal(_)) => 4,
        };
        let mut outcome: Outcome<V> =
            self.outcome(run, findings, (0..findings.len()).min_by_key(rank).unwrap_or(0), None)?;
        if let (Outcome::Stopped { bound, gap, .. }, true) = (&mut outcome, run.is_split()) {
            *gap = findings.iter().try_fold(0.0, |widest, finding| Some(finding.gap?.max(widest)));
            *bound = findings
                .iter()
                .enumerate()
                .map(|(part, finding)| run.bound(part, finding))
                .collect::<Option<_>>()
                .map(Value::composed);
        }
        Ok(outcome)
    }

    /// What `findings[part]` says, with the objective of the part `shown`, or of all.
    fn outcome(
        &self,
        run: &Run,
        findings: &[Finding],
        part: usize,
        shown: Option<usize>,
    ) -> Result<Outcome<V>, Error> {
        let finding = &findings[part];
        let read = |model| solution(&self.problem, run.details(shown, model, findings)?);
        Ok(match &finding.verdict {
            Ok(Verdict::Optimal(model)) => Outcome::Optimal(read(model)?),
            Ok(Verdict::Infeasible) => Outcome::Infeasible(run.conflict(part)),
            Ok(Verdict::Short(shortfall)) => {
                let witness = read(&shortfall.witness)?;
                match &shortfall.lack {
                    Lack::Unbounded(member) => {
                        Outcome::Unbounded { objective: member.name.to_string(), witness }
                    }
                    Lack::Unattained(member, limit) => Outcome::Unattained {
                        objective: member.name.to_string(),
                        limit: Value::plain(limit.clone()),
                        witness,
                    },
                    Lack::NoOptimum => Outcome::NoOptimum { witness },
                }
            }
            Err(reason) => Outcome::Stopped {
                best: finding.best.as_ref().map(read).transpose()?,
                bound: run.bound(part, finding),
                reason: reason.clone(),
                gap: finding.gap,
                stats: run.stats(),
            },
        })
    }
}

pub(super) fn solution<V: Values>(
    problem: &Problem<V>,
    details: impl Into<Arc<Details>>,
) -> Result<Solution<V>, Error> {
    let details: Arc<Details> = details.into();
    let values = evaluating(&details.model, &details.signature, |evaluator| {
        V::read(&problem.vars, "the value", &mut Reader(&mut |term| evaluator.eval(term)))
    })?;
    Ok(Solution { values, details })
}

/// Optimal solutions, each found when it is asked for.
///
/// An error is the last item. It is [`Error::Stopped`] if the search was cut short, so that a part
/// of a front is never taken for the whole. A problem with no solution or no optimum gives one error too.
#[must_use = "an iterator does nothing until it is consumed"]
pub struct Optima<'a, V: Values> {
    search: Search<'a, V>,
    run: Option<Run>,
    has_ended: bool,
}

impl<'a, V: Values> Optima<'a, V> {
    fn started(&mut self) -> Result<(&mut Search<'a, V>, &mut Run), Error> {
        let run = match &mut self.run {
            Some(run) => run,
            empty => empty.insert(Run::new(&self.search.problem.spec, self.search.options.clone(), false)?),
        };
        Ok((&mut self.search, run))
    }

    fn advance(&mut self) -> Result<Option<Solution<V>>, Error> {
        let (search, run) = self.started()?;
        let Some(finding) = run.next_optimum(&mut |report| search.tell(report)) else { return Ok(None) };
        if let Err(reason) = finding.verdict {
            return Err(Error::Stopped(reason));
        }
        search.outcome(run, &[finding], 0, None)?.optimum().map(Some)
    }
}

impl<V: Values> Iterator for Optima<'_, V> {
    type Item = Result<Solution<V>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let item = if self.has_ended { None } else { self.advance().transpose() };
        self.has_ended = !matches!(item, Some(Ok(_)));
        item
    }
}

impl<V: Values> std::iter::FusedIterator for Optima<'_, V> {}
