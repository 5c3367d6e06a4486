//! Checks that an order which the user wrote is one, on the values that solutions can have.

use super::Session;
use crate::error::{Error, StopReason};
use crate::objective::{Custom, Order};
use crate::oracle::{Answer, Engine, Oracle, Query};
use crate::term::{Expr, Model, Substitution};
use crate::value::Value;

/// A check that needs more is left inconclusive.
const EFFORT: u64 = 5000;

/// Whether every check was conclusive. `context` holds beside φ.
pub(crate) fn check_orders(session: &Session, order: &Order, context: &[Expr]) -> Result<bool, Error> {
    let mut is_conclusive = true;
    for leaf in order.leaves() {
        if let Order::Custom(custom) = leaf {
            is_conclusive &= check(session, custom, context)?;
        }
    }
    Ok(is_conclusive)
}

fn check(session: &Session, custom: &Custom, context: &[Expr]) -> Result<bool, Error> {
    let (relation, terms) = &custom.stated;
    let points = ["a", "b", "c"].map(|name| relation.a.variable_like(name));
    let related = |from: usize, to: usize| relation.holds(&points[from], &points[to], true);
    let faults: [(usize, Expr); 2] =
        [(1, related(0, 0)), (3, Expr::all([related(0, 1), related(1, 2), related(0, 2).not()]))];
    // That some solution, on its own copy of the variables, gives one of the terms this value.
    let is_feasible = |point: &Expr| {
        let whole = Expr::all(
            session
                .constraints()
                .chain(context)
                .cloned()
                .chain([Expr::any(terms.iter().map(|term| term.equals(point)))]),
        );
        let own = point.leaves();
        Substitution::default().rewrite(&whole, |node| {
            if node.is_var() && !own.contains(&node) { node.variable_like(node.name()) } else { node }
        })
    };
    let mut is_conclusive = true;
    for (count, fault) in faults {
        // Most orders are orders on their whole sort, which is far cheaper to show.
        if matches!(ask(session, std::slice::from_ref(&fault))?, Answer::Unsat(_)) {
            continue;
        }
        let formulas: Vec<Expr> = points[..count].iter().map(is_feasible).chain([fault]).collect();
        match ask(session, &formulas)? {
            Answer::Sat(model)
                if session.evaluating(&model, |evaluator| evaluator.holds_all(&formulas)) == Ok(true) =>
            {
                return Err(refusal(session, custom, &points[..count], &model));
            }
            answer => is_conclusive &= matches!(answer, Answer::Unsat(_)),
        }
    }
    Ok(is_conclusive)
}

fn ask(session: &Session, formulas: &[Expr]) -> Result<Answer, Error> {
    let mut oracle: Box<dyn Oracle> = session.blank_oracle(Engine::Fastest);
    formulas.iter().for_each(|formula| oracle.assert(formula));
    match oracle.check(&Query { effort: Some(EFFORT), ..Query::new(&[], &session.limits) }) {
        Err(StopReason::Unknown(_)) => Ok(Answer::GaveUp),
        answer => answer.map_err(Error::Stopped),
    }
}

fn refusal(session: &Session, custom: &Custom, points: &[Expr], model: &Model) -> Error {
    let shown = |point: &Expr| {
        session
            .eval(model, point)
            .map(|value| format!("{:?}", (custom.presenter)(Value::plain(value))))
            .unwrap_or_default()
    };
    let counterexample = match points.iter().map(shown).collect::<Vec<String>>().as_slice() {
        [a, b, c] => {
            format!("it is not transitive: it puts {a} before {b} and {b} before {c}, but not {a} before {c}")
        }
        values => format!("it is not irreflexive: it puts {} before itself", values.concat()),
    };
    Error::NotAnOrder { objective: custom.name.to_string(), counterexample }
}
