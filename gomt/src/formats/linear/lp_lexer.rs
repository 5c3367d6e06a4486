//! The tokens and section headings of an LP file.

use super::Sense;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Name,
    Number,
    Sign,
    Relation(Sense),
    /// `->`.
    Implies,
    /// Any other single character.
    Mark,
    End,
}

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub begins_line: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Section {
    Minimize,
    Maximize,
    Constraints,
    /// Rows that follow from the others, and are left out.
    UserCuts,
    Bounds,
    General,
    Binary,
    SemiContinuous,
    Sets,
    /// One that states what a linear program cannot.
    Unsupported,
    End,
}

/// A heading comes before any that it begins with.
const HEADINGS: [(Section, &[&str]); 11] = [
    (Section::Unsupported, &["general constraints", "gencons", "pwlobj", "pwl", "multi - objectives"]),
    (Section::Minimize, &["minimize", "minimise", "minimum", "min"]),
    (Section::Maximize, &["maximize", "maximise", "maximum", "max"]),
    (Section::Constraints, &["subject to", "such that", "st", "s.t.", "st.", "lazy constraints"]),
    (Section::UserCuts, &["user cuts"]),
    (Section::Bounds, &["bounds", "bound"]),
    (Section::General, &["generals", "general", "gen", "integers", "integer"]),
    (Section::Binary, &["binaries", "binary", "bin"]),
    (Section::SemiContinuous, &["semi - continuous", "semis", "semi"]),
    (Section::Sets, &["sos"]),
    (Section::End, &["end"]),
];

/// It stands at `token`, and a copy looks ahead.
#[derive(Clone, Copy)]
pub(super) struct Lexer<'a> {
    pub token: Token<'a>,
    rest: &'a str,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut lexer = Self { token: Token { kind: Kind::End, text, begins_line: true }, rest: text };
        lexer.advance();
        lexer.token.begins_line = true;
        lexer
    }

    /// Moves on, and gives the token that it stood at.
    pub fn advance(&mut self) -> Token<'a> {
        let mut begins_line = false;
        loop {
            let code = self.rest.trim_start();
            begins_line |= self.rest[..self.rest.len() - code.len()].contains(['\n', '\r']);
            self.rest = code;
            if !code.starts_with('\\') {
                break;
            }
            self.rest = &code[code.find(['\n', '\r']).unwrap_or(code.len())..];
        }
        let (kind, length) = first_token(self.rest);
        let text;
        (text, self.rest) = self.rest.split_at(length);
        std::mem::replace(
            &mut self.token,
            Token { kind, text, begins_line: begins_line || kind == Kind::End },
        )
    }

    pub fn next_token(mut self) -> Token<'a> {
        self.advance();
        self.token
    }

    /// The heading that it stands at, wherever in a line that is, and a lexer that stands after that.
    pub fn heading(self) -> Option<(Section, Self)> {
        let after = |heading: &str| {
            let mut lexer = self;
            heading.split(' ').all(|word| lexer.advance().text.eq_ignore_ascii_case(word)).then_some(lexer)
        };
        let initial = self.token.text.bytes().next()?.to_ascii_lowercase();
        HEADINGS.iter().find_map(|(section, headings)| {
            let mut likely = headings.iter().filter(|heading| heading.as_bytes()[0] == initial);
            Some((*section, likely.find_map(|heading| after(heading))?))
        })
    }
}

fn first_token(text: &str) -> (Kind, usize) {
    let ends_name = |letter: char| letter.is_whitespace() || "+-*^<>=:\\".contains(letter);
    match text.as_bytes() {
        [] => (Kind::End, 0),
        [b'-', b'>', ..] => (Kind::Implies, 2),
        [b'+' | b'-', ..] => (Kind::Sign, 1),
        [b'<', b'=', ..] | [b'=', b'<', ..] => (Kind::Relation(Sense::AtMost), 2),
        [b'>', b'=', ..] | [b'=', b'>', ..] => (Kind::Relation(Sense::AtLeast), 2),
        [b'=', b'=', ..] => (Kind::Relation(Sense::Equal), 2),
        [b'<', ..] => (Kind::Relation(Sense::AtMost), 1),
        [b'>', ..] => (Kind::Relation(Sense::AtLeast), 1),
        [b'=', ..] => (Kind::Relation(Sense::Equal), 1),
        [b'*' | b'^' | b':' | b'[' | b']' | b',' | b';' | b'/', ..] => (Kind::Mark, 1),
        bytes @ [b'0'..=b'9' | b'.', ..] => {
            let digits = |from: usize| {
                from + bytes[from..].iter().take_while(|byte| byte.is_ascii_digit() || **byte == b'.').count()
            };
            let mantissa = digits(0);
            match bytes[mantissa..] {
                [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => {
                    (Kind::Number, digits(mantissa + 2))
                }
                _ => (Kind::Number, mantissa),
            }
        }
        _ => (Kind::Name, text.find(ends_name).unwrap_or(text.len())),
    }
}
