//! The loop of decisions and conflicts.

use super::{Context, Engine, Halt, OTHERS, Reason, Step};
use crate::model::{Lit, Solution, Var};
use crate::{Budget, Failure};

/// With more given literals than this, a clause that named them all would be longer for it.
const MAX_FOLDED: usize = 4;

/// After so many decisions with no conflict, a solution looks likely.
const CALM_DECISIONS: u32 = 4;

/// A trail of more events would exhaust memory.
const MAX_EVENTS: usize = 40_000_000;

/// What a search has found out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// There is a solution.
    Sat,
    /// There is none. These are the positions of assumptions that clash.
    Unsat(Vec<usize>),
    /// The effort ran out.
    Paused,
    /// The solver is of no further use.
    Failed(Failure),
}

/// What a search is for.
#[derive(Clone, Copy)]
pub(crate) struct Goal<'a> {
    /// Literals that must hold, and that no core mentions.
    pub given: &'a [Lit],
    /// Literals that must hold, and of which a core is made.
    pub assumptions: &'a [Lit],
    /// It pauses after so many.
    pub conflicts: u64,
    /// If not, it pauses once it has gone on for a while without a conflict.
    pub wants_solution: bool,
}

impl Default for Goal<'_> {
    fn default() -> Self {
        Self { given: &[], assumptions: &[], conflicts: u64::MAX, wants_solution: true }
    }
}

#[derive(Default)]
pub(super) struct Schedule {
    /// The decisions of the first levels, which the next search may share.
    pub assumed: Vec<Lit>,
    /// Times are dispatched before any atom is tried, until there have been so many conflicts.
    dispatches_until: u64,
    /// All numbers are not fixed at once until there have been so many conflicts; and how many the next failure adds.
    next_fixing: u64,
    fixing_delay: u64,
    restarts: u64,
    pub reductions: u64,
    pub last_reduction: u64,
    pub ticks: u64,
}

impl Engine {
    /// Schedules greedily, earliest first, for so many conflicts or until there is a solution.
    pub fn dispatch_for(&mut self, conflicts: u64) {
        self.schedule.dispatches_until = self.conflicts + conflicts;
    }

    /// Looks for a solution. After [`Verdict::Sat`] every variable is fixed, until the engine is next changed.
    pub fn search(&mut self, goal: Goal<'_>, budget: &mut Budget<'_>) -> Verdict {
        let before = budget.spent();
        let verdict = self.try_search(goal, budget);
        self.schedule.ticks += budget.spent() - before;
        match (self.failure(), verdict) {
            (Some(failure), _) => Verdict::Failed(failure),
            (None, Ok(verdict)) => verdict,
            (None, Err(Halt::Conflict)) => Verdict::Unsat(Vec::new()),
            (None, Err(Halt::Paused)) => Verdict::Paused,
            (None, Err(Halt::OutOfRange)) => Verdict::Failed(Failure::OutOfRange),
        }
    }

    fn try_search(&mut self, goal: Goal<'_>, budget: &mut Budget<'_>) -> Result<Verdict, Halt> {
        self.root_halt.map_or(Ok(()), Err)?;
        let Goal { given, assumptions, .. } = goal;
        let (base, assumed) = (self.base, given.len() + assumptions.len());
        let shared =
            given.iter().chain(assumptions).zip(&self.schedule.assumed).take_while(|(a, b)| a == b).count();
        budget.spend(shared as u64 / 16);
        if shared < assumed || shared < self.schedule.assumed.len() || self.is_solved() {
            self.backtrack(base + shared);
            self.branching.halves = false;
        }
        let folded = base + if given.len() <= MAX_FOLDED { given.len() } else { 0 };
        let (last_conflict, mut calm) = (self.conflicts.saturating_add(goal.conflicts), 0);
        loop {
            if self.trail.level() == base {
                self.settle(budget)?;
            } else if let Err(halt) = self.propagate(budget) {
                self.recover(halt, base + given.len(), folded, budget)?;
                calm = 0;
                if budget.is_over() {
                    return Ok(Verdict::Paused);
                }
                continue;
            }
            let depth = self.trail.level() - base;
            calm += u32::from(depth > assumed && !goal.wants_solution);
            if self.conflicts > last_conflict || calm > CALM_DECISIONS || budget.is_over() {
                return Ok(Verdict::Paused);
            } else if self.trail.events.len() > MAX_EVENTS {
                return Err(Halt::OutOfRange);
            } else if depth > assumed && self.restarts.is_due(&self.style) {
                self.restart(assumed, budget)?;
            } else if depth < assumed {
                let lit = given.get(depth).copied().unwrap_or_else(|| assumptions[depth - given.len()]);
                if self.trail.is_false(lit) {
                    let levels =
                        self.decisions_behind(vec![!lit], budget).into_iter().rev().chain([base + depth + 1]);
                    return Ok(Verdict::Unsat(
                        levels.filter_map(|level| level.checked_sub(base + given.len() + 1)).collect(),
                    ));
                }
                self.schedule.assumed.push(lit);
                self.decide(lit);
                budget.spend(4);
            } else if let Some(decision) = self.choose(goal.wants_solution, budget) {
                self.decide(decision);
            } else if self.is_solved() {
                self.schedule.dispatches_until = 0;
                return Ok(Verdict::Sat);
            }
        }
    }

    /// Whether every variable is fixed, and that is propagated.
    fn is_solved(&mut self) -> bool {
        self.round.is_none()
            && self.clauses.seen == self.trail.events.len()
            && self.branching.top_atom(&self.trail, self.base, &mut 0).is_none()
            && self.branching.open_numbers(&self.trail).next().is_none()
    }

    /// The values, after [`Verdict::Sat`].
    pub fn solution(&self) -> Solution {
        let integers = (0..self.trail.count()).map(|index| self.trail.upper(Var::at_index(index))).collect();
        Solution { integers, reals: self.propagators.lra.values() }
    }

    /// Learns from a conflict. Fails with `Conflict` if the levels up to `given` alone have one.
    fn recover(&mut self, halt: Halt, given: usize, folded: usize, budget: &mut Budget<'_>) -> Step {
        if halt != Halt::Conflict {
            return Err(halt);
        }
        let conflict = self.explain_failure();
        let level = conflict.iter().map(|&lit| self.trail.level_of(lit)).max().unwrap_or(0);
        if level <= given {
            self.reset();
            self.note_at_root(if level <= self.base { Err(halt) } else { Ok(()) });
            return Err(halt);
        }
        let decided = self.trail.events[self.trail.length_at(level - 1)].var;
        let is_own = level > self.base + self.schedule.assumed.len();
        self.branching.halves |=
            is_own && self.trail.root.width(decided) > 1 && self.conflicts >= self.schedule.dispatches_until;
        if self.restarts.is_stable(&self.style) {
            self.branching.note_consistent(&self.trail.events[..self.trail.length_at(level - 1)]);
        }
        self.conflicts += 1;
        self.branching.decay(self.style.decay);
        self.learn(conflict, level, folded, budget)
    }

    fn restart(&mut self, assumed: usize, budget: &mut Budget<'_>) -> Step {
        self.backtrack(self.base + assumed);
        self.restarts.note_restart(&self.style);
        self.schedule.restarts += 1;
        self.branching.forget_longest();
        self.branching.halves = false;
        if self.is_reduction_due() { self.reduce(budget) } else { Ok(()) }
    }

    /// An open literal to try; `None` if every variable is fixed, or it has fixed them.
    fn choose(&mut self, wants_solution: bool, budget: &mut Budget<'_>) -> Option<Lit> {
        let mut ticks = 8;
        let decision = self.advice(budget).or_else(|| {
            let Self { branching, trail, schedule, .. } = self;
            let is_told = !branching.phases.is_empty() && schedule.restarts.is_multiple_of(2);
            let told = is_told.then(|| branching.fixed_search(trail, &mut ticks)).flatten();
            told.or_else(|| {
                (self.conflicts < schedule.dispatches_until).then(|| branching.dispatch(trail, &mut ticks))?
            })
        });
        let decision = decision.or_else(|| {
            let atom = self.branching.top_atom(&self.trail, self.base, &mut ticks)?;
            if self.branching.is_idle_gate(atom) {
                return Some(atom);
            }
            let uses_target = if self.branching.has_solution {
                self.style.follows_solution && wants_solution
            } else {
                self.restarts.is_stable(&self.style)
            };
            Some(
                self.propagators
                    .lra
                    .free_side(atom)
                    .unwrap_or_else(|| self.branching.side(atom, uses_target)),
            )
        });
        budget.spend(ticks);
        decision.or_else(|| self.choose_number(budget))
    }

    fn advice(&mut self, budget: &mut Budget<'_>) -> Option<Lit> {
        let id = self.agenda.adviser?;
        let mut context =
            Context { trail: &mut self.trail, budget, owner: OTHERS + id as u32, sources: None };
        self.propagators.others[id].advise(&mut context).filter(|&lit| self.trail.is_open(lit))
    }

    /// With every atom decided, fixes what is left.
    fn choose_number(&mut self, budget: &mut Budget<'_>) -> Option<Lit> {
        let first = self.branching.open_numbers(&self.trail).next()?;
        if let Some(branch) = self.propagators.lra.fractional_branch(&self.trail) {
            return Some(branch);
        } else if self.conflicts >= self.schedule.next_fixing && self.fix_all_numbers(budget) {
            return None;
        }
        let mut ticks = 0;
        let dispatched = self.branching.dispatch(&self.trail, &mut ticks);
        budget.spend(ticks);
        Some(dispatched.unwrap_or_else(|| self.branching.narrow(first, &self.trail)))
    }

    /// Tries to put all the open numbers at their better ends at once, which is a solution where only
    /// precedences are left. Failing that, it tries the values of the simplex. Nothing is learned from a failure.
    fn fix_all_numbers(&mut self, budget: &mut Budget<'_>) -> bool {
        let level = self.trail.level();
        let open: Vec<Var> = self.branching.open_numbers(&self.trail).collect();
        let relaxed: Vec<Option<i64>> =
            open.iter().map(|&var| self.propagators.lra.whole_value(var)).collect();
        for is_relaxed in [false, true].into_iter().take(1 + usize::from(relaxed.iter().any(Option::is_some)))
        {
            self.trail.open_level();
            for (&var, relaxed) in open.iter().zip(&relaxed).filter(|own| !self.branching.is_derived(*own.0))
            {
                let end = self.trail.finite_lower(var).unwrap_or(self.trail.upper(var).min(0));
                let value = relaxed
                    .filter(|_| is_relaxed)
                    .unwrap_or(end)
                    .clamp(self.trail.lower(var), self.trail.upper(var));
                for lit in [var.at_most(value), var.at_least(value)] {
                    if !self.trail.is_true(lit) {
                        self.trail.set(lit, Reason::Decision);
                    }
                }
            }
            let mut step = self.propagate(budget);
            while step.is_ok() {
                let Some(var) = self.branching.open_numbers(&self.trail).next() else {
                    self.schedule.fixing_delay /= 2;
                    return true;
                };
                let halves = std::mem::take(&mut self.branching.halves);
                self.trail.set(self.branching.narrow(var, &self.trail), Reason::Decision);
                self.branching.halves = halves;
                step = self.propagate(budget);
            }
            self.backtrack(level);
        }
        self.schedule.fixing_delay = (2 * self.schedule.fixing_delay + 1).min(self.params.max_fixing_delay);
        self.schedule.next_fixing = self.conflicts + self.schedule.fixing_delay;
        false
    }
}
