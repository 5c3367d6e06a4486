//! Clause learning over bounds, with lazy explanations (Ohrimenko, Stuckey and Codish, "Propagation via
//! Lazy Clause Generation").
//!
//! A literal is a bound, so no Boolean is made for one. Before each decision every propagator is at
//! its fixpoint, so going back to a level never leaves work undone.

mod activity;
mod analysis;
mod audit;
mod branching;
mod clauses;
mod inprocessing;
mod load;
mod lookahead;
mod memory;
mod propagator;
mod relevancy;
mod restarts;
mod scope;
mod search;
mod style;
mod trail;
mod watches;

use std::cmp::Reverse;

use analysis::Analysis;
use audit::Audit;
use branching::Branching;
pub(crate) use branching::VarKind;
use clauses::{Clauses, Header};
pub(crate) use load::Loaded;
pub(crate) use memory::Memory;
use propagator::Agenda;
pub(crate) use propagator::{Context, Inference, Priority, Propagator, Subscriptions, entry};
use restarts::Restarts;
use scope::Scope;
pub(crate) use search::Goal;
pub use search::Verdict;
pub(crate) use style::{Mode, Sharing, Style};
pub(crate) use trail::{Event, Reason, Trail};

use crate::model::{Constraint, Lit};
use crate::params::Params;
use crate::propagators::{Differences, Linears, Lra, Values};
use crate::{Budget, Failure};

/// One round of propagation may have so many events, and some more for each variable. Past that,
/// bounds are creeping toward infinity.
const MAX_ROUND: usize = 2_000_000;
const MAX_ROUND_PER_VARIABLE: usize = 100;

/// Where bounds creep, the simplex gets a look after each so many events, since it sees where they would end.
const CREEP: usize = 5000;

/// Why propagation has not reached a fixpoint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    Conflict,
    /// The budget is over. It goes on from here when it is next asked to.
    Paused,
    /// A number has left the range of machine words, or the trail that of memory.
    OutOfRange,
}

pub(crate) type Step = Result<(), Halt>;

/// The first four serve all the constraints of their kind, read the trail themselves, and grow
/// with the model. Each of the others serves one constraint.
#[derive(Default)]
pub(crate) struct Propagators {
    values: Values,
    differences: Differences,
    linears: Linears,
    pub lra: Lra,
    others: Vec<Box<dyn Propagator>>,
}

const VALUES: u32 = 0;
const DIFFERENCES: u32 = 1;
const LINEARS: u32 = 2;
const LRA: u32 = 3;
const OTHERS: u32 = 4;

impl Propagators {
    #[inline]
    fn get(&self, owner: u32) -> &dyn Propagator {
        match owner {
            VALUES => &self.values,
            DIFFERENCES => &self.differences,
            LINEARS => &self.linears,
            LRA => &self.lra,
            _ => &*self.others[(owner - OTHERS) as usize],
        }
    }

    #[inline(always)]
    fn get_mut(&mut self, owner: u32) -> &mut dyn Propagator {
        match owner {
            VALUES => &mut self.values,
            DIFFERENCES => &mut self.differences,
            LINEARS => &mut self.linears,
            LRA => &mut self.lra,
            _ => &mut *self.others[(owner - OTHERS) as usize],
        }
    }

    /// About how many things an explanation must look at.
    fn explanation_cost(&self, owner: u32, note: u32) -> u32 {
        match owner {
            VALUES | DIFFERENCES => 2,
            LINEARS => self.linears.length(note),
            _ => 64,
        }
    }
}

pub(crate) struct Engine {
    pub trail: Trail,
    clauses: Clauses,
    pub propagators: Propagators,
    agenda: Agenda,
    pub branching: Branching,
    analysis: Analysis,
    restarts: Restarts,
    schedule: search::Schedule,
    audit: Option<Audit>,
    pub style: Style,
    params: Params,
    pub rng: fastrand::Rng,
    /// The level that counts as the root: 1 within a scope, and else 0.
    base: usize,
    scope: Option<Scope>,
    /// How many events of the base level are part of the trail's root.
    settled: usize,
    /// The event at which this round of propagation began, if it is unfinished.
    round: Option<usize>,
    /// Why no search at this root can succeed.
    root_halt: Option<Halt>,
    pub conflicts: u64,
    /// The units and short clauses learned since these were last taken, if anyone takes them.
    pub exports: Option<Vec<Vec<Lit>>>,
    spare: Vec<Lit>,
}

impl Engine {
    pub fn new(params: &Params, style: Style, seed: u64) -> Self {
        let mut branching = Branching::default();
        branching.branches_on_times = style.branches_on_times;
        let mut propagators = Propagators::default();
        propagators.lra.propagates_rows = style.propagates_rows;
        Self {
            trail: Trail::default(),
            clauses: Clauses::default(),
            propagators,
            agenda: Agenda::default(),
            branching,
            analysis: Analysis::default(),
            restarts: Restarts::default(),
            schedule: search::Schedule::default(),
            audit: params.self_check.then(Audit::default),
            style,
            params: params.clone(),
            rng: fastrand::Rng::with_seed(params.seed.wrapping_mul(1000).wrapping_add(seed)),
            base: 0,
            scope: None,
            settled: 0,
            round: None,
            root_halt: None,
            conflicts: 0,
            exports: None,
            spare: Vec::new(),
        }
    }

    /// Why nothing that it says can be trusted any longer, if that is so.
    pub fn failure(&self) -> Option<Failure> {
        let unsound = self.audit.as_ref().and_then(Audit::fault).map(Failure::Unsound);
        unsound.or((self.root_halt == Some(Halt::OutOfRange)).then_some(Failure::OutOfRange))
    }

    /// Whether the root has no solution.
    pub fn is_infeasible(&self) -> bool {
        self.root_halt == Some(Halt::Conflict)
    }

    /// Takes back all decisions.
    pub fn reset(&mut self) {
        self.backtrack(self.base);
    }

    pub(crate) fn backtrack(&mut self, level: usize) {
        let current = self.trail.level();
        if level >= current {
            return;
        }
        let (trail, propagators) = (&self.trail, &mut self.propagators);
        (VALUES..OTHERS).for_each(|owner| propagators.get_mut(owner).backtrack(level, trail));
        self.agenda.backtracking.iter().for_each(|&id| propagators.others[id].backtrack(level, trail));
        self.agenda.clear();
        self.branching.backtrack(level, current, self.trail.length_at(level));
        self.trail.undo_to(level, |event| self.branching.undo(event));
        let length = self.trail.events.len();
        (self.clauses.seen, self.agenda.seen) = (self.clauses.seen.min(length), self.agenda.seen.min(length));
        self.schedule.assumed.truncate(level.saturating_sub(self.base));
        self.round = None;
    }

    /// Makes a literal hold at the root.
    pub fn assert(&mut self, lit: Lit) {
        if !self.trail.root.is_true(lit) {
            self.reset();
            let step = self.trail.imply(lit, Reason::Decision);
            self.note_at_root(step);
        }
    }

    /// States at the root that one of these holds. A clause with an LBD may be dropped again.
    pub fn add_clause(&mut self, literals: &[Lit], lbd: u32) {
        self.reset();
        self.keep_clause(literals, Header::new(lbd, self.conflicts as u32));
    }

    fn keep_clause(&mut self, literals: &[Lit], header: Header) {
        if literals.iter().any(|&lit| self.trail.is_true(lit)) {
            return;
        }
        let mut open = std::mem::take(&mut self.spare);
        open.clear();
        open.extend(literals.iter().filter(|&&lit| !self.trail.is_false(lit)));
        open.sort_unstable_by_key(|lit| (lit.var, Reverse(lit.bound)));
        open.dedup_by_key(|lit| lit.var);
        match open[..] {
            [] => self.note_at_root(Err(Halt::Conflict)),
            [unit] => self.assert(unit),
            _ if self.clauses.is_full() => self.note_at_root(Err(Halt::OutOfRange)),
            _ => drop(self.clauses.attach(&open, header)),
        }
        self.spare = open;
    }

    fn note_at_root(&mut self, step: Step) {
        if let Err(halt @ (Halt::Conflict | Halt::OutOfRange)) = step {
            self.root_halt.get_or_insert(halt);
        }
    }

    /// Takes back all decisions, and propagates the root.
    pub fn settle(&mut self, budget: &mut Budget<'_>) -> Step {
        self.reset();
        self.root_halt.map_or(Ok(()), Err)?;
        let step = self.propagate(budget);
        self.note_at_root(step);
        step?;
        self.trail.settle(self.settled);
        self.settled = self.trail.events.len();
        if self.base == 0 && self.settled > 0 {
            if let Some(exports) = &mut self.exports {
                let standing =
                    self.trail.events.iter().filter(|event| self.trail.upper(event.var) == event.new);
                exports.extend(standing.map(|event| vec![event.lit()]));
            }
            self.branching.forget_events(&self.trail);
            self.trail.forget();
            let Propagators { values, differences, linears, lra, .. } = &mut self.propagators;
            (values.seen, differences.seen, linears.seen) = (0, 0, 0);
            lra.forget_events();
            (self.clauses.seen, self.agenda.seen, self.settled) = (0, 0, 0);
        }
        Ok(())
    }

    /// Whether propagation finds nothing wrong with adding the literal to the root.
    pub fn is_consistent_with(&mut self, lit: Lit, budget: &mut Budget<'_>) -> bool {
        if self.settle(budget).is_err() || self.trail.is_false(lit) {
            return false;
        }
        self.decide(lit);
        let step = self.propagate(budget);
        self.reset();
        step.is_ok()
    }

    /// Opens a level with this literal, which is not false.
    pub fn decide(&mut self, lit: Lit) {
        self.trail.open_level();
        if !self.trail.is_true(lit) {
            self.trail.set(lit, Reason::Decision);
        }
    }

    /// Runs the propagators, cheapest first, until none has more to say.
    pub fn propagate(&mut self, budget: &mut Budget<'_>) -> Step {
        let round = *self.round.get_or_insert(self.clauses.seen);
        self.propagators.differences.round = round;
        let mut next_look = round + CREEP;
        loop {
            self.clauses.propagate(&mut self.trail, budget)?;
            let length = self.trail.events.len();
            if length > next_look {
                next_look = length + CREEP;
                if length - round > MAX_ROUND + MAX_ROUND_PER_VARIABLE * self.trail.count() {
                    return Err(Halt::OutOfRange);
                } else if budget.is_over() {
                    return Err(Halt::Paused);
                }
                self.run(LRA, budget)?;
                continue;
            }
            if self.run(VALUES, budget)? || self.run(DIFFERENCES, budget)? || self.run(LINEARS, budget)? {
                continue;
            }
            if !self.propagators.others.is_empty() {
                budget.spend(self.agenda.hear(&self.trail, &mut self.propagators.others) as u64 / 2);
            }
            if let Some(id) = self.agenda.next(Priority::Cheap).or_else(|| self.agenda.next(Priority::Dear)) {
                self.run_other(id, budget)?;
            } else if self.run(LRA, budget)? {
            } else if let Some(id) = self.agenda.next(Priority::Last) {
                self.run_other(id, budget)?;
            } else {
                self.round = None;
                return Ok(());
            }
        }
    }

    fn run_other(&mut self, id: usize, budget: &mut Budget<'_>) -> Step {
        budget.spend(3);
        let step =
            if budget.is_interrupted() { Err(Halt::Paused) } else { self.run(OTHERS + id as u32, budget) };
        if step == Err(Halt::Paused) {
            self.agenda.wake(id);
        }
        step.map(drop)
    }

    /// Says whether the propagator has inferred anything.
    #[inline(always)]
    fn run(&mut self, owner: u32, budget: &mut Budget<'_>) -> Result<bool, Halt> {
        let before = self.trail.events.len();
        let sources = self.audit.as_mut().map(|audit| audit.sources(owner));
        let mut context = Context { trail: &mut self.trail, budget, owner, sources };
        let step = self.propagators.get_mut(owner).propagate(&mut context);
        budget.spend((self.trail.events.len() - before) as u64);
        if self.audit.is_some() {
            self.audit_inferences(owner, before, step);
        }
        step.map(|()| self.trail.events.len() > before)
    }

    /// Offers a learned clause to the other workers, if it is short.
    fn export(&mut self, clause: &[Lit], lbd: u32) {
        let Sharing { max_lbd, max_length, .. } = self.style.sharing;
        let is_short = clause.len() == 2 || lbd <= max_lbd && clause.len() <= max_length;
        if let Some(exports) =
            self.exports.as_mut().filter(|_| is_short && clause.len() > 1 && self.base == 0)
        {
            exports.push(clause.to_vec());
        }
    }

    /// Adds a propagator, whose inferences follow from `source`.
    pub fn add_propagator(&mut self, mut propagator: Box<dyn Propagator>, source: Option<&Constraint>) {
        self.reset();
        self.note_source(OTHERS + self.propagators.others.len() as u32, || source.cloned());
        self.agenda.enlist(&mut *propagator);
        self.propagators.others.push(propagator);
    }

    fn note_source(&mut self, owner: u32, source: impl FnOnce() -> Option<Constraint>) {
        if let Some(audit) = &mut self.audit {
            audit.sources(owner).extend(source());
        }
    }
}
