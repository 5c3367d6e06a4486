//! A propagator for each kind of constraint.

mod all_different;
mod circuit;
mod cumulative;
mod difference;
mod disjunctive;
mod element;
pub(crate) mod linear;
mod lra;
mod product;
mod table;
mod theta_tree;
mod values;

pub(crate) use all_different::AllDifferentPropagator;
pub(crate) use circuit::CircuitPropagator;
pub(crate) use cumulative::CumulativePropagator;
pub(crate) use difference::Differences;
pub(crate) use disjunctive::DisjunctivePropagator;
pub(crate) use element::ElementPropagator;
pub(crate) use linear::Linears;
pub(crate) use lra::{Lra, Optimum};
pub(crate) use product::ProductPropagator;
pub(crate) use table::TablePropagator;
pub(crate) use values::Values;

/// How often a dear rule runs: less and less while it finds nothing, and at once again when it does.
#[derive(Clone, Copy, Default)]
pub(crate) struct Backoff {
    misses: u32,
    wait: u32,
}

impl Backoff {
    /// It waits one more call for each so many misses, up to a limit.
    const MISSES_PER_WAIT: u32 = 8;
    const MAX_WAIT: u32 = 200;

    pub fn is_due(&mut self) -> bool {
        let is_due = self.wait == 0;
        self.wait = self.wait.saturating_sub(1);
        is_due
    }

    pub fn note(&mut self, has_paid: bool) {
        self.misses = if has_paid {
            self.misses / 2
        } else {
            (self.misses + 1).min(Self::MAX_WAIT * Self::MISSES_PER_WAIT)
        };
        self.wait = if has_paid { 0 } else { self.misses / Self::MISSES_PER_WAIT };
    }
}
