//! φ with its oracle: what all the derivations of one search share.

use std::cell::RefCell;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use super::stats::History;
use super::{Stats, Trace};
use crate::clock::Instant;
use crate::error::StopReason;
use crate::limits::{Limits, Meter};
use crate::oracle::{Answer, Engine, Oracle, Phase, Query, Z3};
use crate::term::{Evaluator, Expr, Features, Model, Op, Ranges, Signature};
use crate::value::{Real, Val};

/// The effort that hints may cost, and how many times to drop those that clash.
const HINT_EFFORT: u64 = 2000;
const HINT_ROUNDS: usize = 8;

/// What the kernel's own work on a query counts for, so that an endless run of easy ones meets an effort limit.
const TICKS_PER_QUERY: u64 = 1000;

pub(crate) type OracleMaker = Arc<dyn Fn(Engine, &Arc<Signature>) -> Box<dyn Oracle> + Send + Sync>;

#[derive(Default)]
pub(super) struct Counters {
    pub oracle_calls: AtomicU64,
    pub splits: AtomicU64,
    pub solutions: AtomicU64,
    pub closes: AtomicU64,
}

/// What does not change during a search, and is shared between its threads.
pub(crate) struct Shared {
    constraints: Vec<Expr>,
    pub signature: Arc<Signature>,
    features: Features,
    ranges: OnceLock<Ranges>,
    maker: OracleMaker,
    pub(super) counters: Counters,
    pub meter: Arc<Meter>,
    pub history: History,
    pub began: Instant,
    pub(super) is_traced: bool,
}

impl Shared {
    /// φ as it is searched, after simplification.
    pub fn searched(&self) -> &[Expr] {
        &self.constraints
    }

    pub fn stats(&self) -> Stats {
        let read = |counter: &AtomicU64| counter.load(Ordering::Relaxed);
        let Counters { oracle_calls, splits, solutions, closes } = &self.counters;
        Stats {
            elapsed: self.began.elapsed(),
            ticks: self.meter.ticks(),
            conflicts: self.meter.conflicts(),
            peak_memory: self.meter.peak_memory(),
            history: self.history.so_far(),
            oracle_calls: read(oracle_calls),
            splits: read(splits),
            solutions: read(solutions),
            closes: read(closes),
        }
    }
}

/// Where to look for a first solution.
#[derive(Clone, Default)]
pub(crate) struct Start {
    pub model: Option<Arc<Model>>,
    pub hints: Vec<Expr>,
}

pub(crate) struct Session {
    pub shared: Arc<Shared>,
    /// Added to φ as a front goes on.
    pub(super) restrictions: Vec<Expr>,
    pub(super) oracle: Box<dyn Oracle>,
    /// Warm oracles of other threads.
    pub(super) spares: Vec<Box<dyn Oracle>>,
    judge: RefCell<Option<Z3>>,
    pub limits: Limits,
    pub(super) threads: usize,
    pub trace: Option<Trace>,
    /// Solutions of φ that later derivations may start from, if the caller asks for them to be kept.
    pub pool: Option<Vec<Arc<Model>>>,
    pub(super) last_cube: Option<super::cube::Cube>,
    /// The cores of the derivation that ended last, and the cost that it ended at.
    pub(super) last_cores: Option<(super::cores::Oll, Real)>,
    /// Whether it has worked on a `lex` in stages, and whether the oracle's portfolio has taken over a search.
    pub(super) has_stages: bool,
    pub(super) has_delegated: bool,
}

impl Session {
    pub fn new(
        constraints: Vec<Expr>,
        signature: Arc<Signature>,
        maker: OracleMaker,
        limits: Limits,
        threads: usize,
        is_traced: bool,
    ) -> Self {
        let mut oracle: Box<dyn Oracle> = maker(Engine::Fastest, &signature);
        constraints.iter().for_each(|constraint| oracle.assert(constraint));
        let features = Features::of(&constraints);
        let shared = Shared {
            constraints,
            signature,
            features,
            ranges: OnceLock::new(),
            maker,
            counters: Counters::default(),
            meter: limits.meter.clone(),
            history: History::default(),
            began: Instant::now(),
            is_traced,
        };
        Self {
            threads,
            trace: is_traced.then(Trace::default),
            ..Self::on(Arc::new(shared), Vec::new(), oracle, limits)
        }
    }

    /// A session for one thread.
    pub(super) fn on(
        shared: Arc<Shared>,
        restrictions: Vec<Expr>,
        oracle: Box<dyn Oracle>,
        limits: Limits,
    ) -> Self {
        Self {
            shared,
            restrictions,
            oracle,
            spares: Vec::new(),
            judge: RefCell::new(None),
            limits,
            threads: 1,
            trace: None,
            pool: None,
            last_cube: None,
            last_cores: None,
            has_stages: false,
            has_delegated: false,
        }
    }

    /// Passes a modeller's own order of search on to the oracle.
    pub fn advise(&mut self, phases: &[Phase]) {
        self.oracle.advise(phases);
    }

    /// The conjuncts of φ.
    pub fn constraints(&self) -> impl Iterator<Item = &Expr> {
        self.shared.constraints.iter().chain(&self.restrictions)
    }

    pub(super) fn features(&self) -> Features {
        self.shared.features | Features::of(&self.restrictions)
    }

    pub fn ranges(&self) -> Result<&Ranges, StopReason> {
        if let Some(ranges) = self.shared.ranges.get() {
            return Ok(ranges);
        }
        let ranges = Ranges::from_constraints(&self.shared.constraints, &self.limits)?;
        Ok(self.shared.ranges.get_or_init(|| ranges))
    }

    /// An oracle that has been told nothing.
    pub fn blank_oracle(&self, engine: Engine) -> Box<dyn Oracle> {
        (self.shared.maker)(engine, &self.shared.signature)
    }

    pub(super) fn informed_oracle(&self, engine: Engine) -> Box<dyn Oracle> {
        let mut oracle: Box<dyn Oracle> = self.blank_oracle(engine);
        self.constraints().for_each(|constraint| oracle.assert(constraint));
        oracle
    }

    pub(super) fn restrict(&mut self, formula: Expr) {
        self.spares.iter_mut().chain([&mut self.oracle]).for_each(|oracle| oracle.assert(&formula));
        self.restrictions.push(formula);
        self.last_cube = None;
    }

    pub(super) fn count(&self, counter: fn(&Counters) -> &AtomicU64) {
        counter(&self.shared.counters).fetch_add(1, Ordering::Relaxed);
    }

    /// Runs `work` with an evaluator that passes quantified formulas on to Z3.
    pub fn evaluating<T>(
        &self,
        model: &Model,
        work: impl FnOnce(&mut Evaluator<'_>) -> Result<T, StopReason>,
    ) -> Result<T, StopReason> {
        let judge = |formula: &Expr| {
            let mut oracle = self.judge.borrow_mut();
            decide(
                oracle.get_or_insert_with(|| Z3::new(self.shared.signature.clone())),
                formula,
                &self.limits,
            )
        };
        work(&mut Evaluator::new(model, &self.shared.signature).judged_by(&judge).within(&self.limits))
    }

    pub fn eval(&self, model: &Model, term: &Expr) -> Result<Val, StopReason> {
        self.evaluating(model, |evaluator| evaluator.eval(term))
    }

    /// Whether `model` satisfies φ and `also`.
    pub(super) fn admits(&self, model: &Model, also: &[Expr]) -> Result<bool, StopReason> {
        self.evaluating(model, |evaluator| evaluator.holds_all(also.iter().chain(self.constraints())))
    }

    /// Asks the oracle. A model comes back only if the evaluator agrees with it.
    pub(super) fn ask(
        &mut self,
        given: &[Expr],
        assumptions: &[Expr],
        options: Query<'_>,
    ) -> Result<Answer, StopReason> {
        let answer = self.ask_unchecked(given, assumptions, options)?;
        self.checked(answer, &[given, assumptions].concat())
    }

    /// The answer, unless it is a model that fails φ or `also`.
    pub(super) fn checked(&self, answer: Answer, also: &[Expr]) -> Result<Answer, StopReason> {
        match &answer {
            Answer::Sat(model) if !self.admits(model, also)? => {
                Err(StopReason::Unknown("a solver's model failed the check".to_owned()))
            }
            _ => Ok(answer),
        }
    }

    pub(super) fn ask_unchecked(
        &mut self,
        given: &[Expr],
        assumptions: &[Expr],
        options: Query<'_>,
    ) -> Result<Answer, StopReason> {
        self.limits.check()?;
        self.count(|counters| &counters.oracle_calls);
        self.limits.meter.spend(TICKS_PER_QUERY, 0);
        let answer = self.oracle.check(&Query {
            given,
            assumptions,
            threads: self.threads,
            limits: &self.limits,
            ..options
        })?;
        match &answer {
            Answer::Unsat(core) if core.iter().any(|&place| place >= assumptions.len()) => {
                Err(StopReason::Unknown("a solver's core makes no sense".to_owned()))
            }
            _ => Ok(answer),
        }
    }

    /// `Solve(φ ∧ given)`, with no limit on effort.
    pub(super) fn solve(
        &mut self,
        given: &[Expr],
        guide: Option<(&Expr, bool)>,
    ) -> Result<Option<Arc<Model>>, StopReason> {
        let limits = self.limits.clone();
        match self.ask(given, &[], Query { guide, ..Query::new(&[], &limits) })? {
            Answer::Sat(model) => Ok(Some(self.keep(model))),
            Answer::Unsat(_) => Ok(None),
            Answer::GaveUp => Err(StopReason::Unknown("a solver gave up".to_owned())),
        }
    }

    /// Takes in a model that has been checked against φ.
    pub(super) fn keep(&mut self, model: Model) -> Arc<Model> {
        let model: Arc<Model> = Arc::new(model);
        self.count(|counters| &counters.solutions);
        self.pool.iter_mut().for_each(|pool| pool.push(model.clone()));
        model
    }

    /// The paper's I₀, as near to `start` as is cheap; `None` if there is no solution.
    pub(super) fn first_solution(
        &mut self,
        context: &[Expr],
        start: &Start,
        guide: Option<(&Expr, bool)>,
    ) -> Result<Option<Arc<Model>>, StopReason> {
        self.limits.check()?;
        if let Some(model) = &start.model {
            let also = [context, &start.hints].concat();
            let is_admitted = match self.pool.iter().flatten().any(|kept| Arc::ptr_eq(kept, model)) {
                true => self.evaluating(model, |evaluator| evaluator.holds_all(&also))?,
                false => self.admits(model, &also)?,
            };
            if is_admitted {
                return Ok(Some(model.clone()));
            }
            self.oracle.suggest(model);
        }
        let (mut hints, limits) = (start.hints.clone(), self.limits.clone());
        for _ in 0..HINT_ROUNDS {
            if hints.is_empty() {
                break;
            }
            match self.ask(
                context,
                &hints,
                Query { guide, effort: Some(HINT_EFFORT), ..Query::new(&[], &limits) },
            )? {
                Answer::Sat(model) => return Ok(Some(self.keep(model))),
                Answer::Unsat(core) if !core.is_empty() => {
                    hints = (0..hints.len())
                        .filter(|place| !core.contains(place))
                        .map(|place| hints[place].clone())
                        .collect()
                }
                _ => break,
            }
        }
        self.solve(context, guide)
    }
}

/// The truth of a quantified formula with no free variable: a search for a witness or a counterexample.
pub(crate) fn decide(oracle: &mut Z3, formula: &Expr, limits: &Limits) -> Result<bool, StopReason> {
    let is_universal = *formula.op() == Op::Forall;
    match oracle.check(&Query::new(&[if is_universal { formula.not() } else { formula.clone() }], limits))? {
        Answer::Sat(_) => Ok(!is_universal),
        Answer::Unsat(_) => Ok(is_universal),
        Answer::GaveUp => Err(StopReason::Unknown("a quantifier could not be decided".to_owned())),
    }
}
