//! Subsumption and bounded variable elimination, for Booleans that occur in clauses alone (Eén and
//! Biere, "Effective Preprocessing in SAT"). It keeps every solution's values for the other variables.

use std::cmp::Reverse;

use super::Rewrite;
use super::dual_fixing::costly;
use crate::Budget;
use crate::model::{Bounds, Lit, Var};

const TICKS_PER_SIZE: u64 = 40;
const MAX_PASSES: usize = 3;

/// A variable with more pairs of clauses, or a longer resolvent, stays.
const MAX_PAIRS: usize = 400;
const MAX_RESOLVENT: usize = 24;

/// A clause is not tried against a longer list of others.
const MAX_SUBSUMED_CANDIDATES: usize = 200;

struct Clauses {
    /// Each in order of variable. One that is gone is empty.
    all: Vec<Vec<Lit>>,
    /// For each, a bit for each of its variables.
    signatures: Vec<u64>,
    /// By slot. They may name clauses that are gone.
    occurrences: Vec<Vec<u32>>,
    /// By variable: whether its clauses have changed since it was last tried.
    is_touched: Vec<bool>,
}

fn signature(clause: &[Lit]) -> u64 {
    clause.iter().fold(0, |bits, lit| bits | 1 << (lit.var.index() % 64))
}

/// The resolvent on `pivot`, unless it always holds.
fn resolve(a: &[Lit], b: &[Lit], pivot: Var) -> Option<Vec<Lit>> {
    if a.iter().any(|&own| {
        own.var != pivot && b.iter().any(|other| other.var == -own.var && (!own).bound <= other.bound)
    }) {
        return None;
    }
    let mut resolvent: Vec<Lit> =
        a.iter().chain(b).copied().filter(|lit| lit.var.index() != pivot.index()).collect();
    resolvent.sort_unstable_by_key(|lit| (lit.var, Reverse(lit.bound)));
    resolvent.dedup_by_key(|lit| lit.var);
    Some(resolvent)
}

impl Clauses {
    fn add(&mut self, clause: Vec<Lit>) {
        clause.iter().for_each(|lit| self.occurrences[lit.var.slot()].push(self.all.len() as u32));
        self.signatures.push(signature(&clause));
        self.all.push(clause);
    }

    fn remove(&mut self, clause: u32) -> Vec<Lit> {
        let literals = std::mem::take(&mut self.all[clause as usize]);
        literals.iter().for_each(|lit| self.is_touched[lit.var.index()] = true);
        literals
    }

    fn with(&mut self, var: Var) -> Vec<u32> {
        let listed = &mut self.occurrences[var.slot()];
        listed.retain(|&clause| !self.all[clause as usize].is_empty());
        listed.clone()
    }

    /// Drops the clauses that this one implies, and shortens those that it implies but for one literal.
    fn subsume_by(&mut self, own: usize, budget: &mut Budget<'_>) {
        let count =
            |lit: &&Lit| self.occurrences[lit.var.slot()].len() + self.occurrences[(-lit.var).slot()].len();
        let Some(rarest) =
            self.all[own].iter().min_by_key(count).filter(|lit| count(lit) <= MAX_SUBSUMED_CANDIDATES)
        else {
            return;
        };
        let candidates = [rarest.var, -rarest.var].into_iter().flat_map(|var| &self.occurrences[var.slot()]);
        budget.spend(2 + count(&rarest) as u64 / 2);
        let may_contain = |&other: &u32| {
            other as usize != own && self.signatures[own] & !self.signatures[other as usize] == 0
        };
        for other in Vec::from_iter(candidates.copied().filter(may_contain)) {
            let (small, large) = (&self.all[own], &self.all[other as usize]);
            budget.spend((small.len() * large.len() / 4) as u64);
            let mut missing = small
                .iter()
                .filter(|lit| !large.iter().any(|own| own.var == lit.var && lit.bound <= own.bound));
            match (missing.next().copied(), missing.next()) {
                (None, _) => drop(self.remove(other)),
                // With a gap in a domain, `x ≤ 0 ∨ x ≥ 2`, the literal that would go is needed for the other side.
                (Some(lit), None) if small.iter().any(|own| own.var == -lit.var) => {}
                (Some(lit), None) if large.len() > 1 && large.contains(&!lit) => {
                    let mut shorter = self.remove(other);
                    shorter.retain(|&own| own != !lit);
                    self.add(shorter);
                }
                _ => {}
            }
        }
    }

    /// Replaces the variable's clauses by their resolvents, if those are no more. Gives the clauses to restore it by.
    fn eliminate(
        &mut self,
        var: Var,
        bounds: &Bounds,
        budget: &mut Budget<'_>,
    ) -> Option<Vec<(Lit, Vec<Lit>)>> {
        let (lows, highs) = (self.with(var), self.with(-var));
        budget.spend(10 + (lows.len() + highs.len()) as u64);
        (lows.len() * highs.len() <= MAX_PAIRS).then_some(())?;
        let mut resolvents = Vec::new();
        for (&low, &high) in lows.iter().flat_map(|low| highs.iter().map(move |high| (low, high))) {
            let (low, high) = (&self.all[low as usize], &self.all[high as usize]);
            budget.spend(6 + (low.len() * high.len() / 4) as u64);
            resolvents.extend(resolve(low, high, var));
            let is_fine = resolvents.last().is_none_or(|last| (1..=MAX_RESOLVENT).contains(&last.len()));
            (is_fine && resolvents.len() <= lows.len() + highs.len()).then_some(())?;
        }
        // It will be fixed at its low end, and raised where a clause needs that.
        lows.into_iter().for_each(|clause| drop(self.remove(clause)));
        let raised = var.at_least(bounds.upper(var));
        let kept = highs.into_iter().map(|clause| (raised, self.remove(clause))).collect();
        resolvents.into_iter().for_each(|resolvent| self.add(resolvent));
        Some(kept)
    }
}

pub(super) fn eliminate_booleans(rewrite: &mut Rewrite<'_>, budget: &mut Budget<'_>) {
    let (model, bounds) = (&*rewrite.model, rewrite.model.bounds());
    let mut is_free: Vec<bool> =
        (0..bounds.count()).map(|index| bounds.width(Var::at_index(index)) == 1).collect();
    model
        .constraints()
        .iter()
        .for_each(|constraint| constraint.for_each_lock(|var| is_free[var.index()] = false));
    let searched = model.search.iter().flat_map(|phase| &phase.vars).map(|number| number.var);
    costly(rewrite.objective).chain(searched).for_each(|var| is_free[var.index()] = false);
    if !is_free.contains(&true) {
        return;
    }
    let mut clauses = Clauses {
        all: Vec::new(),
        signatures: Vec::new(),
        occurrences: vec![Vec::new(); 2 * bounds.count()],
        is_touched: vec![true; bounds.count()],
    };
    for clause in model.clauses().filter(|clause| !clause.iter().any(|&lit| bounds.is_true(lit))) {
        clauses.add(clause.iter().copied().filter(|&lit| bounds.is_open(lit)).collect());
    }
    if clauses.all.iter().any(Vec::is_empty) {
        return rewrite.model.add_clause([]);
    }
    let (mut gone, mut subsumers) = (Vec::new(), 0);
    budget.share(TICKS_PER_SIZE * model.size() as u64, |budget| {
        for _ in 0..MAX_PASSES {
            let mut candidates: Vec<Var> = bounds.vars().filter(|var| is_free[var.index()]).collect();
            candidates.sort_by_key(|&var| {
                clauses.occurrences[var.slot()].len() * clauses.occurrences[(-var).slot()].len()
            });
            for var in candidates {
                if std::mem::take(&mut clauses.is_touched[var.index()])
                    && !budget.is_over()
                    && let Some(kept) = clauses.eliminate(var, bounds, budget)
                {
                    rewrite.eliminated.extend(kept);
                    is_free[var.index()] = false;
                    gone.push((var, bounds.lower(var)));
                }
            }
            while subsumers < clauses.all.len() && !budget.is_over() {
                clauses.subsume_by(subsumers, budget);
                subsumers += 1;
            }
        }
    });
    (0..rewrite.model.clause_count()).for_each(|place| rewrite.drop_clause(place));
    gone.into_iter().for_each(|(var, value)| rewrite.fix(var, value));
    clauses
        .all
        .into_iter()
        .filter(|clause| !clause.is_empty())
        .for_each(|clause| rewrite.model.add_clause(clause));
}
