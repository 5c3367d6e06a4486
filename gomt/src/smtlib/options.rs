//! `set-option` and `get-option`.

use std::time::Duration;

use rustc_hash::FxHashMap;

use super::objectives::Priority;
use super::statements::{Statements, text};
use crate::syntax::{Fault, Lexer, Parsed, Token};

/// Options that change nothing here, since models and cores are always at hand and the search tunes itself.
const IGNORED: &str = "produce-models produce-unsat-cores produce-unsat-assumptions produce-assignments \
    produce-assertions produce-proofs interactive-mode random-seed verbosity enable-omt incremental model \
    proof unsat-core auto-config well-sorted-check type-check model-validate int-real-coercions rlimit \
    reproducible-resource-limit diagnostic-output-channel expand-definitions error-behavior memory-max-size";
const IGNORED_MODULES: [&str; 12] =
    ["opt", "smt", "sat", "pp", "model", "nlsat", "rewriter", "parallel", "solver", "tactic", "fp", "sls"];

const DEFAULT_PLACES: usize = 10;
const MAX_PLACES: usize = 1000;

#[derive(Default)]
pub(super) struct ScriptOptions {
    pub priority: Option<Priority>,
    pub timeout: Option<Duration>,
    pub prints_success: bool,
    is_decimal: bool,
    places: Option<usize>,
    /// Every option's value as it was given.
    given: FxHashMap<String, String>,
}

fn option_name(lexer: &mut Lexer<'_>) -> Parsed<String> {
    match lexer.next()? {
        Token::Word([b':', name @ ..]) => Ok(text(name).to_lowercase().replace('_', "-")),
        _ => lexer.expected("an option such as `:opt.priority`"),
    }
}

impl ScriptOptions {
    /// A client that waits for `success` still gets it after a `reset`, as from Z3.
    pub fn after_reset(&self) -> Self {
        Self { prints_success: self.prints_success, ..Self::default() }
    }

    /// How many places numbers are written with, if they are written as decimals.
    pub fn decimal_places(&self) -> Option<usize> {
        self.is_decimal.then(|| self.places.unwrap_or(DEFAULT_PLACES))
    }

    /// The rest of a `set-option`.
    pub fn set(&mut self, lexer: &mut Lexer<'_>, statements: &mut Statements) -> Parsed<()> {
        let at: usize = lexer.ahead();
        let name: String = option_name(lexer)?;
        let value: String = text(lexer.skip()?);
        lexer.close()?;
        let bare: &str = value.trim_matches(['"', '|']);
        match (name.as_str(), bare.split_once('=')) {
            ("config", Some((name @ "opt.priority", value))) => self.apply(name, value, statements),
            ("config", _) => Ok(()),
            _ => self.apply(&name, bare, statements),
        }
        .map_err(|cause| Fault { at, cause })?;
        statements.objectives.is_marked |= name == "config";
        self.given.insert(name, value);
        Ok(())
    }

    fn apply(&mut self, name: &str, value: &str, statements: &mut Statements) -> Result<(), String> {
        let refuse = |wanted: &str| format!("`:{name}` takes {wanted}, not `{value}`");
        let flag = || value.parse::<bool>().map_err(|_| refuse("`true` or `false`"));
        match name {
            "opt.priority" => {
                self.priority = Some(match value {
                    "lex" => Priority::Lex,
                    "box" => Priority::Box,
                    "pareto" | "par" => Priority::Pareto,
                    _ => return Err(refuse("`lex`, `box` or `pareto`")),
                });
            }
            "timeout" | "opt.timeout" => {
                let unit: f64 = if value.contains('.') { 1.0 } else { 0.001 };
                let limit: Duration = (value.parse::<f64>().ok())
                    .and_then(|count| Duration::try_from_secs_f64(count * unit).ok())
                    .ok_or_else(|| refuse("whole milliseconds, or seconds with a decimal point"))?;
                self.timeout = Some(limit).filter(|limit| !limit.is_zero());
            }
            "print-success" | "smtlib2-compliant" => self.prints_success = flag()?,
            "global-declarations" | "global-decls" => statements.has_global_declarations = flag()?,
            "pp.decimal" => self.is_decimal = flag()?,
            "pp.decimal-precision" => {
                let places: Option<usize> = value.parse().ok().filter(|places| *places <= MAX_PLACES);
                self.places = Some(places.ok_or_else(|| refuse(&format!("0 to {MAX_PLACES}")))?);
            }
            "regular-output-channel" if value == "stdout" => {}
            "regular-output-channel" => return Err(refuse("only \"stdout\"")),
            _ if IGNORED.split(' ').any(|known| known == name) => {}
            _ if name.split_once('.').is_some_and(|parts| IGNORED_MODULES.contains(&parts.0)) => {}
            _ => return Err(format!("unknown option `:{name}`")),
        }
        Ok(())
    }

    /// The answer to a `get-option`.
    pub fn get(&self, lexer: &mut Lexer<'_>) -> Parsed<String> {
        let name: String = option_name(lexer)?;
        let default: &str = match name.as_str() {
            "produce-models" | "produce-unsat-cores" | "produce-assignments" | "produce-assertions" => "true",
            "print-success" | "global-declarations" | "pp.decimal" | "produce-proofs" => "false",
            "random-seed" | "verbosity" | "timeout" => "0",
            "opt.priority" => "lex",
            _ => "unsupported",
        };
        Ok(self.given.get(&name).map_or(default, String::as_str).to_owned())
    }
}
