//! Draws a schedule: a row for each machine, and a colour for each job.

use std::error::Error;
use std::path::Path;

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::shop::Shop;

const WIDTH: u32 = 760;
const ROW_HEIGHT: u32 = 36;

/// A bar with less of the chart's width than this has no room for its label.
const LABELLED_SHARE: f64 = 0.04;

pub fn draw(shop: &Shop, starts: &[Vec<i64>], makespan: i64, path: &Path) -> Result<(), Box<dyn Error>> {
    let height: u32 = 100 + ROW_HEIGHT * u32::try_from(shop.machines)?;
    let canvas = SVGBackend::new(path, (WIDTH, height)).into_drawing_area();
    canvas.fill(&WHITE)?;
    let span: f64 = makespan.max(1) as f64;
    let mut chart = ChartBuilder::on(&canvas)
        .caption(format!("Makespan {makespan}"), ("sans-serif", 22))
        .margin(14)
        .x_label_area_size(40)
        .y_label_area_size(80)
        .build_cartesian_2d(0.0..span, -0.5..shop.machines as f64 - 0.5)?;
    chart
        .configure_mesh()
        .disable_mesh()
        .label_style(("sans-serif", 16))
        .x_desc("time")
        .x_label_formatter(&|time| format!("{time}"))
        .y_labels(shop.machines + 1)
        .y_label_formatter(&|row| {
            if row.fract() == 0.0 { format!("machine {}", row.abs()) } else { String::new() }
        })
        .draw()?;

    let centred = TextStyle::from(("sans-serif", 15)).pos(Pos::new(HPos::Center, VPos::Center));
    for (job, (operations, starts)) in shop.jobs.iter().zip(starts).enumerate() {
        let colour = HSLColor(job as f64 / shop.jobs.len() as f64, 0.6, 0.75);
        for (operation, &start) in operations.iter().zip(starts) {
            let (from, to, row) =
                (start as f64, (start + operation.duration) as f64, operation.machine as f64);
            let corners: [(f64, f64); 2] = [(from, row - 0.38), (to, row + 0.38)];
            chart.draw_series([Rectangle::new(corners, colour.filled()), Rectangle::new(corners, BLACK)])?;
            if to - from >= LABELLED_SHARE * span {
                chart.draw_series([Text::new(format!("job {job}"), (from.midpoint(to), row), &centred)])?;
            }
        }
    }
    Ok(canvas.present()?)
}
