//! The few calls of Z3's C interface that we use, with every error checked.
//!
//! The `z3` crate's own wrappers hide parse errors and panic on others, so they are not used.

#![allow(unsafe_code)]

use std::ffi::{CStr, CString};
use std::sync::{Mutex, PoisonError};

use z3_sys as sys;

use super::ast::Interpretation;
use crate::term::Features;

pub(super) type Checked<T> = Result<T, String>;

/// A formula that lives as long as its [`Api`].
pub(super) type Formula = sys::Z3_ast;

const OLDEST_USABLE: (u32, u32, u32) = (4, 13, 3);

/// What is not set here, a context takes from the program's global parameters.
const CONTEXT_SETTINGS: [(&CStr, &CStr); 7] = [
    (c"model", c"true"),
    (c"proof", c"false"),
    (c"unsat_core", c"false"),
    (c"timeout", c"4294967295"),
    (c"rlimit", c"0"),
    (c"auto_config", c"true"),
    (c"smtlib2_compliant", c"false"),
];

/// The same for a solver.
const SOLVER_LIMITS: [&CStr; 2] = [c"timeout", c"max_conflicts"];

/// Global parameters that no context can set for itself, and that change what such terms mean.
const MEANINGS: [(&CStr, &str, Features); 2] =
    [(c"encoding", "unicode", Features::TEXT), (c"rewriter.hi_fp_unspecified", "false", Features::FLOAT)];

/// Why Z3 cannot be trusted on terms with these features, as this program has set it up.
pub(super) fn harmful_setting(features: Features) -> Option<String> {
    // Z3 has one buffer for the answer.
    static ASKING: Mutex<()> = Mutex::new(());
    MEANINGS.iter().filter(|meaning| features.has(meaning.2)).find_map(|(name, needed, _)| {
        let _turn = ASKING.lock().unwrap_or_else(PoisonError::into_inner);
        let mut answer = std::ptr::null();
        // SAFETY: the name is a C string, and the answer is copied at once.
        let value =
            unsafe { sys::Z3_global_param_get(name.as_ptr(), &raw mut answer).then(|| text(answer))? };
        (value != *needed).then(|| {
            format!("Z3's global parameter `{}` is `{value}`, and must be `{needed}`", name.to_string_lossy())
        })
    })
}

/// A context, with a parser that remembers declarations.
///
/// Each unsafe block below passes handles of this context, on its thread, while they are referenced.
pub(super) struct Api {
    context: sys::Z3_context,
    parser: sys::Z3_parser_context,
    /// Holds a reference to every [`Formula`] handed out.
    kept: sys::Z3_ast_vector,
}

pub(super) struct Solver<'a> {
    api: &'a Api,
    raw: sys::Z3_solver,
}

impl Api {
    pub fn new() -> Checked<Self> {
        let (mut major, mut minor, mut build, mut revision): (u32, u32, u32, u32) = (0, 0, 0, 0);
        // SAFETY: the four pointers are to live integers.
        unsafe { sys::Z3_get_version(&raw mut major, &raw mut minor, &raw mut build, &raw mut revision) };
        if (major, minor, build) < OLDEST_USABLE {
            return Err(format!(
                "this program was linked to Z3 {major}.{minor}.{build}, which is too old to trust"
            ));
        }
        // SAFETY: the configuration and the strings outlive the calls that take them.
        let raw = unsafe {
            let config = sys::Z3_mk_config().ok_or("Z3 is out of memory")?;
            for (name, value) in CONTEXT_SETTINGS {
                sys::Z3_set_param_value(config, name.as_ptr(), value.as_ptr());
            }
            let raw = sys::Z3_mk_context_rc(config);
            sys::Z3_del_config(config);
            raw.ok_or("Z3 is out of memory")?
        };
        // SAFETY: see the type.
        unsafe {
            sys::Z3_set_error_handler(raw, None);
            sys::Z3_set_ast_print_mode(raw, sys::AstPrintMode::Smtlib2Compliant);
            let parser = sys::Z3_mk_parser_context(raw).ok_or("Z3 is out of memory")?;
            sys::Z3_parser_context_inc_ref(raw, parser);
            let kept = sys::Z3_mk_ast_vector(raw).ok_or("Z3 is out of memory")?;
            sys::Z3_ast_vector_inc_ref(raw, kept);
            Ok(Self { context: raw, parser, kept })
        }
    }

    pub fn raw(&self) -> sys::Z3_context {
        self.context
    }

    /// Interrupts this context from any thread. It must not be used once the `Api` is dropped.
    pub fn interrupter(&self) -> Interrupter {
        Interrupter(self.raw())
    }

    /// The result of the last call, unless that failed.
    pub fn checked<T>(&self, result: Option<T>) -> Checked<T> {
        // SAFETY: see the type.
        unsafe {
            match (sys::Z3_get_error_code(self.raw()), result) {
                (sys::ErrorCode::Ok, Some(result)) => Ok(result),
                (code, _) => Err(text(sys::Z3_get_error_msg(self.raw(), code))),
            }
        }
    }

    pub fn keep(&self, formula: Option<Formula>) -> Checked<Formula> {
        let formula = self.checked(formula)?;
        // SAFETY: see the type.
        unsafe { sys::Z3_ast_vector_push(self.raw(), self.kept, formula) };
        Ok(formula)
    }

    /// The members of a vector that has just been made.
    pub fn members(
        &self,
        vector: Option<sys::Z3_ast_vector>,
        take: impl Fn(Option<Formula>) -> Checked<Formula>,
    ) -> Checked<Vec<Formula>> {
        let vector = self.checked(vector)?;
        // SAFETY: see the type.
        unsafe {
            sys::Z3_ast_vector_inc_ref(self.raw(), vector);
            let members = (0..sys::Z3_ast_vector_size(self.raw(), vector))
                .map(|place| take(sys::Z3_ast_vector_get(self.raw(), vector, place)))
                .collect();
            sys::Z3_ast_vector_dec_ref(self.raw(), vector);
            members
        }
    }

    /// The formulas that `commands` assert.
    pub fn parse(&self, commands: String) -> Checked<Vec<Formula>> {
        let commands = CString::new(commands).map_err(|error| error.to_string())?;
        // SAFETY: see the type; the string outlives the call.
        self.members(
            unsafe { sys::Z3_parser_context_from_string(self.raw(), self.parser, commands.as_ptr()) },
            |formula| self.keep(formula),
        )
    }

    /// A new Boolean constant, and the formula that it implies `formula`.
    pub fn switch_for(&self, formula: Formula) -> Checked<(Formula, Formula)> {
        // SAFETY: see the type.
        unsafe {
            let switch = self.keep(sys::Z3_mk_fresh_const(
                self.raw(),
                c"switch".as_ptr(),
                self.checked(sys::Z3_mk_bool_sort(self.raw()))?,
            ))?;
            Ok((switch, self.keep(sys::Z3_mk_implies(self.raw(), switch, formula))?))
        }
    }

    /// Z3's incremental core alone, or its general solver, which picks tactics for a single query.
    pub fn solver(&self, core_only: bool) -> Checked<Solver<'_>> {
        // SAFETY: see the type.
        unsafe {
            let raw = self.checked(if core_only {
                sys::Z3_mk_simple_solver(self.raw())
            } else {
                sys::Z3_mk_solver(self.raw())
            })?;
            sys::Z3_solver_inc_ref(self.raw(), raw);
            Ok(Solver { api: self, raw })
        }
    }
}

impl Drop for Api {
    fn drop(&mut self) {
        // SAFETY: see the type.
        unsafe {
            sys::Z3_ast_vector_dec_ref(self.raw(), self.kept);
            sys::Z3_parser_context_dec_ref(self.raw(), self.parser);
            sys::Z3_del_context(self.context);
        }
    }
}

impl Solver<'_> {
    pub fn assert(&self, formula: Formula) -> Checked<()> {
        // SAFETY: see `Api`.
        unsafe { sys::Z3_solver_assert(self.api.raw(), self.raw, formula) };
        self.api.checked(Some(()))
    }

    /// `None` is Z3's `unknown`. With no `steps` there is no limit.
    pub fn check(&self, assumptions: &[Formula], steps: Option<u32>) -> Checked<Option<bool>> {
        let context = self.api.raw();
        let count: u32 = assumptions.len().try_into().map_err(|_| "too many assumptions")?;
        // SAFETY: see `Api`; `count` is the slice's length.
        unsafe {
            let symbol = |name: &CStr| self.api.checked(sys::Z3_mk_string_symbol(context, name.as_ptr()));
            let (limit, signals) = (symbol(c"rlimit")?, symbol(c"ctrl_c")?);
            let params = self.api.checked(sys::Z3_mk_params(context))?;
            sys::Z3_params_inc_ref(context, params);
            sys::Z3_params_set_uint(context, params, limit, steps.unwrap_or(0));
            for name in SOLVER_LIMITS {
                sys::Z3_params_set_uint(context, params, symbol(name)?, u32::MAX);
            }
            sys::Z3_params_set_bool(context, params, symbol(c"model")?, true);
            // Ctrl-C belongs to the program that uses us.
            sys::Z3_params_set_bool(context, params, signals, false);
            sys::Z3_solver_set_params(context, self.raw, params);
            sys::Z3_params_dec_ref(context, params);
            let answer = if count == 0 {
                sys::Z3_solver_check(context, self.raw)
            } else {
                sys::Z3_solver_check_assumptions(context, self.raw, count, assumptions.as_ptr())
            };
            self.api.checked(Some((answer != sys::Z3_L_UNDEF).then_some(answer == sys::Z3_L_TRUE)))
        }
    }

    pub fn model(&self) -> Checked<Interpretation<'_>> {
        // SAFETY: see `Api`.
        self.api
            .checked(unsafe { sys::Z3_solver_get_model(self.api.raw(), self.raw) })
            .map(|raw| Interpretation::new(self.api, raw))
    }

    /// Some of the last check's assumptions, which are kept already.
    pub fn core(&self) -> Checked<Vec<Formula>> {
        // SAFETY: see `Api`.
        self.api.members(unsafe { sys::Z3_solver_get_unsat_core(self.api.raw(), self.raw) }, |formula| {
            self.api.checked(formula)
        })
    }

    /// How many steps the whole context has taken.
    pub fn steps_used(&self) -> Checked<u64> {
        let context = self.api.raw();
        // SAFETY: see `Api`.
        unsafe {
            let stats = self.api.checked(sys::Z3_solver_get_statistics(context, self.raw))?;
            sys::Z3_stats_inc_ref(context, stats);
            let place: Option<u32> = (0..sys::Z3_stats_size(context, stats))
                .find(|&place| text(sys::Z3_stats_get_key(context, stats, place)) == "rlimit count");
            let steps: u64 = match place {
                Some(place) if sys::Z3_stats_is_uint(context, stats, place) => {
                    sys::Z3_stats_get_uint_value(context, stats, place).into()
                }
                Some(place) => sys::Z3_stats_get_double_value(context, stats, place) as u64,
                None => 0,
            };
            sys::Z3_stats_dec_ref(context, stats);
            Ok(steps)
        }
    }

    pub fn reason_unknown(&self) -> String {
        // SAFETY: see `Api`.
        unsafe { text(sys::Z3_solver_get_reason_unknown(self.api.raw(), self.raw)) }
    }
}

impl Drop for Solver<'_> {
    fn drop(&mut self) {
        // SAFETY: see `Api`.
        unsafe { sys::Z3_solver_dec_ref(self.api.raw(), self.raw) };
    }
}

pub(super) struct Interrupter(sys::Z3_context);

// SAFETY: `Z3_interrupt` is the one call that Z3 allows from another thread.
unsafe impl Send for Interrupter {}

impl Interrupter {
    pub fn interrupt(&self) {
        // SAFETY: the worker takes this value away before its context ends.
        unsafe { sys::Z3_interrupt(self.0) };
    }
}

/// # Safety
/// `pointer` is null, or a string that Z3 has just returned.
pub(super) unsafe fn text(pointer: sys::Z3_string) -> String {
    // SAFETY: the caller's promise.
    if pointer.is_null() {
        String::new()
    } else {
        unsafe { CStr::from_ptr(pointer) }.to_string_lossy().into_owned()
    }
}
