//! What an engine has learned, in a form that another can start from.

use super::Engine;
use crate::model::{Bounds, Lit};
use crate::wire::wire;

pub(crate) struct Memory {
    /// They set how many clauses are kept.
    reductions: u64,
    /// The root's bounds and the learned clauses, each with its LBD.
    clauses: Vec<(u32, Vec<Lit>)>,
}

wire!(struct Memory { reductions, clauses });

impl Engine {
    /// What it knows beyond `stated`, of those variables alone. It must not be in a scope.
    pub fn memory(&self, stated: &Bounds) -> Memory {
        let bounds =
            stated.vars().flat_map(|var| [var, -var]).map(|var| var.at_most(self.trail.root.upper(var)));
        let units = bounds.filter(|&lit| !stated.is_true(lit)).map(|lit| (1, vec![lit]));
        let learned = self
            .clauses
            .learned()
            .filter(|(_, literals)| literals.iter().all(|lit| lit.var.index() < stated.count()))
            .map(|(lbd, literals)| (lbd, literals.to_vec()));
        Memory { reductions: self.schedule.reductions, clauses: units.chain(learned).collect() }
    }

    /// Takes in the memory of an engine on the same problem, whose cutoff was no lower.
    pub fn recall(&mut self, memory: &Memory) {
        self.schedule.reductions = memory.reductions;
        memory.clauses.iter().for_each(|(lbd, literals)| self.add_clause(literals, *lbd));
    }
}
