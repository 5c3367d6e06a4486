//! A term with what travels with it: where it is defined, and whether its data were bad.

use std::sync::Arc;

use super::{Expr, Op, Sort, Term};
use crate::error::Error;

/// A term whose sort is not in its type.
#[derive(Clone)]
pub struct Raw {
    pub(crate) expr: Expr,
    /// Where Rust would not panic; `None` is everywhere.
    defined: Option<Expr>,
    /// The first bad datum, which is reported when the term is used.
    fault: Option<Arc<str>>,
}

impl From<Expr> for Raw {
    fn from(expr: Expr) -> Self {
        Self { expr, defined: None, fault: None }
    }
}

impl Raw {
    pub(crate) fn defined(&self) -> Expr {
        self.defined.clone().unwrap_or_else(|| Expr::bool(true))
    }

    /// That this condition is defined and true.
    pub(crate) fn truth(&self) -> Expr {
        self.defined.as_ref().map_or_else(|| self.expr.clone(), |defined| defined.and(&self.expr))
    }

    /// The same condition, false where it was undefined.
    pub(crate) fn totalized(&self) -> Self {
        Self { expr: self.truth(), defined: None, fault: self.fault.clone() }
    }

    pub(crate) fn check(&self, statement: &str) -> Result<(), Error> {
        self.fault.as_ref().map_or(Ok(()), |cause| Err(Error::invalid(statement, cause)))
    }

    pub(super) fn is_faulty(&self) -> bool {
        self.fault.is_some()
    }

    pub(crate) fn with_fault(mut self, cause: impl AsRef<str>) -> Self {
        self.fault.get_or_insert_with(|| cause.as_ref().into());
        self
    }

    /// Undefined, too, wherever `condition` is false.
    pub(crate) fn only_if(mut self, condition: Expr) -> Self {
        if condition.as_bool() != Some(true) {
            self.defined = Some(self.defined().and(&condition));
        }
        self
    }

    pub(crate) fn map(&self, build: impl FnOnce(&Expr) -> Expr) -> Self {
        Self { expr: build(&self.expr), defined: self.defined.clone(), fault: self.fault.clone() }
    }

    pub(crate) fn zip(&self, other: &Self, build: impl FnOnce(&Expr, &Expr) -> Expr) -> Self {
        let defined: Option<Expr> = match (&self.defined, &other.defined) {
            (Some(a), Some(b)) if a != b => Some(a.and(b)),
            (a, b) => a.clone().or_else(|| b.clone()),
        };
        Self {
            expr: build(&self.expr, &other.expr),
            defined,
            fault: self.fault.clone().or_else(|| other.fault.clone()),
        }
    }

    pub(crate) fn gather(parts: Vec<Self>, build: impl FnOnce(Vec<Expr>) -> Expr) -> Self {
        let defined: Expr = Expr::all(parts.iter().filter_map(|part| part.defined.clone()));
        let fault: Option<Arc<str>> = parts.iter().find_map(|part| part.fault.clone());
        Self { expr: build(parts.into_iter().map(|part| part.expr).collect()), defined: None, fault }
            .only_if(defined)
    }

    /// `And` or `Or`, in which each condition guards those after it.
    pub(crate) fn short_circuit(op: &Op, mut conditions: Vec<Self>) -> Self {
        let is_and: bool = *op == Op::And;
        let mut defined: Option<Expr> = None;
        for condition in conditions.iter_mut().rev() {
            let settles = || if is_and { condition.expr.not() } else { condition.expr.clone() };
            let rest: Option<Expr> = defined.map(|rest| settles().or(&rest));
            defined = condition.defined.take().into_iter().chain(rest).reduce(|own, rest| own.and(&rest));
        }
        let joined: Self =
            Self::gather(
                conditions,
                |conditions| if is_and { Expr::all(conditions) } else { Expr::any(conditions) },
            );
        Self { defined, ..joined }
    }

    /// `if self { then } else { otherwise }`.
    pub(crate) fn choose(&self, then: &Self, otherwise: &Self) -> Self {
        let fault: Option<Arc<str>> = [self, then, otherwise].iter().find_map(|part| part.fault.clone());
        if then.expr.leaves().len() != otherwise.expr.leaves().len() {
            return then.clone().with_fault("the branches are arrays of different lengths");
        }
        let chosen: Self =
            Self { expr: self.expr.ite(&then.expr, &otherwise.expr), defined: self.defined.clone(), fault };
        chosen.only_if(self.expr.ite(&then.defined(), &otherwise.defined()))
    }

    /// `entries[self]`, of one or more; the last one if it is out of range.
    pub(crate) fn look_up(&self, entries: &[Self]) -> Self {
        let width = entries[0].expr.leaves().len();
        if entries.iter().any(|entry| entry.expr.leaves().len() != width) {
            return entries[0].clone().with_fault("the branches are arrays of different lengths");
        }
        let choose =
            |part: fn(&Self) -> Expr| self.expr.lookup(&entries.iter().map(part).collect::<Vec<_>>());
        let fault = entries.iter().chain([self]).find_map(|part| part.fault.clone());
        Self { expr: choose(|entry| entry.expr.clone()), defined: self.defined.clone(), fault }
            .only_if(choose(Self::defined))
    }

    /// The fields of a struct, as one term.
    #[must_use]
    pub fn record(fields: Vec<Self>) -> Self {
        Self::gather(fields, Expr::tuple)
    }

    /// A field of a struct.
    #[must_use]
    pub fn field<S: Sort>(&self, position: usize) -> Term<S> {
        Term::from_raw(self.map(|whole| whole.args()[position].clone()))
    }

    /// An enum's variant, by position.
    #[must_use]
    pub fn variant(position: usize) -> Self {
        Expr::number(position).into()
    }
}
