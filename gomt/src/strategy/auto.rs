//! The default strategy, which picks methods by the problem's shape and by how they fare.

use std::fmt;

use super::CoreGuided;
use super::binary::bisect;
use super::descent::Descent;
use super::lookout::Lookout;
use crate::calculus::{Rule, Rules, State, Stop, Strategy};
use crate::term::Ty;

/// The effort of a method's first turn. Each round's turns are half as long again.
const FIRST_TURN: u64 = 500;

/// A method that gives up with this much effort is not short of effort: the oracle cannot decide its queries.
const LAST_TURN: u64 = 1 << 24;

/// A turn also ends after this many cheap steps, so that no method keeps the others waiting.
const STEPS_PER_TURN: u32 = 200;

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
    solutions: u32,
    descent: Descent,
    cores: CoreGuided,
    lookout: Lookout,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Method {
    Descent,
    Cores,
    /// Works on the bound, and finds solutions far from the best.
    Bisection,
}

impl Strategy for Auto {
    fn step(&mut self, state: &mut State<'_>) -> Result<(), Stop> {
        if self.methods.is_empty() {
            self.turn = FIRST_TURN;
            self.methods = methods_for(state)?;
            if self.methods.contains(&Method::Cores) && state.sweep(SWEEP_NODES)? {
                return Ok(());
            }
        }
        self.lookout.watch(state)?;
        self.polish(state)?;
        let has_rivals: bool = self.methods.len() > 1 || state.threads() > 1 && state.has_native_oracle();
        let effort: Option<u64> = (has_rivals && self.turn < LAST_TURN).then_some(self.turn);
        let before = state.model().clone();
        let has_effort_left: bool = match self.methods[0] {
            Method::Descent => self.descent.advance(state, effort)? != Rule::Undecided,
            Method::Cores => self.cores.advance(state, effort)?,
            // Beside other methods it only takes what comes cheaply.
            Method::Bisection => bisect(state, effort.map(|effort| effort / 8))? != Rule::Undecided,
        };
        self.solutions += u32::from(!std::sync::Arc::ptr_eq(&before, state.model()));
        self.steps_in_turn += 1;
        if !has_effort_left && state.threads() > 1 {
            return state.race(self.racers());
        }
        if !has_effort_left || self.steps_in_turn >= STEPS_PER_TURN {
            self.methods.rotate_left(1);
            self.steps_in_turn = 0;
            self.turn += if has_effort_left { 0 } else { self.turn / (2 * self.methods.len() as u64) };
        }
        Ok(())
    }
}

impl Auto {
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

    /// One racer for each kind of method. Two that descend differ by their oracles' settings.
    fn racers(&self) -> Vec<Box<dyn Rules>> {
        let with = |methods: &[Method]| {
            Box::new(Self { methods: methods.to_vec(), ..self.clone() }) as Box<dyn Rules>
        };
        match self.methods.contains(&Method::Cores) {
            true => vec![with(&[Method::Cores]), with(&[Method::Descent])],
            false => vec![with(&self.methods[..1]), with(&self.methods)],
        }
    }
}

fn methods_for(state: &mut State<'_>) -> Result<Vec<Method>, Stop> {
    let Some(scalar) = state.scalar() else { return Ok(vec![Method::Descent]) };
    let parts: usize = state.part_weights()?.map_or(0, |weights| weights.len());
    Ok(match (scalar.term.ty(), state.has_native_oracle()) {
        _ if parts > MANY_PARTS => vec![Method::Descent, Method::Cores],
        _ if parts >= FEW_PARTS => vec![Method::Cores, Method::Descent],
        (Ty::Real, _) => vec![Method::Descent],
        (_, true) => vec![Method::Descent, Method::Bisection],
        (_, false) => vec![Method::Bisection],
    })
}

impl fmt::Debug for Auto {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Auto")
    }
}
