//! The precedences among a model's variables, and those that hold whichever alternative is taken.
//! All that it adds is implied.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Rewrite;
use crate::model::{Linear, Lit, Model, Role, Var};

/// A choice has no more alternatives, and so many of the precedences of each are looked at.
const MAX_ALTERNATIVES: usize = 64;
const MAX_CONSEQUENCES: usize = 16;

/// The search for what follows a task ends after so many edges.
const MAX_WALK: usize = 512;

/// `earlier + lag ≤ later`.
pub(super) type Precedence = (Var, i64, Var);

/// Those that hold under a literal.
pub(super) struct Precedences {
    guarded: FxHashMap<Lit, Vec<Precedence>>,
}

impl Precedences {
    pub fn of(model: &Model) -> Self {
        let mut guarded: FxHashMap<Lit, Vec<Precedence>> = FxHashMap::default();
        for linear in model.linears().filter(|linear| linear.guard != Lit::TRUE) {
            if let Some(found) = linear.as_precedence() {
                guarded.entry(linear.guard).or_default().push(found);
            }
        }
        Self { guarded }
    }

    pub fn has_guards(&self) -> bool {
        !self.guarded.is_empty()
    }

    pub fn under(&self, guard: Lit) -> &[Precedence] {
        self.guarded.get(&guard).map_or(&[], Vec::as_slice)
    }

    /// One literal of each Boolean or bound that guards any or is among `others`, in order.
    pub fn atoms(&self, others: impl IntoIterator<Item = Lit>) -> Vec<Lit> {
        let mut atoms: Vec<Lit> = self.guarded.keys().copied().chain(others).map(Lit::positive).collect();
        atoms.sort_unstable();
        atoms.dedup();
        atoms
    }
}

/// The precedences that always hold, by their earlier variable.
pub(super) struct Successors(FxHashMap<Var, Vec<Precedence>>);

impl Successors {
    pub fn of(model: &Model) -> Self {
        let mut own: FxHashMap<Var, Vec<Precedence>> = FxHashMap::default();
        let sure =
            model.linears().filter(|linear| linear.guard == Lit::TRUE).filter_map(Linear::as_precedence);
        sure.for_each(|found| own.entry(found.0).or_default().push(found));
        Self(own)
    }

    /// Variables that are at least `lag` later than `start`, where the `given` precedences hold too.
    pub fn followers(&self, start: Var, lag: i64, given: &[Precedence]) -> FxHashSet<Var> {
        let leaving = |var: Var| self.0.get(&var).into_iter().flatten();
        let firsts = leaving(start).chain(given).filter(|own| own.0 == start && own.1 >= lag);
        let mut open: Vec<Var> = firsts.map(|own| own.2).collect();
        let (mut found, mut walked) = (FxHashSet::default(), 0);
        while let Some(var) = open.pop() {
            if found.insert(var) {
                let edges = leaving(var).take(MAX_WALK - walked).inspect(|_| walked += 1);
                open.extend(edges.filter(|own| own.1 >= 0).map(|own| own.2));
            }
        }
        found
    }
}

/// If each alternative of a choice puts one variable before another, then the least of their lags
/// always holds. This is how implications state a task whose length depends on its machine.
pub(super) fn lift_precedences(rewrite: &mut Rewrite<'_>) {
    let (model, precedences) = (&*rewrite.model, Precedences::of(rewrite.model));
    if !precedences.has_guards() {
        return;
    }
    let mut implied: FxHashMap<Lit, Vec<Lit>> = FxHashMap::default();
    for clause in model.clauses().filter(|clause| clause.len() == 2) {
        for (other, guard) in [(clause[0], clause[1]), (clause[1], clause[0])] {
            if !precedences.under(guard).is_empty() {
                implied.entry(!other).or_default().push(guard);
            }
        }
    }
    let consequences = |lit: Lit| {
        let guards = std::iter::once(lit).chain(implied.get(&lit).into_iter().flatten().copied());
        guards.flat_map(|guard| precedences.under(guard)).take(MAX_CONSEQUENCES)
    };
    let mut lifted = Vec::new();
    let mut lift = |choice: &[Lit]| {
        for &(earlier, _, later) in consequences(choice[0]).filter(|own| own.1 > 0) {
            let lag = |&lit: &Lit| {
                let same = consequences(lit).filter(|own| (own.0, own.2) == (earlier, later));
                Some((lit, same.map(|own| own.1).max().filter(|&lag| lag > 0)?))
            };
            let Some(lags) = choice.iter().map(lag).collect::<Option<Vec<(Lit, i64)>>>() else { continue };
            let least = lags.iter().map(|own| (Lit::TRUE, own.1)).min();
            // Each alternative comes to guard its lag directly, where a task's mode is looked for.
            for (guard, lag) in lags.into_iter().chain(least) {
                if !precedences.under(guard).contains(&(earlier, lag, later)) {
                    lifted.push(Linear::precedence(earlier.plus(lag), later.into()).only_if(guard));
                }
            }
        }
    };
    model.clauses().filter(|clause| (2..=MAX_ALTERNATIVES).contains(&clause.len())).for_each(&mut lift);
    precedences.atoms(implied.keys().copied()).into_iter().for_each(|atom| lift(&[atom, !atom]));
    for (var, values) in model.encodings() {
        if (3..=MAX_ALTERNATIVES).contains(&values.len()) && values.len() as i64 > model.bounds().width(var) {
            lift(&Vec::from_iter(values.iter().map(|value| value.1)));
        }
    }
    let mut seen = FxHashSet::default();
    for linear in lifted.into_iter().filter(|own| seen.insert(own.clone())) {
        rewrite.model.add_linear(linear.in_role(Role::Redundant));
    }
}
