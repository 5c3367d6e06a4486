//! Numbers that are only names: variables that are compared for equality alone, and the values that they may trade.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::term::{Expr, Id, Op, Ty, post_order};
use crate::value::Real;

/// Values that nothing mentions count too, in a range of no more, and among no fewer variables.
const MAX_UNMENTIONED: i64 = 256;
const LEAST_VARIABLES: usize = 3;

/// Variables that equations link.
pub(super) struct Palette {
    pub variables: Vec<Expr>,
    /// They are in the range of each of the variables.
    pub values: BTreeSet<Real>,
}

/// A variable's limit, which it is below or else above, and may or may not equal.
struct Limit<'a> {
    variable: &'a Expr,
    value: &'a Real,
    is_upper: bool,
    is_strict: bool,
}

impl<'a> Limit<'a> {
    fn of((formula, truth): (&'a Expr, bool)) -> Option<Self> {
        let (Op::Le | Op::Lt, [a, b]) = (formula.op(), formula.args()) else { return None };
        let (variable, value) = if a.is_var() { (a, b.as_number()?) } else { (b, a.as_number()?) };
        let is_strict = (*formula.op() == Op::Lt) == truth;
        variable.is_var().then_some(Self { variable, value, is_upper: a.is_var() == truth, is_strict })
    }

    fn admits(&self, value: &Real) -> bool {
        if value == self.value { !self.is_strict } else { (value < self.value) == self.is_upper }
    }
}

/// Whether it only asks which of some variables and numbers are equal.
pub(super) fn compares_names(formula: &Expr) -> bool {
    let is_name = |arg: &Expr| arg.ty().is_number() && (arg.is_var() || arg.value().is_some());
    matches!(formula.op(), Op::Eq | Op::Distinct) && formula.args().iter().all(is_name)
}

/// The palettes of two values or more.
pub(super) fn palettes(facts: &[(&Expr, bool)], objective: Option<&Expr>) -> Vec<Palette> {
    let mut limits: FxHashMap<Id, Vec<Limit<'_>>> = FxHashMap::default();
    let mut roots = Vec::from_iter(objective);
    for &fact in facts {
        match Limit::of(fact) {
            Some(limit) => limits.entry(limit.variable.id()).or_default().push(limit),
            None => roots.push(fact.0),
        }
    }
    let mut counted: FxHashSet<Id> = objective.iter().map(|term| term.id()).collect();
    let (mut comparisons, mut variables) = (FxHashMap::<Id, Vec<&Expr>>::default(), Vec::new());
    for node in post_order(roots, |_| true) {
        let own = node.args().iter().filter(|arg| arg.is_var() && arg.ty().is_number());
        if compares_names(node) {
            own.clone().for_each(|variable| comparisons.entry(variable.id()).or_default().push(node));
            variables.extend(own);
        } else {
            counted.extend(own.map(Expr::id));
        }
    }
    let (mut palettes, mut seen) = (Vec::new(), FxHashSet::default());
    for first in variables {
        let (mut open, mut members, mut values) = (vec![first], Vec::new(), BTreeSet::new());
        while let Some(term) = open.pop() {
            if let Some(value) = term.as_number() {
                values.insert(value.clone());
            } else if seen.insert(term.id()) {
                members.push(term.clone());
                let unseen = comparisons[&term.id()].iter().filter(|comparison| seen.insert(comparison.id()));
                open.extend(unseen.flat_map(|comparison| comparison.args()));
            }
        }
        if members.iter().any(|member| counted.contains(&member.id())) {
            continue;
        }
        let all = members.iter().filter_map(|member| limits.get(&member.id())).flatten();
        let tightest = [
            all.clone().filter(|limit| !limit.is_upper).max_by_key(|limit| (limit.value, limit.is_strict)),
            all.filter(|limit| limit.is_upper).min_by_key(|limit| (limit.value, !limit.is_strict)),
        ];
        if let [Some(low), Some(high)] = tightest.map(|limit| limit?.value.floor().to_i64())
            && *first.ty() == Ty::Int
            && members.len() >= LEAST_VARIABLES
            && high.saturating_sub(low) <= MAX_UNMENTIONED
        {
            values.extend((low..=high).map(Real::from));
        }
        values.retain(|value| tightest.iter().flatten().all(|limit| limit.admits(value)));
        members.sort_by_key(Expr::id);
        palettes.extend((values.len() > 1).then_some(Palette { variables: members, values }));
    }
    palettes
}
