//! The record of a search: its rules, and the queries that prove its outcome.

use std::fmt;
use std::sync::Arc;

use super::{Session, Subject};
use crate::objective::Order;
use crate::syntax::Printer;
use crate::term::{Evaluator, Expr, Model, Signature, free_variables};
use crate::value::{Val, Value};

#[derive(Clone)]
pub(super) enum Step {
    /// A solution's value, the solution, and the new Δ.
    Start(Value, Arc<Model>, Expr),
    Sat(Value, Arc<Model>, Expr),
    Split(Vec<Expr>),
    Close(Expr),
    Approach(Value, Expr),
    Note(&'static str),
}

#[derive(Clone, Default)]
pub(crate) struct Trace {
    pub(super) steps: Vec<Step>,
    pub claims: Vec<Claim>,
    /// Why the claims prove no outcome.
    pub shortcoming: Option<String>,
}

/// A query on top of φ, with its answer.
#[derive(Clone)]
pub(crate) struct Claim {
    pub(super) comment: String,
    pub formulas: Vec<Expr>,
    pub(super) kind: Kind,
}

#[derive(Clone)]
pub(super) enum Kind {
    Sat,
    Unsat,
    /// As `Unsat`, with formulas that hold a copy of φ.
    Restating,
    /// No query on top of φ: wherever these hold, φ and the formulas do.
    Implied(Vec<Expr>),
}

impl Claim {
    pub fn unsat(comment: &str, formulas: Vec<Expr>) -> Self {
        Self::new(Kind::Unsat, comment, formulas)
    }

    pub(super) fn new(kind: Kind, comment: &str, formulas: Vec<Expr>) -> Self {
        Self { comment: comment.to_owned(), formulas, kind }
    }

    pub fn nothing_beats(order: &Order, value: &Val, context: &[Expr]) -> Self {
        Self::unsat("No solution is better.", [context, &[order.better_than(value)]].concat())
    }

    /// That `model` is a solution with this value. Variables of a script's own sorts are left to the checker.
    pub fn attained(session: &Session, order: &Order, model: &Model, value: &Val, context: &[Expr]) -> Self {
        let variables =
            free_variables(session.shared.searched().iter().chain(context).chain([&order.term()]));
        let plain =
            variables.iter().filter(|variable| !variable.features().has(crate::term::Features::STRUCTURE));
        let values = plain.filter_map(|variable| {
            Some(variable.equals(&variable.constant_like(&session.eval(model, variable).ok()?)))
        });
        let formulas: Vec<Expr> =
            context.iter().cloned().chain(values).chain([order.equals(value)]).collect();
        Self::new(Kind::Sat, "These values are a solution, with this value of the objective.", formulas)
    }
}

/// How a search went, rule by rule, and the proof of its outcome.
///
/// It prints as the paper's examples do, with formulas in SMT-LIB's syntax. Steps taken on other
/// threads appear as the solutions and the closed regions that they gave.
#[derive(Clone)]
pub struct Derivation {
    trace: Trace,
    subject: Subject,
}

impl Derivation {
    pub(crate) fn new(trace: Trace, subject: Subject) -> Self {
        Self { trace, subject }
    }

    /// A plain SMT-LIB script that proves the outcome to any SMT solver.
    ///
    /// It speaks of the problem's own constraints and objective, and quotes a script's text. Each
    /// `check-sat` stands under a comment on what it shows and under the `(set-info :status …)` that it
    /// must get. For a `Stopped` outcome its first line says that it is partial: it shows only that the
    /// best solution is one, and that the bound holds.
    #[must_use]
    pub fn certificate(&self) -> String {
        self.subject.certificate(&self.trace)
    }
}

pub(super) fn show_model(model: &Model, variables: &[Expr], signature: &Arc<Signature>) -> String {
    const SHOWN: usize = 12;
    let mut sorted: Vec<&Expr> = variables.iter().collect();
    sorted.sort_by_key(|variable| variable.id());
    let value = |variable: &Expr| {
        Evaluator::new(model, signature)
            .eval(variable)
            .map(|value| Printer::show(&variable.constant_like(&value), signature))
            .unwrap_or_default()
    };
    let pairs: Vec<String> = sorted
        .iter()
        .take(SHOWN)
        .map(|variable| format!("{} ↦ {}", variable.name(), value(variable)))
        .collect();
    format!("{{{}{}}}", pairs.join(", "), if sorted.len() > SHOWN { ", …" } else { "" })
}

impl fmt::Display for Derivation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let show = |formula: &Expr| Printer::show(formula, &self.subject.signature);
        let deltas = self
            .trace
            .steps
            .iter()
            .filter_map(|step| if let Step::Start(_, _, delta) = step { Some(delta) } else { None });
        let variables = free_variables(self.subject.searched.iter().chain(deltas));
        for (number, step) in self.trace.steps.iter().enumerate() {
            write!(f, "{number:>3}. ")?;
            match step {
                Step::Start(value, model, delta) | Step::Sat(value, model, delta) => {
                    let rule = if matches!(step, Step::Sat(..)) { "F-Sat  " } else { "Start  " };
                    writeln!(
                        f,
                        "{rule} I = {}, with the value {value:?}\n{:13}Δ = {}",
                        show_model(model, &variables, &self.subject.signature),
                        "",
                        show(delta)
                    )
                }
                Step::Split(parts) => writeln!(
                    f,
                    "F-Split {}",
                    parts.iter().map(show).collect::<Vec<String>>().join(&format!("\n{:13}", ""))
                ),
                Step::Close(region) => writeln!(f, "F-Close {}", show(region)),
                Step::Approach(limit, delta) => {
                    writeln!(f, "Limit   solutions approach {limit}\n{:13}Δ = {}", "", show(delta))
                }
                Step::Note(note) => writeln!(f, "End     {note}"),
            }?;
        }
        Ok(())
    }
}

impl fmt::Debug for Derivation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
