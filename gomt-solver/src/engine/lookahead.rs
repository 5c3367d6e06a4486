//! Where to split a branch in two: activity names the candidates, and propagation picks among them
//! (Heule, Kullmann, Wieringa and Biere, "Cube and Conquer").

use super::Engine;
use crate::Budget;
use crate::model::{Lit, Var};

const CANDIDATES: usize = 32;

impl Engine {
    /// A literal that is open under `cube`, is no bound on `total`, and has many consequences either way.
    pub fn splitting_literal(&mut self, cube: &[Lit], total: Var, budget: &mut Budget<'_>) -> Option<Lit> {
        self.settle(budget).ok()?;
        let is_open = cube.iter().all(|&lit| self.consequences(lit, budget).is_some());
        let best = is_open.then(|| self.look_ahead(total, budget)).flatten();
        self.reset();
        best
    }

    fn look_ahead(&mut self, total: Var, budget: &mut Budget<'_>) -> Option<Lit> {
        let (level, mut best) = (self.trail.level(), None);
        let candidates = self.branching.most_active(&self.trail, CANDIDATES);
        for (atom, activity) in candidates.into_iter().filter(|own| own.0.var.index() != total.index()) {
            let [yes, no] = [atom, !atom].map(|side| {
                let count = self.consequences(side, budget);
                self.backtrack(level);
                count.unwrap_or(0) as f64
            });
            let score = (yes * no).sqrt() * activity;
            if best.is_none_or(|(_, known)| score > known) {
                best = Some((self.branching.side(atom, true), score));
            }
        }
        best.map(|best| best.0)
    }

    /// Decides the literal, and counts the bounds that move. `None` at a conflict.
    fn consequences(&mut self, lit: Lit, budget: &mut Budget<'_>) -> Option<usize> {
        if self.trail.is_false(lit) {
            return None;
        }
        let before = self.trail.events.len();
        self.decide(lit);
        self.propagate(budget).ok().map(|()| self.trail.events.len() - before)
    }
}
