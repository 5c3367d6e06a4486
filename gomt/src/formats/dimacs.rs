//! DIMACS CNF, and WCNF in the MaxSAT Evaluations' formats from before and since 2022.

use super::draft::{Draft, Literals};
use super::source::{LineCounter, Parsed, end_of, expected, fail, lines};
use crate::problem::{Objective, Preference};
use crate::term::{Expr, Term};
use crate::value::Real;

/// Every variable up to the greatest one exists, so one short line could ask for all the memory.
const MAX_VARIABLES: usize = 20_000_000;

/// They are one group, since a minimal conflict among clauses costs far more than the answer does.
const HARD: &str = "the hard clauses";

pub(super) fn read_cnf(text: &str) -> Parsed<Draft> {
    Reader::default().read(text)
}

pub(super) fn read_wcnf(text: &str) -> Parsed<Draft> {
    Reader { is_maxsat: true, is_weighted: true, ..Reader::default() }.read(text)
}

#[derive(Default)]
struct Reader {
    draft: Draft,
    is_maxsat: bool,
    /// Whether a clause begins with its weight. Under `p cnf`, MaxSAT gives each the weight 1.
    is_weighted: bool,
    /// The least weight of a hard clause.
    top: Option<Real>,
    declared_clauses: Option<usize>,
    variables: Vec<Literals>,
}

impl Reader {
    fn read(mut self, text: &str) -> Parsed<Draft> {
        // SATLIB's files end in a line with `%`.
        let mut lines = lines(text)
            .map(str::trim_start)
            .filter(|line| !line.starts_with('c'))
            .take_while(|line| !line.starts_with('%'))
            .peekable();
        match lines.next_if(|line| line.starts_with('p')) {
            Some(line) => self.header(line)?,
            None if !self.is_maxsat => return expected("`p cnf`", lines.next().unwrap_or(end_of(text))),
            None => {}
        }
        let mut words = lines.flat_map(str::split_whitespace).peekable();
        let (mut counter, mut preferences, mut count) = (LineCounter::new(text), Vec::new(), 0);
        let mut literals = Vec::new();
        while let Some(&first) = words.peek() {
            let weight = match words.next_if(|_| self.is_weighted) {
                Some(word) => self.weight(word)?,
                None => self.is_maxsat.then_some(Real::ONE),
            };
            loop {
                let Some(word) = words.next() else {
                    return fail(first, "the file ends before this clause's closing 0");
                };
                match word.parse::<i64>() {
                    Ok(0) => break,
                    Ok(literal) => {
                        let index = usize::try_from(literal.unsigned_abs()).unwrap_or(usize::MAX);
                        self.declare_up_to(index, word)?;
                        literals.push(self.variables[index - 1].get(literal > 0).clone());
                    }
                    Err(_) => return expected("a literal, or 0 to close the clause", word),
                }
            }
            let clause = Expr::any(literals.drain(..));
            match weight {
                None => self.draft.require(HARD, clause),
                Some(weight) => {
                    let preference = Preference::new(counter.label(first), Term::<bool>::from_expr(clause));
                    preferences
                        .push(preference.weight(Term::<crate::Int>::from_expr(self.draft.number(weight))));
                }
            }
            count += 1;
        }
        if let Some(declared) = self.declared_clauses.filter(|&declared| declared != count) {
            self.draft
                .notes
                .push(format!("the `p` line announces {declared} clauses, and the file has {count}"));
        }
        if count == 0 && self.declared_clauses.is_none() {
            self.draft.notes.push("the file has no clauses".to_owned());
        }
        if self.is_maxsat {
            self.draft.builder.objective(Objective::soft(preferences).named("cost"));
        }
        Ok(self.draft)
    }

    fn header(&mut self, line: &str) -> Parsed<()> {
        let mut words = line.split_whitespace();
        let mut next = || words.next().unwrap_or(end_of(line));
        match (next(), next()) {
            ("p", "cnf") => self.is_weighted = false,
            ("p", "wcnf") if self.is_maxsat => {}
            ("p", "wcnf") => {
                return fail(line, "this file is WCNF, and is being read as CNF; name it `.wcnf`");
            }
            _ => return expected(if self.is_maxsat { "`p wcnf`" } else { "`p cnf`" }, line),
        }
        let count = |word: &str, what: &str| word.parse::<usize>().or_else(|_| expected(what, word));
        let variables = next();
        self.declare_up_to(count(variables, "the number of variables")?, variables)?;
        self.declared_clauses = Some(count(next(), "the number of clauses")?);
        let mut rest = next();
        if self.is_weighted && !rest.is_empty() {
            self.top = self.weight(rest)?;
            rest = next();
        }
        if rest.is_empty() { Ok(()) } else { expected("the end of the line", rest) }
    }

    /// `None` for a hard clause.
    fn weight(&self, word: &str) -> Parsed<Option<Real>> {
        if word == "h" {
            return Ok(None);
        }
        match Real::from_decimal(word).filter(|weight| weight.is_integer() && !weight.is_negative()) {
            Some(weight) => {
                Ok(Some(weight).filter(|weight| self.top.as_ref().is_none_or(|top| weight < top)))
            }
            None => expected("`h` or a whole weight from 0 upward", word),
        }
    }

    fn declare_up_to(&mut self, last: usize, place: &str) -> Parsed<()> {
        if last > MAX_VARIABLES {
            return fail(place, format!("a file may have at most {MAX_VARIABLES} variables"));
        }
        while self.variables.len() < last {
            let name = format!("x{}", self.variables.len() + 1);
            self.variables.push(Literals::new(&mut self.draft, &name));
        }
        Ok(())
    }
}
