//! Linear inequalities in normal form, and the literals that stand for them.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::relaxation::RealBound;
use super::{Encoded, Encoder, Form, Reals, Refusal, Unknown};
use crate::oracle::native::solver::{LIMIT, Lit, Style, View, as_bound};
use crate::oracle::simplex::{Column, Delta, Side};
use crate::value::Real;

/// Bounds alone reason poorly about sums of numbers with more values than this.
const WIDE: i64 = 1 << 10;

/// Views of different variables, with positive weights that share no factor.
type Terms = Vec<(View, i64)>;

/// That something is at most a limit.
#[derive(Clone)]
pub(super) enum Atom {
    Constant(bool),
    Bound(Lit),
    Pair(View, View, i64),
    Sum(Terms, i128),
    /// At least the limit, for [`Side::Lower`].
    Real(Column, Side, Delta),
}

/// What several atoms may put different limits on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Subject {
    /// A positive view.
    Single(View),
    /// The sum of a positive view and a view of a later variable.
    Pair(View, View),
    Column(Column),
}

/// The Boolean for "the subject is at most this", and whether its true and its false side are defined.
type Threshold = (Lit, [bool; 2]);

/// What is known of a sum. Each pair is for the sum itself and for its negation.
#[derive(Clone, Copy, Default)]
struct Total {
    /// The least limits that are stated. Bounds on its terms would not show that two limits clash.
    stated: [Option<i128>; 2],
    /// A variable that stands for it, and whether that is held to be at least the sum.
    view: Option<View>,
    is_held: [bool; 2],
}

#[derive(Default)]
pub(super) struct Atoms {
    thresholds: FxHashMap<Subject, BTreeMap<Delta, Threshold>>,
    /// By their terms, with the first view positive.
    sums: FxHashMap<Terms, Total>,
    pub rows: FxHashMap<Vec<(Column, Real)>, Column>,
}

impl Atoms {
    /// Both sides of the Booleans that bound an integer or a column of the simplex.
    pub fn plain_thresholds(&self) -> Vec<Lit> {
        let families = self.thresholds.iter().filter(|family| !matches!(family.0, Subject::Pair(..)));
        families
            .flat_map(|family| family.1.values())
            .flat_map(|threshold| [threshold.0, !threshold.0])
            .collect()
    }
}

impl Atom {
    /// As "the subject is at most the limit", or with `false` its negation.
    pub fn threshold(&self) -> Option<(Subject, Delta, bool)> {
        let whole = |subject: Subject, most: i64, truth: bool| {
            (subject, Delta::new(if truth { most } else { !most }.into(), 0), truth)
        };
        Some(match *self {
            Self::Bound(lit) => {
                whole(Subject::Single(lit.view.positive()), lit.bound, !lit.view.is_negation())
            }
            Self::Pair(a, b, most) if a.is_negation() => {
                whole(Subject::Pair(a.negated(), b.negated()), most, false)
            }
            Self::Pair(a, b, most) => whole(Subject::Pair(a, b), most, true),
            Self::Real(column, Side::Upper, ref limit) => (Subject::Column(column), limit.clone(), true),
            Self::Real(column, Side::Lower, ref limit) => {
                (Subject::Column(column), limit.minus(&Delta::new(Real::ZERO, 1)), false)
            }
            Self::Constant(_) | Self::Sum(..) => return None,
        })
    }
}

/// The terms or their negation, whichever has its first view positive, and 1 if that is the negation.
fn oriented(terms: &[(View, i64)]) -> (Terms, usize) {
    let is_negated: bool = terms[0].0.is_negation();
    let turned = terms.iter().map(|&(view, weight)| (if is_negated { view.negated() } else { view }, weight));
    (turned.collect(), usize::from(is_negated))
}

impl Encoder {
    /// `form ≤ 0`, or `form < 0`.
    pub(super) fn atom(&mut self, form: &Form, is_strict: bool) -> Encoded<Atom> {
        if form.terms.is_empty() {
            return Ok(Atom::Constant(form.constant.is_negative() || form.constant.is_zero() && !is_strict));
        }
        let Some((unit, terms)) = form.in_units() else { return self.simplex_atom(form, is_strict) };
        let mut limit: Real = -&form.constant / &unit;
        if let (Reals::Scaled { denominator, grain }, true) = (&self.reals, form.has_scaled_reals()) {
            let is_difference: bool = match terms[..] {
                [(_, 1)] => true,
                [(a, 1), (b, 1)] => a.is_negation() != b.is_negation(),
                _ => false,
            };
            limit *= denominator;
            if !is_difference || matches!(form.terms[0].0, Unknown::Whole(_)) {
                return Err(Refusal::NeedsSimplex);
            } else if !limit.is_integer() {
                return Err(Refusal::Rescale(Real::from_big(limit.denominator())));
            }
            limit *= *grain;
            if limit.abs() > LIMIT >> 10 {
                return Err(Refusal::NeedsSimplex);
            }
        }
        let most: Real = if is_strict { limit.ceil() - 1 } else { limit.floor() };
        self.whole_atom(terms, &most)
    }

    fn simplex_atom(&mut self, form: &Form, is_strict: bool) -> Encoded<Atom> {
        if form.has_scaled_reals() {
            return Err(Refusal::NeedsSimplex);
        }
        let (column, lead): (Column, Real) = self.column_of(form)?;
        let tiny: i64 = i64::from(is_strict) * if lead.is_positive() { -1 } else { 1 };
        Ok(Atom::Real(column, Side::upper_if(lead.is_positive()), Delta::new(-&form.constant / lead, tiny)))
    }

    fn whole_atom(&self, terms: Terms, most: &Real) -> Encoded<Atom> {
        const FAR: i128 = 1 << 120;
        let far = || if most.is_negative() { -FAR } else { FAR };
        let most: i128 = most
            .to_i64()
            .map_or_else(|| i128::try_from(most.numerator()).unwrap_or_else(|_| far()), i128::from);
        let [low, high]: [Option<i128>; 2] = self.solver.range_of(&terms);
        if high.is_some_and(|high| high <= most) || low.is_some_and(|low| low > most) {
            return Ok(Atom::Constant(low.is_none_or(|low| low <= most)));
        }
        match (terms.as_slice(), as_bound(most)) {
            ([(view, _)], Some(most)) => Ok(Atom::Bound(view.at_most(most))),
            // No value that the solver gives goes so far, as those of a type's range may.
            ([_], None) if most > 0 => Ok(Atom::Constant(true)),
            ([(a, 1), (b, 1)], Some(most)) => Ok(Atom::Pair(*a, *b, most)),
            _ if most.unsigned_abs() < FAR as u128 => Ok(Atom::Sum(terms, most)),
            _ => Err(Refusal::Unsupported),
        }
    }

    /// A column, and the factor that makes it the form's terms.
    pub(super) fn column_of(&mut self, form: &Form) -> Encoded<(Column, Real)> {
        let mut terms: Vec<(Column, Real)> = Vec::with_capacity(form.terms.len());
        for (unknown, weight) in &form.terms {
            let column: Column = match *unknown {
                Unknown::Column(column) => column,
                Unknown::Whole(view) if self.solver.lower(view).and(self.solver.upper(view)).is_some() => {
                    self.solver.mirror(view)
                }
                // Branching on an integer that nothing bounds need not end.
                _ => return Err(Refusal::Unsupported),
            };
            terms.push((column, weight.clone()));
        }
        self.is_risky = true;
        if let [(column, weight)] = terms.as_slice() {
            return Ok((*column, weight.clone()));
        }
        // Whole weights keep the tableau's numbers small.
        let lead: Real = if terms[0].1.is_negative() { -form.unit() } else { form.unit() };
        terms.iter_mut().for_each(|term| term.1 /= &lead);
        let simplex = &mut self.solver.reals.simplex;
        Ok((*self.atoms.rows.entry(terms).or_insert_with_key(|terms| simplex.add_sum(terms)), lead))
    }

    fn add_sum(&mut self, terms: &[(View, i64)], most: i128) {
        let is_wide = |view: View| {
            self.solver.lower(view).zip(self.solver.upper(view)).is_none_or(|(low, high)| high - low > WIDE)
        };
        self.is_risky |=
            terms.iter().filter(|term| is_wide(term.0)).count() > 1 || terms.len() > 2 * WIDE as usize;
        self.solver.add_sum(terms, most);
    }

    /// The atom with a sum put as a bound on a variable that is at least its total. Then every limit
    /// on one sum shares one propagator, and learned clauses can speak of the total.
    pub(super) fn without_sum(&mut self, atom: Atom) -> Encoded<Atom> {
        let Atom::Sum(terms, most) = atom else { return Ok(atom) };
        as_bound(most)
            .map(|most| Atom::Bound(self.total_of(&terms).at_most(most)))
            .ok_or(Refusal::Unsupported)
    }

    /// A view that is at least the sum of these terms.
    pub(super) fn total_of(&mut self, terms: &[(View, i64)]) -> View {
        let (key, side): (Terms, usize) = oriented(terms);
        let mut total: Total = self.atoms.sums.get(&key).copied().unwrap_or_default();
        let view: View = *total.view.get_or_insert_with(|| {
            let [low, high] = self.solver.range_of(&key).map(|end| i64::try_from(end?).ok());
            self.solver.add_variable(low, high)
        });
        let own: View = if side == 1 { view.negated() } else { view };
        if !std::mem::replace(&mut total.is_held[side], true) {
            self.add_sum(&[terms, &[(own.negated(), 1)]].concat(), 0);
            self.solver.branching.lean_down(own);
            self.keep_total(key, total);
        }
        own
    }

    fn keep_total(&mut self, key: Terms, total: Total) {
        for (view, most) in total.view.into_iter().flat_map(|view| [view, view.negated()]).zip(total.stated) {
            if let Some(most) = most.and_then(as_bound) {
                self.solver.add_clause([view.at_most(most)]);
            }
        }
        self.atoms.sums.insert(key, total);
    }

    /// States that if `guard` holds, then `atom` does.
    pub(super) fn impose(&mut self, guard: Lit, atom: Atom) -> Encoded<()> {
        match atom {
            Atom::Constant(truth) => self.solver.add_clause([!guard, Lit::constant(truth)]),
            Atom::Bound(lit) => self.solver.add_clause([!guard, lit]),
            Atom::Pair(a, b, most) => self.solver.add_pair(guard, a, b, most),
            Atom::Real(column, side, limit) => {
                if self.solver.branching.style == Style::Relaxed {
                    self.real_bounds.push(RealBound { guard, column, side, limit: limit.real.clone() });
                }
                self.solver.add_real_bound(guard, column, side, limit);
            }
            Atom::Sum(terms, most) if self.solver.truth(guard) == Some(true) => {
                self.add_sum(&terms, most);
                let (key, side): (Terms, usize) = oriented(&terms);
                let mut total: Total = self.atoms.sums.get(&key).copied().unwrap_or_default();
                total.stated[side] = Some(total.stated[side].map_or(most, |known| known.min(most)));
                self.keep_total(key, total);
            }
            sum @ Atom::Sum(..) => return self.without_sum(sum).and_then(|bound| self.impose(guard, bound)),
        }
        Ok(())
    }

    /// States that if `guard` holds, then `form ≤ 0`.
    pub(super) fn impose_at_most_zero(&mut self, guard: Lit, form: &Form) -> Encoded<()> {
        self.atom(form, false).and_then(|atom| self.impose(guard, atom))
    }

    /// A literal that implies the atom, and that the search can branch on.
    pub(super) fn literal_of(&mut self, atom: Atom) -> Encoded<Lit> {
        let atom: Atom = self.without_sum(atom)?;
        let (subject, limit, truth): (Subject, Delta, bool) = match (&atom, atom.threshold()) {
            (Atom::Bound(lit), _) if self.solver.branching.is_branched_on(lit.view) => return Ok(*lit),
            (_, Some(threshold)) => threshold,
            _ => return Ok(Lit::constant(matches!(atom, Atom::Constant(true)))),
        };
        let (at_most, is_defined): Threshold = *self.threshold(subject, limit.clone(), || None, !truth);
        if !is_defined[usize::from(truth)] {
            self.threshold(subject, limit, || None, !truth).1[usize::from(truth)] = true;
            // The other side prunes too. It is kept weak, so that no real is pushed off the stated constants.
            if let Atom::Pair(a, b, most) = atom {
                self.solver.add_pair(at_most.being(!truth), a.negated(), b.negated(), -most);
            }
            self.impose(at_most.being(truth), atom)?;
        }
        Ok(at_most.being(truth))
    }

    /// The Boolean for "`subject` is at most `limit`". A new one is `existing`, or else is first tried
    /// as `preferred`, and is chained to its neighbours.
    pub(super) fn threshold(
        &mut self,
        subject: Subject,
        limit: Delta,
        existing: impl FnOnce() -> Option<Lit>,
        preferred: bool,
    ) -> &mut Threshold {
        let (family, solver) = (self.atoms.thresholds.entry(subject).or_default(), &mut self.solver);
        let below: Option<Lit> = family.range(..&limit).next_back().map(|entry| entry.1.0);
        let above: Option<Lit> = family.range(&limit..).next().map(|entry| entry.1.0);
        family.entry(limit).or_insert_with(|| {
            let at_most: Lit = existing().unwrap_or_else(|| {
                let fresh: Lit = solver.add_boolean();
                solver.branching.prefer(fresh.being(preferred));
                fresh
            });
            below.into_iter().for_each(|below| solver.add_clause([!below, at_most]));
            above.into_iter().for_each(|above| solver.add_clause([!at_most, above]));
            (at_most, [false; 2])
        })
    }
}
