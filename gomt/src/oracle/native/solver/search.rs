//! The loop of decisions and conflicts, with its restarts.

use std::sync::atomic::{AtomicBool, Ordering};

use super::literal::{LIMIT, Lit};
use super::trail::Reason;
use super::{Halt, Solver};
use crate::error::Limits;

/// With more given literals than this, a clause that named them all would be longer for it.
const MAX_FOLDED: usize = 4;

/// The conflicts between restarts are this many times Luby's sequence.
const RESTART_UNIT: u64 = 150;

/// What is left of each variable's activity after a conflict.
const DECAY: f64 = 0.95;

/// How many learned clauses the first reduction keeps, and how many more each later one does.
const KEPT: u64 = 1500;
const KEPT_GROWTH: u64 = 100;

/// A reduction reads every clause, so it waits for one conflict for each so many literals.
const LITERALS_PER_CONFLICT: u64 = 500;

/// Old pins are dropped once there is one for each so many literals of the clauses.
const LITTER_SHARE: usize = 8;

/// After so many decisions with no conflict, a model looks likely.
const CALM_DECISIONS: u32 = 8;

/// At a leaf the relaxation is only a warm start, and gets no more than so many slices of work.
const LEAF_SLICES: u32 = 20;

/// The limits are looked at once in so many steps.
const STEPS_PER_LOOK: u64 = 2000;

pub(crate) enum Verdict {
    /// Every variable is fixed, until the solver is next changed.
    Sat,
    /// With the positions of assumptions that clash.
    Unsat(Vec<usize>),
    GaveUp,
}

#[derive(Clone, Copy)]
pub(crate) struct Budget<'a> {
    pub conflicts: u64,
    /// In the units of [`Solver::work`].
    pub work: u64,
    /// If not, it gives up once it has gone on for a while without a conflict.
    pub wants_model: bool,
    pub limits: &'a Limits,
    pub news: Option<&'a AtomicBool>,
}

impl Budget<'_> {
    pub fn has_news(&self) -> bool {
        self.news.is_some_and(|news| news.load(Ordering::Relaxed))
    }
}

#[derive(Default)]
pub(super) struct Schedule {
    pub conflicts: u64,
    /// How many levels the query's own literals take.
    pub assumed: usize,
    /// The literal for the last pins, and how many pins have been stated since old ones were dropped.
    switch: Option<Lit>,
    litter: usize,
    restarts: u64,
    next_restart: u64,
    reductions: u64,
    last_reduction: u64,
}

/// 1, 1, 2, 1, 1, 2, 4, …, from the index 1.
fn luby(mut index: u64) -> u64 {
    while !(index + 1).is_power_of_two() {
        index -= (1 << index.ilog2()) - 1;
    }
    index.div_ceil(2)
}

impl Solver {
    /// Looks for values under which `given` and `assumptions` hold.
    pub fn solve(&mut self, given: &[Lit], assumptions: &[Lit], budget: Budget<'_>) -> Result<Verdict, Halt> {
        self.reals.allow(budget.conflicts, budget.work);
        let verdict: Result<Verdict, Halt> = self.search(given, assumptions, budget);
        self.reals.allow(u64::MAX, u64::MAX);
        match verdict {
            Err(Halt::Conflict) => Ok(Verdict::Unsat(Vec::new())),
            other => other,
        }
    }

    /// As [`solve`](Self::solve) with all of these given. The pins are many and last for this search
    /// only, so one literal stands for them in what is learned, and is later made false. Those
    /// literals are ever lower bounds on one variable, which other searches leave at 0.
    pub fn solve_within(&mut self, given: &[Lit], pins: &[Lit], budget: Budget<'_>) -> Result<Verdict, Halt> {
        self.backtrack(0);
        let last: Lit =
            self.schedule.switch.unwrap_or_else(|| self.add_variable(Some(0), Some(LIMIT)).at_least(LIMIT));
        let switch: Lit = last.view.at_most(last.bound + 1);
        self.add_clause([!last]);
        self.schedule.switch = Some(switch);
        self.schedule.litter += pins.len();
        if self.schedule.litter > self.clause_volume() / LITTER_SHARE && self.settle(budget.limits).is_ok() {
            self.schedule.litter = 0;
            self.reduce_clauses(self.clause_volume());
        }
        pins.iter().for_each(|pin| self.add_clause([!switch, *pin]));
        self.steps += 8 * pins.len() as u64 + 100;
        self.solve(&[given, &[switch]].concat(), &[], budget)
    }

    fn search(&mut self, given: &[Lit], assumptions: &[Lit], budget: Budget<'_>) -> Result<Verdict, Halt> {
        let assumed: Vec<Lit> = [given, assumptions].concat();
        let folded: usize = if given.len() <= MAX_FOLDED { given.len() } else { 0 };
        let last_conflict: u64 = self.schedule.conflicts.saturating_add(budget.conflicts);
        let last_step: u64 = self.work().saturating_add(budget.work);
        (self.schedule.assumed, self.branching.halves) = (assumed.len(), false);
        self.backtrack(0);
        self.branching.is_indifferent = !budget.wants_model;
        let (mut next_look, mut calm): (u64, u32) = (0, 0);
        loop {
            let level: usize = self.trail.level();
            if level == 0 {
                self.settle(budget.limits)?;
            } else if let Err(halt) = self.propagate(level >= assumed.len(), budget.limits) {
                self.recover(halt, given.len(), folded)?;
                calm = 0;
                // Where bounds creep, one conflict may lead to the next for a long time.
                if self.work() <= last_step {
                    continue;
                }
            }
            self.steps += 1;
            if self.steps >= next_look {
                next_look = self.steps + STEPS_PER_LOOK;
                budget.limits.check().map_err(|_| Halt::Stopped)?;
            }
            calm += u32::from(level > assumed.len() && !budget.wants_model);
            if self.schedule.conflicts > last_conflict
                || calm > CALM_DECISIONS
                || self.work() > last_step
                || self.reals.simplex.is_spent()
                || budget.has_news()
            {
                return Ok(Verdict::GaveUp);
            }
            if level >= assumed.len() && self.relaxation.is_some() {
                let is_unsettled: Result<bool, Halt> = self.revise_relaxation(false);
                if is_unsettled.or_else(|halt| self.recover(halt, given.len(), folded).map(|()| true))? {
                    continue;
                }
            }
            if self.change_attempt() {
                continue;
            }
            if self.change_spell() || self.is_restart_due() && level > assumed.len() {
                self.restart(budget.limits)?;
                continue;
            }
            let decision: Lit = match assumed
                .get(level)
                .copied()
                .or_else(|| self.dive())
                .or_else(|| self.open_with())
                .or_else(|| self.choose())
            {
                None => {
                    let is_solution: Result<bool, Halt> = self.check_leaf(budget.limits);
                    if is_solution.or_else(|halt| self.recover(halt, given.len(), folded).map(|()| false))? {
                        self.remember_solution();
                        return Ok(Verdict::Sat);
                    }
                    continue;
                }
                Some(lit) if self.trail.is_false(lit) => {
                    let levels = self.decisions_behind(!lit).into_iter().chain([level + 1]);
                    return Ok(Verdict::Unsat(
                        levels.filter_map(|level| level.checked_sub(given.len() + 1)).collect(),
                    ));
                }
                Some(lit) => lit,
            };
            self.trail.open_level();
            if !self.trail.is_true(decision) {
                self.trail.set(decision, Reason::Decision);
            }
        }
    }

    /// With every variable fixed, says whether the reals have values. Where a relaxation leads they
    /// have not been looked at yet, and it is solved first to show where those lie.
    fn check_leaf(&mut self, limits: &Limits) -> Result<bool, Halt> {
        let mut slices = (0..LEAF_SLICES).take_while(|_| limits.check().is_ok());
        while self.reals.simplex.columns() > 0 && slices.next().is_some() && self.revise_relaxation(true)? {}
        self.check_reals(true, limits).map(|()| !self.reals.simplex.is_spent())
    }

    /// Learns from a conflict. Fails with `Conflict` if the first `given` levels alone have one.
    fn recover(&mut self, halt: Halt, given: usize, folded: usize) -> Result<(), Halt> {
        if halt != Halt::Conflict {
            return Err(halt);
        }
        let level: usize = self.conflict_level();
        if level == 0 {
            self.doom = Some(Halt::Conflict);
        }
        if level <= given {
            return Err(Halt::Conflict);
        }
        let decided: super::View = self.trail.events[self.trail.length_at(level - 1)].view;
        self.branching.halves |= level > self.schedule.assumed && !self.branching.is_branched_on(decided);
        self.schedule.conflicts += 1;
        self.branching.activity.decay(DECAY);
        self.learn(level, folded)
    }

    fn is_restart_due(&self) -> bool {
        self.schedule.conflicts >= self.schedule.next_restart
    }

    fn restart(&mut self, limits: &Limits) -> Result<(), Halt> {
        self.backtrack(self.schedule.assumed);
        if self.schedule.restarts > 0 {
            self.branching.lower_hopes();
        }
        let volume: u64 = self.clause_volume() as u64;
        let schedule: &mut Schedule = &mut self.schedule;
        schedule.restarts += 1;
        schedule.next_restart = schedule.conflicts + RESTART_UNIT * luby(schedule.restarts);
        let kept: u64 = KEPT + KEPT_GROWTH * schedule.reductions;
        if schedule.conflicts < schedule.last_reduction + kept.max(volume / LITERALS_PER_CONFLICT) {
            return Ok(());
        }
        (schedule.reductions, schedule.last_reduction) = (schedule.reductions + 1, schedule.conflicts);
        self.settle(limits)?;
        self.reduce_clauses(kept as usize);
        Ok(())
    }
}
