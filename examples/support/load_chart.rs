//! Draws a project: a bar for each task, and below them the load on each resource.

use std::path::Path;

use plotters::coord::Shift;
use plotters::prelude::*;

use crate::command::Fallible;
use crate::psplib::{Project, Task};

const WIDTH: u32 = 760;
const TASK_HEIGHT: u32 = 20;
const RESOURCE_HEIGHT: u32 = 120;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

pub fn draw(project: &Project, starts: &[i64], makespan: i64, path: &Path) -> Fallible {
    let bars = 70 + TASK_HEIGHT * u32::try_from(project.tasks.len())?;
    let height = bars + RESOURCE_HEIGHT * u32::try_from(project.capacities.len())?;
    let canvas = SVGBackend::new(path, (WIDTH, height)).into_drawing_area();
    canvas.fill(&WHITE)?;
    let (top, bottom) = canvas.split_vertically(bars);
    let placed: Vec<(&Task, i64)> = project.tasks.iter().zip(starts.iter().copied()).collect();
    draw_tasks(&top, &placed, makespan)?;
    let areas = bottom.split_evenly((project.capacities.len(), 1));
    for (resource, (area, &capacity)) in areas.iter().zip(&project.capacities).enumerate() {
        draw_load(area, &placed, makespan, resource, capacity)?;
    }
    Ok(canvas.present()?)
}

fn colour(task: usize, count: usize) -> HSLColor {
    HSLColor(task as f64 / count as f64, 0.6, 0.75)
}

fn draw_tasks(area: &Area<'_>, placed: &[(&Task, i64)], makespan: i64) -> Fallible {
    // The rows are negative, so that the first task is at the top.
    let mut chart = ChartBuilder::on(area)
        .caption(format!("Makespan {makespan}"), ("sans-serif", 22))
        .margin(10)
        .x_label_area_size(20)
        .y_label_area_size(70)
        .build_cartesian_2d(0..makespan.max(1), -(placed.len() as f64) - 0.5..-0.5)?;
    let label = |row: &f64| if row.fract() == 0.0 { format!("task {}", -row) } else { String::new() };
    chart
        .configure_mesh()
        .disable_mesh()
        .label_style(("sans-serif", 15))
        .y_labels(placed.len() + 1)
        .y_label_formatter(&label)
        .draw()?;
    for (place, &(task, start)) in placed.iter().enumerate() {
        let row = -(place as f64) - 1.0;
        let corners = [(start, row - 0.38), (start + task.duration, row + 0.38)];
        chart.draw_series(
            [colour(place, placed.len()).filled(), BLACK.into()].map(|style| Rectangle::new(corners, style)),
        )?;
    }
    Ok(())
}

/// The demands of the running tasks are stacked, each in its task's colour, under a line at the capacity.
fn draw_load(
    area: &Area<'_>,
    placed: &[(&Task, i64)],
    makespan: i64,
    resource: usize,
    capacity: i64,
) -> Fallible {
    let mut chart = ChartBuilder::on(area)
        .margin(10)
        .x_label_area_size(20)
        .y_label_area_size(70)
        .build_cartesian_2d(0..makespan.max(1), 0..capacity + 1)?;
    chart
        .configure_mesh()
        .disable_mesh()
        .label_style(("sans-serif", 15))
        .y_labels(4)
        .y_desc(format!("resource {}", resource + 1))
        .draw()?;
    let mut events: Vec<i64> =
        placed.iter().flat_map(|&(task, start)| [start, start + task.duration]).collect();
    events.sort_unstable();
    events.dedup();
    for span in events.windows(2) {
        let mut load = 0;
        for (place, &(task, start)) in placed.iter().enumerate() {
            let demand = task.demands[resource];
            if demand > 0 && (start..start + task.duration).contains(&span[0]) {
                let corners = [(span[0], load), (span[1], load + demand)];
                chart.draw_series([Rectangle::new(corners, colour(place, placed.len()).filled())])?;
                load += demand;
            }
        }
    }
    chart.draw_series(LineSeries::new([(0, capacity), (makespan, capacity)], BLACK))?;
    Ok(())
}
