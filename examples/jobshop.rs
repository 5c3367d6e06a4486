//! Schedules a job shop so that its last job ends as early as possible.
//!
//!     cargo run --release --example jobshop -- [FILE] [--gantt CHART.svg] [--time-limit SECONDS] [--threads N]
//!
//! FILE is in JSPLIB's format, as is `support/small_shop.txt`, which is solved if there is no FILE.

#[path = "support/gantt.rs"]
mod gantt;
#[path = "support/shop.rs"]
mod shop;

use std::error::Error;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use gomt::prelude::*;
use lexopt::prelude::*;
use shop::{Operation, Shop};

const USAGE: &str = "usage: jobshop [FILE] [--gantt CHART.svg] [--time-limit SECONDS] [--threads N]";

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

#[derive(Default)]
struct Options {
    file: Option<PathBuf>,
    chart: Option<PathBuf>,
    time_limit: Option<Duration>,
    threads: Option<usize>,
}

fn main() -> ExitCode {
    let result: Result<(), Box<dyn Error>> = match options() {
        Ok(options) => run(&options),
        Err(error) => Err(format!("{error}\n{USAGE}").into()),
    };
    result.inspect_err(|error| eprintln!("error: {error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn run(options: &Options) -> Result<(), Box<dyn Error>> {
    let shop: Shop = match &options.file {
        Some(path) => Shop::read(path).map_err(|cause| format!("{}: {cause}", path.display()))?,
        None => include_str!("support/small_shop.txt").parse()?,
    };
    let mut search: gomt::Search<Schedule> = Schedule::problem(&shop).search().on_improve(|progress| {
        println!("{:8.3} s  found {}", progress.elapsed().as_secs_f64(), progress.solution().makespan);
        ControlFlow::Continue(())
    });
    if let Some(limit) = options.time_limit {
        search = search.time_limit(limit);
    }
    if let Some(count) = options.threads {
        search = search.threads(count);
    }
    let (best, status): (Solution<Schedule>, String) = match search.solve()? {
        Outcome::Stopped { best: Some(best), bound, reason, .. } => {
            let floor: String = bound.map(|bound| format!("; none is below {bound}")).unwrap_or_default();
            (best, format!("not proved: {reason}{floor}"))
        }
        outcome => (outcome.optimum()?, "optimal".to_owned()),
    };

    for (job, (operations, starts)) in shop.jobs.iter().zip(&best.start).enumerate() {
        print!("job {job}:");
        for (Operation { machine, duration }, start) in operations.iter().zip(starts) {
            print!("  m{machine} {start}-{}", start + duration);
        }
        println!();
    }
    println!("makespan {} ({status})", best.makespan);
    if let Some(path) = &options.chart {
        gantt::draw(&shop, &best.start, best.makespan, path)
            .map_err(|cause| format!("cannot write {}: {cause}", path.display()))?;
    }
    Ok(())
}

fn options() -> Result<Options, lexopt::Error> {
    let mut options: Options = Options::default();
    let mut arguments: lexopt::Parser = lexopt::Parser::from_env();
    while let Some(argument) = arguments.next()? {
        match argument {
            Value(file) if options.file.is_none() => options.file = Some(file.into()),
            Long("gantt") => options.chart = Some(arguments.value()?.into()),
            Long("threads") => options.threads = Some(arguments.value()?.parse()?),
            Long("time-limit") => {
                let seconds: f64 = arguments.value()?.parse()?;
                let limit: Duration = Duration::try_from_secs_f64(seconds)
                    .map_err(|_| format!("{seconds} is not a number of seconds"))?;
                options.time_limit = Some(limit);
            }
            Short('h') | Long("help") => {
                println!("{USAGE}");
                std::process::exit(0);
            }
            _ => return Err(argument.unexpected()),
        }
    }
    Ok(options)
}
