//! Linear search that lengthens its stride while bold steps come cheaply.
//!
//! Near the optimum every query is hard and a miss is wasted, so there it takes plain steps.

use crate::calculus::{Rule, State, Stop};
use crate::value::Real;

/// The effort that a bold step may take.
const BOLD_EFFORT: u64 = 100;

#[derive(Clone, Debug, Default)]
pub(super) struct Descent {
    /// How much to ask for beyond the best cost. It is a multiple of earlier gains, so that over the
    /// reals every pivot stays on the lattice of the problem's own numbers.
    stride: Real,
    /// How many plain steps to take before the next bold one; it grows with each that fails.
    patience: u32,
    waited: u32,
}

impl Descent {
    pub fn advance(&mut self, state: &mut State<'_>, effort: Option<u64>) -> Result<Rule, Stop> {
        let Some((scalar, before)) =
            state.scalar().and_then(|scalar| scalar.cost(state.level()).map(|cost| (scalar, cost)))
        else {
            return state.solve_top_with(effort);
        };
        let mut stride = self.stride.clone();
        if let Some(least) =
            state.raw_bound().and_then(|bound| scalar.cost(bound)).filter(|_| scalar.is_discrete())
        {
            stride = stride.min(((&before - least) / 2).floor());
        }
        let is_bold = self.waited >= self.patience
            && stride.is_positive()
            && stride.is_rational()
            && state.split_at_value(scalar.value_at(&(&before - stride)));
        let rule = state.solve_top_with(if is_bold { Some(BOLD_EFFORT) } else { effort })?;
        if rule == Rule::Sat {
            self.stride = (before - scalar.cost(state.level()).unwrap_or_default()) * 2;
            self.waited += 1;
        } else if is_bold {
            state.merge_branches();
            (self.stride, self.waited) = (Real::ZERO, 0);
            self.patience = if rule == Rule::Close { self.patience } else { 2 * self.patience + 1 };
            return Ok(Rule::Close);
        }
        Ok(rule)
    }
}
