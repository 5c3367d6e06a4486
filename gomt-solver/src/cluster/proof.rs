//! An unfinished proof, as it is saved: the open branches, and what the engines have learned.

use std::hash::{DefaultHasher, Hasher};
use std::sync::Arc;

use super::message::{News, VERSION};
use crate::branches::Branch;
use crate::engine::Memory;
use crate::problem::Problem;
use crate::shared::{Shared, lock};
use crate::wire::{Wire, wire};

const FINDER: &str = "checkpoint";

pub(super) struct Proof {
    /// By tree.
    trees: [Vec<Branch>; 2],
    memories: Vec<(usize, Arc<Memory>)>,
    news: News,
}

wire!(struct Proof { trees, memories, news });

/// A proof speaks of one presolved problem's variables, and is of no use for any other.
pub(super) fn key(problem: &Problem) -> u64 {
    let mut hasher = DefaultHasher::new();
    for bytes in [VERSION.into(), problem.model.to_bytes(), problem.objective.to_bytes()] {
        hasher.write(&bytes);
    }
    hasher.finish()
}

impl Proof {
    pub fn new(trees: [Vec<Branch>; 2], shared: &Shared) -> Self {
        let (memories, news) = (shared.memories(), News::of(shared));
        if news.is_exhausted {
            return Self { trees: [(); 2].map(|()| vec![Branch::default()]), memories: Vec::new(), news };
        }
        Self { trees, memories, news }
    }

    /// Puts it on the board, and gives the open branches. Only the solution is taken if the proof has
    /// passed over solutions that are now of use.
    pub fn resume(mut self, shared: &Shared) -> Option<[Vec<Branch>; 2]> {
        self.news.solution.take().into_iter().for_each(|solution| _ = shared.offer(solution, FINDER));
        let now = shared.board().cutoff.clone();
        if self.news.cutoff.as_ref().is_some_and(|then| now.is_none_or(|now| now > *then)) {
            return None;
        }
        log::info!(
            target: "gomt",
            "resuming a proof: {} branches of clause learning, {} of branch and cut, and the clauses of {} workers",
            self.trees[0].len(),
            self.trees[1].len(),
            self.memories.len()
        );
        self.news.post(shared, FINDER);
        lock(&shared.memories).extend(self.memories);
        Some(self.trees)
    }
}
