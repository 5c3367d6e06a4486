//! The controls of a search.

use std::num::NonZero;
use std::path::PathBuf;
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use gomt_solver::{Archive, Followers, Params, Reach};

use crate::calculus::{OracleMaker, Start};
use crate::clock::{self, Instant};
use crate::error::{CancelToken, Error};
use crate::limits::{Limits, Meter, resident_memory};
use crate::oracle::Router;
use crate::term::raw::Raw;
use crate::value::Real;

/// What a tick is taken for where there is no clock.
const NANOSECONDS_PER_TICK: u128 = 10;

#[derive(Clone, Default)]
pub(crate) struct Options {
    pub time_limit: Option<Duration>,
    pub effort_limit: Option<u64>,
    pub memory_limit: Option<usize>,
    /// The memory that does not count toward the limit. By default, what the process holds when the search begins.
    pub memory_baseline: Option<usize>,
    pub gap: Option<f64>,
    pub absolute_gap: Option<Raw>,
    pub threads: Option<usize>,
    pub seed: u64,
    pub tokens: Vec<CancelToken>,
    pub start: Start,
    pub checkpoint: Option<PathBuf>,
    /// The other ranks of a cluster.
    pub followers: Option<Arc<Followers>>,
    pub is_traced: bool,
    /// Whether a front has every optimal assignment, and not one for each value.
    pub lists_assignments: bool,
    /// Whether the native solver takes every step that it has, and checks each.
    pub checks_itself: bool,
    /// Tests put faulty oracles here.
    pub oracles: Option<OracleMaker>,
}

/// How near to the bound is near enough. Either one suffices.
#[derive(Clone)]
pub(super) struct Gaps {
    pub relative: Option<Real>,
    pub absolute: Option<Real>,
}

impl Options {
    /// They run from this call, and from what `meter` shows.
    pub(super) fn limits(&self, meter: Arc<Meter>) -> Limits {
        let baseline = || self.memory_baseline.unwrap_or_else(resident_memory);
        let timed = self.time_limit.filter(|_| !clock::is_running());
        let timed =
            timed.map(|limit| u64::try_from(limit.as_nanos() / NANOSECONDS_PER_TICK).unwrap_or(u64::MAX));
        Limits {
            last_tick: self
                .effort_limit
                .into_iter()
                .chain(timed)
                .min()
                .map(|limit| meter.ticks().saturating_add(limit)),
            deadline: self.time_limit.and_then(|limit| Instant::now().checked_add(limit)),
            memory_ceiling: self.memory_limit.map(|limit| baseline().saturating_add(limit)),
            tokens: self.tokens.clone(),
            meter,
        }
    }

    pub(super) fn gaps(&self) -> Result<Gaps, Error> {
        if let Some(gap) = self.gap.filter(|gap| gap.is_nan() || *gap < 0.0) {
            return Err(Error::invalid("gap", format!("{gap} is not a fraction from 0 upward")));
        }
        let absolute = self.absolute_gap.as_ref().map(|gap| {
            gap.check("absolute_gap")?;
            let amount = gap.expr.as_number().filter(|amount| !amount.is_negative());
            amount
                .cloned()
                .ok_or_else(|| Error::invalid("absolute_gap", "it needs a plain number from 0 upward"))
        });
        let relative = self.gap.and_then(|gap| Real::from_float(gap.min(f64::MAX)));
        Ok(Gaps { relative, absolute: absolute.transpose()? })
    }

    pub(super) fn oracle_maker(
        &self,
        archive: Option<Arc<dyn Archive>>,
        has_many_tasks: bool,
    ) -> OracleMaker {
        let mut params = if self.checks_itself { Params::for_testing(self.seed) } else { Params::default() };
        (params.seed, params.reach) = (self.seed, Reach { followers: self.followers.clone(), archive });
        params.has_many_tasks = has_many_tasks;
        let maker = move |engine, signature: &_| Router::with_params(params.clone(), engine, signature);
        self.oracles.clone().unwrap_or_else(|| Arc::new(maker))
    }

    pub(super) fn thread_count(&self) -> usize {
        // Asking the system takes longer than a small search does.
        static AVAILABLE: LazyLock<usize> =
            LazyLock::new(|| std::thread::available_parallelism().map_or(1, NonZero::get));
        if cfg!(target_family = "wasm") {
            return 1;
        }
        // Ranks often share a machine, each with all its cores in sight.
        self.threads.unwrap_or_else(|| if self.followers.is_some() { 1 } else { *AVAILABLE }).max(1)
    }
}
