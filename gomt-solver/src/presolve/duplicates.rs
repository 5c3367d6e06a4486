//! Drops what is stated twice, and substitutes equations of two variables. It keeps every solution.

use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Rewrite;
use super::dual_fixing::costly;
use crate::model::{Constraint, Form, Inequality, Linear, Lit, Role, Var};

pub(super) fn merge_duplicates(rewrite: &mut Rewrite<'_>) {
    let model = &*rewrite.model;
    let mut clauses = FxHashSet::default();
    let repeated: Vec<usize> =
        (0..model.clause_count()).filter(|&place| !clauses.insert(model.clause(place))).collect();
    // For each guard and sum, the tightest limit on it.
    let mut tightest: FxHashMap<(Lit, &[_]), (usize, &Linear)> = FxHashMap::default();
    let (mut others, mut needless) = (FxHashSet::default(), Vec::new());
    for (place, constraint) in model.constraints().iter().enumerate() {
        let Constraint::Linear(linear) = constraint else {
            needless.extend(
                (!matches!(constraint, Constraint::Value(..)) && !others.insert(constraint)).then_some(place),
            );
            continue;
        };
        match tightest.entry((linear.guard, &linear.terms)) {
            Entry::Vacant(vacant) => drop(vacant.insert((place, linear))),
            Entry::Occupied(mut known) => {
                let rank = |own: &Linear| (own.most, own.role == Role::Redundant);
                let is_tighter = rank(linear) < rank(known.get().1);
                needless.push(if is_tighter { known.insert((place, linear)).0 } else { place });
            }
        }
    }
    let (mut equations, mut clashes) = (Vec::new(), Vec::new());
    for linear in model.linears() {
        let opposite: Vec<(Var, i64)> = linear.terms.iter().map(|&(var, weight)| (-var, weight)).collect();
        let Some((_, other)) = tightest.get(&(Lit::TRUE, opposite.as_slice())) else { continue };
        if linear.most < -other.most {
            clashes.push(!linear.guard);
        } else if linear.most == -other.most && linear.guard == Lit::TRUE {
            equations.extend(linear.as_pair());
        }
    }
    // A converse that is stated outright need not be propagated twice. Nor need the simplex show that a
    // preference which is paid for really fails.
    let priced: FxHashSet<Var> = costly(rewrite.objective).collect();
    let stated: FxHashSet<(Lit, &Form, bool)> =
        model.inequalities().map(|own| (own.guard, &own.form, own.is_strict)).collect();
    let mut plain = Vec::new();
    for (place, constraint) in model.constraints().iter().enumerate() {
        match constraint {
            Constraint::Linear(own) if own.role == Role::Reified => {
                let Linear { guard, terms, most, .. } = own.converse();
                if tightest.get(&(guard, terms.as_slice())).is_some_and(|other| other.1.most <= most) {
                    plain.push((place, Constraint::Linear(own.clone().in_role(Role::Plain))));
                }
            }
            Constraint::Inequality(own)
                if own.role == Role::Reified
                    && (stated.contains(&(!own.guard, &-&own.form, !own.is_strict))
                        || priced.contains(&own.guard.var)) =>
            {
                plain.push((place, Constraint::Inequality(Inequality { role: Role::Plain, ..own.clone() })));
            }
            _ => {}
        }
    }
    for (place, constraint) in plain {
        rewrite.drop_constraint(place);
        rewrite.model.add(constraint);
    }
    repeated.into_iter().for_each(|place| rewrite.drop_clause(place));
    needless.into_iter().for_each(|place| rewrite.drop_constraint(place));
    clashes.into_iter().for_each(|lit| rewrite.model.add_clause([lit]));
    equations.into_iter().for_each(|(a, b, total)| rewrite.merge(a.into(), (-b).plus(total)));
}
