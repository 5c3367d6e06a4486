//! The linear relaxation at a node: the program's rows, the cuts that are in use, and the simplex over them.

use std::sync::Arc;

use super::domain::Domain;
use super::proof::Proof;
use super::rounded::{FloatRow, Range, Rounded, is_narrow};
use crate::Budget;
use crate::lp::{Place, Simplex, Status};

/// The simplex does not hear of a derived bound this far out, since a value there would drown the others.
const FAR: f64 = 1e7;

/// A basis that outlasts changes to the cuts.
pub(super) struct Basis {
    places: Vec<Place>,
    cut_names: Arc<[u64]>,
}

impl Basis {
    pub fn bytes(&self) -> usize {
        self.places.len()
    }
}

pub(super) struct Relaxation {
    pub rounded: Arc<Rounded>,
    pub simplex: Simplex,
    /// Each holds for all solutions within the cost's limit, and its coefficients are exact.
    pub cuts: Vec<FloatRow>,
    /// For each cut, the times in a row that it was found slack.
    ages: Vec<u32>,
    /// Ascending numbers, which no two cuts ever share.
    cut_names: Arc<[u64]>,
    cuts_added: u64,
    /// The columns' values in the last solve that was read.
    pub point: Vec<f64>,
    pub proof: Proof,
}

/// A range as the simplex gets it: without far ends, and closed if only rounding has opened it.
pub(super) fn for_simplex((lower, upper): Range) -> Range {
    if is_narrow((lower, upper)) {
        return (upper, upper);
    }
    (if lower < -1e15 { f64::NEG_INFINITY } else { lower }, if upper > 1e15 { f64::INFINITY } else { upper })
}

pub(super) fn add_row(simplex: &mut Simplex, row: &FloatRow) {
    let (lower, upper) = for_simplex(row.sides);
    simplex.add_row(&row.terms, lower, upper);
}

impl Relaxation {
    pub fn new(rounded: Arc<Rounded>) -> Self {
        let mut simplex = Simplex::new();
        for (&cost, &bounds) in rounded.costs.iter().zip(&rounded.bounds) {
            let (lower, upper) = for_simplex(bounds);
            simplex.add_column(cost, lower, upper);
        }
        rounded.rows.iter().for_each(|row| add_row(&mut simplex, row));
        simplex.take_in_additions();
        Self {
            point: vec![0.0; rounded.costs.len()],
            rounded,
            simplex,
            cuts: Vec::new(),
            ages: Vec::new(),
            cut_names: Arc::new([]),
            cuts_added: 0,
            proof: Proof::default(),
        }
    }

    pub fn rows(&self) -> impl Iterator<Item = &FloatRow> {
        self.rounded.rows.iter().chain(&self.cuts)
    }

    pub fn row(&self, index: usize) -> &FloatRow {
        self.rounded.rows.get(index).unwrap_or_else(|| &self.cuts[index - self.rounded.rows.len()])
    }

    pub fn add_cuts(&mut self, cuts: Vec<FloatRow>) {
        let names = self.cuts_added..self.cuts_added + cuts.len() as u64;
        self.cuts_added = names.end;
        self.cut_names = self.cut_names.iter().copied().chain(names).collect();
        cuts.iter().for_each(|cut| add_row(&mut self.simplex, cut));
        self.simplex.take_in_additions();
        self.cuts.extend(cuts);
        self.ages.resize(self.cuts.len(), 0);
    }

    pub fn age_cuts(&mut self) {
        for (cut, age) in self.ages.iter_mut().enumerate() {
            *age = if self.simplex.is_row_basic(self.rounded.rows.len() + cut) { *age + 1 } else { 0 };
        }
    }

    /// Takes out the slack cuts of at least this age, if there are at least `fewest`.
    pub fn remove_cuts(&mut self, age: u32, fewest: usize) -> Vec<FloatRow> {
        let first = self.rounded.rows.len();
        let is_old =
            |row: usize| row >= first && self.ages[row - first] >= age && self.simplex.is_row_basic(row);
        let marks: Vec<bool> = (0..first + self.cuts.len()).map(is_old).collect();
        if marks.iter().filter(|&&mark| mark).count() < fewest.max(1) {
            return Vec::new();
        }
        self.simplex.remove_rows(&marks);
        let kept = || (0..marks.len() - first).filter(|&cut| !marks[first + cut]);
        self.ages = kept().map(|cut| self.ages[cut]).collect();
        self.cut_names = kept().map(|cut| self.cut_names[cut]).collect();
        let mut marks = marks[first..].iter();
        self.cuts.extract_if(.., |_| marks.next() == Some(&true)).collect()
    }

    pub fn basis(&self) -> Basis {
        Basis { places: self.simplex.places().to_vec(), cut_names: self.cut_names.clone() }
    }

    pub fn set_basis(&mut self, basis: &Basis) {
        let (fixed, of_cuts) = basis.places.split_at(basis.places.len() - basis.cut_names.len());
        let place = |name: &u64| basis.cut_names.binary_search(name).map_or(Place::Basic, |cut| of_cuts[cut]);
        let places: Vec<Place> = fixed.iter().copied().chain(self.cut_names.iter().map(place)).collect();
        self.simplex.set_places(&places);
    }

    /// Passes on the integers' bounds. Those of the continuous columns follow from the rows.
    pub fn follow(&mut self, domain: &mut Domain) {
        for (column, (mut lower, mut upper)) in domain.take_changed() {
            if upper - lower > FAR {
                let stated = self.rounded.bounds[column];
                lower = if lower < -FAR { stated.0 } else { lower };
                upper = if upper > FAR { stated.1 } else { upper };
            }
            let (lower, upper) = for_simplex((lower, upper));
            self.simplex.set_bounds(column, lower, upper);
        }
    }

    /// Solves until the cost is clearly above `limit`, or for a number of pivots.
    pub fn solve(&mut self, domain: &mut Domain, limit: f64, pivots: u64, budget: &mut Budget) -> Status {
        self.follow(domain);
        budget
            .spend(crate::lp::ticks(std::mem::take(&mut domain.work) + std::mem::take(&mut self.proof.work)));
        self.simplex.solve_within(limit + 1e-7 * limit.abs() + 1e-9, pivots, budget)
    }

    pub fn read_point(&mut self) {
        self.simplex.read_values(&mut self.point);
        self.proof.work += self.point.len();
    }

    /// Derives the proof of the current duals, and returns its bound.
    pub fn prove_bound(&mut self, domain: &Domain) -> f64 {
        let rows = self.rounded.rows.iter().chain(&self.cuts).enumerate();
        let multiples = rows.map(|(index, row)| (row, self.simplex.dual(index)));
        self.proof.derive(Some(&self.rounded.costs), multiples, &domain.bounds);
        self.proof.work += 3 * (self.rounded.rows.len() + self.cuts.len());
        self.proof.bound()
    }

    /// Whether the last solve, which ended with this status, proves that no point costs at most `limit`.
    pub fn refutes(&mut self, status: Status, domain: &Domain, limit: f64) -> bool {
        if status != Status::Infeasible {
            return self.prove_bound(domain) > limit;
        }
        let rows = self.rounded.rows.iter().chain(&self.cuts).enumerate();
        self.proof.derive(None, rows.map(|(index, row)| (row, self.simplex.farkas(index))), &domain.bounds);
        self.proof.bound() > 0.0
    }
}
