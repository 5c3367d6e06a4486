//! The paper's `Solve` and `Optimize`: one interface, with Z3 behind it for everything and a faster solver for a fragment.

#[cfg(all(test, feature = "z3"))]
mod agreement;
mod enumerate;
mod first_tour;
mod knapsack;
mod lower;
mod native;
mod phase;
mod router;
mod small_values;
mod symmetry;
#[cfg(feature = "z3")]
mod z3;
#[cfg(not(feature = "z3"))]
#[path = "without_z3.rs"]
mod z3;

use std::sync::atomic::AtomicBool;

pub(crate) use phase::{Phase, ValueChoice, VariableChoice};
pub(crate) use router::{Engine, Router};
pub(crate) use z3::Z3;

use crate::error::StopReason;
use crate::limits::Limits;
use crate::term::{Evaluator, Expr, Id, Model, Signature};
use crate::value::Real;

/// About what a conflict takes. Strategies count effort in conflicts, and the solver in ticks.
const TICKS_PER_CONFLICT: u64 = 3000;

/// The count of asserted formulas, the given ones, and the objective.
type Question = (usize, Vec<Id>, Option<Id>);

/// An incremental satisfiability solver.
pub(crate) trait Oracle: Send {
    /// Adds a formula that holds in all later queries.
    fn assert(&mut self, formula: &Expr);

    /// Whether the asserted formulas can hold together with the query's. An error is no answer.
    fn check(&mut self, query: &Query<'_>) -> Result<Answer, StopReason>;

    /// Asks it to try these values first.
    fn suggest(&mut self, _values: &Model) {}

    /// Tells it a modeller's own order of search, before the first query.
    fn advise(&mut self, _phases: &[Phase]) {}

    /// Looks for ever better solutions and bounds, and goes on where it was if the task is the same as before.
    fn optimize(&mut self, _task: &Task<'_>, _listener: Listener<'_>) -> Result<Ending, StopReason> {
        Ok(Ending::Declined)
    }

    /// A cost, as in a [`Task`], that no solution is below, if one is obvious.
    fn least_cost(
        &mut self,
        _objective: (&Expr, bool),
        _limits: &Limits,
    ) -> Result<Option<Real>, StopReason> {
        Ok(None)
    }

    /// If it has a way to search for all of a front at once: one solution for each best vector of
    /// costs that `nodes` steps find, and whether those are all. Each cost is a term times a sign.
    fn front(
        &mut self,
        _given: &[Expr],
        _costs: &[(&Expr, Real)],
        _nodes: u64,
        _limits: &Limits,
    ) -> Option<(Vec<Model>, bool)> {
        None
    }

    /// The effort for which plain queries are likely to be quicker than [`optimize`](Self::optimize).
    fn quick_effort(&self) -> u64 {
        0
    }

    /// The effort of all its queries so far, as far as it counts that.
    fn effort(&self) -> u64 {
        0
    }

    /// Whether queries now go to the native solver, where they are cheap to ask and to cut short.
    fn is_native(&self) -> bool {
        false
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Query<'a> {
    /// Formulas that hold in this query, and that no core mentions.
    pub given: &'a [Expr],
    /// Formulas that hold in this query, and of which a core is made.
    pub assumptions: &'a [Expr],
    /// A term that the caller would like small (`true`) or large, which may guide the search.
    pub guide: Option<(&'a Expr, bool)>,
    /// About how many conflicts to spend. It is counted in steps, not in time, so that runs repeat.
    pub effort: Option<u64>,
    /// False if only a core is of use. Then it may give up as soon as a model looks likely.
    pub wants_model: bool,
    pub threads: usize,
    pub limits: &'a Limits,
    /// When set, the query is stale: an oracle that can resume cheaply gives it up.
    pub news: Option<&'a AtomicBool>,
}

impl<'a> Query<'a> {
    pub fn new(given: &'a [Expr], limits: &'a Limits) -> Self {
        Self {
            given,
            assumptions: &[],
            guide: None,
            effort: None,
            wants_model: true,
            threads: 1,
            limits,
            news: None,
        }
    }

    /// All that must hold in it, with these asserted.
    fn formulas(&self, asserted: &'a [Expr]) -> impl Iterator<Item = &'a Expr> + Clone + use<'a> {
        asserted.iter().chain(self.given).chain(self.assumptions)
    }

    /// Its formulas, and its guide.
    fn terms(&self, asserted: &'a [Expr]) -> impl Iterator<Item = &'a Expr> + Clone + use<'a> {
        self.formulas(asserted).chain(self.guide.map(|guide| guide.0))
    }

    /// Whether the evaluator finds all its formulas true. They must be in the native fragment.
    fn is_met_by(&self, model: &Model, asserted: &'a [Expr]) -> bool {
        Evaluator::new(model, &Signature::default()).holds_all(self.formulas(asserted)).unwrap_or(false)
    }

    /// It is the same for two queries that differ in no more than their effort and their assumptions.
    fn question(&self, asserted: &[Expr]) -> Question {
        (asserted.len(), self.given.iter().map(Expr::id).collect(), self.guide.map(|guide| guide.0.id()))
    }
}

pub(crate) enum Answer {
    Sat(Model),
    /// The positions of assumptions that cannot hold together with the rest.
    Unsat(Vec<usize>),
    /// The effort ran out, or there was news.
    GaveUp,
}

/// What to optimize. Its cost is the objective's term as a number with no sign bit, or the negation of that.
pub(crate) struct Task<'a> {
    /// Formulas that hold in this task.
    pub given: &'a [Expr],
    /// A term, and whether it is to be small.
    pub objective: (&'a Expr, bool),
    /// That the cost is below `level` or, if that `is_inclusive`, no greater.
    pub better: &'a Expr,
    pub level: Real,
    pub is_inclusive: bool,
    pub threads: usize,
    pub limits: &'a Limits,
}

pub(crate) enum Finding {
    Solution(Model),
    /// No solution costs less or, if it `is_strict`, as little.
    Bound {
        least: Real,
        is_strict: bool,
    },
}

/// Hears each finding on the calling thread, and may answer with the cost that is now to be beaten.
pub(crate) type Listener<'a> = &'a mut dyn FnMut(Finding) -> Result<Option<Real>, StopReason>;

/// Why an optimizer has returned. Nothing may be concluded from it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ending {
    /// It does not take this task.
    Declined,
    /// It can go on.
    Paused,
    /// It can go on, but the last solution may lie on a ray, or near a limit that none reaches.
    OpenEnded,
    /// It has nothing more to find.
    Exhausted,
}
