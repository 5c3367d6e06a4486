//! Heuristics for a makespan or a sum of times over precedences and resources, which work on orders and not on bounds.
//!
//! They see only that part of the model. An engine completes each schedule that they propose, and
//! so checks it against the rest. If it refuses a few, the worker retires.

mod costs;
mod late_acceptance;
mod list_scheduling;
mod population;
mod tabu;

use std::collections::BTreeMap;

pub(super) use population::ShopSearch;

use self::costs::Costs;
use crate::LIMIT;
use crate::model::{Affine, Constraint, Hint, Interval, Lit, Solution, Var};
use crate::problem::Problem;

/// Times and lags are below this, so that no path's length overflows.
const MAX_TIME: i64 = 1 << 44;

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
    deadline: i64,
    /// Just one is taken.
    modes: Vec<Mode>,
    before: Vec<Lag>,
    after: Vec<Lag>,
}

pub(super) struct Shop {
    /// A makespan is the first.
    operations: Vec<Operation>,
    capacities: Vec<i64>,
    costs: Costs,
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
    /// `None` unless the cost rises with times alone, the tasks' sizes are fixed, and the precedences form no cycle.
    pub fn of(problem: &Problem) -> Option<Self> {
        let (model, bounds) = (&problem.model, problem.model.bounds());
        let (mut operations, mut places) = (Vec::new(), BTreeMap::new());
        let mut place = |operations: &mut Vec<Operation>, var: Var| {
            let release = bounds
                .finite_lower(var)
                .filter(|release| release.abs() < MAX_TIME && !var.is_negation() && var != Var::ZERO)?;
            Some(*places.entry(var).or_insert_with(|| {
                operations.push(Operation {
                    var,
                    release,
                    deadline: bounds.upper(var).min(LIMIT),
                    modes: Vec::new(),
                    before: Vec::new(),
                    after: Vec::new(),
                });
                operations.len() - 1
            }))
        };
        let costs = Costs::of(&problem.whole.as_ref()?.terms, model, |var| place(&mut operations, var))?;
        let mut shop = Self { operations, capacities: Vec::new(), costs };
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
                let own = place(&mut shop.operations, task.start.var)?;
                let modes = &mut shop.operations[own].modes;
                let mode = modes.iter().position(|mode| mode.present == task.present).unwrap_or_else(|| {
                    modes.push(Mode { present: task.present, uses: Vec::new() });
                    modes.len() - 1
                });
                modes[mode].uses.push(Use { resource, offset: task.start.offset, size, demand });
            }
        }
        shop.operations.iter().find(|own| own.is_busy())?;
        shop.operations.iter_mut().for_each(Operation::spread_sure_uses);
        for (guard, (earlier, lag, later)) in
            model.linears().filter_map(|own| Some((own.guard, own.as_precedence()?)))
        {
            let from = place(&mut shop.operations, earlier)?;
            let mode = shop.operations[from]
                .modes
                .iter()
                .position(|mode| mode.present == guard && guard != Lit::TRUE);
            if guard == Lit::TRUE || mode.is_some() {
                let to = place(&mut shop.operations, later).filter(|_| lag.abs() < MAX_TIME)?;
                shop.operations[from].after.push(Lag { other: to, lag, mode });
                shop.operations[to].before.push(Lag { other: from, lag, mode });
            }
        }
        shop.operations.iter_mut().for_each(Operation::spread_sure_uses);
        // A term that nothing here holds up is held up by something that these methods do not see.
        let is_seen = |own: &Operation| own.is_busy() || !own.before.is_empty();
        let sees_cost = shop.costs.terms.iter().all(|term| is_seen(&shop.operations[term.operation]));
        let is_acyclic = shop.order_by(&vec![0; shop.operations.len()], false).len() == shop.operations.len();
        (is_acyclic && (shop.has_makespan() || sees_cost)).then_some(shop)
    }

    pub fn has_makespan(&self) -> bool {
        self.costs.is_makespan()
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
    fn is_busy(&self) -> bool {
        self.modes.iter().any(|mode| !mode.uses.is_empty())
    }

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
