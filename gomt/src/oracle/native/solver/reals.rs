//! Linear real arithmetic: literals put bounds on the columns of an exact simplex.

use rustc_hash::FxHashMap;

use super::literal::{Lit, View};
use super::{Halt, Solver, Step};
use crate::error::Limits;
use crate::oracle::simplex::{Column, Delta, Side, Simplex};

/// A step of the simplex takes about as long as this many of the other propagators'.
const STEP_COST: u64 = 4;

/// The simplex's work that counts as one conflict of a query's effort.
const WORK_PER_CONFLICT: u64 = 3000;

struct Bound {
    guard: Lit,
    column: Column,
    side: Side,
    limit: Delta,
}

#[derive(Default)]
pub(crate) struct Reals {
    pub simplex: Simplex<Lit>,
    /// By their guard's view.
    bounds: FxHashMap<View, Vec<Bound>>,
    /// The columns that stand for integer variables, and follow their bounds.
    mirrors: FxHashMap<View, Column>,
    mirrored: FxHashMap<Column, View>,
    /// For each event that bore on the simplex, its place and the simplex's mark before it.
    marks: Vec<(usize, usize)>,
    pub(super) seen: usize,
}

impl Reals {
    /// The integer variable that `column` stands for, if it does.
    pub fn mirrored(&self, column: Column) -> Option<View> {
        self.mirrored.get(&column).copied()
    }

    pub(super) fn work(&self) -> u64 {
        self.simplex.work * STEP_COST
    }

    /// Lets the simplex work as long as so many conflicts of other kinds might take, and for so many steps at most.
    pub(super) fn allow(&mut self, conflicts: u64, steps: u64) {
        let work: u64 =
            conflicts.saturating_add(1).saturating_mul(WORK_PER_CONFLICT).min(steps / STEP_COST + 1);
        self.simplex.last_work = self.simplex.work.saturating_add(work);
    }

    pub(super) fn undo(&mut self, length: usize) {
        while let Some((_, mark)) = self.marks.pop_if(|mark| mark.0 >= length) {
            self.simplex.undo_to(mark);
        }
    }

    pub(super) fn settle_root(&mut self) {
        self.marks.clear();
    }

    pub(super) fn guards(&self, lit: Lit) -> bool {
        self.bounds.contains_key(&lit.view)
    }

    /// Whether the current values keep what `lit` guards.
    pub(super) fn allows(&self, lit: Lit) -> bool {
        let keeps = |bound: &Bound| !bound.side.is_passed(&self.simplex.value(bound.column), &bound.limit);
        self.bounds.get(&lit.view).into_iter().flatten().all(keeps)
    }
}

impl Solver {
    /// States that if `guard` holds, then `column` keeps to `limit` on this side.
    pub fn add_real_bound(&mut self, guard: Lit, column: Column, side: Side, limit: Delta) {
        match self.truth(guard) {
            Some(false) => {}
            Some(true) => {
                let step: Step =
                    self.reals.simplex.tighten(column, side, limit, Lit::TRUE).map_err(|_| Halt::Conflict);
                self.at_root(step);
            }
            None => {
                self.reals.bounds.entry(guard.view).or_default().push(Bound { guard, column, side, limit })
            }
        }
    }

    /// A column that equals the integer variable `view`.
    pub fn mirror(&mut self, view: View) -> Column {
        if let Some(column) = self.reals.mirrors.get(&view) {
            return *column;
        }
        let column: Column = self.reals.simplex.add_column(0.into());
        self.reals.mirrors.insert(view, column);
        self.reals.mirrored.insert(column, view);
        for (side, bound) in [(Side::Lower, self.lower(view)), (Side::Upper, self.upper(view))] {
            if let Some(bound) = bound {
                self.add_real_bound(Lit::TRUE, column, side, Delta::new(bound.into(), 0));
            }
        }
        column
    }

    pub(super) fn check_reals(&mut self, is_thorough: bool, limits: &Limits) -> Step {
        let Reals { simplex, bounds, mirrors, mirrored, marks, seen } = &mut self.reals;
        if simplex.columns() == 0 {
            return Ok(());
        }
        while let Some(event) = self.trail.events.get(*seen) {
            let guarded = bounds.get(&event.view).into_iter().flatten();
            let woken =
                guarded.filter(|bound| event.new <= bound.guard.bound && bound.guard.bound < event.old);
            let woken = woken.map(|bound| (bound.guard, bound.column, bound.side, bound.limit.clone()));
            let followed = mirrors.get(&event.view.positive()).map(|&column| {
                let value: i64 = if event.view.is_negation() { -event.new } else { event.new };
                (
                    event.view.at_most(event.new),
                    column,
                    Side::upper_if(!event.view.is_negation()),
                    Delta::new(value.into(), 0),
                )
            });
            let clash: Option<[Lit; 2]> = woken.chain(followed).find_map(|(lit, column, side, limit)| {
                marks.push((*seen, simplex.mark()));
                simplex.tighten(column, side, limit, lit).err().map(|other| [lit, other])
            });
            if let Some(conflict) = clash {
                return self.fail_with(conflict);
            }
            *seen += 1;
        }
        if let Some(relaxation) = self.relaxation.as_ref().filter(|_| is_thorough) {
            let fixed = |column: Column| mirrored.get(&column).map(|view| self.trail.upper(*view) as f64);
            simplex.approach(|column| fixed(column).or_else(|| relaxation.real_value(column)), limits);
        }
        match is_thorough.then(|| simplex.repair(limits)) {
            Some(Ok(Some(conflict))) => self.fail_with(conflict),
            Some(Err(_)) => Err(Halt::Stopped),
            _ => Ok(()),
        }
    }
}
