//! Heuristics for a makespan over precedences and resources, which work on orders and not on bounds.
//!
//! They see only that part of the model. An engine completes each schedule that they propose, and
//! so checks it against the rest. If it refuses a few, the worker retires.

mod list_scheduling;
mod tabu;

use std::collections::BTreeMap;

use fastrand::Rng;
use list_scheduling::ListScheduling;
use tabu::Tabu;

use super::searcher::Searcher;
use super::{Progress, Worker};
use crate::model::{Affine, Constraint, Hint, Interval, Lit, Solution, Var};
use crate::problem::Problem;
use crate::shared::Shared;
use crate::{Budget, Ticks};

/// Times and lags are below this, so that no path's length overflows.
const MAX_TIME: i64 = 1 << 44;

/// The proposals that may be refused in a row.
const MAX_REFUSALS: u32 = 3;

/// It searches for so many times as long as its last proposal took, before it makes another.
const SEARCH_PER_PROPOSAL: Ticks = 4;

/// How many schedules the population holds, for tabu search and for list scheduling.
const POPULATIONS: [usize; 2] = [6, 30];

/// A population is started anew after so many children in a row have not improved on it, for each member.
const STALL_PER_MEMBER: usize = 25;

/// A task's hold on a resource, from `offset` after its operation's time.
#[derive(Clone, Copy)]
struct Use {
    resource: usize,
    offset: i64,
    size: i64,
    demand: i64,
}

/// One way to carry out an operation.
struct Mode {
    present: Lit,
    uses: Vec<Use>,
}

/// The earlier of two operations precedes the later by `lag`, if it is in this mode or there is none.
#[derive(Clone, Copy)]
struct Lag {
    other: usize,
    lag: i64,
    mode: Option<usize>,
}

/// A variable that is a time.
struct Operation {
    var: Var,
    release: i64,
    /// Just one is taken.
    modes: Vec<Mode>,
    before: Vec<Lag>,
    after: Vec<Lag>,
}

pub(super) struct Shop {
    /// The first is the makespan.
    operations: Vec<Operation>,
    capacities: Vec<i64>,
}

#[derive(Clone, Default, PartialEq)]
struct Schedule {
    times: Vec<i64>,
    modes: Vec<usize>,
}

impl Schedule {
    fn makespan(&self) -> i64 {
        self.times[0]
    }
}

impl Shop {
    /// `None` unless the cost is one time, the tasks' sizes are fixed, and the precedences form no cycle.
    pub fn of(problem: &Problem) -> Option<Self> {
        let (model, bounds) = (&problem.model, problem.model.bounds());
        let [(makespan, _)] = problem.whole.as_ref()?.terms[..] else { return None };
        let mut shop = Self { operations: Vec::new(), capacities: Vec::new() };
        let mut places = BTreeMap::new();
        let mut place = |shop: &mut Self, var: Var| {
            let release = bounds
                .finite_lower(var)
                .filter(|release| release.abs() < MAX_TIME && !var.is_negation() && var != Var::ZERO)?;
            Some(*places.entry(var).or_insert_with(|| {
                shop.operations.push(Operation {
                    var,
                    release,
                    modes: Vec::new(),
                    before: Vec::new(),
                    after: Vec::new(),
                });
                shop.operations.len() - 1
            }))
        };
        place(&mut shop, makespan)?;
        let mut has_cumulatives = false;
        for constraint in model.constraints() {
            has_cumulatives |= matches!(constraint, Constraint::Cumulative(_));
            let (tasks, capacity): (Vec<(Interval, Affine)>, Affine) = match constraint {
                Constraint::Disjunctive(own) if !(has_cumulatives && own.is_detected) => {
                    (own.tasks.iter().map(|&task| (task, Affine::constant(1))).collect(), Affine::constant(1))
                }
                Constraint::Cumulative(own) => (own.tasks.clone(), own.capacity),
                _ => continue,
            };
            let (resource, capacity) = (shop.capacities.len(), bounds.fixed_value(capacity)?);
            shop.capacities.push(capacity);
            for (task, demand) in tasks {
                let (size, demand) = (bounds.fixed_value(task.size)?, bounds.fixed_value(demand)?);
                (demand <= capacity && size < MAX_TIME && task.start.offset.abs() < MAX_TIME).then_some(())?;
                let own = place(&mut shop, task.start.var)?;
                let modes = &mut shop.operations[own].modes;
                let mode = modes.iter().position(|mode| mode.present == task.present).unwrap_or_else(|| {
                    modes.push(Mode { present: task.present, uses: Vec::new() });
                    modes.len() - 1
                });
                modes[mode].uses.push(Use { resource, offset: task.start.offset, size, demand });
            }
        }
        shop.capacities.first()?;
        shop.operations.iter_mut().for_each(Operation::spread_sure_uses);
        for (guard, (earlier, lag, later)) in
            model.linears().filter_map(|own| Some((own.guard, own.as_precedence()?)))
        {
            let from = place(&mut shop, earlier)?;
            let mode = shop.operations[from]
                .modes
                .iter()
                .position(|mode| mode.present == guard && guard != Lit::TRUE);
            if guard == Lit::TRUE || mode.is_some() {
                let to = place(&mut shop, later).filter(|_| lag.abs() < MAX_TIME)?;
                shop.operations[from].after.push(Lag { other: to, lag, mode });
                shop.operations[to].before.push(Lag { other: from, lag, mode });
            }
        }
        shop.operations.iter_mut().for_each(Operation::spread_sure_uses);
        (shop.order_by(&vec![0; shop.operations.len()], false).len() == shop.operations.len()).then_some(shop)
    }

    /// The operations, each after those that precede it and otherwise by rising key; or with `is_backward` the other way.
    fn order_by(&self, keys: &[i64], is_backward: bool) -> Vec<usize> {
        let sides = |own: usize| {
            let Operation { before, after, .. } = &self.operations[own];
            if is_backward { (after, before) } else { (before, after) }
        };
        let mut waiting: Vec<usize> = (0..keys.len()).map(|own| sides(own).0.len()).collect();
        let mut ready: std::collections::BinaryHeap<_> =
            (0..keys.len()).filter(|&own| waiting[own] == 0).map(|own| (-keys[own], own)).collect();
        let mut order = Vec::with_capacity(keys.len());
        while let Some((_, own)) = ready.pop() {
            order.push(own);
            for &Lag { other, .. } in sides(own).1 {
                waiting[other] -= 1;
                ready.extend((waiting[other] == 0).then(|| (-keys[other], other)));
            }
        }
        order
    }

    fn schedule_of(&self, solution: &Solution) -> Schedule {
        let mode =
            |own: &Operation| own.modes.iter().position(|mode| solution.holds(mode.present)).unwrap_or(0);
        Schedule {
            times: self.operations.iter().map(|own| solution.value(own.var)).collect(),
            modes: self.operations.iter().map(mode).collect(),
        }
    }

    fn hint_of(&self, schedule: &Schedule) -> Hint {
        let presences =
            self.operations.iter().zip(&schedule.modes).map(|(own, &mode)| own.modes[mode].present);
        let chosen = presences.filter(|&lit| lit != Lit::TRUE).map(|lit| (lit.var, lit.bound));
        chosen
            .chain(self.operations.iter().zip(&schedule.times).map(|(own, &time)| (own.var, time)))
            .collect()
    }
}

impl Operation {
    /// Gives each mode what the operation uses in any case, and gives it a mode if it has none.
    fn spread_sure_uses(&mut self) {
        let sure = self
            .modes
            .iter()
            .position(|mode| mode.present == Lit::TRUE)
            .map(|place| self.modes.remove(place));
        let uses = sure.map_or(Vec::new(), |mode| mode.uses);
        self.modes.iter_mut().for_each(|mode| mode.uses.extend(&uses));
        if self.modes.is_empty() {
            self.modes.push(Mode { present: Lit::TRUE, uses });
        }
    }
}

/// A population of schedules. Each child is made from two of them, and improved by tabu search if
/// every operation takes one machine, and else by shifting it right and left.
pub(super) struct ShopSearch {
    searcher: Searcher,
    shop: Shop,
    lists: ListScheduling,
    tabu: Option<Tabu>,
    population: Vec<Schedule>,
    stall: usize,
    /// The best schedule that is yet to be proposed.
    best: Option<Schedule>,
    version: Option<u64>,
    refusals: u32,
    /// The ticks that it is to search before it next proposes, so that proposals stay a small share.
    debt: Ticks,
    /// Its ticks in all, and those at its last new best.
    ticks: Ticks,
    last_gain: Ticks,
}

impl ShopSearch {
    pub fn new(searcher: Searcher, shop: Shop) -> Self {
        let (lists, tabu) = (ListScheduling::new(&shop), Tabu::new(&shop));
        Self {
            searcher,
            shop,
            lists,
            tabu,
            population: Vec::new(),
            stall: 0,
            best: None,
            version: None,
            refusals: 0,
            debt: 0,
            ticks: 0,
            last_gain: 0,
        }
    }

    fn capacity(&self) -> usize {
        POPULATIONS[usize::from(self.tabu.is_none())]
    }

    fn admit(&mut self, child: Schedule) {
        let is_record = self.population.first().is_none_or(|first| child.makespan() < first.makespan());
        self.stall = if is_record { 0 } else { self.stall + 1 };
        if self.stall > STALL_PER_MEMBER * self.capacity() * if self.tabu.is_some() { 1 } else { 8 } {
            self.population.clear();
        } else if !self.population.contains(&child) {
            let place = self.population.partition_point(|own| own.makespan() < child.makespan());
            self.population.insert(place, child);
            self.population.truncate(self.capacity());
        }
    }

    fn parents(&self, rng: &mut Rng) -> Option<[&Schedule; 2]> {
        let count = Some(self.population.len()).filter(|&count| count == self.capacity())?;
        let first = rng.usize(..count).min(rng.usize(..count));
        Some([&self.population[first], &self.population[(first + rng.usize(1..count)) % count]])
    }

    /// Works on one child, and gives it once it is done.
    fn breed(&mut self, budget: &mut Budget<'_>) -> Option<Schedule> {
        let mut rng = self.searcher.engine.rng.fork();
        if !self.tabu.as_ref().is_some_and(Tabu::is_under_way) {
            let child = match (self.parents(&mut rng), &self.tabu) {
                (Some(parents), Some(_)) => tabu::blend(parents, &mut rng),
                (parents, _) => {
                    let keys = match parents {
                        Some(parents) => list_scheduling::cross(parents, &mut rng),
                        None => self.lists.sample(self.population.is_empty(), &mut rng),
                    };
                    self.lists.justify(&self.shop, &keys, budget)
                }
            };
            let Some(tabu) = &mut self.tabu else { return Some(child) };
            tabu.start(&self.shop, &child);
        }
        let tabu = self.tabu.as_mut()?;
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
        let makespan = |solution: &Solution| solution.value(self.shop.operations[0].var);
        let most =
            known.as_ref().map_or(shared.problem.model.bounds().upper(self.shop.operations[0].var), |best| {
                makespan(&best.solution) - 1
            });
        if self.version.replace(shared.version()) != self.version
            && let Some(best) =
                known.filter(|best| best.worker != self.searcher.name && !self.population.is_empty())
        {
            let schedule = self.shop.schedule_of(&best.solution);
            match &mut self.tabu {
                Some(tabu) if !tabu.is_under_way() => tabu.start(&self.shop, &schedule),
                _ => self.admit(schedule),
            }
        }
        let least = shared.board().bound.as_ref().map(|bound| bound.0.real.clone());
        let is_optimal = |best: &Schedule| Some(shared.problem.cost_at(best.makespan())) <= least;
        while !budget.is_over() && !self.best.as_ref().is_some_and(is_optimal) {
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
            .take_if(|best| self.debt == 0 || is_optimal(best))
            .filter(|best| best.makespan() <= most)
        {
            self.searcher.load(shared, budget)?;
            let before = budget.spent();
            let is_taken = self.searcher.adopt(&self.shop.hint_of(&best), shared, budget);
            (self.debt, self.last_gain) = (SEARCH_PER_PROPOSAL * (budget.spent() - before), self.ticks);
            self.refusals = if is_taken || budget.is_interrupted() { 0 } else { self.refusals + 1 };
        }
        if self.refusals < MAX_REFUSALS { Ok(()) } else { Err(Progress::Retired) }
    }
}
