//! An `if`, or a chain of them that compares one term with different constants, as a lookup does.

use rustc_hash::FxHashSet;

use super::{Encoded, Encoder, Form, Unknown};
use crate::oracle::native::solver::{Lit, Style};
use crate::term::{Expr, Interval, Op, Ty};
use crate::value::Val;

/// A number that equals one of its options, whose guards exclude each other.
pub(super) struct Choice {
    pub result: Form,
    pub options: Vec<(Lit, Form)>,
    /// Whether the options are at least their terms, and not at most.
    pub is_above: bool,
}

impl Encoder {
    /// Each branch, with a literal that holds if it is the one that is taken. One of those always holds.
    pub(super) fn branches<'a>(&mut self, choice: &'a Expr) -> Encoded<Vec<(Lit, &'a Expr)>> {
        let (mut branches, mut proofs): (Vec<(Lit, &Expr)>, Vec<Lit>) = (Vec::new(), Vec::new());
        let (mut rest, mut keys): (&Expr, FxHashSet<&Val>) = (choice, FxHashSet::default());
        let subject: Option<&Expr> = compared(&choice.args()[0]).map(|compared| compared.0);
        while let (Op::Ite, [condition, then, otherwise]) = (rest.op(), rest.args()) {
            let is_in_chain: bool =
                compared(condition).is_some_and(|(own, key)| Some(own) == subject && keys.insert(key));
            if !is_in_chain && rest != choice {
                break;
            }
            branches.push((!self.implying(condition, false)?, then));
            proofs.push(self.implying(condition, true)?);
            rest = otherwise;
        }
        let last: Option<Lit> = match subject {
            Some(subject) if keys.len() > 1 => self.only_other_value(subject, &keys)?,
            _ => None,
        };
        branches.push((last.unwrap_or_else(|| self.none_of(&proofs)), rest));
        Ok(branches)
    }

    /// As [`bound`](Self::bound), for an `if`.
    pub(super) fn cases(&mut self, term: &Expr, is_above: bool) -> Encoded<Form> {
        let (guards, branches): (Vec<Lit>, Vec<&Expr>) = self.branches(term)?.into_iter().unzip();
        let options: Vec<Form> =
            branches.into_iter().map(|branch| self.bound(branch, is_above)).collect::<Encoded<_>>()?;
        let result: Form = self.stand_in_among(term, &options, is_above, Interval::hull)?;
        for (guard, option) in guards.iter().zip(&options) {
            self.impose_at_most_zero(
                *guard,
                &if is_above { option.minus(&result) } else { result.minus(option) },
            )?;
        }
        self.support(&result, &options, &guards);
        if self.solver.branching.style == Style::Relaxed {
            let options: Vec<(Lit, Form)> = guards.into_iter().zip(options).collect();
            self.choices.push(Choice { result: result.clone(), options, is_above });
        }
        Ok(result)
    }

    /// That `subject` has none of these values, if it is a variable with just one other.
    fn only_other_value(&mut self, subject: &Expr, keys: &FxHashSet<&Val>) -> Encoded<Option<Lit>> {
        if !subject.is_var() || *subject.ty() != Ty::Int {
            return Ok(None);
        }
        let Some((view, _)) = self.bound(subject, true)?.as_offset_view() else { return Ok(None) };
        let values = self.few_values(view, keys.len() as i64 + 1).into_iter().flatten();
        let others: Vec<i64> = values.filter(|value| !keys.contains(&Val::Number((*value).into()))).collect();
        Ok(if let [only] = others[..] { Some(self.has_value(view, only)) } else { None })
    }

    /// A literal that holds unless one of these does.
    fn none_of(&mut self, literals: &[Lit]) -> Lit {
        let open: Vec<Lit> =
            literals.iter().copied().filter(|lit| self.solver.truth(*lit) != Some(false)).collect();
        if let [only] = open[..] {
            return !only;
        }
        let none: Lit = self.solver.add_boolean();
        open.iter().for_each(|lit| self.solver.add_clause([!none, !*lit]));
        self.solver.add_clause(open.into_iter().chain([none]));
        none
    }

    /// Moves the result's bounds past each constant option once no case that gives it is left.
    fn support(&mut self, result: &Form, options: &[Form], guards: &[Lit]) {
        let [(Unknown::Whole(view), unit)] = result.terms.as_slice() else { return };
        let value = |option: &Form| {
            (&option.constant / unit)
                .to_i64()
                .filter(|value| option.terms.is_empty() && value.unsigned_abs() < 1 << 59)
        };
        let Some(mut cases) = options
            .iter()
            .map(value)
            .zip(guards)
            .map(|(value, guard)| Some((value?, *guard)))
            .collect::<Option<Vec<(i64, Lit)>>>()
        else {
            return;
        };
        cases.sort_unstable();
        for pair in cases.windows(2).filter(|pair| pair[0].0 + 1 < pair[1].0) {
            self.solver.add_clause([view.at_most(pair[0].0), view.at_least(pair[1].0)]);
        }
        for same in cases.chunk_by(|a, b| a.0 == b.0) {
            let elsewhere: [Lit; 2] = [view.at_most(same[0].0 - 1), view.at_least(same[0].0 + 1)];
            self.solver.add_clause(same.iter().map(|case| case.1).chain(elsewhere));
        }
    }
}

/// The term and the constant of `term == constant`.
fn compared(condition: &Expr) -> Option<(&Expr, &Val)> {
    let (Op::Eq, [a, b]) = (condition.op(), condition.args()) else { return None };
    b.value().map(|key| (a, key)).or(a.value().map(|key| (b, key)))
}
