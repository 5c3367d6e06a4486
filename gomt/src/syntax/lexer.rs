//! Splits bytes into SMT-LIB's tokens. Only symbols and strings need to be text.

/// A mistake at a byte offset.
#[derive(Debug)]
pub(crate) struct Fault {
    pub at: usize,
    pub cause: String,
}

pub(crate) type Parsed<T> = Result<T, Fault>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Token<'a> {
    Open,
    Close,
    /// A symbol, a keyword or a number.
    Word(&'a [u8]),
    /// What stood between bars.
    Quoted(&'a [u8]),
    /// What stood between double quotes, still escaped.
    Text(&'a [u8]),
    End,
}

#[derive(Clone)]
pub(crate) struct Lexer<'a> {
    source: &'a [u8],
    position: usize,
    /// Where the last token began.
    pub start: usize,
}

pub(crate) fn is_delimiter(byte: u8) -> bool {
    byte <= b' ' || matches!(byte, b'(' | b')' | b';' | b'"' | b'|')
}

impl<'a> Lexer<'a> {
    pub fn new(source: &'a [u8]) -> Self {
        Self { source, position: 0, start: 0 }
    }

    /// A mistake at the last token.
    pub fn fail<T>(&self, cause: impl Into<String>) -> Parsed<T> {
        Err(Fault { at: self.start, cause: cause.into() })
    }

    pub fn expected<T>(&self, wanted: &str) -> Parsed<T> {
        const SHOWN: usize = 40;
        let found = String::from_utf8_lossy(&self.source[self.start..self.position.min(self.start + SHOWN)]);
        self.fail(if found.is_empty() {
            format!("expected {wanted}, but the input ends")
        } else {
            format!("expected {wanted}, found `{found}`")
        })
    }

    fn advance_to(&mut self, stops: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = &self.source[self.position..];
        let length = rest.iter().position(|&byte| stops(byte)).unwrap_or(rest.len());
        self.position += length;
        &rest[..length]
    }

    fn skip_blanks(&mut self) {
        self.advance_to(|byte| byte > b' ');
        while self.source.get(self.position) == Some(&b';') {
            self.advance_to(|byte| matches!(byte, b'\n' | b'\r'));
            self.advance_to(|byte| byte > b' ');
        }
    }

    /// Takes what is left up to `closer`, and `closer` too.
    fn close_with(&mut self, closer: u8) -> Parsed<()> {
        self.advance_to(|byte| byte == closer);
        if self.position == self.source.len() {
            return self.fail(format!("this {} is never closed", char::from(closer)));
        }
        self.position += 1;
        Ok(())
    }

    pub fn next(&mut self) -> Parsed<Token<'a>> {
        self.skip_blanks();
        self.start = self.position;
        let Some(&first) = self.source.get(self.position) else { return Ok(Token::End) };
        if !is_delimiter(first) {
            return Ok(Token::Word(self.advance_to(is_delimiter)));
        }
        self.position += 1;
        match first {
            b'(' => return Ok(Token::Open),
            b')' => return Ok(Token::Close),
            _ => self.close_with(first)?,
        }
        while first == b'"' && self.source.get(self.position) == Some(&b'"') {
            self.position += 1;
            self.close_with(first)?;
        }
        let inside: &[u8] = &self.source[self.start + 1..self.position - 1];
        Ok(if first == b'"' { Token::Text(inside) } else { Token::Quoted(inside) })
    }

    pub fn peek(&self) -> Parsed<Token<'a>> {
        self.clone().next()
    }

    /// Where the next token begins.
    pub fn ahead(&mut self) -> usize {
        self.skip_blanks();
        self.position
    }

    fn takes(&mut self, byte: u8) -> bool {
        self.skip_blanks();
        let is_there = self.source.get(self.position) == Some(&byte);
        if is_there {
            self.start = self.position;
            self.position += 1;
        }
        is_there
    }

    /// Takes a `(` if one is next.
    pub fn opens(&mut self) -> bool {
        self.takes(b'(')
    }

    /// Takes a `)` if one is next.
    pub fn closes(&mut self) -> bool {
        self.takes(b')')
    }

    pub fn open(&mut self) -> Parsed<()> {
        if self.next()? == Token::Open { Ok(()) } else { self.expected("`(`") }
    }

    pub fn close(&mut self) -> Parsed<()> {
        if self.next()? == Token::Close { Ok(()) } else { self.expected("`)`") }
    }

    pub fn symbol(&mut self) -> Parsed<&'a [u8]> {
        match self.next()? {
            Token::Word(word) if !matches!(word[0], b'0'..=b'9' | b':' | b'#') => Ok(word),
            Token::Quoted(name) => Ok(name),
            _ => self.expected("a symbol"),
        }
    }

    /// The next keyword without its colon, or `None` after taking a `)`.
    pub fn keyword_or_close(&mut self) -> Parsed<Option<&'a [u8]>> {
        match self.next()? {
            Token::Word([b':', name @ ..]) => Ok(Some(name)),
            Token::Close => Ok(None),
            _ => self.expected("a keyword such as `:id`, or `)`"),
        }
    }

    pub fn numeral<T: std::str::FromStr>(&mut self) -> Parsed<T> {
        let parsed: Option<T> = if let Token::Word(word) = self.next()? {
            str::from_utf8(word).ok().and_then(|text| text.parse().ok())
        } else {
            None
        };
        parsed.map_or_else(|| self.expected("a small whole number"), Ok)
    }

    /// Items up to the `)` of a list whose `(` has been taken.
    pub fn until_close<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items: Vec<T> = Vec::new();
        while !self.closes() {
            items.push(item(self)?);
        }
        Ok(items)
    }

    pub fn list<T>(&mut self, item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.open()?;
        self.until_close(item)
    }

    /// Passes over one token or list, and gives its source.
    pub fn skip(&mut self) -> Parsed<&'a [u8]> {
        let begin = self.ahead();
        let mut depth: usize = 0;
        loop {
            match self.next()? {
                Token::Open => depth += 1,
                Token::Close if depth > 0 => depth -= 1,
                Token::Close | Token::End => return self.expected("a value"),
                _ => {}
            }
            if depth == 0 {
                return Ok(&self.source[begin..self.position]);
            }
        }
    }

    /// Passes over an attribute's value, if it has one.
    pub fn skip_value(&mut self) -> Parsed<()> {
        if !matches!(self.peek()?, Token::Close | Token::Word([b':', ..])) {
            self.skip()?;
        }
        Ok(())
    }

    /// The text from `begin` to here.
    pub fn source_from(&self, begin: usize) -> std::sync::Arc<str> {
        String::from_utf8_lossy(&self.source[begin..self.position]).into()
    }

    /// The tokens from `begin` to here, on one line and without comments.
    pub fn tidy_source(&self, begin: usize) -> String {
        let mut lexer = Lexer::new(&self.source[begin..self.position]);
        let mut text = String::new();
        let mut last = Token::Open;
        while let Some(token) = lexer.next().ok().filter(|token| *token != Token::End) {
            if last != Token::Open && token != Token::Close {
                text.push(' ');
            }
            text += &String::from_utf8_lossy(&lexer.source[lexer.start..lexer.position]);
            last = token;
        }
        text
    }
}
