//! Works on the bound: refutes the cheapest costs, in steps that grow while that comes easily. It
//! also finds solutions far from the best, where a tight deadline guides the search.

use super::searcher::Searcher;
use super::{Progress, Worker};
use crate::engine::{Goal, Verdict};
use crate::shared::Shared;
use crate::{Budget, LIMIT, Lit};

/// The conflicts that the first probe may take, and those after which it looks at the board.
const FIRST_CONFLICTS: u64 = 100;

pub(super) struct Shaving {
    searcher: Searcher,
    step: i64,
    allowance: u64,
    /// The probe under way, and the count of conflicts at which it is given up.
    probe: Option<(Lit, u64)>,
}

impl Shaving {
    pub fn new(searcher: Searcher) -> Self {
        Self { searcher, step: LIMIT, allowance: FIRST_CONFLICTS, probe: None }
    }

    fn next_probe(
        &mut self,
        shared: &Shared,
        budget: &mut Budget<'_>,
    ) -> Result<Option<(Lit, u64)>, Progress> {
        let total = shared.problem.whole.as_ref().ok_or(Progress::Retired)?.total;
        let known = shared
            .board()
            .bound
            .as_ref()
            .and_then(|bound| shared.problem.within(&crate::Delta::new(bound.0.real.clone(), -1)));
        let engine = &mut self.searcher.engine;
        known.into_iter().for_each(|below| engine.assert(!below));
        if engine.settle(budget).is_err() {
            return Ok(None);
        }
        let least = engine.trail.finite_lower(total).ok_or(Progress::Waiting)?;
        self.step = self.step.min(engine.trail.width(total).min(LIMIT - least) / 2);
        Ok(Some((total.at_most(least + self.step), engine.conflicts + self.allowance)))
    }
}

impl Worker for Shaving {
    fn name(&self) -> &'static str {
        self.searcher.name
    }

    fn take_stock(&self, shared: &Shared) {
        self.searcher.take_stock(shared);
    }

    fn conflicts(&self) -> u64 {
        self.searcher.engine.conflicts
    }

    fn work(&mut self, shared: &Shared, budget: &mut Budget<'_>) -> Result<(), Progress> {
        shared.best().ok_or(Progress::Waiting)?;
        self.searcher.load(shared, budget)?;
        while !budget.is_over() {
            self.searcher.synchronize(shared, budget);
            if self.probe.is_none_or(|probe| !self.searcher.engine.trail.root.is_open(probe.0)) {
                self.probe = self.next_probe(shared, budget)?;
            }
            let given = Vec::from_iter(self.probe.map(|probe| probe.0));
            match self.searcher.search(
                Goal { given: &given, conflicts: FIRST_CONFLICTS, ..Goal::default() },
                shared,
                budget,
            )? {
                Verdict::Unsat(_) => {
                    given.into_iter().for_each(|probe| self.searcher.engine.assert(!probe));
                    (self.probe, self.step) = (None, (2 * self.step + 1).min(LIMIT));
                }
                Verdict::Sat => self.probe = None,
                _ if self.step > 0
                    && self.probe.is_some_and(|probe| self.searcher.engine.conflicts >= probe.1) =>
                {
                    (self.probe, self.step, self.allowance) = (None, self.step / 3, self.allowance * 5 / 4);
                }
                _ => {}
            }
        }
        self.searcher.publish_bound(shared);
        Ok(())
    }
}
