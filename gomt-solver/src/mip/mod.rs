//! Mixed-integer programs, by branch and cut in floating point with exact conclusions.

mod ball;
mod branching;
mod cuts;
mod domain;
mod enclosure;
mod exact;
mod heuristics;
mod implications;
mod presolve;
mod proof;
mod relaxation;
mod root;
mod rounded;
mod search;
mod separation;
mod subtrees;
#[cfg(test)]
mod tests;
mod tree;
mod walk;
mod warm_start;

use fastrand::Rng;

use crate::lp::{ExactSimplex, Program, Verdict};
use crate::{Budget, Rational, Ticks};
use presolve::{Postsolve, presolve};
use root::Stage;
use search::{End, Search};
pub(crate) use subtrees::{Decision, Subtree};
use warm_start::WarmStart;

const MOST_RESTARTS: usize = 8;

/// Why [`BranchAndCut::run`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// The budget is over, and another run goes on from here.
    Paused,
    /// There is a better incumbent, and another run goes on from here.
    Improved,
    /// No solution is cheaper than the incumbent or the cutoff. With neither, there is no solution.
    Exhausted,
    /// The same, of the part of the tree that it was left with or given. It can be given another.
    Idle,
    /// There is an incumbent, and solutions get cheaper without end.
    Unbounded,
    /// The numbers are beyond what floats can steer by. The incumbent and the bound still hold.
    Failed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Role {
    Proof,
    /// As rigorous, but with most of the ticks for heuristics.
    Heuristic,
    /// Trusts floats to close nodes, so only its solutions count.
    Neighbourhood,
}

enum State {
    /// Presolve is next, of this program or else of the original.
    Presolve(Option<Program>),
    /// Presolve is done, and the search is yet to be set up.
    Presolved(Box<(Program, Postsolve)>),
    /// No column is an integer.
    Linear(Box<(Program, ExactSimplex)>),
    Search(Box<Search>),
    Done(Status),
}

/// A resumable search for the cheapest solution of a [`Program`]. All that it reports is exact.
pub struct BranchAndCut {
    original: Program,
    role: Role,
    rng: Rng,
    state: State,
    /// One for each presolve so far.
    postsolves: Vec<Postsolve>,
    warm_start: Option<WarmStart>,
    incumbent: Option<Vec<Rational>>,
    /// The least of the incumbent's cost and the cutoffs that were set.
    cutoff: Option<Rational>,
    /// A cutoff that the search has made up. If no solution is below it, the search starts again without one.
    assumed: Option<Rational>,
    may_assume: bool,
    /// Whether the relaxation is unbounded, so that it only remains to find any solution.
    has_ray: bool,
    /// As of the last restart.
    bound: Option<Rational>,
    /// Subtrees that it has yet to take up.
    assigned: Option<Vec<Subtree>>,
    /// Whether other searches have a part of its tree.
    is_confined: bool,
}

impl BranchAndCut {
    /// A search that aims at a proof. It does no work until it runs.
    #[must_use]
    pub fn new(program: Program, seed: u64) -> Self {
        Self::with_role(program, Role::Proof, seed)
    }

    /// A search that spends most of its ticks on dives and on neighbourhoods of the incumbent, to run beside one
    /// from [`Self::new`]. What it reports is as rigorous.
    #[must_use]
    pub fn heuristic(program: Program, seed: u64) -> Self {
        Self::with_role(program, Role::Heuristic, !seed)
    }

    fn with_role(original: Program, role: Role, seed: u64) -> Self {
        Self {
            original,
            role,
            rng: Rng::with_seed(seed),
            state: State::Presolve(None),
            postsolves: Vec::new(),
            warm_start: None,
            incumbent: None,
            cutoff: None,
            assumed: None,
            may_assume: true,
            has_ray: false,
            bound: None,
            assigned: None,
            is_confined: false,
        }
    }

    /// Searches until there is news or the budget is over. A step that cannot be resumed overruns the ticks,
    /// but not an interrupt.
    pub fn run(&mut self, budget: &mut Budget) -> Status {
        loop {
            if self.has_ray && self.incumbent.is_some() {
                return Status::Unbounded;
            }
            if let State::Done(status) = self.state {
                return status;
            }
            if budget.is_over() {
                return Status::Paused;
            }
            self.plant();
            let (found, end) = self.step(budget);
            let is_improved = found.is_some_and(|values| self.take(values, budget));
            match end.filter(|_| !matches!(self.state, State::Done(_))) {
                Some(End::Exhausted) if self.is_confined => {
                    if let State::Search(search) = &mut self.state {
                        search.replace_tree(std::iter::empty());
                    }
                    return if is_improved { Status::Improved } else { Status::Idle };
                }
                Some(end) => self.conclude(end),
                None => {}
            }
            if is_improved {
                return Status::Improved;
            }
        }
    }

    /// The cheapest solution found or offered, by column.
    #[must_use]
    pub fn incumbent(&self) -> Option<&[Rational]> {
        self.incumbent.as_deref()
    }

    /// No solution costs less than this. None if no such number is known, or if there is no solution.
    #[must_use]
    pub fn bound(&self) -> Option<Rational> {
        let of_search = match &self.state {
            _ if self.has_ray => return None,
            State::Done(Status::Exhausted) => return self.cutoff.clone(),
            State::Search(search) if !self.is_confined => search.bound().map(|bound| bound + self.offset()),
            _ => None,
        };
        let of_search = of_search.map(|bound| self.assumed.iter().cloned().fold(bound, Rational::min));
        of_search.max(self.bound.clone()).map(|bound| self.cutoff.iter().cloned().fold(bound, Rational::min))
    }

    /// Takes a solution from elsewhere as the incumbent. Returns false, and does nothing, if it is no solution
    /// or no cheaper than the incumbent.
    pub fn offer(&mut self, solution: &[Rational]) -> bool {
        let cost = self.original.cost(solution);
        let is_known = self.cutoff.as_ref().is_some_and(|cutoff| *cutoff <= cost)
            && self.incumbent.as_ref().is_some_and(|known| self.original.cost(known) <= cost);
        if is_known || !self.original.is_solution(solution) {
            return false;
        }
        self.incumbent = Some(solution.to_vec());
        self.set_cutoff(cost);
        self.pass_guide();
        true
    }

    /// From now on seeks only solutions that cost less than this.
    pub fn set_cutoff(&mut self, cutoff: Rational) {
        if self.cutoff.as_ref().is_none_or(|known| cutoff < *known) {
            self.cutoff = Some(cutoff);
            self.pass_cutoff();
        }
    }

    fn offset(&self) -> Rational {
        self.postsolves.iter().map(|postsolve| &postsolve.offset).sum()
    }

    /// Whether it has passed over solutions for a cutoff that it has made up.
    fn assumes_too_much(&self) -> bool {
        self.assumed
            .as_ref()
            .is_some_and(|assumed| self.cutoff.as_ref().is_none_or(|cutoff| assumed < cutoff))
    }

    fn pass_cutoff(&mut self) {
        let cutoff = self.cutoff.iter().chain(&self.assumed).min().map(|cutoff| cutoff - self.offset());
        if let (State::Search(search), Some(cutoff), false) = (&mut self.state, cutoff, self.has_ray) {
            search.set_cutoff(cutoff);
        }
    }

    fn pass_guide(&mut self) {
        if let (State::Search(search), Some(incumbent)) = (&mut self.state, &self.incumbent) {
            let values = incumbent.iter().map(Rational::approximate).collect();
            search.guide =
                Some(self.postsolves.iter().fold(values, |values, postsolve| postsolve.project(values)));
        }
    }

    /// Returns any solution of the presolved program that the step has found, and any end that it has reached.
    fn step(&mut self, budget: &mut Budget) -> (Option<Vec<Rational>>, Option<End>) {
        match &mut self.state {
            State::Presolve(program) => {
                let program = program.take();
                (None, self.presolve(program, budget).err())
            }
            State::Presolved(_) => (None, self.start(budget).err()),
            State::Linear(linear) => match linear.1.run(&linear.0, budget) {
                Some(Verdict::Infeasible) => (None, Some(End::Exhausted)),
                Some(verdict) => match linear.1.values(budget) {
                    None => (None, None),
                    values => {
                        (values, Some(if verdict == Verdict::Optimal { End::Exhausted } else { End::Ray }))
                    }
                },
                None => (None, None),
            },
            State::Search(search) => {
                let end = search.step(budget).err();
                let (found, assumed) = (search.found.take(), search.assumed.take());
                if let Some(assumed) = assumed {
                    self.assumed = Some(assumed + self.offset());
                }
                (found, end)
            }
            State::Done(_) => (None, None),
        }
    }

    fn presolve(&mut self, program: Option<Program>, budget: &mut Budget) -> Result<(), End> {
        let mut program = program.unwrap_or_else(|| self.original.clone());
        if self.has_ray {
            program.columns.iter_mut().for_each(|column| column.cost = Rational::ZERO);
        }
        self.state = State::Presolved(Box::new(presolve(program, budget).map_err(|_| End::Exhausted)?));
        Ok(())
    }

    fn start(&mut self, budget: &mut Budget) -> Result<(), End> {
        let State::Presolved(presolved) = std::mem::replace(&mut self.state, State::Presolve(None)) else {
            return Ok(());
        };
        let (program, postsolve) = *presolved;
        let (warm_start, integers) =
            (self.warm_start.take(), program.columns.iter().filter(|column| column.is_integer).count());
        if self.role != Role::Neighbourhood {
            let (rows, columns) = (program.rows.len(), program.columns.len());
            log::debug!(
                "branch and cut on {rows} rows and {columns} columns, of which {integers} are integers"
            );
        }
        self.state = if integers == 0 {
            State::Linear(Box::new((program, ExactSimplex::default())))
        } else {
            let mut search = Search::new(program, self.role, self.rng.fork(), budget).ok_or(End::Stuck)?;
            search.may_assume = self.may_assume;
            search.may_restart =
                self.postsolves.len() < if self.role == Role::Neighbourhood { 1 } else { MOST_RESTARTS };
            warm_start.into_iter().for_each(|warm_start| search.inherit(warm_start, &postsolve));
            State::Search(Box::new(search))
        };
        self.postsolves.push(postsolve);
        self.pass_cutoff();
        self.pass_guide();
        Ok(())
    }

    /// Makes a solution of the presolved program the incumbent, if it is below the cutoff.
    fn take(&mut self, values: Vec<Rational>, budget: &mut Budget) -> bool {
        let values =
            self.postsolves.iter().rev().fold(values, |values, postsolve| postsolve.restore(&values));
        budget.spend(4 * (self.original.nonzeros() + values.len()) as Ticks);
        if self.role != Role::Neighbourhood && !self.original.is_solution(&values) {
            debug_assert!(false, "postsolve has made a point that is no solution");
            self.state = State::Done(Status::Failed);
            return false;
        }
        let cost = self.original.cost(&values);
        let is_better = self.cutoff.as_ref().is_none_or(|cutoff| cost < *cutoff);
        if is_better || self.has_ray {
            self.incumbent = Some(values);
            self.set_cutoff(cost);
        }
        is_better
    }

    fn conclude(&mut self, end: End) {
        self.bound = self.bound();
        let state = std::mem::replace(&mut self.state, State::Presolve(None));
        if let State::Search(search) = &state
            && self.role != Role::Neighbourhood
        {
            log::trace!("{end:?} after {} nodes: {:?}", search.nodes, search.effort);
        }
        // What comes next, if anything, is a search of the whole.
        self.is_confined = false;
        match (end, state) {
            (End::Restart, State::Search(search)) => {
                self.warm_start = Some(search.warm_start());
                self.state = State::Presolve(Some(search.restricted_program()));
            }
            (End::Exhausted, _) if !self.assumes_too_much() => self.state = State::Done(Status::Exhausted),
            (End::Exhausted | End::Ray, _) => {
                self.has_ray |= end == End::Ray;
                self.bound = self.assumed.take();
                self.may_assume = false;
                self.postsolves.clear();
            }
            (End::Stuck | End::Restart, _) => self.state = State::Done(Status::Failed),
        }
    }
}
