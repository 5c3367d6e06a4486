//! Adds clauses and constraints to a model, each in its normal form under the bounds known so far.

use std::cmp::Reverse;

use super::{
    Affine, Constraint, Cumulative, Element, Form, Inequality, Interval, LIMIT, Linear, Lit,
    MAX_TOTAL_WEIGHT, Model, Role, Table, Unknown, Var, as_bound, value_key,
};
use crate::{Rational, gcd};

/// No activity of a sum comes near this.
const FAR: i128 = 1 << 124;

/// A lookup with more cases is stated case by case, since its propagator reads them all each time.
const MAX_ELEMENT_CASES: usize = 4096;

impl Model {
    /// States that one of these holds.
    pub fn add_clause(&mut self, literals: impl IntoIterator<Item = Lit>) {
        let start = self.literals.len();
        self.literals.extend(literals.into_iter().filter(|&lit| !self.bounds.is_false(lit)));
        // Of two bounds on one variable, the weaker says all that the two do.
        self.literals[start..].sort_unstable_by_key(|lit| (lit.var, Reverse(lit.bound)));
        let mut end = start;
        for place in start..self.literals.len() {
            let (lit, last) = (self.literals[place], self.literals[start..end].last().copied());
            if self.bounds.is_true(lit)
                || last.is_some_and(|last| last.var == -lit.var && (!last).bound <= lit.bound)
            {
                return self.literals.truncate(start);
            } else if last.is_none_or(|last| last.var != lit.var) {
                self.literals[end] = lit;
                end += 1;
            }
        }
        self.literals.truncate(end);
        self.is_out_of_range |= self.literals[start..].iter().any(|lit| lit.bound.abs() > LIMIT + 1);
        match self.literals[start..] {
            [] => self.is_infeasible = true,
            [unit] if !self.is_out_of_range => drop(self.bounds.tighten(unit)),
            _ => {}
        }
        self.clause_ends.push(end);
    }

    /// States a constraint.
    pub fn add(&mut self, constraint: Constraint) {
        match constraint {
            Constraint::Linear(linear) => self.add_linear(linear),
            Constraint::Inequality(inequality) => self.add_inequality(inequality),
            Constraint::Value(lit, number) => self.add_value(lit, number),
            Constraint::Element(element) => self.add_element(element),
            Constraint::Table(table) => self.add_table(table),
            Constraint::Product(numbers) => self.add_product(numbers),
            Constraint::Disjunctive(mut own) => {
                own.tasks.retain(|task| !self.bounds.is_false(task.present));
                if own.tasks.len() > 1 + usize::from(own.is_redundant) {
                    self.push(own.tasks.len(), Constraint::Disjunctive(own));
                }
            }
            Constraint::Cumulative(cumulative) => self.add_cumulative(cumulative),
            Constraint::AllDifferent(numbers) => self.push(numbers.len(), Constraint::AllDifferent(numbers)),
            Constraint::Circuit(mut circuit) => {
                circuit.links.retain(|link| !self.bounds.is_false(link.lit));
                self.push(circuit.links.len(), Constraint::Circuit(circuit));
            }
        }
    }

    fn push(&mut self, size: usize, constraint: Constraint) {
        self.size += size;
        self.constraints.push(constraint);
    }

    /// States a sum of integers, whose weights may have any sign and whose variables may repeat.
    pub fn add_linear(&mut self, mut linear: Linear) {
        let total: i128 = linear.terms.iter().map(|term| i128::from(term.1).abs()).sum();
        if total > MAX_TOTAL_WEIGHT.into() {
            let form = Form::of_terms(&linear.terms).shifted(-linear.most);
            return self.add_inequality(Inequality {
                guard: linear.guard,
                form,
                is_strict: false,
                role: linear.role,
            });
        }
        match self.bounds.truth(linear.guard) {
            Some(false) => return,
            Some(true) if linear.role == Role::Reified => {
                (linear.guard, linear.role) = (Lit::TRUE, Role::Plain)
            }
            Some(true) => linear.guard = Lit::TRUE,
            None => {}
        }
        self.reduce(&mut linear);
        let Linear { guard, ref terms, most, .. } = linear;
        let (least, greatest) = (self.bounds.least(terms), self.bounds.most(terms));
        if least.is_some_and(|least| least > most) {
            return self.add_clause([!guard]);
        } else if greatest.is_some_and(|greatest| greatest <= most) {
            return self.add_clause([if linear.role == Role::Reified { guard } else { Lit::TRUE }]);
        }
        if let [(var, _)] = terms[..] {
            // No value that the solver gives goes past the limit, as those of a type's range may.
            let bound = as_bound(most).map(|most| var.at_most(most));
            self.is_out_of_range |= bound.is_none() && most < 0;
            return self.add_clause([!guard, bound.unwrap_or(Lit::TRUE)]);
        }
        // It is a clause if only the greatest values of all its variables together break it.
        if greatest.is_some_and(|greatest| terms.iter().all(|term| greatest - i128::from(term.1) <= most)) {
            let lowered = terms.iter().map(|term| term.0.at_most(self.bounds.upper(term.0) - 1));
            let clause: Vec<Lit> = lowered.chain([!guard]).collect();
            return self.add_clause(clause);
        }
        if guard == Lit::TRUE {
            self.tighten_by(&linear);
        }
        self.push(linear.terms.len(), Constraint::Linear(linear));
    }

    /// Merges the terms, takes out those that are fixed, and divides by their common factor.
    fn reduce(&self, linear: &mut Linear) {
        let Linear { terms, most, .. } = linear;
        *most = (*most).clamp(-FAR, FAR);
        terms.retain_mut(|term| {
            let value = self.bounds.fixed_value(term.0.into());
            *most -= i128::from(value.unwrap_or(0)) * i128::from(term.1);
            *term = (term.0.positive(), term.1 * term.0.sign());
            value.is_none()
        });
        terms.sort_unstable_by_key(|term| term.0);
        terms.dedup_by(|next, kept| {
            kept.1 += if next.0 == kept.0 { next.1 } else { 0 };
            next.0 == kept.0
        });
        terms.retain(|term| term.1 != 0);
        let unit = terms.iter().fold(0, |unit, term| gcd(term.1.unsigned_abs(), unit)).max(1) as i64;
        terms.iter_mut().for_each(|term| *term = term.0.weighted(term.1 / unit));
        if unit > 1 {
            *most = most.div_euclid(unit.into());
        }
    }

    /// Gives a bound to the one variable that lacks one, as a variable that is defined by a sum does.
    fn tighten_by(&mut self, linear: &Linear) {
        let rest_least = |place: usize| {
            Some(self.bounds.least(&linear.terms[..place])? + self.bounds.least(&linear.terms[place + 1..])?)
        };
        let lacks =
            |end: fn(Var) -> Var| linear.terms.iter().position(|term| self.bounds.upper(end(term.0)) > LIMIT);
        if let Some(place) = lacks(|var| -var).or_else(|| lacks(|var| var))
            && let Some(rest) = rest_least(place)
            && let Some(bound) = as_bound((linear.most - rest).div_euclid(linear.terms[place].1.into()))
        {
            self.add_clause([linear.terms[place].0.at_most(bound)]);
        }
    }

    /// States a sum with exact weights. It becomes a [`Linear`] if it can.
    pub fn add_inequality(&mut self, mut own: Inequality) {
        match self.bounds.truth(own.guard) {
            Some(false) => return,
            Some(true) if own.role == Role::Reified => (own.guard, own.role) = (Lit::TRUE, Role::Plain),
            Some(true) => own.guard = Lit::TRUE,
            None => {}
        }
        let Form { terms, constant } = &mut own.form;
        terms.retain(|(unknown, weight)| {
            let Unknown::Integer(var) = *unknown else { return true };
            let value = self.bounds.fixed_value(var.into());
            *constant += value.map_or(Rational::ZERO, |value| weight * Rational::from(value));
            value.is_none()
        });
        let Some((unit, terms)) = own.form.in_units() else {
            return self.push(2 * own.form.terms.len(), Constraint::Inequality(own));
        };
        let limit = if unit.is_zero() { -&own.form.constant } else { -&own.form.constant / unit };
        let most = if own.is_strict { limit.ceil() - Rational::ONE } else { limit.floor() };
        let far = if most.is_negative() { -FAR } else { FAR };
        let whole = most.to_i64().map(i128::from).or_else(|| i128::try_from(most.to_big().numerator()).ok());
        let most = whole.map_or(far, |most| most.clamp(-FAR, FAR));
        // Only numbers past the limit could tell such a sum from the one that was meant.
        self.is_out_of_range |=
            most.abs() == FAR && self.bounds.least(&terms).and(self.bounds.most(&terms)).is_none();
        self.add_linear(Linear { guard: own.guard, terms, most, role: own.role });
    }

    fn add_value(&mut self, lit: Lit, number: Affine) {
        let (var, value) = value_key(number);
        if let Some(known) = self.known_value(number, 0) {
            self.add_equivalence(lit, known);
        } else if as_bound(value).is_none() {
            self.is_out_of_range = true;
        } else if self.bounds.is_true(lit) {
            self.add_clause([var.at_most(value)]);
            self.add_clause([var.at_least(value)]);
        } else {
            let lit = if self.bounds.is_false(lit) { Lit::FALSE } else { lit };
            self.values.insert((var, value), lit);
            self.push(2, Constraint::Value(lit, var.plus(-value)));
        }
    }

    fn add_element(&mut self, Element { mut cases, result }: Element) {
        cases.retain(|case| !self.bounds.is_false(case.0));
        let is_met = |case: &(Lit, Affine)| {
            self.bounds.finite_upper(case.1.var).is_some()
                && self.bounds.max(case.1) <= self.bounds.min(result)
        };
        if (2..=MAX_ELEMENT_CASES).contains(&cases.len())
            && !cases.iter().all(is_met)
            && !cases.iter().any(|case| self.bounds.is_true(case.0))
        {
            return self.push(2 * cases.len(), Constraint::Element(Element { cases, result }));
        }
        self.add_clause(cases.iter().map(|case| case.0));
        for (lit, entry) in cases {
            self.add_linear(Linear::precedence(entry, result).only_if(lit));
        }
    }

    fn add_table(&mut self, Table { width, cells }: Table) {
        let rows = cells.chunks(width).filter(|row| !row.iter().any(|&cell| self.bounds.is_false(cell)));
        let cells: Vec<Lit> = rows.flatten().copied().collect();
        if cells.is_empty() {
            self.add_clause([]);
        } else if cells.len() == width {
            cells.into_iter().for_each(|cell| self.add_clause([cell]));
        } else {
            self.push(cells.len(), Constraint::Table(Table { width, cells }));
        }
    }

    fn add_product(&mut self, [a, b, product]: [Affine; 3]) {
        let fixed = |own: Affine, other: Affine| self.bounds.fixed_value(own).map(|factor| (factor, other));
        let Some((factor, other)) = fixed(a, b).or_else(|| fixed(b, a)) else {
            return self.push(3, Constraint::Product([a, b, product]));
        };
        let excess = &Form::from(other).scaled(&factor.into()) - &product.into();
        self.add_inequality(Inequality::new(-&excess));
        self.add_inequality(Inequality::new(excess));
    }

    fn add_cumulative(&mut self, Cumulative { mut tasks, capacity }: Cumulative) {
        let bounds = &self.bounds;
        tasks.retain(|(task, demand): &(Interval, Affine)| {
            !bounds.is_false(task.present) && bounds.max(task.size) > 0 && bounds.max(*demand) > 0
        });
        let total: i128 = tasks.iter().map(|task| i128::from(bounds.max(task.1))).sum();
        if total > bounds.min(capacity).into() {
            self.push(tasks.len(), Constraint::Cumulative(Cumulative { tasks, capacity }));
        }
    }
}
