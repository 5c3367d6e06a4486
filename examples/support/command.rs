//! What the examples that take a file and a time limit share.

use std::error::Error;
use std::path::PathBuf;
use std::process::ExitCode;
use std::str::FromStr;
use std::time::Duration;

use gomt::prelude::*;
use gomt::{Search, Values};
use lexopt::prelude::*;

pub type Fallible<T = ()> = Result<T, Box<dyn Error>>;

#[derive(Default)]
pub struct Options {
    file: Option<PathBuf>,
    chart: Option<PathBuf>,
    time_limit: Option<Duration>,
    threads: Option<usize>,
}

/// Calls `run` with the arguments, of which `--CHART` names where to draw, and reports its error.
pub fn main(name: &str, chart: Option<&str>, run: fn(&Options) -> Fallible) -> ExitCode {
    let drawing = chart.map(|flag| format!(" [--{flag} CHART.svg]")).unwrap_or_default();
    let usage = format!("usage: {name} [FILE]{drawing} [--time-limit SECONDS] [--threads N]");
    let result = match Options::parse(chart, &usage) {
        Ok(options) => run(&options),
        Err(error) => Err(format!("{error}\n{usage}").into()),
    };
    result.inspect_err(|error| eprintln!("error: {error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

impl Options {
    fn parse(chart: Option<&str>, usage: &str) -> Result<Self, lexopt::Error> {
        let mut options = Self::default();
        let mut arguments = lexopt::Parser::from_env();
        while let Some(argument) = arguments.next()? {
            match argument {
                Value(file) if options.file.is_none() => options.file = Some(file.into()),
                Long(flag) if Some(flag) == chart => options.chart = Some(arguments.value()?.into()),
                Long("threads") => options.threads = Some(arguments.value()?.parse()?),
                Long("time-limit") => {
                    let seconds: f64 = arguments.value()?.parse()?;
                    let limit = Duration::try_from_secs_f64(seconds)
                        .map_err(|_| format!("{seconds} is not a number of seconds"))?;
                    options.time_limit = Some(limit);
                }
                Short('h') | Long("help") => {
                    println!("{usage}");
                    std::process::exit(0);
                }
                _ => return Err(argument.unexpected()),
            }
        }
        Ok(options)
    }

    /// The instance in FILE, or else the built-in one.
    pub fn read<T: FromStr<Err = String>>(&self, built_in: &str) -> Fallible<T> {
        let Some(path) = &self.file else { return Ok(built_in.parse()?) };
        let bytes = std::fs::read(path).map_err(|error| error.to_string());
        let instance = bytes.and_then(|bytes| encoding_rs::UTF_8.decode(&bytes).0.parse());
        Ok(instance.map_err(|cause| format!("{}: {cause}", path.display()))?)
    }

    /// The best solution within the limits, and in words what is proved of it.
    pub fn solve<V: Values>(&self, mut search: Search<'_, V>) -> Fallible<(Solution<V>, String)> {
        if let Some(limit) = self.time_limit {
            search = search.time_limit(limit);
        }
        if let Some(count) = self.threads {
            search = search.threads(count);
        }
        Ok(match search.solve()? {
            Outcome::Stopped { best: Some(best), bound, reason, .. } => {
                let floor = bound.map(|bound| format!("; none is below {bound}")).unwrap_or_default();
                (best, format!("not proved: {reason}{floor}"))
            }
            outcome => (outcome.optimum()?, "optimal".to_owned()),
        })
    }

    /// Calls `draw` with the path of the chart, if one is asked for.
    #[allow(dead_code, reason = "not every example draws")]
    pub fn draw(&self, draw: impl FnOnce(&std::path::Path) -> Fallible) -> Fallible {
        let Some(path) = &self.chart else { return Ok(()) };
        Ok(draw(path).map_err(|cause| format!("cannot write {}: {cause}", path.display()))?)
    }
}
