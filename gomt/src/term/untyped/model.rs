//! Interpretations.

use rustc_hash::FxHashMap;

use super::{Expr, Features, Id, Op, Substitution, Ty, post_order};
use crate::value::Val;

/// The paper's interpretation. What it does not mention has its sort's default value.
#[derive(Clone, Default)]
pub(crate) struct Model {
    pub values: FxHashMap<Id, Val>,
    /// By position in the signature.
    pub functions: FxHashMap<usize, Definition>,
    /// Some results of those functions, which are quicker to look up than to compute.
    pub results: FxHashMap<(usize, Vec<Val>), Val>,
    /// The results that SMT-LIB leaves open, such as those of division by zero.
    pub unspecified: FxHashMap<Application, Val>,
    /// What a division by zero gives, where `unspecified` does not say.
    pub by_zero: FxHashMap<Op, Definition>,
    /// How many elements each uninterpreted sort has.
    pub universes: FxHashMap<usize, usize>,
}

#[derive(Clone)]
pub(crate) struct Definition {
    pub parameters: Vec<Expr>,
    pub body: Expr,
}

impl Definition {
    /// The body on these arguments. Its binders get new variables, so that none captures an argument's.
    pub fn applied(parameters: &[Expr], body: &Expr, args: Vec<Expr>) -> Expr {
        let mut substitution = Substitution::new(parameters.iter().zip(args));
        for node in post_order([body], |node| node.features().has(Features::QUANTIFIER)) {
            if let (true, [variables @ .., _]) = (node.op().is_binder(), node.args()) {
                for variable in variables {
                    substitution.insert(variable, variable.variable_like(variable.name()));
                }
            }
        }
        substitution.apply(body)
    }

    pub fn apply(&self, args: Vec<Expr>) -> Expr {
        Self::applied(&self.parameters, &self.body, args)
    }
}

/// An operator on values. One operator serves many sorts, which the values do not tell apart.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Application {
    pub op: Op,
    pub args: Vec<Val>,
    sorts: Vec<Ty>,
}

impl Application {
    /// The operator of `term`, on these values of its arguments.
    pub fn of(term: &Expr, args: Vec<Val>) -> Self {
        let sorts = term.args().iter().chain([term]).map(|term| term.ty().clone()).collect();
        Self { op: term.op().clone(), args, sorts }
    }
}

impl Model {
    pub fn set(&mut self, variable: &Expr, value: Val) {
        self.values.insert(variable.id(), value);
    }

    /// Whether the values of its variables are all that it says.
    pub fn has_only_variables(&self) -> bool {
        self.functions.is_empty()
            && self.unspecified.is_empty()
            && self.by_zero.is_empty()
            && self.universes.is_empty()
    }

    pub fn get(&self, variable: &Expr) -> Option<&Val> {
        self.values.get(&variable.id())
    }
}
