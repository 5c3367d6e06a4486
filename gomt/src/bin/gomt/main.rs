//! The `gomt` command: a thin shell on [`gomt::smtlib`] and [`gomt::formats`].

mod arguments;
mod interrupt;
mod minizinc;
mod status_line;
mod verbose;

use std::cell::RefCell;
use std::fs::{self, File};
use std::io::{self, BufRead, IsTerminal, Write};
use std::path::Path;
use std::process::ExitCode;
use std::rc::Rc;
use std::time::{Duration, Instant};

use arguments::{Arguments, Task};
use gomt::Derivation;
use gomt::formats::{self, Format, Listing};
use gomt::smtlib::{Event, Interpreter};
use status_line::StatusLine;

/// How long after `-T` the program may go on answering, before it is ended as Z3 would be.
const GRACE: Duration = Duration::from_secs(1);

fn main() -> ExitCode {
    let outcome = match Task::from_environment() {
        Ok(Task::Help) => say(include_str!("help.txt")),
        Ok(Task::Version) => say(concat!("gomt ", env!("CARGO_PKG_VERSION"), "\n")),
        Ok(Task::InstallMiniZinc(folder)) => {
            minizinc::install(folder).and_then(|path| say(&format!("wrote {}\n", path.display())))
        }
        Ok(Task::Solve(arguments)) if arguments.is_distributed => solve_on_cluster(&arguments),
        Ok(Task::Solve(arguments)) => solve(&arguments, |interpreter| interpreter),
        Err(error) => Err(format!("{error}\nSee `gomt --help`.")),
    };
    if let Err(error) = &outcome {
        tell(&format!("error: {error}"));
    }
    if outcome == Ok(0) { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn say(text: &str) -> Result<usize, String> {
    io::stdout().write_all(text.as_bytes()).map(|()| 0).map_err(|error| error.to_string())
}

fn tell(text: &str) {
    let _ = writeln!(io::stderr(), "{text}");
}

/// The certificates of a run, one after another in one file.
struct Certificates {
    file: File,
    is_empty: bool,
    written: io::Result<()>,
}

impl Certificates {
    fn create(path: &Path, input: Option<&Path>) -> Result<Self, String> {
        let real = |path: &Path| fs::canonicalize(path).ok();
        if real(path).is_some_and(|path| Some(path) == input.and_then(real)) {
            return Err(format!("the certificate would be written over the problem, {}", path.display()));
        }
        let file = File::create(path).map_err(|error| format!("cannot write {}: {error}", path.display()))?;
        Ok(Self { file, is_empty: true, written: Ok(()) })
    }

    fn add(&mut self, derivation: &Derivation) {
        let separator = if std::mem::take(&mut self.is_empty) { "" } else { "\n(reset)\n" };
        if self.written.is_ok() {
            self.written = write!(self.file, "{separator}{}", derivation.certificate());
        }
    }
}

fn configured(arguments: &Arguments) -> Interpreter<'static> {
    let mut interpreter = Interpreter::new().seed(arguments.seed);
    if let Some(choose) = arguments.strategy {
        interpreter = choose(interpreter);
    }
    if let Some(count) = arguments.threads {
        interpreter = interpreter.threads(count);
    }
    if let Some(limit) = arguments.time_limit {
        interpreter = interpreter.time_limit(limit);
    }
    if let Some(ticks) = arguments.effort_limit {
        interpreter = interpreter.effort_limit(ticks);
    }
    if let Some(bytes) = arguments.memory_limit {
        interpreter = interpreter.memory_limit(bytes);
    }
    if let Some(path) = &arguments.checkpoint {
        interpreter = interpreter.checkpoint(path);
    }
    if let Some(fraction) = arguments.gap {
        interpreter = interpreter.gap(fraction);
    }
    if let Some(amount) = &arguments.absolute_gap {
        interpreter = interpreter.absolute_gap(amount);
    }
    if let Some((limit, deadline)) =
        arguments.total_time_limit.and_then(|limit| Some((limit, Instant::now().checked_add(limit)?)))
    {
        interpreter = interpreter.deadline(deadline);
        std::thread::spawn(move || {
            std::thread::sleep(limit.saturating_add(GRACE));
            let _ = say("timeout\n");
            std::process::exit(0);
        });
    }
    if arguments.trace || arguments.certificate.is_some() {
        interpreter = interpreter.traced();
    }
    if arguments.json { interpreter.json() } else { interpreter }
}

#[cfg(feature = "mpi")]
fn solve_on_cluster(arguments: &Arguments) -> Result<usize, String> {
    let cluster = gomt::Cluster::join_with(|rank| {
        if rank > 0 {
            interrupt::leave_to_rank_0();
        }
    });
    match cluster.map_err(|error| error.to_string())? {
        Some(cluster) => solve(arguments, |interpreter| interpreter.distributed(&cluster)),
        None => Ok(0),
    }
}

#[cfg(not(feature = "mpi"))]
fn solve_on_cluster(_: &Arguments) -> Result<usize, String> {
    Err("--mpi needs a gomt that was built with the feature `mpi`, as by `--features cli,mpi`".to_owned())
}

/// Gives the number of errors in the script.
fn solve(
    arguments: &Arguments,
    distribute: impl FnOnce(Interpreter<'static>) -> Interpreter<'static>,
) -> Result<usize, String> {
    let input: Box<dyn BufRead> = match &arguments.file {
        Some(path) => formats::open(path).map_err(|error| error.to_string())?,
        None => Box::new(io::stdin().lock()),
    };
    let certificates = match &arguments.certificate {
        Some(path) => Some(Rc::new(RefCell::new(Certificates::create(path, arguments.file.as_deref())?))),
        None => None,
    };
    let format = arguments.format.or(arguments.file.as_ref().map(Format::of)).unwrap_or(Format::SmtLib);
    let is_script = format == Format::SmtLib;
    let (proofs, is_conversation, shows_trace) =
        (certificates.clone(), arguments.file.is_none() && is_script, arguments.trace);
    // Lines that are printed during the search would run into the status line.
    let is_streamed = matches!(format, Format::Wcnf | Format::Opb | Format::FlatZinc) && !arguments.json;
    let shows_status = !(arguments.is_verbose || is_streamed && io::stdout().is_terminal());
    verbose::install(arguments.is_verbose);
    let mut status_line: Option<StatusLine> = None;
    interrupt::install();
    let mut interpreter = distribute(configured(arguments)).on_event(move |event| match event {
        Event::Started(token) => {
            interrupt::search_started(token, is_conversation);
            if !is_script {
                interrupt::cancel_at_termination(token);
            }
            status_line = shows_status.then(StatusLine::start).flatten();
        }
        Event::Progress { best, bound, .. } => status_line.iter().for_each(|line| line.show(best, bound)),
        Event::Finished => {
            interrupt::search_finished();
            status_line = None;
        }
        Event::Derived(derivation) => {
            if shows_trace {
                tell(derivation.to_string().trim_end());
            }
            proofs.iter().for_each(|proofs| proofs.borrow_mut().add(derivation));
        }
        Event::Note(note) => tell(&format!("note: {note}")),
        _ => {}
    });
    let mut complaints: Vec<u8> = Vec::new();
    if interpreter.run(arguments.preamble.as_bytes(), &mut complaints).is_ok_and(|errors| errors > 0) {
        return Err(format!(
            "among the NAME=VALUE arguments: {}",
            String::from_utf8_lossy(&complaints).trim_end()
        ));
    }
    let errors = if is_script {
        interpreter.run(input, io::stdout()).and_then(|errors| {
            let last: &[u8] = if arguments.shows_statistics { b"(get-info :all-statistics)" } else { b"" };
            interpreter.run(last, io::stdout()).map(|_| errors)
        })
    } else {
        let listing = Listing { shows_statistics: arguments.shows_statistics, ..arguments.listing };
        interpreter.answer(input, format, listing, io::stdout())
    };
    // Freeing a large problem node by node would only delay the end.
    std::mem::forget(interpreter);
    if let Some(Err(error)) =
        certificates.as_ref().map(|proofs| proofs.borrow()).as_ref().map(|proofs| &proofs.written)
    {
        return Err(format!("cannot write the certificate: {error}"));
    }
    match errors {
        // The reader has gone, as `head` does, and wants no complaint.
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(0),
        other => other.map_err(|error| error.to_string()),
    }
}
