//! Which bound to try next.
//!
//! Booleans and small domains come first, by activity. What is left are numbers whose bounds have
//! been propagated, and each is put at an end of its range, the objective's at their best.

use super::Solver;
use super::heap::Activity;
use super::literal::{Lit, View};
use super::trail::Event;

/// How a solver searches, so that two on one problem differ.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Style {
    /// Stays near the best solution.
    #[default]
    Guided,
    /// Goes on from the values that it last tried.
    Roaming,
    /// Follows the linear relaxation.
    Relaxed,
}

#[derive(Clone, Copy, Default)]
struct Habit {
    is_branched_on: bool,
    /// Whether its upper end constrains others less than its lower one.
    leans_up: bool,
    /// Whether a search has given it a value.
    is_tried: bool,
    last: i64,
    best: Option<i64>,
}

#[derive(Default)]
pub(crate) struct Branching {
    pub style: Style,
    pub(super) activity: Activity,
    habits: Vec<Habit>,
    /// The views that the objective wants small, weightiest first.
    wishes: Vec<View>,
    /// How many of the wishes and then of all the variables are known to be fixed.
    fixed: usize,
    /// Numbers are halved, once putting one at an end has failed.
    pub(super) halves: bool,
    /// Whether any solution will do, however poor.
    pub(super) is_indifferent: bool,
    /// Where it is free to, a number takes a multiple of this.
    pub grain: i64,
}

impl Branching {
    pub(super) fn add_variable(&mut self) {
        self.habits.push(Habit::default());
        self.activity.add_variable();
    }

    pub fn branch_on(&mut self, view: View) {
        self.habits[view.variable()].is_branched_on = true;
        self.activity.insert(view.variable());
    }

    pub fn is_branched_on(&self, view: View) -> bool {
        self.habits[view.variable()].is_branched_on
    }

    /// Its value in the last solution.
    pub fn best(&self, view: View) -> Option<i64> {
        self.habits[view.variable()].best.map(|value| if view.is_negation() { -value } else { value })
    }

    /// Tries `lit` before its negation, until the search knows better.
    pub fn prefer(&mut self, lit: Lit) {
        let habit: &mut Habit = &mut self.habits[lit.view.variable()];
        habit.last =
            if lit.view.is_negation() { habit.last.max(-lit.bound) } else { habit.last.min(lit.bound) };
    }

    /// Tries this value first, until the search knows better.
    pub(super) fn aim(&mut self, view: View, value: i64) {
        let habit: &mut Habit = &mut self.habits[view.variable()];
        (habit.last, habit.is_tried) = (value, true);
    }

    /// Leaves the variables from this one on to be fixed by the others.
    pub fn pass_over(&mut self, first: usize) {
        self.habits[first..].iter_mut().for_each(|habit| habit.is_branched_on = false);
    }

    /// Makes the variable take the least value of `view` that it can.
    pub fn lean_down(&mut self, view: View) {
        self.habits[view.variable()].leans_up = view.is_negation();
    }

    /// Branches on this variable early, as if it had been in `share` of a conflict.
    pub fn promote(&mut self, view: View, share: f64) {
        self.activity.bump(view.variable(), share);
    }

    /// Sets the views that the objective wants small, weightiest first.
    pub fn wish(&mut self, views: Vec<View>) {
        for (rank, &view) in views.iter().enumerate() {
            self.prefer(view.at_most(-super::LIMIT));
            self.habits[view.variable()].is_tried = true;
            self.promote(view, 1.0 / (rank + 2) as f64);
        }
        (self.wishes, self.fixed) = (views, 0);
    }

    /// Until there is a solution, any is welcome, and the objective's wishes may be what makes one hard to find.
    pub(super) fn lower_hopes(&mut self) {
        if self.habits[0].best.is_none() {
            self.wishes.clone().into_iter().for_each(|view| self.prefer(view.at_least(super::LIMIT)));
        }
    }

    #[inline]
    pub(super) fn undo(&mut self, event: &Event) {
        self.fixed = 0;
        if self.is_branched_on(event.view) {
            self.prefer(event.view.at_most(event.new));
            self.habits[event.view.variable()].is_tried = true;
            self.activity.insert(event.view.variable());
        }
    }
}

impl Solver {
    pub(super) fn remember_solution(&mut self) {
        self.opening.close();
        if self.branching.is_indifferent {
            return;
        }
        for (variable, habit) in self.branching.habits.iter_mut().enumerate() {
            habit.best = Some(self.trail.upper(View::of_variable(variable)));
        }
    }

    /// An open literal to try; `None` if every variable is fixed.
    pub(super) fn choose(&mut self) -> Option<Lit> {
        while let Some(variable) = self.branching.activity.top() {
            let view: View = View::of_variable(variable);
            let (low, high): (i64, i64) = (self.trail.lower(view), self.trail.upper(view));
            if low < high && self.branching.is_branched_on(view) {
                let value: i64 =
                    self.relaxed_value(view).unwrap_or_else(|| self.favourite(view, high)).clamp(low, high);
                return Some(if value == high { view.at_least(high) } else { view.at_most(value) });
            }
            self.branching.activity.remove_top();
        }
        loop {
            let Branching { wishes, fixed, habits, .. } = &self.branching;
            let view: View = match wishes.get(*fixed) {
                Some(wish) => *wish,
                None => {
                    let (variable, habit) = (fixed - wishes.len(), habits.get(fixed - wishes.len())?);
                    let view: View = View::of_variable(variable);
                    if habit.leans_up { view.negated() } else { view }
                }
            };
            if self.trail.lower(view) < self.trail.upper(view) {
                return Some(self.narrow(view, *fixed < wishes.len()));
            }
            self.branching.fixed += 1;
        }
    }

    fn favourite(&self, view: View, high: i64) -> i64 {
        let habit: Habit = self.branching.habits[view.variable()];
        let (up, down): (Lit, Lit) = (view.at_least(high), view.at_most(high - 1));
        let side = |is_up: bool| if is_up { high } else { high - 1 };
        if self.reals.simplex.columns() > 0 {
            // The side that needs no pivot.
            match (self.reals.guards(up), self.reals.guards(down)) {
                (true, true) => return side(self.reals.allows(up)),
                (is_up, is_down) if is_up != is_down && self.branching.is_indifferent => {
                    return side(is_down);
                }
                _ => {}
            }
        }
        match habit.best {
            Some(best) if self.branching.style == Style::Guided => best,
            _ if habit.is_tried => habit.last,
            _ => match (self.edges.strain(up, &self.trail), self.edges.strain(down, &self.trail)) {
                (Some(up), Some(down)) => side(up < down),
                _ => habit.last,
            },
        }
    }

    /// A step toward a small value of `view`: the least if it is `wished`, and else one near 0.
    fn narrow(&self, view: View, is_wished: bool) -> Lit {
        let (low, high): (i64, i64) = (self.trail.lower(view), self.trail.upper(view));
        if let Some(value) = self.relaxed_value(view).filter(|value| *value > low && !self.branching.halves) {
            return view.at_least(value.min(high));
        }
        let grain: i64 = self.branching.grain.max(1);
        let target: i64 = match (self.lower(view), self.upper(view)) {
            (Some(_), Some(_)) if self.branching.halves => return view.at_most((low + high) >> 1),
            (Some(_), None) if self.branching.halves => {
                return view.at_most((low + low.abs() + 1).min(super::LIMIT));
            }
            (Some(_), _) if is_wished || low >= 0 => low,
            (None, Some(_)) if self.branching.halves => {
                return view.at_least((high - high.abs() - 1).max(-super::LIMIT));
            }
            (None, Some(_)) if high < 0 => (high.div_euclid(grain) * grain).max(-super::LIMIT),
            _ => high.min(0),
        };
        if target == high { view.at_least(high) } else { view.at_most(target) }
    }
}
