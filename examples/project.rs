//! Schedules a project whose tasks share resources, so that it ends as early as possible.
//!
//!     cargo run --release --example project -- [FILE] [--gantt CHART.svg] [--time-limit SECONDS] [--threads N]
//!
//! FILE is in PSPLIB's single-mode format, as is `support/small_project.sm`, which is solved if there is no FILE.

#[path = "support/command.rs"]
mod command;
#[path = "support/load_chart.rs"]
mod load_chart;
#[path = "support/psplib.rs"]
mod psplib;
#[path = "support/rows.rs"]
mod rows;

use std::ops::ControlFlow;
use std::process::ExitCode;

use command::{Fallible, Options};
use gomt::prelude::*;
use psplib::Project;

gomt! {
    /// When each task starts. Labels count from 1, as the file does.
    problem Schedule(project: &Project) {
        let tasks = &project.tasks;
        var start: [i64; tasks.len()] in 0..=tasks.iter().map(|task| task.duration).sum::<i64>();

        for (first, task) in tasks.iter().enumerate() {
            for &then in &task.successors {
                require "task {} is before task {}", first + 1, then + 1: start[first] + task.duration <= start[then];
            }
        }
        for (resource, capacity) in project.capacities.iter().enumerate() {
            require "resource {} has {capacity} units", resource + 1: cumulative(
                start,
                tasks.iter().map(|task| task.duration),
                tasks.iter().map(|task| task.demands[resource]),
                capacity,
            );
        }
        minimize makespan: i64 = max(start + task.duration for (start, task) in start.iter().zip(tasks));
    }
}

fn main() -> ExitCode {
    command::main("project", Some("gantt"), run)
}

fn run(options: &Options) -> Fallible {
    let project = options.read(include_str!("support/small_project.sm"))?;
    let (best, status) = options.solve(Schedule::problem(&project).search().on_improve(|progress| {
        println!("{:8.3} s  found {}", progress.elapsed().as_secs_f64(), progress.solution().makespan);
        ControlFlow::Continue(())
    }))?;
    for (number, (task, start)) in (1..).zip(project.tasks.iter().zip(&best.start)) {
        println!("task {number}: {start}-{}", start + task.duration);
    }
    println!("makespan {} ({status})", best.makespan);
    options.draw(|path| load_chart::draw(&project, &best.start, best.makespan, path))
}
