//! Tries every value of a few free bits. Through a hash or a multiplier, learning gains nothing,
//! and evaluating a word is far cheaper than propagating its gates.

use super::lower::Pattern;
use super::{Answer, Query};
use crate::error::StopReason;
use crate::term::{Evaluator, Expr, Model, Signature, free_variables, post_order};
use crate::value::{Bits, Val};

/// The most evaluations of a node that one query may take.
const MAX_STEPS: u64 = 1 << 22;

/// About what evaluating one takes.
const TICKS_PER_NODE: u64 = 5;

/// It pays only where each node has become at least so many gates.
const GATES_PER_NODE: usize = 50;

/// The best solution by the query's guide, or `None` if trying them all would not pay.
pub(super) fn try_all(
    patterns: &[Pattern],
    gates: usize,
    asserted: &[Expr],
    query: &Query<'_>,
) -> Option<Result<Answer, StopReason>> {
    let free: usize = patterns.iter().map(|pattern| pattern.2.len()).sum();
    if patterns.is_empty() || free > MAX_STEPS.ilog2() as usize || !query.assumptions.is_empty() {
        return None;
    }
    let nodes = post_order(query.terms(asserted), |_| true).count();
    let is_known = |variable: &Expr| patterns.iter().any(|pattern| pattern.0 == *variable);
    if (nodes as u64) << free > MAX_STEPS
        || gates < nodes * GATES_PER_NODE
        || !free_variables(query.terms(asserted)).iter().all(is_known)
    {
        return None;
    }
    let search = || {
        let (signature, mut model): (Signature, Model) = Default::default();
        let mut best: Option<(Model, Option<Expr>)> = None;
        for mut choice in 0..1_usize << free {
            query.limits.meter.spend(TICKS_PER_NODE * nodes as u64, 0);
            query.limits.check()?;
            for (variable, known, places) in patterns {
                let mut value = known.clone();
                (0..)
                    .zip(places)
                    .filter(|bit| choice >> bit.0 & 1 == 1)
                    .for_each(|bit| value.set_bit(*bit.1));
                choice >>= places.len();
                model.set(variable, Val::Bits(Bits { width: variable.ty().width(), value }));
            }
            let mut evaluator = Evaluator::new(&model, &signature);
            if evaluator.holds_all(best.iter().flat_map(|best| &best.1).chain(query.given).chain(asserted))? {
                let Some((term, minimizes)) = query.guide else { return Ok(Answer::Sat(model)) };
                let value = term.constant_like(&evaluator.eval(term)?);
                best = Some((model.clone(), Some(if minimizes { term.lt(&value) } else { value.lt(term) })));
            }
        }
        Ok(best.map_or(Answer::Unsat(Vec::new()), |best| Answer::Sat(best.0)))
    };
    Some(search())
}
