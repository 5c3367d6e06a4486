//! The checker of tours.

use crate::model::{Bounds, Circuit};

/// Whether the links that are taken close a tour that is not allowed.
pub(super) fn circuit(Circuit { nodes, links, has_depot }: &Circuit, bounds: &Bounds) -> bool {
    let (mut next, mut may_be_skipped) = (vec![None; *nodes], vec![false; *nodes]);
    for link in links.iter().filter(|link| !(*has_depot && link.from == 0)) {
        if link.from == link.to {
            may_be_skipped[link.from] = !bounds.is_false(link.lit);
        } else if bounds.is_true(link.lit) && next[link.from].replace(link.to).is_some() {
            return true;
        }
    }
    let mut is_seen = vec![false; *nodes];
    (0..*nodes).any(|first| {
        let walk = std::iter::successors(Some(first), |&node| next[node]);
        let tour: Vec<usize> =
            walk.take_while(|&node| !std::mem::replace(&mut is_seen[node], true)).collect();
        let is_closed = tour.last().is_some_and(|&last| next[last] == Some(first));
        is_closed && (*has_depot || (0..*nodes).any(|node| !may_be_skipped[node] && !tour.contains(&node)))
    })
}
