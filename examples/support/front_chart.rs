//! Draws a Pareto front of two members, of which the first is minimized and the second maximized.

use std::error::Error;
use std::path::Path;

use plotters::prelude::*;

const INK: RGBColor = RGBColor(31, 100, 170);

/// `points` are in ascending order, and none is negative.
pub fn draw(points: &[(i64, i64)], across: &str, up: &str, path: &Path) -> Result<(), Box<dyn Error>> {
    let &(right, top): &(i64, i64) = points.last().ok_or("the front is empty")?;
    let canvas = SVGBackend::new(path, (760, 340)).into_drawing_area();
    canvas.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&canvas)
        .caption(format!("{} optimal trade-offs", points.len()), ("sans-serif", 22))
        .margin(14)
        .x_label_area_size(44)
        .y_label_area_size(70)
        .build_cartesian_2d(0..right + right / 20 + 1, 0..top + top / 10 + 1)?;
    chart
        .configure_mesh()
        .light_line_style(TRANSPARENT)
        .max_light_lines(1)
        .bold_line_style(BLACK.mix(0.1))
        .label_style(("sans-serif", 16))
        .x_desc(across)
        .y_desc(up)
        .draw()?;
    // Steps, since nothing between two points is on offer.
    let steps = points.windows(2).flat_map(|pair| [pair[0], (pair[1].0, pair[0].1), pair[1]]);
    chart.draw_series(LineSeries::new(steps, INK.mix(0.5).stroke_width(2)))?;
    chart.draw_series(points.iter().map(|&point| Circle::new(point, 4, INK.filled())))?;
    Ok(canvas.present()?)
}
