//! The worker that breeds schedules.

use fastrand::Rng;

use super::late_acceptance::LateAcceptance;
use super::list_scheduling::{self, ListScheduling};
use super::tabu::{self, Tabu};
use super::{Schedule, Shop};
use crate::shared::Shared;
use crate::workers::searcher::{Refusals, Searcher};
use crate::workers::{Progress, Worker};
use crate::{Budget, LIMIT, Ticks};

/// It searches for so many times as long as its last proposal took, before it makes another.
const SEARCH_PER_PROPOSAL: Ticks = 4;

struct Breeding {
    /// How many schedules the population holds.
    capacity: usize,
    /// It is started anew after so many children in a row have not improved on it.
    patience: usize,
}

const FOR_TABU_SEARCH: Breeding = Breeding { capacity: 6, patience: 150 };
const FOR_JUSTIFICATION: Breeding = Breeding { capacity: 30, patience: 6000 };

/// How a schedule is improved.
enum Method {
    /// For a makespan, where every operation takes one machine.
    Tabu(Box<Tabu>),
    /// For any other makespan: shifting right and left.
    Justification,
    /// For a sum. It keeps one schedule of its own, and no population.
    LateAcceptance(LateAcceptance),
}

/// A population of schedules. Each child is made from two of them, and then improved.
pub(in crate::workers) struct ShopSearch {
    searcher: Searcher,
    shop: Shop,
    lists: ListScheduling,
    method: Method,
    population: Vec<Schedule>,
    stall: usize,
    /// The best schedule that is yet to be proposed.
    best: Option<Schedule>,
    version: Option<u64>,
    refusals: Refusals,
    /// The ticks that it is to search before it next proposes, so that proposals stay a small share.
    debt: Ticks,
    /// Its ticks in all, and those at its last new best.
    ticks: Ticks,
    last_gain: Ticks,
}

impl ShopSearch {
    pub fn new(searcher: Searcher, shop: Shop) -> Self {
        let lists = ListScheduling::new(&shop);
        let method = if shop.has_makespan() {
            Tabu::new(&shop).map_or(Method::Justification, |tabu| Method::Tabu(Box::new(tabu)))
        } else {
            Method::LateAcceptance(LateAcceptance::default())
        };
        Self {
            searcher,
            shop,
            lists,
            method,
            population: Vec::new(),
            stall: 0,
            best: None,
            version: None,
            refusals: Refusals::default(),
            debt: 0,
            ticks: 0,
            last_gain: 0,
        }
    }

    fn breeding(&self) -> Breeding {
        if matches!(self.method, Method::Tabu(_)) { FOR_TABU_SEARCH } else { FOR_JUSTIFICATION }
    }

    fn admit(&mut self, child: Schedule) {
        let is_record = self.population.first().is_none_or(|first| child.makespan() < first.makespan());
        self.stall = if is_record { 0 } else { self.stall + 1 };
        if self.stall > self.breeding().patience {
            self.population.clear();
        } else if !self.population.contains(&child) {
            let place = self.population.partition_point(|own| own.makespan() < child.makespan());
            self.population.insert(place, child);
            self.population.truncate(self.breeding().capacity);
        }
    }

    fn parents(&self, rng: &mut Rng) -> Option<[&Schedule; 2]> {
        let count = Some(self.population.len()).filter(|&count| count == self.breeding().capacity)?;
        let first = rng.usize(..count).min(rng.usize(..count));
        Some([&self.population[first], &self.population[(first + rng.usize(1..count)) % count]])
    }

    /// Works on one child, and gives it once it is done.
    fn breed(&mut self, budget: &mut Budget<'_>) -> Option<Schedule> {
        let mut rng = self.searcher.engine.rng.fork();
        if let Method::LateAcceptance(walk) = &mut self.method {
            self.best = walk.step(&self.shop, &mut self.lists, &mut rng, budget).or(self.best.take());
            return None;
        }
        if !matches!(&self.method, Method::Tabu(tabu) if tabu.is_under_way()) {
            let child = match (self.parents(&mut rng), &self.method) {
                (Some(parents), Method::Tabu(_)) => tabu::blend(parents, &mut rng),
                (parents, _) => {
                    let keys = match parents {
                        Some(parents) => list_scheduling::cross(parents, &mut rng),
                        None => self.lists.sample(self.population.is_empty(), &mut rng),
                    };
                    self.lists.justify(&self.shop, &keys, budget)
                }
            };
            let Method::Tabu(tabu) = &mut self.method else { return Some(child) };
            tabu.start(&self.shop, &child);
        }
        let Method::Tabu(tabu) = &mut self.method else { return None };
        let is_done = tabu.run(&mut rng, budget);
        let best = tabu.best();
        if self.best.as_ref().is_none_or(|known| best.makespan() < known.makespan()) {
            self.best = Some(best.clone());
        }
        is_done.then(|| best.clone())
    }
}

impl Worker for ShopSearch {
    fn name(&self) -> &'static str {
        self.searcher.name
    }

    /// It falls off once the search has gone far longer without a gain than it took to get there.
    fn promise(&self) -> f64 {
        let patience = 4.0 * (self.last_gain as f64 + (self.shop.operations.len().pow(2) * 200) as f64);
        (patience / (self.ticks - self.last_gain + 1) as f64).clamp(0.15, 1.0)
    }

    fn work(&mut self, shared: &Shared, budget: &mut Budget<'_>) -> Result<(), Progress> {
        let known = shared.best();
        let most = match known.as_ref().and_then(|best| shared.problem.total_of(&best.solution)) {
            Some(total) => total - 1,
            None if self.shop.has_makespan() => self.shop.operations[0].deadline,
            None => LIMIT,
        };
        if self.version.replace(shared.version()) != self.version
            && let Some(best) =
                known.filter(|best| best.worker != self.searcher.name && !self.population.is_empty())
        {
            let schedule = self.shop.schedule_of(&best.solution);
            match &mut self.method {
                Method::Tabu(tabu) if !tabu.is_under_way() => tabu.start(&self.shop, &schedule),
                _ => self.admit(schedule),
            }
        }
        let least = shared.board().bound.as_ref().map(|bound| bound.0.real.clone());
        let is_optimal =
            |shop: &Shop, best: &Schedule| Some(shared.problem.cost_at(shop.costs.total(best))) <= least;
        while !budget.is_over() && !self.best.as_ref().is_some_and(|best| is_optimal(&self.shop, best)) {
            if let Some(child) = self.breed(budget) {
                self.best = self
                    .best
                    .take()
                    .filter(|best| best.makespan() <= child.makespan())
                    .or_else(|| Some(child.clone()));
                self.admit(child);
            }
        }
        (self.debt, self.ticks) = (self.debt.saturating_sub(budget.spent()), self.ticks + budget.spent());
        if let Some(best) = self
            .best
            .take_if(|best| self.debt == 0 || is_optimal(&self.shop, best))
            .filter(|best| self.shop.costs.total(best) <= most)
        {
            self.searcher.load(shared, budget)?;
            let before = budget.spent();
            let is_taken = self.searcher.adopt(&self.shop.hint_of(&best), shared, budget);
            (self.debt, self.last_gain) = (SEARCH_PER_PROPOSAL * (budget.spent() - before), self.ticks);
            self.refusals.note(is_taken || budget.is_interrupted())?;
        }
        Ok(())
    }
}
