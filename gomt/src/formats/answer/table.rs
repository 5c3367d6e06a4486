//! The answer to a linear program, as a table of names and values.

use super::{objective, value_in};
use crate::formats::Instance;
use crate::problem::Conflict;
use crate::smtlib::{Check, Status};
use crate::value::Value;

/// An exact vertex can have hundreds of digits. A longer fraction than this is shown as a float, after a `~`.
const LONGEST_FRACTION: usize = 20;

fn shown(value: &Value) -> String {
    let exact = value.to_string();
    if exact.len() > LONGEST_FRACTION && exact.contains('/') {
        format!("~{:?}", value.to_f64())
    } else {
        exact
    }
}

pub(super) fn answer(instance: &Instance, check: &Check, conflict: Option<&Conflict>) -> String {
    let mut text = match (&check.status, conflict) {
        (_, Some(conflict)) => format!("infeasible: {conflict}\n"),
        (Status::Stopped(reason), _) => match check.entries.first().and_then(|entry| entry.bound()) {
            Some(bound) => format!("stopped: {reason}; nothing beats {}\n", shown(&bound)),
            None => format!("stopped: {reason}\n"),
        },
        (status, _) => format!("{}\n", status.word()),
    };
    let Some(model) = &check.model else { return text };
    let values = instance.spec.variables.iter().map(|variable| (variable.name(), value_in(variable, model)));
    let rows: Vec<(&str, Value)> =
        objective(check).map(|named| ("(objective)", named.1)).into_iter().chain(values).collect();
    // One very long name should not pad every row.
    let width = rows.iter().map(|row| row.0.chars().count()).max().unwrap_or(0).min(64);
    text.extend(rows.iter().map(|(name, value)| format!("{name:width$}  {}\n", shown(value))));
    text
}
