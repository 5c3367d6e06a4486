//! Methods for a tour, or routes from a depot, through all nodes, whose cost is that of the links.
//!
//! They see only that part of the model. An engine completes each tour that they propose, and so
//! checks it against the rest. The bound holds whatever the rest says.

mod fleet;
mod or_opt;
mod symmetric;
mod workers;

use fleet::Fleet;
use or_opt::OrOpt;
use rustc_hash::FxHashMap;
pub(super) use workers::{TourProof, TourSearch};

use crate::Budget;
use crate::model::{Constraint, Element, Lit, Var};
use crate::problem::Problem;

/// With fewer nodes any method will do.
const FEWEST_NODES: usize = 8;

/// A link's cost is below this, and a link that is missing costs this much, so that sums fit a float.
const MISSING: i64 = 1 << 40;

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
    if nodes < 4 {
        return (0..nodes).collect();
    }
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
