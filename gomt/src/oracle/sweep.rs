use crate::{error::*, term::*, value::*};
pub(crate) struct Knapsack;
impl Knapsack {
    pub fn recognize<'a>(_: impl Iterator<Item = &'a Expr>, _: &[(&Expr, Real)]) -> Option<Self> {
        None
    }
    pub fn frontier(&self, _: u64, _: &Limits) -> (Vec<Model>, bool) {
        (vec![], false)
    }
}
