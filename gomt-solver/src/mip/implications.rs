//! What fixing one binary column implies: cliques from the rows, and more by probing (Savelsbergh).

use super::ball::Ball;
use super::domain::Domain;
use super::rounded::{FloatRow, Range, Rounded};
use crate::Budget;
use crate::lp::ticks;

/// A column keeps at most this many variable bounds on each side.
const MOST_VARIABLE_BOUNDS: usize = 16;
/// Probing records at most this many conflicts of one literal.
const MOST_CONFLICTS: usize = 200;

/// Twice a binary column, plus the value that makes the literal true.
pub(super) type Literal = usize;

pub(super) fn literal_value(literal: Literal, point: &[f64]) -> f64 {
    if literal % 2 == 1 { point[literal / 2] } else { 1.0 - point[literal / 2] }
}

/// A bound `constant + slope * binary` on another column.
#[derive(Clone, Copy, Debug)]
pub(super) struct VariableBound {
    pub binary: usize,
    pub constant: f64,
    pub slope: f64,
}

impl VariableBound {
    pub fn at(self, point: &[f64]) -> f64 {
        self.constant + self.slope * point[self.binary]
    }
}

#[derive(Default)]
pub(super) struct Implications {
    /// Sets of literals of which at most one is true.
    pub cliques: Vec<Vec<Literal>>,
    pub cliques_of: Vec<Vec<usize>>,
    /// For each literal, others that probing has found it to exclude.
    pub conflicts: Vec<Vec<Literal>>,
    /// For each column, its lower and its upper ones.
    pub variable_bounds: Vec<[Vec<VariableBound>; 2]>,
    /// Pairs of literals that are equal.
    pub equivalences: Vec<(Literal, Literal)>,
}

impl Implications {
    /// Probes for as long as the budget lasts, and tightens the root's domain.
    pub fn find(rounded: &Rounded, domain: &mut Domain, budget: &mut Budget) -> Self {
        let columns = rounded.costs.len();
        let mut found = Self {
            cliques_of: vec![Vec::new(); 2 * columns],
            conflicts: vec![Vec::new(); 2 * columns],
            variable_bounds: vec![Default::default(); columns],
            ..Self::default()
        };
        for row in &rounded.rows {
            found.add_clique_of(row, 1.0, row.sides.1, domain);
            found.add_clique_of(row, -1.0, -row.sides.0, domain);
            found.add_variable_bounds_of(row, rounded, domain);
        }
        budget.spend(ticks(20 * rounded.nonzeros));
        let mut order: Vec<usize> = (0..columns).filter(|&column| domain.is_binary(column)).collect();
        order.sort_by_key(|&column| std::cmp::Reverse(rounded.by_column[column].len()));
        let mut when_zero = vec![None; columns];
        for column in order {
            budget.spend(ticks(std::mem::take(&mut domain.work)));
            if budget.is_over() || !domain.propagate() {
                break;
            }
            domain.commit();
            if !domain.is_fixed(column) {
                found.probe(column, domain, &mut when_zero);
            }
        }
        found
    }

    /// The heaviest binaries of `sign * row <= limit`, of which no two fit.
    fn add_clique_of(&mut self, row: &FloatRow, sign: f64, limit: f64, domain: &Domain) {
        if limit.is_infinite() {
            return;
        }
        let (mut slack, mut weights) = (Ball::exact(limit), Vec::new());
        for &(column, value) in &row.terms {
            let (value, (lower, upper)) = (sign * value, domain.global[column]);
            slack += Ball::within(value, row.error) * -if value > 0.0 { lower } else { upper };
            if domain.is_binary(column) {
                let weight = Ball::within(value.abs(), row.error).lower();
                weights.push((weight, 2 * column + usize::from(value > 0.0)));
            }
        }
        weights.sort_by(|a, b| b.0.total_cmp(&a.0));
        let exceeds = |pair: &&[(f64, Literal)]| {
            (Ball::exact(pair[0].0) + Ball::exact(pair[1].0)).lower() > slack.upper()
        };
        let size = 1 + weights.windows(2).take_while(exceeds).count();
        if size >= 2 {
            weights[..size]
                .iter()
                .for_each(|&(_, literal)| self.cliques_of[literal].push(self.cliques.len()));
            self.cliques.push(weights[..size].iter().map(|weight| weight.1).collect());
        }
    }

    /// Rows of a column and its switch matter most, so they do not wait for probing to reach them.
    fn add_variable_bounds_of(&mut self, row: &FloatRow, rounded: &Rounded, domain: &Domain) {
        let [first, second] = row.terms[..] else { return };
        let is_switch = |column: usize| (domain.is_binary(column), rounded.by_column[column].len());
        let ((column, own), (binary, other)) =
            if is_switch(first.0) > is_switch(second.0) { (second, first) } else { (first, second) };
        if !domain.is_binary(binary) || (domain.is_binary(column) && own * other > 0.0) {
            return;
        }
        let range_at = |value: f64| {
            let end = |side: f64| {
                (Ball::exact(side) - Ball::within(other, row.error) * value)
                    .over(own)
                    .widened(2.0 * row.error)
            };
            let (least, most) = if own > 0.0 { row.sides } else { (row.sides.1, row.sides.0) };
            (end(least).lower().max(domain.global[column].0), end(most).upper().min(domain.global[column].1))
        };
        self.add_variable_bounds(column, binary, range_at(0.0), range_at(1.0));
    }

    fn add_variable_bounds(&mut self, column: usize, binary: usize, when_zero: Range, when_one: Range) {
        for (side, (constant, other)) in
            [(when_zero.0, when_one.0), (when_zero.1, when_one.1)].into_iter().enumerate()
        {
            let slope = Ball::exact(other) - Ball::exact(constant);
            let slope = if side == 0 { slope.lower() } else { slope.upper() };
            let known = &mut self.variable_bounds[column][side];
            if slope.is_finite() && slope.abs() > 1e-6 * constant.abs().max(1.0) && slope.abs() < 1e9 {
                known.retain(|bound| bound.binary != binary);
                if known.len() < MOST_VARIABLE_BOUNDS {
                    known.push(VariableBound { binary, constant, slope });
                }
            }
        }
    }

    /// Tries both values of a binary at the root. `when_zero` is a workspace that is left empty.
    fn probe(&mut self, binary: usize, domain: &mut Domain, when_zero: &mut [Option<Range>]) {
        let mut outcomes = Vec::new();
        for value in [0.0, 1.0] {
            domain.restrict(binary, (value, value));
            let is_possible = domain.propagate();
            let mut changes: Vec<_> = domain.changes_since(0).filter(|change| change.0 != binary).collect();
            domain.backtrack(0);
            if !is_possible {
                return domain.restrict(binary, (1.0 - value, 1.0 - value));
            }
            changes.sort_unstable_by_key(|change| change.0);
            changes.dedup_by_key(|change| change.0);
            domain.work += 30 * changes.len();
            let excluded = changes.iter().filter(|change| domain.is_binary(change.0)).take(MOST_CONFLICTS);
            self.conflicts[2 * binary + value as usize] =
                excluded.map(|&(column, range)| 2 * column + usize::from(range.0 == 0.0)).collect();
            outcomes.push(changes);
        }
        outcomes[0].iter().for_each(|&(column, range)| when_zero[column] = Some(range));
        let only_zero = outcomes[0].iter().map(|&(column, _)| (column, None));
        for (column, one) in outcomes[1].iter().map(|&(column, range)| (column, Some(range))).chain(only_zero)
        {
            let (zero, global) = (when_zero[column].take(), domain.global[column]);
            if zero.is_none() && one.is_none() {
                continue;
            }
            let (zero, one) = (zero.unwrap_or(global), one.unwrap_or(global));
            domain.restrict(column, (zero.0.min(one.0), zero.1.max(one.1)));
            if !domain.is_binary(column) {
                self.add_variable_bounds(column, binary, zero, one);
            } else if zero.0 == zero.1 && one.0 == one.1 && zero != one {
                self.equivalences.push((2 * binary + 1, 2 * column + one.0 as usize));
            }
        }
    }
}
