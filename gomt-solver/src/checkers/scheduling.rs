//! The checkers of resources. They try every order of the tasks, each as early as it fits.

use crate::model::{Bounds, Cumulative, Interval};

/// A search that would take more steps is taken to have failed, so that checking stays quick.
const MAX_STEPS: usize = 20_000;

#[derive(Clone, Copy)]
struct Task {
    release: i64,
    latest_start: i64,
    earliest_end: i64,
    deadline: i64,
    size: i64,
    demand: i64,
}

impl Task {
    fn new(task: &Interval, demand: i64, bounds: &Bounds) -> Self {
        Self {
            release: bounds.min(task.start),
            latest_start: bounds.max(task.start),
            earliest_end: bounds.min(task.end),
            deadline: bounds.max(task.end),
            size: bounds.min(task.size).max(0),
            demand,
        }
    }

    fn end_if_started(&self, start: i64) -> Option<i64> {
        Some((start + self.size).max(self.earliest_end))
            .filter(|&end| start <= self.latest_start && end <= self.deadline)
    }

    fn is_fixed(&self) -> bool {
        self.release == self.latest_start
    }
}

pub(super) fn disjunctive(tasks: &[Interval], bounds: &Bounds) -> bool {
    fn can_follow(now: i64, tasks: &[Task], steps: &mut usize) -> bool {
        *steps += 1;
        let end_of = |task: &Task| task.end_if_started(now.max(task.release));
        tasks.is_empty()
            || *steps < MAX_STEPS
                && tasks.iter().all(|task| end_of(task).is_some())
                && (0..tasks.len()).any(|next| {
                    let rest = [&tasks[..next], &tasks[next + 1..]].concat();
                    end_of(&tasks[next]).is_some_and(|end| can_follow(end, &rest, steps))
                })
    }
    let present = tasks.iter().filter(|task| bounds.is_true(task.present));
    let mut tasks: Vec<Task> = present.map(|task| Task::new(task, 1, bounds)).collect();
    tasks.sort_by_key(|task| (task.deadline, task.release));
    if tasks.iter().all(Task::is_fixed) {
        tasks.sort_by_key(|task| (task.release, task.earliest_end));
        let end = |task: &Task| task.end_if_started(task.release);
        return tasks.iter().any(|task| end(task).is_none())
            || tasks.windows(2).any(|pair| end(&pair[0]) > Some(pair[1].release));
    }
    !can_follow(i64::MIN, &tasks, &mut 0)
}

/// A task that has its place: its start, end and demand.
type Placed = (i64, i64, i64);

/// The serial schedule generation scheme, which over all orders reaches every active schedule.
pub(super) fn cumulative(Cumulative { tasks, capacity }: &Cumulative, bounds: &Bounds) -> bool {
    fn load(placed: &[Placed], time: i64) -> i128 {
        placed.iter().filter(|own| (own.0..own.1).contains(&time)).map(|own| i128::from(own.2)).sum()
    }
    fn earliest(task: &Task, placed: &[Placed], capacity: i64) -> Option<Placed> {
        let starts = placed.iter().map(|own| own.1).filter(|&end| end > task.release).chain([task.release]);
        let spans = starts.filter_map(|start| Some((start, task.end_if_started(start)?, task.demand)));
        let fits = |&(start, end, demand): &Placed| {
            let times =
                placed.iter().map(|own| own.0).chain([start]).filter(|time| (start..end).contains(time));
            times.into_iter().all(|time| load(placed, time) + i128::from(demand) <= capacity.into())
        };
        spans.filter(fits).min()
    }
    fn can_place(tasks: &[Task], placed: &[Placed], capacity: i64, steps: &mut usize) -> bool {
        *steps += 1;
        let places: Option<Vec<Placed>> = tasks.iter().map(|task| earliest(task, placed, capacity)).collect();
        tasks.is_empty()
            || *steps < MAX_STEPS
                && places.into_iter().flatten().enumerate().any(|(next, place)| {
                    let rest = [&tasks[..next], &tasks[next + 1..]].concat();
                    can_place(&rest, &[placed, &[place]].concat(), capacity, steps)
                })
    }
    let present =
        tasks.iter().filter(|(task, demand)| bounds.is_true(task.present) && bounds.min(*demand) > 0);
    let tasks = present.map(|(task, demand)| Task::new(task, bounds.min(*demand), bounds));
    let (fixed, mut free): (Vec<Task>, Vec<Task>) = tasks.partition(Task::is_fixed);
    let place = |task: &Task| Some((task.release, task.end_if_started(task.release)?, task.demand));
    let Some(placed) = fixed.iter().map(place).collect::<Option<Vec<Placed>>>() else { return true };
    let capacity = bounds.max(*capacity);
    free.sort_by_key(|task| task.deadline);
    placed.iter().any(|own| load(&placed, own.0) > capacity.into())
        || !can_place(&free, &placed, capacity, &mut 0)
}
