//! The cuts that are not in the relaxation, and the choice of those that go in.

use crate::Budget;
use crate::lp::ticks;
use crate::mip::rounded::FloatRow;

/// Of two cuts whose cosine is greater, only the deeper goes in.
const MOST_PARALLELISM: f64 = 0.8;
/// A cut is forgotten after it was passed over this often in a row.
const OLDEST: u32 = 30;
const MOST_CUTS: usize = 3000;
/// A cut goes in only if it scores this share of what the best tenth do.
const LEAST_SCORE: f64 = 0.02;

/// The Euclidean distance by which a cut cuts off a point.
pub(super) fn efficacy(cut: &FloatRow, point: &[f64]) -> f64 {
    let violation = cut.activity(point) - cut.sides.1;
    if violation > 1e-6 { violation / cut.norm() } else { 0.0 }
}

#[derive(Default)]
pub(in crate::mip) struct Pool {
    /// With their ages.
    cuts: Vec<(FloatRow, u32)>,
}

impl Pool {
    pub fn extend(&mut self, cuts: impl IntoIterator<Item = FloatRow>) {
        self.cuts.extend(cuts.into_iter().map(|cut| (cut, 0)));
    }

    /// Takes out deep cuts that differ in direction, with about `nonzeros` entries in all.
    pub fn select(&mut self, point: &[f64], mut nonzeros: usize, budget: &mut Budget) -> Vec<FloatRow> {
        let mut work = 3 * point.len();
        let mut candidates = Vec::new();
        for (index, (cut, age)) in self.cuts.iter_mut().enumerate() {
            let efficacy = efficacy(cut, point);
            *age += 1;
            work += 10 + 2 * cut.terms.len();
            if efficacy > super::LEAST_EFFICACY {
                candidates.push((efficacy / (20.0 + cut.terms.len() as f64).sqrt(), index));
            }
        }
        candidates.sort_by(|a, b| b.0.total_cmp(&a.0));
        let least_score =
            candidates.get(candidates.len() / 10).map_or(0.0, |candidate| LEAST_SCORE * candidate.0);
        let mut chosen: Vec<FloatRow> = Vec::new();
        // For each column, the chosen cuts' normalized coefficients.
        let mut by_column: Vec<Vec<(usize, f64)>> = vec![Vec::new(); point.len()];
        for (_, index) in candidates.into_iter().take_while(|candidate| candidate.0 >= least_score) {
            let (cut, age) = &mut self.cuts[index];
            let (norm, mut cosines) = (cut.norm(), vec![0.0; chosen.len()]);
            for &(column, value) in &cut.terms {
                by_column[column].iter().for_each(|&(other, entry)| cosines[other] += entry * value / norm);
                work += 4 + 2 * by_column[column].len();
            }
            work += 30 + chosen.len();
            let cosine = cosines.into_iter().fold(0.0, f64::max);
            if cosine > 0.999 {
                *age = u32::MAX;
            } else if cosine <= MOST_PARALLELISM {
                cut.terms
                    .iter()
                    .for_each(|&(column, value)| by_column[column].push((chosen.len(), value / norm)));
                nonzeros = nonzeros.saturating_sub(cut.terms.len());
                chosen.push(std::mem::take(cut));
                *age = u32::MAX;
            }
            budget.spend(ticks(std::mem::take(&mut work)));
            if nonzeros == 0 || budget.is_interrupted() {
                break;
            }
        }
        self.cuts.retain(|cut| cut.1 <= OLDEST);
        self.cuts.drain(..self.cuts.len().saturating_sub(MOST_CUTS));
        budget.spend(ticks(work));
        chosen
    }
}
