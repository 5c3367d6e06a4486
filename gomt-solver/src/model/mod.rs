//! A problem as plain data: variables, clauses and constraints.
//!
//! A model only grows. Each thing that is added is first simplified under the bounds known so far.

mod bounds;
mod bytes;
mod constraint;
mod delta;
mod form;
mod globals;
mod literal;
mod normalize;
mod solution;

use std::collections::BTreeMap;
use std::fmt;

pub use bounds::Bounds;
pub(crate) use constraint::Mapping;
pub use constraint::{
    Circuit, Constraint, Cumulative, Disjunctive, Element, Inequality, Interval, Linear, Link, Role, Table,
};
pub use delta::Delta;
pub(crate) use form::MAX_TOTAL_WEIGHT;
pub use form::{Form, RealVar, Unknown};
pub(crate) use literal::INFINITE;
pub use literal::{Affine, LIMIT, Lit, Var, as_bound};
use rustc_hash::FxHashMap;
pub use solution::{Hint, Solution};

/// A problem without its objective.
#[derive(Clone)]
pub struct Model {
    bounds: Bounds,
    /// By variable: whether it is one of the user's, from which the others follow.
    is_input: Vec<bool>,
    reals: usize,
    /// The clauses' literals, end to end, and where each clause ends.
    literals: Vec<Lit>,
    clause_ends: Vec<usize>,
    constraints: Vec<Constraint>,
    /// The literal of each [`Constraint::Value`], by its variable and value.
    values: FxHashMap<(Var, i64), Lit>,
    /// For a bound on a variable with many values, the Boolean that equals it.
    twins: FxHashMap<Lit, Lit>,
    /// How many times variables are mentioned.
    size: usize,
    is_infeasible: bool,
    is_out_of_range: bool,
    /// Lists of variables to branch on, in the order that the user would.
    pub search: Vec<Phase>,
}

/// A part of a user's own order of search.
#[derive(Clone, Debug)]
pub struct Phase {
    /// What it fixes.
    pub vars: Vec<Affine>,
    /// Which of those is next.
    pub pick: Pick,
    /// Whether greater values are tried first.
    pub is_descending: bool,
    /// Whether a range is halved, and not cut at its end.
    pub is_split: bool,
}

/// Which open variable a [`Phase`] branches on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pick {
    /// The first in the list.
    First,
    /// The one with the narrowest range.
    Narrowest,
    /// The one with the widest range.
    Widest,
    /// The one with the least lower bound.
    Smallest,
    /// The one with the greatest upper bound.
    Largest,
}

impl Default for Model {
    fn default() -> Self {
        let mut bounds = Bounds::default();
        bounds.push(0, 0);
        Self::with_bounds(bounds)
    }
}

impl Model {
    /// A model with these variables, and nothing else.
    pub(crate) fn with_bounds(bounds: Bounds) -> Self {
        Self {
            is_input: vec![false; bounds.count()],
            bounds,
            reals: 0,
            literals: Vec::new(),
            clause_ends: Vec::new(),
            constraints: Vec::new(),
            values: FxHashMap::default(),
            twins: FxHashMap::default(),
            size: 0,
            is_infeasible: false,
            is_out_of_range: false,
            search: Vec::new(),
        }
    }

    /// Adds an integer. An end past [`LIMIT`] on its own side counts as none.
    pub fn add_integer(&mut self, low: Option<i64>, high: Option<i64>) -> Var {
        let [low, high] = [low.unwrap_or(-INFINITE), high.unwrap_or(INFINITE)];
        self.is_out_of_range |= low > LIMIT || high < -LIMIT;
        let (low, high) = (low.clamp(-INFINITE, LIMIT), high.clamp(-LIMIT, INFINITE));
        if low > high {
            self.add_clause([]);
        }
        self.is_input.push(false);
        self.bounds.push(low, high.max(low))
    }

    /// Adds a Boolean, and gives the literal that it is true.
    pub fn add_boolean(&mut self) -> Lit {
        self.add_integer(Some(0), Some(1)).at_least(1)
    }

    /// Adds a real, with no bounds.
    pub fn add_real(&mut self) -> RealVar {
        self.reals += 1;
        RealVar(self.reals as u32 - 1)
    }

    /// Notes that the variable is one of the user's. Heuristics choose values for those, and let the rest follow.
    pub fn mark_input(&mut self, var: Var) {
        self.is_input[var.index()] = var.index() != 0;
    }

    pub(crate) fn is_input(&self, var: Var) -> bool {
        self.is_input[var.index()]
    }

    /// What is known of the integers so far.
    #[must_use]
    pub fn bounds(&self) -> &Bounds {
        &self.bounds
    }

    pub(crate) fn real_count(&self) -> usize {
        self.reals
    }

    pub(crate) fn clause_count(&self) -> usize {
        self.clause_ends.len()
    }

    pub(crate) fn clause(&self, place: usize) -> &[Lit] {
        let start = place.checked_sub(1).map_or(0, |before| self.clause_ends[before]);
        &self.literals[start..self.clause_ends[place]]
    }

    /// Its clauses. The bounds have taken in those of one literal.
    pub(crate) fn clauses(&self) -> impl Iterator<Item = &[Lit]> {
        (0..self.clause_count()).map(|place| self.clause(place)).filter(|clause| clause.len() != 1)
    }

    /// Its constraints, in the order that they came.
    #[must_use]
    pub fn constraints(&self) -> &[Constraint] {
        &self.constraints
    }

    pub(crate) fn linears(&self) -> impl Iterator<Item = &Linear> {
        self.constraints
            .iter()
            .filter_map(|own| if let Constraint::Linear(own) = own { Some(own) } else { None })
    }

    pub(crate) fn inequalities(&self) -> impl Iterator<Item = &Inequality> {
        let all = self.constraints.iter();
        all.filter_map(|own| if let Constraint::Inequality(own) = own { Some(own) } else { None })
    }

    /// The least that a sum can be by the bounds, or by a constraint on that very sum. Its weights share no factor.
    #[must_use]
    pub fn least(&self, terms: &[(Var, i64)]) -> Option<i128> {
        let is_opposite =
            |own: &&Linear| own.terms.iter().copied().eq(terms.iter().map(|&(var, weight)| (-var, weight)));
        let stated = self
            .linears()
            .filter(|own| own.guard == Lit::TRUE && own.terms.len() == terms.len())
            .filter(is_opposite);
        stated.map(|own| -own.most).chain(self.bounds.least(terms)).max()
    }

    /// A measure of its bulk, to which the work of one pass over it is proportional.
    #[must_use]
    pub fn size(&self) -> usize {
        self.bounds.count() + self.reals + self.literals.len() + self.size
    }

    /// Whether it has been seen to have no solution.
    #[must_use]
    pub fn is_infeasible(&self) -> bool {
        self.is_infeasible
    }

    /// Whether it needs a number past [`LIMIT`], so that nothing may be concluded from it.
    #[must_use]
    pub fn is_out_of_range(&self) -> bool {
        self.is_out_of_range
    }

    pub(crate) fn mark_out_of_range(&mut self) {
        self.is_out_of_range = true;
    }

    /// The literal for `number == value`, if there is one already.
    pub(crate) fn known_value(&self, number: Affine, value: i64) -> Option<Lit> {
        let (at_most, at_least) = (number.at_most(value), number.at_least(value));
        match (self.bounds.truth(at_most), self.bounds.truth(at_least)) {
            (Some(false), _) | (_, Some(false)) => Some(Lit::FALSE),
            (Some(true), Some(true)) => Some(Lit::TRUE),
            (Some(true), _) if self.bounds.width(number.var) == 1 => Some(at_least),
            (_, Some(true)) if self.bounds.width(number.var) == 1 => Some(at_most),
            _ => self.values.get(&value_key(number.plus(-value))).copied(),
        }
    }

    /// A literal that holds exactly when `number` has this value.
    pub fn has_value(&mut self, number: Affine, value: i64) -> Lit {
        self.known_value(number, value).unwrap_or_else(|| {
            let lit = self.add_boolean();
            self.add(Constraint::Value(lit, number.plus(-value)));
            lit
        })
    }

    /// For each variable that has any, the literals for its values, in rising order of value.
    pub(crate) fn encodings(&self) -> BTreeMap<Var, Vec<(i64, Lit)>> {
        let mut encodings: BTreeMap<Var, Vec<(i64, Lit)>> = BTreeMap::new();
        for (&(var, value), &lit) in &self.values {
            if (self.bounds.lower(var)..=self.bounds.upper(var)).contains(&value) {
                encodings.entry(var).or_default().push((value, lit));
            }
        }
        encodings.values_mut().for_each(|values| values.sort_unstable());
        encodings
    }

    /// The number that is 1 where `lit` holds, and else 0.
    pub fn indicator(&mut self, lit: Lit) -> Affine {
        if let Some(own) = self.bounds.indicator(lit) {
            return own;
        }
        let positive = lit.positive();
        let twin = self.twins.get(&positive).copied().unwrap_or_else(|| {
            let twin = self.add_boolean();
            self.add_equivalence(twin, positive);
            self.twins.insert(positive, twin);
            twin
        });
        if positive == lit { (-twin.var).into() } else { twin.var.plus(1) }
    }

    /// States that both hold or neither does.
    pub fn add_equivalence(&mut self, a: Lit, b: Lit) {
        self.add_clause([!a, b]);
        self.add_clause([a, !b]);
    }
}

/// The variable, as it was added, and the value of it that makes `number` 0.
fn value_key(number: Affine) -> (Var, i64) {
    (number.var.positive(), -number.offset * number.var.sign())
}

/// How many there are of each kind of thing.
impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let booleans = self.bounds.vars().filter(|&var| self.bounds.width(var) <= 1).count();
        let integers = self.bounds.count() - 1 - booleans;
        write!(
            f,
            "{booleans} Booleans, {integers} integers, {} reals; {} clauses",
            self.reals,
            self.clauses().count()
        )?;
        let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
        self.constraints.iter().for_each(|constraint| *counts.entry(constraint.kind()).or_default() += 1);
        counts.iter().try_for_each(|(kind, count)| write!(f, ", {count} {kind}"))
    }
}
