//! An engine on the shared problem, which most workers are built around.

use std::sync::Arc;

use super::Progress;
use crate::engine::Style;
use crate::engine::{Engine, Goal, Loaded, Verdict};
use crate::model::{Hint, Solution};
use crate::propagators::Optimum;
use crate::shared::{Shared, lock};
use crate::{Budget, Failure, Params, Ticks};

/// What the simplex may spend on making one solution better, for each unit of the model's size.
const PUSH_TICKS_PER_SIZE: Ticks = 200;

/// The conflicts that completing a hint may take.
const HINT_CONFLICTS: u64 = 50;

/// The ticks that completing a hint may take, for each unit of the model's size.
const HINT_TICKS_PER_SIZE: Ticks = 2000;

/// The LBD that a clause from another worker is taken to have.
pub(super) const IMPORTED_LBD: u32 = 3;

/// A heuristic that sees only a part of the model retires once so many proposals in a row are no solutions.
const MAX_REFUSALS: u32 = 3;

#[derive(Default)]
pub(super) struct Refusals(u32);

impl Refusals {
    pub fn note(&mut self, is_taken: bool) -> Result<(), Progress> {
        self.0 = if is_taken { 0 } else { self.0 + 1 };
        if self.0 < MAX_REFUSALS { Ok(()) } else { Err(Progress::Retired) }
    }
}

pub(super) struct Searcher {
    pub engine: Engine,
    pub name: &'static str,
    /// Its number among the workers.
    id: usize,
    loaded: [Loaded; 2],
    is_loaded: bool,
    /// The version of the board that it knows.
    version: Option<u64>,
    /// How much of the pool it has read, and its conflicts at that time.
    read: usize,
    traded_at: u64,
}

/// Looks for a solution with these values. If it `is_lenient`, each is tried in turn, and those that clash are passed over.
fn complete(
    engine: &mut Engine,
    hint: &Hint,
    is_lenient: bool,
    params: &Params,
    budget: &mut Budget<'_>,
) -> Option<Solution> {
    engine.settle(budget).ok()?;
    engine.enter();
    for pin in hint.iter().flat_map(|&(var, value)| [var.at_most(value), var.at_least(value)]) {
        if !is_lenient || engine.is_consistent_with(pin, budget) {
            engine.assert(pin);
        }
    }
    engine.dispatch_for(params.dispatch_conflicts);
    let verdict = engine.search(Goal { conflicts: HINT_CONFLICTS, ..Goal::default() }, budget);
    let solution = (verdict == Verdict::Sat).then(|| engine.solution());
    engine.leave();
    solution
}

/// Looks for a solution with as many of these values as fit together. They are tried first from now on, too.
pub(crate) fn try_hint(
    engine: &mut Engine,
    hint: &Hint,
    params: &Params,
    budget: &mut Budget<'_>,
) -> Option<Solution> {
    hint.first()?;
    hint.iter().for_each(|&(var, value)| engine.branching.prefer(var, value));
    [false, true].into_iter().find_map(|is_lenient| complete(engine, hint, is_lenient, params, budget))
}

impl Searcher {
    pub fn new(name: &'static str, id: usize, style: Style, shared: &Shared) -> Self {
        let engine = Engine::new(&shared.params, style, id as u64);
        Self {
            engine,
            name,
            id,
            loaded: Default::default(),
            is_loaded: false,
            version: None,
            read: 0,
            traded_at: 0,
        }
    }

    /// Loads the problem, unless that is done. Says whether it has done so just now.
    pub fn load(&mut self, shared: &Shared, budget: &mut Budget<'_>) -> Result<bool, Progress> {
        if self.is_loaded {
            return Ok(false);
        }
        shared.problem.load(&mut self.engine, &mut self.loaded, budget).map_err(|_| Progress::Working)?;
        shared.hint.iter().for_each(|&(var, value)| self.engine.branching.prefer(var, value));
        let memory = lock(&shared.memories).get(&self.id).cloned();
        memory.iter().for_each(|memory| self.engine.recall(memory));
        self.is_loaded = true;
        Ok(true)
    }

    /// Leaves what its engine has learned for a later run.
    pub fn take_stock(&self, shared: &Shared) {
        if self.is_loaded && self.engine.failure().is_none() {
            let memory = self.engine.memory(shared.problem.extension.bounds());
            lock(&shared.memories).insert(self.id, Arc::new(memory));
        }
    }

    /// Takes in the cutoff, the best solution and the others' clauses, and passes on its own
    /// clauses and bound. Says whether the board had changed.
    pub fn synchronize(&mut self, shared: &Shared, budget: &mut Budget<'_>) -> bool {
        let is_new = self.version.replace(shared.version()) != self.version;
        if is_new {
            let board = shared.board();
            let (cutoff, best) = (board.cutoff.clone(), board.best.clone());
            drop(board);
            self.engine.reset();
            cutoff.iter().for_each(|cutoff| shared.problem.impose(cutoff, &mut self.engine));
            best.iter().for_each(|best| self.engine.branching.follow(&best.solution.integers));
            budget.spend(self.engine.trail.count() as u64 / 8);
        }
        let sharing = self.engine.style.sharing;
        if is_new || self.engine.conflicts >= sharing.warm_up.max(self.traded_at + sharing.conflicts) {
            self.traded_at = self.engine.conflicts;
            let own = self.engine.exports.replace(Vec::new()).unwrap_or_default();
            for clause in shared.trade(self.id, own, &mut self.read) {
                self.engine.add_clause(&clause, IMPORTED_LBD);
                budget.spend(10);
            }
        }
        is_new
    }

    /// The least total that its root allows, if the cost is whole.
    pub fn least_total(&self, shared: &Shared) -> Option<i64> {
        self.engine.trail.root.finite_lower(shared.problem.whole.as_ref()?.total)
    }

    pub fn publish_bound(&self, shared: &Shared) {
        if let Some(least) = self.least_total(shared).filter(|_| self.engine.failure().is_none()) {
            shared.raise_bound(shared.problem.cost_at(least), self.name);
        }
    }

    /// Offers the solution that the engine has just found, with its reals as good as they can be.
    pub fn publish_solution(&mut self, shared: &Shared, budget: &mut Budget<'_>) -> Solution {
        let Engine { propagators, trail, .. } = &mut self.engine;
        let mut is_open_ended = false;
        if !shared.problem.objective.is_over_integers() {
            let ticks = shared.params.last_slice + PUSH_TICKS_PER_SIZE * shared.problem.model.size() as Ticks;
            let optimum = budget
                .overrun(ticks, |budget| propagators.lra.minimize(&shared.problem.objective, trail, budget));
            is_open_ended = match optimum {
                Optimum::Reached(cost) => !cost.tiny.is_zero(),
                Optimum::Unbounded => true,
                Optimum::Unfinished => false,
            };
        }
        let solution = self.engine.solution();
        budget.spend(
            (solution.integers.len() + 4 * solution.reals.len() + shared.problem.objective.terms.len())
                as u64,
        );
        if shared.offer(solution.clone(), self.name) && is_open_ended {
            shared.report_open_ended();
        }
        solution
    }

    /// One search, whose solution is offered. It fails if the worker has nothing more to do.
    pub fn search(
        &mut self,
        goal: Goal<'_>,
        shared: &Shared,
        budget: &mut Budget<'_>,
    ) -> Result<Verdict, Progress> {
        let verdict = self.engine.search(goal, budget);
        match &verdict {
            Verdict::Sat => drop(self.publish_solution(shared, budget)),
            Verdict::Unsat(_) if self.engine.is_infeasible() => {
                shared.exhaust(self.name);
                return Err(Progress::Retired);
            }
            Verdict::Failed(failure) => return Err(self.fail(failure.clone(), shared)),
            Verdict::Unsat(_) | Verdict::Paused => {}
        }
        Ok(verdict)
    }

    /// Numbers that are out of range end only this worker, unless it is the first.
    pub fn fail(&self, failure: Failure, shared: &Shared) -> Progress {
        if failure != Failure::OutOfRange || self.id == 0 {
            shared.fail(failure);
        }
        Progress::Retired
    }

    /// Offers what `find` finds. That cannot be resumed, so it may overrun the slice.
    fn offer_found(
        &mut self,
        shared: &Shared,
        budget: &mut Budget<'_>,
        find: impl FnOnce(&mut Engine, &mut Budget<'_>) -> Option<Solution>,
    ) -> bool {
        let ticks = shared.params.last_slice.max(HINT_TICKS_PER_SIZE * shared.problem.model.size() as u64);
        let solution = budget.overrun(ticks, |budget| find(&mut self.engine, budget));
        if let Some(failure @ Failure::Unsound(_)) = self.engine.failure() {
            shared.fail(failure);
        }
        solution.map(|solution| shared.offer(solution, self.name)).is_some()
    }

    /// Offers a solution with these values, or with most of them, if that is easy to find.
    pub fn repair(&mut self, hint: &Hint, shared: &Shared, budget: &mut Budget<'_>) {
        self.offer_found(shared, budget, |engine, budget| try_hint(engine, hint, &shared.params, budget));
    }

    /// Offers a solution with all these values, and says whether there was one.
    pub fn adopt(&mut self, hint: &Hint, shared: &Shared, budget: &mut Budget<'_>) -> bool {
        self.offer_found(shared, budget, |engine, budget| {
            complete(engine, hint, false, &shared.params, budget)
        })
    }
}
