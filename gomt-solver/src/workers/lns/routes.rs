//! Neighbourhoods for tours, in which the links stay that touch no freed node.

use fastrand::Rng;

use super::{Neighbourhoods, Restriction, portion};
use crate::model::{Circuit, Constraint, Model, Solution};

/// With fewer nodes, the other workers need no help.
const FEWEST: usize = 8;

pub(super) struct Routes(Vec<Circuit>);

impl Routes {
    pub fn of(model: &Model) -> Option<Self> {
        let circuits = model
            .constraints()
            .iter()
            .filter_map(|own| if let Constraint::Circuit(own) = own { Some(own) } else { None });
        Some(Self(circuits.filter(|circuit| circuit.nodes >= FEWEST).cloned().collect()))
            .filter(|own| !own.0.is_empty())
    }
}

impl Neighbourhoods for Routes {
    fn kinds(&self) -> usize {
        3
    }

    /// Scattered nodes, a few stretches of the tours, or many short ones.
    fn restrict(&self, kind: usize, size: f64, centre: &Solution, rng: &mut Rng) -> Restriction {
        let mut restriction = Restriction::default();
        for Circuit { nodes, links, has_depot } in &self.0 {
            let taken: Vec<_> = links.iter().filter(|link| centre.holds(link.lit)).collect();
            let (mut next, mut is_free) = (vec![0; *nodes], vec![false; *nodes]);
            taken.iter().for_each(|link| next[link.from] = link.to);
            let count = portion(size, *nodes);
            let length = [1, count.div_ceil(rng.usize(1..=3)), 3][kind];
            let mut freed = 0;
            for _ in 0..4 * *nodes {
                let stretch = std::iter::successors(Some(rng.usize(..*nodes)), |&node| Some(next[node]));
                for node in stretch
                    .take(length.min(count.saturating_sub(freed)))
                    .take_while(|&node| node != 0 || !has_depot)
                {
                    freed += usize::from(!std::mem::replace(&mut is_free[node], true));
                }
            }
            let is_kept = |from: usize, to: usize| {
                !(is_free[from] || is_free[to] || *has_depot && (from == 0 || to == 0))
            };
            restriction
                .pins
                .extend(taken.iter().filter(|link| is_kept(link.from, link.to)).map(|link| link.lit));
        }
        restriction
    }
}
