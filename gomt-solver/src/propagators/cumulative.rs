//! Tasks that share a resource: time-tabling with pointwise explanations (Schutt, Feydy, Stuckey and
//! Wallace, "Explaining the cumulative propagator"), and a check of the energy in each window.

use super::Backoff;
use crate::engine::{Context, Priority, Propagator, Step, Subscriptions};
use crate::model::{Affine, Cumulative, Interval, Lit};

/// The check of energy is quadratic, and is left out for more tasks than this.
const MAX_ENERGY_TASKS: usize = 300;

/// The time in which a task runs wherever it starts, with its least demand.
#[derive(Clone, Copy, Default)]
struct Part {
    start: i64,
    end: i64,
    demand: i64,
}

/// A stretch of the profile, which lasts until the next one starts.
#[derive(Clone, Copy)]
struct Stretch {
    start: i64,
    load: i64,
}

pub(crate) struct CumulativePropagator {
    /// Those with the greatest demands come first.
    tasks: Vec<(Interval, Affine)>,
    capacity: Affine,
    /// By task: its compulsory part, as the profile has it. And the tasks that have one.
    parts: Vec<Part>,
    running: Vec<usize>,
    /// From the beginning of time to its end.
    profile: Vec<Stretch>,
    changes: Vec<(i64, i64)>,
    reason: Vec<Lit>,
    energy: Backoff,
    is_sorted: bool,
}

impl CumulativePropagator {
    pub fn new(Cumulative { tasks, capacity }: &Cumulative) -> Self {
        Self {
            tasks: tasks.clone(),
            capacity: *capacity,
            parts: vec![Part::default(); tasks.len()],
            running: Vec::new(),
            profile: Vec::new(),
            changes: Vec::new(),
            reason: Vec::new(),
            energy: Backoff::default(),
            is_sorted: false,
        }
    }

    fn build_profile(&mut self, context: &mut Context<'_, '_>) {
        self.changes.clear();
        self.running.clear();
        for (place, (&(task, demand), part)) in self.tasks.iter().zip(&mut self.parts).enumerate() {
            let (start, end) = (context.max(task.start), context.min(task.end));
            *part = Part::default();
            if start < end && context.is_true(task.present) && context.min(demand) > 0 {
                *part = Part { start, end, demand: context.min(demand) };
                self.changes.extend([(start, part.demand), (end, -part.demand)]);
                self.running.push(place);
            }
        }
        self.changes.sort_unstable_by_key(|change| change.0);
        context.spend(self.tasks.len() / 2 + self.changes.len());
        self.profile.clear();
        self.profile.push(Stretch { start: i64::MIN, load: 0 });
        let mut load = 0;
        for same in self.changes.chunk_by(|a, b| a.0 == b.0) {
            load += same.iter().map(|change| change.1).sum::<i64>();
            self.profile.push(Stretch { start: same[0].0, load });
        }
        self.profile.push(Stretch { start: i64::MAX, load: 0 });
    }

    /// Sets the reason to tasks other than `own` that run at `time`, and demand more than `room`. Gives their load.
    fn explain_load(&mut self, time: i64, room: i64, own: Option<usize>) -> i64 {
        self.reason.clear();
        let mut load = 0;
        for &other in &self.running {
            let (part, (task, demand)) = (self.parts[other], self.tasks[other]);
            if load > room {
                break;
            } else if (part.start..part.end).contains(&time) && own != Some(other) {
                load += part.demand;
                let runs = [task.start.at_most(time), task.end.at_least(time + 1)];
                self.reason.extend(runs.into_iter().chain([task.present, demand.at_least(part.demand)]));
            }
        }
        load
    }

    /// The first stretch, or if `is_mirrored` the last, that meets `start..end` and leaves `own` too little.
    fn obstacle(&self, own: usize, start: i64, end: i64, room: i64, is_mirrored: bool) -> Option<(i64, i64)> {
        let part = self.parts[own];
        let first = self.profile.partition_point(|stretch| stretch.start <= start) - 1;
        let met = self.profile[first..].windows(2).take_while(|pair| pair[0].start < end);
        let mut full =
            met.filter(|pair| pair[0].load > room && !(part.start..part.end).contains(&pair[0].start));
        if is_mirrored { full.last() } else { full.next() }.map(|pair| (pair[0].start, pair[1].start))
    }

    /// Moves the start of a task, or if `is_mirrored` its end, past the stretches that have no room for it.
    /// One that may be absent is not moved, but is absent if it would have to go too far.
    fn push(&mut self, own: usize, capacity: i64, is_mirrored: bool, context: &mut Context<'_, '_>) -> Step {
        let (task, demand) = self.tasks[own];
        let task = if is_mirrored { task.mirrored() } else { task };
        let (size, need) = (context.min(task.size), context.min(demand));
        let (mut est, lst) = (context.min(task.start), context.max(task.start));
        let premises = [task.size.at_least(size), demand.at_least(need), self.capacity.at_most(capacity)];
        let is_present = context.is_true(task.present);
        let mut times: Vec<i64> = Vec::new();
        while est <= lst {
            let (start, end) = if is_mirrored { (-est - size, -est) } else { (est, est + size) };
            let Some((from, to)) = self.obstacle(own, start, end, capacity - need, is_mirrored) else {
                return Ok(());
            };
            // The last moment of the obstacle that the task would cover, were it to start at once.
            let time = (if is_mirrored { -from } else { to }).min(est + size) - 1;
            if is_present {
                self.explain_load(if is_mirrored { -1 - time } else { time }, capacity - need, Some(own));
                let own = premises.into_iter().chain([task.present, task.start.at_least(time + 1 - size)]);
                context.spend(4 + self.running.len() / 4);
                context.imply(task.start.at_least(time + 1), self.reason.iter().copied().chain(own))?;
                // A short task on a long obstacle gets the rest of its way in one step.
                if let Some(beyond) =
                    Some(if is_mirrored { -from } else { to }).filter(|&beyond| beyond - time > 8 * size)
                {
                    self.push_past(from..to, task, premises, time + 1, beyond, context)?;
                }
            } else if times.len() < self.tasks.len() {
                times.push(time);
            } else {
                return Ok(());
            }
            est = context.min(task.start).max(time + 1);
        }
        let (Some(first), Some(&last)) = (times.first(), times.last()) else { return Ok(()) };
        let mut reason =
            [premises.as_slice(), &[task.start.at_least(first + 1 - size), task.start.at_most(last)]]
                .concat();
        for time in times {
            self.explain_load(if is_mirrored { -1 - time } else { time }, capacity - need, Some(own));
            reason.extend_from_slice(&self.reason);
        }
        context.imply(!task.present, reason)
    }

    /// Moves the start of `task` from `est` to `beyond`, since the tasks that run through all of `span` leave it no room.
    fn push_past(
        &mut self,
        span: std::ops::Range<i64>,
        task: Interval,
        premises: [Lit; 3],
        est: i64,
        beyond: i64,
        context: &mut Context<'_, '_>,
    ) -> Step {
        let through = self
            .running
            .iter()
            .filter(|&&other| self.parts[other].start <= span.start && span.end <= self.parts[other].end);
        let others = through.flat_map(|&other| {
            let (task, demand) = self.tasks[other];
            [
                task.present,
                task.start.at_most(span.start),
                task.end.at_least(span.end),
                demand.at_least(self.parts[other].demand),
            ]
        });
        context.imply(
            task.start.at_least(beyond),
            others.chain(premises).chain([task.present, task.start.at_least(est)]),
        )
    }

    fn time_table(&mut self, context: &mut Context<'_, '_>) -> Step {
        self.build_profile(context);
        let capacity = context.max(self.capacity);
        let peak =
            self.profile.windows(2).max_by_key(|pair| pair[0].load).map(|pair| (pair[0], pair[1].start));
        let Some((Stretch { start, load: peak }, end)) = peak else { return Ok(()) };
        if peak > context.min(self.capacity).max(0) {
            let load = self.explain_load(start + (end - start) / 2, capacity.min(peak - 1), None);
            context.imply(self.capacity.at_least(load), self.reason.iter().copied())?;
        }
        for own in 0..self.tasks.len() {
            let (task, demand) = self.tasks[own];
            let (size, need) = (context.min(task.size), context.min(demand));
            if need + peak <= capacity || size <= 0 || context.is_false(task.present) {
                continue;
            } else if need > capacity {
                let causes = [
                    task.present,
                    task.size.at_least(1),
                    demand.at_least(capacity + 1),
                    self.capacity.at_most(capacity),
                ];
                context.imply(!causes[0], causes.into_iter().skip(1))?;
            } else if !context.is_fixed(task.start.var) || !context.is_true(task.present) {
                context.spend(4);
                self.push(own, capacity, false, context)?;
                if context.is_true(task.present) {
                    self.push(own, capacity, true, context)?;
                }
            }
        }
        Ok(())
    }

    /// Fails if the tasks that lie within some window need more than the resource has there.
    fn check_energy(&self, context: &mut Context<'_, '_>) -> Step {
        let present = self.tasks.iter().filter(|(task, _)| context.is_true(task.present));
        let bounded = present.filter(|(task, _)| {
            context.finite_lower(task.start.var).and(context.finite_upper(task.end.var)).is_some()
        });
        let mut tasks: Vec<_> = bounded
            .map(|&(task, demand)| {
                (
                    context.min(task.start),
                    context.max(task.end),
                    context.min(task.size),
                    context.min(demand),
                    task,
                    demand,
                )
            })
            .collect();
        tasks.sort_unstable_by_key(|task| task.1);
        context.spend(tasks.len() * tasks.len() / 4);
        let capacity = context.max(self.capacity);
        for start in tasks.iter().map(|task| task.0) {
            let mut energy = 0;
            for (last, &(_, end, size, need, ..)) in
                tasks.iter().enumerate().filter(|(_, task)| task.0 >= start)
            {
                energy += i128::from(size) * i128::from(need);
                if energy > i128::from(capacity) * i128::from(end - start) && energy > 0 {
                    let inside = tasks[..=last].iter().filter(|task| task.0 >= start);
                    let reason = inside.flat_map(|&(_, _, size, need, task, demand)| {
                        [
                            task.present,
                            task.start.at_least(start),
                            task.end.at_most(end),
                            task.size.at_least(size),
                            demand.at_least(need),
                        ]
                    });
                    return context.fail(reason.chain([self.capacity.at_most(capacity)]));
                }
            }
        }
        Ok(())
    }
}

impl Propagator for CumulativePropagator {
    fn subscribe(&mut self, to: &mut Subscriptions<'_>) {
        to.upper(self.capacity);
        for &(task, demand) in &self.tasks {
            to.bounds(task.start);
            to.bounds(task.end);
            to.lower(task.size);
            to.lower(demand);
            to.truth(task.present);
        }
        to.set_priority(Priority::Dear);
    }

    fn propagate(&mut self, context: &mut Context<'_, '_>) -> Step {
        if !std::mem::replace(&mut self.is_sorted, true) {
            self.tasks.sort_by_key(|task| -context.max(task.1));
        }
        let before = context.events.len();
        self.time_table(context)?;
        let is_cheap =
            self.tasks.len() <= MAX_ENERGY_TASKS && context.finite_upper(self.capacity.var).is_some();
        if context.events.len() > before || !is_cheap || !self.energy.is_due() {
            return Ok(());
        }
        let step = self.check_energy(context);
        self.energy.note(step.is_err());
        step
    }
}
