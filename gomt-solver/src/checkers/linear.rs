//! The checker of sums that only clash together, as a cycle of differences or a row of the simplex does.

use rustc_hash::FxHashMap;

use crate::lp::{Column, Exact, Program, Row, solve_exactly};
use crate::model::{Bounds, Constraint, Form, Unknown};
use crate::{Budget, Rational};

/// Whether the sums whose guards hold have no solution in the reals, within the bounds.
pub(super) fn system(constraints: &[Constraint], bounds: &Bounds) -> bool {
    // The first column is the margin by which the strict inequalities hold, which must be positive.
    let margin = Column {
        cost: -Rational::ONE,
        lower: Some(Rational::ZERO),
        upper: Some(Rational::ONE),
        is_integer: false,
    };
    let mut program = Program { columns: vec![margin], rows: Vec::new() };
    let mut columns: FxHashMap<Unknown, usize> = FxHashMap::default();
    for constraint in constraints {
        let (form, is_strict) = match constraint {
            Constraint::Linear(own) if bounds.is_true(own.guard) => {
                (Form::of_terms(&own.terms).shifted(-own.most), false)
            }
            Constraint::Inequality(own) if bounds.is_true(own.guard) => (own.form.clone(), own.is_strict),
            _ => continue,
        };
        let mut terms = Vec::from_iter(is_strict.then_some((0, Rational::ONE)));
        for (unknown, weight) in form.terms {
            let column = *columns.entry(unknown).or_insert_with(|| {
                let own = Form { terms: vec![(unknown, Rational::ONE)], constant: Rational::ZERO };
                program.columns.push(Column {
                    lower: own.least(bounds),
                    upper: own.most(bounds),
                    ..Column::default()
                });
                program.columns.len() - 1
            });
            terms.push((column, weight));
        }
        program.rows.push(Row { terms, lower: None, upper: Some(-form.constant) });
    }
    match solve_exactly(&program, &mut Budget::unlimited()) {
        Some(Exact::Optimal { values, .. }) => values[0].is_zero(),
        verdict => matches!(verdict, Some(Exact::Infeasible { .. })),
    }
}
