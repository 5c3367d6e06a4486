//! Two strategies that take turns.

use crate::calculus::{State, Stop, Strategy};

/// A step of `A`, then a step of `B`, on one state.
#[derive(Clone, Copy, Debug, Default)]
pub struct Alternate<A, B>(pub A, pub B);

impl<A: Strategy, B: Strategy> Strategy for Alternate<A, B> {
    const TAKES_WHOLE: bool = A::TAKES_WHOLE || B::TAKES_WHOLE;
    const NEEDS_SOFT: bool = A::NEEDS_SOFT || B::NEEDS_SOFT;
    const NEEDS_OWN_ORDER: bool = A::NEEDS_OWN_ORDER || B::NEEDS_OWN_ORDER;

    fn step(&mut self, state: &mut State<'_>) -> Result<(), Stop> {
        self.0.step(state)?;
        if state.is_saturated() { Ok(()) } else { self.1.step(state) }
    }
}
