//! Orders that the user defines, and `minmax` and `maxmin` over them.

use std::sync::Arc;

use super::Presenter;
use crate::term::{Expr, Substitution};

pub(crate) struct Custom {
    pub name: Arc<str>,
    pub term: Expr,
    pub relation: Relation,
    /// For the values that the stated relation compares.
    pub presenter: Presenter,
    /// Whether those are the members of `term`, as in `minmax`.
    pub is_of_members: bool,
    /// What the user wrote, with the terms that it compares: it must be an order on their values.
    pub stated: (Relation, Vec<Expr>),
}

/// A formula with two free variables, or two tuples of them.
#[derive(Clone)]
pub(crate) struct Relation {
    pub a: Expr,
    pub b: Expr,
    pub body: Expr,
}

impl Relation {
    /// Without `strictly`, its reflexive closure.
    pub fn holds(&self, a: &Expr, b: &Expr, strictly: bool) -> Expr {
        let strict = Substitution::new([(&self.a, a.clone()), (&self.b, b.clone())]).apply(&self.body);
        if strictly { strict } else { strict.or(&a.equals(b)) }
    }

    /// The paper's MinMax order on tuples like `terms`, for this *less than*; or else its MaxMin order.
    /// A tuple with no greatest member is comparable with none.
    pub fn on_extremes(&self, terms: &Expr, is_minmax: bool) -> Self {
        let (a, b) = (terms.variable_like("a"), terms.variable_like("b"));
        let below = |x: &Expr, y: &Expr, strictly: bool| {
            if is_minmax { self.holds(x, y, strictly) } else { self.holds(y, x, strictly) }
        };
        let tops = |tuple: &Expr| -> Vec<(Expr, Expr)> {
            let is_top = |top: &Expr| {
                Expr::all(
                    tuple.args().iter().filter(|other| *other != top).map(|other| below(other, top, false)),
                )
            };
            tuple.args().iter().map(|top| (top.clone(), is_top(top))).collect()
        };
        let (tops_of_a, tops_of_b) = (tops(&a), tops(&b));
        let pairs = tops_of_a.iter().flat_map(|left| tops_of_b.iter().map(move |right| (left, right)));
        let body = Expr::any(pairs.map(|(left, right)| {
            Expr::all([left.1.clone(), right.1.clone(), below(&left.0, &right.0, true)])
        }));
        Self { a, b, body }
    }
}
