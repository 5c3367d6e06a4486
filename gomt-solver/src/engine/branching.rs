//! Which bound to try next.
//!
//! Atoms come first, by activity: the Booleans, and the bounds that clauses and conflicts have
//! spoken of. What is left are numbers whose bounds are propagated, and each goes to its better end.

use rustc_hash::FxHashMap;

use super::activity::Activity;
use super::relevancy::{Need, Relevancy};
use super::{Event, Trail};
use crate::model::{Bounds, LIMIT, Lit, Model, Phase, Pick, Var};

const NO_ATOM: u32 = u32::MAX;

/// A variable with more values has one atom, which follows its conflicts, and not one for each bound.
const MAX_ATOMS_PER_VARIABLE: i64 = 4096;

/// A number with no more values is branched on, even if it is a time.
const FEW_VALUES: i64 = 16;

/// How the search treats a variable.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum VarKind {
    /// Its bounds become atoms as they take part in conflicts.
    Number,
    /// A time that follows from Booleans, which order it among the others.
    Ordered,
    /// A time that no Booleans settle.
    Placed,
    /// A cost or a total, which follows from its terms.
    Derived,
    /// It has two values, and one atom.
    Boolean,
}

#[derive(Clone, Copy)]
struct State {
    kind: VarKind,
    is_wide: bool,
    /// Whether its upper end is the better one.
    leans_up: bool,
    /// Its one atom, if it is a Boolean or is wide.
    atom: u32,
    /// Phase saving: the value nearest to the last one that fits the bounds that it last had.
    saved: i64,
}

#[derive(Default)]
pub(crate) struct Branching {
    activity: Activity,
    /// Each is an upper bound on a variable that is no negation.
    atoms: Vec<Lit>,
    bound_atoms: FxHashMap<Lit, u32>,
    /// By level: the atoms that were taken off the heap because they have their value there.
    parked: Vec<Vec<u32>>,
    states: Vec<State>,
    /// The values to stay near, for the first so many variables.
    target: Vec<i64>,
    pub(super) has_solution: bool,
    /// Until there is a solution, the target is the longest trail without a conflict, of this length.
    longest: usize,
    /// The variables that are no Booleans, those of the objective first; and how many are known to be fixed.
    numbers: Vec<Var>,
    fixed: usize,
    times: Vec<Var>,
    /// For each start of optional tasks, their presences.
    presences: FxHashMap<Var, Vec<Lit>>,
    /// Numbers are halved, once putting one at an end has failed.
    pub(super) halves: bool,
    pub(super) branches_on_times: bool,
    /// The user's own order of search.
    pub(super) phases: Vec<Phase>,
    /// With it, the heap lacks the atoms that nothing needs. They come last, and so many are known to have values.
    relevancy: Option<Relevancy>,
    decided: usize,
}

impl Branching {
    /// Of two atoms that have been in no conflict, the one with the greater `noise` is tried first.
    pub(super) fn add_variable(&mut self, var: Var, bounds: &Bounds, noise: f64) {
        let width = bounds.width(var);
        let mut state = State {
            kind: if width <= 1 { VarKind::Boolean } else { VarKind::Number },
            is_wide: width > MAX_ATOMS_PER_VARIABLE,
            leans_up: false,
            atom: NO_ATOM,
            saved: bounds.finite_lower(var).unwrap_or(0),
        };
        match width {
            0 => {}
            1 => state.atom = self.add_atom(var.at_most(bounds.lower(var)), noise),
            _ => self.numbers.push(var),
        }
        self.states.push(state);
    }

    fn add_atom(&mut self, lit: Lit, share: f64) -> u32 {
        self.atoms.push(lit);
        self.activity.add(share)
    }

    /// A kind only gives way to a later one.
    pub fn set_kind(&mut self, var: Var, kind: VarKind, bounds: &Bounds) {
        let is_time = |kind: VarKind| matches!(kind, VarKind::Ordered | VarKind::Placed);
        let kind =
            if kind == VarKind::Ordered && bounds.width(var) < FEW_VALUES { VarKind::Placed } else { kind };
        let own = &mut self.states[var.index()].kind;
        if *own == VarKind::Number && is_time(kind) {
            self.times.push(var.positive());
        }
        *own = kind.max(*own);
    }

    /// A task that starts at this time is there only if the literal holds.
    pub(super) fn note_presence(&mut self, start: Var, present: Lit) {
        if present != Lit::TRUE {
            self.presences.entry(start.positive()).or_default().push(present);
        }
    }

    /// Makes an atom of a bound that a clause or a guard speaks of.
    pub(super) fn note_literal(&mut self, lit: Lit) {
        if self.states[lit.var.index()].kind != VarKind::Boolean {
            self.bound_atom(!lit.positive());
        }
    }

    fn bound_atom(&mut self, lit: Lit) -> u32 {
        *self.bound_atoms.entry(lit).or_insert_with(|| {
            self.atoms.push(lit);
            self.activity.add(0.0)
        })
    }

    /// The literal has had a part in a conflict.
    #[inline]
    pub(super) fn bump(&mut self, lit: Lit) {
        let state = self.states[lit.var.index()];
        let bound = !lit.var.at_most(lit.bound.min(LIMIT - 1)).positive();
        let atom = match state.kind {
            VarKind::Boolean => state.atom,
            VarKind::Derived => return,
            VarKind::Ordered if !self.branches_on_times => return,
            _ if !state.is_wide => self.bound_atom(bound),
            _ => {
                let atom = if state.atom == NO_ATOM { self.add_atom(bound, 0.0) } else { state.atom };
                (self.states[lit.var.index()].atom, self.atoms[atom as usize]) = (atom, bound);
                self.activity.insert(atom);
                atom
            }
        };
        self.activity.bump(atom, 1.0);
    }

    /// From now on, decides first what the model's clauses need.
    pub fn heed_relevancy(&mut self, model: &Model) {
        self.relevancy = Some(Relevancy::new(model));
    }

    fn wake_relevant(&mut self, trail: &Trail) {
        let Self { relevancy: Some(relevancy), states, activity, .. } = self else { return };
        relevancy.catch_up(trail, |var| {
            let atom = states[var.index()].atom;
            if atom != NO_ATOM {
                activity.insert(atom);
            }
        });
    }

    /// The trail is about to forget its events.
    pub(super) fn forget_events(&mut self, trail: &Trail) {
        self.wake_relevant(trail);
        self.relevancy.iter_mut().for_each(|own| own.seen = 0);
    }

    pub(super) fn decay(&mut self, share: f64) {
        self.activity.decay(share);
    }

    pub(super) fn score(&self, lit: Lit) -> f64 {
        let atom = self.states[lit.var.index()].atom;
        if atom == NO_ATOM { 0.0 } else { self.activity.score(atom) }
    }

    /// Sets the variables that the objective wants small, weightiest first.
    pub fn favour_objective(&mut self, objective_vars: &[Var]) {
        let mut ranks = vec![usize::MAX; self.states.len()];
        for (rank, &var) in objective_vars.iter().enumerate() {
            let state = &mut self.states[var.index()];
            (state.leans_up, state.saved, ranks[var.index()]) =
                (var.is_negation(), -LIMIT * var.sign(), rank);
            if state.atom != NO_ATOM {
                self.activity.bump(state.atom, 1.0 / (rank + 2) as f64);
            }
        }
        self.numbers.sort_by_key(|var| ranks[var.index()]);
        self.fixed = 0;
    }

    /// Tries this value first, until the search knows better.
    pub fn prefer(&mut self, var: Var, value: i64) {
        self.states[var.index()].saved = value * var.sign();
        if let Some(target) = self.target.get_mut(var.index()) {
            *target = value * var.sign();
        }
    }

    /// Stays near these values, which are by index, from now on (Demirović, Chu and Stuckey,
    /// "Solution-Based Phase Saving for CP").
    pub fn follow(&mut self, values: &[i64]) {
        self.target.clear();
        self.target.extend_from_slice(values);
        self.has_solution = true;
    }

    /// Target phases, after Biere and Fleury, "Chasing Target Phases".
    pub(super) fn note_consistent(&mut self, events: &[Event]) {
        if !self.has_solution && events.len() > self.longest {
            self.longest = events.len();
            let known = self.target.len();
            self.target.extend(self.states[known..].iter().map(|state| state.saved));
            events.iter().for_each(|event| fit(&mut self.target[event.var.index()], event));
        }
    }

    pub(super) fn forget_longest(&mut self) {
        self.longest = self.longest * 9 / 10;
    }

    #[inline]
    pub(super) fn undo(&mut self, event: &Event) {
        fit(&mut self.states[event.var.index()].saved, event);
    }

    /// Puts back the atoms that lose their values as the trail goes from `current` back to `level`.
    pub(super) fn backtrack(&mut self, level: usize, current: usize, length: usize) {
        for atoms in self.parked.iter_mut().take(current + 1).skip(level + 1) {
            atoms.drain(..).for_each(|atom| self.activity.insert(atom));
        }
        self.relevancy.iter_mut().for_each(|own| own.seen = own.seen.min(length));
        (self.fixed, self.decided) = (0, 0);
    }

    /// The most active open atom. `base` is the level of what holds at the root.
    pub(super) fn top_atom(&mut self, trail: &Trail, base: usize, ticks: &mut u64) -> Option<Lit> {
        self.wake_relevant(trail);
        while let Some(atom) = self.activity.top() {
            let lit = self.atoms[atom as usize];
            let is_boolean = self.states[lit.var.index()].kind == VarKind::Boolean;
            let level = match (trail.truth(lit), self.relevancy.as_mut().filter(|_| is_boolean)) {
                (Some(truth), _) => trail.level_of(lit.being(truth)).max(base),
                (None, None) => return Some(lit),
                (None, Some(relevancy)) => match relevancy.need(lit.var, trail, ticks) {
                    Need::Now => return Some(lit),
                    Need::Below(level) => level.max(base),
                    Need::Later => 0,
                },
            };
            self.activity.remove_top();
            *ticks += 4;
            if level > 0 {
                self.parked.resize_with(self.parked.len().max(level + 1), Vec::new);
                self.parked[level].push(atom);
            }
        }
        self.relevancy.as_ref()?;
        while let Some(&lit) = self.atoms.get(self.atoms.len().checked_sub(self.decided + 1)?) {
            if trail.is_open(lit) {
                return Some(lit);
            }
            self.decided += 1;
            *ticks += 1;
        }
        None
    }

    /// The open atoms of greatest activity, each with that.
    pub(super) fn most_active(&self, trail: &Trail, count: usize) -> Vec<(Lit, f64)> {
        let scored = self.atoms.iter().zip(0..).map(|(&lit, atom)| (lit, self.activity.score(atom)));
        let mut open: Vec<(Lit, f64)> = scored.filter(|own| trail.is_open(own.0)).collect();
        open.sort_by(|a, b| b.1.total_cmp(&a.1));
        open.truncate(count);
        open
    }

    /// Whether the atom is a gate that nothing needs, and that is best false.
    pub(super) fn is_idle_gate(&self, atom: Lit) -> bool {
        self.activity.top().is_none() && self.relevancy.as_ref().is_some_and(|own| own.is_gate(atom.var))
    }

    /// The side of an atom to try first.
    pub(super) fn side(&self, atom: Lit, uses_target: bool) -> Lit {
        let index = atom.var.index();
        let value = self.target.get(index).filter(|_| uses_target).unwrap_or(&self.states[index].saved);
        atom.being(*value <= atom.bound)
    }

    /// Starts the time that can be earliest at once; of several, the most urgent.
    /// Its tasks' presences come first, since a resource delays only a task that is known to be on it.
    pub(super) fn dispatch(&self, trail: &Trail, ticks: &mut u64) -> Option<Lit> {
        *ticks += self.times.len() as u64 / 4;
        let open =
            self.times.iter().filter(|&&var| !trail.is_fixed(var) && trail.finite_lower(var).is_some());
        let open = open.filter(|var| !self.states[var.index()].leans_up);
        let &earliest = open.min_by_key(|&&var| (trail.lower(var), trail.upper(var)))?;
        let presences = self.presences.get(&earliest).map_or(&[][..], Vec::as_slice);
        // Where all lean to absence, the last one is taken. So each time has another last one.
        let (head, tail) = presences.split_at(earliest.index() % presences.len().max(1));
        let undecided = tail.iter().chain(head).find(|&&present| trail.is_open(present));
        Some(
            undecided
                .map_or(earliest.at_most(trail.lower(earliest)), |&own| self.side(!own.positive(), true)),
        )
    }

    /// The next step of the user's own order of search.
    pub(super) fn fixed_search(&self, trail: &Trail, ticks: &mut u64) -> Option<Lit> {
        self.phases.iter().find_map(|phase| {
            *ticks += phase.vars.len() as u64 / 4;
            let is_open = |var: Var| (1..=LIMIT).contains(&trail.width(var));
            let mut open = phase.vars.iter().filter(|number| is_open(number.var));
            let number = match phase.pick {
                Pick::First => open.next(),
                Pick::Narrowest => open.min_by_key(|number| trail.width(number.var)),
                Pick::Widest => open.min_by_key(|number| -trail.width(number.var)),
                Pick::Smallest => open.min_by_key(|&&number| trail.min(number)),
                Pick::Largest => open.min_by_key(|&&number| -trail.max(number)),
            }?;
            let var = if phase.is_descending { -number.var } else { number.var };
            Some(var.at_most(trail.lower(var) + if phase.is_split { trail.width(var) / 2 } else { 0 }))
        })
    }

    /// The numbers that are open, each turned so that less is better.
    pub(super) fn open_numbers<'a>(&'a mut self, trail: &'a Trail) -> impl Iterator<Item = Var> {
        while self.numbers.get(self.fixed).is_some_and(|&var| trail.is_fixed(var)) {
            self.fixed += 1;
        }
        let open = self.numbers[self.fixed..].iter().filter(|&&var| !trail.is_fixed(var));
        open.map(|&var| if self.states[var.index()].leans_up { -var } else { var })
    }

    /// Whether its value is best left for last.
    pub(super) fn is_derived(&self, var: Var) -> bool {
        self.states[var.index()].kind == VarKind::Derived
    }

    /// A step toward a small value of `var`, or toward 0 where it has no least one.
    pub(super) fn narrow(&self, var: Var, trail: &Trail) -> Lit {
        let (low, high) = (trail.lower(var), trail.upper(var));
        let target = match (trail.finite_lower(var), trail.finite_upper(var)) {
            (Some(_), Some(_)) if self.halves => return var.at_most((low + high) >> 1),
            (Some(_), None) if self.halves => return var.at_most((low + low.abs() + 1).min(LIMIT)),
            (None, Some(_)) if self.halves => return var.at_least((high - high.abs() - 1).max(-LIMIT)),
            (Some(_), _) => low,
            (None, _) => high.min(0),
        };
        if target == high { var.at_least(high) } else { var.at_most(target) }
    }
}

/// Moves a value of the event's variable to within the event's bound.
#[inline]
fn fit(value: &mut i64, event: &Event) {
    *value = if event.var.is_negation() { (*value).max(-event.new) } else { (*value).min(event.new) };
}
