//! Z3 as an oracle.
//!
//! Terms go to it as SMT-LIB text, and models are read through its API. It runs on a thread of its own,
//! which gives its recursion enough stack and leaves the caller free to watch the limits.

mod api;
mod ast;
mod model;
mod string_unrolling;
mod strings;
mod worker;

use std::fmt::Write;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Answer, Oracle, Query};
use crate::error::StopReason;
use crate::limits::{Limits, TICKS_PER_Z3_STEP};
use crate::syntax::{Printer, Style};
use crate::term::{Expr, Features, Id, Signature, Substitution, Ty};
use crate::value::Real;
use model::{Additions, ModelReader};
use strings::{Shadows, order_as_regex};
use worker::{Mode, Reply, Request, Worker};

/// Z3 counts steps of its own; about this many make a conflict.
const STEPS_PER_EFFORT: u64 = 200;

/// Z3 cannot be interrupted while it reads, so long input is sent in pieces of about this size.
const PIECE: usize = 1 << 18;

pub(crate) struct Z3 {
    /// Started by the first query.
    worker: Option<Worker>,
    printer: Printer,
    /// Terms whose value SMT-LIB may leave open, each with a variable that equals it, that the worker has yet to hear of.
    witnesses: Vec<(Expr, Expr)>,
    /// That of the deepest formula asserted.
    depth: u32,
    rewriting: Substitution,
    asserted: Vec<Expr>,
    /// How many of those have been printed.
    sent: usize,
    /// Made for the first query that is split by the lengths of strings.
    shadows: Option<Box<Shadows>>,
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
        let depth = signature
            .functions
            .iter()
            .filter_map(|own| own.body.as_ref())
            .map(Expr::depth)
            .max()
            .unwrap_or(0);
        let printer = Printer::new(signature, Style::Solver);
        Self {
            worker: None,
            witnesses: Vec::new(),
            depth,
            printer,
            rewriting: Substitution::default(),
            asserted: Vec::new(),
            sent: 0,
            shadows: None,
            assumed: FxHashMap::default(),
            introduced: String::new(),
            features: Features::default(),
            failure: None,
        }
    }

    /// The formula's text as an assertion; what it needs goes to the printer's preamble.
    fn assertion(&mut self, formula: &Expr) -> String {
        let formula = self.rewriting.rewrite_within(
            formula,
            |node| node.features().has(Features::TEXT),
            order_as_regex,
        );
        let text = self.printer.term(&without_roots(formula));
        // A constant for each result that SMT-LIB may leave open shows which one Z3 chose.
        for node in std::mem::take(&mut self.printer.partial) {
            let witness = node.variable_like("witness");
            let tie = self.printer.term(&witness.equals(&node));
            let _ = writeln!(self.printer.preamble, "(assert {tie})");
            self.witnesses.push((node, witness));
        }
        self.printer.partial.clear();
        format!("(assert {text})\n")
    }

    /// Starts afresh if the worker has been given up, or has too small a stack for terms this deep.
    fn ensure_worker(&mut self, depth: u32) -> Result<(), StopReason> {
        match &self.worker {
            Some(worker) if worker.can_take(depth) => return Ok(()),
            Some(_) => {
                let (asserted, shadows) = (std::mem::take(&mut self.asserted), self.shadows.take());
                let fresh = Self::new(self.printer.names.signature.clone());
                *self = Self { asserted, shadows, features: self.features, depth: self.depth, ..fresh };
            }
            None => {}
        }
        self.worker = Some(Worker::start(ModelReader::new(&mut self.printer.names), depth)?);
        Ok(())
    }

    fn send(&mut self, request: Request, limits: &Limits) -> Result<Reply, StopReason> {
        let reply = self
            .worker
            .as_mut()
            .ok_or_else(|| "it has no thread".to_owned())
            .and_then(|own| own.ask(request, limits));
        reply.map_err(|cause| self.failure.insert(StopReason::Unknown(format!("Z3 failed: {cause}"))).clone())
    }

    /// Sends the preamble, which the printer keeps to one command a line.
    fn flush(&mut self, limits: &Limits) -> Result<(), StopReason> {
        let text = std::mem::take(&mut self.printer.preamble);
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
        limits.check()
    }

    fn decide(&mut self, query: &Query<'_>) -> Result<Answer, StopReason> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        let formulas = || query.formulas(&[]);
        let features = self.features | Features::of(formulas());
        if let Some(why) = api::harmful_setting(features) {
            return if query.effort.is_some() { Ok(Answer::GaveUp) } else { Err(StopReason::Unknown(why)) };
        }
        self.ensure_worker(formulas().map(Expr::depth).fold(self.depth, u32::max))?;
        while let Some(formula) = self.asserted.get(self.sent).cloned() {
            self.sent += 1;
            let assertion = self.assertion(&formula);
            self.printer.preamble += &assertion;
            if self.printer.preamble.len() > PIECE {
                self.flush(query.limits)?;
            }
        }
        for formula in formulas() {
            if !self.assumed.contains_key(&formula.id()) {
                self.assumed.insert(formula.id(), self.assumed.len());
                let assertion = self.assertion(formula);
                self.introduced += &assertion;
            }
        }
        self.flush(query.limits)?;
        let assumed: Vec<usize> = formulas().map(|formula| self.assumed[&formula.id()]).collect();
        let affordable =
            query.limits.ticks_left().and_then(|left| u32::try_from(left / TICKS_PER_Z3_STEP + 1).ok());
        let wanted = query
            .effort
            .map(|effort| u32::try_from(effort.max(1).saturating_mul(STEPS_PER_EFFORT)).unwrap_or(u32::MAX));
        let request = Request::Check {
            introduced: std::mem::take(&mut self.introduced),
            assumed: assumed.clone(),
            additions: Additions::of(&mut self.printer, std::mem::take(&mut self.witnesses)),
            modes: Mode::suited_to(
                features,
                query.assumptions.is_empty(),
                self.printer.has_defined_functions(),
            ),
            steps: wanted.into_iter().chain(affordable).min(),
        };
        let reply = self.send(request, query.limits)?;
        query.limits.meter.spend(self.worker.as_ref().map_or(0, Worker::take_steps) * TICKS_PER_Z3_STEP, 0);
        query.limits.meter.credit("z3");
        // After an interruption Z3's answer is not to be trusted.
        query.limits.check()?;
        Ok(match reply {
            Reply::Sat(model) => Answer::Sat(
                *model.map_err(|cause| StopReason::Unknown(format!("Z3's model cannot be read: {cause}")))?,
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

/// Z3 cannot eliminate quantifiers beside an irrational constant, and can beside a variable that only it can equal.
fn without_roots(formula: Expr) -> Expr {
    if !formula.features().has(Features::QUANTIFIER) {
        return formula;
    }
    let mut definitions: Vec<Expr> = Vec::new();
    let rewritten = Substitution::default().rewrite(&formula, |node| {
        let Some(root) = node.as_number().and_then(Real::as_root) else { return node };
        let unknown = Expr::var("root", Ty::Real);
        definitions.push(unknown.is_root(root));
        unknown
    });
    Expr::all(definitions.into_iter().chain([rewritten]))
}

impl Oracle for Z3 {
    fn assert(&mut self, formula: &Expr) {
        self.features = self.features | formula.features();
        self.depth = self.depth.max(formula.depth());
        self.asserted.push(formula.clone());
    }

    fn check(&mut self, query: &Query<'_>) -> Result<Answer, StopReason> {
        let features = self.features | Features::of(query.formulas(&[]));
        if features.has(Features::TEXT) && !features.has(Features::QUANTIFIER | Features::STRUCTURE) {
            self.decide_by_lengths(query)
        } else {
            self.decide(query)
        }
    }
}
