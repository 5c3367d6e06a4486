//! Problems: how they are built, searched, and read back.

mod builder;
mod checkpoint;
mod conflict;
mod definitions;
mod duals;
#[cfg(test)]
mod faulty_oracles;
mod fragment;
mod goal;
mod job;
mod objective;
mod options;
mod outcome;
mod part;
mod pool;
mod prepare;
mod run;
mod search;
mod simplification;
mod solution;
mod tolerances;
mod tracker;
mod values;
mod violations;

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashSet;

pub use builder::Builder;
pub use conflict::Conflict;
pub use duals::Duals;
pub(crate) use goal::{Goal, Shape};
pub use job::Job;
pub use objective::{Objective, Preference};
pub(crate) use options::Options;
pub use outcome::Outcome;
pub use part::Copier;
pub(crate) use run::{Finding, Listener, Report, Run};
pub use search::{Optima, Progress, Search};
pub use solution::Solution;
pub(crate) use solution::evaluating;
pub use values::{KeyedRows, Reader, Rows, Values, rows_under};
pub use violations::Writer;

use crate::calculus::Rules;
use crate::error::Error;
use crate::oracle::Phase;
use crate::syntax::{Printer, Source};
use crate::term::{Expr, IntoTerm, Signature, raw::Raw};

#[derive(Clone)]
pub(crate) struct Constraint {
    /// `None` for what a type says, which is never blamed and never relaxed.
    pub label: Option<Arc<str>>,
    pub formula: Expr,
}

/// A problem without its Rust type.
#[derive(Clone, Default)]
pub(crate) struct Spec {
    pub signature: Arc<Signature>,
    /// The user's variables, in the order declared.
    pub variables: Vec<Expr>,
    pub constraints: Vec<Constraint>,
    pub goal: Option<Goal>,
    pub strategy: Option<Arc<dyn Rules>>,
    /// The text of the script that states it.
    pub source: Option<Arc<Source>>,
    /// Variables that stand for named members of a `boxed`, with their terms.
    pub stand_ins: Vec<(Expr, Expr)>,
    /// Labels such as `t[3]` that a key's domain has in place of its variable's name, each after that name.
    pub keyed_labels: Vec<(Arc<str>, Arc<str>)>,
    /// The order of search that the model advises.
    pub phases: Arc<[Phase]>,
    /// Conditions that the model expects of a good first solution.
    pub hints: Vec<Expr>,
    /// Mistakes, each with the label of the constraint that [`Problem::relax`] would take it away with.
    pub faults: Vec<(Option<Arc<str>>, Error)>,
}

impl Spec {
    fn require(&mut self, label: Arc<str>, condition: &Raw) {
        self.faults.extend(condition.check(&label).err().map(|fault| (Some(label.clone()), fault)));
        self.constraints.push(Constraint { label: Some(label), formula: condition.truth() });
    }
}

/// A short text for a term that was given no label or name.
fn describe(term: &Expr) -> Arc<str> {
    describe_in(term, &Arc::default())
}

fn describe_in(term: &Expr, signature: &Arc<Signature>) -> Arc<str> {
    const NODES: usize = 60;
    let mut visited: usize = 0;
    crate::term::post_order([term], |_| {
        visited += 1;
        visited <= NODES
    })
    .for_each(drop);
    if visited <= NODES { Printer::show(term, signature).into() } else { "a large term".into() }
}

/// Variables, constraints and an objective, ready to solve. `V` is the struct of values.
///
/// [`gomt!`](macro@crate::gomt) and [`Builder`] make one. It borrows nothing, is cheap to clone, and may be
/// solved by several threads at once.
///
/// ```
/// use gomt::prelude::*;
///
/// let mut problem = gomt! {
///     var chairs, tables: i64 in 0..=10;
///     require "timber": chairs + 2 * tables <= 14;
///     maximize profit: i64 = 3 * chairs + 4 * tables;
/// };
/// assert_eq!(problem.solve()?.optimum()?.profit, 38);
///
/// let vars = problem.vars();
/// problem.require(term!(vars.chairs <= 3));
/// assert_eq!(problem.solve()?.optimum()?.profit, 30);
///
/// problem.relax("timber");
/// assert_eq!(problem.solve()?.optimum()?.profit, 49);
/// # Ok::<(), gomt::Error>(())
/// ```
pub struct Problem<V: Values> {
    pub(crate) spec: Arc<Spec>,
    pub(crate) vars: Arc<V::Vars>,
}

impl<V: Values> Problem<V> {
    /// Finds an optimum and proves it, or proves that there is none.
    ///
    /// # Errors
    /// If the model or its data are invalid, a `by` order is no order, or a value does not fit its type.
    pub fn solve(&self) -> Result<Outcome<V>, Error> {
        self.search().solve()
    }

    /// One outcome for each member of a top-level `boxed`; for any other objective, the one outcome.
    ///
    /// # Errors
    /// As [`solve`](Self::solve).
    pub fn solve_each(&self) -> Result<Vec<Outcome<V>>, Error> {
        self.search().solve_each()
    }

    /// One solution for each optimal value, found as they are asked for.
    pub fn front<'a>(&self) -> Optima<'a, V> {
        self.search().front()
    }

    /// Every optimal assignment of the variables, found as they are asked for.
    pub fn all_optima<'a>(&self) -> Optima<'a, V> {
        self.search().all_optima()
    }

    /// The same four ways to solve, with limits and other options.
    pub fn search<'a>(&self) -> Search<'a, V> {
        Search::new(self.clone())
    }

    /// The variables and named values as terms, for what-if questions. They are valid on clones too.
    #[must_use]
    pub fn vars(&self) -> V::Vars {
        V::Vars::clone(&self.vars)
    }

    /// Adds a constraint, whose label is its text in SMT-LIB's syntax.
    pub fn require(&mut self, condition: impl IntoTerm<bool>) -> &mut Self {
        let condition = condition.to_term();
        self.require_as(describe(&condition.raw.expr), condition)
    }

    /// Adds a constraint with this label.
    pub fn require_as(&mut self, label: impl AsRef<str>, condition: impl IntoTerm<bool>) -> &mut Self {
        Arc::make_mut(&mut self.spec).require(label.as_ref().into(), &condition.to_term().raw);
        self
    }

    /// Removes every constraint with this label, and says how many there were.
    /// A variable's name removes its domain, but not the range of its type.
    pub fn relax(&mut self, label: impl AsRef<str>) -> usize {
        let (spec, label) = (Arc::make_mut(&mut self.spec), Some(label.as_ref()));
        let of_keys = spec.keyed_labels.iter().filter(|pair| Some(&*pair.0) == label).map(|pair| &*pair.1);
        let labels: FxHashSet<&str> = of_keys.chain(label).collect();
        let is_relaxed = |own: &Option<Arc<str>>| own.as_deref().is_some_and(|own| labels.contains(own));
        spec.faults.retain(|fault| !is_relaxed(&fault.0));
        let removed = spec.constraints.extract_if(.., |constraint| is_relaxed(&constraint.label)).count();
        removed + spec.goal.as_mut().map_or(0, |goal| goal.relax(label))
    }

    /// Replaces the objective, with its `where` constraints. The problem's own strategy stays.
    pub fn set_objective(&mut self, objective: Objective) -> &mut Self {
        Arc::make_mut(&mut self.spec).goal = Some(objective.0);
        self
    }
}

impl<V: Values> Clone for Problem<V> {
    fn clone(&self) -> Self {
        Self { spec: self.spec.clone(), vars: self.vars.clone() }
    }
}

impl<V: Values> fmt::Debug for Problem<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Spec { variables, constraints, .. } = &*self.spec;
        f.debug_struct("Problem")
            .field("variables", &variables.len())
            .field("constraints", &constraints.len())
            .finish_non_exhaustive()
    }
}
