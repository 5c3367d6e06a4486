//! The record of a search: its rules, and the queries that prove its outcome.

use std::fmt::{self, Write};
use std::sync::Arc;

use super::Session;
use crate::objective::Order;
use crate::syntax::{Printer, Style};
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
}

/// A query on top of φ, with its answer.
#[derive(Clone)]
pub(crate) struct Claim {
    comment: String,
    pub formulas: Vec<Expr>,
    is_sat: bool,
}

impl Claim {
    pub fn unsat(comment: &str, formulas: Vec<Expr>) -> Self {
        Self { comment: comment.to_owned(), formulas, is_sat: false }
    }

    pub fn nothing_beats(order: &Order, value: &Val, context: &[Expr]) -> Self {
        Self::unsat("No solution is better.", [context, &[order.better_than(value)]].concat())
    }

    /// That `model` is a solution with this value. Variables of a script's own sorts are left to the checker.
    pub fn attained(session: &Session, order: &Order, model: &Model, value: &Val, context: &[Expr]) -> Self {
        let variables: Vec<Expr> =
            free_variables(session.shared.stated().iter().chain(context).chain([&order.term()]));
        let plain =
            variables.iter().filter(|variable| !variable.features().has(crate::term::Features::STRUCTURE));
        let values = plain.filter_map(|variable| {
            Some(variable.equals(&variable.constant_like(&session.eval(model, variable).ok()?)))
        });
        let formulas: Vec<Expr> =
            context.iter().cloned().chain(values).chain([order.equals(value)]).collect();
        Self {
            comment: "These values are a solution, with this value of the objective.".to_owned(),
            formulas,
            is_sat: true,
        }
    }
}

/// How a search went, rule by rule, and the proof of its outcome.
///
/// It prints as the paper's examples do, with formulas in SMT-LIB's syntax. Steps taken on other
/// threads appear as the solutions and the closed regions that they gave.
#[derive(Clone)]
pub struct Derivation {
    trace: Trace,
    constraints: Vec<Expr>,
    signature: Arc<Signature>,
}

impl Derivation {
    /// `constraints` hold in every claim.
    pub(crate) fn new(trace: Trace, constraints: Vec<Expr>, signature: Arc<Signature>) -> Self {
        Self { trace, constraints, signature }
    }

    /// A plain SMT-LIB script that proves the outcome to any SMT solver.
    ///
    /// It asserts the problem's own constraints. Each `check-sat` stands under a comment on what it
    /// shows and under the `(set-info :status …)` that it must get. For a `Stopped` outcome it shows
    /// only that the best solution is one, and that the bound holds.
    #[must_use]
    pub fn certificate(&self) -> String {
        let mut printer: Printer = Printer::new(self.signature.clone(), Style::Portable);
        let mut script: String =
            "; Each check-sat must answer as its :status says.\n(set-logic ALL)\n".to_owned();
        let mut assertions = |formulas: &[Expr], script: &mut String| -> String {
            let text: String = formulas
                .iter()
                .fold(String::new(), |text, formula| text + "(assert " + &printer.term(formula) + ")\n");
            *script += &std::mem::take(&mut printer.preamble);
            text
        };
        let constraints: String = assertions(&self.constraints, &mut script);
        script += &constraints;
        for claim in &self.trace.claims {
            let _ = writeln!(script, "\n; {}", claim.comment);
            let (own, status): (String, &str) =
                (assertions(&claim.formulas, &mut script), if claim.is_sat { "sat" } else { "unsat" });
            let _ = writeln!(script, "(push 1)\n{own}(set-info :status {status})\n(check-sat)\n(pop 1)");
        }
        script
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
        let show = |formula: &Expr| Printer::show(formula, &self.signature);
        let deltas = self
            .trace
            .steps
            .iter()
            .filter_map(|step| if let Step::Start(_, _, delta) = step { Some(delta) } else { None });
        let variables: Vec<Expr> = free_variables(self.constraints.iter().chain(deltas));
        for (number, step) in self.trace.steps.iter().enumerate() {
            write!(f, "{number:>3}. ")?;
            match step {
                Step::Start(value, model, delta) | Step::Sat(value, model, delta) => {
                    let rule: &str = if matches!(step, Step::Sat(..)) { "F-Sat  " } else { "Start  " };
                    writeln!(
                        f,
                        "{rule} I = {}, with the value {value:?}\n{:13}Δ = {}",
                        show_model(model, &variables, &self.signature),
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
