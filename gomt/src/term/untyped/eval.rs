//! The exact evaluator, which checks every model that a solver returns.

use rustc_hash::FxHashMap;

use super::{Expr, Id, Model, Op, Signature, Substitution, Ty, free_variables, semantics};
use crate::error::{Limits, StopReason};
use crate::value::Val;

/// Calls nested deeper than this are taken for a recursion that does not end.
const MAX_CALL_DEPTH: usize = 200_000;

/// Why a term has no value.
pub(crate) type Undecided = StopReason;

/// Decides a quantified formula that has no free variable.
pub(crate) type Judge<'a> = &'a dyn Fn(&Expr) -> Result<bool, Undecided>;

/// Evaluates terms in one model, remembering shared nodes.
pub(crate) struct Evaluator<'a> {
    model: &'a Model,
    signature: &'a Signature,
    judge: Option<Judge<'a>>,
    limits: Option<&'a Limits>,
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
            if !self.run(formula, &mut frames, &mut values)?.is_true() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn eval(&mut self, term: &Expr) -> Result<Val, Undecided> {
        match self.at_hand(term) {
            Some(value) => Ok(value),
            None => self.run(term, &mut Vec::new(), &mut Vec::new()),
        }
    }

    fn at_hand(&self, term: &Expr) -> Option<Val> {
        match term.op() {
            Op::Const(value) => Some(value.clone()),
            Op::Var(_) => self.model.get(term).cloned().or_else(|| self.signature.default_value(term.ty())),
            _ if self.remembers_all || term.may_be_shared() => self.known.get(&term.id()).cloned(),
            _ => None,
        }
    }

    fn run(&mut self, root: &Expr, frames: &mut Vec<Frame>, values: &mut Vec<Val>) -> Result<Val, Undecided> {
        let mut call_depth: usize = 0;
        self.enter(root, frames, values);
        while let Some(frame) = frames.last_mut() {
            self.steps += 1;
            self.limits.map_or(Ok(()), |limits| limits.check_at(self.steps))?;
            let (args, done): (&[Expr], &[Val]) = (frame.term.args(), &values[frame.base..]);
            let last_is = |truth: bool| done.last().is_some_and(|value| value.is_true() == truth);
            let wanted: Option<usize> = match frame.term.op() {
                Op::And if last_is(false) => None,
                Op::Or if last_is(true) => None,
                Op::Ite if done.len() == 1 => Some(if last_is(true) { 1 } else { 2 }),
                Op::Lookup if done.len() == 1 => Some(1 + super::selected(&done[0], args.len() - 1)),
                Op::Ite | Op::Lookup if done.len() == 2 => None,
                Op::Forall | Op::Exists => None,
                _ => Some(frame.next).filter(|&next| next < args.len()),
            };
            if let Some(index) = wanted {
                frame.next = index + 1;
                match self.at_hand(&args[index]) {
                    Some(value) => values.push(value),
                    None => {
                        let is_shared: bool = args[index].may_be_shared();
                        let term: Expr = args[index].clone();
                        frames.push(Frame { term, next: 0, base: values.len(), is_shared });
                    }
                }
                continue;
            }
            let value: Val = match frame.term.op() {
                Op::And | Op::Or | Op::Ite | Op::Lookup => done[done.len() - 1].clone(),
                Op::Forall | Op::Exists => self.decide(&frame.term)?,
                Op::Call(function) if done.len() > args.len() => {
                    call_depth -= 1;
                    self.calls.insert((*function, done[..args.len()].to_vec()), done[args.len()].clone());
                    done[args.len()].clone()
                }
                Op::Call(function) => match self.calls.get(&(*function, done.to_vec())) {
                    Some(value) => value.clone(),
                    None if call_depth == MAX_CALL_DEPTH => {
                        return Err(undecided("a recursive function does not end"));
                    }
                    None => {
                        call_depth += 1;
                        let constants: Vec<Expr> =
                            args.iter().zip(done).map(|(arg, value)| arg.constant_like(value)).collect();
                        let body: Expr = self.unfold(*function, constants)?;
                        self.enter(&body, frames, values);
                        continue;
                    }
                },
                _ => self.apply(&frame.term, done)?,
            };
            if frame.is_shared || self.remembers_all {
                self.known.insert(frame.term.id(), value.clone());
            }
            values.truncate(frame.base);
            values.push(value);
            frames.pop();
        }
        values.pop().ok_or_else(|| undecided("a term has no value"))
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

    fn apply(&self, term: &Expr, args: &[Val]) -> Result<Val, Undecided> {
        semantics::apply(term.op(), args, term.ty(), self.signature)
            .or_else(|| {
                let chosen: Option<&Val> = self.model.unspecified.get(&(term.op().clone(), args.to_vec()));
                // A power can be too large to compute, and then no value may be made up for it.
                let is_free: bool = term.may_be_unspecified() && *term.op() != Op::Pow;
                chosen.cloned().or_else(|| self.signature.default_value(term.ty()).filter(|_| is_free))
            })
            .ok_or_else(|| undecided(&format!("the model cannot be checked at the operator {:?}", term.op())))
    }

    /// The function's body on these arguments.
    fn unfold(&self, function: usize, args: Vec<Expr>) -> Result<Expr, Undecided> {
        let declared = &self.signature.functions[function];
        let (parameters, body): (&[Expr], &Expr) = match (&declared.body, self.model.functions.get(&function))
        {
            (Some(body), _) => (&declared.parameters, body),
            (None, Some(definition)) => (&definition.parameters, &definition.body),
            (None, None) => {
                let value: Val = self
                    .signature
                    .default_value(&declared.result)
                    .ok_or_else(|| undecided("a sort has no value"))?;
                return Ok(Expr::constant(value, declared.result.clone()));
            }
        };
        Ok(Substitution::new(parameters.iter().zip(args)).apply(body))
    }

    /// The formula with the model's values and functions put in, but for the variable `kept`.
    pub fn close(&self, formula: &Expr, kept: Option<&Expr>) -> Expr {
        let variables: Vec<Expr> = free_variables([formula]);
        let values = variables
            .iter()
            .filter(|variable| Some(*variable) != kept)
            .filter_map(|variable| Some((variable, variable.constant_like(&self.at_hand(variable)?))));
        Substitution::new(values).rewrite(formula, |node| match node.op() {
            Op::Call(function) if self.signature.functions[*function].body.is_none() => {
                self.unfold(*function, node.args().to_vec()).unwrap_or(node)
            }
            Op::Forall | Op::Exists => self.over_universes(node),
            _ => node,
        })
    }

    fn decide(&self, formula: &Expr) -> Result<Val, Undecided> {
        let closed: Expr = self.close(formula, None);
        let judge = || self.judge.ok_or_else(|| undecided("a quantifier cannot be evaluated here"))?(&closed);
        closed.as_bool().map_or_else(judge, Ok).map(Val::Bool)
    }

    /// Spells out the variables of uninterpreted sorts, whose elements only this model knows.
    fn over_universes(&self, formula: Expr) -> Expr {
        let Some((body, variables)) = formula.args().split_last() else { return formula };
        let mut body: Expr = body.clone();
        let mut others: Vec<Expr> = Vec::new();
        for variable in variables {
            match variable.ty() {
                Ty::Named(sort) if self.signature.sorts[*sort].constructors.is_empty() => {
                    let elements = 0..self.model.universes.get(sort).copied().unwrap_or(1);
                    let case = |element: usize| {
                        Substitution::new([(variable, variable.constant_like(&Val::Element(element)))])
                            .apply(&body)
                    };
                    let cases: Vec<Expr> = elements.map(case).collect();
                    body = if *formula.op() == Op::Forall { Expr::all(cases) } else { Expr::any(cases) };
                }
                _ => others.push(variable.clone()),
            }
        }
        Expr::quantified(formula.op().clone(), others, body)
    }
}

fn undecided(why: &str) -> Undecided {
    StopReason::Unknown(why.to_owned())
}
