//! The linear relaxation of what has been encoded.
//!
//! Each row holds once every added variable has the true value of what it stands for. So a row may
//! cut off solutions of the constraints, but no model of the formulas.

mod indicators;
mod reals;
mod rows;

pub(super) use reals::RealBound;
use rows::{Rows, unit_for};
use rustc_hash::{FxHashMap, FxHashSet};

use super::logic::FEW_VALUES;
use super::{Encoded, Encoder, Form, Unknown};
use crate::oracle::Outlook;
use crate::oracle::native::solver::{Lit, MAX_WEIGHT, Outline, Quantity, Row, View, as_bound};
use crate::oracle::simplex::{Column, Side};
use crate::term::{Id, Interval};
use crate::value::Real;

/// A cost over reals is bounded by an integer, which counts steps of this share of its least weight.
const REAL_STEPS: i64 = 1 << 10;

/// A cost with so few terms, as a makespan has, gains nothing from telling start times apart.
const FEW_TERMS: usize = 2;

/// What a relaxation was made for.
pub(super) struct Relaxed {
    guide: Option<(Id, bool)>,
    /// The counts of sums and of the simplex's columns then.
    size: [usize; 2],
    /// `None` if the cost has no linear form that the relaxation can take.
    goal: Option<Goal>,
    /// How many of the bounds on reals have been passed on to `goal`.
    linked: usize,
}

/// The cost is at most `unit·view` plus its constant.
struct Goal {
    view: View,
    unit: Real,
    /// For a cost in the simplex: its column, and the factor that makes that the cost's terms.
    column: Option<(Column, Real)>,
    /// If not, `view` is the cost in units rounded up.
    is_exact: bool,
}

impl Encoder {
    /// Gives the solver a relaxation for its guide, unless it has one that lacks nothing.
    pub fn relax(&mut self) -> Encoded<()> {
        self.solver.backtrack(0);
        let size = |encoder: &Self| [encoder.solver.sum_count(), encoder.solver.reals.simplex.columns()];
        if self
            .relaxed
            .as_ref()
            .is_none_or(|relaxed| relaxed.guide != self.guide || relaxed.size != size(self))
        {
            let mut goal: Option<Goal> = self.choose_goal()?;
            self.settle()?;
            self.solver.probe(&self.atoms.plain_thresholds(), &self.limits);
            self.settle()?;
            let outline: Option<Outline> =
                goal.as_mut().map(|goal| self.outline(goal)).transpose()?.flatten();
            self.solver.relax(outline);
            self.relaxed = Some(Relaxed { guide: self.guide, size: size(self), goal, linked: 0 });
        }
        let Some(Relaxed {
            goal: Some(Goal { view, unit, column: Some((own, factor)), .. }), linked, ..
        }) = &mut self.relaxed
        else {
            return Ok(());
        };
        for RealBound { guard, column, side, limit } in
            &self.real_bounds[std::mem::replace(linked, self.real_bounds.len())..]
        {
            let most: Option<i64> = (limit * &*factor / &*unit).ceil().to_i64().and_then(as_bound);
            if let Some(most) =
                most.filter(|_| column == own && *side == Side::upper_if(factor.is_positive()))
            {
                self.solver.add_clause([!*guard, view.at_most(most)]);
            }
        }
        Ok(())
    }

    pub fn outlook(&self) -> Outlook {
        let goal: Option<&Goal> = self.relaxed.as_ref().and_then(|relaxed| relaxed.goal.as_ref());
        let Some((goal, floors)) = goal.zip(self.solver.floors()) else { return Outlook::Useless };
        let cost = |floor: i64| &goal.unit * (floor - i64::from(!goal.is_exact)) + &self.cost.constant;
        floors.relaxed.map_or(Outlook::Unsolved, |floor| Outlook::Bound {
            least: cost(floor),
            plain: floors.plain.map(cost),
        })
    }

    fn choose_goal(&mut self) -> Encoded<Option<Goal>> {
        let (cost, unit): (Form, Real) = (self.cost.clone(), self.cost.unit());
        let exact = |view: View, unit: Real| Some(Goal { view, unit, column: None, is_exact: true });
        Ok(match cost.whole_terms(&unit) {
            _ if cost.needs_simplex() => {
                let (view, column) = (self.solver.add_variable(None, None), Some(self.column_of(&cost)?));
                Some(Goal { view, unit: unit / REAL_STEPS, column, is_exact: false })
            }
            Some(terms) if terms.is_empty() => exact(Lit::TRUE.view, Real::ONE),
            Some(terms) if cost.is_over_integers() => {
                exact(if let [(only, _)] = terms[..] { only } else { self.total_of(&terms) }, unit)
            }
            _ => None,
        })
    }

    /// Makes the goal's unit so large that `cost`, which is in the present one, has weights that a row can hold.
    fn coarsen(&mut self, goal: &mut Goal, cost: &Form) -> Option<Form> {
        let factor: Real = unit_for(cost, Real::ONE).ceil();
        if factor > 1 && goal.is_exact {
            let (size, coarse): (i64, View) =
                (factor.to_i64().filter(|size| *size <= MAX_WEIGHT)?, self.solver.add_variable(None, None));
            self.solver.add_sum(&[(coarse, size), (goal.view.negated(), 1)], (size - 1).into());
            (goal.view, goal.is_exact) = (coarse, false);
        }
        goal.unit *= &factor;
        Some(cost.scaled(factor.reciprocal()))
    }

    fn outline(&mut self, goal: &mut Goal) -> Encoded<Option<Outline>> {
        let mut cost: Form =
            Form { terms: self.cost.terms.clone(), constant: Real::ZERO }.scaled(goal.unit.reciprocal());
        let (mut rows, clauses): (Rows, Vec<Vec<Lit>>) = (Rows::default(), self.solver.stated_clauses());
        let machines: Vec<indicators::Tasks> =
            if cost.terms.len() > FEW_TERMS { self.short_machines() } else { Vec::new() };
        let guarded: Vec<(Lit, Form)> =
            self.real_rows(&mut rows, goal.column.as_ref().map(|column| column.0))?;
        self.give_indicators(&mut rows, &clauses, &machines)?;
        let lookups: FxHashSet<Unknown> = self.relax_choices(&mut rows)?;
        self.relax_inequalities(&mut rows, &mut cost, goal.view, &clauses)?;
        let is_of_lookup =
            |form: &Form| matches!(form.terms[..], [(unknown, _)] if lookups.contains(&unknown));
        for (guard, form) in guarded.iter().filter(|bound| bound.0 == Lit::TRUE || !is_of_lookup(&bound.1)) {
            self.step()?;
            self.add_if(&mut rows, *guard, form);
        }
        machines.iter().try_for_each(|tasks| self.relax_machine(&mut rows, tasks))?;
        for clause in clauses
            .iter()
            .filter(|clause| clause.iter().all(|lit| !lookups.contains(&Unknown::Whole(lit.view.positive()))))
        {
            self.step()?;
            self.relax_clause(&mut rows, clause);
        }
        let cost: Option<Row> =
            self.coarsen(goal, &rows.expanded(&cost)).and_then(|cost| self.rounded(&rows, &cost));
        Ok(cost.map(|cost| self.finish_outline(rows, cost, goal.view)))
    }

    /// Adds the sums and the pairs. A term of `cost` that one pair alone holds up is replaced by what that pair gives.
    fn relax_inequalities(
        &mut self,
        rows: &mut Rows,
        cost: &mut Form,
        goal: View,
        clauses: &[Vec<Lit>],
    ) -> Encoded<()> {
        let (mut sums, mut pairs) = (self.solver.stated_sums(), self.solver.stated_pairs());
        // The cost's own total would only repeat the cost, and cuts say more of a tour than its places do.
        sums.retain(|sum| {
            cost.terms.len() == 1 || sum.0.iter().all(|term| term.0.positive() != goal.positive())
        });
        let places: FxHashSet<View> = self.tours.iter().flat_map(|tour| tour.places.clone()).collect();
        pairs.retain(|pair| !places.contains(&pair.1[0].positive()));

        let mut holds: FxHashMap<View, usize> = FxHashMap::default();
        let held =
            sums.iter().flat_map(|sum| &sum.0).map(|term| term.0).chain(pairs.iter().flat_map(|pair| pair.1));
        held.chain(clauses.iter().flatten().map(|lit| lit.view))
            .for_each(|view| *holds.entry(view).or_default() += 1);
        let terms =
            cost.whole_terms(&Real::ONE).into_iter().flatten().map(|(view, weight)| (view.negated(), weight));
        let loose: FxHashMap<View, i64> = terms.filter(|term| holds.get(&term.0) == Some(&1)).collect();

        for (terms, most) in sums {
            self.step()?;
            let parts: Vec<(Form, i64)> = terms.iter().map(|term| (Form::of_view(term.0), term.1)).collect();
            self.add_row(rows, &Form::sum(parts.iter().map(|part| (&part.0, part.1.into()))).shifted(-most));
        }
        for (guard, mut views, most) in pairs {
            self.step()?;
            views.sort_by_key(|view| rows.values(*view));
            let ([other, own], is_stated): ([View; 2], bool) = (views, guard == Lit::TRUE);
            // Value by value, the other's own limit is often the tighter one.
            let high: Option<i64> = self.solver.upper(other).filter(|_| is_stated);
            let limit: Option<Form> =
                high.and_then(|high| rows.by_value(own, |value| high.min(most - value)));
            match (limit.map(|limit| Form::of_view(other).minus(&limit)), loose.get(&other)) {
                (Some(excess), Some(weight)) => cost.append(&excess, &(*weight).into()),
                (Some(excess), None) => self.add_row(rows, &excess),
                // The machine's own rows say more of two tasks than their order does.
                (None, _) if !is_stated && rows.values(other) > FEW_VALUES as usize => {}
                (None, _) => self.add_if(rows, guard, &Form::total(&views.map(Form::of_view)).shifted(-most)),
            }
        }
        Ok(())
    }

    fn add_if(&self, rows: &mut Rows, guard: Lit, form: &Form) {
        if let Some(excuse) = self.linear(rows, !guard) {
            self.add_unless(rows, form, &excuse);
        }
    }

    /// States `form ≤ 0`, unless the count of `excuses` is at least 1.
    fn add_unless(&self, rows: &mut Rows, form: &Form, excuses: &Form) {
        if *excuses == Form::default() {
            self.add_row(rows, form);
        } else if let Some(high) = self.relaxed_range(rows, form).high.filter(Real::is_positive) {
            self.add_row(rows, &form.minus(&excuses.scaled(high)));
        }
    }

    fn relax_clause(&self, rows: &mut Rows, clause: &[Lit]) {
        let owner = |lit: &Lit| rows.owners.get(&lit.view.positive()).copied().unwrap_or(lit.view.positive());
        // What a clause says of one variable alone, its indicators say already.
        if clause.iter().all(|lit| owner(lit) == owner(&clause[0])) || rows.is_full() {
            return;
        }
        let (mut parts, mut bounds): (Vec<Form>, Vec<Lit>) = (Vec::new(), Vec::new());
        for lit in clause {
            self.linear(rows, *lit).map_or_else(|| bounds.push(*lit), |part| parts.push(part));
        }
        match bounds[..] {
            [] => self.add_row(rows, &Form::constant(1).minus(&Form::total(&parts))),
            [lit] => {
                self.add_unless(rows, &Form::of_view(lit.view).shifted(-lit.bound), &Form::total(&parts))
            }
            _ => {}
        }
    }

    fn finish_outline(&self, mut rows: Rows, cost: Row, goal: View) -> Outline {
        let used: FxHashSet<Quantity> =
            rows.limits.keys().chain([&cost.terms]).flatten().map(|term| term.0).collect();
        let link = |view: &View| Some(rows.by_value(*view, |value| value)?.minus(&Form::of_view(*view)));
        let links: Vec<Form> = rows
            .indicators
            .keys()
            .filter(|view| used.contains(&Quantity::Whole(**view)))
            .filter_map(link)
            .collect();
        links.iter().for_each(|link| self.add_equation(&mut rows, link));
        let mut owners: FxHashMap<View, (View, i64)> = FxHashMap::default();
        for (owner, indicators) in rows.indicators.iter().filter(|entry| entry.1.len() > FEW_VALUES as usize)
        {
            owners.extend(
                indicators
                    .iter()
                    .filter_map(|(value, own)| Some((own.as_offset_view()?.0, (*owner, *value)))),
            );
        }
        let ends = |range: &Interval| {
            [range.low.as_ref().map(Real::floor), range.high.as_ref().map(Real::ceil)]
                .map(|end| end?.to_i64())
        };
        Outline {
            tours: self.relaxed_tours(&rows),
            real_ranges: rows.real_ranges.iter().map(|(column, range)| (*column, ends(range))).collect(),
            rows: rows.limits.into_iter().map(|(terms, [least, most])| Row { terms, least, most }).collect(),
            cost,
            goal,
            owners,
        }
    }
}
