//! Results and models, in the form that Z3 gives them.

use std::fmt::Write;
use std::sync::Arc;

use super::check::{Check, Entry, Reading, Status};
use crate::objective::{Order, Scalar};
use crate::syntax::{Key, Printer, Style, write_number};
use crate::term::{Expr, Model, Signature, Ty};
use crate::value::{Real, Val, Value};

impl Check {
    /// The answer to `check-sat`. An unbounded objective is `sat`, as in Z3.
    pub fn verdict(&self) -> &'static str {
        match self.status {
            Status::Infeasible | Status::Exhausted => "unsat",
            Status::Stopped(_) | Status::NoOptimum => "unknown",
            Status::Optimal | Status::Unbounded | Status::Unattained => "sat",
        }
    }

    /// The answer to `optimize-sat`, in cvc5's words.
    pub fn omt_verdict(&self) -> &'static str {
        match self.status {
            Status::Infeasible | Status::Exhausted => "unsat",
            Status::Stopped(_) if self.model.is_some() => "non-optimal",
            Status::Stopped(_) => "unknown",
            Status::Unbounded | Status::NoOptimum => "unbounded",
            Status::Unattained => "limit-optimal",
            Status::Optimal => "optimal",
        }
    }
}

impl Entry {
    pub fn name(&self) -> &str {
        match &self.order {
            Order::Scalar(scalar) => &scalar.name,
            Order::Custom(custom) => &custom.name,
            _ => "",
        }
    }

    pub fn maximizes(&self) -> bool {
        self.order.as_scalar().is_some_and(|scalar| scalar.maximizes)
    }
}

/// Writes values as the script's options ask.
pub(super) struct Speller {
    printer: Printer,
    /// Numbers are decimals, with at most so many places.
    places: Option<usize>,
}

impl Speller {
    pub fn new(signature: &Arc<Signature>, places: Option<usize>) -> Self {
        Self { printer: Printer::new(signature.clone(), Style::Answer), places }
    }

    fn number(&self, number: &Real, is_real: bool) -> String {
        let Some(places) = self.places.filter(|_| !number.is_integer()) else {
            return write_number(number, is_real);
        };
        if number.is_negative() {
            return format!("(- {})", self.number(&-number, is_real));
        }
        let scaled = number * Real::from(10).pow(places as u32);
        let digits: String = format!("{:0>1$}", scaled.floor().to_string(), places + 1);
        let (whole, fraction) = digits.split_at(digits.len() - places);
        if scaled.is_integer() {
            format!("{whole}.{}", fraction.trim_end_matches('0'))
        } else {
            format!("{whole}.{fraction}?")
        }
    }

    /// A value of the sort that `term` has.
    pub fn value(&mut self, term: &Expr, value: &Val) -> String {
        match value {
            Val::Number(number) => self.number(number, *term.ty() == Ty::Real),
            Val::Tuple(parts) => {
                let parts = term.args().iter().zip(parts.iter()).map(|(term, part)| self.value(term, part));
                format!("({})", parts.collect::<Vec<String>>().join(" "))
            }
            _ => self.printer.closed(&term.constant_like(value)),
        }
    }

    /// An objective's whole real has no point, and its bit-vector is a number.
    fn objective_value(&mut self, order: &Order, value: &Val) -> String {
        let as_number = |scalar: &Arc<Scalar>| (scalar.presenter)(Value::plain(value.clone())).to_real();
        match (value, order.as_scalar().and_then(as_number)) {
            (Val::Number(_) | Val::Bits(_), Some(number)) => self.number(&number, false),
            _ => self.value(&order.term(), value),
        }
    }

    pub fn reading(&mut self, entry: &Entry) -> String {
        let infinity = |is_high: bool| if is_high { "oo" } else { "(* (- 1) oo)" }.to_owned();
        match &entry.reading {
            Reading::Exact(value) => self.objective_value(&entry.order, value),
            Reading::Unbounded => infinity(entry.maximizes()),
            Reading::Approached(limit) => {
                let epsilon = if entry.maximizes() { "(* (- 1.0) epsilon)" } else { "epsilon" };
                match limit.as_number().filter(|limit| !limit.is_zero()) {
                    Some(limit) => format!("(+ {} {epsilon})", self.number(limit, true)),
                    None => epsilon.to_owned(),
                }
            }
            Reading::Open { bound, best } => {
                let (low, high) = if entry.maximizes() { (best, bound) } else { (bound, best) };
                let [low, high] = [(low, false), (high, true)].map(|(end, is_high)| match end {
                    Some(value) => self.objective_value(&entry.order, value),
                    None => infinity(is_high),
                });
                format!("(interval {low} {high})")
            }
        }
    }

    pub fn objectives(&mut self, entries: &[Entry]) -> String {
        let mut text = "(objectives\n".to_owned();
        for entry in entries {
            let gap = if matches!(entry.reading, Reading::Open { .. }) { "  " } else { " " };
            let _ = writeln!(text, " ({}{gap}{})", entry.name(), self.reading(entry));
        }
        text + ")"
    }

    pub fn model(&mut self, model: &Model, constants: &[Expr]) -> String {
        let signature = self.printer.names.signature.clone();
        let mut text = "(\n".to_owned();
        for (sort, _) in signature.sorts.iter().enumerate().filter(|sort| sort.1.constructors.is_empty()) {
            for element in 0..model.universes.get(&sort).copied().unwrap_or(1) {
                let name = self.printer.names.declared(Key::Element(sort, element));
                let _ =
                    writeln!(text, "  (declare-fun {name} () {})", self.printer.names.sort(&Ty::Named(sort)));
            }
        }
        for constant in constants {
            let Some(value) = value_of(constant, model, &signature) else { continue };
            let (name, sort) = (self.printer.closed(constant), self.printer.names.sort(constant.ty()));
            let _ = writeln!(text, "  (define-fun {name} () {sort}\n    {})", self.value(constant, &value));
        }
        for (position, function) in
            signature.functions.iter().enumerate().filter(|entry| entry.1.body.is_none())
        {
            let (parameters, body) = match model.functions.get(&position) {
                Some(definition) => (&definition.parameters, Some(definition.body.clone())),
                None => {
                    let default = signature.default_value(&function.result);
                    (
                        &function.parameters,
                        default.map(|value| Expr::constant(value, function.result.clone())),
                    )
                }
            };
            let names = &mut self.printer.names;
            let head = format!(
                "{} {} {}",
                names.declared(Key::Function(position)),
                names.parameters(parameters),
                names.sort(&function.result)
            );
            let _ =
                body.map(|body| writeln!(text, "  (define-fun {head}\n    {})", self.printer.closed(&body)));
        }
        text + ")"
    }
}

pub(super) fn value_of(constant: &Expr, model: &Model, signature: &Signature) -> Option<Val> {
    model.get(constant).cloned().or_else(|| signature.default_value(constant.ty()))
}
