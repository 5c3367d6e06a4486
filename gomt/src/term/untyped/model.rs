//! Interpretations.

use rustc_hash::FxHashMap;

use super::{Expr, Id, Op};
use crate::value::Val;

/// The paper's interpretation. What it does not mention has its sort's default value.
#[derive(Clone, Default)]
pub(crate) struct Model {
    pub values: FxHashMap<Id, Val>,
    /// By position in the signature.
    pub functions: FxHashMap<usize, Definition>,
    /// The results that SMT-LIB leaves open, such as those of division by zero.
    pub unspecified: FxHashMap<(Op, Vec<Val>), Val>,
    /// How many elements each uninterpreted sort has.
    pub universes: FxHashMap<usize, usize>,
}

#[derive(Clone)]
pub(crate) struct Definition {
    pub parameters: Vec<Expr>,
    pub body: Expr,
}

impl Model {
    pub fn set(&mut self, variable: &Expr, value: Val) {
        self.values.insert(variable.id(), value);
    }

    pub fn get(&self, variable: &Expr) -> Option<&Val> {
        self.values.get(&variable.id())
    }
}
