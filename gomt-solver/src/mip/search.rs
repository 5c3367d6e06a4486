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
use super::rounded::{LARGEST_WHOLE, Rounded, floor, is_fractional};
use super::tree::{Branch, Node, Path, Tree};
use crate::lp::{Program, Status, ticks};
use crate::{Budget, Rational, Ticks};

/// A plunge goes on while its bound is within this share of the gap from the least bound.
const PLUNGE_SHARE: f64 = 0.45;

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
    tree: Tree,
    pub node: Option<Node>,
    /// The open siblings of the current plunge.
    siblings: Vec<Node>,
    /// The paths that the domain has taken, each with the mark before it.
    taken: Vec<(Arc<Path>, usize)>,
    /// Where the current node's own deductions start.
    node_mark: usize,
    closed_depth: usize,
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
            tree: Tree::default(),
            node: Some(Node::ROOT),
            siblings: Vec::new(),
            taken: Vec::new(),
            node_mark: 0,
            closed_depth: 0,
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
        self.tree.prune(self.limit);
        self.is_root_stale = true;
    }

    /// No solution that is sought costs less.
    pub fn rough_bound(&self) -> f64 {
        self.node.iter().chain(&self.siblings).fold(self.tree.bound(), |least, node| least.min(node.bound))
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

    /// Splits the node between `below` and the next whole number. `origin` is the point's value and cost.
    fn branch(
        &mut self,
        column: usize,
        below: f64,
        origin: Option<(f64, f64)>,
        estimate: f64,
    ) -> Result<(), End> {
        if below.abs() >= LARGEST_WHOLE {
            return Err(End::Stuck);
        }
        let Some(node) = self.node.take() else { return Ok(()) };
        let deductions = self.domain.changes_since(self.node_mark);
        let restrictions: Vec<_> = deductions.filter(|change| self.rounded.is_integer[change.0]).collect();
        let mut parent = node.path;
        if parent.is_none() {
            self.domain.commit();
        } else if !restrictions.is_empty() {
            let path = Arc::new(Path { parent, restrictions });
            self.taken.push((path.clone(), self.node_mark));
            parent = Some(path);
        }
        let basis = Arc::new(self.relaxation.basis());
        self.domain.work += 600 + basis.bytes() / 8;
        let child = |range: (f64, f64), target: f64| Node {
            path: Some(Arc::new(Path { parent: parent.clone(), restrictions: vec![(column, range)] })),
            basis: Some(basis.clone()),
            branch: origin.map(|(value, parent_objective)| Branch {
                column,
                distance: target - value,
                parent_objective,
            }),
            bound: node.bound,
            objective: node.objective,
            estimate,
            depth: node.depth + 1,
        };
        let mut children =
            [child((f64::NEG_INFINITY, below), below), child((below + 1.0, f64::INFINITY), below + 1.0)];
        for child in &mut children {
            if let Some(branch) = child.branch {
                child.estimate += self.pseudocosts.regret(column, branch.distance);
            }
        }
        if self.prefers_up(column, below, origin.map_or(below + 0.5, |origin| origin.0)) {
            children.reverse();
        }
        let [mut first, second] = children;
        self.siblings.push(second);
        if self.is_worth_plunging(&first) {
            first.basis = None;
            self.enter(first);
        } else {
            self.siblings.push(first);
        }
        self.nodes += 1;
        Ok(())
    }

    fn close_node(&mut self) -> Result<(), End> {
        self.closed_depth = self.node.take().map_or(0, |node| node.depth);
        self.nodes += 1;
        if self.siblings.is_empty() && self.tree.bound() == f64::INFINITY {
            Err(End::Exhausted)
        } else {
            Ok(())
        }
    }

    fn is_worth_plunging(&self, node: &Node) -> bool {
        let least = self.siblings.first().map_or(node.bound, |first| first.bound).min(self.tree.bound());
        self.guide.is_none()
            || self.tree.is_full()
            || least.is_infinite()
            || node.bound <= least + PLUNGE_SHARE * (self.limit - least)
    }

    fn choose_node(&mut self, budget: &mut Budget) -> Result<(), End> {
        let limit = self.limit;
        self.siblings.retain(|node| node.bound <= limit);
        let goes_on = !self.is_root_stale && !self.is_neighbourhood_due() && !self.rng.u32(0..20).eq(&0);
        if goes_on
            && self.siblings.last().is_some_and(|node| self.is_worth_plunging(node))
            && let Some(mut node) = self.siblings.pop()
        {
            // The basis of the sibling just closed is as near as the parent's, and has its factors.
            if node.depth == self.closed_depth {
                node.basis = None;
            }
            self.enter(node);
            return Ok(());
        }
        self.siblings.drain(..).for_each(|node| self.tree.push(node));
        if self.tree.bound() == f64::INFINITY {
            return Err(End::Exhausted);
        }
        if self.is_root_stale || self.is_neighbourhood_due() {
            self.domain.backtrack(0);
            self.taken.clear();
            self.refresh_root(budget)?;
            if self.is_restart_due() {
                return Err(End::Restart);
            }
            if self.is_neighbourhood_due() {
                self.open_neighbourhood(budget);
                return Ok(());
            }
        }
        self.retire_cuts();
        if let Some(node) = self.tree.pop() {
            self.enter(node);
        }
        Ok(())
    }

    /// Takes the domain to a node, by way of its last ancestor in common with the current one.
    fn enter(&mut self, mut node: Node) {
        let paths = std::iter::successors(node.path.as_ref(), |path| path.parent.as_ref());
        let is_last_taken =
            |path: &&Arc<Path>| self.taken.last().is_some_and(|last| Arc::ptr_eq(&last.0, path));
        let mut missing: Vec<&Arc<Path>> = paths.take_while(|path| !is_last_taken(path)).collect();
        let mut kept = self.taken.len();
        if missing.last().is_none_or(|first| first.parent.is_none()) && node.path.is_some() {
            kept = 0;
            while self.taken.get(kept).zip(missing.last()).is_some_and(|(a, b)| Arc::ptr_eq(&a.0, b)) {
                missing.pop();
                kept += 1;
            }
        }
        if let Some(&(_, mark)) = self.taken.get(kept) {
            self.domain.backtrack(mark);
        }
        self.taken.truncate(kept);
        for path in missing.into_iter().rev() {
            self.taken.push((path.clone(), self.domain.mark()));
            path.restrictions.iter().for_each(|&(column, range)| self.domain.restrict(column, range));
            self.domain.work += 20 + 4 * path.restrictions.len();
            self.domain.propagate();
        }
        self.node_mark = self.domain.mark();
        if let Some(basis) = node.basis.take() {
            self.relaxation.set_basis(&basis);
        }
        self.node = Some(node);
    }
}
