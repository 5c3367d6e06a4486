//! Derivations on several threads.
//!
//! Each worker has its own oracle and its own ⟨I, Δ, τ⟩, so it is a sound derivation by itself. The
//! calling thread hears their solutions and bounds, calls the observer, and passes them on. A worker
//! takes a solution only if it is in its own current Δ.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Sender, channel};

use super::state::Position;
use super::{Lack, Observer, Rules, Session, State, Stop};
use crate::error::{CancelToken, StopReason};
use crate::objective::Scalar;
use crate::oracle::{Engine, Oracle};
use crate::term::{Expr, Model};
use crate::value::Val;

/// Steps of a strategy may recurse in a user's code, as they may on the main thread.
const STACK: usize = 8 << 20;

#[derive(Clone)]
enum News {
    Solution(Arc<Model>),
    /// A closed region: no solution in the shared context beats this.
    Bound(Val),
}

enum Report<T> {
    News(usize, News),
    Done(usize, Result<T, StopReason>),
}

/// A worker's line to the calling thread.
struct Line<T> {
    worker: usize,
    reports: Sender<Report<T>>,
}

impl<T> Observer for Line<T> {
    fn improved(&mut self, model: &Arc<Model>) -> Result<(), StopReason> {
        let _ = self.reports.send(Report::News(self.worker, News::Solution(model.clone())));
        Ok(())
    }

    fn bounded(&mut self, _: &Arc<Scalar>, bound: &Val) -> Result<(), StopReason> {
        let _ = self.reports.send(Report::News(self.worker, News::Bound(bound.clone())));
        Ok(())
    }
}

impl Session {
    /// One session for each worker, with warm oracles where there are any.
    fn lend(&mut self, workers: usize, dismissal: &CancelToken) -> Vec<Session> {
        while self.spares.len() + 1 < workers {
            self.spares.push(self.informed_oracle(Engine::Varied(self.spares.len() + 1)));
        }
        let placeholder: Box<dyn Oracle> = self.blank_oracle(Engine::Z3);
        let oracles: Vec<Box<dyn Oracle>> = [std::mem::replace(&mut self.oracle, placeholder)]
            .into_iter()
            .chain(self.spares.drain(..workers - 1))
            .collect();
        let mut limits = self.limits.clone();
        limits.tokens.push(dismissal.clone());
        oracles
            .into_iter()
            .map(|oracle| Session::on(self.shared.clone(), self.restrictions.clone(), oracle, limits.clone()))
            .collect()
    }

    /// Takes the oracles back, with the winner's as the main one.
    fn reclaim(&mut self, sessions: Vec<Session>, winner: usize) {
        let mut oracles: Vec<Box<dyn Oracle>> = sessions.into_iter().map(|session| session.oracle).collect();
        self.oracle = oracles.remove(winner);
        self.spares.splice(..0, oracles);
    }
}

/// Runs `job` on a thread for each session, and gives the reports to `hear` for as long as it says to go on.
/// Every thread has ended when it returns, and a worker's panic is passed on.
fn work<T: Send>(
    sessions: &mut [Session],
    dismissal: &CancelToken,
    job: &(impl Fn(usize, &mut Session, &mut Line<T>) -> Result<T, StopReason> + Sync),
    mut hear: impl FnMut(Report<T>) -> bool,
) {
    let (reports, inbox) = channel();
    std::thread::scope(|scope| {
        let mut threads = Vec::new();
        for (worker, session) in sessions.iter_mut().enumerate() {
            let mut line = Line { worker, reports: reports.clone() };
            let body = move || {
                let attempt = catch_unwind(AssertUnwindSafe(|| job(worker, session, &mut line)));
                let result = attempt.unwrap_or_else(|panic| {
                    dismissal.cancel();
                    resume_unwind(panic)
                });
                let _ = line.reports.send(Report::Done(worker, result));
            };
            match std::thread::Builder::new()
                .name("gomt-worker".to_owned())
                .stack_size(STACK)
                .spawn_scoped(scope, body)
            {
                Ok(thread) => threads.push(thread),
                Err(error) => drop(reports.send(Report::Done(
                    worker,
                    Err(StopReason::Unknown(format!("no thread could be started: {error}"))),
                ))),
            }
        }
        drop(reports);
        let heard = catch_unwind(AssertUnwindSafe(|| {
            inbox.iter().all(&mut hear);
        }));
        dismissal.cancel();
        // A scope that ends in a panic waits for its threads' work, but not for the threads to end.
        let ends: Vec<std::thread::Result<()>> = threads.into_iter().map(|thread| thread.join()).collect();
        if let Some(panic) = [heard].into_iter().chain(ends).find_map(Result::err) {
            resume_unwind(panic);
        }
    });
}

impl State<'_> {
    fn hear(&mut self, news: News) -> Result<bool, StopReason> {
        match news {
            News::Solution(model) => self.take_if_better(model),
            News::Bound(bound) => {
                let before = self.at.bound.clone();
                self.raise_bound(bound)?;
                Ok(self.at.bound != before)
            }
        }
    }

    /// Takes in what other threads have found, and lets `rules` choose once.
    fn step_after(&mut self, letters: Vec<News>, rules: &mut dyn Rules) -> Result<(), StopReason> {
        self.session.limits.check()?;
        for news in letters.into_iter().rev() {
            if let (true, News::Solution(model)) = (self.hear(news.clone())?, news) {
                self.session.oracle.suggest(&model);
            }
        }
        if self.is_saturated() { Ok(()) } else { rules.apply(self).map_err(|stop| stop.0) }
    }

    /// Takes over the conclusion of a worker whose τ covered all of its Δ and is now empty.
    fn adopt_conclusion(&mut self, at: Position) -> Result<(), StopReason> {
        if !self.take_if_better(at.model.clone())? && self.at.value != at.value && !self.is_saturated() {
            // Under a partial order the worker's optimum need not be comparable with I.
            self.aim_at(Expr::bool(true));
            self.take_if_better(at.model)?;
        }
        match at.shortfall {
            Some(shortfall) => {
                self.at.shortfall = Some(shortfall);
                self.at.branches.clear();
            }
            None => self.close_all(),
        }
        Ok(())
    }

    /// Runs each strategy on its own thread until one saturates.
    pub(crate) fn race(&mut self, racers: Vec<Box<dyn Rules>>) -> Result<(), Stop> {
        if self.is_saturated() {
            return Ok(());
        }
        let dismissal = CancelToken::new();
        let mut sessions = self.session.lend(racers.len(), &dismissal);
        let flags: Vec<AtomicBool> = racers.iter().map(|_| AtomicBool::new(false)).collect();
        let mail: Vec<std::sync::Mutex<Vec<News>>> = racers.iter().map(|_| Default::default()).collect();
        let mailbox = |worker: usize| mail[worker].lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        let start = self.at.clone();
        let (cores, found_cores) = channel();
        let job = |worker: usize, session: &mut Session, line: &mut Line<Position>| {
            let (mut state, mut rules) =
                (State::resume(session, line, start.clone()), racers[worker].duplicate());
            state.news = Some(&flags[worker]);
            let mut result: Result<(), StopReason> = Ok(());
            while result.is_ok() && !state.is_saturated() {
                flags[worker].store(false, Ordering::Relaxed);
                let letters: Vec<News> = std::mem::take(&mut mailbox(worker));
                result = state.step_after(letters, &mut *rules);
            }
            let _ = state.at.cores.take().flatten().map(|own| cores.send(own));
            result.map(|()| state.at)
        };
        let (mut winner, mut result): (usize, Result<(), StopReason>) = (0, Ok(()));
        work(&mut sessions, &dismissal, &job, |report| {
            match report {
                Report::News(from, news) => match self.hear(news.clone()) {
                    Ok(is_new) => {
                        (0..racers.len()).filter(|&other| is_new && other != from).for_each(|other| {
                            mailbox(other).push(news.clone());
                            flags[other].fetch_or(matches!(news, News::Solution(_)), Ordering::Relaxed);
                        })
                    }
                    Err(reason) => {
                        result = Err(reason);
                        return false;
                    }
                },
                Report::Done(worker, Ok(at)) => {
                    (winner, result) = (worker, self.adopt_conclusion(at));
                    return false;
                }
                // Another racer may yet succeed, and the first reason is the telling one.
                Report::Done(_, Err(reason)) => {
                    result = std::mem::replace(&mut result, Ok(())).and(Err(reason))
                }
            }
            !self.is_saturated()
        });
        self.session.reclaim(sessions, winner);
        // They hold only of what is no worse than their worker's solution, which may not have been heard.
        let best_cores = found_cores.try_iter().max_by(|a, b| a.lower.cmp(&b.lower));
        self.at.cores = best_cores.filter(|_| self.is_saturated()).map(Some);
        Ok(if self.is_saturated() { Ok(()) } else { result }?)
    }

    /// Gives the top branches to one thread each, where `rules` works until the branch is closed or
    /// some thread has a better solution.
    pub(crate) fn explore(&mut self, rules: &dyn Rules) -> Result<(), Stop> {
        let workers = self.session.threads.min(self.at.branches.len());
        if workers == 0 {
            return Ok(());
        }
        let dismissal = CancelToken::new();
        let mut sessions = self.session.lend(workers, &dismissal);
        let (start, stale) = (self.at.clone(), AtomicBool::new(false));
        let job = |worker: usize, session: &mut Session, line: &mut Line<Position>| {
            // The branch joins the context, so whatever the worker proves is about that branch only.
            let mut at = start.clone();
            at.context.extend_from_slice(&start.branches[start.branches.len() - 1 - worker]);
            at.branches = vec![Vec::new()];
            let (mut state, mut rules) = (State::resume(session, line, at), rules.duplicate());
            state.news = Some(&stale);
            while !state.is_saturated() && state.at.better == start.better && !stale.load(Ordering::Relaxed) {
                state.session.limits.check()?;
                rules.apply(&mut state).map_err(|stop| stop.0)?;
            }
            Ok(state.at)
        };
        let (mut ends, mut result) = (vec![None; workers], Ok(()));
        work(&mut sessions, &dismissal, &job, |report| {
            match report {
                Report::News(_, news @ News::Solution(_)) => {
                    result = self.hear(news).map(|_| stale.store(true, Ordering::Relaxed))
                }
                Report::News(_, News::Bound(_)) => {}
                Report::Done(worker, end) => result = end.map(|at| ends[worker] = Some(at)),
            }
            result.is_ok()
        });
        self.session.reclaim(sessions, 0);
        result?;
        let is_unmoved = |at: &Position| {
            at.better == start.better
                && at
                    .shortfall
                    .as_ref()
                    .is_none_or(|shortfall| matches!(shortfall.lack, Lack::Unattained(..)))
        };
        let is_closed =
            |end: &Option<Position>| end.as_ref().is_some_and(|at| at.branches.is_empty() && is_unmoved(at));
        if self.at.better == start.better {
            let closed = ends.iter().take_while(|end| is_closed(end)).count();
            (0..closed).try_for_each(|_| self.close_top())?;
        }
        // A ray or a limit in a branch is one of the whole problem, and the calling thread proves it again.
        if ends.iter().flatten().any(|at| at.shortfall.is_some() && !is_unmoved(at)) && !self.optimize()? {
            self.solve_top()?;
        }
        Ok(())
    }
}
