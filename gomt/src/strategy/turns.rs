//! How [`Auto`](super::Auto) shares effort among its methods. Effort is counted, not timed, so that runs repeat.

use super::branch_and_bound::Promise;

/// The effort of a method's first query. Each round's queries get half as much again.
const FIRST_EFFORT: u64 = 500;

/// A method that gives up with this much effort is not short of effort: the oracle cannot decide its queries.
const LAST_EFFORT: u64 = 1 << 24;

/// A turn also ends after this many cheap steps, so that no method keeps the others waiting.
const STEPS_PER_TURN: u32 = 200;

/// A complete method's turn ends once its queries have taken so many times what one may.
const QUERIES_PER_TURN: u64 = 4;

/// Methods that seldom help a short search join it after this much effort.
const PATIENCE: u64 = 12_000;

/// The share of a method whose turns are as long as a complete method's.
const WHOLE_SHARE: u64 = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Method {
    Descent,
    Cores,
    /// Works on the bound, and finds solutions far from the best.
    Bisection,
    /// Branch and bound on a linear relaxation.
    Relaxed,
    /// Descent within neighbourhoods of the best solution.
    Nearby,
}

#[derive(Clone, Default)]
pub(super) struct Turns {
    /// The current one first; empty before the first step.
    methods: Vec<Method>,
    /// Those that have yet to join.
    waiting: Vec<Method>,
    effort: u64,
    relaxed_share: u64,
    nearby_share: u64,
    /// The effort of the last turn of a complete method, by which the others' turns are measured.
    yardstick: u64,
    /// The steps and the effort of this turn, and whether it has found a solution.
    steps: u32,
    spent: u64,
    has_gained: bool,
    spent_before: u64,
}

impl Turns {
    pub fn new(methods: Vec<Method>, waiting: Vec<Method>) -> Self {
        Self {
            methods,
            waiting,
            effort: FIRST_EFFORT,
            relaxed_share: WHOLE_SHARE,
            nearby_share: WHOLE_SHARE,
            ..Self::default()
        }
    }

    pub fn current(&self) -> Option<Method> {
        self.methods.first().copied()
    }

    pub fn has(&self, method: Method) -> bool {
        self.methods.contains(&method) || self.waiting.contains(&method)
    }

    pub fn is_starting(&self) -> bool {
        self.steps == 0
    }

    /// What one query of a complete method may take, where `has_rivals` says whether another thread could use the time.
    pub fn effort(&self, has_rivals: bool) -> Option<u64> {
        ((has_rivals || self.methods.len() + self.waiting.len() > 1) && self.effort < LAST_EFFORT)
            .then_some(self.effort)
    }

    /// The effort that is left in this turn.
    pub fn left(&self) -> u64 {
        let shared = |share: u64| self.yardstick.max(self.effort).saturating_mul(share) / WHOLE_SHARE;
        let allowance: u64 = match self.current() {
            Some(Method::Relaxed) => shared(self.relaxed_share),
            Some(Method::Nearby) => shared(self.nearby_share),
            // What the relaxation has to offer is not known yet, and may be everything.
            _ if self.spent_before == 0 && self.methods.contains(&Method::Relaxed) => self.effort,
            _ => self.effort * QUERIES_PER_TURN,
        };
        allowance.saturating_sub(self.spent)
    }

    pub fn rate_relaxation(&mut self, promise: Promise) {
        self.relaxed_share = match promise {
            Promise::None => 0,
            Promise::Poor => WHOLE_SHARE / 8,
            Promise::Unknown => 2 * WHOLE_SHARE,
            Promise::Good => 4 * WHOLE_SHARE,
        };
    }

    /// Notes a step, and passes the turn on if that is due. Says whether the method gave up or ran out of effort.
    pub fn note_step(&mut self, spent: u64, has_gained: bool, has_given_up: bool) -> bool {
        (self.steps, self.spent) = (self.steps + 1, self.spent + spent);
        self.has_gained |= has_gained;
        let is_out: bool = has_given_up || self.left() == 0;
        if is_out || self.steps >= STEPS_PER_TURN {
            self.pass_on();
        }
        if is_out {
            self.effort += self.effort.min(LAST_EFFORT) / (2 * self.methods.len() as u64);
        }
        is_out
    }

    fn pass_on(&mut self) {
        match self.methods[0] {
            Method::Descent | Method::Cores => self.yardstick = self.spent,
            Method::Nearby if self.has_gained => self.nearby_share = 2 * WHOLE_SHARE,
            Method::Nearby => self.nearby_share = (self.nearby_share / 4).max(1),
            Method::Bisection | Method::Relaxed => {}
        }
        self.spent_before += self.spent.max(1);
        (self.steps, self.spent, self.has_gained) = (0, 0, false);
        self.methods.rotate_left(1);
        if self.spent_before > PATIENCE {
            self.methods.append(&mut self.waiting);
        }
        self.methods.retain(|method| *method != Method::Relaxed || self.relaxed_share > 0);
    }

    /// The same with only these methods, in this order. One of them is complete, and has joined.
    pub fn only(&self, wanted: &[Method]) -> Self {
        let among =
            |methods: &[Method]| wanted.iter().copied().filter(|method| methods.contains(method)).collect();
        Self { methods: among(&self.methods), waiting: among(&self.waiting), ..self.clone() }
    }
}
