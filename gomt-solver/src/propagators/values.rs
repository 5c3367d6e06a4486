//! Ties the literals for `x == v` to the bounds of `x`.

use crate::engine::{Context, Inference, Propagator, Step, Trail, entry};
use crate::model::{Affine, Lit, Var};

/// `lit` holds exactly when `var` has this value. Each is kept twice, once for the variable's negation.
#[derive(Clone, Copy)]
struct Value {
    var: Var,
    value: i64,
    lit: Lit,
}

/// The rules, of which one is in the low bits of a note.
const EXCLUDED: u32 = 0;
const FIXED: u32 = 1;
const CHOSEN: u32 = 2;
const SKIPPED: u32 = 3;

#[derive(Default)]
pub(crate) struct Values {
    all: Vec<Value>,
    /// By slot: the variable's values, in rising order once `introduced`, with their places in `all`.
    of_var: Vec<Vec<(i64, u32)>>,
    /// By the slot of a literal's variable, turned positive: the first place of each pair in `all`.
    of_lit: Vec<Vec<u32>>,
    introduced: usize,
    pub seen: usize,
}

impl Values {
    /// States that `lit` holds exactly when `number` is 0.
    pub fn add(&mut self, lit: Lit, number: Affine) {
        entry(&mut self.of_lit, lit.var.positive()).push(self.all.len() as u32);
        for Affine { var, offset } in [number, -number] {
            entry(&mut self.of_var, var).push((-offset, self.all.len() as u32));
            self.all.push(Value { var, value: -offset, lit });
        }
    }

    /// All that follows for one value from above.
    #[inline]
    fn revise(&self, id: u32, context: &mut Context<'_, '_>) -> Step {
        let (Value { var, value, lit }, note) = (self.all[id as usize], id << 2);
        let upper = context.upper(var);
        if upper < value {
            context.infer(!lit, note | EXCLUDED)
        } else if upper > value {
            if context.is_true(lit) { context.infer(var.at_most(value), note | CHOSEN) } else { Ok(()) }
        } else if context.is_false(lit) {
            context.infer(var.at_most(value - 1), note | SKIPPED)
        } else if context.lower(var) == value {
            context.infer(lit, note | FIXED)
        } else {
            Ok(())
        }
    }
}

impl Propagator for Values {
    #[inline]
    fn propagate(&mut self, context: &mut Context<'_, '_>) -> Step {
        if self.introduced < self.all.len() {
            let new = std::mem::replace(&mut self.introduced, self.all.len())..self.all.len();
            let mut vars: Vec<Var> = self.all[new.clone()].iter().map(|value| value.var).collect();
            vars.sort_unstable();
            vars.dedup();
            vars.into_iter().for_each(|var| self.of_var[var.slot()].sort());
            new.into_iter().try_for_each(|id| self.revise(id as u32, context))?;
        } else if self.all.is_empty() {
            self.seen = context.events.len();
        }
        while let Some(&event) = context.events.get(self.seen) {
            self.seen += 1;
            if let Some(values) = self.of_var.get(event.var.slot()).filter(|values| !values.is_empty()) {
                let first = values.partition_point(|own| own.0 < event.new);
                let mut passed = values[first..].iter().take_while(|own| own.0 <= event.old);
                passed.try_for_each(|own| self.revise(own.1, context))?;
                context.spend(2);
            }
            for &id in self.of_lit.get(event.var.positive().slot()).into_iter().flatten() {
                self.revise(id, context)?;
                self.revise(id + 1, context)?;
                context.spend(1);
            }
        }
        Ok(())
    }

    fn explain(&self, inference: Inference, _: &Trail, reason: &mut Vec<Lit>) {
        let Value { var, value, lit } = self.all[inference.note as usize >> 2];
        match inference.note & 3 {
            EXCLUDED => reason.push(var.at_most(value - 1)),
            FIXED => reason.extend([var.at_most(value), var.at_least(value)]),
            CHOSEN => reason.push(lit),
            _ => reason.extend([!lit, var.at_most(value)]),
        }
    }

    fn backtrack(&mut self, level: usize, trail: &Trail) {
        self.seen = self.seen.min(trail.length_at(level));
    }
}
