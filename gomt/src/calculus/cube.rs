//! A model's cube: linear constraints that the model satisfies, and that imply φ.
//!
//! Each `or` keeps one true side and each `if` its branch. Under anything that is not linear, the
//! variables keep their values. So every point of the cube is a solution, in any theory.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::{Limits, StopReason};
use crate::oracle::simplex::{Column, Delta, Optimum, Side, Simplex};
use crate::term::{Evaluator, Expr, Id, Linear, Model, Op, Ty, post_order};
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
    /// `None` if an irrational number is in the way.
    pub fn of<'a>(
        formulas: impl Iterator<Item = &'a Expr>,
        goal: &Expr,
        model: Arc<Model>,
        context: Vec<Expr>,
        evaluator: &mut Evaluator<'_>,
    ) -> Result<Option<Self>, StopReason> {
        let cube = Self {
            model,
            context,
            unknowns: Vec::new(),
            columns: FxHashMap::default(),
            is_integer: FxHashSet::default(),
            origin: Vec::new(),
            rows: Vec::new(),
            simplex: Simplex::default(),
        };
        evaluator.remember_all();
        let mut builder = Builder {
            cube,
            evaluator,
            pending: formulas.cloned().collect(),
            seen: FxHashSet::default(),
            pinned: Vec::new(),
            is_exact: true,
        };
        builder.form(&Linear::of(goal))?;
        while let Some(term) = builder.pending.pop() {
            if builder.seen.insert(term.id()) {
                if *term.ty() == Ty::Bool { builder.explain(&term)? } else { builder.define(&term)? }
            }
        }
        builder.finish();
        Ok(builder.is_exact.then_some(builder.cube))
    }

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

struct Builder<'a, 'e> {
    cube: Cube,
    evaluator: &'a mut Evaluator<'e>,
    /// Formulas whose truth is to be kept, and numeric terms whose columns are to be tied to their arguments.
    pending: Vec<Expr>,
    seen: FxHashSet<Id>,
    /// Terms whose variables keep their values.
    pinned: Vec<Expr>,
    is_exact: bool,
}

impl Builder<'_, '_> {
    fn number(&mut self, term: &Expr) -> Result<Real, StopReason> {
        let number: Option<Real> =
            self.evaluator.eval(term)?.as_number().filter(|number| number.is_rational()).cloned();
        self.is_exact &= number.is_some();
        Ok(number.unwrap_or_default())
    }

    fn unknown(&mut self, value: Real, variable: Option<Expr>, is_integer: bool) -> Column {
        let column: Column = self.cube.simplex.add_column(value.clone());
        self.cube.origin.push(value);
        self.cube.unknowns.push(Unknown { column, variable, is_integer });
        self.cube.is_integer.extend(is_integer.then_some(column));
        column
    }

    fn column(&mut self, term: &Expr) -> Result<Column, StopReason> {
        if let Some(&column) = self.cube.columns.get(&term.id()) {
            return Ok(column);
        }
        let value: Real = self.number(term)?;
        let column: Column = self.unknown(value, term.is_var().then(|| term.clone()), *term.ty() == Ty::Int);
        self.cube.columns.insert(term.id(), column);
        self.pending.push(term.clone());
        Ok(column)
    }

    fn form(&mut self, linear: &Linear) -> Result<Form, StopReason> {
        let terms = linear.terms.iter().map(|(term, weight)| Ok((self.column(term)?, weight.clone())));
        Ok(Form { terms: terms.collect::<Result<_, StopReason>>()?, constant: linear.constant.clone() })
    }

    fn relate(&mut self, left: &Expr, relation: Relation, right: &Expr) -> Result<(), StopReason> {
        let form: Form = self.form(&Linear::of_difference(left, right))?;
        self.cube.rows.push((form, relation));
        Ok(())
    }

    /// Keeps the order that the two numbers have in the model.
    fn keep_order(&mut self, a: &Expr, b: &Expr) -> Result<(), StopReason> {
        match self.number(a)?.cmp(&self.number(b)?) {
            std::cmp::Ordering::Less => self.relate(a, Relation::Lt, b),
            std::cmp::Ordering::Equal => self.relate(a, Relation::Eq, b),
            std::cmp::Ordering::Greater => self.relate(b, Relation::Lt, a),
        }
    }

    /// Keeps `condition` as it is, and gives the branch that it chooses.
    fn branch<'t>(&mut self, args: &'t [Expr]) -> Result<&'t Expr, StopReason> {
        self.pending.push(args[0].clone());
        Ok(&args[if self.evaluator.holds(&args[0])? { 1 } else { 2 }])
    }

    fn explain(&mut self, formula: &Expr) -> Result<(), StopReason> {
        let (args, truth): (&[Expr], bool) = (formula.args(), self.evaluator.holds(formula)?);
        match formula.op() {
            Op::Const(_) | Op::Var(_) => {}
            Op::And | Op::Or if truth == (*formula.op() == Op::Or) => {
                // One argument settles it; best is one that costs no new row.
                let mut settling: Option<&Expr> = None;
                for arg in args {
                    let is_free: bool = arg.is_var() || self.seen.contains(&arg.id());
                    if (settling.is_none() || is_free) && self.evaluator.holds(arg)? == truth {
                        settling = Some(arg);
                    }
                }
                self.pending.extend(settling.cloned());
            }
            Op::Not | Op::And | Op::Or => self.pending.extend_from_slice(args),
            Op::Eq | Op::Distinct if *args[0].ty() == Ty::Bool => self.pending.extend_from_slice(args),
            Op::Ite => {
                let branch: Expr = self.branch(args)?.clone();
                self.pending.push(branch);
            }
            Op::Le | Op::Lt => {
                let relation: Relation =
                    if truth == (*formula.op() == Op::Lt) { Relation::Lt } else { Relation::Le };
                self.relate(&args[usize::from(!truth)], relation, &args[usize::from(truth)])?;
            }
            Op::Eq | Op::Distinct if args[0].ty().is_number() => {
                let mut sorted: Vec<(Real, &Expr)> =
                    args.iter().map(|arg| Ok((self.number(arg)?, arg))).collect::<Result<_, StopReason>>()?;
                sorted.sort_by(|a, b| a.0.cmp(&b.0));
                sorted.windows(2).try_for_each(|pair| self.keep_order(pair[0].1, pair[1].1))?;
            }
            Op::Global(_) => self.pending.extend(formula.lowered()),
            _ => self.pinned.push(formula.clone()),
        }
        Ok(())
    }

    fn define(&mut self, term: &Expr) -> Result<(), StopReason> {
        let (args, value): (&[Expr], Real) = (term.args(), self.number(term)?);
        match term.op() {
            Op::Var(_) => Ok(()),
            Op::Ite => {
                let branch: &Expr = self.branch(args)?;
                self.relate(term, Relation::Eq, branch)
            }
            Op::Max | Op::Min => {
                let mut is_attained: bool = false;
                for arg in args {
                    let attains: bool = !is_attained && self.number(arg)? == value;
                    is_attained |= attains;
                    let (low, high): (&Expr, &Expr) =
                        if *term.op() == Op::Max { (arg, term) } else { (term, arg) };
                    self.relate(low, if attains { Relation::Eq } else { Relation::Le }, high)?;
                }
                Ok(())
            }
            Op::ToInt => self
                .relate(term, Relation::Le, &args[0])
                .and_then(|()| self.relate(&args[0], Relation::Lt, &term.plus(&Expr::number(1)))),
            Op::IntDiv | Op::Mod if args[1].as_number().is_some_and(|divisor| !divisor.is_zero()) => {
                let quotient: Expr =
                    if *term.op() == Op::Mod { args[0].combine(Op::IntDiv, &args[1]) } else { term.clone() };
                let remainder: Expr = args[0].minus(&quotient.times(&args[1]));
                if *term.op() == Op::Mod {
                    return self.relate(term, Relation::Eq, &remainder);
                }
                self.relate(&Expr::number(0), Relation::Le, &remainder)?;
                self.relate(&remainder, Relation::Lt, &args[1].abs())
            }
            // With its other factors pinned, a product is linear in the last.
            Op::Mul => {
                let (last, others): (&Expr, &[Expr]) = (&args[args.len() - 1], &args[..args.len() - 1]);
                let factor: Real = others
                    .iter()
                    .try_fold(Real::ONE, |factor, other| self.number(other).map(|other| factor * other))?;
                self.pinned.extend_from_slice(others);
                self.relate(term, Relation::Eq, &last.scaled(&factor))
            }
            _ => {
                self.pinned.push(term.clone());
                self.relate(term, Relation::Eq, &Expr::number(value))
            }
        }
    }

    /// Pins, and gives the rows to the simplex.
    fn finish(&mut self) {
        let cube: &mut Cube = &mut self.cube;
        for &column in post_order(&self.pinned, |_| true)
            .filter(|node| node.is_var())
            .filter_map(|variable| cube.columns.get(&variable.id()))
        {
            cube.rows.push((
                Form { terms: vec![(column, Real::ONE)], constant: -&cube.origin[column] },
                Relation::Eq,
            ));
        }
        for (form, relation) in &cube.rows {
            let Some((first, leading)) = form.terms.first() else { continue };
            let is_integral: bool = form.terms.iter().all(|term| cube.is_integer.contains(&term.0));
            let unit: Real = if is_integral {
                form.terms.iter().fold(Real::ZERO, |unit, term| unit.gcd(&term.1))
            } else {
                leading.abs()
            };
            let limit: Real = -&form.constant / &unit;
            let limit: Delta = match (is_integral, relation) {
                (true, Relation::Lt) => Delta::new(limit.ceil() - 1, 0),
                (true, _) => Delta::new(limit.floor(), 0),
                (false, _) => Delta::new(limit, -i64::from(*relation == Relation::Lt)),
            };
            let (column, sign): (Column, Real) = match form.terms.len() {
                1 => (*first, leading / &unit),
                _ => (
                    cube.simplex.add_sum(
                        &form
                            .terms
                            .iter()
                            .map(|(column, weight)| (*column, weight / &unit))
                            .collect::<Vec<_>>(),
                    ),
                    Real::ONE,
                ),
            };
            let side: Side = Side::upper_if(sign.is_positive());
            for side in
                [side, side.opposite()].into_iter().take(if *relation == Relation::Eq { 2 } else { 1 })
            {
                self.is_exact &= cube.simplex.tighten(column, side, limit.scaled(&sign), ()).is_ok();
            }
        }
    }
}
