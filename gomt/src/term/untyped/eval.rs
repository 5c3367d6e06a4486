//! The exact evaluator, which checks every model that a solver returns.

use dashu_int::IBig;
use rustc_hash::FxHashMap;

use super::{Application, Definition, Expr, FpOp, Id, Model, Op, Signature, Ty, semantics};
use crate::error::StopReason;
use crate::limits::Limits;
use crate::value::{Bits, Val};

/// Calls nested deeper than this are taken for a recursion that does not end.
const MAX_CALL_DEPTH: usize = 200_000;

/// Why a term has no value.
pub(crate) type Undecided = StopReason;

/// Decides a quantified formula that has no free variable.
pub(crate) type Judge<'a> = &'a dyn Fn(&Expr) -> Result<bool, Undecided>;

/// Evaluates terms in one model, remembering shared nodes.
pub(crate) struct Evaluator<'a> {
    pub(super) model: &'a Model,
    pub signature: &'a Signature,
    pub(super) judge: Option<Judge<'a>>,
    pub(super) limits: Option<&'a Limits>,
    /// Most nodes are formulas, and a table of truths alone is a third of the size.
    truths: FxHashMap<Id, bool>,
    known: FxHashMap<Id, Val>,
    calls: FxHashMap<(usize, Vec<Val>), Val>,
    steps: usize,
    remembers_all: bool,
}

/// A node under evaluation; the values of its first `next` arguments are on the value stack.
struct Frame {
    term: Expr,
    next: usize,
    base: usize,
    is_shared: bool,
}

impl<'a> Evaluator<'a> {
    pub fn new(model: &'a Model, signature: &'a Signature) -> Self {
        Self {
            model,
            signature,
            judge: None,
            limits: None,
            truths: FxHashMap::default(),
            known: FxHashMap::default(),
            calls: FxHashMap::default(),
            steps: 0,
            remembers_all: false,
        }
    }

    pub fn judged_by(self, judge: Judge<'a>) -> Self {
        Self { judge: Some(judge), ..self }
    }

    pub fn within(self, limits: &'a Limits) -> Self {
        Self { limits: Some(limits), ..self }
    }

    /// For a caller that will ask about subterms too.
    pub fn remember_all(&mut self) {
        self.remembers_all = true;
    }

    pub fn holds(&mut self, formula: &Expr) -> Result<bool, Undecided> {
        Ok(self.eval(formula)?.is_true())
    }

    pub fn holds_all<'e>(&mut self, formulas: impl IntoIterator<Item = &'e Expr>) -> Result<bool, Undecided> {
        let (mut frames, mut values): (Vec<Frame>, Vec<Val>) = (Vec::new(), Vec::new());
        for formula in formulas {
            self.steps += 1;
            self.limits.map_or(Ok(()), |limits| limits.check_at(self.steps))?;
            if !self.has_true_literal(formula) && !self.run(formula, &mut frames, &mut values)?.is_true() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether it is a clause with a variable, or the negation of one, that is true. A problem may have
    /// millions of clauses, and they need no frame and no memo.
    fn has_true_literal(&self, formula: &Expr) -> bool {
        let is = |variable: &Expr, truth: bool| {
            variable.is_var() && matches!(self.model.get(variable), Some(Val::Bool(value)) if *value == truth)
        };
        let is_true = |literal: &Expr| {
            if *literal.op() == Op::Not { is(&literal.args()[0], false) } else { is(literal, true) }
        };
        !self.remembers_all && matches!(formula.op(), Op::Or) && formula.args().iter().any(is_true)
    }

    pub fn eval(&mut self, term: &Expr) -> Result<Val, Undecided> {
        match self.at_hand(term) {
            Some(value) => Ok(value),
            None => self.run(term, &mut Vec::new(), &mut Vec::new()),
        }
    }

    #[inline]
    pub(super) fn at_hand(&self, term: &Expr) -> Option<Val> {
        match term.op() {
            Op::Const(value) => Some(value.clone()),
            Op::Var(_) => self.model.get(term).cloned().or_else(|| self.signature.default_value(term.ty())),
            _ if !self.remembers_all && !term.may_be_shared() => None,
            _ if matches!(term.ty(), Ty::Bool) => self.truths.get(&term.id()).map(|&truth| Val::Bool(truth)),
            _ => self.known.get(&term.id()).cloned(),
        }
    }

    fn run(&mut self, root: &Expr, frames: &mut Vec<Frame>, values: &mut Vec<Val>) -> Result<Val, Undecided> {
        let mut call_depth: usize = 0;
        self.enter(root, frames, values);
        while let Some(frame) = frames.last_mut() {
            self.steps += 1;
            self.limits.map_or(Ok(()), |limits| limits.check_at(self.steps))?;
            let (args, done) = (frame.term.args(), &values[frame.base..]);
            let last_is = |truth: bool| done.last().is_some_and(|value| value.is_true() == truth);
            let wanted: Option<usize> = match frame.term.op() {
                Op::And if last_is(false) => None,
                Op::Or if last_is(true) => None,
                Op::Ite if done.len() == 1 => Some(if last_is(true) { 1 } else { 2 }),
                Op::Lookup if done.len() == 1 => Some(1 + super::selected(&done[0], args.len() - 1)),
                Op::Ite | Op::Lookup if done.len() == 2 => None,
                op if op.is_binder() => None,
                _ => Some(frame.next).filter(|&next| next < args.len()),
            };
            if let Some(index) = wanted {
                frame.next = index + 1;
                match self.at_hand(&args[index]) {
                    Some(value) => values.push(value),
                    None => {
                        let is_shared = args[index].may_be_shared();
                        let term = args[index].clone();
                        frames.push(Frame { term, next: 0, base: values.len(), is_shared });
                    }
                }
                continue;
            }
            let value: Val = match frame.term.op() {
                Op::And | Op::Or | Op::Ite | Op::Lookup => done[done.len() - 1].clone(),
                Op::Forall | Op::Exists => Val::Bool(self.decide(&frame.term)?),
                Op::Lambda => self.array(&frame.term)?,
                Op::Select if done.len() > args.len() => done[args.len()].clone(),
                Op::Select if matches!(done[0], Val::Symbolic(_)) => {
                    let element = args[0].constant_like(&done[0]).select(&args[1].constant_like(&done[1]));
                    self.enter(&element, frames, values);
                    continue;
                }
                Op::Call(function) if done.len() > args.len() => {
                    call_depth -= 1;
                    self.calls.insert((*function, done[..args.len()].to_vec()), done[args.len()].clone());
                    done[args.len()].clone()
                }
                Op::Call(function) => match self.result(*function, done) {
                    Some(value) => value.clone(),
                    None if call_depth == MAX_CALL_DEPTH => {
                        return Err(undecided("a recursive function does not end"));
                    }
                    None => {
                        call_depth += 1;
                        let constants: Vec<Expr> =
                            args.iter().zip(done).map(|(arg, value)| arg.constant_like(value)).collect();
                        let body = self.unfold(*function, constants)?;
                        self.enter(&body, frames, values);
                        continue;
                    }
                },
                _ => self.apply(&frame.term, done)?,
            };
            match value {
                _ if !frame.is_shared && !self.remembers_all => {}
                Val::Bool(truth) => drop(self.truths.insert(frame.term.id(), truth)),
                _ => drop(self.known.insert(frame.term.id(), value.clone())),
            }
            values.truncate(frame.base);
            values.push(value);
            frames.pop();
        }
        values.pop().ok_or_else(|| undecided("a term has no value"))
    }

    fn result(&self, function: usize, args: &[Val]) -> Option<&Val> {
        let call = (function, args.to_vec());
        self.model.results.get(&call).or_else(|| self.calls.get(&call))
    }

    fn enter(&self, term: &Expr, frames: &mut Vec<Frame>, values: &mut Vec<Val>) {
        match self.at_hand(term) {
            Some(value) => values.push(value),
            None => frames.push(Frame {
                is_shared: term.may_be_shared(),
                term: term.clone(),
                next: 0,
                base: values.len(),
            }),
        }
    }

    pub(super) fn apply(&self, term: &Expr, args: &[Val]) -> Result<Val, Undecided> {
        if let Some(value) = semantics::apply(term.op(), args, term.ty(), self.signature) {
            return Ok(value);
        }
        let constants =
            || term.args().iter().zip(args).map(|(arg, value)| arg.constant_like(value)).collect::<Vec<_>>();
        match (term.op(), args) {
            (Op::Eq | Op::Distinct, _) => self.compare(term.op(), &constants()).map(Val::Bool),
            (Op::Store, [Val::Symbolic(_), ..]) => {
                let (parts, index) = (constants(), term.args()[1].variable_like("i"));
                let element = index.equals(&parts[1]).ite(&parts[2], &parts[0].select(&index));
                self.array(&Expr::lambda(index, element))
            }
            _ => self.left_open(term, args).ok_or_else(|| {
                undecided(&format!("the model cannot be checked at the operator {:?}", term.op()))
            }),
        }
    }

    /// The model's choice where SMT-LIB leaves a result open.
    fn left_open(&self, term: &Expr, args: &[Val]) -> Option<Val> {
        if let Some(chosen) = self.model.unspecified.get(&Application::of(term, args.to_vec())) {
            return Some(chosen.clone());
        }
        match (term.op(), self.model.by_zero.get(term.op())) {
            // A power can be too large to compute, and then no value may be made up for it.
            (Op::Pow, _) => None,
            (Op::Fp(FpOp::ToBits), _) => {
                let width = term.ty().width();
                Some(Val::Bits(Bits::wrapping(width, (IBig::ONE << (width as usize - 1)) - 1)))
            }
            (_, Some(definition)) => {
                let constants = term.args().iter().zip(args).map(|(arg, value)| arg.constant_like(value));
                definition.apply(constants.collect()).value().cloned()
            }
            _ => self.signature.default_value(term.ty()).filter(|_| term.may_be_unspecified()),
        }
    }

    /// The function's body on these arguments.
    pub(super) fn unfold(&self, function: usize, args: Vec<Expr>) -> Result<Expr, Undecided> {
        let declared = &self.signature.functions[function];
        match (&declared.body, self.model.functions.get(&function)) {
            (Some(body), _) => Ok(Definition::applied(&declared.parameters, body, args)),
            (None, Some(definition)) => Ok(definition.apply(args)),
            (None, None) => match self.signature.default_value(&declared.result) {
                Some(value) => Ok(Expr::constant(value, declared.result.clone())),
                None => Err(undecided("a sort has no value")),
            },
        }
    }
}

pub(super) fn undecided(why: &str) -> Undecided {
    StopReason::Unknown(why.to_owned())
}
