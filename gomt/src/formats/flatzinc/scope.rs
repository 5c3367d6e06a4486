//! The names of a FlatZinc model, and what its items add to the problem.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::argument::{Argument, Checked};
use super::sets::{Members, Ranges};
use crate::formats::draft::Draft;
use crate::formats::source::{LineCounter, Mistake, Parsed, fail};
use crate::term::{Expr, Id};
use crate::value::{Int, Real};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Base {
    Bool,
    Int,
    Float,
    Set,
}

pub(super) struct Type {
    pub base: Base,
    /// For a set, the elements that it may have.
    pub domain: Option<Rc<Ranges>>,
}

pub(super) struct Scope<'a> {
    pub draft: Draft,
    names: FxHashMap<&'a str, Argument<'a>>,
    domains: FxHashMap<Id, Rc<Ranges>>,
    counter: LineCounter<'a>,
}

/// Puts a mistake at the name of what has it.
pub(super) fn within<T>(name: &str, checked: Checked<T>) -> Parsed<T> {
    checked.map_err(|cause| Mistake::at(name, format!("in `{name}`: {cause}")))
}

impl<'a> Scope<'a> {
    pub fn new(source: &'a str) -> Self {
        let (names, domains) = Default::default();
        Self { draft: Draft::default(), names, domains, counter: LineCounter::new(source) }
    }

    /// Within an annotation, a name that is not declared stands for itself.
    pub fn look_up(&self, name: &'a str, is_in_annotation: bool) -> Parsed<Argument<'a>> {
        match self.names.get(name) {
            Some(meaning) => Ok(meaning.clone()),
            None if is_in_annotation => Ok(Argument::Annotation(name, Rc::new([]))),
            None => fail(name, format!("`{name}` is not declared")),
        }
    }

    pub fn define(&mut self, name: &'a str, meaning: Argument<'a>) -> Parsed<()> {
        match self.names.insert(name, meaning) {
            Some(_) => fail(name, format!("`{name}` is declared twice")),
            None => Ok(()),
        }
    }

    /// The least and the greatest value that a term's declaration allows.
    pub fn bounds<'t>(&'t self, term: &'t Expr) -> Option<(&'t Real, &'t Real)> {
        term.as_number().map(|number| (number, number)).or_else(|| self.domains.get(&term.id())?.hull())
    }

    /// A value of this type: `given`, or else a new variable. The label of its domain is `name`.
    pub fn typed(&mut self, name: &str, ty: &Type, given: Option<Argument<'a>>) -> Checked<Argument<'a>> {
        let term = match (ty.base, given, &ty.domain) {
            (Base::Set, None, None) => {
                return Err("a set variable needs a finite set of possible elements".to_owned());
            }
            (Base::Set, None, Some(universe)) => {
                let has = |element: i64| self.draft.variable::<bool>(&format!("{name}[{element}]"));
                return Members::over(universe, has).map(Argument::Set);
            }
            (Base::Set, Some(given @ Argument::FixedSet(_)), None) => return Ok(given),
            (Base::Set, Some(given), universe) => {
                let members = given.set()?;
                universe.iter().for_each(|universe| self.draft.require(name, members.lies_within(universe)));
                return Ok(given);
            }
            (Base::Bool, None, _) => self.draft.variable::<bool>(name),
            (Base::Int, None, _) => self.draft.variable::<Int>(name),
            (Base::Float, None, _) => self.draft.variable::<Real>(name),
            (Base::Bool, Some(given), _) => given.boolean()?,
            (Base::Int, Some(given), _) => given.integer()?,
            (Base::Float, Some(given), _) => given.number()?,
        };
        if let Some(domain) = ty.domain.as_ref().filter(|_| ty.base != Base::Bool) {
            self.confine(name, &term, domain);
            self.domains.entry(term.id()).or_insert_with(|| domain.clone());
        }
        Ok(Argument::Term(term))
    }

    fn confine(&mut self, label: &str, term: &Expr, domain: &Ranges) {
        let formula = domain.confine(term, |number| self.draft.number(number));
        self.draft.require(label, formula);
    }

    pub fn constrain(&mut self, name: &str, arguments: &[Argument<'a>]) -> Parsed<()> {
        let label = self.counter.label(name);
        if let ("set_in", [element, Argument::FixedSet(domain)]) = (name, arguments) {
            self.confine(&label, &within(name, element.integer())?, domain);
            return Ok(());
        }
        let Some(formula) = within(name, self.constraint(name, arguments))? else {
            return fail(
                name,
                format!("the predicate `{name}` with {} arguments is not supported", arguments.len()),
            );
        };
        self.draft.require(&label, formula);
        Ok(())
    }

    /// `method` is `minimize` or `maximize`.
    pub fn optimize(&mut self, method: &str, objective: &Argument<'a>) -> Parsed<()> {
        let term = within(method, objective.number())?;
        let name = if term.is_var() { term.name() } else { "objective" };
        self.draft.optimize(name, term.clone(), method == "maximize");
        Ok(())
    }
}
