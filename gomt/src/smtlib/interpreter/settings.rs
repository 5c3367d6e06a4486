//! What the caller sets, and the options that a search gets from that and from the script.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::{Event, Interpreter};
use crate::calculus::Strategy;
use crate::clock::Instant;
use crate::limits::{TICKS_PER_Z3_STEP, resident_memory};
use crate::problem::Options;
use crate::smtlib::statements::Statements;
use crate::term::IntoTerm;
use crate::value::Real;

/// What the answer to a file of another format takes from an [`Interpreter`].
#[cfg(feature = "cli")]
pub(crate) struct Settings<'s> {
    pub options: Options,
    pub deadline: Option<Instant>,
    pub strategy: Option<Arc<dyn crate::calculus::Rules>>,
    pub writes_json: bool,
    pub listener: &'s mut dyn FnMut(Event<'_>),
}

impl<'a> Interpreter<'a> {
    /// Searches with this strategy in place of `Auto`.
    pub fn strategy(self, strategy: impl Strategy) -> Self {
        Self { strategy: Some(Arc::new(strategy)), ..self }
    }

    /// Searches on at most this many threads.
    pub fn threads(mut self, count: usize) -> Self {
        self.search.threads = Some(count);
        self
    }

    /// Stops each search after this long, the reading of its statements included, or sooner if the script's `:timeout` says so.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.search.time_limit = Some(limit);
        self
    }

    /// As [`Search::effort_limit`](crate::Search::effort_limit), for each search.
    pub fn effort_limit(mut self, ticks: u64) -> Self {
        self.search.effort_limit = Some(ticks);
        self
    }

    /// Stops a search once the process holds this many bytes more than at this call.
    pub fn memory_limit(mut self, bytes: usize) -> Self {
        (self.search.memory_limit, self.search.memory_baseline) = (Some(bytes), Some(resident_memory()));
        self
    }

    /// As [`Search::seed`](crate::Search::seed).
    pub fn seed(mut self, seed: u64) -> Self {
        self.search.seed = seed;
        self
    }

    /// As [`Search::gap`](crate::Search::gap).
    pub fn gap(mut self, fraction: f64) -> Self {
        self.search.gap = Some(fraction);
        self
    }

    /// As [`Search::absolute_gap`](crate::Search::absolute_gap).
    pub fn absolute_gap(mut self, amount: impl IntoTerm<Real>) -> Self {
        self.search.absolute_gap = Some(amount.to_term().raw);
        self
    }

    /// As [`Search::checkpoint`](crate::Search::checkpoint), for the first search. A later one may pose another problem.
    pub fn checkpoint(mut self, path: impl AsRef<Path>) -> Self {
        self.search.checkpoint = Some(path.as_ref().to_owned());
        self
    }

    /// As [`Search::distributed`](crate::Search::distributed).
    #[cfg(feature = "mpi")]
    pub fn distributed(mut self, cluster: &crate::Cluster) -> Self {
        self.search.followers.clone_from(&cluster.followers);
        self
    }

    /// Stops every search that is not over by then.
    #[cfg(not(all(target_family = "wasm", target_os = "unknown")))]
    pub fn deadline(self, deadline: Instant) -> Self {
        Self { deadline: Some(deadline), ..self }
    }

    /// Records each search, and gives it out as [`Event::Derived`].
    pub fn traced(mut self) -> Self {
        self.search.is_traced = true;
        // The text can be quoted only from its start.
        if self.statements.is_blank() {
            self.statements = Statements::quoting();
        }
        self
    }

    /// Writes one JSON object for each result and each error. Other answers become notes.
    #[cfg(feature = "cli")]
    #[doc(hidden)]
    pub fn json(self) -> Self {
        Self { writes_json: true, ..self }
    }

    /// Calls `listener`, on the calling thread, with each [`Event`].
    pub fn on_event(self, listener: impl FnMut(Event<'_>) + 'a) -> Self {
        Self { listener: Box::new(listener), ..self }
    }

    #[cfg(feature = "cli")]
    pub(crate) fn settings(&mut self) -> Settings<'_> {
        Settings {
            options: self.search_options(None),
            deadline: self.deadline,
            strategy: self.strategy.clone(),
            writes_json: self.writes_json,
            listener: &mut self.listener,
        }
    }

    /// With the tightest of the caller's limits, the script's, and the check's own.
    pub(super) fn search_options(&self, own_limit: Option<Duration>) -> Options {
        let left = self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        let unread = self.search.time_limit.map(|limit| limit.saturating_sub(self.reading));
        let time_limit = [unread, self.options.timeout, own_limit, left].into_iter().flatten().min();
        let of_script = self.options.resource_limit.map(|steps| steps.saturating_mul(TICKS_PER_Z3_STEP));
        let effort_limit = self.search.effort_limit.into_iter().chain(of_script).min();
        Options { time_limit, effort_limit, ..self.search.clone() }
    }
}
