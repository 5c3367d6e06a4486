//! Global constraints in scripts.
//!
//! One is written as `(let ((gomt1.no_overlap!1 A) (a!2 B) …) DECOMPOSITION)`, which binds its
//! arguments in order and is plain SMT-LIB to any solver. The reader takes it for the constraint only
//! if the body is that decomposition, so a name can never change what a script means.

use rustc_hash::FxHashSet;

use crate::term::{Expr, Global, Id};

/// The digit is the version of the arguments' layout.
const PREFIX: &str = "gomt1.";

/// How the name of the constraint's first argument begins.
pub(super) fn tag(global: Global) -> String {
    let name = match global {
        Global::NoOverlap => "no_overlap".to_owned(),
        Global::Cumulative => "cumulative".to_owned(),
        Global::NoOverlapWithSetups(count) => format!("no_overlap_with_setups.{count}"),
        Global::NoOverlap2d => "no_overlap_2d".to_owned(),
        Global::Circuit => "circuit".to_owned(),
        Global::Routes(count) => format!("routes.{count}"),
        Global::Inverse(count) => format!("inverse.{count}"),
        Global::Automaton { length, accepting } => format!("automaton.{length}.{accepting}"),
        Global::Allowed(width) => format!("allowed.{width}"),
        Global::DistinctRows(width) => format!("distinct_rows.{width}"),
    };
    format!("{PREFIX}{name}")
}

/// The constraint whose [`tag`] begins `name`.
pub(super) fn tagged(name: &[u8]) -> Option<Global> {
    let mut words = str::from_utf8(name.strip_prefix(PREFIX.as_bytes())?).ok()?.split(['.', '!']);
    let kind = words.next()?;
    let mut size = || words.next()?.parse().ok();
    Some(match kind {
        "no_overlap" => Global::NoOverlap,
        "cumulative" => Global::Cumulative,
        "no_overlap_with_setups" => Global::NoOverlapWithSetups(size()?),
        "no_overlap_2d" => Global::NoOverlap2d,
        "circuit" => Global::Circuit,
        "routes" => Global::Routes(size()?),
        "inverse" => Global::Inverse(size()?),
        "automaton" => Global::Automaton { length: size()?, accepting: size()? },
        "allowed" => Global::Allowed(size()?),
        "distinct_rows" => Global::DistinctRows(size()?),
        _ => return None,
    })
}

/// The constraint on `args`, if `body` is its decomposition.
pub(super) fn recognized(global: Global, args: Vec<Expr>, body: &Expr) -> Option<Expr> {
    let whole = global.accepts(&args).then(|| Expr::global(global, args))?;
    if whole.value().is_some() {
        return None;
    }
    // With more parts than these it cannot be the body, and all of them may be very many.
    let parts = whole.decomposed().filter(|part| part.as_bool() != Some(true)).take(body.args().len() + 2);
    are_alike(&Expr::all(parts), body).then_some(whole)
}

/// Whether the two apply the same operators to the same variables and constants.
fn are_alike(a: &Expr, b: &Expr) -> bool {
    let mut seen: FxHashSet<(Id, Id)> = FxHashSet::default();
    let mut open = vec![(a, b)];
    while let Some((a, b)) = open.pop() {
        if a == b || a.may_be_shared() && !seen.insert((a.id(), b.id())) {
            continue;
        }
        if a.is_var() || a.op() != b.op() || a.ty() != b.ty() || a.args().len() != b.args().len() {
            return false;
        }
        open.extend(a.args().iter().zip(b.args()));
    }
    true
}
