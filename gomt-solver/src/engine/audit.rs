//! `Params::self_check`: each explanation goes through its constraint's checker, and each learned
//! clause through unit propagation. These are also the places where a proof could be written out.

use std::cell::RefCell;

use super::{Engine, Halt, Reason, Step, Trail};
use crate::checkers;
use crate::model::{Bounds, Constraint, LIMIT, Lit};

#[derive(Default)]
pub(super) struct Audit {
    /// By propagator: the constraints that it stands for.
    sources: Vec<Vec<Constraint>>,
    /// The steps explained since the last learned clause: premises, and what they imply.
    steps: RefCell<Vec<(Vec<Lit>, Lit)>>,
    fault: RefCell<Option<String>>,
}

/// The root's bounds with these literals, unless that leaves no value.
fn assuming(root: &Bounds, literals: impl IntoIterator<Item = Lit>) -> Option<Bounds> {
    let mut bounds = root.clone();
    literals.into_iter().all(|lit| bounds.tighten(lit.var.at_most(lit.bound.min(LIMIT)))).then_some(bounds)
}

impl Audit {
    pub fn sources(&mut self, owner: u32) -> &mut Vec<Constraint> {
        self.sources.resize_with(self.sources.len().max(owner as usize + 1), Vec::new);
        &mut self.sources[owner as usize]
    }

    pub fn fault(&self) -> Option<String> {
        self.fault.borrow().clone()
    }

    fn report(&self, fault: String) {
        self.fault.borrow_mut().get_or_insert(fault);
    }

    /// An explanation has been given. A lazy one is checked each time, since it depends on what is asked.
    pub fn note_step(&self, lit: Lit, reason: Reason, premises: &[Lit], trail: &Trail, time: usize) {
        if let Reason::Lazy { owner, .. } = reason {
            self.check_explanation(owner, lit, premises, trail, time);
        }
        self.steps.borrow_mut().push((premises.to_vec(), lit));
    }

    fn check_explanation(&self, owner: u32, lit: Lit, premises: &[Lit], trail: &Trail, time: usize) {
        let sources = &self.sources[owner as usize];
        let is_early = |premise: &Lit| trail.upper_before(premise.var, time) <= premise.bound.min(LIMIT);
        let counterexample = assuming(&trail.root, premises.iter().copied().chain([!lit]));
        if !premises.iter().all(is_early) {
            self.report(format!("{premises:?} did not all hold before {lit:?}, by {:?}", sources.last()));
        } else if counterexample.is_some_and(|bounds| !checkers::refutes_together(sources, &bounds)) {
            self.report(format!("{premises:?} do not imply {lit:?}, by {:?}", sources.last()));
        }
    }

    /// From the clause's negation, the steps of the analysis must lead to the conflict again.
    pub fn check_learned(&self, clause: &[Lit], conflict: &[Lit], trail: &Trail, folded: usize) {
        let steps = self.steps.take();
        let Some(mut bounds) = assuming(&trail.root, clause.iter().map(|&lit| !lit)) else { return };
        let holds = |bounds: &Bounds, lit: Lit| bounds.is_true(lit.var.at_most(lit.bound.min(LIMIT)));
        // The events of a folded level follow from its decision and those before it.
        for event in &trail.events[..trail.length_at(folded)] {
            if event.reason == Reason::Decision && !holds(&bounds, event.lit()) {
                break;
            }
            bounds.tighten(event.lit());
        }
        let is_ready = |bounds: &Bounds, (premises, lit): &(Vec<Lit>, Lit)| {
            !holds(bounds, *lit) && premises.iter().all(|&premise| holds(bounds, premise))
        };
        while let Some(step) = steps.iter().rev().find(|step| is_ready(&bounds, step)) {
            if !bounds.tighten(step.1) {
                return;
            }
        }
        if !conflict.iter().all(|&lit| holds(&bounds, lit)) {
            self.report(format!("the learned clause {clause:?} does not follow by unit propagation"));
        }
    }
}

impl Engine {
    /// Checks what a propagator has just inferred, whether or not a conflict will ever need it.
    #[cold]
    pub(super) fn audit_inferences(&self, owner: u32, first: usize, step: Step) {
        let Some(audit) = &self.audit else { return };
        let events = self.trail.events[first..].iter().map(|event| (event.lit(), event.reason));
        let failure = self.trail.failure.filter(|_| step == Err(Halt::Conflict));
        let known_steps = audit.steps.borrow().len();
        for (time, (lit, reason)) in (first..).zip(events.chain(failure)) {
            let is_lazy = matches!(reason, Reason::Lazy { .. });
            let is_failure = time == self.trail.events.len();
            let lit =
                if is_lazy && is_failure { lit.var.at_most(self.trail.lower(lit.var) - 1) } else { lit };
            let mut premises = Vec::new();
            self.explain(lit, reason, time, &mut premises);
            if !is_lazy {
                audit.check_explanation(owner, lit, &premises, &self.trail, time);
            }
        }
        audit.steps.borrow_mut().truncate(known_steps);
    }
}
