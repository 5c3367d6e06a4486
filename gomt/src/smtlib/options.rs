//! `set-option` and `get-option`.

use std::time::Duration;

use rustc_hash::FxHashMap;

use super::objectives::Priority;
use super::statements::{Statements, text};
use crate::syntax::{Fault, Lexer, Parsed, Token};

/// Options that change nothing here, since models and cores are always at hand and the search tunes itself.
const IGNORED: &str = "produce-models produce-unsat-cores produce-unsat-assumptions produce-assignments \
    produce-assertions produce-proofs interactive-mode random-seed verbosity enable-omt incremental model \
    proof unsat-core auto-config well-sorted-check type-check model-validate int-real-coercions \
    diagnostic-output-channel expand-definitions memory-max-size memory-high-watermark \
    memory-high-watermark-mb memory-max-alloc-count ctrl-c stats trace verbose warning print-warning";
const IGNORED_MODULES: &str = "smt sat pp model nlsat rewriter parallel solver tactic fp sls pi lp nnf \
    algebraic combined-solver model-evaluator parser ackermannization";

/// What tunes Z3's optimizer. Any other `opt.*` is reported, since it may be a misspelt `opt.priority`.
const IGNORED_OF_OPT: &str = "dump-benchmarks dump-models elim-01 elim-quantifiers-rlimit enable-core-rotate \
    enable-lns enable-sat enable-sls incremental lns-conflicts maxlex.enable maxres.add-upper-bound-block \
    maxres.hill-climb maxres.lp-relaxation maxres.lp-relaxation-rlimit maxres.max-core-size \
    maxres.max-correction-set-size maxres.max-num-cores maxres.maximize-assignment \
    maxres.pivot-on-correction-set maxres.wmax maxsat-engine optsmt-bisect-rounds optsmt-dual-bound-rlimit \
    optsmt-dual-bounds optsmt-engine optsmt-lex-after-unbounded optsmt-nlsat optsmt-nlsat-supremum-rlimit \
    optsmt-unbounded-curve pareto-cone-rlimit pareto-nlsat pareto-nlsat-max-lemmas pareto-nlsat-reuse \
    pb.compile-equality pp.neat pp.wcnf rc2.totalizer solution-prefix";

const DEFAULT_PLACES: usize = 10;
const MAX_PLACES: usize = 1000;

#[derive(Default)]
pub(super) struct ScriptOptions {
    pub priority: Option<Priority>,
    pub timeout: Option<Duration>,
    /// In Z3's units of work.
    pub resource_limit: Option<u64>,
    pub prints_success: bool,
    pub is_compliant: bool,
    pub dumps_models: bool,
    pub exits_on_error: bool,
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

pub(super) fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|known| known == word)
}

impl ScriptOptions {
    /// Z3 keeps its options across a `reset`, all but the one that belongs to the declarations.
    pub fn reset(&mut self) {
        self.given.retain(|name, _| !name.starts_with("global-decl"));
    }

    /// How many places numbers are written with, if they are written as decimals.
    pub fn decimal_places(&self) -> Option<usize> {
        self.is_decimal.then(|| self.places.unwrap_or(DEFAULT_PLACES))
    }

    /// The rest of a `set-option`.
    pub fn set(&mut self, lexer: &mut Lexer<'_>, statements: &mut Statements) -> Parsed<()> {
        let at = lexer.ahead();
        let name = option_name(lexer)?;
        let value = text(lexer.skip()?);
        lexer.close()?;
        let bare = value.trim_matches(['"', '|']);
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
                let limit = (value.parse::<f64>().ok())
                    .and_then(|count| Duration::try_from_secs_f64(count * unit).ok())
                    .ok_or_else(|| refuse("whole milliseconds, or seconds with a decimal point"))?;
                self.timeout = Some(limit).filter(|limit| !limit.is_zero());
            }
            "rlimit" | "opt.rlimit" | "reproducible-resource-limit" => {
                let limit: u64 = value.parse().map_err(|_| refuse("a whole number"))?;
                self.resource_limit = (limit > 0).then_some(limit);
            }
            "print-success" => self.prints_success = flag()?,
            "smtlib2-compliant" => (self.is_compliant, self.prints_success) = (flag()?, flag()?),
            "dump-models" => self.dumps_models = flag()?,
            "error-behavior" => {
                self.exits_on_error = match value {
                    "immediate-exit" => true,
                    "continued-execution" => false,
                    _ => return Err(refuse("`immediate-exit` or `continued-execution`")),
                }
            }
            "encoding" if value == "unicode" => {}
            "encoding" => return Err(refuse("only `unicode`")),
            "global-declarations" | "global-decls" => statements.has_global_declarations = flag()?,
            "pp.decimal" => self.is_decimal = flag()?,
            "pp.decimal-precision" => {
                let places: Option<usize> = value.parse().ok().filter(|places| *places <= MAX_PLACES);
                self.places = Some(places.ok_or_else(|| refuse(&format!("0 to {MAX_PLACES}")))?);
            }
            "regular-output-channel" if value == "stdout" => {}
            "regular-output-channel" => return Err(refuse("only \"stdout\"")),
            _ if is_among(name, IGNORED) => {}
            _ if name.strip_prefix("opt.").is_some_and(|name| is_among(name, IGNORED_OF_OPT)) => {}
            _ if name.split_once('.').is_some_and(|parts| is_among(parts.0, IGNORED_MODULES)) => {}
            _ => return Err(format!("unknown option `:{name}`")),
        }
        Ok(())
    }

    /// The answer to a `get-option`.
    pub fn get(&self, lexer: &mut Lexer<'_>) -> Parsed<String> {
        let name = option_name(lexer)?;
        let default = match name.as_str() {
            "print-success" => return Ok(self.prints_success.to_string()),
            "produce-models"
            | "produce-unsat-cores"
            | "produce-unsat-assumptions"
            | "produce-assignments"
            | "produce-assertions"
            | "interactive-mode"
            | "model" => "true",
            "global-declarations"
            | "global-decls"
            | "pp.decimal"
            | "produce-proofs"
            | "smtlib2-compliant"
            | "dump-models"
            | "expand-definitions" => "false",
            "random-seed" | "verbosity" | "timeout" | "rlimit" | "reproducible-resource-limit" => "0",
            "regular-output-channel" => "\"stdout\"",
            "diagnostic-output-channel" => "\"stderr\"",
            "error-behavior" => "continued-execution",
            "opt.priority" => "lex",
            _ => "unsupported",
        };
        Ok(self.given.get(&name).map_or(default, String::as_str).to_owned())
    }
}
