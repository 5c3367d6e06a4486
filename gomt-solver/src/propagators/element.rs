//! A result that is at least the entry of the case that is chosen.

use crate::engine::{Context, Inference, Propagator, Step, Subscriptions, Trail};
use crate::model::{Affine, Element, Lit, Var};

/// The rules, of which one is in the low bits of a note. The case is in the others.
const LEAST: u32 = 0;
const RULED_OUT: u32 = 1;
const RESULT: u32 = 2;
const ENTRY: u32 = 3;
const LAST_LEFT: u32 = 4;

pub(crate) struct ElementPropagator {
    cases: Vec<(Lit, Affine)>,
    result: Affine,
}

impl ElementPropagator {
    pub fn new(element: &Element) -> Self {
        Self { cases: element.cases.clone(), result: element.result }
    }
}

impl Propagator for ElementPropagator {
    fn subscribe(&mut self, to: &mut Subscriptions<'_>) {
        to.upper(self.result);
        for &(lit, entry) in &self.cases {
            to.bounds(lit.var);
            to.lower(entry);
        }
    }

    fn propagate(&mut self, context: &mut Context<'_, '_>) -> Step {
        context.spend(2 + self.cases.len() / 4);
        let (result, most) = (self.result, context.max(self.result));
        let (mut least, mut open, mut last) = (i64::MAX, 0, 0);
        for (place, &(lit, entry)) in (0_u32..).zip(&self.cases) {
            if context.is_false(lit) {
                continue;
            }
            let own = context.min(entry);
            if own > most {
                context.infer(!lit, place << 3 | RULED_OUT)?;
                continue;
            } else if context.is_true(lit) {
                let is_finite = |context: &Context<'_, '_>, var: Var| context.finite_upper(var).is_some();
                if is_finite(context, -entry.var) {
                    context.infer(result.at_least(own), place << 3 | RESULT)?;
                }
                if is_finite(context, result.var) {
                    context.infer(entry.at_most(most), place << 3 | ENTRY)?;
                }
            }
            (least, open, last) = (least.min(own), open + 1, place);
        }
        match open {
            0 => context.fail(self.cases.iter().map(|case| !case.0)),
            1 => context.infer(self.cases[last as usize].0, last << 3 | LAST_LEFT),
            _ => context.infer(result.at_least(least), LEAST),
        }
    }

    fn explain(&self, Inference { lit, note, time }: Inference, trail: &Trail, reason: &mut Vec<Lit>) {
        let place = note as usize >> 3;
        let ((chosen, entry), result) = (self.cases[place], self.result);
        let least = result.offset - lit.bound;
        match note & 7 {
            LEAST => {
                let excuse = |&(lit, entry): &(Lit, Affine)| {
                    let is_high = trail.root.is_true(entry.at_least(least)) || !trail.was_false(lit, time);
                    if is_high { entry.at_least(least) } else { !lit }
                };
                reason.extend(self.cases.iter().map(excuse).filter(|&lit| !trail.root.is_true(lit)));
            }
            RULED_OUT => {
                let own = trail.lower_before(entry.var, time) + entry.offset;
                reason.extend([entry.at_least(own), result.at_most(own - 1)]);
            }
            RESULT => reason.extend([chosen, entry.at_least(least)]),
            ENTRY => reason.extend([chosen, result.at_most(lit.bound + entry.offset)]),
            _ => {
                reason.extend((0..).zip(&self.cases).filter(|case| case.0 != place).map(|(_, case)| !case.0))
            }
        }
    }
}
