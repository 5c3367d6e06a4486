//! A cube as a linear program, in which strict rows are closed and a row of one column is a bound.

use gomt_solver::Rational;
use gomt_solver::lp::{self, Program};

use super::{Column, Cube, Form, Relation};
use crate::value::Real;

pub(super) struct Closure {
    pub program: Program,
    /// For each of the cube's rows, the program's row, if it has one.
    rows: Vec<Option<usize>>,
    /// For each column, the cube's rows that its lower and its upper bound come from.
    owners: Vec<[Option<usize>; 2]>,
}

impl Form {
    pub(super) fn exact_terms(&self) -> Vec<(Column, Rational)> {
        self.terms.iter().map(|(column, weight)| (*column, weight.to_rational())).collect()
    }

    /// The weight of each of so many columns.
    pub(super) fn dense(&self, columns: usize) -> Vec<Rational> {
        let mut weights = vec![Rational::ZERO; columns];
        self.terms.iter().for_each(|(column, weight)| weights[*column] = weight.to_rational());
        weights
    }
}

impl Cube {
    /// With `fixes_integers`, those have their values in the model, and rows of nothing else are left out.
    pub(super) fn closure(&self, fixes_integers: bool) -> Closure {
        let column = |(unknown, value): (&super::Unknown, &Real)| {
            let fixed = (fixes_integers && unknown.is_integer).then(|| value.to_rational());
            lp::Column {
                cost: Rational::ZERO,
                lower: fixed.clone(),
                upper: fixed,
                is_integer: unknown.is_integer,
            }
        };
        let mut program = Program {
            columns: self.unknowns.iter().zip(&self.origin).map(column).collect(),
            rows: Vec::new(),
        };
        let (mut rows, mut owners) = (vec![None; self.rows.len()], vec![[None; 2]; self.unknowns.len()]);
        for (index, row) in self.rows.iter().enumerate() {
            let is_integral = self.is_integral(&row.form);
            if row.form.terms.is_empty() || (fixes_integers && is_integral) {
                continue;
            }
            let mut limit = -&row.form.constant;
            if is_integral && row.relation != Relation::Eq {
                let unit = row.form.terms.iter().fold(Real::ZERO, |unit, term| unit.gcd(&term.1));
                let units = limit / &unit;
                limit = unit * if row.relation == Relation::Lt { units.ceil() - 1 } else { units.floor() };
            }
            let [(column, weight)] = &row.form.terms[..] else {
                let upper = Some(limit.to_rational());
                let lower = upper.clone().filter(|_| row.relation == Relation::Eq);
                rows[index] = Some(program.rows.len());
                program.rows.push(lp::Row { terms: row.form.exact_terms(), lower, upper });
                continue;
            };
            let (bound, lp::Column { lower, upper, .. }) =
                (Some((limit / weight).to_rational()), &mut program.columns[*column]);
            if (row.relation == Relation::Eq || weight.is_negative()) && bound > *lower {
                (*lower, owners[*column][0]) = (bound.clone(), Some(index));
            }
            if (row.relation == Relation::Eq || weight.is_positive()) && (upper.is_none() || bound < *upper) {
                (*upper, owners[*column][1]) = (bound, Some(index));
            }
        }
        Closure { program, rows, owners }
    }

    pub(super) fn is_integral(&self, form: &Form) -> bool {
        form.terms.iter().all(|term| self.unknowns[term.0].is_integer)
    }

    /// For each of the cube's rows, how the least cost moves per unit that its form may exceed zero.
    pub(super) fn multipliers(
        &self,
        closure: &Closure,
        duals: &[Rational],
        reduced_costs: &[Rational],
    ) -> Vec<Real> {
        let mut multipliers: Vec<Real> = closure
            .rows
            .iter()
            .map(|row| row.map_or(Real::ZERO, |row| Real::from_rational(&duals[row])))
            .collect();
        for (owners, reduced) in closure.owners.iter().zip(reduced_costs).filter(|pair| !pair.1.is_zero()) {
            if let Some(row) = owners[usize::from(reduced.is_negative())] {
                multipliers[row] = Real::from_rational(reduced) / &self.rows[row].form.terms[0].1;
            }
        }
        multipliers
    }
}
