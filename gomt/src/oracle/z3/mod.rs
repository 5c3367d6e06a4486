//! Z3 as an oracle.
//!
//! Terms go to it as SMT-LIB text, and models come back as text. It runs on a thread of its own,
//! which gives its recursion a large stack and leaves the caller free to watch the limits.

mod api;
mod model;
mod worker;

use std::fmt::Write;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Answer, Oracle, Query};
use crate::error::{Limits, StopReason};
use crate::syntax::{Printer, Style};
use crate::term::{Expr, Features, Id, Op, Signature, StrOp, Substitution};
use crate::value::{LAST_CHARACTER, Val};
use model::ModelReader;
use worker::{Mode, Reply, Request, Worker};

/// Z3 counts steps of its own; about this many make a conflict.
const STEPS_PER_EFFORT: u64 = 200;

/// Z3 cannot be interrupted while it reads, so long input is sent in pieces of about this size.
const PIECE: usize = 1 << 18;

pub(crate) struct Z3 {
    /// Started by the first query.
    worker: Option<Worker>,
    printer: Printer,
    reader: ModelReader,
    rewriting: Substitution,
    unsent: std::collections::VecDeque<Expr>,
    /// The worker's number for each formula that has been assumed.
    assumed: FxHashMap<Id, usize>,
    /// The assertions of those that the worker has yet to read.
    introduced: String,
    features: Features,
    /// Set when Z3 may lack something that it was told.
    failure: Option<StopReason>,
}

impl Z3 {
    pub fn new(signature: Arc<Signature>) -> Self {
        let printer: Printer = Printer::new(signature, Style::Solver);
        Self {
            worker: None,
            reader: ModelReader::default(),
            printer,
            rewriting: Substitution::default(),
            unsent: std::collections::VecDeque::new(),
            assumed: FxHashMap::default(),
            introduced: String::new(),
            features: Features::default(),
            failure: None,
        }
    }

    /// The formula's text as an assertion; what it needs goes to the printer's preamble.
    fn assertion(&mut self, formula: &Expr) -> String {
        let formula: Expr = self.rewriting.rewrite_within(
            formula,
            |node| node.features().has(Features::TEXT),
            order_as_regex,
        );
        let text: String = self.printer.term(&formula);
        // A constant for each result that SMT-LIB may leave open shows which one Z3 chose.
        for node in std::mem::take(&mut self.printer.partial) {
            let witness: Expr = node.variable_like("witness");
            let tie: String = self.printer.term(&witness.equals(&node));
            let _ = writeln!(self.printer.preamble, "(assert {tie})");
            self.reader.witnesses.push((node, witness));
        }
        self.printer.partial.clear();
        format!("(assert {text})\n")
    }

    fn send(&mut self, request: Request, limits: &Limits) -> Result<Reply, StopReason> {
        let worker: &mut Worker = match &mut self.worker {
            Some(worker) => worker,
            empty => empty.insert(Worker::start()?),
        };
        worker
            .ask(request, limits)
            .map_err(|cause| self.failure.insert(StopReason::Unknown(format!("Z3 failed: {cause}"))).clone())
    }

    /// Sends the preamble, which the printer keeps to one command a line.
    fn flush(&mut self, limits: &Limits) -> Result<(), StopReason> {
        let text: String = std::mem::take(&mut self.printer.preamble);
        let mut rest: &str = &text;
        while !rest.is_empty() {
            limits.check().inspect_err(|_| self.printer.preamble = rest.to_owned())?;
            let end: usize = rest
                .bytes()
                .skip(PIECE)
                .position(|byte| byte == b'\n')
                .map_or(rest.len(), |end| PIECE + end + 1);
            self.send(Request::Assert(rest[..end].to_owned()), limits)?;
            rest = &rest[end..];
        }
        Ok(())
    }

    fn decide(&mut self, query: &Query<'_>) -> Result<Answer, StopReason> {
        while let Some(formula) = self.unsent.pop_front() {
            let assertion: String = self.assertion(&formula);
            self.printer.preamble += &assertion;
            if self.printer.preamble.len() > PIECE {
                self.flush(query.limits)?;
            }
        }
        let formulas = || query.given.iter().chain(query.assumptions);
        for formula in formulas() {
            if !self.assumed.contains_key(&formula.id()) {
                self.assumed.insert(formula.id(), self.assumed.len());
                let assertion: String = self.assertion(formula);
                self.introduced += &assertion;
            }
        }
        self.flush(query.limits)?;
        let assumed: Vec<usize> = formulas().map(|formula| self.assumed[&formula.id()]).collect();
        let features: Features = self.features | Features::of(formulas());
        let request = Request::Check {
            introduced: std::mem::take(&mut self.introduced),
            assumed: assumed.clone(),
            modes: Mode::suited_to(features, query.assumptions.is_empty(), &self.printer.names.signature),
            steps: query.effort.map(|effort| {
                u32::try_from(effort.max(1).saturating_mul(STEPS_PER_EFFORT)).unwrap_or(u32::MAX)
            }),
        };
        let reply: Reply = self.send(request, query.limits)?;
        // After an interruption Z3's answer is not to be trusted.
        query.limits.check()?;
        Ok(match reply {
            Reply::Sat(text) => Answer::Sat(
                self.reader
                    .read(&text, &mut self.printer)
                    .map_err(|cause| StopReason::Unknown(format!("Z3's model cannot be read: {cause}")))?,
            ),
            Reply::Unsat(core) => Answer::Unsat(
                (0..query.assumptions.len())
                    .filter(|place| core.contains(&assumed[query.given.len() + place]))
                    .collect(),
            ),
            Reply::Unknown(_) if query.effort.is_some() => Answer::GaveUp,
            Reply::Unknown(why) => return Err(StopReason::Unknown(why)),
            Reply::Done => Answer::GaveUp,
        })
    }
}

impl Oracle for Z3 {
    fn assert(&mut self, formula: &Expr) {
        self.features = self.features | formula.features();
        self.unsent.push_back(formula.clone());
    }

    fn check(&mut self, query: &Query<'_>) -> Result<Answer, StopReason> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        self.decide(query)
    }
}

/// Z3 is far quicker with a regular expression than with `str.<` against a constant.
fn order_as_regex(node: Expr) -> Expr {
    let (Op::Str(op @ (StrOp::Lt | StrOp::Le)), [left, right]) = (node.op(), node.args()) else {
        return node;
    };
    let (term, limit, is_above): (&Expr, &[u32], bool) =
        match (left.value().and_then(Val::as_text), right.value().and_then(Val::as_text)) {
            (Some(limit), _) => (right, limit, true),
            (_, Some(limit)) => (left, limit, false),
            _ => return node,
        };
    let sequence = |parts: Vec<Expr>| Expr::regex(StrOp::Sequence, parts);
    let leaves_at = |low: u32, high: u32| sequence(vec![Expr::letters(low, high), Expr::any_text()]);
    let at_end = (*op == StrOp::Le)
        .then(|| sequence(Vec::new()))
        .into_iter()
        .chain(is_above.then(|| leaves_at(0, LAST_CHARACTER)));
    let language: Expr =
        limit.iter().rev().fold(Expr::regex(StrOp::Union, at_end.collect()), |rest, &code| {
            let mut choices: Vec<Expr> =
                vec![sequence(vec![Expr::regex(StrOp::Word, vec![Expr::text(&[code])]), rest])];
            if is_above {
                choices.extend((code < LAST_CHARACTER).then(|| leaves_at(code + 1, LAST_CHARACTER)));
            } else {
                choices.extend(
                    code.checked_sub(1)
                        .map(|below| leaves_at(0, below))
                        .into_iter()
                        .chain([sequence(Vec::new())]),
                );
            }
            Expr::regex(StrOp::Union, choices)
        });
    term.matches(&language)
}
