//! An inequality over variables that are at least zero, made by bound substitution, and the way back.

use super::Separator;
use crate::mip::ball::Ball;
use crate::mip::rounded::{LARGEST_WHOLE, is_narrow};

/// A value this close to a bound is taken to be at it.
pub(super) const AT_BOUND: f64 = 1e-7;

/// A variable's distance from one of its bounds.
#[derive(Clone, Copy, Debug)]
pub(super) struct Item {
    variable: usize,
    is_from_upper: bool,
    /// Which of the column's variable bounds, if not its plain bound.
    variable_bound: Option<u8>,
    pub weight: f64,
    /// At the point to cut off.
    pub value: f64,
    /// An integer's greatest value, exactly, or infinity.
    pub range: f64,
}

/// `integers + continuous <= capacity`, where each continuous weight is negative.
#[derive(Clone, Debug, Default)]
pub(super) struct Knapsack {
    pub integers: Vec<Item>,
    pub continuous: Vec<Item>,
    pub capacity: f64,
    pub has_unused_variable_bounds: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Substitution {
    /// Each column is measured from the bound that it is nearest to, as Marchand and Wolsey do.
    Nearest,
    /// Each flow that is used is measured from its capacity times its binary, as in a flow cover.
    Flows,
}

impl Item {
    /// The same variable, measured from its other bound.
    pub fn complement(self) -> Self {
        Self {
            is_from_upper: !self.is_from_upper,
            weight: -self.weight,
            value: self.range - self.value,
            ..self
        }
    }
}

impl Knapsack {
    /// Measures an integer of finite range from its other bound.
    pub fn complement(&mut self, index: usize) {
        let item = self.integers[index];
        self.capacity = (Ball::exact(self.capacity) - Ball::exact(item.weight) * item.range).upper();
        self.integers[index] = item.complement();
    }

    pub fn has_flows(&self) -> bool {
        self.continuous.iter().any(|item| item.variable_bound.is_some())
    }

    /// The continuous part's value, and the square of its norm over the items that are not zero.
    pub fn continuous_part(&self) -> (f64, f64) {
        let used = self.continuous.iter().filter(|item| item.value > AT_BOUND);
        used.fold((0.0, 0.0), |sums, item| {
            (sums.0 + item.weight * item.value, sums.1 + item.weight * item.weight)
        })
    }

    /// The violation, over the norm of the weights that could lessen it.
    pub fn efficacy(&self) -> f64 {
        let (mut activity, mut square) = self.continuous_part();
        square += self.idle_square();
        for item in &self.integers {
            activity += item.weight * item.value;
            square +=
                if item.weight < 0.0 || item.value > AT_BOUND { item.weight * item.weight } else { 0.0 };
        }
        (activity - self.capacity) / square.sqrt().max(1e-30)
    }

    /// The square of the norm of the continuous items that are zero.
    pub fn idle_square(&self) -> f64 {
        self.continuous
            .iter()
            .filter(|item| item.value <= AT_BOUND)
            .map(|item| item.weight * item.weight)
            .sum()
    }
}

impl Separator<'_> {
    pub(super) fn range_of(&self, variable: usize) -> (f64, f64) {
        match variable.checked_sub(self.bounds.len()) {
            Some(row) => self.relaxation.row(row).sides,
            None => self.bounds[variable],
        }
    }

    fn is_integer(&self, variable: usize) -> bool {
        match variable.checked_sub(self.bounds.len()) {
            Some(row) => self.relaxation.row(row).is_integral,
            None => self.relaxation.rounded.is_integer[variable],
        }
    }

    /// A column's distance from its nearest bound of either kind.
    pub(super) fn bound_distance(&self, column: usize) -> f64 {
        let ((lower, upper), value) = (self.bounds[column], self.values[column]);
        self.nearest[column]
            .iter()
            .flatten()
            .fold((value - lower).min(upper - value), |least, near| least.min(near.1))
    }

    /// States `sign * base <= 0` as the knapsack. Returns false if that cannot be done, or gives no cut.
    pub(super) fn load_knapsack(&mut self, sign: f64, substitution: Substitution) -> bool {
        let mut knapsack = std::mem::take(&mut self.knapsack);
        knapsack.integers.clear();
        knapsack.continuous.clear();
        knapsack.has_unused_variable_bounds = false;
        self.scratch.clear();
        self.work += 50 + 25 * self.base.len();
        let mut capacity = Ball::default();
        for (variable, coefficient) in self.base.terms() {
            let coefficient = if sign > 0.0 { coefficient } else { -coefficient };
            let ((lower, upper), value) = (self.range_of(variable), self.values[variable]);
            let nearest = self.nearest.get(variable).copied().unwrap_or_default();
            let plain = [value - lower, upper - value];
            let is_inside = plain[0].min(plain[1]) > AT_BOUND;
            let is_at_variable_bound = is_inside && nearest.iter().flatten().any(|near| near.1 <= AT_BOUND);
            let is_binary = self.is_integer(variable) && upper - lower <= 1.0;
            knapsack.has_unused_variable_bounds |= is_binary && is_at_variable_bound;
            if (self.is_integer(variable) && !is_at_variable_bound)
                || (is_binary && substitution == Substitution::Nearest)
            {
                self.scratch.add(variable, coefficient);
                continue;
            }
            let is_noise = coefficient.middle.abs() < 1e-11;
            let choices = [0, 1].map(|side| match nearest[side] {
                Some((index, distance)) if !is_noise && distance <= plain[side] + AT_BOUND => {
                    (Some(index), distance.max(0.0))
                }
                _ => (None, plain[side].max(0.0)),
            });
            let is_flow = !is_noise && is_inside && choices[1].0.is_some();
            let side = match choices[0].1 - choices[1].1 {
                _ if is_flow && substitution == Substitution::Flows => 1,
                gap if gap.abs() > AT_BOUND => usize::from(gap > 0.0),
                _ if choices[0].0.is_some() != choices[1].0.is_some() => usize::from(choices[1].0.is_some()),
                _ => usize::from(coefficient.middle < 0.0),
            };
            knapsack.has_unused_variable_bounds |= is_flow && side == 0;
            let (variable_bound, value) = choices[side];
            let mut constant = [lower, upper][side];
            if let Some(index) = variable_bound {
                let bound = self.implications.variable_bounds[variable][side][index];
                self.scratch.add(bound.binary, coefficient * bound.slope);
                constant = bound.constant;
            }
            capacity += coefficient * -constant;
            let weight = if side == 0 { coefficient } else { -coefficient }.lower();
            if weight < 0.0 && is_narrow((lower, upper)) && variable_bound.is_none() {
                capacity += (Ball::exact(upper) - Ball::exact(lower)) * -weight;
            } else if weight < 0.0 {
                let variable_bound = variable_bound.map(|index| index as u8);
                let is_from_upper = side == 1;
                knapsack.continuous.push(Item {
                    variable,
                    is_from_upper,
                    variable_bound,
                    weight,
                    value,
                    range: f64::INFINITY,
                });
            }
        }
        let mut has_inner_integer = false;
        for (variable, coefficient) in self.scratch.terms() {
            let ((lower, upper), value) = (self.range_of(variable), self.values[variable]);
            let is_from_upper = upper - value < value - lower;
            capacity += coefficient * -if is_from_upper { upper } else { lower };
            let weight = if is_from_upper { -coefficient } else { coefficient }.lower();
            let value = if is_from_upper { upper - value } else { value - lower };
            let range = if upper - lower < LARGEST_WHOLE { upper - lower } else { f64::INFINITY };
            if weight < 0.0 && weight > -1e-11 && range <= 1000.0 {
                capacity += Ball::exact(-weight) * range;
            } else if range > 0.0 && !(0.0..1e-11).contains(&weight) {
                has_inner_integer |= value > 1e-5;
                knapsack.integers.push(Item {
                    variable,
                    is_from_upper,
                    variable_bound: None,
                    weight,
                    value,
                    range,
                });
            }
        }
        knapsack.capacity = capacity.upper();
        let items = knapsack.integers.iter().chain(&knapsack.continuous);
        let is_finite = knapsack.capacity.is_finite() && { items }.all(|item| item.weight.is_finite());
        self.knapsack = knapsack;
        is_finite && has_inner_integer
    }

    /// States a knapsack over the columns, as `scratch <= limit`, and returns the limit.
    pub(super) fn unload(&mut self, cut: &Knapsack) -> Ball {
        self.scratch.clear();
        let mut limit = Ball::exact(cut.capacity);
        for item in cut.integers.iter().chain(&cut.continuous).filter(|item| item.weight != 0.0) {
            let (side, range) = (usize::from(item.is_from_upper), self.range_of(item.variable));
            let coefficient = if item.is_from_upper { -item.weight } else { item.weight };
            let mut constant = [range.0, range.1][side];
            if let Some(index) = item.variable_bound {
                let bound = self.implications.variable_bounds[item.variable][side][usize::from(index)];
                self.scratch.add(bound.binary, Ball::exact(-coefficient) * bound.slope);
                constant = bound.constant;
            }
            limit += Ball::exact(coefficient) * constant;
            self.add_to_scratch(item.variable, coefficient);
        }
        limit
    }

    /// Adds a multiple of a column, or of a row's terms.
    pub(super) fn add_to_scratch(&mut self, variable: usize, coefficient: f64) {
        match variable.checked_sub(self.bounds.len()).map(|row| self.relaxation.row(row)) {
            Some(row) => {
                self.scratch.add_terms(row, coefficient);
                self.work += 10 * row.terms.len();
            }
            None => self.scratch.add(variable, Ball::exact(coefficient)),
        }
    }
}
