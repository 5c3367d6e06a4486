//! The record of a search's work.

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::value::Value;

/// How much work a search has done. It prints as a table.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// The time since the search began.
    pub elapsed: Duration,
    /// The effort of all threads, in the unit of [`effort_limit`](crate::Search::effort_limit).
    pub ticks: u64,
    /// The conflicts of gomt's own solver.
    pub conflicts: u64,
    /// The most bytes that the whole process was seen to hold during the search.
    pub peak_memory: usize,
    /// Satisfiability queries.
    pub oracle_calls: u64,
    /// Applications of F-Split.
    pub splits: u64,
    /// Solutions taken: first ones, and applications of F-Sat.
    pub solutions: u64,
    /// Applications of F-Close.
    pub closes: u64,
    pub(super) history: Prefix,
}

/// A better solution or a tighter bound, and who found it when.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Improvement {
    /// True for a bound, and false for a solution.
    pub is_bound: bool,
    /// The solution's objective, or the bound. In a `lex`, a bound is that of one member.
    pub value: Value,
    /// The method that found it, such as `z3`. The names may change between releases.
    pub worker: &'static str,
    /// The time since the search began.
    pub elapsed: Duration,
    /// The effort until then.
    pub ticks: u64,
}

impl Stats {
    /// Each better solution and each tighter bound, in the order found.
    #[must_use]
    pub fn improvements(&self) -> Vec<Improvement> {
        self.history.whole.entries()[..self.history.length].to_vec()
    }
}

impl fmt::Display for Stats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut workers: Vec<(&str, [usize; 2])> = Vec::new();
        for Improvement { worker, is_bound, .. } in self.improvements() {
            let place = workers.iter().position(|row| row.0 == worker).unwrap_or_else(|| {
                workers.push((worker, [0, 0]));
                workers.len() - 1
            });
            workers[place].1[usize::from(is_bound)] += 1;
        }
        writeln!(f, "time          {:.3} s", self.elapsed.as_secs_f64())?;
        writeln!(f, "ticks         {}", self.ticks)?;
        writeln!(f, "conflicts     {}", self.conflicts)?;
        writeln!(f, "oracle calls  {}", self.oracle_calls)?;
        write!(f, "peak memory   {} MiB", self.peak_memory >> 20)?;
        if !workers.is_empty() {
            write!(f, "\n{:20}solutions   bounds", "worker")?;
        }
        workers
            .iter()
            .try_for_each(|(worker, [solutions, bounds])| write!(f, "\n{worker:20}{solutions:9}{bounds:9}"))
    }
}

/// It only grows, so each solution's [`Stats`] can share it.
#[derive(Clone, Default)]
pub(crate) struct History(Arc<Mutex<Vec<Improvement>>>);

impl History {
    fn entries(&self) -> MutexGuard<'_, Vec<Improvement>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn push(&self, improvement: Improvement) {
        self.entries().push(improvement);
    }

    pub(super) fn so_far(&self) -> Prefix {
        Prefix { whole: self.clone(), length: self.entries().len() }
    }
}

#[derive(Clone, Default)]
pub(super) struct Prefix {
    whole: History,
    length: usize,
}

impl PartialEq for Prefix {
    fn eq(&self, other: &Self) -> bool {
        self.length == other.length && (self.length == 0 || Arc::ptr_eq(&self.whole.0, &other.whole.0))
    }
}

impl Eq for Prefix {}

impl fmt::Debug for Prefix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} improvements", self.length)
    }
}

#[cfg(feature = "serde")]
mod serialize {
    use serde::ser::{Serialize, SerializeStruct, Serializer};

    use super::{Improvement, Stats};

    /// With the time in `seconds`, and with its `improvements`.
    impl Serialize for Stats {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            let mut object = serializer.serialize_struct("Stats", 9)?;
            object.serialize_field("seconds", &self.elapsed.as_secs_f64())?;
            object.serialize_field("ticks", &self.ticks)?;
            object.serialize_field("conflicts", &self.conflicts)?;
            object.serialize_field("peak_memory", &self.peak_memory)?;
            object.serialize_field("oracle_calls", &self.oracle_calls)?;
            object.serialize_field("splits", &self.splits)?;
            object.serialize_field("solutions", &self.solutions)?;
            object.serialize_field("closes", &self.closes)?;
            object.serialize_field("improvements", &self.improvements())?;
            object.end()
        }
    }

    /// With its value as `solution` or as `bound`.
    impl Serialize for Improvement {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            let mut object = serializer.serialize_struct("Improvement", 4)?;
            object.serialize_field(if self.is_bound { "bound" } else { "solution" }, &self.value)?;
            object.serialize_field("worker", self.worker)?;
            object.serialize_field("seconds", &self.elapsed.as_secs_f64())?;
            object.serialize_field("ticks", &self.ticks)?;
            object.end()
        }
    }
}
