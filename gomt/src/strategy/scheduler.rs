//! How [`Auto`](super::Auto) shares effort among the methods that it applies query by query.
//! Effort is counted, not timed, so that runs repeat.

/// The effort of a method's first query. Each round's queries get half as much again.
const FIRST_EFFORT: u64 = 500;

/// A method that gives up with this much effort is not short of effort: the oracle cannot decide its queries.
const LAST_EFFORT: u64 = 1 << 24;

/// A turn also ends after this many cheap steps, so that no method keeps the others waiting.
const STEPS_PER_TURN: u32 = 200;

/// A turn ends once its queries have taken so many times what one may.
const QUERIES_PER_TURN: u64 = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Method {
    Descent,
    Cores,
    /// Works on the bound, and finds solutions far from the best.
    Bisection,
}

#[derive(Clone)]
pub(super) struct Scheduler {
    /// The current one first.
    methods: Vec<Method>,
    effort: u64,
    /// The steps and the effort of this turn.
    steps: u32,
    spent: u64,
}

impl Scheduler {
    pub fn new(methods: Vec<Method>) -> Self {
        Self { methods, effort: FIRST_EFFORT, steps: 0, spent: 0 }
    }

    pub fn methods(&self) -> &[Method] {
        &self.methods
    }

    /// What one query may take, if another method could use the time.
    pub fn effort(&self) -> Option<u64> {
        (self.methods.len() > 1 && self.effort < LAST_EFFORT).then_some(self.effort)
    }

    /// Notes a step, and passes the turn on if that is due. Says whether the method gave up or ran out of effort.
    pub fn note_step(&mut self, spent: u64, has_given_up: bool) -> bool {
        (self.steps, self.spent) = (self.steps + 1, self.spent + spent);
        let is_out = has_given_up || self.spent >= self.effort * QUERIES_PER_TURN;
        if is_out || self.steps >= STEPS_PER_TURN {
            (self.steps, self.spent) = (0, 0);
            self.methods.rotate_left(1);
        }
        if is_out {
            self.effort += self.effort.min(LAST_EFFORT) / (2 * self.methods.len() as u64);
        }
        is_out
    }
}
