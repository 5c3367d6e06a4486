//! Models written with `gomt!`, beside the `gomt` command and Z3 on their own `to_smtlib()`.
//!
//!     cargo bench --bench models -- [--threads N]

// The memory of a child counts its parent's, which here is large.
#[expect(dead_code)]
#[path = "support/process.rs"]
mod process;
#[path = "support/z3_program.rs"]
mod z3_program;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use fastrand::Rng;
use gomt::Values;
use gomt::prelude::*;
use process::{Fallible, geometric_mean, measure};

const LIMIT: Duration = Duration::from_secs(10);

/// Threads race, so one run says little.
const RUNS: usize = 7;

#[derive(Sort, Clone, Copy, Debug, PartialEq)]
enum Shift {
    Off,
    Day,
    Night,
}

gomt! {
    problem Roster(rng: &mut Rng, staff: usize, days: usize) {
        var roster: [[Shift; days]; staff];
        for d in 0..days {
            require count(roster[n][d] == Shift::Day for n in 0..staff) == [2, 2, 1, 2, 2, 1, 1][d % 7] * staff / 4;
            require count(roster[n][d] == Shift::Night for n in 0..staff) == staff / 4;
        }
        for n in 0..staff {
            require all(implies(roster[n][d - 1] == Shift::Night, roster[n][d] != Shift::Day) for d in 1..days);
            require all(any(roster[n][d] == Shift::Off for d in first..first + 4) for first in 0..days - 3);
        }
        lex {
            soft {
                for n in (0..staff).cycle().take(staff * days * 2 / 5) {
                    let shift = [Shift::Off, Shift::Off, Shift::Day, Shift::Night][rng.usize(..4)];
                    prefer roster[n][rng.usize(..days)] == shift weight rng.i64(1..=5);
                }
            }
            minmax sum(match roster[n][d] { Shift::Off => 0, Shift::Day => 8, Shift::Night => 12 } for d in 0..days) for n in 0..staff;
        }
    }

    problem Press(jobs: &[[i64; 3]]) {
        var start: [i64; jobs.len()] in 0..=8 * jobs.len() as i64;
        require no_overlap(start, jobs.iter().map(|job| job[0]));
        minimize sum(fine * max(0, start[j] + hours - due) for (j, [hours, due, fine]) in jobs.iter().enumerate());
    }

    problem Depots(rng: &mut Rng, depots: usize, towns: usize) {
        var open: [bool; depots];
        var haul: [[Real; towns]; depots] in 0.0..;
        for town in 0..towns {
            require sum(haul[depot][town] for depot in 0..depots) == Real::ratio(rng.i64(150..300), 10);
        }
        for depot in 0..depots {
            require sum(haul[depot]) <= if open[depot] { rng.i64(45..=60) } else { 0 };
        }
        let rent = sum(if open[depot] { Real::ratio(rng.i64(1100..1700), 4) } else { Real::ZERO } for depot in 0..depots);
        minimize rent + sum(haul[depot][town] * Real::ratio(rng.i64(90..420) * 35, 1000) for depot in 0..depots for town in 0..towns);
    }

    problem Assignment(costs: &[Vec<i64>]) {
        var task: [usize; costs.len()] in 0..costs.len();
        require distinct(task);
        minimize sum(row[task[worker]] for (worker, row) in costs.iter().enumerate());
    }

    problem Tour(distances: &[Vec<i64>]) {
        var next: [usize; distances.len()] in 0..distances.len();
        require circuit(next);
        minimize sum(row[next[town]] for (town, row) in distances.iter().enumerate());
    }

    problem Production(rng: &mut Rng, products: usize, resources: usize) {
        var made: [u32; products];
        for _ in 0..resources {
            require sum(rng.i64(1..60) * amount for amount in made) <= rng.i64(2000..4000);
        }
        maximize sum(rng.i64(50..100) * amount for amount in made);
    }

    problem Upgrade(rng: &mut Rng, installed: &[u32]) {
        let packages = installed.len();
        var pick: [u32; packages] in 0..=3;
        for (p, release) in (0..packages - 1).flat_map(|p| [(p, 1), (p, 2), (p, 3)]) {
            let (needed, oldest) = (rng.usize(p + 1..packages), rng.u32(1..=release));
            require implies(pick[p] == release, oldest <= pick[needed] && pick[needed] <= oldest + 1);
        }
        require pick[0] == 3;
        lex {
            minimize count(pick[p] == 0 for p in 0..packages if installed[p] > 0);
            minimize count(pick[p] != installed[p] for p in 0..packages);
            minimize count(pick[p] > 0 && pick[p] < 3 for p in 0..packages);
        }
    }
}

struct Bench {
    gomt: PathBuf,
    z3: PathBuf,
    threads: usize,
}

/// The middle time of several runs, or `None` as soon as one passes the limit.
fn median(mut run: impl FnMut() -> Fallible<Option<f64>>) -> Fallible<Option<f64>> {
    let mut times = [0.0; RUNS];
    for time in &mut times {
        let Some(seconds) = run()? else { return Ok(None) };
        *time = seconds;
    }
    times.sort_by(f64::total_cmp);
    Ok(Some(times[RUNS / 2]))
}

impl Bench {
    /// Prints a row, and gives how many times as fast as Z3 the model was.
    fn compare<V: Values>(&self, name: &str, build: impl FnOnce() -> Problem<V>) -> Fallible<f64> {
        let began = Instant::now();
        let (problem, building) = (build(), began.elapsed());
        let inline = median(|| {
            let began = Instant::now();
            let outcome = problem.search().threads(self.threads).time_limit(LIMIT).solve()?;
            Ok(matches!(outcome, Outcome::Optimal(_)).then(|| (building + began.elapsed()).as_secs_f64()))
        })?;
        let file = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{}.smt2", name.replace(' ', "")));
        std::fs::write(&file, problem.to_smtlib())?;
        let time = |command: &mut Command| {
            measure(command.arg(&file), LIMIT).map(|run| run.output.and(Some(run.seconds)))
        };
        let script =
            median(|| time(Command::new(&self.gomt).arg("--threads").arg(self.threads.to_string())))?;
        let z3 = time(&mut Command::new(&self.z3))?;
        let show = |time: Option<f64>| {
            time.map_or_else(|| format!("over {}", LIMIT.as_secs()), |time| format!("{time:.3}"))
        };
        println!("| {name} | {} |", [inline, script, z3].map(show).join(" | "));
        Ok(z3.unwrap_or(LIMIT.as_secs_f64()) / inline.unwrap_or(LIMIT.as_secs_f64()))
    }
}

fn main() -> Fallible<()> {
    let threads = std::env::args().skip_while(|argument| argument != "--threads").nth(1);
    let bench = Bench {
        gomt: process::build(&["--package", "gomt", "--features", "cli"])?,
        z3: z3_program::find(),
        threads: threads.map_or(Ok(2), |count| count.parse())?,
    };
    let rng = &mut Rng::with_seed(1);
    let jobs: Vec<[i64; 3]> =
        (0..50).map(|place| [rng.i64(2..=6), 4 * place + rng.i64(0..=12), rng.i64(2..=6)]).collect();
    let installed: Vec<u32> = (0..80).map(|_| rng.u32(0..=2)).collect();
    let others = &mut Rng::with_seed(2);
    let crowded: Vec<[i64; 3]> =
        (0..50).map(|_| [others.i64(2..=6), others.i64(50..=140), others.i64(2..=6)]).collect();
    let costs: Vec<Vec<i64>> = (0..50).map(|_| (0..50).map(|_| others.i64(1..1000)).collect()).collect();
    let towns: Vec<[f64; 2]> = (0..40).map(|_| [others.f64() * 1000.0, others.f64() * 1000.0]).collect();
    let distances: Vec<Vec<i64>> = towns
        .iter()
        .map(|a| towns.iter().map(|b| (a[0] - b[0]).hypot(a[1] - b[1]) as i64).collect())
        .collect();
    println!("| model | `gomt!`, s | `gomt`, s | Z3, s |\n|---|--:|--:|--:|");
    let ratios: [f64; 8] = [
        bench.compare("roster, 20 nurses for 14 days", || Roster::problem(rng, 20, 14))?,
        bench.compare("weighted lateness, 50 jobs", || Press::problem(&jobs))?,
        bench.compare("10 depots for 12 towns", || Depots::problem(rng, 10, 12))?,
        bench.compare("upgrade of 80 packages", || Upgrade::problem(rng, &installed))?,
        bench.compare("assignment of 50 tasks", || Assignment::problem(&costs))?,
        bench.compare("tour of 40 towns", || Tour::problem(&distances))?,
        bench.compare("30 products from 10 resources", || Production::problem(others, 30, 10))?,
        bench.compare("weighted lateness, 50 jobs of which many are late", || Press::problem(&crowded))?,
    ];
    println!(
        "\nWith the limit as a time, `gomt!` is {:.1} times as fast as Z3 in geometric mean.",
        geometric_mean(ratios)
    );
    Ok(())
}
