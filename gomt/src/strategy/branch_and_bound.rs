//! Search that a linear relaxation leads. It wins where sums must be weighed against each other,
//! as in assignments and rosters.

use crate::calculus::{Rule, State, Stop};
use crate::oracle::{Approach, Outlook};
use crate::value::Real;

/// How its bound compares with those of other methods.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Promise {
    /// The problem has no relaxation.
    None,
    Unknown,
    Poor,
    Good,
}

/// One query, and another that makes the relaxation's bound the kernel's.
pub(super) fn advance(state: &mut State<'_>, effort: u64) -> Result<(Rule, Promise), Stop> {
    let rule: Rule = state.solve_top_by(Approach::Relaxed, Some(effort))?;
    let (scalar, least, plain) = match (state.scalar(), state.outlook()) {
        (Some(scalar), Outlook::Bound { least, plain }) if scalar.term.ty().is_number() => {
            (scalar, least, plain)
        }
        (_, Outlook::Unsolved) => return Ok((rule, Promise::Unknown)),
        _ => return Ok((rule, Promise::None)),
    };
    let known: Option<Real> = state.raw_bound().and_then(|bound| scalar.cost(bound));
    // It is good if it has made most of the way that any method has made beyond plain propagation.
    let is_good: bool = plain.is_none_or(|plain| {
        least > plain && known.is_none_or(|known| (&least - &plain) * 5 >= (known - plain) * 4)
    });
    if state.split_at(&(least * scalar.sign()))
        && state.solve_top_by(Approach::Relaxed, Some(effort))? == Rule::Undecided
    {
        state.merge_branches();
    }
    Ok((rule, if is_good { Promise::Good } else { Promise::Poor }))
}
