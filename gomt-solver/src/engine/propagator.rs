//! What a propagator is, and all that it sees of the engine.

use std::collections::VecDeque;
use std::ops::Deref;

use super::{Reason, Step, Trail};
use crate::model::{Affine, Constraint, Lit, Var};
use crate::{Budget, Ticks};

/// Draws the consequences of a constraint, and explains them.
///
/// It may be as weak as it likes, but for this: once its variables are all fixed, it must fail
/// unless the constraint holds. It is woken by its own inferences too.
pub(crate) trait Propagator: Send {
    /// Says what wakes it. It also runs once at the start.
    fn subscribe(&mut self, _to: &mut Subscriptions<'_>) {}

    fn propagate(&mut self, context: &mut Context<'_, '_>) -> Step;

    /// For an inference made by [`Context::infer`]: adds literals that were true before it, and imply it.
    fn explain(&self, _inference: Inference, _trail: &Trail, _reason: &mut Vec<Lit>) {}

    /// A bound that it has subscribed to with this tag has moved.
    fn notify(&mut self, _tag: u32) {}

    /// The trail is about to go back to `level`. It is told only if it has asked to be.
    fn backtrack(&mut self, _level: usize, _trail: &Trail) {}

    /// A decision that it would make next. It is asked only if it has offered.
    fn advise(&mut self, _context: &mut Context<'_, '_>) -> Option<Lit> {
        None
    }
}

/// What is to be explained.
#[derive(Clone, Copy)]
pub(crate) struct Inference {
    /// It may be weaker than what was inferred, which leaves room for a more general reason.
    pub lit: Lit,
    pub note: u32,
    /// How many events came before it.
    pub time: usize,
}

/// A propagator's view of the trail.
pub(crate) struct Context<'a, 'b> {
    pub(super) trail: &'a mut Trail,
    pub budget: &'a mut Budget<'b>,
    pub(super) owner: u32,
    /// Under `self_check`, the constraints that the owner's explanations are checked against.
    pub(super) sources: Option<&'a mut Vec<Constraint>>,
}

impl Deref for Context<'_, '_> {
    type Target = Trail;

    #[inline]
    fn deref(&self) -> &Trail {
        self.trail
    }
}

impl Context<'_, '_> {
    /// Makes `lit` true, to be explained if need be. The note comes back with the question.
    #[inline]
    pub fn infer(&mut self, lit: Lit, note: u32) -> Step {
        self.trail.imply(lit, Reason::Lazy { owner: self.owner, note })
    }

    /// Makes `lit` true, because these are.
    #[inline]
    pub fn imply(&mut self, lit: Lit, reason: impl IntoIterator<Item = Lit>) -> Step {
        if self.is_true(lit) {
            return Ok(());
        }
        let reason = self.trail.store(reason);
        self.trail.imply(lit, reason)
    }

    /// These true literals cannot all hold.
    pub fn fail(&mut self, reason: impl IntoIterator<Item = Lit>) -> Step {
        self.imply(Lit::FALSE, reason)
    }

    /// The note of an inference, if this propagator made it.
    pub fn own_note(&self, event: usize) -> Option<u32> {
        match self.events[event].reason {
            Reason::Lazy { owner, note } if owner == self.owner => Some(note),
            _ => None,
        }
    }

    /// Counts work.
    #[inline]
    pub fn spend(&mut self, ticks: usize) {
        self.budget.spend(ticks as Ticks);
    }

    /// Says that the next inferences rest on a constraint that the propagator has derived.
    pub fn rely_on(&mut self, lemma: impl FnOnce() -> Constraint) {
        if let Some(sources) = &mut self.sources {
            sources.push(lemma());
        }
    }
}

/// Cheaper propagators reach their fixpoint before a dearer one runs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Priority {
    Cheap,
    Dear,
    /// After the reals, too.
    Last,
}

const NO_TAG: u32 = u32::MAX;

/// Who is woken by what, and who is waiting to run.
#[derive(Default)]
pub(super) struct Agenda {
    /// By slot: the propagators, each with its tag.
    subscribers: Vec<Vec<(u32, u32)>>,
    /// By propagator: its priority, and whether it is in that queue.
    states: Vec<(Priority, bool)>,
    queues: [VecDeque<u32>; 3],
    pub backtracking: Vec<usize>,
    pub adviser: Option<usize>,
    /// How many events have woken their subscribers.
    pub seen: usize,
}

impl Agenda {
    pub fn enlist(&mut self, propagator: &mut dyn Propagator) {
        let id = self.states.len();
        self.states.push((Priority::Cheap, false));
        propagator.subscribe(&mut Subscriptions { agenda: self, id });
        self.wake(id);
    }

    pub fn wake(&mut self, id: usize) {
        let (priority, is_queued) = &mut self.states[id];
        if !std::mem::replace(is_queued, true) {
            self.queues[*priority as usize].push_back(id as u32);
        }
    }

    /// Wakes the subscribers of the new events, and says how many there were.
    #[inline]
    pub fn hear(&mut self, trail: &Trail, propagators: &mut [Box<dyn Propagator>]) -> usize {
        let mut count = 0;
        for event in &trail.events[std::mem::replace(&mut self.seen, trail.events.len())..] {
            for &(id, tag) in self.subscribers.get(event.var.slot()).into_iter().flatten() {
                if tag != NO_TAG {
                    propagators[id as usize].notify(tag);
                }
                let (priority, is_queued) = &mut self.states[id as usize];
                if !std::mem::replace(is_queued, true) {
                    self.queues[*priority as usize].push_back(id);
                }
                count += 1;
            }
        }
        count
    }

    pub fn next(&mut self, priority: Priority) -> Option<usize> {
        let id = self.queues[priority as usize].pop_front()? as usize;
        self.states[id].1 = false;
        Some(id)
    }

    pub fn clear(&mut self) {
        self.queues
            .iter_mut()
            .flat_map(|queue| queue.drain(..))
            .for_each(|id| self.states[id as usize].1 = false);
    }
}

/// Where a propagator says what wakes it.
pub(crate) struct Subscriptions<'a> {
    agenda: &'a mut Agenda,
    id: usize,
}

impl Subscriptions<'_> {
    /// When the literal may have become true. It is [notified](Propagator::notify) with the tag.
    pub fn literal(&mut self, lit: Lit, tag: u32) {
        if lit.var.index() != 0 {
            let subscribers = super::entry(&mut self.agenda.subscribers, lit.var);
            let own = (self.id as u32, tag);
            if subscribers.last() != Some(&own) {
                subscribers.push(own);
            }
        }
    }

    /// When the literal may have become true.
    pub fn truth(&mut self, lit: Lit) {
        self.literal(lit, NO_TAG);
    }

    /// When the number's upper bound falls.
    pub fn upper(&mut self, number: impl Into<Affine>) {
        self.truth(number.into().var.at_most(0));
    }

    /// When the number's lower bound rises.
    pub fn lower(&mut self, number: impl Into<Affine>) {
        self.upper(-number.into());
    }

    /// When either bound moves.
    pub fn bounds(&mut self, number: impl Into<Affine> + Copy) {
        self.upper(number);
        self.lower(number);
    }

    pub fn set_priority(&mut self, priority: Priority) {
        self.agenda.states[self.id].0 = priority;
    }

    /// Asks to be told of each [backtrack](Propagator::backtrack).
    pub fn backtracks(&mut self) {
        self.agenda.backtracking.push(self.id);
    }

    /// Offers to [advise](Propagator::advise) on decisions.
    pub fn decisions(&mut self) {
        self.agenda.adviser = Some(self.id);
    }
}

/// A list with an entry for each slot up to the last that has been needed.
pub(crate) fn entry<T: Default>(list: &mut Vec<T>, var: Var) -> &mut T {
    if list.len() <= var.slot() {
        list.resize_with(var.slot() + 1, T::default);
    }
    &mut list[var.slot()]
}
