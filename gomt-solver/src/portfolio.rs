//! The only place that decides who runs, and for how long.
//!
//! Each thread takes the idle worker that has had the least of its share, runs it for a slice, and
//! puts it back. A share grows while its worker finds solutions or holds the bound. With one thread
//! nothing depends on time, so a run repeats exactly.

use std::ops::ControlFlow;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Condvar, Mutex};

use crate::model::{Delta, Hint, Solution};
use crate::presolve::{Postsolve, Presolved};
use crate::problem::Problem;
use crate::shared::{Incumbent, Shared, lock};
use crate::workers::{Progress, Worker, lineup};
use crate::{Budget, Failure, Params, Ticks};

/// How many times its share a worker gets if it keeps finding solutions and gains most, or if it holds the bound.
const SOLUTION_BONUS: f64 = 4.0;
const BOUND_BONUS: f64 = 2.0;

/// About what setting a worker up takes, for each unit of the model's size.
const SET_UP_TICKS_PER_SIZE: Ticks = 20;

/// How much the latest slice counts in a worker's record.
const RECENCY: f64 = 0.15;

/// What the portfolio has found out, each with the name of the worker that did.
pub enum Finding {
    /// A solution that is better than those before it.
    Solution(Solution, &'static str),
    /// No solution costs less. With an infinitesimal, none costs as little either.
    Bound(Delta, &'static str),
}

/// Hears each finding on the calling thread, with the ticks that the call has taken so far. It may answer with a cutoff: a cost that it has no use for exceeding.
pub type Listener<'a> = &'a mut dyn FnMut(Finding, Ticks) -> ControlFlow<(), Option<Delta>>;

/// Visits the board between slices, on the calling thread, with the ticks so far. It says whether to go on.
pub(crate) type Courier<'a> = &'a mut dyn FnMut(&Shared, Ticks) -> bool;

/// Why the portfolio has returned.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    /// There is no solution at all.
    Infeasible,
    /// It has nothing more to find, and has reported its last bound.
    Exhausted,
    /// The budget is over, or the listener has had enough. It can go on.
    Paused,
    /// Near the last solution the cost may fall for ever, or toward a limit that it never reaches. It can go on.
    OpenEnded,
    /// It is of no further use.
    Failed(Failure),
}

struct Seat {
    name: &'static str,
    /// `None` while it runs, and once it has retired.
    worker: Option<Box<dyn Worker>>,
    is_retired: bool,
    share: f64,
    /// Its ticks, each divided by the share that it had then.
    load: f64,
    ticks: Ticks,
    conflicts: u64,
    solutions: u64,
    /// The recent share of its slices that found a solution.
    record: f64,
    /// By how much its recent slices lowered the cost, for each tick.
    pace: f64,
    /// It has nothing to do until the board is past this version.
    waits_at: Option<u64>,
    /// The count of stocktakings when it last took part in one.
    stocktaking: u64,
}

#[derive(Default)]
struct Schedule {
    seats: Vec<Seat>,
    /// Of all workers together.
    ticks: Ticks,
    /// The load of the worker that was last taken, which one that has been waiting catches up with.
    clock: f64,
}

pub(crate) struct Portfolio {
    pub shared: Shared,
    postsolve: Postsolve,
    schedule: Mutex<Schedule>,
    /// A slice has ended.
    turn: Condvar,
    reported: Reported,
}

#[derive(Default)]
struct Reported {
    best: Option<Arc<Incumbent>>,
    least: Option<Delta>,
    ticks: Ticks,
    solutions: u64,
}

impl Portfolio {
    pub fn new(
        Presolved { model, objective, postsolve }: Presolved,
        params: &Params,
        hint: &Hint,
        threads: usize,
    ) -> Self {
        let shared = Shared::new(Problem::new(model, objective), params.clone(), postsolve.carry(hint));
        postsolve.fault.iter().for_each(|fault| shared.fail(fault.clone()));
        let seat = |(worker, share): (Box<dyn Worker>, f64)| Seat {
            name: worker.name(),
            is_retired: false,
            share,
            // One with a small share is not set up until the others have had far more than that takes.
            load: (params.first_slice + SET_UP_TICKS_PER_SIZE * shared.problem.model.size() as Ticks) as f64
                / (share * worker.promise()),
            ticks: 0,
            conflicts: 0,
            solutions: 0,
            record: 0.0,
            pace: 0.0,
            waits_at: None,
            stocktaking: 0,
            worker: Some(worker),
        };
        let mut seats: Vec<Seat> = lineup(&shared, threads).into_iter().map(seat).collect();
        seats.iter_mut().take(1).for_each(|first| first.load = 0.0);
        log::info!(target: "gomt", "workers: {}", seats.iter().map(|seat| seat.name).collect::<Vec<_>>().join(", "));
        let schedule = Mutex::new(Schedule { seats, ..Schedule::default() });
        Self { shared, postsolve, schedule, turn: Condvar::new(), reported: Reported::default() }
    }

    pub fn conflicts(&self) -> u64 {
        lock(&self.schedule).seats.iter().map(|seat| seat.conflicts).sum()
    }

    /// Has every worker take stock, between two runs. Gives the ticks so far.
    pub fn take_stock(&self) -> Ticks {
        let schedule = lock(&self.schedule);
        schedule
            .seats
            .iter()
            .flat_map(|seat| &seat.worker)
            .for_each(|worker| worker.take_stock(&self.shared));
        schedule.ticks
    }

    /// Whether a caller with this cutoff would miss a solution that was passed over for an earlier caller.
    pub fn has_skipped(&self, cutoff: Option<&Delta>) -> bool {
        let board = self.shared.board();
        let is_own = |most: &Delta| board.best.as_ref().is_some_and(|best| best.cost == most.real);
        board.cutoff.as_ref().is_some_and(|most| !is_own(most) && cutoff.is_none_or(|cutoff| cutoff > most))
    }

    /// Runs the workers until there is an [`Ending`]. Every thread has ended when it returns.
    pub fn run(
        &mut self,
        cutoff: Option<Delta>,
        threads: usize,
        budget: &mut Budget<'_>,
        listener: Listener<'_>,
        courier: Courier<'_>,
    ) -> Ending {
        let began = lock(&self.schedule).ticks;
        let mut reported = std::mem::take(&mut self.reported);
        // The caller may be another than the last, and have heard nothing.
        reported
            .best
            .take_if(|best| cutoff.as_ref().is_none_or(|most| Delta::from(best.cost.clone()) <= *most));
        reported.least = None;
        self.shared.is_halted.store(false, Ordering::Relaxed);
        cutoff.into_iter().for_each(|cutoff| self.shared.lower_cutoff(cutoff));
        let (end, outer) = (began.saturating_add(budget.left()), budget.interrupt());
        let is_halted = || self.shared.is_halted.load(Ordering::Relaxed);
        let interrupt = || is_halted() || outer();
        let spent = budget.spent();
        let mut attend = |is_last: bool| {
            let ticks = lock(&self.schedule).ticks;
            let goes_on = courier(&self.shared, ticks);
            self.report(&mut reported, ticks, is_last, &mut |finding, ticks| {
                listener(finding, spent + ticks - began)
            })
            .or((ticks >= end || outer() || !goes_on).then_some(Ending::Paused))
        };
        let mut ending = attend(true);
        while ending.is_none() && (threads <= 1 || lock(&self.schedule).ticks < self.shared.params.solo_ticks)
        {
            ending = if self.run_slice(end, &interrupt) {
                attend(false)
            } else {
                attend(true).or(Some(Ending::Exhausted))
            };
        }
        if ending.is_none() {
            ending = self.run_threads(threads, end, &interrupt, &mut attend);
        }
        let ending = match ending {
            Some(Ending::Paused) | None => attend(true).unwrap_or(Ending::Paused),
            Some(ending) => ending,
        };
        budget.spend(lock(&self.schedule).ticks - began);
        self.reported = reported;
        if !matches!(ending, Ending::Paused | Ending::OpenEnded) || outer() {
            self.log_table();
        }
        ending
    }

    /// The calling thread only attends to the findings.
    fn run_threads(
        &self,
        threads: usize,
        end: Ticks,
        interrupt: &(dyn Fn() -> bool + Sync),
        attend: &mut dyn FnMut(bool) -> Option<Ending>,
    ) -> Option<Ending> {
        /// Stops all the threads when one ends, however it does.
        struct Dismissal<'a>(&'a Portfolio);
        impl Drop for Dismissal<'_> {
            fn drop(&mut self) {
                self.0.shared.is_halted.store(true, Ordering::Relaxed);
                drop(lock(&self.0.schedule));
                self.0.turn.notify_all();
            }
        }
        let is_halted = || self.shared.is_halted.load(Ordering::Relaxed);
        let work = || {
            let _dismissal = Dismissal(self);
            while !interrupt() && lock(&self.schedule).ticks < end && self.run_slice(end, interrupt) {}
        };
        std::thread::scope(|scope| {
            let spawn =
                |_| std::thread::Builder::new().name("gomt-worker".to_owned()).spawn_scoped(scope, work).ok();
            let crew: Vec<_> = (0..threads).filter_map(spawn).collect();
            let attended = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
                let _dismissal = Dismissal(self);
                while !is_halted() {
                    if crew.is_empty() {
                        self.run_slice(end, interrupt).then_some(())?;
                    } else {
                        let schedule = lock(&self.schedule);
                        drop((!is_halted()).then(|| self.turn.wait(schedule)));
                    }
                    if let Some(ending) = attend(false) {
                        return Some(ending);
                    }
                }
                None
            }));
            // A scope that ends in a panic waits for its threads' work, but not for the threads to end.
            let ends: Vec<_> = crew.into_iter().map(std::thread::ScopedJoinHandle::join).collect();
            let attended = ends.into_iter().find_map(Result::err).map_or(attended, Err);
            attended.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }

    /// Gives the most deserving worker a turn. Says whether there was one, or still may be.
    fn run_slice(&self, end: Ticks, interrupt: &(dyn Fn() -> bool + Sync)) -> bool {
        let (shared, params) = (&self.shared, &self.shared.params);
        let mut schedule = lock(&self.schedule);
        let version = shared.version();
        let ready = schedule
            .seats
            .iter()
            .enumerate()
            .filter(|(_, seat)| seat.worker.is_some() && seat.waits_at != Some(version));
        let Some((place, _)) = ready.min_by(|a, b| a.1.load.total_cmp(&b.1.load)) else {
            let is_busy = schedule.seats.iter().any(|seat| seat.worker.is_none() && !seat.is_retired);
            drop((is_busy && !interrupt()).then(|| self.turn.wait(schedule)));
            return is_busy;
        };
        let (left, clock) = (end.saturating_sub(schedule.ticks), schedule.clock);
        let seat = &mut schedule.seats[place];
        let Some(mut worker) = seat.worker.take() else { return true };
        if seat.waits_at.take().is_some() {
            seat.load = seat.load.max(clock);
        }
        let slice = (seat.ticks / 4).clamp(params.first_slice, params.last_slice).min(left);
        let takes_stock = std::mem::replace(&mut seat.stocktaking, shared.stocktakings()) != seat.stocktaking;
        schedule.clock = schedule.seats[place].load;
        drop(schedule);

        let before = shared.best();
        let mut budget = Budget::new(slice, interrupt);
        let progress = worker.run(shared, &mut budget);
        if takes_stock {
            worker.take_stock(shared);
        }
        let board = shared.board();
        let is_new = |best: &&Arc<Incumbent>| before.as_ref().is_none_or(|before| !Arc::ptr_eq(before, best));
        let found = board.best.as_ref().filter(is_new).filter(|best| best.worker == worker.name());
        let (has_found, gain) = (
            found.is_some(),
            found.zip(before.as_ref()).map_or(0.0, |(own, old)| (&old.cost - &own.cost).to_f64()),
        );
        let holds_bound = board.bound.as_ref().is_some_and(|bound| bound.1 == worker.name());
        drop(board);

        let mut schedule = lock(&self.schedule);
        let spent = budget.spent().max(1);
        schedule.ticks += spent;
        let fastest = schedule.seats.iter().fold(f64::MIN_POSITIVE, |most, seat| most.max(seat.pace));
        let seat = &mut schedule.seats[place];
        seat.record += RECENCY * (f64::from(has_found) - seat.record);
        seat.pace += RECENCY * (gain.min(1e100) / spent as f64 - seat.pace);
        let bonus = 1.0
            + SOLUTION_BONUS * seat.record * (seat.pace / fastest).min(1.0)
            + BOUND_BONUS * f64::from(holds_bound)
            + params.branch_bonus * f64::from(worker.has_branch());
        seat.load += spent as f64 / (seat.share * bonus * worker.promise());
        (seat.ticks, seat.conflicts, seat.solutions) =
            (seat.ticks + spent, worker.conflicts(), seat.solutions + u64::from(has_found));
        match progress {
            Progress::Working => {}
            Progress::Waiting => seat.waits_at = Some(version),
            Progress::Retired => seat.is_retired = true,
        }
        seat.worker = Some(worker).filter(|_| !seat.is_retired);
        self.turn.notify_all();
        true
    }

    /// Tells the listener what is new, if that is due. Says why to stop, if there is a reason.
    fn report(
        &self,
        reported: &mut Reported,
        ticks: Ticks,
        is_last: bool,
        listener: Listener<'_>,
    ) -> Option<Ending> {
        let mut board = self.shared.board();
        if let Some(failure) = &board.failure {
            return Some(Ending::Failed(failure.clone()));
        }
        let (best, least) = (board.best.clone(), board.least());
        let is_open_ended = std::mem::take(&mut board.is_open_ended);
        let ending = match board.exhausted_by {
            Some(_) if least.is_none() => Some(Ending::Infeasible),
            Some(_) => Some(Ending::Exhausted),
            None => is_open_ended.then_some(Ending::OpenEnded),
        };
        drop(board);
        let interval = self.shared.params.report_ticks_per_size * self.shared.problem.model.size() as u64;
        let is_first = reported.best.is_none() && best.is_some();
        if !(is_last || is_first || ending.is_some() || ticks >= reported.ticks + interval) {
            return None;
        }
        let (mut findings, known) = (Vec::new(), reported.solutions);
        if let Some(best) =
            best.filter(|best| reported.best.as_ref().is_none_or(|known| !Arc::ptr_eq(known, best)))
        {
            findings.push(Finding::Solution(self.postsolve.restore(&best.solution), best.worker));
            (reported.best, reported.ticks, reported.solutions) = (Some(best), ticks, known + 1);
        }
        if let Some((least, worker)) = least.filter(|least| reported.least.as_ref() != Some(&least.0)) {
            reported.least = Some(least.clone());
            findings.push(Finding::Bound(self.postsolve.restore_bound(least), worker));
        }
        for finding in findings {
            match listener(finding, ticks) {
                ControlFlow::Continue(cutoff) => {
                    cutoff.into_iter().for_each(|cutoff| self.shared.lower_cutoff(cutoff))
                }
                ControlFlow::Break(()) => return Some(Ending::Paused),
            }
        }
        // With an integer that has no bound, the cost may fall for ever, one solution after another.
        let (is_due, bounds) = (
            reported.solutions > known && reported.solutions.is_power_of_two(),
            self.shared.problem.model.bounds(),
        );
        let is_endless =
            is_due && reported.least.is_none() && bounds.vars().any(|var| bounds.width(var) > crate::LIMIT);
        ending.or(is_endless.then_some(Ending::OpenEnded))
    }

    /// What each worker has spent and found.
    fn log_table(&self) {
        for Seat { name, ticks, conflicts, solutions, .. } in
            lock(&self.schedule).seats.iter().filter(|seat| seat.ticks > 0)
        {
            log::info!(target: "gomt", "{name:<16} {ticks:>12} ticks {conflicts:>9} conflicts {solutions:>5} solutions");
        }
    }
}
