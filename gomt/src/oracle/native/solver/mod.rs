//! A solver that learns clauses over the bounds of integer variables (lazy clause generation).
//!
//! Clauses, guarded differences, sums, machines, a simplex and a relaxation each tighten bounds and
//! can explain why. A variable may be unbounded. If a bound would have to leave the range of `LIMIT`, the
//! solver says so and gives no answer.

mod analysis;
mod branching;
mod clauses;
mod diving;
mod dual;
mod edges;
mod heap;
mod literal;
mod machines;
mod opening;
mod proofs;
mod reals;
mod relaxation;
mod search;
mod subtours;
mod sums;
mod trail;

pub(crate) use branching::Style;
use literal::INFINITE;
pub(super) use literal::{LIMIT, Lit, View, as_bound};
pub(super) use relaxation::{MAX_ROW_LIMIT, MAX_ROW_WEIGHT, Outline, Quantity, Row};
pub(super) use search::{Budget, Verdict};
pub(super) use subtours::Tour;
pub(super) use sums::MAX_WEIGHT;
use trail::{Reason, Trail};

use crate::error::Limits;

/// Bounds can creep for ever through a cycle of sums. So many events, and as many more for each
/// view, are taken for that.
const MAX_EVENTS: usize = 1 << 18;
const MAX_EVENTS_PER_VIEW: usize = 16;

/// The steps after which probing leaves the remaining literals untried.
const PROBING_STEPS: u64 = 1 << 21;

/// Why propagation ended early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Halt {
    /// The literals of `Solver::conflict` are true, and cannot all be.
    Conflict,
    /// The numbers are beyond this solver, which is of no further use.
    OutOfRange,
    /// A limit has passed.
    Stopped,
}

type Step = Result<(), Halt>;

#[derive(Default)]
pub(super) struct Solver {
    trail: Trail,
    clauses: clauses::Clauses,
    edges: edges::Edges,
    sums: sums::Sums,
    machines: machines::Machines,
    pub reals: reals::Reals,
    relaxation: Option<Box<relaxation::Relaxation>>,
    proofs: proofs::Proofs,
    pub branching: branching::Branching,
    pub opening: opening::Opening,
    analysis: analysis::Analysis,
    schedule: search::Schedule,
    conflict: Vec<Lit>,
    /// What ended propagation before any decision, which is final.
    doom: Option<Halt>,
    /// A count of elementary steps, which stands for time and repeats exactly.
    steps: u64,
}

impl Solver {
    pub fn new(style: Style) -> Self {
        let mut solver: Self = Self::default();
        solver.branching.style = style;
        solver.add_variable(Some(0), Some(0));
        if style == Style::Relaxed {
            solver.opening.close();
        }
        solver
    }

    /// A variable that gets its value last, once those that are branched on have theirs.
    pub fn add_variable(&mut self, low: Option<i64>, high: Option<i64>) -> View {
        let within = |bound: Option<i64>| bound.filter(|bound| (-LIMIT..=LIMIT).contains(bound));
        let view: View = self.trail.add_variable(within(low), within(high));
        self.clauses.add_variable();
        self.edges.add_variable();
        self.sums.add_variable();
        self.branching.add_variable();
        view
    }

    /// A new Boolean, which is tried false first.
    pub fn add_boolean(&mut self) -> Lit {
        let view: View = self.add_variable(Some(0), Some(1));
        self.branching.branch_on(view);
        view.at_least(1)
    }

    pub fn variables(&self) -> usize {
        self.trail.views() / 2
    }

    pub fn lower(&self, view: View) -> Option<i64> {
        Some(self.trail.lower(view)).filter(|bound| *bound != -INFINITE)
    }

    pub fn upper(&self, view: View) -> Option<i64> {
        Some(self.trail.upper(view)).filter(|bound| *bound != INFINITE)
    }

    pub fn truth(&self, lit: Lit) -> Option<bool> {
        if self.trail.is_true(lit) { Some(true) } else { self.trail.is_false(lit).then_some(false) }
    }

    /// In the solution just found.
    pub fn value(&self, view: View) -> i64 {
        self.trail.upper(view)
    }

    pub fn work(&self) -> u64 {
        self.steps + self.reals.work()
    }

    pub fn conflicts(&self) -> u64 {
        self.schedule.conflicts
    }

    /// Notes how a step that was taken before any decision ended.
    fn at_root(&mut self, step: Step) {
        self.doom = self.doom.or(step.err().filter(|halt| *halt != Halt::Stopped));
    }

    /// Makes `lit`, which is not true, true.
    #[inline]
    fn imply(&mut self, lit: Lit, reason: Reason) -> Step {
        if self.trail.is_false(lit) {
            return Err(self.clash(lit, reason));
        }
        if lit.bound < -LIMIT {
            return Err(Halt::OutOfRange);
        }
        // A bound that is too large to hold can be left out: values are chosen within the limit.
        if lit.bound <= LIMIT {
            self.trail.set(lit, reason);
        }
        Ok(())
    }

    #[cold]
    fn clash(&mut self, lit: Lit, reason: Reason) -> Halt {
        let mut conflict: Vec<Lit> = std::mem::take(&mut self.conflict);
        conflict.clear();
        // All that an edge needs to show is that its end falls below its lower bound.
        let is_edge: bool = matches!(reason, Reason::Edge(_));
        let lit: Lit = if is_edge { lit.view.at_most(self.trail.lower(lit.view) - 1) } else { lit };
        self.explain(lit, reason, self.trail.events.len(), &mut conflict);
        conflict.push(!lit);
        self.conflict = conflict;
        Halt::Conflict
    }

    fn fail_with(&mut self, conflict: impl IntoIterator<Item = Lit>) -> Step {
        self.conflict.clear();
        self.conflict.extend(conflict);
        Err(Halt::Conflict)
    }

    /// Adds literals that were true before the event `time`, and from which `reason` gives `lit`.
    #[inline]
    fn explain(&self, lit: Lit, reason: Reason, time: usize, into: &mut Vec<Lit>) {
        match reason {
            Reason::Decision => {}
            Reason::Clause(clause) => self.clauses.explain(clause, lit, into),
            Reason::Edge(edge) => self.edges.explain(edge, lit, into),
            Reason::BrokenEdge(edge) => self.edges.explain_broken(edge, &self.trail, time, into),
            Reason::Sum(sum) => self.sums.get(sum).explain(Some(lit), &self.trail, time, into),
            Reason::Proof(proof) => self.proofs.get(proof).explain(Some(lit), &self.trail, time, into),
        }
    }

    /// Tightens bounds until nothing more follows, cheap reasoning first. The simplex and the
    /// machines run only if `is_thorough`.
    fn propagate(&mut self, is_thorough: bool, limits: &Limits) -> Step {
        let start: usize = self.trail.events.len();
        let most: usize = start + MAX_EVENTS + MAX_EVENTS_PER_VIEW * self.trail.views();
        self.edges.begin_round();
        for turn in 0.. {
            limits.check_at(turn).map_err(|_| Halt::Stopped)?;
            if self.trail.events.len() > most {
                return Err(Halt::OutOfRange);
            }
            if !(self.pass_on_bounds()? || self.visit_clauses()? || self.revise_sum()?) {
                break;
            }
        }
        self.steps += (self.trail.events.len() - start) as u64;
        self.check_machines(is_thorough)?;
        // Where a relaxation leads, the exact simplex waits until everything else is decided.
        self.check_reals(is_thorough && self.branching.style != Style::Relaxed, limits)
    }

    /// Draws what follows before any decision. Says whether the solver is still of use.
    pub fn settle(&mut self, limits: &Limits) -> Step {
        self.backtrack(0);
        if self.doom.is_none() {
            let step: Step = self.sort_new_edges().and_then(|()| self.propagate(true, limits));
            self.at_root(step);
            step.or_else(|halt| if halt == Halt::Stopped { Err(halt) } else { Ok(()) })?;
            self.trail.settle_root();
            self.rewind(0);
            self.reals.settle_root();
        }
        self.doom.map_or(Ok(()), Err)
    }

    /// The least and the greatest that a sum with positive weights can be.
    pub fn range_of(&self, terms: &[(View, i64)]) -> [Option<i128>; 2] {
        [Self::lower, Self::upper].map(|bound| {
            terms
                .iter()
                .map(|&(view, weight)| Some(i128::from(bound(self, view)?) * i128::from(weight)))
                .sum()
        })
    }

    /// With the root settled, makes each of these false that fails by propagation alone. That finds the
    /// bounds which both branches of an `if` have.
    pub fn probe(&mut self, literals: &[Lit], limits: &Limits) {
        let end: u64 = self.steps + PROBING_STEPS;
        for &lit in literals {
            if self.truth(lit).is_some() || self.doom.is_some() || self.steps > end {
                continue;
            }
            self.trail.open_level();
            self.trail.set(lit, Reason::Decision);
            let has_failed: bool = self.propagate(false, limits) == Err(Halt::Conflict);
            self.backtrack(0);
            if has_failed {
                self.add_clause([!lit]);
                if self.settle(limits).is_err() {
                    return;
                }
            }
        }
    }

    /// Takes back the decisions after `level`. Constraints may be added only at level 0.
    pub fn backtrack(&mut self, level: usize) {
        if level < self.trail.level() {
            let length: usize = self.trail.length_at(level);
            self.steps += (self.trail.events.len() - length) as u64;
            self.sums.undo(&self.trail.events, length);
            self.reals.undo(length);
            let branching = &mut self.branching;
            self.trail.undo_to(level, |event| branching.undo(event));
            self.rewind(length);
            self.opening.fixed = 0;
            if let Some(relaxation) = &mut self.relaxation {
                relaxation.standing = None;
                relaxation.dive.forget_decision();
            }
        }
    }

    fn rewind(&mut self, length: usize) {
        self.proofs.undo(length);
        for seen in [
            &mut self.clauses.seen,
            &mut self.edges.seen,
            &mut self.sums.seen,
            &mut self.machines.seen,
            &mut self.reals.seen,
        ] {
            *seen = length.min(*seen);
        }
    }
}
