//! Puts a variable at an end if no constraint and no cost minds its going there. It drops solutions.

use super::Rewrite;
use crate::model::{Form, Model};

/// By slot: how many clauses and constraints a greater value may break.
pub(super) fn locks(model: &Model) -> Vec<u32> {
    let mut locks = vec![0; 2 * model.bounds().count()];
    model.clauses().flatten().for_each(|lit| locks[lit.var.slot()] += 1);
    model.constraints().iter().for_each(|constraint| constraint.for_each_lock(|var| locks[var.slot()] += 1));
    locks
}

/// The objective minds a greater value of each of these.
pub(super) fn costly(objective: &Form) -> impl Iterator<Item = crate::Var> {
    objective.terms.iter().filter_map(crate::problem::costly_side)
}

pub(super) fn fix_unlocked(rewrite: &mut Rewrite<'_>) {
    let mut locks = locks(rewrite.model);
    costly(rewrite.objective).for_each(|var| locks[var.slot()] += 1);
    for var in rewrite.model.bounds().vars() {
        let bounds = rewrite.model.bounds();
        let mut free = [-var, var].into_iter().filter(|own| locks[own.slot()] == 0);
        let is_unused = free.clone().count() == 2;
        let end = free.find_map(|own| Some((own, bounds.finite_upper(own)?)));
        if let Some((own, value)) = end.or(is_unused.then_some((var, 0))) {
            rewrite.fix(own, value);
        }
    }
}
