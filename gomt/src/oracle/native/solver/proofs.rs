//! Inequalities that are derived during a search, and kept only while they explain a bound.

use super::literal::{Lit, View};
use super::sums::Sum;
use super::trail::Reason;
use super::{Halt, Solver};

/// A bound beyond this has no part in a proof, so that with weights of any size no total overflows.
pub(super) const FAR: i64 = 1 << 40;

/// `Σ weight·view ≤ most`, over different variables with positive weights.
#[derive(Default)]
pub(super) struct Inequality {
    pub terms: Vec<(View, i64)>,
    pub most: i128,
}

/// Each with the length of the trail before its bounds.
#[derive(Default)]
pub(super) struct Proofs(Vec<(usize, Sum)>);

impl Proofs {
    pub fn get(&self, proof: u32) -> &Sum {
        &self.0[proof as usize].1
    }

    pub fn undo(&mut self, length: usize) {
        while self.0.pop_if(|proof| proof.0 >= length).is_some() {}
    }
}

impl Solver {
    /// Draws the bounds that it gives. Says whether there were any.
    pub(super) fn enforce(&mut self, inequality: &Inequality) -> Result<bool, Halt> {
        let (mut slack, mut most): (i128, i128) = (inequality.most, inequality.most);
        for &(view, weight) in &inequality.terms {
            let low: i64 = self.trail.lower(view);
            if low.abs() > FAR {
                return Ok(false);
            }
            slack -= i128::from(weight) * i128::from(low);
        }
        let (mut needed, mut implied): (Vec<(View, i64)>, Vec<Lit>) = (Vec::new(), Vec::new());
        for &(view, weight) in &inequality.terms {
            let (low, high): (i64, i64) = (self.trail.lower(view), self.trail.upper(view).min(2 * FAR));
            let is_cut: bool = (0..i128::from(high - low) * i128::from(weight)).contains(&slack);
            implied.extend(is_cut.then(|| view.at_most(low + (slack / i128::from(weight)) as i64)));
            // A term that is where it began, and that gets no bound, needs no place in an explanation.
            if is_cut || low > self.trail.root_lower(view) {
                needed.push((view, weight));
            } else {
                most -= i128::from(weight) * i128::from(low);
            }
        }
        self.steps += inequality.terms.len() as u64 / 2;
        if slack >= 0 && implied.is_empty() {
            return Ok(false);
        }
        let (sum, time): (Sum, usize) = (Sum::derived(&needed, most, &self.trail), self.trail.events.len());
        self.steps += 2 * needed.len() as u64;
        if slack < 0 {
            self.conflict.clear();
            sum.explain(None, &self.trail, time, &mut self.conflict);
            return Err(Halt::Conflict);
        }
        let reason: Reason = Reason::Proof(self.proofs.0.len() as u32);
        self.proofs.0.push((time, sum));
        implied.into_iter().try_for_each(|lit| self.imply(lit, reason)).map(|()| true)
    }
}
