//! The duals of a cube whose integers are fixed, by the comparisons that its rows were read from.

use gomt_solver::Budget;
use gomt_solver::lp::{Exact, solve_exactly};
use rustc_hash::FxHashMap;

use super::Cube;
use crate::term::{Expr, Id, Linear};
use crate::value::Real;

/// How the least cost moves with one comparison.
pub(crate) struct Price {
    /// Per unit added to its right side.
    pub of_side: Real,
    /// If it only bounds a variable: that, and the move per unit by which the bound is raised.
    pub of_bound: Option<(Expr, Real)>,
}

pub(crate) struct Prices {
    pub comparisons: FxHashMap<Id, Price>,
    /// How the least cost moves per unit by which an integer variable's value is raised.
    pub integers: Vec<(Expr, Real)>,
}

impl Cube {
    /// None if the cost falls without end.
    pub fn prices(&self, cost: &Linear) -> Option<Prices> {
        let mut closure = self.closure(true);
        let costs = self.known_form(cost)?.dense(self.unknowns.len());
        closure.program.columns.iter_mut().zip(costs).for_each(|(column, cost)| column.cost = cost);
        let Exact::Optimal { duals, reduced_costs, .. } =
            solve_exactly(&closure.program, &mut Budget::unlimited())?
        else {
            return None;
        };
        let multipliers = self.multipliers(&closure, &duals, &reduced_costs);
        let comparisons = self.rows.iter().zip(multipliers).filter_map(|(row, multiplier)| {
            let source = row.source?;
            let of_bound = match &row.form.terms[..] {
                [(column, weight)] => {
                    self.unknowns[*column].variable.clone().map(|variable| (variable, &multiplier * weight))
                }
                _ => None,
            };
            Some((
                source.comparison,
                Price {
                    of_side: if source.is_right_subtracted { multiplier } else { -multiplier },
                    of_bound,
                },
            ))
        });
        let integers = self.unknowns.iter().zip(&reduced_costs).filter(|(unknown, _)| unknown.is_integer);
        let integers = integers
            .filter_map(|(unknown, reduced)| Some((unknown.variable.clone()?, Real::from_rational(reduced))));
        Some(Prices { comparisons: comparisons.collect(), integers: integers.collect() })
    }
}
