//! The default strategy, which picks methods by the problem's shape and by how they fare.

use std::fmt;

use super::CoreGuided;
use super::binary::bisect;
use super::branch_and_bound::{self, Promise};
use super::descent::Descent;
use super::lookout::Lookout;
use crate::calculus::{Rule, Rules, State, Stop, Strategy};
use crate::oracle::Approach;
use crate::term::Ty;

/// The effort of a method's first turn. Each round's turns are half as long again.
const FIRST_TURN: u64 = 500;

/// A method that gives up with this much effort is not short of effort: the oracle cannot decide its queries.
const LAST_TURN: u64 = 1 << 24;

/// A turn also ends after this many cheap steps, so that no method keeps the others waiting.
const STEPS_PER_TURN: u32 = 200;

/// A complete method's turn also ends once its queries have taken so many times what one may.
const QUERIES_PER_TURN: u64 = 4;

/// The share of a method whose turns are as long as a complete method's.
const WHOLE_SHARE: u64 = 16;

/// The nodes allowed to one depth-first search, where the problem is a knapsack.
const SWEEP_NODES: u64 = 5_000_000;

/// A sum with fewer parts gains nothing from cores.
const FEW_PARTS: usize = 4;

/// With more parts each core is slow to find, so descent has the first turn.
const MANY_PARTS: usize = 5000;

/// Picks its methods by the problem's shape, and is the fastest.
///
/// It ends on every linear problem that has no `by` order, `pareto` or quantifier. Elsewhere it
/// watches for improvements that never end, and tries to prove that there is no optimum.
#[derive(Clone, Default)]
pub struct Auto {
    /// The methods that take turns, the current one first; empty before the first step.
    methods: Vec<Method>,
    turn: u64,
    steps_in_turn: u32,
    /// The oracle's effort when this turn began.
    turn_began: u64,
    /// The effort of the complete methods' last turns, by which the others' turns are measured.
    yardstick: u64,
    relaxed_share: u64,
    nearby_share: u64,
    solutions: u32,
    solutions_before_turn: u32,
    descent: Descent,
    nearby: Descent,
    cores: CoreGuided,
    lookout: Lookout,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Method {
    Descent,
    Cores,
    /// Works on the bound, and finds solutions far from the best.
    Bisection,
    /// Branch and bound on a linear relaxation.
    Relaxed,
    /// Descent within neighbourhoods of the best solution.
    Nearby,
}

impl Strategy for Auto {
    fn step(&mut self, state: &mut State<'_>) -> Result<(), Stop> {
        if self.methods.is_empty() {
            (self.turn, self.relaxed_share, self.nearby_share) = (FIRST_TURN, WHOLE_SHARE, WHOLE_SHARE);
            self.methods = methods_for(state)?;
            if self.methods.contains(&Method::Cores) && state.sweep(SWEEP_NODES)? {
                return Ok(());
            }
        }
        if self.steps_in_turn == 0 {
            (self.turn_began, self.solutions_before_turn) = (state.effort_spent(), self.solutions);
        }
        self.lookout.watch(state)?;
        self.polish(state)?;
        let before = state.model().clone();
        // A query that news has cut short says nothing of the effort that it needs.
        let goes_on: bool =
            (self.advance(state)? || state.has_news()) && self.spent(state) < self.allowance();
        self.solutions += u32::from(!std::sync::Arc::ptr_eq(&before, state.model()));
        self.steps_in_turn += 1;
        if goes_on && self.steps_in_turn < STEPS_PER_TURN || state.is_saturated() {
            return Ok(());
        }
        self.end_turn(state, goes_on);
        if state.threads() > 1 && (!goes_on || state.has_native_oracle()) {
            state.race(self.racers())
        } else {
            Ok(())
        }
    }
}

impl Auto {
    /// One step of the current method. Says whether its turn has effort left.
    fn advance(&mut self, state: &mut State<'_>) -> Result<bool, Stop> {
        let has_rivals: bool = self.methods.len() > 1 || state.threads() > 1 && state.has_native_oracle();
        let effort: Option<u64> = (has_rivals && self.turn < LAST_TURN).then_some(self.turn);
        let left: u64 = self.allowance().saturating_sub(self.spent(state));
        let rule: Rule = match self.methods[0] {
            Method::Descent => self.descent.advance(state, Approach::Complete, effort)?,
            Method::Cores => return self.cores.advance(state, effort),
            // Beside other methods it only takes what comes cheaply.
            Method::Bisection => bisect(state, effort.map(|effort| effort / 8))?,
            Method::Nearby => {
                if self.steps_in_turn == 0 {
                    state.return_to_best();
                }
                self.nearby.advance(state, Approach::Nearby, Some(left))?
            }
            Method::Relaxed => {
                let (rule, promise): (Rule, Promise) = branch_and_bound::advance(state, left)?;
                self.relaxed_share = match promise {
                    Promise::None => 0,
                    Promise::Poor => WHOLE_SHARE / 8,
                    Promise::Unknown => 2 * WHOLE_SHARE,
                    Promise::Good => 4 * WHOLE_SHARE,
                };
                rule
            }
        };
        Ok(rule != Rule::Undecided)
    }

    fn spent(&self, state: &State<'_>) -> u64 {
        state.effort_spent().saturating_sub(self.turn_began)
    }

    /// The effort after which the current turn ends.
    fn allowance(&self) -> u64 {
        match self.methods[0] {
            Method::Relaxed => self.yardstick.max(self.turn).saturating_mul(self.relaxed_share) / WHOLE_SHARE,
            Method::Nearby => self.yardstick.max(self.turn).saturating_mul(self.nearby_share) / WHOLE_SHARE,
            // What the relaxation has to offer is not known yet, and may be everything.
            _ if self.yardstick == 0 && self.methods.contains(&Method::Relaxed) => self.turn,
            _ => self.turn.saturating_mul(QUERIES_PER_TURN),
        }
    }

    fn end_turn(&mut self, state: &State<'_>, had_effort_left: bool) {
        let spent: u64 = self.spent(state);
        match self.methods[0] {
            Method::Descent | Method::Cores => self.yardstick = spent.max(1),
            Method::Nearby if self.solutions > self.solutions_before_turn => {
                self.nearby_share = 2 * WHOLE_SHARE
            }
            Method::Nearby => self.nearby_share = (self.nearby_share / 4).max(1),
            Method::Bisection | Method::Relaxed => {}
        }
        self.methods.rotate_left(1);
        self.methods.retain(|method| match method {
            Method::Relaxed => self.relaxed_share > 0,
            Method::Nearby => state.has_native_oracle(),
            _ => true,
        });
        self.steps_in_turn = 0;
        self.turn +=
            if had_effort_left { 0 } else { self.turn.min(LAST_TURN) / (2 * self.methods.len() as u64) };
    }

    /// Optimizes over the cube, where a chain of small gains may be starting. The native oracle
    /// pushes its own solutions as far as they go, so beside it this is needed only now and then.
    fn polish(&mut self, state: &mut State<'_>) -> Result<(), Stop> {
        let Some(scalar) = state.scalar().filter(|scalar| scalar.term.ty().is_number()) else {
            return Ok(());
        };
        let is_due: bool =
            match (state.has_native_oracle(), scalar.is_discrete() && state.raw_bound().is_some()) {
                (true, true) => false,
                (true, false) => {
                    state.shares_cubes() || self.solutions >= 2 && self.solutions.is_power_of_two()
                }
                (false, true) => self.solutions.is_power_of_two(),
                (false, false) => true,
            };
        if is_due && state.is_unpolished() {
            state.optimize()?;
        }
        Ok(())
    }

    /// Two racers, which part the methods between them. Two that descend differ by their oracles' settings.
    fn racers(&self) -> Vec<Box<dyn Rules>> {
        let with = |wanted: &[Method]| {
            let methods = wanted.iter().copied().filter(|method| self.methods.contains(method));
            Box::new(Self { methods: methods.collect(), ..self.clone() }) as Box<dyn Rules>
        };
        let has = |method: Method| self.methods.contains(&method);
        let first: Method = [Method::Cores, Method::Descent]
            .into_iter()
            .find(|method| has(*method))
            .unwrap_or(self.methods[0]);
        vec![with(&[first, Method::Nearby]), with(&[Method::Relaxed, Method::Descent, Method::Bisection])]
    }
}

fn methods_for(state: &mut State<'_>) -> Result<Vec<Method>, Stop> {
    let Some(scalar) = state.scalar() else { return Ok(vec![Method::Descent]) };
    let parts: usize = state.part_weights()?.map_or(0, |weights| weights.len());
    let mut methods: Vec<Method> = match (scalar.term.ty(), state.has_native_oracle()) {
        _ if parts > MANY_PARTS => vec![Method::Descent, Method::Cores],
        _ if parts >= FEW_PARTS => vec![Method::Cores, Method::Descent],
        (Ty::Real, _) => vec![Method::Descent],
        (_, true) => vec![Method::Descent, Method::Bisection],
        (_, false) => vec![Method::Bisection],
    };
    if state.has_native_oracle() && scalar.term.ty().is_number() {
        methods.splice(1..1, [Method::Relaxed, Method::Nearby]);
    }
    Ok(methods)
}

impl fmt::Debug for Auto {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Auto")
    }
}
