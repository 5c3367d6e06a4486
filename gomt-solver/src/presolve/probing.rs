//! Tightens bounds by propagation, and by what follows from both values of a Boolean. It keeps every solution
//! in which the guards of reified constraints have their true values.

use rustc_hash::FxHashMap;

use super::Rewrite;
use crate::engine::Style;
use crate::engine::{Engine, Halt, Loaded};
use crate::model::{Lit, Var};
use crate::{Budget, Params};

/// Propagation alone may take so many ticks for each unit of the model's size, in case bounds creep.
const PROPAGATION_TICKS_PER_SIZE: u64 = 200;

/// Probing ends once it has found nothing in so many ticks for each unit of the model's size.
const PATIENCE_PER_SIZE: u64 = 3;

pub(super) fn propagate_and_probe(rewrite: &mut Rewrite<'_>, params: &Params, budget: &mut Budget<'_>) {
    let mut engine = Engine::new(params, Style { uses_simplex: false, ..Style::guided(params) }, 0);
    let size = rewrite.model.size() as u64;
    if engine.load(rewrite.model, &mut Loaded::default(), budget).is_err() {
        return;
    }
    let is_settled = budget.share(PROPAGATION_TICKS_PER_SIZE * size, |budget| engine.settle(budget)).is_ok();
    if is_settled {
        let pairs = budget.share(params.probing_ticks_per_size * size, |budget| {
            probe(&mut engine, PATIENCE_PER_SIZE * size, budget)
        });
        pairs.into_iter().for_each(|(a, b)| rewrite.merge_literals(a, b));
    }
    if engine.failure().is_some() {
        rewrite.postsolve.note_fault(&engine);
    } else if engine.is_infeasible() {
        rewrite.model.add_clause([]);
    } else {
        let root = &engine.trail.root;
        for var in root.vars().flat_map(|var| [var, -var]) {
            if root.upper(var) < rewrite.model.bounds().upper(var) {
                rewrite.model.add_clause([var.at_most(root.upper(var))]);
            }
        }
    }
}

/// The bounds that follow from an open literal, or `None` if it fails.
fn consequences(
    engine: &mut Engine,
    lit: Lit,
    budget: &mut Budget<'_>,
) -> Result<Option<FxHashMap<Var, i64>>, Halt> {
    engine.decide(lit);
    let step = engine.propagate(budget);
    let bounds = engine.trail.events.iter().map(|event| (event.var, event.new)).collect();
    budget.spend(2 * engine.trail.events.len() as u64);
    engine.reset();
    match step {
        Ok(()) => Ok(Some(bounds)),
        Err(Halt::Conflict) => Ok(None),
        Err(halt) => Err(halt),
    }
}

/// Leaves what holds either way at the engine's root, and gives the literals that are equivalent.
fn probe(engine: &mut Engine, patience: u64, budget: &mut Budget<'_>) -> Vec<(Lit, Lit)> {
    let (mut pairs, mut end) = (Vec::new(), patience);
    for var in engine.trail.vars() {
        if engine.trail.width(var) != 1 {
            continue;
        }
        let (lit, known) = (var.at_most(engine.trail.lower(var)), pairs.len());
        let mut units = Vec::new();
        match [lit, !lit].map(|side| consequences(engine, side, budget)) {
            [Ok(None), _] => units.push(!lit),
            [_, Ok(None)] => units.push(lit),
            [Ok(Some(low)), Ok(Some(high))] => {
                for (&other, &bound) in low.iter().filter(|own| own.0.index() != var.index()) {
                    units.extend(high.get(&other).map(|&own| other.at_most(own.max(bound))));
                    if engine.trail.width(other) == 1 && high.contains_key(&-other) {
                        pairs.push((lit, other.at_most(bound)));
                    }
                }
            }
            _ => break,
        }
        if units.iter().any(|unit| engine.trail.width(unit.var) == 1) || pairs.len() > known {
            end = budget.spent() + patience;
        }
        units.into_iter().for_each(|unit| engine.assert(unit));
        if engine.settle(budget).is_err() || budget.spent() > end || budget.is_over() {
            break;
        }
    }
    pairs
}
