//! An exact simplex over bounded columns, after Dutertre and de Moura, with a primal phase to optimize.
//!
//! A sum that has no bound constrains nothing. So when a pivot would rewrite its row, the row is
//! put to sleep instead, and made again from the sum's terms once it is needed.

use std::collections::BTreeSet;

use crate::model::{Delta, Lit};
use crate::{Budget, Rational};

/// After so many pivots in a row, and some more for each row, Bland's rule takes over, which cannot cycle.
const FREE_PIVOTS: usize = 400;
const FREE_PIVOTS_PER_ROW: usize = 8;

/// What an operation on two fractions takes.
const TICKS_PER_ENTRY: usize = 3;

pub(super) type Column = usize;

/// A weighted sum of columns, in order.
pub(super) type Entries = Vec<(Column, Rational)>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Lower,
    Upper,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Lower, Self::Upper];

    pub fn upper_if(is_upper: bool) -> Self {
        if is_upper { Self::Upper } else { Self::Lower }
    }

    pub fn opposite(self) -> Self {
        Self::upper_if(self == Self::Lower)
    }

    /// Whether `value` is past `limit` on this side.
    pub fn is_passed(self, value: &Delta, limit: &Delta) -> bool {
        if self == Self::Upper { value > limit } else { value < limit }
    }

    /// The side toward which a column must move so that its row moves toward this one.
    pub fn through(self, coefficient: &Rational) -> Self {
        if coefficient.is_negative() { self.opposite() } else { self }
    }
}

/// `basic = Σ entries`.
struct Row {
    basic: Column,
    /// Then it has no entries, and its basic column's value is stale.
    is_asleep: bool,
    entries: Entries,
}

impl Row {
    fn coefficient(&self, column: Column) -> Option<&Rational> {
        self.entries.binary_search_by_key(&column, |entry| entry.0).ok().map(|place| &self.entries[place].1)
    }
}

/// Adds `weight` times `terms` to the entries that there are, and leaves those of other columns in `fill`.
fn add_to_known(entries: &mut Entries, terms: &Entries, weight: &Rational, fill: &mut Entries) {
    let (mut place, mut has_zero) = (0, false);
    for (column, coefficient) in terms {
        place += entries[place..].iter().take_while(|entry| entry.0 < *column).count();
        match entries.get_mut(place).filter(|entry| entry.0 == *column) {
            Some(entry) => {
                entry.1.add_product(coefficient, weight);
                has_zero |= entry.1.is_zero();
            }
            None => fill.push((*column, coefficient * weight)),
        }
    }
    if has_zero {
        entries.retain(|entry| !entry.1.is_zero());
    }
}

/// Moves `fill` into the entries, from the back, so that those before its first stay where they are.
fn merge(entries: &mut Entries, fill: &mut Entries) {
    let mut unmoved = entries.len();
    entries.resize(unmoved + fill.len(), (0, Rational::ZERO));
    while let Some(new) = fill.pop() {
        while unmoved > 0 && entries[unmoved - 1].0 > new.0 {
            entries.swap(unmoved - 1, unmoved + fill.len());
            unmoved -= 1;
        }
        entries[unmoved + fill.len()] = new;
    }
}

/// How far the primal simplex got.
pub(crate) enum Optimum {
    /// The current values are optimal, with this cost.
    Reached(Delta),
    Unbounded,
    /// The budget is over; the current values are feasible.
    Unfinished,
}

pub(super) enum Repair {
    Done,
    /// The reasons of bounds that clash.
    Clash(Vec<Lit>),
    Unfinished,
}

/// A limit and its reason, if there is one.
type Bound = Option<(Delta, Lit)>;

#[derive(Default)]
pub(super) struct Tableau {
    values: Vec<Delta>,
    bounds: Vec<[Bound; 2]>,
    row_of: Vec<Option<usize>>,
    /// For a sum, its terms, which are no sums. Empty for other columns.
    definitions: Vec<Entries>,
    rows: Vec<Row>,
    /// The rows in which each column may occur; stale entries are removed when it is read.
    occurrences: Vec<Vec<usize>>,
    trail: Vec<(Column, Side, Bound)>,
    /// Basic columns that may be out of bounds.
    suspects: BTreeSet<Column>,
    /// Since the values were last feasible, or shown not to be.
    pivots: usize,
    /// Entries touched since ticks were last counted.
    work: usize,
}

impl Tableau {
    pub fn columns(&self) -> usize {
        self.values.len()
    }

    pub fn definition(&self, column: Column) -> &[(Column, Rational)] {
        &self.definitions[column]
    }

    pub fn value(&self, column: Column) -> Delta {
        if self.sleeping_row(column).is_none() {
            return self.values[column].clone();
        }
        let mut value = Delta::default();
        self.definitions[column]
            .iter()
            .for_each(|(column, weight)| value.add_scaled(&self.values[*column], weight));
        value
    }

    fn sleeping_row(&self, column: Column) -> Option<usize> {
        self.row_of[column].filter(|&row| self.rows[row].is_asleep)
    }

    pub fn add_column(&mut self) -> Column {
        self.values.push(Delta::default());
        self.bounds.push([None, None]);
        self.row_of.push(None);
        self.definitions.push(Vec::new());
        self.occurrences.push(Vec::new());
        self.values.len() - 1
    }

    /// A new column that always equals this sum of columns that are no sums.
    pub fn add_sum(&mut self, terms: Entries) -> Column {
        let basic = self.add_column();
        (self.row_of[basic], self.definitions[basic]) = (Some(self.rows.len()), terms);
        self.rows.push(Row { basic, is_asleep: true, entries: Vec::new() });
        basic
    }

    fn wake(&mut self, basic: Column) {
        let Some(row) = self.sleeping_row(basic) else { return };
        self.values[basic] = self.value(basic);
        let mut entries = Entries::new();
        for (column, weight) in &self.definitions[basic] {
            match self.row_of[*column] {
                Some(row) => {
                    entries.extend(self.rows[row].entries.iter().map(|(own, factor)| (*own, factor * weight)))
                }
                None => entries.push((*column, weight.clone())),
            }
        }
        self.work += entries.len() + 2;
        entries.sort_by_key(|entry| entry.0);
        entries.dedup_by(|next, kept| {
            if next.0 == kept.0 {
                kept.1 += &next.1;
            }
            next.0 == kept.0
        });
        entries.retain(|entry| !entry.1.is_zero());
        entries.iter().for_each(|entry| self.occurrences[entry.0].push(row));
        self.rows[row] = Row { basic, is_asleep: false, entries };
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    /// Takes back the bounds set since `mark`. The values stay, as a warm start.
    pub fn undo_to(&mut self, mark: usize) {
        for (column, side, old) in self.trail.drain(mark..).rev() {
            self.bounds[column][side as usize] = old;
        }
    }

    pub fn bound(&self, column: Column, side: Side) -> Option<&(Delta, Lit)> {
        self.bounds[column][side as usize].as_ref()
    }

    /// Says whether the bound is new. Fails with the reason of the opposite bound, if the two cross.
    pub fn tighten(&mut self, column: Column, side: Side, limit: &Delta, reason: Lit) -> Result<bool, Lit> {
        if self.bound(column, side).is_some_and(|old| !side.is_passed(&old.0, limit)) {
            return Ok(false);
        } else if let Some(other) =
            self.bound(column, side.opposite()).filter(|other| side.is_passed(&other.0, limit))
        {
            return Err(other.1);
        }
        let old = self.bounds[column][side as usize].replace((limit.clone(), reason));
        self.trail.push((column, side, old));
        // Nothing moves until the next repair, which a conflict among the clauses may make needless.
        self.suspects.insert(column);
        Ok(true)
    }

    fn violation(&self, column: Column) -> Option<Side> {
        let is_violated = |&side: &Side| {
            self.bound(column, side).is_some_and(|own| side.is_passed(&self.values[column], &own.0))
        };
        Side::BOTH.into_iter().find(is_violated)
    }

    fn has_room(&self, column: Column, side: Side) -> bool {
        self.bound(column, side).is_none_or(|bound| bound.0 != self.values[column])
    }

    /// Makes a column's list of rows exact, once those that nothing needs but `goal`'s are asleep.
    fn refresh(&mut self, column: Column, goal: Column) {
        let listed = &mut self.occurrences[column];
        self.work += listed.len() / 2;
        listed.sort_unstable();
        listed.dedup();
        listed.retain(|&row| {
            let row = &mut self.rows[row];
            if row.basic != goal
                && !self.definitions[row.basic].is_empty()
                && matches!(self.bounds[row.basic], [None, None])
            {
                row.is_asleep = true;
                row.entries.clear();
            }
            row.coefficient(column).is_some()
        });
    }

    /// Moves a column that is not basic and whose list of rows is exact, and the basic ones with it.
    fn shift(&mut self, column: Column, change: &Delta) {
        self.values[column].add_scaled(change, &Rational::ONE);
        self.work += self.occurrences[column].len();
        for &row in &self.occurrences[column] {
            let row = &self.rows[row];
            self.values[row.basic].add_scaled(change, row.coefficient(column).unwrap_or(&Rational::ZERO));
            if self.violation(row.basic).is_some() {
                self.suspects.insert(row.basic);
            }
        }
    }

    /// Makes `entering`, whose list of rows is exact, the basic column of `row`.
    fn pivot(&mut self, row: usize, entering: Column) {
        let leaving = self.rows[row].basic;
        let inverse = self.rows[row].coefficient(entering).map_or(Rational::ONE, Rational::recip);
        let factor = -&inverse;
        let mut solved = std::mem::take(&mut self.rows[row].entries);
        solved.retain(|entry| entry.0 != entering);
        solved.iter_mut().for_each(|entry| entry.1 *= &factor);
        solved.insert(solved.partition_point(|entry| entry.0 < leaving), (leaving, inverse));
        let mut fill = Entries::new();
        for other in std::mem::take(&mut self.occurrences[entering]).into_iter().filter(|&other| other != row)
        {
            let entries = &mut self.rows[other].entries;
            let Ok(place) = entries.binary_search_by_key(&entering, |entry| entry.0) else { continue };
            let weight = entries.remove(place).1;
            add_to_known(entries, &solved, &weight, &mut fill);
            fill.iter().for_each(|entry| self.occurrences[entry.0].push(other));
            merge(entries, &mut fill);
            self.work += if weight.as_small().is_some() { 1 } else { 20 } * solved.len() + entries.len() / 4;
        }
        self.occurrences[leaving].push(row);
        self.work += solved.len();
        self.rows[row] = Row { basic: entering, is_asleep: false, entries: solved };
        (self.row_of[entering], self.row_of[leaving]) = (Some(row), None);
        self.suspects.remove(&leaving);
        self.suspects.insert(entering);
    }

    fn is_over(&mut self, budget: &mut Budget<'_>) -> bool {
        budget.spend((TICKS_PER_ENTRY * std::mem::take(&mut self.work) + 1) as u64);
        budget.is_over()
    }

    /// Wakes the sums that have got bounds, and brings the columns that are not basic within theirs.
    fn take_new_bounds(&mut self) {
        for column in Vec::from_iter(self.suspects.iter().copied()) {
            if !matches!(self.bounds[column], [None, None]) {
                self.wake(column);
            }
            let passed = self.violation(column).filter(|_| self.row_of[column].is_none());
            if let Some(change) =
                passed.and_then(|side| Some(self.bound(column, side)?.0.minus(&self.values[column])))
            {
                self.refresh(column, column);
                self.shift(column, &change);
            }
            self.work += 1;
        }
    }

    /// Brings every column within its bounds.
    pub fn repair(&mut self, budget: &mut Budget<'_>) -> Repair {
        self.take_new_bounds();
        while let Some(&basic) = self.suspects.first() {
            let (Some(row), Some(passed)) = (self.row_of[basic], self.violation(basic)) else {
                self.suspects.remove(&basic);
                continue;
            };
            if self.is_over(budget) {
                return Repair::Unfinished;
            }
            self.pivots += 1;
            let entries = &self.rows[row].entries;
            let toward = |coefficient: &Rational| passed.opposite().through(coefficient);
            let mut movable =
                entries.iter().filter(|(column, coefficient)| self.has_room(*column, toward(coefficient)));
            // A column with few bounds and few rows stays out of the way, and keeps the rows sparse.
            let cost = |entry: &&(Column, Rational)| {
                (self.bounds[entry.0].iter().any(Option::is_some), self.occurrences[entry.0].len())
            };
            let may_cycle = self.pivots > FREE_PIVOTS + FREE_PIVOTS_PER_ROW * self.rows.len();
            let Some((entering, coefficient)) =
                (if may_cycle { movable.next() } else { movable.min_by_key(cost) }).cloned()
            else {
                let blocking = entries.iter().map(|(column, coefficient)| (*column, toward(coefficient)));
                let reasons = blocking
                    .chain([(basic, passed)])
                    .filter_map(|(column, side)| Some(self.bound(column, side)?.1));
                let reasons = reasons.collect();
                self.pivots = 0;
                return Repair::Clash(reasons);
            };
            let gap =
                self.bound(basic, passed).map(|bound| bound.0.minus(&self.values[basic])).unwrap_or_default();
            self.refresh(entering, basic);
            self.shift(entering, &gap.scaled(&coefficient.recip()));
            self.pivot(row, entering);
        }
        self.pivots = 0;
        self.is_over(budget);
        Repair::Done
    }

    /// From feasible values, pushes `goal` toward `side`, by Bland's rule.
    pub fn optimize(&mut self, goal: Column, side: Side, budget: &mut Budget<'_>) -> Optimum {
        // Without a pivot the goal's row stays the same, so the scan goes on from where it was.
        let mut from = 0;
        self.wake(goal);
        while !self.is_over(budget) {
            let own = [(goal, Rational::ONE)];
            let entries = self.row_of[goal].map_or(own.as_slice(), |row| &self.rows[row].entries);
            let is_movable =
                |&place: &usize| self.has_room(entries[place].0, side.through(&entries[place].1));
            let Some(place) = (from..entries.len()).find(is_movable) else {
                return Optimum::Reached(self.values[goal].clone());
            };
            let (entering, toward) = (entries[place].0, side.through(&entries[place].1));
            let sign = if toward == Side::Upper { Rational::ONE } else { -Rational::ONE };
            self.refresh(entering, goal);
            let rows = self.occurrences[entering].iter().map(|&row| &self.rows[row]);
            let rates = rows.filter_map(|row| Some((row.basic, row.coefficient(entering)? * &sign)));
            let room = |(column, rate): (Column, Rational)| {
                let bound = &self.bound(column, Side::Upper.through(&rate))?.0;
                Some((bound.minus(&self.values[column]).scaled(&rate.recip()), column != entering, column))
            };
            let Some((distance, _, blocker)) = rates.chain([(entering, sign.clone())]).filter_map(room).min()
            else {
                return Optimum::Unbounded;
            };
            self.shift(entering, &distance.scaled(&sign));
            from = place + 1;
            if let Some(row) = self.row_of[blocker] {
                self.pivot(row, entering);
                from = 0;
            }
        }
        Optimum::Unfinished
    }

    /// A δ at which the current values keep every bound.
    pub fn small_enough(&self) -> Rational {
        let mut delta = Rational::ONE;
        for (value, [lower, upper]) in self.values.iter().zip(&self.bounds) {
            let above = lower.iter().map(|bound| value.minus(&bound.0));
            let slacks = above.chain(upper.iter().map(|bound| bound.0.minus(value)));
            for slack in slacks.filter(|slack| slack.tiny.is_negative() && slack.real.is_positive()) {
                delta = delta.min(slack.real / -slack.tiny);
            }
        }
        delta
    }
}
