//! The command line.

use std::ffi::OsString;
use std::fmt::Display;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use gomt::formats::{Format, Listing};
use gomt::prelude::*;
use gomt::smtlib::Interpreter;
use lexopt::{Arg, Parser, ValueExt};

type Choice = fn(Interpreter<'static>) -> Interpreter<'static>;

const STRATEGIES: [(&str, Choice); 8] = [
    ("auto", |interpreter| interpreter),
    ("linear", |interpreter| interpreter.strategy(Linear)),
    ("binary", |interpreter| interpreter.strategy(Binary)),
    ("multi-directional", |interpreter| interpreter.strategy(MultiDirectional::default())),
    ("hybrid", |interpreter| interpreter.strategy(Hybrid)),
    ("cutting-plane", |interpreter| interpreter.strategy(CuttingPlane)),
    ("core-guided", |interpreter| interpreter.strategy(CoreGuided::default())),
    ("parallel", |interpreter| interpreter.strategy(Parallel(Binary))),
];

const Z3_FLAGS: [&str; 12] =
    ["-in", "-smt2", "-version", "-t", "-T", "-nw", "-v", "-st", "-model", "-file", "-memory", "-?"];

pub enum Task {
    Help,
    Version,
    /// Into this folder, or MiniZinc's own.
    InstallMiniZinc(Option<PathBuf>),
    Solve(Box<Arguments>),
}

#[derive(Default)]
pub struct Arguments {
    /// `None` is standard input.
    pub file: Option<PathBuf>,
    pub format: Option<Format>,
    pub listing: Listing,
    pub strategy: Option<Choice>,
    pub threads: Option<usize>,
    pub time_limit: Option<Duration>,
    pub total_time_limit: Option<Duration>,
    pub effort_limit: Option<u64>,
    pub memory_limit: Option<usize>,
    pub gap: Option<f64>,
    pub absolute_gap: Option<Real>,
    pub seed: u64,
    pub checkpoint: Option<PathBuf>,
    pub is_distributed: bool,
    pub is_verbose: bool,
    pub json: bool,
    pub trace: bool,
    pub shows_statistics: bool,
    pub certificate: Option<PathBuf>,
    /// The `NAME=VALUE` arguments, as commands.
    pub preamble: String,
}

fn duration(flag: &str, text: &str, unit: f64) -> Result<Duration, String> {
    (text.parse::<f64>().ok())
        .and_then(|count| Duration::try_from_secs_f64(count * unit).ok())
        .ok_or_else(|| format!("{flag} takes a number from 0 upward, not `{text}`"))
}

/// The flag's value.
fn whole<N: FromStr + PartialOrd + Display>(
    flag: &str,
    parser: &mut Parser,
    least: N,
) -> Result<N, lexopt::Error> {
    let text = parser.value()?.string()?;
    let number: Option<N> = text.parse().ok().filter(|number| *number >= least);
    Ok(number.ok_or(format!("{flag} takes a whole number from {least} upward, not `{text}`"))?)
}

fn amount(flag: &str, parser: &mut Parser) -> Result<Real, lexopt::Error> {
    let text = parser.value()?.string()?;
    let number: Option<Real> = text.parse().ok().filter(|number| *number >= 0);
    Ok(number.ok_or(format!("{flag} takes a number from 0 upward, not `{text}`"))?)
}

/// As in `512`, which is megabytes, `512M` or `1.5GB`.
fn bytes(flag: &str, text: &str) -> Result<usize, String> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let shift: Option<u32> = match text[number.len()..].to_ascii_uppercase().as_str() {
        "B" => Some(0),
        "K" | "KB" | "KIB" => Some(10),
        "" | "M" | "MB" | "MIB" => Some(20),
        "G" | "GB" | "GIB" => Some(30),
        _ => None,
    };
    let size = number.parse::<f64>().ok().filter(|count| *count >= 0.0).zip(shift);
    size.map(|(count, shift)| (count * f64::from(1 << shift)) as usize)
        .ok_or_else(|| format!("{flag} takes megabytes, or a size such as 2G, not `{text}`"))
}

impl Task {
    pub fn from_environment() -> Result<Self, lexopt::Error> {
        let mut parser = Parser::from_env();
        let mut arguments = Arguments::default();
        let mut inputs: Vec<Option<PathBuf>> = Vec::new();
        loop {
            // Z3's flags have one dash and several letters.
            let is_z3_flag = |word: &std::ffi::OsStr| {
                word.to_str().is_some_and(|word| {
                    let name = word.split_once(':').map_or(word, |parts| parts.0);
                    Z3_FLAGS.contains(&name)
                })
            };
            if let Some(flag) = parser.try_raw_args().and_then(|mut raw| raw.next_if(is_z3_flag)) {
                let flag = flag.string()?;
                let limit = |name: &str, text: &str, unit: f64| {
                    duration(name, text, unit).map(|limit| (!limit.is_zero()).then_some(limit))
                };
                match flag.split_once(':').unwrap_or((&flag, "")) {
                    ("-in", "") => inputs.push(None),
                    ("-smt2" | "-nw", "") => {}
                    ("-v", level) if level.parse::<u32>().is_ok() => {}
                    ("-st", "") => arguments.shows_statistics = true,
                    ("-model", "") => arguments.preamble += "(set-option :dump_models true)",
                    ("-file", path) if !path.is_empty() => inputs.push(Some(path.into())),
                    ("-memory", text) => {
                        arguments.memory_limit = Some(bytes("-memory", text)?).filter(|limit| *limit > 0)
                    }
                    ("-?", "") => return Ok(Self::Help),
                    ("-version", "") => return Ok(Self::Version),
                    // MiniZinc's form.
                    _ if flag == "-t" => {
                        arguments.time_limit = limit("-t", &parser.value()?.string()?, 0.001)?
                    }
                    ("-t", text) => arguments.time_limit = limit("-t", text, 0.001)?,
                    ("-T", text) => arguments.total_time_limit = limit("-T", text, 1.0)?,
                    _ => return Err(lexopt::Error::UnexpectedOption(flag)),
                }
                continue;
            }
            match parser.next()? {
                None => break,
                Some(Arg::Short('h') | Arg::Long("help")) => return Ok(Self::Help),
                Some(Arg::Short('V') | Arg::Long("version")) => return Ok(Self::Version),
                Some(Arg::Long("install-minizinc")) => {
                    let folder = parser.optional_value().or_else(|| parser.values().ok()?.next());
                    return match parser.next()? {
                        None if inputs.is_empty() => Ok(Self::InstallMiniZinc(folder.map(PathBuf::from))),
                        _ => Err("--install-minizinc takes at most a folder".into()),
                    };
                }
                Some(Arg::Long("format")) => {
                    let name = parser.value()?.string()?;
                    arguments.format = Some(name.parse().map_err(|error| format!("--format: {error}"))?);
                }
                Some(Arg::Short('a')) => arguments.listing.shows_all = true,
                Some(Arg::Short('i')) => arguments.listing.shows_improvements = true,
                Some(Arg::Short('f')) => arguments.listing.is_free = true,
                Some(Arg::Short('s') | Arg::Long("stats")) => arguments.shows_statistics = true,
                Some(Arg::Short('n')) => {
                    // To MiniZinc, 0 is no limit.
                    let count: usize = whole("-n", &mut parser, 0)?;
                    arguments.listing.count = Some(if count == 0 { usize::MAX } else { count });
                }
                // MiniZinc may pass a negative seed.
                Some(Arg::Short('r')) => arguments.seed = parser.value()?.parse::<i128>()? as u64,
                Some(Arg::Long("seed")) => arguments.seed = whole("--seed", &mut parser, 0)?,
                Some(Arg::Long("effort-limit")) => {
                    arguments.effort_limit = Some(whole("--effort-limit", &mut parser, 0)?)
                }
                Some(Arg::Long("memory-limit")) => {
                    arguments.memory_limit = Some(bytes("--memory-limit", &parser.value()?.string()?)?)
                }
                Some(Arg::Long("gap")) => arguments.gap = Some(amount("--gap", &mut parser)?.to_f64()),
                Some(Arg::Long("absolute-gap")) => {
                    arguments.absolute_gap = Some(amount("--absolute-gap", &mut parser)?)
                }
                Some(Arg::Long("checkpoint")) => arguments.checkpoint = Some(parser.value()?.into()),
                Some(Arg::Long("mpi")) => arguments.is_distributed = true,
                Some(Arg::Long("verbose")) => arguments.is_verbose = true,
                Some(Arg::Short('p')) => arguments.threads = Some(whole("-p", &mut parser, 1)?),
                Some(Arg::Long("json")) => arguments.json = true,
                Some(Arg::Long("trace")) => arguments.trace = true,
                Some(Arg::Long("certificate")) => arguments.certificate = Some(parser.value()?.into()),
                Some(Arg::Long("strategy")) => {
                    arguments.strategy = Some(strategy(&parser.value()?.string()?)?)
                }
                Some(Arg::Long("threads")) => arguments.threads = Some(whole("--threads", &mut parser, 1)?),
                Some(Arg::Long("time-limit")) => {
                    arguments.time_limit = Some(duration("--time-limit", &parser.value()?.string()?, 1.0)?);
                }
                Some(Arg::Value(word)) => match option(&word) {
                    Some(_) if word == "stats=true" => arguments.shows_statistics = true,
                    Some(command) => arguments.preamble += &command,
                    None => inputs.push((word != "-").then(|| word.into())),
                },
                Some(other) => return Err(other.unexpected()),
            }
        }
        inputs.dedup();
        match <[Option<PathBuf>; 1]>::try_from(inputs) {
            Ok([file]) => Ok(Self::Solve(Box::new(Arguments { file, ..arguments }))),
            Err(inputs) if inputs.is_empty() => Err("name a file, or `-in` for standard input".into()),
            Err(_) => Err("name only one file".into()),
        }
    }
}

fn strategy(name: &str) -> Result<Choice, String> {
    STRATEGIES.iter().find(|entry| entry.0 == name).map(|entry| entry.1).ok_or_else(|| {
        format!("there is no strategy `{name}`; choose among {}", STRATEGIES.map(|entry| entry.0).join(", "))
    })
}

/// `NAME=VALUE` as a command, unless a file has that name.
fn option(word: &OsString) -> Option<String> {
    let (name, value) = word.to_str()?.split_once('=')?;
    let is_plain = |text: &str| {
        !text.is_empty()
            && text.chars().all(|letter| letter.is_ascii_alphanumeric() || "._-".contains(letter))
    };
    (is_plain(name) && is_plain(value) && !PathBuf::from(word).exists())
        .then(|| format!("(set-option :{name} {value})"))
}
