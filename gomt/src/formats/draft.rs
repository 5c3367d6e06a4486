//! A problem while its file is being read.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::flatzinc::Output;
use super::{Format, Instance};
use crate::oracle::Phase;
use crate::problem::{Builder, Goal, Objective, Spec};
use crate::term::{Expr, Sort, Term};
use crate::value::Real;

/// A [`Builder`] for terms whose sorts are known only at run time.
#[derive(Default)]
pub(super) struct Draft {
    pub builder: Builder,
    /// Files repeat a few numbers many times, and one node serves for each.
    numbers: FxHashMap<Real, Expr>,
    pub phases: Vec<Phase>,
    pub hints: Vec<Expr>,
    pub outputs: Vec<Output>,
    pub notes: Vec<String>,
}

impl Draft {
    pub fn variable<S: Sort>(&mut self, name: &str) -> Expr {
        self.builder.var::<S>(name).raw.expr
    }

    pub fn number(&mut self, number: Real) -> Expr {
        self.numbers.entry(number).or_insert_with_key(|number| Expr::number(number.clone())).clone()
    }

    pub fn scaled(&mut self, coefficient: Real, term: &Expr) -> Expr {
        if coefficient == Real::ONE { term.clone() } else { self.number(coefficient).times(term) }
    }

    pub fn require(&mut self, label: &str, formula: Expr) {
        if formula.as_bool() != Some(true) {
            self.builder.require_as(label, Term::<bool>::from_expr(formula));
        }
    }

    pub fn optimize(&mut self, name: &str, term: Expr, maximizes: bool) {
        self.builder.objective(Objective(Goal::scalar(term, maximizes, false)).named(name));
    }

    pub fn finish(self, format: Format) -> Instance {
        let spec = Arc::unwrap_or_clone(self.builder.build::<()>(()).spec);
        let spec = Spec { phases: self.phases.into(), hints: self.hints, ..spec };
        Instance { format, spec, outputs: self.outputs, notes: self.notes }
    }
}

/// A Boolean variable, with the one node for its negation.
pub(super) struct Literals([Expr; 2]);

impl Literals {
    pub fn new(draft: &mut Draft, name: &str) -> Self {
        let variable = draft.variable::<bool>(name);
        Self([variable.not(), variable])
    }

    pub fn get(&self, is_positive: bool) -> &Expr {
        &self.0[usize::from(is_positive)]
    }
}
