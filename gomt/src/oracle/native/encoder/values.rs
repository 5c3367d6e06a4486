//! Between the solver's values and models: reading one, suggesting one, and leaning toward a good one.

use dashu_int::UBig;

use super::{Encoded, Encoder, Form, Home, Reals, Refusal, Unknown};
use crate::oracle::native::exhaust::Pattern;
use crate::oracle::native::solver::{Lit, View, as_bound};
use crate::oracle::simplex::{Column, Side};
use crate::term::{Expr, Model, Ty};
use crate::value::{Bits, Real, Val};

/// The work that the simplex may spend on making one solution better.
const PUSH_ALLOWANCE: u64 = 2_000_000;

impl Encoder {
    /// Has the search favour small values of `term` if it `minimizes`, and else large ones.
    pub fn guide(&mut self, term: &Expr, minimizes: bool) -> Encoded<()> {
        if self.guide == Some((term.id(), minimizes)) {
            return Ok(());
        }
        self.solver.backtrack(0);
        self.cost = Form::default();
        let (mut wishes, mut column): (Vec<View>, Option<(Column, Side)>) = (Vec::new(), None);
        if self.is_arithmetic(term) {
            let mut cost: Form =
                self.bound(term, minimizes)?.scaled(if minimizes { Real::ONE } else { -Real::ONE });
            if cost.needs_simplex() {
                column = Some(
                    self.column_of(&cost)
                        .map(|(column, lead)| (column, Side::upper_if(lead.is_negative())))?,
                );
            }
            self.cost = cost.clone();
            cost.terms.sort_by_cached_key(|term| -term.1.abs());
            wishes.extend(cost.terms.iter().filter_map(|(unknown, weight)| match unknown {
                Unknown::Whole(view) | Unknown::Scaled(view) => {
                    Some(if weight.is_negative() { view.negated() } else { *view })
                }
                Unknown::Column(_) => None,
            }));
        } else if term.ty().width() > 0 {
            wishes.extend(self.word(term)?.iter().rev().map(|bit| bit.being(!minimizes).view));
        }
        self.solver.branching.wish(wishes);
        (self.guide, self.goal) = (Some((term.id(), minimizes)), column);
        self.finish()
    }

    fn scale(&self) -> Real {
        if let Reals::Scaled { denominator, grain } = &self.reals { denominator * *grain } else { Real::ONE }
    }

    /// The solution just found, with its reals, if it `is_guided`, as good as they can be without a new search.
    pub fn model(&mut self, is_guided: bool) -> Encoded<Model> {
        let simplex = &mut self.solver.reals.simplex;
        if let Some((column, side)) = self.goal.filter(|_| is_guided) {
            simplex.optimize(column, side, PUSH_ALLOWANCE, &self.limits).map_err(|_| Refusal::Stopped)?;
        }
        let (tiny, scale): (Real, Real) = (simplex.small_enough(), self.scale());
        let mut model: Model = Model::default();
        model.values.reserve(self.variables.len());
        for (variable, home) in &self.variables {
            let value: Val = match (home, variable.ty()) {
                (Home::Boolean(lit), _) => Val::Bool(self.solver.truth(*lit) == Some(true)),
                (Home::Number(Unknown::Whole(view)), Ty::Bits(width)) => {
                    Val::Bits(Bits::wrapping(*width, self.solver.value(*view)))
                }
                (Home::Number(Unknown::Whole(view)), _) => Val::Number(self.solver.value(*view).into()),
                (Home::Number(Unknown::Scaled(view)), _) => {
                    Val::Number(Real::from(self.solver.value(*view)) / &scale)
                }
                (Home::Number(Unknown::Column(column)), _) => {
                    Val::Number(self.solver.reals.simplex.value(*column).at(&tiny))
                }
                (Home::Bits(word), ty) => Val::Bits(Bits { width: ty.width(), value: self.ones(word) }),
            };
            model.set(variable, value);
        }
        Ok(model)
    }

    /// What is known, before any decision, of each bit-vector that is taken bit by bit.
    pub fn patterns(&mut self) -> Encoded<Vec<Pattern>> {
        if !self.blasts {
            return Ok(Vec::new());
        }
        self.settle()?;
        let pattern = |(variable, home): &(Expr, Home)| {
            let Home::Bits(word) = home else { return None };
            let free = (0..word.len()).filter(|place| self.solver.truth(word[*place]).is_none());
            Some((variable.clone(), self.ones(word), free.collect()))
        };
        Ok(self.variables.iter().filter_map(pattern).collect())
    }

    fn ones(&self, word: &[Lit]) -> UBig {
        let mut value: UBig = UBig::ZERO;
        (0..word.len())
            .filter(|place| self.solver.truth(word[*place]) == Some(true))
            .for_each(|place| value.set_bit(place));
        value
    }

    /// Literals that give the variables the values that they have in `model`, as far as literals can.
    pub fn pins(&self, model: &Model) -> Vec<Lit> {
        let scale: Real = self.scale();
        let at = |view: View, value: Real| {
            let value: Option<i64> = value.floor().to_i64().and_then(as_bound);
            value.into_iter().flat_map(move |value| [view.at_most(value), view.at_least(value)])
        };
        let mut pins: Vec<Lit> = Vec::new();
        for (variable, home) in &self.variables {
            match (home, model.get(variable)) {
                (Home::Boolean(lit), Some(value)) => pins.push(lit.being(value.is_true())),
                (Home::Number(Unknown::Whole(view)), Some(Val::Number(value))) => {
                    pins.extend(at(*view, value.clone()))
                }
                (Home::Number(Unknown::Whole(view)), Some(Val::Bits(bits))) => {
                    pins.extend(at(*view, Real::from_big(bits.unsigned())))
                }
                (Home::Number(Unknown::Scaled(view)), Some(Val::Number(value))) => {
                    pins.extend(at(*view, value * &scale))
                }
                (Home::Bits(word), Some(Val::Bits(bits))) => {
                    pins.extend((0..).zip(word.iter()).map(|(place, bit)| bit.being(bits.bit(place))))
                }
                _ => {}
            }
        }
        pins
    }
}
