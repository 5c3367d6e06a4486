//! A term with what travels with it: where it is defined, and whether its data were bad.

use std::cmp::Ordering;
use std::sync::Arc;

use super::{Expr, Op, Sort, Term, Ty, shape};
use crate::error::Error;

const UNEVEN: &str = "the branches are arrays of different lengths";

/// A term whose sort is not in its type.
#[derive(Clone)]
pub struct Raw {
    pub(crate) expr: Expr,
    /// Where Rust would not panic; `None` is everywhere.
    defined: Option<Expr>,
    /// The first bad datum, which is reported when the term is used.
    fault: Option<Arc<str>>,
    /// Its sign, if it is just an infinite float. That is a fault anywhere but in a comparison.
    infinity: Option<Ordering>,
}

impl From<Expr> for Raw {
    fn from(expr: Expr) -> Self {
        Self::new(expr, None, None)
    }
}

impl Raw {
    fn new(expr: Expr, defined: Option<Expr>, fault: Option<Arc<str>>) -> Self {
        Self { expr, defined, fault, infinity: None }
    }

    pub(crate) fn defined(&self) -> Expr {
        self.defined.clone().unwrap_or_else(|| Expr::bool(true))
    }

    /// That this condition is defined and true.
    pub(crate) fn truth(&self) -> Expr {
        self.defined.as_ref().map_or_else(|| self.expr.clone(), |defined| defined.and(&self.expr))
    }

    /// The same condition, false where it was undefined.
    pub(crate) fn totalized(&self) -> Self {
        Self::new(self.truth(), None, self.fault.clone())
    }

    pub(crate) fn check(&self, statement: &str) -> Result<(), Error> {
        self.fault.as_ref().map_or(Ok(()), |cause| Err(Error::invalid(statement, cause)))
    }

    pub(crate) fn is_faulty(&self) -> bool {
        self.fault.is_some()
    }

    pub(crate) fn with_fault(mut self, cause: impl AsRef<str>) -> Self {
        self.fault.get_or_insert_with(|| cause.as_ref().into());
        self
    }

    /// Stands for a float that is no real number.
    pub(super) fn in_place_of(self, float: f64) -> Self {
        Self { infinity: float.partial_cmp(&0.0), ..self.with_fault(format!("{float} is not a real number")) }
    }

    pub(super) fn infinity(&self) -> Option<Ordering> {
        self.infinity
    }

    /// Adds to its fault, if it has one, where the bad datum was met, as in `i = 3`.
    pub(crate) fn located(mut self, place: impl FnOnce() -> String) -> Self {
        const WHERE: &str = ", where ";
        self.fault = self.fault.map(|fault| {
            format!("{fault}{}{}", if fault.contains(WHERE) { " and " } else { WHERE }, place()).into()
        });
        self
    }

    pub(crate) fn at_index(self, index: usize) -> Self {
        self.located(|| format!("the index is {index}"))
    }

    /// Undefined, too, wherever `condition` is false.
    pub(crate) fn only_if(mut self, condition: Expr) -> Self {
        if condition.as_bool() != Some(true) {
            self.defined = Some(self.defined().and(&condition));
        }
        self
    }

    /// See [`Expr::mirrored`].
    pub(super) fn mirrored(self) -> Self {
        Self { expr: self.expr.mirrored(), ..self }
    }

    pub(crate) fn map(&self, build: impl FnOnce(&Expr) -> Expr) -> Self {
        Self::new(build(&self.expr), self.defined.clone(), self.fault.clone())
    }

    /// With `change` of the term and of where it is defined.
    pub(crate) fn rewritten(&self, mut change: impl FnMut(&Expr) -> Expr) -> Self {
        Self { expr: change(&self.expr), defined: self.defined.as_ref().map(change), ..self.clone() }
    }

    pub(crate) fn zip(&self, other: &Self, build: impl FnOnce(&Expr, &Expr) -> Expr) -> Self {
        let defined = match (&self.defined, &other.defined) {
            (Some(a), Some(b)) if a != b => Some(a.and(b)),
            (a, b) => a.clone().or_else(|| b.clone()),
        };
        Self::new(build(&self.expr, &other.expr), defined, self.fault.clone().or_else(|| other.fault.clone()))
    }

    pub(crate) fn gather(parts: Vec<Self>, build: impl FnOnce(Vec<Expr>) -> Expr) -> Self {
        let defined = Expr::all(parts.iter().filter_map(|part| part.defined.clone()));
        let fault = parts.iter().find_map(|part| part.fault.clone());
        Self::new(build(parts.into_iter().map(|part| part.expr).collect()), None, fault).only_if(defined)
    }

    /// `And` or `Or`, in which each condition guards those after it.
    pub(crate) fn short_circuit(op: &Op, mut conditions: Vec<Self>) -> Self {
        let is_and = *op == Op::And;
        let mut defined: Option<Expr> = None;
        for condition in conditions.iter_mut().rev() {
            let settles = || if is_and { condition.expr.not() } else { condition.expr.clone() };
            let rest = defined.map(|rest| settles().or(&rest));
            defined = condition.defined.take().into_iter().chain(rest).reduce(|own, rest| own.and(&rest));
        }
        let joined =
            Self::gather(
                conditions,
                |conditions| if is_and { Expr::all(conditions) } else { Expr::any(conditions) },
            );
        Self { defined, ..joined }
    }

    /// `if self { then } else { otherwise }`.
    pub(crate) fn choose(&self, then: &Self, otherwise: &Self) -> Self {
        let fault = [self, then, otherwise].iter().find_map(|part| part.fault.clone());
        let Some(chosen) = shape::either(&self.expr, &then.expr, &otherwise.expr) else {
            return then.clone().with_fault(UNEVEN);
        };
        Self::new(chosen, self.defined.clone(), fault)
            .only_if(self.expr.ite(&then.defined(), &otherwise.defined()))
    }

    /// `entries[self]`, of one or more; the last one if it is out of range.
    pub(crate) fn look_up(&self, entries: &[Self]) -> Self {
        let column = |part: fn(&Self) -> Expr| entries.iter().map(part).collect::<Vec<_>>();
        let Some(values) = shape::aligned(&column(|entry| entry.expr.clone())) else {
            return entries[0].clone().with_fault(UNEVEN);
        };
        let chosen = shape::zip_cells(&values.iter().collect::<Vec<_>>(), &mut |cells| {
            self.expr.lookup(&cells.iter().copied().cloned().collect::<Vec<_>>())
        });
        let faulty = entries.iter().position(Self::is_faulty);
        let fault =
            faulty.and_then(|index| entries[index].clone().at_index(index).fault).or(self.fault.clone());
        Self::new(chosen, self.defined.clone(), fault).only_if(self.expr.lookup(&column(Self::defined)))
    }

    /// Terms of one sort in one shape, unless they hold arrays of different lengths.
    pub(crate) fn aligned(terms: Vec<Self>) -> Vec<Self> {
        if terms.first().is_none_or(|first| *first.expr.ty() != Ty::Tuple) {
            return terms;
        }
        match shape::aligned(&terms.iter().map(|term| term.expr.clone()).collect::<Vec<_>>()) {
            Some(aligned) => {
                terms.into_iter().zip(aligned).map(|(term, expr)| Self { expr, ..term }).collect()
            }
            None => terms,
        }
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

    /// A value of an enum with fields: the variant at `position`, of so many.
    #[must_use]
    pub fn variant_with(position: usize, variants: usize, fields: Vec<Self>) -> Self {
        Self::record(fields).map(|fields| {
            let mut parts = vec![shape::absent(); variants + 1];
            (parts[0], parts[position + 1]) = (Expr::number(position), fields.clone());
            Expr::tuple(parts)
        })
    }
}
