//! A search on threads of its own, which can be watched, joined and awaited.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, Waker};
use std::thread::{self, JoinHandle};

use super::search::solution;
use super::solution::Details;
use super::{Outcome, Problem, Report, Search, Solution, Values};
use crate::error::{CancelToken, Error, StopReason};
use crate::value::Value;

/// That of a program's main thread, since the callbacks run here.
const STACK: usize = 8 << 20;

/// A search that is under way, from [`Problem::spawn`].
///
/// It is a future that needs no runtime. Dropping it cancels the search, and does not wait for that to end.
/// A panic in a callback or a strategy reaches whoever joins or awaits it.
#[must_use = "dropping a job cancels it"]
pub struct Job<V: Values> {
    problem: Problem<V>,
    token: CancelToken,
    board: Board<V>,
    thread: Option<JoinHandle<()>>,
}

/// What the search's thread tells the job.
struct News<V> {
    best: Option<Arc<Details>>,
    bound: Option<Value>,
    is_finished: bool,
    /// Set when it finishes, and taken once.
    result: Option<thread::Result<Result<Outcome<V>, Error>>>,
    waker: Option<Waker>,
}

struct Board<V>(Arc<Mutex<News<V>>>);

impl<V> Board<V> {
    fn share(&self) -> Self {
        Self(self.0.clone())
    }

    fn news(&self) -> MutexGuard<'_, News<V>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn post(&self, report: &Report<'_>) {
        let found = report.is_new_solution.then(report.details).and_then(Result::ok).map(Arc::new);
        let mut news = self.news();
        (news.best, news.bound) = (found.or(news.best.take()), report.bound.clone());
    }

    fn finish(&self, result: thread::Result<Result<Outcome<V>, Error>>) {
        let mut news = self.news();
        if let Ok(Ok(outcome)) = &result {
            news.best = outcome.best().map(|best| best.details.clone());
            news.bound = match outcome {
                Outcome::Optimal(best) => Some(best.objective().clone()),
                Outcome::Unattained { limit, witness, .. } if witness.objective().members().is_empty() => {
                    Some(limit.clone())
                }
                Outcome::Stopped { bound, .. } => bound.clone(),
                _ => None,
            };
        }
        (news.result, news.is_finished) = (Some(result), true);
        let waker = news.waker.take();
        drop(news);
        waker.into_iter().for_each(Waker::wake);
    }

    fn take(&self) -> Result<Outcome<V>, Error> {
        let result = self.news().result.take();
        match result {
            Some(result) => result.unwrap_or_else(|panic| resume_unwind(panic)),
            None => Err(Error::invalid("the job", "its outcome has been taken already")),
        }
    }
}

impl<V: Values<Vars: Send + Sync> + Send + 'static> Problem<V> {
    /// Starts to solve on threads of its own, with the options that `configure` sets. Callbacks run on one of those.
    ///
    /// ```
    /// use gomt::prelude::*;
    /// use std::time::Duration;
    ///
    /// let problem = gomt! { var x: i64 in 0..=9; require 3 * x < 20; maximize x; };
    /// let job = problem.spawn(|search| search.time_limit(Duration::from_secs(5)));
    /// println!("so far: {:?}, and at most {:?}", job.best(), job.bound());
    /// assert_eq!(job.join()?.optimum()?.x, 6); // or `job.await`
    /// # Ok::<(), gomt::Error>(())
    /// ```
    pub fn spawn(
        &self,
        configure: impl FnOnce(Search<'static, V>) -> Search<'static, V> + Send + 'static,
    ) -> Job<V> {
        let news = News { best: None, bound: None, is_finished: false, result: None, waker: None };
        let mut job = Job {
            problem: self.clone(),
            token: CancelToken::new(),
            board: Board(Arc::new(Mutex::new(news))),
            thread: None,
        };
        let (problem, token, board) = (self.clone(), job.token.clone(), job.board.share());
        let work = move || {
            let watching = board.share();
            board.finish(catch_unwind(AssertUnwindSafe(|| {
                let mut search = configure(problem.search()).cancel_on(&token);
                search.watcher = Some(Box::new(move |report| watching.post(report)));
                search.solve()
            })));
        };
        match thread::Builder::new().name("gomt-job".to_owned()).stack_size(STACK).spawn(work) {
            Ok(thread) => job.thread = Some(thread),
            Err(error) => {
                let reason = StopReason::Unknown(format!("no thread could be started for the job: {error}"));
                job.board.finish(Ok(Err(Error::Stopped(reason))));
            }
        }
        job
    }
}

impl<V: Values> Job<V> {
    /// The best solution so far.
    #[must_use]
    pub fn best(&self) -> Option<Solution<V>> {
        let details = self.board.news().best.clone()?;
        solution(&self.problem, details).ok()
    }

    /// A value that no solution beats, if one is known.
    #[must_use]
    pub fn bound(&self) -> Option<Value> {
        self.board.news().bound.clone()
    }

    /// Stops the search. Its outcome is then `Stopped`, with the best solution, unless it has a proof already.
    pub fn cancel(&self) {
        self.token.cancel();
    }

    /// Whether the outcome is there.
    #[must_use]
    pub fn is_finished(&self) -> bool {
        self.board.news().is_finished
    }

    /// Waits for the outcome, and for the search's threads to end.
    ///
    /// # Errors
    /// As [`Problem::solve`], and [`Error::Stopped`] if no thread could be started.
    pub fn join(mut self) -> Result<Outcome<V>, Error> {
        self.thread.take().map(JoinHandle::join);
        self.board.take()
    }
}

impl<V: Values> Future for Job<V> {
    type Output = Result<Outcome<V>, Error>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let mut news = self.board.news();
        if !news.is_finished {
            news.waker = Some(context.waker().clone());
            return Poll::Pending;
        }
        drop(news);
        Poll::Ready(self.board.take())
    }
}

impl<V: Values> Drop for Job<V> {
    fn drop(&mut self) {
        self.cancel();
    }
}

impl<V: Values> fmt::Debug for Job<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Job").field("is_finished", &self.is_finished()).finish_non_exhaustive()
    }
}
