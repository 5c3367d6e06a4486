//! Numeric terms as linear forms, with new unknowns for what is not linear.

use gomt_solver::{Affine, Form, Lit, Rational, Unknown, as_bound};

use super::atoms::Atom;
use super::{BigIntegers, Home, Lowered, Lowering, Postponed, Refusal, rational};
use crate::term::{BvOp, Expr, Interval, Linear, Op, Ty};
use crate::value::{Real, Val};

/// Wider bit-vectors are not taken for integers, since sums of them could leave the solver's range.
pub(super) const MAX_WHOLE_WIDTH: u32 = 56;

/// The least and the most that a number can be, where those are known.
pub(super) type Range = [Option<Rational>; 2];

pub(super) fn fits_word(range: &Range) -> bool {
    range.iter().all(|end| end.as_ref().and_then(Rational::to_i64).and_then(as_bound).is_some())
}

impl Lowering {
    /// A form that is at least `term` if `is_above`, and else at most.
    pub(super) fn bound(&mut self, term: &Expr, is_above: bool) -> Lowered<Form> {
        match term.as_number() {
            Some(number) => rational(number).map(Form::constant),
            None => self.bound_sum(Linear::of(term), is_above),
        }
    }

    pub(super) fn bound_sum(&mut self, sum: Linear, is_above: bool) -> Lowered<Form> {
        let mut total = Form::constant(rational(&sum.constant)?);
        for (term, weight) in &sum.terms {
            let key = (term.id(), is_above == weight.is_positive() || term.is_var());
            if !self.forms.contains_key(&key) {
                let form = match self.deeper(|own| own.open_number(term, key.1))? {
                    Some(form) => form,
                    None => self.postpone(term, key.1)?,
                };
                self.forms.insert(key, form);
            }
            total.append(&self.forms[&key], &rational(weight)?);
        }
        Ok(total.tidied())
    }

    fn postpone(&mut self, term: &Expr, is_above: bool) -> Lowered<Form> {
        let has_stand_in = matches!(term.op(), Op::Ite | Op::Lookup | Op::Max | Op::Min);
        if term.args().iter().all(|arg| arg.value().is_some()) || two_constants(term).is_some() {
            self.open_number(term, is_above)
        } else if has_stand_in && term.ty().is_number() {
            self.postponed.push(Postponed::Number(term.clone(), is_above));
            Ok(self.stand_in(term, None, Range::default(), is_above))
        } else {
            Err(if term.ty().is_number() { Refusal::Unsupported } else { Refusal::NeedsBits })
        }
    }

    /// A form that equals `term`.
    pub(super) fn exact(&mut self, term: &Expr) -> Lowered<Form> {
        let (above, below) = (self.bound(term, true)?, self.bound(term, false)?);
        // The term lies between the two, and they meet where each variable has its true value.
        if above != below {
            self.impose_order(Lit::TRUE, &above, &below);
        }
        Ok(above)
    }

    /// A variable plus a constant that equals `term`, which is an integer.
    pub(super) fn affine(&mut self, term: &Expr) -> Lowered<Affine> {
        let form = self.exact(term)?;
        self.affine_of(form)
    }

    /// A variable plus a constant that equals a form with whole values.
    pub(super) fn affine_of(&mut self, mut form: Form) -> Lowered<Affine> {
        if let Some(own) = form.as_affine() {
            return Ok(own);
        }
        let offset = std::mem::take(&mut form.constant);
        let variable = self.sums.get(&form).cloned().unwrap_or_else(|| {
            let variable = self.whole_unknown(&self.range(&form), true);
            self.impose_equal(Lit::TRUE, &form, &variable);
            self.sums.insert(form, variable.clone());
            variable
        });
        variable.shifted(offset).as_affine().ok_or(Refusal::OutOfRange)
    }

    /// What the model's bounds say of a form. Nothing is known of reals.
    pub(super) fn range(&self, form: &Form) -> Range {
        [form.least(self.bounds()), form.most(self.bounds())]
    }

    /// A new integer with at least this range.
    pub(super) fn whole_unknown(&mut self, [low, high]: &Range, leans_down: bool) -> Form {
        let end = |end: &Option<Rational>, round: fn(&Rational) -> Rational| {
            as_bound(round(end.as_ref()?).to_i64()?)
        };
        self.add_leaning(end(low, Rational::floor), end(high, Rational::ceil), leans_down).into()
    }

    /// The unknown for `term`. If the term is always a multiple of `unit`, and is not relaxed, that many times an integer.
    pub(super) fn stand_in(
        &mut self,
        term: &Expr,
        unit: Option<Rational>,
        range: Range,
        is_above: bool,
    ) -> Form {
        if let Some(known) = self.stand_ins.get(&term.id()) {
            return known.clone();
        }
        let is_relaxed = self.is_relaxed() && !fits_word(&range) && *term.op() != Op::ToInt;
        let unit = if *term.ty() == Ty::Real { unit } else { Some(Rational::ONE) };
        let form = match unit.filter(|_| !is_relaxed) {
            Some(unit) => self.whole_unknown(&range.map(|end| Some(end? / &unit)), is_above).scaled(&unit),
            None => self.solver.model.add_real().into(),
        };
        self.stand_ins.insert(term.id(), form.clone());
        form
    }

    /// 1 where `lit` holds, and else 0.
    pub(super) fn indicator(&mut self, lit: Lit) -> Form {
        self.solver.model.indicator(lit).into()
    }

    /// As [`bound`](Self::bound), for a term that is no sum.
    pub(super) fn open_number(&mut self, term: &Expr, is_above: bool) -> Lowered<Form> {
        if let Some((then, otherwise)) = two_constants(term) {
            // The form may err only toward its own side, so one branch needs no proof.
            let proved = (then < otherwise) == is_above;
            let lit = self.implying(&term.args()[0], proved)?.being(proved);
            return Ok(self.indicator(lit).scaled(&(&then - &otherwise)).shifted(otherwise));
        }
        match (term.op(), term.args()) {
            (Op::Var(_), _) => self.number_variable(term),
            (Op::Const(Val::Bits(bits)), _) => rational(&Real::from_big(bits.unsigned())).map(Form::constant),
            (Op::Ite | Op::Lookup, _) => self.choice(term, is_above),
            (Op::Max | Op::Min, args) => self.extremum(term, args, *term.op() == Op::Max, is_above),
            (Op::Mul | Op::Div | Op::IntDiv | Op::Mod | Op::Pow, _) => self.nonlinear(term),
            (Op::ToInt, [real]) => self.floor(term, real),
            (Op::Bv(BvOp::ToNat), [bits]) if self.blasts => self.bits_as_number(bits),
            (Op::Bv(BvOp::ToNat | BvOp::ZeroExtend), [bits]) => self.bound(bits, is_above),
            (Op::Bv(op), args) => self.unwrapped(*op, args, term.ty().width(), is_above),
            _ => Err(Refusal::Unsupported),
        }
    }

    fn number_variable(&mut self, variable: &Expr) -> Lowered<Form> {
        let is_small = |Interval { low, high }| fits_word(&[low, high].map(|end| rational(&end?).ok()));
        let is_relaxed =
            matches!(&self.big_integers, BigIntegers::Relaxed(ranges) if !is_small(ranges.of(variable)));
        let model = &mut self.solver.model;
        let unknown = match *variable.ty() {
            Ty::Int if !is_relaxed => Unknown::Integer(model.add_integer(None, None)),
            Ty::Int | Ty::Real => Unknown::Real(model.add_real()),
            Ty::Bits(width) if width <= MAX_WHOLE_WIDTH => {
                Unknown::Integer(model.add_integer(Some(0), Some((1 << width) - 1)))
            }
            _ => return Err(Refusal::NeedsBits),
        };
        if let Unknown::Integer(var) = unknown {
            model.mark_input(var);
        }
        self.variables.push((variable.clone(), Home::Number(unknown)));
        Ok(Form { terms: vec![(unknown, Rational::ONE)], constant: Rational::ZERO })
    }

    fn floor(&mut self, term: &Expr, real: &Expr) -> Lowered<Form> {
        let real = self.exact(real)?;
        let floor = self.stand_in(term, None, self.range(&real), true);
        self.impose_order(Lit::TRUE, &floor, &real);
        self.impose(Lit::TRUE, Atom { excess: (&real - &floor).shifted(-1_i64), is_strict: true });
        self.is_risky = true;
        Ok(floor)
    }

    fn is_below_power(&self, form: &Form, exponent: u32) -> bool {
        let [low, high] = self.range(form);
        low.is_some_and(|low| !low.is_negative())
            && high.is_some_and(|high| Real::from_rational(&high) < Real::power_of_two(exponent.into()))
    }

    /// Whether the bit-vector's top bit is known to be 0.
    pub(super) fn is_never_negative(&mut self, bits: &Expr) -> Lowered<bool> {
        self.bound(bits, true).map(|form| self.is_below_power(&form, bits.ty().width() - 1))
    }

    /// Arithmetic on bit-vectors, where the ranges show that it cannot wrap.
    fn unwrapped(&mut self, op: BvOp, args: &[Expr], width: u32, is_above: bool) -> Lowered<Form> {
        let constant = |arg: &Expr| arg.value()?.as_bits().map(|bits| Real::from_big(bits.unsigned()));
        let parts = match (op, args) {
            (BvOp::Add, [a, b]) => vec![(a, Real::ONE), (b, Real::ONE)],
            (BvOp::Sub, [a, b]) => vec![(a, Real::ONE), (b, -Real::ONE)],
            (BvOp::Mul, [a, b]) => {
                vec![constant(a).map(|a| (b, a)).or(constant(b).map(|b| (a, b))).ok_or(Refusal::NeedsBits)?]
            }
            _ => return Err(Refusal::NeedsBits),
        };
        let form = self.bound_sum(Linear::of_sum(parts), is_above)?;
        if self.is_below_power(&form, width) { Ok(form) } else { Err(Refusal::NeedsBits) }
    }
}

/// The branches of an `if` between two rational constants.
fn two_constants(term: &Expr) -> Option<(Rational, Rational)> {
    let (Op::Ite, [_, then, otherwise]) = (term.op(), term.args()) else { return None };
    rational(then.as_number()?).ok().zip(rational(otherwise.as_number()?).ok())
}
