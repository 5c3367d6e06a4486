//! The tokens of FlatZinc, among which are those of JSON.

use crate::formats::source::{Parsed, expected, fail, legible};
use crate::value::Real;

/// How deep annotations may nest. It bounds the readers' recursion.
const MAX_DEPTH: usize = 200;

/// It stands at `token`, which is empty at the end. A copy looks ahead.
#[derive(Clone, Copy)]
pub(super) struct Lexer<'a> {
    pub token: &'a str,
    rest: &'a str,
    depth: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut lexer = Self { token: text, rest: text, depth: 0 };
        lexer.advance();
        lexer
    }

    /// Moves on, and gives the token that it stood at.
    pub fn advance(&mut self) -> &'a str {
        self.rest = self.rest.trim_start();
        while self.rest.starts_with('%') {
            self.rest = self.rest[self.rest.find(['\n', '\r']).unwrap_or(self.rest.len())..].trim_start();
        }
        let token;
        (token, self.rest) = self.rest.split_at(token_length(self.rest));
        std::mem::replace(&mut self.token, token)
    }

    pub fn skip(&mut self, mark: &str) -> bool {
        let is_there = self.token == mark;
        if is_there {
            self.advance();
        }
        is_there
    }

    pub fn expect(&mut self, mark: &str) -> Parsed<()> {
        if self.skip(mark) { Ok(()) } else { expected(&format!("`{mark}`"), self.token) }
    }

    pub fn is_at_name(&self) -> bool {
        self.token.starts_with(|letter: char| letter.is_alphabetic() || letter == '_' || letter == '\'')
    }

    pub fn is_at_number(&self) -> bool {
        self.token.starts_with(|letter: char| letter.is_ascii_digit() || letter == '-' || letter == '+')
    }

    pub fn name(&mut self) -> Parsed<&'a str> {
        if self.is_at_name() { legible(self.advance()) } else { expected("a name", self.token) }
    }

    /// What is between the quotes, with any escapes as they stand.
    pub fn string(&mut self) -> Parsed<&'a str> {
        let token = self.advance();
        token
            .strip_prefix('"')
            .and_then(|rest| rest.strip_suffix('"'))
            .map_or_else(|| expected("a string", token), Ok)
    }

    pub fn number(&mut self) -> Parsed<Real> {
        let token = self.advance();
        let in_base = |prefix: &str, base: u32| {
            let size = Real::from(
                u64::from_str_radix(token.trim_start_matches('-').strip_prefix(prefix)?, base).ok()?,
            );
            Some(if token.starts_with('-') { -size } else { size })
        };
        let number = Real::from_decimal(token).or_else(|| in_base("0x", 16)).or_else(|| in_base("0o", 8));
        number.map_or_else(|| expected("a number", token), Ok)
    }

    /// Items between brackets, with commas between them and perhaps after the last.
    pub fn list<T>(
        &mut self,
        [open, close]: [&str; 2],
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        if self.depth == MAX_DEPTH {
            return fail(self.token, format!("brackets may nest at most {MAX_DEPTH} deep"));
        }
        self.expect(open)?;
        self.depth += 1;
        let mut items = Vec::new();
        while !self.skip(close) {
            items.push(item(self)?);
            if !self.skip(",") && self.token != close {
                return expected(&format!("`,` or `{close}`"), self.token);
            }
        }
        self.depth -= 1;
        Ok(items)
    }

    /// Passes one token, or a bracket with all that it holds.
    pub fn pass(&mut self) -> Parsed<()> {
        let (first, mut depth) = (self.token, 0_usize);
        loop {
            match self.advance() {
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" | "" if depth == 0 => return expected("a value", first),
                ")" | "]" | "}" => depth -= 1,
                "" => return fail(first, "the file ends before this bracket is closed"),
                _ => {}
            }
            if depth == 0 {
                return Ok(());
            }
        }
    }
}

fn token_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let is_in_word = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii();
    let is_digit_at = |at: usize| bytes.get(at).is_some_and(u8::is_ascii_digit);
    let end =
        |goes_on: &dyn Fn(usize) -> bool| (1..bytes.len()).find(|&at| !goes_on(at)).unwrap_or(bytes.len());
    match *bytes {
        [] => 0,
        [b':', b':', ..] | [b'.', b'.', ..] => 2,
        [quote @ (b'"' | b'\''), ..] => {
            let mut is_escaped = false;
            let closes = |&byte: &u8| {
                let closes = byte == quote && !is_escaped;
                is_escaped = byte == b'\\' && !is_escaped;
                closes
            };
            bytes[1..].iter().position(closes).map_or(1, |last| last + 2)
        }
        [b'0'..=b'9' | b'-' | b'+', ..] => end(&|at| match bytes[at] {
            b'.' => is_digit_at(at + 1),
            b'-' | b'+' => matches!(bytes[at - 1], b'e' | b'E'),
            byte => is_in_word(byte),
        }),
        [first, ..] if is_in_word(first) => end(&|at| is_in_word(bytes[at])),
        _ => 1,
    }
}
