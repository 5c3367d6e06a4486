//! Reads a cube off formulas and a model.
//!
//! Each `or` keeps one true side and each `if` its branch. Under anything that is not linear, the
//! variables keep their values. So every point of the cube is a solution, in any theory.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Column, Cube, Form, Relation, Row, Source, Unknown};
use crate::error::StopReason;

use crate::term::{Evaluator, Expr, Id, Linear, Model, Op, Ty, post_order};
use crate::value::Real;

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

            origin: Vec::new(),
            rows: Vec::new(),
            pinned_real: None,
            solver: None,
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
        let number = self.evaluator.eval(term)?.as_number().filter(|number| number.is_rational()).cloned();
        self.is_exact &= number.is_some();
        Ok(number.unwrap_or_default())
    }

    fn column(&mut self, term: &Expr) -> Result<Column, StopReason> {
        if let Some(&column) = self.cube.columns.get(&term.id()) {
            return Ok(column);
        }
        let value = self.number(term)?;
        let column = self.cube.unknowns.len();
        self.cube.origin.push(value);
        self.cube.unknowns.push(Unknown {
            variable: term.is_var().then(|| term.clone()),
            is_integer: *term.ty() == Ty::Int,
        });
        self.cube.columns.insert(term.id(), column);
        self.pending.push(term.clone());
        Ok(column)
    }

    fn form(&mut self, linear: &Linear) -> Result<Form, StopReason> {
        let terms = linear.terms.iter().map(|(term, weight)| Ok((self.column(term)?, weight.clone())));
        Ok(Form { terms: terms.collect::<Result<_, StopReason>>()?, constant: linear.constant.clone() })
    }

    fn relate(&mut self, left: &Expr, relation: Relation, right: &Expr) -> Result<(), StopReason> {
        let form = self.form(&Linear::of_difference(left, right))?;
        self.cube.rows.push(Row { form, relation, source: None });
        Ok(())
    }

    /// Notes that the last row is a comparison's first argument less its second, or the other way round.
    fn credit(&mut self, comparison: &Expr, is_in_order: bool) {
        if let Some(row) = self.cube.rows.last_mut() {
            row.source = Some(Source {
                comparison: comparison.id(),
                is_right_subtracted: is_in_order != comparison.is_mirrored(),
            });
        }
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

    /// Keeps a lookup's index as it is, and gives the entry that it selects.
    fn entry<'t>(&mut self, args: &'t [Expr]) -> Result<&'t Expr, StopReason> {
        let index = self.evaluator.eval(&args[0])?;
        self.relate(&args[0], Relation::Eq, &args[0].constant_like(&index))?;
        Ok(&args[1 + crate::term::selected(&index, args.len() - 1)])
    }

    fn explain(&mut self, formula: &Expr) -> Result<(), StopReason> {
        let (args, truth) = (formula.args(), self.evaluator.holds(formula)?);
        match formula.op() {
            Op::Const(_) | Op::Var(_) => {}
            Op::And | Op::Or if truth == (*formula.op() == Op::Or) => {
                // One argument settles it; best is one that costs no new row.
                let mut settling: Option<&Expr> = None;
                for arg in args {
                    let is_free = arg.is_var() || self.seen.contains(&arg.id());
                    if (settling.is_none() || is_free) && self.evaluator.holds(arg)? == truth {
                        settling = Some(arg);
                    }
                }
                self.pending.extend(settling.cloned());
            }
            Op::Not | Op::And | Op::Or => self.pending.extend_from_slice(args),
            Op::Eq | Op::Distinct if *args[0].ty() == Ty::Bool => self.pending.extend_from_slice(args),
            Op::Ite => {
                let branch = self.branch(args)?.clone();
                self.pending.push(branch);
            }
            Op::Lookup => self.entry(args).map(|entry| self.pending.push(entry.clone()))?,
            Op::Le | Op::Lt => {
                let relation = if truth == (*formula.op() == Op::Lt) { Relation::Lt } else { Relation::Le };
                self.relate(&args[usize::from(!truth)], relation, &args[usize::from(truth)])?;
                self.credit(formula, truth);
            }
            Op::Eq | Op::Distinct if args[0].ty().is_number() => {
                let mut sorted: Vec<(Real, &Expr)> =
                    args.iter().map(|arg| Ok((self.number(arg)?, arg))).collect::<Result<_, StopReason>>()?;
                sorted.sort_by(|a, b| a.0.cmp(&b.0));
                sorted.windows(2).try_for_each(|pair| self.keep_order(pair[0].1, pair[1].1))?;
                if args.len() == 2 {
                    self.credit(formula, *sorted[0].1 == args[0]);
                }
            }
            Op::Global(_) => self.pending.extend(formula.lowered()),
            _ => self.pinned.push(formula.clone()),
        }
        Ok(())
    }

    fn define(&mut self, term: &Expr) -> Result<(), StopReason> {
        let (args, value) = (term.args(), self.number(term)?);
        match term.op() {
            Op::Var(_) => Ok(()),
            Op::Ite => {
                let branch = self.branch(args)?;
                self.relate(term, Relation::Eq, branch)
            }
            Op::Lookup => self.entry(args).and_then(|entry| self.relate(term, Relation::Eq, entry)),
            Op::Max | Op::Min => {
                let mut is_attained = false;
                for arg in args {
                    let attains = !is_attained && self.number(arg)? == value;
                    is_attained |= attains;
                    let (low, high) = if *term.op() == Op::Max { (arg, term) } else { (term, arg) };
                    self.relate(low, if attains { Relation::Eq } else { Relation::Le }, high)?;
                }
                Ok(())
            }
            Op::ToInt => self
                .relate(term, Relation::Le, &args[0])
                .and_then(|()| self.relate(&args[0], Relation::Lt, &term.plus(&Expr::number(1)))),
            Op::IntDiv | Op::Mod if args[1].as_number().is_some_and(|divisor| !divisor.is_zero()) => {
                let quotient =
                    if *term.op() == Op::Mod { args[0].combine(Op::IntDiv, &args[1]) } else { term.clone() };
                let remainder = args[0].minus(&quotient.times(&args[1]));
                if *term.op() == Op::Mod {
                    return self.relate(term, Relation::Eq, &remainder);
                }
                self.relate(&Expr::number(0), Relation::Le, &remainder)?;
                self.relate(&remainder, Relation::Lt, &args[1].abs())
            }
            // With its other factors pinned, a product is linear in one: the last with a real variable, if any has.
            Op::Mul => {
                let has_real = |factor: &Expr| post_order([factor], |_| true).any(is_real_variable);
                let mut others = args.to_vec();
                let free = others.remove(args.iter().rposition(has_real).unwrap_or(args.len() - 1));
                let factor = others
                    .iter()
                    .try_fold(Real::ONE, |factor, other| self.number(other).map(|other| factor * other))?;
                self.pinned.extend(others);
                self.relate(term, Relation::Eq, &free.scaled(&factor))
            }
            _ => {
                self.pinned.push(term.clone());
                self.relate(term, Relation::Eq, &Expr::number(value))
            }
        }
    }

    /// Gives each pinned variable a row that fixes it.
    fn finish(&mut self) {
        // A function's body may use variables that are none of its arguments.
        if post_order(&self.pinned, |_| true).any(|node| matches!(node.op(), Op::Call(_))) {
            self.pinned.extend(self.evaluator.signature.functions.iter().filter_map(|own| own.body.clone()));
        }
        let cube = &mut self.cube;
        for variable in post_order(&self.pinned, |_| true).filter(|node| node.is_var()) {
            if is_real_variable(variable) {
                cube.pinned_real = Some(variable.clone());
            }
            if let Some(&column) = cube.columns.get(&variable.id()) {
                let form = Form { terms: vec![(column, Real::ONE)], constant: -&cube.origin[column] };
                cube.rows.push(Row { form, relation: Relation::Eq, source: None });
            }
        }
    }
}

fn is_real_variable(term: &Expr) -> bool {
    term.is_var() && *term.ty() == Ty::Real
}
