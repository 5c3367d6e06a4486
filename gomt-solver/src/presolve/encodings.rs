//! States in clauses and differences what bounds alone would miss. All that it adds is implied.

use rustc_hash::FxHashMap;

use super::Rewrite;
use crate::model::{Affine, Constraint, Element, Linear, Lit, Model, Role, Var};

/// A variable with no more values gets a literal for each, once half of them have one.
const MAX_COMPLETED_VALUES: i64 = 64;

/// A lag with no more cases becomes a difference for each.
const MAX_LAG_CASES: usize = 24;

/// The most clauses that linking values may add, for each unit of the model's size.
const LINKS_PER_SIZE: usize = 2;

fn elements(model: &Model) -> impl Iterator<Item = &Element> {
    model
        .constraints()
        .iter()
        .filter_map(|own| if let Constraint::Element(own) = own { Some(own) } else { None })
}

/// Where a lookup's result has literals for its values, ties them to the cases and to the entries' values.
pub(super) fn link_values(rewrite: &mut Rewrite<'_>) {
    let model = &*rewrite.model;
    let (encodings, mut clauses) = (model.encodings(), Vec::new());
    let by_result: FxHashMap<Affine, &Element> = elements(model).map(|own| (own.result, own)).collect();
    let mut room = LINKS_PER_SIZE * model.size();
    for Element { cases, result } in elements(model).filter(|own| !own.result.var.is_negation()) {
        let mirrored = || cases.iter().map(|&(lit, entry)| (lit, -entry));
        let is_equation =
            by_result.get(&-*result).is_some_and(|other| other.cases.iter().copied().eq(mirrored()));
        let Some(values) = encodings.get(&result.var).filter(|_| is_equation) else { continue };
        let Some(left) = room.checked_sub(values.len() * cases.len()) else { continue };
        room = left;
        for &(value, has_value) in values {
            let mut supports = vec![!has_value];
            for &(chosen, entry) in cases {
                let known = model.known_value(entry, value + result.offset);
                supports.extend((known != Some(Lit::FALSE)).then_some(chosen));
                if let Some(same) = known.filter(|&same| same != Lit::FALSE) {
                    clauses.extend([vec![!chosen, !same, has_value], vec![!chosen, same, !has_value]]);
                }
            }
            clauses.extend((supports.len() <= cases.len()).then_some(supports));
        }
    }
    clauses.into_iter().for_each(|clause| rewrite.model.add_clause(clause));
}

/// A relaxation sees a variable as a choice only if each of its values has a literal.
pub(super) fn complete_encodings(rewrite: &mut Rewrite<'_>) {
    for (var, values) in rewrite.model.encodings() {
        let bounds = rewrite.model.bounds();
        if bounds.width(var) < MAX_COMPLETED_VALUES.min(2 * values.len() as i64) {
            (bounds.lower(var)..=bounds.upper(var))
                .for_each(|value| _ = rewrite.model.has_value(var.into(), value));
        }
    }
}

/// `start + length ≤ next`, where the length is looked up, is a difference for each case.
pub(super) fn expand_lags(rewrite: &mut Rewrite<'_>) {
    let (model, bounds) = (&*rewrite.model, rewrite.model.bounds());
    let is_lag = |own: &&Element| {
        own.cases.len() <= MAX_LAG_CASES && own.cases.iter().all(|case| bounds.is_fixed(case.1.var))
    };
    let lags: FxHashMap<Var, &Element> =
        elements(model).filter(is_lag).map(|own| (own.result.var, own)).collect();
    let mut differences = Vec::new();
    for linear in model.linears().filter(|own| own.guard == Lit::TRUE && own.terms.len() == 3) {
        for &(var, weight) in &linear.terms {
            let rest =
                Linear::new(linear.terms.iter().copied().filter(|term| term.0 != var).collect(), linear.most);
            let Some(least) = bounds.finite_lower(var).filter(|_| rest.as_precedence().is_some()) else {
                continue;
            };
            let cases: Vec<(Lit, i64)> = match lags.get(&var) {
                Some(lag) => lag
                    .cases
                    .iter()
                    .map(|&(lit, entry)| (lit, bounds.min(entry) - lag.result.offset))
                    .collect(),
                None if bounds.width(var) == 1 && rest.terms.iter().all(|term| bounds.width(term.0) > 1) => {
                    vec![(var.at_least(least + 1), least + 1)]
                }
                None => continue,
            };
            let difference = |(guard, lag): (Lit, i64)| Linear {
                guard,
                most: rest.most - i128::from(lag) * i128::from(weight),
                ..rest.clone()
            };
            differences.extend(cases.into_iter().chain([(Lit::TRUE, least)]).map(difference));
        }
    }
    differences.into_iter().for_each(|linear| rewrite.model.add_linear(linear.in_role(Role::Redundant)));
}
