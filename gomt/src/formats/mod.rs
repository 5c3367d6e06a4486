//! Reads the files of other communities: MPS, CPLEX LP, WCNF, DIMACS CNF, OPB and FlatZinc.
//!
//! [`read`] makes a [`Problem`] of a file. An [`Instance`] also takes text from memory, or a file whose
//! name does not tell its [`Format`], and has the reader's notes. Decimals are exact.

#[cfg(feature = "cli")]
mod answer;
mod dimacs;
mod draft;
mod flatzinc;
mod linear;
mod opb;
mod source;

use std::fmt;
use std::path::Path;
use std::str::FromStr;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use answer::Listing;
#[doc(hidden)]
pub use source::open;

use crate::error::Error;
use crate::problem::{Problem, Spec};
use crate::smtlib::{self, Constants, Declarations};
use crate::term::Expr;

/// The problem in a file, whose suffix tells its [`Format`]. A file that ends in `.gz` is unpacked.
///
/// ```no_run
/// let best = gomt::formats::read("blend.mps")?.solve()?.optimum()?;
/// println!("{} tonnes of ore, at a cost of {}", best["ORE"], best.objective());
/// # Ok::<(), gomt::Error>(())
/// ```
///
/// # Errors
/// [`Error::Unreadable`], or [`Error::Syntax`] with the line, column and cause of the first mistake.
pub fn read(path: impl AsRef<Path>) -> Result<Problem<Constants>, Error> {
    Ok(Instance::open(&path, Format::of(&path))?.problem())
}

/// A kind of file. It parses from its suffix, such as `mps`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// `.smt2`, as [`smtlib::load`] reads it.
    SmtLib,
    /// `.mps`, fixed or free.
    Mps,
    /// `.lp`, CPLEX's.
    Lp,
    /// `.wcnf`, with a `p` line or with `h` before each hard clause.
    Wcnf,
    /// `.cnf`, DIMACS.
    Cnf,
    /// `.opb`, linear or with products.
    Opb,
    /// `.fzn` or `.fzn.json`, as text or as JSON.
    FlatZinc,
}

const SUFFIXES: [(&str, Format); 8] = [
    ("smt2", Format::SmtLib),
    ("mps", Format::Mps),
    ("lp", Format::Lp),
    ("wcnf", Format::Wcnf),
    ("cnf", Format::Cnf),
    ("opb", Format::Opb),
    ("fzn", Format::FlatZinc),
    ("fzn.json", Format::FlatZinc),
];

impl Format {
    /// What the suffix says, in either case and before any `.gz`. Any other file is SMT-LIB.
    pub fn of(path: impl AsRef<Path>) -> Self {
        let name = path.as_ref().to_string_lossy().to_lowercase();
        let name = name.strip_suffix(".gz").unwrap_or(&name);
        let has = |suffix: &str| name.strip_suffix(suffix).is_some_and(|stem| stem.ends_with('.'));
        SUFFIXES.iter().find(|entry| has(entry.0)).map_or(Self::SmtLib, |entry| entry.1)
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = SUFFIXES.iter().find(|entry| entry.0.eq_ignore_ascii_case(name));
        found.map(|entry| entry.1).ok_or_else(|| {
            let known = SUFFIXES.map(|entry| entry.0).join(", ");
            Error::invalid(name, format!("there is no such format; choose among {known}"))
        })
    }
}

/// A file that has been read.
///
/// ```
/// use gomt::formats::{Format, Instance};
///
/// let text = "Maximize\n 3 x + 2 y\nSubject To\n room: x + y <= 4.5\nBounds\n x <= 1\nEnd";
/// let best = Instance::parse(text, Format::Lp)?.problem().solve()?.optimum()?;
/// assert_eq!((best["y"].to_string(), best.objective().to_string()), ("7/2".into(), "10".into()));
/// # Ok::<(), gomt::Error>(())
/// ```
#[derive(Clone)]
pub struct Instance {
    format: Format,
    spec: Spec,
    /// What a FlatZinc model asks to be shown. Other formats show every variable.
    outputs: Vec<flatzinc::Output>,
    notes: Vec<String>,
}

impl Instance {
    /// Reads a file, and unpacks it if its name ends in `.gz`.
    ///
    /// # Errors
    /// As [`read`].
    pub fn open(path: impl AsRef<Path>, format: Format) -> Result<Self, Error> {
        Self::parse(source::contents(path.as_ref())?, format)
    }

    /// Reads what a file holds.
    ///
    /// # Errors
    /// [`Error::Syntax`], with the line, column and cause of the first mistake.
    pub fn parse(contents: impl AsRef<[u8]>, format: Format) -> Result<Self, Error> {
        let reader = match format {
            Format::SmtLib => {
                let spec = Spec::clone(&smtlib::load(contents)?.spec);
                return Ok(Self { format, spec, outputs: Vec::new(), notes: Vec::new() });
            }
            Format::Mps => linear::read_mps,
            Format::Lp => linear::read_lp,
            Format::Wcnf => dimacs::read_wcnf,
            Format::Cnf => dimacs::read_cnf,
            Format::Opb => opb::read,
            Format::FlatZinc => flatzinc::read,
        };
        let text = encoding_rs::UTF_8.decode(contents.as_ref()).0;
        Ok(reader(&text).map_err(|mistake| mistake.locate(&text))?.finish(format))
    }

    /// What the file's author should know, such as that a part of it was left out.
    #[must_use]
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The problem. Its values are the file's variables, by name, and FlatZinc's output arrays.
    #[must_use]
    pub fn problem(&self) -> Problem<Constants> {
        let variables = self.spec.variables.iter().map(|variable| (variable.name().into(), variable.clone()));
        let outputs = self.outputs.iter().filter_map(|output| Some((output.name.clone(), output.term()?)));
        let named: crate::Map<String, Expr> = variables.chain(outputs).collect();
        Problem { spec: self.spec.clone().into(), vars: Declarations(named).into() }
    }
}

impl fmt::Debug for Instance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Instance")
            .field("format", &self.format)
            .field("notes", &self.notes)
            .finish_non_exhaustive()
    }
}
