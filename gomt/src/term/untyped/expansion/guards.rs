//! The ranges to which a quantifier's body confines its variables.

use rustc_hash::FxHashMap;

use crate::term::untyped::{BvOp, Expr, Id, Interval, Linear, Op, Ty, post_order};
use crate::value::Real;

/// Each round carries a bound one variable further, as from `i < j` and `j < 9` to `i`.
const MOST_ROUNDS: usize = 4;

const MOST_VARIABLES: usize = 16;

/// An interval for each variable.
type Bounds = Vec<Interval>;

/// Where the variables lie whenever `body` has this truth. Only integers and bit-vectors get bounds.
pub(super) fn ranges(variables: &[Expr], body: &Expr, truth: bool) -> Bounds {
    let mut known = vec![Interval::default(); variables.len()];
    if variables.len() > MOST_VARIABLES {
        return known;
    }
    for _ in 0..variables.len().min(MOST_ROUNDS) {
        // For each formula, the bounds where it is false and where it is true.
        let mut found: FxHashMap<Id, [Bounds; 2]> = FxHashMap::default();
        for node in post_order([body], |node| *node.ty() == Ty::Bool) {
            let bounds = [false, true].map(|truth| {
                let of = |arg: &Expr, truth: bool| found[&arg.id()][usize::from(truth)].clone();
                let combined = |join: fn(Interval, Interval) -> Interval| {
                    let each = node.args().iter().map(|arg| of(arg, truth));
                    each.reduce(|a, b| a.into_iter().zip(b).map(|(a, b)| join(a, b)).collect())
                        .unwrap_or_default()
                };
                match (node.op(), node.args()) {
                    (Op::Not, [inner]) => of(inner, !truth),
                    (Op::Forall | Op::Exists, [.., inner]) => of(inner, truth),
                    (Op::And | Op::Or, _) if truth == (*node.op() == Op::And) => combined(Interval::meet),
                    (Op::And | Op::Or, _) => combined(Interval::hull),
                    _ => of_atom(node, truth, variables, known.clone()),
                }
            });
            found.insert(node.id(), bounds);
        }
        known = std::mem::take(&mut found.entry(body.id()).or_default()[usize::from(truth)]);
    }
    known
}

fn of_atom(atom: &Expr, truth: bool, variables: &[Expr], mut known: Bounds) -> Bounds {
    let [a, b] = atom.args() else { return known };
    let (low, high) = if truth { (a, b) } else { (b, a) };
    let is_strict = truth == matches!(atom.op(), Op::Lt | Op::Bv(BvOp::Ult));
    match atom.op() {
        Op::Le | Op::Lt => tighten(&Linear::of_difference(low, high), is_strict, variables, &mut known),
        Op::Eq if truth && a.ty().is_number() => {
            tighten(&Linear::of_difference(a, b), false, variables, &mut known);
            tighten(&Linear::of_difference(b, a), false, variables, &mut known);
        }
        Op::Bv(BvOp::Ult | BvOp::Ule) => {
            let limit = high.value().and_then(|value| value.as_bits());
            if let (Some(place), Some(limit)) = (variables.iter().position(|own| own == low), limit) {
                let most = Real::from_big(limit.unsigned()) - i32::from(is_strict);
                known[place] = known[place].clone().meet(Interval::between(Real::ZERO, most));
            }
        }
        _ => {}
    }
    known
}

/// With `sum <= 0`, or `sum < 0`.
fn tighten(sum: &Linear, is_strict: bool, variables: &[Expr], known: &mut Bounds) {
    let place = |term: &Expr| variables.iter().position(|own| own == term && *own.ty() == Ty::Int);
    let terms: Option<Vec<_>> = sum.terms.iter().map(|(term, weight)| Some((place(term)?, weight))).collect();
    for &(place, weight) in terms.iter().flatten() {
        let others = terms.iter().flatten().filter(|other| other.0 != place);
        let least = others.map(|other| known[other.0].scaled(other.1).low).sum::<Option<Real>>();
        let Some(limit) = least.map(|least| -(least + &sum.constant) / weight.abs()) else { continue };
        let high = Some(if is_strict { limit.ceil() - 1 } else { limit.floor() });
        known[place] =
            known[place].clone().meet(Interval { low: None, high }.scaled(&(weight / weight.abs())));
    }
}
