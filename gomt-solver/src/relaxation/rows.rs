//! The linear rows that a model's clauses and integer constraints imply.

use std::collections::BTreeMap;
use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use crate::model::{Affine, Bounds, Constraint, Element, Linear, Lit, Model, Var};

/// A greater coefficient would only spoil the arithmetic.
const MAX_COEFFICIENT: i128 = 1 << 53;

/// A guarded difference of numbers with more values than this makes a weak row.
const WIDE: i64 = 16;

/// Binary clauses are merged into cliques for so many steps for each of them.
const CLIQUE_STEPS_PER_EDGE: usize = 30;

/// `lower ≤ terms ≤ upper`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Row {
    /// In order, each once, and none a negation.
    pub terms: Vec<(Var, i64)>,
    pub lower: Option<i128>,
    pub upper: Option<i128>,
}

impl Row {
    /// `Σ weight·number ≤ most`, unless a coefficient is too great or no variable is left.
    pub fn at_most(numbers: impl IntoIterator<Item = (Affine, i128)>, mut most: i128) -> Option<Self> {
        let mut terms: Vec<(Var, i128)> = Vec::new();
        for (Affine { var, offset }, weight) in numbers {
            (weight.abs() <= MAX_COEFFICIENT).then_some(())?;
            most -= i128::from(offset) * weight;
            terms.push((var.positive(), weight * i128::from(var.sign())));
        }
        terms.sort_unstable_by_key(|term| term.0);
        let merged = terms
            .chunk_by(|a, b| a.0 == b.0)
            .map(|same| (same[0].0, same.iter().map(|term| term.1).sum::<i128>()));
        let kept = merged.filter(|term| term.1 != 0 && term.0.index() != 0);
        let terms: Vec<(Var, i64)> =
            kept.map(|(var, weight)| Some((var, weight.try_into().ok()?))).collect::<Option<_>>()?;
        (!terms.is_empty()).then_some(Self { terms, lower: None, upper: Some(most) })
    }

    /// The same with its first coefficient positive.
    fn oriented(mut self) -> Self {
        if self.terms[0].1 < 0 {
            self.terms.iter_mut().for_each(|term| term.1 = -term.1);
            (self.lower, self.upper) = (self.upper.map(|upper| -upper), self.lower.map(|lower| -lower));
        }
        self
    }
}

struct Linearizer<'a> {
    bounds: &'a Bounds,
    /// For each variable all of whose values have a Boolean, those.
    choices: BTreeMap<Var, Vec<(i64, Affine)>>,
    rows: Vec<Row>,
    places: FxHashMap<Vec<(Var, i64)>, usize>,
}

impl Linearizer<'_> {
    /// Rows with the same terms become one.
    fn add(&mut self, numbers: impl IntoIterator<Item = (Affine, i128)>, most: i128) {
        let Some(row) = Row::at_most(numbers, most).map(Row::oriented) else { return };
        match self.places.entry(row.terms.clone()) {
            Entry::Vacant(vacant) => {
                vacant.insert(self.rows.len());
                self.rows.push(row);
            }
            Entry::Occupied(place) => {
                let known = &mut self.rows[*place.get()];
                (known.lower, known.upper) =
                    (known.lower.max(row.lower), known.upper.into_iter().chain(row.upper).min());
            }
        }
    }

    /// Numbers that add up to 1 where the literal holds, and else to 0.
    fn ones(&self, lit: Lit) -> Option<Vec<Affine>> {
        self.bounds.indicator(lit).map(|one| vec![one]).or_else(|| {
            let values = self.choices.get(&lit.var.positive())?.iter();
            Some(values.filter(|own| own.0 * lit.var.sign() <= lit.bound).map(|own| own.1).collect())
        })
    }

    /// The sum is within its limit, unless one of `excuses` is 1.
    fn add_unless(&mut self, terms: &[(Var, i64)], most: i128, excuses: &[Affine]) {
        let big = if excuses.is_empty() {
            Some(0)
        } else {
            self.bounds.most(terms).map(|greatest| (greatest - most).max(0))
        };
        if let Some(big) = big {
            let numbers = terms.iter().map(|&(var, weight)| (var.into(), weight.into()));
            self.add(numbers.chain(excuses.iter().map(|&excuse| (excuse, -big))), most);
        }
    }

    fn add_linear(&mut self, linear: &Linear) {
        let excuses = if linear.guard == Lit::TRUE { Some(Vec::new()) } else { self.ones(!linear.guard) };
        excuses.into_iter().for_each(|excuses| self.add_unless(&linear.terms, linear.most, &excuses));
    }

    fn add_clause(&mut self, clause: &[Lit]) {
        let (mut ones, mut others) = (Vec::new(), Vec::new());
        clause
            .iter()
            .for_each(|&lit| self.ones(lit).map_or_else(|| others.push(lit), |own| ones.extend(own)));
        match others[..] {
            [] => self.add(ones.into_iter().map(|one| (one, -1)), -1),
            [only] => self.add_unless(&[(only.var, 1)], only.bound.into(), &ones),
            _ => {}
        }
    }

    /// The number lies between the values whose literals hold, or within its bounds if none does.
    fn add_values(&mut self, var: Var, values: &[(i64, Affine)]) {
        let is_complete = self.choices.contains_key(&var);
        self.add(values.iter().map(|own| (own.1, 1)), 1);
        if is_complete {
            self.add(values.iter().map(|own| (own.1, -1)), -1);
        }
        for var in [var, -var] {
            // With all the values, both sides start from one end, so that they make one equation.
            let from = if is_complete && var.is_negation() {
                self.bounds.finite_lower(var)
            } else {
                self.bounds.finite_upper(var)
            };
            let Some(from) = from.map(i128::from) else { continue };
            let steps = values.iter().map(|own| (own.1, from - i128::from(own.0 * var.sign())));
            self.add(steps.chain([(var.into(), 1)]), from);
        }
    }

    fn add_element(&mut self, Element { cases, result }: &Element) {
        let bounds = self.bounds;
        self.add_clause(&Vec::from_iter(cases.iter().map(|case| case.0)));
        let chosen: Option<Vec<Vec<Affine>>> = cases
            .iter()
            .map(|case| self.ones(case.0).filter(|_| bounds.finite_lower(case.1.var).is_some()))
            .collect();
        if let Some(chosen) = chosen {
            self.add(chosen.iter().flatten().map(|&one| (one, 1)), 1);
            let shares = chosen
                .iter()
                .zip(cases)
                .flat_map(|(ones, case)| ones.iter().map(|&one| (one, bounds.min(case.1).into())));
            self.add(shares.chain([(*result, -1)]), 0);
        }
        for &(lit, entry) in cases.iter().filter(|case| !bounds.is_fixed(case.1.var)) {
            self.add_linear(&Linear::precedence(entry, *result).only_if(lit));
        }
    }

    /// McCormick's envelope.
    fn add_product(&mut self, [a, b, product]: [Affine; 3]) {
        for (a, b, product) in [(a, b, product), (-a, -b, product), (-a, b, -product), (a, -b, -product)] {
            if self.bounds.finite_lower(a.var).and(self.bounds.finite_lower(b.var)).is_some() {
                let [low_a, low_b] = [a, b].map(|own| i128::from(self.bounds.min(own)));
                self.add([(a, low_b), (b, low_a), (product, -1)], low_a * low_b);
            }
        }
    }

    /// Grows each pair of Booleans that exclude each other, and that no clique has yet, into a clique.
    fn add_cliques(&mut self, pairs: &[[Lit; 2]]) {
        // By slot: the rivals in order, each with whether a clique has the two.
        let mut rivals: Vec<Vec<(Lit, bool)>> = vec![Vec::new(); 2 * self.bounds.count()];
        for (a, b) in pairs.iter().flat_map(|&[a, b]| [(a, b), (b, a)]) {
            rivals[a.var.slot()].push((b, false));
        }
        for own in &mut rivals {
            own.sort_unstable();
            own.dedup();
        }
        let place =
            |rivals: &[(Lit, bool)], other: Lit| rivals.binary_search_by_key(&other, |own| own.0).ok();
        let mut steps = CLIQUE_STEPS_PER_EDGE * pairs.len();
        for &[a, b] in pairs {
            if place(&rivals[a.var.slot()], b).is_some_and(|place| rivals[a.var.slot()][place].1) {
                continue;
            }
            let [first, second] =
                if rivals[a.var.slot()].len() < rivals[b.var.slot()].len() { [a, b] } else { [b, a] };
            let mut candidates = Vec::from_iter(rivals[first.var.slot()].iter().map(|own| own.0).take(steps));
            let (mut clique, mut next) = (vec![first], Some(second));
            while let Some(member) = next {
                clique.push(member);
                steps = steps.saturating_sub(candidates.len() + clique.len());
                candidates.retain(|&other| place(&rivals[member.var.slot()], other).is_some());
                next = candidates.first().copied();
            }
            for (own, other) in clique.iter().flat_map(|own| clique.iter().map(move |&other| (own, other))) {
                let own = &mut rivals[own.var.slot()];
                place(own, other).into_iter().for_each(|place| own[place].1 = true);
            }
            let ones: Vec<Affine> = clique.into_iter().filter_map(|lit| self.bounds.indicator(lit)).collect();
            self.add(ones.into_iter().map(|one| (one, 1)), 1);
        }
    }
}

/// By variable: whether it is a Boolean that only orders times. The rows on those are many and weak.
fn orders(model: &Model) -> Vec<bool> {
    let mut is_order = vec![false; model.bounds().count()];
    model
        .linears()
        .filter(|own| is_weak(own, model.bounds()))
        .for_each(|own| is_order[own.guard.var.index()] = true);
    for constraint in model.constraints() {
        if !matches!(constraint, Constraint::Linear(own) if is_weak(own, model.bounds())) {
            constraint.for_each_lock(|var| is_order[var.index()] = false);
        }
    }
    is_order
}

fn is_weak(linear: &Linear, bounds: &Bounds) -> bool {
    linear.guard != Lit::TRUE
        && linear.as_pair().is_some()
        && linear.terms.iter().all(|term| bounds.width(term.0) > WIDE)
}

/// How much of a model its rows say.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Extent {
    /// As `Strong`, but without the clauses.
    Sums,
    /// Without the rows that order times.
    Strong,
    Whole,
}

pub(crate) fn linearize(model: &Model, extent: Extent) -> Vec<Row> {
    let is_whole = extent == Extent::Whole;
    let (bounds, is_order) = (model.bounds(), orders(model));
    let mut own =
        Linearizer { bounds, choices: BTreeMap::new(), rows: Vec::new(), places: FxHashMap::default() };
    for (var, values) in model.encodings() {
        let one = |&(value, lit): &(i64, Lit)| Some((value, bounds.indicator(lit)?));
        let values: Vec<(i64, Affine)> = values.iter().filter_map(one).collect();
        if values.len() as i64 > bounds.width(var) {
            own.choices.insert(var, values.clone());
        }
        own.add_values(var, &values);
    }
    for constraint in model.constraints() {
        match constraint {
            Constraint::Linear(linear) if is_whole || !is_weak(linear, bounds) => own.add_linear(linear),
            Constraint::Element(element) => own.add_element(element),
            Constraint::Product(numbers) => own.add_product(*numbers),
            _ => {}
        }
    }
    if extent == Extent::Sums {
        return own.rows;
    }
    let mut pairs = Vec::new();
    for clause in
        model.clauses().filter(|clause| is_whole || !clause.iter().any(|lit| is_order[lit.var.index()]))
    {
        match *clause {
            [a, b] if clause.iter().all(|&lit| bounds.width(lit.var) == 1 && bounds.is_open(lit)) => {
                pairs.push([!a, !b])
            }
            _ => own.add_clause(clause),
        }
    }
    own.add_cliques(&pairs);
    own.rows
}
