//! Values that satisfy a problem's constraints.

use std::cell::RefCell;
use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use super::Values;
use crate::calculus::{Stats, decide};
use crate::error::{Error, StopReason};
use crate::limits::Limits;
use crate::oracle::Z3;
use crate::term::{Evaluator, Expr, Model, Signature, Sort, Term};
use crate::value::Value;

/// Values that satisfy every constraint. It derefs to `V`, the struct of values, and prints as a table.
#[derive(Clone)]
pub struct Solution<V> {
    pub(super) values: V,
    pub(super) details: Arc<Details>,
}

/// A solution without its Rust type.
pub(crate) struct Details {
    pub model: Arc<Model>,
    pub signature: Arc<Signature>,
    pub objective: Value,
    pub violated: Vec<String>,
    pub stats: Stats,
}

/// Runs `work` with an evaluator that no limit stops, since a solution is read after its search has ended.
pub(crate) fn evaluating<T>(
    model: &Model,
    signature: &Arc<Signature>,
    work: impl FnOnce(&mut Evaluator<'_>) -> T,
) -> T {
    let oracle: RefCell<Option<Z3>> = RefCell::new(None);
    let judge = |formula: &Expr| -> Result<bool, StopReason> {
        decide(
            oracle.borrow_mut().get_or_insert_with(|| Z3::new(signature.clone())),
            formula,
            &Limits::default(),
        )
    };
    work(&mut Evaluator::new(model, signature).judged_by(&judge))
}

impl<V> Solution<V> {
    /// The struct of values.
    pub fn into_values(self) -> V {
        self.values
    }

    /// The objective's value. A composed objective's has [`members`](Value::members); with no objective there are none.
    #[must_use]
    pub fn objective(&self) -> &Value {
        &self.details.objective
    }

    /// The value of any term over the problem's variables.
    ///
    /// # Errors
    /// [`Error::Undefined`] if it divides by zero or indexes out of range here, and
    /// [`Error::Invalid`] if it was built from bad data.
    pub fn eval<S: Sort>(&self, term: &Term<S>) -> Result<S, Error> {
        evaluating(&self.details.model, &self.details.signature, |evaluator| {
            term.read(|expr| evaluator.eval(expr))
        })
    }

    /// The labels of the preferences that are not met, in the order stated.
    #[must_use]
    pub fn violated(&self) -> &[String] {
        &self.details.violated
    }

    /// The work that the search had done by the time it gave this solution out.
    #[must_use]
    pub fn stats(&self) -> &Stats {
        &self.details.stats
    }
}

impl<V> Deref for Solution<V> {
    type Target = V;

    fn deref(&self) -> &V {
        &self.values
    }
}

/// Solutions are equal when their values are.
impl<V: PartialEq> PartialEq for Solution<V> {
    fn eq(&self, other: &Self) -> bool {
        self.values == other.values
    }
}

impl<V: fmt::Debug> fmt::Debug for Solution<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solution")
            .field("values", &self.values)
            .field("objective", self.objective())
            .finish_non_exhaustive()
    }
}

/// The value, rounded to so many places.
fn cell(value: &dyn fmt::Debug, places: Option<usize>) -> String {
    let exact = format!("{value:?}");
    // Rust cuts a `bool` short at a precision.
    let has_bool = exact.contains("true") || exact.contains("false");
    places.filter(|_| !has_bool).map_or(exact, |places| format!("{value:.places$?}"))
}

/// A precision, as in `{:.2}`, rounds the reals and floats of each row that has no `bool`.
impl<V: Values> fmt::Display for Solution<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut rows: Vec<(String, String)> =
            self.values.rows().into_iter().map(|(name, value)| (name, cell(value, f.precision()))).collect();
        if *self.objective() != Value::composed(Vec::new()) {
            rows.push(("(objective)".to_owned(), cell(self.objective(), f.precision())));
        }
        rows.extend(self.violated().iter().map(|label| ("(violated)".to_owned(), label.clone())));
        let width: usize = rows.iter().map(|row| row.0.chars().count()).max().unwrap_or(0);
        f.write_str(
            &rows
                .iter()
                .map(|(name, value)| format!("{name:width$}  {value}"))
                .collect::<Vec<String>>()
                .join("\n"),
        )
    }
}

/// As its values.
#[cfg(feature = "serde")]
impl<V: serde::Serialize> serde::Serialize for Solution<V> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.values.serialize(serializer)
    }
}
