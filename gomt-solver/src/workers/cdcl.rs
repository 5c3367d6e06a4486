//! Clause learning under the cutoff. While solutions come cheaply, it asks for ever greater gains.

use super::searcher::Searcher;
use super::{Progress, Worker};
use crate::engine::{Goal, Verdict};
use crate::relaxation::Relaxation;
use crate::shared::Shared;
use crate::{Budget, LIMIT, Lit};

/// It looks at the board after so many conflicts.
const LOOK_CONFLICTS: u64 = 100;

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
        }
    }

    pub fn relaxed(searcher: Searcher) -> Self {
        Self { is_relaxed: true, ..Self::new(searcher, false) }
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
        let (engine, total) = (&self.searcher.engine, shared.problem.whole.as_ref().map(|whole| whole.total));
        let before = shared.best().and_then(|best| shared.problem.total_of(&best.solution));
        if let (None, Some(total), Some(most)) = (self.bold, total, before) {
            let stride = self.stride.min((most - engine.trail.root.lower(total).max(-LIMIT)) / 2);
            let is_bold = stride > 1 && self.waited >= self.patience && !self.is_relaxed;
            self.bold = is_bold
                .then(|| (total.at_most(most - stride), engine.conflicts + shared.params.bold_conflicts));
        }
        let given = Vec::from_iter(self.bold.map(|bold| bold.0));
        match self.searcher.search(
            Goal { given: &given, conflicts: LOOK_CONFLICTS, ..Goal::default() },
            shared,
            budget,
        )? {
            Verdict::Sat => {
                let after = total.map(|total| self.searcher.engine.trail.lower(total));
                self.stride =
                    before.zip(after).map_or(0, |(before, after)| (before - after).saturating_mul(2));
                self.waited += 1;
            }
            Verdict::Unsat(_) => {
                given.into_iter().for_each(|bold| self.searcher.engine.assert(!bold));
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
