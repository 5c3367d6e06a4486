//! The way through the tree: splitting a node, plunging, and taking the domain to the next node.

use std::sync::Arc;

use super::rounded::{LARGEST_WHOLE, half};
use super::search::{End, Search};
use super::tree::{Branch, Cause, Node, Path, Tree};
use crate::Budget;

/// A plunge goes on while its bound is within this share of the gap from the least bound.
const PLUNGE_SHARE: f64 = 0.45;
/// At one in this many closed nodes a plunge ends anyway.
const PLUNGE_LENGTH: u32 = 20;

#[derive(Default)]
pub(super) struct Walk {
    pub tree: Tree,
    /// The open siblings of the current plunge.
    pub siblings: Vec<Node>,
    /// The paths that the domain has taken, each with the mark before it.
    taken: Vec<(Arc<Path>, usize)>,
    /// Where the current node's own deductions start.
    node_mark: usize,
    closed_depth: usize,
}

impl Search {
    /// Splits the node between `below` and the next whole number. `origin` is the point's value and cost.
    pub fn branch(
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
        let deductions = self.domain.changes_since(self.walk.node_mark);
        let restrictions: Vec<_> = deductions.filter(|change| self.rounded.is_integer[change.0]).collect();
        let mut parent = node.path;
        if parent.is_none() {
            self.domain.commit();
        } else if !restrictions.is_empty() {
            let path = Arc::new(Path { parent, restrictions, cause: Cause::Deduction });
            self.walk.taken.push((path.clone(), self.walk.node_mark));
            parent = Some(path);
        }
        let basis = Arc::new(self.relaxation.basis());
        self.domain.work += 600 + basis.bytes() / 8;
        let child = |range: (f64, f64), target: f64| Node {
            path: Some(Arc::new(Path {
                parent: parent.clone(),
                restrictions: vec![(column, range)],
                cause: Cause::Branching,
            })),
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
        let mut children = [child(half(below, false), below), child(half(below, true), below + 1.0)];
        for child in &mut children {
            if let Some(branch) = child.branch {
                child.estimate += self.pseudocosts.regret(column, branch.distance);
            }
        }
        if self.prefers_up(column, below, origin.map_or(below + 0.5, |origin| origin.0)) {
            children.reverse();
        }
        let [mut first, second] = children;
        self.walk.siblings.push(second);
        if self.is_worth_plunging(&first) {
            first.basis = None;
            self.enter(first);
        } else {
            self.walk.siblings.push(first);
        }
        self.nodes += 1;
        Ok(())
    }

    pub fn close_node(&mut self) -> Result<(), End> {
        self.walk.closed_depth = self.node.take().map_or(0, |node| node.depth);
        self.nodes += 1;
        if self.walk.siblings.is_empty() && self.walk.tree.bound() == f64::INFINITY {
            Err(End::Exhausted)
        } else {
            Ok(())
        }
    }

    /// Drops its open nodes for these, each of which has a path.
    pub fn replace_tree(&mut self, nodes: impl Iterator<Item = Node>) {
        self.domain.backtrack(0);
        (self.walk, self.node, self.is_root_stale) = (Walk::default(), None, true);
        nodes.for_each(|node| self.walk.tree.push(node));
        self.walk.tree.prune(self.limit);
    }

    fn is_worth_plunging(&self, node: &Node) -> bool {
        let least =
            self.walk.siblings.first().map_or(node.bound, |first| first.bound).min(self.walk.tree.bound());
        self.guide.is_none()
            || self.walk.tree.is_full()
            || least.is_infinite()
            || node.bound <= least + PLUNGE_SHARE * (self.limit - least)
    }

    pub fn choose_node(&mut self, budget: &mut Budget) -> Result<(), End> {
        let limit = self.limit;
        self.walk.siblings.retain(|node| node.bound <= limit);
        let goes_on =
            !self.is_root_stale && !self.is_neighbourhood_due() && self.rng.u32(0..PLUNGE_LENGTH) > 0;
        if goes_on
            && self.walk.siblings.last().is_some_and(|node| self.is_worth_plunging(node))
            && let Some(mut node) = self.walk.siblings.pop()
        {
            // The basis of the sibling just closed is as near as the parent's, and has its factors.
            if node.depth == self.walk.closed_depth {
                node.basis = None;
            }
            self.enter(node);
            return Ok(());
        }
        self.walk.siblings.drain(..).for_each(|node| self.walk.tree.push(node));
        if self.walk.tree.bound() == f64::INFINITY {
            return Err(End::Exhausted);
        }
        if self.is_root_stale || self.is_neighbourhood_due() {
            self.domain.backtrack(0);
            self.walk.taken.clear();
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
        if let Some(node) = self.walk.tree.pop() {
            self.enter(node);
        }
        Ok(())
    }

    /// Takes the domain to a node, by way of its last ancestor in common with the current one.
    fn enter(&mut self, mut node: Node) {
        let paths = std::iter::successors(node.path.as_ref(), |path| path.parent.as_ref());
        let is_last_taken =
            |path: &&Arc<Path>| self.walk.taken.last().is_some_and(|last| Arc::ptr_eq(&last.0, path));
        let mut missing: Vec<&Arc<Path>> = paths.take_while(|path| !is_last_taken(path)).collect();
        let mut kept = self.walk.taken.len();
        if missing.last().is_none_or(|first| first.parent.is_none()) && node.path.is_some() {
            kept = 0;
            while self.walk.taken.get(kept).zip(missing.last()).is_some_and(|(a, b)| Arc::ptr_eq(&a.0, b)) {
                missing.pop();
                kept += 1;
            }
        }
        if let Some(&(_, mark)) = self.walk.taken.get(kept) {
            self.domain.backtrack(mark);
        }
        self.walk.taken.truncate(kept);
        for path in missing.into_iter().rev() {
            self.walk.taken.push((path.clone(), self.domain.mark()));
            path.restrictions.iter().for_each(|&(column, range)| self.domain.restrict(column, range));
            self.domain.work += 20 + 4 * path.restrictions.len();
            self.domain.propagate();
        }
        self.walk.node_mark = self.domain.mark();
        if let Some(basis) = node.basis.take() {
            self.relaxation.set_basis(&basis);
        }
        self.node = Some(node);
    }
}
