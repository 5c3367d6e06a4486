//! Learns a clause from a conflict, at the first unique implication point, and finds cores.

use std::collections::BinaryHeap;

use super::clauses::Header;
use super::{Engine, Inference, Reason, Step};
use crate::Budget;
use crate::model::{LIMIT, Lit};

const UNNEEDED: i64 = i64::MAX;

/// How far back a literal's reasons are followed to show that the clause does not need it.
const MINIMIZING_DEPTH: usize = 12;

/// Longer reasons cost more to follow than leaving a literal out gains.
const MINIMIZING_LENGTH: u32 = 24;

#[derive(Clone, Copy)]
struct Note {
    /// The weakest bound that the conflict needs of this event.
    needed: i64,
    /// From this bound up, the clause's other literals imply it.
    implied: i64,
    has_failed: bool,
}

const BLANK: Note = Note { needed: UNNEEDED, implied: UNNEEDED, has_failed: false };

#[derive(Default)]
pub(super) struct Analysis {
    /// By event.
    notes: Vec<Note>,
    noted: Vec<usize>,
    /// By slot: the bound that the clause has on it, and that bound's event.
    held: Vec<(i64, usize)>,
    /// The needed events below the conflict's level.
    earlier: Vec<usize>,
    /// What follows from so many levels alone is put down to their decisions.
    folded: usize,
    /// The last of those levels that the clause relies on.
    last_folded: usize,
    stack: Vec<Lit>,
    clause: Vec<Lit>,
    levels: Vec<usize>,
    ticks: usize,
}

impl Analysis {
    fn begin(&mut self, events: usize, slots: usize) {
        self.noted.drain(..).for_each(|event| self.notes[event] = BLANK);
        self.notes.resize(events.max(self.notes.len()), BLANK);
        self.held.resize(slots, (UNNEEDED, 0));
        self.earlier.clear();
        (self.last_folded, self.ticks) = (0, 0);
    }

    /// Says whether the event was not needed before.
    #[inline]
    fn need(&mut self, event: usize, bound: i64) -> bool {
        let needed = &mut self.notes[event].needed;
        let is_new = *needed == UNNEEDED;
        *needed = bound.min(LIMIT).min(*needed);
        if is_new {
            self.noted.push(event);
        }
        is_new
    }
}

impl Engine {
    /// Adds literals that held before the event `time`, and that imply `lit`.
    #[inline]
    pub(super) fn explain(&self, lit: Lit, reason: Reason, time: usize, into: &mut Vec<Lit>) {
        let start = into.len();
        match reason {
            Reason::Decision => {}
            Reason::Clause(clause) => {
                into.extend(
                    self.clauses.literals(clause).iter().filter(|own| own.var != lit.var).map(|&own| !own),
                );
            }
            Reason::Stored { start, length } => into.extend_from_slice(self.trail.stored(start, length)),
            Reason::Lazy { owner, note } => {
                self.propagators.get(owner).explain(Inference { lit, note, time }, &self.trail, into);
            }
        }
        if let Some(audit) = &self.audit {
            audit.note_step(lit, reason, &into[start..], &self.trail, time);
        }
    }

    /// True literals that cannot all hold, by the inference that has failed.
    pub(super) fn explain_failure(&mut self) -> Vec<Lit> {
        let mut conflict = std::mem::take(&mut self.spare);
        conflict.clear();
        if let Some((lit, reason)) = self.trail.failure.take() {
            let is_lazy = matches!(reason, Reason::Lazy { .. });
            let lit = if is_lazy { lit.var.at_most(self.trail.lower(lit.var) - 1) } else { lit };
            self.explain(lit, reason, self.trail.events.len(), &mut conflict);
            conflict.push(!lit);
        }
        conflict
    }

    /// Learns from a conflict at `level`, goes back to where the new clause applies, and applies it.
    ///
    /// What follows from the first `folded` levels alone is put down to their decisions. They hold
    /// throughout a search, so the clause is shorter and no less useful.
    pub(super) fn learn(
        &mut self,
        conflict: Vec<Lit>,
        level: usize,
        folded: usize,
        budget: &mut Budget<'_>,
    ) -> Step {
        self.backtrack(level);
        let mut analysis = std::mem::take(&mut self.analysis);
        analysis.begin(self.trail.events.len(), 2 * self.trail.count());
        analysis.folded = folded;
        let audited = self.audit.as_ref().map(|_| conflict.clone());
        let pivot = self.resolve(&mut analysis, conflict, level);
        self.build_clause(&mut analysis, pivot);
        let Analysis { clause, levels, .. } = &mut analysis;
        if let Some((audit, conflict)) = self.audit.as_ref().zip(audited) {
            audit.check_learned(clause, &conflict, &self.trail, folded);
        }
        levels.clear();
        levels.extend(clause.iter().map(|&lit| self.trail.level_of(!lit)));
        let second = (1..clause.len()).max_by_key(|&place| levels[place]);
        let target = second.map_or(self.base, |second| levels[second]);
        if let Some(second) = second {
            clause.swap(1, second);
        }
        levels.sort_unstable();
        levels.dedup();
        let lbd = levels.iter().filter(|&&level| level > folded).count() as u32;
        self.restarts.note_conflict(lbd);
        self.backtrack(target);
        self.export(clause, lbd);
        let reason = match clause.len() {
            1 => Reason::Decision,
            _ => Reason::Clause(self.clauses.attach(clause, Header::new(lbd, self.conflicts as u32))),
        };
        let step = self.trail.imply(clause[0], reason);
        budget.spend((analysis.ticks + 4 * analysis.clause.len() + 30) as u64);
        self.analysis = analysis;
        step
    }

    /// Replaces events of `level` by their reasons until one is left, and gives that one.
    fn resolve(&mut self, analysis: &mut Analysis, mut reasons: Vec<Lit>, level: usize) -> usize {
        let (mut open, mut place) = (0, self.trail.events.len());
        loop {
            analysis.ticks += 2 + 2 * reasons.len();
            for lit in reasons.drain(..) {
                let Some(event) = self.trail.cause(lit) else { continue };
                let own_level = self.trail.events[event].level as usize;
                if own_level <= analysis.folded {
                    analysis.last_folded = analysis.last_folded.max(own_level);
                } else if analysis.need(event, lit.bound) {
                    self.branching.bump(lit);
                    if own_level == level { open += 1 } else { analysis.earlier.push(event) }
                }
            }
            place -= 1;
            while analysis.notes[place].needed == UNNEEDED {
                self.trail.unassign(place);
                place -= 1;
            }
            open -= 1;
            if open == 0 {
                self.spare = reasons;
                return place;
            }
            let event = self.trail.events[place];
            self.trail.unassign(place);
            match event.reason {
                Reason::Clause(clause) => self.clauses.note_use(clause, self.conflicts as u32),
                Reason::Lazy { owner, note } => {
                    analysis.ticks += self.propagators.explanation_cost(owner, note) as usize / 2
                }
                Reason::Decision | Reason::Stored { .. } => {}
            }
            self.explain(event.var.at_most(analysis.notes[place].needed), event.reason, place, &mut reasons);
        }
    }

    fn build_clause(&self, analysis: &mut Analysis, pivot: usize) {
        let mut events = std::mem::take(&mut analysis.earlier);
        events.push(pivot);
        events.sort_unstable_by(|a, b| b.cmp(a));
        // A later bound on a variable implies the earlier ones.
        events.retain(|&event| {
            let held = &mut analysis.held[self.trail.events[event].var.slot()];
            let is_first = held.0 == UNNEEDED;
            if is_first {
                *held = (analysis.notes[event].needed, event);
            }
            is_first
        });
        analysis.clause.clear();
        // Earliest first: what is shown for one literal then holds for those after it.
        for &event in events.iter().rev() {
            let lit = self.trail.events[event].var.at_most(analysis.notes[event].needed);
            if event == pivot || !self.is_implied(analysis, lit, event, event, MINIMIZING_DEPTH) {
                analysis.clause.push(!lit);
            }
        }
        analysis.clause.reverse();
        events.iter().for_each(|&event| analysis.held[self.trail.events[event].var.slot()].0 = UNNEEDED);
        analysis.earlier = events;
        for level in (self.base + 1..=analysis.last_folded).rev() {
            let decision =
                self.trail.events[self.trail.length_at(level - 1)..self.trail.length_at(level)].first();
            if let Some(decision) =
                decision.filter(|own| analysis.clause.iter().all(|lit| lit.var != -own.var))
            {
                analysis.clause.push(!decision.lit());
            }
        }
    }

    /// Whether `lit`, which `event` made true, follows from the clause's literals before the event `top`.
    fn is_implied(&self, analysis: &mut Analysis, lit: Lit, event: usize, top: usize, depth: usize) -> bool {
        if analysis.notes[event].implied <= lit.bound {
            return true;
        }
        let reason = self.trail.events[event].reason;
        let is_hopeless = match reason {
            Reason::Decision => true,
            Reason::Clause(_) => false,
            Reason::Stored { length, .. } => length > MINIMIZING_LENGTH,
            Reason::Lazy { owner, note } => {
                self.propagators.explanation_cost(owner, note) > MINIMIZING_LENGTH
            }
        };
        if is_hopeless || depth == 0 || analysis.notes[event].has_failed {
            return false;
        }
        let start = analysis.stack.len();
        self.explain(lit, reason, event, &mut analysis.stack);
        analysis.ticks += 2 + (analysis.stack.len() - start) / 2;
        let is_implied = (start..analysis.stack.len()).all(|place| {
            let premise = analysis.stack[place].var.at_most(analysis.stack[place].bound.min(LIMIT));
            let (bound, holder) = analysis.held[premise.var.slot()];
            if bound <= premise.bound && holder < top {
                return true;
            }
            let Some(cause) = self.trail.cause(premise) else { return true };
            let level = self.trail.events[cause].level as usize;
            if level <= analysis.folded {
                analysis.last_folded = analysis.last_folded.max(level);
                return true;
            }
            self.is_implied(analysis, premise, cause, top, depth - 1)
        });
        analysis.stack.truncate(start);
        analysis.noted.push(event);
        if is_implied {
            analysis.notes[event].implied = lit.bound;
        } else {
            analysis.notes[event].has_failed = true;
        }
        is_implied
    }

    /// The levels whose decisions make these true literals true, last first.
    pub(super) fn decisions_behind(&mut self, mut reasons: Vec<Lit>, budget: &mut Budget<'_>) -> Vec<usize> {
        let mut analysis = std::mem::take(&mut self.analysis);
        analysis.begin(self.trail.events.len(), 2 * self.trail.count());
        let (mut levels, mut open) = (Vec::new(), BinaryHeap::new());
        loop {
            budget.spend(4 + 2 * reasons.len() as u64);
            for lit in reasons.drain(..) {
                open.extend(self.trail.cause(lit).filter(|&cause| analysis.need(cause, lit.bound)));
            }
            let Some(place) = open.pop() else { break };
            let event = self.trail.events[place];
            match event.reason {
                Reason::Decision => levels.push(event.level as usize),
                reason => {
                    self.explain(event.var.at_most(analysis.notes[place].needed), reason, place, &mut reasons)
                }
            }
        }
        (self.analysis, self.spare) = (analysis, reasons);
        levels
    }
}
