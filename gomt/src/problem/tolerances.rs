//! Where `within` may stand.
//!
//! A tolerance is measured from one optimum. So it cannot be inside a `pareto`, or come after a
//! member with several optima, each of which would give it another.

use super::{Goal, Shape};
use crate::error::Error;
use crate::objective::Tolerance;
use crate::term::Expr;

impl Goal {
    pub fn tolerate(&mut self, amount: &Expr, is_percent: bool) -> Result<(), String> {
        let amount = amount.as_number().ok_or("`within` needs a plain number, and not a variable")?;
        if amount.is_negative() {
            return Err(format!("`within` needs a number from 0 upward, and has {amount}"));
        }
        self.tolerance = Some(Tolerance { amount: amount.clone(), is_percent });
        Ok(())
    }

    pub fn has_tolerances(&self) -> bool {
        self.tolerance.is_some() || self.members().iter().any(Self::has_tolerances)
    }

    /// `is_member` says that it stands in a `lex`, and `obstacle` why it can have no tolerance even so.
    pub(super) fn check_tolerances(&self, is_member: bool, mut obstacle: Option<&str>) -> Result<(), Error> {
        if self.tolerance.is_some() {
            let is_number = matches!(&self.shape, Shape::Scalar { term, .. } if term.expr.ty().is_number());
            let cause = match (is_member, is_number) {
                (false, _) => Some("is for a member of a `lex`"),
                (_, false) => Some("is for an integer or a real under its own order"),
                _ => obstacle,
            };
            cause.map_or(Ok(()), |cause| Err(Error::invalid(&self.name(), format!("`within` {cause}"))))?;
        }
        let is_lex = matches!(self.shape, Shape::Lex(_));
        if matches!(self.shape, Shape::Pareto(_)) {
            obstacle = Some("cannot stand inside a `pareto`");
        }
        for member in self.members() {
            member.check_tolerances(is_lex, obstacle)?;
            if is_lex && !member.is_total() {
                obstacle = obstacle.or(Some("cannot come after a `pareto`, a `boxed` or a `by` order"));
            }
        }
        Ok(())
    }

    fn is_total(&self) -> bool {
        matches!(self.shape, Shape::Scalar { .. } | Shape::Lex(_))
            && self.members().iter().all(Self::is_total)
    }

    /// The last member of a `lex` has no later one to give anything up for.
    pub(super) fn drop_idle_tolerances(&mut self) {
        if let Shape::Lex(members) | Shape::Boxed(members) = &mut self.shape {
            members.last_mut().into_iter().for_each(|last| last.tolerance = None);
            members.iter_mut().for_each(Self::drop_idle_tolerances);
        }
    }
}
