//! Learns a clause from a conflict, at the first unique implication point, and finds cores.

use super::literal::{LIMIT, Lit, View};
use super::trail::{Event, Reason};
use super::{Solver, Step};

const UNNEEDED: i64 = i64::MAX;

/// How far back a literal's reasons are followed to show that the clause does not need it.
const MINIMIZING_DEPTH: usize = 12;

/// Longer sums cost more to explain than leaving a literal out gains.
const MINIMIZING_SUM: usize = 12;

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
    /// By view: the bound that the clause has on it, and that bound's event.
    held: Vec<(i64, usize)>,
    /// The needed events below the conflict's level.
    earlier: Vec<usize>,
    /// The last level of the query's given literals that the clause relies on.
    given_level: usize,
    stack: Vec<Lit>,
    clause: Vec<Lit>,
}

impl Analysis {
    fn begin(&mut self, events: usize, views: usize) {
        self.noted.drain(..).for_each(|event| self.notes[event] = BLANK);
        self.notes.resize(events.max(self.notes.len()), BLANK);
        self.held.resize(views, (UNNEEDED, 0));
        self.earlier.clear();
        self.given_level = 0;
    }

    /// Says whether the event was not needed before.
    #[inline]
    fn need(&mut self, event: usize, bound: i64) -> bool {
        let needed: &mut i64 = &mut self.notes[event].needed;
        let is_new: bool = *needed == UNNEEDED;
        *needed = bound.min(LIMIT).min(*needed);
        if is_new {
            self.noted.push(event);
        }
        is_new
    }
}

impl Solver {
    /// The last level that has a part in the conflict.
    pub(super) fn conflict_level(&self) -> usize {
        let level = |lit: &Lit| self.trail.cause(*lit).map(|event| self.trail.events[event].level as usize);
        self.conflict.iter().filter_map(level).max().unwrap_or(0)
    }

    /// Learns from a conflict at `level`, goes back to where the new clause applies, and applies it.
    ///
    /// What follows from the first `folded` levels alone is put down to their decisions. They hold
    /// throughout a query, so the clause is shorter and no less useful.
    pub(super) fn learn(&mut self, level: usize, folded: usize) -> Step {
        self.backtrack(level);
        let mut analysis: Analysis = std::mem::take(&mut self.analysis);
        analysis.begin(self.trail.events.len(), self.trail.views());
        let pivot: usize = self.resolve(&mut analysis, level, folded);
        self.build_clause(&mut analysis, pivot, folded);
        let clause: &mut Vec<Lit> = &mut analysis.clause;
        let level_of =
            |lit: &Lit| self.trail.cause(!*lit).map_or(0, |event| self.trail.events[event].level as usize);
        let mut levels: Vec<usize> = clause.iter().map(level_of).collect();
        let second: Option<usize> = (1..clause.len()).max_by_key(|place| levels[*place]);
        let target: usize = second.map_or(0, |second| levels[second]);
        clause.swap(second.map_or(0, |_| 1), second.unwrap_or(0));
        levels.sort_unstable();
        levels.dedup();
        let glue: u32 = levels.iter().filter(|level| **level > folded).count() as u32;
        self.backtrack(target);
        let reason: Reason = match clause.len() {
            1 => Reason::Decision,
            _ => Reason::Clause(self.clauses.attach(clause, glue, self.schedule.conflicts as u32)),
        };
        let step: Step = self.imply(clause[0], reason);
        self.analysis = analysis;
        step
    }

    /// Replaces events of `level` by their reasons until one is left, and gives that one.
    fn resolve(&mut self, analysis: &mut Analysis, level: usize, folded: usize) -> usize {
        let mut reasons: Vec<Lit> = std::mem::take(&mut self.conflict);
        let (mut open, mut place): (usize, usize) = (0, self.trail.events.len());
        loop {
            self.steps += reasons.len() as u64;
            for lit in reasons.drain(..) {
                let Some(event) = self.trail.cause(lit) else { continue };
                let own_level: usize = self.trail.events[event].level as usize;
                if own_level <= folded {
                    analysis.given_level = analysis.given_level.max(own_level);
                } else if analysis.need(event, lit.bound) {
                    self.branching.activity.bump(lit.view.variable(), 1.0);
                    if own_level == level { open += 1 } else { analysis.earlier.push(event) }
                }
            }
            place -= 1;
            while analysis.notes[place].needed == UNNEEDED {
                self.trail.lift(place);
                place -= 1;
            }
            open -= 1;
            if open == 0 {
                self.conflict = reasons;
                return place;
            }
            let event: Event = self.trail.events[place];
            self.trail.lift(place);
            match event.reason {
                Reason::Clause(clause) => self.clauses.note_use(clause, self.schedule.conflicts as u32),
                Reason::Sum(sum) => self.steps += self.sums.get(sum).length() as u64,
                Reason::Proof(proof) => self.steps += self.proofs.get(proof).length() as u64,
                Reason::Decision | Reason::Edge(_) | Reason::BrokenEdge(_) => {}
            }
            self.explain(event.view.at_most(analysis.notes[place].needed), event.reason, place, &mut reasons);
        }
    }

    fn build_clause(&self, analysis: &mut Analysis, pivot: usize, folded: usize) {
        let mut events: Vec<usize> = std::mem::take(&mut analysis.earlier);
        events.push(pivot);
        events.sort_unstable_by(|a, b| b.cmp(a));
        // A later bound on a view implies the earlier ones.
        events.retain(|&event| {
            let held: &mut (i64, usize) = &mut analysis.held[self.trail.events[event].view.index()];
            let is_first: bool = held.0 == UNNEEDED;
            if is_first {
                *held = (analysis.notes[event].needed, event);
            }
            is_first
        });
        analysis.clause.clear();
        // Earliest first: what is shown for one literal then holds for those after it.
        for &event in events.iter().rev() {
            let lit: Lit = self.trail.events[event].view.at_most(analysis.notes[event].needed);
            if event == pivot || !self.is_implied(analysis, lit, event, event, folded, MINIMIZING_DEPTH) {
                analysis.clause.push(!lit);
            }
        }
        analysis.clause.reverse();
        events.iter().for_each(|&event| analysis.held[self.trail.events[event].view.index()].0 = UNNEEDED);
        analysis.earlier = events;
        for level in (1..=analysis.given_level).rev() {
            let decision =
                self.trail.events[self.trail.length_at(level - 1)..self.trail.length_at(level)].first();
            let is_new = |view: View| analysis.clause.iter().all(|lit| lit.view != view.negated());
            if let Some(decision) = decision.filter(|decision| is_new(decision.view)) {
                analysis.clause.push(!decision.view.at_most(decision.new));
            }
        }
    }

    /// Whether `lit`, which `event` made true, follows from the clause's literals before the event `top`.
    fn is_implied(
        &self,
        analysis: &mut Analysis,
        lit: Lit,
        event: usize,
        top: usize,
        folded: usize,
        depth: usize,
    ) -> bool {
        let reason: Reason = self.trail.events[event].reason;
        let is_costly: bool = match reason {
            Reason::Sum(sum) => self.sums.get(sum).length() > MINIMIZING_SUM,
            _ => matches!(reason, Reason::Proof(_)),
        };
        if analysis.notes[event].implied <= lit.bound {
            return true;
        }
        if reason == Reason::Decision || depth == 0 || is_costly || analysis.notes[event].has_failed {
            return false;
        }
        let start: usize = analysis.stack.len();
        self.explain(lit, reason, event, &mut analysis.stack);
        let is_implied: bool = (start..analysis.stack.len()).all(|place| {
            let premise: Lit = analysis.stack[place].view.at_most(analysis.stack[place].bound.min(LIMIT));
            let (bound, holder): (i64, usize) = analysis.held[premise.view.index()];
            if bound <= premise.bound && holder < top {
                return true;
            }
            let Some(cause) = self.trail.cause(premise) else { return true };
            let level: usize = self.trail.events[cause].level as usize;
            if level <= folded {
                analysis.given_level = analysis.given_level.max(level);
                return true;
            }
            self.is_implied(analysis, premise, cause, top, folded, depth - 1)
        });
        analysis.stack.truncate(start);
        analysis.noted.push(event);
        if is_implied {
            analysis.notes[event].implied = lit.bound
        } else {
            analysis.notes[event].has_failed = true
        }
        is_implied
    }

    /// The levels whose decisions make the true literal `lit` true. It takes all decisions back.
    pub(super) fn decisions_behind(&mut self, lit: Lit) -> Vec<usize> {
        let mut analysis: Analysis = std::mem::take(&mut self.analysis);
        analysis.begin(self.trail.events.len(), self.trail.views());
        let (mut levels, mut reasons): (Vec<usize>, Vec<Lit>) = (Vec::new(), vec![lit]);
        for place in (self.trail.length_at(0)..self.trail.events.len()).rev() {
            for lit in reasons.drain(..) {
                self.trail.cause(lit).map(|cause| analysis.need(cause, lit.bound));
            }
            let event: Event = self.trail.events[place];
            self.trail.lift(place);
            match (analysis.notes[place].needed, event.reason) {
                (UNNEEDED, _) => {}
                (_, Reason::Decision) => levels.push(event.level as usize),
                (needed, reason) => self.explain(event.view.at_most(needed), reason, place, &mut reasons),
            }
        }
        self.analysis = analysis;
        self.backtrack(0);
        levels
    }
}
