//! What the workers tell one another: the best solution, the bound, and short clauses.
//!
//! Bounds and clauses need only hold of the solutions within the cutoff, which never rises.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::branches::{Branch, Holding, TREES, Tree, Update};
use crate::engine::Memory;
use crate::model::{Delta, Hint, Lit, Solution};
use crate::problem::Problem;
use crate::{Failure, Params, Rational};

/// Once the pool has so many clauses, the older half is dropped, whether or not all have read it.
const MAX_POOLED_CLAUSES: usize = 100_000;

pub(crate) struct Incumbent {
    pub solution: Solution,
    pub cost: Rational,
    pub worker: &'static str,
}

#[derive(Default)]
pub(crate) struct Board {
    pub best: Option<Arc<Incumbent>>,
    /// Only solutions that cost no more are of use.
    pub cutoff: Option<Delta>,
    /// No solution within the cutoff costs less, and who showed that.
    pub bound: Option<(Delta, &'static str)>,
    /// Who showed that there is no solution within the cutoff.
    pub exhausted_by: Option<&'static str>,
    /// Whether the best solution lies where the cost has no least value, which only the caller can deal with.
    pub is_open_ended: bool,
    pub failure: Option<Failure>,
}

#[derive(Default)]
struct Pool {
    /// Each with the number of its worker.
    clauses: Vec<(usize, Vec<Lit>)>,
    dropped: usize,
}

pub(crate) struct Shared {
    pub problem: Problem,
    pub params: Params,
    pub hint: Hint,
    board: Mutex<Board>,
    pool: Mutex<Pool>,
    /// It counts the changes of the best solution and of the cutoff.
    version: AtomicU64,
    /// Whether the workers are to stop at once.
    pub is_halted: AtomicBool,
    /// By tree. They are empty unless there are other ranks or the proof is saved.
    holdings: [Mutex<Holding>; 2],
    /// Whether hard branches are split unasked, since this rank's learned clauses may not be saved.
    pub is_piecemeal: bool,
    /// By the number of their worker: what the engines had learned when they last took stock.
    pub memories: Mutex<BTreeMap<usize, Arc<Memory>>>,
    /// How many times the workers have been asked to take stock.
    stocktakings: AtomicU64,
}

/// A worker that panics takes the whole search with it, so a poisoned lock is never read for an answer.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Board {
    /// No solution at all costs less. `None` if nothing is known, or if there is no solution.
    pub fn least(&self) -> Option<(Delta, &'static str)> {
        let beyond =
            self.cutoff.as_ref().map(|most| Delta::new(most.real.clone(), (!most.tiny.is_negative()).into()));
        match (self.exhausted_by, self.bound.clone()) {
            (Some(worker), _) => Some((beyond?, worker)),
            (None, bound) => bound,
        }
    }
}

impl Shared {
    pub fn new(problem: Problem, params: Params, hint: Hint) -> Self {
        let shared = Self {
            problem,
            params,
            hint,
            board: Mutex::default(),
            pool: Mutex::default(),
            version: AtomicU64::new(0),
            is_halted: AtomicBool::new(false),
            holdings: Default::default(),
            is_piecemeal: false,
            memories: Mutex::default(),
            stocktakings: AtomicU64::new(0),
        };
        let Problem { model, objective, whole, extension } = &shared.problem;
        let total = whole.as_ref().and_then(|whole| extension.bounds().finite_lower(whole.total));
        if model.is_out_of_range() {
            shared.fail(Failure::OutOfRange);
        } else if model.is_infeasible() || extension.is_infeasible() {
            shared.exhaust("presolve");
        } else if let Some(least) =
            total.map(|total| shared.problem.cost_at(total)).or_else(|| objective.least(model.bounds()))
        {
            shared.raise_bound(least, "presolve");
        }
        shared
    }

    pub fn board(&self) -> MutexGuard<'_, Board> {
        lock(&self.board)
    }

    pub fn version(&self) -> u64 {
        self.version.load(Ordering::Acquire)
    }

    pub fn best(&self) -> Option<Arc<Incumbent>> {
        self.board().best.clone()
    }

    fn halt(&self) {
        self.is_halted.store(true, Ordering::Relaxed);
    }

    /// Takes a solution of the model, and says whether it is the best so far. It is kept even if it
    /// is past the cutoff, since neighbourhoods need a centre.
    pub fn offer(&self, mut solution: Solution, worker: &'static str) -> bool {
        solution.integers.truncate(self.problem.model.bounds().count());
        if self.params.self_check && !self.problem.model.is_solution(&solution) {
            self.fail(Failure::Unsound(format!("{worker} offered values that are no solution")));
        }
        let cost = solution.eval(&self.problem.objective);
        let mut board = self.board();
        let is_best = board.best.as_ref().is_none_or(|best| cost < best.cost);
        if is_best {
            board.best = Some(Arc::new(Incumbent { solution, cost: cost.clone(), worker }));
            self.version.fetch_add(1, Ordering::Release);
            drop(board);
            self.lower_cutoff(Delta::new(cost, -1));
        }
        is_best
    }

    pub fn lower_cutoff(&self, cutoff: Delta) {
        let mut board = self.board();
        if board.cutoff.as_ref().is_none_or(|known| cutoff < *known) {
            board.cutoff = Some(cutoff);
            self.version.fetch_add(1, Ordering::Release);
            self.close_gap(&mut board);
        }
    }

    /// No solution within the cutoff costs less.
    pub fn raise_bound(&self, least: Rational, worker: &'static str) {
        let (least, mut board) = (Delta::from(self.problem.round_up(least)), self.board());
        if board.bound.as_ref().is_none_or(|known| least > known.0) {
            board.bound = Some((least, worker));
            self.close_gap(&mut board);
        }
    }

    fn close_gap(&self, board: &mut Board) {
        if let (Some((least, worker)), Some(most)) = (&board.bound, &board.cutoff)
            && least > most
        {
            board.exhausted_by.get_or_insert(worker);
            self.halt();
        }
    }

    /// There is no solution within the cutoff.
    pub fn exhaust(&self, worker: &'static str) {
        self.board().exhausted_by.get_or_insert(worker);
        self.halt();
    }

    /// The cost may have no least value around the best solution.
    pub fn report_open_ended(&self) {
        self.board().is_open_ended = true;
        self.halt();
    }

    pub fn fail(&self, failure: Failure) {
        self.board().failure.get_or_insert(failure);
        self.halt();
    }

    pub fn holding(&self, tree: Tree) -> MutexGuard<'_, Holding> {
        lock(&self.holdings[tree as usize])
    }

    /// Gives this process branches of a tree in which it has none.
    pub fn assign(&self, tree: Tree, branches: Vec<Branch>) {
        let mut holding = self.holding(tree);
        (holding.branches, holding.is_asked) = (branches, false);
        // That wakes a worker that has been waiting for one.
        self.version.fetch_add(1, Ordering::Release);
    }

    /// Takes what has changed in each tree.
    pub fn updates(&self) -> [Update; 2] {
        self.holding(Tree::Clauses).spare();
        TREES.map(|tree| std::mem::take(&mut self.holding(tree).update))
    }

    pub fn memories(&self) -> Vec<(usize, Arc<Memory>)> {
        lock(&self.memories).clone().into_iter().collect()
    }

    /// Has each worker [take stock](crate::workers::Worker::take_stock) after its next slice.
    pub fn ask_for_stock(&self) {
        self.stocktakings.fetch_add(1, Ordering::Relaxed);
    }

    pub fn stocktakings(&self) -> u64 {
        self.stocktakings.load(Ordering::Relaxed)
    }

    /// Adds a worker's clauses to the pool, and gives the others' from the place `read` on.
    pub fn trade(&self, worker: usize, own: Vec<Vec<Lit>>, read: &mut usize) -> Vec<Vec<Lit>> {
        let mut pool = lock(&self.pool);
        let unread =
            pool.clauses[read.saturating_sub(pool.dropped)..].iter().filter(|clause| clause.0 != worker);
        let others = unread.map(|clause| clause.1.clone()).collect();
        let count = self.problem.extension.bounds().count();
        let common = own.into_iter().filter(|clause| clause.iter().all(|lit| lit.var.index() < count));
        pool.clauses.extend(common.map(|clause| (worker, clause)));
        *read = pool.dropped + pool.clauses.len();
        if pool.clauses.len() > MAX_POOLED_CLAUSES {
            pool.clauses.drain(..MAX_POOLED_CLAUSES / 2);
            pool.dropped += MAX_POOLED_CLAUSES / 2;
        }
        others
    }
}
