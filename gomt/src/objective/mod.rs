//! Orders and their combinators. Each builds the paper's `Better` formula from its members'.

mod combinators;
mod relation;
mod scalar;
mod tolerance;

use std::sync::Arc;

pub(crate) use relation::{Custom, Relation};
pub(crate) use scalar::Scalar;
pub(crate) use tolerance::Tolerance;

use crate::term::{Expr, shape};
use crate::value::{Val, Value};

/// Adds to a value what only its Rust type knows.
pub(crate) type Presenter = fn(Value) -> Value;

/// A term `t` with a strict partial order `≺` on its values. No objective is `Lex` of nothing.
#[derive(Clone)]
pub(crate) enum Order {
    Scalar(Arc<Scalar>),
    Custom(Arc<Custom>),
    Lex(Arc<[Order]>),
    Pareto(Arc<[Order]>),
}

impl Order {
    pub fn members(&self) -> &[Order] {
        if let Self::Lex(members) | Self::Pareto(members) = self { members } else { &[] }
    }

    pub fn as_scalar(&self) -> Option<&Arc<Scalar>> {
        if let Self::Scalar(scalar) = self { Some(scalar) } else { None }
    }

    /// Whether it is a member of a `lex` that has a tolerance.
    pub fn is_tolerant(&self) -> bool {
        self.as_scalar().is_some_and(|scalar| scalar.tolerance.is_some())
    }

    /// The orders that have no members, at any depth.
    pub fn leaves(&self) -> Vec<&Order> {
        match self {
            Self::Scalar(_) | Self::Custom(_) => vec![self],
            _ => self.members().iter().flat_map(Self::leaves).collect(),
        }
    }

    /// Whether any two different values are comparable.
    pub fn is_total(&self) -> bool {
        match self {
            Self::Custom(_) => false,
            Self::Pareto(members) if members.len() > 1 => false,
            _ => self.members().iter().all(Self::is_total),
        }
    }

    pub fn term(&self) -> Expr {
        match self {
            Self::Scalar(scalar) => scalar.term.clone(),
            Self::Custom(custom) => custom.term.clone(),
            _ => Expr::tuple(self.members().iter().map(Self::term).collect()),
        }
    }

    /// `a ≺ b`, or without `strictly` that or `a = b`, for terms shaped like this one's.
    pub fn prefers(&self, a: &Expr, b: &Expr, strictly: bool) -> Expr {
        match self {
            Self::Scalar(scalar) => scalar.prefers(a, b, strictly),
            Self::Custom(custom) => custom.relation.holds(a, b, strictly),
            Self::Lex(members) => combinators::lex(members, a.args(), b.args(), strictly),
            Self::Pareto(members) => combinators::pareto(members, a.args(), b.args(), strictly),
        }
    }

    /// The paper's `Better`, for an interpretation in which `t` has this value.
    pub fn better_than(&self, value: &Val) -> Expr {
        let term = self.term();
        self.prefers(&term, &term.constant_like(value), true)
    }

    pub fn no_worse_than(&self, value: &Val) -> Expr {
        let term = self.term();
        self.prefers(&term, &term.constant_like(value), false)
    }

    /// What is left to search once `value` is known: neither it nor what it beats.
    pub fn escapes(&self, value: &Val) -> Expr {
        let term = self.term();
        self.prefers(&term.constant_like(value), &term, false).not()
    }

    pub fn equals(&self, value: &Val) -> Expr {
        let term = self.term();
        term.equals(&term.constant_like(value))
    }

    /// Whether `a ≺ b`; `None` if folding constants does not tell.
    pub fn beats(&self, a: &Val, b: &Val) -> Option<bool> {
        let term = self.term();
        self.prefers(&term.constant_like(a), &term.constant_like(b), true).as_bool()
    }

    pub fn present(&self, value: &Val) -> Value {
        if let Some((whole, presenter)) =
            self.members().first().and_then(|first| first.as_scalar()?.heads.as_ref())
        {
            return presenter(shape::value_from_cells(whole, &mut value.parts().iter()));
        }
        match self {
            Self::Scalar(scalar) => (scalar.presenter)(Value::plain(value.clone())),
            Self::Custom(custom) if custom.is_of_members => Value::composed(
                value.parts().iter().cloned().map(Value::plain).map(custom.presenter).collect(),
            ),
            Self::Custom(custom) => (custom.presenter)(Value::plain(value.clone())),
            _ => Value::composed(
                self.members()
                    .iter()
                    .zip(value.parts())
                    .map(|(member, value)| member.present(value))
                    .collect(),
            ),
        }
    }
}
