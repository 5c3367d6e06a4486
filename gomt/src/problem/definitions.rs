//! Writes out an objective that constraints define, as `cost == a + b + …` beside `minimize cost` does.
//!
//! Every solution gives the two terms one value, and cores and relaxations need to see the sum.

use rustc_hash::FxHashMap;

use super::Constraint;
use crate::term::{Expr, Features, Id, Linear, Op, Substitution, conjuncts};

/// How many definitions may lie one within another.
const DEPTH: usize = 4;

/// A shorter sum is searched as a single variable is.
const LONG_SUM: usize = 4;

/// `objective` with the variables of its sum replaced by what `scope` says that they equal, if that gives a long sum.
pub(super) fn written_out(objective: &Expr, scope: &[&[Constraint]]) -> Expr {
    let variables = |term: &Expr| Linear::of(term).terms.into_iter().map(|term| term.0).filter(Expr::is_var);
    if !objective.ty().is_number() || variables(objective).next().is_none() {
        return objective.clone();
    }
    let mut definitions: FxHashMap<Id, &Expr> = FxHashMap::default();
    for (fact, truth) in
        conjuncts(scope.iter().copied().flatten().map(|constraint| (&constraint.formula, true)))
    {
        if let (Op::Eq, [a, b], true) =
            (fact.op(), fact.args(), truth && !fact.features().has(Features::QUANTIFIER))
        {
            let (variable, meaning): (&Expr, &Expr) = if a.is_var() { (a, b) } else { (b, a) };
            if variable.is_var() && !meaning.is_var() && variable.ty() == meaning.ty() {
                definitions.entry(variable.id()).or_insert(meaning);
            }
        }
    }
    let mut term: Expr = objective.clone();
    for _ in 0..DEPTH {
        let defined = |variable: Expr| definitions.remove(&variable.id()).map(|meaning| (variable, meaning));
        let pairs: Vec<(Expr, &Expr)> = variables(&term).filter_map(defined).collect();
        if pairs.is_empty() {
            break;
        }
        term = Substitution::new(pairs.iter().map(|(variable, meaning)| (variable, (*meaning).clone())))
            .apply(&term);
    }
    if Linear::of(&term).terms.len() >= LONG_SUM { term } else { objective.clone() }
}
