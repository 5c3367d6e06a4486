//! Branch and cut for a symmetric tour, with subtour and blossom cuts (Padberg and Rinaldi).
//!
//! The floating-point simplex only proposes multipliers. A node's bound is worked out from them in
//! integers, so it holds whatever they were; and so does each edge that is fixed by its reduced cost.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{MISSING, Tour};
use crate::Budget;
use crate::lp::{Simplex, Status};
use crate::relaxation::minimum_cuts;

/// Multipliers are rounded to multiples of one over this.
const SCALE: i128 = 1 << 30;

const EPSILON: f64 = 1e-6;

/// The program starts with so many edges at each node. Others join if their reduced costs are negative.
const FIRST_EDGES: usize = 6;

/// A cut that has been slack for so many solves leaves the program.
const MAX_IDLE: u32 = 30;

/// So many edges are tried by strong branching, each side for so many ticks.
const TRIALS: usize = 8;
const TRIAL_TICKS: u64 = 30_000;

/// The nodes of an edge.
type Ends = (usize, usize);

/// A handle and its teeth. With no teeth it is a subtour.
type Comb = (Vec<usize>, Vec<Ends>);

/// The edges within the set, and the teeth, add up to no more than `most`.
#[derive(Clone)]
struct Cut {
    is_inside: Vec<bool>,
    teeth: Vec<(usize, usize)>,
    most: i64,
    idle: u32,
}

impl Cut {
    fn has(&self, (a, b): (usize, usize)) -> bool {
        self.is_inside[a] && self.is_inside[b]
            || self.is_inside[a] != self.is_inside[b] && self.teeth.contains(&(a, b))
    }
}

/// The tours with and without certain edges, and a length that none of them is below.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Node {
    bound: i64,
    fixed: Vec<((usize, usize), bool)>,
}

pub(super) struct Symmetric {
    simplex: Simplex,
    /// The edges that a tour below the cutoff may have: first the program's columns, and then the others.
    edges: Vec<(usize, usize)>,
    columns: usize,
    /// The rows after the nodes' own.
    cuts: Vec<Cut>,
    open: BinaryHeap<Reverse<Node>>,
    /// The root's bound and each edge's reduced cost there, both scaled.
    root: Option<(i128, FxHashMap<Ends, i128>)>,
    /// No tour is of use that is this long.
    cutoff: i64,
    found: Option<Vec<usize>>,
    is_stuck: bool,
}

impl Symmetric {
    pub fn new(tour: &Tour, budget: &mut Budget<'_>) -> Self {
        let mut first = FxHashSet::default();
        for a in 0..tour.nodes {
            let mut others: Vec<usize> = (0..tour.nodes).filter(|&b| b != a).collect();
            others.select_nth_unstable_by_key(FIRST_EDGES, |&b| tour.cost(a, b));
            first.extend(
                others[..FIRST_EDGES].iter().chain([&((a + 1) % tour.nodes)]).map(|&b| (a.min(b), a.max(b))),
            );
        }
        let all = (0..tour.nodes)
            .flat_map(|b| (0..b).map(move |a| (a, b)))
            .filter(|&(a, b)| tour.cost(a, b) < MISSING);
        let (mut edges, rest): (Vec<_>, Vec<_>) = all.partition(|edge| first.contains(edge));
        let columns = edges.len();
        edges.extend(rest);
        budget.spend(3 * edges.len() as u64);
        let open = BinaryHeap::from([Reverse(Node { bound: -MISSING, fixed: Vec::new() })]);
        let mut own = Self {
            simplex: Simplex::new(),
            edges,
            columns,
            cuts: Vec::new(),
            open,
            root: None,
            cutoff: MISSING,
            found: None,
            is_stuck: false,
        };
        own.rebuild(tour);
        own
    }

    /// No tour is shorter.
    pub fn bound(&self) -> Option<i64> {
        Some(self.open.peek().map_or(self.cutoff, |node| node.0.bound.min(self.cutoff)))
            .filter(|&bound| bound > -MISSING)
    }

    pub fn take_tour(&mut self) -> Option<Vec<usize>> {
        self.found.take()
    }

    fn rebuild(&mut self, tour: &Tour) {
        self.simplex = Simplex::new();
        let mut stars = vec![Vec::new(); tour.nodes];
        for (column, &(a, b)) in self.edges[..self.columns].iter().enumerate() {
            self.simplex.add_column(tour.cost(a, b) as f64, 0.0, 1.0);
            [a, b].into_iter().for_each(|end| stars[end].push((column, 1.0)));
        }
        stars.iter().for_each(|star| _ = self.simplex.add_row(star, 2.0, 2.0));
        std::mem::take(&mut self.cuts).into_iter().for_each(|cut| self.add_cut(cut));
    }

    fn add_cut(&mut self, cut: Cut) {
        let terms: Vec<(usize, f64)> = (0..self.columns)
            .filter(|&column| cut.has(self.edges[column]))
            .map(|column| (column, 1.0))
            .collect();
        self.simplex.add_row(&terms, f64::NEG_INFINITY, cut.most as f64);
        self.cuts.push(cut);
    }

    /// The scaled Lagrangian bound of a node, and each edge's reduced cost. With a Farkas proof the
    /// costs count for nothing, and a positive bound means that there is no tour.
    fn price(&self, tour: &Tour, node: &Node, is_farkas: bool, budget: &mut Budget<'_>) -> (i128, Vec<i128>) {
        let multiplier = |row: usize| {
            let own = if is_farkas { self.simplex.farkas(row) } else { self.simplex.dual(row) };
            (own.clamp(-1e15, 1e15) * SCALE as f64).round() as i128
        };
        let of_nodes: Vec<i128> = (0..tour.nodes).map(multiplier).collect();
        let cost = |&(a, b): &(usize, usize)| {
            i128::from(tour.cost(a, b)) * SCALE * i128::from(!is_farkas) - of_nodes[a] - of_nodes[b]
        };
        let (mut bound, mut reduced) =
            (2 * of_nodes.iter().sum::<i128>(), Vec::from_iter(self.edges.iter().map(cost)));
        for (cut, weight) in self.cuts.iter().zip((tour.nodes..).map(multiplier)).filter(|own| own.1 < 0) {
            bound += weight * i128::from(cut.most);
            self.edges
                .iter()
                .zip(&mut reduced)
                .filter(|own| cut.has(*own.0))
                .for_each(|own| *own.1 -= weight);
            budget.spend(self.edges.len() as u64 / 4);
        }
        for (edge, &cost) in self.edges.iter().zip(&reduced).filter(|own| *own.1 != 0) {
            let is_taken = node.fixed.iter().find(|fixed| fixed.0 == *edge).map_or(cost < 0, |fixed| fixed.1);
            bound += if is_taken { cost } else { 0 };
        }
        budget.spend((self.edges.len() * (2 + node.fixed.len() / 8)) as u64);
        (bound, reduced)
    }

    /// Brings these edges into the program.
    fn admit(&mut self, tour: &Tour, mut places: Vec<usize>) {
        places.sort_unstable();
        for place in places {
            self.edges.swap(self.columns, place);
            self.columns += 1;
        }
        self.rebuild(tour);
    }

    /// Drops the edges that the root's reduced costs show to be too dear, once that is a good share of them.
    fn drop_dear_edges(&mut self, tour: &Tour) {
        let Some((bound, reduced)) = &self.root else { return };
        let is_kept =
            |edge: &(usize, usize)| bound + reduced[edge].max(0) <= i128::from(self.cutoff - 1) * SCALE;
        let kept = self.edges.iter().filter(|edge| is_kept(edge)).count();
        if 5 * kept < 4 * self.edges.len() {
            self.columns = if kept < 3 * self.columns {
                kept
            } else {
                self.edges[..self.columns].iter().filter(|edge| is_kept(edge)).count()
            };
            self.edges.retain(is_kept);
            self.rebuild(tour);
        }
    }

    /// Adds cuts that the values violate, and says whether there were any.
    fn separate(&mut self, tour: &Tour, budget: &mut Budget<'_>) -> bool {
        let support = (0..self.columns).map(|column| (self.edges[column], self.simplex.value(column)));
        let support: Vec<((usize, usize), f64)> = support.filter(|own| own.1 > EPSILON).collect();
        let mut weights = vec![FxHashMap::default(); tour.nodes];
        support
            .iter()
            .flat_map(|&((a, b), value)| [(a, b, value), (b, a, value)])
            .for_each(|(a, b, value)| _ = weights[a].insert(b, value / 2.0));
        let subtours =
            minimum_cuts(weights).into_iter().filter(|cut| cut.1 < 0.999).map(|cut| (cut.0, Vec::new()));
        let mut found: Vec<Comb> = subtours.collect();
        if found.is_empty() {
            found = blossoms(tour.nodes, &support);
        }
        budget.spend((60 * tour.nodes + found.len() * self.columns) as u64);
        for (row, cut) in (tour.nodes..).zip(&mut self.cuts) {
            cut.idle = if self.simplex.is_row_basic(row) { cut.idle + 1 } else { 0 };
        }
        if !found.is_empty() && self.cuts.iter().any(|cut| cut.idle > MAX_IDLE) {
            self.simplex.remove_rows(&Vec::from_iter(
                (0..tour.nodes).map(|_| false).chain(self.cuts.iter().map(|cut| cut.idle > MAX_IDLE)),
            ));
            self.cuts.retain(|cut| cut.idle <= MAX_IDLE);
        }
        for (set, teeth) in &found {
            // The smaller side says the same with fewer edges.
            let is_flipped = 2 * set.len() > tour.nodes;
            let mut is_inside = vec![is_flipped; tour.nodes];
            set.iter().for_each(|&node| is_inside[node] = !is_flipped);
            let size = set.len().min(tour.nodes - set.len()) as i64;
            let most = if teeth.is_empty() { size - 1 } else { size + teeth.len() as i64 / 2 };
            self.add_cut(Cut { is_inside, teeth: teeth.clone(), most, idle: 0 });
        }
        !found.is_empty()
    }

    /// The edge whose two branches raise the bound most, among the most fractional; `None` if all are whole.
    fn branching_edge(&mut self, tour: &Tour, budget: &mut Budget<'_>) -> Option<(usize, usize)> {
        let doubt = |column: usize| {
            Some(self.simplex.value(column))
                .map(|value| value.min(1.0 - value))
                .filter(|&doubt| doubt > EPSILON)
        };
        let weight =
            |column: usize| (tour.cost(self.edges[column].0, self.edges[column].1).abs() as f64 + 1.0).sqrt();
        let mut candidates: Vec<(f64, usize)> =
            (0..self.columns).filter_map(|column| Some((doubt(column)? * weight(column), column))).collect();
        candidates.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let (base, cutoff) = (self.simplex.objective(), self.cutoff as f64);
        let mut score = |column: usize| {
            let gains = [0.0, 1.0].map(|value| {
                self.simplex.set_bounds(column, value, value);
                let status = budget.share(TRIAL_TICKS, |budget| self.simplex.solve(cutoff, budget));
                (if status == Status::Infeasible { cutoff } else { self.simplex.objective().min(cutoff) }
                    - base)
                    .max(EPSILON)
            });
            self.simplex.set_bounds(column, 0.0, 1.0);
            gains[0] * gains[1]
        };
        let scored = candidates.into_iter().take(TRIALS).map(|(_, column)| (score(column), column));
        scored.max_by(|a, b| a.0.total_cmp(&b.0)).map(|best| self.edges[best.1])
    }

    /// The tour that whole values with no subtour form.
    fn read_tour(&self, tour: &Tour) -> Option<Vec<usize>> {
        let mut ends = vec![Vec::new(); tour.nodes];
        for &(a, b) in (0..self.columns)
            .filter(|&column| self.simplex.value(column) > 0.5)
            .map(|column| &self.edges[column])
        {
            ends[a].push(b);
            ends[b].push(a);
        }
        let walk = std::iter::successors(Some((0, 0)), |&(before, own): &(usize, usize)| {
            Some((own, *ends[own].iter().find(|&&next| next != before)?))
        });
        let order: Vec<usize> = walk.map(|step| step.1).take(tour.nodes).collect();
        (order.iter().collect::<FxHashSet<_>>().len() == tour.nodes).then_some(order)
    }

    /// One solve of a node, and what follows from it. Gives the nodes that take its place.
    fn process(&mut self, tour: &Tour, mut node: Node, budget: &mut Budget<'_>) -> Vec<Node> {
        let places: Vec<Option<usize>> =
            node.fixed.iter().map(|fixed| self.edges.iter().position(|edge| *edge == fixed.0)).collect();
        if node.fixed.iter().zip(&places).any(|(fixed, place)| fixed.1 && place.is_none()) {
            return Vec::new();
        }
        (0..self.columns).for_each(|column| self.simplex.set_bounds(column, 0.0, 1.0));
        for (fixed, place) in node.fixed.iter().zip(places) {
            place
                .into_iter()
                .for_each(|column| self.simplex.set_bounds(column, f64::from(fixed.1), f64::from(fixed.1)));
        }
        let status = loop {
            match self.simplex.solve(f64::INFINITY, budget) {
                Status::Optimal
                    if self.simplex.objective() < self.cutoff as f64 - 0.99
                        && self.separate(tour, budget) => {}
                Status::Paused => return vec![node],
                status => break status,
            }
        };
        let (bound, reduced) = self.price(tour, &node, status == Status::Infeasible, budget);
        if status == Status::Optimal {
            node.bound =
                node.bound.max(-(-bound).div_euclid(SCALE).clamp((-MISSING).into(), MISSING.into()) as i64);
        }
        if node.bound >= self.cutoff || status == Status::Infeasible && bound > 0 {
            return Vec::new();
        }
        let mut wanted: Vec<usize> =
            (self.columns..self.edges.len()).filter(|&place| reduced[place] < -SCALE >> 20).collect();
        if !wanted.is_empty() {
            wanted.sort_unstable_by_key(|&place| reduced[place]);
            wanted.truncate(2 * tour.nodes);
            self.admit(tour, wanted);
            return vec![node];
        } else if node.fixed.is_empty() && status == Status::Optimal {
            self.root = Some((bound, self.edges.iter().copied().zip(reduced).collect()));
        }
        let order = (status == Status::Optimal)
            .then(|| self.read_tour(tour))
            .flatten()
            .filter(|order| tour.length(order) < self.cutoff);
        if let Some(order) = order {
            (self.cutoff, self.found) = (tour.length(&order), Some(order));
            return vec![node];
        }
        let Some(edge) = (status == Status::Optimal).then(|| self.branching_edge(tour, budget)).flatten()
        else {
            self.is_stuck = true;
            return vec![node];
        };
        [true, false]
            .map(|is_taken| Node {
                bound: node.bound,
                fixed: [node.fixed.as_slice(), &[(edge, is_taken)]].concat(),
            })
            .to_vec()
    }

    /// Best first, until the budget is over or there is a better tour. Says whether it has nothing more to do.
    pub fn run(&mut self, tour: &Tour, cutoff: i64, budget: &mut Budget<'_>) -> bool {
        self.cutoff = self.cutoff.min(cutoff);
        let mut dropped_at = None;
        while !budget.is_over() && self.found.is_none() && !self.is_stuck {
            if self.root.is_some() && dropped_at.replace(self.cutoff).is_none() {
                self.drop_dear_edges(tour);
            }
            let Some(Reverse(node)) = self.open.pop().filter(|node| node.0.bound < self.cutoff) else {
                self.open.clear();
                return true;
            };
            let children = self.process(tour, node, budget);
            self.open.extend(children.into_iter().map(Reverse));
        }
        self.is_stuck
    }
}

/// Handles with an odd number of teeth that the values violate. The handles are the components that
/// form as the most fractional edges are joined, and the teeth the edges above one half that leave them.
fn blossoms(nodes: usize, support: &[((usize, usize), f64)]) -> Vec<Comb> {
    let doubt = |value: f64| value.min(1.0 - value);
    let mut fractional: Vec<_> = support.iter().filter(|own| doubt(own.1) > EPSILON).collect();
    fractional.sort_by(|a, b| doubt(b.1).total_cmp(&doubt(a.1)));
    let (mut component, mut found): (Vec<usize>, Vec<_>) = ((0..nodes).collect(), Vec::new());
    for &((a, b), _) in fractional {
        let (kept, gone) = (component[a], component[b]);
        if kept == gone {
            continue;
        }
        component.iter_mut().filter(|own| **own == gone).for_each(|own| *own = kept);
        let leaving: Vec<_> =
            support.iter().filter(|((a, b), _)| (component[*a] == kept) != (component[*b] == kept)).collect();
        let mut teeth: Vec<(usize, usize)> =
            leaving.iter().filter(|own| own.1 > 0.5).map(|own| own.0).collect();
        let mut slack: f64 = leaving.iter().map(|own| doubt(own.1)).sum();
        if let Some(&&(edge, value)) = leaving
            .iter()
            .max_by(|a, b| doubt(a.1).total_cmp(&doubt(b.1)))
            .filter(|_| teeth.len().is_multiple_of(2))
        {
            slack += 1.0 - 2.0 * doubt(value);
            if value > 0.5 { teeth.retain(|&tooth| tooth != edge) } else { teeth.push(edge) }
        }
        if slack < 0.98 && teeth.len() >= 3 && teeth.len() % 2 == 1 {
            found.push(((0..nodes).filter(|&node| component[node] == kept).collect(), teeth));
        }
    }
    found
}
