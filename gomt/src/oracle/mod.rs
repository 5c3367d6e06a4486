//! The paper's `Solve`: one interface, with Z3 behind it for everything and a faster solver for a fragment.

#[cfg(test)]
mod agreement;
mod native;
mod router;
pub(crate) mod simplex;
pub(crate) mod sweep;
mod z3;

use std::sync::atomic::AtomicBool;

pub(crate) use router::{Engine, Router};
pub(crate) use z3::Z3;

use crate::error::{Limits, StopReason};
use crate::term::{Expr, Model};

/// An incremental satisfiability solver.
pub(crate) trait Oracle: Send {
    /// Adds a formula that holds in all later queries.
    fn assert(&mut self, formula: &Expr);

    /// Whether the asserted formulas can hold together with the query's. An error is no answer.
    fn check(&mut self, query: &Query<'_>) -> Result<Answer, StopReason>;

    /// Asks it to try these values first.
    fn suggest(&mut self, _values: &Model) {}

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
    pub limits: &'a Limits,
    /// When set, the query is stale: an oracle that can resume cheaply gives it up.
    pub news: Option<&'a AtomicBool>,
}

impl<'a> Query<'a> {
    pub fn new(given: &'a [Expr], limits: &'a Limits) -> Self {
        Self { given, assumptions: &[], guide: None, effort: None, wants_model: true, limits, news: None }
    }
}

pub(crate) enum Answer {
    Sat(Model),
    /// The positions of assumptions that cannot hold together with the rest.
    Unsat(Vec<usize>),
    /// The effort ran out, or there was news.
    GaveUp,
}
