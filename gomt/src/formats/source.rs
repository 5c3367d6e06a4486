//! A file's bytes, and mistakes in its text.

use std::fmt::Display;
use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;

use crate::error::Error;
use crate::smtlib::MAX_SIZE;
use crate::value::Real;

/// How many characters of a word an error repeats.
const SHOWN: usize = 60;

fn unreadable(path: &Path, cause: impl Display) -> Error {
    Error::Unreadable { path: path.to_owned(), cause: cause.to_string() }
}

fn too_long(path: &Path) -> Error {
    unreadable(path, format!("a file may be at most {} MB long", MAX_SIZE / 1_000_000))
}

/// The bytes of a file, unpacked if its name ends in `.gz`.
///
/// # Errors
/// [`Error::Unreadable`].
pub fn open(path: &Path) -> Result<Box<dyn BufRead>, Error> {
    const BUFFER: usize = 1 << 16;
    let file = File::open(path).map_err(|error| unreadable(path, error))?;
    match file.metadata() {
        Ok(metadata) if metadata.is_dir() => Err(unreadable(path, "it is a folder")),
        Ok(metadata) if metadata.len() > MAX_SIZE as u64 => Err(too_long(path)),
        _ if path.extension().is_some_and(|suffix| suffix.eq_ignore_ascii_case("gz")) => {
            Ok(Box::new(BufReader::with_capacity(BUFFER, MultiGzDecoder::new(file))))
        }
        _ => Ok(Box::new(BufReader::with_capacity(BUFFER, file))),
    }
}

pub(super) fn contents(path: &Path) -> Result<Vec<u8>, Error> {
    drain(open(path)?, path)
}

/// All of `input`, which errors call `path`.
pub(super) fn drain(input: impl Read, path: &Path) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    input.take(MAX_SIZE as u64 + 1).read_to_end(&mut bytes).map_err(|error| unreadable(path, error))?;
    if bytes.len() > MAX_SIZE { Err(too_long(path)) } else { Ok(bytes) }
}

/// What is wrong at some place in a text.
pub(super) struct Mistake {
    /// The address of the place. Readers pass slices of the text around, and need keep no count of lines.
    pub address: usize,
    cause: String,
}

pub(super) type Parsed<T> = Result<T, Mistake>;

impl Mistake {
    /// `place` is a slice of the text.
    pub fn at(place: &str, cause: impl Into<String>) -> Self {
        Self { address: place.as_ptr().addr(), cause: cause.into() }
    }

    pub fn locate(self, text: &str) -> Error {
        let before = text.get(..self.address.wrapping_sub(text.as_ptr().addr())).unwrap_or(text);
        let line_start = before.rfind(['\n', '\r']).map_or(0, |end| end + 1);
        let column = 1 + before[line_start..].chars().count();
        Error::Syntax { line: 1 + line_ends(before), column, cause: self.cause }
    }
}

/// A line ends in LF, CRLF or CR.
fn line_ends(text: &str) -> usize {
    let bytes = text.as_bytes();
    let ends_line = |at: usize| bytes[at] == b'\n' || bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n');
    (0..bytes.len()).filter(|&at| ends_line(at)).count()
}

/// The lines that are not blank.
pub(super) fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.split(['\n', '\r']).filter(|line| !line.trim_start().is_empty())
}

/// Gives the lines of places that are asked for in order, in linear time overall.
pub(super) struct LineCounter<'a> {
    rest: &'a str,
    line: usize,
}

impl<'a> LineCounter<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { rest: text, line: 1 }
    }

    /// As in `line 3`.
    pub fn label(&mut self, place: &str) -> String {
        let distance = place.as_ptr().addr().saturating_sub(self.rest.as_ptr().addr());
        if let Some((passed, rest)) = self.rest.split_at_checked(distance) {
            self.line += line_ends(passed);
            self.rest = rest;
        }
        format!("line {}", self.line)
    }
}

/// The empty slice just after `text`.
pub(super) fn end_of(text: &str) -> &str {
    &text[text.len()..]
}

pub(super) fn fail<T>(place: &str, cause: impl Into<String>) -> Parsed<T> {
    Err(Mistake::at(place, cause))
}

/// `found` is empty at the end of a line or of the file.
pub(super) fn expected<T>(what: &str, found: &str) -> Parsed<T> {
    if found.is_empty() {
        return fail(found, format!("expected {what}, and found nothing more"));
    }
    let shown: String = found.chars().take(SHOWN).collect();
    fail(found, format!("expected {what}, and found `{}`", shown.replace(char::is_control, "?")))
}

pub(super) fn number(word: &str) -> Parsed<Real> {
    Real::from_decimal(word).map_or_else(|| expected("a number", word), Ok)
}

/// Two names that are not UTF-8 could come to read as one.
pub(super) fn legible(name: &str) -> Parsed<&str> {
    if name.contains(char::REPLACEMENT_CHARACTER) {
        return fail(name, format!("the name `{name}` is not UTF-8; save the file as UTF-8"));
    }
    Ok(name)
}
