//! For each kind of constraint: do these bounds contradict it?
//!
//! A checker is meant to be obviously right, and shares nothing with the propagator. It may miss
//! a contradiction that no explanation relies on, but it finds each one among fixed values. Those of resources
//! search, and let an explanation pass where that would take too long.

mod circuit;
mod linear;
mod scheduling;

use crate::model::{Affine, Bounds, Constraint, Element, Model, Solution, Table};

/// Whether no values within the bounds satisfy the constraint.
pub(crate) fn refutes(constraint: &Constraint, bounds: &Bounds) -> bool {
    match constraint {
        Constraint::Linear(own) => {
            bounds.is_true(own.guard) && bounds.least(&own.terms).is_some_and(|least| least > own.most)
        }
        Constraint::Inequality(own) => {
            let least = own.form.least(bounds).filter(|_| bounds.is_true(own.guard));
            least.is_some_and(|least| least.is_positive() || own.is_strict && least.is_zero())
        }
        Constraint::Value(lit, number) => {
            bounds.is_true(*lit) && (bounds.min(*number) > 0 || bounds.max(*number) < 0)
                || bounds.is_false(*lit) && bounds.fixed_value(*number) == Some(0)
        }
        Constraint::Element(own) => element(own, bounds),
        Constraint::Table(own) => table(own, bounds),
        Constraint::AllDifferent(numbers) => all_different(numbers, bounds),
        Constraint::Product(numbers) => product(*numbers, bounds),
        Constraint::Disjunctive(own) => scheduling::disjunctive(&own.tasks, bounds),
        Constraint::Cumulative(own) => scheduling::cumulative(own, bounds),
        Constraint::Circuit(own) => circuit::circuit(own, bounds),
    }
}

/// Whether the bounds contradict one of the constraints, or the linear ones among them taken together.
pub(crate) fn refutes_together(constraints: &[Constraint], bounds: &Bounds) -> bool {
    constraints.iter().rev().any(|constraint| refutes(constraint, bounds))
        || linear::system(constraints, bounds)
}

impl Model {
    /// Whether the values satisfy every bound, clause and constraint.
    #[must_use]
    pub fn is_solution(&self, solution: &Solution) -> bool {
        let (point, bounds) = (solution.as_bounds(), self.bounds());
        let holds = |constraint: &Constraint| match constraint {
            Constraint::Inequality(own) if solution.holds(own.guard) => {
                let value = solution.eval(&own.form);
                value.is_negative() || value.is_zero() && !own.is_strict
            }
            _ => !refutes(constraint, &point),
        };
        bounds.vars().all(|var| (bounds.lower(var)..=bounds.upper(var)).contains(&solution.value(var)))
            && self.clauses().all(|clause| clause.iter().any(|&lit| solution.holds(lit)))
            && self.constraints().iter().all(holds)
    }
}

fn element(Element { cases, result }: &Element, bounds: &Bounds) -> bool {
    let is_too_great = |entry: Affine| bounds.min(entry) > bounds.max(*result);
    cases.iter().all(|&(lit, entry)| bounds.is_false(lit) || is_too_great(entry))
        || cases.iter().any(|&(lit, entry)| bounds.is_true(lit) && is_too_great(entry))
}

fn table(Table { width, cells }: &Table, bounds: &Bounds) -> bool {
    let is_taken_otherwise = |column: usize, own| {
        cells[column..].iter().step_by(*width).any(|&other| other != own && bounds.is_true(other))
    };
    let is_out = |(column, &cell): (usize, _)| bounds.is_false(cell) || is_taken_otherwise(column, cell);
    cells.chunks(*width).all(|row| row.iter().enumerate().any(is_out))
}

/// Giving each number, in order of upper bound, its least free value succeeds if anything does.
fn all_different(numbers: &[Affine], bounds: &Bounds) -> bool {
    let mut ranges: Vec<(i64, i64)> =
        numbers.iter().map(|&number| (bounds.max(number), bounds.min(number))).collect();
    ranges.sort_unstable();
    let mut taken = rustc_hash::FxHashSet::default();
    ranges.into_iter().any(|(high, low)| !(low..=high).any(|value| taken.insert(value)))
}

/// A product over a box is extreme at its corners.
fn product([a, b, product]: [Affine; 3], bounds: &Bounds) -> bool {
    let ends = |number: Affine| [bounds.min(number), bounds.max(number)].map(i128::from);
    let mut corners = ends(a).into_iter().flat_map(|a| ends(b).map(|b| a * b));
    let [low, high] = ends(product);
    corners.clone().all(|corner| corner < low) || corners.all(|corner| corner > high)
}
