//! How a search ends.

use std::fmt;

use super::{Conflict, Solution, Values};
use crate::calculus::Stats;
use crate::error::{Error, StopReason};
use crate::value::Value;

/// What a search has proved, or why it stopped. All but `Stopped` are proofs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Outcome<V> {
    /// No solution is better than this one.
    Optimal(Solution<V>),
    /// Solutions come as near to a limit as one likes, and none reaches it.
    #[non_exhaustive]
    Unattained {
        /// The name, or else the source text, of the numeric objective or member.
        objective: String,
        /// The limit.
        limit: Value,
        /// Some solution.
        witness: Solution<V>,
    },
    /// Solutions improve past every number.
    #[non_exhaustive]
    Unbounded {
        /// The name, or else the source text, of the numeric objective or member.
        objective: String,
        /// Some solution.
        witness: Solution<V>,
    },
    /// Every solution has a better one, under a string's order, a `by` order or a `pareto`.
    #[non_exhaustive]
    NoOptimum {
        /// Some solution.
        witness: Solution<V>,
    },
    /// There is no solution.
    Infeasible(Conflict),
    /// The search ended before it had a proof.
    #[non_exhaustive]
    Stopped {
        /// The best solution found.
        best: Option<Solution<V>>,
        /// A value that no solution beats, if one is known.
        bound: Option<Value>,
        /// Why it ended.
        reason: StopReason,
        /// As [`Outcome::gap`].
        gap: Option<f64>,
        /// The work that it did.
        stats: Stats,
    },
}

impl<V> Outcome<V> {
    /// The optimal solution.
    ///
    /// # Errors
    /// For any other outcome, an error that says what happened instead.
    pub fn optimum(self) -> Result<Solution<V>, Error> {
        match self {
            Self::Optimal(solution) => Ok(solution),
            Self::Unattained { objective, limit, .. } => {
                Err(Error::Unattained { objective, limit: limit.to_string() })
            }
            Self::Unbounded { objective, .. } => Err(Error::Unbounded { objective }),
            Self::NoOptimum { .. } => Err(Error::NoOptimum),
            Self::Infeasible(conflict) => Err(Error::Infeasible { labels: conflict.labels().to_vec() }),
            Self::Stopped { reason, .. } => Err(Error::Stopped(reason)),
        }
    }

    /// The best solution found, optimal or not.
    #[must_use]
    pub fn best(&self) -> Option<&Solution<V>> {
        match self {
            Self::Optimal(witness)
            | Self::Unattained { witness, .. }
            | Self::Unbounded { witness, .. }
            | Self::NoOptimum { witness } => Some(witness),
            Self::Infeasible(_) => None,
            Self::Stopped { best, .. } => best.as_ref(),
        }
    }

    /// How far the best value may be from the optimum, as [`Search::gap`](super::Search::gap) measures it: its
    /// distance from the bound, over the lesser of their magnitudes. That is infinite if one of them is 0.
    ///
    /// It is 0 when optimal, and `None` if there is no solution, no optimum or no numeric bound.
    #[must_use]
    pub fn gap(&self) -> Option<f64> {
        match self {
            Self::Optimal(_) => Some(0.0),
            Self::Stopped { gap, .. } => *gap,
            _ => None,
        }
    }

    /// The work that the search did.
    #[must_use]
    pub fn stats(&self) -> &Stats {
        match self {
            Self::Optimal(witness)
            | Self::Unattained { witness, .. }
            | Self::Unbounded { witness, .. }
            | Self::NoOptimum { witness } => witness.stats(),
            Self::Infeasible(conflict) => conflict.stats(),
            Self::Stopped { stats, .. } => stats,
        }
    }
}

/// One line on what happened, then the best solution if there is one.
impl<V: Values> fmt::Display for Outcome<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Optimal(_) => f.write_str("optimal"),
            Self::Unattained { objective, limit, .. } => {
                write!(f, "unattained: `{objective}` approaches {limit}")
            }
            Self::Unbounded { objective, .. } => write!(f, "unbounded: `{objective}`"),
            Self::NoOptimum { .. } => f.write_str("no optimum: every solution has a better one"),
            Self::Infeasible(conflict) => write!(f, "infeasible: {conflict}"),
            Self::Stopped { bound: Some(bound), reason, .. } => {
                write!(f, "stopped: {reason}; nothing beats {bound}")
            }
            Self::Stopped { reason, .. } => write!(f, "stopped: {reason}"),
        }?;
        self.best().map_or(Ok(()), |best| writeln!(f).and_then(|()| best.fmt(f)))
    }
}

/// An object with `status`, in the words of the command's JSON, and `stats`. Where it has them, it also has
/// `values`, `objective`, `violated`, `bound`, `gap`, `conflict`, `reason`, and the `member` that has no optimum with its `limit`.
#[cfg(feature = "serde")]
impl<V: serde::Serialize> serde::Serialize for Outcome<V> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(serde::Serialize)]
        #[serde(rename = "Outcome")]
        struct Fields<'a, V> {
            status: &'static str,
            #[serde(skip_serializing_if = "Option::is_none")]
            values: Option<&'a Solution<V>>,
            #[serde(skip_serializing_if = "Option::is_none")]
            objective: Option<&'a Value>,
            #[serde(skip_serializing_if = "<[String]>::is_empty")]
            violated: &'a [String],
            #[serde(skip_serializing_if = "Option::is_none")]
            bound: Option<&'a Value>,
            #[serde(skip_serializing_if = "Option::is_none")]
            gap: Option<f64>,
            #[serde(skip_serializing_if = "Option::is_none")]
            conflict: Option<&'a [String]>,
            #[serde(skip_serializing_if = "Option::is_none")]
            reason: Option<String>,
            #[serde(skip_serializing_if = "Option::is_none")]
            member: Option<&'a str>,
            #[serde(skip_serializing_if = "Option::is_none")]
            limit: Option<&'a Value>,
            stats: &'a Stats,
        }
        let objective =
            self.best().map(Solution::objective).filter(|value| **value != Value::composed(Vec::new()));
        let common = Fields {
            status: "optimal",
            values: self.best(),
            objective,
            violated: self.best().map_or(&[], Solution::violated),
            bound: None,
            // JSON has no infinity.
            gap: self.gap().filter(|gap| gap.is_finite()),
            conflict: None,
            reason: None,
            member: None,
            limit: None,
            stats: self.stats(),
        };
        match self {
            Self::Optimal(_) => Fields { bound: objective, ..common },
            Self::Unattained { objective, limit, .. } => {
                Fields { status: "unattained", member: Some(objective), limit: Some(limit), ..common }
            }
            Self::Unbounded { objective, .. } => {
                Fields { status: "unbounded", member: Some(objective), ..common }
            }
            Self::NoOptimum { .. } => Fields { status: "no-optimum", ..common },
            Self::Infeasible(conflict) => {
                Fields { status: "infeasible", conflict: Some(conflict.labels()), ..common }
            }
            Self::Stopped { bound, reason, .. } => Fields {
                status: "stopped",
                bound: bound.as_ref(),
                reason: Some(reason.to_string()),
                ..common
            },
        }
        .serialize(serializer)
    }
}
