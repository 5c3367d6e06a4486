//! Cuts for `circuit`: some arc leaves each set of nodes that is not all of them.

use super::literal::{Lit, View};
use super::relaxation::{Quantity, Relaxation, Row};

/// For each node and each next one, a view and an offset whose sum is 1 if the tour goes there.
pub(crate) type Tour = Vec<Vec<(View, i64)>>;

/// A set is cut only if less than this leaves it.
const VIOLATED: f64 = 0.95;

/// Sets are grown from so many of the nodes.
const SEEDS: usize = 12;

impl Relaxation {
    /// Adds cuts that the solution breaks. Says whether there were any.
    pub(super) fn cut_subtours(&mut self) -> bool {
        let mut cuts: Vec<Row> = Vec::new();
        for tour in &self.tours {
            let flow = |&(view, offset): &(View, i64)| self.value(view).unwrap_or(0.0) + offset as f64;
            let flows: Vec<Vec<f64>> = tour.iter().map(|arcs| arcs.iter().map(flow).collect()).collect();
            let seeds = (0..tour.len()).step_by(tour.len().div_ceil(SEEDS).max(1));
            let mut sets: Vec<Vec<bool>> = seeds.filter_map(|seed| closed_set(&flows, seed)).collect();
            sets.sort_unstable();
            sets.dedup();
            let outflow = |set: &[bool]| leaving(&flows, set).sum::<f64>();
            cuts.extend(sets.iter().filter(|set| outflow(set) < VIOLATED).map(|set| cut(tour, set)));
            self.program.work += (SEEDS * tour.len().pow(2)) as u64;
        }
        cuts.iter().for_each(|cut| self.add_row(cut));
        !cuts.is_empty()
    }
}

/// A set with too little flow out of it, grown by the node that is most attached. It leaves out node 0.
fn closed_set(flows: &[Vec<f64>], seed: usize) -> Option<Vec<bool>> {
    let (mut is_inside, mut attachment): (Vec<bool>, Vec<f64>) =
        (vec![false; flows.len()], vec![0.0; flows.len()]);
    let (mut next, mut outflow): (usize, f64) = (seed, 0.0);
    loop {
        is_inside[next] = true;
        outflow += 1.0 - attachment[next];
        (0..flows.len()).for_each(|node| attachment[node] += flows[next][node] + flows[node][next]);
        let outside = (0..flows.len()).filter(|node| !is_inside[*node]);
        next = outside.max_by(|a, b| attachment[*a].total_cmp(&attachment[*b]))?;
        if outflow < VIOLATED {
            return Some(is_inside.iter().map(|own| *own != is_inside[0]).collect());
        }
    }
}

/// The arcs that leave a set.
fn leaving<T: Copy>(arcs: &[Vec<T>], is_inside: &[bool]) -> impl Iterator<Item = T> {
    let starts = arcs.iter().zip(is_inside).filter(|node| *node.1);
    starts.flat_map(move |(arcs, _)| arcs.iter().zip(is_inside).filter(|next| !*next.1).map(|next| *next.0))
}

fn cut(tour: &Tour, is_inside: &[bool]) -> Row {
    let (mut terms, mut least): (Vec<(Quantity, i64)>, i64) = (Vec::new(), 1);
    for (view, offset) in leaving(tour, is_inside) {
        least -= offset;
        if view != Lit::TRUE.view {
            terms.push((Quantity::Whole(view.positive()), if view.is_negation() { -1 } else { 1 }));
        }
    }
    Row { terms, least: Some(least), most: None }
}
