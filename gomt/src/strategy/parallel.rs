//! τ as a set, whose branches are explored on several threads.

use super::pivot;
use crate::calculus::{State, Stop, Strategy};
use crate::term::Ty;

/// Splits Δ into a branch for each thread, and runs `S` in each. With one thread it is `S`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Parallel<S>(pub S);

impl<S: Strategy> Strategy for Parallel<S> {
    const TAKES_WHOLE: bool = S::TAKES_WHOLE;
    const NEEDS_SOFT: bool = S::NEEDS_SOFT;
    const NEEDS_OWN_ORDER: bool = S::NEEDS_OWN_ORDER;

    fn step(&mut self, state: &mut State<'_>) -> Result<(), Stop> {
        if state.branch_count() == 1 && state.threads() > 1 {
            divide(state)?;
        }
        if state.branch_count().min(state.threads()) > 1 {
            state.explore(&self.0)
        } else {
            self.0.step(state)
        }
    }
}

/// By the objective's value while there is room, and then by the values that variables have in I.
fn divide(state: &mut State<'_>) -> Result<(), Stop> {
    if let Some(scalar) = state.scalar() {
        let mut level = state.level().clone();
        while state.branch_count() < state.threads() {
            let Some(pivot) = pivot::between(&scalar, &level, state.raw_bound())
                .filter(|pivot| state.split_at_value(pivot.clone()))
            else {
                break;
            };
            level = pivot;
        }
    }
    for variable in state.variables().into_iter().take(state.threads() - state.branch_count()) {
        let value = variable.constant_like(&state.eval_formula(&variable)?);
        state.split_on_formula(if matches!(variable.ty(), Ty::Int | Ty::Real | Ty::Bits(_)) {
            variable.le(&value)
        } else {
            variable.equals(&value)
        });
    }
    Ok(())
}
