//! Binary search: F-Split at a pivot, better half first.
//! A miss costs one F-Close and halves the gap, so this wins when first solutions are poor.

use super::pivot;
use crate::calculus::{Rule, State, Stop, Strategy};
use crate::term::Ty;

/// Halves the gap between the best value and the bound: by number, by bit or by character.
/// With no bound, it doubles its stride until it misses.
#[derive(Clone, Copy, Debug, Default)]
pub struct Binary;

impl Strategy for Binary {
    const NEEDS_OWN_ORDER: bool = true;

    fn step(&mut self, state: &mut State<'_>) -> Result<(), Stop> {
        bisect(state, None).map(drop)
    }
}

/// One halving. With an `effort`, a half that is too hard is given up.
pub(super) fn bisect(state: &mut State<'_>, effort: Option<u64>) -> Result<Rule, Stop> {
    let Some(scalar) = state.scalar() else { return state.solve_top_with(effort) };
    let has_split = pivot::between(&scalar, state.level(), state.raw_bound())
        .is_some_and(|pivot| state.split_at_value(pivot));
    match state.solve_top_with(effort)? {
        // Halving alone never closes a gap over the reals or strings, so a miss is followed by a plain step.
        Rule::Close if has_split && matches!(scalar.term.ty(), Ty::Real | Ty::Text) => {
            state.solve_top_with(effort)
        }
        Rule::Undecided => {
            state.merge_branches();
            Ok(Rule::Undecided)
        }
        rule => Ok(rule),
    }
}
