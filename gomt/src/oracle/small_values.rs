//! Looks for a solution among small integers, where products of unbounded ones are beyond the native
//! solver. Such problems often have one (Fuhs et al., "SAT Solving for Termination Analysis with
//! Polynomial Interpretations"). That there is none says nothing.

use gomt_solver::{Params, Ticks};

use super::native::Native;
use super::{Answer, Query};
use crate::term::{Expr, Features, Model, Ty, free_variables};

/// The magnitudes that are tried, in turn.
const MAGNITUDES: [i64; 3] = [1, 4, 30];

/// What all the tries that find nothing may take together.
const WASTED_TICKS: Ticks = 8_000_000;

pub(super) struct SmallValues {
    params: Params,
    /// How many of the magnitudes have turned out too small.
    failures: usize,
    wasted: Ticks,
}

impl SmallValues {
    pub fn new(params: Params) -> Self {
        Self { params, failures: 0, wasted: 0 }
    }

    pub fn find(&mut self, asserted: &[Expr], query: &Query<'_>) -> Option<Model> {
        if self.failures == MAGNITUDES.len() || self.wasted >= WASTED_TICKS {
            return None;
        }
        let features = Features::of(query.formulas(asserted));
        let suits = features.has(Features::NONLINEAR) && !features.has(Features::REAL | Features::BITS);
        (suits && Native::may_take(features)).then_some(())?;
        let mut variables = free_variables(query.terms(asserted));
        variables.retain(|variable| *variable.ty() == Ty::Int);
        while self.wasted < WASTED_TICKS {
            let [low, high] =
                [-1, 1].map(|sign| MAGNITUDES.get(self.failures).map(|own| Expr::number(sign * own)));
            let (low, high) = low.zip(high)?;
            let ranges = variables.iter().flat_map(|variable| [low.le(variable), variable.le(&high)]);
            let facts: Vec<Expr> = ranges.chain(query.formulas(asserted).cloned()).collect();
            let mut native = Native::new(self.params.clone());
            let own = Query { given: &[], assumptions: &[], ..*query };
            if let Ok(Answer::Sat(model)) = native.check(&facts, &own, WASTED_TICKS - self.wasted) {
                return Some(model);
            }
            (self.failures, self.wasted) = (self.failures + 1, self.wasted + native.ticks);
        }
        None
    }
}
