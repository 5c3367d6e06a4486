//! Tasks on a machine that does one at a time: overload checking, edge finding and detectable
//! precedences, each in O(n log n), with optional tasks (Vilím, "Global Constraints in Scheduling").
//!
//! Each rule raises earliest starts. Run on the mirrored tasks, it lowers latest ends.

use super::Backoff;
use super::theta_tree::ThetaTree;
use crate::engine::{Context, Priority, Propagator, Step, Subscriptions};
use crate::model::{Disjunctive, Interval, Lit};

/// A task that may be present, as it was when the rule began. Its bounds can only have tightened since.
#[derive(Clone, Copy)]
struct Task {
    interval: Interval,
    /// Its earliest start, least size and latest end.
    est: i64,
    size: i64,
    lct: i64,
    is_present: bool,
}

impl Task {
    fn ect(&self) -> i64 {
        self.est + self.size
    }

    fn lst(&self) -> i64 {
        self.lct - self.size
    }

    /// That it takes its size, from `start` on and by `end`.
    fn within(&self, start: i64, end: i64) -> [Lit; 4] {
        let Interval { start: own_start, size, end: own_end, present } = self.interval;
        [present, size.at_least(self.size), own_start.at_least(start), own_end.at_most(end)]
    }
}

pub(crate) struct DisjunctivePropagator {
    /// The tasks and their mirror images, each list nearly in order of earliest start.
    sides: [Vec<Interval>; 2],
    /// The tasks of one side whose windows hang together, in order of earliest start.
    tasks: Vec<Task>,
    tree: ThetaTree,
    /// By task: whether it is in Θ.
    is_member: Vec<bool>,
    orders: [Vec<usize>; 2],
    reason: Vec<Lit>,
    /// With a Boolean for each pair the rules are only a help, and run as often as they pay.
    backoffs: Option<[Backoff; 2]>,
}

impl DisjunctivePropagator {
    pub fn new(Disjunctive { tasks, is_redundant, .. }: &Disjunctive) -> Self {
        Self {
            sides: [tasks.to_vec(), tasks.iter().map(|task| task.mirrored()).collect()],
            tasks: Vec::new(),
            tree: ThetaTree::default(),
            is_member: Vec::new(),
            orders: Default::default(),
            reason: Vec::new(),
            backoffs: is_redundant.then(Default::default),
        }
    }

    /// Applies the rules to each run of tasks that could delay one another.
    fn sweep(&mut self, side: usize, context: &mut Context<'_, '_>) -> Step {
        self.sides[side].sort_by_key(|task| context.min(task.start));
        context.spend(self.sides[side].len());
        self.tasks.clear();
        let mut end = i64::MIN;
        for place in 0..self.sides[side].len() {
            let interval = self.sides[side][place];
            if context.is_false(interval.present) {
                continue;
            }
            let (est, size, lct) =
                (context.min(interval.start), context.min(interval.size), context.max(interval.end));
            // No rule relates a task to earlier ones that can all have ended before it starts.
            if est >= end {
                self.apply_rules(context)?;
                self.tasks.clear();
            }
            end = end.max(est) + size;
            self.tasks.push(Task { interval, est, size, lct, is_present: context.is_true(interval.present) });
        }
        self.apply_rules(context)
    }

    fn apply_rules(&mut self, context: &mut Context<'_, '_>) -> Step {
        if self.tasks.len() < 2 {
            return Ok(());
        }
        context.spend(self.tasks.len() * (2 + self.tasks.len().ilog2() as usize));
        let before = context.events.len();
        self.detectable_precedences(context)?;
        if context.events.len() == before { self.edge_finding(context) } else { Ok(()) }
    }

    /// The last task from which on those of Θ, and `extra`, cannot end before `end`; and when they can.
    fn critical(&self, end: i64, extra: Option<usize>) -> (usize, i64) {
        let mut size = 0;
        for (place, task) in self.tasks.iter().enumerate().rev() {
            if self.is_member[place] || extra == Some(place) {
                size += task.size;
                if task.est + size >= end {
                    return (place, task.est + size);
                }
            }
        }
        (0, i64::MIN)
    }

    fn members_from(&self, first: usize) -> impl Iterator<Item = &Task> {
        self.tasks[first..]
            .iter()
            .zip(&self.is_member[first..])
            .filter_map(|(task, &is_in)| is_in.then_some(task))
    }

    /// A task that cannot end before another must start comes after it.
    fn detectable_precedences(&mut self, context: &mut Context<'_, '_>) -> Step {
        let count = self.tasks.len();
        let [mut by_ect, mut by_lst] = std::mem::take(&mut self.orders);
        by_ect.clear();
        by_ect.extend(0..count);
        by_ect.sort_unstable_by_key(|&task| self.tasks[task].ect());
        by_lst.clear();
        by_lst.extend((0..count).filter(|&task| self.tasks[task].is_present));
        by_lst.sort_unstable_by_key(|&task| self.tasks[task].lst());
        self.tree.reset(count);
        self.is_member.clear();
        self.is_member.resize(count, false);
        let mut earlier = by_lst.iter().copied().peekable();
        let step = by_ect.iter().try_for_each(|&own| {
            let task = self.tasks[own];
            while let Some(other) = earlier.next_if(|&other| self.tasks[other].lst() < task.ect()) {
                self.tree.insert(other, self.tasks[other].est, self.tasks[other].size, false);
                self.is_member[other] = true;
            }
            if self.tree.envelope() <= task.est {
                return Ok(());
            }
            let was_member = std::mem::take(&mut self.is_member[own]);
            if was_member {
                self.tree.remove(own);
            }
            self.follow_members(&task, context)?;
            if was_member {
                self.tree.insert(own, task.est, task.size, false);
                self.is_member[own] = true;
            }
            Ok(())
        });
        self.orders = [by_ect, by_lst];
        step
    }

    /// Puts `task` after those of Θ, each of which starts before it can end.
    fn follow_members(&mut self, task: &Task, context: &mut Context<'_, '_>) -> Step {
        let is_too_late = self.tree.envelope() > task.lst();
        if self.tree.envelope() <= task.est || !(task.is_present || is_too_late) {
            return Ok(());
        }
        let (first, end) =
            self.critical(if task.is_present { self.tree.envelope() } else { task.lst() + 1 }, None);
        let latest = self.members_from(first).map(Task::lst).max().unwrap_or(task.est);
        let mut reason = std::mem::take(&mut self.reason);
        reason.clear();
        reason.extend(
            self.members_from(first)
                .flat_map(|other| other.within(self.tasks[first].est, latest + other.size)),
        );
        let [present, size, start, deadline] = task.within(latest + 1 - task.size, end - 1 + task.size);
        context.spend(reason.len());
        let step = if task.is_present {
            context.imply(
                task.interval.start.at_least(end),
                reason.iter().copied().chain([present, size, start]),
            )
        } else {
            context.imply(!present, reason.iter().copied().chain([size, start, deadline]))
        };
        self.reason = reason;
        step
    }

    /// A task that cannot end by the deadline of a set together with it comes after all of the set.
    fn edge_finding(&mut self, context: &mut Context<'_, '_>) -> Step {
        let mut by_lct = std::mem::take(&mut self.orders[0]);
        by_lct.sort_unstable_by_key(|&task| (self.tasks[task].lct, !self.tasks[task].is_present));
        self.tree.fill(self.tasks.iter().map(|task| (task.est, task.size, !task.is_present)));
        self.is_member.iter_mut().zip(&self.tasks).for_each(|(is_in, task)| *is_in = task.is_present);
        let step = by_lct.iter().rev().try_for_each(|&last| {
            let Task { est, size, lct: deadline, is_present, .. } = self.tasks[last];
            if self.tree.envelope() > deadline {
                let (first, end) = self.critical(deadline + 1, None);
                return context.fail(
                    self.members_from(first).flat_map(|task| task.within(self.tasks[first].est, end - 1)),
                );
            }
            while self.tree.gray_envelope() > deadline {
                let own = self.tree.responsible_leaf();
                self.tree.remove(own);
                self.follow_set(own, deadline, context)?;
            }
            if is_present {
                self.tree.insert(last, est, size, true);
            } else {
                self.tree.remove(last);
            }
            self.is_member[last] = false;
            Ok(())
        });
        self.orders[0] = by_lct;
        step
    }

    /// With the task `own`, those of Θ cannot all end by their deadline.
    fn follow_set(&mut self, own: usize, deadline: i64, context: &mut Context<'_, '_>) -> Step {
        let task = self.tasks[own];
        let end = self.tree.envelope();
        if !task.is_present && task.lct > deadline
            || task.is_present && end <= context.min(task.interval.start)
        {
            return Ok(());
        }
        let (first, overrun) = self.critical(deadline + 1, Some(own));
        let (start, latest) = (self.tasks[first].est, overrun - 1);
        let [present, size, after, before] = task.within(start, latest);
        context.spend(self.tasks.len() / 2);
        if !task.is_present {
            let others = self.members_from(first).flat_map(|other| other.within(start, latest));
            return context.imply(!present, others.chain([size, after, before]));
        }
        // It ends after the deadline, so it follows every member, and not just those that overrun with it.
        let (pusher, _) = self.critical(end, None);
        let members = (first.min(pusher)..self.tasks.len()).filter(|&other| self.is_member[other]);
        let others = members.flat_map(|other| {
            let from = [first, pusher].into_iter().filter(|&from| from <= other).max().unwrap_or(other);
            self.tasks[other].within(self.tasks[from].est, latest)
        });
        context.imply(task.interval.start.at_least(end), others.chain([present, size, after]))
    }
}

impl Propagator for DisjunctivePropagator {
    fn subscribe(&mut self, to: &mut Subscriptions<'_>) {
        for task in &self.sides[0] {
            to.lower(task.start);
            to.upper(task.end);
            to.lower(task.size);
            to.truth(task.present);
        }
        to.set_priority(Priority::Dear);
    }

    fn propagate(&mut self, context: &mut Context<'_, '_>) -> Step {
        let before = context.events.len();
        for side in 0..2 {
            if context.events.len() == before && self.backoffs.as_mut().is_none_or(|own| own[side].is_due()) {
                let step = self.sweep(side, context);
                let has_paid = step.is_err() || context.events.len() > before;
                self.backoffs.iter_mut().for_each(|own| own[side].note(has_paid));
                step?;
            }
        }
        Ok(())
    }
}
