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

/// A free column's goal is this much of it added to the half-bounded columns' goal, which keeps the basis nearly
/// optimal at the price of a looser bound.
const NUDGE: f64 = 1.0 / 64.0;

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
    // A goal is minimized. With its constant it is at most the negative of the distance that it bounds.
    let (mut half_bounded, mut constant, mut free) = (vec![0.0; bounds.len()], Ball::default(), Vec::new());
    for &column in &open {
        let (cost, offset) = match bounds[column] {
            (lower, _) if lower.is_finite() => (-1.0, lower),
            (_, upper) if upper.is_finite() => (1.0, -upper),
            _ => {
                free.push(column);
                continue;
            }
        };
        half_bounded[column] = cost;
        constant += Ball::exact(offset);
    }
    let mut simplex = Simplex::new();
    for (&stated, &derived) in rounded.bounds.iter().zip(bounds) {
        let (lower, upper) = for_simplex(if (stated.1 - stated.0).is_finite() { stated } else { derived });
        simplex.add_column(0.0, lower, upper);
    }
    rows().for_each(|row| add_row(&mut simplex, row));
    simplex.set_places(&relaxation.simplex.places()[..bounds.len() + rounded.rows.len()]);
    let mut proof = Proof::default();
    let mut reach = |costs: &[f64]| {
        simplex.set_costs(costs);
        if simplex.solve(f64::INFINITY, budget) != Status::Optimal || budget.is_over() {
            return None;
        }
        proof.derive(Some(costs), rows().enumerate().map(|(index, row)| (row, simplex.dual(index))), bounds);
        budget.spend(crate::lp::ticks(std::mem::take(&mut proof.work)));
        (proof.leak <= 0.25)
            .then(|| ((-Ball::exact(proof.finite_part) - constant).upper().max(1.0), proof.leak))
    };
    let (distance, leak) = reach(&half_bounded)?;
    let mut farthest = distance;
    for (&column, sign) in free.iter().flat_map(|column| [(column, NUDGE), (column, -NUDGE)]) {
        half_bounded[column] = sign;
        let (nudged, leak) = reach(&half_bounded)?;
        half_bounded[column] = 0.0;
        farthest = farthest.max(if leak <= 0.25 * NUDGE { nudged / NUDGE } else { return None });
    }
    let size = (2.0 * farthest).ceil();
    let distance = Ball::exact((2.0 * (distance + leak * size)).ceil());
    let enclosed = |column: usize| match bounds[column] {
        (lower, _) if lower.is_finite() => (column, (lower, (Ball::exact(lower) + distance).upper())),
        (_, upper) if upper.is_finite() => (column, ((Ball::exact(upper) - distance).lower(), upper)),
        _ => (column, (-size, size)),
    };
    Some(open.into_iter().map(enclosed).collect())
}
