//! Reads and writes SMT-LIB, with the optimization commands of Z3, OptiMathSAT and the OMT-LIB proposal.
//!
//! - [`load`] makes a [`Problem`](crate::Problem) of a script.
//! - [`Interpreter`] answers a script's commands one by one, as the `gomt` command does.
//! - [`Problem::to_smtlib`](crate::Problem::to_smtlib) writes a script.

mod answer;
mod check;
mod input;
mod interpreter;
#[cfg(feature = "cli")]
pub(crate) mod json;
mod load;
mod objectives;
mod options;
mod queries;
mod refusals;
mod request;
mod statements;
mod write;

#[cfg(feature = "cli")]
pub(crate) use check::{Check, Repeat, Status};
#[cfg(feature = "cli")]
pub(crate) use interpreter::Settings;
pub use interpreter::{Event, Interpreter};
pub use load::{Constants, Declarations, load};

/// The most bytes that one command may have.
pub const MAX_SIZE: usize = 200_000_000;

/// The most parentheses that may be open at once.
const MAX_DEPTH: usize = 1_000_000;
