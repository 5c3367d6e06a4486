//! States a problem at run time.

use std::fmt::Debug;
use std::hash::Hash;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Constraint, Objective, Problem, Spec, Values, describe};
use crate::calculus::Strategy;
use crate::error::Error;
use crate::term::sort::Fresh;
use crate::term::{Domain, Expr, IntoTerm, Sort, Term};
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
    spec: Spec,
    fresh: Fresh,
}

impl Builder {
    /// A problem with nothing in it.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// A new variable of the sort `S`.
    pub fn var<S: Sort>(&mut self, name: &str) -> Term<S::Base> {
        let variable: Term<S::Base> = Term::from_raw(S::fresh(name, &mut self.fresh));
        self.note(variable.raw.check(name));
        variable
    }

    /// A new variable of the sort `S`, in `domain`, whose label is `name`.
    pub fn var_in<S: Sort, K>(&mut self, name: &str, domain: impl Domain<S::Base, K>) -> Term<S::Base> {
        let variable: Term<S::Base> = self.var::<S>(name);
        self.require_as(name, variable.is_in(domain));
        variable
    }

    /// Adds a constraint, whose label is its text in SMT-LIB's syntax.
    pub fn require(&mut self, condition: impl IntoTerm<bool>) {
        let condition: Term<bool> = condition.to_term();
        self.spec.require(describe(&condition.raw.expr), &condition.raw);
    }

    /// Adds a constraint with this label. Constraints with one label are one group in a [`Conflict`](super::Conflict).
    pub fn require_as(&mut self, label: impl AsRef<str>, condition: impl IntoTerm<bool>) {
        let last: Option<&Arc<str>> = self.spec.constraints.last().and_then(|last| last.label.as_ref());
        let label: Arc<str> =
            last.filter(|last| ***last == *label.as_ref()).map_or_else(|| label.as_ref().into(), Arc::clone);
        self.spec.require(label, &condition.to_term().raw);
    }

    /// A term that is to be read back. An assignment on which it is undefined is no solution.
    pub fn define<S: Sort>(&mut self, name: &str, term: Term<S>) -> Term<S> {
        self.note(term.raw.check(name));
        if term.raw.defined().as_bool() != Some(true) {
            self.require_as(name, Term::<bool>::from_expr(term.raw.defined()));
        }
        term
    }

    /// Sets the objective. A problem has at most one; compose several with [`Objective::lex`] and its kin.
    pub fn objective(&mut self, objective: Objective) {
        if self.spec.goal.is_some() {
            let cause: &str = "a problem has one objective, and this is a second; put both in `lex { … }`, `pareto { … }` or `boxed { … }`";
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
        let repeated: Option<&K> = entries.iter().map(|entry| &entry.0).find(|key| !seen.insert(key));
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
        let stand_in: Expr = term.raw.expr.variable_like(&member.0.name());
        let pairs: Vec<(Expr, Expr)> = stand_in.leaves().into_iter().zip(term.raw.expr.leaves()).collect();
        member.0.stand_ins.extend(pairs.iter().cloned());
        self.spec.stand_ins.extend(pairs);
        Term::from_expr(stand_in)
    }
}
