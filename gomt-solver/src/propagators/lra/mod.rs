//! Linear real arithmetic: literals put bounds on the columns of an exact simplex.
//!
//! An integer that occurs here is mirrored by a column, which follows its bounds.

mod tableau;

use rustc_hash::FxHashMap;
pub(crate) use tableau::Optimum;
use tableau::{Column, Entries, Repair, Side, Tableau};

use crate::engine::{Context, Halt, Propagator, Step, Trail, entry};
use crate::model::{Bounds, Delta, Form, Inequality, Lit, Unknown, Var, as_bound};
use crate::{Budget, Rational};

/// Bounds are passed on through a sum of no more terms. Longer ones seldom have bounds on all.
const MAX_PROPAGATED_TERMS: usize = 4;

/// If `guard` holds, then `column` keeps to `limit` on this side.
struct Atom {
    guard: Lit,
    column: Column,
    side: Side,
    limit: Delta,
}

#[derive(Default)]
struct Links {
    /// By side: its atoms, the strongest first once they are introduced.
    atoms: [Vec<u32>; 2],
    /// The short sums that it is a term of, or is.
    sums: Vec<Column>,
}

#[derive(Default)]
pub(crate) struct Lra {
    tableau: Tableau,
    reals: Vec<Column>,
    /// By slot, for variables that are no negations; and the same as a list.
    mirrors: Vec<Option<Column>>,
    mirrored: Vec<(Var, Column)>,
    sums: FxHashMap<Entries, Column>,
    atoms: Vec<Atom>,
    /// By their guard's slot.
    guarded: Vec<Vec<u32>>,
    /// By column.
    links: Vec<Links>,
    /// How many atoms and how many mirrors have been looked at, at the root.
    introduced: (usize, usize),
    /// Sums of integers that it will take once one of them needs it.
    offered: Vec<Inequality>,
    takes_offers: bool,
    /// For each event that bore on the tableau, its place and the tableau's mark before it.
    marks: Vec<(usize, usize)>,
    seen: usize,
    /// The columns whose bounds have moved since they were passed on.
    moved: Vec<Column>,
    pub propagates_rows: bool,
}

impl Lra {
    pub fn add_reals(&mut self, count: usize) {
        while self.reals.len() < count {
            let column = self.add_column(Vec::new());
            self.reals.push(column);
        }
    }

    fn add_column(&mut self, terms: Entries) -> Column {
        let column = self.links.len();
        self.links.push(Links::default());
        if self.propagates_rows && (1..=MAX_PROPAGATED_TERMS).contains(&terms.len()) {
            terms.iter().map(|term| term.0).chain([column]).for_each(|own| self.links[own].sums.push(column));
        }
        if terms.is_empty() { self.tableau.add_column() } else { self.tableau.add_sum(terms) }
    }

    fn mirror(&self, var: Var) -> Option<Column> {
        *self.mirrors.get(var.positive().slot())?
    }

    /// A column, and the factor that makes it the form's terms.
    fn column_of(&mut self, form: &Form) -> (Column, Rational) {
        let mut terms = Entries::with_capacity(form.terms.len());
        for (unknown, weight) in &form.terms {
            let column = match *unknown {
                Unknown::Real(var) => self.reals[var.index()],
                Unknown::Integer(var) => self.mirror(var).unwrap_or_else(|| {
                    let column = self.add_column(Vec::new());
                    *entry(&mut self.mirrors, var) = Some(column);
                    self.mirrored.push((var, column));
                    column
                }),
            };
            terms.push((column, weight.clone()));
        }
        if let [only] = terms.as_slice() {
            return only.clone();
        }
        // Whole weights keep the tableau's numbers small.
        terms.sort_by_key(|term| term.0);
        let lead = if terms[0].1.is_negative() { -form.unit() } else { form.unit() };
        terms.iter_mut().for_each(|term| term.1 /= &lead);
        let column = self.sums.get(&terms).copied().unwrap_or_else(|| {
            let column = self.add_column(terms.clone());
            self.sums.insert(terms, column);
            column
        });
        (column, lead)
    }

    /// States an inequality that has a term, at the root.
    pub fn add(&mut self, Inequality { guard, form, is_strict, .. }: &Inequality) {
        let (column, lead) = self.column_of(form);
        let side = Side::upper_if(lead.is_positive());
        let tiny = i64::from(*is_strict) * if lead.is_positive() { -1 } else { 1 };
        let id = self.atoms.len() as u32;
        self.atoms.push(Atom {
            guard: *guard,
            column,
            side,
            limit: Delta::new(-&form.constant / lead, tiny),
        });
        if *guard != Lit::TRUE {
            entry(&mut self.guarded, guard.var).push(id);
            self.links[column].atoms[side as usize].push(id);
        }
    }

    /// Keeps a sum of wide integers for later. Once one `is_needed`, gives back all that are to be added.
    pub fn offer(&mut self, inequality: Inequality, is_needed: bool) -> Vec<Inequality> {
        self.takes_offers |= is_needed;
        self.offered.push(inequality);
        if self.takes_offers { std::mem::take(&mut self.offered) } else { Vec::new() }
    }

    /// The events so far are part of the root, and are gone from the trail.
    pub fn forget_events(&mut self) {
        self.marks.clear();
        self.seen = 0;
    }

    /// The reals' values, at a fixpoint.
    pub fn values(&self) -> Vec<Rational> {
        let delta = self.tableau.small_enough();
        self.reals.iter().map(|&column| self.tableau.value(column).at(&delta)).collect()
    }

    /// At a fixpoint, makes a form that has a term as small as the bounds allow.
    pub fn minimize(&mut self, form: &Form, trail: &Trail, budget: &mut Budget<'_>) -> Optimum {
        // An integer that nothing else has brought here has no column, and is fixed by now.
        let mut own = Form::constant(form.constant.clone());
        for (unknown, weight) in &form.terms {
            match *unknown {
                Unknown::Integer(var) => own.constant += weight * Rational::from(trail.lower(var)),
                Unknown::Real(_) => own.terms.push((*unknown, weight.clone())),
            }
        }
        if own.terms.is_empty() {
            return Optimum::Reached(own.constant.into());
        }
        let (column, lead) = self.column_of(&own);
        match self.tableau.optimize(column, Side::upper_if(lead.is_negative()), budget) {
            Optimum::Reached(value) => {
                let mut cost = Delta::from(own.constant);
                cost.add_scaled(&value, &lead);
                Optimum::Reached(cost)
            }
            other => other,
        }
    }

    /// The side of a literal that needs no pivot, if the other does. A side that guards nothing needs none.
    pub fn free_side(&self, lit: Lit) -> Option<Lit> {
        let is_met = |lit: Lit| {
            let atoms = self.guarded.get(lit.var.slot()).into_iter().flatten();
            let mut atoms =
                atoms.map(|&id| &self.atoms[id as usize]).filter(|atom| atom.guard.bound >= lit.bound);
            atoms.all(|atom| !atom.side.is_passed(&self.tableau.value(atom.column), &atom.limit))
        };
        let (own, other) = (is_met(lit), is_met(!lit));
        (own != other).then(|| lit.being(own))
    }

    /// The value that the simplex has for an integer, if it is whole.
    pub fn whole_value(&self, var: Var) -> Option<i64> {
        let value = self.tableau.value(self.mirror(var)?);
        as_bound(value.real.to_i64().filter(|_| value.tiny.is_zero())?).map(|value| value * var.sign())
    }

    /// Branch and bound: an open bound that cuts off the value of an integer that is not whole, toward 0.
    pub fn fractional_branch(&self, bounds: &Bounds) -> Option<Lit> {
        let fractional =
            self.mirrored.iter().filter(|own| !bounds.is_fixed(own.0) && self.whole_value(own.0).is_none());
        let mut branches = fractional.filter_map(|&(var, column)| {
            let floor = as_bound(self.tableau.value(column).floor().to_i64()?)?;
            Some(var.at_most(floor).being(floor >= 0))
        });
        branches.find(|&lit| bounds.is_open(lit))
    }

    fn tighten(
        &mut self,
        column: Column,
        side: Side,
        limit: &Delta,
        reason: Lit,
        context: &mut Context<'_, '_>,
    ) -> Step {
        context.spend(4);
        match self.tableau.tighten(column, side, limit, reason) {
            Ok(true) => {
                self.moved.push(column);
                self.refute_atoms(column, side, limit, &[reason], context)
            }
            Ok(false) => Ok(()),
            Err(other) => context.fail([reason, other]),
        }
    }

    fn assert_atom(&mut self, id: usize, context: &mut Context<'_, '_>) -> Step {
        let Atom { guard, column, side, ref limit } = self.atoms[id];
        self.tighten(column, side, &limit.clone(), guard, context)
    }

    fn follow(&mut self, lit: Lit, column: Column, context: &mut Context<'_, '_>) -> Step {
        let limit = Rational::from(lit.bound * lit.var.sign()).into();
        self.tighten(column, Side::upper_if(!lit.var.is_negation()), &limit, lit, context)
    }

    /// Makes the guards false whose atoms a bound on this side leaves no room for.
    fn refute_atoms(
        &self,
        column: Column,
        side: Side,
        limit: &Delta,
        reason: &[Lit],
        context: &mut Context<'_, '_>,
    ) -> Step {
        let atoms =
            self.links[column].atoms[side.opposite() as usize].iter().map(|&id| &self.atoms[id as usize]);
        for atom in atoms.take_while(|atom| side.is_passed(&atom.limit, limit)) {
            context.spend(1);
            context.imply(!atom.guard, reason.iter().copied())?;
        }
        Ok(())
    }

    /// Bounds each member of a sum by the others, as far as that decides an atom.
    fn pass_through(&self, sum: Column, reason: &mut Vec<Lit>, context: &mut Context<'_, '_>) -> Step {
        let minus_one = -Rational::ONE;
        // These add up to 0.
        let members = || {
            self.tableau.definition(sum).iter().map(|(own, weight)| (*own, weight)).chain([(sum, &minus_one)])
        };
        for total_side in Side::BOTH {
            let bound = |(column, weight): (Column, &Rational)| {
                self.tableau.bound(column, total_side.through(weight))
            };
            let mut unbounded = members().filter(|&member| bound(member).is_none()).map(|member| member.0);
            let (only, None) = (unbounded.next(), unbounded.next()) else { continue };
            for (column, weight) in members().filter(|member| only.is_none_or(|only| only == member.0)) {
                let side = total_side.opposite().through(weight);
                let atoms = &self.links[column].atoms[side.opposite() as usize];
                if atoms.iter().all(|&id| context.is_false(self.atoms[id as usize].guard)) {
                    continue;
                }
                let mut rest = Delta::default();
                reason.clear();
                for member in members().filter(|member| member.0 != column) {
                    if let Some((limit, lit)) = bound(member) {
                        rest.add_scaled(limit, member.1);
                        reason.push(*lit);
                    }
                }
                context.spend(8);
                self.refute_atoms(column, side, &rest.scaled(&-weight.recip()), reason, context)?;
            }
        }
        context.spend(3);
        Ok(())
    }

    fn introduce(&mut self, context: &mut Context<'_, '_>) -> Step {
        let (atoms, mirrors) =
            std::mem::replace(&mut self.introduced, (self.atoms.len(), self.mirrored.len()));
        let mut columns: Vec<Column> = self.atoms[atoms..].iter().map(|atom| atom.column).collect();
        columns.sort_unstable();
        columns.dedup();
        for column in columns {
            let [lower, upper] = &mut self.links[column].atoms;
            lower.sort_by(|&a, &b| self.atoms[b as usize].limit.cmp(&self.atoms[a as usize].limit));
            upper.sort_by(|&a, &b| self.atoms[a as usize].limit.cmp(&self.atoms[b as usize].limit));
            for side in Side::BOTH {
                if let Some((limit, reason)) = self.tableau.bound(column, side) {
                    self.refute_atoms(column, side, limit, &[*reason], context)?;
                }
            }
        }
        for place in mirrors..self.mirrored.len() {
            let (var, column) = self.mirrored[place];
            for var in [var, -var] {
                context
                    .finite_upper(var)
                    .map_or(Ok(()), |upper| self.follow(var.at_most(upper), column, context))?;
            }
        }
        for id in atoms..self.atoms.len() {
            if context.is_true(self.atoms[id].guard) {
                self.assert_atom(id, context)?;
            }
        }
        Ok(())
    }
}

impl Propagator for Lra {
    fn propagate(&mut self, context: &mut Context<'_, '_>) -> Step {
        if self.tableau.columns() == 0 {
            self.seen = context.events.len();
            return Ok(());
        }
        let before = context.events.len();
        if self.introduced != (self.atoms.len(), self.mirrored.len()) {
            self.introduce(context)?;
        }
        while let Some(&event) = context.events.get(self.seen) {
            let mark = (self.seen, self.tableau.mark());
            let (count, mirror) =
                (self.guarded.get(event.var.slot()).map_or(0, Vec::len), self.mirror(event.var));
            self.marks.extend((count > 0 || mirror.is_some()).then_some(mark));
            for place in 0..count {
                let id = self.guarded[event.var.slot()][place] as usize;
                if (event.new..event.old).contains(&{ self.atoms[id].guard.bound }) {
                    self.assert_atom(id, context)?;
                }
            }
            if let Some(column) = mirror.filter(|_| context.upper(event.var) == event.new) {
                self.follow(event.lit(), column, context)?;
            }
            self.seen += 1;
        }
        let mut sums: Vec<Column> =
            self.moved.drain(..).flat_map(|column| &self.links[column].sums).copied().collect();
        sums.sort_unstable();
        sums.dedup();
        let mut reason = Vec::new();
        sums.into_iter().try_for_each(|sum| self.pass_through(sum, &mut reason, context))?;
        if context.events.len() > before {
            return Ok(());
        }
        match self.tableau.repair(context.budget) {
            Repair::Done => Ok(()),
            Repair::Clash(reasons) => context.fail(reasons),
            Repair::Unfinished => Err(Halt::Paused),
        }
    }

    fn backtrack(&mut self, level: usize, trail: &Trail) {
        let length = trail.length_at(level);
        while let Some((_, mark)) = self.marks.pop_if(|mark| mark.0 >= length) {
            self.tableau.undo_to(mark);
        }
        self.seen = self.seen.min(length);
        self.moved.clear();
    }
}
