//! The record of a run: what it has shown, as claims that a certificate can check.

use super::{Finding, Run};
use crate::calculus::{Claim, Derivation, Subject, Verdict};
use crate::problem::prepare::formulas;
use crate::problem::tracker::whole_bound;
use crate::term::{Expr, Substitution};

impl Run {
    pub(super) fn claim(&mut self, place: usize, finding: &Finding) {
        if self.session.trace.is_none() {
            return;
        }
        // The search is over, and its record must not be cut short too.
        let limits = std::mem::take(&mut self.session.limits);
        let (order, context) = (self.order(place), self.prepared.parts[place].context());
        let best = finding
            .best
            .as_ref()
            .and_then(|model| Some((model, self.session.eval(model, &order.term()).ok()?)));
        let mut claims: Vec<Claim> = best
            .iter()
            .map(|(model, value)| Claim::attained(&self.session, order, model, value, &context))
            .collect();
        match &finding.verdict {
            Ok(Verdict::Optimal(_)) => {
                claims.extend(best.map(|(_, value)| Claim::nothing_beats(order, &value, &context)))
            }
            Ok(Verdict::Short(shortfall)) => claims.extend(shortfall.claims.iter().cloned()),
            Ok(Verdict::Infeasible) => claims.push(Claim::unsat("There is no solution.", context)),
            Err(_) => claims.extend(whole_bound(order, &finding.bounds).map(|bound| {
                Claim::unsat(
                    "No solution beats the bound.",
                    [&context[..], &[order.better_than(&bound)]].concat(),
                )
            })),
        }
        if let Some(trace) = &mut self.session.trace {
            trace.claims.append(&mut claims);
            if let Err(reason) = &finding.verdict {
                trace.shortcoming = Some(format!("the search stopped early, since {reason}"));
            }
        }
        self.session.limits = limits;
    }

    pub(super) fn claim_completeness(&mut self) {
        self.session.trace.iter_mut().for_each(|trace| trace.shortcoming = None);
        let order = &self.prepared.parts[0].plan.order;
        let limits = self.prepared.parts[0].plan.limits();
        let escapes = || self.front.values.iter().map(|value| order.escapes(value)).chain(limits.clone());
        match (&mut self.session.trace, self.front.remainder.take()) {
            (None, _) => {}
            // These were proved of what the points leave open, and need not hold of all solutions.
            (Some(trace), Some(Verdict::Short(shortfall))) => {
                for mut claim in shortfall.claims {
                    claim.formulas.splice(..0, escapes());
                    trace.claims.push(claim);
                }
            }
            (Some(trace), _) => {
                trace.claims.push(Claim::unsat(
                    "The front is complete: each solution equals or is beaten by one of these points.",
                    escapes().collect(),
                ));
            }
        }
    }

    pub fn derivation(&self) -> Derivation {
        let trace = self.session.trace.clone().unwrap_or_default();
        let simplification = &self.prepared.parts[0].simplification;
        let searched = formulas(&self.prepared.constraints);
        let lemmas = simplification.flattening.as_ref().map_or(0, |flattening| flattening.lemmas.len());
        let mut back = Substitution::default();
        simplification.terms.iter().for_each(|(image, term)| back.restore(image, term));
        let added: Vec<Expr> =
            searched[simplification.stated.len() + lemmas..].iter().map(|own| back.apply(own)).collect();
        let leaves = self.prepared.parts.iter().flat_map(|part| part.plan.order.leaves());
        let objectives = leaves.map(|leaf| {
            (
                leaf.term(),
                back.apply(&leaf.as_scalar().map_or_else(|| leaf.term(), |scalar| scalar.stated.clone())),
            )
        });
        let subject = Subject {
            signature: self.session.shared.signature.clone(),
            source: self.source.clone(),
            stated: [&simplification.stated[..], &added].concat(),
            terms: objectives.collect(),
            parts: simplification.terms.clone(),
            searched,
            flattening: simplification.flattening.clone(),
        };
        Derivation::new(trace, subject)
    }
}
