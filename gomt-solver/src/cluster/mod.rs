//! A portfolio that reaches past its process: to other ranks, and to a later run.
//!
//! Rank 0 leads. It sends the others its presolved problem, so that a literal means the same everywhere, and
//! all messages pass through it. What is told holds of the solutions within the teller's cutoff. So it is
//! gathered before that cutoff is read, and taken in only after the cutoff, or the solution behind it.

mod follower;
mod gossip;
mod leader;
mod ledger;
mod message;
mod proof;

use std::fmt;
use std::sync::{Arc, Mutex};

pub use follower::serve;
pub(crate) use leader::Leader;

use crate::Ticks;

/// Carries bytes between rank 0 and the others. From one rank to another they arrive whole and in order.
pub trait Transport: Send + Sync {
    /// This process's number, from 0.
    fn rank(&self) -> usize;

    /// How many processes there are.
    fn ranks(&self) -> usize;

    /// Does not wait for the message to arrive.
    fn send(&self, rank: usize, message: Arc<[u8]>);

    /// The next message with its sender. If it `waits`, `None` means that the transport is closed.
    fn receive(&self, waits: bool) -> Option<(usize, Vec<u8>)>;

    /// Whether rank 0 has ended the run.
    fn is_closed(&self) -> bool;
}

/// Keeps the state of an unfinished proof from one run to the next.
pub trait Archive: Send + Sync {
    /// What was stored under this key.
    fn load(&self, key: u64) -> Option<Arc<[u8]>>;

    /// It may drop what has another key.
    fn store(&self, key: u64, proof: Arc<[u8]>);
}

/// The other ranks, as rank 0 sees them. They work for one portfolio at a time.
pub struct Followers {
    transport: Arc<dyn Transport>,
    /// Locked while a portfolio runs with them.
    roster: Mutex<Roster>,
}

struct Roster {
    /// The number of the last job that they were sent.
    job: u64,
    /// By rank: the work of all its jobs.
    ticks: Vec<Ticks>,
}

impl Followers {
    /// Each of the other ranks must [`serve`].
    #[must_use]
    pub fn new(transport: Arc<dyn Transport>) -> Self {
        Self { roster: Mutex::new(Roster { job: 0, ticks: vec![0; transport.ranks()] }), transport }
    }
}

/// What a solver's portfolios may use outside their process.
#[derive(Clone, Default)]
pub struct Reach {
    /// Ranks that search too.
    pub followers: Option<Arc<Followers>>,
    /// Where proofs are saved and resumed from.
    pub archive: Option<Arc<dyn Archive>>,
}

impl fmt::Debug for Reach {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reach").finish_non_exhaustive()
    }
}
