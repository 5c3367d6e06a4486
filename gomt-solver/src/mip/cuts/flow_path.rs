//! Path inequalities of fixed-charge networks (Van Roy and Wolsey), among them the (l, S) inequalities of lot sizing.
//!
//! Each prefix of a path of rows says that some inflows add up to at least a demand, and the demands grow. If
//! the last prefix whose switches are all off is covered by its other inflows, then each later step in demand is
//! covered by a switch that is on. So the last demand is at most the sum, over the inflows, of either the inflow
//! or its switch times the steps of the prefixes that it is in.

use fastrand::Rng;

use super::aggregation::Binding;
use super::knapsack::AT_BOUND;
use super::{Family, Separator};
use crate::Budget;
use crate::mip::ball::Ball;
use crate::mip::rounded::{is_fractional, is_narrow};

const LONGEST_PATH: usize = 16;
/// A prefix with more terms is no part of a network.
const MOST_INFLOWS: usize = 300;

/// A variable's distance from a bound.
#[derive(Clone, Copy)]
struct Inflow {
    variable: usize,
    is_from_upper: bool,
    value: f64,
    /// Its greatest coefficient in any prefix.
    weight: f64,
    /// The sum of the steps of its prefixes.
    steps: Ball,
    /// A binary, and its value at which the inflow is zero.
    switch: Option<(usize, f64)>,
}

impl Separator<'_> {
    pub(super) fn separate_flow_paths(&mut self, binding: &Binding, rng: &mut Rng, budget: &mut Budget) {
        let rounded = &self.relaxation.rounded;
        let has_switch = |column: usize| {
            self.switch_of(column, false).is_some_and(|(binary, _)| is_fractional(self.values[binary]))
        };
        let is_near_switch = |&row: &usize| {
            rounded.rows[row].terms.len() > 2 && rounded.rows[row].terms.iter().any(|term| has_switch(term.0))
        };
        if !(0..self.bounds.len()).any(has_switch) {
            return;
        }
        let (mut starts, rest): (Vec<usize>, Vec<usize>) = binding.rows().partition(is_near_switch);
        rng.shuffle(&mut starts);
        starts.extend(
            rest.into_iter()
                .filter(|&row| rounded.rows[row].terms.len() > 1 && !rounded.rows[row].is_integral),
        );
        for start in starts {
            for (side, sign) in [1.0, -1.0].into_iter().enumerate() {
                if binding.sides[start][side] && !self.is_over(budget) {
                    self.follow_flow(start, sign, binding, rng);
                }
            }
        }
    }

    fn switch_of(&self, column: usize, is_from_upper: bool) -> Option<(usize, f64)> {
        let (lower, upper) = *self.bounds.get(column)?;
        let end = if is_from_upper { upper } else { lower };
        let closing = self.implications.variable_bounds[column][usize::from(!is_from_upper)]
            .iter()
            .filter_map(|bound| {
                let at_one = Ball::exact(bound.constant) + Ball::exact(bound.slope);
                let off =
                    if bound.constant == end { 0.0 } else { (at_one == Ball::exact(end)).then_some(1.0)? };
                (self.bounds[bound.binary] == (0.0, 1.0)).then_some((bound.binary, off))
            });
        let own = (self.relaxation.rounded.is_integer[column] && (lower, upper) == (0.0, 1.0))
            .then_some((column, end));
        closing.chain(own).min_by(|a, b| self.opening(*a).total_cmp(&self.opening(*b)))
    }

    fn opening(&self, (binary, off): (usize, f64)) -> f64 {
        (self.values[binary] - off).abs()
    }

    /// Follows the greatest outflow from row to row, and keeps the path's most violated inequality.
    fn follow_flow(&mut self, start: usize, sign: f64, binding: &Binding, rng: &mut Rng) {
        self.base.clear();
        self.add_row(start, sign);
        let (mut path, mut inflows, mut demand) = (vec![start], Vec::<Inflow>::new(), 0.0);
        let mut best: Option<(f64, Vec<Inflow>, f64)> = None;
        while self.base.len() <= MOST_INFLOWS {
            let (mut needed, mut prefix, mut outflows) = (Ball::default(), Vec::new(), Vec::new());
            for (variable, coefficient) in self.base.terms() {
                let ((lower, upper), value) = (self.range_of(variable), self.values[variable]);
                let is_from_upper = match variable < self.bounds.len() {
                    true => {
                        upper - value <= AT_BOUND
                            && upper > lower
                            && self
                                .switch_of(variable, false)
                                .is_none_or(|switch| self.opening(switch) > 0.99)
                            || lower.is_infinite()
                    }
                    false => upper - value < value - lower,
                };
                let (weight, value) =
                    if is_from_upper { (-coefficient, upper - value) } else { (coefficient, value - lower) };
                needed += coefficient * -if is_from_upper { upper } else { lower };
                if weight.upper() > 0.0 && is_narrow((lower, upper)) {
                    needed += (Ball::exact(lower) - Ball::exact(upper)) * weight.upper();
                } else if weight.upper() > 0.0 {
                    prefix.push((variable, is_from_upper, value, weight.upper()));
                } else if variable < self.bounds.len() && -weight.middle * value > 1e-6 {
                    outflows.push((-weight.middle * value * (1.0 + rng.f64()), variable, coefficient.middle));
                }
            }
            self.work += 50 + (20 + inflows.len()) * self.base.len();
            if needed.lower() > demand {
                let step = Ball::exact(needed.lower()) - Ball::exact(demand);
                demand = needed.lower();
                for (variable, is_from_upper, value, weight) in prefix {
                    match inflows.iter_mut().find(|inflow| inflow.variable == variable) {
                        Some(inflow) => {
                            (inflow.weight, inflow.steps) = (inflow.weight.max(weight), inflow.steps + step)
                        }
                        None => inflows.push(Inflow {
                            variable,
                            is_from_upper,
                            value,
                            weight,
                            steps: step,
                            switch: self.switch_of(variable, is_from_upper),
                        }),
                    }
                }
                let (mut violation, mut square) = (demand, 0.0);
                for inflow in &inflows {
                    let (weight, value) =
                        self.switched(inflow).map_or((inflow.weight, inflow.value), |switch| {
                            (inflow.steps.middle, self.opening(switch))
                        });
                    violation -= weight * value;
                    square += weight * weight;
                }
                let efficacy = violation / f64::sqrt(square);
                if violation > 1e-4 * demand && best.as_ref().is_none_or(|best| efficacy > best.0) {
                    best = Some((efficacy, inflows.clone(), demand));
                }
            }
            outflows.sort_by(|a, b| b.0.total_cmp(&a.0));
            let next = outflows.into_iter().take(3).find_map(|(_, column, coefficient)| {
                let rows = self.relaxation.rounded.by_column[column]
                    .iter()
                    .map(|&(row, value)| (row, -coefficient / value));
                let usable = rows.filter(|&(row, multiplier)| {
                    binding.sides[row][usize::from(multiplier < 0.0)] && !path.contains(&row)
                });
                usable.min_by_key(|&(row, _)| (binding.sides[row] != [true; 2], rng.u8(..)))
            });
            let Some((row, multiplier)) = next.filter(|_| path.len() < LONGEST_PATH) else { break };
            self.add_row(row, multiplier);
            path.push(row);
        }
        if let Some((_, inflows, demand)) = best {
            self.keep_path(&inflows, demand);
        }
    }

    /// The inflow's switch, if that gives the smaller term at the point.
    fn switched(&self, inflow: &Inflow) -> Option<(usize, f64)> {
        inflow.switch.filter(|&switch| {
            inflow.steps.middle * self.opening(switch) < inflow.weight * inflow.value - 1e-9
        })
    }

    fn keep_path(&mut self, inflows: &[Inflow], demand: f64) {
        self.scratch.clear();
        let mut limit = Ball::exact(-demand);
        for inflow in inflows {
            let (lower, upper) = self.range_of(inflow.variable);
            let (variable, end, coefficient) = match self.switched(inflow) {
                Some((binary, off)) => (binary, off, (2.0 * off - 1.0) * inflow.steps.upper()),
                None if inflow.is_from_upper => (inflow.variable, upper, inflow.weight),
                None => (inflow.variable, lower, -inflow.weight),
            };
            limit += Ball::exact(coefficient) * end;
            self.add_to_scratch(variable, coefficient);
        }
        self.keep(Family::FlowPath, limit);
    }
}
