//! Routes from a depot, improved by ruin and recreate under simulated annealing (Christiaens and
//! Vanden Berghe's "Slack Induction by String Removals").

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::{MISSING, Tour};
use crate::Budget;
use crate::model::{Circuit, Lit, Model, Var};
use crate::relaxation::dimensions;

/// The stops that a ruin removes on average, and the longest string of them.
const MEAN_REMOVED: usize = 10;
const LONGEST_STRING: usize = 10;

/// A recreate overlooks one place in so many.
const BLINK: u32 = 100;

/// The temperature falls from a mean link's cost to this share of it.
const COLDEST: f64 = 0.01;

/// The steps of the first cooling, for each stop. Each later one takes twice as many.
const FIRST_STEPS_PER_STOP: u64 = 8;

/// Beyond any value or lag, and far from overflow.
const FAR: i64 = 1 << 60;

/// A load or a time. Its value at the depot is 0, so the lags to and from there are bounds.
struct Resource {
    /// By tail and head.
    lags: Vec<i64>,
    /// By node.
    windows: Vec<(i64, i64)>,
}

/// What the model asks of routes, as far as is easy to read.
pub(super) struct Fleet {
    vehicles: usize,
    resources: Vec<Resource>,
}

impl Fleet {
    pub fn of(circuit: &Circuit, model: &Model) -> Self {
        let (nodes, bounds) = (circuit.nodes, model.bounds());
        let at_depot = circuit.links.iter().filter(|link| (link.from == 0) != (link.to == 0));
        let at_depot: FxHashMap<Lit, (usize, usize)> =
            at_depot.map(|link| (link.lit, (link.from, link.to))).collect();
        let pairs = model.clauses().filter(|clause| clause.len() == 2);
        let implied: Vec<((usize, usize), Lit)> = pairs
            .flat_map(|clause| [(clause[0], clause[1]), (clause[1], clause[0])])
            .filter_map(|(untaken, then)| Some((*at_depot.get(&!untaken)?, then)))
            .collect();
        let resources = dimensions(circuit, model).into_iter().map(|dimension| {
            let mut lags = vec![-FAR; nodes * nodes];
            for (&(from, to), &lag) in &dimension.lags {
                lags[from * nodes + to] = lag.clamp(-FAR, FAR);
            }
            for &((from, to), then) in &implied {
                if then.var == if from == 0 { -dimension.vars[to] } else { dimension.vars[from] } {
                    lags[from * nodes + to] = lags[from * nodes + to].max(-then.bound.max(-FAR));
                }
            }
            let window = |&var: &Var| (bounds.lower(var).max(-FAR), bounds.upper(var).min(FAR));
            Resource { lags, windows: dimension.vars.iter().map(window).collect() }
        });
        let departures = circuit.links.iter().filter(|link| link.from == 0 && link.to != 0);
        let departures: Vec<_> = departures.filter_map(|link| bounds.indicator(link.lit)).collect();
        let (sure, open): (Vec<_>, Vec<_>) =
            departures.into_iter().filter(|&one| bounds.max(one) > 0).partition(|&one| bounds.min(one) > 0);
        let limits = model.linears().filter(|own| own.guard == Lit::TRUE).filter_map(|linear| {
            let weight = |var: Var| Some(linear.terms.iter().find(|term| term.0 == var)?.1);
            let lightest = open.iter().try_fold(i64::MAX, |least, one| Some(least.min(weight(one.var)?)))?;
            usize::try_from((linear.most - bounds.least(&linear.terms)?) / i128::from(lightest)).ok()
        });
        Self { vehicles: limits.fold(nodes, usize::min) + sure.len(), resources: resources.collect() }
    }
}

#[derive(Clone, Default)]
struct Plan {
    routes: Vec<Vec<usize>>,
    unserved: Vec<usize>,
    /// Each unserved stop counts as a missing link.
    cost: i64,
}

pub(super) struct RuinAndRecreate {
    current: Plan,
    best: Plan,
    trial: Plan,
    /// By resource and node: the least and the most that its route in `trial` allows there.
    slack: Vec<Vec<(i64, i64)>>,
    /// By stop, once it has been asked for: all the stops, the nearest first.
    nearest: Vec<Vec<usize>>,
    /// The steps made and to be made in this cooling.
    step: u64,
    steps: u64,
}

impl RuinAndRecreate {
    pub fn new(tour: &Tour, fleet: &Fleet) -> Self {
        let plan = Plan { routes: Vec::new(), unserved: (1..tour.nodes).collect(), cost: i64::MAX };
        Self {
            current: plan.clone(),
            best: plan.clone(),
            trial: plan,
            slack: vec![vec![(0, 0); tour.nodes]; fleet.resources.len()],
            nearest: vec![Vec::new(); tour.nodes],
            step: 0,
            steps: FIRST_STEPS_PER_STOP * tour.nodes as u64,
        }
    }

    /// The best routes end to end, each from the depot, if they serve every stop.
    pub fn best(&self) -> Option<Vec<usize>> {
        let order = self.best.routes.iter().flat_map(|route| [0].into_iter().chain(route.iter().copied()));
        self.best.unserved.is_empty().then(|| order.collect())
    }

    pub fn run(&mut self, tour: &Tour, fleet: &Fleet, rng: &mut Rng, budget: &mut Budget<'_>) {
        while !budget.is_over() {
            self.trial.routes.clone_from(&self.current.routes);
            self.trial.unserved.clone_from(&self.current.unserved);
            self.ruin(tour, rng);
            self.recreate(tour, fleet, rng, budget);
            self.step += 1;
            let mean = (self.trial.cost + MISSING / 2).rem_euclid(MISSING) - MISSING / 2;
            let heat =
                mean.abs() as f64 / tour.nodes as f64 * COLDEST.powf(self.step as f64 / self.steps as f64);
            if self.trial.cost.saturating_sub(self.current.cost) as f64 <= -heat * rng.f64().ln() {
                std::mem::swap(&mut self.current, &mut self.trial);
            }
            if self.current.cost < self.best.cost {
                self.best = self.current.clone();
            }
            if self.step == self.steps {
                (self.current, self.step, self.steps) = (self.best.clone(), 0, 2 * self.steps);
            }
        }
    }

    /// Takes a string of stops out of each of a few routes that pass near one stop.
    fn ruin(&mut self, tour: &Tour, rng: &mut Rng) {
        let Plan { routes, unserved, .. } = &mut self.trial;
        let mut route_of = vec![None; tour.nodes];
        for (place, route) in routes.iter().enumerate() {
            route.iter().for_each(|&stop| route_of[stop] = Some(place));
        }
        let centre = rng.usize(1..tour.nodes);
        let nearest = &mut self.nearest[centre];
        if nearest.is_empty() {
            nearest.extend(1..tour.nodes);
            nearest
                .sort_by_key(|&stop| (stop != centre, tour.cost(centre, stop).min(tour.cost(stop, centre))));
        }
        let longest = LONGEST_STRING.min(tour.nodes / routes.len().max(1)).max(1);
        let mut strings = rng.usize(1..4 * MEAN_REMOVED / (1 + longest));
        let mut is_ruined = vec![false; routes.len()];
        for (stop, place) in nearest.iter().filter_map(|&stop| Some((stop, route_of[stop]?))) {
            if std::mem::replace(&mut is_ruined[place], true) {
                continue;
            }
            let route = &mut routes[place];
            let (length, at) =
                (rng.usize(1..=longest.min(route.len())), route.iter().position(|&own| own == stop));
            let first = at.unwrap_or(0).saturating_sub(rng.usize(..length)).min(route.len() - length);
            unserved.extend(route.drain(first..first + length));
            strings -= 1;
            if strings == 0 {
                break;
            }
        }
        routes.retain(|route| !route.is_empty());
    }

    /// Works out the slack along a route, and says whether it is feasible.
    fn measure(&mut self, place: usize, tour: &Tour, fleet: &Fleet) -> bool {
        let (route, mut is_feasible) = (&self.trial.routes[place], true);
        for (Resource { lags, windows }, slack) in fleet.resources.iter().zip(&mut self.slack) {
            let (mut before, mut after) = (0, 0);
            for &stop in route {
                slack[stop].0 =
                    (slack[before].0 + lags[before * tour.nodes + stop]).clamp(windows[stop].0, FAR);
                before = stop;
            }
            for &stop in route.iter().rev() {
                slack[stop].1 =
                    (slack[after].1 - lags[stop * tour.nodes + after]).clamp(-FAR, windows[stop].1);
                is_feasible &= slack[stop].0 <= slack[stop].1;
                after = stop;
            }
        }
        is_feasible
    }

    fn fits(&self, [before, stop, after]: [usize; 3], tour: &Tour, fleet: &Fleet) -> bool {
        fleet.resources.iter().zip(&self.slack).all(|(Resource { lags, windows }, slack)| {
            windows[stop].0.max(slack[before].0 + lags[before * tour.nodes + stop])
                <= windows[stop].1.min(slack[after].1 - lags[stop * tour.nodes + after])
        })
    }

    /// Puts each unserved stop where it costs least.
    fn recreate(&mut self, tour: &Tour, fleet: &Fleet, rng: &mut Rng, budget: &mut Budget<'_>) {
        // A short cut need not be quicker, or even exist, so a ruin can break a route.
        for place in (0..self.trial.routes.len()).rev() {
            if link_costs(&self.trial.routes[place], tour).any(|cost| cost == MISSING)
                || !self.measure(place, tour, fleet)
            {
                self.trial.unserved.extend(self.trial.routes.swap_remove(place));
            }
        }
        let mut waiting = std::mem::take(&mut self.trial.unserved);
        rng.shuffle(&mut waiting);
        match rng.usize(..4 + 2 * fleet.resources.len()) {
            0 | 1 => {}
            2 => waiting.sort_by_key(|&stop| -tour.cost(0, stop)),
            3 => waiting.sort_by_key(|&stop| tour.cost(0, stop)),
            other => {
                let windows = &fleet.resources[other / 2 - 2].windows;
                waiting.sort_by_key(|&stop| windows[stop].1 * (other % 2) as i64 - windows[stop].0);
            }
        }
        budget.spend(((waiting.len() + 6) * (tour.nodes + 20) / 2) as u64);
        for stop in waiting {
            let (mut least, mut choice) = (MISSING / 2, None);
            let spare = (self.trial.routes.len() < fleet.vehicles).then_some(&[][..]);
            for (place, route) in self.trial.routes.iter().map(Vec::as_slice).chain(spare).enumerate() {
                let mut before = 0;
                for (at, &after) in route.iter().chain(&[0]).enumerate() {
                    let saved = if route.is_empty() { 0 } else { tour.cost(before, after) };
                    let added = tour.cost(before, stop) + tour.cost(stop, after) - saved;
                    if added < least && self.fits([before, stop, after], tour, fleet) && rng.u32(..BLINK) > 0
                    {
                        (least, choice) = (added, Some((place, at)));
                    }
                    before = after;
                }
            }
            if let Some((place, at)) = choice {
                self.trial.routes.resize(self.trial.routes.len().max(place + 1), Vec::new());
                self.trial.routes[place].insert(at, stop);
                self.measure(place, tour, fleet);
            } else {
                self.trial.unserved.push(stop);
            }
        }
        self.trial.cost = self.trial.routes.iter().flat_map(|route| link_costs(route, tour)).sum::<i64>()
            + MISSING * self.trial.unserved.len() as i64;
    }
}

/// From the depot through the stops, and back.
fn link_costs(route: &[usize], tour: &Tour) -> impl Iterator<Item = i64> {
    [0].iter().chain(route).zip(route.iter().chain(&[0])).map(|(&from, &to)| tour.cost(from, to))
}
