//! Branch and cut on the model's linear rows. Where those do not say everything, its bound still
//! holds, and its solutions are hints for an engine to complete.

use super::searcher::Searcher;
use super::{Progress, Worker};
use crate::branches::{Branch, Tree};
use crate::mip::{BranchAndCut, Decision, Status, Subtree};
use crate::model::{Delta, Hint, Lit, Solution, Var};
use crate::relaxation::{Extent, program_of};
use crate::shared::Shared;
use crate::{Budget, Rational};

/// Of more open nodes than this, only their ancestors are saved.
const MAX_SAVED_BRANCHES: usize = 50_000;

pub(super) struct BranchAndCutWorker {
    searcher: Searcher,
    is_heuristic: bool,
    search: Option<BranchAndCut>,
    version: Option<u64>,
    /// Whether it may take up its process's branches, and whether its tree stands for them.
    takes_branches: bool,
    has_branches: bool,
}

fn branch_of(Subtree { decisions, least }: Subtree, offset: &Rational) -> Branch {
    let literal = |Decision { column, is_upper, value }| {
        if is_upper { Var::at_index(column).at_most(value) } else { Var::at_index(column).at_least(value) }
    };
    Branch { cube: decisions.into_iter().map(literal).collect(), least: least.map(|least| least + offset) }
}

fn subtree_of(Branch { cube, least }: Branch, offset: &Rational) -> Subtree {
    let decision = |Lit { var, bound }| Decision {
        column: var.index(),
        is_upper: !var.is_negation(),
        value: bound * var.sign(),
    };
    Subtree { decisions: cube.into_iter().map(decision).collect(), least: least.map(|least| least - offset) }
}

/// Whether all that the search has passed over is beyond the cutoff. Its incumbent may be no solution of the model.
fn is_faithful(search: &BranchAndCut, shared: &Shared) -> bool {
    let passed = search.cutoff().map(|cutoff| Delta::new(cutoff + &shared.problem.objective.constant, -1));
    passed.is_none_or(|passed| shared.board().cutoff.as_ref().is_some_and(|cutoff| *cutoff <= passed))
}

impl BranchAndCutWorker {
    pub fn new(searcher: Searcher, is_heuristic: bool) -> Self {
        Self {
            searcher,
            is_heuristic,
            search: None,
            version: None,
            takes_branches: !is_heuristic,
            has_branches: false,
        }
    }

    fn start(&self, shared: &Shared, budget: &mut Budget<'_>) -> BranchAndCut {
        let program = program_of(&shared.problem.model, &shared.problem.objective, Extent::Whole);
        budget.spend(10 * shared.problem.model.size() as u64);
        let start = if self.is_heuristic { BranchAndCut::heuristic } else { BranchAndCut::new };
        start(program, shared.params.seed + u64::from(self.is_heuristic))
    }

    /// Offers the incumbent if it is a solution, and else one with its integers. Says whether it was one.
    fn publish(
        &mut self,
        values: &[Rational],
        shared: &Shared,
        budget: &mut Budget<'_>,
    ) -> Result<bool, Progress> {
        let model = &shared.problem.model;
        let (integers, reals) = values.split_at(model.bounds().count());
        let Some(integers) = integers.iter().map(|value| crate::as_bound(value.to_i64()?)).collect() else {
            return Ok(false);
        };
        let solution = Solution { integers, reals: reals.to_vec() };
        budget.spend(3 * model.size() as u64);
        if model.is_solution(&solution) {
            shared.offer(solution, self.searcher.name);
            return Ok(true);
        }
        let hint: Hint = model
            .bounds()
            .vars()
            .filter(|&var| model.is_input(var))
            .map(|var| (var, solution.value(var)))
            .collect();
        self.searcher.load(shared, budget)?;
        self.searcher.repair(&hint, shared, budget);
        Ok(false)
    }

    /// Takes up its process's branches, tells their bound, and gives some away if it is asked to.
    fn trade_branches(&mut self, search: &mut BranchAndCut, shared: &Shared) {
        let offset = &shared.problem.objective.constant;
        let is_faithful = is_faithful(search, shared);
        let mut holding = shared.holding(Tree::Relaxation);
        if !holding.branches.is_empty() {
            search.assign(holding.branches.drain(..).map(|branch| subtree_of(branch, offset)).collect());
            self.has_branches = true;
        } else if self.has_branches && is_faithful {
            if holding.is_asked {
                let given = search.give_away();
                holding.is_asked = given.is_empty();
                holding.update.given.extend(given.into_iter().map(|subtree| branch_of(subtree, offset)));
            }
            holding.update.least = search.least_of_subtrees().map(|least| least + offset);
        }
    }

    fn advance(
        &mut self,
        search: &mut BranchAndCut,
        shared: &Shared,
        budget: &mut Budget<'_>,
    ) -> Result<(), Progress> {
        let offset = &shared.problem.objective.constant;
        if self.version.replace(shared.version()) != self.version {
            let (cutoff, best) = {
                let board = shared.board();
                (board.cutoff.clone(), board.best.clone())
            };
            if let Some(Solution { integers, reals }) =
                best.as_ref().filter(|best| best.worker != self.searcher.name).map(|best| &best.solution)
            {
                search.offer(&Vec::from_iter(
                    integers.iter().map(|&value| value.into()).chain(reals.iter().cloned()),
                ));
                budget.spend(3 * shared.problem.model.size() as u64);
            }
            cutoff
                .into_iter()
                .filter(|cutoff| cutoff.tiny.is_negative())
                .for_each(|cutoff| search.set_cutoff(cutoff.real - offset));
        }
        if self.takes_branches {
            self.trade_branches(search, shared);
        }
        let status = search.run(budget);
        if let Some(values) =
            search.incumbent().filter(|_| matches!(status, Status::Improved | Status::Unbounded))
        {
            self.publish(values, shared, budget)?;
        }
        search.bound().into_iter().for_each(|least| shared.raise_bound(least + offset, self.searcher.name));
        match status {
            Status::Paused | Status::Improved => return Ok(()),
            Status::Idle if is_faithful(search, shared) => {
                if std::mem::take(&mut self.has_branches) {
                    shared.holding(Tree::Relaxation).update.open = Some(Vec::new());
                }
                return Err(Progress::Waiting);
            }
            // It cannot close its branches, but a search of the whole still gives a bound.
            Status::Idle => {
                *search = self.start(shared, budget);
                (self.takes_branches, self.has_branches, self.version) = (false, false, None);
                return Ok(());
            }
            Status::Exhausted if search.bound().is_none() && search.incumbent().is_none() => {
                shared.exhaust(self.searcher.name)
            }
            Status::Unbounded if shared.best().is_some() => shared.report_open_ended(),
            Status::Exhausted | Status::Unbounded | Status::Failed => {}
        }
        Err(Progress::Retired)
    }
}

impl Worker for BranchAndCutWorker {
    fn name(&self) -> &'static str {
        self.searcher.name
    }

    fn has_branch(&self) -> bool {
        self.has_branches
    }

    fn take_stock(&self, shared: &Shared) {
        let search = self.search.as_ref().filter(|search| self.has_branches && is_faithful(search, shared));
        let Some(subtrees) = search.and_then(BranchAndCut::open_subtrees) else { return };
        let open = subtrees.map(|subtree| branch_of(subtree, &shared.problem.objective.constant)).collect();
        // No branch at all would say that it is idle, which it has yet to find out.
        let open = Some(Branch::coarsened(open, MAX_SAVED_BRANCHES)).filter(|open| !open.is_empty());
        shared.holding(Tree::Relaxation).update.open = open;
    }

    fn work(&mut self, shared: &Shared, budget: &mut Budget<'_>) -> Result<(), Progress> {
        let mut search = self.search.take().unwrap_or_else(|| self.start(shared, budget));
        let mut progress = Ok(());
        while progress.is_ok() && !budget.is_over() {
            progress = self.advance(&mut search, shared, budget);
        }
        self.search = Some(search);
        progress
    }
}
