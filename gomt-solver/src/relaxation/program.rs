//! A model's relaxation as an exact program, and the bounds that this puts on single variables.

use super::{Extent, linearize};
use crate::lp::{Column, Exact, ExactSolver, Program, Row};
use crate::model::{Form, Lit, Model, Unknown, Var, as_bound};
use crate::{Budget, Rational};

/// So many numbers are bounded at most, each by a program of its own.
const MAX_NUMBERS: usize = 12;

/// The terms of a sum that are no Booleans, heaviest first, and then the numbers that hold those up.
fn numbers_under(model: &Model, terms: &[(Var, i64)]) -> Vec<Var> {
    let is_number = |term: &&(Var, i64)| model.bounds().width(term.0) > 1;
    let mut terms = Vec::from_iter(terms.iter().filter(is_number));
    terms.sort_by_key(|term| -term.1);
    let mut numbers = Vec::from_iter(terms.iter().map(|term| term.0).take(MAX_NUMBERS));
    for place in 0..MAX_NUMBERS {
        let Some(&held) = numbers.get(place) else { break };
        let sums = model.linears().filter(|own| own.terms.iter().any(|term| term.0 == -held));
        for &(var, _) in sums.flat_map(|own| &own.terms).filter(is_number) {
            if numbers.len() < MAX_NUMBERS && !numbers.contains(&var) && var != -held {
                numbers.push(var);
            }
        }
    }
    numbers
}

/// The least values that the model's sums leave the numbers under these terms, as far as the budget goes.
/// That shows by counting what clauses cannot: the greatest of some loads is at least their mean.
pub(crate) fn least_values(model: &Model, terms: &[(Var, i64)], budget: &mut Budget<'_>) -> Vec<Lit> {
    let numbers = numbers_under(model, terms);
    if numbers.is_empty() {
        return Vec::new();
    }
    budget.spend(10 * model.size() as u64);
    let program = program_of(model, &Form::default(), Extent::Sums);
    let (width, mut solver) = (program.columns.len(), ExactSolver::new(program));
    let least = |&var: &Var| {
        let mut costs = vec![Rational::ZERO; width];
        costs[var.index()] = var.sign().into();
        let Exact::Optimal { values, .. } = solver.minimize(&costs, budget)? else { return None };
        Some(var.at_least(as_bound((&costs[var.index()] * &values[var.index()]).ceil().to_i64()?)?))
    };
    numbers.iter().map_while(least).collect()
}

/// The integers come first, with the constant, and then the reals.
fn terms_of(form: &Form, model: &Model) -> Vec<(usize, Rational)> {
    let column = |unknown: Unknown| match unknown {
        Unknown::Integer(var) => var.index(),
        Unknown::Real(var) => model.bounds().count() + var.index(),
    };
    form.terms.iter().map(|(unknown, weight)| (column(*unknown), weight.clone())).collect()
}

/// A strict inequality is taken for its closure. One under a guard is kept if the bounds give it a big M.
pub(crate) fn program_of(model: &Model, objective: &Form, extent: Extent) -> Program {
    let bounds = model.bounds();
    let integer = |var: Var| Column {
        lower: bounds.finite_lower(var).map(Into::into),
        upper: bounds.finite_upper(var).map(Into::into),
        is_integer: true,
        cost: Rational::ZERO,
    };
    let mut columns: Vec<Column> = (0..bounds.count()).map(Var::at_index).map(integer).collect();
    columns.resize(bounds.count() + model.real_count(), Column::default());
    terms_of(objective, model).into_iter().for_each(|(column, cost)| columns[column].cost = cost);
    let exact = |row: super::Row| Row {
        terms: row.terms.iter().map(|&(var, weight)| (var.index(), weight.into())).collect(),
        lower: row.lower.map(Into::into),
        upper: row.upper.map(Into::into),
    };
    let mut rows: Vec<Row> = linearize(model, extent).into_iter().map(exact).collect();
    let row_of =
        |form: &Form| Row { terms: terms_of(form, model), lower: None, upper: Some(-&form.constant) };
    let sure: Vec<Row> =
        model.inequalities().filter(|own| own.guard == Lit::TRUE).map(|own| row_of(&own.form)).collect();
    let (singles, sums): (Vec<Row>, Vec<Row>) = sure.into_iter().partition(|row| row.terms.len() == 1);
    singles.iter().for_each(|row| tighten(&mut columns, row, false));
    let mut implied = columns.clone();
    if model.inequalities().any(|own| own.guard != Lit::TRUE) {
        (0..3).flat_map(|_| &sums).for_each(|row| tighten(&mut implied, row, true));
    }
    for own in model.inequalities().filter(|own| own.guard != Lit::TRUE) {
        let greatest =
            extreme(&implied, terms_of(&own.form, model).iter(), true).map(|most| most + &own.form.constant);
        if let Some((excess, is_off)) = greatest.zip(bounds.indicator(!own.guard)) {
            rows.push(row_of(&(&own.form - &Form::from(is_off).scaled(&excess.max(Rational::ZERO)))));
        }
    }
    rows.extend(merge_opposites(sums));
    Program { columns, rows }
}

/// The least of a sum, or if `is_high` the greatest, within the columns' bounds.
fn extreme<'a>(
    columns: &[Column],
    terms: impl Iterator<Item = &'a (usize, Rational)>,
    is_high: bool,
) -> Option<Rational> {
    let end = |(column, weight): &(usize, Rational)| {
        let Column { lower, upper, .. } = &columns[*column];
        Some(if weight.is_positive() == is_high { upper } else { lower }.as_ref()? * weight)
    };
    terms.map(end).sum()
}

/// Gives the columns of a short row the bounds that it implies; with `only_missing`, only where they have none.
fn tighten(columns: &mut [Column], row: &Row, only_missing: bool) {
    for (column, weight) in row.terms.iter().filter(|_| row.terms.len() <= 50) {
        let rest = extreme(columns, row.terms.iter().filter(|term| term.0 != *column), false);
        let Some(limit) = row.upper.as_ref().zip(rest).map(|(upper, rest)| (upper - rest) / weight) else {
            continue;
        };
        let end =
            if weight.is_positive() { &mut columns[*column].upper } else { &mut columns[*column].lower };
        if end.as_ref().is_none_or(|known| !only_missing && (limit < *known) == weight.is_positive()) {
            *end = Some(limit);
        }
    }
}

/// The two sides of an equation come one after the other.
fn merge_opposites(mut rows: Vec<Row>) -> Vec<Row> {
    rows.dedup_by(|next, kept| {
        let is_opposite = kept.lower.is_none()
            && next.terms.len() == kept.terms.len()
            && next.terms.iter().zip(&kept.terms).all(|(a, b)| a.0 == b.0 && a.1 == -&b.1);
        if is_opposite {
            kept.lower = next.upper.as_ref().map(|upper| -upper);
        }
        is_opposite
    });
    rows
}

#[cfg(test)]
mod tests {
    use super::{Budget, Model, least_values};
    use crate::model::Linear;

    #[test]
    fn the_greatest_load_is_at_least_the_mean_and_the_least_at_most() {
        let mut model = Model::default();
        let [spread, most, least, loads @ ..] = [(); 8].map(|()| model.add_integer(Some(0), Some(20)));
        for load in loads {
            model.add_linear(Linear::new(vec![(load, 1), (-most, 1)], 0));
            model.add_linear(Linear::new(vec![(least, 1), (-load, 1)], 0));
        }
        model.add_linear(Linear::new(loads.map(|load| (load, 1)).to_vec(), 17));
        model.add_linear(Linear::new(loads.map(|load| (-load, 1)).to_vec(), -17));
        model.add_linear(Linear::new(vec![(most, 1), (-least, 1), (-spread, 1)], 0));
        let bounds = least_values(&model, &[(spread, 1)], &mut Budget::unlimited());
        assert!(bounds.contains(&most.at_least(4)) && bounds.contains(&least.at_most(3)), "{bounds:?}");
    }
}
