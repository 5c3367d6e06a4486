//! How a state asks its oracle, and what a strategy may know of that. Nothing here concludes anything.

use std::sync::atomic::Ordering;

use super::State;
use crate::error::StopReason;
use crate::limits::Limits;
use crate::oracle::{Answer, Query};
use crate::term::Expr;

impl State<'_> {
    pub(crate) fn threads(&self) -> usize {
        self.session.threads
    }

    pub(crate) fn has_native_oracle(&self) -> bool {
        self.session.oracle.is_native()
    }

    pub(crate) fn effort_spent(&self) -> u64 {
        self.session.oracle.effort()
    }

    /// The effort for which plain queries are likely to be quicker than delegating.
    pub(crate) fn quick_effort(&self) -> u64 {
        self.session.oracle.quick_effort()
    }

    /// Whether another thread has found a solution that this one has yet to hear of.
    pub(crate) fn has_news(&self) -> bool {
        self.news.is_some_and(|news| news.load(Ordering::Relaxed))
    }

    /// A query under φ and the context.
    pub(super) fn ask(
        &mut self,
        given: &[Expr],
        assumptions: &[Expr],
        effort: Option<u64>,
    ) -> Result<Answer, StopReason> {
        let answer = self.ask_unchecked(given, assumptions, effort, true)?;
        self.session.checked(answer, &[&self.at.context, given, assumptions].concat())
    }

    /// The same, but a model comes back as the oracle gave it, and only if it `wants_model`.
    pub(super) fn ask_unchecked(
        &mut self,
        given: &[Expr],
        assumptions: &[Expr],
        effort: Option<u64>,
        wants_model: bool,
    ) -> Result<Answer, StopReason> {
        let scalar = self.scalar();
        let guide = scalar.as_ref().map(|scalar| (&scalar.term, !scalar.maximizes));
        let unused = Limits::default();
        self.session.ask_unchecked(
            &[&self.at.context, given].concat(),
            assumptions,
            Query { guide, effort, wants_model, news: self.news, ..Query::new(&[], &unused) },
        )
    }
}
