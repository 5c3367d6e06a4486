//! Search by the relaxation, in spells of two kinds.
//!
//! A dive solves it again at each step, and branches on the fractional variable that has raised the
//! cost most (pseudocosts). Rounding only starts from its solution, and so is far cheaper where it is large.

use rustc_hash::FxHashMap;

use super::Solver;
use super::dual::Status;
use super::literal::{Lit, View};
use super::relaxation::Relaxation;

/// A value this near to an integer is taken for it.
const WHOLE: f64 = 1e-5;

/// The steps of the first spell for each column, and how each spell's length compares with the last one's.
const FIRST_SPELL: f64 = 500.0;
const SPELL_GROWTH: f64 = 1.3;

/// A spell of rounding is this much of a spell of diving.
const ROUNDING_SHARE: f64 = 0.5;

/// A relaxation with fewer columns has spells as if it had so many.
const FEW_COLUMNS: usize = 200;

/// The rises of the cost for each unit that a variable was pushed.
#[derive(Clone, Copy, Default)]
struct Pseudocost {
    total: f64,
    count: f64,
}

/// A variable, a value to part it after, and the share of it that lies above.
type Candidate = (View, i64, f64);

/// A decision whose cost is not known yet.
struct Trial {
    view: View,
    is_up: bool,
    distance: f64,
    cost_before: f64,
}

pub(super) struct Dive {
    /// For each variable, down and up.
    pseudocosts: Vec<[Pseudocost; 2]>,
    overall: Pseudocost,
    trial: Option<Trial>,
    pub is_rounding: bool,
    /// How many spells have begun, and the count of steps at which this one ends.
    spells: i32,
    spell_end: u64,
}

impl Dive {
    pub fn new(variables: usize) -> Self {
        Self {
            pseudocosts: vec![Default::default(); variables],
            overall: Pseudocost { total: WHOLE, count: 1.0 },
            trial: None,
            is_rounding: false,
            spells: 0,
            spell_end: 0,
        }
    }

    /// Notes the cost that the last decision led to.
    pub fn observe(&mut self, cost: f64) {
        let Some(Trial { view, is_up, distance, cost_before }) = self.trial.take() else { return };
        for pseudocost in [&mut self.pseudocosts[view.variable()][usize::from(is_up)], &mut self.overall] {
            // The limits keep one odd measurement from outweighing all others.
            pseudocost.total += (cost - cost_before).clamp(0.0, 1e15) / distance.max(0.05);
            pseudocost.count += 1.0;
        }
    }

    pub fn forget_decision(&mut self) {
        self.trial = None;
    }

    /// What going down and going up are expected to cost.
    fn rises(&self, &(view, _, share): &Candidate) -> [f64; 2] {
        let mean =
            |own: Pseudocost| (own.total + self.overall.total / self.overall.count) / (own.count + 1.0);
        let [down, up]: [f64; 2] = self.pseudocosts[view.variable()].map(mean);
        [down * share, up * (1.0 - share)]
    }
}

impl Relaxation {
    pub(super) fn is_optimal(&self) -> bool {
        matches!(self.standing, Some((Status::Optimal, _)))
    }

    /// The variables that are fractional. Ruling out one of many values changes little, so a
    /// variable that is spread over several of them is parted at its mean.
    fn candidates(&self) -> Vec<Candidate> {
        let mut candidates: Vec<Candidate> = Vec::new();
        let mut spreads: FxHashMap<View, Vec<(i64, f64)>> = FxHashMap::default();
        for column in self.program.basic_columns().filter(|column| *column < self.views.len()) {
            let (view, value): (View, f64) = (self.views[column], self.program.value(column));
            match (value - value.floor(), self.owners.get(&view)) {
                (share, _) if !(WHOLE..1.0 - WHOLE).contains(&share) => {}
                (share, Some(&(owner, own))) => spreads.entry(owner).or_default().push((own, share)),
                (share, None) => candidates.push((view, value.floor() as i64, share)),
            }
        }
        for (view, spread) in spreads {
            let mean: i64 =
                spread.iter().map(|&(value, share)| value as f64 * share).sum::<f64>().floor() as i64;
            candidates.push((
                view,
                mean,
                spread.iter().filter(|part| part.0 > mean).map(|part| part.1).sum(),
            ));
        }
        candidates
    }
}

impl Solver {
    /// Changes between rounding and diving, if that is due. Says whether the search must start again.
    pub(super) fn change_spell(&mut self) -> bool {
        let Some(relaxation) = self.relaxation.as_mut().filter(|own| self.steps >= own.dive.spell_end) else {
            return false;
        };
        let (dive, columns): (&mut Dive, usize) =
            (&mut relaxation.dive, relaxation.views.len().max(FEW_COLUMNS));
        (dive.is_rounding, dive.spells) = (!dive.is_rounding, dive.spells + 1);
        let share: f64 = if dive.is_rounding { ROUNDING_SHARE } else { 1.0 };
        let length: f64 = FIRST_SPELL * SPELL_GROWTH.powi(dive.spells) * share * columns as f64;
        dive.spell_end = self.steps.saturating_add(length as u64);
        self.trail.level() > self.schedule.assumed
    }

    /// Has the search try the relaxation's values first, and the orders that they suggest.
    fn lean_to_relaxation(&mut self) {
        let Some(relaxation) = &self.relaxation else { return };
        let mut values: Vec<Option<f64>> = vec![None; self.variables()];
        for (column, view) in relaxation.views.iter().enumerate() {
            values[view.variable()] = Some(relaxation.program.value(column));
        }
        for (indicator, &(owner, value)) in &relaxation.owners {
            let share: f64 =
                values[indicator.variable()].filter(|_| relaxation.value(owner).is_none()).unwrap_or(0.0);
            *values[owner.variable()].get_or_insert(0.0) += share * value as f64;
        }
        let value =
            |view: View| values[view.variable()].map(|value| if view.is_negation() { -value } else { value });
        for view in (0..self.variables()).map(View::of_variable) {
            let [down, up]: [Option<f64>; 2] =
                [view, view.negated()].map(|side| self.edges.excess(side, value));
            if let Some(target) = down.zip(up).map(|(down, up)| f64::from(up < down)).or_else(|| value(view))
            {
                self.branching.aim(view, target.round() as i64);
            }
        }
        self.steps += self.variables() as u64;
    }

    /// In a dive, a bound that cuts off the relaxation's solution, if that is fractional.
    pub(super) fn dive(&mut self) -> Option<Lit> {
        let relaxation: &mut Relaxation = self.relaxation.as_mut().filter(|own| own.is_optimal())?;
        if relaxation.dive.is_rounding {
            relaxation.standing = None;
            self.lean_to_relaxation();
            return None;
        }
        let mut candidates: Vec<Candidate> = relaxation.candidates();
        candidates
            .retain(|&(view, floor, _)| (self.trail.lower(view)..self.trail.upper(view)).contains(&floor));
        self.steps += 4 * candidates.len() as u64;
        let rated = candidates.into_iter().map(|candidate| (candidate, relaxation.dive.rises(&candidate)));
        let ((view, floor, share), [down, up]) =
            rated.max_by(|(_, a), (_, b)| (a[0] * a[1]).total_cmp(&(b[0] * b[1])))?;
        let is_up: bool = up <= down;
        let distance: f64 = if is_up { 1.0 - share } else { share };
        relaxation.dive.trial = Some(Trial { view, is_up, distance, cost_before: relaxation.program.cost() });
        Some(view.at_most(floor).being(!is_up))
    }

    /// In a dive, the value that `view` has in the relaxation's solution.
    pub(super) fn relaxed_value(&self, view: View) -> Option<i64> {
        self.relaxation.as_ref().filter(|own| own.is_optimal())?.value(view).map(|value| value.round() as i64)
    }
}
