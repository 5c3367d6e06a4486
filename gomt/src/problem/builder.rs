//! States a problem at run time.

use std::fmt::Debug;
use std::hash::Hash;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Constraint, Objective, Problem, Spec, Values, describe};
use crate::calculus::Strategy;
use crate::error::Error;
use crate::term::domain::Choices;
use crate::term::fresh::{Fresh, placeholder};
use crate::term::raw::Raw;
use crate::term::{Domain, Expr, IntoTerm, Sort, Substitution, Term, shape};
use crate::value::Map;

/// States a problem by calls, as [`gomt!`](macro@crate::gomt) does.
///
/// A mistake is kept, and comes back as an error from `solve()`.
///
/// ```
/// use gomt::{Builder, Objective, Problem};
///
/// let mut model = Builder::new();
/// let [chairs, tables] = ["chairs", "tables"].map(|name| model.var_in::<i64, _>(name, 0..=10));
/// model.require_as("timber", (&chairs + &tables * 2).le(14));
/// model.objective(Objective::maximize(&chairs * 3 + &tables * 4));
///
/// let problem: Problem<Vec<i64>> = model.build(vec![chairs, tables]);
/// assert_eq!(problem.solve()?.optimum()?.into_values(), [10, 2]);
/// # Ok::<(), gomt::Error>(())
/// ```
#[derive(Default)]
pub struct Builder {
    pub(super) spec: Spec,
    pub(super) fresh: Fresh,
}

impl Builder {
    /// A problem with nothing in it.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// A new variable of the sort `S`.
    pub fn var<S: Sort>(&mut self, name: &str) -> Term<S::Base> {
        let variable = Term::from_raw(S::fresh(name, &mut self.fresh));
        self.note(variable.raw.check(name));
        variable
    }

    /// A new variable of the sort `S`, in `domain`, whose label is `name`.
    pub fn var_in<S: Sort, K>(&mut self, name: &str, domain: impl Domain<S::Base, K>) -> Term<S::Base> {
        self.var_under::<S, K>(name, [name, name], domain)
    }

    /// As [`var_in`](Self::var_in). `labels` has the name that was declared, and that with its key.
    #[doc(hidden)]
    pub fn var_under<S: Sort, K>(
        &mut self,
        name: &str,
        labels: [&str; 2],
        domain: impl Domain<S::Base, K>,
    ) -> Term<S::Base> {
        if S::HAS_INNER {
            self.fresh.domain = Some(Choices::of(&Term::from_raw(placeholder::<S>()), &domain).extents);
        }
        let first = self.fresh.variables.len();
        let variable = self.var::<S>(name);
        let mut choices = Choices::of(&variable, &domain);
        // An unused payload rests at one value. If the domain has that, it can bind in all cases.
        let holds_at_rest = |condition: &Raw| {
            let at_rest = self.fresh.variables[first..].iter().map(|own| (own, self.fresh.rest_of(own)));
            !condition.is_faulty()
                && Substitution::new(at_rest).apply(&condition.truth()).as_bool() == Some(true)
        };
        let condition =
            choices.of_payload.take().filter(holds_at_rest).unwrap_or_else(|| choices.condition());
        (self.fresh.domain, self.fresh.resting) = (None, None);
        self.require_domain(labels, &choices, condition);
        variable
    }

    /// Keeps a named value in its domain.
    #[doc(hidden)]
    pub fn restrict<S: Sort, K>(&mut self, labels: [&str; 2], term: &Term<S>, domain: impl Domain<S, K>) {
        let mut choices = Choices::of(term, &domain);
        let condition = choices.condition();
        self.require_domain(labels, &choices, condition);
    }

    /// All the keys of a variable share one label, but for those whose domain is at fault by itself.
    fn require_domain(&mut self, [name, with_key]: [&str; 2], choices: &Choices, condition: Raw) {
        let is_at_fault = name != with_key
            && (condition.is_faulty() || choices.extents.iter().all(|extent| extent.sample().is_none()));
        if is_at_fault {
            self.spec.keyed_labels.push((name.into(), with_key.into()));
        }
        self.require_as(if is_at_fault { with_key } else { name }, Term::<bool>::from_raw(condition));
    }

    /// Adds a constraint, whose label is its text in SMT-LIB's syntax.
    pub fn require(&mut self, condition: impl IntoTerm<bool>) {
        let condition = condition.to_term();
        self.spec.require(describe(&condition.raw.expr), &condition.raw);
    }

    /// Adds a constraint with this label. Constraints with one label are one group in a [`Conflict`](super::Conflict).
    pub fn require_as(&mut self, label: impl AsRef<str>, condition: impl IntoTerm<bool>) {
        let last = self.spec.constraints.last().and_then(|last| last.label.as_ref());
        let label: Arc<str> =
            last.filter(|last| ***last == *label.as_ref()).map_or_else(|| label.as_ref().into(), Arc::clone);
        self.spec.require(label, &condition.to_term().raw);
    }

    /// A term that is to be read back. An assignment on which it is undefined is no solution.
    pub fn define<S: Sort>(&mut self, name: &str, term: Term<S>) -> Term<S> {
        self.define_under([name, name], term)
    }

    /// As [`define`](Self::define), with labels as for [`var_under`](Self::var_under).
    #[doc(hidden)]
    pub fn define_under<S: Sort>(&mut self, [name, with_key]: [&str; 2], term: Term<S>) -> Term<S> {
        self.note(term.raw.check(with_key));
        if term.raw.defined().as_bool() != Some(true) {
            self.require_as(name, Term::<bool>::from_expr(term.raw.defined()));
        }
        term
    }

    /// Sets the objective. A problem has at most one; compose several with [`Objective::lex`] and its kin.
    pub fn objective(&mut self, objective: Objective) {
        if self.spec.goal.is_some() {
            let cause = "a problem has one objective, and this is a second; put both in `lex { … }`, `pareto { … }` or `boxed { … }`";
            self.note(Err(Error::invalid(&objective.0.name(), cause)));
        }
        self.spec.goal.get_or_insert(objective.0);
    }

    /// Sets the strategy for every part of the objective that has none of its own.
    pub fn strategy<S: Strategy>(&mut self, strategy: S) {
        self.spec.strategy = Some(Arc::new(strategy));
    }

    /// The problem, whose solutions give the values of `vars`.
    ///
    /// `V` is a sort for one term, a `Vec` or [`Map`] of such, or `()` to read values with
    /// [`Solution::eval`](super::Solution::eval) alone.
    pub fn build<V: Values>(mut self, vars: V::Vars) -> Problem<V> {
        let facts = self.fresh.all_facts().into_iter().map(|formula| Constraint { label: None, formula });
        self.spec.constraints.extend(facts);
        self.spec.variables = self.fresh.variables;
        Problem { spec: Arc::new(self.spec), vars: Arc::new(vars) }
    }

    fn note(&mut self, result: Result<(), Error>) {
        self.spec.faults.extend(result.err().map(|fault| (None, fault)));
    }

    /// One entry for each key. A repeated key is a mistake.
    #[doc(hidden)]
    pub fn keyed<K: Hash + Eq + Clone + Debug, T>(&mut self, name: &str, entries: Vec<(K, T)>) -> Map<K, T> {
        let mut seen: FxHashSet<&K> = FxHashSet::default();
        let repeated = entries.iter().map(|entry| &entry.0).find(|key| !seen.insert(key));
        self.note(
            repeated
                .map_or(Ok(()), |key| Err(Error::invalid(name, format!("the key {key:?} is given twice")))),
        );
        entries.into_iter().collect()
    }

    /// The items of a computed array, which must be `length` in number.
    #[doc(hidden)]
    pub fn sized<T>(&mut self, name: &str, length: usize, items: Vec<T>) -> Vec<T> {
        if items.len() != length {
            self.note(Err(Error::invalid(
                name,
                format!("its type says {length} elements, and its value has {}", items.len()),
            )));
        }
        items
    }

    /// A term that reads as `term` does in the copy of the variables that `member` works on.
    #[doc(hidden)]
    pub fn in_copy_of<S: Sort>(&mut self, member: &mut Objective, term: &Term<S>) -> Term<S> {
        let stand_in = shape::map_cells(&term.raw.expr, &mut |cell| cell.variable_like(&member.0.name()));
        let pairs: Vec<(Expr, Expr)> = stand_in
            .leaves()
            .into_iter()
            .zip(term.raw.expr.leaves())
            .filter(|pair| pair.0.is_var())
            .collect();
        member.0.stand_ins.extend(pairs.iter().cloned());
        self.spec.stand_ins.extend(pairs);
        Term::from_expr(stand_in)
    }
}
