//! Restates a problem with its small quantifiers written out and its structures taken apart, and reads
//! the solutions of that back.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::prepare::formulas;
use super::solution::evaluating;
use super::{Constraint, Goal, Shape};
use crate::error::StopReason;
use crate::limits::Limits;
use crate::term::{Expansion, Expr, Features, Flattener, Flattening, Model, Signature};

#[derive(Default)]
pub(crate) struct Simplification {
    /// The constraints as they were stated.
    pub stated: Vec<Expr>,
    /// The objective's terms that have changed, each with what it was.
    pub terms: Vec<(Expr, Expr)>,
    pub flattening: Option<Arc<Flattening>>,
    /// What a restored solution is checked against.
    checked: Vec<Expr>,
}

impl Simplification {
    /// Changes the problem in place. All the parts of `wanted` get variables.
    ///
    /// If a limit passes, the problem stays one that means the same, and its search will stop at once.
    pub fn of(
        constraints: &mut Vec<Constraint>,
        goal: &mut Goal,
        wanted: &[Expr],
        signature: &Signature,
        limits: &Limits,
    ) -> Self {
        let mut result = Self { stated: formulas(constraints), ..Self::default() };
        let mut terms = Vec::new();
        goal.for_each_term(&mut |term| terms.push(term.clone()));
        if !Features::of(result.stated.iter().chain(&terms).chain(wanted))
            .has(Features::QUANTIFIER | Features::STRUCTURE)
        {
            return result;
        }
        let mut expansion = Expansion::new(signature, limits);
        let stated = || result.stated.iter().chain(&terms);
        let expanded: Vec<Expr> =
            stated().map(|term| expansion.of(term).unwrap_or_else(|_| term.clone())).collect();
        let flattened = if has_structured_order(goal) {
            None
        } else {
            Flattener::of(&expanded, wanted, signature, limits).ok().flatten()
        };
        let image = |term: &Expr| flattened.as_ref().map_or_else(|| term.clone(), |own| own.0.image(term));
        let mut images = expanded.iter().map(image);
        for (constraint, image) in constraints.iter_mut().zip(&mut images) {
            constraint.formula = image;
        }
        result.terms = images.zip(terms).filter(|(image, term)| image != term).collect();
        let changed: FxHashMap<&Expr, &Expr> =
            result.terms.iter().map(|(image, term)| (term, image)).collect();
        goal.rewrite(&mut |term| changed.get(term).copied().unwrap_or(term).clone());
        if let Some((_, flattening)) = flattened {
            constraints.extend(
                flattening.lemmas.iter().map(|lemma| Constraint { label: None, formula: lemma.clone() }),
            );
            // What is still quantified would go to Z3 again, and with no limit.
            result.checked = expanded.into_iter().take(result.stated.len()).collect();
            result.checked.retain(|formula| !formula.features().has(Features::QUANTIFIER));
            result.flattening = Some(Arc::new(flattening));
        }
        result
    }

    /// The solution with values for the stated problem's symbols, once those are seen to satisfy it.
    pub fn restore(&self, model: &Arc<Model>, signature: &Arc<Signature>) -> Result<Arc<Model>, StopReason> {
        let Some(flattening) = &self.flattening else { return Ok(model.clone()) };
        let restored = evaluating(model, signature, |evaluator| flattening.restore(model, evaluator))?;
        if evaluating(&restored, signature, |evaluator| evaluator.holds_all(&self.checked))? {
            Ok(Arc::new(restored))
        } else {
            Err(StopReason::Unknown("a solver's model failed the check".to_owned()))
        }
    }
}

/// A `by` order is not rewritten, so it must need nothing that is taken apart.
fn has_structured_order(goal: &Goal) -> bool {
    matches!(&goal.shape, Shape::Custom { relation, .. } if relation.body.features().has(Features::STRUCTURE))
        || goal.members().iter().any(has_structured_order)
}
