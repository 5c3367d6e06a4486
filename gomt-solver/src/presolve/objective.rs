//! Writes out the variables of the objective that sums define, so that cores and relaxations see the terms.
//!
//! A variable that only one sum holds up equals it in some optimum, so this drops solutions.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Rewrite;
use super::dual_fixing::{costly, locks};
use crate::model::{Form, Linear, Lit, Unknown, Var};

/// How many definitions may lie one within another.
const DEPTH: usize = 4;

/// A sum in which more terms are the widest defines none of them. Each costs a pass over the sum.
const MAX_TIES: usize = 16;

pub(super) fn expand(rewrite: &mut Rewrite<'_>) {
    let (model, bounds) = (&*rewrite.model, rewrite.model.bounds());
    if costly(rewrite.objective).all(|var| bounds.width(var) <= 1) {
        return;
    }
    let locks = locks(model);
    let sums: Vec<&Linear> =
        model.linears().filter(|own| own.guard == Lit::TRUE && own.terms.len() > 2).collect();
    let stated: FxHashSet<(&[(Var, i64)], i128)> =
        sums.iter().map(|own| (own.terms.as_slice(), own.most)).collect();
    // By variable: the sums that hold it up, and in which it is the widest term.
    let mut supports: FxHashMap<Var, Vec<&Linear>> = FxHashMap::default();
    for &sum in &sums {
        let reach = |&(var, weight): &(Var, i64)| bounds.width(var).saturating_mul(weight);
        let widest = sum.terms.iter().map(reach).max();
        let defined =
            sum.terms.iter().filter(|term| term.1 == 1 && Some(reach(term)) == widest && reach(term) > 1);
        if defined.clone().count() <= MAX_TIES {
            defined.for_each(|term| supports.entry(-term.0).or_default().push(sum));
        }
    }
    let mut in_equalities: FxHashSet<Var> = FxHashSet::default();
    let (mut expanded, mut equalities): (FxHashSet<Var>, Vec<Linear>) = Default::default();
    for _ in 0..DEPTH {
        let mut objective = rewrite.objective.clone();
        let weights = rewrite.objective.terms.iter().filter(|term| matches!(term.0, Unknown::Integer(_)));
        for (var, (_, weight)) in costly(rewrite.objective).zip(weights) {
            let reversed = |sum: &Linear| Linear::new(sum.converse().terms, -sum.most);
            let is_equation = |sum: &Linear| stated.contains(&(reversed(sum).terms.as_slice(), -sum.most));
            let is_only_support = |sum: &Linear| {
                let rest: Vec<(Var, i64)> = sum.terms.iter().copied().filter(|term| term.0 != -var).collect();
                locks[(-var).slot()] == 1
                    && !in_equalities.contains(&var.positive())
                    && bounds.least(&rest).is_some_and(|least| least - sum.most >= bounds.lower(var).into())
            };
            let is_new = |sum: &Linear| sum.terms.iter().all(|term| !expanded.contains(&term.0.positive()));
            let mut own = supports.get(&var).into_iter().flatten();
            if let Some(sum) = own.find(|sum| is_new(sum) && (is_equation(sum) || is_only_support(sum))) {
                objective.append(&Form::of_terms(&sum.terms).shifted(-sum.most), &weight.abs());
                if !is_equation(sum) {
                    in_equalities.extend(sum.terms.iter().map(|term| term.0.positive()));
                    equalities.push(reversed(sum));
                }
                expanded.insert(var.positive());
            }
        }
        *rewrite.objective = objective.tidied();
    }
    equalities.into_iter().for_each(|linear| rewrite.model.add_linear(linear));
}
