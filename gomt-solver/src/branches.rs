//! The parts of a proof that one process answers for.
//!
//! A tree is a set of open branches such that each solution within the cutoff lies in one of them, and
//! costs no less than that one's bound. Branches may overlap. Only the closing of a branch rests on its
//! cube: clauses, bounds and solutions hold of the whole problem, wherever they were found.

use crate::Rational;
use crate::model::Lit;
use crate::wire::wire;

/// Each way of proving has a tree of its own, since one's branches do not suit the other. Either suffices.
#[derive(Clone, Copy)]
pub(crate) enum Tree {
    Clauses,
    Relaxation,
}

pub(crate) const TREES: [Tree; 2] = [Tree::Clauses, Tree::Relaxation];

#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Branch {
    /// The decisions that lead to it, from the root down.
    pub cube: Vec<Lit>,
    pub least: Option<Rational>,
}

impl Branch {
    /// No more than `most` branches that cover these, no two with one cube.
    pub fn coarsened(mut branches: Vec<Self>, most: usize) -> Vec<Self> {
        branches.sort_unstable();
        for depth in (0..=branches.iter().map(|branch| branch.cube.len()).max().unwrap_or(0)).rev() {
            branches.iter_mut().for_each(|branch| branch.cube.truncate(depth));
            branches.dedup_by(|next, kept| {
                let is_same = next.cube == kept.cube;
                if is_same {
                    kept.least = kept.least.take().min(next.least.take());
                }
                is_same
            });
            if branches.len() <= most {
                break;
            }
        }
        branches
    }
}

/// What has changed in a [`Holding`].
#[derive(Default)]
pub(crate) struct Update {
    /// The branches that are still open. None at all means that the process is idle.
    pub open: Option<Vec<Branch>>,
    /// A bound for all of them.
    pub least: Option<Rational>,
    /// Branches for another process.
    pub given: Vec<Branch>,
}

wire!(enum Tree { 0 => Clauses, 1 => Relaxation });
wire!(struct Branch { cube, least });
wire!(struct Update { open, least, given });

/// One process's share of one tree.
#[derive(Default)]
pub(crate) struct Holding {
    /// Clause learning works on the last of these. Branch and cut takes them all into its own tree.
    pub branches: Vec<Branch>,
    /// Whether another process waits for a branch.
    pub is_asked: bool,
    pub update: Update,
}

impl Holding {
    /// Closes the branches that have all these literals.
    pub fn close(&mut self, core: &[Lit]) {
        let count = self.branches.len();
        self.branches.retain(|branch| !core.iter().all(|lit| branch.cube.contains(lit)));
        if self.branches.len() < count {
            self.update.open = Some(self.branches.clone());
        }
    }

    /// Splits the last branch, if that still has this cube. The side of `lit` comes last.
    pub fn split(&mut self, cube: &[Lit], lit: Lit) {
        if let Some(whole) = self.branches.pop_if(|last| last.cube == cube) {
            let half = |side: Lit| Branch { cube: [cube, &[side]].concat(), least: whole.least.clone() };
            self.branches.extend([half(!lit), half(lit)]);
            self.update.open = Some(self.branches.clone());
        }
    }

    /// If it is asked and has several branches, gives up the older half.
    pub fn spare(&mut self) {
        if self.is_asked && self.branches.len() > 1 {
            self.update.given.extend(self.branches.drain(..self.branches.len() / 2));
            (self.update.open, self.is_asked) = (Some(self.branches.clone()), false);
        }
    }
}
