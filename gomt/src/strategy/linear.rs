//! Linear search: F-Sat alone (the paper's "Search strategies").

use crate::calculus::{State, Stop, Strategy};

/// Asks for any better solution until there is none. It may not end on an unbounded objective or over the reals.
#[derive(Clone, Copy, Debug, Default)]
pub struct Linear;

impl Strategy for Linear {
    fn step(&mut self, state: &mut State<'_>) -> Result<(), Stop> {
        state.solve_top().map(drop)
    }
}
