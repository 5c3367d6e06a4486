//! Optimization modulo theories, written inline in Rust.
//!
//! State variables, constraints and an objective in [`gomt!`], and get a proved optimum back as
//! plain Rust values.
//!
//! ```
//! use gomt::prelude::*;
//!
//! let stock = 14;
//! let problem = gomt! {
//!     var chairs, tables: i64 in 0..=10;
//!     require "timber": chairs + 2 * tables <= stock;
//!     maximize profit: i64 = 3 * chairs + 4 * tables;
//! };
//! let best = problem.solve()?.optimum()?;
//! assert_eq!((best.chairs, best.tables, best.profit), (10, 2, 38));
//! # Ok::<(), gomt::Error>(())
//! ```
//!
//! - [`gomt!`] describes the language, and [`Builder`] states the same at run time.
//! - [`Problem`] and [`Search`] solve; [`Outcome`] and [`Solution`] are what comes back.
//! - [`strategy`] has the ways to search, and [`calculus`] lets you write your own.
//! - [`smtlib`] reads and writes SMT-LIB, and [`formats`] reads MPS, LP, WCNF, CNF, OPB and FlatZinc.
//!
//! It implements "Generalized Optimization Modulo Theories" by Tsiskaridze, Barrett and Tinelli.
//!
//! # Features
//!
//! | feature | gives |
//! |---|---|
//! | `serde` | `Serialize` for values and solutions, and `Deserialize` for values |
//! | `z3`, the default | Z3, for what gomt's own solver does not take. Without it gomt is pure Rust |
//! | `cli` | the `gomt` command |
//! | `mpi` | `Cluster` and `Search::distributed`, for a search on many machines |
//! | `z3-gh-release`, `z3-vendored`, `z3-vcpkg` | the `z3` crate's own ways to get Z3 |

#![warn(missing_docs)]
#![deny(unsafe_code)]

// Each module uses only those above it.
mod clock;

mod error;

mod limits;

mod value;

mod term;

mod syntax;

mod objective;

mod oracle;

pub mod calculus;

pub mod strategy;

#[cfg(feature = "mpi")]
mod cluster;

mod problem;

pub mod smtlib;

pub mod formats;

#[doc(hidden)]
#[path = "expansion/mod.rs"]
pub mod __private;

extern crate self as gomt;
use __private as expansion;

pub use calculus::{Derivation, Improvement, Stats, Strategy};
#[cfg(all(target_family = "wasm", target_os = "unknown"))]
pub use clock::set_clock;
#[cfg(feature = "mpi")]
pub use cluster::Cluster;
pub use error::{CancelToken, Error, StopReason};
pub use gomt_macros::{Sort, gomt, term};
pub use problem::{
    Builder, Conflict, Duals, Job, Objective, Optima, Outcome, Preference, Problem, Progress, Search,
    Solution, Values,
};
pub use term::{
    Domain, IntoTerm, List, Ordered, Sort, Term, allowed, automaton, circuit, cumulative, forbidden, inverse,
    no_overlap, no_overlap_2d, no_overlap_with_setups, routes,
};
pub use value::{BitVec, Float32, Float64, Int, Key, Map, Real, SignedBitVec, Value};

/// What a model needs: `use gomt::prelude::*;`. It leaves out [`Error`], so as not to hide yours.
pub mod prelude {
    pub use crate::strategy::{
        Alternate, Auto, Binary, CoreGuided, CuttingPlane, Hybrid, Linear, MultiDirectional, Parallel,
        Portfolio,
    };
    pub use crate::{
        BitVec, CancelToken, Float32, Float64, Int, Outcome, Problem, Progress, Real, SignedBitVec, Solution,
        Sort, StopReason, Term, allowed, automaton, circuit, cumulative, forbidden, gomt, inverse,
        no_overlap, no_overlap_2d, no_overlap_with_setups, routes, term,
    };
}
