//! Clauses of bound literals, with two watches each.

use std::ops::Range;

use super::watches::{Watch, Watches};
use super::{Event, Reason, Step, Trail};
use crate::Budget;
use crate::model::{Lit, Var};

/// Learned clauses of no greater LBD are kept for good, and those of the second tier for longer than the rest.
const CORE_LBD: u32 = 2;
const SECOND_TIER_LBD: u32 = 6;

/// In a watch's `clause`: the blocker is the only other literal.
const BINARY: u32 = 1 << 31;

/// What stands before a clause's literals, in the shape of one.
#[derive(Clone, Copy)]
pub(super) struct Header {
    length: usize,
    /// Literal block distance: how many levels it spanned when it was learned. 0 if it was stated.
    pub lbd: u32,
    /// The count of conflicts when it last had a part in one.
    pub used: u32,
    /// Where the last search for a literal to watch ended (Gent, "Optimal Implementation of Watched Literals").
    cursor: usize,
    pub is_vivified: bool,
}

impl Header {
    pub fn new(lbd: u32, used: u32) -> Self {
        Self { length: 0, lbd, used, cursor: 2, is_vivified: false }
    }

    #[inline]
    fn read(slot: Lit) -> Self {
        let bits = slot.bound as u64;
        Self {
            length: slot.var.slot(),
            lbd: (bits >> 57) as u32,
            is_vivified: bits >> 56 & 1 == 1,
            cursor: (bits >> 32) as usize & 0xff_ffff,
            used: bits as u32,
        }
    }

    #[inline]
    fn slot(self) -> Lit {
        let cursor = if self.cursor >> 24 == 0 { self.cursor } else { 2 };
        let flags = u64::from(self.lbd.min(127)) << 1 | u64::from(self.is_vivified);
        Var(self.length as u32).at_most((flags << 56 | (cursor as u64) << 32 | u64::from(self.used)) as i64)
    }
}

#[derive(Default)]
pub(super) struct Clauses {
    /// Each clause's header and then its literals, the watched two first. No two have one variable and sign.
    arena: Vec<Lit>,
    /// By slot.
    watches: Vec<Watches>,
    /// How many events have woken their watches.
    pub seen: usize,
}

fn unpack(mut arena: &[Lit]) -> impl Iterator<Item = (Header, &[Lit])> {
    std::iter::from_fn(move || {
        let header = Header::read(*arena.split_off_first()?);
        Some((header, arena.split_off(..header.length)?))
    })
}

impl Clauses {
    pub fn add_variable(&mut self) {
        self.watches.extend([Watches::default(), Watches::default()]);
    }

    /// How many literals and headers it holds.
    pub fn volume(&self) -> usize {
        self.arena.len()
    }

    pub fn is_full(&self) -> bool {
        self.arena.len() >= BINARY as usize / 2
    }

    #[inline]
    pub fn literals(&self, clause: u32) -> &[Lit] {
        &self.arena[clause as usize + 1..][..self.arena[clause as usize].var.slot()]
    }

    /// Adds a clause of two or more literals, and watches its first two.
    pub fn attach(&mut self, literals: &[Lit], header: Header) -> u32 {
        let id = self.arena.len() as u32;
        self.arena.push(Header { length: literals.len(), cursor: 2, ..header }.slot());
        self.arena.extend_from_slice(literals);
        let clause = if literals.len() == 2 { id | BINARY } else { id };
        for (own, blocker) in [(literals[0], literals[1]), (literals[1], literals[0])] {
            self.watches[(!own).var.slot()].push(Watch { threshold: (!own).bound, blocker, clause });
        }
        id
    }

    /// Each learned clause with its LBD.
    pub fn learned(&self) -> impl Iterator<Item = (u32, &[Lit])> {
        unpack(&self.arena).map(|(header, literals)| (header.lbd, literals)).filter(|clause| clause.0 > 0)
    }

    pub fn note_use(&mut self, clause: u32, now: u32) {
        let slot = &mut self.arena[clause as usize];
        *slot = Header { used: now, ..Header::read(*slot) }.slot();
    }

    /// Drops the clauses that were added since the volume was this.
    pub fn truncate(&mut self, volume: usize) {
        let watched = unpack(&self.arena[volume..]).flat_map(|(_, literals)| &literals[..2]);
        let mut slots: Vec<usize> = watched.map(|&lit| (!lit).var.slot()).collect();
        slots.sort_unstable();
        slots.dedup();
        for slot in slots {
            self.watches[slot].retain(|watch| ((watch.clause & !BINARY) as usize) < volume);
        }
        self.arena.truncate(volume);
    }

    /// Unit propagation, until no event is new.
    #[inline]
    pub fn propagate(&mut self, trail: &mut Trail, budget: &mut Budget<'_>) -> Step {
        while let Some(&Event { var, old, new, .. }) = trail.events.get(self.seen) {
            self.seen += 1;
            if let Some(next) = trail.events.get(self.seen) {
                self.watches[next.var.slot()].touch();
            }
            if self.watches[var.slot()].is_unused() {
                continue;
            }
            let (mut watches, mut ticks) = (std::mem::take(&mut self.watches[var.slot()]), 2);
            let lists = watches.passed(old, new, || trail.root.width(var) > 1);
            let step =
                lists.iter_mut().try_for_each(|list| self.visit(list, var, new..old, trail, &mut ticks));
            self.watches[var.slot()] = watches;
            budget.spend(ticks as u64);
            step?;
        }
        Ok(())
    }

    #[inline]
    fn visit(
        &mut self,
        watches: &mut Vec<Watch>,
        var: Var,
        passed: Range<i64>,
        trail: &mut Trail,
        ticks: &mut usize,
    ) -> Step {
        *ticks += watches.len() / 4;
        let (mut place, fall) = (0, passed.end.abs_diff(passed.start));
        while let Some(watch) = watches.get_mut(place) {
            // One branch that is nearly always taken costs less than two that are hard to predict.
            if (watch.threshold.wrapping_sub(passed.start) as u64 >= fall) | trail.is_true(watch.blocker) {
                place += 1;
                continue;
            }
            *ticks += 1;
            if watch.clause & BINARY == 0 && self.move_watch(watch, var, trail, ticks) {
                watches.swap_remove(place);
                continue;
            }
            place += 1;
            trail.imply(watch.blocker, Reason::Clause(watch.clause & !BINARY))?;
        }
        Ok(())
    }

    /// Watches another literal if that is needed and possible. If not, the blocker is the other watched one.
    #[inline]
    fn move_watch(&mut self, watch: &mut Watch, var: Var, trail: &Trail, ticks: &mut usize) -> bool {
        let start = watch.clause as usize;
        let header = Header::read(self.arena[start]);
        let (slot, literals) = self.arena[start..=start + header.length].split_at_mut(1);
        if literals[0].var == -var {
            literals.swap(0, 1);
        }
        watch.blocker = literals[0];
        if trail.is_true(watch.blocker) {
            return false;
        }
        *ticks += 1;
        let find = |from: usize, to: usize| {
            Some(from + literals[from..to].iter().position(|&lit| !trail.is_false(lit))?)
        };
        let Some(cursor) = find(header.cursor, header.length).or_else(|| find(2, header.cursor)) else {
            *ticks += header.length / 8;
            return false;
        };
        slot[0] = Header { cursor, ..header }.slot();
        literals.swap(1, cursor);
        let falsifier = !literals[1];
        self.watches[falsifier.var.slot()].push(Watch { threshold: falsifier.bound, ..*watch });
        true
    }

    /// At a root that is propagated: drops what is satisfied, and all but `kept` of the learned
    /// clauses outside the core. Takes out and gives the few most promising that have not been vivified.
    pub fn reduce(
        &mut self,
        trail: &Trail,
        kept: usize,
        grace: u32,
        to_vivify: usize,
    ) -> Vec<(Header, Vec<Lit>)> {
        let arena = std::mem::take(&mut self.arena);
        let worth = |header: &Header| {
            header.used.saturating_add(if header.lbd <= SECOND_TIER_LBD { grace } else { 0 })
        };
        let mut worths: Vec<u32> =
            unpack(&arena).filter(|clause| clause.0.lbd > CORE_LBD).map(|clause| worth(&clause.0)).collect();
        let least =
            worths.len().checked_sub(kept + 1).map_or(0, |dropped| *worths.select_nth_unstable(dropped).1);
        let is_fresh = |header: &Header| {
            (1..=SECOND_TIER_LBD).contains(&header.lbd) && !header.is_vivified && header.length > 2
        };
        let mut uses: Vec<u32> =
            unpack(&arena).filter(|clause| is_fresh(&clause.0)).map(|clause| clause.0.used).collect();
        let recent =
            uses.len().checked_sub(to_vivify + 1).map_or(0, |passed| *uses.select_nth_unstable(passed).1);
        self.watches.iter_mut().for_each(Watches::clear);
        self.arena.reserve(arena.len());
        let (mut open, mut taken) = (Vec::new(), Vec::new());
        for (header, literals) in unpack(&arena) {
            if header.lbd > CORE_LBD && worth(&header) < least
                || literals.iter().any(|&lit| trail.is_true(lit))
            {
                continue;
            }
            open.clear();
            open.extend(literals.iter().filter(|&&lit| !trail.is_false(lit)));
            if is_fresh(&header) && header.used > recent {
                taken.push((header, open.clone()));
            } else {
                self.attach(&open, header);
            }
        }
        taken
    }
}
