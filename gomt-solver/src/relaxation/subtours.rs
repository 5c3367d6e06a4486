//! Cuts for tours: each set of nodes must be left, and as often as the vehicles that it needs.
//!
//! The sets are those that form as the heaviest links are merged, and those of Stoer and Wagner's
//! minimum cut. How many vehicles a set needs is read off the precedences that its links guard, as
//! loads and times are stated.

use rustc_hash::{FxHashMap, FxHashSet};

use super::dimensions::{Dimension, dimensions};
use super::{Row, VIOLATION, value_of};
use crate::model::{Affine, Bounds, Circuit, Model};

/// The most cuts of one round.
const MAX_CUTS: usize = 40;

/// A set that grows from a node stops at this size.
const MAX_GROWN: usize = 50;

/// The most sets whose vehicles are remembered.
const MAX_REMEMBERED: usize = 50_000;

/// The fewest paths that cover a set are found exactly, if it has no more nodes.
const MAX_COVERED: usize = 9;

pub(super) struct Subtours {
    nodes: usize,
    has_depot: bool,
    /// Each tail and head, with the number that is 1 if it is taken.
    links: Vec<(usize, usize, Affine)>,
    /// By node: the number that is 1 if it is skipped.
    skips: Vec<Affine>,
    dimensions: Vec<Dimension>,
    /// By set, and whether its paths were tried: the vehicles that it needs. The root's bounds only
    /// tighten, so they stay needed.
    needs: FxHashMap<(Vec<usize>, bool), i128>,
}

impl Subtours {
    pub fn new(circuit: &Circuit, model: &Model) -> Option<Self> {
        let bounds = model.bounds();
        let (mut links, mut skips) = (Vec::new(), vec![Affine::constant(0); circuit.nodes]);
        for link in &circuit.links {
            let one = bounds.indicator(link.lit)?;
            if link.from == link.to { skips[link.from] = one } else { links.push((link.from, link.to, one)) }
        }
        Some(Self {
            nodes: circuit.nodes,
            has_depot: circuit.has_depot,
            links,
            skips,
            dimensions: dimensions(circuit, model),
            needs: FxHashMap::default(),
        })
    }

    pub fn has_dimensions(&self) -> bool {
        !self.dimensions.is_empty()
    }

    /// Sets that are left by little, each with the flow out of it.
    fn candidates(&self, values: &[f64]) -> Vec<(Vec<usize>, f64)> {
        let mut weights: Vec<FxHashMap<usize, f64>> = vec![FxHashMap::default(); self.nodes];
        for &(from, to, one) in self.links.iter().filter(|link| value_of(link.2, values) > 1e-9) {
            for (a, b) in [(from, to), (to, from)] {
                *weights[a].entry(b).or_default() += value_of(one, values) / 2.0;
            }
        }
        let mut sets = Vec::new();
        // From each node, a set grows by the node that is most tied to it.
        let seeds = usize::from(self.has_depot)..self.nodes;
        for seed in seeds.filter(|_| self.has_depot) {
            let (mut set, mut flow, mut ties) = (Vec::new(), 0.0, vec![0.0; self.nodes]);
            let mut next = Some(seed);
            while let Some(node) = next {
                flow += weights[node].values().sum::<f64>() - 2.0 * ties[node];
                weights[node].iter().for_each(|(&other, weight)| ties[other] += weight);
                ties[node] = f64::NEG_INFINITY;
                set.push(node);
                sets.extend((set.len() > 1).then(|| (set.clone(), flow)));
                next = (1..self.nodes)
                    .filter(|&other| ties[other] > 1e-9 && set.len() < MAX_GROWN)
                    .max_by(|&a, &b| ties[a].total_cmp(&ties[b]));
            }
        }
        if !self.has_depot {
            sets = minimum_cuts(weights);
        }
        sets
    }

    /// The fewest routes that can serve all of a set, as far as is easy to see.
    fn vehicles(&mut self, set: &[usize], flow: f64, root: &Bounds, ticks: &mut usize) -> i128 {
        let is_sure = |&node: &usize| root.max(self.skips[node]) == 0;
        if self.dimensions.is_empty() || !set.iter().all(is_sure) {
            return 1;
        }
        let key = (set.to_vec(), flow < 2.0 - 0.05 && set.len() <= MAX_COVERED);
        if let Some(&needed) = self.needs.get(&key) {
            return needed;
        }
        let mut is_inside = vec![false; self.nodes];
        set.iter().for_each(|&node| is_inside[node] = true);
        let inner =
            self.links.iter().filter(|link| is_inside[link.0] && is_inside[link.1] && root.max(link.2) > 0);
        let inner: Vec<(usize, usize)> = inner.map(|link| (link.0, link.1)).collect();
        *ticks += self.links.len() / 4 + 2 * inner.len() * self.dimensions.len();
        let mut needed =
            self.dimensions.iter().filter_map(|own| own.paths_needed(set, &inner, root)).fold(1, i128::max);
        if needed == 1 && key.1 {
            *ticks += (inner.len() << set.len()) / 4;
            needed += i128::from(!self.has_path_through(set, &inner, root));
        }
        if self.needs.len() == MAX_REMEMBERED {
            self.needs.clear();
        }
        self.needs.insert(key, needed);
        needed
    }

    /// Whether one path may visit all of a small set within the bounds of each dimension (Kohl et al.'s two-path cuts).
    fn has_path_through(&self, set: &[usize], inner: &[(usize, usize)], root: &Bounds) -> bool {
        let place = |node: usize| set.iter().position(|&own| own == node).unwrap_or(0);
        let inner: Vec<(usize, usize)> = inner.iter().map(|link| (place(link.0), place(link.1))).collect();
        self.dimensions.iter().all(|dimension| {
            // By the nodes visited and the last of them: the least value there.
            let mut least = vec![i64::MAX; set.len() << set.len()];
            (0..set.len()).for_each(|first| {
                least[(set.len() << first) + first] = root.lower(dimension.vars[set[first]])
            });
            for visited in 1..1_usize << set.len() {
                for &(from, to) in inner.iter().filter(|link| visited >> link.1 & 1 == 0) {
                    let Some(value) =
                        Some(least[visited * set.len() + from]).filter(|&value| value < i64::MAX)
                    else {
                        continue;
                    };
                    let (value, own) = (
                        dimension.after(value, set[from], set[to], root),
                        &mut least[(visited | 1 << to) * set.len() + to],
                    );
                    if value <= root.upper(dimension.vars[set[to]]) {
                        *own = value.min(*own);
                    }
                }
            }
            least.iter().rev().take(set.len()).any(|&value| value < i64::MAX)
        })
    }

    /// Adds cuts that hold within the root's bounds, and that the values violate. Gives the ticks taken.
    pub fn separate(&mut self, values: &[f64], root: &Bounds, cuts: &mut Vec<Row>) -> usize {
        let mut ticks = 2 * self.links.len() + self.nodes * self.nodes;
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        for (mut set, flow) in self.candidates(values) {
            set.sort_unstable();
            ticks += 20 + self.nodes;
            if !seen.insert(set.clone()) {
                continue;
            }
            // The set is left if a node in it is visited and, with no depot, one outside it too.
            let least_skipped = |is_inside: bool| {
                let side = (0..self.nodes).filter(|node| set.binary_search(node).is_ok() == is_inside);
                side.map(|node| self.skips[node])
                    .min_by(|&a, &b| value_of(a, values).total_cmp(&value_of(b, values)))
            };
            let excuses: Vec<Affine> = least_skipped(true)
                .into_iter()
                .chain(least_skipped(false).filter(|_| !self.has_depot))
                .collect();
            let vehicles = self.vehicles(&set, flow, root, &mut ticks);
            let lack =
                vehicles as f64 - flow - excuses.iter().map(|&skip| value_of(skip, values)).sum::<f64>();
            if lack > 100.0 * VIOLATION && set.len() < self.nodes {
                found.push((lack, set, vehicles, excuses));
            }
        }
        found.sort_by(|a, b| b.0.total_cmp(&a.0));
        cuts.extend(
            found
                .into_iter()
                .take(MAX_CUTS)
                .filter_map(|(_, set, vehicles, excuses)| self.cut(set, vehicles, excuses)),
        );
        ticks
    }

    /// Each node of a set is skipped, or goes on within the set, or leaves it. So the cut can speak of
    /// the links within the set, which are fewer if it is small.
    fn cut(&self, set: Vec<usize>, vehicles: i128, excuses: Vec<Affine>) -> Option<Row> {
        let is_flipped = !self.has_depot && 2 * set.len() > self.nodes;
        let mut is_inside = vec![is_flipped; self.nodes];
        set.into_iter().for_each(|node| is_inside[node] = !is_flipped);
        let inner =
            self.links.iter().filter(|link| is_inside[link.0] && is_inside[link.1]).map(|link| link.2);
        let skips = (0..self.nodes).filter(|&node| is_inside[node]).map(|node| self.skips[node]);
        let terms =
            inner.chain(skips.clone()).map(|one| (one, 1)).chain(excuses.into_iter().map(|skip| (skip, -1)));
        Row::at_most(terms, skips.count() as i128 - vehicles)
    }
}

/// The cut of each phase of Stoer and Wagner's algorithm, among which is a minimum one.
pub(crate) fn minimum_cuts(mut weights: Vec<FxHashMap<usize, f64>>) -> Vec<(Vec<usize>, f64)> {
    let mut members: Vec<Vec<usize>> = (0..weights.len()).map(|node| vec![node]).collect();
    let (mut alive, mut cuts): (Vec<usize>, Vec<_>) = ((0..weights.len()).collect(), Vec::new());
    let mut ties = vec![0.0; weights.len()];
    while alive.len() > 1 {
        // Two nodes tied by half of all that either has are on one side of some minimum cut.
        let total = |node: usize| weights[node].values().sum::<f64>();
        let is_heavy = |a: usize, b: usize, weight: f64| {
            2.0 * weight >= total(a).max(total(b)) - 1e-9 && total(a) > 1.0 - 1e-6
        };
        let heavy = alive
            .iter()
            .find_map(|&a| Some((a, *weights[a].iter().find(|own| is_heavy(a, *own.0, *own.1))?.0)));
        let (kept, gone) = heavy.unwrap_or_else(|| {
            alive.iter().for_each(|&node| ties[node] = 0.0);
            for next in 0..alive.len() {
                let most = (next..alive.len())
                    .max_by(|&a, &b| f64::total_cmp(&ties[alive[a]], &ties[alive[b]]))
                    .unwrap_or(next);
                alive.swap(next, most);
                weights[alive[next]].iter().for_each(|(&other, weight)| ties[other] += weight);
            }
            (alive[alive.len() - 2], alive[alive.len() - 1])
        });
        cuts.extend(
            Some(total(gone)).filter(|&flow| flow < 1.0 - 1e-6).map(|flow| (members[gone].clone(), flow)),
        );
        for (other, weight) in std::mem::take(&mut weights[gone]) {
            weights[other].remove(&gone);
            for (a, b) in [(kept, other), (other, kept)].into_iter().filter(|_| other != kept) {
                *weights[a].entry(b).or_default() += weight;
            }
        }
        let moved = std::mem::take(&mut members[gone]);
        members[kept].extend(moved);
        alive.retain(|&node| node != gone);
    }
    cuts
}
