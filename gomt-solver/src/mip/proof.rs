//! Safe bounds from any multipliers of the rows, after Neumaier and Shcherbina: weak duality, with a running
//! bound on each rounding error.

use super::ball::{Ball, ROUNDING, UNDERFLOW};
use super::domain::Restriction;
use super::rounded::{FloatRow, Range, Rounded, SMALLEST, floor};

/// Within the bounds that it was made for, each point of the rows costs at least `bound`.
#[derive(Clone, Default)]
pub(super) struct Proof {
    /// Holds if `leak` is zero. Otherwise the cost may be less by `leak` times the farthest that an unbounded
    /// column is from its one bound, or from zero if it has none.
    pub finite_part: f64,
    pub leak: f64,
    /// Each column's reduced cost, and a bound on its error.
    reduced: Vec<(f64, f64)>,
    pub work: usize,
}

/// The cost rises by at least `slope` for each unit that the integer is above `anchor`, or by `-slope` below.
#[derive(Clone, Copy)]
pub(super) struct Slope {
    pub column: usize,
    pub slope: f64,
    anchor: f64,
}

impl Slope {
    /// What follows if the cost can rise by at most `room`.
    pub fn restriction(self, room: f64) -> Restriction {
        let distance = room / self.slope.abs() * (1.0 + 1e-12) + UNDERFLOW;
        let distance = Ball::exact(floor(distance));
        if self.slope > 0.0 {
            (self.column, (f64::NEG_INFINITY, (Ball::exact(self.anchor) + distance).upper()))
        } else {
            (self.column, ((Ball::exact(self.anchor) - distance).lower(), f64::INFINITY))
        }
    }
}

impl Proof {
    /// With no costs, a positive bound shows that there is no point.
    pub fn derive<'a>(
        &mut self,
        costs: Option<&[f64]>,
        multiples: impl Iterator<Item = (&'a FloatRow, f64)>,
        bounds: &[Range],
    ) {
        self.reduced.clear();
        match costs {
            Some(costs) => self.reduced.extend(costs.iter().map(|&cost| (cost, cost.abs()))),
            None => self.reduced.resize(bounds.len(), (0.0, 0.0)),
        }
        let (mut sum, mut size, mut leak) = (0.0, 0.0, 0.0);
        for (row, multiplier) in multiples {
            let side = if multiplier > 0.0 { row.sides.0 } else { row.sides.1 };
            if !(SMALLEST..SMALLEST.recip()).contains(&multiplier.abs()) || side.is_infinite() {
                continue;
            }
            sum += multiplier * side;
            size += sum.abs() + (multiplier * side).abs();
            for &(column, value) in &row.terms {
                let (reduced, size) = &mut self.reduced[column];
                *reduced -= multiplier * value;
                *size += reduced.abs() + 2.0 * (multiplier * value).abs();
            }
            self.work += 8 + 2 * row.terms.len();
        }
        for ((reduced, error), &(lower, upper)) in self.reduced.iter_mut().zip(bounds) {
            *error *= ROUNDING;
            let (reduced, error) = (*reduced, *error);
            // The least value of `reduced * x - error * |x|` is at an end, since that is concave.
            let at = |end: f64| reduced * end - error * end.abs();
            let end = match (lower.is_finite(), upper.is_finite()) {
                (true, true) if reduced >= error => lower,
                (true, true) if reduced <= -error => upper,
                (true, true) => {
                    size += 3.0 * (reduced.abs() + error) * lower.abs().max(upper.abs());
                    if at(lower) < at(upper) { lower } else { upper }
                }
                (true, false) => {
                    leak += (error - reduced).max(0.0);
                    lower
                }
                (false, true) => {
                    leak += (error + reduced).max(0.0);
                    upper
                }
                (false, false) => {
                    leak += error + reduced.abs();
                    0.0
                }
            };
            if end != 0.0 {
                sum += at(end);
                size += sum.abs() + 3.0 * (reduced.abs() + error) * end.abs();
            }
        }
        self.work += 4 * bounds.len() + 20;
        let bound = (sum - (size * ROUNDING + UNDERFLOW)).next_down();
        self.finite_part = if bound.is_finite() { bound } else { f64::NEG_INFINITY };
        self.leak = leak * 1.000_001;
    }

    pub fn bound(&self) -> f64 {
        if self.leak == 0.0 { self.finite_part } else { f64::NEG_INFINITY }
    }

    /// The slopes of the integer columns along which the cost can rise by more than `room`.
    pub fn slopes(&self, rounded: &Rounded, bounds: &[Range], room: f64) -> impl Iterator<Item = Slope> {
        rounded.integers.iter().filter_map(move |&column| {
            let ((reduced, error), (lower, upper)) = (self.reduced[column], bounds[column]);
            let (size, anchor) = (reduced.abs() - error, if reduced > 0.0 { lower } else { upper });
            let slope = Slope { column, slope: size.copysign(reduced), anchor };
            (size > 0.0 && size * (upper - lower) > room && anchor.is_finite()).then_some(slope)
        })
    }
}
