//! Seeded random problems, checked against references that share no code with gomt.
//!
//! `GOMT_CASES` sets the number of cases of each test, and `GOMT_SEED` the first seed. A failure names its seed.

mod calls;
mod chaos;
mod conflicts;
mod definitions;
mod reference;
#[path = "../support/seeds.rs"]
mod seeds;
mod statement;
mod tree;
mod trees;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use fastrand::Rng;

/// Turns a search that does not end into a failure.
const PATIENCE: Duration = Duration::from_secs(30);

/// Runs `case` on each seed, and fails with the seeds on which it panicked.
fn for_each_seed(default_count: u64, mut case: impl FnMut(&mut Rng)) {
    let fails = |&seed: &u64| catch_unwind(AssertUnwindSafe(|| case(&mut Rng::with_seed(seed)))).is_err();
    let failed: Vec<u64> = seeds::seeds(default_count).filter(fails).take(5).collect();
    assert!(failed.is_empty(), "these seeds fail: {failed:?}");
}
