//! The way from a presolved model back to the first.

use crate::engine::Engine;
use crate::model::{Affine, Delta, Form, Hint, Lit, Mapping, Solution, Var, as_bound};
use crate::{Failure, Rational};

pub(super) struct Step {
    /// By the variables before the step: what they are after it.
    pub images: Vec<Affine>,
    pub real_images: Option<Vec<Form>>,
    pub eliminated: Vec<(Lit, Vec<Lit>)>,
}

#[derive(Default)]
pub(crate) struct Postsolve {
    pub(super) steps: Vec<Step>,
    /// Where strict inequalities of reals have become ones of integers: an offset and a step, at
    /// whose multiples alone a bound on the cost carries over.
    pub(super) lattice: Option<(Rational, Rational)>,
    /// What `self_check` has found wrong on the way.
    pub fault: Option<Failure>,
}

impl Postsolve {
    /// Keeps what `self_check` has found wrong in an engine of presolve's.
    pub(super) fn note_fault(&mut self, engine: &Engine) {
        self.fault =
            self.fault.take().or(engine.failure().filter(|failure| matches!(failure, Failure::Unsound(_))));
    }

    /// The solution of the first model that one of the presolved model stands for.
    pub fn restore(&self, solution: &Solution) -> Solution {
        self.steps.iter().rev().fold(solution.clone(), |later, step| {
            let mut earlier = Solution {
                integers: step.images.iter().map(|&image| later.value(image)).collect(),
                reals: match &step.real_images {
                    Some(forms) => forms.iter().map(|form| later.eval(form)).collect(),
                    None => later.reals,
                },
            };
            for (witness, clause) in step.eliminated.iter().rev() {
                if !clause.iter().any(|&lit| earlier.holds(lit)) {
                    earlier.set(witness.var, witness.bound);
                }
            }
            earlier
        })
    }

    /// What a hint for the first model says of the presolved one.
    pub fn carry(&self, hint: &Hint) -> Hint {
        let carry = |&(var, value): &(Var, i64)| {
            let number = self.steps.iter().try_fold(Affine::from(var), |number, step| {
                (number.var.index() < step.images.len())
                    .then(|| Mapping(&mut |var: Var| step.images[var.index()]).affine(number))
            })?;
            Some((number.var, as_bound(value - number.offset)?)).filter(|_| number.var.index() != 0)
        };
        hint.iter().filter_map(carry).collect()
    }

    /// What a bound on the presolved model's cost says of the first model's.
    pub fn restore_bound(&self, least: Delta) -> Delta {
        let Some((offset, step)) = &self.lattice else { return least };
        let floor = ((&least.real - offset) / step).floor() * step + offset;
        if floor == least.real { least } else { Delta::new(floor, 1) }
    }
}
