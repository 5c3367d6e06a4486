//! From the solutions of the parts to what a user reads.

use std::sync::Arc;

use super::{Finding, Run};
use crate::calculus::Shared;
use crate::error::Error;
use crate::problem::prepare::Part;
use crate::problem::solution::{Details, evaluating};
use crate::term::{Evaluator, Expr, Model};
use crate::value::Value;

impl Run {
    /// The solution of the part `own`, whose variables read as in `model`; with `None`, that of all
    /// the parts together. Each named member reads from its own part's solution, where that has one.
    pub fn details(
        &self,
        own: Option<usize>,
        model: &Arc<Model>,
        findings: &[Finding],
    ) -> Result<Details, Error> {
        let mut stand_ins = self.stand_ins.clone();
        let mut parts: Vec<(&Part, &Arc<Model>, bool)> = Vec::new();
        for (place, (part, finding)) in self.prepared.parts.iter().zip(findings).enumerate() {
            match (&finding.best, own.is_none_or(|own| own == place)) {
                // Its name reads as its sort's default, since a value from another's solution may not fit its type.
                (None, false) => {
                    stand_ins.retain(|pair| part.notes.stand_ins.iter().all(|other| other.0 != pair.0))
                }
                (best, is_shown) => parts.push((part, best.as_ref().unwrap_or(model), is_shown)),
            }
        }
        read(&self.session.shared, &stand_ins, model, &parts, own.is_none() && self.is_split())
    }
}

/// `parts` has each part, its solution, and whether its objective is shown.
pub(in crate::problem) fn read(
    shared: &Shared,
    stand_ins: &[(Expr, Expr)],
    base: &Arc<Model>,
    parts: &[(&Part, &Arc<Model>, bool)],
    is_composed: bool,
) -> Result<Details, Error> {
    let restored = parts.first().map(|part| part.0.simplification.restore(base, &shared.signature));
    let base = &restored.transpose().map_err(Error::Stopped)?.unwrap_or_else(|| base.clone());
    let mut model = base.clone();
    let (mut objectives, mut violated): (Vec<Value>, Vec<String>) = (Vec::new(), Vec::new());
    let mut fill = |source: &Model, pairs: &[(Expr, Expr)]| {
        evaluating(source, &shared.signature, |evaluator| {
            pairs.iter().try_for_each(|(stand_in, term)| {
                evaluator.eval(term).map(|value| Arc::make_mut(&mut model).set(stand_in, value))
            })
        })
    };
    fill(base, stand_ins).map_err(Error::Stopped)?;
    for &(part, source, is_shown) in parts {
        fill(source, &part.notes.stand_ins).map_err(Error::Stopped)?;
        let describe = |evaluator: &mut Evaluator<'_>| {
            objectives.push(part.plan.order.present(&evaluator.eval(&part.plan.order.term())?));
            part.notes.preferences.iter().try_for_each(|(label, condition)| {
                evaluator.holds(condition).map(|is_met| violated.extend((!is_met).then(|| label.to_string())))
            })
        };
        if is_shown {
            evaluating(source, &shared.signature, describe).map_err(Error::Stopped)?;
        }
    }
    let objective: Value = if is_composed {
        Value::composed(objectives)
    } else {
        objectives.pop().unwrap_or_else(|| Value::composed(Vec::new()))
    };
    Ok(Details { model, signature: shared.signature.clone(), objective, violated, stats: shared.stats() })
}
