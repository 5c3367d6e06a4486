//! What stands in Z3's place when the feature `z3` is off. It decides nothing.

use std::sync::Arc;

use super::{Answer, Oracle, Query};
use crate::error::StopReason;
use crate::term::{Expr, Signature};

const ABSENT: &str = "it needs Z3, and gomt was built without its feature `z3`";

pub(crate) struct Z3;

impl Z3 {
    pub fn new(_: Arc<Signature>) -> Self {
        Self
    }
}

impl Oracle for Z3 {
    fn assert(&mut self, _: &Expr) {}

    /// A query with a limit on its effort is a turn or a shortcut, and the search goes on without it.
    fn check(&mut self, query: &Query<'_>) -> Result<Answer, StopReason> {
        query.limits.check()?;
        if query.effort.is_some() { Ok(Answer::GaveUp) } else { Err(StopReason::Unknown(ABSENT.to_owned())) }
    }
}
