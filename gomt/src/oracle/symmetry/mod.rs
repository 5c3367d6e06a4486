//! Breaks the symmetry of interchangeable variables and values: bins, colours, machines, processes.
//!
//! Of the solutions that a symmetry makes of one another, the greatest in one fixed order is kept
//! (Crawford et al., "Symmetry-Breaking Predicates for Search Problems"). So the formula drops
//! solutions, and serves only a search for one solution or one optimum. It is found on terms, since
//! lowering treats equal parts unequally.

mod detection;
mod graph;
#[cfg(test)]
mod tests;
mod values;

use detection::{Detector, Permutation, Rows};
use gomt_solver::Ticks;
use graph::{Graph, Node};
use rustc_hash::FxHashMap;

use super::{Query, Question};
use crate::limits::Limits;
use crate::term::{Expr, Ty, conjuncts};

/// Two rows are compared in no more places, since the later ones seldom decide.
const MAX_PLACES: usize = 10;

/// About what building the graph takes, as a number of passes through it.
const BUILDING_PASSES: usize = 30;

/// A place in the order of solutions: a variable, or whether it has a value of its palette.
type Feature = (Node, Option<Node>);

/// Looks for symmetry in a question that has not been answered soon, until one turns out to have none.
#[derive(Default)]
pub(super) struct Symmetries {
    question: Question,
    /// The ticks that the question has had.
    pub spent: Ticks,
    breaker: Option<Expr>,
    has_failed: bool,
}

impl Symmetries {
    /// Whether the last advice had a formula that breaks symmetry.
    pub fn is_broken(&self) -> bool {
        self.breaker.is_some()
    }

    /// What to take as given for this query, and for how many ticks that advice stands.
    pub fn advise(&mut self, asserted: &[Expr], query: &Query<'_>, patience: Ticks) -> (Vec<Expr>, Ticks) {
        let (objective, question) = (query.guide.map(|guide| guide.0), query.question(asserted));
        if self.question != question {
            *self = Self { question, has_failed: self.has_failed, ..Self::default() };
        }
        let is_open = !self.has_failed && self.breaker.is_none();
        if is_open && self.spent < patience {
            return (query.given.to_vec(), patience - self.spent);
        } else if is_open {
            let (breaker, ticks) = breaker(asserted.iter().chain(query.given), objective, query.limits);
            query.limits.meter.spend(ticks, 0);
            (self.has_failed, self.breaker) = (breaker.is_none(), breaker);
        }
        (query.given.iter().chain(&self.breaker).cloned().collect(), Ticks::MAX)
    }
}

/// A formula that each solution of the facts has an equally good twin in, if there is one worth having.
fn breaker<'a>(
    facts: impl Iterator<Item = &'a Expr>,
    objective: Option<&Expr>,
    limits: &Limits,
) -> (Option<Expr>, Ticks) {
    let facts = conjuncts(facts.map(|fact| (fact, true)));
    let Some(graph) = Graph::new(&facts, objective, limits) else { return (None, 0) };
    let mut detector = Detector { graph: &graph, limits, passes: BUILDING_PASSES };
    let mut order = Order { graph: &graph, ranks: FxHashMap::default() };
    let mut comparisons = Vec::new();
    for rows in detector.rows() {
        log::info!(target: "gomt", "symmetry: {} interchangeable rows of variables or values", rows.count);
        comparisons.extend(order.sort(&rows));
    }
    let formula = Expr::all(comparisons);
    (formula.value().is_none().then_some(formula), (detector.passes * graph.size() / 2) as Ticks)
}

fn image(permutation: &Permutation, (variable, value): Feature) -> Feature {
    (permutation[variable], value.map(|value| permutation[value]))
}

/// The one order of features that every comparison uses. A feature is ranked before any comparison moves it.
struct Order<'a> {
    graph: &'a Graph,
    ranks: FxHashMap<Feature, usize>,
}

impl Order<'_> {
    /// That each row comes no later than the next.
    fn sort(&mut self, Rows { count, rotation, swap }: &Rows) -> Vec<Expr> {
        let mut pairs: Vec<[Feature; 2]> = self.moved_by(swap).map(|own| [own, image(swap, own)]).collect();
        // Column by column, so that all the comparisons read a row in the same order.
        for &[first, _] in pairs.iter().filter(|&&[first, second]| image(rotation, first) == second) {
            let column = std::iter::successors(Some(first), |&own| Some(image(rotation, own)));
            column.take(*count).for_each(|feature| _ = self.rank(feature));
        }
        let compare_and_rotate = |_| {
            let mut ranked: Vec<_> =
                pairs.iter().map(|&pair| (pair.map(|own| self.rank(own)), pair)).collect();
            // The second place of a pair is only reached if the two are equal.
            ranked.retain(|([own, other], _)| own < other);
            ranked.sort_unstable();
            ranked.truncate(MAX_PLACES);
            pairs.iter_mut().flatten().for_each(|feature| *feature = image(rotation, *feature));
            ranked.into_iter().rev().fold(Expr::bool(true), |rest, (_, pair)| self.no_later(pair, &rest))
        };
        (1..*count).map(compare_and_rotate).collect()
    }

    /// Booleans first, which are the cheapest to compare. Reals are left out, since they would burden the simplex.
    fn moved_by<'a>(&'a self, swap: &'a Permutation) -> impl Iterator<Item = Feature> {
        let leaves = &self.graph.leaves;
        let variables = || (0..leaves.len()).filter(|&leaf| leaves[leaf].term.is_var());
        let plain = move |ty: Ty| {
            variables().filter(move |&leaf| *leaves[leaf].term.ty() == ty && leaves[leaf].values.is_empty())
        };
        let named =
            variables().flat_map(|leaf| leaves[leaf].values.clone().map(move |own| (leaf, Some(own))));
        let [booleans, integers] = [Ty::Bool, Ty::Int].map(|ty| plain(ty).map(|leaf| (leaf, None)));
        booleans.chain(named).chain(integers).filter(|&feature| image(swap, feature) != feature)
    }

    fn rank(&mut self, feature: Feature) -> usize {
        let next = self.ranks.len();
        *self.ranks.entry(feature).or_insert(next)
    }

    /// True comes before false, and small before large. If the two are equal, `rest` decides.
    fn no_later(&self, pair: [Feature; 2], rest: &Expr) -> Expr {
        let term = |leaf: Node| &self.graph.leaves[leaf].term;
        let [a, b] =
            pair.map(|(own, value)| value.map_or(term(own).clone(), |value| term(own).equals(term(value))));
        if *a.ty() == Ty::Bool {
            Expr::all([b.implies(&a), a.or(rest), b.implies(rest)])
        } else {
            a.le(&b).and(&a.lt(&b).or(rest))
        }
    }
}
