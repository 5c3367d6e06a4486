//! Which atoms are worth a decision: the members of a disjunction that must hold and does not yet (de Moura
//! and Bjørner, "Relevancy Propagation").
//!
//! In a deep formula most atoms lie in branches that are not taken, and deciding them costs more than
//! the search does. The formula's structure is read from the clauses: a gate comes after its
//! members, and demands nothing while it is false. A misreading only costs time.

use super::Trail;
use crate::model::{Lit, Model, Var};

/// If `gate` holds, then one of the members must.
struct Disjunction {
    gate: Lit,
    members: Box<[Lit]>,
    /// The member that was last seen to hold.
    witness: usize,
}

/// Why a variable needs a decision, or does not.
pub(super) enum Need {
    Now,
    /// None, for as long as this level stands.
    Below(usize),
    /// None, until another gate is true.
    Later,
}

pub(super) struct Relevancy {
    disjunctions: Vec<Disjunction>,
    /// By the slot of their gate, and by the index of a member.
    demanded: Vec<Vec<u32>>,
    containing: Vec<Vec<u32>>,
    /// By index: whether it is a gate that may as well be false.
    is_gate: Vec<bool>,
    pub seen: usize,
}

impl Relevancy {
    pub fn new(model: &Model) -> Self {
        let (bounds, count) = (model.bounds(), model.bounds().count());
        let mut is_theory = vec![false; count];
        model.inequalities().for_each(|own| is_theory[own.guard.var.index()] = true);
        model.linears().for_each(|own| is_theory[own.guard.var.index()] = true);
        let is_gate: Vec<bool> = (0..count)
            .map(Var::at_index)
            .map(|var| bounds.width(var) == 1 && !model.is_input(var) && !is_theory[var.index()])
            .collect();
        let mut own = Self {
            disjunctions: Vec::new(),
            demanded: vec![Vec::new(); 2 * count],
            containing: vec![Vec::new(); count],
            is_gate,
            seen: 0,
        };
        for clause in model.clauses() {
            let gates = clause.iter().filter(|lit| own.is_gate[lit.var.index()] && !lit.var.is_negation());
            let gate = gates.max_by_key(|lit| lit.var).map_or(Lit::TRUE, |&lit| !lit);
            // Two atoms in a clause are mostly two limits on one sum.
            if clause.len() > 2 || gate == Lit::TRUE && !clause.iter().all(|lit| is_theory[lit.var.index()]) {
                own.add(gate, clause.iter().copied().filter(|&lit| lit != !gate).collect());
            }
        }
        own
    }

    fn add(&mut self, gate: Lit, members: Box<[Lit]>) {
        let id = self.disjunctions.len() as u32;
        self.demanded[gate.var.slot()].push(id);
        members.iter().for_each(|&lit| self.containing[lit.var.index()].push(id));
        self.disjunctions.push(Disjunction { gate, members, witness: 0 });
    }

    pub fn is_gate(&self, var: Var) -> bool {
        self.is_gate.get(var.index()) == Some(&true)
    }

    /// Shows `wake` the open members of the disjunctions whose gates have become true.
    pub fn catch_up(&mut self, trail: &Trail, mut wake: impl FnMut(Var)) {
        let events = &trail.events[std::mem::replace(&mut self.seen, trail.events.len())..];
        for &id in events.iter().filter_map(|event| self.demanded.get(event.var.slot())).flatten() {
            self.disjunctions[id as usize].members.iter().for_each(|lit| wake(lit.var));
        }
    }

    pub fn need(&mut self, var: Var, trail: &Trail, ticks: &mut u64) -> Need {
        let mut need = Need::Later;
        for &id in self.containing.get(var.index()).into_iter().flatten() {
            let Disjunction { gate, members, witness } = &mut self.disjunctions[id as usize];
            *ticks += 1;
            if !trail.is_true(*gate) {
                continue;
            } else if !trail.is_true(members[*witness]) {
                *ticks += members.len() as u64 / 8;
                let Some(place) = members.iter().position(|&own| trail.is_true(own)) else {
                    return Need::Now;
                };
                *witness = place;
            }
            let level = trail.level_of(members[*witness]);
            need = Need::Below(if let Need::Below(other) = need { level.max(other) } else { level });
        }
        need
    }
}
