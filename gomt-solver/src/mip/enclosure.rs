//! Finite bounds for the columns that propagation leaves unbounded, without which no safe bound holds.
//!
//! Let `N` be the greatest of: the sum of the half-bounded columns' distances from their bounds, and each free
//! column's size. Maximizing each of these gives `N <= B + leak * N` for a tiny `leak`, and that bounds `N`.

use super::ball::Ball;
use super::domain::Restriction;
use super::proof::Proof;
use super::relaxation::{Relaxation, add_row, for_simplex};
use super::rounded::Range;
use crate::Budget;
use crate::lp::{Simplex, Status};

/// Bounds that hold for all points that cost at most `limit`. None if those points seem to have no end, or if
/// the budget is over.
pub(super) fn enclose(
    relaxation: &Relaxation,
    bounds: &[Range],
    limit: f64,
    budget: &mut Budget,
) -> Option<Vec<Restriction>> {
    let rounded = &relaxation.rounded;
    let is_open = |&column: &usize| (bounds[column].1 - bounds[column].0).is_infinite();
    let open: Vec<usize> = (0..bounds.len()).filter(is_open).collect();
    let objective = rounded.objective_row(limit);
    let rows = || rounded.rows.iter().chain([&objective]);
    // Each goal is minimized, and is the negative of a distance once its constant is added.
    let (mut half_bounded, mut constant, mut goals) = (Vec::new(), Ball::default(), Vec::new());
    for &column in &open {
        match bounds[column] {
            (lower, _) if lower.is_finite() => {
                half_bounded.push((column, -1.0));
                constant += Ball::exact(lower);
            }
            (_, upper) if upper.is_finite() => {
                half_bounded.push((column, 1.0));
                constant += Ball::exact(-upper);
            }
            _ => goals.extend([1.0, -1.0].map(|sign| (vec![(column, sign)], Ball::default()))),
        }
    }
    goals.insert(0, (half_bounded, constant));
    let mut simplex = Simplex::new();
    for (&stated, &derived) in rounded.bounds.iter().zip(bounds) {
        let (lower, upper) = for_simplex(if (stated.1 - stated.0).is_finite() { stated } else { derived });
        simplex.add_column(0.0, lower, upper);
    }
    rows().for_each(|row| add_row(&mut simplex, row));
    simplex.set_places(&relaxation.simplex.places()[..bounds.len() + rounded.rows.len()]);
    let (mut proof, mut farthest) = (Proof::default(), 1.0_f64);
    for (terms, constant) in goals {
        let mut costs = vec![0.0; bounds.len()];
        terms.into_iter().for_each(|(column, cost)| costs[column] = cost);
        simplex.set_costs(&costs);
        if simplex.solve(f64::INFINITY, budget) != Status::Optimal || budget.is_over() {
            return None;
        }
        proof.derive(Some(&costs), rows().enumerate().map(|(index, row)| (row, simplex.dual(index))), bounds);
        budget.spend(crate::lp::ticks(std::mem::take(&mut proof.work)));
        if proof.leak > 0.25 {
            return None;
        }
        farthest = farthest.max((-Ball::exact(proof.finite_part) - constant).upper());
    }
    let radius = Ball::exact((2.0 * farthest).ceil());
    let enclosed = |column: usize| {
        let [lower, upper] =
            [bounds[column].0, bounds[column].1].map(|end| if end.is_finite() { end } else { 0.0 });
        (column, ((Ball::exact(upper) - radius).lower(), (Ball::exact(lower) + radius).upper()))
    };
    let keep_known = |(column, (lower, upper)): Restriction| {
        let known = bounds[column];
        (
            column,
            (
                if known.0.is_finite() { known.0 } else { lower },
                if known.1.is_finite() { known.1 } else { upper },
            ),
        )
    };
    Some(open.into_iter().map(enclosed).map(keep_known).collect())
}
