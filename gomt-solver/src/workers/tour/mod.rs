//! Methods for a tour, or routes from a depot, through all nodes, whose cost is that of the links.
//!
//! They see only that part of the model. An engine completes each tour that they propose, and so
//! checks it against the rest. The bound holds whatever the rest says.

mod fleet;
mod or_opt;
mod symmetric;

use std::sync::Arc;

use fleet::{Fleet, RuinAndRecreate};
use or_opt::OrOpt;
use rustc_hash::FxHashMap;
use symmetric::Symmetric;

use super::searcher::Searcher;
use super::{Progress, Worker};
use crate::Budget;
use crate::model::{Constraint, Element, Hint, Lit, Var};
use crate::problem::Problem;
use crate::shared::Shared;

/// With fewer nodes any method will do.
const FEWEST_NODES: usize = 8;

/// A link's cost is below this, and a link that is missing costs this much, so that sums fit a float.
const MISSING: i64 = 1 << 40;

/// The proposals that may be refused in a row.
const MAX_REFUSALS: u32 = 3;

pub(super) struct Tour {
    nodes: usize,
    /// By tail and head.
    links: Vec<Lit>,
    costs: Vec<i64>,
    /// The least that the rest of the objective's total can be.
    rest: i128,
    is_symmetric: bool,
    /// If there is a depot.
    fleet: Option<Fleet>,
}

impl Tour {
    /// The first circuit that skips no node, if the objective weighs its links.
    pub fn of(problem: &Problem) -> Option<Self> {
        let (model, bounds) = (&problem.model, problem.model.bounds());
        let circuit = model
            .constraints()
            .iter()
            .find_map(|own| if let Constraint::Circuit(own) = own { Some(own) } else { None })?;
        let nodes = circuit.nodes;
        (nodes >= FEWEST_NODES
            && circuit.links.iter().all(|link| link.from != link.to || circuit.has_depot && link.to == 0))
        .then_some(())?;
        let (mut links, mut costs) =
            (vec![Lit::FALSE; nodes * nodes], vec![i128::from(MISSING); nodes * nodes]);
        let mut places = FxHashMap::default();
        for link in &circuit.links {
            (links[link.from * nodes + link.to], costs[link.from * nodes + link.to]) = (link.lit, 0);
            places.insert(link.lit, link.from * nodes + link.to);
        }
        let is_on_links = |own: &&Element| own.cases.iter().all(|case| places.contains_key(&case.0));
        let elements = model
            .constraints()
            .iter()
            .filter_map(|own| if let Constraint::Element(own) = own { Some(own) } else { None });
        let lookups: FxHashMap<Var, &Element> =
            elements.filter(is_on_links).map(|own| (own.result.var, own)).collect();
        let (mut rest, mut weighed) = (0, 0);
        for &(var, weight) in &problem.whole.as_ref()?.terms {
            let (weight, least) = (i128::from(weight), bounds.finite_lower(var)?);
            let as_link = |lit: Lit| places.get(&lit).filter(|_| bounds.width(var) == 1);
            let shares: Vec<(usize, i64)> =
                match (lookups.get(&var), as_link(var.at_least(least + 1)), as_link(var.at_most(least))) {
                    (Some(own), ..) => own
                        .cases
                        .iter()
                        .map(|case| (places[&case.0], bounds.min(case.1) - own.result.offset))
                        .collect(),
                    (_, Some(&place), _) => vec![(place, 1)],
                    (_, _, Some(&place)) => vec![(place, -1)],
                    _ => Vec::new(),
                };
            if !lookups.contains_key(&var) {
                rest += weight * i128::from(least + i64::from(shares.iter().any(|share| share.1 < 0)));
            }
            weighed += shares.len();
            shares.into_iter().for_each(|(place, amount)| {
                costs[place] = costs[place].saturating_add(weight * i128::from(amount))
            });
        }
        let is_moderate = |(cost, lit): (&i128, &Lit)| {
            *lit == Lit::FALSE || cost.abs() < (MISSING / 4 / nodes as i64).into()
        };
        (2 * weighed >= places.len() && costs.iter().zip(&links).all(is_moderate)).then_some(())?;
        let costs: Vec<i64> = costs.into_iter().map(|cost| cost as i64).collect();
        let is_symmetric = is_symmetric(&costs, nodes);
        let fleet = circuit.has_depot.then(|| Fleet::of(circuit, model));
        Some(Self { nodes, links, costs, rest, is_symmetric, fleet })
    }

    #[inline]
    fn cost(&self, from: usize, to: usize) -> i64 {
        self.costs[from * self.nodes + to]
    }

    fn steps(order: &[usize]) -> impl Iterator<Item = (usize, usize)> {
        order.iter().copied().zip(order.iter().copied().cycle().skip(1))
    }

    fn length(&self, order: &[usize]) -> i64 {
        Self::steps(order).map(|(from, to)| self.cost(from, to)).sum()
    }
}

/// The nodes in the order of a short tour, by local search alone. The costs are by tail and head.
pub fn short_tour(nodes: usize, costs: &[f64], budget: &mut Budget<'_>) -> Vec<usize> {
    let greatest = costs.iter().fold(f64::MIN_POSITIVE, |greatest, cost| greatest.max(cost.abs()));
    let scale = (MISSING / 8 / nodes as i64) as f64;
    let mut costs: Vec<i64> = costs.iter().map(|cost| (cost / greatest * scale) as i64).collect();
    costs.iter_mut().step_by(nodes + 1).for_each(|cost| *cost = MISSING);
    let tour = Tour {
        nodes,
        links: Vec::new(),
        is_symmetric: is_symmetric(&costs, nodes),
        costs,
        rest: 0,
        fleet: None,
    };
    let mut search = OrOpt::new(&tour, budget);
    search.run(&tour, &mut fastrand::Rng::with_seed(0), budget);
    search.best().to_vec()
}

fn is_symmetric(costs: &[i64], nodes: usize) -> bool {
    (0..nodes).all(|a| (0..a).all(|b| costs[a * nodes + b] == costs[b * nodes + a]))
}

/// Offers tours to the board.
struct Proposer {
    searcher: Searcher,
    refusals: u32,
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
            self.refusals = if is_taken { 0 } else { self.refusals + 1 };
        }
        if self.refusals < MAX_REFUSALS { Ok(()) } else { Err(Progress::Retired) }
    }
}

/// Iterated local search for one tour, and ruin and recreate for a fleet.
pub(super) struct TourSearch {
    proposer: Proposer,
    tour: Arc<Tour>,
    search: Option<OrOpt>,
    routing: Option<RuinAndRecreate>,
    /// Its slices since it last had a solution.
    misses: u32,
}

impl TourSearch {
    pub fn new(searcher: Searcher, tour: Arc<Tour>) -> Self {
        Self { proposer: Proposer { searcher, refusals: 0 }, tour, search: None, routing: None, misses: 0 }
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
pub(super) struct TourProof {
    proposer: Proposer,
    tour: Arc<Tour>,
    search: Option<Symmetric>,
}

impl TourProof {
    pub fn new(searcher: Searcher, tour: Arc<Tour>) -> Self {
        Self { proposer: Proposer { searcher, refusals: 0 }, tour, search: None }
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
