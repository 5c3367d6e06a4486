//! Writes out an objective that constraints define, as `cost == a + b + …` beside `minimize cost` does.
//!
//! Every solution gives the two terms one value, and cores and relaxations need to see the sum.

use std::cell::OnceCell;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Constraint;
use super::prepare::formulas;
use crate::limits::Limits;
use crate::term::{Expr, Features, Id, Interval, Linear, Op, Ranges, Substitution, conjuncts};

/// How many definitions may lie one within another.
const DEPTH: usize = 4;

/// Over terms with a wider range, a variable that a sum only bounds is better halved as it is.
const NARROW: i64 = 1000;

/// The constraints on the variables of an objective. They are read once, however many objectives ask.
pub(super) struct Scope<'a> {
    outer: Option<&'a Scope<'a>>,
    own: &'a [Constraint],
    definitions: OnceCell<Definitions>,
    ranges: OnceCell<Ranges>,
}

impl<'a> Scope<'a> {
    pub fn new(outer: Option<&'a Self>, own: &'a [Constraint]) -> Self {
        Self { outer, own, definitions: OnceCell::new(), ranges: OnceCell::new() }
    }

    pub fn constraints(&self) -> impl Iterator<Item = &Constraint> {
        self.levels().flat_map(|level| level.own)
    }

    /// The outer one first.
    fn levels(&self) -> impl Iterator<Item = &Scope<'a>> {
        self.outer.into_iter().chain([self])
    }

    fn definitions(&self) -> impl Iterator<Item = &Definitions> {
        self.levels().map(|level| level.definitions.get_or_init(|| Definitions::of(level.own)))
    }

    /// `objective` with the variables of its sum replaced by what is said of them, if that gives a long sum.
    pub fn written_out(&self, objective: &Expr, maximizes: bool) -> Expr {
        let stated = objective.ty().is_number().then(|| Linear::of(objective));
        let Some(mut sum) = stated.filter(|sum| sum.terms.iter().any(|term| term.0.is_var())) else {
            return objective.clone();
        };
        let (mut term, mut slackened) = (objective.clone(), FxHashSet::default());
        for _ in 0..DEPTH {
            let mut pairs = Vec::new();
            for (variable, weight) in &sum.terms {
                let is_pushed_down = weight.is_positive() != maximizes;
                let meaning = match self.definitions().find_map(|own| own.equals.get(&variable.id())) {
                    Some(meaning) => Some(meaning.clone()),
                    // The slack mentions the variable again.
                    None if sum.is_long() || !slackened.insert((variable.id(), is_pushed_down)) => None,
                    None => self.with_slack(variable, is_pushed_down),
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

    /// `variable` as the one long sum that holds it back, and the distance from that. Other
    /// constraints may keep the distance above 0, so it cannot be left out.
    fn with_slack(&self, variable: &Expr, is_pushed_down: bool) -> Option<Expr> {
        let mut limits =
            self.definitions().filter_map(|own| own.limits.get(&(variable.id(), is_pushed_down)));
        let (Some(Some(limit)), None) = (limits.next(), limits.next()) else { return None };
        let sum = Linear::of(limit);
        if !sum.is_long() || !sum.terms.iter().all(|(term, _)| self.is_narrow(term)) {
            return None;
        }
        let side = if is_pushed_down { Op::Max } else { Op::Min };
        Some(limit.plus(&Expr::extreme(side, vec![variable.minus(limit), Expr::number(0)])))
    }

    fn is_narrow(&self, term: &Expr) -> bool {
        let range = |level: &Self| {
            let read =
                || Ranges::from_constraints(&formulas(level.own), &Limits::default()).unwrap_or_default();
            level.ranges.get_or_init(read).of(term)
        };
        let Interval { low, high } = self.levels().map(range).fold(Interval::default(), Interval::meet);
        low.zip(high)
            .is_some_and(|(low, high)| matches!(term.op(), Op::Ite | Op::Lookup) || high - low <= NARROW)
    }
}

/// What the constraints say of variables that stand alone on one side.
#[derive(Default)]
struct Definitions {
    equals: FxHashMap<Id, Expr>,
    /// The term below a variable (`true`) or above it; `None` if there are several.
    limits: FxHashMap<(Id, bool), Option<Expr>>,
}

impl Definitions {
    fn of(constraints: &[Constraint]) -> Self {
        let mut found = Self::default();
        for (fact, truth) in conjuncts(constraints.iter().map(|constraint| (&constraint.formula, true))) {
            let ([a, b], true) = (fact.args(), truth && !fact.features().has(Features::QUANTIFIER)) else {
                continue;
            };
            for (variable, other, is_below) in [(a, b, false), (b, a, true)] {
                match fact.op() {
                    _ if !variable.is_var() || variable.ty() != other.ty() => {}
                    Op::Eq if !other.is_var() => {
                        found.equals.entry(variable.id()).or_insert_with(|| other.clone());
                    }
                    Op::Le if other.value().is_none() => {
                        let limit = found.limits.entry((variable.id(), is_below));
                        limit.and_modify(|only| *only = None).or_insert_with(|| Some(other.clone()));
                    }
                    _ => {}
                }
            }
        }
        found
    }
}
