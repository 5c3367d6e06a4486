//! Runs a script, command by command.

mod checks;
mod settings;

use std::fmt;
use std::io::{self, BufRead, Write};
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashSet;
#[cfg(feature = "cli")]
pub(crate) use settings::Settings;

use super::answer::Speller;
use super::check::Check;
use super::input::{Commands, Piece};
use super::options::ScriptOptions;
use super::queries::Queries;
use super::refusals::{Refusals, constrains, may_constrain};
use super::request::Request;
use super::statements::{Effect, Statements, text};
use crate::calculus::{Derivation, Rules, Series};
use crate::clock::Instant;
use crate::error::{CancelToken, Error};
use crate::problem::Options;
use crate::syntax::{Fault, Lexer, Parsed, Token, quote_string};
use crate::value::Value;

/// What an [`Interpreter`] has to say beside its answers.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A search begins. Cancelling the token stops that search alone, which keeps its best solution.
    Started(&'a CancelToken),
    /// The best value or the bound has moved.
    #[non_exhaustive]
    Progress {
        /// The best value so far.
        best: &'a Value,
        /// A value that no solution beats, if one is known.
        bound: Option<&'a Value>,
    },
    /// The search is over, and its answer comes next.
    Finished,
    /// The record of a search, or of a whole front, if [`Interpreter::traced`] asked for it.
    Derived(&'a Derivation),
    /// Something that a person should know, such as why an answer is `unknown`. Each note is given once.
    Note(&'a str),
}

/// Answers the commands of SMT-LIB scripts, as the `gomt` command does.
///
/// ```
/// let script = "(declare-const x Int) (assert (< (* 3 x) 20)) (maximize x) (check-sat) (get-objectives)";
/// let mut answers = Vec::new();
/// let errors = gomt::smtlib::Interpreter::new().run(script.as_bytes(), &mut answers)?;
/// assert_eq!((errors, &answers[..]), (0, &b"sat\n(objectives\n (x 6)\n)\n"[..]));
/// # Ok::<(), std::io::Error>(())
/// ```
#[must_use]
pub struct Interpreter<'a> {
    search: Options,
    strategy: Option<Arc<dyn Rules>>,
    deadline: Option<Instant>,
    writes_json: bool,
    listener: Box<dyn FnMut(Event<'_>) + 'a>,
    statements: Statements,
    options: ScriptOptions,
    last: Option<(Request, Check)>,
    /// What the checks without an objective pass on.
    series: Series,
    refusals: Refusals,
    /// The time taken by statements since the last check, which counts against the next one's limit.
    reading: Duration,
    /// Why the last check made no search.
    unanswered: Option<String>,
    /// A client that never reads notes would else be blocked by their number.
    notes_given: FxHashSet<String>,
}

/// What to do after a command.
enum Next {
    Say(String),
    Succeed,
    Exit,
}

impl Default for Interpreter<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Interpreter<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Interpreter").finish_non_exhaustive()
    }
}

impl<'a> Interpreter<'a> {
    /// With nothing declared, and no limit.
    pub fn new() -> Self {
        Self {
            search: Options::default(),
            strategy: None,
            deadline: None,
            writes_json: false,
            listener: Box::new(|_| {}),
            statements: Statements::default(),
            options: ScriptOptions::default(),
            last: None,
            series: Series::default(),
            refusals: Refusals::default(),
            reading: Duration::ZERO,
            unanswered: None,
            notes_given: FxHashSet::default(),
        }
    }

    /// Answers each command as soon as it has been read, up to `(exit)` or the end of the input,
    /// and says how many had errors. What they declared and asserted stays for the next call.
    ///
    /// # Errors
    /// Only if reading or writing fails. A mistake in the script is answered with `(error "…")`.
    pub fn run(&mut self, input: impl BufRead, mut output: impl Write) -> io::Result<usize> {
        let mut commands = Commands::new(input);
        let mut errors: usize = 0;
        loop {
            let (next, is_last) = match commands.next()? {
                Piece::End => break,
                Piece::Refused(error) => {
                    self.refuse(commands.place.line);
                    (Err(error), true)
                }
                Piece::Command => {
                    let next = self.command(&mut Lexer::new(&commands.text), commands.place.line);
                    let is_last =
                        matches!(next, Ok(Next::Exit)) || next.is_err() && self.options.exits_on_error;
                    (next.map_err(|fault| commands.locate(fault)), is_last)
                }
            };
            errors += usize::from(next.is_err());
            let answer = match next {
                Ok(Next::Say(answer)) => Some(answer),
                Ok(_) => (self.options.prints_success && !self.writes_json).then(|| "success".to_owned()),
                Err(error) => Some(self.error_text(&error)),
            };
            if let Some(answer) = answer {
                output.write_all((answer + "\n").as_bytes())?;
                output.flush()?;
            }
            if is_last {
                break;
            }
        }
        self.give_out_front();
        Ok(errors)
    }

    fn error_text(&self, error: &Error) -> String {
        #[cfg(feature = "cli")]
        if self.writes_json {
            return super::json::error(error);
        }
        format!("(error {})", quote_string(error.to_string().chars()))
    }

    fn note(&mut self, note: &str) {
        if self.notes_given.insert(note.to_owned()) {
            (self.listener)(Event::Note(note));
        }
    }

    fn refuse(&mut self, line: usize) {
        self.refusals.add(line, self.statements.depth());
        self.forget_check();
    }

    fn command(&mut self, lexer: &mut Lexer<'_>, line: usize) -> Parsed<Next> {
        if !lexer.opens() {
            return lexer.next().and_then(|_| lexer.expected("`(` to begin a command"));
        }
        let name = lexer.symbol()?;
        let began = Instant::now();
        let effect = self.statements.state(name, lexer, line);
        self.reading += began.elapsed();
        match effect {
            Ok(None) => {}
            Ok(Some(Effect::Declared)) => return Ok(Next::Succeed),
            Ok(Some(Effect::Changed)) => {
                if name == b"reset-assertions" {
                    self.refusals = Refusals::default();
                } else if name == b"pop" && !self.refusals.is_empty() {
                    self.refusals.pop_to(self.statements.depth());
                }
                self.forget_check();
                return Ok(Next::Succeed);
            }
            Err(fault) => {
                if constrains(name) {
                    self.refuse(line);
                }
                return Err(fault);
            }
        }
        if let Some(request) = Request::read(name, lexer, &mut self.statements, self.options.priority)? {
            return self
                .check(request)
                .map(Next::Say)
                .map_err(|error| Fault { at: 0, cause: error.to_string() });
        }
        let next = self.other_command(name, lexer, line)?;
        let Next::Say(answer) = &next else { return Ok(next) };
        if self.writes_json && !matches!(name, b"get-model" | b"get-objectives") {
            (self.listener)(Event::Note(answer));
        }
        Ok(if self.writes_json { Next::Succeed } else { next })
    }

    fn other_command(&mut self, name: &[u8], lexer: &mut Lexer<'_>, line: usize) -> Parsed<Next> {
        let next: Next = match name {
            b"set-option" => return self.options.set(lexer, &mut self.statements).map(|()| Next::Succeed),
            b"get-option" => Next::Say(self.options.get(lexer)?),
            b"set-logic" | b"set-info" => return lexer.until_close(Lexer::skip).map(|_| Next::Succeed),
            b"echo" => match lexer.next()? {
                Token::Text(said) if self.options.is_compliant => Next::Say(format!("\"{}\"", text(said))),
                Token::Text(said) => Next::Say(text(said).replace("\"\"", "\"")),
                _ => return lexer.expected("a string"),
            },
            b"exit" => Next::Exit,
            b"reset" => {
                self.forget_check();
                self.statements =
                    if self.search.is_traced { Statements::quoting() } else { Statements::default() };
                (self.refusals, self.series) = Default::default();
                self.options.reset();
                Next::Succeed
            }
            _ => return self.query(name, lexer, line),
        };
        lexer.close().map(|()| next)
    }

    fn query(&mut self, name: &[u8], lexer: &mut Lexer<'_>, line: usize) -> Parsed<Next> {
        let (request, check) = self.last.as_mut().map(|last| (&last.0, &mut last.1)).unzip();
        let is_lex_by_default = request.is_some_and(Request::is_lex_by_default);
        let assumed = request.map(Request::assumed).unwrap_or_default();
        let speller = Speller::new(&self.statements.scope.signature, self.options.decimal_places());
        let mut queries = Queries {
            statements: &mut self.statements,
            check,
            assumed: &assumed,
            speller,
            exits_on_error: self.options.exits_on_error,
            reason_unknown: self.unanswered.as_deref(),
        };
        match queries.answer(name, lexer)? {
            Some(answer) if answer.is_empty() => {
                if is_lex_by_default {
                    self.note("the objectives were solved as lex, which is Z3's default; OptiMathSAT's is box, so state `:opt.priority`");
                }
                Ok(Next::Succeed)
            }
            Some(answer) => Ok(Next::Say(answer)),
            None if may_constrain(name, lexer.clone(), &mut self.statements.scope) => {
                self.refuse(line);
                lexer.fail(format!("the command `{}` is not supported", text(name)))
            }
            None => {
                lexer.until_close(Lexer::skip)?;
                self.note(&format!("the command `{}` is not supported", text(name)));
                Ok(Next::Say("unsupported".to_owned()))
            }
        }
    }

    fn forget_check(&mut self) {
        self.give_out_front();
        (self.last, self.unanswered) = (None, None);
    }

    /// A front that the script leaves unfinished still has a record of its points.
    fn give_out_front(&mut self) {
        if let Some((_, check)) =
            self.last.take_if(|last| self.search.is_traced && last.1.is_front() && last.1.goes_on())
        {
            (self.listener)(Event::Derived(&check.run.derivation()));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn answers(interpreter: &mut Interpreter<'_>, script: &str) -> String {
        let mut output = Vec::new();
        interpreter.run(script.as_bytes(), &mut output).unwrap();
        String::from_utf8(output).unwrap()
    }

    /// `--time-limit` and `-t:` set this limit.
    #[test]
    fn reading_counts_toward_the_time_limit_of_the_next_check() {
        let limit = Duration::from_secs(3600);
        let mut interpreter = Interpreter::new().time_limit(limit);
        answers(&mut interpreter, &format!("(declare-const x Int) {}", "(assert (< x 7))".repeat(1000)));
        assert!(interpreter.reading > Duration::ZERO);

        interpreter.reading += limit;
        let stopped = answers(&mut interpreter, "(maximize x) (check-sat) (get-info :reason-unknown)");
        assert_eq!(stopped, "unknown\n(:reason-unknown \"timeout\")\n");
        assert_eq!(answers(&mut interpreter, "(check-sat) (eval x)"), "sat\n6\n");
    }
}
