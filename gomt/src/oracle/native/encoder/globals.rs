//! Stated global constraints that have a better encoding than their plain meaning gives.

use std::collections::BTreeMap;

use super::logic::FEW_VALUES;
use super::{Encoded, Encoder, Form};
use crate::oracle::native::solver::{Lit, View};
use crate::term::{Expr, Global, Interval, Op, Ty};
use crate::value::Real;

/// Up to this many literals exclude each other pair by pair; more do so by a sum.
const PAIRWISE: usize = 8;

/// Values are counted one by one only where that takes no more literals than this.
const MAX_LITERALS: i64 = 1 << 20;

/// A stated `circuit`.
pub(super) struct Circuit {
    /// Each as a view and an offset.
    pub successors: Vec<(View, i64)>,
    pub places: Vec<View>,
}

impl Encoder {
    /// Says whether it has stated the constraint.
    pub(super) fn require_global(&mut self, formula: &Expr) -> Encoded<bool> {
        let is_circuit = *formula.op() == Op::Global(Global::Circuit);
        let (presences, terms) =
            formula.args().split_at(if is_circuit { formula.args().len() / 2 } else { 0 });
        if presences.len() == 1 || presences.iter().any(|presence| presence.as_bool() != Some(true)) {
            return Ok(false);
        }
        let width: usize = match formula.op() {
            _ if terms.iter().any(|term| *term.ty() != Ty::Int) => return Ok(false),
            Op::Global(Global::DistinctRows(width)) => *width,
            Op::Global(Global::Circuit) | Op::Distinct => 1,
            _ => return Ok(false),
        };
        let cells: Vec<Form> = terms.iter().map(|term| self.exact(term)).collect::<Encoded<_>>()?;
        let Some(forms) = self.numbered(cells, width) else { return Ok(false) };
        let (count, mut members): (i64, Vec<(View, i64)>) = (forms.len() as i64, Vec::new());
        for form in forms {
            if is_circuit {
                self.impose_at_most_zero(Lit::TRUE, &form.scaled(-Real::ONE))?;
                self.impose_at_most_zero(Lit::TRUE, &form.clone().shifted(1 - count))?;
            }
            let most: i64 = (4 * count.max(FEW_VALUES)).min(MAX_LITERALS / count);
            let form: Form = self.as_one_variable(form, most)?;
            match form.as_view_or_constant() {
                Some(member) if self.few_values(member.0, most).is_some() => members.push(member),
                _ => return Ok(false),
            }
        }
        self.all_different(&members)?;
        if is_circuit {
            self.one_tour(&members)?;
        }
        Ok(true)
    }

    /// A number for each row of `width` cells, which only equal rows share. `None` unless those are small.
    fn numbered(&self, cells: Vec<Form>, width: usize) -> Option<Vec<Form>> {
        if width == 1 {
            return Some(cells);
        }
        let (mut weights, mut count, mut least): (Vec<Real>, Real, Real) =
            (Vec::new(), Real::ONE, Real::ZERO);
        for column in 0..width {
            let ranges = cells[column..].iter().step_by(width).map(|cell| self.range(cell));
            let Interval { low, high } = ranges.reduce(Interval::hull)?;
            let (low, high): (Real, Real) = low.zip(high)?;
            least += &count * &low;
            weights.push(count.clone());
            count = Some(count * (high - low + 1)).filter(|count| *count <= MAX_LITERALS)?;
        }
        let number = |row: &[Form]| Form::sum(row.iter().zip(weights.iter().cloned())).shifted(-&least);
        Some(cells.chunks(width).map(number).collect())
    }

    fn all_different(&mut self, members: &[(View, i64)]) -> Encoded<()> {
        let mut takers: BTreeMap<i64, Vec<Lit>> = BTreeMap::new();
        for &(view, offset) in members {
            for value in self.few_values(view, i64::MAX).into_iter().flatten() {
                self.step()?;
                takers.entry(value + offset).or_default().push(self.has_value(view, value));
            }
        }
        if takers.len() < members.len() {
            self.solver.add_clause([]);
        }
        let is_permutation: bool = takers.len() == members.len();
        for literals in takers.into_values() {
            if literals.len() <= PAIRWISE {
                for (place, lit) in literals.iter().enumerate() {
                    literals[..place].iter().for_each(|other| self.solver.add_clause([!*lit, !*other]));
                }
            } else {
                let indicators: Vec<Form> = literals.iter().map(|lit| self.indicator(*lit)).collect();
                let count: Form = Form::total(&indicators);
                self.impose_at_most_zero(Lit::TRUE, &count.shifted(-1))?;
            }
            if is_permutation {
                self.solver.add_clause(literals);
            }
        }
        Ok(())
    }

    /// Each node but the first comes later than the one before it, so no tour can leave the first out.
    fn one_tour(&mut self, successors: &[(View, i64)]) -> Encoded<()> {
        let last: i64 = successors.len() as i64 - 1;
        let places: Vec<View> =
            successors.iter().map(|_| self.solver.add_variable(Some(0), Some(last))).collect();
        for (node, &(view, offset)) in successors.iter().enumerate() {
            for next in 1..successors.len() {
                self.step()?;
                let is_next: Lit = self.has_value(view, next as i64 - offset);
                if next == node {
                    self.solver.add_clause([!is_next]);
                } else {
                    self.solver.add_pair(is_next, places[node], places[next].negated(), -1);
                }
            }
        }
        self.tours.push(Circuit { successors: successors.to_vec(), places });
        Ok(())
    }
}
