//! Large, deep and many problems, how soon a search stops, and how soon it has a solution.
//!
//!     cargo bench --bench load

use std::error::Error;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use fastrand::Rng;
use gomt::prelude::*;
use gomt::{Builder, Objective};

type Fallible<T> = Result<T, Box<dyn Error>>;

/// Resident memory, where the system tells it.
fn megabytes() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kilobytes = status
        .lines()
        .find_map(|line| line.strip_prefix("VmRSS:")?.split_whitespace().next()?.parse::<f64>().ok());
    kilobytes.map_or(f64::NAN, |kilobytes| kilobytes / 1024.0)
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let began = Instant::now();
    (work(), began.elapsed().as_secs_f64())
}

gomt! {
    problem Workshop() {
        var chairs, tables: i64 in 0..=10;
        require chairs + 2 * tables <= 14;
        maximize 3 * chairs + 4 * tables;
    }

    problem Chain(length: usize) {
        var x: [Int; length + 1];
        for i in 0..length {
            require x[i] + 1 <= x[i + 1];
        }
        minimize x[length] - x[0];
    }
}

fn small_problems() -> Fallible<()> {
    let ours =
        |count: u32| timed(|| (0..count).try_for_each(|_| Workshop::problem().solve()?.optimum().map(drop)));
    ours(100).0?;
    let (before, (result, seconds)) = (megabytes(), ours(10_000));
    result?;
    println!("| memory gained over 10,000 solves | {:.1} MB |", megabytes() - before);
    let script = Workshop::problem()
        .to_smtlib()
        .replace("(set-option :opt.priority lex)", "")
        .replace("(get-objectives)", "");
    let theirs = || {
        let optimizer = z3::Optimize::new();
        optimizer.from_string(script.replace("(check-sat)", ""));
        optimizer.check(&[])
    };
    theirs();
    let peer: f64 = timed(|| (0..200).map(|_| theirs()).collect::<Vec<z3::SatResult>>()).1 / 200.0;
    println!(
        "| a two-variable problem | {:.0} µs; Z3's optimizer, in a warm context, {:.0} µs |",
        seconds * 100.0,
        peer * 1e6
    );
    Ok(())
}

fn large_problems() -> Fallible<()> {
    let mut kept: Vec<Problem<Chain>> = Vec::new();
    for length in [10_000, 100_000, 1_000_000] {
        let (before, (problem, seconds)) = (megabytes(), timed(|| Chain::problem(length)));
        println!("| building {length} constraints | {seconds:.3} s, {:.0} MB |", megabytes() - before);
        kept.push(problem);
    }
    let (outcome, seconds) = timed(|| {
        let problem = gomt! {
            var x: [i64; 100_000] in 0..=9;
            require sum(x) <= 123_456;
            maximize total: i64 = sum(x);
        };
        problem.solve()?.optimum().map(|best| best.total)
    });
    println!("| a sum of 100,000 variables, built and optimized to {} | {seconds:.2} s |", outcome?);
    let deep = || {
        let mut model = Builder::new();
        let x = model.var_in::<i64, _>("x", 0..=9);
        model.objective(Objective::maximize((0..100_000).fold(x.clone(), |inner, _| term!(1 - inner))));
        let problem: Problem<i64> = model.build(x);
        problem.solve().map(|_| problem.to_smtlib().len())
    };
    let (length, seconds) =
        timed(|| std::thread::Builder::new().stack_size(2 << 20).spawn(deep).map(|thread| thread.join()));
    length?.map_err(|_| "the thread panicked")??;
    println!("| a term 100,000 deep, built, solved, printed and dropped on a 2 MB stack | {seconds:.2} s |");
    Ok(())
}

/// How long after its time limit a search returns.
fn delay<V: gomt::Values>(problem: &Problem<V>, limit: Duration) -> Fallible<f64> {
    let (outcome, seconds) = timed(|| problem.search().time_limit(limit).solve());
    Ok(if matches!(outcome?, Outcome::Stopped { .. }) { seconds - limit.as_secs_f64() } else { 0.0 })
}

fn stopping() -> Fallible<()> {
    let rng = &mut Rng::with_seed(1);
    let late = gomt! {
        var start: [i64; 150] in 0..=9000;
        require no_overlap(start, (0..150).map(|job| 5 + job % 40));
        minimize sum(start[job] * rng.i64(1..9) for job in 0..150);
    };
    let dense = gomt! {
        var x: [Real; 120] in 0..=100;
        for _ in 0..120 {
            require sum(x[i] * rng.i64(1..999) for i in 0..120) <= 100_000;
        }
        maximize sum(x[i] * rng.i64(1..99) for i in 0..120);
    };
    let cubes = gomt! {
        var x, y, z: Int;
        require x.pow(3) + y.pow(3) + z.pow(3) == 33;
    };
    let chain = Chain::problem(100_000);
    let worst = |delay: &dyn Fn(Duration) -> Fallible<f64>| {
        [20, 150, 400, 1200].into_iter().try_fold(0.0, |worst: f64, limit| {
            delay(Duration::from_millis(limit)).map(|own| worst.max(own * 1e3))
        })
    };
    println!(
        "| delay after a time limit: a schedule of 150 jobs | {:.0} ms |",
        worst(&|limit| delay(&late, limit))?
    );
    println!("| the same: a dense simplex of 120 by 120 | {:.0} ms |", worst(&|limit| delay(&dense, limit))?);
    println!("| the same: nonlinear integers, in Z3 | {:.0} ms |", worst(&|limit| delay(&cubes, limit))?);
    println!("| the same: encoding 100,000 constraints | {:.0} ms |", worst(&|limit| delay(&chain, limit))?);
    Ok(())
}

/// Prints when the first solution came, and how long after a limit of one second the search returned.
fn first_solution<V: gomt::Values>(name: &str, problem: &Problem<V>) -> Fallible<()> {
    let search = problem.search().time_limit(Duration::from_secs(30)).on_improve(|_| ControlFlow::Break(()));
    let outcome = search.solve()?;
    let first = outcome.best().ok_or("there is no solution within 30 s")?.stats().elapsed;
    let late: f64 = delay(problem, Duration::from_secs(1))?;
    println!("| {name} | {:.1} | {:.0} |", first.as_secs_f64(), late * 1e3);
    Ok(())
}

fn first_solutions() -> Fallible<()> {
    let rng = &mut Rng::with_seed(1);
    println!("\n| problem | first solution, s | delay, ms |\n|---|--:|--:|");
    let costs: Vec<Vec<i64>> = (0..300).map(|_| (0..300).map(|_| rng.i64(1..1000)).collect()).collect();
    let assignment = gomt! {
        var task: [usize; 300] in 0..300;
        require distinct(task);
        minimize sum(row[task[worker]] for (worker, row) in costs.iter().enumerate());
    };
    first_solution("assignment of 300 tasks", &assignment)?;
    let [hours, crews]: [Vec<i64>; 2] = [10, 6].map(|end| (0..200).map(|_| rng.i64(1..end)).collect());
    let schedule = gomt! {
        var start: [i64; 200] in 0..2000;
        require cumulative(start, &hours, &crews, 12);
        minimize max(start[task] + hours[task] for task in 0..200);
    };
    first_solution("200 tasks under `cumulative`", &schedule)?;
    let depots = gomt! {
        var open: [bool; 60];
        var haul: [[Real; 200]; 60] in 0..;
        require all(sum(from[town] for from in haul) == rng.i64(15..30) for town in 0..200);
        require all(sum(haul[depot]) <= if open[depot] { rng.i64(150..300) } else { 0 } for depot in 0..60);
        minimize 400 * count(open) + sum(amount * rng.i64(3..15) for from in haul for amount in from);
    };
    first_solution("60 depots for 200 towns", &depots)
}

fn main() -> Fallible<()> {
    println!("| measure | result |\n|---|---|");
    small_problems()?;
    large_problems()?;
    stopping()?;
    first_solutions()
}
