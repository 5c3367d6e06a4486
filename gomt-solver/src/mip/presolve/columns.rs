//! The reductions that look at one column: dual fixing, implied integrality, and elimination.

use super::postsolve::Removal;
use super::rows::least_term;
use super::{Presolve, rough_range};
use crate::lp::{Column, Row};
use crate::{Rational, Ticks};

/// A column is eliminated only through a coefficient of at least this share of its row's largest.
const LEAST_PIVOT: f64 = 1e-3;
/// Looking along a longer row for each of its columns would take quadratic time, so only the first few look.
const LONG_ROW: usize = 200;

impl Presolve {
    pub(super) fn reduce_column(&mut self, column: usize) {
        if self.is_fixed(column) {
            return;
        }
        let mut rows = std::mem::take(&mut self.occurrences[column]);
        rows.sort_unstable();
        rows.dedup();
        rows.retain(|&row| self.coefficient(row, column).is_some());
        self.ticks += 10 + 5 * rows.len() as Ticks;
        self.occurrences[column].clone_from(&rows);
        if self.push_to_bound(column, &rows, true) || self.push_to_bound(column, &rows, false) {
            return;
        }
        let Column { cost, is_integer, .. } = &self.columns[column];
        if let ([row], true, false) = (&rows[..], cost.is_zero(), is_integer)
            && self.is_worth_a_look(*row, column)
        {
            return self.absorb(column, *row);
        }
        let pivots = rows.iter().copied().filter(|&row| self.rows[row].is_equation());
        if let Some(row) = pivots.min_by_key(|&row| self.rows[row].terms.len())
            && self.is_worth_a_look(row, column)
            && self.pays_to_substitute(column, row, rows.len())
        {
            return self.substitute(column, row, &rows);
        }
        if !self.columns[column].is_integer && self.is_implied_integer(column, &rows) {
            let Column { lower, upper, is_integer, .. } = &mut self.columns[column];
            let (least, most) = (lower.as_ref().map(Rational::ceil), upper.as_ref().map(Rational::floor));
            if !super::is_crossed(&least, &most) {
                (*lower, *upper, *is_integer) = (least, most, true);
                self.touch(column);
            }
        }
    }

    fn is_worth_a_look(&mut self, row: usize, column: usize) -> bool {
        let terms = &self.rows[row].terms;
        let is_special = |term: &(usize, Rational)| term.0 == column;
        let (lower, upper) = self.ranges[column];
        let is_worth = terms.len() <= LONG_ROW
            || terms[..2].iter().chain(&terms[terms.len() - 2..]).any(is_special)
            || (upper - lower).is_infinite() && terms.len() <= 10 * LONG_ROW;
        self.ticks += if is_worth { terms.len() as Ticks / 2 } else { 0 };
        is_worth
    }

    /// Dual fixing: moves a column down or up, if its cost does not object, as far as the rows let it.
    /// Returns whether the column is gone.
    fn push_to_bound(&mut self, index: usize, rows: &[usize], is_down: bool) -> bool {
        let column = &self.columns[index];
        if if is_down { column.cost.is_negative() } else { column.cost.is_positive() } {
            return false;
        }
        let meets_lower =
            |row: usize| self.coefficient(row, index).is_some_and(Rational::is_positive) == is_down;
        let side = |row: usize| if meets_lower(row) { &self.rows[row].lower } else { &self.rows[row].upper };
        let mut locks = rows.iter().copied().filter(|&row| side(row).is_some());
        match (locks.next(), locks.next(), if is_down { &column.lower } else { &column.upper }) {
            (None, _, Some(bound)) => {
                let bound = Some(bound.clone());
                (self.columns[index].lower, self.columns[index].upper) = (bound.clone(), bound);
                self.touch(index);
                true
            }
            (None, _, None) if column.cost.is_zero() => {
                let rows = rows.iter().map(|&row| self.remove_row(row)).collect();
                self.remove_column(index, rows);
                true
            }
            (Some(row), None, _) if !column.is_integer && rows.len() == 1 && !column.cost.is_zero() => {
                self.bind(index, row, if meets_lower(row) { -1.0 } else { 1.0 });
                false
            }
            _ => false,
        }
    }

    /// Makes an equation of `sign * row <= limit`, if that stops the column no later than its own bound does.
    fn bind(&mut self, column: usize, row: usize, sign: f64) {
        let Row { lower, upper, .. } = &self.rows[row];
        if lower == upper || super::is_crossed(lower, upper) || !self.is_worth_a_look(row, column) {
            return;
        }
        let (Some(limit), Some(value)) = (self.rows[row].limit(sign), self.coefficient(row, column).cloned())
        else {
            return;
        };
        // The row's least value, with the column at the bound that its cost pushes it to.
        let term = (column, value);
        if let Some(end) = self.cheap_end(&term, -sign).cloned() {
            let own = self.cheap_end(&term, sign).cloned();
            let (least, unbounded) = self.exact_least(row, sign);
            let rise = term.1 * (end - own.clone().unwrap_or_default());
            if unbounded > usize::from(own.is_none()) || least + if sign > 0.0 { rise } else { -rise } < limit
            {
                return;
            }
        }
        let side = Some(if sign > 0.0 { limit } else { -limit });
        (self.rows[row].lower, self.rows[row].upper) = (side.clone(), side);
        self.is_dirty[row] = true;
        self.changes += 1;
    }

    fn remove_column(&mut self, index: usize, rows: Vec<Row>) {
        self.removals.push(Removal { index, column: self.columns[index].clone(), rows });
        self.is_removed[index] = true;
        self.changes += 1;
    }

    /// Takes a column of no cost out of its only row, whose sides widen by its range.
    fn absorb(&mut self, index: usize, row: usize) {
        let before = self.rows[row].clone();
        let Some(coefficient) = self.coefficient(row, index).cloned() else { return };
        if super::is_crossed(&before.lower, &before.upper) {
            return;
        }
        let Column { lower, upper, .. } = &self.columns[index];
        let (least, most) = if coefficient.is_positive() { (lower, upper) } else { (upper, lower) };
        let widen = |side: &Option<Rational>, end: &Option<Rational>| {
            Some(side.as_ref()? - &coefficient * end.as_ref()?)
        };
        let row_after = &mut self.rows[row];
        (row_after.lower, row_after.upper) = (widen(&before.lower, most), widen(&before.upper, least));
        row_after.terms.retain(|term| term.0 != index);
        self.is_dirty[row] = true;
        self.remove_column(index, vec![before]);
    }

    /// Whether the rest of the row, and its sides, are whole multiples of the column's coefficient.
    fn has_whole_rest(&self, column: usize, row: usize) -> bool {
        let (Some(pivot), Row { terms, lower, upper }) = (self.coefficient(row, column), &self.rows[row])
        else {
            return false;
        };
        terms.iter().all(|term| term.0 == column || self.columns[term.0].is_integer)
            && terms
                .iter()
                .map(|term| &term.1)
                .chain(lower)
                .chain(upper)
                .all(|value| (value / pivot).is_integer())
    }

    /// An equation can force a column to be whole, and whole limits on all sides let it be.
    fn is_implied_integer(&self, column: usize, rows: &[usize]) -> bool {
        let Column { lower, upper, .. } = &self.columns[column];
        rows.iter().any(|&row| self.rows[row].is_equation() && self.has_whole_rest(column, row))
            || (lower.iter().chain(upper).all(Rational::is_integer)
                && rows.iter().all(|&row| self.has_whole_rest(column, row)))
    }

    fn pays_to_substitute(&self, column: usize, row: usize, occurrences: usize) -> bool {
        let (Some(pivot), terms) = (self.coefficient(row, column), &self.rows[row].terms) else {
            return false;
        };
        let (length, rough) = (terms.len(), pivot.approximate());
        let is_integer = self.columns[column].is_integer;
        if length < 2 || (occurrences - 1) * (length - 1) > occurrences + length + 2 {
            return false;
        }
        let is_tame = |(_, value): &(usize, Rational)| {
            rough.abs() >= LEAST_PIVOT * value.approximate().abs() && (value / pivot).as_small().is_some()
        };

        (length == 2 || self.is_implied_free(column, row, rough))
            && (!is_integer || self.has_whole_rest(column, row))
            && (terms.iter().all(is_tame) || (occurrences == 1 && self.is_implied_free(column, row, rough)))
    }

    /// Whether an equation seems to keep the column within its bounds.
    fn is_implied_free(&self, column: usize, row: usize, coefficient: f64) -> bool {
        let side = rough_range(&self.rows[row].lower, &None).0;
        [1.0, -1.0].into_iter().all(|sign| {
            let (least, range) = (self.rough_least(row, sign), self.ranges[column]);
            let most = sign * side - least.without(least_term(sign * coefficient, range));
            most <= -least_term(-sign * coefficient, range) + least.tolerance
        })
    }

    /// Eliminates a column through an equation, which stays as the statement of the column's bounds.
    fn substitute(&mut self, column: usize, row: usize, rows: &[usize]) {
        let equation = self.rows[row].clone();
        let (Some(pivot), Some(side)) = (self.coefficient(row, column).cloned(), &equation.lower) else {
            return;
        };
        for &other in rows.iter().filter(|&&other| other != row) {
            let Some(factor) = self.coefficient(other, column).map(|value| -value / &pivot) else { continue };
            let target = &mut self.rows[other];
            target.terms.extend(equation.terms.iter().map(|(column, value)| (*column, value * &factor)));
            target.normalize();
            target.shift_sides(&(side * factor));
            equation.terms.iter().for_each(|term| self.occurrences[term.0].push(other));
            self.is_dirty[other] = true;
            self.ticks += 20 + 2 * target.terms.len() as Ticks;
        }
        let factor = &self.columns[column].cost / &pivot;
        self.offset += side * &factor;
        equation.terms.iter().for_each(|(column, value)| self.columns[*column].cost -= value * &factor);
        self.ticks += 10 * equation.terms.len() as Ticks;
        self.absorb(column, row);
    }
}
