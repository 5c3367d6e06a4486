//! Local search that is driven by violations: feasibility jump (Luteberget and Sartor), with the
//! objective as one more row, as in ViolationLS (Davies, Didier and Perron).
//!
//! A move sets one variable to the value that most lessens the weighted violation. Where no move
//! does, the violated rows gain weight. A literal for a value moves with its variable.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::searcher::Searcher;
use super::{Progress, Worker};
use crate::Budget;
use crate::model::{Affine, Constraint, Linear, Lit, Model, Role, Solution, Var};
use crate::shared::Shared;

/// So many variables of a violated row are tried, or of the objective, and so many values of each.
const SAMPLED_VARIABLES: usize = 12;
const SAMPLED_COSTS: usize = 50;
const SAMPLED_VALUES: usize = 8;

/// A variable that has moved rests for at least so many steps, and at most twice as many.
const TENURE: u64 = 3;

/// After so many steps with no solution, the weights are forgotten.
const STEPS_PER_RESTART: u64 = 200_000;

/// Numbers are kept below this, so that floats hold them well enough to steer by.
const RANGE: i64 = 1 << 40;

/// What a variable adds to a row.
#[derive(Clone, Copy)]
enum Term {
    Times(f64),
    /// This much where it has the value.
    If(i64, f64),
    /// This much where it is at most the value.
    UpTo(i64, f64),
}

impl Term {
    #[inline]
    fn at(self, value: i64) -> f64 {
        match self {
            Self::Times(weight) => weight * value as f64,
            Self::If(own, amount) => f64::from(value == own) * amount,
            Self::UpTo(own, amount) => f64::from(value <= own) * amount,
        }
    }
}

/// It holds if its excess is not positive.
struct Row {
    excess: f64,
    weight: f64,
    /// What one step of weight adds: less for rows with great coefficients.
    unit: f64,
    /// Its place among the violated rows, if it is one.
    place: Option<u32>,
}

#[derive(Default)]
struct State {
    rows: Vec<Row>,
    members: Vec<Vec<(u32, Term)>>,
    /// By variable: its terms, in order of row.
    columns: Vec<Vec<(u32, Term)>>,
    values: Vec<i64>,
    ranges: Vec<(i64, i64)>,
    rests_until: Vec<u64>,
    violated: Vec<u32>,
    /// For each Boolean that stands for a value: the number that is 0 exactly where its literal holds.
    derived: FxHashMap<Var, (Lit, Affine)>,
    steps: u64,
    /// If there has been a solution that is not yet offered: each variable that has moved since, with its value before.
    moves: Option<Vec<(usize, i64)>>,
}

/// The first row is the objective's.
const OBJECTIVE: u32 = 0;

impl State {
    fn new(shared: &Shared) -> Option<Self> {
        let (model, bounds) = (&shared.problem.model, shared.problem.model.bounds());
        let range = |index| {
            (bounds.lower(Var::at_index(index)).max(-RANGE), bounds.upper(Var::at_index(index)).min(RANGE))
        };
        let ranges: Vec<(i64, i64)> = (0..bounds.count()).map(range).collect();
        ranges.iter().all(|range| range.0 <= range.1).then_some(())?;
        let mut state = Self {
            columns: vec![Vec::new(); ranges.len()],
            values: ranges.iter().map(|range| 0.clamp(range.0, range.1)).collect(),
            rests_until: vec![0; ranges.len()],
            ranges,
            ..Self::default()
        };
        let values = || {
            model.constraints().iter().filter_map(|own| {
                if let Constraint::Value(lit, number) = own { Some((*lit, *number)) } else { None }
            })
        };
        for (lit, number) in
            values().filter(|(lit, number)| bounds.width(lit.var) == 1 && bounds.width(number.var) > 1)
        {
            state.derived.entry(lit.var.positive()).or_insert((lit, number));
        }
        state.add_linear(&Linear::new(shared.problem.whole.as_ref()?.terms.clone(), 0), model);
        for (lit, number) in values() {
            if state.derived.get(&lit.var.positive()) != Some(&(lit, number)) {
                let is_zero = |amount: f64| {
                    (number.var.positive(), Term::If(-number.offset * number.var.sign(), amount))
                };
                for (sign, lit) in [(1.0, lit), (-1.0, !lit)] {
                    let (var, term, constant) = state.indicator(lit, -1.0);
                    state.add_row(vec![is_zero(sign), (var, term)], constant + f64::from(sign < 0.0), 1.0);
                }
            }
        }
        model.clauses().for_each(|clause| state.add_clause(clause));
        for constraint in model.constraints() {
            match constraint {
                Constraint::Linear(linear) if linear.role != Role::Redundant => {
                    state.add_linear(linear, model)
                }
                Constraint::Element(own) => {
                    state.add_clause(&Vec::from_iter(own.cases.iter().map(|case| case.0)));
                    own.cases.iter().for_each(|&(lit, entry)| {
                        state.add_linear(&Linear::precedence(entry, own.result).only_if(lit), model)
                    });
                }
                _ => {}
            }
        }
        Some(state)
    }

    /// A term and a constant that together are `amount` where the literal holds, and else 0.
    fn indicator(&self, lit: Lit, amount: f64) -> (Var, Term, f64) {
        let (var, make, value, is_same): (_, fn(_, _) -> Term, _, _) =
            match self.derived.get(&lit.var.positive()) {
                Some(&(own, number)) => {
                    (number.var.positive(), Term::If, -number.offset * number.var.sign(), own.var == lit.var)
                }
                None => (lit.var.positive(), Term::UpTo, (!lit.positive()).bound, !lit.var.is_negation()),
            };
        if is_same { (var, make(value, amount), 0.0) } else { (var, make(value, -amount), amount) }
    }

    fn add_clause(&mut self, clause: &[Lit]) {
        let ones: Vec<(Var, Term, f64)> = clause.iter().map(|&lit| self.indicator(lit, -1.0)).collect();
        self.add_row(
            ones.iter().map(|one| (one.0, one.1)).collect(),
            1.0 + ones.iter().map(|one| one.2).sum::<f64>(),
            1.0,
        );
    }

    fn add_linear(&mut self, linear: &Linear, model: &Model) {
        let (mut terms, mut constant, mut greatest) = (Vec::new(), -linear.most as f64, 0.0);
        for &(var, weight) in &linear.terms {
            let (low, high) = self.ranges[var.index()];
            greatest += weight as f64 * if var.is_negation() { -low } else { high } as f64;
            if self.derived.contains_key(&var.positive()) {
                let least = model.bounds().lower(var);
                let (var, term, rest) = self.indicator(var.at_least(least + 1), weight as f64);
                terms.push((var, term));
                constant += rest + least as f64 * weight as f64;
            } else {
                terms.push((var.positive(), Term::Times((weight * var.sign()) as f64)));
            }
        }
        if linear.guard != Lit::TRUE {
            let (var, term, rest) = self.indicator(!linear.guard, (linear.most as f64 - greatest).min(0.0));
            terms.push((var, term));
            constant += rest;
        }
        let total: f64 = linear.terms.iter().map(|term| term.1 as f64).sum();
        self.add_row(terms, constant, linear.terms.len() as f64 / total.max(1.0));
    }

    fn add_row(&mut self, terms: Vec<(Var, Term)>, constant: f64, unit: f64) {
        let row = self.rows.len() as u32;
        let excess =
            constant + terms.iter().map(|(var, term)| term.at(self.values[var.index()])).sum::<f64>();
        self.rows.push(Row { excess: 0.0, weight: unit, unit, place: None });
        self.shift(row, excess);
        terms.iter().for_each(|&(var, term)| self.columns[var.index()].push((row, term)));
        let movable = terms.into_iter().filter(|term| term.0.index() != 0);
        self.members.push(movable.map(|(var, term)| (var.index() as u32, term)).collect());
    }

    #[inline]
    fn shift(&mut self, id: u32, change: f64) {
        let row = &mut self.rows[id as usize];
        row.excess += change;
        match (row.excess > 0.5, row.place) {
            (true, None) => {
                row.place = Some(self.violated.len() as u32);
                self.violated.push(id);
            }
            (false, Some(place)) => {
                row.place = None;
                self.violated.swap_remove(place as usize);
                if let Some(&moved) = self.violated.get(place as usize) {
                    self.rows[moved as usize].place = Some(place);
                }
            }
            _ => {}
        }
    }

    fn assign(&mut self, var: usize, value: i64) -> usize {
        let old = std::mem::replace(&mut self.values[var], value);
        for place in 0..self.columns[var].len() {
            let (row, term) = self.columns[var][place];
            self.shift(row, term.at(value) - term.at(old));
        }
        self.columns[var].len()
    }

    /// By how much the move would lessen the weighted violation. The objective counts even where it is met.
    fn gain(&self, var: usize, value: i64) -> f64 {
        let old = self.values[var];
        let of_row = |terms: &[(u32, Term)]| {
            let (row, change) = (
                &self.rows[terms[0].0 as usize],
                terms.iter().map(|own| own.1.at(value) - own.1.at(old)).sum::<f64>(),
            );
            row.weight
                * if terms[0].0 == OBJECTIVE {
                    -change
                } else {
                    row.excess.max(0.0) - (row.excess + change).max(0.0)
                }
        };
        self.columns[var].chunk_by(|a, b| a.0 == b.0).map(of_row).sum()
    }

    /// Values of the term's variable that make it less, the one that just meets the row among them.
    fn remedies(&self, var: usize, term: Term, excess: f64, rng: &mut Rng, into: &mut Vec<i64>) {
        let (old, (low, high)) = (self.values[var], self.ranges[var]);
        into.clear();
        match term {
            _ if high - low < SAMPLED_VALUES as i64 => into.extend(low..=high),
            Term::Times(weight) => into.extend(
                [(excess / weight.abs()).ceil().min(RANGE as f64) as i64, 1]
                    .map(|step| old - step * weight.signum() as i64),
            ),
            Term::UpTo(bound, _) => into.extend([bound, bound + 1]),
            Term::If(value, amount) if amount < 0.0 => into.push(value),
            Term::If(..) => into.extend((0..SAMPLED_VALUES).map(|_| rng.i64(low..=high))),
        }
        into.iter_mut().for_each(|value| *value = (*value).clamp(low, high));
        into.retain(|&value| term.at(value) < term.at(old));
    }

    /// Mends a violated row as well as it can. Says how much work that was.
    fn step(&mut self, rng: &mut Rng, values: &mut Vec<i64>) -> usize {
        self.steps += 1;
        // The objective comes first, so the search stays among values that would be better (Gao et al., RWLS).
        let is_too_dear = self.rows[OBJECTIVE as usize].place.is_some();
        let id =
            if is_too_dear { OBJECTIVE } else { self.violated[rng.usize(..self.violated.len())] } as usize;
        let (members, mut work) = (&self.members[id], 8);
        let (mut best, mut tried): (Option<(f64, usize, i64)>, usize) = (None, 0);
        let first = rng.usize(..members.len().max(1));
        for &(var, term) in members[first..].iter().chain(&members[..first]) {
            let var = var as usize;
            self.remedies(var, term, self.rows[id].excess, rng, values);
            work += 2 + values.len() * self.columns[var].len();
            for &value in values.iter() {
                // One that is resting is a last resort.
                let gain = if self.rests_until[var] > self.steps {
                    -1e30 * rng.f64() - 1e30
                } else {
                    self.gain(var, value)
                };
                best = best.filter(|best| best.0 >= gain).or(Some((gain, var, value)));
            }
            tried += usize::from(!values.is_empty());
            if tried >= if is_too_dear { SAMPLED_COSTS } else { SAMPLED_VARIABLES } {
                break;
            }
        }
        if best.is_none_or(|best| best.0 <= 0.0) {
            let row = &mut self.rows[id];
            row.weight += row.unit;
        }
        if let Some((_, var, value)) =
            best.filter(|best| best.0 > 0.0 || self.violated.len() == 1 || is_too_dear || rng.u8(..4) == 0)
        {
            self.rests_until[var] = self.steps + TENURE + rng.u64(..=TENURE);
            self.moves.iter_mut().for_each(|moves| moves.push((var, self.values[var])));
            work += self.assign(var, value);
        }
        work
    }

    /// The values as they were before these moves.
    fn solution(&self, moves: &[(usize, i64)]) -> Solution {
        let mut solution = Solution { integers: self.values.clone(), reals: Vec::new() };
        moves.iter().rev().for_each(|&(var, value)| solution.integers[var] = value);
        for &(lit, number) in self.derived.values() {
            let lit = lit.being(solution.value(number) == 0);
            solution.set(lit.var, lit.bound);
        }
        solution
    }
}

pub(super) struct LocalSearch {
    searcher: Searcher,
    state: Option<State>,
    /// The board's version when the objective's row was last set.
    version: Option<u64>,
    last_success: u64,
    /// Values that met every row, and were no solution.
    false_alarms: u32,
}

impl LocalSearch {
    pub fn new(searcher: Searcher) -> Self {
        Self { searcher, state: None, version: None, last_success: 0, false_alarms: 0 }
    }

    /// Asks for better than the best, and goes on from that if it is another worker's.
    fn follow_board(&mut self, state: &mut State, shared: &Shared, budget: &mut Budget<'_>) {
        let best = shared.best();
        let most = best
            .as_ref()
            .and_then(|best| shared.problem.total_of(&best.solution))
            .map_or(1e15, |total| total as f64 - 1.0);
        let start =
            best.filter(|best| best.worker != self.searcher.name).map(|best| best.solution.integers.clone());
        for (var, value) in start.into_iter().flatten().enumerate() {
            if state.values[var] != value && value.abs() <= RANGE {
                budget.spend(state.assign(var, value) as u64);
            }
        }
        let total = shared.problem.total_of(&state.solution(&[])).unwrap_or(0) as f64;
        state.shift(OBJECTIVE, total - most - state.rows[OBJECTIVE as usize].excess);
        budget.spend(state.values.len() as u64 / 2);
    }
}

impl Worker for LocalSearch {
    fn name(&self) -> &'static str {
        self.searcher.name
    }

    fn work(&mut self, shared: &Shared, budget: &mut Budget<'_>) -> Result<(), Progress> {
        let size = shared.problem.model.size() as u64;
        let mut state = self
            .state
            .take()
            .or_else(|| {
                budget.spend(10 * size);
                let mut state = State::new(shared)?;
                let hinted = shared.hint.iter().map(|&(var, value)| (var.index(), value * var.sign()));
                hinted.for_each(|(var, value)| {
                    _ = state.assign(var, value.clamp(state.ranges[var].0, state.ranges[var].1))
                });
                Some(state)
            })
            .ok_or(Progress::Retired)?;
        if self.version.replace(shared.version()) != self.version {
            self.follow_board(&mut state, shared, budget);
        }
        let mut values = Vec::new();
        while !budget.is_over() {
            if state.violated.is_empty() {
                // It goes on at once, since offering each of many small gains would take longer than finding them.
                (state.moves, self.last_success) = (Some(Vec::new()), state.steps);
                state.shift(OBJECTIVE, 1.0 - state.rows[OBJECTIVE as usize].excess);
                if state.members[OBJECTIVE as usize].is_empty() {
                    break;
                }
            } else if state.steps > self.last_success + STEPS_PER_RESTART {
                state.rows.iter_mut().for_each(|row| row.weight = row.unit);
                self.last_success = state.steps;
            } else {
                budget.spend(state.step(&mut self.searcher.engine.rng, &mut values) as u64);
            }
        }
        if let Some(solution) = state.moves.take().map(|moves| state.solution(&moves)) {
            budget.spend(2 * size);
            if shared.problem.model.is_solution(&solution) {
                shared.offer(solution, self.searcher.name);
            } else {
                // A constraint that it does not know is in the way.
                (self.false_alarms, self.version) = (self.false_alarms + 1, None);
                (self.false_alarms < 3).then_some(()).ok_or(Progress::Retired)?;
            }
        }
        self.state = Some(state);
        Ok(())
    }
}
