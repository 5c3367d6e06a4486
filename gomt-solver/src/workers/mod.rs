//! The ways of searching.

mod branch_and_cut;
mod cdcl;
mod core_guided;
mod lineup;
mod lns;
mod local_search;
mod searcher;
mod shaving;
mod shop;
mod stable_set;
mod tour;

pub(crate) use lineup::lineup;
pub(crate) use searcher::try_hint;
pub use tour::short_tour;

use crate::Budget;
use crate::shared::Shared;

/// How a slice has ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Progress {
    Working,
    /// It has nothing to do until there is a new solution.
    Waiting,
    /// It has nothing more to do.
    Retired,
}

/// One way of searching. It reads the problem from [`Shared`], and leaves its findings there.
pub(crate) trait Worker: Send {
    fn name(&self) -> &'static str;

    /// Works until the budget is over, or says why it stops sooner. The first slice does the setting up.
    fn work(&mut self, shared: &Shared, budget: &mut Budget<'_>) -> Result<(), Progress>;

    fn run(&mut self, shared: &Shared, budget: &mut Budget<'_>) -> Progress {
        self.work(shared, budget).err().unwrap_or(Progress::Working)
    }

    /// Whether it is at work on a part of a proof that no other rank has.
    fn has_branch(&self) -> bool {
        false
    }

    /// Leaves in [`Shared`] what a later run would need to go on with its proof.
    fn take_stock(&self, _shared: &Shared) {}

    /// What its share is multiplied by, for what it has seen of the problem.
    fn promise(&self) -> f64 {
        1.0
    }

    fn conflicts(&self) -> u64 {
        0
    }
}
