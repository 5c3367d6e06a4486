//! How much of its optimum a member of a `lex` may give up for the sake of later members.

use crate::value::Real;

#[derive(Clone)]
pub(crate) struct Tolerance {
    /// Not negative.
    pub amount: Real,
    /// Whether `amount` is in hundredths of the optimum's magnitude.
    pub is_percent: bool,
}

impl Tolerance {
    /// The greatest cost that is tolerated, if this is the least.
    pub fn above(&self, least: &Real) -> Real {
        least + if self.is_percent { least.abs() * &self.amount / 100 } else { self.amount.clone() }
    }
}
