//! Products, quotients and remainders.

use gomt_solver::{Constraint, Form, Lit, Rational};

use super::atoms::{Atom, WIDE};
use super::logic::FEW_VALUES;
use super::numbers::{Range, fits_word};
use super::{Lowered, Lowering, Refusal};
use crate::term::{Expr, Op, Ty};

fn product_range([a_low, a_high]: Range, [b_low, b_high]: Range) -> Range {
    let corners = [&a_low, &a_high]
        .into_iter()
        .flat_map(|a| [&b_low, &b_high].map(|b| Some(a.as_ref()? * b.as_ref()?)));
    let corners: Vec<Rational> = corners.collect::<Option<_>>().unwrap_or_default();
    [corners.iter().min().cloned(), corners.iter().max().cloned()]
}

impl Lowering {
    /// A form that equals a product, a quotient, a remainder or a power.
    pub(super) fn nonlinear(&mut self, term: &Expr) -> Lowered<Form> {
        if let Some(known) = self.stand_ins.get(&term.id()) {
            return Ok(known.clone());
        }
        let form = match (self.tabulated(term)?, term.op(), term.args()) {
            (Some(table), ..) => self.value_of_rank(&table),
            (_, Op::Mul, factors) => {
                let factors: Vec<Form> =
                    factors.iter().map(|factor| self.exact(factor)).collect::<Lowered<_>>()?;
                factors.into_iter().try_fold(Form::constant(1_i64), |a, b| self.times(a, b))?
            }
            (_, op @ (Op::IntDiv | Op::Mod), [dividend, divisor]) if *dividend.ty() == Ty::Int => {
                let (dividend, divisor) = (self.exact(dividend)?, self.exact(divisor)?);
                let (quotient, remainder) = self.division(dividend, divisor)?;
                if *op == Op::Mod { remainder } else { quotient }
            }
            _ => return Err(Refusal::Unsupported),
        };
        self.stand_ins.insert(term.id(), form.clone());
        Ok(form)
    }

    /// The quotient and the remainder, which is never negative. The divisor must be known not to be 0.
    fn division(&mut self, dividend: Form, divisor: Form) -> Lowered<(Form, Form)> {
        let key = (dividend, divisor);
        if let Some(known) = self.quotients.get(&key) {
            return Ok(known.clone());
        }
        let (dividend, divisor) = &key;
        let [low, high] = self.range(divisor);
        let (is_positive, quotients) = if divisor.terms.is_empty() && !divisor.constant.is_zero() {
            (
                Lit::constant(divisor.constant.is_positive()),
                self.range(&dividend.scaled(&divisor.constant.recip())),
            )
        } else {
            let own = self.affine_of(divisor.clone())?;
            let is_zero = self.solver.model.has_value(own, 0);
            (self.truth(is_zero) == Some(false)).then_some(()).ok_or(Refusal::Unsupported)?;
            let [least, most] = self.range(dividend);
            let size = least.zip(most).map(|(least, most)| least.abs().max(most.abs()));
            (own.at_least(1), [size.as_ref().map(|size| -size), size])
        };
        let greatest = low.zip(high).map(|(low, high)| low.abs().max(high.abs()) - Rational::ONE);
        let quotient = self.whole_unknown(&quotients, true);
        let remainder = self.whole_unknown(&[Some(Rational::ZERO), greatest], true);
        let multiple = self.times(quotient.clone(), divisor.clone())?;
        self.impose_equal(Lit::TRUE, dividend, &(&multiple + &remainder));
        self.impose(is_positive, Atom { excess: &remainder - divisor, is_strict: true });
        self.impose(!is_positive, Atom { excess: &remainder + divisor, is_strict: true });
        self.quotients.insert(key, (quotient.clone(), remainder.clone()));
        Ok((quotient, remainder))
    }

    /// A unit, and the form in that unit, if its values are then whole.
    fn in_whole_units(form: &Form) -> Option<(Rational, Form)> {
        let unit = Some(form.unit().gcd(&form.constant)).filter(|_| form.is_over_integers())?;
        Some((unit.clone(), form.scaled(&unit.recip())))
    }

    fn times(&mut self, a: Form, b: Form) -> Lowered<Form> {
        if a.terms.is_empty() || b.terms.is_empty() {
            return Ok(if a.terms.is_empty() { b.scaled(&a.constant) } else { a.scaled(&b.constant) });
        }
        let [a, b] = [a, b].map(|form| Self::in_whole_units(&form).unwrap_or((Rational::ONE, form)));
        let (unit, a, b) = (&a.0 * &b.0, a.1, b.1);
        let width = |form: &Form| {
            let [low, high] = self.range(form);
            low.zip(high).and_then(|(low, high)| (high - low).to_i64()).unwrap_or(i64::MAX)
        };
        let (few, other) = if width(&a) <= width(&b) { (a, b) } else { (b, a) };
        let (count, range) = (width(&few), product_range(self.range(&few), self.range(&other)));
        let other_count = width(&other);
        let is_bounded = fits_word(&range);
        let product = if other.is_over_integers() {
            self.whole_unknown(&range, true)
        } else {
            self.solver.model.add_real().into()
        };
        if is_bounded && count > 1 {
            let numbers = [self.affine_of(few)?, self.affine_of(other)?, self.affine_of(product.clone())?];
            self.solver.model.add(Constraint::Product(numbers));
        } else {
            let few =
                if count < FEW_VALUES { self.affine_of(few)? } else { return Err(Refusal::Unsupported) };
            for value in self.few_values(few, FEW_VALUES).ok_or(Refusal::Unsupported)? {
                let guard = self.solver.model.has_value(few, value);
                self.impose_equal(guard, &product, &other.scaled(&value.into()));
            }
        }
        self.is_risky |= count > 1 && count.saturating_mul(other_count) > WIDE;
        Ok(product.scaled(&unit))
    }
}
