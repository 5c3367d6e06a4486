//! Linear programs: a floating-point [`Simplex`] that proposes, and [`solve_exactly`], which proves.

mod basis;
mod dual;
mod engine;
mod exact;
mod integer_form;
mod lifting;
mod lu;
mod markowitz;
mod modular;
mod primal;
mod program;
mod scaling;
mod simplex;
mod sparse;
mod state;
#[cfg(test)]
pub(crate) mod tests;

pub use exact::{Exact, ExactSolver, solve_exactly};
pub(crate) use exact::{ExactSimplex, Verdict};
pub use program::{Column, Program, Row};
pub use simplex::{Simplex, Status};
pub(crate) use state::Place;

/// The ticks for visiting a number of nonzeros.
pub(crate) fn ticks(work: usize) -> crate::Ticks {
    work as crate::Ticks / 8 + 1
}
