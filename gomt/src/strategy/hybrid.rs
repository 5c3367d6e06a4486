//! Hybrid search: `Optimize` in place of `Solve`.
//! Each step uses up a whole cube, and a linear problem has finitely many, so no chain of ever smaller gains arises.

use crate::calculus::{State, Stop, Strategy};

/// Optimizes each solution exactly over its cube, with a rational simplex and branch and bound.
/// It proves numeric objectives unbounded or unattained. On other objectives it is [`Linear`](super::Linear).
#[derive(Clone, Copy, Debug, Default)]
pub struct Hybrid;

impl Strategy for Hybrid {
    fn step(&mut self, state: &mut State<'_>) -> Result<(), Stop> {
        state.optimize()?;
        state.solve_top().map(drop)
    }
}
