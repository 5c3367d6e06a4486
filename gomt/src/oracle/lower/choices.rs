//! Terms that equal one of several: an `if`, a lookup, a chain of `if` that compares one term with
//! different constants, and the greatest or least of some numbers.

use gomt_solver::{Affine, Constraint, Element, Form, Lit, Rational};
use rustc_hash::{FxHashMap, FxHashSet};

use super::atoms::Atom;
use super::numbers::Range;
use super::{Lowered, Lowering};
use crate::term::{Expr, Linear, Op, Ty};
use crate::value::{Real, Val};

/// A real is an integer times a unit only if it is no more than so many of those.
const MAX_UNITS: i64 = 1 << 44;

/// The term and the constant of `term == constant`.
fn compared(condition: &Expr) -> Option<(&Expr, &Val)> {
    let (Op::Eq, [a, b]) = (condition.op(), condition.args()) else { return None };
    b.value().map(|key| (a, key)).or(a.value().map(|key| (b, key)))
}

/// Whether an `if` takes the greater of its branches, or the less, if it always does one of the two:
/// `if end > due { end - due } else { 0 }` is a maximum, which is convex and has bounds that show it.
fn takes_greater(choice: &Expr) -> Option<bool> {
    let (Op::Ite, [condition, then, otherwise]) = (choice.op(), choice.args()) else { return None };
    let is_negated = *condition.op() == Op::Not;
    let comparison = if is_negated { &condition.args()[0] } else { condition };
    let (Op::Le | Op::Lt, [low, high]) = (comparison.op(), comparison.args()) else { return None };
    if !low.ty().is_number() || !choice.ty().is_number() {
        return None;
    }
    let (slack, gain) = (Linear::of_difference(high, low), Linear::of_difference(then, otherwise));
    let factor = &gain.terms.first()?.1 * &slack.terms.first()?.1.reciprocal();
    let is_parallel = slack.terms.len() == gain.terms.len()
        && slack.terms.iter().zip(&gain.terms).all(|(a, b)| a.0 == b.0 && &a.1 * &factor == b.1);
    // The slack at which the branches are equal. Between integers it may lie on either side of the gap.
    let tie = slack.constant - &gain.constant * &factor.reciprocal();
    let gap = match (low.ty(), high.ty(), comparison.op()) {
        (Ty::Int, Ty::Int, Op::Lt) => Real::ZERO..=Real::ONE,
        (Ty::Int, Ty::Int, _) => -Real::ONE..=Real::ZERO,
        _ => Real::ZERO..=Real::ZERO,
    };
    (is_parallel && gap.contains(&tie)).then(|| factor.is_positive() != is_negated)
}

/// The end that is furthest out, if all are known; and the one that is furthest in.
fn outermost(ends: impl Iterator<Item = Option<Rational>>, is_high: bool) -> Option<Rational> {
    innermost(ends.collect::<Option<Vec<_>>>()?.into_iter().map(Some), !is_high)
}

fn innermost(ends: impl Iterator<Item = Option<Rational>>, is_high: bool) -> Option<Rational> {
    if is_high { ends.flatten().min() } else { ends.flatten().max() }
}

impl Lowering {
    /// Each branch of an `if` or a lookup, with a literal that holds exactly when it is the one that is taken.
    pub(super) fn cases<'a>(&mut self, choice: &'a Expr) -> Lowered<Vec<(Lit, &'a Expr)>> {
        let (mut cases, mut keys, mut rest) = (Vec::new(), FxHashSet::default(), choice);
        let mut subject = None;
        if let (Op::Lookup, [index, entries @ .., last]) = (choice.op(), choice.args()) {
            let index = self.affine(index)?;
            cases.extend(
                (0..).zip(entries).map(|(place, entry)| (self.solver.model.has_value(index, place), entry)),
            );
            (subject, rest) = (Some(index), last);
            keys.extend(0..entries.len() as i64);
        } else {
            let (term, mut values) = (compared(&choice.args()[0]).map(|own| own.0), FxHashSet::default());
            while let (Op::Ite, [condition, then, otherwise]) = (rest.op(), rest.args()) {
                let is_in_chain =
                    compared(condition).is_some_and(|(own, key)| Some(own) == term && values.insert(key));
                if !is_in_chain && rest != choice {
                    break;
                }
                cases.push((self.equivalent(condition)?, then));
                rest = otherwise;
            }
            if let Some(term) = term.filter(|term| term.is_var() && *term.ty() == Ty::Int && values.len() > 1)
            {
                subject = Some(self.affine(term)?);
                keys.extend(values.iter().filter_map(|key| key.as_number()?.to_i64()));
            }
        }
        let last = subject.and_then(|subject| self.only_other_value(subject, &keys));
        cases.push((last.unwrap_or_else(|| self.none_of(cases.iter().map(|case| case.0))), rest));
        cases.retain(|case| self.truth(case.0) != Some(false));
        Ok(cases)
    }

    /// That `subject` has none of these values, if it has at most one other.
    fn only_other_value(&mut self, subject: Affine, keys: &FxHashSet<i64>) -> Option<Lit> {
        let mut others =
            self.few_values(subject, keys.len() as i64 + 1)?.filter(|value| !keys.contains(value));
        match (others.next(), others.next()) {
            (None, _) => Some(Lit::FALSE),
            (Some(only), None) => Some(self.solver.model.has_value(subject, only)),
            _ => None,
        }
    }

    /// A literal that holds exactly when none of these does.
    fn none_of(&mut self, literals: impl Iterator<Item = Lit>) -> Lit {
        let open: Vec<Lit> = literals.filter(|&lit| self.truth(lit) != Some(false)).collect();
        if let [only] = open[..] {
            return !only;
        }
        let none = self.solver.model.add_boolean();
        open.iter().for_each(|&lit| self.add_clause([!none, !lit]));
        self.add_clause(open.into_iter().chain([none]));
        none
    }

    /// As [`bound`](Self::bound), for an `if` or a lookup.
    pub(super) fn choice(&mut self, term: &Expr, is_above: bool) -> Lowered<Form> {
        if let Some(is_max) = takes_greater(term) {
            return self.extremum(term, &term.args()[1..], is_max, is_above);
        }
        let (guards, branches): (Vec<Lit>, Vec<&Expr>) = self.cases(term)?.into_iter().unzip();
        let options: Vec<Form> =
            branches.into_iter().map(|branch| self.bound(branch, is_above)).collect::<Lowered<_>>()?;
        let range = self.joined_range(&options, [outermost, outermost]);
        let unit = unit_of(&options, &range);
        let is_table = options.iter().all(|option| option.terms.is_empty());
        if is_table && unit.is_none() && !self.stand_ins.contains_key(&term.id()) {
            let mut sum = Form::default();
            guards
                .iter()
                .zip(&options)
                .for_each(|(&guard, option)| sum.append(&self.indicator(guard), &option.constant));
            return Ok(sum.tidied());
        }
        let result = self.stand_in(term, unit, range, is_above);
        self.bound_by_one(&result, guards, &options, is_above).map(|()| result)
    }

    /// States that `result` is at least the option whose guard holds, or without `is_above` at most. Just one holds.
    fn bound_by_one(
        &mut self,
        result: &Form,
        guards: Vec<Lit>,
        options: &[Form],
        is_above: bool,
    ) -> Lowered<()> {
        let factor = if is_above { result.unit() } else { -result.unit() }.recip();
        let (result, options) = (result.scaled(&factor), options.iter().map(|option| option.scaled(&factor)));
        let options: Vec<Form> = options.collect();
        let is_whole = |form: &Form| {
            form.in_units().is_some_and(|own| own.0.is_integer())
                && form.constant.to_i64().and_then(gomt_solver::as_bound).is_some()
        };
        let Some(result) = result.as_affine().filter(|_| options.iter().all(is_whole)) else {
            guards
                .into_iter()
                .zip(&options)
                .for_each(|(guard, option)| self.impose_order(guard, option, &result));
            return Ok(());
        };
        let entries =
            options.into_iter().map(|option| self.affine_of(option)).collect::<Lowered<Vec<Affine>>>()?;
        self.solver
            .model
            .add(Constraint::Element(Element { cases: guards.into_iter().zip(entries).collect(), result }));
        Ok(())
    }

    fn joined_range(&self, options: &[Form], join: [Join; 2]) -> Range {
        let ranges: Vec<Range> = options.iter().map(|option| self.range(option)).collect();
        [0, 1].map(|side| {
            join[side](Vec::from_iter(ranges.iter().map(|range| range[side].clone())).into_iter(), side == 1)
        })
    }

    /// As [`bound`](Self::bound), for a term that is the greatest or the least of `args`.
    pub(super) fn extremum(
        &mut self,
        term: &Expr,
        args: &[Expr],
        is_max: bool,
        is_above: bool,
    ) -> Lowered<Form> {
        let options: Vec<Form> = args.iter().map(|arg| self.bound(arg, is_above)).collect::<Lowered<_>>()?;
        let range =
            self.joined_range(&options, if is_max { [innermost, outermost] } else { [outermost, innermost] });
        let unit = unit_of(&options, &self.joined_range(&options, [outermost, outermost]));
        let result = self.stand_in(term, unit, range, is_above);
        let excesses = options
            .iter()
            .map(|option| Atom::at_most_zero(if is_above { option - &result } else { &result - option }));
        if is_max == is_above {
            excesses.for_each(|atom| self.impose(Lit::TRUE, atom));
            self.extrema.push((result.clone(), is_max, options));
        } else if result.is_over_integers() {
            let mut witnesses: Vec<Lit> =
                options[1..].iter().map(|_| self.solver.model.add_boolean()).collect();
            witnesses.push(self.none_of(witnesses.iter().copied()));
            self.solver.model.add_at_most_one(&witnesses);
            self.bound_by_one(&result, witnesses, &options, is_above)?;
        } else {
            let witnesses: Vec<Lit> = excesses.map(|atom| self.literal_of(atom, false)).collect();
            self.add_clause(witnesses);
        }
        Ok(result)
    }

    /// The same cost, with a variable for each maximum less a minimum of some of the same numbers.
    /// Such a spread is never negative, which the bounds of the two do not show.
    pub(super) fn with_spreads(&mut self, mut cost: Form) -> Form {
        let weight_in = |cost: &Form, own: &Form| {
            let place = cost.terms.binary_search_by_key(&own.terms.first()?.0, |term| term.0).ok()?;
            Some(&cost.terms[place].1 / &own.terms[0].1)
        };
        let extrema = std::mem::take(&mut self.extrema);
        let in_cost = || extrema.iter().filter(|own| weight_in(&cost, &own.0).is_some());
        let minima: FxHashMap<&Form, &Form> =
            in_cost().filter(|own| !own.1).flat_map(|own| own.2.iter().map(|arg| (arg, &own.0))).collect();
        let pairs = in_cost()
            .filter(|own| own.1)
            .filter_map(|own| Some((&own.0, *own.2.iter().find_map(|arg| minima.get(arg))?)));
        for (greatest, least) in Vec::from_iter(pairs) {
            let (gap, weights) = (greatest - least, weight_in(&cost, greatest).zip(weight_in(&cost, least)));
            let Some(weight) = weights.map(|(up, down)| up.min(-down)).filter(Rational::is_positive) else {
                continue;
            };
            let unit = gap.unit();
            let spread = match gap.is_over_integers() {
                true => self
                    .whole_unknown(
                        &[Some(Rational::ZERO), gap.most(self.bounds()).map(|most| most / &unit)],
                        true,
                    )
                    .scaled(&unit),
                false => self.solver.model.add_real().into(),
            };
            self.impose_order(Lit::TRUE, &Form::default(), &spread);
            self.impose_order(Lit::TRUE, &gap, &spread);
            cost = &cost + &(&spread - &gap).scaled(&weight);
        }
        self.extrema = extrema;
        cost
    }
}

type Join = fn(std::vec::IntoIter<Option<Rational>>, bool) -> Option<Rational>;

/// A number of which all the options are always whole multiples. Computed floats have one too, but
/// so fine that their sums would be out of range.
fn unit_of(options: &[Form], range: &Range) -> Option<Rational> {
    options.iter().all(Form::is_over_integers).then_some(())?;
    let unit =
        options.iter().fold(Rational::ZERO, |unit, option| unit.gcd(&option.unit()).gcd(&option.constant));
    let unit = if unit.is_zero() { Rational::ONE } else { unit };
    let most = &unit * Rational::from(MAX_UNITS);
    range.iter().flatten().all(|end| end.abs() <= most).then_some(unit)
}
