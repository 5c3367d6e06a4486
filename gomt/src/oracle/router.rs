//! Sends each query to the native solver if it is in its fragment, and else to Z3.

use std::sync::Arc;

use super::native::{Failure, Native, Style};
use super::{Answer, Oracle, Query, Z3};
use crate::error::StopReason;
use crate::term::{Expr, Features, Model, Signature};

/// Where the native solver may do badly, it gets this many steps without an answer before Z3 has a turn.
const FIRST_TURN: u64 = 20_000_000;

/// Z3's effort for a turn, as a fraction of the native solver's steps. That gives it about a third of the time.
const STEPS_PER_EFFORT: u64 = 10_000;

#[derive(Clone, Copy)]
pub(crate) enum Engine {
    Fastest,
    /// As `Fastest`, with other habits for each number, so that threads do not repeat each other.
    Varied(usize),
    Z3,
}

pub(crate) struct Router {
    asserted: Vec<Expr>,
    features: Features,
    /// `None` once it has been found not to fit.
    native: Option<Native>,
    z3: Z3,
    /// Whether Z3 gave the last answer that the two took turns for.
    is_z3_ahead: bool,
    /// The length of a turn, and how much of it the one that is ahead has spent without an answer.
    turn: u64,
    spent: u64,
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
            features: Features::default(),
            native,
            z3: Z3::new(signature.clone()),
            is_z3_ahead: false,
            turn: FIRST_TURN,
            spent: 0,
        })
    }

    /// One turn, or what is left of it. `None` if the query is still open for the other solver.
    fn take_turn(&mut self, query: &Query<'_>) -> Result<Option<Answer>, StopReason> {
        let Some(native) = &mut self.native else { return self.z3.check(query).map(Some) };
        let left: u64 = self.turn.saturating_sub(self.spent);
        let (answer, spent): (Answer, u64) = if self.is_z3_ahead {
            let effort: u64 = query.effort.unwrap_or(u64::MAX).min(left.div_ceil(STEPS_PER_EFFORT));
            (self.z3.check(&Query { effort: Some(effort), ..*query })?, effort * STEPS_PER_EFFORT)
        } else {
            let before: u64 = native.work();
            match native.check(&self.asserted, query, left) {
                Ok(answer) => (answer, native.work().saturating_sub(before)),
                Err(Failure::Stopped(reason)) => return Err(reason),
                Err(Failure::Unsupported) => {
                    self.native = None;
                    return Ok(None);
                }
            }
        };
        self.spent = if matches!(answer, Answer::GaveUp) { self.spent + spent } else { 0 };
        if self.spent < self.turn {
            return Ok(Some(answer));
        }
        self.spent = 0;
        self.turn = if self.is_z3_ahead { self.turn.saturating_mul(2).min(1 << 60) } else { self.turn };
        self.is_z3_ahead = !self.is_z3_ahead && native.is_risky();
        Ok(None)
    }
}

impl Oracle for Router {
    fn assert(&mut self, formula: &Expr) {
        self.features = self.features | formula.features();
        self.native.take_if(|_| !Native::may_take(self.features));
        self.asserted.extend(self.native.is_some().then(|| formula.clone()));
        self.z3.assert(formula);
    }

    fn check(&mut self, query: &Query<'_>) -> Result<Answer, StopReason> {
        let terms = query.given.iter().chain(query.assumptions).chain(query.guide.map(|guide| guide.0));
        if !Native::may_take(Features::of(terms)) {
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

    fn is_native(&self) -> bool {
        self.native.is_some()
    }
}
