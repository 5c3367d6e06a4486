//! The default strategy. It leaves a numeric objective to the oracle's portfolio, once a few plain
//! queries have not been enough, and otherwise picks methods by the problem's shape.

use std::fmt;
use std::sync::Arc;

use super::CoreGuided;
use super::binary::bisect;
use super::descent::Descent;
use super::divergence::Divergence;
use super::scheduler::{Method, Scheduler};
use super::sprint::Sprint;
use crate::calculus::{Rule, Rules, State, Stop, Strategy};
use crate::oracle::Ending;
use crate::term::{LONG_SUM, Ty};

/// The nodes allowed to one depth-first search, where the problem is a knapsack.
const KNAPSACK_NODES: u64 = 5_000_000;

/// With more parts each core is slow to find, so descent has the first turn.
const MANY_PARTS: usize = 5000;

/// Picks its methods by the problem's shape, and is the fastest.
///
/// It ends on every linear problem that has no `by` order, `pareto` or quantifier. Elsewhere it
/// watches for improvements that never end, and tries to prove that there is no optimum.
#[derive(Clone, Default)]
pub struct Auto {
    /// `None` until a method is needed.
    scheduler: Option<Scheduler>,
    /// The oracle's effort at which its portfolio takes over; the inner `None` if it never will.
    handover: Option<Option<u64>>,
    sprint: Option<Sprint>,
    solutions: u32,
    descent: Descent,
    cores: CoreGuided,
    divergence: Divergence,
}

impl Strategy for Auto {
    fn step(&mut self, state: &mut State<'_>) -> Result<(), Stop> {
        let Some(handover) = self.handover else { return self.begin(state) };
        self.divergence.watch(state)?;
        if let Some(sprint) = &mut self.sprint {
            let left = sprint.effort_left(state);
            if left.is_none() || !self.cores.advance(state, left)? {
                self.sprint = None;
            }
            return Ok(());
        }
        let (model, spent) = (state.model().clone(), state.effort_spent());
        match handover.map(|handover| handover.saturating_sub(spent)) {
            Some(0) => self.delegate(state)?,
            left => self.query(state, left)?,
        }
        self.solutions += u32::from(!Arc::ptr_eq(&model, state.model()));
        Ok(())
    }
}

impl Auto {
    fn begin(&mut self, state: &mut State<'_>) -> Result<(), Stop> {
        let is_number = |ty: &Ty| ty.is_number() || ty.width() > 0;
        let scalar = state.scalar().filter(|scalar| is_number(scalar.term.ty()) && state.has_native_oracle());
        self.handover = Some(scalar.as_ref().map(|_| state.effort_spent() + state.quick_effort()));
        if scalar.is_some() && state.quick_effort() > 0 {
            state.delegate_bound()?;
        }
        let is_long = scalar.is_some_and(|scalar| {
            scalar.term.ty().is_number() && crate::term::Linear::of(&scalar.term).is_long()
        });
        let has_few = |weights: Vec<_>| weights.len() <= MANY_PARTS;
        if is_long && state.passes_cores_on() && state.part_weights()?.is_some_and(has_few) {
            self.sprint = Some(Sprint::new(state));
        }
        if is_long && !state.is_saturated() { state.delegate_knapsack(KNAPSACK_NODES) } else { Ok(()) }
    }

    fn delegate(&mut self, state: &mut State<'_>) -> Result<(), Stop> {
        match state.delegate()? {
            Ending::Paused => {}
            Ending::OpenEnded => drop(state.optimize()?),
            // If that has left a gap, the best solution is near a limit that no solution reaches.
            Ending::Exhausted if state.is_unoptimized() && state.optimize()? => {}
            Ending::Exhausted | Ending::Declined => self.handover = Some(None),
        }
        Ok(())
    }

    /// One step of the method whose turn it is, in no more than the effort that is `left`.
    fn query(&mut self, state: &mut State<'_>, left: Option<u64>) -> Result<(), Stop> {
        self.optimize(state)?;
        let scheduler = match &mut self.scheduler {
            Some(scheduler) => scheduler,
            none => none.insert(Scheduler::new(methods_for(state)?)),
        };
        let (spent, effort) = (state.effort_spent(), scheduler.effort().into_iter().chain(left).min());
        let may_go_on = match scheduler.methods()[0] {
            Method::Descent => self.descent.advance(state, effort)? != Rule::Undecided,
            Method::Cores => self.cores.advance(state, effort)?,
            // Beside other methods it only takes what comes cheaply.
            Method::Bisection => bisect(state, effort.map(|effort| effort / 8))? != Rule::Undecided,
        };
        // A query that news has cut short says nothing of the effort that it needs.
        let is_out =
            scheduler.note_step(state.effort_spent().saturating_sub(spent), !may_go_on && !state.has_news());
        let methods = scheduler.methods().to_vec();
        if is_out && left.is_none() && methods.len() > 1 && state.threads() > 1 {
            let racer = |method: Method| {
                Box::new(Self { scheduler: Some(Scheduler::new(vec![method])), ..self.clone() })
                    as Box<dyn Rules>
            };
            state.race(methods.into_iter().map(racer).collect())?;
        }
        Ok(())
    }

    /// Optimizes over the cube, where a chain of small gains may be starting. The native oracle
    /// pushes its own solutions as far as they go, so beside it this is needed only now and then.
    fn optimize(&mut self, state: &mut State<'_>) -> Result<(), Stop> {
        let Some(scalar) = state.scalar().filter(|scalar| scalar.term.ty().is_number()) else {
            return Ok(());
        };
        let is_due = match (state.has_native_oracle(), scalar.is_discrete() && state.raw_bound().is_some()) {
            (true, true) => false,
            (true, false) => state.shares_cubes() || self.solutions >= 2 && self.solutions.is_power_of_two(),
            (false, true) => self.solutions.is_power_of_two(),
            (false, false) => true,
        };
        if is_due && state.is_unoptimized() {
            state.optimize()?;
        }
        Ok(())
    }
}

fn methods_for(state: &mut State<'_>) -> Result<Vec<Method>, Stop> {
    let Some(scalar) = state.scalar() else { return Ok(vec![Method::Descent]) };
    let parts = state.part_weights()?.map_or(0, |weights| weights.len());
    Ok(match (scalar.term.ty(), state.has_native_oracle()) {
        _ if parts > MANY_PARTS => vec![Method::Descent, Method::Cores],
        _ if parts >= LONG_SUM => vec![Method::Cores, Method::Descent],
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
