//! Guarded sums of integers, by bounds. Each sum's slack is kept up to date, so a long one costs
//! nothing until its slack is less than what one term could add.

use std::collections::VecDeque;

use crate::engine::{Context, Event, Inference, Propagator, Step, Trail, entry};
use crate::model::{INFINITE, LIMIT, Linear, Lit, Var};

/// In a note: the sum is too great, so its guard is false.
const BROKEN: u32 = 1 << 31;

/// What each event reads and writes.
#[derive(Clone, Copy)]
struct Slack {
    /// The limit less the finite least values of the terms.
    room: i128,
    /// The most that one term could add.
    reach: i64,
    /// How many terms have no least value.
    unbounded: u32,
    is_queued: bool,
}

struct Sum {
    guard: Lit,
    most: i128,
    /// Those that could add most come first.
    terms: Vec<(Var, i64)>,
    /// What each could add, at the root.
    reaches: Vec<i64>,
}

#[derive(Default)]
pub(crate) struct Linears {
    sums: Vec<Sum>,
    slacks: Vec<Slack>,
    /// By the slot whose fall raises a term: the sum, and the term's weight. A guard has the weight 0.
    occurrences: Vec<Vec<(u32, i64)>>,
    queue: VecDeque<u32>,
    pub seen: usize,
}

impl Linears {
    /// Adds a sum, at the root.
    pub fn add(&mut self, linear: &Linear, trail: &Trail) {
        let id = self.sums.len() as u32;
        let reach = |&(var, weight): &(Var, i64)| trail.width(var).saturating_mul(weight);
        let mut terms = linear.terms.clone();
        terms.sort_by_key(|term| -reach(term));
        let reaches: Vec<i64> = terms.iter().map(reach).collect();
        let mut slack = Slack { room: linear.most, reach: reaches[0], unbounded: 0, is_queued: true };
        for &(var, weight) in &terms {
            // The events that are still to be seen will do the rest.
            match trail.upper_before(-var, self.seen) {
                INFINITE => slack.unbounded += 1,
                upper => slack.room += i128::from(upper) * i128::from(weight),
            }
            entry(&mut self.occurrences, -var).push((id, weight));
        }
        if linear.guard != Lit::TRUE {
            entry(&mut self.occurrences, linear.guard.var).push((id, 0));
        }
        self.sums.push(Sum { guard: linear.guard, most: linear.most, terms, reaches });
        self.slacks.push(slack);
        self.queue.push_back(id);
    }

    /// How many terms the sum of this note has.
    pub fn length(&self, note: u32) -> u32 {
        self.sums[(note & !BROKEN) as usize].terms.len() as u32
    }

    /// Takes an event into the slacks, or with `sign` -1 out again. Says how many it has touched.
    #[inline(always)]
    fn apply(&mut self, event: &Event, sign: i64) -> usize {
        let Some(occurrences) = self.occurrences.get(event.var.slot()) else { return 0 };
        let is_first = event.old == INFINITE;
        let fall = i128::from(sign * (if is_first { 0 } else { event.old } - event.new));
        for &(id, weight) in occurrences {
            let slack = &mut self.slacks[id as usize];
            slack.room -= fall * i128::from(weight);
            if is_first && weight != 0 {
                slack.unbounded = slack.unbounded.wrapping_add_signed(-sign as i32);
            }
            let is_tight = slack.room < slack.reach.into() || slack.reach == i64::MAX;
            if sign > 0 && is_tight && slack.unbounded <= 1 && !slack.is_queued {
                slack.is_queued = true;
                self.queue.push_back(id);
            }
        }
        occurrences.len()
    }

    fn revise(&self, id: u32, context: &mut Context<'_, '_>) -> Step {
        let (Sum { guard, terms, reaches, .. }, slack) = (&self.sums[id as usize], self.slacks[id as usize]);
        if slack.unbounded == 0 && slack.room < 0 {
            context.infer(!*guard, id | BROKEN)
        } else if !context.is_true(*guard) || slack.unbounded > 1 {
            Ok(())
        } else if slack.unbounded == 1 {
            let unbounded = terms.iter().find(|term| context.finite_lower(term.0).is_none());
            unbounded.map_or(Ok(()), |&(var, weight)| {
                context.infer(at_most(var, slack.room.div_euclid(weight.into())), id)
            })
        } else {
            let count = reaches.partition_point(|&reach| reach == i64::MAX || i128::from(reach) > slack.room);
            tighten(&terms[..count], slack.room, id, context)
        }
    }
}

fn at_most(var: Var, bound: i128) -> Lit {
    var.at_most(bound.clamp((-2 * LIMIT).into(), (2 * LIMIT).into()) as i64)
}

/// Keeps each term from adding more than `room`, which is not negative, to its least value.
#[inline]
pub(crate) fn tighten(terms: &[(Var, i64)], room: i128, note: u32, context: &mut Context<'_, '_>) -> Step {
    context.spend(2 + terms.len() / 4);
    for &(var, weight) in terms {
        if i128::from(context.width(var)) * i128::from(weight) > room {
            let steps =
                i64::try_from(room).map_or_else(|_| room / i128::from(weight), |room| (room / weight).into());
            context.infer(at_most(var, i128::from(context.lower(var)) + steps), note)?;
        }
    }
    Ok(())
}

/// Lower bounds that, before the event `time`, put the sum above `most`: with `bounded`'s variable
/// past its bound, if there is one. What the sum has to spare goes to leave out or weaken the lightest.
pub(crate) fn explain(
    terms: &[(Var, i64)],
    most: i128,
    bounded: Option<Lit>,
    time: usize,
    trail: &Trail,
    reason: &mut Vec<Lit>,
) {
    let (start, mut spare) = (reason.len(), -most - 1);
    for (place, &(var, weight)) in terms.iter().enumerate().rev() {
        let least = match bounded {
            Some(lit) if lit.var == var => lit.bound + 1,
            _ => {
                let least = trail.lower_before(var, time);
                if least > trail.root.lower(var) {
                    // For now the literal holds the term's place and bound.
                    reason.push(Var(place as u32).at_most(least));
                }
                least
            }
        };
        spare += i128::from(least) * i128::from(weight);
    }
    let mut end = start;
    for place in start..reason.len() {
        let Lit { var: Var(term), bound: least } = reason[place];
        let (var, weight) = terms[term as usize];
        let excess = i128::from(least - trail.root.lower(var)) * i128::from(weight);
        if excess <= spare && trail.root.finite_lower(var).is_some() {
            spare -= excess;
            continue;
        }
        let eased =
            if spare < weight.into() { 0 } else { (spare / i128::from(weight)).min((least + LIMIT).into()) };
        spare -= eased * i128::from(weight);
        reason[end] = var.at_least(least - eased as i64);
        end += 1;
    }
    reason.truncate(end);
}

impl Propagator for Linears {
    #[inline]
    fn propagate(&mut self, context: &mut Context<'_, '_>) -> Step {
        if self.sums.is_empty() {
            self.seen = context.events.len();
        }
        let mut touched = 0;
        for event in &context.events[self.seen..] {
            touched += self.apply(event, 1);
        }
        self.seen = context.events.len();
        context.spend(touched);
        while self.seen == context.events.len()
            && let Some(id) = self.queue.pop_front()
        {
            self.slacks[id as usize].is_queued = false;
            self.revise(id, context)?;
        }
        Ok(())
    }

    fn explain(&self, Inference { lit, note, time }: Inference, trail: &Trail, reason: &mut Vec<Lit>) {
        let sum = &self.sums[(note & !BROKEN) as usize];
        let bounded = (note & BROKEN == 0).then_some(lit);
        reason.extend(bounded.map(|_| sum.guard));
        explain(&sum.terms, sum.most, bounded, time, trail, reason);
    }

    fn backtrack(&mut self, level: usize, trail: &Trail) {
        let kept = trail.length_at(level).min(self.seen);
        if !self.sums.is_empty() {
            trail.events[kept..self.seen].iter().for_each(|event| _ = self.apply(event, -1));
        }
        self.seen = kept;
        self.queue.drain(..).for_each(|id| self.slacks[id as usize].is_queued = false);
    }
}
