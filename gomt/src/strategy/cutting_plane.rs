//! Cutting planes: valid inequalities join `Better`. A cut is a split whose other half is closed.
//!
//! The cuts are Chvátal–Gomory's: a sum of constraints on integers, divided and rounded down. They are
//! drawn from `Better` and the constraints that are tight in I, and the oracle confirms each.

use std::collections::BTreeMap;

use crate::calculus::{Rule, State, Stop, Strategy};
use crate::term::{Expr, Id, Linear, Op, Ty, conjuncts};
use crate::value::Real;

const CUTS_PER_STEP: usize = 6;

/// A valid cut's other half closes at once; one that takes longer is not worth having.
const EFFORT: u64 = 200;

/// Adds Chvátal–Gomory cuts to `Better` before each query, and optimizes each solution over its cube.
#[derive(Clone, Copy, Debug, Default)]
pub struct CuttingPlane;

impl Strategy for CuttingPlane {
    fn step(&mut self, state: &mut State<'_>) -> Result<(), Stop> {
        state.optimize()?;
        for cut in cuts(state)? {
            state.split_on_formula(cut.not());
            match state.solve_top_within(EFFORT)? {
                Rule::Close => state.strengthen_top(cut),
                Rule::Sat => return Ok(()),
                _ => state.merge_branches(),
            }
        }
        state.solve_top().map(drop)
    }
}

/// `Σ weight·term ≤ limit` over integer terms, with coprime whole weights.
struct Inequality {
    terms: BTreeMap<Id, (Expr, Real)>,
    limit: Real,
}

impl Inequality {
    fn of(atom: &Expr, truth: bool) -> Option<Self> {
        let (Op::Le | Op::Lt, [left, right]) = (atom.op(), atom.args()) else { return None };
        let form =
            if truth { Linear::of_difference(left, right) } else { Linear::of_difference(right, left) };
        let terms: BTreeMap<Id, (Expr, Real)> =
            form.terms.into_iter().map(|term| (term.0.id(), term)).collect();
        let is_integral = terms.values().all(|term| *term.0.ty() == Ty::Int);
        is_integral
            .then(|| Self::rounded(terms, -form.constant, truth == (*atom.op() == Op::Lt)))?
            .map(|(inequality, _)| inequality)
    }

    /// With whether rounding has gained anything.
    fn rounded(mut terms: BTreeMap<Id, (Expr, Real)>, limit: Real, is_strict: bool) -> Option<(Self, bool)> {
        terms.retain(|_, term| !term.1.is_zero());
        let unit = Some(terms.values().fold(Real::ZERO, |unit, term| unit.gcd(&term.1)))
            .filter(Real::is_positive)?;
        terms.values_mut().for_each(|term| term.1 /= &unit);
        let exact = limit / unit;
        Some((
            Self { terms, limit: if is_strict { exact.ceil() - 1 } else { exact.floor() } },
            !exact.is_integer(),
        ))
    }

    /// The rounded sum of the two in which the term `eliminated` cancels, if rounding gains.
    fn resolve(&self, other: &Self, eliminated: Id) -> Option<Self> {
        let factor = Some(-&self.terms.get(&eliminated)?.1 / &other.terms.get(&eliminated)?.1)
            .filter(Real::is_positive)?;
        let mut terms = self.terms.clone();
        for (id, (term, weight)) in &other.terms {
            terms.entry(*id).or_insert_with(|| (term.clone(), Real::ZERO)).1 += weight * &factor;
        }
        Self::rounded(terms, &self.limit + &other.limit * &factor, false).filter(|cut| cut.1).map(|cut| cut.0)
    }

    fn sum(&self) -> Expr {
        Expr::sum(self.terms.values().map(|(term, weight)| term.scaled(weight)).collect())
    }
}

fn cuts(state: &State<'_>) -> Result<Vec<Expr>, Stop> {
    const TIGHTEST: usize = 32;
    let Some(goal) = Inequality::of(&state.order().better_than(state.raw_value()), true) else {
        return Ok(Vec::new());
    };
    let mut rows: Vec<(Real, Inequality)> = Vec::new();
    for row in conjuncts(state.premises().map(|premise| (premise, true)))
        .into_iter()
        .filter_map(|(atom, truth)| Inequality::of(atom, truth))
    {
        rows.push((&row.limit - state.eval_formula(&row.sum())?.as_number().unwrap_or(&Real::ZERO), row));
    }
    rows.sort_by(|a, b| a.0.cmp(&b.0));
    let found = rows
        .iter()
        .take(TIGHTEST)
        .flat_map(|(_, row)| row.terms.keys().take(TIGHTEST).filter_map(|&term| goal.resolve(row, term)));
    Ok(found.take(CUTS_PER_STEP).map(|cut| cut.sum().le(&Expr::number(cut.limit))).collect())
}
