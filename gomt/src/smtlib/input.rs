//! Cuts a stream into commands, and reads no further than the end of each.

use std::io::{self, BufRead};

use super::{MAX_DEPTH, MAX_SIZE};
use crate::error::Error;
use crate::syntax::{Fault, is_delimiter};

const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

#[derive(Clone, Copy)]
pub(super) struct Place {
    pub line: usize,
    column: usize,
    is_after_return: bool,
}

impl Place {
    /// A line ends with LF, CR or both.
    fn after(mut self, bytes: &[u8]) -> Self {
        for &byte in bytes {
            match byte {
                b'\n' if self.is_after_return => {}
                b'\n' | b'\r' => (self.line, self.column) = (self.line + 1, 1),
                _ => self.column += usize::from(byte & 0xC0 != 0x80),
            }
            self.is_after_return = byte == b'\r';
        }
        self
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Within {
    Code,
    Comment,
    /// A string or a quoted symbol, which this byte ends.
    Quotes(u8),
}

pub(super) enum Piece {
    /// A list, or stray text that stands where a list should.
    Command,
    /// Input that cannot be read on from.
    Refused(Error),
    End,
}

pub(super) struct Commands<R> {
    input: R,
    /// The last command, and where it began.
    pub text: Vec<u8>,
    pub place: Place,
}

impl<R: BufRead> Commands<R> {
    pub fn new(input: R) -> Self {
        Self { input, text: Vec::new(), place: Place { line: 1, column: 1, is_after_return: false } }
    }

    /// A mistake in the last command.
    pub fn locate(&self, Fault { at, cause }: Fault) -> Error {
        let Place { line, column, .. } = self.place.after(&self.text[..at.min(self.text.len())]);
        Error::Syntax { line, column, cause }
    }

    pub fn next(&mut self) -> io::Result<Piece> {
        self.place = self.place.after(&self.text);
        self.text.clear();
        self.skip_blanks()?;
        let refusal = self.take_command()?;
        Ok(match (refusal, self.text.as_slice()) {
            (Some(fault), _) => Piece::Refused(self.locate(fault)),
            (_, []) => Piece::End,
            (_, [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..]) => Piece::Refused(
                self.locate(Fault { at: 0, cause: "this file is in UTF-16; save it as UTF-8".to_owned() }),
            ),
            _ => Piece::Command,
        })
    }

    fn available(input: &mut R) -> io::Result<&[u8]> {
        while input.fill_buf().is_err_and(|error| error.kind() == io::ErrorKind::Interrupted) {}
        input.fill_buf()
    }

    fn skip_blanks(&mut self) -> io::Result<()> {
        let (mut in_comment, mut marked): (bool, usize) = (false, 0);
        while let Some(&byte) = Self::available(&mut self.input)?.first() {
            if !in_comment && byte == BYTE_ORDER_MARK[marked] {
                marked = (marked + 1) % BYTE_ORDER_MARK.len();
            } else if marked == 0 && (in_comment || byte <= b' ' || byte == b';') {
                in_comment = byte == b';' || (in_comment && !matches!(byte, b'\n' | b'\r'));
                self.place = self.place.after(&[byte]);
            } else {
                break;
            }
            self.input.consume(1);
        }
        self.text.extend(&BYTE_ORDER_MARK[..marked]);
        Ok(())
    }

    /// A command that the input ends in is left to the parser, which knows what is missing.
    fn take_command(&mut self) -> io::Result<Option<Fault>> {
        let (mut depth, mut within): (usize, Within) = (0, Within::Code);
        loop {
            let buffer = Self::available(&mut self.input)?;
            let buffer: &[u8] = &buffer[..buffer.len().min(1 << 20)];
            let mut end: Option<usize> = buffer.is_empty().then_some(0);
            for (offset, &byte) in buffer.iter().enumerate() {
                match (within, byte) {
                    (Within::Code, _) if !is_delimiter(byte) => {}
                    (Within::Code, _) if depth == 0 && self.text.len() + offset > 0 => end = Some(offset),
                    (Within::Code, b'(') if depth == MAX_DEPTH => {
                        self.text.extend(&buffer[..offset]);
                        let cause = format!("terms may be nested at most {MAX_DEPTH} deep");
                        return Ok(Some(Fault { at: self.text.len(), cause }));
                    }
                    (Within::Code, b'(') => depth += 1,
                    (Within::Code, b')') if depth <= 1 => end = Some(offset + 1),
                    (Within::Code, b')') => depth -= 1,
                    (Within::Code, b';') => within = Within::Comment,
                    (Within::Code, b'"' | b'|') => within = Within::Quotes(byte),
                    (Within::Comment, b'\n' | b'\r') => within = Within::Code,
                    (Within::Quotes(closer), _) if byte == closer => within = Within::Code,
                    _ => {}
                }
                if end.is_some() {
                    break;
                }
            }
            let taken = end.unwrap_or(buffer.len());
            if self.text.len() + taken > MAX_SIZE {
                let cause = format!("a command may be at most {} MB long", MAX_SIZE / 1_000_000);
                return Ok(Some(Fault { at: 0, cause }));
            }
            self.text.extend(&buffer[..taken]);
            self.input.consume(taken);
            if end.is_some() {
                return Ok(None);
            }
        }
    }
}
