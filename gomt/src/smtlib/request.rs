//! The commands that ask for a search.

use std::sync::Arc;
use std::time::Duration;

use super::objectives::Priority;
use super::statements::Statements;
use crate::problem::{Constraint, Goal, Shape};
use crate::syntax::{Lexer, Parsed, Token};
use crate::term::Ty;

pub(super) struct Request {
    pub goal: Option<Goal>,
    /// The objective that an `optimize-sat` names.
    pub selected: Option<Arc<str>>,
    /// Each with its source as its label.
    pub assumptions: Vec<Constraint>,
    pub priority: Priority,
    /// That of a tactic's `try-for`.
    pub time_limit: Option<Duration>,
    is_priority_stated: bool,
    /// Whether repeating it under box gives each member's model in turn, as Z3 does.
    pub steps_through_members: bool,
}

impl Request {
    /// Reads the command `name` up to its `)`; `None` if it asks for no search.
    pub fn read(
        name: &[u8],
        lexer: &mut Lexer<'_>,
        statements: &mut Statements,
        stated: Option<Priority>,
    ) -> Parsed<Option<Self>> {
        let Statements { scope, objectives, .. } = statements;
        let mut assumption = |lexer: &mut Lexer<'_>| {
            let begin = lexer.ahead();
            let formula = scope.term_of(lexer, &[], &Ty::Bool)?;
            Ok(Constraint { label: Some(lexer.tidy_source(begin).into()), formula })
        };
        let mut selected: Option<Goal> = None;
        let mut assumptions: Vec<Constraint> = Vec::new();
        let mut time_limit = None;
        match name {
            b"check-sat" => assumptions = lexer.until_close(assumption)?,
            b"check-sat-using" => {
                time_limit = tactic_time_limit(&mut lexer.clone(), 0)?;
                lexer.until_close(Lexer::skip)?;
            }
            b"check-sat-assuming" => {
                assumptions = lexer.list(assumption)?;
                lexer.close()?;
            }
            b"optimize-sat" => {
                selected = Some(objectives.select(lexer)?);
                while let Some(keyword) = lexer.keyword_or_close()? {
                    if keyword != b"assumption" {
                        return lexer.expected("`:assumption` or `)`");
                    }
                    assumptions.push(assumption(lexer)?);
                }
            }
            _ => return Ok(None),
        }
        objectives.is_marked |= scope.used_fallback;
        let (goal, priority) = match &selected {
            Some(goal) if matches!(goal.shape, Shape::Pareto(_)) => (selected.clone(), Priority::Pareto),
            Some(_) => (selected.clone(), Priority::Lex),
            None => objectives.of_check(stated),
        };
        Ok(Some(Self {
            steps_through_members: !objectives.is_marked
                && goal.as_ref().is_some_and(|goal| goal.term().is_none()),
            goal,
            is_priority_stated: stated.is_some() || selected.is_some(),
            selected: selected.map(|goal| goal.name()),
            assumptions,
            priority,
            time_limit,
        }))
    }

    /// Given that no statement has come between the two.
    pub fn is_same(&self, other: &Self) -> bool {
        (&self.selected, self.priority, self.assumed()) == (&other.selected, other.priority, other.assumed())
    }

    pub fn assumed(&self) -> Vec<Arc<str>> {
        self.assumptions.iter().filter_map(|assumption| assumption.label.clone()).collect()
    }

    pub fn is_lex_by_default(&self) -> bool {
        let is_composed = self.goal.as_ref().is_some_and(|goal| goal.members().len() > 1);
        is_composed && self.priority == Priority::Lex && !self.is_priority_stated
    }
}

/// How long the next tactic may take, if `try-for` or `:timeout` limits all of its search.
fn tactic_time_limit(lexer: &mut Lexer<'_>, depth: usize) -> Parsed<Option<Duration>> {
    const MAX_DEPTH: usize = 64;
    if depth == MAX_DEPTH || !lexer.opens() {
        return if lexer.peek()? == Token::Close { Ok(None) } else { lexer.skip().map(|_| None) };
    }
    let combinator = lexer.skip()?;
    let (mut parts, mut own) = (Vec::new(), None);
    while !lexer.closes() {
        match lexer.peek()? {
            Token::Word([b'0'..=b'9', ..]) if combinator == b"try-for" => own = Some(lexer.numeral()?),
            Token::Word(b":timeout") => own = Some(lexer.next().and_then(|_| lexer.numeral())?),
            Token::Word([b':', ..]) => lexer.next().and_then(|_| lexer.skip_value())?,
            _ => parts.push(tactic_time_limit(lexer, depth + 1)?),
        }
    }
    let inner = if matches!(combinator, b"or-else" | b"par-or") {
        // An alternative takes over from one whose time is up.
        parts.into_iter().try_fold(Duration::ZERO, |total, part| total.checked_add(part?))
    } else {
        parts.into_iter().flatten().max()
    };
    Ok(own.map(Duration::from_millis).into_iter().chain(inner).min())
}
