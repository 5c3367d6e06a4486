//! Turns formulas into the solver's constraints.
//!
//! Only the direction that is used gets defined (Plaisted and Greenbaum): the literal of a formula
//! implies it, and the form of a number bounds it from the side that matters. So a solution of the
//! constraints satisfies the formulas. And a model of the formulas satisfies the constraints, once
//! each added variable is given the true value of what it stands for.

mod atoms;
mod bits;
mod cases;
mod form;
mod gates;
mod globals;
mod holes;
mod logic;
mod nearby;
mod numbers;
mod relaxation;
mod values;

use std::sync::Arc;

use form::{Form, Unknown};
pub(super) use nearby::Neighbourhoods;
use rustc_hash::FxHashMap;

use super::solver::{Halt, Lit, Solver, Style, View};
use crate::error::Limits;
use crate::oracle::simplex::{Column, Side};
use crate::term::{Expr, Features, Id, Op, conjuncts};
use crate::value::Real;

/// Terms are opened recursively to this depth, and below it wait their turn.
const MAX_DEPTH: usize = 32;

/// An encoding with more variables than this is left to Z3, which rewrites before it expands.
const MAX_VARIABLES: usize = 1 << 23;

/// How reals are represented.
#[derive(Clone)]
pub(super) enum Reals {
    /// As integers, when each constraint on them is a difference or a bound whose constant is a
    /// multiple of `1 / denominator`. Each such step is cut into `grain` more, and a strict
    /// inequality gives up one of those. That is exact while `grain` exceeds the number of reals,
    /// since no simple cycle has enough strict edges to use up a whole step.
    Scaled {
        denominator: Real,
        grain: i64,
    },
    Simplex,
}

/// Why an encoder is of no further use.
#[derive(Debug)]
pub(super) enum Refusal {
    /// The reals need a finer scale, with this factor in its denominator.
    Rescale(Real),
    NeedsSimplex,
    /// A bit-vector may wrap, or is taken apart, so it cannot be an integer.
    NeedsBits,
    Unsupported,
    Stopped,
}

impl From<Halt> for Refusal {
    fn from(halt: Halt) -> Self {
        if halt == Halt::Stopped { Self::Stopped } else { Self::Unsupported }
    }
}

type Encoded<T> = Result<T, Refusal>;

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

pub(super) struct Encoder {
    pub solver: Solver,
    pub limits: Limits,
    reals: Reals,
    /// Whether bit-vectors are taken bit by bit, and not as integers.
    blasts: bool,
    /// Whether it has met what this solver may do badly: a simplex, circuits, or sums of wide numbers.
    pub is_risky: bool,
    variables: Vec<(Expr, Home)>,
    /// How many of them have been looked at for a small domain.
    sized: usize,
    scaled_count: i64,
    assumed: FxHashMap<Id, Lit>,
    /// For a formula and a truth, a literal that implies that it has that truth.
    literals: FxHashMap<(Id, bool), Lit>,
    /// The one Boolean that serves a formula in both directions.
    gates: FxHashMap<Id, Lit>,
    /// For a number and a side, a form that is at least (`true`) or at most the number.
    forms: FxHashMap<(Id, bool), Form>,
    /// The one unknown that serves a number on both sides.
    stand_ins: FxHashMap<Id, Form>,
    lowered: FxHashMap<Id, Expr>,
    equalities: FxHashMap<(View, i64), Lit>,
    indicators: FxHashMap<Lit, View>,
    quotients: FxHashMap<(Id, Real), (Form, Form)>,
    choices: Vec<cases::Choice>,
    tours: Vec<globals::Circuit>,
    real_bounds: Vec<relaxation::RealBound>,
    relaxed: Option<relaxation::Relaxed>,
    /// The Booleans that say which of two variables comes first.
    orders: Vec<(Lit, [View; 2])>,
    atoms: atoms::Atoms,
    circuits: gates::Circuits,
    /// The objective that last guided the search, and whether it is minimized.
    guide: Option<(Id, bool)>,
    /// Its column in the simplex, with the side that is better.
    goal: Option<(Column, Side)>,
    /// What it makes small, if that is a number.
    cost: Form,
    postponed: Vec<Postponed>,
    depth: usize,
    steps: usize,
}

impl Encoder {
    pub fn new(reals: Reals, blasts: bool, style: Style) -> Self {
        let mut solver: Solver = Solver::new(style);
        if let Reals::Scaled { grain, .. } = reals {
            solver.branching.grain = grain;
        }
        Self {
            solver,
            limits: Limits::default(),
            reals,
            blasts,
            is_risky: false,
            variables: Vec::new(),
            sized: 0,
            scaled_count: 0,
            assumed: FxHashMap::default(),
            literals: FxHashMap::default(),
            gates: FxHashMap::default(),
            forms: FxHashMap::default(),
            stand_ins: FxHashMap::default(),
            lowered: FxHashMap::default(),
            equalities: FxHashMap::default(),
            indicators: FxHashMap::default(),
            quotients: FxHashMap::default(),
            choices: Vec::new(),
            tours: Vec::new(),
            real_bounds: Vec::new(),
            relaxed: None,
            orders: Vec::new(),
            atoms: atoms::Atoms::default(),
            circuits: gates::Circuits::default(),
            guide: None,
            goal: None,
            cost: Form::default(),
            postponed: Vec::new(),
            depth: 0,
            steps: 0,
        }
    }

    /// States that the formulas hold.
    pub fn assert(&mut self, formulas: &[Expr]) -> Encoded<()> {
        self.solver.backtrack(0);
        let mut facts: Vec<(&Expr, bool)> = conjuncts(formulas.iter().map(|formula| (formula, true)));
        // Ranges come first, since they decide how the rest is encoded.
        facts.sort_by_key(|fact| !is_range(fact.0));
        let ranges: usize = facts.partition_point(|fact| is_range(fact.0));
        let mut holes: holes::Holes = holes::Holes::default();
        for (place, (formula, truth)) in facts.into_iter().enumerate() {
            if place == ranges {
                self.note_small_domains();
            }
            self.require(formula, truth, &mut holes)?;
            if formula.features().has(Features::BITS) && self.blasts {
                // Bits that are known by now fold away in the circuits still to come.
                self.settle()?;
            }
        }
        self.state_holes(holes)?;
        self.finish()
    }

    /// A literal that implies the formula, for one query.
    pub fn assumption(&mut self, formula: &Expr) -> Encoded<Lit> {
        self.solver.backtrack(0);
        let lit: Lit = self.as_assumed(formula)?;
        self.finish().map(|()| lit)
    }

    pub(super) fn settle(&mut self) -> Encoded<()> {
        self.solver
            .settle(&self.limits)
            .or_else(|halt| if halt == Halt::Conflict { Ok(()) } else { Err(halt.into()) })
    }

    fn finish(&mut self) -> Encoded<()> {
        while let Some(postponed) = self.postponed.pop() {
            match postponed {
                Postponed::Formula(formula, truth) => {
                    let (gate, meaning): (Lit, Lit) =
                        (self.gate(&formula, truth), self.open_formula(&formula, truth)?);
                    self.solver.add_clause([!gate, meaning]);
                }
                Postponed::Number(term, is_above) => drop(self.open_number(&term, is_above)?),
            }
        }
        Ok(())
    }

    fn step(&mut self) -> Encoded<()> {
        self.steps += 1;
        if self.solver.variables() > MAX_VARIABLES {
            return Err(Refusal::Unsupported);
        }
        self.limits.check_at(self.steps).map_err(|_| Refusal::Stopped)
    }

    /// Runs `open` one level deeper; `None` if that is too deep.
    fn deeper<T>(&mut self, open: impl FnOnce(&mut Self) -> Encoded<T>) -> Encoded<Option<T>> {
        self.step()?;
        if self.depth == MAX_DEPTH {
            return Ok(None);
        }
        self.depth += 1;
        let opened: Encoded<T> = open(self);
        self.depth -= 1;
        opened.map(Some)
    }
}

/// Whether it compares a variable with a constant.
fn is_range(formula: &Expr) -> bool {
    let is_simple = |a: &Expr, b: &Expr| a.is_var() && b.value().is_some();
    *formula.op() != Op::Or && matches!(formula.args(), [a, b] if is_simple(a, b) || is_simple(b, a))
}
