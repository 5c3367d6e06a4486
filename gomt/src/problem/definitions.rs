//! Writes out an objective that constraints define, as `cost == a + b + …` beside `minimize cost` does.
//!
//! Every solution gives the two terms one value, and cores and relaxations need to see the sum.

use rustc_hash::FxHashMap;

use super::Constraint;
use super::prepare::formulas;
use crate::error::Limits;
use crate::term::{Expr, Features, Id, Interval, Linear, Op, Ranges, Substitution, conjuncts};

/// How many definitions may lie one within another.
const DEPTH: usize = 4;

/// Over terms with a wider range, a variable that a sum only bounds is better halved as it is.
const NARROW: i64 = 1000;

/// `objective` with the variables of its sum replaced by what `scope` says of them, if that gives a long sum.
pub(super) fn written_out(objective: &Expr, maximizes: bool, scope: &[&[Constraint]]) -> Expr {
    let stated: Option<Linear> = objective.ty().is_number().then(|| Linear::of(objective));
    let Some(mut sum) = stated.filter(|sum| sum.terms.iter().any(|term| term.0.is_var())) else {
        return objective.clone();
    };
    let mut definitions: Definitions<'_> = Definitions::of(scope);
    let mut term: Expr = objective.clone();
    for _ in 0..DEPTH {
        let mut pairs: Vec<(&Expr, Expr)> = Vec::new();
        for (variable, weight) in &sum.terms {
            let meaning: Option<Expr> = match definitions.equals.get(&variable.id()) {
                Some(&meaning) => Some(meaning.clone()),
                None if sum.is_long() => None,
                None => definitions.with_slack(variable, weight.is_positive() != maximizes),
            };
            pairs.extend(meaning.map(|meaning| (variable, meaning)));
        }
        if pairs.is_empty() {
            break;
        }
        term = Substitution::new(pairs).apply(&term);
        sum = Linear::of(&term);
    }
    if sum.is_long() { term } else { objective.clone() }
}

/// What the constraints say of variables that stand alone on one side.
#[derive(Default)]
struct Definitions<'a> {
    scope: &'a [&'a [Constraint]],
    equals: FxHashMap<Id, &'a Expr>,
    /// The term below a variable (`true`) or above it; `None` if there are several.
    limits: FxHashMap<(Id, bool), Option<&'a Expr>>,
}

impl<'a> Definitions<'a> {
    fn of(scope: &'a [&'a [Constraint]]) -> Self {
        let mut found: Self = Self { scope, ..Self::default() };
        let stated = scope.iter().copied().flatten().map(|constraint| (&constraint.formula, true));
        for (fact, truth) in conjuncts(stated) {
            let ([a, b], true) = (fact.args(), truth && !fact.features().has(Features::QUANTIFIER)) else {
                continue;
            };
            for (variable, other, is_below) in [(a, b, false), (b, a, true)] {
                match fact.op() {
                    _ if !variable.is_var() || variable.ty() != other.ty() => {}
                    Op::Eq if !other.is_var() => {
                        found.equals.entry(variable.id()).or_insert(other);
                    }
                    Op::Le if other.value().is_none() => {
                        let limit = found.limits.entry((variable.id(), is_below));
                        limit.and_modify(|only| *only = None).or_insert(Some(other));
                    }
                    _ => {}
                }
            }
        }
        found
    }

    fn has_narrow_terms(&self, sum: &Linear) -> bool {
        let stated: Vec<Expr> = self.scope.iter().copied().flat_map(formulas).collect();
        let ranges: Ranges = Ranges::from_constraints(&stated, &Limits::default()).unwrap_or_default();
        sum.terms.iter().all(|(term, _)| {
            let Interval { low, high } = ranges.of(term);
            low.zip(high)
                .is_some_and(|(low, high)| matches!(term.op(), Op::Ite | Op::Lookup) || high - low <= NARROW)
        })
    }

    /// `variable` as the one long sum that holds it back, and the distance from that. Other
    /// constraints may keep the distance above 0, so it cannot be left out.
    fn with_slack(&mut self, variable: &Expr, is_pushed_down: bool) -> Option<Expr> {
        let limit: Option<&Expr> = self.limits.remove(&(variable.id(), is_pushed_down))?;
        let (limit, sum): (&Expr, Linear) = limit.map(|limit| (limit, Linear::of(limit)))?;
        if !sum.is_long() || !self.has_narrow_terms(&sum) {
            return None;
        }
        let side: Op = if is_pushed_down { Op::Max } else { Op::Min };
        Some(limit.plus(&Expr::extreme(side, vec![variable.minus(limit), Expr::number(0)])))
    }
}
