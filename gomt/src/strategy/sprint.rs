//! Cores alone, on a member of a `lex`, for as long as they close its gap quickly.
//!
//! The kernel's cores pass on to the later members as a lemma. Those of the oracle's portfolio are
//! of one presolved model, and each later member would have to find them again.

use crate::calculus::State;
use crate::value::Real;

/// The effort that it gets at once, and what closing the whole gap would earn it.
const FIRST_EFFORT: u64 = 150;
const EARNED_EFFORT: f64 = 5000.0;

#[derive(Clone)]
pub(super) struct Sprint {
    /// The oracle's effort when it began.
    began: u64,
    /// The first bound that it saw, as a cost.
    least: Option<Real>,
}

impl Sprint {
    pub fn new(state: &State<'_>) -> Self {
        Self { began: state.effort_spent(), least: None }
    }

    /// The effort that it has earned and not spent, if there is any.
    pub fn effort_left(&mut self, state: &State<'_>) -> Option<u64> {
        let earned = FIRST_EFFORT + (self.closed_share(state).unwrap_or(0.0) * EARNED_EFFORT) as u64;
        (self.began + earned).checked_sub(state.effort_spent()).filter(|&left| left > 0)
    }

    fn closed_share(&mut self, state: &State<'_>) -> Option<f64> {
        let scalar = state.scalar()?;
        let (bound, best) = (scalar.cost(state.raw_bound()?)?, scalar.cost(state.level())?);
        let first = &*self.least.get_or_insert_with(|| bound.clone());
        (best > *first).then(|| ((bound - first) / (best - first)).to_f64().clamp(0.0, 1.0))
    }
}
