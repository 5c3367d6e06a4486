//! Makes the variables that a value of a sort needs.

use super::raw::Raw;
use super::sort::letters;
use super::{Expr, Interval, Sort, StrOp, Ty, shape};
use crate::value::{LAST_CHARACTER, Real};

/// Makes variables, and gathers what their types say of them.
#[derive(Default)]
pub struct Fresh {
    pub(crate) variables: Vec<Expr>,
    pub(crate) facts: Vec<Expr>,
    /// Strings whose characters are yet to be limited to those that a Rust `String` can hold.
    pub(crate) strings: Vec<Expr>,
    /// What is known of the domain of the option or set that is being made.
    pub(crate) domain: Option<Vec<Interval>>,
    /// The number in that option, with the value from the domain at which it rests while the option
    /// is `None`. The domain can then bound it in all cases, and solvers need such bounds.
    pub(crate) resting: Option<(Expr, Expr)>,
}

/// Makes the variables of one field.
pub type Maker = fn(&str, &mut Fresh) -> Raw;

impl Fresh {
    pub(super) fn var(&mut self, name: &str, ty: Ty) -> Expr {
        let variable = Expr::var(name, ty);
        self.variables.push(variable.clone());
        self.rest_within(&variable, &Interval::default());
        variable
    }

    pub(super) fn integer(&mut self, name: &str, low: Real, high: Real) -> Raw {
        let variable = Expr::var(name, Ty::Int);
        self.variables.push(variable.clone());
        self.facts
            .extend([Expr::number(low.clone()).le(&variable), variable.le(&Expr::number(high.clone()))]);
        self.rest_within(&variable, &Interval { low: Some(low), high: Some(high) });
        variable.into()
    }

    fn rest_within(&mut self, variable: &Expr, of_type: &Interval) {
        let Some(domain) = self.domain.as_ref().filter(|_| variable.ty().is_number()) else { return };
        let value = domain.iter().find_map(|extent| extent.clone().meet(of_type.clone()).sample());
        self.resting = value.map(|value| (variable.clone(), Expr::number(value).to_sort(variable.ty())));
    }

    /// A variable of an enum with so many variants, none of which has a field.
    pub fn variant(&mut self, name: &str, variants: usize) -> Raw {
        self.integer(name, Real::ZERO, Real::from(variants) - 1)
    }

    /// A variable of an enum whose variants have these fields, each with its path.
    pub fn variants(&mut self, name: &str, variants: &[&[(&str, Maker)]]) -> Raw {
        let outer = self.domain.take();
        let tag = self.variant(name, variants.len());
        let mut parts = vec![tag.clone()];
        for (position, fields) in variants.iter().enumerate() {
            parts.push(self.payload(&tag.expr.equals(&Expr::number(position)), |fresh| {
                Raw::record(
                    fields.iter().map(|(path, make)| make(&format!("{name}.{path}"), fresh)).collect(),
                )
            }));
        }
        self.domain = outer;
        Raw::record(parts)
    }

    pub(super) fn option<S: Sort>(&mut self, name: &str) -> Raw {
        let is_some = self.var(&format!("{name}.is_some"), Ty::Bool);
        let inner = if S::HAS_INNER { format!("{name}.some") } else { name.to_owned() };
        self.payload(&is_some, |fresh| S::fresh(&inner, fresh)).map(|payload| {
            let rest = self.rest_of(payload);
            match rest.as_number() {
                Some(value) if !value.is_zero() => shape::optional(&is_some, payload),
                _ => Expr::tuple(vec![is_some.clone(), payload.clone()]),
            }
        })
    }

    /// Variables that have one value unless `is_used`, so that no two assignments read as one.
    fn payload(&mut self, is_used: &Expr, make: impl FnOnce(&mut Self) -> Raw) -> Raw {
        let first = self.variables.len();
        let payload = make(self);
        for place in first..self.variables.len() {
            let variable = &self.variables[place];
            self.facts.push(is_used.or(&variable.equals(&self.rest_of(variable))));
        }
        payload
    }

    /// The value that a variable has while the payload that it is in is not in use.
    pub(crate) fn rest_of(&self, term: &Expr) -> Expr {
        match &self.resting {
            Some((variable, value)) if variable == term => value.clone(),
            _ => shape::zeros(term),
        }
    }

    /// Everything that the types say.
    pub(crate) fn all_facts(&self) -> Vec<Expr> {
        let scalars =
            |string: &Expr| string.matches(&Expr::regex(StrOp::Star, vec![letters(&[(0, LAST_CHARACTER)])]));
        self.facts.iter().cloned().chain(self.strings.iter().map(scalars)).collect()
    }
}

/// Some constant of the sort, to stand where no value is needed.
pub(crate) fn placeholder<S: Sort>() -> Raw {
    shape::zeros(&S::fresh("", &mut Fresh { domain: Some(Vec::new()), ..Fresh::default() }).expr).into()
}
