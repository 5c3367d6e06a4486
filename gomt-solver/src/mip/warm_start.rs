//! What a search hands on to a restart or to a neighbourhood: a tighter program, its cuts and its pseudocosts.

use super::ball::Ball;
use super::branching::Pseudocosts;
use super::cuts::Sum;
use super::presolve::{Fate, Postsolve};
use super::rounded::FloatRow;
use super::search::Search;
use crate::Rational;
use crate::lp::{Program, Row};

pub(super) struct WarmStart {
    cuts: Vec<FloatRow>,
    gain_of_cuts: f64,
    pseudocosts: Pseudocosts,
}

impl Search {
    /// The program with the integers' current bounds, and the equalities that probing has found.
    pub fn restricted_program(&self) -> Program {
        let mut program = self.program.clone();
        for &index in &self.rounded.integers {
            let (column, (lower, upper)) = (&mut program.columns[index], self.domain.bounds[index]);
            // A far bound that was only derived would harm the simplex, and can be derived again.
            let near =
                |bound: f64| Rational::from_f64(bound).filter(|_| upper - lower < 1e7 || bound.abs() < 1e7);
            column.lower = column.lower.take().max(near(lower));
            column.upper = column.upper.take().into_iter().chain(near(upper)).min();
        }
        for &(first, second) in &self.implications.equivalences {
            let is_same = first % 2 == second % 2;
            let terms = vec![
                (first / 2, Rational::ONE),
                (second / 2, if is_same { -Rational::ONE } else { Rational::ONE }),
            ];
            let side = Some(Rational::from(i64::from(!is_same)));
            program.rows.push(Row { terms, lower: side.clone(), upper: side });
        }
        program
    }

    pub fn warm_start(&self) -> WarmStart {
        WarmStart {
            cuts: self.relaxation.cuts.clone(),
            gain_of_cuts: self.gain_of_cuts,
            pseudocosts: self.pseudocosts.clone(),
        }
    }

    /// Each solution here stands for one of the program before presolve, so the cuts of that program hold.
    pub fn inherit(
        &mut self,
        WarmStart { cuts, gain_of_cuts, mut pseudocosts }: WarmStart,
        postsolve: &Postsolve,
    ) {
        pseudocosts.records = postsolve.project(pseudocosts.records);
        (self.pseudocosts, self.gain_of_cuts) = (pseudocosts, gain_of_cuts);
        let mut sum = Sum::new(self.program.columns.len());
        let translate = |cut: FloatRow| {
            sum.clear();
            let mut limit = Ball::exact(cut.sides.1);
            for (column, value) in cut.terms {
                match &postsolve.fates[column] {
                    Fate::Kept(index) => sum.add(*index, Ball::exact(value)),
                    Fate::Fixed(fixed) => limit += Ball::around(fixed) * -value,
                    Fate::Removed => return None,
                }
            }
            sum.to_cut(limit, &self.domain.global, &self.rounded.is_integer)
        };
        self.relaxation.add_cuts(cuts.into_iter().filter_map(translate).collect());
    }
}
