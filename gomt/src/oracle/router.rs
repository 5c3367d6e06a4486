//! Sends each query to the native solver if it is in its fragment, and else to Z3.

use std::sync::Arc;

use super::native::{Failure, Native, Style};
use super::{Answer, Approach, Oracle, Outlook, Query, Z3};
use crate::error::StopReason;
use crate::term::{Expr, Features, Model, Signature};

/// Where the native solver may do badly, it gets this many steps without an answer before Z3 has a turn.
const FIRST_TURN: u64 = 20_000_000;

/// A whole turn with fewer conflicts was too short for the problem, since each turn begins its descent anew.
const FEW_CONFLICTS: u64 = 100;

/// Z3's effort for a turn, as a fraction of the native solver's steps. That gives it about a third of the time.
const STEPS_PER_EFFORT: u64 = 10_000;

/// After each turn without an answer, a search with a relaxation has one that is so many times shorter.
const RELAXED_SHARE: u64 = 4;

/// About what a conflict takes without a relaxation. With one it takes far longer, so effort is counted in steps.
const STEPS_PER_CONFLICT: u64 = 3000;

#[derive(Clone, Copy)]
pub(crate) enum Engine {
    Fastest,
    /// As `Fastest`, with other habits for each number, so that threads do not repeat each other.
    Varied(usize),
    Z3,
}

pub(crate) struct Router {
    asserted: Vec<Expr>,
    /// `None` once it has been found not to fit.
    native: Option<Native>,
    /// A second one for the queries that relax, whose many indicators would slow the first.
    relaxed: Option<Native>,
    z3: Z3,
    /// Whether Z3 gave the last answer that the two took turns for.
    is_z3_ahead: bool,
    /// The length of a turn, and how much of it the one that is ahead has spent without an answer.
    turn: u64,
    spent: u64,
    /// The steps of all queries.
    steps: u64,
}

impl Router {
    pub fn boxed(engine: Engine, signature: &Arc<Signature>) -> Box<dyn Oracle> {
        let native: Option<Native> = match engine {
            Engine::Z3 => None,
            Engine::Varied(number) if number % 2 == 1 => Some(Native::new(Style::Roaming)),
            Engine::Fastest | Engine::Varied(_) => Some(Native::new(Style::Guided)),
        };
        Box::new(Self {
            asserted: Vec::new(),
            relaxed: native.is_some().then(|| Native::new(Style::Relaxed)),
            native,
            z3: Z3::new(signature.clone()),
            is_z3_ahead: false,
            turn: FIRST_TURN,
            spent: 0,
            steps: 0,
        })
    }

    /// A query for an approach that only the native solver has.
    fn attempt(&mut self, query: &Query<'_>) -> Result<Answer, StopReason> {
        let work: u64 = query.effort.map_or(u64::MAX, |effort| effort.saturating_mul(STEPS_PER_CONFLICT));
        let solver: &mut Option<Native> =
            if query.approach == Approach::Relaxed { &mut self.relaxed } else { &mut self.native };
        let Some(native) = solver else { return Ok(Answer::GaveUp) };
        let before: u64 = toil(native);
        let answer: Result<Answer, Failure> = metered(native, &self.asserted, query, work);
        self.steps += toil(native).saturating_sub(before);
        match answer {
            Ok(answer) => Ok(answer),
            Err(Failure::Stopped(reason)) => Err(reason),
            Err(Failure::Unsupported) => {
                *solver = None;
                Ok(Answer::GaveUp)
            }
        }
    }

    /// One turn, or what is left of it. `None` if the query is still open for the other solver.
    fn take_turn(&mut self, query: &Query<'_>) -> Result<Option<Answer>, StopReason> {
        let Some(native) = &mut self.native else { return self.z3.check(query).map(Some) };
        let left: u64 = self.turn.saturating_sub(self.spent);
        let (toil_before, conflicts_before): (u64, u64) = (toil(native), native.conflicts());
        let (answer, spent): (Answer, u64) = if self.is_z3_ahead {
            let effort: u64 = query.effort.unwrap_or(u64::MAX).min(left.div_ceil(STEPS_PER_EFFORT));
            (self.z3.check(&Query { effort: Some(effort), ..*query })?, effort * STEPS_PER_EFFORT)
        } else {
            let before: u64 = native.work();
            match metered(native, &self.asserted, query, left) {
                Ok(answer) => (answer, native.work().saturating_sub(before)),
                Err(Failure::Stopped(reason)) => return Err(reason),
                Err(Failure::Unsupported) => {
                    self.native = None;
                    return Ok(None);
                }
            }
        };
        self.steps += spent.max(toil(native).saturating_sub(toil_before));
        self.spent = if matches!(answer, Answer::GaveUp) { self.spent + spent } else { 0 };
        if self.spent < self.turn {
            return Ok(Some(answer));
        }
        self.spent = 0;
        let was_cut_short: bool = spent >= self.turn && native.conflicts() < conflicts_before + FEW_CONFLICTS;
        if self.is_z3_ahead || was_cut_short {
            self.turn = self.turn.saturating_mul(2).min(1 << 60);
        }
        self.is_z3_ahead = !self.is_z3_ahead && native.is_risky();
        if query.effort.is_some() {
            return Ok(None);
        }
        // A caller that sets no effort has no other method to turn to, and counting may be what is lacking.
        let effort: Option<u64> = Some(FIRST_TURN / RELAXED_SHARE / STEPS_PER_CONFLICT);
        let answer: Answer = self.attempt(&Query { approach: Approach::Relaxed, effort, ..*query })?;
        Ok(Some(answer).filter(|answer| !matches!(answer, Answer::GaveUp)))
    }
}

/// Its steps, with more for what a conflict takes that steps do not count.
fn toil(native: &Native) -> u64 {
    native.work() + native.conflicts() * STEPS_PER_CONFLICT / 2
}

fn metered(native: &mut Native, asserted: &[Expr], query: &Query<'_>, work: u64) -> Result<Answer, Failure> {
    let (before, conflicts) = (native.work(), native.conflicts());
    let answer = native.check(asserted, query, work.min(query.limits.ticks_left().unwrap_or(u64::MAX)));
    query
        .limits
        .meter
        .spend(native.work().saturating_sub(before), native.conflicts().saturating_sub(conflicts));
    query.limits.meter.credit("cdcl");
    query.limits.check().map_err(Failure::Stopped).and(answer)
}

impl Oracle for Router {
    fn assert(&mut self, formula: &Expr) {
        self.native.take_if(|_| !Native::may_take(formula.features()));
        self.asserted.extend(self.native.is_some().then(|| formula.clone()));
        self.z3.assert(formula);
    }

    fn check(&mut self, query: &Query<'_>) -> Result<Answer, StopReason> {
        let terms = query.given.iter().chain(query.assumptions).chain(query.guide.map(|guide| guide.0));
        let is_in_fragment: bool = Native::may_take(Features::of(terms));
        if query.approach != Approach::Complete {
            // Without the first solver, `asserted` is not kept.
            self.relaxed.take_if(|_| !is_in_fragment || self.native.is_none());
            return if is_in_fragment { self.attempt(query) } else { Ok(Answer::GaveUp) };
        } else if !is_in_fragment {
            return self.z3.check(query);
        }
        loop {
            if let Some(answer) = self.take_turn(query)? {
                return Ok(answer);
            }
        }
    }

    fn suggest(&mut self, values: &Model) {
        self.native.iter_mut().for_each(|native| native.suggest(values));
    }

    fn outlook(&self) -> Outlook {
        self.relaxed.as_ref().map_or(Outlook::Useless, Native::outlook)
    }

    fn effort(&self) -> u64 {
        self.steps / STEPS_PER_CONFLICT
    }

    fn is_native(&self) -> bool {
        self.native.is_some()
    }
}
