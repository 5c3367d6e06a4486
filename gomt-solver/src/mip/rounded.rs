//! A program in floats, with what it takes to conclude from them about the exact one.

use super::ball::{Ball, ROUNDING};
use crate::Rational;
use crate::lp::{Program, Row};

/// Whole numbers up to this size, and their neighbours, are floats.
pub(super) const LARGEST_WHOLE: f64 = (1_u64 << 52) as f64;
/// Coefficients stay between this and its reciprocal, so that their products neither overflow nor underflow.
pub(super) const SMALLEST: f64 = 1e-100;
/// How far from a whole number a value may be and still be taken for it.
const INTEGRALITY_TOLERANCE: f64 = 1e-6;

/// A lower and an upper bound, which may be infinite.
pub(super) type Range = (f64, f64);

/// Whether a range is one number, or only rounding has made it more.
pub(super) fn is_narrow((lower, upper): Range) -> bool {
    upper.is_finite() && (upper - lower).abs() <= 2e-15 * upper.abs()
}

pub(super) fn is_fractional(value: f64) -> bool {
    (value - nearest_whole(value)).abs() > INTEGRALITY_TOLERANCE
}

/// As `round`, without a call where the processor has no instruction for it.
#[inline]
pub(super) fn nearest_whole(value: f64) -> f64 {
    let shift = LARGEST_WHOLE.copysign(value);
    if value.abs() < LARGEST_WHOLE { value + shift - shift } else { value }
}

/// As `floor`, likewise.
#[inline]
pub(super) fn floor(value: f64) -> f64 {
    let nearest = nearest_whole(value);
    if nearest > value { nearest - 1.0 } else { nearest }
}

/// The values up to a whole number, or those from the next one on.
pub(super) fn half(below: f64, is_up: bool) -> Range {
    if is_up { (below + 1.0, f64::INFINITY) } else { (f64::NEG_INFINITY, below) }
}

/// A row of the program, or a cut.
#[derive(Clone, Debug, Default)]
pub(super) struct FloatRow {
    pub terms: Vec<(usize, f64)>,
    /// Rounded outwards.
    pub sides: Range,
    /// The relative error of the coefficients, which is zero if they are exact.
    pub error: f64,
    /// Whether the coefficients are exact and whole, the columns integers, and the sides whole.
    pub is_integral: bool,
}

impl FloatRow {
    pub fn activity(&self, point: &[f64]) -> f64 {
        self.terms.iter().map(|&(column, value)| value * point[column]).sum()
    }

    pub fn norm(&self) -> f64 {
        self.terms.iter().map(|term| term.1 * term.1).sum::<f64>().sqrt()
    }

    /// The exact row, if the coefficients have no error.
    pub fn to_exact(&self) -> Row {
        let exact = |&(column, value): &(usize, f64)| Some((column, Rational::from_f64(value)?));
        let (lower, upper) = (Rational::from_f64(self.sides.0), Rational::from_f64(self.sides.1));
        Row { terms: self.terms.iter().filter_map(exact).collect(), lower, upper }
    }

    /// A positive multiple of the row: the least that is whole, if floats can hold that.
    fn new(row: &Row, is_integer: &[bool]) -> Self {
        let mut scale = Rational::ONE;
        for (_, value) in &row.terms {
            if !value.is_integer() && scale.approximate() < LARGEST_WHOLE {
                scale *= (value * &scale).denominator();
            }
        }
        let fits = |size: f64| size * scale.approximate() < LARGEST_WHOLE;
        let is_exact = fits(1.0) && row.terms.iter().all(|term| fits(term.1.approximate().abs()));
        let scale = if is_exact { scale } else { Rational::ONE };
        let terms = row.terms.iter().map(|(column, value)| (*column, (value * &scale).to_f64())).collect();
        let [lower, upper] = [&row.lower, &row.upper].map(|side| side.as_ref().map(|side| side * &scale));
        let mut sides = outwards(&lower, &upper);
        let is_integral = is_exact && row.terms.iter().all(|term| is_integer[term.0]);
        if is_integral {
            sides = (sides.0.ceil(), sides.1.floor());
        }
        Self { terms, sides, error: if is_exact { 0.0 } else { ROUNDING }, is_integral }
    }
}

fn outwards(lower: &Option<Rational>, upper: &Option<Rational>) -> Range {
    (
        lower.as_ref().map_or(f64::NEG_INFINITY, |lower| Ball::around(lower).lower()),
        upper.as_ref().map_or(f64::INFINITY, |upper| Ball::around(upper).upper()),
    )
}

pub(super) struct Rounded {
    /// The nearest floats.
    pub costs: Vec<f64>,
    /// Rounded outwards.
    pub bounds: Vec<Range>,
    pub is_integer: Vec<bool>,
    pub integers: Vec<usize>,
    pub rows: Vec<FloatRow>,
    /// For each column, its rows and its coefficients there.
    pub by_column: Vec<Vec<(usize, f64)>>,
    /// For each column, how many rows object to its falling and to its rising.
    pub locks: Vec<[u32; 2]>,
    pub nonzeros: usize,
}

impl Rounded {
    /// None if the numbers are beyond floats.
    pub fn new(program: &Program) -> Option<Self> {
        let columns = &program.columns;
        let is_integer: Vec<bool> = columns.iter().map(|column| column.is_integer).collect();
        let rows: Vec<FloatRow> = program.rows.iter().map(|row| FloatRow::new(row, &is_integer)).collect();
        let costs: Vec<f64> = columns.iter().map(|column| column.cost.to_f64()).collect();
        let mut by_column = vec![Vec::new(); columns.len()];
        let mut locks = vec![[0; 2]; columns.len()];
        for (index, row) in rows.iter().enumerate() {
            for &(column, value) in &row.terms {
                by_column[column].push((index, value));
                locks[column][usize::from(value < 0.0)] += u32::from(row.sides.0.is_finite());
                locks[column][usize::from(value > 0.0)] += u32::from(row.sides.1.is_finite());
            }
        }
        let is_tame = |value: f64| (SMALLEST..SMALLEST.recip()).contains(&value.abs());
        let are_tame = by_column.iter().flatten().all(|entry| is_tame(entry.1))
            && columns.iter().zip(&costs).all(|(column, &cost)| column.cost.is_zero() || is_tame(cost));
        are_tame.then(|| Self {
            bounds: columns.iter().map(|column| outwards(&column.lower, &column.upper)).collect(),
            integers: (0..columns.len()).filter(|&column| is_integer[column]).collect(),
            nonzeros: program.nonzeros(),
            costs,
            is_integer,
            rows,
            by_column,
            locks,
        })
    }

    /// The row `costs <= limit`.
    pub fn objective_row(&self, limit: f64) -> FloatRow {
        let terms = self.costs.iter().copied().enumerate().filter(|term| term.1 != 0.0).collect();
        FloatRow { terms, sides: (f64::NEG_INFINITY, limit), error: ROUNDING, is_integral: false }
    }
}
