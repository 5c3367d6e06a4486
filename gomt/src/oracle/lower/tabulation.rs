//! A function of a few small domains is a table, whatever its arithmetic.

use std::sync::Arc;

use gomt_solver::{Affine, Form, Lit, Rational, Var};

use super::numbers::fits_word;
use super::{Lowered, Lowering, rational};
use crate::term::{Evaluator, Expr, Features, Linear, Model, Op, Signature, Ty, post_order};
use crate::value::{Real, Val};

/// The most assignments of a term's variables, and the most nodes that it may have.
const MAX_ROWS: usize = 50_000;
const MAX_NODES: usize = 2000;

/// The most nodes that tabulating one term may evaluate.
const MAX_EVALUATIONS: usize = 5_000_000;

/// A product, quotient or remainder of integers has a propagator, which is better than a longer table.
const MAX_INTEGER_ROWS: usize = 100;

/// The term's different values in rising order, and the variable for the place of its value among them.
pub(super) struct Tabulated {
    pub rank: Var,
    values: Vec<Rational>,
}

/// Whether the evaluator's value for the node is the only one that SMT-LIB allows.
fn is_specified(node: &Expr, evaluator: &mut Evaluator<'_>) -> bool {
    let mut number = |arg: &Expr| evaluator.eval(arg).ok()?.as_number().cloned();
    match (node.op(), node.args()) {
        (Op::Pow, [base, exponent]) => number(base).zip(number(exponent)).is_some_and(|(base, exponent)| {
            exponent.to_usize().is_some_and(|exponent| exponent <= 64 && (exponent > 0 || !base.is_zero()))
        }),
        (_, [_, divisor]) => number(divisor).is_some_and(|divisor| !divisor.is_zero()),
        _ => false,
    }
}

impl Lowering {
    /// The table of a term that is not linear, if it is worth having.
    pub(super) fn tabulated(&mut self, term: &Expr) -> Lowered<Option<Arc<Tabulated>>> {
        let is_division = matches!(term.op(), Op::IntDiv | Op::Mod) && term.args()[1].value().is_none();
        if !(matches!(term.op(), Op::Mul | Op::Div | Op::Pow) || is_division)
            || term.features().has(Features::BITS)
        {
            return Ok(None);
        } else if !self.tables.contains_key(&term.id()) {
            let table = self.tabulate(term)?.map(Arc::new);
            self.tables.insert(term.id(), table);
        }
        Ok(self.tables[&term.id()].clone())
    }

    fn tabulate(&mut self, term: &Expr) -> Lowered<Option<Tabulated>> {
        let nodes: Vec<&Expr> = post_order([term], |_| true).take(MAX_NODES + 1).collect();
        let has_propagator = *term.ty() == Ty::Int && *term.op() != Op::Pow;
        let most =
            if has_propagator { MAX_INTEGER_ROWS } else { MAX_ROWS }.min(MAX_EVALUATIONS / nodes.len());
        let (mut columns, mut count): (Vec<(_, Affine, Vec<_>)>, usize) = (Vec::new(), 1);
        for &variable in nodes.iter().filter(|node| node.is_var()) {
            let number = match variable.ty() {
                Ty::Int => self.affine(variable)?,
                Ty::Bool => self.implying(variable, true).map(|lit| self.solver.model.indicator(lit))?,
                _ => return Ok(None),
            };
            let Some(values) = self.few_values(number, (most / count) as i64).map(Vec::from_iter) else {
                return Ok(None);
            };
            count *= values.len();
            columns.push((variable, number, values));
        }
        // A product with a Boolean is a plain choice.
        if nodes.len() > MAX_NODES
            || *term.op() == Op::Mul
                && columns.iter().filter(|column| column.2.len() > 2).count() < 2
                && has_propagator
        {
            return Ok(None);
        }
        let doubtful: Vec<&Expr> = nodes.iter().copied().filter(|node| node.may_be_unspecified()).collect();
        let (signature, mut model, mut rows, mut results) =
            (Signature::default(), Model::default(), Vec::new(), Vec::new());
        for mut row in 0..count {
            self.step()?;
            for (variable, _, values) in &columns {
                let value = values[row % values.len()];
                row /= values.len();
                model.set(
                    variable,
                    if *variable.ty() == Ty::Bool {
                        Val::Bool(value == 1)
                    } else {
                        Val::Number(value.into())
                    },
                );
                rows.push(value);
            }
            let mut evaluator = Evaluator::new(&model, &signature);
            let is_sure = doubtful.iter().all(|node| is_specified(node, &mut evaluator));
            let Some(result) =
                is_sure.then(|| rational(evaluator.eval(term).ok()?.as_number()?).ok()).flatten()
            else {
                return Ok(None);
            };
            results.push(result);
            rows.push(0);
        }
        let mut values = results.clone();
        values.sort_unstable();
        values.dedup();
        for (row, result) in rows.chunks_mut(columns.len() + 1).zip(&results) {
            row[columns.len()] = values.partition_point(|value| value < result) as i64;
        }
        let rank = self.solver.model.add_integer(Some(0), Some(values.len() as i64 - 1));
        let numbers: Vec<Affine> = columns.iter().map(|column| column.1).chain([rank.into()]).collect();
        self.solver.model.add_allowed(&numbers, &rows);
        Ok(Some(Tabulated { rank, values }))
    }

    /// A form that equals the value at the table's rank.
    pub(super) fn value_of_rank(&mut self, Tabulated { rank, values }: &Tabulated) -> Form {
        let unit = Some(values.iter().fold(Rational::ZERO, |unit, value| unit.gcd(value)))
            .filter(Rational::is_positive);
        let range = [values.first(), values.last()].map(|end| Some(end? / unit.as_ref()?));
        let is_whole = fits_word(&range);
        let form = match unit.filter(|_| is_whole) {
            Some(unit) => self.whole_unknown(&range, true).scaled(&unit),
            None => self.solver.model.add_real().into(),
        };
        for (place, value) in (0..).zip(values) {
            let value = Form::constant(value.clone());
            self.impose_order(rank.at_most(place), &form, &value);
            self.impose_order(rank.at_least(place), &value, &form);
        }
        form
    }

    /// The table of a sum that is a multiple of one tabulated term plus a constant, and that multiple.
    pub(super) fn only_table(&mut self, sum: &Linear) -> Lowered<Option<(Arc<Tabulated>, Real)>> {
        let [(term, weight)] = sum.terms.as_slice() else { return Ok(None) };
        Ok(self.tabulated(term)?.map(|table| (table, weight.clone())))
    }

    /// A comparison of a tabulated term with a constant is a bound on its rank.
    pub(super) fn rank_bound(&mut self, formula: &Expr, truth: bool) -> Lowered<Option<Lit>> {
        let (Op::Le | Op::Lt, [a, b], true) =
            (formula.op(), formula.args(), formula.features().has(Features::NONLINEAR))
        else {
            return Ok(None);
        };
        let excess = Linear::of_difference(a, b);
        let Some((table, weight)) = self.only_table(&excess)? else { return Ok(None) };
        let limit = rational(&(-&excess.constant / &weight))?;
        // The formula says that the value is below the limit, or is not; and whether the limit counts as below.
        let is_inclusive = (*formula.op() == Op::Le) == weight.is_positive();
        let below = table.values.partition_point(|value| *value < limit || is_inclusive && *value == limit);
        Ok(Some(table.rank.at_most(below as i64 - 1).being(weight.is_positive() == truth)))
    }
}
