//! Writes a search's claims as a script on the problem as it was stated.

use std::fmt::Write;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::derivation::Kind;
use super::{Claim, Trace};
use crate::syntax::{Key, Passage, Printer, Source, Style, quote_symbol};
use crate::term::{Expr, Flattening, Signature, Substitution, free_variables};

/// The problem that a certificate is about, as it was stated and as it was searched.
#[derive(Clone)]
pub(crate) struct Subject {
    pub signature: Arc<Signature>,
    pub source: Option<Arc<Source>>,
    pub stated: Vec<Expr>,
    pub searched: Vec<Expr>,
    /// The objective's terms as searched, each with the stated one that it equals in every solution.
    pub terms: Vec<(Expr, Expr)>,
    /// The same for its other parts, such as the conditions of its members.
    pub parts: Vec<(Expr, Expr)>,
    pub flattening: Option<Arc<Flattening>>,
}

impl Subject {
    pub(super) fn certificate(&self, trace: &Trace) -> String {
        let style = if self.source.is_some() { Style::Appendix } else { Style::Portable };
        let mut writer = Writer {
            subject: self,
            printer: Printer::new(self.signature.clone(), style),
            script: String::new(),
            as_stated: Substitution::default(),
            as_quoted: Substitution::default(),
        };
        self.parts
            .iter()
            .chain(&self.terms)
            .for_each(|(searched, stated)| writer.as_stated.restore(searched, stated));
        if let Some(shortcoming) = &trace.shortcoming {
            writer.line(&format!("; PARTIAL: {}.", shortcoming.replace(['\n', '\r'], " ")));
        }
        writer.line("; Each check-sat must answer as its :status says.");
        if !self.source.as_ref().is_some_and(|source| source.uses_builtin_list) {
            writer.line("(set-logic ALL)");
        }
        writer.write(&trace.claims);
        writer.script
    }
}

struct Writer<'a> {
    subject: &'a Subject,
    printer: Printer,
    script: String,
    as_stated: Substitution,
    /// Gives a script's terms the names of their text.
    as_quoted: Substitution,
}

impl Writer<'_> {
    /// Adds a line, after the declarations that its terms need.
    fn line(&mut self, line: &str) {
        let _ = writeln!(self.script, "{}{line}", std::mem::take(&mut self.printer.preamble));
    }

    fn text(&mut self, term: &Expr) -> String {
        self.printer.term(&self.as_quoted.apply(term))
    }

    /// A name for `text`, which is a term of the sort that `like` has.
    fn define(&mut self, wish: &str, like: &Expr, text: &str) -> Expr {
        let stand_in = like.variable_like(wish);
        let (name, sort) =
            (self.printer.names.name(Key::Term(stand_in.id()), wish), self.printer.names.sort(like.ty()));
        self.line(&format!("(define-fun {name} () {sort} {text})"));
        stand_in
    }

    /// Some claims deny the constraints. Then each constraint is a definition, which is asserted after those claims.
    fn write(&mut self, claims: &[Claim]) {
        let denies = claims.iter().any(|claim| matches!(claim.kind, Kind::Implied(_) | Kind::Restating));
        let mut names = Vec::new();
        self.state_problem(&mut |writer, text| match denies {
            true => names.push(writer.define("constraint", &Expr::bool(true), text)),
            false => writer.line(&format!("(assert {text})")),
        });
        let all = Expr::all(names);
        if claims.iter().any(|claim| matches!(claim.kind, Kind::Restating)) {
            self.vouch_for_copies(&all);
        }
        for claim in claims {
            let Kind::Implied(premises) = &claim.kind else { continue };
            let promises: Vec<Expr> =
                claim.formulas.iter().map(|formula| self.as_stated.apply(formula)).collect();
            let (lemmas, ties) = self.flattening();
            // Where the lemmas hold, the ties can hold too.
            let fails = lemmas.implies(&ties.and(&all.and(&Expr::all(promises)).not()));
            self.query(&claim.comment, &[premises, &[fails][..]].concat(), "unsat");
        }
        if denies {
            let text = self.text(&all);
            self.line(&format!("\n(assert {text})"));
        }
        for claim in claims.iter().filter(|claim| !matches!(claim.kind, Kind::Implied(_))) {
            let mut formulas: Vec<Expr> =
                claim.formulas.iter().map(|formula| self.as_stated.apply(formula)).collect();
            let made = self.subject.flattening.as_ref().map(|flattening| &flattening.made);
            if made.is_some_and(|made| {
                free_variables(&formulas).iter().any(|variable| made.contains(&variable.id()))
            }) {
                formulas.extend(<[Expr; 2]>::from(self.flattening()));
            }
            self.query(
                &claim.comment,
                &formulas,
                if matches!(claim.kind, Kind::Sat) { "sat" } else { "unsat" },
            );
        }
    }

    /// Gives the text of each constraint to `state`.
    fn state_problem(&mut self, state: &mut dyn FnMut(&mut Self, &str)) {
        let subject = self.subject;
        let mut unwritten: FxHashMap<&Expr, usize> = FxHashMap::default();
        subject.stated.iter().for_each(|formula| *unwritten.entry(formula).or_default() += 1);
        let mut takes = |formula: &Expr| {
            unwritten.get_mut(formula).filter(|count| **count > 0).map(|count| *count -= 1).is_some()
        };
        if let Some(source) = &subject.source {
            source.names.iter().for_each(|name| self.printer.names.reserve(name));
            for constant in &source.constants {
                self.printer.names.assign(Key::Term(constant.id()), quote_symbol(constant.name()));
            }
            for passage in &source.passages {
                match passage {
                    Passage::Declaration(text) => self.line(text),
                    Passage::Assertion(formula, text) if takes(formula) => state(self, text),
                    Passage::Assertion(term, text) | Passage::Term(term, text) => {
                        if !term.args().is_empty() || text.contains(":named") {
                            let name = self.define("term", term, text);
                            self.as_quoted.restore(term, &name);
                        }
                    }
                }
            }
        }
        for formula in subject.stated.iter().filter(|formula| takes(formula)) {
            let text = self.text(formula);
            state(self, &text);
        }
    }

    /// What holds of the variables that stand for cells, fields and calls, and what ties them to those.
    fn flattening(&self) -> (Expr, Expr) {
        let flattening = self.subject.flattening.iter();
        (
            Expr::all(flattening.clone().flat_map(|own| own.lemmas.clone())),
            Expr::all(flattening.flat_map(|own| own.ties())),
        )
    }

    /// Claims that speak of two solutions at once need a copy of the problem, on other variables.
    fn vouch_for_copies(&mut self, stated: &Expr) {
        let Subject { searched, terms, .. } = self.subject;
        let variables = free_variables(searched.iter().chain(terms.iter().map(|pair| &pair.0)));
        let copies: Vec<Expr> =
            variables.iter().map(|variable| variable.variable_like(variable.name())).collect();
        let mut renaming = Substitution::new(variables.iter().zip(copies.iter().cloned()));
        let values =
            Expr::all(terms.iter().map(|(searched, stated)| renaming.apply(searched).equals(stated)));
        let agree =
            renaming.apply(&Expr::all(searched.iter().cloned())).equals(stated).and(&stated.implies(&values));
        let same = variables.iter().zip(&copies).map(|(variable, copy)| copy.equals(variable));
        let formulas: Vec<Expr> =
            same.chain(<[Expr; 2]>::from(self.flattening())).chain([agree.not()]).collect();
        self.query(
            "The constraints and the objective, as later claims copy them, are the stated ones.",
            &formulas,
            "unsat",
        );
    }

    fn query(&mut self, comment: &str, formulas: &[Expr], status: &str) {
        let mut assertions = String::new();
        for formula in formulas.iter().filter(|formula| formula.as_bool() != Some(true)) {
            let _ = writeln!(assertions, "(assert {})", self.text(formula));
        }
        self.line(&format!(
            "\n; {comment}\n(push 1)\n{assertions}(set-info :status {status})\n(check-sat)\n(pop 1)"
        ));
    }
}
