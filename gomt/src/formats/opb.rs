//! OPB, the format of the pseudo-Boolean competitions, with products and with the older `+2*x1`.

use rustc_hash::FxHashMap;

use super::draft::{Draft, Literals};
use super::source::{LineCounter, Parsed, end_of, expected, fail, legible, lines, number};
use crate::term::Expr;
use crate::value::Real;

pub(super) fn read(text: &str) -> Parsed<Draft> {
    let code = lines(text).filter(|line| !line.trim_start().starts_with('*'));
    let mut tokens = code.flat_map(tokens);
    let next = || tokens.next().unwrap_or(end_of(text));
    Reader { draft: Draft::default(), variables: FxHashMap::default(), token: text, next }.read(text)
}

/// Numbers, names with any `~`, relations, and single marks. Space between them is optional.
fn tokens(mut rest: &str) -> impl Iterator<Item = &str> {
    let is_relation = |letter: char| "<>=≤≥".contains(letter);
    let ends_name =
        move |letter: char| letter.is_whitespace() || "+-*;:~".contains(letter) || is_relation(letter);
    std::iter::from_fn(move || {
        rest = rest.trim_start();
        let first = rest.chars().next()?;
        let after = &rest[first.len_utf8()..];
        let length = match first {
            '*' | ';' | ':' => Some(0),
            '+' | '-' | '0'..='9' => after.find(|letter: char| !letter.is_ascii_digit() && letter != '.'),
            _ if is_relation(first) => after.find(|letter| !is_relation(letter)),
            _ => after.find(ends_name),
        };
        let token;
        (token, rest) = rest.split_at(first.len_utf8() + length.unwrap_or(after.len()));
        Some(token)
    })
}

fn is_literal(token: &str) -> bool {
    token
        .strip_prefix('~')
        .unwrap_or(token)
        .starts_with(|letter: char| letter.is_alphabetic() || letter == '_')
}

struct Reader<'a, F> {
    draft: Draft,
    /// Each with its negative and its positive literal as 0 or 1, once a sum has needed them.
    variables: FxHashMap<&'a str, (Literals, [Option<Expr>; 2])>,
    token: &'a str,
    next: F,
}

impl<'a, F: FnMut() -> &'a str> Reader<'a, F> {
    fn advance(&mut self) -> &'a str {
        std::mem::replace(&mut self.token, (self.next)())
    }

    fn expect(&mut self, mark: &str) -> Parsed<()> {
        let token = self.advance();
        if token == mark { Ok(()) } else { expected(&format!("`{mark}`"), token) }
    }

    fn read(mut self, text: &str) -> Parsed<Draft> {
        self.advance();
        if self.token.is_empty() {
            self.draft.notes.push("the file has no objective and no constraints".to_owned());
        }
        if self.token == "soft" {
            return fail(self.token, "this file is WBO, whose soft constraints are not read");
        }
        if matches!(self.token, "min" | "max") {
            let maximizes = self.advance() == "max";
            self.expect(":")?;
            let sum = self.sum()?;
            self.expect(";")?;
            self.draft.optimize("objective", sum, maximizes);
        }
        let mut counter = LineCounter::new(text);
        while !self.token.is_empty() {
            let label = counter.label(self.token);
            let sum = self.sum()?;
            let relate: fn(&Expr, &Expr) -> Expr = match self.advance() {
                ">=" | "≥" => |sum, limit| limit.le(sum),
                "<=" | "≤" => Expr::le,
                "=" => Expr::equals,
                other => return expected("a term, `>=`, `<=` or `=`", other),
            };
            let limit = self.number()?;
            let limit = self.draft.number(limit);
            self.expect(";")?;
            self.draft.require(&label, relate(&sum, &limit));
        }
        Ok(self.draft)
    }

    /// A sign may stand apart from its digits, and before a literal it stands for 1 or -1.
    fn number(&mut self) -> Parsed<Real> {
        let token = self.advance();
        if !matches!(token, "+" | "-") {
            return number(token);
        }
        let size = if is_literal(self.token) { Real::ONE } else { number(self.advance())? };
        Ok(if token == "-" { -size } else { size })
    }

    fn sum(&mut self) -> Parsed<Expr> {
        let mut terms = Vec::new();
        while self.token.starts_with(|letter: char| letter.is_ascii_digit() || "+-".contains(letter)) {
            let coefficient = self.number()?;
            let mut factors = Vec::new();
            while is_literal(self.token) || self.token == "*" {
                if self.token == "*" {
                    self.advance();
                }
                factors.push(self.advance());
            }
            let product = match factors[..] {
                [literal] => self.indicator(literal)?,
                _ => {
                    let literals = factors.into_iter().map(|literal| self.literal(literal));
                    Expr::all(literals.collect::<Parsed<Vec<_>>>()?).indicator()
                }
            };
            terms.push(self.draft.scaled(coefficient, &product));
        }
        Ok(Expr::sum(terms))
    }

    fn entry(&mut self, literal: &'a str) -> Parsed<(&Expr, &mut Option<Expr>)> {
        if !is_literal(literal) {
            return expected("a variable", literal);
        }
        let name = legible(literal.strip_prefix('~').unwrap_or(literal))?;
        let (literals, indicators) = self
            .variables
            .entry(name)
            .or_insert_with(|| (Literals::new(&mut self.draft, name), [None, None]));
        let is_positive = name.len() == literal.len();
        Ok((literals.get(is_positive), &mut indicators[usize::from(is_positive)]))
    }

    fn literal(&mut self, literal: &'a str) -> Parsed<Expr> {
        Ok(self.entry(literal)?.0.clone())
    }

    fn indicator(&mut self, literal: &'a str) -> Parsed<Expr> {
        let (literal, indicator) = self.entry(literal)?;
        Ok(indicator.get_or_insert_with(|| literal.indicator()).clone())
    }
}
