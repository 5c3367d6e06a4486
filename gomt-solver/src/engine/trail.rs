//! The current bounds, and the history of how they came to be.

use std::ops::Deref;

use super::{Halt, Step};
use crate::model::{Bounds, LIMIT, Lit, Var};

const NO_EVENT: u32 = u32::MAX;

/// Why a bound holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reason {
    /// It was tried, or holds at the root.
    Decision,
    Clause(u32),
    /// The literals lie in the trail's own store.
    Stored {
        start: u32,
        length: u32,
    },
    /// This propagator will give the literals when asked, with the help of its note.
    Lazy {
        owner: u32,
        note: u32,
    },
}

/// A variable's upper bound fell.
#[derive(Clone, Copy)]
pub(crate) struct Event {
    pub var: Var,
    /// The event before it on the same variable.
    previous: u32,
    pub old: i64,
    pub new: i64,
    pub reason: Reason,
    pub level: u32,
}

impl Event {
    pub fn lit(&self) -> Lit {
        self.var.at_most(self.new)
    }
}

#[derive(Default)]
pub(crate) struct Trail {
    bounds: Bounds,
    /// The bounds that no decision has a part in, which no explanation need mention.
    pub root: Bounds,
    /// By slot.
    latest: Vec<u32>,
    pub events: Vec<Event>,
    /// Where each level begins, among the events and in the store.
    levels: Vec<(usize, usize)>,
    store: Vec<Lit>,
    /// After a conflict: the false literal that was implied, and why.
    pub(super) failure: Option<(Lit, Reason)>,
}

impl Deref for Trail {
    type Target = Bounds;

    #[inline]
    fn deref(&self) -> &Bounds {
        &self.bounds
    }
}

impl Trail {
    pub(super) fn add_variable(&mut self, low: i64, high: i64) -> Var {
        self.latest.extend([NO_EVENT; 2]);
        self.root.push(low, high);
        self.bounds.push(low, high)
    }

    pub fn level(&self) -> usize {
        self.levels.len()
    }

    /// `lit` is open.
    #[inline]
    pub(super) fn set(&mut self, lit: Lit, reason: Reason) {
        let Lit { var, bound: new } = lit;
        let previous = std::mem::replace(&mut self.latest[var.slot()], self.events.len() as u32);
        let old = self.bounds.replace(var, new);
        self.events.push(Event { var, previous, old, new, reason, level: self.levels.len() as u32 });
    }

    /// A bound that is too weak to be kept is dropped. No answer suffers, since each variable is
    /// fixed within the limit in the end.
    #[inline]
    pub(super) fn imply(&mut self, lit: Lit, reason: Reason) -> Step {
        if self.is_true(lit) || lit.bound > LIMIT {
            Ok(())
        } else if self.is_false(lit) {
            self.failure = Some((lit, reason));
            Err(Halt::Conflict)
        } else if lit.bound < -LIMIT {
            Err(Halt::OutOfRange)
        } else {
            self.set(lit, reason);
            Ok(())
        }
    }

    /// Keeps these true literals as a reason, for as long as the level stands.
    pub(super) fn store(&mut self, literals: impl IntoIterator<Item = Lit>) -> Reason {
        let start = self.store.len();
        self.store.extend(literals.into_iter().filter(|&lit| !self.root.is_true(lit)));
        Reason::Stored { start: start as u32, length: (self.store.len() - start) as u32 }
    }

    pub(super) fn stored(&self, start: u32, length: u32) -> &[Lit] {
        &self.store[start as usize..][..length as usize]
    }

    pub(super) fn open_level(&mut self) {
        self.levels.push((self.events.len(), self.store.len()));
    }

    /// How many events the levels up to `level` have.
    pub fn length_at(&self, level: usize) -> usize {
        self.levels.get(level).map_or(self.events.len(), |start| start.0)
    }

    /// Goes back to `level`, which is below the current one, and shows each event to `undoing`.
    #[inline]
    pub(super) fn undo_to(&mut self, level: usize, mut undoing: impl FnMut(&Event)) {
        let (events, stored) = self.levels[level];
        for event in self.events.drain(events..).rev() {
            undoing(&event);
            self.bounds.replace(event.var, event.old);
            self.latest[event.var.slot()] = event.previous;
        }
        self.store.truncate(stored);
        self.levels.truncate(level);
    }

    /// Takes back the bound that the last standing event set, and keeps the event for
    /// [`undo_to`](Self::undo_to), which must follow. A walk down the trail does so, or each look at
    /// a bound that has crept would pass all its later steps.
    #[inline]
    pub(super) fn unassign(&mut self, place: usize) {
        let Event { var, old, previous, .. } = self.events[place];
        self.bounds.replace(var, old);
        self.latest[var.slot()] = previous;
    }

    /// Makes the events from this one on part of the root.
    pub(super) fn settle(&mut self, first: usize) {
        for event in &self.events[first..] {
            self.root.replace(event.var, event.new);
        }
    }

    /// Takes every event out of the root again.
    pub(super) fn unsettle(&mut self) {
        for event in self.events.iter().rev() {
            self.root.replace(event.var, event.old);
        }
    }

    /// Forgets the history of the root.
    pub(super) fn forget(&mut self) {
        self.events.drain(..).for_each(|event| self.latest[event.var.slot()] = NO_EVENT);
        self.store.clear();
    }

    /// The event that set this variable's upper bound.
    pub fn latest(&self, var: Var) -> Option<usize> {
        Some(self.latest[var.slot()]).filter(|&event| event != NO_EVENT).map(|event| event as usize)
    }

    /// The event that made the true literal true; `None` if it holds at the root.
    #[inline]
    pub(super) fn cause(&self, lit: Lit) -> Option<usize> {
        let bound = lit.bound.min(LIMIT);
        if self.root.upper(lit.var) <= bound {
            return None;
        }
        let mut place = self.latest[lit.var.slot()] as usize;
        while self.events[place].old <= bound {
            place = self.events[place].previous as usize;
        }
        Some(place)
    }

    /// The level at which the true literal became true; 0 for the root.
    pub(super) fn level_of(&self, lit: Lit) -> usize {
        self.cause(lit).map_or(0, |event| self.events[event].level as usize)
    }

    /// The upper bound of `var` just before the event `time`.
    #[inline]
    pub fn upper_before(&self, var: Var, time: usize) -> i64 {
        let (mut place, mut bound) = (self.latest[var.slot()], self.upper(var));
        while place != NO_EVENT && place as usize >= time {
            let event = &self.events[place as usize];
            (place, bound) = (event.previous, event.old);
        }
        bound
    }

    #[inline]
    pub fn lower_before(&self, var: Var, time: usize) -> i64 {
        -self.upper_before(-var, time)
    }

    #[inline]
    pub fn was_false(&self, lit: Lit, time: usize) -> bool {
        self.is_false(lit) && self.lower_before(lit.var, time) > lit.bound
    }
}
