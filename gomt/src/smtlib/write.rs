//! A [`Problem`] as a script: in Z3's dialect where that can state it, and else in OMT-LIB's.

use std::fmt::Write;
use std::sync::Arc;

use crate::objective::Relation;
use crate::problem::{Constraint, Goal, Problem, Shape, Values};
use crate::syntax::{Printer, Style, quote_symbol};
use crate::term::{Expr, Ty};
use crate::value::Real;

impl<V: Values> Problem<V> {
    /// A script that the `gomt` command and [`smtlib::load`](crate::smtlib::load) read back.
    ///
    /// Z3 reads it too, if the objective is a number or an unsigned bit-vector, or one flat `lex`,
    /// `pareto` or `boxed` of such with no `within`, and no `where` in the box. Names and labels are changed where
    /// SMT-LIB cannot spell them. A problem that `solve()` would refuse gives a script that is
    /// refused with the same words.
    #[must_use]
    pub fn to_smtlib(&self) -> String {
        let (mut constraints, goal) = match self.spec.resolved() {
            Ok(resolved) => resolved,
            Err(error) => {
                return format!("(assert {})\n", quote_symbol(&error.to_string().replace('|', "/")));
            }
        };
        let printer = Printer::new(self.spec.signature.clone(), Style::Script);
        let mut writer = Writer { printer, script: String::new() };
        self.spec.variables.iter().for_each(|variable| writer.printer.declare(variable));
        let is_flat = is_for_z3(&goal);
        constraints.extend(if is_flat { goal.shared_conditions() } else { Vec::new() });
        for group in constraints.chunk_by(|a, b| a.label == b.label) {
            writer.assert(group);
        }
        if is_flat {
            writer.flat(&goal);
        } else {
            let name: String = writer.define(&goal);
            writer.line(&format!("(optimize-sat {name})"));
        }
        writer.script + "(get-objectives)\n"
    }
}

fn is_for_z3(goal: &Goal) -> bool {
    let is_plain = |goal: &Goal| {
        matches!(&goal.shape, Shape::Scalar { term, is_signed: false, .. }
            if matches!(term.expr.ty(), Ty::Int | Ty::Real | Ty::Bits(_)))
    };
    let is_box = matches!(goal.shape, Shape::Boxed(_));
    let fits = |member: &Goal| is_plain(member) && (!is_box || member.shared_conditions().is_empty());
    is_plain(goal) || (goal.term().is_none() && goal.members().iter().all(fits) && !goal.has_tolerances())
}

struct Writer {
    printer: Printer,
    script: String,
}

impl Writer {
    /// Adds a command, after the declarations that its terms need.
    fn line(&mut self, command: &str) {
        let _ = writeln!(self.script, "{}{command}", std::mem::take(&mut self.printer.preamble));
    }

    fn assert(&mut self, group: &[Constraint]) {
        let formula = self.printer.term(&Expr::all(group.iter().map(|member| member.formula.clone())));
        let command = match &group[0].label {
            Some(label) => format!("(assert (! {formula} :named {}))", self.printer.names.fresh(label)),
            None => format!("(assert {formula})"),
        };
        self.line(&command);
    }

    fn flat(&mut self, goal: &Goal) {
        let (priority, members): (&str, &[Goal]) = match &goal.shape {
            Shape::Pareto(members) => ("pareto", members),
            Shape::Boxed(members) => ("box", members),
            Shape::Lex(members) => ("lex", members),
            _ => ("lex", std::slice::from_ref(goal)),
        };
        self.line(&format!("(set-option :opt.priority {priority})"));
        for member in members {
            let Shape::Scalar { term, maximizes, preferences, .. } = &member.shape else { continue };
            let weights: Option<Vec<String>> =
                preferences.iter().map(|wish| literal(wish.2.as_number()?)).collect();
            match weights.filter(|weights| !weights.is_empty()) {
                Some(weights) => self.soft(&member.name(), preferences, &weights),
                None => {
                    let term: String = self.printer.term(&term.expr);
                    self.line(&format!("({} {term})", if *maximizes { "maximize" } else { "minimize" }));
                }
            }
        }
        self.line("(check-sat)");
    }

    fn soft(&mut self, name: &str, preferences: &[(Arc<str>, Expr, Expr)], weights: &[String]) {
        let id = self.short_name(name);
        for ((label, condition, _), weight) in preferences.iter().zip(weights) {
            let (condition, label) = (self.printer.term(condition), self.printer.names.fresh(label));
            self.line(&format!("(assert-soft (! {condition} :named {label}) :weight {weight} :id {id})"));
        }
    }

    fn short_name(&mut self, name: &str) -> String {
        const LONGEST: usize = 40;
        self.printer.names.fresh(if name.len() > LONGEST { "objective" } else { name })
    }

    /// Defines the objective and its members; gives its name.
    fn define(&mut self, goal: &Goal) -> String {
        let mut members = |kind: &str| {
            let names = goal.members().iter().map(|member| format!(" {}", self.define(member)));
            ("define-multi-objective", format!("{kind}{}", names.collect::<String>()))
        };
        let (command, mut body): (&str, String) = match &goal.shape {
            Shape::Lex(_) => members("LEX"),
            Shape::Pareto(_) => members("PARETO"),
            Shape::Boxed(_) => members("BOX"),
            Shape::Scalar { term, maximizes, is_signed, .. } => {
                let (kind, sign) =
                    (if *maximizes { "MAX" } else { "MIN" }, if *is_signed { " :signed" } else { "" });
                ("define-objective", format!("{kind} {}{sign}", self.printer.term(&term.expr)))
            }
            Shape::Custom { term, relation, minmax, .. } => {
                let Relation { a, b, body } = minmax.map_or_else(
                    || relation.clone(),
                    |is_minmax| relation.on_extremes(&term.expr, is_minmax),
                );
                let terms: Vec<String> =
                    term.expr.leaves().iter().map(|leaf| self.printer.term(leaf)).collect();
                let [a, b] = [a, b].map(|side| self.printer.names.parameters(&side.leaves()));
                (
                    "define-objective",
                    format!("BY ({}) {a} {b} {}", terms.join(" "), self.printer.closed(&body)),
                )
            }
        };
        if let Some(tolerance) = &goal.tolerance {
            let keyword = if tolerance.is_percent { "within-percent" } else { "within" };
            let _ =
                write!(body, " :{keyword} {}", self.printer.term(&Expr::number(tolerance.amount.clone())));
        }
        let conditions = goal.conditions.iter().map(|condition| condition.formula.clone());
        for condition in conditions.chain(goal.term().map(|term| term.defined())) {
            if condition.as_bool() != Some(true) {
                let _ = write!(body, " :where {}", self.printer.term(&condition));
            }
        }
        let name = self.short_name(&goal.name());
        self.line(&format!("({command} {name} OBJECTIVE_{body})"));
        name
    }
}

/// A weight as the one literal that Z3 takes, if it has a short decimal.
fn literal(weight: &Real) -> Option<String> {
    const PLACES: usize = 18;
    if weight.is_integer() {
        return Some(weight.to_string());
    }
    let decimal = weight.to_decimal(PLACES).trim_end_matches('0').to_owned();
    (Real::from_decimal(&decimal)? == *weight).then_some(decimal)
}
