//! CPLEX's LP format.

use super::lp_lexer::{Kind, Lexer, Section, Token};
use super::{Extended, Program, Range, Row, Sense, SpecialOrderedSet, Terms, refuse_quadratic};
use crate::formats::draft::Draft;
use crate::formats::source::{LineCounter, Parsed, expected, fail, number};
use crate::value::Real;

pub(in crate::formats) fn read(text: &str) -> Parsed<Draft> {
    let (lexer, counter) = (Lexer::new(text), LineCounter::new(text));
    let mut reader = Reader { lexer, counter, program: Program::default(), binaries: Vec::new() };
    reader.sections()?;
    for column in reader.binaries {
        let bounds = &mut reader.program.columns[column].bounds;
        if !matches!(&bounds.lower, Some(Extended::Finite(lower)) if lower.is_positive()) {
            bounds.lower = Some(Extended::Finite(Real::ZERO));
        }
        if !matches!(&bounds.upper, Some(Extended::Finite(upper)) if *upper < 1) {
            bounds.upper = Some(Extended::Finite(Real::ONE));
        }
    }
    Ok(reader.program.into_draft())
}

struct Reader<'a> {
    lexer: Lexer<'a>,
    counter: LineCounter<'a>,
    program: Program<'a>,
    binaries: Vec<usize>,
}

impl<'a> Reader<'a> {
    fn token(&self) -> Token<'a> {
        self.lexer.token
    }

    fn skip(&mut self, mark: &str) -> bool {
        let is_there = self.token().text == mark;
        if is_there {
            self.lexer.advance();
        }
        is_there
    }

    /// A heading begins its line. The same word is a name where what follows shows it to be one.
    fn heading(&self) -> Option<(Section, Lexer<'a>)> {
        let (section, after) = Some(self.lexer).filter(|lexer| lexer.token.begins_line)?.heading()?;
        let is_name = match after.token.kind {
            _ if after.token.begins_line || section == Section::Unsupported => false,
            _ if matches!(section, Section::Minimize | Section::Maximize) => true,
            Kind::Relation(_) => true,
            Kind::Sign => !matches!(section, Section::Constraints | Section::Bounds),
            Kind::Mark => !after.next_token().begins_line,
            _ => after.token.text.eq_ignore_ascii_case("free"),
        };
        (!is_name).then_some((section, after))
    }

    fn is_section_over(&self) -> bool {
        self.token().kind == Kind::End || self.heading().is_some()
    }

    fn sections(&mut self) -> Parsed<()> {
        let Some((sense @ (Section::Minimize | Section::Maximize), after)) = self.lexer.heading() else {
            return expected("`Minimize` or `Maximize`", self.token().text);
        };
        (self.program.maximizes, self.lexer) = (sense == Section::Maximize, after);
        self.skip(":");
        if !self.is_section_over() {
            self.program.objective_name = self.label();
            (self.program.objective, self.program.offset) = self.sum()?;
        }
        while self.token().kind != Kind::End {
            let place = self.token().text;
            let Some((section, after)) = self.heading() else {
                return expected("`+`, `-` or a section such as `Subject To`", place);
            };
            self.lexer = after;
            self.skip(":");
            let entry: fn(&mut Self, Section) -> Parsed<()> = match section {
                Section::End => return Ok(()),
                Section::Minimize | Section::Maximize => return fail(place, "this is a second objective"),
                Section::Unsupported => return fail(place, format!("the section `{place}` is not read")),
                Section::Constraints | Section::UserCuts => Self::row,
                Section::Bounds => Self::bound,
                Section::General | Section::Binary | Section::SemiContinuous => Self::kind_of_column,
                Section::Sets => Self::set,
            };
            while !self.is_section_over() {
                entry(self, section)?;
            }
        }
        self.program.notes.push("the file has no `End`, so it may have been cut short".to_owned());
        Ok(())
    }

    fn is_at_label(&self) -> bool {
        matches!(self.token().kind, Kind::Name | Kind::Number) && self.lexer.next_token().text == ":"
    }

    fn label(&mut self) -> Option<&'a str> {
        let name = self.is_at_label().then(|| self.lexer.advance().text)?;
        self.lexer.advance();
        Some(name)
    }

    fn column(&mut self) -> Parsed<usize> {
        match self.lexer.advance() {
            Token { kind: Kind::Name, text, .. } => self.program.column(text),
            other => expected("a variable", other.text),
        }
    }

    /// Whether any signs together negate.
    fn signs(&mut self) -> bool {
        let mut negates = false;
        while self.token().kind == Kind::Sign {
            negates ^= self.lexer.advance().text == "-";
        }
        negates
    }

    /// The terms and the constant of a sum, which may be empty.
    fn sum(&mut self) -> Parsed<(Terms, Real)> {
        let (mut terms, mut constant) = (Vec::new(), Real::ZERO);
        let mut has_more = !matches!(self.token().kind, Kind::Relation(_)) && !self.is_section_over();
        while has_more {
            let sign = if self.signs() { -Real::ONE } else { Real::ONE };
            if self.token().kind == Kind::Number {
                let coefficient = sign * number(self.lexer.advance().text)?;
                let is_product = self.skip("*");
                if is_product
                    || self.token().kind == Kind::Name && !self.is_section_over() && !self.is_at_label()
                {
                    terms.push((self.column()?, coefficient));
                } else {
                    constant += coefficient;
                }
            } else if self.token().text != "[" {
                terms.push((self.column()?, sign));
            }
            if matches!(self.token().text, "[" | "^" | "*") {
                return refuse_quadratic(self.token().text, "a quadratic term");
            }
            has_more = self.token().kind == Kind::Sign;
        }
        Ok((terms, constant))
    }

    fn relation(&mut self) -> Parsed<Sense> {
        match self.lexer.advance() {
            Token { kind: Kind::Relation(sense), .. } => Ok(sense),
            other => expected("`<=`, `>=` or `=`", other.text),
        }
    }

    fn limit(&mut self) -> Parsed<Extended> {
        let (negates, word) = (self.signs(), self.lexer.advance().text);
        if Extended::is_infinity(word) {
            return Ok(if negates { Extended::NegativeInfinity } else { Extended::Infinity });
        }
        number(word).map(|size| Extended::new(if negates { -size } else { size }))
    }

    /// As in `2 <= x`, said of `x`.
    fn leading_limit(&mut self) -> Parsed<Option<(Sense, Extended)>> {
        let mut ahead = self.lexer;
        while ahead.token.kind == Kind::Sign {
            ahead.advance();
        }
        let is_limit = ahead.token.kind == Kind::Number || Extended::is_infinity(ahead.token.text);
        if !is_limit || !matches!(ahead.next_token().kind, Kind::Relation(_)) {
            return Ok(None);
        }
        let limit = self.limit()?;
        Ok(Some(match self.relation()? {
            Sense::AtMost => (Sense::AtLeast, limit),
            Sense::AtLeast => (Sense::AtMost, limit),
            Sense::Equal => (Sense::Equal, limit),
        }))
    }

    /// The leading limit, and any that follows the sum or the variable.
    fn limits(&mut self, leading: Option<(Sense, Extended)>) -> Parsed<Vec<(Sense, Extended)>> {
        let mut limits = Vec::from_iter(leading);
        if limits.is_empty() || matches!(self.token().kind, Kind::Relation(_)) {
            let (place, sense) = (self.token().text, self.relation()?);
            if limits.iter().any(|first| first.0 == sense || [first.0, sense].contains(&Sense::Equal)) {
                return fail(place, "the two relations of a range are both `<=` or both `>=`");
            }
            limits.push((sense, self.limit()?));
        }
        Ok(limits)
    }

    /// As in `open = 1 ->`.
    fn indicator(&mut self) -> Parsed<Option<(usize, bool)>> {
        let mut ahead = self.lexer;
        let [name, relation, value, arrow] = std::array::from_fn(|_| ahead.advance());
        if arrow.kind != Kind::Implies {
            return Ok(None);
        }
        if name.kind != Kind::Name || relation.text != "=" || !matches!(value.text, "0" | "1") {
            return fail(name.text, "an indicator is a variable, `=`, and 0 or 1");
        }
        self.lexer = ahead;
        Ok(Some((self.program.column(name.text)?, value.text == "1")))
    }

    fn name_or_line(&mut self) -> String {
        let place = self.token().text;
        self.label().map_or_else(|| self.counter.label(place), str::to_owned)
    }

    fn row(&mut self, section: Section) -> Parsed<()> {
        let (name, indicator, leading) = (self.name_or_line(), self.indicator()?, self.leading_limit()?);
        let (terms, constant) = self.sum()?;
        let mut range = Range::default();
        for (sense, limit) in self.limits(leading)? {
            range.limit(sense, limit.plus(&-&constant));
        }
        // Whatever else followed would be taken for the start of the next row.
        if !self.token().begins_line && !self.is_at_label() {
            return expected("the end of the row, whose right side is one number", self.token().text);
        }
        if section == Section::Constraints {
            self.program.rows.push(Row { name, terms, range, indicator });
        }
        Ok(())
    }

    fn bound(&mut self, _: Section) -> Parsed<()> {
        let (leading, column) = (self.leading_limit()?, self.column()?);
        let limits = if leading.is_none() && self.token().text.eq_ignore_ascii_case("free") {
            self.lexer.advance();
            vec![(Sense::AtLeast, Extended::NegativeInfinity), (Sense::AtMost, Extended::Infinity)]
        } else {
            self.limits(leading)?
        };
        for (sense, limit) in limits {
            self.program.columns[column].bounds.limit(sense, limit);
        }
        Ok(())
    }

    fn kind_of_column(&mut self, section: Section) -> Parsed<()> {
        let (name, known) = (self.token().text, self.program.columns.len());
        let place = self.column()?;
        if place == known {
            self.program.notes.push(format!("`{name}` is given a type, and is in no row and no bound"));
        }
        let column = &mut self.program.columns[place];
        if section == Section::SemiContinuous {
            column.is_semi = true;
        } else {
            column.is_integer = true;
        }
        self.binaries.extend((section == Section::Binary).then_some(place));
        Ok(())
    }

    /// As in `pieces: S2 :: x:1 y:2`.
    fn set(&mut self, _: Section) -> Parsed<()> {
        let is_at_order =
            |mut lexer: Lexer<'_>| [lexer.advance(), lexer.advance(), lexer.advance()][2].text == ":";
        let name =
            if is_at_order(self.lexer) { self.counter.label(self.token().text) } else { self.name_or_line() };
        let order = match self.lexer.advance().text {
            "S1" | "s1" if self.skip(":") && self.skip(":") => 1,
            "S2" | "s2" if self.skip(":") && self.skip(":") => 2,
            other => return expected("`S1 ::` or `S2 ::`", other),
        };
        let mut members = Vec::new();
        loop {
            let mut ahead = self.lexer;
            let [_, colon, weight] = std::array::from_fn(|_| ahead.advance());
            if colon.text != ":" || !matches!(weight.kind, Kind::Number | Kind::Sign) {
                break;
            }
            let (column, _, negates) = (self.column()?, self.skip(":"), self.signs());
            let weight = number(self.lexer.advance().text)?;
            members.push((column, if negates { -weight } else { weight }));
        }
        self.program.sets.push(SpecialOrderedSet { name, order, members });
        Ok(())
    }
}
