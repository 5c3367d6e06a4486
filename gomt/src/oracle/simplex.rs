//! An exact simplex over bounded columns, after Dutertre and de Moura, with a primal phase to optimize.
//!
//! Each bound carries a reason `R`, so that an infeasible row can name the bounds that clash.
//!
//! A sum that has no bound constrains nothing. So when a pivot would rewrite its row, the row is
//! put to sleep instead, and made again from the sum's terms once it is needed.

use std::collections::BTreeSet;

use crate::error::{Limits, StopReason};
use crate::value::Real;

/// After so many pivots in one call, and as many more for each row, Bland's rule takes over, which cannot cycle.
const FREE_PIVOTS: usize = 400;
const FREE_PIVOTS_PER_ROW: usize = 8;

/// An estimate that is within this share of a bound is taken to be at it.
const NEAR: f64 = 1e-7;

pub(crate) type Column = usize;

/// `real + tiny·δ` for a positive δ that is as small as need be, so that strict bounds are closed.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Delta {
    pub real: Real,
    pub tiny: Real,
}

impl Delta {
    pub fn new(real: Real, tiny: i64) -> Self {
        Self { real, tiny: tiny.into() }
    }

    pub fn scaled(&self, factor: &Real) -> Self {
        Self {
            real: &self.real * factor,
            tiny: if self.tiny.is_zero() { Real::ZERO } else { &self.tiny * factor },
        }
    }

    pub fn minus(&self, other: &Self) -> Self {
        Self { real: &self.real - &other.real, tiny: &self.tiny - &other.tiny }
    }

    fn add_scaled(&mut self, other: &Self, factor: &Real) {
        self.real += &other.real * factor;
        if !other.tiny.is_zero() {
            self.tiny += &other.tiny * factor;
        }
    }

    pub fn at(&self, delta: &Real) -> Real {
        &self.real + &self.tiny * delta
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Side {
    Lower,
    Upper,
}

impl Side {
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
    fn through(self, coefficient: &Real) -> Self {
        if coefficient.is_negative() { self.opposite() } else { self }
    }
}

/// `basic = Σ coefficient·column`, sorted by column.
struct Row {
    basic: Column,
    /// Then it has no entries, and its basic column's value is stale.
    is_asleep: bool,
    entries: Vec<(Column, Real)>,
}

impl Row {
    fn coefficient(&self, column: Column) -> Option<&Real> {
        self.entries.binary_search_by_key(&column, |entry| entry.0).ok().map(|place| &self.entries[place].1)
    }
}

pub(crate) enum Optimum {
    /// The current values are optimal.
    Reached,
    /// Moving each of these columns at this rate keeps every bound and improves for ever.
    Ray(Vec<(Column, Real)>),
    /// The work allowed ran out; the current values are feasible.
    Unfinished,
}

/// A limit and its reason, if there is one.
type Bound<R> = Option<(Delta, R)>;

pub(crate) struct Simplex<R> {
    values: Vec<Delta>,
    bounds: Vec<[Bound<R>; 2]>,
    row_of: Vec<Option<usize>>,
    /// For a sum of columns that are no sums, its terms.
    definitions: Vec<Option<Vec<(Column, Real)>>>,
    rows: Vec<Row>,
    /// The rows in which each column may occur; stale entries are removed when it is read.
    occurrences: Vec<Vec<usize>>,
    trail: Vec<(Column, Side, Bound<R>)>,
    /// Basic columns that may be out of bounds.
    suspects: BTreeSet<Column>,
    /// Entries touched so far.
    pub work: u64,
    /// It stops once `work` is past this.
    pub last_work: u64,
}

impl<R> Default for Simplex<R> {
    fn default() -> Self {
        Self {
            values: Vec::new(),
            bounds: Vec::new(),
            row_of: Vec::new(),
            definitions: Vec::new(),
            rows: Vec::new(),
            occurrences: Vec::new(),
            trail: Vec::new(),
            suspects: BTreeSet::new(),
            work: 0,
            last_work: u64::MAX,
        }
    }
}

impl<R: Copy> Simplex<R> {
    pub fn columns(&self) -> usize {
        self.values.len()
    }

    pub fn value(&self, column: Column) -> Delta {
        let Some((_, terms)) = self.sleeping(column) else { return self.values[column].clone() };
        let mut value: Delta = Delta::default();
        terms.iter().for_each(|(column, weight)| value.add_scaled(&self.values[*column], weight));
        value
    }

    /// The row and the terms of a column that is asleep.
    fn sleeping(&self, column: Column) -> Option<(usize, &[(Column, Real)])> {
        self.row_of[column].filter(|row| self.rows[*row].is_asleep).zip(self.definitions[column].as_deref())
    }

    fn wake(&mut self, column: Column) {
        if let Some((row, terms)) = self.sleeping(column) {
            let terms: Vec<(Column, Real)> = terms.to_vec();
            self.fill_row(row, &terms);
        }
    }

    pub fn add_column(&mut self, value: Real) -> Column {
        self.values.push(Delta::new(value, 0));
        self.bounds.push([None, None]);
        self.row_of.push(None);
        self.definitions.push(None);
        self.occurrences.push(Vec::new());
        self.values.len() - 1
    }

    /// A new column that always equals this sum.
    pub fn add_sum(&mut self, terms: &[(Column, Real)]) -> Column {
        let (basic, row): (Column, usize) = (self.add_column(Real::ZERO), self.rows.len());
        self.row_of[basic] = Some(row);
        self.rows.push(Row { basic, is_asleep: true, entries: Vec::new() });
        if terms.iter().all(|term| self.definitions[term.0].is_none()) {
            self.definitions[basic] = Some(terms.to_vec());
        } else {
            terms.iter().for_each(|term| self.wake(term.0));
            self.fill_row(row, terms);
        }
        basic
    }

    fn fill_row(&mut self, row: usize, terms: &[(Column, Real)]) {
        let basic: Column = self.rows[row].basic;
        let mut entries: Vec<(Column, Real)> = Vec::new();
        let mut value: Delta = Delta::default();
        for (column, weight) in terms {
            value.add_scaled(&self.values[*column], weight);
            match self.row_of[*column] {
                Some(row) => entries.extend(
                    self.rows[row]
                        .entries
                        .iter()
                        .map(|(column, coefficient)| (*column, coefficient * weight)),
                ),
                None => entries.push((*column, weight.clone())),
            }
        }
        self.work += entries.len() as u64;
        entries.sort_by_key(|entry| entry.0);
        entries.dedup_by(|next, kept| next.0 == kept.0 && (kept.1 += &next.1, true).1);
        entries.retain(|entry| !entry.1.is_zero());
        entries.iter().for_each(|entry| self.occurrences[entry.0].push(row));
        self.values[basic] = value;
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

    fn bound(&self, column: Column, side: Side) -> Option<&(Delta, R)> {
        self.bounds[column][side as usize].as_ref()
    }

    /// Fails with the reason of the opposite bound, if the two cross.
    pub fn tighten(&mut self, column: Column, side: Side, limit: Delta, reason: R) -> Result<(), R> {
        if self.bound(column, side).is_some_and(|old| !side.is_passed(&old.0, &limit)) {
            return Ok(());
        }
        if let Some((_, other)) =
            self.bound(column, side.opposite()).filter(|other| side.is_passed(&other.0, &limit))
        {
            return Err(*other);
        }
        self.wake(column);
        if side.is_passed(&self.values[column], &limit) {
            if self.row_of[column].is_some() {
                self.suspects.insert(column);
            } else {
                self.refresh(column, column);
                self.shift(column, &limit.minus(&self.values[column]));
            }
        }
        let old: Bound<R> = self.bounds[column][side as usize].replace((limit, reason));
        self.trail.push((column, side, old));
        Ok(())
    }

    fn violation(&self, column: Column) -> Option<Side> {
        [Side::Lower, Side::Upper].into_iter().find(|&side| {
            self.bound(column, side).is_some_and(|bound| side.is_passed(&self.values[column], &bound.0))
        })
    }

    fn has_room(&self, column: Column, side: Side) -> bool {
        self.bound(column, side).is_none_or(|bound| bound.0 != self.values[column])
    }

    /// Makes a column's list of rows exact, once those that nothing needs but `goal`'s are asleep.
    fn refresh(&mut self, column: Column, goal: Column) {
        let listed: &mut Vec<usize> = &mut self.occurrences[column];
        listed.sort_unstable();
        listed.dedup();
        listed.retain(|&row| {
            let row: &mut Row = &mut self.rows[row];
            if row.basic != goal
                && self.definitions[row.basic].is_some()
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
        self.values[column].add_scaled(change, &Real::ONE);
        self.work += self.occurrences[column].len() as u64;
        for &row in &self.occurrences[column] {
            let row: &Row = &self.rows[row];
            self.values[row.basic].add_scaled(change, row.coefficient(column).unwrap_or(&Real::ZERO));
            if self.violation(row.basic).is_some() {
                self.suspects.insert(row.basic);
            }
        }
    }

    /// Makes `entering`, whose list of rows is exact, the basic column of `row`.
    fn pivot(&mut self, row: usize, entering: Column) {
        let leaving: Column = self.rows[row].basic;
        let inverse: Real = self.rows[row].coefficient(entering).map_or(Real::ONE, Real::reciprocal);
        let factor: Real = -&inverse;
        let old: Vec<(Column, Real)> = std::mem::take(&mut self.rows[row].entries);
        let mut solved: Vec<(Column, Real)> = old
            .into_iter()
            .filter(|entry| entry.0 != entering)
            .map(|(column, coefficient)| (column, coefficient * &factor))
            .collect();
        solved.insert(solved.partition_point(|entry| entry.0 < leaving), (leaving, inverse));
        let mut merged: Vec<(Column, Real)> = Vec::new();
        for other in std::mem::take(&mut self.occurrences[entering]).into_iter().filter(|&other| other != row)
        {
            let weight: Real = self.rows[other].coefficient(entering).cloned().unwrap_or_default();
            let mut kept = self.rows[other].entries.drain(..).filter(|entry| entry.0 != entering).peekable();
            for (column, coefficient) in &solved {
                merged.extend(std::iter::from_fn(|| kept.next_if(|entry| entry.0 < *column)));
                let mut total: Real = coefficient * &weight;
                match kept.next_if(|entry| entry.0 == *column) {
                    Some(entry) => total += entry.1,
                    None => self.occurrences[*column].push(other),
                }
                if !total.is_zero() {
                    merged.push((*column, total));
                }
            }
            merged.extend(kept);
            self.work += merged.len() as u64;
            std::mem::swap(&mut self.rows[other].entries, &mut merged);
        }
        self.occurrences[leaving].push(row);
        self.work += solved.len() as u64;
        self.rows[row] = Row { basic: entering, is_asleep: false, entries: solved };
        (self.row_of[entering], self.row_of[leaving]) = (Some(row), None);
        self.suspects.remove(&leaving);
        self.suspects.insert(entering);
    }

    /// Goes to the vertex that these approximate values are near, which saves most of the pivots that
    /// finding it would take. Values that are missing or far off only make it a poorer start.
    pub fn approach(&mut self, estimate: impl Fn(Column) -> Option<f64>, limits: &Limits) {
        let total = |terms: &Vec<(Column, Real)>| {
            terms.iter().map(|term| Some(estimate(term.0)? * term.1.to_f64())).sum()
        };
        let target =
            |column: Column| self.definitions[column].as_ref().map_or_else(|| estimate(column), total);
        // The bound that each column is at, or with the inner `None` that it is at none.
        let places: Vec<Option<Option<Delta>>> = (0..self.columns())
            .map(|column| {
                let target: f64 = target(column)?;
                let is_near =
                    |limit: &&Delta| (limit.real.to_f64() - target).abs() <= NEAR * (1.0 + target.abs());
                Some(self.bounds[column].iter().flatten().map(|bound| &bound.0).find(is_near).cloned())
            })
            .collect();
        for column in (0..self.columns()).filter(|column| places[*column] == Some(None)) {
            if self.row_of[column].is_none() && limits.check().is_ok() {
                self.refresh(column, column);
                let rows = self.occurrences[column]
                    .iter()
                    .copied()
                    .filter(|row| matches!(places[self.rows[*row].basic], Some(Some(_))));
                rows.min_by_key(|row| self.rows[*row].entries.len())
                    .into_iter()
                    .for_each(|row| self.pivot(row, column));
            }
        }
        for (column, place) in places.into_iter().enumerate() {
            if let Some(limit) =
                place.flatten().filter(|limit| self.row_of[column].is_none() && *limit != self.values[column])
            {
                self.refresh(column, column);
                self.shift(column, &limit.minus(&self.values[column]));
            }
        }
    }

    /// Whether [`repair`](Self::repair) has done all the work that it may.
    pub fn is_spent(&self) -> bool {
        self.work > self.last_work
    }

    /// Brings every column within its bounds, or gives the reasons of bounds that clash, unless it
    /// [`is_spent`](Self::is_spent) first.
    pub fn repair(&mut self, limits: &Limits) -> Result<Option<Vec<R>>, StopReason> {
        let mut pivots: usize = 0;
        while let Some(&basic) = self.suspects.first().filter(|_| !self.is_spent()) {
            let (Some(row), Some(passed)) = (self.row_of[basic], self.violation(basic)) else {
                self.suspects.remove(&basic);
                continue;
            };
            limits.check()?;
            pivots += 1;
            let entries: &[(Column, Real)] = &self.rows[row].entries;
            let mut movable = entries.iter().filter(|(column, coefficient)| {
                self.has_room(*column, passed.opposite().through(coefficient))
            });
            // A column with few bounds and few rows stays out of the way, and keeps the rows sparse.
            let cost = |entry: &&(Column, Real)| {
                (self.bounds[entry.0].iter().flatten().count().min(1), self.occurrences[entry.0].len())
            };
            let may_cycle: bool = pivots > FREE_PIVOTS + FREE_PIVOTS_PER_ROW * self.rows.len();
            let Some((entering, coefficient)) =
                (if may_cycle { movable.next() } else { movable.min_by_key(cost) }).cloned()
            else {
                let blocking = entries
                    .iter()
                    .map(|(column, coefficient)| (*column, passed.opposite().through(coefficient)));
                return Ok(Some(
                    blocking
                        .chain([(basic, passed)])
                        .filter_map(|(column, side)| Some(self.bound(column, side)?.1))
                        .collect(),
                ));
            };
            let gap: Delta =
                self.bound(basic, passed).map(|bound| bound.0.minus(&self.values[basic])).unwrap_or_default();
            self.refresh(entering, basic);
            self.shift(entering, &gap.scaled(&coefficient.reciprocal()));
            self.pivot(row, entering);
        }
        Ok(None)
    }

    /// From feasible values, pushes `goal` toward `side` as far as `allowance` more work will.
    pub fn optimize(
        &mut self,
        goal: Column,
        side: Side,
        allowance: u64,
        limits: &Limits,
    ) -> Result<Optimum, StopReason> {
        let end: u64 = self.work.saturating_add(allowance);
        // Without a pivot the goal's row stays the same, so the scan goes on from where it was.
        let mut from: usize = 0;
        self.wake(goal);
        while self.work < end {
            limits.check()?;
            let own: [(Column, Real); 1] = [(goal, Real::ONE)];
            let entries: &[(Column, Real)] = self.row_of[goal].map_or(&own, |row| &self.rows[row].entries);
            let Some(place) = (from..entries.len())
                .find(|&place| self.has_room(entries[place].0, side.through(&entries[place].1)))
            else {
                return Ok(Optimum::Reached);
            };
            let (entering, toward): (Column, Side) = (entries[place].0, side.through(&entries[place].1));
            let sign: Real = if toward == Side::Upper { Real::ONE } else { -Real::ONE };
            self.refresh(entering, goal);
            let moved = self.occurrences[entering].iter().filter_map(|&row| {
                Some((self.rows[row].basic, self.rows[row].coefficient(entering)? * &sign))
            });
            let rates: Vec<(Column, Real)> = moved.chain([(entering, sign.clone())]).collect();
            let room = |(column, rate): &(Column, Real)| {
                let bound: &Delta = &self.bound(*column, Side::Upper.through(rate))?.0;
                Some((
                    bound.minus(&self.values[*column]).scaled(&rate.reciprocal()),
                    *column != entering,
                    *column,
                ))
            };
            let Some((distance, _, blocker)) = rates.iter().filter_map(room).min() else {
                return Ok(Optimum::Ray(rates));
            };
            self.shift(entering, &distance.scaled(&sign));
            from = place + 1;
            if let Some(row) = self.row_of[blocker] {
                self.pivot(row, entering);
                from = 0;
            }
        }
        Ok(Optimum::Unfinished)
    }

    /// A δ at which the current values keep every bound.
    pub fn small_enough(&self) -> Real {
        let mut delta: Real = Real::ONE;
        for (value, [lower, upper]) in self.values.iter().zip(&self.bounds) {
            let slacks = lower
                .iter()
                .map(|bound| value.minus(&bound.0))
                .chain(upper.iter().map(|bound| bound.0.minus(value)));
            for slack in slacks.filter(|slack| slack.tiny.is_negative() && slack.real.is_positive()) {
                delta = delta.min(slack.real / -slack.tiny);
            }
        }
        delta
    }
}
