//! `lex` and `pareto`. A tie is an identical value, not one that a partial order leaves incomparable.

use super::Order;
use crate::term::Expr;

/// The first member that differs decides. Those with a tolerance are held to their limits by
/// constraints, and here only break the ties that the others leave.
pub(super) fn lex(members: &[Order], a: &[Expr], b: &[Expr], strictly: bool) -> Expr {
    let mut ranked: Vec<_> = members.iter().zip(a.iter().zip(b)).collect();
    ranked.sort_by_key(|(member, _)| member.is_tolerant());
    // "No worse, and better or decided later" says the same with no equation, which solvers propagate less well.
    ranked.into_iter().rev().fold(Expr::bool(!strictly), |later, (member, (a, b))| match later.as_bool() {
        Some(tie_counts) => member.prefers(a, b, !tie_counts),
        None => member.prefers(a, b, false).and(&member.prefers(a, b, true).or(&later)),
    })
}

/// No member is worse, and one is better.
pub(super) fn pareto(members: &[Order], a: &[Expr], b: &[Expr], strictly: bool) -> Expr {
    let each = |strictly: bool| {
        members.iter().zip(a.iter().zip(b)).map(move |(member, (a, b))| member.prefers(a, b, strictly))
    };
    Expr::all(each(false).chain(strictly.then(|| Expr::any(each(true)))))
}
