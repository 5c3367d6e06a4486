//! Solutions, bounds and clauses on their way between a board and the other ranks.
//!
//! However many ranks there are, only so many literals pass for each tick, the shortest clauses first
//! (Schreiber and Sanders, "Scalable SAT Solving in the Cloud").

use std::sync::Arc;

use super::message::News;
use crate::Ticks;
use crate::model::{Bounds, Lit};
use crate::shared::{Incumbent, Shared};

/// What stands for a worker's name, beside a finding from elsewhere.
pub(super) const ANOTHER_RANK: &str = "another_rank";

/// Its number among those that trade clauses.
const TRADER: usize = usize::MAX;

const TICKS_PER_LITERAL: Ticks = 1000;

/// Between two rounds the workers get so many ticks for each unit of the model's size, since a solution may pass.
const ROUND_TICKS_PER_SIZE: Ticks = 5;

pub(super) struct Gossip {
    rank: usize,
    /// How much of the pool it has read.
    read: usize,
    /// The bounds that have been told or heard. Each engine repeats those that it is given.
    known: Bounds,
    told: Option<Arc<Incumbent>>,
    /// The ticks at the last round.
    told_at: Ticks,
}

impl Gossip {
    pub fn new(rank: usize, shared: &Shared) -> Self {
        Self { rank, read: 0, known: shared.problem.extension.bounds().clone(), told: None, told_at: 0 }
    }

    pub fn is_due(&self, shared: &Shared, ticks: Ticks) -> bool {
        let size = shared.problem.model.size() as Ticks;
        ticks >= self.told_at + shared.params.round_ticks + ROUND_TICKS_PER_SIZE * size
    }

    /// What is new here, with the best of the clauses that are to be `relayed`.
    pub fn tell(&mut self, shared: &Shared, ticks: Ticks, relayed: Vec<(usize, Vec<Lit>)>) -> News {
        let own = shared.trade(TRADER, Vec::new(), &mut self.read);
        let mut clauses: Vec<_> = own.into_iter().map(|clause| (self.rank, clause)).chain(relayed).collect();
        clauses.sort_by_key(|(_, clause)| clause.len());
        let mut room = ((ticks - std::mem::replace(&mut self.told_at, ticks)) / TICKS_PER_LITERAL) as usize;
        clauses.retain(|(_, clause)| match clause[..] {
            _ if clause.iter().any(|&lit| self.known.is_true(lit)) => false,
            [unit] => {
                self.known.tighten(unit);
                true
            }
            _ => {
                let fits = room > 0;
                room = room.saturating_sub(clause.len());
                fits
            }
        });
        let is_new = |best: &Arc<Incumbent>| {
            self.told.replace(best.clone()).is_none_or(|told| !Arc::ptr_eq(&told, best))
                && (self.rank == 0 || best.worker != ANOTHER_RANK)
        };
        News { clauses, ..News::read(shared, is_new) }
    }

    /// Gives the workers the clauses that other ranks have learned.
    pub fn import(&mut self, shared: &Shared, clauses: &[(usize, Vec<Lit>)]) {
        let others = Vec::from_iter(clauses.iter().filter(|own| own.0 != self.rank).map(|own| own.1.clone()));
        others.iter().filter(|clause| clause.len() == 1).for_each(|unit| _ = self.known.tighten(unit[0]));
        // What it passes over in the pool is left for `tell` to read.
        shared.trade(TRADER, others, &mut { self.read });
    }
}

impl News {
    /// All that is on the board.
    pub fn of(shared: &Shared) -> Self {
        Self::read(shared, |_| true)
    }

    fn read(shared: &Shared, mut is_new: impl FnMut(&Arc<Incumbent>) -> bool) -> Self {
        let board = shared.board();
        Self {
            solution: board.best.as_ref().filter(|best| is_new(best)).map(|best| best.solution.clone()),
            cutoff: board.cutoff.clone(),
            least: board.bound.as_ref().map(|bound| bound.0.real.clone()),
            is_exhausted: board.exhausted_by.is_some(),
            clauses: Vec::new(),
        }
    }

    /// Puts it on the board, as found by `finder`. Gives back the clauses.
    pub fn post(self, shared: &Shared, finder: &'static str) -> Vec<(usize, Vec<Lit>)> {
        self.solution.into_iter().for_each(|solution| _ = shared.offer(solution, finder));
        self.cutoff.into_iter().for_each(|cutoff| shared.lower_cutoff(cutoff));
        self.least.into_iter().for_each(|least| shared.raise_bound(least, finder));
        if self.is_exhausted {
            shared.exhaust(finder);
        }
        self.clauses
    }
}
