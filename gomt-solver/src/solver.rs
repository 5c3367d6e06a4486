//! A model with its two ways of being searched: incrementally, and by a portfolio on a snapshot.

use crate::cluster::{Leader, Reach};
use crate::engine::Style;
use crate::engine::{Engine, Goal, Halt, Loaded, Verdict};
use crate::model::{Delta, Form, Hint, Lit, Model, Solution};
use crate::portfolio::{Ending, Listener, Portfolio};
use crate::presolve::presolve;
use crate::problem::objective_vars;
use crate::workers::try_hint;
use crate::{Budget, Params, Rational, Ticks};

/// What the simplex may spend on making one solution better.
const PUSH_TICKS: Ticks = 5_000_000;

/// Why a solver is of no further use.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Failure {
    /// A number has left the range of machine words.
    OutOfRange,
    /// [`Params::self_check`] has found this fault.
    Unsound(String),
}

/// An incremental question.
#[derive(Clone, Copy)]
pub struct Query<'a> {
    /// Literals that must hold, and that no core mentions.
    pub given: &'a [Lit],
    /// Literals that must hold, and of which a core is made.
    pub assumptions: &'a [Lit],
    /// What the caller would like small.
    pub guide: &'a Form,
    /// It pauses after so many.
    pub conflicts: u64,
    /// If not, it pauses as soon as a solution looks likely.
    pub wants_solution: bool,
}

/// What to optimize.
#[derive(Clone)]
pub struct Task<'a> {
    /// Literals that must hold.
    pub given: &'a [Lit],
    /// What is to be small.
    pub objective: &'a Form,
    /// Only solutions that cost no more are of use.
    pub cutoff: Option<Delta>,
    /// How many threads may work at once.
    pub threads: usize,
}

/// Searches one model, which may grow between searches.
pub struct Solver {
    /// After anything is added that is more than a definition, call [`forget_snapshot`](Self::forget_snapshot).
    pub model: Model,
    params: Params,
    engine: Engine,
    loaded: Loaded,
    guide: Form,
    /// Values that the engine has yet to try, and those that the next snapshot starts from.
    fresh_hint: Hint,
    hint: Hint,
    /// The last snapshot's given literals and objective, and its portfolio.
    snapshot: Option<(Vec<Lit>, Form, Portfolio)>,
    /// The snapshot's, if it reaches past this process.
    leader: Option<Leader>,
    reach: Reach,
    has_presolved: bool,
    /// Those of the portfolios before it.
    past_conflicts: u64,
}

impl Solver {
    /// A solver with an empty model.
    #[must_use]
    pub fn new(mut params: Params) -> Self {
        Self {
            // Engines copy the parameters, and have no use for it.
            reach: std::mem::take(&mut params.reach),
            model: Model::default(),
            engine: Engine::new(&params, Style::guided(&params), 0),
            params,
            loaded: Loaded::default(),
            guide: Form::default(),
            fresh_hint: Hint::new(),
            hint: Hint::new(),
            snapshot: None,
            leader: None,
            has_presolved: false,
            past_conflicts: 0,
        }
    }

    /// The conflicts of all its searches.
    #[must_use]
    pub fn conflicts(&self) -> u64 {
        self.engine.conflicts
            + self.past_conflicts
            + self.snapshot.as_ref().map_or(0, |own| own.2.conflicts())
    }

    /// Has the next search start from these values.
    pub fn suggest(&mut self, hint: Hint) {
        self.fresh_hint.clone_from(&hint);
        self.hint = hint;
    }

    /// How long incremental queries are worth trying before a snapshot is presolved. That is not at
    /// all for the first task on a large model, but a later one is likely to be one of many.
    #[must_use]
    pub fn quick_ticks(&self) -> Ticks {
        let Params { small_model, has_many_tasks, quick_ticks, quick_ticks_per_size, .. } = self.params;
        let size = self.model.size();
        if size <= small_model || has_many_tasks || self.has_presolved {
            quick_ticks.max(quick_ticks_per_size * size as u64)
        } else {
            0
        }
    }

    /// Whether a portfolio is at work on this very task.
    #[must_use]
    pub fn has_snapshot(&self, given: &[Lit], objective: &Form) -> bool {
        self.snapshot.as_ref().is_some_and(|own| own.0 == given && own.1 == *objective)
    }

    /// Drops the portfolio.
    pub fn forget_snapshot(&mut self) {
        self.leader = None;
        self.past_conflicts += self.snapshot.take().map_or(0, |own| own.2.conflicts());
    }

    /// Propagates, and gives the model the bounds that follow, so that what is added next is simpler.
    pub fn settle(&mut self, budget: &mut Budget<'_>) {
        let exports = self.engine.exports.replace(Vec::new());
        let step =
            self.engine.load(&self.model, &mut self.loaded, budget).and_then(|()| self.engine.settle(budget));
        let units = std::mem::replace(&mut self.engine.exports, exports).unwrap_or_default();
        if step == Err(Halt::Conflict) {
            self.model.add_clause([]);
        }
        units.into_iter().for_each(|unit| self.model.add_clause(unit));
    }

    /// A cost that no solution is below, by propagation alone.
    pub fn least(&mut self, objective: &Form, budget: &mut Budget<'_>) -> Option<Rational> {
        self.engine
            .load(&self.model, &mut self.loaded, budget)
            .and_then(|()| self.engine.settle(budget))
            .ok()?;
        objective.least(&self.engine.trail.root).filter(|_| self.engine.failure().is_none())
    }

    /// Whether the model has a solution in which the query's literals hold.
    pub fn check(&mut self, query: Query<'_>, budget: &mut Budget<'_>) -> Verdict {
        let Query { given, assumptions, guide, conflicts, wants_solution } = query;
        let is_first = self.engine.trail.count() == 0;
        if self.engine.load(&self.model, &mut self.loaded, budget).is_err() {
            return Verdict::Paused;
        } else if self.guide != *guide {
            self.guide.clone_from(guide);
            self.engine.branching.favour_objective(&objective_vars(guide));
        }
        if is_first {
            self.engine.dispatch_for(self.params.dispatch_conflicts);
        }
        let hint = std::mem::take(&mut self.fresh_hint);
        if let Some(solution) = try_hint(&mut self.engine, &hint, &self.params, budget) {
            self.engine.branching.follow(&solution.integers);
        }
        let verdict = self.engine.search(Goal { given, assumptions, conflicts, wants_solution }, budget);
        if verdict == Verdict::Sat && wants_solution {
            let Engine { propagators, trail, .. } = &mut self.engine;
            budget.share(PUSH_TICKS, |budget| propagators.lra.minimize(guide, trail, budget));
        }
        verdict
    }

    /// The values, just after [`Verdict::Sat`]. With `follows`, later queries look near them first.
    pub fn solution(&mut self, follows: bool) -> Solution {
        let solution = self.engine.solution();
        if follows {
            self.engine.branching.follow(&solution.integers);
        }
        solution
    }

    /// Presolves a snapshot and runs the portfolio on it, or goes on with the last one if the task is the same.
    pub fn optimize(&mut self, task: Task<'_>, budget: &mut Budget<'_>, listener: Listener<'_>) -> Ending {
        let Task { given, objective, cutoff, threads } = task;
        if !self.has_snapshot(given, objective)
            || self.snapshot.as_ref().is_some_and(|own| own.2.has_skipped(cutoff.as_ref()))
        {
            self.forget_snapshot();
            let mut model = self.model.clone();
            given.iter().for_each(|&lit| model.add_clause([lit]));
            log::info!(target: "gomt", "model: {model}");
            let Some(presolved) = presolve(model, objective.clone(), &self.params, budget) else {
                return Ending::Paused;
            };
            log::info!(target: "gomt", "presolved: {}; {} terms in the objective", presolved.model, presolved.objective.terms.len());
            let mut portfolio = Portfolio::new(presolved, &self.params, &self.hint, threads);
            self.leader = Leader::new(&self.reach, &mut portfolio, cutoff.as_ref());
            (self.snapshot, self.has_presolved) =
                (Some((given.to_vec(), objective.clone(), portfolio)), true);
        }
        let Some((.., portfolio)) = &mut self.snapshot else { return Ending::Paused };
        match &mut self.leader {
            Some(leader) => leader.run(portfolio, (cutoff, threads), budget, listener),
            None => portfolio.run(cutoff, threads, budget, listener, &mut |_, _| true),
        }
    }
}
