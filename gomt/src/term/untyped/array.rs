//! Arrays as functions of their index.

use super::{Definition, Evaluator, Expr, Features, Model, Op, Signature, Substitution, Ty, free_variables};
use crate::value::{Array, Val};

/// An index sort with at most so many values is taken value by value.
pub(super) const FEW_INDICES: usize = 256;

impl Expr {
    /// The array that holds `element` at each `index`, which is a variable.
    pub fn lambda(index: Expr, element: Expr) -> Self {
        let ty = Ty::array(index.ty().clone(), element.ty().clone());
        if element.value().is_some() {
            Self::apply(Op::ConstArray, vec![element], ty)
        } else {
            Self::node(Op::Lambda, vec![index, element], ty)
        }
    }

    /// This array's element at `index`.
    pub fn select(&self, index: &Self) -> Self {
        match (self.op(), self.args(), self.ty()) {
            (Op::Lambda, [own, element], _) => {
                Definition::applied(std::slice::from_ref(own), element, vec![index.clone()])
            }
            (Op::ConstArray, [element], _) => element.clone(),
            (_, _, Ty::Array(parts)) => {
                Self::apply(Op::Select, vec![self.clone(), index.clone()], parts.1.clone())
            }
            _ => self.clone(),
        }
    }

    pub fn store(&self, index: &Self, element: &Self) -> Self {
        Self::apply(Op::Store, vec![self.clone(), index.clone(), element.clone()], self.ty().clone())
    }

    /// This term where `index` is none of the constants that it is compared with, and those constants.
    pub(super) fn away_from_constants(&self, index: &Self) -> (Self, Vec<Self>) {
        let mut points = Vec::new();
        let elsewhere = Substitution::default().rewrite(self, |node| {
            match node.args().iter().find(|arg| arg.value().is_some()) {
                Some(point) if *node.op() == Op::Eq && node.args().contains(index) => {
                    points.push(point.clone());
                    Self::bool(false)
                }
                _ => node,
            }
        });
        (elsewhere, points)
    }
}

/// A `lambda` with no free variable as a table, if it is constant but at a few points.
pub(super) fn tabulated(lambda: &Expr, model: &Model, signature: &Signature) -> Option<Val> {
    let [index, element] = lambda.args() else { return None };
    // The evaluator comes back here for a `lambda` within, so only the sort may lead it deeper.
    if element.features().has(Features::QUANTIFIER) && !matches!(element.ty(), Ty::Array(_)) {
        return None;
    }
    let mut evaluator = Evaluator::new(model, signature);
    let (default, points) = match signature.few_values(index.ty(), FEW_INDICES) {
        Some(all) => (lambda.select(&index.constant_like(&all[0])), all),
        None => {
            let (elsewhere, points) = element.away_from_constants(index);
            if !free_variables([&elsewhere]).is_empty() {
                return None;
            }
            (elsewhere, points.iter().filter_map(|point| point.value().cloned()).collect())
        }
    };
    let default = evaluator.eval(&default).ok()?;
    let entry = |point: Val| {
        evaluator.eval(&lambda.select(&index.constant_like(&point))).ok().map(|value| (point, value))
    };
    let entries: Vec<_> = points.into_iter().map(entry).collect::<Option<_>>()?;
    Some(signature.array_value(Array::new(default, entries.into_iter()), index.ty()))
}
