//! Neighbourhoods for schedules, in which the tasks that are not freed keep their order and not
//! their times (Godard, Laborie and Nuijten, "Randomized Large Neighborhood Search for Cumulative Scheduling").

use std::collections::BTreeMap;

use fastrand::Rng;

use super::{Neighbourhoods, Restriction, portion};
use crate::model::{Affine, Constraint, Interval, Lit, Model, Solution, Var};

/// With fewer tasks, the other workers need no help.
const FEWEST: usize = 8;

struct Resource {
    tasks: Vec<(Interval, Affine)>,
    /// `None` if Booleans order its tasks.
    capacity: Option<Affine>,
}

pub(super) struct Schedules {
    times: Vec<Var>,
    /// Each literal that puts one time before another, and those two.
    orders: Vec<(Lit, [Var; 2])>,
    resources: Vec<Resource>,
    /// By variable: the times that must come before or after it.
    neighbours: Vec<Vec<Var>>,
}

impl Schedules {
    pub fn of(model: &Model) -> Option<Self> {
        let (mut orders, mut neighbours) = (Vec::new(), vec![Vec::new(); model.bounds().count()]);
        for (linear, (earlier, _, later)) in
            model.linears().filter_map(|own| Some((own, own.as_precedence()?)))
        {
            if linear.guard == Lit::TRUE {
                neighbours[earlier.index()].push(later);
                neighbours[later.index()].push(earlier);
            } else {
                orders.push((linear.guard, [earlier, later]));
            }
        }
        let resource = |constraint: &Constraint| match constraint {
            Constraint::Cumulative(own) => {
                Some(Resource { tasks: own.tasks.clone(), capacity: Some(own.capacity) })
            }
            Constraint::Disjunctive(own) => Some(Resource {
                tasks: own.tasks.iter().map(|&task| (task, Affine::constant(1))).collect(),
                capacity: (!own.is_redundant).then(|| Affine::constant(1)),
            }),
            _ => None,
        };
        let resources: Vec<Resource> = model.constraints().iter().filter_map(resource).collect();
        let starts = resources.iter().flat_map(|own| &own.tasks).map(|task| task.0.start.var.positive());
        let mut times: Vec<Var> =
            starts.chain(orders.iter().flat_map(|order| order.1)).filter(|var| var.index() != 0).collect();
        times.sort_unstable();
        times.dedup();
        (times.len() >= FEWEST).then_some(Self { times, orders, resources, neighbours })
    }

    /// The times to free, the first `count` of which are taken.
    fn candidates(&self, kind: usize, count: usize, centre: &Solution, rng: &mut Rng) -> Vec<Var> {
        let window = |mut times: Vec<Var>, count: usize, rng: &mut Rng| {
            times.sort_by_key(|&var| centre.value(var));
            let first = rng
                .usize(..times.len().max(1))
                .saturating_sub(count / 2)
                .min(times.len().saturating_sub(count));
            times.into_iter().skip(first).take(count).collect::<Vec<Var>>()
        };
        let mut times = self.times.clone();
        rng.shuffle(&mut times);
        match kind {
            0 => times,
            1 => window(times, count, rng),
            2 => {
                let mut wider = window(times, 2 * count, rng);
                rng.shuffle(&mut wider);
                wider
            }
            3 => {
                // Whole jobs: what a walk along the precedences reaches.
                let mut is_seen = vec![false; self.neighbours.len()];
                let mut reached = Vec::new();
                while let Some(var) = times.pop().filter(|_| reached.len() < count) {
                    if !std::mem::replace(&mut is_seen[var.index()], true) {
                        reached.push(var);
                        times.extend(
                            Some(&self.neighbours[var.index()])
                                .filter(|own| own.len() <= 8)
                                .into_iter()
                                .flatten(),
                        );
                    }
                }
                reached
            }
            _ => {
                let mut resources: Vec<&Resource> = self.resources.iter().collect();
                rng.shuffle(&mut resources);
                let span = if kind == 4 { count } else { 2 * count };
                let mut used = Vec::new();
                for resource in resources {
                    let present = resource.tasks.iter().filter(|task| centre.holds(task.0.present));
                    used.extend(present.map(|task| task.0.start.var.positive()));
                    if used.len() >= span {
                        break;
                    }
                }
                window(used, count, rng)
            }
        }
    }
}

impl Resource {
    /// Precedences under which any times keep within the capacity: each unit of it passes from
    /// task to task (Policella et al., "Generating Robust Schedules through Temporal Flexibility").
    fn chain(
        &self,
        capacity: i64,
        mut kept: Vec<&(Interval, Affine)>,
        centre: &Solution,
        into: &mut Restriction,
    ) {
        kept.sort_by_key(|(task, _)| (centre.value(task.start), centre.value(task.end)));
        // By the time at which they are given back, and a number: so many units, and the end of their last task.
        let mut units: BTreeMap<(i64, usize), (i64, Option<Affine>)> =
            BTreeMap::from([((i64::MIN, 0), (capacity, None))]);
        for (place, (task, demand)) in kept.into_iter().enumerate() {
            let (start, demand) = (centre.value(task.start), centre.value(*demand));
            let mut needed = demand;
            while needed > 0
                && let Some((&key, (count, holder))) = units.range_mut(..=(start, usize::MAX)).next_back()
            {
                into.precedences.extend(holder.map(|end| (end, task.start)));
                let taken = needed.min(*count);
                (*count, needed) = (*count - taken, needed - taken);
                if *count == 0 {
                    units.remove(&key);
                }
            }
            units.extend(
                (demand > needed)
                    .then(|| ((centre.value(task.end), place + 1), (demand - needed, Some(task.end)))),
            );
        }
    }
}

impl Neighbourhoods for Schedules {
    fn kinds(&self) -> usize {
        if self.resources.len() > 1 { 6 } else { 4 }
    }

    fn restrict(&self, kind: usize, size: f64, centre: &Solution, rng: &mut Rng) -> Restriction {
        let (count, mut is_free) = (portion(size, self.times.len()), vec![false; self.neighbours.len()]);
        self.candidates(kind, count, centre, rng)
            .iter()
            .take(count)
            .for_each(|var| is_free[var.index()] = true);
        let is_kept = |(lit, times): &&(Lit, [Var; 2])| {
            centre.holds(*lit) && !times.iter().any(|var| is_free[var.index()])
        };
        let mut restriction = Restriction {
            pins: self.orders.iter().filter(is_kept).map(|order| order.0).collect(),
            precedences: Vec::new(),
        };
        for resource in &self.resources {
            let kept = resource.tasks.iter().filter(|task| !is_free[task.0.start.var.index()]);
            let presences = kept.clone().map(|task| task.0.present).filter(|&lit| lit != Lit::TRUE);
            restriction.pins.extend(presences.map(|lit| lit.being(centre.holds(lit))));
            if let Some(capacity) = resource.capacity {
                let running =
                    kept.filter(|(task, _)| centre.holds(task.present) && centre.value(task.size) > 0);
                resource.chain(centre.value(capacity), running.collect(), centre, &mut restriction);
            }
        }
        restriction
    }
}
