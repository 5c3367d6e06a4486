//! Branch and cut on one presolved program, a step at a time.
//!
//! A node is closed only by propagation that rounds outwards, by a safe bound, or by an exact solve.

use std::sync::Arc;

use fastrand::Rng;

use super::Role;
use super::ball::Ball;
use super::branching::{Choice, Pseudocosts};
use super::cuts::Pool;
use super::domain::Domain;
use super::exact::Settlement;
use super::heuristics::Heuristics;
use super::implications::Implications;
use super::proof::Slope;
use super::relaxation::Relaxation;
use super::root::Stage;
use super::rounded::{Rounded, floor, is_fractional};
use super::tree::Node;
use super::walk::Walk;
use crate::lp::{Program, Status, ticks};
use crate::{Budget, Rational, Ticks};

/// Why a search cannot go on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum End {
    /// No solution is cheaper than the cutoff.
    Exhausted,
    /// The relaxation has a ray along which the cost falls.
    Ray,
    /// So much is fixed that presolve should run again.
    Restart,
    /// A node needs a branching beyond the range of floats.
    Stuck,
}

/// What the relaxation says of the current domain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Evaluation {
    Paused,
    Refuted,
    /// The point and the proof are those of an optimum.
    Solved,
    /// Floats neither solve nor refute it.
    Unsure,
}

pub(super) struct Search {
    pub program: Program,
    pub rounded: Arc<Rounded>,
    pub role: Role,
    pub rng: Rng,
    pub domain: Domain,
    pub relaxation: Relaxation,
    pub implications: Implications,
    pub pool: Pool,
    pub pseudocosts: Pseudocosts,
    pub heuristics: Heuristics,
    pub stage: Stage,
    /// Each solution's cost is a whole multiple of this, unless it is zero.
    pub cost_step: Rational,
    /// Only cheaper solutions are sought.
    pub cutoff: Option<Rational>,
    /// No solution that is sought costs more.
    pub limit: f64,
    /// A cutoff that was made up, for the driver to take over.
    pub assumed: Option<Rational>,
    pub may_assume: bool,
    pub may_restart: bool,
    /// The limit under which the unbounded columns were last enclosed.
    pub enclosed_at: Option<f64>,
    /// A solution for the driver to take over.
    pub found: Option<Vec<Rational>>,
    /// The best solution known, which presolve may have cut off.
    pub guide: Option<Vec<f64>>,
    /// The root's bound and slopes, which fix more columns with each better solution.
    pub root_proof: (f64, Vec<Slope>),
    pub is_root_stale: bool,
    pub walk: Walk,
    pub node: Option<Node>,

    /// By how much cuts have raised the bound at the roots so far, which further gains are measured by.
    pub gain_of_cuts: f64,
    pub nodes: u64,
    /// The count of nodes at the last round of cuts in the tree.
    pub separated_at: u64,
    pub effort: Effort,
}

/// Where the ticks have gone, which the shares of further work are reckoned from.
#[derive(Default, Debug)]
pub(super) struct Effort {
    pub total: Ticks,
    pub first_solve: Ticks,
    pub strong_branching: Ticks,

    pub tree_separation: Ticks,
    pub exact: Ticks,
    /// Of the exact solves at ties, those that closed nothing.
    pub futile: Ticks,
    /// The ticks that one exact solve may take, which double when they do not do.
    pub exact_allowance: Ticks,
}

impl Search {
    /// None if the numbers are beyond floats.
    pub fn new(program: Program, role: Role, rng: Rng, budget: &mut Budget) -> Option<Self> {
        budget.spend(25 * (program.nonzeros() + program.columns.len()) as Ticks);
        let rounded = Arc::new(Rounded::new(&program)?);
        let mut priced = program.columns.iter().filter(|column| !column.cost.is_zero());
        let cost_step =
            priced.try_fold(Rational::ZERO, |step, column| column.is_integer.then(|| step.gcd(&column.cost)));
        let has_costs = rounded.costs.iter().any(|&cost| cost != 0.0);
        Some(Self {
            cost_step: if has_costs { cost_step.unwrap_or_default() } else { Rational::ONE },
            domain: Domain::new(&rounded),
            relaxation: Relaxation::new(rounded.clone()),
            pseudocosts: Pseudocosts::new(program.columns.len()),
            heuristics: Heuristics::default(),
            program,
            rounded,
            role,
            rng,
            implications: Implications::default(),
            pool: Pool::default(),
            stage: Stage::Probing,
            cutoff: None,
            limit: f64::INFINITY,
            assumed: None,
            may_assume: false,
            may_restart: false,
            enclosed_at: None,
            found: None,
            guide: None,
            root_proof: (f64::NEG_INFINITY, Vec::new()),
            is_root_stale: false,
            walk: Walk::default(),
            node: Some(Node::ROOT),

            nodes: 0,
            gain_of_cuts: 0.0,
            separated_at: 0,
            effort: Effort { exact_allowance: 10_000_000, ..Effort::default() },
        })
    }

    /// The greatest cost that is sought, and whether that cost itself is.
    pub fn greatest_cost(&self) -> Option<(Rational, bool)> {
        let (cutoff, step) = (self.cutoff.as_ref()?, &self.cost_step);
        Some(if step.is_zero() {
            (cutoff.clone(), false)
        } else {
            (((cutoff / step).ceil() - Rational::ONE) * step, true)
        })
    }

    pub fn set_cutoff(&mut self, cutoff: Rational) {
        if self.cutoff.as_ref().is_some_and(|known| *known <= cutoff) {
            return;
        }
        self.cutoff = Some(cutoff);
        if let Some((greatest, is_sought)) = self.greatest_cost() {
            self.limit = Ball::around(&greatest).upper();
            if self.role == Role::Neighbourhood && !is_sought {
                self.limit -= 1e-6 * self.limit.abs() + 1e-9;
            }
        }
        self.domain.limit_cost(self.limit);
        self.walk.tree.prune(self.limit);
        self.is_root_stale = true;
    }

    /// No solution that is sought costs less.
    pub fn rough_bound(&self) -> f64 {
        self.node
            .iter()
            .chain(&self.walk.siblings)
            .fold(self.walk.tree.bound(), |least, node| least.min(node.bound))
    }

    pub fn bound(&self) -> Option<Rational> {
        let (bound, step) = (Rational::from_f64(self.rough_bound())?, &self.cost_step);
        Some(if step.is_zero() { bound } else { (bound / step).ceil() * step })
    }

    pub fn step(&mut self, budget: &mut Budget) -> Result<(), End> {
        let before = budget.spent();
        let result = match self.stage {
            _ if self.heuristics.is_busy() => {
                self.search_neighbourhood(budget);
                Ok(())
            }
            Stage::Tree if self.node.is_some() => self.process_node(budget),
            Stage::Tree => self.choose_node(budget),
            _ => self.step_at_root(budget),
        };
        budget.spend(20 + ticks(std::mem::take(&mut self.domain.work)));
        self.effort.total += budget.spent() - before;
        result
    }

    /// Whether a solve that ended with this status closes the current domain.
    pub fn is_refuted(&mut self, status: Status) -> bool {
        match status {
            Status::Infeasible | Status::Cutoff if self.role == Role::Neighbourhood => true,
            Status::Optimal if self.role == Role::Neighbourhood => {
                self.relaxation.simplex.objective() > self.limit
            }
            Status::Optimal if self.relaxation.simplex.objective() < self.limit => false,
            Status::Infeasible | Status::Cutoff | Status::Optimal => {
                self.relaxation.refutes(status, &self.domain, self.limit)
            }
            Status::Unbounded | Status::Paused | Status::Failed => false,
        }
    }

    pub fn evaluate(&mut self, budget: &mut Budget) -> Evaluation {
        if !self.domain.propagate() {
            return Evaluation::Refuted;
        }
        let mut limit = self.limit;
        loop {
            match self.relaxation.solve(&mut self.domain, limit, u64::MAX, budget) {
                Status::Paused => return Evaluation::Paused,
                status if self.is_refuted(status) => return Evaluation::Refuted,
                Status::Cutoff => limit = f64::INFINITY,
                Status::Optimal => break,
                _ => return Evaluation::Unsure,
            }
        }
        self.relaxation.read_point();
        let mut bound = self.relaxation.prove_bound(&self.domain);
        if self.role == Role::Neighbourhood {
            bound = bound.max(self.relaxation.proof.finite_part);
        }
        if let Some(node) = &mut self.node {
            node.bound = node.bound.max(bound);
            node.objective = self.relaxation.simplex.objective();
        }
        if bound > self.limit { Evaluation::Refuted } else { Evaluation::Solved }
    }

    /// Tightens bounds by the last proof. Returns whether the point is still within the integers' bounds.
    pub fn fix_by_reduced_costs(&mut self) -> bool {
        let (proof, mark) = (&self.relaxation.proof, self.domain.mark());
        let room = (Ball::exact(self.limit) - Ball::exact(proof.bound())).upper().max(0.0);
        if room.is_finite() {
            let slopes: Vec<Slope> = proof.slopes(&self.rounded, &self.domain.bounds, room).collect();
            for (column, range) in slopes.into_iter().map(|slope| slope.restriction(room)) {
                self.domain.restrict(column, range);
            }
            self.domain.work += 3 * self.rounded.integers.len();
        }
        let point = &self.relaxation.point;
        self.domain.propagate()
            && self.domain.changes_since(mark).all(|(column, (lower, upper))| {
                !self.rounded.is_integer[column] || (lower - 1e-6..=upper + 1e-6).contains(&point[column])
            })
    }

    /// The integers that the point leaves fractional.
    pub fn fractional(&mut self) -> Vec<usize> {
        let (point, bounds) = (&self.relaxation.point, &self.domain.bounds);
        let is_inside = |column: usize| bounds[column].0 < point[column] && point[column] < bounds[column].1;
        self.domain.work += 2 * self.rounded.integers.len();
        self.rounded
            .integers
            .iter()
            .copied()
            .filter(|&column| is_fractional(point[column]) && is_inside(column))
            .collect()
    }

    /// Whether floats cannot tell the cost from the cutoff.
    pub fn is_tie(&self, objective: f64) -> bool {
        self.cutoff.as_ref().map(Rational::approximate).is_some_and(|cutoff| {
            let tolerance = 1e-10 * cutoff.abs() + 1e-11;
            objective >= cutoff - tolerance || objective > self.limit + tolerance
        })
    }

    fn process_node(&mut self, budget: &mut Budget) -> Result<(), End> {
        let evaluation = self.evaluate(budget);
        let objective = self.relaxation.simplex.objective();
        if evaluation != Evaluation::Paused
            && let Some(branch) = self.node.as_mut().and_then(|node| node.branch.take())
        {
            self.learn_from(branch, (evaluation == Evaluation::Solved).then_some(objective));
            self.relaxation.age_cuts();
        }
        match evaluation {
            Evaluation::Paused => return Ok(()),
            Evaluation::Refuted => return self.close_node(),
            Evaluation::Unsure => return self.settle_node(false, budget),
            Evaluation::Solved if !self.fix_by_reduced_costs() => return Ok(()),
            Evaluation::Solved => {}
        }
        let fractional = self.fractional();
        let is_beyond = objective > self.limit + 1e-8 * self.limit.abs() + 1e-9;
        if fractional.is_empty() && !self.is_tie(objective) && self.try_point(budget) {
            return Ok(());
        }
        if fractional.is_empty()
            || is_beyond
            || (self.is_tie(objective) && self.effort.futile <= self.effort.total / 10)
        {
            return self.settle_node(!is_beyond, budget);
        }
        if self.node.as_ref().is_some_and(|node| node.depth == 0 && node.bound.is_infinite())
            && self.role == Role::Proof
        {
            // No safe bound holds, so the root's is exact.
            return self.settle_node(false, budget);
        }
        if self.separate_at_node(budget) {
            return Ok(());
        }
        let limit = self.limit;
        self.run_heuristics_at_node(budget);
        if self.limit < limit {
            return Ok(());
        }
        match self.choose_branching(&fractional, objective, budget) {
            Choice::Tightened => Ok(()),
            Choice::Branch(column) => {
                let value = self.relaxation.point[column];
                let estimate = objective + self.pseudocosts.estimate(&fractional, &self.relaxation.point);
                self.branch(column, floor(value), Some((value, objective)), estimate)
            }
        }
    }

    /// Leaves to exact arithmetic what floats cannot decide.
    fn settle_node(&mut self, is_tie: bool, budget: &mut Budget) -> Result<(), End> {
        if self.role == Role::Neighbourhood {
            return self.close_node();
        }
        let before = budget.spent();
        let settlement = self.solve_node_exactly(is_tie, budget);
        self.effort.exact += budget.spent() - before;
        match settlement {
            None => Ok(()),
            Some(Settlement::Closed) => self.close_node(),
            Some(Settlement::Ray) => Err(End::Ray),
            Some(Settlement::Split { column, below, bound }) => {
                self.effort.futile += budget.spent() - before;
                if let Some(node) = &mut self.node {
                    node.bound = node.bound.max(bound);
                }
                let estimate = self.node.as_ref().map_or(0.0, |node| node.estimate);
                self.branch(column, below, None, estimate)
            }
        }
    }
}
