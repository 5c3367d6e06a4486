//! Draws routes on a map: a colour for each van, and a square for the depot.

use std::path::Path;

use plotters::prelude::*;

use crate::command::Fallible;
use crate::solomon::Day;

const SIDE: u32 = 560;

pub fn draw(day: &Day, tours: &[Vec<usize>], distance: f64, path: &Path) -> Fallible {
    let canvas = SVGBackend::new(path, (SIDE, SIDE)).into_drawing_area();
    canvas.fill(&WHITE)?;
    // One scale for both axes keeps distances true.
    let extent = 1.08 * day.stops.iter().map(|stop| stop.place.0.max(stop.place.1)).fold(1.0, f64::max);
    let mut chart = ChartBuilder::on(&canvas)
        .caption(format!("Distance {distance:.1}"), ("sans-serif", 22))
        .margin(14)
        .build_cartesian_2d(0.0..extent, 0.0..extent)?;
    for (van, tour) in tours.iter().enumerate() {
        let colour = HSLColor(van as f64 / tours.len() as f64, 0.6, 0.45);
        chart.draw_series(LineSeries::new(
            tour.iter().map(|&stop| day.stops[stop].place),
            colour.stroke_width(2),
        ))?;
    }
    chart.draw_series([
        EmptyElement::at(day.stops[0].place) + Rectangle::new([(-7, -7), (7, 7)], BLACK.filled())
    ])?;
    chart.draw_series(day.stops.iter().enumerate().skip(1).map(|(number, stop)| {
        EmptyElement::at(stop.place)
            + Circle::new((0, 0), 4, BLACK.filled())
            + Text::new(number.to_string(), (7, -16), ("sans-serif", 16))
    }))?;
    Ok(canvas.present()?)
}
