//! Global constraints with the Booleans that make them good to learn from.
//!
//! A clause can only speak of literals that exist. So a small constraint gets a literal for each
//! of its natural choices, and a large one relies on its propagator alone.

use std::collections::BTreeMap;

use super::{
    Affine, Circuit, Constraint, Disjunctive, Form, Inequality, Interval, Linear, Link, Lit, Model, Role,
    Table,
};

/// A resource with more tasks, or more optional ones, has no Boolean for each pair of them.
const MAX_ORDERED_TASKS: usize = 64;
const MAX_OPTIONAL_TASKS: usize = 26;

/// Numbers that must differ get literals for their values, if they have no more values in all.
const MAX_ENCODED_VALUES: i64 = 100_000;

/// With so many values for each number that must differ, few of them will ever be contested.
const MAX_VALUES_PER_NUMBER: i64 = 8;

/// A table with more rows has no Boolean for each.
const MAX_ENCODED_ROWS: usize = 400;

impl Model {
    /// States that no more than one of these holds.
    pub fn add_at_most_one(&mut self, literals: &[Lit]) {
        let ones: Vec<Affine> = literals.iter().map(|&lit| self.indicator(lit)).collect();
        let offset: i128 = ones.iter().map(|one| i128::from(one.offset)).sum();
        self.add_linear(Linear::new(ones.iter().map(|one| (one.var, 1)).collect(), 1 - offset));
    }

    /// States that just one of these holds.
    pub fn add_exactly_one(&mut self, literals: &[Lit]) {
        self.add_at_most_one(literals);
        self.add_clause(literals.iter().copied());
    }

    /// States that of any two tasks that are present, one ends no later than the other starts.
    pub fn add_no_overlap(&mut self, tasks: Vec<Interval>) {
        let optional = tasks.iter().filter(|task| self.bounds.is_open(task.present)).count();
        let is_redundant = tasks.len() <= MAX_ORDERED_TASKS && optional <= MAX_OPTIONAL_TASKS;
        if is_redundant {
            for (place, a) in tasks.iter().enumerate() {
                tasks[..place].iter().for_each(|b| self.add_order(a, b));
            }
        }
        self.add(Constraint::Disjunctive(Disjunctive { tasks, is_redundant, is_detected: false }));
    }

    /// States that if both tasks are present, then one ends no later than the other starts.
    pub(crate) fn add_order(&mut self, a: &Interval, b: &Interval) {
        let is_before = |a: &Interval, b: &Interval| self.bounds.max(a.end) <= self.bounds.min(b.start);
        if is_before(a, b) || is_before(b, a) {
            return;
        }
        let is_sure = self.bounds.is_true(a.present) && self.bounds.is_true(b.present);
        let first = self.add_boolean();
        let second = if is_sure { !first } else { self.add_boolean() };
        self.add_linear(Linear::precedence(a.end, b.start).only_if(first));
        self.add_linear(Linear::precedence(b.end, a.start).only_if(second));
        if !is_sure {
            self.add_clause([!a.present, !b.present, first, second]);
            self.add_clause([!first, !second]);
            for order in [first, second] {
                self.add_clause([!order, a.present]);
                self.add_clause([!order, b.present]);
            }
        }
    }

    /// States that no two of these are equal.
    pub fn add_all_different(&mut self, numbers: Vec<Affine>) {
        let count = numbers.len() as i64;
        let widths = || numbers.iter().map(|number| self.bounds.width(number.var));
        let is_narrow =
            widths().all(|width| width < MAX_VALUES_PER_NUMBER * count.max(MAX_VALUES_PER_NUMBER));
        if is_narrow && widths().sum::<i64>() <= MAX_ENCODED_VALUES {
            let mut takers: BTreeMap<i64, Vec<Lit>> = BTreeMap::new();
            for &number in &numbers {
                for value in self.bounds.min(number)..=self.bounds.max(number) {
                    let lit = self.has_value(number, value);
                    takers.entry(value).or_default().push(lit);
                }
            }
            self.add_clause([Lit::constant(takers.len() >= numbers.len())]);
            let is_permutation = takers.len() == numbers.len();
            for lits in takers.values() {
                if is_permutation { self.add_exactly_one(lits) } else { self.add_at_most_one(lits) }
            }
        }
        self.add(Constraint::AllDifferent(numbers));
    }

    /// States that `numbers` equal one of the rows, which lie end to end.
    pub fn add_allowed(&mut self, numbers: &[Affine], rows: &[i64]) {
        let width = numbers.len();
        let fits = |(&number, &value): (&Affine, &i64)| {
            (self.bounds.min(number)..=self.bounds.max(number)).contains(&value)
        };
        let mut rows: Vec<&[i64]> =
            rows.chunks(width).filter(|row| numbers.iter().zip(*row).all(fits)).collect();
        rows.sort_unstable();
        rows.dedup();
        for (column, &number) in numbers.iter().enumerate() {
            self.restrict_to(number, rows.iter().map(|row| row[column]).collect());
        }
        let cells = rows.iter().flat_map(|row| numbers.iter().zip(*row));
        let cells: Vec<Lit> = cells.map(|(&number, &value)| self.has_value(number, value)).collect();
        if rows.len() > MAX_ENCODED_ROWS {
            return self.add(Constraint::Table(Table { width, cells }));
        }
        // With two columns, the values of one serve as the rows of the other.
        let mut supports: BTreeMap<(usize, Lit), Vec<Lit>> = BTreeMap::new();
        for row in cells.chunks(width).filter(|_| width > 1) {
            let is_row = if width > 2 { self.add_boolean() } else { Lit::FALSE };
            for (column, &cell) in row.iter().enumerate() {
                self.add_clause([!is_row, cell]);
                supports.entry((column, cell)).or_default().push(if width > 2 {
                    is_row
                } else {
                    row[1 - column]
                });
            }
        }
        supports.into_iter().for_each(|((_, cell), rows)| self.add_clause(rows.into_iter().chain([!cell])));
    }

    /// States that `number` has one of these values.
    pub fn restrict_to(&mut self, number: Affine, mut values: Vec<i64>) {
        values.sort_unstable();
        values.dedup();
        self.add_clause(values.first().map(|&least| number.at_least(least)));
        self.add_clause(values.last().map(|&most| number.at_most(most)));
        for pair in values.windows(2) {
            self.add_clause([number.at_most(pair[0]), number.at_least(pair[1])]);
        }
    }

    /// States that the links that are taken give each node, but for a depot, one way in and one
    /// way out, and that they form no subtour.
    pub fn add_circuit(&mut self, circuit: Circuit) {
        let mut ends = vec![[Vec::new(), Vec::new()]; circuit.nodes];
        for &Link { from, to, lit } in &circuit.links {
            ends[from][0].push(lit);
            ends[to][1].push(lit);
        }
        ends.iter().skip(circuit.has_depot.into()).flatten().for_each(|lits| self.add_exactly_one(lits));
        if let Some(depot) = ends.first().filter(|_| circuit.has_depot) {
            let [leaving, entering] = depot.clone().map(|lits| {
                lits.into_iter().fold(Form::default(), |mut count, lit| {
                    count.append(&self.indicator(lit).into(), &1_i64.into());
                    count
                })
            });
            for excess in [&leaving - &entering, &entering - &leaving] {
                self.add_inequality(Inequality { role: Role::Redundant, ..Inequality::new(excess) });
            }
        }
        self.add(Constraint::Circuit(circuit));
    }
}
