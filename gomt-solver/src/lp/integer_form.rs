//! A program scaled to integers, and the exact values, duals and edges of its bases.
//!
//! Whatever is returned here has been multiplied out against the rows, so a fault in the lifting can lose an
//! answer but cannot make a wrong one.

use dashu_int::IBig;
use dashu_int::ops::{Gcd, UnsignedAbs};
use dashu_ratio::RBig;

use super::lifting::{Fractions, IntegerSystem, product_ticks, words};
use super::modular::Prime;
use super::{Place, Program};
use crate::{Budget, Rational, Ticks};

fn parts(number: &Rational) -> (IBig, IBig) {
    match number.as_small() {
        Some((numerator, denominator)) => (numerator.into(), denominator.into()),
        None => {
            let (numerator, denominator) = number.to_big().into_parts();
            (numerator, denominator.into())
        }
    }
}

fn common_denominator<'a>(numbers: impl Iterator<Item = &'a Rational>) -> IBig {
    numbers.filter(|number| !number.is_integer()).fold(IBig::ONE, |common, number| {
        let denominator = parts(number).1;
        if (&common % &denominator).is_zero() {
            return common;
        }
        &denominator / IBig::from((&common).gcd(&denominator)) * common
    })
}

/// A number times a multiple of its denominator.
fn scaled(number: &Rational, scale: &IBig) -> IBig {
    let (numerator, denominator) = parts(number);
    if denominator.is_one() { numerator * scale } else { scale / denominator * numerator }
}

/// A fraction in lowest terms. None if interrupted.
pub(super) fn lowest_terms(numerator: IBig, denominator: &IBig, budget: &mut Budget) -> Option<Rational> {
    if numerator.is_zero() {
        return Some(Rational::ZERO);
    }
    budget.spend(10 + 4 * product_ticks(&numerator, denominator) + 30 * words(&numerator) as Ticks);
    (!budget.is_interrupted()).then(|| RBig::from_parts(numerator, denominator.unsigned_abs()).into())
}

/// The variables are the columns and then the logicals, with `rows * columns - logicals = 0`.
pub(super) struct IntegerForm {
    pub columns: usize,
    rows: Vec<Vec<(usize, IBig)>>,
    /// What each row was multiplied by.
    pub row_scales: Vec<IBig>,
    /// By variable, times `bound_scale`.
    pub bounds: Vec<(Option<IBig>, Option<IBig>)>,
    pub bound_scale: IBig,
    /// By variable, times `cost_scale`.
    pub costs: Vec<IBig>,
    pub cost_scale: IBig,
}

/// The square part of a basis that its logicals leave: the basic columns in the rows that are at a side.
pub(super) struct Basis {
    columns: Vec<usize>,
    rows: Vec<usize>,
    system: IntegerSystem,
}

impl IntegerForm {
    /// None if interrupted.
    pub fn new(program: &Program, budget: &mut Budget) -> Option<Self> {
        let (mut rows, mut row_scales) = (Vec::new(), Vec::new());
        for row in &program.rows {
            let mut row = std::borrow::Cow::Borrowed(row);
            if !row.terms.is_sorted_by(|a, b| a.0 < b.0) {
                row.to_mut().normalize();
            }
            let scale = common_denominator(row.terms.iter().map(|term| &term.1));
            rows.push(row.terms.iter().map(|(column, value)| (*column, scaled(value, &scale))).collect());
            budget.spend(20 + row.terms.len() as Ticks * product_ticks(&scale, &scale));
            row_scales.push(scale);
            if budget.is_interrupted() {
                return None;
            }
        }
        let one = IBig::ONE;
        let of_columns = program.columns.iter().map(|column| (&column.lower, &column.upper, &one));
        let of_rows =
            program.rows.iter().zip(&row_scales).map(|(row, scale)| (&row.lower, &row.upper, scale));
        let ranges = of_columns.chain(of_rows);
        let bound_scale = common_denominator(ranges.clone().flat_map(|range| range.0.iter().chain(range.1)));
        let bounds = ranges.map(|(lower, upper, scale)| {
            let convert =
                |bound: &Option<Rational>| bound.as_ref().map(|bound| scaled(bound, &bound_scale) * scale);
            (convert(lower), convert(upper))
        });
        let bounds: Vec<_> = bounds.collect();
        budget.spend(15 * bounds.len() as Ticks);
        let columns = program.columns.len();
        let mut form =
            Self { columns, rows, row_scales, bounds, bound_scale, costs: Vec::new(), cost_scale: IBig::ONE };
        form.set_costs(program);
        Some(form)
    }

    pub fn set_costs(&mut self, program: &Program) {
        self.cost_scale = common_denominator(program.columns.iter().map(|column| &column.cost));
        self.costs = program.columns.iter().map(|column| scaled(&column.cost, &self.cost_scale)).collect();
        self.costs.resize(self.bounds.len(), IBig::ZERO);
    }

    /// Factorizes the basis, after mending any places that are impossible or make it singular. None if
    /// interrupted.
    pub fn factorize(
        &self,
        places: &mut [Place],
        primes_tried: &mut usize,
        budget: &mut Budget,
    ) -> Option<Basis> {
        loop {
            for (place, bounds) in places.iter_mut().zip(&self.bounds) {
                let is_zero_within = bounds.0.iter().all(|lower| *lower <= IBig::ZERO)
                    && bounds.1.iter().all(|upper| *upper >= IBig::ZERO);
                *place = match (*place, bounds) {
                    (Place::Basic, _) => Place::Basic,
                    (_, (Some(lower), Some(upper))) if lower == upper => Place::Fixed,
                    (Place::Free, _) if is_zero_within => Place::Free,
                    (Place::Upper, (_, Some(_))) | (_, (None, Some(_))) => Place::Upper,
                    (_, (Some(_), _)) => Place::Lower,
                    (_, (None, None)) => Place::Free,
                };
            }
            let columns: Vec<usize> =
                (0..self.columns).filter(|&column| places[column] == Place::Basic).collect();
            let rows: Vec<usize> =
                (0..self.rows.len()).filter(|&row| places[self.columns + row] != Place::Basic).collect();
            let mut indices = vec![None; self.columns];
            columns.iter().enumerate().for_each(|(index, &column)| indices[column] = Some(index as u32));
            let basic_terms = |&row: &usize| {
                self.rows[row].iter().filter_map(|(column, value)| Some((indices[*column]?, value))).collect()
            };
            let matrix: Vec<Vec<_>> = rows.iter().map(basic_terms).collect();
            let system = IntegerSystem::new(&matrix, columns.len(), Prime::nth(*primes_tried), budget)?;
            if system.factors.pivots().len() == rows.len().max(columns.len()) {
                return Some(Basis { columns, rows, system });
            }
            *primes_tried += 1;
            let old = places.to_vec();
            columns.iter().for_each(|&column| places[column] = Place::Lower);
            places[self.columns..].fill(Place::Basic);
            for (row, column) in system.factors.pivots() {
                places[columns[column]] = Place::Basic;
                places[self.columns + rows[row]] = old[self.columns + rows[row]];
            }
        }
    }

    fn activity(&self, row: usize, values: &[IBig], budget: &mut Budget) -> IBig {
        let mut sum = IBig::ZERO;
        budget.spend(super::ticks(2 * self.rows[row].len()));
        for (column, coefficient) in self.rows[row].iter().filter(|term| !values[term.0].is_zero()) {
            budget.spend(product_ticks(coefficient, &values[*column]));
            sum += coefficient * &values[*column];
        }
        sum
    }

    /// All variables' values, given those of the nonbasic ones and zeros for the basic.
    pub fn complete(&self, basis: &Basis, nonbasic: &[IBig], budget: &mut Budget) -> Option<Fractions> {
        let missing = |&row: &usize| &nonbasic[self.columns + row] - self.activity(row, nonbasic, budget);
        let side: Vec<IBig> = basis.rows.iter().map(missing).collect();
        basis.system.solve(&side, false, budget, |Fractions { numerators, denominator }, budget| {
            let mut values: Vec<IBig> = nonbasic.iter().map(|value| value * &denominator).collect();
            basis.columns.iter().zip(numerators).for_each(|(&column, value)| values[column] = value);
            let mut at_side = basis.rows.iter().peekable();
            for row in 0..self.rows.len() {
                let activity = self.activity(row, &values, budget);
                let is_wrong = at_side.next_if_eq(&&row).is_some() && activity != values[self.columns + row];
                if is_wrong || budget.is_interrupted() {
                    return None;
                }
                values[self.columns + row] = activity;
            }
            Some(Fractions { numerators: values, denominator })
        })
    }

    /// Subtracts a multiple of the equation `row * columns - logical = 0`.
    fn subtract_row(&self, row: usize, multiplier: &IBig, from: &mut [IBig], budget: &mut Budget) {
        if !multiplier.is_zero() {
            for (column, coefficient) in &self.rows[row] {
                budget.spend(product_ticks(coefficient, multiplier));
                from[*column] -= coefficient * multiplier;
            }
            from[self.columns + row] += multiplier;
        }
    }

    /// For each column its cost less a combination of the rows, which leaves zero for the basic ones, and for
    /// each row its multiplier. A basic logical with a cost has that cost's negative as its multiplier.
    pub fn reduce(&self, basis: &Basis, mut costs: Vec<IBig>, budget: &mut Budget) -> Option<Fractions> {
        for row in 0..self.rows.len() {
            let multiplier = -std::mem::take(&mut costs[self.columns + row]);
            self.subtract_row(row, &multiplier, &mut costs, budget);
        }
        let side: Vec<IBig> = basis.columns.iter().map(|&column| costs[column].clone()).collect();
        basis.system.solve(&side, true, budget, |Fractions { numerators, denominator }, budget| {
            let mut reduced: Vec<IBig> = costs.iter().map(|cost| cost * &denominator).collect();
            for (&row, multiplier) in basis.rows.iter().zip(&numerators) {
                self.subtract_row(row, multiplier, &mut reduced, budget);
                if budget.is_interrupted() {
                    return None;
                }
            }
            let is_right = basis.columns.iter().all(|&column| reduced[column].is_zero());
            is_right.then_some(Fractions { numerators: reduced, denominator })
        })
    }
}
