//! Routes vans from a depot to stops with time windows, so that they drive as little as possible.
//!
//!     cargo run --release --example delivery -- [FILE] [--map CHART.svg] [--time-limit SECONDS] [--threads N]
//!
//! FILE is in Solomon's format, as is `support/small_day.txt`, which is solved if there is no FILE.
//! A distance is rounded down to a tenth, and takes as long to drive.

#[path = "support/command.rs"]
mod command;
#[path = "support/route_chart.rs"]
mod route_chart;
#[path = "support/rows.rs"]
mod rows;
#[path = "support/solomon.rs"]
mod solomon;

use std::ops::ControlFlow;
use std::process::ExitCode;

use command::{Fallible, Options};
use gomt::prelude::*;
use solomon::Day;

gomt! {
    /// Stop 0 is the depot. Times and distances are in tenths.
    problem Plan(day: &Day) {
        let (stops, n) = (&day.stops, day.stops.len());
        var drives: [[bool; n]; n];
        var served[i: usize in 0..n]: i64 in stops[i].opens..=stops[i].closes;
        var delivered[i: usize in 0..n]: i64 in stops[i].demand..=day.capacity;

        require "routes": routes(drives);
        require "{} vans", day.vans: count(drives[0]) <= day.vans;
        for i in 1..n {
            require "stop {i} is served": !drives[i][i];
            require "stop {i} is reached": implies(drives[0][i], stops[0].opens + day.distance(0, i) <= served[i]);
            let leaves = served[i] + stops[i].service;
            require "the depot closes": implies(drives[i][0], leaves + day.distance(i, 0) <= stops[0].closes);
            for j in (1..n).filter(|&j| j != i) {
                require "stop {j} is reached": implies(drives[i][j], leaves + day.distance(i, j) <= served[j]);
                require "a van's load": implies(drives[i][j], delivered[i] + stops[j].demand <= delivered[j]);
            }
        }
        minimize distance: f64 = sum(day.distance(i, j) * drives[i][j] as i64 for i in 0..n for j in 0..n) / 10.0;
    }
}

impl Plan {
    /// The stops of each van, from the depot and back to it.
    fn tours(&self) -> Vec<Vec<usize>> {
        let next =
            |&stop: &usize| self.drives[stop].iter().position(|&is_driven| is_driven).filter(|_| stop != 0);
        let tour = |first: usize| [0].into_iter().chain(std::iter::successors(Some(first), next)).collect();
        (0..self.drives.len()).filter(|&first| self.drives[0][first]).map(tour).collect()
    }
}

fn main() -> ExitCode {
    command::main("delivery", Some("map"), run)
}

fn run(options: &Options) -> Fallible {
    let day = options.read(include_str!("support/small_day.txt"))?;
    let (best, status) = options.solve(Plan::problem(&day).search().on_improve(|progress| {
        println!("{:8.3} s  found {:.1}", progress.elapsed().as_secs_f64(), progress.solution().distance);
        ControlFlow::Continue(())
    }))?;
    let tours = best.tours();
    for (van, tour) in (1..).zip(&tours) {
        println!("van {van}: {}", tour.iter().map(usize::to_string).collect::<Vec<_>>().join(" > "));
    }
    println!("distance {:.1} ({status})", best.distance);
    options.draw(|path| route_chart::draw(&day, &tours, best.distance, path))
}
