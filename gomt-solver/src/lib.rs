//! The exact solver behind [gomt](https://docs.rs/gomt). It knows nothing of terms, macros or Z3.
//!
//! This crate is a part of gomt's inside, and its interface changes with any release.

#![warn(missing_docs)]
#![forbid(unsafe_code)]

mod budget;
pub mod lp;
pub mod mip;
mod rational;

pub use budget::{Budget, Interrupt, Ticks};
pub use rational::Rational;
