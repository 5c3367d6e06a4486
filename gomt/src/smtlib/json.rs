//! Results and errors as JSON. Numbers are strings, so that they stay exact.

use serde_json::{Map, Value as Json, json};

use super::answer::{Speller, value_of};
use super::check::{Check, Entry, Reading, Status};
use crate::error::Error;
use crate::term::Expr;
use crate::value::{Val, Value};

impl Status {
    pub fn word(&self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::Unattained => "unattained",
            Self::Unbounded => "unbounded",
            Self::NoOptimum => "no-optimum",
            Self::Infeasible => "infeasible",
            Self::Exhausted => "exhausted",
            Self::Stopped(_) => "stopped",
        }
    }
}

impl Entry {
    /// A value that no solution beats, if one is known.
    pub fn bound(&self) -> Option<Value> {
        match &self.reading {
            Reading::Exact(bound) | Reading::Approached(bound) | Reading::Open { bound: Some(bound), .. } => {
                Some(self.order.present(bound))
            }
            _ => None,
        }
    }
}

fn exact(value: &Value, term: &Expr, speller: &mut Speller) -> Json {
    match &value.raw {
        Val::Bool(truth) => json!(truth),
        Val::Number(number) if number.is_rational() => json!(number.to_string()),
        Val::Bits(_) | Val::Text(_) => json!(value.to_string()),
        Val::Tuple(_) => {
            value.members().iter().zip(term.args()).map(|(part, term)| exact(part, term, speller)).collect()
        }
        other => json!(speller.value(term, other)),
    }
}

fn objective(entry: &Entry, speller: &mut Speller) -> Json {
    let mut show = |value: &Val| exact(&entry.order.present(value), &entry.order.term(), speller);
    let name = entry.name();
    match &entry.reading {
        Reading::Exact(value) => json!({"name": name, "status": "optimal", "value": show(value)}),
        Reading::Approached(limit) => json!({"name": name, "status": "unattained", "limit": show(limit)}),
        Reading::Unbounded => {
            json!({"name": name, "status": "unbounded", "limit": if entry.maximizes() { "oo" } else { "-oo" }})
        }
        Reading::Open { bound, best } => json!({
            "name": name,
            "status": "unknown",
            "value": best.as_ref().map(&mut show),
            "bound": bound.as_ref().map(&mut show),
        }),
    }
}

pub(crate) fn result(check: &Check, answer: &str, constants: &[Expr]) -> Json {
    let mut speller: Speller = Speller::new(&check.signature, None);
    let entries: &[Entry] = if answer == "unsat" { &[] } else { &check.entries };
    let objectives: Vec<Json> = entries.iter().map(|entry| objective(entry, &mut speller)).collect();
    let model: Option<Map<String, Json>> = check.model.as_ref().map(|model| {
        let pair = |constant: &Expr| {
            let value = Value::plain(value_of(constant, model, &check.signature)?);
            Some((constant.name().to_owned(), exact(&value, constant, &mut speller)))
        };
        constants.iter().filter_map(pair).collect()
    });
    let mut object =
        json!({"answer": answer, "status": check.status.word(), "objectives": objectives, "model": model});
    if let Status::Stopped(reason) = &check.status {
        object["reason"] = json!(reason.to_string());
    }
    object
}

/// The answer to a check that made no search.
pub(super) fn unanswered(reason: &str) -> String {
    json!({"answer": "unknown", "status": "stopped", "reason": reason, "objectives": [], "model": null})
        .to_string()
}

pub(crate) fn error(error: &Error) -> String {
    match error {
        Error::Syntax { line, column, cause } => {
            json!({"status": "error", "error": cause, "line": line, "column": column})
        }
        other => json!({"status": "error", "error": other.to_string()}),
    }
    .to_string()
}
