//! Objectives as the user states them, before `boxed` is expanded and strategies are assigned.

use std::sync::Arc;

use super::{Constraint, describe};
use crate::calculus::Rules;
use crate::error::Error;
use crate::objective::{Presenter, Relation, Tolerance};
use crate::term::raw::Raw;
use crate::term::{Expr, FpOp, Op, Sort, Ty};
use crate::value::Value;

#[derive(Clone)]
pub(crate) struct Goal {
    pub shape: Shape,
    pub name: Option<Arc<str>>,
    pub conditions: Vec<Constraint>,
    pub strategy: Option<Arc<dyn Rules>>,
    /// Variables that read as these terms do in this member's copy.
    pub stand_ins: Vec<(Expr, Expr)>,
    /// As [`Scalar::heads`](crate::objective::Scalar::heads).
    pub heads: Option<(Expr, Presenter)>,
    pub fault: Option<Error>,
    /// The bad data in its conditions, each with the label that would relax it.
    pub condition_faults: Vec<(Arc<str>, Error)>,
    pub tolerance: Option<Tolerance>,
}

#[derive(Clone)]
pub(crate) enum Shape {
    /// `preferences` has the label, condition and weight of each, if it came from `soft`.
    Scalar {
        term: Raw,
        maximizes: bool,
        is_signed: bool,
        presenter: Presenter,
        preferences: Vec<(Arc<str>, Expr, Expr)>,
    },
    /// With `minmax`, the relation compares the members of the tuple `term`; `Some(false)` is `maxmin`.
    Custom {
        term: Raw,
        relation: Relation,
        minmax: Option<bool>,
        presenter: Presenter,
    },
    Lex(Vec<Goal>),
    Pareto(Vec<Goal>),
    Boxed(Vec<Goal>),
}

impl Goal {
    pub fn new(shape: Shape) -> Self {
        Self {
            shape,
            name: None,
            conditions: Vec::new(),
            strategy: None,
            stand_ins: Vec::new(),
            heads: None,
            fault: None,
            condition_faults: Vec::new(),
            tolerance: None,
        }
    }

    /// A term in its sort's own order, as a script states it.
    pub fn scalar(term: Expr, maximizes: bool, is_signed: bool) -> Self {
        let presenter = if is_signed {
            crate::value::SignedBitVec::<1>::present
        } else {
            std::convert::identity::<Value>
        };
        Self::new(Shape::Scalar {
            term: term.into(),
            maximizes,
            is_signed,
            presenter,
            preferences: Vec::new(),
        })
    }

    pub fn members(&self) -> &[Goal] {
        if let Shape::Lex(members) | Shape::Pareto(members) | Shape::Boxed(members) = &self.shape {
            members
        } else {
            &[]
        }
    }

    fn members_mut(&mut self) -> &mut [Goal] {
        if let Shape::Lex(members) | Shape::Pareto(members) | Shape::Boxed(members) = &mut self.shape {
            members
        } else {
            &mut []
        }
    }

    /// Calls `visit` on each objective in it that has a term.
    pub fn for_each_leaf(&mut self, visit: &mut impl FnMut(&mut Goal)) {
        if self.term().is_some() {
            visit(self);
        }
        self.members_mut().iter_mut().for_each(|member| member.for_each_leaf(visit));
    }

    pub fn term(&self) -> Option<&Raw> {
        if let Shape::Scalar { term, .. } | Shape::Custom { term, .. } = &self.shape {
            Some(term)
        } else {
            None
        }
    }

    pub fn name(&self) -> Arc<str> {
        self.name.clone().unwrap_or_else(|| {
            self.term().map_or_else(|| "the objective".into(), |term| describe(&term.expr))
        })
    }

    /// The first mistake in it.
    pub(super) fn check(&self) -> Result<(), Error> {
        self.fault
            .as_ref()
            .or(self.condition_faults.first().map(|own| &own.1))
            .cloned()
            .map_or(Ok(()), Err)?;
        if let Some(term) = self.term().filter(|term| term.check("").is_err()) {
            term.check(&self.name())?;
        }
        self.members().iter().try_for_each(Self::check)
    }

    pub(super) fn relax(&mut self, label: Option<&str>) -> usize {
        self.condition_faults.retain(|fault| Some(&*fault.0) != label);
        let own = self.conditions.extract_if(.., |condition| condition.label.as_deref() == label).count();
        own + self.members_mut().iter_mut().map(|member| member.relax(label)).sum::<usize>()
    }

    /// What must hold on the variables that it works on: its own and its members' conditions, but
    /// not those of the members of a `boxed`. An objective is defined, and is never NaN.
    pub fn shared_conditions(&self) -> Vec<Constraint> {
        let mut conditions = self.conditions.clone();
        if let Some(term) = self.term() {
            let floats = term.expr.leaves().into_iter().filter(|leaf| matches!(leaf.ty(), Ty::Float(_)));
            let formula = Expr::all(
                floats
                    .map(|float| float.convert(Op::Fp(FpOp::IsNan), Ty::Bool).not())
                    .chain([term.defined()]),
            );
            conditions.extend(
                (formula.as_bool() != Some(true)).then(|| Constraint { label: Some(self.name()), formula }),
            );
        }
        if !matches!(self.shape, Shape::Boxed(_)) {
            conditions.extend(self.members().iter().flat_map(Self::shared_conditions));
        }
        conditions
    }

    /// What still holds when it is not optimized: that its terms are defined, and the `where`
    /// constraints that are not those of one member of a `boxed`.
    pub(super) fn conditions_as_part(&self) -> Vec<Constraint> {
        let mut unboxed = self.clone();
        unboxed.unbox(false);
        unboxed.shared_conditions()
    }

    fn unbox(&mut self, is_in_box: bool) {
        if is_in_box {
            self.conditions.clear();
        }
        let is_box = matches!(self.shape, Shape::Boxed(_));
        self.members_mut().iter_mut().for_each(|member| member.unbox(is_in_box || is_box));
        if let Shape::Boxed(members) = &mut self.shape {
            self.shape = Shape::Pareto(std::mem::take(members));
        }
    }

    /// Visits the terms that [`rewrite`](Self::rewrite) changes.
    pub(super) fn for_each_term(&self, visit: &mut impl FnMut(&Expr)) {
        self.conditions
            .iter()
            .map(|own| &own.formula)
            .chain(self.stand_ins.iter().map(|pair| &pair.1))
            .for_each(&mut *visit);
        if let Some(term) = self.term() {
            [&term.expr, &term.defined()].into_iter().for_each(&mut *visit);
        }
        if let Shape::Scalar { preferences, .. } = &self.shape {
            preferences.iter().flat_map(|(_, condition, weight)| [condition, weight]).for_each(&mut *visit);
        }
        self.members().iter().for_each(|member| member.for_each_term(visit));
    }

    /// Passes every term in it through `change`.
    pub(crate) fn rewrite(&mut self, change: &mut impl FnMut(&Expr) -> Expr) {
        let conditions = self.conditions.iter_mut().map(|condition| &mut condition.formula);
        conditions
            .chain(self.stand_ins.iter_mut().map(|pair| &mut pair.1))
            .for_each(|term| *term = change(term));
        if let Shape::Scalar { term, .. } | Shape::Custom { term, .. } = &mut self.shape {
            *term = Raw::from(change(&term.expr)).only_if(change(&term.defined()));
        }
        if let Shape::Scalar { preferences, .. } = &mut self.shape {
            preferences.iter_mut().for_each(|(_, condition, weight)| {
                (*condition, *weight) = (change(condition), change(weight))
            });
        }
        self.members_mut().iter_mut().for_each(|member| member.rewrite(change));
    }
}
