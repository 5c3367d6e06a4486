//! The commands that ask about the last check.

use std::sync::Arc;

use super::answer::Speller;
use super::check::{Check, Entry, Reading, Status};
use super::statements::{Statements, text};
use crate::calculus::Stats;
use crate::error::StopReason;
use crate::problem::{Goal, evaluating};
use crate::syntax::{Fault, Lexer, Parsed, Printer, Symbol, Token, quote_string, quote_symbol};
use crate::term::{Expr, Model};
use crate::value::Val;

pub(super) struct Queries<'a> {
    pub statements: &'a mut Statements,
    pub check: Option<&'a mut Check>,
    /// The labels of the last check's assumptions.
    pub assumed: &'a [Arc<str>],
    pub speller: Speller,
    pub exits_on_error: bool,
    /// Why the last check answered `unknown`, where its status does not tell.
    pub reason_unknown: Option<&'a str>,
}

/// What `get-value` is asked for.
enum Asked {
    /// An objective, with its optimum as it is written.
    Optimum(String),
    Term(Expr),
}

/// A mistake in the command as a whole.
fn fail<T>(cause: impl Into<String>) -> Parsed<T> {
    Err(Fault { at: 0, cause: cause.into() })
}

fn list(items: impl IntoIterator<Item = String>, separator: &str) -> String {
    format!("({})", items.into_iter().collect::<Vec<String>>().join(separator))
}

impl Queries<'_> {
    /// The answer to the command `name`, read up to its `)`; `None` if it is no query.
    pub fn answer(&mut self, name: &[u8], lexer: &mut Lexer<'_>) -> Parsed<Option<String>> {
        let answer = match name {
            b"get-value" | b"eval" => return self.values(lexer, name == b"get-value").map(Some),
            b"get-objectives" => match &self.check {
                Some(check) => self.speller.objectives(&check.entries),
                None if self.reason_unknown.is_some() => self.speller.objectives(&[]),
                None => return fail("there are no objectives to show before a `check-sat`"),
            },
            b"get-model" => {
                let index = (lexer.peek()? != Token::Close).then(|| lexer.numeral()).transpose()?;
                let model = self.model(index)?;
                self.speller.model(&model, &self.statements.constants)
            }
            b"load-objective-model" | b"set-model" => {
                let model = self.model(Some(objective_index(lexer)?))?;
                self.check.iter_mut().for_each(|check| check.model = Some(model.clone()));
                String::new()
            }
            b"get-assignment" => self.assignment()?,
            b"get-unsat-core" | b"get-unsat-assumptions" => self.core(name == b"get-unsat-core")?,
            b"get-assertions" => {
                let Statements { assertions, scope, .. } = &*self.statements;
                list(
                    assertions.iter().map(|assertion| Printer::show(&assertion.formula, &scope.signature)),
                    "\n ",
                )
            }
            b"get-info" => self.info(lexer)?,
            _ => return Ok(None),
        };
        lexer.close().map(|()| Some(answer))
    }

    /// The current model, or that of an objective. A negative index counts from the end.
    fn model(&self, index: Option<i64>) -> Parsed<Arc<Model>> {
        let model = match (self.check.as_deref().filter(|check| check.model.is_some()), index) {
            (None, _) => None,
            (Some(check), Some(index)) if index != 0 || !check.entries.is_empty() => {
                let count = check.entries.len() as i64;
                if !(-count..count).contains(&index) {
                    return fail(format!(
                        "there is no objective {index}: there are {count}, numbered from 0"
                    ));
                }
                check.entries[index.rem_euclid(count) as usize].model.as_ref()
            }
            (Some(check), _) => check.model.as_ref(),
        };
        model.cloned().map_or_else(|| fail("model is not available"), Ok)
    }

    fn eval(&self, model: &Model, terms: &[Expr]) -> Parsed<Vec<Val>> {
        let mut groups = self.statements.objectives.group_meanings();
        evaluating(model, &self.statements.scope.signature, |evaluator| {
            terms.iter().map(|term| evaluator.eval(&groups.apply(term))).collect::<Result<_, StopReason>>()
        })
        .or_else(|reason| fail(format!("the term has no value here: {reason}")))
    }

    fn values(&mut self, lexer: &mut Lexer<'_>, is_list: bool) -> Parsed<String> {
        let mut item = |lexer: &mut Lexer<'_>| -> Parsed<(String, Asked)> {
            let begin = lexer.ahead();
            let asked = match self.optimum_named(lexer.peek()?) {
                Some(optimum) => lexer.next().map(|_| Asked::Optimum(optimum))?,
                None => Asked::Term(self.statements.scope.term(lexer)?),
            };
            Ok((lexer.tidy_source(begin), asked))
        };
        let items = if is_list { lexer.list(item)? } else { vec![item(lexer)?] };
        let mut index: Option<i64> = None;
        while let Some(keyword) = lexer.keyword_or_close()? {
            if matches!(keyword, b"model_index" | b"model-index") {
                index = Some(lexer.numeral()?);
            } else {
                lexer.skip_value()?;
            }
        }
        let term =
            |item: &(String, Asked)| if let Asked::Term(term) = &item.1 { Some(term.clone()) } else { None };
        let terms: Vec<Expr> = items.iter().filter_map(term).collect();
        let mut values = self.eval(&*self.model(index)?, &terms)?.into_iter();
        let texts = items.into_iter().filter_map(|(source, asked)| {
            let value = match asked {
                Asked::Optimum(optimum) => optimum,
                Asked::Term(term) => self.speller.value(&term, &values.next()?),
            };
            Some(if is_list { format!("({source} {value})") } else { value })
        });
        Ok(if is_list { list(texts, "\n ") } else { texts.collect() })
    }

    /// The optimum of the `define-objective` or its kin that `token` names, if the last check sought it.
    fn optimum_named(&mut self, token: Token<'_>) -> Option<String> {
        let (Token::Word(name) | Token::Quoted(name)) = token else { return None };
        if self.statements.scope.meanings(name).iter().any(|symbol| !matches!(symbol, Symbol::Fallback(_))) {
            return None;
        }
        optimum(self.statements.objectives.named(name)?, &self.check.as_ref()?.entries, &mut self.speller)
    }

    fn assignment(&mut self) -> Parsed<String> {
        let (names, terms): (Vec<String>, Vec<Expr>) = self.statements.named.iter().cloned().unzip();
        let values = self.eval(&*self.model(None)?, &terms)?;
        let pair = |(name, value): (&String, &Val)| {
            matches!(value, Val::Bool(_)).then(|| format!("({} {})", quote_symbol(name), value.is_true()))
        };
        Ok(list(names.iter().zip(&values).filter_map(pair), " "))
    }

    fn core(&mut self, has_names: bool) -> Parsed<String> {
        let Some(check) = self.check.as_mut().filter(|check| check.status == Status::Infeasible) else {
            return fail("unsat core is not available");
        };
        let is_name =
            |label: &str| self.statements.assertions.iter().any(|own| own.name.as_deref() == Some(label));
        let shown = |label: &String| match self.assumed.iter().any(|assumed| **assumed == **label) {
            true => Some(label.clone()),
            false => (has_names && is_name(label)).then(|| quote_symbol(label)),
        };
        Ok(list(check.run.conflict(0).labels().iter().filter_map(shown), " "))
    }

    fn info(&mut self, lexer: &mut Lexer<'_>) -> Parsed<String> {
        let Token::Word([b':', name @ ..]) = lexer.next()? else {
            return lexer.expected("a keyword such as `:reason-unknown`");
        };
        let value = match name {
            b"name" => quote_string("gomt".chars()),
            b"version" => quote_string(env!("CARGO_PKG_VERSION").chars()),
            b"authors" => quote_string("the gomt project".chars()),
            b"error-behavior" if self.exits_on_error => "immediate-exit".to_owned(),
            b"error-behavior" => "continued-execution".to_owned(),
            b"assertion-stack-levels" => self.statements.depth().to_string(),
            b"reason-unknown" => quote_string(
                match self.check.as_ref().map(|check| &check.status) {
                    _ if self.reason_unknown.is_some() => self.reason_unknown.unwrap_or_default(),
                    Some(Status::Stopped(StopReason::Unknown(why))) => why,
                    Some(Status::Stopped(StopReason::TimeLimit)) => "timeout",
                    Some(Status::Stopped(StopReason::EffortLimit)) => "max. resource limit exceeded",
                    Some(Status::Stopped(StopReason::MemoryLimit)) => "memout",
                    Some(Status::Stopped(_)) => "canceled",
                    Some(Status::NoOptimum) => "there is no optimum: every solution has a better one",
                    _ => "",
                }
                .chars(),
            ),
            b"all-statistics" => {
                let Stats {
                    elapsed,
                    ticks,
                    conflicts,
                    peak_memory,
                    oracle_calls,
                    splits,
                    solutions,
                    closes,
                    ..
                } = self.check.as_ref().map(|check| check.run.stats()).unwrap_or_default();
                return Ok(format!(
                    "(:time {:.2}\n :oracle-calls {oracle_calls}\n :splits {splits}\n :solutions {solutions}\n :closes {closes}\n \
                     :ticks {ticks}\n :conflicts {conflicts}\n :max-memory {:.2})",
                    elapsed.as_secs_f64(),
                    peak_memory as f64 / f64::from(1 << 20)
                ));
            }
            _ => return Ok("unsupported".to_owned()),
        };
        Ok(format!("(:{} {value})", text(name)))
    }
}

fn optimum(goal: &Goal, entries: &[Entry], speller: &mut Speller) -> Option<String> {
    if goal.term().is_none() {
        let members = goal.members().iter().map(|member| optimum(member, entries, speller));
        return Some(list(members.collect::<Option<Vec<String>>>()?, " "));
    }
    let entry: &Entry = entries.iter().find(|entry| Some(entry.name()) == goal.name.as_deref())?;
    Some(match &entry.reading {
        Reading::Exact(value) | Reading::Open { best: Some(value), .. } => {
            speller.value(&entry.order.term(), value)
        }
        _ => speller.reading(entry),
    })
}

/// `1`, `-1` or `(- 1)`.
fn objective_index(lexer: &mut Lexer<'_>) -> Parsed<i64> {
    if !lexer.opens() {
        return lexer.numeral();
    }
    if lexer.next()? != Token::Word(b"-") {
        return lexer.expected("`-`");
    }
    let index: u32 = lexer.numeral()?;
    lexer.close().map(|()| -i64::from(index))
}
