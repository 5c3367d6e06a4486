//! What the kernel concludes, and what it reports on the way.

use std::sync::Arc;

use super::Claim;
use crate::error::StopReason;
use crate::objective::Scalar;
use crate::term::Model;
use crate::value::Val;

#[derive(Clone)]
pub(crate) enum Verdict {
    Optimal(Arc<Model>),
    /// There are solutions, and none is optimal.
    Short(Shortfall),
    Infeasible,
}

#[derive(Clone)]
pub(crate) struct Shortfall {
    pub lack: Lack,
    pub witness: Arc<Model>,
    /// The queries that prove it, when the search is traced.
    pub claims: Vec<Claim>,
}

#[derive(Clone)]
pub(crate) enum Lack {
    Unbounded(Arc<Scalar>),
    Unattained(Arc<Scalar>, Val),
    NoOptimum,
}

/// Hears of progress, and may stop the search.
pub(crate) trait Observer {
    /// A checked solution that is better for the member in hand.
    fn improved(&mut self, model: &Arc<Model>) -> Result<(), StopReason>;

    /// No solution beats `bound` on `member`, given what the members before it have settled.
    fn bounded(&mut self, member: &Arc<Scalar>, bound: &Val) -> Result<(), StopReason>;
}
