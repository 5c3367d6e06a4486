//! The workers on a tour: one that searches, and one that proves.

use std::sync::Arc;

use super::fleet::RuinAndRecreate;
use super::or_opt::OrOpt;
use super::symmetric::Symmetric;
use super::{MISSING, Tour};
use crate::Budget;
use crate::model::{Hint, Lit};
use crate::shared::Shared;
use crate::workers::searcher::{Refusals, Searcher};
use crate::workers::{Progress, Worker};

/// Offers tours to the board.
struct Proposer {
    searcher: Searcher,
    refusals: Refusals,
}

impl Proposer {
    /// The length that a tour must be below to be of use.
    fn cutoff(tour: &Tour, shared: &Shared) -> i64 {
        let total = shared.best().and_then(|best| shared.problem.total_of(&best.solution));
        total.map_or(MISSING / 2, |total| {
            (i128::from(total) - tour.rest).clamp((-MISSING).into(), (MISSING / 2).into()) as i64
        })
    }

    fn propose(
        &mut self,
        tour: &Tour,
        order: &[usize],
        shared: &Shared,
        budget: &mut Budget<'_>,
    ) -> Result<(), Progress> {
        let cutoff = Self::cutoff(tour, shared);
        if tour.length(order) < cutoff {
            self.searcher.load(shared, budget)?;
            let taken = Tour::steps(order).map(|(from, to)| tour.links[from * tour.nodes + to]);
            let hint: Hint = taken.filter(|&lit| lit != Lit::TRUE).map(|lit| (lit.var, lit.bound)).collect();
            self.searcher.adopt(&hint, shared, budget);
            let is_taken = Self::cutoff(tour, shared) < cutoff || budget.is_interrupted();
            self.refusals.note(is_taken)?;
        }
        Ok(())
    }
}

/// Iterated local search for one tour, and ruin and recreate for a fleet.
pub(in crate::workers) struct TourSearch {
    proposer: Proposer,
    tour: Arc<Tour>,
    search: Option<OrOpt>,
    routing: Option<RuinAndRecreate>,
    /// Its slices since it last had a solution.
    misses: u32,
}

impl TourSearch {
    pub fn new(searcher: Searcher, tour: Arc<Tour>) -> Self {
        Self {
            proposer: Proposer { searcher, refusals: Refusals::default() },
            tour,
            search: None,
            routing: None,
            misses: 0,
        }
    }
}

impl Worker for TourSearch {
    fn promise(&self) -> f64 {
        (1.0 / (1.0 + f64::from(self.misses) / 8.0)).max(0.1)
    }

    fn name(&self) -> &'static str {
        self.proposer.searcher.name
    }

    fn work(&mut self, shared: &Shared, budget: &mut Budget<'_>) -> Result<(), Progress> {
        if let Some(fleet) = &self.tour.fleet {
            let routing = self.routing.get_or_insert_with(|| RuinAndRecreate::new(&self.tour, fleet));
            routing.run(&self.tour, fleet, &mut self.proposer.searcher.engine.rng, budget);
            let order =
                routing.best().filter(|order| self.tour.length(order) < Proposer::cutoff(&self.tour, shared));
            self.misses = if order.is_some() { 0 } else { self.misses + 1 };
            return order.map_or(Ok(()), |order| self.proposer.propose(&self.tour, &order, shared, budget));
        }
        let search = self.search.get_or_insert_with(|| OrOpt::new(&self.tour, budget));
        search.run(&self.tour, &mut self.proposer.searcher.engine.rng, budget);
        self.proposer.propose(&self.tour, search.best(), shared, budget)
    }
}

/// Branch and cut on edges with no direction, which has half the variables and none of the symmetry.
pub(in crate::workers) struct TourProof {
    proposer: Proposer,
    tour: Arc<Tour>,
    search: Option<Symmetric>,
}

impl TourProof {
    pub fn new(searcher: Searcher, tour: Arc<Tour>) -> Self {
        Self { proposer: Proposer { searcher, refusals: Refusals::default() }, tour, search: None }
    }

    pub fn suits(tour: &Tour) -> bool {
        tour.is_symmetric && tour.fleet.is_none()
    }
}

impl Worker for TourProof {
    fn name(&self) -> &'static str {
        self.proposer.searcher.name
    }

    fn work(&mut self, shared: &Shared, budget: &mut Budget<'_>) -> Result<(), Progress> {
        shared.best().ok_or(Progress::Waiting)?;
        let search = self.search.get_or_insert_with(|| Symmetric::new(&self.tour, budget));
        let is_over = search.run(&self.tour, Proposer::cutoff(&self.tour, shared), budget);
        if let Some(order) = search.take_tour() {
            self.proposer.propose(&self.tour, &order, shared, budget)?;
        }
        if let Some(least) = search.bound() {
            shared.raise_bound(shared.problem.cost_at(i128::from(least) + self.tour.rest), self.name());
        }
        if is_over { Err(Progress::Retired) } else { Ok(()) }
    }
}
