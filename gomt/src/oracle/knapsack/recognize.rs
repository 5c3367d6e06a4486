//! Reads a knapsack off formulas: sums of terms that each depend on one variable.

use rustc_hash::FxHashMap;

use super::{Choice, Item, Knapsack};
use crate::limits::Limits;
use crate::term::{
    Evaluator, Expr, Features, Linear, Model, Op, Ranges, Signature, Ty, conjuncts, post_order,
};
use crate::value::{Real, Val};

const MAX_CONSTRAINTS: usize = 8;
const MAX_ITEMS: usize = 2000;
const MAX_CHOICES: i64 = 16;
/// A term with more nodes is taken to depend on more than one variable.
const MAX_NODES: usize = 200;
/// Sums of so many such numbers, with small factors, fit an `i64`.
const MAX_AMOUNT: u64 = 1 << 44;

/// The one variable that `term` depends on.
fn only_variable(term: &Expr) -> Option<&Expr> {
    let mut variable: Option<&Expr> = None;
    for (count, node) in post_order([term], |_| true).enumerate() {
        if count > MAX_NODES || node.may_be_unspecified() || node.is_var() && variable.replace(node).is_some()
        {
            return None;
        }
    }
    variable
}

fn value_at(term: &Expr, variable: &Expr, value: &Val) -> Option<Val> {
    let mut model = Model::default();
    model.set(variable, value.clone());
    Evaluator::new(&model, &Signature::default()).eval(term).ok()
}

/// Sums that are at most 0, or with `true` below it, and that together say `formula` has this truth.
fn as_rows(formula: &Expr, truth: bool) -> Option<Vec<(Linear, bool)>> {
    Some(match (formula.op(), formula.args(), truth) {
        (op @ (Op::Le | Op::Lt), [a, b], true) => vec![(Linear::of_difference(a, b), *op == Op::Lt)],
        (op @ (Op::Le | Op::Lt), [a, b], false) => vec![(Linear::of_difference(b, a), *op == Op::Le)],
        (Op::Eq, [a, b], true) if a.ty().is_number() => {
            vec![(Linear::of_difference(a, b), false), (Linear::of_difference(b, a), false)]
        }
        (Op::Or | Op::And, members, _) => {
            let met = members
                .iter()
                .map(|member| (if truth { member.clone() } else { member.not() }.indicator(), -Real::ONE));
            vec![(Linear { terms: met.collect(), constant: Real::ZERO }, true)]
        }
        _ => return None,
    })
}

struct Reader<'a> {
    ranges: Ranges,
    /// What constrains each variable by itself.
    filters: FxHashMap<&'a Expr, Vec<(&'a Expr, bool)>>,
    places: FxHashMap<Expr, usize>,
    items: Vec<Item>,
}

impl Reader<'_> {
    fn place(&mut self, variable: &Expr) -> Option<usize> {
        if let Some(place) = self.places.get(variable) {
            return Some(*place);
        }
        let mut values: Vec<Val> = match variable.ty() {
            Ty::Bool => vec![Val::Bool(false), Val::Bool(true)],
            Ty::Int => {
                let range = self.ranges.of(variable);
                let (low, high) = (range.low?.to_i64()?, range.high?.to_i64()?);
                (high.checked_sub(low)? < MAX_CHOICES)
                    .then(|| (low..=high).map(|value| Val::Number(value.into())).collect())?
            }
            _ => return None,
        };
        for (filter, truth) in self.filters.get(variable).into_iter().flatten() {
            let kept: Vec<bool> = values
                .iter()
                .map(|value| Some(value_at(filter, variable, value)?.is_true() == *truth))
                .collect::<Option<_>>()?;
            values = values
                .into_iter()
                .zip(kept)
                .filter_map(|(value, is_kept)| is_kept.then_some(value))
                .collect();
        }
        let choices: Vec<Choice> =
            values.into_iter().map(|value| Choice { value, uses: Vec::new(), gains: Vec::new() }).collect();
        (!choices.is_empty() && self.items.len() < MAX_ITEMS).then(|| {
            self.places.insert(variable.clone(), self.items.len());
            self.items.push(Item { variable: variable.clone(), choices });
            self.items.len() - 1
        })
    }

    /// What each choice of each item adds to `sum` beyond the item's least, in whole units, and the
    /// least of the sum in the same units.
    fn amounts(&self, sum: &Linear) -> Option<(Vec<Vec<i64>>, Real)> {
        let mut table: Vec<Vec<Real>> =
            self.items.iter().map(|item| vec![Real::ZERO; item.choices.len()]).collect();
        for (term, weight) in &sum.terms {
            let variable = only_variable(term)?;
            let place = self.places[variable];
            for (amount, choice) in table[place].iter_mut().zip(&self.items[place].choices) {
                *amount += value_at(term, variable, &choice.value)?.as_number()? * weight;
            }
        }
        let mut least = sum.constant.clone();
        for amounts in &mut table {
            let own = amounts.iter().min()?.clone();
            amounts.iter_mut().for_each(|amount| *amount -= &own);
            least += own;
        }
        let unit = table.iter().flatten().fold(Real::ZERO, |unit, amount| unit.gcd(amount));
        let unit = if unit.is_zero() { Real::ONE } else { unit };
        let whole =
            |amount: &Real| (amount / &unit).to_i64().filter(|amount| amount.unsigned_abs() <= MAX_AMOUNT);
        Some((
            table.iter().map(|amounts| amounts.iter().map(whole).collect()).collect::<Option<_>>()?,
            least / &unit,
        ))
    }

    fn add_column(&mut self, table: Vec<Vec<i64>>, column: fn(&mut Choice) -> &mut Vec<i64>) {
        let choices = self.items.iter_mut().flat_map(|item| &mut item.choices);
        choices.zip(table.into_iter().flatten()).for_each(|(choice, amount)| column(choice).push(amount));
    }
}

impl Knapsack {
    /// Each of `costs` is a term and the sign that makes it one to minimize.
    pub fn recognize<'a>(
        constraints: impl Iterator<Item = &'a Expr>,
        costs: &[(&Expr, Real)],
    ) -> Option<Self> {
        let constraints: Vec<&Expr> = constraints.collect();
        let foreign = Features::QUANTIFIER
            | Features::NONLINEAR
            | Features::BITS
            | Features::TEXT
            | Features::FLOAT
            | Features::STRUCTURE;
        let features = Features::of(constraints.iter().copied().chain(costs.iter().map(|cost| cost.0)));
        if features.has(foreign) || costs.is_empty() || !costs.iter().all(|cost| cost.0.ty().is_number()) {
            return None;
        }
        let mut filters: FxHashMap<&Expr, Vec<(&Expr, bool)>> = FxHashMap::default();
        let (mut filtered, mut rows): (Vec<&Expr>, Vec<(Linear, bool)>) = (Vec::new(), Vec::new());
        for (formula, truth) in conjuncts(constraints.iter().map(|constraint| (*constraint, true))) {
            match only_variable(formula) {
                Some(variable) => {
                    filtered.push(variable);
                    filters.entry(variable).or_default().push((formula, truth));
                }
                None if formula.as_bool() == Some(truth) => {}
                None => rows.extend(as_rows(formula, truth)?),
            }
            if rows.len() > MAX_CONSTRAINTS || filters.len() > MAX_ITEMS {
                return None;
            }
        }
        let gains: Vec<Linear> = costs.iter().map(|(term, sign)| Linear::of_sum([(*term, -sign)])).collect();
        let ranges = Ranges::from_constraints(
            &constraints.into_iter().cloned().collect::<Vec<Expr>>(),
            &Limits::default(),
        )
        .ok()?;
        let mut reader = Reader { ranges, filters, places: FxHashMap::default(), items: Vec::new() };
        let terms = rows.iter().map(|row| &row.0).chain(&gains).flat_map(|sum| &sum.terms);
        for variable in terms.map(|term| only_variable(&term.0)).chain(filtered.into_iter().map(Some)) {
            reader.place(variable?)?;
        }
        let mut rooms: Vec<i64> = Vec::new();
        for (row, is_strict) in &rows {
            let (table, least) = reader.amounts(row)?;
            let most: i64 = table.iter().filter_map(|amounts| amounts.iter().max()).sum();
            let room = if *is_strict { (-least).ceil() - 1 } else { (-least).floor() };
            rooms.push(room.min(most.into()).to_i64().filter(|room| *room >= 0)?);
            reader.add_column(table, |choice| &mut choice.uses);
        }
        for gain in &gains {
            reader.add_column(reader.amounts(gain)?.0, |choice| &mut choice.gains);
        }
        Some(Self { items: reader.items, rooms, objectives: gains.len() })
    }
}
