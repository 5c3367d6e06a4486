//! Open nodes in the columns of the original program, for another search to take over.
//!
//! That one may have presolved otherwise. But presolve maps each solution to one that costs no more, and that
//! has the same value in each of the original's integers that stays. So a node may be entered with only its
//! decisions on those, and what it then decides on those holds of the solution that was mapped.

use std::sync::Arc;

use super::ball::Ball;
use super::search::Search;
use super::tree::{Cause, Node, Path};
use super::{BranchAndCut, Stage, State};
use crate::Rational;

/// The most nodes that are given away at once. A node of a large tree is often little work, so a gift needs many.
const MOST_GIVEN: usize = 4096;

/// That a column is at least a number or, if it `is_upper`, at most that.
#[derive(Clone, Copy)]
pub(crate) struct Decision {
    pub column: usize,
    pub is_upper: bool,
    pub value: i64,
}

pub(crate) struct Subtree {
    /// From the root down, on integers.
    pub decisions: Vec<Decision>,
    /// No solution that it stands for costs less.
    pub least: Option<Rational>,
}

impl BranchAndCut {
    /// Has it search these in place of its own tree, once it is past the root.
    pub(crate) fn assign(&mut self, subtrees: Vec<Subtree>) {
        let is_whole = subtrees.iter().any(|subtree| subtree.decisions.is_empty());
        self.assigned = (self.is_confined || !is_whole).then_some(subtrees);
    }

    /// It has passed over all that costs as much as this.
    pub(crate) fn cutoff(&self) -> Option<&Rational> {
        self.cutoff.as_ref()
    }

    /// The search, if it is past the root and rests on nothing that it has made up.
    fn in_tree(&self) -> Option<&Search> {
        let State::Search(search) = &self.state else { return None };
        (search.stage == Stage::Tree && !self.has_ray && !self.assumes_too_much()).then_some(search)
    }

    /// By column of the presolved program: the original's, if that is an integer.
    fn originals(&self) -> Vec<Option<usize>> {
        let all =
            self.original.columns.iter().enumerate().map(|(index, own)| own.is_integer.then_some(index));
        self.postsolves.iter().fold(all.collect(), |columns, postsolve| postsolve.project(columns))
    }

    /// From now on its tree is only a part of the whole, and tells nothing of the whole's bound.
    fn confine(&mut self) {
        (self.bound, self.is_confined) = (self.bound(), true);
        if let State::Search(search) = &mut self.state {
            search.may_restart = false;
        }
    }

    /// Takes up the subtrees that were assigned, if it is ready to.
    pub(super) fn plant(&mut self) {
        let is_ready = self.in_tree().is_some();
        let Some(subtrees) = self.assigned.take_if(|_| is_ready) else { return };
        self.confine();
        let (offset, mut presolved) = (self.offset(), vec![None; self.original.columns.len()]);
        for (column, original) in self.originals().into_iter().enumerate() {
            original.into_iter().for_each(|original| presolved[original] = Some(column));
        }
        let restriction = |&Decision { column, is_upper, value }: &Decision| {
            let value = Ball::around(&value.into());
            let range = if is_upper {
                (f64::NEG_INFINITY, value.upper().ceil())
            } else {
                (value.lower().floor(), f64::INFINITY)
            };
            Some((presolved[column]?, range))
        };
        let node = |Subtree { decisions, least }| {
            let bound = least.map_or(f64::NEG_INFINITY, |least| Ball::around(&(least - &offset)).lower());
            let (restrictions, depth) =
                (decisions.iter().filter_map(restriction).collect(), decisions.len() + 1);
            let path = Path { parent: None, restrictions, cause: Cause::Assignment(decisions) };
            Node {
                path: Some(Arc::new(path)),
                bound,
                objective: bound,
                estimate: if bound.is_finite() { bound } else { 0.0 },
                depth,
                ..Node::ROOT
            }
        };
        if let State::Search(search) = &mut self.state {
            search.replace_tree(subtrees.into_iter().map(node));
        }
    }

    /// A bound for its own open nodes.
    pub(crate) fn least_of_subtrees(&self) -> Option<Rational> {
        Some(self.in_tree().filter(|_| self.assigned.is_none())?.bound()? + self.offset())
    }

    /// Its open nodes, if it can tell.
    pub(crate) fn open_subtrees(&self) -> Option<impl Iterator<Item = Subtree>> {
        let search = self.in_tree().filter(|_| self.assigned.is_none())?;
        let (originals, offset) = (self.originals(), self.offset());
        let nodes = search.node.iter().chain(&search.walk.siblings).chain(search.walk.tree.nodes());
        Some(nodes.map(move |node| subtree(node, &originals, &offset)))
    }

    /// Takes every other one of the nodes of least bound out of its tree.
    pub(crate) fn give_away(&mut self) -> Vec<Subtree> {
        if self.in_tree().is_none() || self.assigned.is_some() {
            return Vec::new();
        }
        let (originals, offset, bound) = (self.originals(), self.offset(), self.bound());
        let State::Search(search) = &mut self.state else { return Vec::new() };
        let tree = &mut search.walk.tree;
        search.walk.siblings.drain(..).for_each(|node| tree.push(node));
        let best: Vec<Node> = std::iter::from_fn(|| tree.pop_least()).take(2 * MOST_GIVEN).collect();
        let mut given = Vec::new();
        for (place, node) in best.into_iter().enumerate() {
            // One whose own decision cannot be stated would go back and forth for ever.
            let is_stated = node.path.as_ref().is_some_and(|path| {
                !matches!(path.cause, Cause::Branching) || originals[path.restrictions[0].0].is_some()
            });
            if place % 2 == 1 && is_stated {
                given.push(subtree(&node, &originals, &offset));
            } else {
                tree.push(node);
            }
        }
        if !given.is_empty() {
            search.may_restart = false;
            (self.bound, self.is_confined) = (bound, true);
        }
        given
    }
}

/// What was deduced on the way is left out, since it follows from the decisions.
fn subtree(node: &Node, originals: &[Option<usize>], offset: &Rational) -> Subtree {
    let mut decisions = Vec::new();
    for path in std::iter::successors(node.path.as_deref(), |path| path.parent.as_deref()) {
        match (&path.cause, &path.restrictions[..]) {
            (Cause::Assignment(assigned), _) => decisions.extend(assigned.iter().rev()),
            (Cause::Branching, &[(column, (lower, upper))]) => {
                let (is_upper, value) = if upper.is_finite() { (true, upper) } else { (false, lower) };
                decisions.extend(originals[column].map(|column| Decision {
                    column,
                    is_upper,
                    value: value as i64,
                }));
            }
            _ => {}
        }
    }
    decisions.reverse();
    Subtree { decisions, least: Rational::from_f64(node.bound).map(|bound| bound + offset) }
}
