//! The job-shop example beside OR-Tools CP-SAT with two workers. Python must have the package `ortools`.
//!
//!     cargo bench --bench versus_cp_sat -- FILE…

#[path = "support/process.rs"]
mod process;

use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

use process::{Fallible, geometric_mean, measure};

const LIMIT: Duration = Duration::from_secs(30);

fn main() -> Fallible<()> {
    let example = process::build(&["--example", "jobshop"])?;
    let mut ratios: Vec<f64> = Vec::new();
    println!("| file | makespan | gomt, s | CP-SAT, s | gomt, MB |\n|---|--:|--:|--:|--:|");
    for file in std::env::args_os().skip(1).filter(|argument| argument != "--bench").map(PathBuf::from) {
        let ours = measure(Command::new(&example).arg(&file).args(["--threads", "2"]), LIMIT)?;
        let theirs = measure(
            Command::new("python3").args(["-c", include_str!("support/cp_sat.py")]).arg(&file),
            LIMIT,
        )?;
        let last = ours.output.as_deref().and_then(|output| output.lines().last()).unwrap_or_default();
        let makespan =
            last.strip_prefix("makespan ").and_then(|rest| rest.strip_suffix(" (optimal)")).unwrap_or("?");
        // CP-SAT is timed without starting Python, and gomt as a whole process.
        let seconds: f64 = match theirs.output.as_deref().map(|output| output.trim().split_once(' ')) {
            None => LIMIT.as_secs_f64(),
            Some(Some((own, seconds))) if own == makespan || ours.output.is_none() => seconds.parse()?,
            Some(answer) => {
                return Err(
                    format!("on {}, gomt gives {makespan} and CP-SAT {answer:?}", file.display()).into()
                );
            }
        };
        let name = file.file_stem().unwrap_or_default().display();
        println!("| {name} | {makespan} | {:.3} | {seconds:.3} | {:.0} |", ours.seconds, ours.peak_megabytes);
        ratios.push(seconds / ours.seconds);
    }
    if !ratios.is_empty() {
        println!("\nIn geometric mean, gomt is {:.1} times as fast.", geometric_mean(ratios));
    }
    Ok(())
}
