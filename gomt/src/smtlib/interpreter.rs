//! Runs a script, command by command.

use std::fmt;
use std::io::{self, BufRead, Write};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashSet;

use super::answer::Speller;
use super::check::{Check, Repeat, Status};
use super::input::{Commands, Piece};
use super::objectives::Priority;
use super::options::ScriptOptions;
use super::queries::Queries;
use super::refusals::{Refusals, constrains, may_constrain};
use super::request::Request;
use super::statements::{Effect, Statements, text};
use crate::calculus::{Derivation, Rules, Series, Strategy};
use crate::clock::Instant;
use crate::error::{CancelToken, Error};
use crate::limits::TICKS_PER_Z3_STEP;
use crate::limits::resident_memory;
use crate::problem::{Options, Report, Spec};
use crate::syntax::{Fault, Lexer, Parsed, Token, quote_string};
use crate::term::IntoTerm;
use crate::value::{Real, Value};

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

/// What the answer to a file of another format takes from an [`Interpreter`].
#[cfg(feature = "cli")]
pub(crate) struct Settings<'s> {
    pub options: Options,
    pub deadline: Option<Instant>,
    pub strategy: Option<Arc<dyn Rules>>,
    pub writes_json: bool,
    pub listener: &'s mut dyn FnMut(Event<'_>),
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

    /// Searches with this strategy in place of `Auto`.
    pub fn strategy(self, strategy: impl Strategy) -> Self {
        Self { strategy: Some(Arc::new(strategy)), ..self }
    }

    /// Searches on at most this many threads.
    pub fn threads(mut self, count: usize) -> Self {
        self.search.threads = Some(count);
        self
    }

    /// Stops each search after this long, the reading of its statements included, or sooner if the script's `:timeout` says so.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.search.time_limit = Some(limit);
        self
    }

    /// As [`Search::effort_limit`](crate::Search::effort_limit), for each search.
    pub fn effort_limit(mut self, ticks: u64) -> Self {
        self.search.effort_limit = Some(ticks);
        self
    }

    /// Stops a search once the process holds this many bytes more than at this call.
    pub fn memory_limit(mut self, bytes: usize) -> Self {
        (self.search.memory_limit, self.search.memory_baseline) = (Some(bytes), Some(resident_memory()));
        self
    }

    /// As [`Search::seed`](crate::Search::seed).
    pub fn seed(mut self, seed: u64) -> Self {
        self.search.seed = seed;
        self
    }

    /// As [`Search::gap`](crate::Search::gap).
    pub fn gap(mut self, fraction: f64) -> Self {
        self.search.gap = Some(fraction);
        self
    }

    /// As [`Search::absolute_gap`](crate::Search::absolute_gap).
    pub fn absolute_gap(mut self, amount: impl IntoTerm<Real>) -> Self {
        self.search.absolute_gap = Some(amount.to_term().raw);
        self
    }

    /// As [`Search::checkpoint`](crate::Search::checkpoint), for the first search. A later one may pose another problem.
    pub fn checkpoint(mut self, path: impl AsRef<Path>) -> Self {
        self.search.checkpoint = Some(path.as_ref().to_owned());
        self
    }

    /// As [`Search::distributed`](crate::Search::distributed).
    #[cfg(feature = "mpi")]
    pub fn distributed(mut self, cluster: &crate::Cluster) -> Self {
        self.search.followers.clone_from(&cluster.followers);
        self
    }

    /// Stops every search that is not over by then.
    #[cfg(not(all(target_family = "wasm", target_os = "unknown")))]
    pub fn deadline(self, deadline: Instant) -> Self {
        Self { deadline: Some(deadline), ..self }
    }

    /// Records each search, and gives it out as [`Event::Derived`].
    pub fn traced(mut self) -> Self {
        self.search.is_traced = true;
        // The text can be quoted only from its start.
        if self.statements.is_blank() {
            self.statements = Statements::quoting();
        }
        self
    }

    /// Writes one JSON object for each result and each error. Other answers become notes.
    #[cfg(feature = "cli")]
    #[doc(hidden)]
    pub fn json(self) -> Self {
        Self { writes_json: true, ..self }
    }

    /// Calls `listener`, on the calling thread, with each [`Event`].
    pub fn on_event(self, listener: impl FnMut(Event<'_>) + 'a) -> Self {
        Self { listener: Box::new(listener), ..self }
    }

    /// Answers each command as soon as it has been read, up to `(exit)` or the end of the input,
    /// and says how many had errors. What they declared and asserted stays for the next call.
    ///
    /// # Errors
    /// Only if reading or writing fails. A mistake in the script is answered with `(error "…")`.
    pub fn run(&mut self, input: impl BufRead, mut output: impl Write) -> io::Result<usize> {
        let mut commands: Commands<_> = Commands::new(input);
        let mut errors: usize = 0;
        loop {
            let (next, is_last): (Result<Next, Error>, bool) = match commands.next()? {
                Piece::End => break,
                Piece::Refused(error) => {
                    self.refuse(commands.place.line);
                    (Err(error), true)
                }
                Piece::Command => {
                    let next: Parsed<Next> =
                        self.command(&mut Lexer::new(&commands.text), commands.place.line);
                    let is_last =
                        matches!(next, Ok(Next::Exit)) || next.is_err() && self.options.exits_on_error;
                    (next.map_err(|fault| commands.locate(fault)), is_last)
                }
            };
            errors += usize::from(next.is_err());
            let answer: Option<String> = match next {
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

    #[cfg(feature = "cli")]
    pub(crate) fn settings(&mut self) -> Settings<'_> {
        Settings {
            options: self.search.clone(),
            deadline: self.deadline,
            strategy: self.strategy.clone(),
            writes_json: self.writes_json,
            listener: &mut self.listener,
        }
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
        let name: &[u8] = lexer.symbol()?;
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
        let next: Next = self.other_command(name, lexer, line)?;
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
        let is_lex_by_default: bool = request.is_some_and(Request::is_lex_by_default);
        let assumed: Vec<Arc<str>> = request.map(Request::assumed).unwrap_or_default();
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

    fn search_options(&self, request: &Request, token: &CancelToken) -> Options {
        let left: Option<Duration> =
            self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        let time_limit: Option<Duration> = [
            self.search.time_limit.map(|limit| limit.saturating_sub(self.reading)),
            self.options.timeout,
            request.time_limit,
            left,
        ]
        .into_iter()
        .flatten()
        .min();
        let of_script = self.options.resource_limit.map(|steps| steps.saturating_mul(TICKS_PER_Z3_STEP));
        let effort_limit = self.search.effort_limit.into_iter().chain(of_script).min();
        Options { time_limit, effort_limit, tokens: vec![token.clone()], ..self.search.clone() }
    }

    fn check(&mut self, request: Request) -> Result<String, Error> {
        if let Some(reason) = self.refusals.reason() {
            return Ok(self.decline(reason));
        }
        let token: CancelToken = CancelToken::new();
        let options: Options = self.search_options(&request, &token);
        self.reading = Duration::ZERO;
        let mut check: Check = match self.last.take_if(|last| last.0.is_same(&request) && last.1.goes_on()) {
            Some((_, mut check)) => {
                check.run.renew_limits(&options);
                check
            }
            None => {
                self.forget_check();
                self.warn_before(&request);
                let spec: Spec =
                    self.statements
                        .spec(request.goal.clone(), &request.assumptions, |assertion| assertion.name.clone());
                let repeat: Repeat = match request.priority {
                    Priority::Pareto if request.goal.is_some() => Repeat::NextPoint,
                    Priority::Box if request.steps_through_members => Repeat::NextMember,
                    _ => Repeat::Same,
                };
                Check::new(&Spec { strategy: self.strategy.clone(), ..spec }, options, repeat)?
            }
        };
        self.search.checkpoint = None;
        self.advance(&mut check, request.goal.is_some(), &token);
        let answer: &str = if request.selected.is_some() { check.omt_verdict() } else { check.verdict() };
        #[cfg(feature = "cli")]
        let answer: &str = &if self.writes_json {
            super::json::result(&check, answer, &self.statements.constants).to_string()
        } else {
            answer.to_owned()
        };
        let mut answer = answer.to_owned();
        if let Some(model) = check.model.as_ref().filter(|_| self.options.dumps_models && answer == "sat") {
            let mut speller = Speller::new(&check.signature, self.options.decimal_places());
            answer = format!("{answer}\n{}", speller.model(model, &self.statements.constants));
        }
        self.last = Some((request, check));
        Ok(answer)
    }

    /// Answers a check with `unknown`, and makes no search.
    fn decline(&mut self, reason: String) -> String {
        // Its line differs from one time to the next, and it is the same note all the same.
        if self.notes_given.insert("rejected".to_owned()) {
            self.note(&reason);
        }
        let answer = "unknown".to_owned();
        #[cfg(feature = "cli")]
        let answer = if self.writes_json { super::json::unanswered(&reason) } else { answer };
        self.unanswered = Some(reason);
        answer
    }

    fn advance(&mut self, check: &mut Check, has_objective: bool, token: &CancelToken) {
        if !check.must_search() {
            return check.advance(&mut |_| true);
        }
        let listener = &mut self.listener;
        listener(Event::Started(token));
        let mut progress = |report: &Report<'_>| {
            listener(Event::Progress { best: &report.value, bound: report.bound.as_ref() });
            true
        };
        if has_objective {
            check.advance(&mut progress);
        } else {
            check.advance_in(&mut self.series, &mut progress);
        }
        listener(Event::Finished);
        if self.search.is_traced && !(check.is_front() && check.goes_on()) {
            listener(Event::Derived(&check.run.derivation()));
        }
        match &check.status {
            Status::NoOptimum => self.note(&Error::NoOptimum.to_string()),
            Status::Stopped(reason) => self.note(&Error::Stopped(reason.clone()).to_string()),
            _ => {}
        }
    }

    fn warn_before(&mut self, request: &Request) {
        let departure = self.statements.objectives.departure_from_z3(self.options.priority);
        if let Some(departure) = departure.filter(|_| request.selected.is_none()) {
            self.note(&departure);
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
