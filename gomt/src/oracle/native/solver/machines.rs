//! Overload checks on tasks that pairwise exclude each other.
//!
//! Differences alone cannot count: they do not see that a machine has more work than its window holds.

use rustc_hash::FxHashMap;

use super::literal::{INFINITE, Lit, View};
use super::{Solver, Step};

/// The checks may take this many steps before they have found anything, and as many more for each overload.
const CREDIT: i64 = 20_000;

#[derive(Clone, Copy)]
struct Task {
    start: View,
    duration: i64,
    earliest_start: i64,
    latest_end: i64,
}

struct Machine {
    /// Latest start first, as of the last check.
    tasks: Vec<Task>,
    is_stale: bool,
}

#[derive(Default)]
pub(super) struct Machines {
    all: Vec<Machine>,
    of_variable: FxHashMap<usize, Vec<usize>>,
    pub seen: usize,
    /// Steps taken, less those earned. In debt, checks wait until the search has paid it off.
    debt: i64,
}

impl Machine {
    /// Bounds that put more work in some window than it holds.
    fn overload(&self) -> Option<Vec<Lit>> {
        for end in self.tasks.iter().map(|task| task.latest_end).filter(|end| *end < INFINITE / 2) {
            let inside = || {
                self.tasks.iter().filter(|task| task.latest_end <= end && task.earliest_start != -INFINITE)
            };
            let mut work: i64 = 0;
            for (count, task) in inside().enumerate() {
                work += task.duration;
                let opening: i64 = task.earliest_start;
                if opening + work > end {
                    let window = |task: &Task| {
                        [task.start.at_least(opening), task.start.at_most(opening + work - 1 - task.duration)]
                    };
                    return Some(inside().take(count + 1).flat_map(window).collect());
                }
            }
        }
        None
    }
}

impl Solver {
    /// Notes that no two of these tasks overlap, which other constraints already say.
    /// Their positive durations add up to no more than `LIMIT`.
    pub fn add_machine(&mut self, tasks: &[(View, i64)]) {
        for (start, _) in tasks {
            self.machines.of_variable.entry(start.variable()).or_default().push(self.machines.all.len());
        }
        let tasks =
            tasks.iter().map(|&(start, duration)| Task { start, duration, earliest_start: 0, latest_end: 0 });
        self.machines.all.push(Machine { tasks: tasks.collect(), is_stale: true });
    }

    /// The starts and durations of each machine's tasks.
    pub fn stated_machines(&self) -> Vec<Vec<(View, i64)>> {
        let tasks =
            |machine: &Machine| machine.tasks.iter().map(|task| (task.start, task.duration)).collect();
        self.machines.all.iter().map(tasks).collect()
    }

    pub(super) fn check_machines(&mut self, is_thorough: bool) -> Step {
        let machines: &mut Machines = &mut self.machines;
        if machines.all.is_empty() || !is_thorough {
            return Ok(());
        }
        let events = &self.trail.events[std::mem::replace(&mut machines.seen, self.trail.events.len())..];
        machines.debt -= 1 + events.len() as i64 / 4;
        let is_before_search: bool = self.trail.level() <= self.schedule.assumed;
        if machines.debt > CREDIT && !is_before_search {
            return Ok(());
        }
        for machine in
            events.iter().filter_map(|event| machines.of_variable.get(&event.view.variable())).flatten()
        {
            machines.all[*machine].is_stale = true;
        }
        for machine in machines.all.iter_mut().filter(|machine| machine.is_stale || is_before_search) {
            for task in &mut machine.tasks {
                task.earliest_start = self.trail.lower(task.start);
                task.latest_end = self.trail.upper(task.start) + task.duration;
            }
            machine.tasks.sort_by_key(|task| -task.earliest_start);
            machine.is_stale = false;
            machines.debt += machine.tasks.len().pow(2) as i64;
            if let Some(conflict) = machine.overload() {
                machines.debt = (machines.debt - CREDIT).max(-CREDIT * 16);
                return self.fail_with(conflict);
            }
        }
        Ok(())
    }
}
