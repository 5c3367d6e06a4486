//! A model's cube: linear constraints that the model satisfies, and that imply φ. It is optimized exactly.

mod reading;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::{Limits, StopReason};
use crate::oracle::simplex::{Column, Delta, Optimum, Side, Simplex};
use crate::term::{Expr, Id, Linear, Model};
use crate::value::{Real, Val};

/// Branch and bound need not finish, since the oracle goes on from its best point.
const MAX_BRANCHINGS: usize = 64;

/// The simplex work that one optimization may take.
const MAX_WORK: u64 = 20_000_000;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Relation {
    Le,
    Lt,
    Eq,
}

/// `Σ weight·column + constant`.
#[derive(Clone, Default)]
struct Form {
    terms: Vec<(Column, Real)>,
    constant: Real,
}

impl Form {
    fn slope(&self, direction: &[Real]) -> Real {
        self.terms.iter().map(|(column, weight)| weight * &direction[*column]).sum()
    }
}

struct Unknown {
    column: Column,
    variable: Option<Expr>,
    is_integer: bool,
}

pub(super) struct Cube {
    /// The solution that it was made from, and the context that it implies beside φ.
    pub model: Arc<Model>,
    pub context: Vec<Expr>,
    unknowns: Vec<Unknown>,
    columns: FxHashMap<Id, Column>,
    is_integer: FxHashSet<Column>,
    /// The value of each column of an unknown in the model.
    origin: Vec<Real>,
    /// Each says that its form is related so to zero.
    rows: Vec<(Form, Relation)>,
    simplex: Simplex<()>,
}

pub(super) enum Best {
    /// The cost falls by `rate` for each whole step of `steps` from the model.
    Ray {
        steps: Vec<(Expr, Real)>,
        rate: Real,
    },
    Point(Model),
    /// All that lies between `near` and `limit` is in the cube, but for `limit`, whose cost is `cost`.
    Limit {
        near: Model,
        limit: Model,
        cost: Real,
    },
}

impl Cube {
    /// The form of `goal`, if the cube already has its terms.
    fn known_form(&self, goal: &Linear) -> Option<Form> {
        let terms =
            goal.terms.iter().map(|(term, weight)| Some((*self.columns.get(&term.id())?, weight.clone())));
        Some(Form { terms: terms.collect::<Option<_>>()?, constant: goal.constant.clone() })
    }

    /// The best that was found for `cost`. Rays and limits are checked against the rows, apart from the simplex.
    pub fn minimize(&mut self, cost: &Linear, limits: &Limits) -> Result<Option<Best>, StopReason> {
        let Some(cost) = self.known_form(cost) else { return Ok(None) };
        let goal: Column = self.simplex.add_sum(&cost.terms);
        if self.simplex.repair(limits)?.is_some() {
            return Ok(None);
        }
        let end: u64 = self.simplex.work + MAX_WORK;
        if let Optimum::Ray(rates) = self.simplex.optimize(goal, Side::Lower, MAX_WORK, limits)? {
            return Ok(self.checked_ray(&cost, rates));
        }
        let mut best: Option<(Vec<Delta>, Real)> = None;
        self.branch(goal, &mut best, &mut { MAX_BRANCHINGS }, end, limits)?;
        if !self.is_integer.is_empty() {
            // With its integers as in the model the cube is a plain polyhedron, so this always gives a point.
            let mark: usize = self.simplex.mark();
            let sides = self
                .unknowns
                .iter()
                .filter(|unknown| unknown.is_integer)
                .flat_map(|unknown| [(unknown.column, Side::Lower), (unknown.column, Side::Upper)]);
            if sides.collect::<Vec<_>>().into_iter().all(|(column, side)| {
                self.simplex.tighten(column, side, Delta::new(self.origin[column].clone(), 0), ()).is_ok()
            }) {
                self.branch(goal, &mut best, &mut 1, self.simplex.work + MAX_WORK, limits)?;
            }
            self.simplex.undo_to(mark);
        }
        let Some((values, delta)) = best else { return Ok(None) };
        let point = |delta: &Real| values.iter().map(|value| value.at(delta)).collect::<Vec<Real>>();
        let (near, limit): (Vec<Real>, Vec<Real>) = (point(&delta), point(&Real::ZERO));
        if !values[goal].tiny.is_positive() {
            return Ok(Some(Best::Point(self.model_at(&near))));
        }
        let keeps_integers: bool =
            self.is_integer.iter().all(|&column| near[column] == limit[column] && near[column].is_integer());
        let is_approached: bool = keeps_integers
            && self.holds(&near, true)
            && self.holds(&limit, false)
            && cost.slope(&limit) < cost.slope(&near);
        Ok(is_approached.then(|| Best::Limit {
            near: self.model_at(&near),
            limit: self.model_at(&limit),
            cost: cost.slope(&limit) + &cost.constant,
        }))
    }

    /// Depth-first branch and bound. `best` has the values of all columns, and a δ that suits them.
    fn branch(
        &mut self,
        goal: Column,
        best: &mut Option<(Vec<Delta>, Real)>,
        allowance: &mut usize,
        end: u64,
        limits: &Limits,
    ) -> Result<(), StopReason> {
        if *allowance == 0 || self.simplex.repair(limits)?.is_some() {
            return Ok(());
        }
        *allowance -= 1;
        self.simplex.optimize(goal, Side::Lower, end.saturating_sub(self.simplex.work), limits)?;
        if best.as_ref().is_some_and(|best| best.0[goal] <= self.simplex.value(goal)) {
            return Ok(());
        }
        let is_whole = |value: &Delta| value.tiny.is_zero() && value.real.is_integer();
        let Some(column) = self
            .unknowns
            .iter()
            .find(|unknown| unknown.is_integer && !is_whole(&self.simplex.value(unknown.column)))
            .map(|unknown| unknown.column)
        else {
            *best = Some((
                (0..self.simplex.columns()).map(|column| self.simplex.value(column)).collect(),
                self.simplex.small_enough(),
            ));
            return Ok(());
        };
        let value: Delta = self.simplex.value(column);
        let below: Real = if value.tiny.is_negative() { value.real.ceil() - 1 } else { value.real.floor() };
        let mut halves: [(Side, Real); 2] = [(Side::Upper, below.clone()), (Side::Lower, &below + 1)];
        // The half that holds the model is the more likely to hold other points.
        halves.rotate_left(usize::from(self.origin[column] > below));
        for (side, limit) in halves {
            let mark: usize = self.simplex.mark();
            if self.simplex.work < end && self.simplex.tighten(column, side, Delta::new(limit, 0), ()).is_ok()
            {
                self.branch(goal, best, allowance, end, limits)?;
            }
            self.simplex.undo_to(mark);
        }
        Ok(())
    }

    /// Whether the point satisfies the rows; without `strictly`, their closure.
    fn holds(&self, point: &[Real], strictly: bool) -> bool {
        self.rows
            .iter()
            .all(|(form, relation)| relation.admits(&(form.slope(point) + &form.constant), strictly))
    }

    fn checked_ray(&self, cost: &Form, rates: Vec<(Column, Real)>) -> Option<Best> {
        let unit: Real = rates.iter().fold(Real::ZERO, |unit, rate| unit.gcd(&rate.1));
        let mut direction: Vec<Real> = vec![Real::ZERO; self.simplex.columns()];
        rates.into_iter().for_each(|(column, rate)| direction[column] = rate / &unit);
        let rate: Real = -cost.slope(&direction);
        let stays_inside: bool = self.holds(&self.origin, true)
            && self.rows.iter().all(|(form, relation)| relation.admits(&form.slope(&direction), false));
        let moving = self.unknowns.iter().filter(|unknown| !direction[unknown.column].is_zero());
        let steps: Vec<(Expr, Real)> = moving
            .filter_map(|unknown| Some((unknown.variable.clone()?, direction[unknown.column].clone())))
            .collect();
        (stays_inside && rate.is_positive() && direction.iter().all(Real::is_integer))
            .then_some(Best::Ray { steps, rate })
    }

    fn model_at(&self, point: &[Real]) -> Model {
        let mut model: Model = Model::clone(&self.model);
        for unknown in &self.unknowns {
            unknown
                .variable
                .iter()
                .for_each(|variable| model.set(variable, Val::Number(point[unknown.column].clone())));
        }
        model
    }
}

impl Relation {
    fn admits(self, value: &Real, strictly: bool) -> bool {
        match self {
            Self::Eq => value.is_zero(),
            Self::Lt if strictly => value.is_negative(),
            _ => !value.is_positive(),
        }
    }
}
