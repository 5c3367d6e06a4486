//! The exact solver behind [gomt](https://docs.rs/gomt). It knows nothing of terms, macros or Z3.
//!
//! A [`Solver`] holds a [`Model`]. It answers incremental queries by clause learning, and optimizes
//! by presolving a snapshot and running a portfolio of workers on that.
//!
//! This crate is a part of gomt's inside, and its interface changes with any release.

#![warn(missing_docs)]
#![forbid(unsafe_code)]

mod branches;
mod budget;
mod checkers;
mod cluster;
mod engine;
pub mod lp;
pub mod mip;
mod model;
mod params;
mod portfolio;
mod presolve;
mod problem;
mod propagators;
mod rational;
mod relaxation;
mod shared;
mod solver;
#[cfg(test)]
mod tests;
mod wire;
mod workers;

pub use budget::{Budget, Interrupt, Ticks};
pub use cluster::{Archive, Followers, Reach, Transport, serve};
pub use engine::Verdict;
pub use model::{
    Affine, Bounds, Circuit, Constraint, Cumulative, Delta, Disjunctive, Element, Form, Hint, Inequality,
    Interval, LIMIT, Linear, Link, Lit, Model, Phase, Pick, RealVar, Role, Solution, Table, Unknown, Var,
    as_bound,
};
pub use params::Params;
pub use portfolio::{Ending, Finding, Listener};
pub use rational::{Rational, gcd};
pub use solver::{Failure, Query, Solver, Task};
pub use workers::short_tour;
