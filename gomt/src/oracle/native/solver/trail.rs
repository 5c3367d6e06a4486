//! The current bounds, and the history of how they came to be.

use super::literal::{INFINITE, Lit, View};

const NO_EVENT: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reason {
    Decision,
    Clause(u32),
    /// This edge passed a bound on.
    Edge(u32),
    /// This edge cannot hold, so its guard is false.
    BrokenEdge(u32),
    Sum(u32),
    /// An inequality that the relaxation gave.
    Proof(u32),
}

/// A view's upper bound fell.
#[derive(Clone, Copy)]
pub(super) struct Event {
    pub view: View,
    previous: u32,
    pub old: i64,
    pub new: i64,
    pub reason: Reason,
    pub level: u32,
}

#[derive(Default)]
pub(super) struct Trail {
    /// Each view's upper bound.
    bounds: Vec<i64>,
    /// The same before any decision.
    root: Vec<i64>,
    latest: Vec<u32>,
    pub events: Vec<Event>,
    /// Where each level begins among the events.
    levels: Vec<usize>,
}

impl Trail {
    pub fn add_variable(&mut self, low: Option<i64>, high: Option<i64>) -> View {
        for bound in [high.unwrap_or(INFINITE), low.map_or(INFINITE, |low| -low)] {
            self.bounds.push(bound);
            self.root.push(bound);
            self.latest.push(NO_EVENT);
        }
        View(self.bounds.len() as u32 - 2)
    }

    pub fn views(&self) -> usize {
        self.bounds.len()
    }

    pub fn level(&self) -> usize {
        self.levels.len()
    }

    #[inline]
    pub fn upper(&self, view: View) -> i64 {
        self.bounds[view.index()]
    }

    #[inline]
    pub fn lower(&self, view: View) -> i64 {
        -self.upper(view.negated())
    }

    pub fn root_lower(&self, view: View) -> i64 {
        -self.root[view.negated().index()]
    }

    #[inline]
    pub fn is_true(&self, lit: Lit) -> bool {
        self.upper(lit.view) <= lit.bound
    }

    #[inline]
    pub fn is_false(&self, lit: Lit) -> bool {
        self.is_true(!lit)
    }

    /// `lit` is neither true nor false yet.
    #[inline]
    pub fn set(&mut self, lit: Lit, reason: Reason) {
        let (view, new): (View, i64) = (lit.view, lit.bound);
        let previous: u32 = std::mem::replace(&mut self.latest[view.index()], self.events.len() as u32);
        let old: i64 = std::mem::replace(&mut self.bounds[view.index()], new);
        self.events.push(Event { view, previous, old, new, reason, level: self.levels.len() as u32 });
    }

    pub fn open_level(&mut self) {
        self.levels.push(self.events.len());
    }

    /// How many events the levels up to `level` have.
    pub fn length_at(&self, level: usize) -> usize {
        self.levels.get(level).copied().unwrap_or(self.events.len())
    }

    /// Goes back to `level`, and shows each event to `undoing`.
    pub fn undo_to(&mut self, level: usize, mut undoing: impl FnMut(&Event)) {
        for event in self.events.drain(self.length_at(level)..).rev() {
            undoing(&event);
            self.bounds[event.view.index()] = event.old;
            self.latest[event.view.index()] = event.previous;
        }
        self.levels.truncate(level);
    }

    /// Takes back the bound that the last standing event set, and keeps the event for [`undo_to`](Self::undo_to),
    /// which must follow. A walk down the trail does so, or each look at a bound that has crept would pass all its later steps.
    #[inline]
    pub fn lift(&mut self, place: usize) {
        let Event { view, old, previous, .. } = self.events[place];
        (self.bounds[view.index()], self.latest[view.index()]) = (old, previous);
    }

    /// Forgets the history of what holds before any decision.
    pub fn settle_root(&mut self) {
        for event in self.events.drain(..) {
            self.root[event.view.index()] = event.new;
            self.latest[event.view.index()] = NO_EVENT;
        }
    }

    pub fn latest(&self, view: View) -> Option<usize> {
        Some(self.latest[view.index()]).filter(|event| *event != NO_EVENT).map(|event| event as usize)
    }

    /// The event that made the true literal `lit` true; `None` if no decision has a part in that.
    #[inline]
    pub fn cause(&self, lit: Lit) -> Option<usize> {
        if self.root[lit.view.index()] <= lit.bound {
            return None;
        }
        let mut place: usize = self.latest[lit.view.index()] as usize;
        while self.events[place].old <= lit.bound {
            place = self.events[place].previous as usize;
        }
        Some(place)
    }

    /// The lower bound of `view` just before the event `time`.
    #[inline]
    pub fn lower_before(&self, view: View, time: usize) -> i64 {
        let index: usize = view.negated().index();
        let (mut place, mut bound): (u32, i64) = (self.latest[index], self.bounds[index]);
        while place != NO_EVENT && place as usize >= time {
            let event: &Event = &self.events[place as usize];
            (place, bound) = (event.previous, event.old);
        }
        -bound
    }
}
