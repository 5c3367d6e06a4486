//! Without the feature `z3`: finds the first statement that gomt's own solver does not take.

use std::sync::Arc;

use super::describe_in;
use super::prepare::Prepared;
use crate::calculus::Session;
use crate::error::Error;
use crate::objective::Order;
use crate::oracle::{Engine, Query};
use crate::term::{Expr, Features, Ty, post_order};

/// The solver itself is asked, since whether it takes a product depends on the bounds that other constraints give.
pub(super) fn check(prepared: &Prepared, session: &Session) -> Result<(), Error> {
    let doubtful =
        Features::QUANTIFIER | Features::NONLINEAR | Features::TEXT | Features::FLOAT | Features::STRUCTURE;
    let statements: Vec<_> = statements(prepared).collect();
    // No feature marks a division by the constant 0, and it is rare.
    let has_open_result = is_open(statements.iter().map(|own| &own.1));
    let (mut suspects, plain): (Vec<_>, Vec<_>) = statements
        .into_iter()
        .partition(|own| own.1.features().has(doubtful) || has_open_result && is_open([&own.1]));
    // What a type says of a variable has no label, and is a poor thing to name.
    suspects.sort_by_key(|suspect| suspect.0.is_none());
    let takes = |count: usize| {
        let mut oracle = session.blank_oracle(Engine::Fastest);
        plain.iter().for_each(|statement| oracle.assert(&statement.1));
        // A suspect may be left false, so that no contradiction hides the later ones.
        suspects[..count]
            .iter()
            .for_each(|suspect| oracle.assert(&Expr::var("waived", Ty::Bool).or(&suspect.1)));
        let _ = oracle.check(&Query { effort: Some(1), ..Query::new(&[], &session.limits) });
        oracle.is_native()
    };
    if suspects.is_empty() || takes(suspects.len()) {
        return Ok(());
    }
    let counts: Vec<usize> = (1..suspects.len()).collect();
    let (label, formula) = &suspects[counts.partition_point(|&count| takes(count))];
    let unlabelled = || describe_in(formula, &session.shared.signature);
    Err(Error::NeedsZ3 { statement: label.clone().unwrap_or_else(unlabelled).to_string() })
}

fn is_open<'a>(formulas: impl IntoIterator<Item = &'a Expr>) -> bool {
    post_order(formulas, |_| true).any(Expr::may_be_unspecified)
}

/// The constraints, and for each objective a formula on its term.
fn statements(prepared: &Prepared) -> impl Iterator<Item = (Option<Arc<str>>, Expr)> {
    let constraints = prepared.constraints.iter().chain(prepared.parts.iter().flat_map(|part| &part.context));
    let objectives = prepared.parts.iter().flat_map(|part| part.plan.order.leaves()).map(|leaf| {
        let name = match leaf {
            Order::Scalar(scalar) => Some(scalar.name.clone()),
            Order::Custom(custom) => Some(custom.name.clone()),
            _ => None,
        };
        (name, leaf.prefers(&leaf.term(), &leaf.term().variable_like("other"), true))
    });
    constraints.map(|own| (own.label.clone(), own.formula.clone())).chain(objectives)
}
