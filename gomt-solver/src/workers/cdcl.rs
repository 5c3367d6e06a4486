//! Clause learning under the cutoff. While solutions come cheaply, it asks for ever greater gains.
//!
//! It assumes the cube of its process's branch, if there is one, so what it learns holds outside that too.

use super::searcher::{IMPORTED_LBD, Searcher};
use super::{Progress, Worker};
use crate::branches::Tree;
use crate::engine::{Goal, Verdict};
use crate::relaxation::Relaxation;
use crate::shared::Shared;
use crate::{Budget, LIMIT, Lit, Var};

/// It looks at the board after no more conflicts.
const LOOK_CONFLICTS: u64 = 100;

/// A gain of more suggests that the cost may fall for ever.
const RUNAWAY_STRIDE: i64 = 1 << 20;

/// A relaxation counts as new until it has had so many conflicts or slices.
const EARLY_CONFLICTS: u64 = 10;
const EARLY_SLICES: u32 = 12;

pub(super) struct Cdcl {
    searcher: Searcher,
    /// Whether it starts from the hint, and whether a linear relaxation bounds and leads it.
    takes_hint: bool,
    is_relaxed: bool,
    slices: u32,
    /// How much to ask for beyond the cutoff.
    stride: i64,
    /// How many plain steps to take before the next bold one, which grows with each that fails; and how many it has.
    patience: u32,
    waited: u32,
    /// The bold step under way, and the count of conflicts at which it is given up.
    bold: Option<(Lit, u64)>,
    takes_branches: bool,
    /// The cube that it assumes, and the count of conflicts when it took that up or last tried to split it.
    cube: Vec<Lit>,
    entered_at: u64,
}

impl Cdcl {
    pub fn new(searcher: Searcher, takes_hint: bool) -> Self {
        Self {
            searcher,
            takes_hint,
            is_relaxed: false,
            slices: 0,
            stride: 0,
            patience: 0,
            waited: 0,
            bold: None,
            takes_branches: true,
            cube: Vec::new(),
            entered_at: 0,
        }
    }

    pub fn relaxed(searcher: Searcher) -> Self {
        Self { is_relaxed: true, ..Self::new(searcher, false) }
    }

    /// One that stays with the whole problem, for where splitting does not help.
    pub fn roaming(searcher: Searcher) -> Self {
        Self { takes_branches: false, ..Self::new(searcher, false) }
    }

    /// Takes up the process's last branch, and splits that if it is time to.
    fn follow_branch(&mut self, shared: &Shared, budget: &mut Budget<'_>) {
        let (engine, params) = (&mut self.searcher.engine, &shared.params);
        let holding = shared.holding(Tree::Clauses);
        let cube = holding.branches.last().map_or(&[][..], |branch| &branch.cube);
        if cube != self.cube {
            (self.cube, self.entered_at) = (cube.to_vec(), engine.conflicts);
        }
        let conflicts = engine.conflicts - self.entered_at;
        let is_wanted =
            holding.is_asked && holding.branches.len() == 1 && conflicts >= params.split_conflicts;
        let is_long =
            shared.is_piecemeal && !holding.branches.is_empty() && conflicts >= params.piece_conflicts;
        drop(holding);
        if is_wanted || is_long {
            self.entered_at = engine.conflicts;
            let total = shared.problem.whole.as_ref().map_or(Var::ZERO, |whole| whole.total);
            if let Some(lit) = engine.splitting_literal(&self.cube, total, budget) {
                shared.holding(Tree::Clauses).split(&self.cube, lit);
                self.cube.push(lit);
            }
        }
    }

    /// These places of the cube clash.
    fn close_branch(&mut self, core: &[usize], shared: &Shared) {
        let core: Vec<Lit> = core.iter().map(|&place| self.cube[place]).collect();
        let clause: Vec<Lit> = core.iter().map(|&lit| !lit).collect();
        self.searcher.engine.add_clause(&clause, IMPORTED_LBD);
        self.searcher.engine.exports.iter_mut().for_each(|exports| exports.push(clause.clone()));
        shared.holding(Tree::Clauses).close(&core);
    }

    fn prepare(&mut self, shared: &Shared, budget: &mut Budget<'_>) -> Result<(), Progress> {
        if self.takes_hint {
            self.searcher.repair(&shared.hint, shared, budget);
        }
        if self.is_relaxed {
            let relaxation = Relaxation::new(&shared.problem, budget).ok_or(Progress::Retired)?;
            self.searcher.engine.add_propagator(Box::new(relaxation), None);
        } else if shared.best().is_none() {
            self.searcher.engine.dispatch_for(shared.params.dispatch_conflicts);
        }
        Ok(())
    }

    fn step(&mut self, shared: &Shared, budget: &mut Budget<'_>) -> Result<(), Progress> {
        if self.searcher.synchronize(shared, budget) {
            self.bold = None;
        }
        if self.takes_branches {
            self.follow_branch(shared, budget);
        }
        let (engine, total) = (&self.searcher.engine, shared.problem.whole.as_ref().map(|whole| whole.total));
        let before = shared.best().and_then(|best| shared.problem.total_of(&best.solution));
        if let (None, Some(total), Some(most)) = (self.bold, total, before) {
            let stride = self.stride.min((most - engine.trail.root.lower(total).max(-LIMIT)) / 2);
            let is_bold = stride > 1 && self.waited >= self.patience && !self.is_relaxed;
            self.bold = is_bold
                .then(|| (total.at_most(most - stride), engine.conflicts + shared.params.bold_conflicts));
        }
        let given = Vec::from_iter(self.bold.map(|bold| bold.0));
        let conflicts = LOOK_CONFLICTS.min(engine.style.sharing.conflicts);
        match self.searcher.search(
            Goal { given: &given, assumptions: &self.cube, conflicts, ..Goal::default() },
            shared,
            budget,
        )? {
            Verdict::Sat => {
                let after = total.map(|total| self.searcher.engine.trail.lower(total));
                self.stride =
                    before.zip(after).map_or(0, |(before, after)| (before - after).saturating_mul(2));
                self.waited += 1;
                // With no floor to the cost, a few more strides would leave the range of machine words.
                if self.stride > RUNAWAY_STRIDE && self.searcher.least_total(shared).is_none() {
                    self.stride = 0;
                    shared.report_open_ended();
                }
            }
            Verdict::Unsat(core) if given.is_empty() && !core.is_empty() => self.close_branch(&core, shared),
            Verdict::Unsat(core) => {
                given
                    .into_iter()
                    .filter(|_| core.is_empty())
                    .for_each(|bold| self.searcher.engine.assert(!bold));
                (self.bold, self.stride) = (None, self.stride / 4);
            }
            _ if self.bold.is_some_and(|bold| self.searcher.engine.conflicts >= bold.1) => {
                (self.bold, self.stride, self.waited, self.patience) =
                    (None, 0, 0, self.patience.saturating_mul(2) | 1);
            }
            _ => {}
        }
        Ok(())
    }
}

impl Worker for Cdcl {
    fn name(&self) -> &'static str {
        self.searcher.name
    }

    fn has_branch(&self) -> bool {
        !self.cube.is_empty()
    }

    fn take_stock(&self, shared: &Shared) {
        self.searcher.take_stock(shared);
    }

    fn conflicts(&self) -> u64 {
        self.searcher.engine.conflicts
    }

    /// A relaxation's first bound is often all that it has to give, and is worth having early.
    fn promise(&self) -> f64 {
        if self.is_relaxed && self.searcher.engine.conflicts < EARLY_CONFLICTS && self.slices < EARLY_SLICES {
            4.0
        } else {
            1.0
        }
    }

    fn work(&mut self, shared: &Shared, budget: &mut Budget<'_>) -> Result<(), Progress> {
        self.slices += 1;
        if self.searcher.load(shared, budget)? {
            self.prepare(shared, budget)?;
        }
        while !budget.is_over() {
            self.step(shared, budget)?;
        }
        self.searcher.publish_bound(shared);
        Ok(())
    }
}
