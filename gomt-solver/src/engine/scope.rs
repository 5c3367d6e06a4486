//! A root for a while, as a neighbourhood or a hint needs.

use super::{DIFFERENCES, Engine};
use crate::model::{Affine, Linear};

/// What there was before a scope was entered.
pub(super) struct Scope {
    clauses: usize,
    edges: usize,
    audited: usize,
}

impl Engine {
    /// Opens a scope, on a root that is settled. What is asserted in it counts as the root, and is
    /// forgotten on [leaving](Self::leave), with all that was learned.
    pub fn enter(&mut self) {
        let (clauses, edges) = (self.clauses.volume(), self.propagators.differences.count());
        let audited = self.audit.as_mut().map_or(0, |audit| audit.sources(DIFFERENCES).len());
        self.scope = Some(Scope { clauses, edges, audited });
        self.trail.open_level();
        self.base = 1;
        self.restarts.reset();
    }

    /// Within a scope, states `earlier ≤ later`.
    pub fn assert_precedence(&mut self, earlier: Affine, later: Affine) {
        let linear = Linear::precedence(earlier, later);
        let is_open =
            earlier.var.index() != later.var.index() && self.trail.max(earlier) > self.trail.min(later);
        if is_open && linear.as_pair().is_some() {
            self.add_linear(&linear);
        }
    }

    pub fn leave(&mut self) {
        let Some(scope) = self.scope.take() else { return };
        self.reset();
        self.trail.unsettle();
        self.base = 0;
        self.backtrack(0);
        self.clauses.truncate(scope.clauses);
        self.propagators.differences.truncate(scope.edges);
        self.audit.iter_mut().for_each(|audit| audit.sources(DIFFERENCES).truncate(scope.audited));
        (self.root_halt, self.settled) = (None, 0);
    }
}
