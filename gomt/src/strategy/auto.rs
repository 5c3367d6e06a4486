//! The default strategy, which picks methods by the problem's shape and by how they fare.

use std::fmt;
use std::sync::Arc;

use super::binary::bisect;
use super::descent::Descent;
use super::lookout::Lookout;
use super::turns::{Method, Turns};
use super::{CoreGuided, branch_and_bound};
use crate::calculus::{Rule, Rules, State, Stop, Strategy};
use crate::oracle::Approach;
use crate::term::{Expr, LONG_SUM, Linear, Model, Op, Ty};

/// The nodes allowed to one depth-first search, where the problem is a knapsack.
const SWEEP_NODES: u64 = 5_000_000;

/// With more parts each core is slow to find, so descent has the first turn.
const MANY_PARTS: usize = 5000;

/// Picks its methods by the problem's shape, and is the fastest.
///
/// It ends on every linear problem that has no `by` order, `pareto` or quantifier. Elsewhere it
/// watches for improvements that never end, and tries to prove that there is no optimum.
#[derive(Clone, Default)]
pub struct Auto {
    turns: Turns,
    solutions: u32,
    descent: Descent,
    nearby: Descent,
    cores: CoreGuided,
    lookout: Lookout,
}

impl Strategy for Auto {
    fn step(&mut self, state: &mut State<'_>) -> Result<(), Stop> {
        let Some(method) = self.turns.current() else {
            self.turns = turns_for(state)?;
            return if self.turns.has(Method::Cores) { state.sweep(SWEEP_NODES).map(drop) } else { Ok(()) };
        };
        self.lookout.watch(state)?;
        self.polish(state)?;
        let (model, effort): (Arc<Model>, u64) = (state.model().clone(), state.effort_spent());
        // A query that news has cut short says nothing of the effort that it needs.
        let has_given_up: bool = !self.advance(state, method)? && !state.has_news();
        let has_gained: bool = !Arc::ptr_eq(&model, state.model());
        self.solutions += u32::from(has_gained);
        let is_out: bool =
            self.turns.note_step(state.effort_spent().saturating_sub(effort), has_gained, has_given_up);
        if is_out && state.threads() > 1 { state.race(self.racers()) } else { Ok(()) }
    }
}

impl Auto {
    /// One step of a method. Says whether it should go on.
    fn advance(&mut self, state: &mut State<'_>, method: Method) -> Result<bool, Stop> {
        let effort: Option<u64> = self.turns.effort(state.threads() > 1 && state.has_native_oracle());
        let rule: Rule = match method {
            Method::Descent => self.descent.advance(state, Approach::Complete, effort)?,
            Method::Cores => return self.cores.advance(state, effort),
            // Beside other methods it only takes what comes cheaply.
            Method::Bisection => bisect(state, effort.map(|effort| effort / 8))?,
            Method::Nearby => {
                if self.turns.is_starting() {
                    state.return_to_best();
                }
                self.nearby.advance(state, Approach::Nearby, Some(self.turns.left()))?
            }
            Method::Relaxed => {
                let (rule, promise) = branch_and_bound::advance(state, self.turns.left())?;
                self.turns.rate_relaxation(promise);
                rule
            }
        };
        Ok(rule != Rule::Undecided)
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
        let with = |methods: &[Method]| {
            Box::new(Self { turns: self.turns.only(methods), ..self.clone() }) as Box<dyn Rules>
        };
        let first: Option<Method> =
            [Method::Cores, Method::Descent].into_iter().find(|method| self.turns.has(*method));
        vec![
            with(&[first.unwrap_or(Method::Bisection), Method::Nearby]),
            with(&[Method::Relaxed, Method::Descent, Method::Bisection]),
        ]
    }
}

fn turns_for(state: &mut State<'_>) -> Result<Turns, Stop> {
    let Some(scalar) = state.scalar() else { return Ok(Turns::new(vec![Method::Descent], Vec::new())) };
    let parts: usize = state.part_weights()?.map_or(0, |weights| weights.len());
    let mut methods: Vec<Method> = match (scalar.term.ty(), state.has_native_oracle()) {
        _ if parts > MANY_PARTS => vec![Method::Descent, Method::Cores],
        _ if parts >= LONG_SUM => vec![Method::Cores, Method::Descent],
        (Ty::Real, _) => vec![Method::Descent],
        (_, true) => vec![Method::Descent, Method::Bisection],
        (_, false) => vec![Method::Bisection],
    };
    let mut waiting: Vec<Method> = Vec::new();
    if state.has_native_oracle() && scalar.term.ty().is_number() {
        waiting.push(Method::Nearby);
        if is_long_sum(&scalar.term) {
            methods.insert(1, Method::Relaxed);
        } else {
            waiting.push(Method::Relaxed);
        }
    }
    Ok(Turns::new(methods, waiting))
}

/// Whether it is a sum of many terms, or the greatest or least of some such.
fn is_long_sum(term: &Expr) -> bool {
    let sums: &[Expr] =
        if matches!(term.op(), Op::Max | Op::Min) { term.args() } else { std::slice::from_ref(term) };
    sums.iter().any(|sum| Linear::of(sum).is_long())
}

impl fmt::Debug for Auto {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Auto")
    }
}
