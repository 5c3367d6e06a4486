//! How many problems each solver finishes within each time, as SVG.

use std::path::Path;

use plotters::prelude::*;

use crate::process::Fallible;

/// Each solver's name, and its times on the problems that it finished.
pub fn draw(path: &Path, solvers: [(&str, Vec<f64>); 2]) -> Fallible<()> {
    let count: usize = solvers.iter().map(|solver| solver.1.len()).max().unwrap_or(0);
    let slowest: f64 = solvers.iter().flat_map(|solver| &solver.1).copied().fold(1.0, f64::max);
    let area = SVGBackend::new(path, (720, 400)).into_drawing_area();
    area.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&area)
        .margin(16)
        .x_label_area_size(44)
        .y_label_area_size(64)
        .build_cartesian_2d(0..count + 1, (0.003..slowest * 1.5).log_scale())?;
    chart
        .configure_mesh()
        .light_line_style(TRANSPARENT)
        .label_style(("sans-serif", 15))
        .y_label_formatter(&|seconds| format!("{seconds}"))
        .x_desc("problems solved")
        .y_desc("seconds for each")
        .draw()?;
    for ((name, mut times), colour) in solvers.into_iter().zip([RGBColor(0, 114, 178), RGBColor(213, 94, 0)])
    {
        times.sort_by(f64::total_cmp);
        let line = LineSeries::new((1..).zip(times), colour.filled().stroke_width(2)).point_size(3);
        chart
            .draw_series(line)?
            .label(name)
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], colour.stroke_width(2)));
    }
    chart
        .configure_series_labels()
        .position(SeriesLabelPosition::UpperLeft)
        .label_font(("sans-serif", 15))
        .background_style(WHITE)
        .draw()?;
    Ok(area.present()?)
}
