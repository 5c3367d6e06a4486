//! Where the search turns to exact arithmetic: to make a solution of a point, and to settle a node.

use super::ball::Ball;
use super::rounded::{FloatRow, floor, is_fractional, nearest_whole};
use super::search::Search;
use crate::lp::{Column, ExactSimplex, Place, Program, Row, Simplex, Status, Verdict};
use crate::{Budget, Rational, Ticks};

/// What an exact solve makes of a node.
pub(super) enum Settlement {
    Closed,
    Ray,
    /// The optimum has a column between `below` and the next whole number, and costs at least `bound`.
    Split {
        column: usize,
        below: f64,
        bound: f64,
    },
}

/// A linear program over the columns that are not fixed.
struct Remainder {
    program: Program,
    places: Vec<Place>,
    /// Each column's value, which is zero unless it is fixed.
    values: Vec<Rational>,
    open: Vec<usize>,
}

impl Remainder {
    fn to_simplex(&self) -> Simplex {
        let mut simplex = self.program.to_simplex();
        simplex.set_places(&self.places);
        simplex
    }

    fn complete(&self, values: Vec<Rational>) -> Vec<Rational> {
        let mut all = self.values.clone();
        self.open.iter().zip(values).for_each(|(&column, value)| all[column] = value);
        all
    }
}

impl Search {
    /// The relaxation with the integers in the given ranges, and the simplex's basis for it. None if a row of
    /// fixed columns is violated.
    fn remainder(
        &self,
        range: impl Fn(usize) -> (f64, f64),
        is_kept: impl Fn(&FloatRow) -> bool,
        budget: &mut Budget,
    ) -> Option<Remainder> {
        let (places, count) = (self.relaxation.simplex.places(), self.program.columns.len());
        let mut rest = Remainder {
            program: Program::default(),
            places: Vec::new(),
            values: vec![Rational::ZERO; count],
            open: Vec::new(),
        };
        let mut indices = vec![None; count];
        for (index, column) in self.program.columns.iter().enumerate() {
            let mut column = column.clone();
            if column.is_integer {
                let (lower, upper) = range(index);
                column.lower = column.lower.max(Rational::from_f64(lower));
                column.upper = column.upper.into_iter().chain(Rational::from_f64(upper)).min();
            }
            match column {
                Column { lower: Some(lower), upper: Some(upper), .. } if lower == upper => {
                    rest.values[index] = lower
                }
                _ => {
                    indices[index] = Some(rest.open.len());
                    rest.open.push(index);
                    rest.places.push(places[index]);
                    rest.program.columns.push(column);
                }
            }
        }
        let first_cut = count + self.program.rows.len();
        let cuts = (first_cut..).zip(&self.relaxation.cuts);
        let binds = |variable: usize| {
            places[variable] != Place::Basic || self.relaxation.simplex.culprit() == Some(variable)
        };
        let cuts: Vec<(usize, Row)> = cuts
            .filter(|cut| binds(cut.0) && is_kept(cut.1))
            .map(|(variable, cut)| (variable, cut.to_exact()))
            .collect();
        for (variable, row) in (count..).zip(&self.program.rows).chain(cuts.iter().map(|cut| (cut.0, &cut.1)))
        {
            budget.spend(10 + 2 * row.terms.len() as Ticks);
            let fixed = row.activity(&rest.values);
            let terms: Vec<_> = row
                .terms
                .iter()
                .filter_map(|(column, value)| Some((indices[*column]?, value.clone())))
                .collect();
            if terms.is_empty() && !row.admits(&fixed) {
                return None;
            }
            if !terms.is_empty() {
                let [lower, upper] =
                    [&row.lower, &row.upper].map(|side| side.as_ref().map(|side| side - &fixed));
                rest.program.rows.push(Row { terms, lower, upper });
                rest.places.push(places[variable]);
            }
        }
        Some(rest)
    }

    /// Takes a solution, if it is below the cutoff.
    pub fn accept(&mut self, values: Vec<Rational>, budget: &mut Budget) -> bool {
        let cost = self.program.cost(&values);
        budget.spend(10 * values.len() as Ticks);
        let is_better = self.cutoff.as_ref().is_none_or(|cutoff| cost < *cutoff);
        if is_better {
            self.guide = Some(values.iter().map(Rational::approximate).collect());
            self.found = Some(values);
            self.set_cutoff(cost);
        }
        is_better
    }

    /// Fixes the integers as the relaxation's point rounds, and solves for the rest exactly. Returns whether
    /// that gives a better solution.
    pub fn try_point(&mut self, budget: &mut Budget) -> bool {
        let before = budget.spent();
        let whole = |column: usize| {
            let (lower, upper) = self.domain.global[column];
            let value = nearest_whole(self.relaxation.point[column]).max(lower).min(upper);
            (value, value)
        };
        let values = self.remainder(whole, |_| false, budget).and_then(|rest| {
            let mut simplex = ExactSimplex::after(rest.to_simplex());
            let verdict = budget
                .overrun(self.effort.exact_allowance + 5 * self.effort.first_solve, |budget| {
                    simplex.run(&rest.program, budget)
                })?;
            (verdict != Verdict::Infeasible).then(|| Some(rest.complete(simplex.values(budget)?)))?
        });
        self.effort.exact += budget.spent() - before;
        let is_whole =
            |values: &Vec<Rational>| self.rounded.integers.iter().all(|&column| values[column].is_integer());
        values.filter(is_whole).is_some_and(|values| self.accept(values, budget))
    }

    /// None if the ticks did not do, and then there are more the next time.
    ///
    /// A cut that was rounded falls just short of a tie with the cutoff, and its long numbers make the solve slow,
    /// so at a tie it stays out.
    pub fn solve_node_exactly(&mut self, is_tie: bool, budget: &mut Budget) -> Option<Settlement> {
        let is_short = |number: f64| number.to_bits().trailing_zeros() >= 16;
        let is_kept = |cut: &FloatRow| {
            !is_tie || (is_short(cut.sides.1) && cut.terms.iter().all(|term| is_short(term.1)))
        };
        let Some(rest) = self.remainder(|column| self.domain.bounds[column], is_kept, budget) else {
            return Some(Settlement::Closed);
        };
        let (mut float, fixed_cost) = (rest.to_simplex(), self.program.cost(&rest.values));
        let status = budget.overrun(self.effort.exact_allowance, |budget| float.solve(f64::INFINITY, budget));
        if is_tie && status == Status::Optimal && !self.is_tie(float.objective() + fixed_cost.approximate()) {
            let splits = |&(column, value): &(usize, f64)| {
                let (lower, upper) = self.domain.bounds[column];
                self.rounded.is_integer[column] && is_fractional(value) && lower < value && value < upper
            };
            let values = rest.open.iter().enumerate().map(|(index, &column)| (column, float.value(index)));
            let distance = |value: f64| (value - nearest_whole(value)).abs();
            if let Some((column, value)) =
                values.filter(splits).max_by(|a, b| distance(a.1).total_cmp(&distance(b.1)))
            {
                return Some(Settlement::Split { column, below: floor(value), bound: f64::NEG_INFINITY });
            }
        }
        let mut simplex = ExactSimplex::after(float);
        let Some(verdict) =
            budget.overrun(self.effort.exact_allowance, |budget| simplex.run(&rest.program, budget))
        else {
            self.effort.exact_allowance = self.effort.exact_allowance.saturating_mul(2);
            return None;
        };
        match verdict {
            Verdict::Infeasible => return Some(Settlement::Closed),
            Verdict::Unbounded => return Some(Settlement::Ray),
            Verdict::Optimal => {}
        }
        let cost = simplex.objective(budget)? + fixed_cost;
        if self
            .greatest_cost()
            .is_some_and(|(greatest, is_sought)| cost > greatest || (cost == greatest && !is_sought))
        {
            return Some(Settlement::Closed);
        }
        let values = rest.complete(simplex.values(budget)?);
        let fractional = self.rounded.integers.iter().copied().filter(|&column| !values[column].is_integer());
        let distance = |column: usize| {
            (&values[column] - values[column].floor()).min(values[column].ceil() - &values[column])
        };
        let Some(column) = fractional.max_by_key(|&column| distance(column)) else {
            self.accept(values, budget);
            return Some(Settlement::Closed);
        };
        Some(Settlement::Split {
            column,
            below: values[column].floor().to_f64(),
            bound: Ball::around(&cost).lower(),
        })
    }
}
