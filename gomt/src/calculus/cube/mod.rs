//! A model's cube: linear constraints that the model satisfies, and that imply φ. It is optimized exactly.

mod optimum;
mod prices;
mod program;
mod reading;

use std::sync::Arc;

use gomt_solver::lp::ExactSolver;
use rustc_hash::FxHashMap;

pub(super) use optimum::Best;
pub(crate) use prices::Prices;

use crate::term::{Expr, Id, Linear, Model};
use crate::value::Real;
use program::Closure;

/// The place of an unknown.
type Column = usize;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Relation {
    Le,
    Lt,
    Eq,
}

/// `Σ weight·column + constant`.
#[derive(Clone, Default)]
struct Form {
    terms: Vec<(Column, Real)>,
    constant: Real,
}

impl Form {
    fn slope(&self, direction: &[Real]) -> Real {
        self.terms.iter().map(|(column, weight)| weight * &direction[*column]).sum()
    }
}

/// It says that its form is related so to zero.
struct Row {
    form: Form,
    relation: Relation,
    source: Option<Source>,
}

/// The comparison that a row was read from.
#[derive(Clone, Copy)]
struct Source {
    comparison: Id,
    /// Whether the form is the left side less the right, as the user wrote them.
    is_right_subtracted: bool,
}

struct Unknown {
    variable: Option<Expr>,
    is_integer: bool,
}

pub(crate) struct Cube {
    /// The solution that it was made from, and the context that it implies beside φ.
    pub model: Arc<Model>,
    pub context: Vec<Expr>,
    unknowns: Vec<Unknown>,
    columns: FxHashMap<Id, Column>,
    /// The value of each unknown in the model.
    origin: Vec<Real>,
    rows: Vec<Row>,
    pinned_real: Option<Expr>,
    /// It stays warm from one objective to the next.
    solver: Option<(Closure, ExactSolver)>,
}

impl Cube {
    /// The form of `goal`, if the cube already has its terms.
    fn known_form(&self, goal: &Linear) -> Option<Form> {
        let terms =
            goal.terms.iter().map(|(term, weight)| Some((*self.columns.get(&term.id())?, weight.clone())));
        Some(Form { terms: terms.collect::<Option<_>>()?, constant: goal.constant.clone() })
    }

    /// A real variable that keeps its value, since something that is not linear uses it.
    pub fn nonlinear_real(&self) -> Option<&Expr> {
        self.pinned_real.as_ref()
    }
}
