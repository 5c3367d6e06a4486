//! Scale factors, which are powers of two, so that scaling rounds nothing.

/// Geometric scaling gains little after a few passes.
const PASSES: usize = 4;
/// Tolerances apply to scaled values, so a column's factor is kept within this of 1.
const MOST_COLUMN_SCALE: f64 = 1_048_576.0;
/// The largest scaled cost, beside which rounding errors stay below the dual tolerance.
const MOST_COST: f64 = 1e5;

fn power_of_two(value: f64) -> f64 {
    if value.is_normal() {
        f64::from_bits((value * std::f64::consts::SQRT_2).to_bits() & 0x7ff << 52)
    } else {
        1.0
    }
}

#[derive(Clone, Copy)]
struct Range(f64, f64);

impl Range {
    const EMPTY: Self = Self(f64::INFINITY, 0.0);

    fn with(self, value: f64) -> Self {
        Self(self.0.min(value.abs()), self.1.max(value.abs()))
    }

    /// The factor that centres the range on 1. An entry that is next to nothing beside the largest has no say.
    fn centring(self) -> f64 {
        if self.1 > 0.0 { (self.0.max(self.1 * 1e-8).sqrt() * self.1.sqrt()).recip() } else { 1.0 }
    }
}

/// Factors for the columns, by the geometric mean of each line's extremes.
pub(super) fn column_scales<'a>(
    count: usize,
    rows: impl Iterator<Item = &'a [(usize, f64)]> + Clone,
) -> Vec<f64> {
    let mut scales = vec![1.0; count];
    for _ in 0..PASSES {
        let mut ranges = vec![Range::EMPTY; count];
        for row in rows.clone() {
            let range =
                row.iter().fold(Range::EMPTY, |range, &(column, value)| range.with(value * scales[column]));
            let factor = range.centring();
            for &(column, value) in row {
                ranges[column] = ranges[column].with(value * factor);
            }
        }
        for (scale, range) in scales.iter_mut().zip(ranges) {
            *scale = range.centring().clamp(MOST_COLUMN_SCALE.recip(), MOST_COLUMN_SCALE);
        }
    }
    scales.into_iter().map(power_of_two).collect()
}

/// The factor that brings a row's largest entry to about 1.
pub(super) fn row_scale(entries: impl Iterator<Item = f64>) -> f64 {
    power_of_two(entries.fold(Range::EMPTY, Range::with).1.recip())
}

/// The factor that brings the typical cost to about 1.
pub(super) fn cost_scale(costs: &[f64]) -> f64 {
    let sizes = || costs.iter().filter(|&&cost| cost != 0.0).map(|cost| cost.abs());
    // Exponents rather than logarithms, which differ between platforms.
    let exponents: u64 = sizes().map(|size| size.to_bits() >> 52).sum();
    let Some(mean) = exponents.checked_div(sizes().count() as u64) else { return 1.0 };
    power_of_two(f64::from_bits(mean << 52).recip().min(MOST_COST / sizes().fold(0.0, f64::max)))
}
