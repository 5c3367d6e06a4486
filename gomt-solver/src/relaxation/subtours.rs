//! Cuts for tours: each set of nodes must be left, and as often as the vehicles that it needs.
//!
//! The sets are those that form as the heaviest links are merged, and those of Stoer and Wagner's
//! minimum cut. How many vehicles a set needs is read off the precedences that its links guard, as
//! loads and times are stated.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Row, VIOLATION};
use crate::model::{Affine, Bounds, Circuit, Lit, Model, Var};

/// The most cuts of one round.
const MAX_CUTS: usize = 40;

/// The fewest paths that cover a set are found exactly, if it has no more nodes.
const MAX_COVERED: usize = 9;

/// Something that grows along a route: a load, or the time.
struct Dimension {
    /// By node.
    vars: Vec<Var>,
    /// By tail and head: the least that it grows.
    lags: FxHashMap<(usize, usize), i64>,
}

pub(super) struct Subtours {
    nodes: usize,
    has_depot: bool,
    /// Each tail and head, with the number that is 1 if it is taken.
    links: Vec<(usize, usize, Affine)>,
    /// By node: the number that is 1 if it is skipped.
    skips: Vec<Affine>,
    dimensions: Vec<Dimension>,
}

fn value_of(number: Affine, values: &[f64]) -> f64 {
    values[number.var.index()] * number.var.sign() as f64 + number.offset as f64
}

/// Groups the precedences that links guard by the variables that they connect.
fn dimensions(circuit: &Circuit, model: &Model) -> Vec<Dimension> {
    let links: FxHashMap<Lit, (usize, usize)> =
        circuit.links.iter().map(|link| (link.lit, (link.from, link.to))).collect();
    let mut leaving: FxHashMap<Var, Vec<(usize, usize, i64, Var)>> = FxHashMap::default();
    let mut roots = Vec::new();
    for linear in model.linears().filter(|own| own.guard != Lit::TRUE) {
        if let (Some(&(from, to)), Some((earlier, lag, later))) =
            (links.get(&linear.guard), linear.as_precedence())
            && from != 0
            && to != 0
        {
            leaving.entry(earlier).or_default().push((from, to, lag, later));
            leaving.entry(later).or_default().push((to, from, i64::MIN, earlier));
            roots.push((from, earlier));
        }
    }
    let (mut dimensions, mut seen) = (Vec::new(), FxHashSet::default());
    for (node, var) in roots.into_iter().filter(|_| circuit.has_depot) {
        let mut dimension = Dimension { vars: vec![Var::ZERO; circuit.nodes], lags: FxHashMap::default() };
        let mut open = Vec::from_iter(seen.insert(var).then_some((node, var)));
        dimension.vars[node] = var;
        while let Some((node, var)) = open.pop() {
            for &(_, to, lag, other) in leaving[&var].iter().filter(|own| own.0 == node) {
                if dimension.vars[to] == Var::ZERO && seen.insert(other) {
                    dimension.vars[to] = other;
                    open.push((to, other));
                }
                dimension
                    .lags
                    .extend((dimension.vars[to] == other && lag != i64::MIN).then_some(((node, to), lag)));
            }
        }
        dimensions.extend((dimension.lags.len() >= circuit.nodes).then_some(dimension));
    }
    dimensions
}

impl Dimension {
    /// The least value at `to` if it is `value` at `from` just before.
    fn after(&self, value: i64, from: usize, to: usize, root: &Bounds) -> i64 {
        let least = root.lower(self.vars[to]);
        self.lags.get(&(from, to)).map_or(least, |lag| least.max(value + lag))
    }

    /// A path from `f` to `l` has `lower(f) + Σ lags ≤ upper(l)`, which bounds the lags that one path can have.
    fn paths_needed(&self, set: &[usize], inner: &[(usize, usize)], root: &Bounds) -> Option<i128> {
        let mut entering: FxHashMap<usize, i64> = FxHashMap::default();
        for link in inner {
            let lag = *self.lags.get(link)?;
            entering.entry(link.1).and_modify(|least| *least = lag.min(*least)).or_insert(lag);
        }
        let lag = |node: &usize| i128::from(entering.get(node).copied().unwrap_or(0));
        let ends = set.iter().map(|node| {
            Some((
                i128::from(root.finite_lower(self.vars[*node])?) - lag(node),
                root.finite_upper(self.vars[*node])?,
            ))
        });
        let ends: Vec<(i128, i64)> = ends.collect::<Option<_>>()?;
        let room = i128::from(ends.iter().map(|own| own.1).max()?) - ends.iter().map(|own| own.0).min()?;
        (room > 0).then(|| (set.iter().map(lag).sum::<i128>() + room - 1).div_euclid(room))
    }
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
        })
    }

    /// About what a round takes.
    pub fn ticks(&self) -> usize {
        2 * self.links.len() + self.nodes * self.nodes * (1 + 20 * self.dimensions.len())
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
                    .filter(|&other| ties[other] > 1e-9)
                    .max_by(|&a, &b| ties[a].total_cmp(&ties[b]));
            }
        }
        if !self.has_depot {
            sets = minimum_cuts(weights);
        }
        sets
    }

    /// The fewest routes that can serve all of a set, as far as is easy to see.
    fn vehicles(&self, set: &[usize], flow: f64, root: &Bounds) -> i128 {
        let is_sure = |&node: &usize| root.max(self.skips[node]) == 0;
        if self.dimensions.is_empty() || !set.iter().all(is_sure) {
            return 1;
        }
        let mut is_inside = vec![false; self.nodes];
        set.iter().for_each(|&node| is_inside[node] = true);
        let inner =
            self.links.iter().filter(|link| is_inside[link.0] && is_inside[link.1] && root.max(link.2) > 0);
        let inner: Vec<(usize, usize)> = inner.map(|link| (link.0, link.1)).collect();
        let needed =
            self.dimensions.iter().filter_map(|own| own.paths_needed(set, &inner, root)).fold(1, i128::max);
        if needed == 1
            && flow < 2.0 - 0.05
            && set.len() <= MAX_COVERED
            && !self.has_path_through(set, &inner, root)
        {
            2
        } else {
            needed
        }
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

    /// Adds cuts that hold within the root's bounds, and that the values violate.
    pub fn separate(&self, values: &[f64], root: &Bounds, cuts: &mut Vec<Row>) {
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        for (mut set, flow) in self.candidates(values) {
            set.sort_unstable();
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
            let vehicles = self.vehicles(&set, flow, root);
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
