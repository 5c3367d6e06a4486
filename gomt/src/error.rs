//! What can go wrong, and why a search may stop early.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Why a call gave no result.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The model or its data make no sense: a NaN, a repeated key, two objectives.
    #[non_exhaustive]
    Invalid {
        /// The label, name or source text of the statement at fault.
        statement: String,
        /// What is wrong with it.
        cause: String,
    },
    /// A value does not fit the Rust type that it is read back as.
    #[non_exhaustive]
    OutOfRange {
        /// The name of the value.
        name: String,
        /// The value, as it prints.
        value: String,
        /// The type that cannot hold it.
        sort: &'static str,
    },
    /// A `by` order is not irreflexive and transitive.
    #[non_exhaustive]
    NotAnOrder {
        /// The name or source text of the objective.
        objective: String,
        /// Values that break the rule, in words.
        counterexample: String,
    },
    /// A term has no value in this solution: it divides by zero, or its index is out of range.
    Undefined,
    /// An optimum was asked for, and there is no solution.
    #[non_exhaustive]
    Infeasible {
        /// The labels of constraints that clash.
        labels: Vec<String>,
    },
    /// An optimum was asked for, and the objective improves without limit.
    #[non_exhaustive]
    Unbounded {
        /// The name or source text of the objective.
        objective: String,
    },
    /// An optimum was asked for, and the objective only approaches its limit.
    #[non_exhaustive]
    Unattained {
        /// The name or source text of the objective.
        objective: String,
        /// The limit, as it prints.
        limit: String,
    },
    /// An optimum was asked for, and every solution has a better one.
    NoOptimum,
    /// The search ended before it had a proof.
    Stopped(StopReason),
    /// A file could not be opened or unpacked, or is too long.
    #[non_exhaustive]
    Unreadable {
        /// The file.
        path: std::path::PathBuf,
        /// Why not.
        cause: String,
    },
    /// A checkpoint is damaged, is for another problem, or cannot be read or written. It is left as it was.
    #[non_exhaustive]
    Checkpoint {
        /// The file.
        path: std::path::PathBuf,
        /// What is wrong with it.
        cause: String,
    },
    /// A statement needs Z3, and gomt was built without its feature `z3`.
    #[non_exhaustive]
    NeedsZ3 {
        /// The label, name or source text of the first such statement.
        statement: String,
    },
    /// Text could not be read as a number or as a problem.
    #[non_exhaustive]
    Syntax {
        /// The line, from 1.
        line: usize,
        /// The column, in characters from 1.
        column: usize,
        /// What is wrong there.
        cause: String,
    },
}

impl Error {
    pub(crate) fn invalid(statement: &str, cause: impl fmt::Display) -> Self {
        Self::Invalid { statement: statement.to_owned(), cause: cause.to_string() }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Invalid { statement, cause } => write!(f, "in `{statement}`: {cause}"),
            Self::OutOfRange { name, value, sort } => {
                write!(f, "`{name}` is {value}, which does not fit `{sort}`")
            }
            Self::NotAnOrder { objective, counterexample } => {
                write!(f, "the order on `{objective}` is not a strict partial order: {counterexample}")
            }
            Self::NeedsZ3 { statement } => {
                write!(f, "`{statement}` needs Z3, and gomt was built without its feature `z3`")
            }
            Self::Undefined => {
                f.write_str("the term has no value here: it divides by zero or indexes out of range")
            }
            Self::Infeasible { labels } if labels.is_empty() => f.write_str("the problem is infeasible"),
            Self::Infeasible { labels } => {
                write!(f, "the problem is infeasible; these constraints clash: {}", labels.join("; "))
            }
            Self::Unbounded { objective } => write!(f, "`{objective}` is unbounded"),
            Self::Unattained { objective, limit } => {
                write!(f, "`{objective}` is unattained: it approaches {limit} and never reaches it")
            }
            Self::NoOptimum => f.write_str("there is no optimum: every solution has a better one"),
            Self::Stopped(reason) => write!(f, "the search stopped early: {reason}"),
            Self::Unreadable { path, cause } => write!(f, "cannot read {}: {cause}", path.display()),
            Self::Checkpoint { path, cause } => {
                write!(f, "cannot use the checkpoint {}: {cause}", path.display())
            }
            Self::Syntax { line, column, cause } => write!(f, "line {line} column {column}: {cause}"),
        }
    }
}

impl std::error::Error for Error {}

/// Why a search ended before it had a proof.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StopReason {
    /// The time limit passed.
    TimeLimit,
    /// The best solution came within the gap of the bound.
    Gap,
    /// The [`CancelToken`] was cancelled.
    Cancelled,
    /// The callback returned `Break`.
    Callback,
    /// A solver could not decide a query, for the reason given.
    Unknown(String),
    /// The ticks of the effort limit were spent.
    EffortLimit,
    /// The memory limit was reached.
    MemoryLimit,
}

impl fmt::Display for StopReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TimeLimit => f.write_str("the time limit passed"),
            Self::EffortLimit => f.write_str("the effort limit was reached"),
            Self::MemoryLimit => f.write_str("the memory limit was reached"),
            Self::Gap => f.write_str("the best solution is within the gap"),
            Self::Cancelled => f.write_str("it was cancelled"),
            Self::Callback => f.write_str("the callback asked to stop"),
            Self::Unknown(why) => write!(f, "the solver could not decide ({why})"),
        }
    }
}

/// Stops searches from another thread. Clones share one flag, which stays set.
#[derive(Clone, Debug, Default)]
pub struct CancelToken(Arc<AtomicBool>);

impl CancelToken {
    /// A token that is not cancelled.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops every search that watches this token.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) has been called.
    #[must_use]
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}
