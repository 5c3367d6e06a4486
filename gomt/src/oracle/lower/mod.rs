//! Turns terms into the solver's model. Globals, lookups and tables arrive whole.
//!
//! Only the direction that is used gets defined (Plaisted and Greenbaum): the literal of a formula
//! implies it, and the form of a number bounds it from the side that matters. So a solution of the
//! model satisfies the formulas, unless integers are [relaxed](BigIntegers::Relaxed).
//! And a model of the formulas satisfies the solver's, once each added
//! variable is given the true value of what it stands for.

mod atoms;
mod bits;
mod choices;
mod compression;
mod gates;
mod globals;
mod logic;
mod numbers;
mod products;
mod reading;
mod tabulation;

use std::collections::BTreeMap;
use std::sync::Arc;

pub(super) use compression::Compression;
use gomt_solver::{Budget, Form, Lit, Params, Rational, Solver, Ticks, Unknown};
pub(super) use reading::{Guide, Pattern};
use rustc_hash::FxHashMap;

use crate::limits::Limits;
use crate::term::{Expr, Features, Id, Op, Ranges, conjuncts};
use crate::value::Real;

/// Terms are opened recursively to this depth, and below it wait their turn.
const MAX_DEPTH: usize = 32;

/// A model with more variables than this is left to Z3, which rewrites before it expands.
const MAX_VARIABLES: usize = 1 << 23;

/// About what opening one term takes.
const TICKS_PER_STEP: Ticks = 40;

/// Why a lowering is of no further use.
#[derive(Debug)]
pub(super) enum Refusal {
    /// A bit-vector may wrap, or is taken apart, so it cannot be an integer.
    NeedsBits,
    /// An integer is past the range of machine words.
    OutOfRange,
    Unsupported,
    Stopped,
}

type Lowered<T> = Result<T, Refusal>;

/// What becomes of integers past the range of machine words.
pub(super) enum BigIntegers {
    Refused,
    Compressed(Compression),
    /// Each that these ranges do not keep small is a real, and its value is rounded down. That keeps
    /// differences within whole limits. Any other formula may then be false, so solutions need a check.
    Relaxed(Ranges),
}

/// Where a user's variable lives.
#[derive(Clone)]
enum Home {
    Boolean(Lit),
    Number(Unknown),
    Bits(Arc<[Lit]>),
}

/// A definition that lay too deep to be made at once.
enum Postponed {
    Formula(Expr, bool),
    Number(Expr, bool),
}

pub(super) struct Lowering {
    pub solver: Solver,
    pub limits: Limits,
    /// Whether bit-vectors are taken bit by bit, and not as integers.
    pub blasts: bool,
    /// Whether it has met what the solver may do badly: guarded reals, relaxed integers, circuits, products, or sums of wide numbers.
    pub is_risky: bool,
    big_integers: BigIntegers,
    variables: Vec<(Expr, Home)>,
    assumed: FxHashMap<Id, Lit>,
    /// For a formula and a truth, a literal that implies that it has that truth.
    literals: FxHashMap<(Id, bool), Lit>,
    /// The one Boolean that serves a formula in both directions.
    gates: FxHashMap<Id, Lit>,
    /// For a number and a side, a form that is at least (`true`) or at most the number.
    forms: FxHashMap<(Id, bool), Form>,
    /// The one unknown that serves a number on both sides.
    stand_ins: FxHashMap<Id, Form>,
    decompositions: FxHashMap<Id, Expr>,
    /// For a sum, a variable that equals it.
    sums: FxHashMap<Form, Form>,
    /// For a dividend and a divisor, the quotient and the remainder.
    quotients: FxHashMap<(Form, Form), (Form, Form)>,
    tables: FxHashMap<Id, Option<Arc<tabulation::Tabulated>>>,
    thresholds: FxHashMap<Form, BTreeMap<gomt_solver::Delta, atoms::Threshold>>,
    totals: FxHashMap<Form, atoms::Total>,
    /// Each maximum and minimum that is held from outside: its stand-in, whether it is a maximum, and its arguments.
    extrema: Vec<(Form, bool, Vec<Form>)>,
    circuits: gates::Circuits,
    postponed: Vec<Postponed>,
    depth: usize,
    steps: usize,
}

fn rational(number: &Real) -> Lowered<Rational> {
    number.is_rational().then(|| number.to_rational()).ok_or(Refusal::Unsupported)
}

impl Lowering {
    pub fn new(params: Params, blasts: bool, big_integers: BigIntegers) -> Self {
        Self {
            solver: Solver::new(params),
            limits: Limits::default(),
            blasts,
            is_risky: matches!(big_integers, BigIntegers::Relaxed(_)),
            big_integers,
            variables: Vec::new(),
            assumed: FxHashMap::default(),
            literals: FxHashMap::default(),
            gates: FxHashMap::default(),
            forms: FxHashMap::default(),
            stand_ins: FxHashMap::default(),
            decompositions: FxHashMap::default(),
            sums: FxHashMap::default(),
            quotients: FxHashMap::default(),
            tables: FxHashMap::default(),
            thresholds: FxHashMap::default(),
            totals: FxHashMap::default(),
            extrema: Vec::new(),
            circuits: gates::Circuits::default(),
            postponed: Vec::new(),
            depth: 0,
            steps: 0,
        }
    }

    /// States that the formulas hold.
    pub fn assert(&mut self, formulas: &[Expr]) -> Lowered<()> {
        let formulas: Vec<Expr> = formulas.iter().map(|own| self.compressed(own)).collect::<Lowered<_>>()?;
        let mut facts = conjuncts(formulas.iter().map(|formula| (formula, true)));
        // Ranges come first and globals last, since bounds decide how the rest is lowered.
        facts.sort_by_key(|(fact, _)| (!is_range(fact), matches!(fact.op(), Op::Global(_) | Op::Distinct)));
        for (formula, truth) in facts {
            self.require(Lit::TRUE, formula, truth)?;
            if formula.features().has(Features::BITS) && self.blasts {
                // Bits that are known by now fold away in the circuits still to come.
                self.settle();
            }
        }
        self.finish()
    }

    /// A literal that implies the formula, for one query.
    pub fn assumption(&mut self, formula: &Expr) -> Lowered<Lit> {
        let lit = self.compressed(formula).and_then(|formula| self.as_assumed(&formula))?;
        self.finish().map(|()| lit)
    }

    /// The ticks that lowering has taken since this was last asked.
    pub fn take_ticks(&mut self) -> Ticks {
        std::mem::take(&mut self.steps) as Ticks * TICKS_PER_STEP
    }

    /// Each term from outside goes through this.
    fn compressed(&mut self, term: &Expr) -> Lowered<Expr> {
        match &mut self.big_integers {
            BigIntegers::Compressed(compression) => compression.image(term),
            _ => Ok(term.clone()),
        }
    }

    pub fn is_relaxed(&self) -> bool {
        matches!(self.big_integers, BigIntegers::Relaxed(_))
    }

    fn settle(&mut self) {
        let limits = &self.limits;
        let interrupt = || limits.check().is_err();
        let mut budget = Budget::new(Ticks::MAX, &interrupt);
        self.solver.settle(&mut budget);
        limits.meter.spend(budget.spent(), 0);
    }

    fn finish(&mut self) -> Lowered<()> {
        while let Some(postponed) = self.postponed.pop() {
            match postponed {
                Postponed::Formula(formula, truth) => {
                    let (gate, meaning) = (self.gate(&formula, truth), self.open_formula(&formula, truth)?);
                    self.add_clause([!gate, meaning]);
                }
                Postponed::Number(term, is_above) => drop(self.open_number(&term, is_above)?),
            }
        }
        if self.solver.model.is_out_of_range() { Err(Refusal::OutOfRange) } else { Ok(()) }
    }

    fn add_clause(&mut self, literals: impl IntoIterator<Item = Lit>) {
        self.solver.model.add_clause(literals);
    }

    fn bounds(&self) -> &gomt_solver::Bounds {
        self.solver.model.bounds()
    }

    fn truth(&self, lit: Lit) -> Option<bool> {
        self.bounds().truth(lit)
    }

    fn step(&mut self) -> Lowered<()> {
        self.steps += 1;
        if self.bounds().count() > MAX_VARIABLES {
            return Err(Refusal::Unsupported);
        }
        self.limits.check_at(self.steps).map_err(|_| Refusal::Stopped)
    }

    /// Runs `open` one level deeper; `None` if that is too deep.
    fn deeper<T>(&mut self, open: impl FnOnce(&mut Self) -> Lowered<T>) -> Lowered<Option<T>> {
        self.step()?;
        if self.depth == MAX_DEPTH {
            return Ok(None);
        }
        self.depth += 1;
        let opened = open(self);
        self.depth -= 1;
        opened.map(Some)
    }
}

/// Whether it compares a variable with a constant.
fn is_range(formula: &Expr) -> bool {
    let is_simple = |a: &Expr, b: &Expr| a.is_var() && b.value().is_some();
    *formula.op() != Op::Or && matches!(formula.args(), [a, b] if is_simple(a, b) || is_simple(b, a))
}
