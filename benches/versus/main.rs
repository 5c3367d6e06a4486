//! Runs `gomt` beside the peer of each file's format, and scores each track as `docs/performance.md` does.
//!
//!     cargo bench --bench versus -- [FOLDER] [--limit SECONDS] [--threads N] [--chart SVG] [--cactus SVG]
//!         [--gomt PATH] [--z3 PATH] [--python PATH] [--flatzinc PATH] [--count N]
//!     cargo bench --bench versus -- --table PAGE.md --chart SVG
//!
//! A track is the files of one folder that have the same peer. With no FOLDER, `--count` SMT-LIB problems of each
//! of eight families are generated. With `--table`, nothing is run, and the chart is of that page's table.

mod answers;
mod cactus;
mod generate;
#[allow(dead_code, reason = "other benchmarks use the rest")]
#[path = "../support/process.rs"]
mod process;
mod score;
mod solvers;
mod speeds;
#[path = "../support/z3_program.rs"]
mod z3_program;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use gomt::Real;
use lexopt::prelude::*;
use process::Fallible;
use score::{Attempt, Pair, Score};
use solvers::{Peer, Solvers};

type Tracks = BTreeMap<(String, Peer), Vec<Pair>>;

#[derive(Default)]
struct Options {
    folder: Option<PathBuf>,
    count: Option<u64>,
    limit: Option<Duration>,
    threads: Option<usize>,
    /// By the names of their flags.
    paths: BTreeMap<String, PathBuf>,
}

fn options() -> Fallible<Options> {
    let (mut options, mut parser) = (Options::default(), lexopt::Parser::from_env());
    while let Some(argument) = parser.next()? {
        match argument {
            Long(name @ ("gomt" | "z3" | "python" | "flatzinc" | "chart" | "cactus" | "table")) => {
                options.paths.insert(name.to_owned(), parser.value()?.into());
            }
            Long("threads") => options.threads = Some(parser.value()?.parse()?),
            Long("limit") => options.limit = Some(Duration::try_from_secs_f64(parser.value()?.parse()?)?),
            Long("count") => options.count = Some(parser.value()?.parse()?),
            // Cargo passes it to every benchmark.
            Long("bench") => {}
            Value(folder) => options.folder = Some(folder.into()),
            other => return Err(other.unexpected().into()),
        }
    }
    Ok(options)
}

fn files_under(folder: &Path) -> Fallible<Vec<(PathBuf, Peer)>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).map_err(|error| format!("cannot read {}: {error}", folder.display()))? {
        let path = entry?.path();
        if path.is_dir() {
            files.extend(files_under(&path)?);
        } else if let Some(peer) = Peer::of(&path) {
            files.push((path, peer));
        }
    }
    files.sort();
    Ok(files)
}

fn read(path: &Path) -> Fallible<String> {
    let bytes = fs::read(path).map_err(|error| format!("cannot read {}: {error}", path.display()))?;
    Ok(encoding_rs::UTF_8.decode(&bytes).0.into_owned())
}

/// The number in `FILE.optimum`, if there is such a file.
fn published_optimum(file: &Path) -> Fallible<Option<f64>> {
    let mut name = file.as_os_str().to_owned();
    name.push(".optimum");
    let path = Path::new(&name);
    let number = |text: String| {
        let value = text.trim().parse().or_else(|_| text.trim().parse::<Real>().map(|exact| exact.to_f64()));
        Ok(value
            .ok()
            .filter(|value| value.is_finite())
            .ok_or_else(|| format!("{} holds no number", path.display()))?)
    };
    path.exists().then(|| read(path).and_then(number)).transpose()
}

fn show(attempt: Attempt) -> String {
    let cost = attempt
        .cost
        .map(|cost| format!("{:.7}", cost + 0.0).trim_end_matches('0').trim_end_matches('.').to_owned());
    let status = if attempt.is_proved { "proved" } else { "open" };
    format!("{:7.3} s {status:6} {:>14}", attempt.seconds, cost.unwrap_or_default())
}

fn run_all(folder: &Path, solvers: &Solvers) -> Fallible<Tracks> {
    let mut tracks = Tracks::new();
    println!("{:48} {:31} the peer: time, status, cost", "file", "gomt: time, status, cost");
    for (path, peer) in files_under(folder)? {
        let (pair, name) = (solvers.run(&path, peer, published_optimum(&path)?)?, path.strip_prefix(folder)?);
        let mark = if pair.is_wrong() { "  WRONG" } else { "" };
        println!("{:48} {} {}{mark}", name.display(), show(pair.ours), show(pair.theirs));
        let track = name.parent().filter(|parent| *parent != Path::new("")).unwrap_or(folder);
        tracks.entry((track.display().to_string(), peer)).or_default().push(pair);
    }
    if tracks.is_empty() {
        return Err(format!(
            "there is no .smt2, .mps, .lp, .wcnf, .opb or .fzn file under {}",
            folder.display()
        )
        .into());
    }
    Ok(tracks)
}

fn table(tracks: &Tracks, solvers: &Solvers) -> String {
    let mut text =
        "| problems | peer | files | proved | by the peer | speed | gap | the peer's gap | wrong |\n\
                    |---|---|--:|--:|--:|--:|--:|--:|--:|\n"
            .to_owned();
    for ((track, peer), pairs) in tracks {
        let Score { proved: [ours, theirs], speed, gaps, wrong } =
            Score::of(pairs, solvers.limit.as_secs_f64());
        // Two digits that count, however small it is.
        let speed = speed
            .map(|speed| format!("{speed:.*}", (1.0 - speed.log10().floor()) as usize))
            .unwrap_or_default();
        let gaps =
            gaps.map(|gap| if *peer == Peer::Z3 { String::new() } else { format!("{:.1}%", 100.0 * gap) });
        let (track, peer, files, gaps) =
            (track.replace('|', "\\|"), solvers.name(*peer), pairs.len(), gaps.join(" | "));
        text += &format!("| {track} | {peer} | {files} | {ours} | {theirs} | {speed} | {gaps} | {wrong} |\n");
    }
    text
}

/// Says whether no answer was wrong.
fn compare(Options { folder, count, limit, threads, mut paths }: Options) -> Fallible<bool> {
    if let Some(page) = paths.get("table") {
        let chart = paths.get("chart").ok_or("--table needs --chart, to say where to draw it")?;
        return speeds::draw(&read(page)?, chart).map(|()| true);
    }
    let solvers = Solvers {
        gomt: paths
            .remove("gomt")
            .map_or_else(|| process::build(&["--package", "gomt", "--features", "cli"]), Ok)?,
        z3: paths.remove("z3").unwrap_or_else(z3_program::find),
        python: paths.remove("python").unwrap_or("python3".into()),
        flatzinc: paths.remove("flatzinc").unwrap_or("fzn-cp-sat".into()),
        threads,
        limit: limit.unwrap_or(Duration::from_secs(10)),
    };
    let count = count.unwrap_or(3);
    let generated = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("generated-{count}"));
    if folder.is_none() {
        generate::write_all(&generated, count)?;
    }
    let tracks = run_all(folder.as_deref().unwrap_or(&generated), &solvers)?;
    let table = table(&tracks, &solvers);
    print!("\n{table}");
    paths.get("chart").map_or(Ok(()), |path| speeds::draw(&table, path))?;
    let times = |side: fn(&Pair) -> Attempt| {
        tracks
            .values()
            .flatten()
            .map(side)
            .filter(|attempt| attempt.is_proved)
            .map(|attempt| attempt.seconds)
            .collect()
    };
    let curves = [("gomt", times(|pair| pair.ours)), ("the peers", times(|pair| pair.theirs))];
    paths.get("cactus").map_or(Ok(()), |path| cactus::draw(path, curves))?;
    Ok(!tracks.values().flatten().any(Pair::is_wrong))
}

fn main() -> ExitCode {
    match options().and_then(compare) {
        Ok(true) => return ExitCode::SUCCESS,
        Ok(false) => {
            eprintln!("error: some answers are wrong, or the peer's are; `gomt --certificate` can show which")
        }
        Err(error) => eprintln!("error: {error}"),
    }
    ExitCode::FAILURE
}
