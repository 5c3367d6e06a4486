//! Numeric terms as linear forms, with new unknowns for what is not linear.

use super::logic::FEW_VALUES;
use super::{Encoded, Encoder, Form, Home, Postponed, Reals, Refusal, Unknown};
use crate::oracle::native::solver::{Lit, View};
use crate::term::{BvOp, Expr, Interval, Linear, Op, Ty};
use crate::value::{Real, Val};

/// Wider bit-vectors are not taken for integers, since sums of them could leave the solver's range.
const MAX_WHOLE_WIDTH: u32 = 56;

/// A real is an integer times a unit only if it is no more than so many of those.
const MAX_UNITS: i64 = 1 << 44;

impl Encoder {
    /// A form that is at least `term` if `is_above`, and else at most.
    pub(super) fn bound(&mut self, term: &Expr, is_above: bool) -> Encoded<Form> {
        self.bound_sum(Linear::of(term), is_above)
    }

    pub(super) fn bound_sum(&mut self, sum: Linear, is_above: bool) -> Encoded<Form> {
        let mut total: Form = Form::constant(sum.constant);
        for (term, weight) in &sum.terms {
            let key = (term.id(), is_above == weight.is_positive() || term.is_var());
            if !self.forms.contains_key(&key) {
                if *term.op() == Op::Lookup {
                    let form = self.lowering(term).and_then(|chain| self.bound(&chain, key.1))?;
                    total.append(&form, weight);
                    continue;
                }
                let form: Form = match self.deeper(|encoder| encoder.open_number(term, key.1))? {
                    Some(form) => form,
                    None => self.postpone(term, key.1)?,
                };
                self.forms.insert(key, form);
            }
            total.append(&self.forms[&key], weight);
        }
        Ok(total.tidied())
    }

    fn postpone(&mut self, term: &Expr, is_above: bool) -> Encoded<Form> {
        let has_stand_in: bool = matches!(term.op(), Op::Ite | Op::Max | Op::Min);
        if term.args().iter().all(|arg| arg.value().is_some()) || two_constants(term).is_some() {
            self.open_number(term, is_above)
        } else if has_stand_in && term.ty().is_number() {
            self.postponed.push(Postponed::Number(term.clone(), is_above));
            self.stand_in(term, None, Interval::default(), is_above)
        } else {
            Err(if term.ty().is_number() { Refusal::Unsupported } else { Refusal::NeedsBits })
        }
    }

    /// A form that equals `term`, which is an integer.
    pub(super) fn exact(&mut self, term: &Expr) -> Encoded<Form> {
        let (above, below): (Form, Form) = (self.bound(term, true)?, self.bound(term, false)?);
        if above == below { Ok(above) } else { self.variable_between(&above, &below) }
    }

    /// A sum with fewer values than `most`, as a variable that equals it.
    pub(super) fn as_one_variable(&mut self, form: Form, most: i64) -> Encoded<Form> {
        let Interval { low, high } = self.range(&form);
        let is_small: bool = low.zip(high).is_some_and(|(low, high)| high - low < most);
        if is_small && form.as_view_or_constant().is_none() {
            self.variable_between(&form, &form)
        } else {
            Ok(form)
        }
    }

    /// A new integer that is at least `least` and at most `most`.
    fn variable_between(&mut self, least: &Form, most: &Form) -> Encoded<Form> {
        let between: Form = self.whole_unknown(&self.range(least));
        self.impose_at_most_zero(Lit::TRUE, &least.minus(&between))?;
        self.impose_at_most_zero(Lit::TRUE, &between.minus(most))?;
        Ok(between)
    }

    /// What the solver's bounds say of a form. Nothing is known of reals.
    pub(super) fn range(&self, form: &Form) -> Interval {
        let end = |is_high: bool| {
            form.terms.iter().try_fold(form.constant.clone(), |total, (unknown, weight)| {
                let Unknown::Whole(view) = *unknown else { return None };
                let bound: i64 = if is_high == weight.is_positive() {
                    self.solver.upper(view)
                } else {
                    self.solver.lower(view)
                }?;
                Some(total + weight * bound)
            })
        };
        Interval { low: end(false), high: end(true) }
    }

    fn whole_variable(&mut self, range: &Interval) -> View {
        let end = |end: &Option<Real>, round: fn(&Real) -> Real| round(end.as_ref()?).to_i64();
        self.solver.add_variable(end(&range.low, Real::floor), end(&range.high, Real::ceil))
    }

    pub(super) fn whole_unknown(&mut self, range: &Interval) -> Form {
        Form::of_view(self.whole_variable(range))
    }

    fn real_unknown(&mut self) -> Encoded<Unknown> {
        self.scaled_count += 1;
        match self.reals {
            Reals::Scaled { grain, .. } if self.scaled_count >= grain => Err(Refusal::Rescale(Real::ONE)),
            Reals::Scaled { .. } => Ok(Unknown::Scaled(self.solver.add_variable(None, None))),
            Reals::Simplex => Ok(Unknown::Column(self.solver.reals.simplex.add_column(Real::ZERO))),
        }
    }

    /// The unknown for `term`. If the term is always a multiple of `unit`, that many times an integer.
    fn stand_in(
        &mut self,
        term: &Expr,
        unit: Option<Real>,
        range: Interval,
        is_above: bool,
    ) -> Encoded<Form> {
        if let Some(known) = self.stand_ins.get(&term.id()) {
            return Ok(known.clone());
        }
        let unit: Option<Real> =
            unit.filter(Real::is_positive).or((*term.ty() != Ty::Real).then_some(Real::ONE));
        let (unknown, unit): (Unknown, Real) = match unit {
            Some(unit) => (Unknown::Whole(self.whole_variable(&range.scaled(&unit.reciprocal()))), unit),
            None => (self.real_unknown()?, Real::ONE),
        };
        if let Unknown::Whole(view) | Unknown::Scaled(view) = unknown {
            self.solver.branching.lean_down(if is_above { view } else { view.negated() });
        }
        let form: Form = Form::of(unknown).scaled(unit);
        self.stand_ins.insert(term.id(), form.clone());
        Ok(form)
    }

    /// The unknown for a term that always equals one of `options`; `join` puts their ranges together.
    pub(super) fn stand_in_among(
        &mut self,
        term: &Expr,
        options: &[Form],
        is_above: bool,
        join: fn(Interval, Interval) -> Interval,
    ) -> Encoded<Form> {
        let numbers = options
            .iter()
            .flat_map(|option| option.terms.iter().map(|term| &term.1).chain([&option.constant]));
        let unit: Option<Real> = (term.ty().is_number() && options.iter().all(Form::is_over_integers))
            .then(|| numbers.fold(Real::ZERO, |unit, number| unit.gcd(number)));
        let range: Interval =
            options.iter().map(|option| self.range(option)).reduce(join).unwrap_or_default();
        // Computed floats have a unit, but one so fine that their sums would be out of range.
        let is_coarse = |unit: &Real| {
            [&range.low, &range.high].into_iter().flatten().all(|end| end.abs() <= unit * MAX_UNITS)
        };
        let unit: Option<Real> = unit.filter(|unit| *term.ty() != Ty::Real || is_coarse(unit));
        self.stand_in(term, unit, range, is_above)
    }

    /// 1 where `lit` holds, and else 0.
    pub(super) fn indicator(&mut self, lit: Lit) -> Form {
        if let Some(truth) = self.solver.truth(lit) {
            return Form::constant(u8::from(truth));
        }
        if self.few_values(lit.view, 2).is_some() {
            return Form::of_view(lit.view.negated()).shifted(lit.bound + 1);
        }
        let positive: Lit = lit.being(lit.view.is_negation());
        let view: View = *self.indicators.entry(positive).or_insert_with(|| {
            let twin: Lit = self.solver.add_boolean();
            self.solver.add_clause([!twin, positive]);
            self.solver.add_clause([twin, !positive]);
            twin.view.positive()
        });
        if positive == lit { Form::of_view(view) } else { Form::of_view(view.negated()).shifted(1) }
    }

    /// As [`bound`](Self::bound), for a term that is no sum.
    pub(super) fn open_number(&mut self, term: &Expr, is_above: bool) -> Encoded<Form> {
        if let Some((then, otherwise)) = two_constants(term) {
            // The form may err only toward its own side, so one branch needs no proof.
            let proved: bool = (then < otherwise) == is_above;
            let lit: Lit = self.implying(&term.args()[0], proved)?.being(proved);
            return Ok(self.indicator(lit).scaled(&then - &otherwise).shifted(otherwise));
        }
        let constant_divisor = || term.args()[1].as_number().filter(|divisor| !divisor.is_zero());
        match (term.op(), term.args()) {
            (Op::Var(_), _) => self.number_variable(term),
            (Op::Const(Val::Bits(bits)), _) => Ok(Form::constant(Real::from_big(bits.unsigned()))),
            (Op::Ite, _) => self.cases(term, is_above),
            (Op::Max | Op::Min, _) => self.extremum(term, is_above),
            (op @ (Op::IntDiv | Op::Mod), [dividend, _]) => {
                let (quotient, remainder) =
                    self.division(dividend, constant_divisor().ok_or(Refusal::Unsupported)?)?;
                Ok(if *op == Op::Mod { remainder } else { quotient })
            }
            (Op::Mul, _) => self.product(term),
            (Op::Bv(BvOp::ToNat), [bits]) if self.blasts => self.bits_as_number(bits),
            (Op::Bv(BvOp::ToNat | BvOp::ZeroExtend), [bits]) => self.bound(bits, is_above),
            (Op::Bv(op), args) => self.unwrapped(*op, args, term.ty().width(), is_above),
            _ => Err(Refusal::Unsupported),
        }
    }

    fn number_variable(&mut self, variable: &Expr) -> Encoded<Form> {
        let unknown: Unknown = match *variable.ty() {
            Ty::Int => Unknown::Whole(self.solver.add_variable(None, None)),
            Ty::Real => self.real_unknown()?,
            Ty::Bits(width) if width <= MAX_WHOLE_WIDTH => {
                Unknown::Whole(self.solver.add_variable(Some(0), Some((1 << width) - 1)))
            }
            _ => return Err(Refusal::NeedsBits),
        };
        self.variables.push((variable.clone(), Home::Number(unknown)));
        if let Unknown::Whole(view) = unknown {
            self.solver.opening.add_input(view);
        }
        Ok(Form::of(unknown))
    }

    fn is_below_power(&self, form: &Form, exponent: u32) -> bool {
        let Interval { low, high } = self.range(form);
        low.is_some_and(|low| !low.is_negative())
            && high.is_some_and(|high| high < Real::power_of_two(exponent.into()))
    }

    /// Whether the bit-vector's top bit is known to be 0.
    pub(super) fn is_never_negative(&mut self, bits: &Expr) -> Encoded<bool> {
        self.bound(bits, true).map(|form| self.is_below_power(&form, bits.ty().width() - 1))
    }

    /// Arithmetic on bit-vectors, where the ranges show that it cannot wrap.
    fn unwrapped(&mut self, op: BvOp, args: &[Expr], width: u32, is_above: bool) -> Encoded<Form> {
        let constant = |arg: &Expr| arg.value()?.as_bits().map(|bits| Real::from_big(bits.unsigned()));
        let parts: Vec<(&Expr, Real)> = match (op, args) {
            (BvOp::Add, [a, b]) => vec![(a, Real::ONE), (b, Real::ONE)],
            (BvOp::Sub, [a, b]) => vec![(a, Real::ONE), (b, -Real::ONE)],
            (BvOp::Mul, [a, b]) => {
                vec![constant(a).map(|a| (b, a)).or(constant(b).map(|b| (a, b))).ok_or(Refusal::NeedsBits)?]
            }
            _ => return Err(Refusal::NeedsBits),
        };
        let form: Form = self.bound_sum(Linear::of_sum(parts), is_above)?;
        if self.is_below_power(&form, width) { Ok(form) } else { Err(Refusal::NeedsBits) }
    }

    fn extremum(&mut self, term: &Expr, is_above: bool) -> Encoded<Form> {
        let is_max: bool = *term.op() == Op::Max;
        let options: Vec<Form> =
            term.args().iter().map(|arg| self.bound(arg, is_above)).collect::<Encoded<_>>()?;
        let result: Form = self.stand_in_among(
            term,
            &options,
            is_above,
            if is_max { Interval::greatest } else { Interval::least },
        )?;
        let mut witnesses: Vec<Lit> = Vec::new();
        for option in &options {
            let atom =
                self.atom(&if is_above { option.minus(&result) } else { result.minus(option) }, false)?;
            if is_max == is_above {
                self.impose(Lit::TRUE, atom)?
            } else {
                witnesses.push(self.literal_of(atom)?)
            }
        }
        if is_max != is_above {
            self.solver.add_clause(witnesses);
        }
        Ok(result)
    }

    /// The quotient and the remainder, which is never negative.
    fn division(&mut self, dividend: &Expr, divisor: &Real) -> Encoded<(Form, Form)> {
        let key = (dividend.id(), divisor.clone());
        if let Some(known) = self.quotients.get(&key) {
            return Ok(known.clone());
        }
        let whole: Form = self.exact(dividend)?;
        let quotient: Form = self.whole_unknown(&self.range(&whole).scaled(&divisor.reciprocal()));
        let remainder: Form =
            self.whole_unknown(&Interval { low: Some(Real::ZERO), high: Some(divisor.abs() - 1) });
        let excess: Form = Form::sum([(&whole, Real::ONE), (&quotient, -divisor), (&remainder, -Real::ONE)]);
        self.impose_at_most_zero(Lit::TRUE, &excess)?;
        self.impose_at_most_zero(Lit::TRUE, &excess.scaled(-Real::ONE))?;
        self.impose_at_most_zero(Lit::TRUE, &remainder.clone().shifted(Real::ONE - divisor.abs()))?;
        self.quotients.insert(key, (quotient.clone(), remainder.clone()));
        Ok((quotient, remainder))
    }

    /// A product of integers, where all its factors but one have few values: one case for each.
    fn product(&mut self, term: &Expr) -> Encoded<Form> {
        if let Some(known) = self.stand_ins.get(&term.id()) {
            return Ok(known.clone());
        } else if *term.ty() != Ty::Int {
            return Err(Refusal::Unsupported);
        }
        let factors: Vec<Form> =
            term.args().iter().map(|factor| self.exact(factor)).collect::<Encoded<_>>()?;
        let product: Form = factors.into_iter().try_fold(Form::constant(1), |a, b| self.times(a, b))?;
        self.stand_ins.insert(term.id(), product.clone());
        Ok(product)
    }

    fn times(&mut self, a: Form, b: Form) -> Encoded<Form> {
        // A choice among multiples of a number is that number times a variable.
        let mut plain = |form: Form| {
            if form.terms.len() == 1 { self.as_one_variable(form, 4 * FEW_VALUES) } else { Ok(form) }
        };
        let (a, b): (Form, Form) = (plain(a)?, plain(b)?);
        let values = |form: &Form| {
            let (view, offset): (View, i64) = form.as_offset_view()?;
            Some((view, offset, self.few_values(view, 4 * FEW_VALUES)?))
        };
        let ((view, offset, values), other) = match (values(&a), values(&b)) {
            _ if a.terms.is_empty() => return Ok(b.scaled(a.constant)),
            _ if b.terms.is_empty() => return Ok(a.scaled(b.constant)),
            (Some(first), Some(second)) if second.2.clone().count() < first.2.clone().count() => (second, &a),
            (Some(first), _) => (first, &b),
            (_, Some(second)) => (second, &a),
            _ => return Err(Refusal::Unsupported),
        };
        let product: Form = self.whole_unknown(&self.range(&a).times(&self.range(&b)));
        for value in values {
            let (guard, excess): (Lit, Form) =
                (self.has_value(view, value), other.scaled((value + offset).into()).minus(&product));
            self.impose_at_most_zero(guard, &excess)?;
            self.impose_at_most_zero(guard, &excess.scaled(-Real::ONE))?;
        }
        self.is_risky = true;
        Ok(product)
    }
}

/// The branches of an `if` between two rational constants.
fn two_constants(term: &Expr) -> Option<(Real, Real)> {
    let (Op::Ite, [_, then, otherwise]) = (term.op(), term.args()) else { return None };
    let rational = |branch: &Expr| branch.as_number().filter(|number| number.is_rational()).cloned();
    rational(then).zip(rational(otherwise))
}
