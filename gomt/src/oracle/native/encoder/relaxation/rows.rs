//! The rows of a relaxation, as they are gathered.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::oracle::native::encoder::{Form, Unknown};
use crate::oracle::native::solver::{MAX_ROW_LIMIT, MAX_ROW_WEIGHT, Quantity, Row, View};
use crate::oracle::simplex::Column;
use crate::term::Interval;
use crate::value::Real;

/// Rows are added until they have so many entries.
const MAX_ENTRIES: usize = 1 << 20;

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

    /// States `form ≤ 0`, unless its numbers are too large.
    pub fn add(&mut self, form: &Form) {
        let form: Form = self.expanded(form);
        let Some((_, lead)) = form.terms.first().filter(|_| !self.is_full()) else { return };
        let unit: Real = if form.is_over_integers() { form.unit() } else { form.unit().gcd(&form.constant) };
        let mut whole: Form = form.scaled(unit.reciprocal());
        whole.constant = whole.constant.ceil();
        let Some(Row { mut terms, most: Some(most), .. }) = row(&whole) else { return };
        self.entries += terms.len();
        if lead.is_positive() {
            let known: &mut Option<i64> = &mut self.limits.entry(terms).or_default()[1];
            *known = Some(known.map_or(most, |known| known.min(most)));
        } else {
            terms.iter_mut().for_each(|term| term.1 = -term.1);
            let known: &mut Option<i64> = &mut self.limits.entry(terms).or_default()[0];
            *known = (*known).max(Some(-most));
        }
    }

    pub fn add_equation(&mut self, form: &Form) {
        self.add(form);
        self.add(&form.scaled(-Real::ONE));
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

/// `form ≤ 0`, if its numbers are whole and not too large.
pub(super) fn row(form: &Form) -> Option<Row> {
    let within = |number: &Real, most: i64| number.to_i64().filter(|number| (-most..=most).contains(number));
    let term = |(unknown, weight): &(Unknown, Real)| {
        let quantity: Quantity = match *unknown {
            Unknown::Whole(view) => Quantity::Whole(view),
            Unknown::Column(column) => Quantity::Real(column),
            Unknown::Scaled(_) => return None,
        };
        Some((quantity, within(weight, MAX_ROW_WEIGHT)?))
    };
    let terms: Vec<(Quantity, i64)> = form.terms.iter().map(term).collect::<Option<_>>()?;
    Some(Row { terms, least: None, most: Some(-within(&form.constant, MAX_ROW_LIMIT)?) })
}
