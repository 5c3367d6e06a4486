//! Presolve in exact arithmetic, after Achterberg et al., "Presolve reductions in mixed integer programming".
//!
//! For each solution there stays one that costs no more, and a column that stays keeps its meaning. Floats only
//! say where a reduction is worth trying.

mod columns;
mod postsolve;
mod rows;

pub(super) use postsolve::{Fate, Postsolve};

use crate::lp::{Column, Program, Row};
use crate::{Budget, Rational, Ticks};
use postsolve::Removal;

/// Later rounds mostly creep along bounds.
const MOST_ROUNDS: usize = 25;

/// The program has no solution.
pub(super) struct Infeasible;

struct Presolve {
    columns: Vec<Column>,
    /// A row that is gone has no terms and no sides.
    rows: Vec<Row>,
    /// The columns' bounds, roughly.
    ranges: Vec<(f64, f64)>,
    /// Includes each row that a column is in.
    occurrences: Vec<Vec<usize>>,
    is_dirty: Vec<bool>,
    is_removed: Vec<bool>,
    removals: Vec<Removal>,
    offset: Rational,
    /// Implied bounds make big-M rows tight, but hide free columns, so they come last.
    tightens_continuous: bool,
    changes: usize,
    ticks: Ticks,
}

/// The smaller program and the way back. An interrupt leaves the work done so far.
pub(super) fn presolve(program: Program, budget: &mut Budget) -> Result<(Program, Postsolve), Infeasible> {
    let mut presolve = Presolve::new(program)?;
    let has_integers = presolve.columns.iter().any(|column| column.is_integer);
    for tightens_continuous in [false].into_iter().chain(has_integers.then_some(true)) {
        presolve.tightens_continuous = tightens_continuous;
        presolve.is_dirty.fill(true);
        for round in 0..if tightens_continuous { 4 } else { MOST_ROUNDS } {
            let before = presolve.changes;
            presolve.round(round, budget)?;
            if presolve.changes == before || budget.is_interrupted() {
                break;
            }
        }
    }
    presolve.finish()
}

fn rough_range(lower: &Option<Rational>, upper: &Option<Rational>) -> (f64, f64) {
    (
        lower.as_ref().map_or(f64::NEG_INFINITY, Rational::approximate),
        upper.as_ref().map_or(f64::INFINITY, Rational::approximate),
    )
}

fn is_crossed(lower: &Option<Rational>, upper: &Option<Rational>) -> bool {
    upper.is_some() && lower > upper
}

impl Presolve {
    fn new(Program { mut columns, mut rows }: Program) -> Result<Self, Infeasible> {
        let mut occurrences = vec![Vec::new(); columns.len()];
        for (index, row) in rows.iter_mut().enumerate() {
            row.normalize();
            row.terms.iter().for_each(|term| occurrences[term.0].push(index));
        }
        for column in columns.iter_mut().filter(|column| column.is_integer) {
            column.lower = column.lower.as_ref().map(Rational::ceil);
            column.upper = column.upper.as_ref().map(Rational::floor);
        }
        if columns.iter().any(|column| is_crossed(&column.lower, &column.upper)) {
            return Err(Infeasible);
        }
        Ok(Self {
            ranges: columns.iter().map(|column| rough_range(&column.lower, &column.upper)).collect(),
            is_dirty: vec![true; rows.len()],
            is_removed: vec![false; columns.len()],
            ticks: occurrences.iter().map(|rows| 5 + 2 * rows.len() as Ticks).sum(),
            columns,
            rows,
            occurrences,
            removals: Vec::new(),
            offset: Rational::ZERO,
            tightens_continuous: false,
            changes: 0,
        })
    }

    fn round(&mut self, round: usize, budget: &mut Budget) -> Result<(), Infeasible> {
        let (rows, columns) = (self.rows.len(), self.columns.len());
        for index in 0..rows + columns {
            match index.checked_sub(rows) {
                None if std::mem::take(&mut self.is_dirty[index]) => self.reduce_row(index)?,
                Some(column) if !self.is_removed[column] => self.reduce_column(column),
                _ => {}
            }
            budget.spend(std::mem::take(&mut self.ticks));
            if budget.is_interrupted() {
                return Ok(());
            }
        }
        if round % 4 == 1 || (round == 0 && !self.tightens_continuous) {
            self.merge_parallel_rows();
        }
        Ok(())
    }

    fn is_fixed(&self, column: usize) -> bool {
        let Column { lower, upper, .. } = &self.columns[column];
        lower.is_some() && lower == upper
    }

    fn coefficient(&self, row: usize, column: usize) -> Option<&Rational> {
        let terms = &self.rows[row].terms;
        terms.binary_search_by_key(&column, |term| term.0).ok().map(|place| &terms[place].1)
    }

    fn touch(&mut self, column: usize) {
        self.ranges[column] = rough_range(&self.columns[column].lower, &self.columns[column].upper);
        self.occurrences[column].iter().for_each(|&row| self.is_dirty[row] = true);
        self.changes += 1;
    }

    /// Imposes `coefficient * column <= limit`.
    fn restrict(&mut self, index: usize, coefficient: &Rational, limit: &Rational) -> Result<(), Infeasible> {
        let (column, bound) = (&mut self.columns[index], limit / coefficient);
        if coefficient.is_positive() {
            let bound = if column.is_integer { bound.floor() } else { bound };
            if column.upper.as_ref().is_some_and(|upper| *upper <= bound) {
                return Ok(());
            }
            column.upper = Some(bound);
        } else {
            let bound = Some(if column.is_integer { bound.ceil() } else { bound });
            if column.lower >= bound {
                return Ok(());
            }
            column.lower = bound;
        }
        if is_crossed(&column.lower, &column.upper) {
            return Err(Infeasible);
        }
        self.touch(index);
        Ok(())
    }

    fn remove_row(&mut self, row: usize) -> Row {
        self.changes += 1;
        std::mem::take(&mut self.rows[row])
    }

    fn finish(mut self) -> Result<(Program, Postsolve), Infeasible> {
        (0..self.rows.len()).for_each(|row| self.drop_fixed_terms(row));
        let mut program = Program::default();
        let mut fates = Vec::with_capacity(self.columns.len());
        for (column, is_removed) in self.columns.into_iter().zip(self.is_removed) {
            fates.push(match &column.lower {
                _ if is_removed => Fate::Removed,
                Some(value) if column.lower == column.upper => {
                    self.offset += value * &column.cost;
                    Fate::Fixed(value.clone())
                }
                _ => {
                    program.columns.push(column);
                    Fate::Kept(program.columns.len() - 1)
                }
            });
        }
        for mut row in self.rows.into_iter().filter(|row| row.lower.is_some() || row.upper.is_some()) {
            if is_crossed(&row.lower, &row.upper) || (row.terms.is_empty() && !row.admits(&Rational::ZERO)) {
                return Err(Infeasible);
            }
            for (column, _) in &mut row.terms {
                if let Fate::Kept(index) = fates[*column] {
                    *column = index;
                }
            }
            if !row.terms.is_empty() {
                program.rows.push(row);
            }
        }
        Ok((program, Postsolve { fates, removals: self.removals, offset: self.offset }))
    }
}
