//! The open nodes, each as the restrictions that lead to it from the root.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::domain::Restriction;
use super::relaxation::Basis;
use super::subtrees::Decision;

/// With more bytes than this in open nodes, the search goes depth first, which opens few more.
const MOST_BYTES: usize = 128 << 20;
/// One choice in this many is of the least bound, and the others weigh in the estimate.
const BEST_BOUND_EVERY: u64 = 4;

pub(super) struct Path {
    pub parent: Option<Arc<Path>>,
    pub restrictions: Vec<Restriction>,
    pub cause: Cause,
}

/// Why a path has its restrictions.
pub(super) enum Cause {
    Branching,
    Deduction,
    /// It stands for these decisions of another search.
    Assignment(Vec<Decision>),
}

impl Drop for Path {
    /// A deep path is not dropped by recursion.
    fn drop(&mut self) {
        let mut next = self.parent.take();
        while let Some(mut path) = next.and_then(Arc::into_inner) {
            next = path.parent.take();
        }
    }
}

/// The branching that made a node, to be learned from once the node is solved.
#[derive(Clone, Copy)]
pub(super) struct Branch {
    pub column: usize,
    /// By how much the column had to move, with its sign.
    pub distance: f64,
    pub parent_objective: f64,
}

pub(super) struct Node {
    pub path: Option<Arc<Path>>,
    pub basis: Option<Arc<Basis>>,
    pub branch: Option<Branch>,
    /// No solution below the node, within the cost's limit, costs less.
    pub bound: f64,
    /// The cost of its parent's relaxation, which steers the search where no safe bound holds.
    pub objective: f64,
    /// A guess at the cost of its best solution.
    pub estimate: f64,
    pub depth: usize,
}

impl Node {
    pub const ROOT: Self = Self {
        path: None,
        basis: None,
        branch: None,
        bound: f64::NEG_INFINITY,
        objective: f64::NEG_INFINITY,
        estimate: 0.0,
        depth: 0,
    };

    fn bytes(&self) -> usize {
        let parent = self.path.as_ref().and_then(|path| path.parent.as_ref());
        300 + parent.map_or(0, |parent| size_of_val(&parent.restrictions[..]))
            + self.basis.as_ref().map_or(0, |basis| basis.bytes())
    }
}

/// An integer that sorts as the float does.
fn ordinal(value: f64) -> i64 {
    let bits = value.to_bits() as i64;
    bits ^ ((bits >> 63) & i64::MAX)
}

#[derive(Default)]
pub(super) struct Tree {
    nodes: Vec<Option<Node>>,
    vacant: Vec<usize>,
    /// By bound, by promise and by depth, each with the deeper first among equals.
    orders: [BTreeSet<(i64, i64, usize)>; 3],
    bytes: usize,
    choices: u64,
}

impl Tree {
    fn keys(node: &Node, slot: usize) -> [(i64, i64, usize); 3] {
        let depth = -(node.depth as i64);

        [
            (ordinal(node.bound), depth, slot),
            (ordinal(node.objective + node.estimate), depth, slot),
            (depth, 0, slot),
        ]
    }

    pub fn push(&mut self, node: Node) {
        let slot = self.vacant.pop().unwrap_or_else(|| {
            self.nodes.push(None);
            self.nodes.len() - 1
        });
        for (order, key) in self.orders.iter_mut().zip(Self::keys(&node, slot)) {
            order.insert(key);
        }
        self.bytes += node.bytes();
        self.nodes[slot] = Some(node);
    }

    fn take(&mut self, slot: usize) -> Option<Node> {
        let node = self.nodes[slot].take()?;
        for (order, key) in self.orders.iter_mut().zip(Self::keys(&node, slot)) {
            order.remove(&key);
        }
        self.bytes -= node.bytes();
        self.vacant.push(slot);
        Some(node)
    }

    pub fn pop(&mut self) -> Option<Node> {
        self.choices += 1;
        let order =
            if self.is_full() { 2 } else { usize::from(!self.choices.is_multiple_of(BEST_BOUND_EVERY)) };
        self.take(self.orders[order].first()?.2)
    }

    /// The node of least bound.
    pub fn pop_least(&mut self) -> Option<Node> {
        self.take(self.orders[0].first()?.2)
    }

    pub fn nodes(&self) -> impl Iterator<Item = &Node> {
        self.nodes.iter().flatten()
    }

    pub fn is_full(&self) -> bool {
        self.bytes > MOST_BYTES
    }

    /// Drops the nodes whose bounds are above the limit.
    pub fn prune(&mut self, limit: f64) {
        while let Some(&(_, _, slot)) = self.orders[0].last()
            && self.nodes[slot].as_ref().is_some_and(|node| node.bound > limit)
        {
            self.take(slot);
        }
    }

    pub fn bound(&self) -> f64 {
        let least = self.orders[0].first().and_then(|key| self.nodes[key.2].as_ref());
        least.map_or(f64::INFINITY, |node| node.bound)
    }
}
