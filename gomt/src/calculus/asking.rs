//! How a state asks its oracle, and what a strategy may know of that. Nothing here concludes anything.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::{Rule, State, Stop};
use crate::error::{Limits, StopReason};
use crate::objective::Scalar;
use crate::oracle::{Answer, Approach, Outlook, Query};
use crate::term::Expr;

impl State<'_> {
    pub(crate) fn threads(&self) -> usize {
        self.session.threads
    }

    pub(crate) fn has_native_oracle(&self) -> bool {
        self.session.oracle.is_native()
    }

    /// As [`solve_top_within`](Self::solve_top_within), by this approach.
    pub(crate) fn solve_top_by(&mut self, approach: Approach, effort: Option<u64>) -> Result<Rule, Stop> {
        self.approach = approach;
        let rule: Result<Rule, Stop> = self.solve_top_with(effort);
        self.approach = Approach::Complete;
        rule
    }

    pub(crate) fn effort_spent(&self) -> u64 {
        self.session.oracle.effort()
    }

    /// Whether another thread has found a solution that this one has yet to hear of.
    pub(crate) fn has_news(&self) -> bool {
        self.news.is_some_and(|news| news.load(Ordering::Relaxed))
    }

    pub(crate) fn outlook(&self) -> Outlook {
        self.session.oracle.outlook()
    }

    /// Has the oracle go on from I, wherever its last queries have led it.
    pub(crate) fn return_to_best(&mut self) {
        self.session.oracle.suggest(&self.at.model);
    }

    /// A query under φ and the context.
    pub(super) fn ask(
        &mut self,
        given: &[Expr],
        assumptions: &[Expr],
        effort: Option<u64>,
    ) -> Result<Answer, StopReason> {
        let answer: Answer = self.ask_unchecked(given, assumptions, effort, true)?;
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
        let scalar: Option<Arc<Scalar>> = self.scalar();
        let guide: Option<(&Expr, bool)> = scalar.as_ref().map(|scalar| (&scalar.term, !scalar.maximizes));
        let unused: Limits = Limits::default();
        self.session.ask_unchecked(
            &[&self.at.context, given].concat(),
            assumptions,
            Query {
                guide,
                effort,
                wants_model,
                approach: self.approach,
                news: self.news,
                ..Query::new(&[], &unused)
            },
        )
    }
}
