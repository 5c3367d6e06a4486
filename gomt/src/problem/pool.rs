//! The members of a top-level `boxed` share every solution that any of them has met.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::prepare::Part;
use crate::calculus::{Leaps, Session};
use crate::term::{Expr, Model};

/// The solution for `part` to start from.
pub(super) fn best_for(session: &Session, part: &Part) -> Option<Arc<Model>> {
    let pool = session.pool.as_ref()?;
    let Some(scalar) = part.plan.order.as_scalar() else { return pool.last().cloned() };
    let cost =
        |model: &&Arc<Model>| session.eval(model, &scalar.term).ok().and_then(|value| scalar.cost(&value));
    pool.iter().rev().min_by_key(cost).cloned()
}

/// Tries for a solution that is optimal for the first of `parts`, and for many after it.
pub(super) fn stock(session: &mut Session, leaps: &mut Leaps, parts: &[Part]) {
    if session.limits.check().is_err() || unmet_bound(session, &parts[0]).is_none() {
        return;
    }
    let goals = |session: &Session, width: usize| {
        // A term is often both minimized and maximized.
        let mut terms = FxHashSet::default();
        let goal =
            |part: &Part| unmet_bound(session, part).filter(|_| terms.insert(part.plan.order.term().id()));
        parts.iter().take(2 * width).filter_map(goal).take(width).collect()
    };
    // The part's own search meets the same limit, and reports it.
    let _ = leaps.attempt(session, &[], goals);
}

/// That `part` is at its evident bound, unless a solution of the pool has it there.
fn unmet_bound(session: &Session, part: &Part) -> Option<Expr> {
    let scalar = part.plan.order.as_scalar().filter(|_| part.context.is_empty())?;
    let goal = part.plan.order.no_worse_than(&scalar.evident_bound(session.ranges().ok()?)?);
    let meets = |model: &Arc<Model>| session.eval(model, &goal).is_ok_and(|truth| truth.is_true());
    (!session.pool.iter().flatten().any(meets)).then_some(goal)
}
