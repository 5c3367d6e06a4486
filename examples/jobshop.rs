//! Schedules a job shop so that its last job ends as early as possible.
//!
//!     cargo run --release --example jobshop -- [FILE] [--gantt CHART.svg] [--time-limit SECONDS] [--threads N]
//!
//! FILE is in JSPLIB's format, as is `support/small_shop.txt`, which is solved if there is no FILE.

#[path = "support/command.rs"]
mod command;
#[path = "support/gantt.rs"]
mod gantt;
#[path = "support/rows.rs"]
mod rows;
#[path = "support/shop.rs"]
mod shop;

use std::ops::ControlFlow;
use std::process::ExitCode;

use command::{Fallible, Options};
use gomt::prelude::*;
use shop::{Operation, Shop};

gomt! {
    /// When each operation of each job starts.
    problem Schedule(shop: &Shop) {
        let jobs = &shop.jobs;
        let steps = shop.machines;
        var start: [[i64; steps]; jobs.len()] in 0..=shop.total_duration();
        let end = |job: usize, step: usize| term!(start[job][step] + jobs[job][step].duration);

        for job in 0..jobs.len() {
            for step in 1..steps {
                require "job {job} keeps its order": end(job, step - 1) <= start[job][step];
            }
        }
        for machine in 0..shop.machines {
            let visits = shop.visits(machine);
            for (place, &(a, i)) in visits.iter().enumerate() {
                for &(b, k) in &visits[..place] {
                    require "machine {machine} does one thing at a time":
                        end(a, i) <= start[b][k] || end(b, k) <= start[a][i];
                }
            }
        }
        minimize makespan: i64 = max(end(job, steps - 1) for job in 0..jobs.len());
    }
}

fn main() -> ExitCode {
    command::main("jobshop", Some("gantt"), run)
}

fn run(options: &Options) -> Fallible {
    let shop = options.read(include_str!("support/small_shop.txt"))?;
    let (best, status) = options.solve(Schedule::problem(&shop).search().on_improve(|progress| {
        println!("{:8.3} s  found {}", progress.elapsed().as_secs_f64(), progress.solution().makespan);
        ControlFlow::Continue(())
    }))?;
    for (job, (operations, starts)) in shop.jobs.iter().zip(&best.start).enumerate() {
        print!("job {job}:");
        for (Operation { machine, duration }, start) in operations.iter().zip(starts) {
            print!("  m{machine} {start}-{}", start + duration);
        }
        println!();
    }
    println!("makespan {} ({status})", best.makespan);
    options.draw(|path| gantt::draw(&shop, &best.start, best.makespan, path))
}
