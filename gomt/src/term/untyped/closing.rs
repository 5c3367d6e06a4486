//! What the evaluator cannot compute from values alone: binders, and equality of languages and of
//! `lambda`s. It puts the model into them, and leaves what is still open to a judge.

use super::array::tabulated;
use super::eval::{Undecided, undecided};
use super::{Evaluator, Expansion, Expr, Features, Op, Substitution, Ty, free_variables};
use crate::limits::Limits;
use crate::value::{Symbolic, Val};

impl Evaluator<'_> {
    /// The formula with the model's values and functions put in, but for the variables `kept`.
    pub fn close(&self, formula: &Expr, kept: &[Expr]) -> Expr {
        let variables = free_variables([formula]);
        let values = variables
            .iter()
            .filter(|variable| !kept.contains(variable))
            .filter_map(|variable| Some((variable, variable.constant_like(&self.at_hand(variable)?))));
        Substitution::new(values).rewrite(formula, |node| match node.op() {
            Op::Call(function) if self.signature.functions[*function].body.is_none() => {
                self.unfold(*function, node.args().to_vec()).unwrap_or(node)
            }
            Op::Select if *node.args()[0].op() == Op::Lambda => node.args()[0].select(&node.args()[1]),
            Op::Forall | Op::Exists => self.over_universes(node),
            _ if node.may_be_unspecified() => self.specified(node),
            _ => node,
        })
    }

    /// The term with the model's choices where SMT-LIB leaves it open.
    fn specified(&self, term: Expr) -> Expr {
        let values: Option<Vec<Val>> = term.args().iter().map(|arg| arg.value().cloned()).collect();
        if let Some(value) = values.and_then(|values| self.apply(&term, &values).ok()) {
            return term.constant_like(&value);
        }
        let (Op::Div | Op::IntDiv | Op::Mod, [dividend, divisor]) = (term.op(), term.args()) else {
            return term;
        };
        let zero = Expr::number(0).to_sort(term.ty());
        let otherwise = match self.model.by_zero.get(term.op()) {
            Some(definition) => definition.apply(vec![dividend.clone(), zero.clone()]),
            None => zero.clone(),
        };
        let choices = self.model.unspecified.iter().filter(|(application, _)| {
            application.op == *term.op()
                && application.args[1].as_number().is_some_and(|divisor| divisor.is_zero())
        });
        let chosen = choices.fold(otherwise, |rest, (application, value)| {
            dividend
                .equals(&dividend.constant_like(&application.args[0]))
                .ite(&term.constant_like(value), &rest)
        });
        divisor.equals(&zero).ite(&chosen, &term)
    }

    fn ask_judge(&self, closed: &Expr) -> Result<bool, Undecided> {
        match (closed.as_bool(), self.judge) {
            (Some(truth), _) => Ok(truth),
            (_, Some(judge)) => judge(closed),
            _ => Err(undecided("a quantifier cannot be evaluated here")),
        }
    }

    pub(super) fn decide(&self, formula: &Expr) -> Result<bool, Undecided> {
        let (closed, unlimited) = (self.close(formula, &[]), Limits::default());
        let limits = self.limits.unwrap_or(&unlimited);
        let expanded = Expansion::new(self.signature, limits).of(&closed)?;
        if !expanded.features().has(Features::QUANTIFIER) {
            let mut evaluator = Evaluator::new(self.model, self.signature).within(limits);
            evaluator.judge = self.judge;
            return evaluator.holds(&expanded);
        }
        // What has been unfolded may speak of the model again.
        self.ask_judge(&self.close(&expanded, &[]))
    }

    /// `=` or `distinct` on terms with no free variable.
    pub(super) fn compare(&self, op: &Op, terms: &[Expr]) -> Result<bool, Undecided> {
        for (place, a) in terms.iter().enumerate() {
            for b in &terms[..place] {
                let are_equal = if let Ty::Array(parts) = a.ty() {
                    let index = Expr::var("i", parts.0.clone());
                    let agree = a.select(&index).equals(&b.select(&index));
                    self.over_universes(Expr::quantified(Op::Forall, vec![index], agree))
                } else {
                    a.equals(b)
                };
                if self.ask_judge(&are_equal)? {
                    return Ok(*op == Op::Eq);
                }
            }
        }
        Ok(*op != Op::Eq)
    }

    /// The value of a `lambda`.
    pub(super) fn array(&self, lambda: &Expr) -> Result<Val, Undecided> {
        let closed = self.close(lambda, &[]);
        if *closed.op() != Op::Lambda {
            return closed.value().cloned().ok_or_else(|| undecided("an array has no value"));
        }
        Ok(tabulated(&closed, self.model, self.signature)
            .unwrap_or_else(|| Val::Symbolic(Symbolic::new(closed))))
    }

    /// Spells out the variables of uninterpreted sorts, whose elements only this model knows.
    fn over_universes(&self, formula: Expr) -> Expr {
        let (Op::Forall | Op::Exists, [variables @ .., body]) = (formula.op(), formula.args()) else {
            return formula;
        };
        let (mut body, mut others) = (body.clone(), Vec::new());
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
