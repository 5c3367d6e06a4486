//! Clique cuts: literals that exclude each other in pairs, found greedily among the fractional ones.

use super::{Family, Separator};
use crate::Budget;
use crate::mip::ball::Ball;
use crate::mip::implications::{Literal, literal_value};
use crate::mip::rounded::is_fractional;

/// The graph is a matrix of bits, over at most this many literals.
const MOST_VERTICES: usize = 2048;

impl Separator<'_> {
    /// The literals that a literal excludes, some more than once.
    fn excluded_by(&self, literal: Literal) -> impl Iterator<Item = Literal> {
        let cliques = self.implications.cliques_of[literal]
            .iter()
            .flat_map(|&clique| &self.implications.cliques[clique]);
        cliques
            .chain(&self.implications.conflicts[literal])
            .copied()
            .filter(move |other| other / 2 != literal / 2)
    }

    pub(super) fn separate_cliques(&mut self, budget: &mut Budget) {
        let (implications, point) = (self.implications, &self.relaxation.point);
        let has_edges = |literal: Literal| {
            !implications.cliques_of[literal].is_empty() || !implications.conflicts[literal].is_empty()
        };
        let mut vertices: Vec<Literal> = (0..2 * point.len())
            .filter(|&literal| is_fractional(point[literal / 2]) && has_edges(literal))
            .collect();
        vertices.sort_by(|&a, &b| literal_value(b, point).total_cmp(&literal_value(a, point)));
        vertices.truncate(MOST_VERTICES);
        let mut places = vec![None; 2 * point.len()];
        vertices.iter().enumerate().for_each(|(place, &literal)| places[literal] = Some(place));
        let words = vertices.len().div_ceil(64);
        let mut edges = vec![0_u64; vertices.len() * words];
        for (place, &literal) in vertices.iter().enumerate() {
            let mut visited = 0;
            for other in self.excluded_by(literal).inspect(|_| visited += 1).filter_map(|other| places[other])
            {
                edges[place * words + other / 64] |= 1 << (other % 64);
                edges[other * words + place / 64] |= 1 << (place % 64);
            }
            self.work += 20 + 3 * visited;
            if self.is_over(budget) {
                break;
            }
        }
        let mut is_covered = vec![false; vertices.len()];
        let mut counts = vec![0; 2 * point.len()];
        for start in 0..vertices.len() {
            if is_covered[start] {
                continue;
            }
            let (mut members, mut common) = (vec![start], edges[start * words..][..words].to_vec());
            while let Some(word) = common.iter().position(|&bits| bits != 0) {
                let next = 64 * word + common[word].trailing_zeros() as usize;
                common.iter_mut().zip(&edges[next * words..]).for_each(|(bits, other)| *bits &= other);
                members.push(next);
            }
            self.work += 40 + members.len() * (10 + words);
            if members.iter().map(|&member| literal_value(vertices[member], point)).sum::<f64>() > 1.01 {
                members.iter().for_each(|&member| is_covered[member] = true);
                let mut clique: Vec<Literal> = members.into_iter().map(|member| vertices[member]).collect();
                self.extend_clique(&mut clique, &mut counts, budget);
                self.scratch.clear();
                clique
                    .iter()
                    .for_each(|literal| self.scratch.add(literal / 2, Ball::exact([-1.0, 1.0][literal % 2])));
                let negated = clique.iter().filter(|&literal| literal % 2 == 0).count();
                self.keep(Family::Clique, Ball::exact(1.0 - negated as f64));
            }
        }
    }

    /// Adds further literals while the budget lasts. `counts` is a workspace that is left zero.
    fn extend_clique(&mut self, clique: &mut Vec<Literal>, counts: &mut [usize], budget: &mut Budget) {
        let mut candidates: Vec<Literal> = self.excluded_by(clique[0]).collect();
        candidates.iter().for_each(|&literal| counts[literal] = 1);
        let (mut checked, mut next) = (1, 0);
        while next < candidates.len() && !self.is_over(budget) {
            // A count says how many of the first members a literal excludes.
            if let Some(&member) = clique.get(checked) {
                let mut visited = 0;
                for other in self.excluded_by(member) {
                    counts[other] += usize::from(counts[other] == checked);
                    visited += 3;
                }
                self.work += visited;
                checked += 1;
            } else {
                let literal = candidates[next];
                if counts[literal] == checked && self.bounds[literal / 2] == (0.0, 1.0) {
                    clique.push(literal);
                }
                next += 1;
                self.work += 4;
            }
        }
        candidates.drain(..).for_each(|literal| counts[literal] = 0);
    }
}
