//! gomt's own solver as an oracle, for Booleans, numbers, bit-vectors and global constraints.
//!
//! It first takes bit-vectors for integers, and starts again with circuits if a formula does not fit.
//! Likewise it starts again with great integers compressed, and then with those taken for reals.

mod check;
mod optimize;

use std::sync::atomic::Ordering;

use gomt_solver::{Budget, Lit, Params, Ticks};

use super::lower::{BigIntegers, Compression, Guide, Lowering, Refusal};
use super::symmetry::Symmetries;
use super::{Phase, Query, Question};
use crate::error::StopReason;
use crate::limits::Limits;
use crate::term::{Expr, Features, Id, Model, Ranges};

/// Circuits are built on the incremental engine, so that is tried for at least so long.
const CIRCUIT_TICKS: Ticks = 3_000_000;

const HEAD_START_PER_SIZE: Ticks = 2000;

pub(super) enum Failure {
    Stopped(StopReason),
    /// The formulas are outside its fragment.
    Unsupported,
    /// A number has left the range of machine words.
    OutOfRange,
}

impl From<StopReason> for Failure {
    fn from(reason: StopReason) -> Self {
        Self::Stopped(reason)
    }
}

impl From<gomt_solver::Failure> for Failure {
    fn from(failure: gomt_solver::Failure) -> Self {
        match failure {
            gomt_solver::Failure::OutOfRange => Self::OutOfRange,
            gomt_solver::Failure::Unsound(fault) => {
                StopReason::Unknown(format!("self_check: {fault}")).into()
            }
        }
    }
}

/// The ways of lowering integers, in the order in which they are tried.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Integers {
    Words,
    Compressed,
    Relaxed,
}

/// A query in the solver's words.
struct Lowered {
    given: Vec<Lit>,
    assumptions: Vec<Lit>,
    guide: Guide,
}

pub(super) struct Native {
    params: Params,
    /// `None` before the first query, and after one that left it half built.
    lowering: Option<Lowering>,
    /// How many of the asserted formulas it has.
    taken: usize,
    blasts: bool,
    integers: Integers,
    /// The last guide: its term and direction, and what that came to.
    guide: Option<((Id, bool), Guide)>,
    suggestion: Option<Model>,
    /// Whether the portfolio gave the last answer, and so is ready to go on.
    is_portfolio_warm: bool,
    /// The last task, where proofs are saved.
    saved_task: Option<Question>,
    symmetries: Symmetries,
    pub phases: Vec<Phase>,
    /// The ticks and conflicts of all its work.
    pub ticks: Ticks,
    pub conflicts: u64,
}

/// How long incremental queries are worth trying. In tests the portfolio `is_forced` on every problem.
fn quick_ticks(lowering: &Lowering, is_forced: bool) -> Ticks {
    lowering.solver.quick_ticks().max(if lowering.blasts && !is_forced { CIRCUIT_TICKS } else { 0 })
}

impl Native {
    pub fn new(params: Params) -> Self {
        Self {
            params,
            lowering: None,
            taken: 0,
            blasts: false,
            integers: Integers::Words,
            guide: None,
            suggestion: None,
            is_portfolio_warm: false,
            saved_task: None,
            symmetries: Symmetries::default(),
            phases: Vec::new(),
            ticks: 0,
            conflicts: 0,
        }
    }

    /// Whether formulas with these features are worth trying.
    pub fn may_take(features: Features) -> bool {
        !features.has(Features::QUANTIFIER | Features::TEXT | Features::FLOAT | Features::STRUCTURE)
    }

    /// Whether it has met what it may do far worse than Z3.
    pub fn is_risky(&self) -> bool {
        self.lowering.as_ref().is_some_and(|lowering| lowering.is_risky)
    }

    /// The ticks that it gets before Z3 has a turn. A large problem takes Z3 long too, unless that rewrites its circuits away.
    pub fn head_start(&self) -> Ticks {
        if self.blasts { 0 } else { HEAD_START_PER_SIZE * self.size() as Ticks }
    }

    /// The size of its model.
    fn size(&self) -> usize {
        self.lowering.as_ref().map_or(0, |lowering| lowering.solver.model.size())
    }

    /// How long plain queries are worth trying before the portfolio is.
    pub fn quick_ticks(&self) -> Ticks {
        let lowering = self.lowering.as_ref().filter(|_| !self.is_portfolio_warm);
        lowering.map_or(0, |lowering| quick_ticks(lowering, self.params.quick_ticks == 0))
    }

    pub fn suggest(&mut self, values: &Model) {
        self.suggestion = Some(values.clone());
    }

    /// `asserted` only ever grows.
    fn lower(&mut self, asserted: &[Expr], query: &Query<'_>) -> Result<(Lowering, Lowered), Failure> {
        loop {
            let mut lowering = match self.lowering.take() {
                Some(lowering) => lowering,
                None => {
                    (self.taken, self.guide) = (0, None);
                    Lowering::new(self.params.clone(), self.blasts, self.big_integers(asserted, query)?)
                }
            };
            lowering.limits = query.limits.clone();
            let lowered = self.try_lower(&mut lowering, asserted, query);
            self.spend(lowering.take_ticks(), 0, query.limits);
            match lowered {
                Ok(lowered) => return Ok((lowering, lowered)),
                Err(Refusal::Stopped) => {
                    return Err(query.limits.check().err().unwrap_or(StopReason::Cancelled).into());
                }
                Err(Refusal::NeedsBits) if !std::mem::replace(&mut self.blasts, true) => {}
                Err(Refusal::OutOfRange) if self.widen_integers() => {}
                Err(Refusal::Unsupported)
                    if self.integers == Integers::Compressed && self.widen_integers() => {}
                Err(_) => return Err(Failure::Unsupported),
            }
        }
    }

    /// Goes on to the next way of lowering integers, and says whether there is one.
    fn widen_integers(&mut self) -> bool {
        let next = if self.integers == Integers::Words { Integers::Compressed } else { Integers::Relaxed };
        self.lowering = None;
        std::mem::replace(&mut self.integers, next) != next
    }

    fn big_integers(&mut self, asserted: &[Expr], query: &Query<'_>) -> Result<BigIntegers, StopReason> {
        if self.integers == Integers::Words {
            return Ok(BigIntegers::Refused);
        } else if self.integers == Integers::Compressed
            && let Some(compression) = Compression::of(query.terms(asserted))
        {
            return Ok(BigIntegers::Compressed(compression));
        }
        self.integers = Integers::Relaxed;
        Ranges::from_constraints(asserted, query.limits).map(BigIntegers::Relaxed)
    }

    fn try_lower(
        &mut self,
        lowering: &mut Lowering,
        asserted: &[Expr],
        query: &Query<'_>,
    ) -> Result<Lowered, Refusal> {
        if self.taken < asserted.len() {
            lowering.solver.forget_snapshot();
            lowering.assert(&asserted[self.taken..])?;
            if std::mem::replace(&mut self.taken, asserted.len()) == 0 {
                lowering.advise(&self.phases)?;
            }
        }
        let guide = match (query.guide, &self.guide) {
            (None, _) => Guide::default(),
            (Some((term, minimizes)), Some((key, guide))) if *key == (term.id(), minimizes) => guide.clone(),
            (Some((term, minimizes)), _) => {
                self.guide.insert(((term.id(), minimizes), lowering.guide(term, minimizes)?)).1.clone()
            }
        };
        let mut literals = |formulas: &[Expr]| {
            formulas.iter().map(|formula| lowering.assumption(formula)).collect::<Result<_, _>>()
        };
        let lowered =
            Lowered { given: literals(query.given)?, assumptions: literals(query.assumptions)?, guide };
        if let Some(hint) = self.suggestion.take().map(|model| lowering.hint(&model)) {
            lowering.solver.suggest(hint);
        }
        Ok(lowered)
    }

    fn spend(&mut self, ticks: Ticks, conflicts: u64, limits: &Limits) {
        (self.ticks, self.conflicts) = (self.ticks + ticks, self.conflicts + conflicts);
        limits.meter.spend(ticks, conflicts);
    }

    /// Lowers the query, and lets `work` have it with a budget of at most `ticks`. It says how many
    /// of those it has put on the meter itself.
    fn with_budget<T>(
        &mut self,
        asserted: &[Expr],
        query: &Query<'_>,
        ticks: Ticks,
        mut work: impl FnMut(&mut Lowering, &Lowered, &mut Budget<'_>, &mut Ticks) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let (mut lowering, lowered) = self.lower(asserted, query)?;
        let Query { limits, news, .. } = *query;
        let interrupt = || news.is_some_and(|news| news.load(Ordering::Relaxed)) || limits.check().is_err();
        let mut budget = Budget::new(ticks.min(limits.ticks_left().unwrap_or(Ticks::MAX)), &interrupt);
        let (conflicts, mut metered) = (lowering.solver.conflicts(), 0);
        let result = work(&mut lowering, &lowered, &mut budget, &mut metered);
        self.ticks += metered;
        self.spend(
            budget.spent().saturating_sub(metered),
            lowering.solver.conflicts().saturating_sub(conflicts),
            limits,
        );
        self.lowering = Some(lowering);
        if matches!(result, Err(Failure::OutOfRange)) && !self.blasts && self.widen_integers() {
            return self.with_budget(asserted, query, ticks, work);
        }
        result
    }

    /// How long a question is worked on before its symmetry is looked for.
    fn symmetry_patience(&self, query: &Query<'_>) -> Ticks {
        let Params { symmetry_ticks, symmetry_ticks_per_size, small_model, has_many_tasks, .. } = self.params;
        // A saved proof is of the model with its symmetry broken, so a run that resumes begins there.
        let is_saved = self.params.reach.archive.is_some();
        // Beside such a search the look costs little, and less than starting again would.
        let is_dear =
            self.is_risky() && !self.blasts && query.guide.is_some() && self.size() / 4 > small_model;
        if is_saved || is_dear && !has_many_tasks {
            0
        } else {
            symmetry_ticks + symmetry_ticks_per_size * self.size() as Ticks
        }
    }

    /// Lets `work` have a query for one solution or one optimum, with its symmetry broken once that is due.
    /// It is called again if it `is_cut_short` to that end.
    fn breaking_symmetry<T>(
        &mut self,
        asserted: &[Expr],
        query: &Query<'_>,
        mut ticks: Ticks,
        is_cut_short: fn(&T) -> bool,
        mut work: impl FnMut(&mut Self, &Query<'_>, Ticks) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        if self.lowering.is_none() {
            self.lowering = Some(self.lower(asserted, query)?.0);
        }
        loop {
            let patience = self.symmetry_patience(query);
            let (given, most) = self.symmetries.advise(asserted, query, patience);
            let before = self.ticks;
            let result = work(self, &Query { given: &given, ..*query }, ticks.min(most))?;
            let spent = self.ticks - before;
            self.symmetries.spent += spent;
            ticks = ticks.saturating_sub(spent);
            if spent < most || ticks == 0 || !is_cut_short(&result) {
                return Ok(result);
            }
        }
    }
}
