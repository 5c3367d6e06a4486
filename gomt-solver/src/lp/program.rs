//! A linear or mixed-integer program, as plain exact data.

use super::Simplex;
use crate::Rational;

/// To the floating-point simplex, a bound this far out is none: a value there would drown all others.
const FAR: f64 = 1e15;
/// Larger numbers are cut down to this, so that their products stay finite.
const HUGE: f64 = 1e100;

/// Minimize the sum of each column's cost times its value, within the bounds of the columns and of the rows.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Program {
    /// The variables.
    pub columns: Vec<Column>,
    /// The constraints.
    pub rows: Vec<Row>,
}

/// A variable of a [`Program`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Column {
    /// Its coefficient in the objective.
    pub cost: Rational,
    /// Its least value, if it has one.
    pub lower: Option<Rational>,
    /// Its greatest value, if it has one.
    pub upper: Option<Rational>,
    /// Whether its value must be whole.
    pub is_integer: bool,
}

/// The constraint `lower <= terms <= upper`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Row {
    /// Columns and their coefficients. A column that is named twice gets the sum.
    pub terms: Vec<(usize, Rational)>,
    /// The least sum, if there is one.
    pub lower: Option<Rational>,
    /// The greatest sum, if there is one.
    pub upper: Option<Rational>,
}

pub(super) fn float(number: &Rational) -> f64 {
    number.approximate().clamp(-HUGE, HUGE)
}

fn is_within(value: &Rational, lower: &Option<Rational>, upper: &Option<Rational>) -> bool {
    lower.as_ref().is_none_or(|lower| lower <= value) && upper.as_ref().is_none_or(|upper| value <= upper)
}

impl Row {
    /// The sum of the terms at these values.
    #[must_use]
    pub fn activity(&self, values: &[Rational]) -> Rational {
        self.terms.iter().map(|(column, coefficient)| coefficient * &values[*column]).sum()
    }

    /// Whether an activity is within the sides.
    pub(crate) fn admits(&self, activity: &Rational) -> bool {
        is_within(activity, &self.lower, &self.upper)
    }

    /// Sorts the terms, with each column once and no zeros.
    pub(crate) fn normalize(&mut self) {
        self.terms.sort_by_key(|term| term.0);
        self.terms.dedup_by(|next, kept| {
            if next.0 == kept.0 {
                kept.1 += &next.1;
            }
            next.0 == kept.0
        });
        self.terms.retain(|term| !term.1.is_zero());
    }
}

impl Program {
    /// The objective at these values.
    #[must_use]
    pub fn cost(&self, values: &[Rational]) -> Rational {
        self.columns.iter().zip(values).map(|(column, value)| &column.cost * value).sum()
    }

    /// Whether the values satisfy every bound and row, and are whole where they must be.
    #[must_use]
    pub fn is_solution(&self, values: &[Rational]) -> bool {
        values.len() == self.columns.len()
            && self.columns.iter().zip(values).all(|(column, value)| {
                is_within(value, &column.lower, &column.upper) && (!column.is_integer || value.is_integer())
            })
            && self.rows.iter().all(|row| row.admits(&row.activity(values)))
    }

    pub(crate) fn nonzeros(&self) -> usize {
        self.rows.iter().map(|row| row.terms.len()).sum()
    }

    /// The relaxation, rounded to floats.
    pub(crate) fn to_simplex(&self) -> Simplex {
        let range = |lower: &Option<Rational>, upper: &Option<Rational>| {
            let lower = lower.as_ref().map(float).filter(|&lower| lower > -FAR);
            let upper = upper.as_ref().map(float).filter(|&upper| upper < FAR);
            (lower.unwrap_or(f64::NEG_INFINITY), upper.unwrap_or(f64::INFINITY))
        };
        let mut simplex = Simplex::new();
        for column in &self.columns {
            let (lower, upper) = range(&column.lower, &column.upper);
            simplex.add_column(float(&column.cost), lower, upper);
        }
        for row in &self.rows {
            let terms: Vec<_> = row.terms.iter().map(|(column, value)| (*column, float(value))).collect();
            let (lower, upper) = range(&row.lower, &row.upper);
            simplex.add_row(&terms, lower, upper);
        }
        simplex
    }
}
