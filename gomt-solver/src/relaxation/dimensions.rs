//! The loads and times along routes, read off the precedences that their links guard.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{Bounds, Circuit, Lit, Model, Var};

/// Something that grows along a route: a load, or the time.
pub(crate) struct Dimension {
    /// By node.
    pub vars: Vec<Var>,
    /// By tail and head: the least that it grows.
    pub lags: FxHashMap<(usize, usize), i64>,
}

/// Groups the precedences that links guard by the variables that they connect.
pub(crate) fn dimensions(circuit: &Circuit, model: &Model) -> Vec<Dimension> {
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
    pub(super) fn after(&self, value: i64, from: usize, to: usize, root: &Bounds) -> i64 {
        let least = root.lower(self.vars[to]);
        self.lags.get(&(from, to)).map_or(least, |lag| least.max(value + lag))
    }

    /// A path from `f` to `l` has `lower(f) + Σ lags ≤ upper(l)`, which bounds the lags that one path can have.
    pub(super) fn paths_needed(
        &self,
        set: &[usize],
        inner: &[(usize, usize)],
        root: &Bounds,
    ) -> Option<i128> {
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
