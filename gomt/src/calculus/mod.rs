//! The kernel: the paper's state ⟨I, Δ, τ⟩ and its rules F-Split, F-Sat and F-Close.
//!
//! A [`Strategy`] only chooses which rule to apply next. The [`State`] checks each rule's side
//! conditions and alone draws conclusions, so a strategy can be slow but never wrong.
//!
//! ```
//! use gomt::calculus::{State, Stop, Strategy};
//! use gomt::prelude::*;
//!
//! /// Asks for ten more than the best so far before it settles for less.
//! #[derive(Clone, Default)]
//! struct Greedy;
//!
//! impl Strategy for Greedy {
//!     fn step(&mut self, state: &mut State) -> Result<(), Stop> {
//!         if let (Some(best), 1) = (state.value().to_real(), state.branches().len()) {
//!             state.split_at(&(best + 10));
//!         }
//!         state.solve_top()?;
//!         Ok(())
//!     }
//! }
//!
//! let problem = gomt! {
//!     var x: i64 in 0..=100;
//!     require x % 7 == 3;
//!     strategy Greedy;
//!     maximize x;
//! };
//! assert_eq!(problem.solve()?.optimum()?.x, 94);
//! # Ok::<(), gomt::Error>(())
//! ```

mod asking;
mod certificate;
mod cores;
mod cube;
mod delegation;
mod derivation;
mod driver;
mod front;
mod leaps;
mod no_optimum;
mod optimize;
mod order_check;
mod parallel;
mod path;
mod series;
mod session;
mod stages;
mod state;
mod stats;
mod verdict;

use std::fmt;

pub(crate) use certificate::Subject;
pub(crate) use cores::{Core, Probe};
pub(crate) use cube::{Cube, Prices};
pub use derivation::Derivation;
pub(crate) use derivation::{Claim, Trace};
pub(crate) use driver::{Plan, Staging, solve};
pub(crate) use front::Front;
pub(crate) use leaps::Leaps;
pub(crate) use order_check::check_orders;
pub(crate) use series::Series;
pub(crate) use session::{OracleMaker, Session, Shared, Start, decide};
pub use state::{Assignment, Rule, State};
pub use stats::{Improvement, Stats};
pub(crate) use verdict::{Lack, Observer, Shortfall, Verdict};

use crate::error::StopReason;

/// Chooses which rule of the calculus to apply next.
///
/// Each derivation works on its own clone: one per member of a `lex`, `pareto` or `boxed`, one per
/// point of a front, and one per thread.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a strategy",
    label = "not a strategy",
    note = "use one of gomt's, such as `Auto`, or implement `gomt::calculus::Strategy`"
)]
pub trait Strategy: Clone + Send + Sync + 'static {
    /// Whether the strategy is given a composed objective whole. If not, it is given one member after another.
    const TAKES_WHOLE: bool = false;

    #[doc(hidden)]
    const NEEDS_SOFT: bool = false;
    #[doc(hidden)]
    const NEEDS_OWN_ORDER: bool = false;

    /// Applies one rule, or a few. It is called until the state is saturated. Under a time limit, a
    /// member of a `lex` that was stopped for the sake of later members may be taken up again.
    ///
    /// # Errors
    /// Passes on the [`Stop`] of any rule, which ends the search.
    fn step(&mut self, state: &mut State<'_>) -> Result<(), Stop>;
}

/// A [`Strategy`] of any type.
pub(crate) trait Rules: Send + Sync {
    fn apply(&mut self, state: &mut State<'_>) -> Result<(), Stop>;
    fn duplicate(&self) -> Box<dyn Rules>;
    fn takes_whole(&self) -> bool;
}

impl<S: Strategy> Rules for S {
    fn apply(&mut self, state: &mut State<'_>) -> Result<(), Stop> {
        self.step(state)
    }

    fn duplicate(&self) -> Box<dyn Rules> {
        Box::new(self.clone())
    }

    fn takes_whole(&self) -> bool {
        S::TAKES_WHOLE
    }
}

/// The search must end without a proof. A strategy passes it on with `?`.
#[derive(Clone, Debug)]
pub struct Stop(pub(crate) StopReason);

impl Stop {
    /// Gives up, with this as the text of [`StopReason::Unknown`].
    pub fn unknown(why: impl Into<String>) -> Self {
        Self(StopReason::Unknown(why.into()))
    }

    /// Why the search ends.
    #[must_use]
    pub fn reason(&self) -> &StopReason {
        &self.0
    }
}

impl From<StopReason> for Stop {
    fn from(reason: StopReason) -> Self {
        Self(reason)
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Stop {}
