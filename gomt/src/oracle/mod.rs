//! The paper's `Solve`: one interface, with Z3 behind it for everything and a faster solver for a fragment.

#[cfg(all(test, feature = "z3"))]
mod agreement;
mod native;
mod phase;
mod router;
pub(crate) mod simplex;
pub(crate) mod sweep;
#[cfg(feature = "z3")]
mod z3;
#[cfg(not(feature = "z3"))]
#[path = "without_z3.rs"]
mod z3;

use std::sync::atomic::AtomicBool;

pub(crate) use phase::{Phase, ValueChoice, VariableChoice};
pub(crate) use router::{Engine, Router};
pub(crate) use z3::Z3;

use crate::error::{Limits, StopReason};
use crate::term::{Expr, Model};
use crate::value::Real;

/// An incremental satisfiability solver.
pub(crate) trait Oracle: Send {
    /// Adds a formula that holds in all later queries.
    fn assert(&mut self, formula: &Expr);

    /// Whether the asserted formulas can hold together with the query's. An error is no answer.
    fn check(&mut self, query: &Query<'_>) -> Result<Answer, StopReason>;

    /// Asks it to try these values first.
    fn suggest(&mut self, _values: &Model) {}

    /// What the relaxation said of the guide, in the last query that asked for one.
    fn outlook(&self) -> Outlook {
        Outlook::Useless
    }

    /// The effort of all its queries so far, as far as it counts that.
    fn effort(&self) -> u64 {
        0
    }

    /// Whether queries now go to the native solver, where they are cheap to ask and to cut short.
    fn is_native(&self) -> bool {
        false
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Query<'a> {
    /// Formulas that hold in this query, and that no core mentions.
    pub given: &'a [Expr],
    /// Formulas that hold in this query, and of which a core is made.
    pub assumptions: &'a [Expr],
    /// A term that the caller would like small (`true`) or large, which may guide the search.
    pub guide: Option<(&'a Expr, bool)>,
    /// About how many conflicts to spend. It is counted in steps, not in time, so that runs repeat.
    pub effort: Option<u64>,
    /// False if only a core is of use. Then it may give up as soon as a model looks likely.
    pub wants_model: bool,
    pub approach: Approach,
    pub limits: &'a Limits,
    /// When set, the query is stale: an oracle that can resume cheaply gives it up.
    pub news: Option<&'a AtomicBool>,
}

impl<'a> Query<'a> {
    pub fn new(given: &'a [Expr], limits: &'a Limits) -> Self {
        Self {
            given,
            assumptions: &[],
            guide: None,
            effort: None,
            wants_model: true,
            approach: Approach::Complete,
            limits,
            news: None,
        }
    }
}

/// How to search. An oracle that cannot take one of the later ways may give up.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Approach {
    Complete,
    /// With the guide bounded by a linear relaxation.
    Relaxed,
    /// Only near the last solution that was found or suggested.
    Nearby,
}

pub(crate) enum Answer {
    Sat(Model),
    /// The positions of assumptions that cannot hold together with the rest.
    Unsat(Vec<usize>),
    /// The effort ran out, or there was news.
    GaveUp,
}

/// What a linear relaxation says of a guide. It is a hint, from which nothing may be concluded.
pub(crate) enum Outlook {
    /// There is none, or it is too large.
    Useless,
    Unsolved,
    /// No cost, which is the guide or its negation, is below `least`. Without the relaxation that would be `plain`.
    Bound {
        least: Real,
        plain: Option<Real>,
    },
}
