//! The thread that owns a Z3 context.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;

use super::api::{Api, Checked, Formula, Interrupter, Solver};
use super::ast::Definitions;
use super::model::{Additions, ModelReader};
use crate::error::StopReason;
use crate::limits::Limits;
use crate::term::{Features, Model};

/// Z3 recurses on some terms. A stack that is not used takes no memory, but it does take address space.
const LEAST_STACK: usize = 16 << 20;
const MOST_STACK: usize = 512 << 20;
const STACK_PER_LEVEL: usize = 4096;

/// Z3 heeds no interruption in some of its work. So long after a limit, it is left to end by itself.
const GRACE: Duration = Duration::from_millis(300);

const POLL: Duration = Duration::from_millis(2);

/// Where two modes may suit a query, each gets this many steps at first, and then more.
const FIRST_TURN: u32 = 300_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    /// One solver for all queries, which keeps what it learns.
    Incremental,
    /// A new solver, which may then use tactics: complete ones for nonlinear reals and quantifiers.
    Afresh,
}

impl Mode {
    /// The modes to try in turn.
    pub fn suited_to(features: Features, needs_no_core: bool, is_recursive: bool) -> &'static [Self] {
        if is_recursive
            || !features.has(Features::NONLINEAR | Features::QUANTIFIER | Features::FLOAT | Features::TEXT)
        {
            &[Self::Incremental]
        } else if needs_no_core && features.has(Features::FLOAT) {
            &[Self::Afresh]
        } else if needs_no_core {
            &[Self::Afresh, Self::Incremental]
        } else {
            &[Self::Incremental, Self::Afresh]
        }
    }
}

pub(super) enum Request {
    /// Commands whose assertions hold from now on.
    Assert(String),
    /// Drops whatever an interruption may have left half done.
    Recover,
    Check {
        /// Assertions of the formulas that are assumed for the first time, which get the next numbers.
        introduced: String,
        assumed: Vec<usize>,
        additions: Additions,
        modes: &'static [Mode],
        steps: Option<u32>,
    },
}

pub(super) enum Reply {
    Done,
    Sat(Checked<Box<Model>>),
    Unsat(FxHashSet<usize>),
    Unknown(String),
}

type SharedInterrupter = Arc<Mutex<Option<Interrupter>>>;

pub(super) struct Worker {
    requests: Option<Sender<Request>>,
    replies: Receiver<Checked<Reply>>,
    interrupter: SharedInterrupter,
    thread: Option<JoinHandle<()>>,
    was_interrupted: bool,
    /// The steps of checks, since they were last taken.
    steps: Arc<AtomicU64>,
    stack: usize,
}

fn stack_for(depth: u32) -> usize {
    (depth as usize).saturating_mul(STACK_PER_LEVEL).min(MOST_STACK).next_power_of_two().max(LEAST_STACK)
}

fn interrupt(interrupter: &SharedInterrupter) {
    interrupter.lock().unwrap_or_else(PoisonError::into_inner).iter().for_each(Interrupter::interrupt);
}

impl Worker {
    /// For terms as deep as `depth`.
    pub fn start(reader: ModelReader, depth: u32) -> Result<Self, StopReason> {
        let stack = stack_for(depth);
        let ((requests, inbox), (outbox, replies)) = (channel(), channel());
        let interrupter: SharedInterrupter = Arc::default();
        let slot = interrupter.clone();
        let steps: Arc<AtomicU64> = Arc::default();
        let counter = steps.clone();
        let work = move || {
            let served: Checked<()> = Api::new().and_then(|api| {
                let mut server = Server {
                    api: &api,
                    slot: &slot,
                    steps: &counter,
                    reader,
                    definitions: Definitions::default(),
                    solver: api.solver(true)?,
                    asserted: Vec::new(),
                    assumable: Vec::new(),
                };
                inbox.into_iter().for_each(|request| drop(outbox.send(server.serve(request))));
                Ok(())
            });
            let _ = outbox.send(served.map(|()| Reply::Done));
        };
        let thread =
            std::thread::Builder::new().name("gomt-z3".to_owned()).stack_size(stack).spawn(work).map_err(
                |error| StopReason::Unknown(format!("no thread could be started for Z3: {error}")),
            )?;
        Ok(Self {
            requests: Some(requests),
            replies,
            interrupter,
            thread: Some(thread),
            was_interrupted: false,
            stack,
            steps,
        })
    }

    pub fn take_steps(&self) -> u64 {
        self.steps.swap(0, Ordering::Relaxed)
    }

    pub fn can_take(&self, depth: u32) -> bool {
        self.thread.is_some() && stack_for(depth) <= self.stack
    }

    /// A limit interrupts a check, and leaves Z3 whole for later ones unless it has to be given up.
    pub fn ask(&mut self, request: Request, limits: &Limits) -> Checked<Reply> {
        if std::mem::take(&mut self.was_interrupted) {
            self.ask(Request::Recover, &Limits::default())?;
        }
        if let Some(requests) = &self.requests {
            let _ = requests.send(request);
        }
        let mut overdue_since = None;
        loop {
            match self.replies.recv_timeout(POLL) {
                Ok(reply) => return reply,
                Err(RecvTimeoutError::Disconnected) => return Err("its thread has ended".to_owned()),
                // Again and again, since Z3 forgets an interruption when a new call begins.
                Err(RecvTimeoutError::Timeout) if limits.check().is_err() => {
                    self.was_interrupted = true;
                    interrupt(&self.interrupter);
                    if overdue_since.get_or_insert_with(Instant::now).elapsed() > GRACE && self.give_up() {
                        return Ok(Reply::Done);
                    }
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
    }

    /// Leaves Z3 to a thread that interrupts it until it ends; says whether there is such a thread.
    fn give_up(&mut self) -> bool {
        let (handover, interrupter) = (channel::<JoinHandle<()>>(), self.interrupter.clone());
        let watch = move || {
            for thread in handover.1 {
                while !thread.is_finished() {
                    interrupt(&interrupter);
                    std::thread::sleep(POLL);
                }
            }
        };
        if std::thread::Builder::new().name("gomt-z3-end".to_owned()).spawn(watch).is_err() {
            return false;
        }
        self.requests = None;
        self.thread.take().is_some_and(|thread| handover.0.send(thread).is_ok())
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.requests = None;
        self.thread.take().map(JoinHandle::join);
    }
}

/// Lets the caller interrupt a context for as long as this value lives, which the context outlives.
struct Loan<'a>(&'a SharedInterrupter);

impl<'a> Loan<'a> {
    fn of(api: &'a Api, slot: &'a SharedInterrupter) -> Self {
        *slot.lock().unwrap_or_else(PoisonError::into_inner) = Some(api.interrupter());
        Self(slot)
    }
}

impl Drop for Loan<'_> {
    fn drop(&mut self) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = None;
    }
}

struct Server<'a> {
    api: &'a Api,
    slot: &'a SharedInterrupter,
    steps: &'a AtomicU64,
    reader: ModelReader,
    definitions: Definitions,
    solver: Solver<'a>,
    asserted: Vec<Formula>,
    /// Each formula that may be assumed, with its switch once the incremental solver has one.
    assumable: Vec<(Formula, Option<Formula>)>,
}

impl Server<'_> {
    fn serve(&mut self, request: Request) -> Checked<Reply> {
        match request {
            Request::Assert(commands) => {
                for formula in self.definitions.solve(self.api, self.api.parse(commands)?)? {
                    self.solver.assert(formula)?;
                    self.asserted.push(formula);
                }
                Ok(Reply::Done)
            }
            Request::Recover => {
                // An interruption that came as a check ended stays pending until the next check begins.
                self.api.solver(true)?.check(&[], None)?;
                self.solver = self.api.solver(true)?;
                self.asserted.iter().try_for_each(|&formula| self.solver.assert(formula))?;
                self.assumable.iter_mut().for_each(|(_, switch)| *switch = None);
                Ok(Reply::Done)
            }
            Request::Check { introduced, assumed, additions, modes, steps } => {
                self.reader.add(additions);
                let introduced = self.definitions.solve(self.api, self.api.parse(introduced)?)?;
                self.assumable.extend(introduced.into_iter().map(|formula| (formula, None)));
                if assumed.iter().any(|&number| number >= self.assumable.len()) {
                    return Err("a formula was lost".to_owned());
                }
                let before = self.solver.steps_used()?;
                let reply = self.check_in_turns(&assumed, modes.to_vec(), steps);
                // After an interruption there may be no statistics.
                let after = self.solver.steps_used().unwrap_or(before);
                self.steps.fetch_add(after.wrapping_sub(before) & u64::from(u32::MAX), Ordering::Relaxed);
                reply
            }
        }
    }

    /// A mode drops out when it gives up for a reason other than its steps.
    fn check_in_turns(
        &mut self,
        assumed: &[usize],
        mut modes: Vec<Mode>,
        steps: Option<u32>,
    ) -> Checked<Reply> {
        if let [only] = modes[..] {
            return self.check(assumed, only, steps);
        }
        let mut turn = FIRST_TURN;
        let mut why = String::new();
        while !modes.is_empty() {
            let is_last_round = steps.is_some_and(|steps| steps <= turn) || turn == u32::MAX;
            for mode in modes.clone() {
                let allowed: Option<u32> = if is_last_round || modes.len() == 1 { steps } else { Some(turn) };
                let before = self.solver.steps_used()?;
                match self.check(assumed, mode, allowed)? {
                    Reply::Unknown(reason) => why = reason,
                    reply => return Ok(reply),
                }
                let used = self.solver.steps_used()?.wrapping_sub(before) & u64::from(u32::MAX);
                if allowed == steps || used < u64::from(turn) {
                    modes.retain(|other| *other != mode);
                }
            }
            turn = turn.saturating_mul(4);
        }
        Ok(Reply::Unknown(why))
    }

    fn check(&mut self, assumed: &[usize], mode: Mode, steps: Option<u32>) -> Checked<Reply> {
        let fresh: Solver<'_>;
        let mut switches: Vec<Formula> = Vec::new();
        let solver = if mode == Mode::Afresh {
            fresh = self.api.solver(false)?;
            self.asserted
                .iter()
                .chain(assumed.iter().map(|&number| &self.assumable[number].0))
                .try_for_each(|&formula| fresh.assert(formula))?;
            &fresh
        } else {
            for &number in assumed {
                if let (formula, switch @ None) = &mut self.assumable[number] {
                    let (made, implication) = self.api.switch_for(*formula)?;
                    self.solver.assert(implication)?;
                    *switch = Some(made);
                }
                switches.extend(self.assumable[number].1);
            }
            &self.solver
        };
        let answer = {
            let _loan = Loan::of(self.api, self.slot);
            solver.check(&switches, steps)
        };
        Ok(match answer {
            Ok(Some(true)) => match solver.model() {
                Ok(model) => Reply::Sat(self.reader.read(&model).map(Box::new)),
                Err(cause) => Reply::Unknown(cause),
            },
            Ok(Some(false)) if switches.is_empty() => Reply::Unsat(assumed.iter().copied().collect()),
            Ok(Some(false)) => {
                let core: FxHashSet<Formula> = solver.core()?.into_iter().collect();
                Reply::Unsat(
                    assumed
                        .iter()
                        .zip(&switches)
                        .filter(|(_, switch)| core.contains(switch))
                        .map(|(&number, _)| number)
                        .collect(),
                )
            }
            Ok(None) => Reply::Unknown(solver.reason_unknown()),
            Err(cause) => Reply::Unknown(cause),
        })
    }
}
