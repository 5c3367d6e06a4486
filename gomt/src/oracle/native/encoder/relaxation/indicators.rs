//! Rows over the indicators of values. Where a variable's values are told apart, as in a lookup,
//! the mean of its values would say too little.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::rows::Rows;
use crate::oracle::native::encoder::cases::Choice;
use crate::oracle::native::encoder::logic::FEW_VALUES;
use crate::oracle::native::encoder::{Encoded, Encoder, Form, Unknown};
use crate::oracle::native::solver::{Lit, MAX_ROW_WEIGHT, Tour, View};
use crate::term::Interval;
use crate::value::Real;

/// The most values of one variable that get indicators, and of all the tasks on machines.
const MAX_VALUES: i64 = 1 << 11;
const MAX_STARTS: usize = 1 << 16;

/// The start and the duration of each task on a machine.
pub(super) type Tasks = Vec<(View, i64)>;

impl Encoder {
    /// The machines, if their tasks have few enough starts between them to be told apart.
    pub(super) fn short_machines(&self) -> Vec<Tasks> {
        let machines: Vec<Tasks> = self.solver.stated_machines();
        let starts = machines.iter().flatten().map(|task| Some(self.few_values(task.0, MAX_VALUES)?.count()));
        if starts.sum::<Option<usize>>().is_some_and(|starts| starts <= MAX_STARTS) {
            machines
        } else {
            Vec::new()
        }
    }

    /// For the tasks, the small domains that clauses test, and what is compared with half of its values.
    pub(super) fn give_indicators(
        &mut self,
        rows: &mut Rows,
        clauses: &[Vec<Lit>],
        machines: &[Tasks],
    ) -> Encoded<()> {
        let mut allowances: BTreeMap<View, i64> = BTreeMap::new();
        self.equalities.keys().for_each(|key| *allowances.entry(key.0).or_default() += 2);
        for lit in clauses.iter().flatten().filter(|lit| self.solver.branching.is_branched_on(lit.view)) {
            allowances.entry(lit.view.positive()).or_default();
        }
        allowances.extend(machines.iter().flatten().map(|task| (task.0, MAX_VALUES)));
        let first_new: usize = self.solver.variables();
        for (view, allowance) in allowances {
            let Some(values) = self.few_values(view, allowance.clamp(FEW_VALUES, MAX_VALUES)) else {
                continue;
            };
            if values.end() - values.start() < 2 || values.start().abs() > MAX_ROW_WEIGHT {
                continue;
            }
            let mut indicators: Vec<(i64, Form)> = Vec::new();
            for value in values {
                self.step()?;
                let has_value: Lit = self.has_value(view, value);
                indicators.push((value, self.indicator(has_value)));
            }
            self.add_equation(rows, &Form::total(indicators.iter().map(|entry| &entry.1)).shifted(-1));
            rows.indicators.insert(view, indicators);
        }
        self.solver.branching.pass_over(first_new);
        self.define_by_indicators(rows);
        Ok(())
    }

    fn define_by_indicators(&self, rows: &mut Rows) {
        let equalities = self.equalities.iter().map(|(key, lit)| (lit.view.positive(), key.0));
        let twins = self.indicators.iter().map(|(lit, twin)| (*twin, lit.view.positive()));
        rows.owners = equalities.chain(twins).filter(|pair| rows.values(pair.1) > 0).collect();
        let indicators = rows.indicators.values().flatten().flat_map(|entry| &entry.1.terms);
        let indicators: FxHashSet<Unknown> = indicators.map(|term| term.0).collect();
        let twins = self.indicators.iter().filter(|entry| !indicators.contains(&Unknown::Whole(*entry.1)));
        let twins =
            twins.map(|(lit, twin)| (*twin, rows.by_value(lit.view, |value| (value <= lit.bound).into())));
        let small = rows.indicators.keys().filter(|view| rows.values(**view) <= FEW_VALUES as usize);
        let small = small.map(|view| (*view, rows.by_value(*view, |value| value)));
        rows.definitions =
            twins.chain(small).filter_map(|(view, sum)| Some((Unknown::Whole(view), sum?))).collect();
    }

    /// 1 where `lit` holds and else 0, if that is linear.
    pub(super) fn linear(&self, rows: &Rows, lit: Lit) -> Option<Form> {
        if let Some(truth) = self.solver.truth(lit) {
            return Some(Form::constant(u8::from(truth)));
        }
        let values = self.few_values(lit.view, MAX_VALUES)?;
        if values.end() - values.start() == 1 {
            Some(Form::of_view(lit.view.negated()).shifted(lit.bound + 1))
        } else if lit.bound - values.start() < values.end() - lit.bound {
            rows.by_value(lit.view, |value| (value <= lit.bound).into())
        } else {
            rows.by_value(lit.view, |value| -i64::from(value > lit.bound)).map(|others| others.shifted(1))
        }
    }

    /// A choice is a mean of its options. Gives the results that are now defined as that.
    pub(super) fn relax_choices(&mut self, rows: &mut Rows) -> Encoded<FxHashSet<Unknown>> {
        let mut defined: FxHashSet<Unknown> = FxHashSet::default();
        for place in 0..self.choices.len() {
            self.step()?;
            let Choice { result, options, is_above } = &self.choices[place];
            if let [(Unknown::Column(column), _)] = *result.terms.as_slice() {
                let hull: Option<Interval> =
                    options.iter().map(|option| self.relaxed_range(rows, &option.1)).reduce(Interval::hull);
                rows.narrow(column, hull.unwrap_or_default());
            }
            let guards: Option<Vec<Form>> =
                options.iter().map(|option| self.linear(rows, option.0)).collect();
            let Some(guards) = guards else { continue };
            self.add_equation(rows, &Form::total(&guards).shifted(-1));
            let end = |option: &(Lit, Form)| {
                let range = self.relaxed_range(rows, &option.1);
                if *is_above { range.low } else { range.high }
            };
            let Some(ends) = options.iter().map(end).collect::<Option<Vec<Real>>>() else { continue };
            let mean: Form = Form::sum(guards.iter().zip(ends));
            let is_exact: bool = options.iter().all(|option| option.1.terms.is_empty());
            match *result.terms.as_slice() {
                [(unknown, ref unit)]
                    if is_exact && !matches!(unknown, Unknown::Whole(view) if rows.values(view) > 0) =>
                {
                    rows.definitions.insert(unknown, rows.expanded(&mean).scaled(unit.reciprocal()));
                    defined.insert(unknown);
                }
                _ if is_exact => self.add_equation(rows, &mean.minus(result)),
                _ => self.add_row(rows, &if *is_above { mean.minus(result) } else { result.minus(&mean) }),
            }
        }
        Ok(defined)
    }

    /// At each time, at most one task is running.
    pub(super) fn relax_machine(&mut self, rows: &mut Rows, tasks: &Tasks) -> Encoded<()> {
        let starts = tasks.iter().filter_map(|task| rows.indicators.get(&task.0)).flatten();
        for time in starts.map(|entry| entry.0).collect::<BTreeSet<i64>>() {
            self.step()?;
            let running = tasks.iter().filter_map(|&(start, duration)| {
                let starts: &[(i64, Form)] = rows.indicators.get(&start)?;
                let until = |time: i64| starts.partition_point(|entry| entry.0 <= time);
                Some(&starts[until(time - duration)..until(time)])
            });
            let load: Form = Form::total(running.flatten().map(|entry| &entry.1));
            self.add_row(rows, &load.shifted(-1));
        }
        Ok(())
    }

    /// The arcs of each circuit whose successors all have indicators that are columns, or constants.
    pub(super) fn relaxed_tours(&self, rows: &Rows) -> Vec<Tour> {
        let arcs = |&(view, offset): &(View, i64), nodes: usize| {
            let arc = |next: usize| {
                let value: i64 = next as i64 - offset;
                let [within, below] = [value, value - 1].map(|bound| self.linear(rows, view.at_most(bound)));
                let signed: i64 = if view.is_negation() { -value } else { value };
                let own = rows
                    .indicators
                    .get(&view.positive())
                    .and_then(|all| all.iter().find(|entry| entry.0 == signed));
                own.map(|entry| entry.1.clone())
                    .or_else(|| Some(within?.minus(&below?)))?
                    .as_view_or_constant()
            };
            (0..nodes).map(arc).collect::<Option<Vec<(View, i64)>>>()
        };
        let tour = |successors: &Vec<(View, i64)>| {
            successors.iter().map(|next| arcs(next, successors.len())).collect()
        };
        self.tours.iter().filter_map(|circuit| tour(&circuit.successors)).collect()
    }
}
