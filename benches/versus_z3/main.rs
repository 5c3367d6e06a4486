//! Runs `gomt` beside `z3` on SMT-LIB files, compares their answers, and prints each family's ratio.
//!
//!     cargo bench --bench versus_z3 -- [FOLDER] [--z3 PATH] [--threads N] [--limit SECONDS] [--count N] [--cactus CHART.svg]
//!
//! A family is the files of one folder. With no FOLDER, `--count` problems of each of eight families are generated.

mod answers;
mod cactus;
mod generate;
#[path = "../support/process.rs"]
mod process;
#[path = "../support/z3_program.rs"]
mod z3_program;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::time::Duration;

use lexopt::prelude::*;
use process::{Fallible, Measurement, geometric_mean, measure};

struct Options {
    folder: Option<PathBuf>,
    z3: PathBuf,
    flags: Vec<String>,
    limit: Duration,
    count: u64,
    cactus: Option<PathBuf>,
}

fn options() -> Fallible<Options> {
    let mut options = Options {
        folder: None,
        z3: z3_program::find(),
        flags: Vec::new(),
        limit: Duration::from_secs(60),
        count: 3,
        cactus: None,
    };
    let mut parser: lexopt::Parser = lexopt::Parser::from_env();
    while let Some(argument) = parser.next()? {
        match argument {
            Long("z3") => options.z3 = parser.value()?.into(),
            Long("threads") => options.flags = vec!["--threads".to_owned(), parser.value()?.string()?],
            Long("limit") => options.limit = Duration::try_from_secs_f64(parser.value()?.parse()?)?,
            Long("count") => options.count = parser.value()?.parse()?,
            Long("cactus") => options.cactus = Some(parser.value()?.into()),
            // Cargo passes it to every benchmark.
            Long("bench") => {}
            Value(folder) => options.folder = Some(folder.into()),
            other => return Err(other.unexpected().into()),
        }
    }
    Ok(options)
}

fn scripts_under(folder: &Path) -> Fallible<Vec<PathBuf>> {
    let mut scripts: Vec<PathBuf> = Vec::new();
    for entry in fs::read_dir(folder).map_err(|error| format!("cannot read {}: {error}", folder.display()))? {
        let path: PathBuf = entry?.path();
        if path.is_dir() {
            scripts.extend(scripts_under(&path)?);
        } else if path.extension().is_some_and(|extension| extension == "smt2") {
            scripts.push(path);
        }
    }
    scripts.sort();
    Ok(scripts)
}

fn print_table(families: &BTreeMap<String, Vec<[Measurement; 2]>>) {
    let speed = |runs: &[[Measurement; 2]]| {
        geometric_mean(runs.iter().map(|[ours, theirs]| theirs.seconds / ours.seconds))
    };
    println!(
        "\n| family | files | gomt, s | Z3, s | times as fast | least | memory, of Z3's |\n|---|--:|--:|--:|--:|--:|--:|"
    );
    for (family, runs) in families {
        let [ours, theirs]: [f64; 2] =
            [0, 1].map(|side| geometric_mean(runs.iter().map(|pair| pair[side].seconds)));
        let least: f64 = runs.chunks(1).map(speed).fold(f64::INFINITY, f64::min);
        let memory: f64 =
            runs.iter().map(|[ours, theirs]| ours.peak_megabytes / theirs.peak_megabytes).fold(0.0, f64::max);
        println!(
            "| {family} | {} | {ours:.3} | {theirs:.2} | {:.1} | {least:.1} | {memory:.2} |",
            runs.len(),
            speed(runs)
        );
    }
    println!(
        "\nIn geometric mean of the families, gomt is {:.1} times as fast.",
        geometric_mean(families.values().map(|runs| speed(runs)))
    );
}

/// Says whether the two agreed wherever both finished.
fn compare(options: &Options) -> Fallible<bool> {
    let gomt: PathBuf = process::build(&["--package", "gomt", "--features", "cli"])?;
    let generated: PathBuf =
        Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("generated-{}", options.count));
    if options.folder.is_none() {
        generate::write_all(&generated, options.count)?;
    }
    let folder: &Path = options.folder.as_deref().unwrap_or(&generated);
    let mut families: BTreeMap<String, Vec<[Measurement; 2]>> = BTreeMap::new();
    let mut all_agree: bool = true;
    for path in scripts_under(folder)? {
        let ours: Measurement = measure(Command::new(&gomt).args(&options.flags).arg(&path), options.limit)?;
        let theirs: Measurement = measure(Command::new(&options.z3).arg(&path), options.limit)?;
        let script: String = String::from_utf8_lossy(&fs::read(&path)?).into_owned();
        let verdict: &str = match [&ours, &theirs]
            .map(|run| run.output.as_ref().map(|output| answers::read(output, &script)))
        {
            [None, _] => "gomt passed the limit",
            [_, None] => "Z3 passed the limit",
            [Some(ours), Some(theirs)] if ours == theirs && !ours.is_empty() => "agree",
            _ => "DIFFER",
        };
        all_agree &= verdict != "DIFFER";
        println!(
            "{:60} gomt {:7.3} s   Z3 {:7.3} s   {verdict}",
            path.strip_prefix(folder)?.display(),
            ours.seconds,
            theirs.seconds
        );
        let family = path.parent().and_then(Path::file_name).unwrap_or_default().to_string_lossy();
        families.entry(family.into_owned()).or_default().push([ours, theirs]);
    }
    if families.is_empty() {
        return Err(format!("there is no .smt2 file under {}", folder.display()).into());
    }
    print_table(&families);
    let times = |side: usize| {
        families
            .values()
            .flatten()
            .filter_map(|pair| pair[side].output.as_ref().map(|_| pair[side].seconds))
            .collect()
    };
    options.cactus.iter().try_for_each(|path| cactus::draw(path, [("gomt", times(0)), ("Z3", times(1))]))?;
    Ok(all_agree)
}

fn main() -> ExitCode {
    match options().and_then(|options| compare(&options)) {
        Ok(true) => return ExitCode::SUCCESS,
        Ok(false) => eprintln!("error: the answers differ; `gomt --certificate` can show which is right"),
        Err(error) => eprintln!("error: {error}"),
    }
    ExitCode::FAILURE
}
