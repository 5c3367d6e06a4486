//! Clauses of bound literals, with two watches each.

use super::literal::{Lit, View};
use super::trail::Reason;
use super::{Halt, Solver};

/// Learned clauses that span so few levels are kept for good.
const LASTING_GLUE: u32 = 2;

/// Wakes a clause when its view's bound falls to `threshold`, which makes a watched literal false.
#[derive(Clone, Copy)]
struct Watch {
    threshold: i64,
    /// Another literal of the clause; if it is true, the clause need not be read.
    blocker: Lit,
    clause: u32,
}

/// In a watch's `clause`: the blocker is the only other literal.
const BINARY: u32 = 1 << 31;

/// What stands before a clause's literals, in the shape of one.
#[derive(Clone, Copy)]
struct Header {
    length: usize,
    /// How many levels it spanned when it was learned; 0 if it was stated.
    glue: u32,
    /// The count of conflicts when it last had a part in one.
    used: u32,
}

impl Header {
    fn read(slot: Lit) -> Self {
        Self { length: slot.view.index(), glue: (slot.bound >> 32) as u32, used: slot.bound as u32 }
    }

    fn slot(self) -> Lit {
        View(self.length as u32).at_most(i64::from(self.glue) << 32 | i64::from(self.used))
    }
}

#[derive(Default)]
pub(super) struct Clauses {
    /// Each clause's header and then its literals, the watched two first. No two have one view.
    arena: Vec<Lit>,
    watches: Vec<Vec<Watch>>,
    pub seen: usize,
}

impl Clauses {
    pub fn add_variable(&mut self) {
        self.watches.extend([Vec::new(), Vec::new()]);
    }

    fn literals(&self, clause: u32) -> &[Lit] {
        &self.arena[clause as usize + 1..][..Header::read(self.arena[clause as usize]).length]
    }

    pub fn attach(&mut self, literals: &[Lit], glue: u32, now: u32) -> u32 {
        let clause: u32 = self.arena.len() as u32;
        self.arena.push(Header { length: literals.len(), glue, used: now }.slot());
        self.arena.extend_from_slice(literals);
        for (own, other) in [(0, 1), (1, 0)] {
            let falsifier: Lit = !literals[own];
            let clause: u32 = if literals.len() == 2 { clause | BINARY } else { clause };
            self.watches[falsifier.view.index()].push(Watch {
                threshold: falsifier.bound,
                blocker: literals[other],
                clause,
            });
        }
        clause
    }

    pub fn note_use(&mut self, clause: u32, now: u32) {
        let slot: &mut Lit = &mut self.arena[clause as usize];
        *slot = Header { used: now, ..Header::read(*slot) }.slot();
    }

    #[inline]
    pub fn explain(&self, clause: u32, lit: Lit, into: &mut Vec<Lit>) {
        let view: View = lit.view;
        into.extend(self.literals(clause).iter().filter(|other| other.view != view).map(|other| !*other));
    }
}

fn unpack(mut arena: &[Lit]) -> impl Iterator<Item = (Header, &[Lit])> {
    std::iter::from_fn(move || {
        let header: Header = Header::read(*arena.split_off_first()?);
        Some((header, arena.split_off(..header.length)?))
    })
}

impl Solver {
    /// The clauses that were not learned and that no bound satisfies yet, without their false literals.
    pub fn stated_clauses(&self) -> Vec<Vec<Lit>> {
        unpack(&self.clauses.arena)
            .filter(|(header, literals)| {
                header.glue == 0 && !literals.iter().any(|lit| self.trail.is_true(*lit))
            })
            .map(|(_, literals)| literals.iter().copied().filter(|lit| !self.trail.is_false(*lit)).collect())
            .collect()
    }

    /// States that one of these holds.
    pub fn add_clause(&mut self, literals: impl IntoIterator<Item = Lit>) {
        let mut open: Vec<Lit> = literals.into_iter().filter(|lit| !self.trail.is_false(*lit)).collect();
        // Of two bounds on one view, the weaker says all that the two do.
        open.sort_unstable_by_key(|lit| (lit.view, std::cmp::Reverse(lit.bound)));
        open.dedup_by_key(|lit| lit.view);
        let covers =
            |pair: &[Lit]| pair[0].view == pair[1].view.negated() && (!pair[0]).bound <= pair[1].bound;
        if !open.iter().any(|lit| self.trail.is_true(*lit)) && !open.windows(2).any(covers) {
            self.keep_clause(&open, 0, 0);
        }
    }

    fn keep_clause(&mut self, open: &[Lit], glue: u32, used: u32) {
        let step = match open {
            [] => Err(Halt::Conflict),
            [unit] => self.imply(*unit, Reason::Decision),
            _ if self.clauses.arena.len() + open.len() >= BINARY as usize => Err(Halt::OutOfRange),
            _ => {
                self.clauses.attach(open, glue, used);
                Ok(())
            }
        };
        self.at_root(step);
    }

    /// Wakes the clauses that watch the next event's view. Says whether there was an event.
    #[inline]
    pub(super) fn visit_clauses(&mut self) -> Result<bool, Halt> {
        let Some(event) = self.trail.events.get(self.clauses.seen) else { return Ok(false) };
        let (view, bound): (View, i64) = (event.view, event.new);
        self.clauses.seen += 1;
        if self.trail.upper(view) < bound || self.clauses.watches[view.index()].is_empty() {
            return Ok(true);
        }
        let mut watches: Vec<Watch> = std::mem::take(&mut self.clauses.watches[view.index()]);
        let (mut place, mut step): (usize, super::Step) = (0, Ok(()));
        self.steps += watches.len() as u64 / 4;
        while let Some(watch) = watches.get_mut(place) {
            // One branch that is nearly always taken costs less than two that are hard to predict.
            if (bound > watch.threshold) | self.trail.is_true(watch.blocker) {
                place += 1;
                continue;
            }
            if watch.clause & BINARY == 0 && self.move_watch(watch, view) {
                watches.swap_remove(place);
                continue;
            }
            place += 1;
            if !self.trail.is_true(watch.blocker) {
                step = self.imply(watch.blocker, Reason::Clause(watch.clause & !BINARY));
                if step.is_err() {
                    break;
                }
            }
        }
        self.clauses.watches[view.index()] = watches;
        step.map(|()| true)
    }

    /// Watches another literal if that is needed and possible. If not, the blocker is the other watched one.
    #[inline]
    fn move_watch(&mut self, watch: &mut Watch, view: View) -> bool {
        let start: usize = watch.clause as usize + 1;
        let length: usize = Header::read(self.clauses.arena[start - 1]).length;
        let literals: &mut [Lit] = &mut self.clauses.arena[start..start + length];
        if literals[0].view == view.negated() {
            literals.swap(0, 1);
        }
        watch.blocker = literals[0];
        if self.trail.is_true(watch.blocker) {
            return false;
        }
        let Some(offset) = literals[2..].iter().position(|lit| !self.trail.is_false(*lit)) else {
            return false;
        };
        literals.swap(1, offset + 2);
        let falsifier: Lit = !literals[1];
        self.clauses.watches[falsifier.view.index()].push(Watch { threshold: falsifier.bound, ..*watch });
        true
    }

    /// With the root settled, drops what is satisfied, and all but `kept` of the learned clauses.
    pub(super) fn reduce_clauses(&mut self, kept: usize) {
        let arena: Vec<Lit> = std::mem::take(&mut self.clauses.arena);
        let clauses: Vec<(Header, &[Lit])> = unpack(&arena).collect();
        let mut uses: Vec<u32> = clauses
            .iter()
            .filter(|clause| clause.0.glue > LASTING_GLUE)
            .map(|clause| clause.0.used)
            .collect();
        let oldest: u32 =
            uses.len().checked_sub(kept + 1).map_or(0, |dropped| *uses.select_nth_unstable(dropped).1);
        self.clauses.watches.iter_mut().for_each(Vec::clear);
        let mut open: Vec<Lit> = Vec::new();
        for (header, literals) in clauses {
            let is_stale: bool = header.glue > LASTING_GLUE && header.used < oldest;
            if !is_stale && !literals.iter().any(|lit| self.trail.is_true(*lit)) {
                open.clear();
                open.extend(literals.iter().filter(|lit| !self.trail.is_false(**lit)));
                self.keep_clause(&open, header.glue, header.used);
            }
        }
        self.steps += arena.len() as u64;
    }

    /// How many literals the clauses hold.
    pub(super) fn clause_volume(&self) -> usize {
        self.clauses.arena.len()
    }
}
