//! A cost that no earlier time makes worse: a makespan, or a weighted sum of completions, of
//! tardiness and of late jobs. Where no task has a choice of machines, list scheduling can build an optimum.

use rustc_hash::FxHashMap;

use super::Schedule;
use crate::model::{Lit, Model, Var};

/// One term of the cost.
#[derive(Clone, Copy)]
pub(super) struct Cost {
    pub operation: usize,
    pub weight: i64,
    /// With it, the weight is paid once if the operation is any later, and not for each unit of time.
    pub due: Option<i64>,
}

pub(super) struct Costs {
    pub terms: Vec<Cost>,
    constant: i64,
}

impl Costs {
    /// `place` gives the operation of a time. `None` if a term is neither a time nor says that one is late.
    pub fn of(
        terms: &[(Var, i64)],
        model: &Model,
        mut place: impl FnMut(Var) -> Option<usize>,
    ) -> Option<Self> {
        let bounds = model.bounds();
        let is_flag = |var: Var| terms.len() > 1 && bounds.width(var) == 1;
        let mut due_dates: FxHashMap<Lit, Lit> = FxHashMap::default();
        if terms.iter().any(|term| is_flag(term.0)) {
            let pairs = model.clauses().filter(|clause| clause.len() == 2);
            let pairs = pairs.flat_map(|clause| [(clause[0], clause[1]), (clause[1], clause[0])]);
            due_dates.extend(pairs.filter(|(_, due)| !due.var.is_negation() && bounds.width(due.var) > 1));
        }
        let mut own = Self { terms: Vec::new(), constant: 0 };
        for &(var, weight) in terms {
            own.terms.push(if is_flag(var) {
                let due = due_dates.get(&var.at_least(bounds.upper(var)))?;
                own.constant = own.constant.checked_add(weight.checked_mul(bounds.lower(var))?)?;
                Cost { operation: place(due.var)?, weight, due: Some(due.bound) }
            } else {
                Cost { operation: place(var)?, weight, due: None }
            });
        }
        (!terms.is_empty()).then_some(own)
    }

    pub fn is_makespan(&self) -> bool {
        self.terms.len() == 1
    }

    pub fn total(&self, schedule: &Schedule) -> i64 {
        self.terms.iter().fold(self.constant, |total, term| {
            let time = schedule.times[term.operation];
            total.saturating_add(term.weight.saturating_mul(term.due.map_or(time, |due| (time > due).into())))
        })
    }
}
