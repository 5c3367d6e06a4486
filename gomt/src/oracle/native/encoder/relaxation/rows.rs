//! The rows of a relaxation, as they are gathered.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::oracle::native::encoder::{Encoder, Form, Unknown};
use crate::oracle::native::solver::{MAX_ROW_LIMIT, MAX_ROW_WEIGHT, Quantity, Row, View};
use crate::oracle::simplex::Column;
use crate::term::Interval;
use crate::value::Real;

/// Rows are added until they have so many entries.
const MAX_ENTRIES: usize = 1 << 20;

/// Where weights must be rounded, as those of computed floats must, the largest becomes this.
const ROUNDED_WEIGHT: i64 = 1 << 30;

#[derive(Default)]
pub(super) struct Rows {
    /// For a variable, the indicator of each of its values.
    pub indicators: BTreeMap<View, Vec<(i64, Form)>>,
    /// The variable with indicators that a Boolean says something of.
    pub owners: FxHashMap<View, View>,
    /// Variables that need no column, since they are sums of others.
    pub definitions: FxHashMap<Unknown, Form>,
    pub real_ranges: FxHashMap<Column, Interval>,
    /// The limits on each sum whose first weight is positive.
    pub limits: BTreeMap<Vec<(Quantity, i64)>, [Option<i64>; 2]>,
    entries: usize,
}

impl Rows {
    pub fn is_full(&self) -> bool {
        self.entries >= MAX_ENTRIES
    }

    pub fn expanded(&self, form: &Form) -> Form {
        let mut sum: Form = Form::constant(form.constant.clone());
        for (unknown, weight) in &form.terms {
            match self.definitions.get(unknown) {
                Some(definition) => sum.append(definition, weight),
                None => sum.terms.push((*unknown, weight.clone())),
            }
        }
        sum.tidied()
    }

    fn keep(&mut self, mut terms: Vec<(Quantity, i64)>, most: i64) {
        self.entries += terms.len();
        if terms.first().is_some_and(|lead| lead.1 > 0) {
            let known: &mut Option<i64> = &mut self.limits.entry(terms).or_default()[1];
            *known = Some(known.map_or(most, |known| known.min(most)));
        } else if !terms.is_empty() {
            terms.iter_mut().for_each(|term| term.1 = -term.1);
            let known: &mut Option<i64> = &mut self.limits.entry(terms).or_default()[0];
            *known = (*known).max(Some(-most));
        }
    }

    pub fn narrow(&mut self, column: Column, range: Interval) {
        let known: &mut Interval = self.real_ranges.entry(column).or_default();
        *known = std::mem::take(known).meet(range);
    }

    /// How many indicators `view` has.
    pub fn values(&self, view: View) -> usize {
        self.indicators.get(&view.positive()).map_or(0, Vec::len)
    }

    /// `Σ weight(value)·indicator` over the values of `view`, if it has indicators.
    pub fn by_value(&self, view: View, weight: impl Fn(i64) -> i64) -> Option<Form> {
        let signed = |value: i64| if view.is_negation() { -value } else { value };
        let parts =
            self.indicators.get(&view.positive())?.iter().map(|(value, own)| (own, weight(signed(*value))));
        Some(Form::sum(parts.filter(|part| part.1 != 0).map(|(own, weight)| (own, weight.into()))))
    }
}

/// The unit in which the weights are whole, or if that would make them too large, the one to round them to.
pub(super) fn unit_for(form: &Form, exact: Real) -> Real {
    let largest: Real = form.terms.iter().map(|term| term.1.abs()).max().unwrap_or_default();
    if largest <= &exact * MAX_ROW_WEIGHT { exact } else { largest / ROUNDED_WEIGHT }
}

impl Encoder {
    /// States `form ≤ 0`, or a little less if its numbers have too many digits.
    pub(super) fn add_row(&self, rows: &mut Rows, form: &Form) {
        let form: Form = rows.expanded(form);
        if form.terms.is_empty() || rows.is_full() {
            return;
        }
        let exact: Real = if form.is_over_integers() { form.unit() } else { form.unit().gcd(&form.constant) };
        if let Some(Row { terms, most: Some(most), .. }) =
            self.rounded(rows, &form.scaled(unit_for(&form, exact).reciprocal()))
        {
            rows.keep(terms, most);
        }
    }

    pub(super) fn add_equation(&self, rows: &mut Rows, form: &Form) {
        self.add_row(rows, form);
        self.add_row(rows, &form.scaled(-Real::ONE));
    }

    /// A row in whole numbers whose terms, less its limit, are never above `form`, but for the rounding of a
    /// limit on integers. What a weight loses is made up for with the bounds of its unknown.
    pub(super) fn rounded(&self, rows: &Rows, form: &Form) -> Option<Row> {
        let within =
            |number: Real, most: i64| number.to_i64().filter(|number| (-most..=most).contains(number));
        let (mut terms, mut most): (Vec<(Quantity, i64)>, Real) = (Vec::new(), -&form.constant);
        for (unknown, weight) in &form.terms {
            let quantity: Quantity = match *unknown {
                Unknown::Whole(view) => Quantity::Whole(view),
                Unknown::Column(column) => Quantity::Real(column),
                Unknown::Scaled(_) => return None,
            };
            let mut whole: Real = weight.clone();
            if !weight.is_integer() {
                let range: Interval = self.unknown_range(rows, *unknown);
                whole = match (&range.low, &range.high) {
                    // Toward zero, so that the two sides of an equation get the same terms.
                    (Some(_), Some(_)) if weight.is_negative() => weight.ceil(),
                    (Some(_), _) => weight.floor(),
                    (None, _) => weight.ceil(),
                };
                most -= range.scaled(&(weight - &whole)).low?;
            }
            terms.extend(Some((quantity, within(whole, MAX_ROW_WEIGHT)?)).filter(|term| term.1 != 0));
        }
        let most: Real = if form.is_over_integers() { most.floor() } else { most.ceil() };
        Some(Row { terms, least: None, most: Some(within(most, MAX_ROW_LIMIT)?) })
    }
}
