//! Linear inequalities, and the literals that stand for them.

use gomt_solver::{Delta, Form, Inequality, Lit, Rational, Role, Var, as_bound};

use super::Lowering;

/// Bounds alone reason poorly about sums and products of numbers with more values than this.
pub(super) const WIDE: i64 = 1 << 16;

/// From so many terms on, a sum that literals bound gets a variable of its own.
const LONG_SUM: usize = 4;

/// `excess ≤ 0`, or `excess < 0`.
pub(super) struct Atom {
    pub excess: Form,
    pub is_strict: bool,
}

/// The Boolean for "the sum is at most this", and whether its false and its true side are defined.
pub(super) type Threshold = (Lit, [bool; 2]);

/// A variable that stands for a sum, and whether it is held to be at most and at least the sum.
pub(super) type Total = (Var, [bool; 2]);

impl Atom {
    pub fn at_most_zero(excess: Form) -> Self {
        Self { excess, is_strict: false }
    }

    /// A sum in whole weights of which the first is positive, a limit, and whether the atom says that
    /// the sum is within that limit, or past it.
    fn threshold(&self) -> (Form, Delta, bool) {
        let is_within = self.excess.terms[0].1.is_positive();
        let factor = if is_within { self.excess.unit() } else { -self.excess.unit() }.recip();
        let mut sum = self.excess.scaled(&factor);
        let limit = Delta::new(-std::mem::take(&mut sum.constant), -i64::from(self.is_strict == is_within));
        let limit = if sum.is_over_integers() { limit.floor().into() } else { limit };
        (sum, limit, is_within)
    }
}

impl Lowering {
    /// States that if `guard` holds, then `atom` does.
    pub(super) fn impose(&mut self, guard: Lit, atom: Atom) {
        self.impose_as(Role::Plain, guard, atom);
    }

    fn impose_as(&mut self, role: Role, guard: Lit, Atom { excess: form, is_strict }: Atom) {
        let is_wide = |term: &&(gomt_solver::Unknown, Rational)| match term.0 {
            gomt_solver::Unknown::Integer(var) => self.bounds().width(var) > WIDE,
            gomt_solver::Unknown::Real(_) => guard != Lit::TRUE,
        };
        let is_difference = matches!(form.terms.as_slice(), [(_, a), (_, b)] if *a == -b);
        self.is_risky |= !is_difference && form.terms.iter().filter(is_wide).count() > 1;
        self.solver.model.add_inequality(Inequality { guard, form, is_strict, role });
    }

    /// States that if `guard` holds, then `low ≤ high`.
    pub(super) fn impose_order(&mut self, guard: Lit, low: &Form, high: &Form) {
        self.impose(guard, Atom::at_most_zero(low - high));
    }

    /// States that if `guard` holds, then the two are equal.
    pub(super) fn impose_equal(&mut self, guard: Lit, a: &Form, b: &Form) {
        self.impose_order(guard, a, b);
        self.impose_order(guard, b, a);
    }

    /// Whether the atom holds, if the bounds tell.
    fn known_truth(&self, Atom { excess, is_strict }: &Atom) -> Option<bool> {
        let holds = |value: Rational| value.is_negative() || value.is_zero() && !is_strict;
        if excess.most(self.bounds()).is_some_and(holds) {
            return Some(true);
        }
        excess.least(self.bounds()).map(holds).filter(|holds| !holds)
    }

    /// A literal that implies the atom. One that is `assumed` is a bound on a variable wherever it
    /// can be, so that every limit on one sum shares a propagator, and learned clauses speak of the total.
    pub(super) fn literal_of(&mut self, atom: Atom, is_assumed: bool) -> Lit {
        if let Some(truth) = self.known_truth(&atom) {
            return Lit::constant(truth);
        }
        let (sum, limit, is_within) = atom.threshold();
        let is_long = sum.terms.len() >= if is_assumed { 2 } else { LONG_SUM };
        if let Some(most) = limit.real.to_i64().and_then(as_bound).filter(|_| sum.is_over_integers()) {
            let role = if is_assumed { Role::Budget } else { Role::Plain };
            let var = sum
                .as_affine()
                .map(|own| own.var)
                .or_else(|| is_long.then(|| self.total_of(&sum, is_within, role))?);
            if let Some(var) = var {
                return var.at_most(most).being(is_within);
            }
        }
        let (family, model) = (self.thresholds.entry(sum).or_default(), &mut self.solver.model);
        let below = family.range(..&limit).next_back().map(|entry| entry.1.0);
        let above = family.range(&limit..).next().map(|entry| entry.1.0);
        let (at_most, is_defined) = family.entry(limit).or_insert_with(|| {
            // The side that is asked for first is the Boolean's true one, so that false demands nothing.
            let at_most = model.add_boolean().being(is_within);
            below.into_iter().for_each(|below| model.add_clause([!below, at_most]));
            above.into_iter().for_each(|above| model.add_clause([!at_most, above]));
            (at_most, [false; 2])
        });
        let (lit, is_first) = (at_most.being(is_within), *is_defined == [false; 2]);
        if !std::mem::replace(&mut is_defined[usize::from(is_within)], true) {
            self.impose_as(if is_first && !is_assumed { Role::Reified } else { Role::Plain }, lit, atom);
        }
        lit
    }

    /// A variable that is at least the sum, or without `is_above` at most, if its range fits machine words.
    fn total_of(&mut self, sum: &Form, is_above: bool, role: Role) -> Option<Var> {
        if !self.totals.contains_key(sum) {
            let (model, terms) = (&self.solver.model, sum.in_units()?.1);
            let negated: Vec<(Var, i64)> = terms.iter().map(|&(var, weight)| (-var, weight)).collect();
            // Bounds on its terms would not show that a query's limit clashes with a stated one.
            let least =
                |terms| if role == Role::Budget { model.least(terms) } else { model.bounds().least(terms) };
            let [low, high] =
                [least(&terms), least(&negated).map(|least| -least)].map(|end| end.map(as_bound));
            (low != Some(None) && high != Some(None)).then_some(())?;
            let total = self.add_leaning(low.flatten(), high.flatten(), is_above);
            self.totals.insert(sum.clone(), (total, [false; 2]));
        }
        let (total, is_held) = self.totals.get_mut(sum)?;
        let total = *total;
        if !std::mem::replace(&mut is_held[usize::from(is_above)], true) {
            let excess = if is_above { sum - &total.into() } else { &Form::from(total) - sum };
            self.impose_as(role, Lit::TRUE, Atom::at_most_zero(excess));
        }
        Some(total)
    }

    /// A new integer that the search puts as low as it can go, or without `leans_down` as high.
    pub(super) fn add_leaning(&mut self, low: Option<i64>, high: Option<i64>, leans_down: bool) -> Var {
        let (model, negated) = (&mut self.solver.model, |end: Option<i64>| end.map(i64::saturating_neg));
        if leans_down {
            model.add_integer(low, high)
        } else {
            -model.add_integer(negated(high), negated(low))
        }
    }
}
