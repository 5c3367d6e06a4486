//! What the ranks say to each other.

use std::sync::Arc;

use crate::branches::{Branch, Tree, Update};
use crate::engine::Memory;
use crate::model::{Delta, Form, Hint, Lit, Model, Solution};
use crate::wire::wire;
use crate::{Rational, Ticks};

/// Ranks and saved proofs of another version are passed over. The last part counts changes of the bytes' layout.
pub(super) const VERSION: &str = concat!(env!("CARGO_PKG_VERSION"), "/1");

/// From rank 0.
pub(super) enum Order {
    /// It replaces the job before it.
    Start(Box<Job>),
    Pause,
    Resume,
    Hear(Box<News>),
    /// Only for a rank that has no branch of that tree.
    Take(Tree, Vec<Branch>),
    Split(Tree),
}

pub(super) struct Job {
    pub version: String,
    pub number: u64,
    pub seed: u64,
    pub self_check: bool,
    pub threads: usize,
    pub is_saved: bool,
    pub model: Model,
    pub objective: Form,
    pub hint: Hint,
    pub memories: Vec<(usize, Arc<Memory>)>,
    pub news: News,
}

/// In either direction.
#[derive(Default)]
pub(super) struct News {
    pub solution: Option<Solution>,
    pub cutoff: Option<Delta>,
    pub least: Option<Rational>,
    pub is_exhausted: bool,
    /// Each with the rank that has learned it.
    pub clauses: Vec<(usize, Vec<Lit>)>,
}

/// To rank 0.
pub(super) struct Report {
    pub job: u64,
    /// Since its last report.
    pub ticks: Ticks,
    pub news: News,
    /// By tree.
    pub updates: [Update; 2],
    pub status: Status,
}

pub(super) enum Status {
    Working,
    /// As [`Ending::OpenEnded`](crate::Ending::OpenEnded).
    OpenEnded,
    /// It does no more for this job.
    Done,
    Unsound(String),
}

wire!(enum Order {
    0 => Start(job), 1 => Pause, 2 => Resume, 3 => Hear(news), 4 => Take(tree, branches), 5 => Split(tree)
});
wire!(struct Job { version, number, seed, self_check, threads, is_saved, model, objective, hint, memories, news });
wire!(struct News { solution, cutoff, least, is_exhausted, clauses });
wire!(struct Report { job, ticks, news, updates, status });
wire!(enum Status { 0 => Working, 1 => OpenEnded, 2 => Done, 3 => Unsound(fault) });
