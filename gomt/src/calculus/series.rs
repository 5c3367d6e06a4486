//! `Solve` for one problem after another, each of which begins much as the last did.
//!
//! The last solution may still hold, or need only values for new variables. Failing that, an oracle
//! that has the common formulas, and what it has learned of them, gets a limited effort.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Session;
use crate::error::StopReason;
use crate::limits::Limits;
use crate::oracle::{Answer, Engine, Oracle, Query};
use crate::term::{Expr, Features, Id, Model, Substitution, free_variables, post_order};

/// A shortcut gets so many times the ticks of the last fresh search, and these beside.
const PATIENCE: u64 = 2;
const SPARE_TICKS: u64 = 200_000;

/// The conflicts that values for new variables may take.
const EXTENDING_EFFORT: u64 = 50;

/// What earlier problems leave to the next.
#[derive(Default)]
pub(crate) struct Series {
    /// Those of the last problem.
    formulas: Vec<Expr>,
    solution: Solution,
    warm: Option<Warm>,
    /// The fewest formulas that the problems have lately gone back to. No more are asserted for good.
    floor: Option<usize>,
    fresh_ticks: u64,
}

/// A model of the first formulas.
#[derive(Default)]
struct Solution {
    model: Arc<Model>,
    /// How many formulas it satisfies, and how many of those have had their terms listed.
    satisfied: usize,
    listed: usize,
    /// Each of those terms, with the position of the first formula that has it.
    terms: Vec<(Id, usize)>,
    used: FxHashSet<Id>,
}

struct Warm {
    oracle: Box<dyn Oracle>,
    /// How many of the first formulas it has for good.
    asserted: usize,
    /// How many it was given that have since been taken back, whose definitions still slow it.
    retired: usize,
}

impl Series {
    /// A checked solution of the session's φ, or that it has none. `None` if that takes a fresh search.
    pub fn answer(&mut self, session: &mut Session) -> Option<Option<Arc<Model>>> {
        // A function or a sort may have been declared anew, and a function's body may hide variables.
        let foreign = Features::QUANTIFIER | Features::TEXT | Features::FLOAT | Features::STRUCTURE;
        let common = self.follow(session.shared.searched());
        if common == 0 || 2 * common < self.formulas.len() || session.features().has(foreign) {
            self.warm = None;
            return None;
        }
        let stated = session.limits.last_tick;
        let last = session.limits.meter.ticks().saturating_add(PATIENCE * self.fresh_ticks + SPARE_TICKS);
        session.limits.last_tick = Some(stated.map_or(last, |stated| stated.min(last)));
        let answer = match self.solution.extend(&self.formulas, session) {
            Ok(true) => Some(Some(self.solution.model.clone())),
            _ => self.ask_warm(common, session),
        };
        session.limits.last_tick = stated;
        answer.iter().flatten().for_each(|_| session.count(|counters| &counters.solutions));
        answer
    }

    /// Takes in what a fresh search came to, after [`answer`](Self::answer) had none.
    pub fn note(&mut self, solution: Option<&Arc<Model>>, ticks: u64) {
        self.fresh_ticks = ticks;
        // Functions and sorts go by position, which a later problem may give to others.
        if let Some(model) = solution.filter(|model| model.functions.is_empty() && model.universes.is_empty())
        {
            (self.solution.model, self.solution.satisfied) = (model.clone(), self.formulas.len());
        }
    }

    /// Goes on to these formulas, and says how many of the first ones the last problem had too.
    fn follow(&mut self, formulas: &[Expr]) -> usize {
        let common = self.formulas.iter().zip(formulas).take_while(|(old, new)| old == new).count();
        if let Some(warm) = &mut self.warm {
            warm.retired += self.formulas.len() - common;
            if common < warm.asserted {
                (self.warm, self.floor) = (None, Some(common));
            } else if warm.retired > formulas.len() {
                (self.warm, self.floor) = (None, None);
            }
        }
        self.solution.truncate(common);
        self.formulas.truncate(common);
        self.formulas.extend_from_slice(&formulas[common..]);
        common
    }

    /// An oracle that gives no answer is dropped.
    fn ask_warm(&mut self, common: usize, session: &mut Session) -> Option<Option<Arc<Model>>> {
        let blank = || Warm { oracle: session.blank_oracle(Engine::Fastest), asserted: 0, retired: 0 };
        let mut warm = self.warm.take().unwrap_or_else(blank);
        let lasting = self.floor.map_or(common, |floor| floor.min(common)).max(warm.asserted);
        self.formulas[warm.asserted..lasting].iter().for_each(|formula| warm.oracle.assert(formula));
        warm.asserted = lasting;
        let answer = ask(session, &mut warm.oracle, &self.formulas[lasting..], None);
        let solution = match answer.and_then(|answer| session.checked(answer, &[])).ok()? {
            Answer::Sat(model) => Some(Arc::new(model)),
            Answer::Unsat(_) => None,
            Answer::GaveUp => return None,
        };
        self.warm = Some(warm);
        self.note(solution.as_ref(), self.fresh_ticks);
        Some(solution)
    }
}

impl Solution {
    fn truncate(&mut self, count: usize) {
        (self.satisfied, self.listed) = (self.satisfied.min(count), self.listed.min(count));
        while let Some((term, _)) = self.terms.pop_if(|last| last.1 >= count) {
            self.used.remove(&term);
            Arc::make_mut(&mut self.model).values.remove(&term);
        }
    }

    /// Tries to satisfy the rest of `formulas` by those variables alone that the first ones lack.
    fn extend(&mut self, formulas: &[Expr], session: &mut Session) -> Result<bool, StopReason> {
        session.limits.check()?;
        let rest = &formulas[self.satisfied..];
        let holds = |model: &Model, session: &Session| {
            session.evaluating(model, |evaluator| evaluator.holds_all(rest))
        };
        if !holds(&self.model, session)? {
            self.list_terms(formulas, &session.limits)?;
            let (old, new): (Vec<_>, Vec<_>) =
                free_variables(rest).into_iter().partition(|variable| self.used.contains(&variable.id()));
            if new.is_empty() {
                return Ok(false);
            }
            let mut values = Substitution::default();
            for variable in &old {
                values.insert(variable, variable.constant_like(&session.eval(&self.model, variable)?));
            }
            let mut oracle = session.blank_oracle(Engine::Fastest);
            rest.iter().for_each(|formula| oracle.assert(&values.apply(formula)));
            let Answer::Sat(found) = ask(session, &mut oracle, &[], Some(EXTENDING_EFFORT))? else {
                return Ok(false);
            };
            for variable in &new {
                Arc::make_mut(&mut self.model).set(variable, session.eval(&found, variable)?);
            }
            if !holds(&self.model, session)? {
                return Ok(false);
            }
        }
        self.satisfied = formulas.len();
        Ok(true)
    }

    fn list_terms(&mut self, formulas: &[Expr], limits: &Limits) -> Result<(), StopReason> {
        while self.listed < self.satisfied {
            limits.check_at(self.listed)?;
            let new = post_order([&formulas[self.listed]], |term| self.used.insert(term.id()));
            self.terms.extend(new.map(|term| (term.id(), self.listed)));
            self.listed += 1;
        }
        Ok(())
    }
}

/// A query to another oracle than the session's, under the session's limits. A model is not checked.
fn ask(
    session: &mut Session,
    oracle: &mut Box<dyn Oracle>,
    given: &[Expr],
    effort: Option<u64>,
) -> Result<Answer, StopReason> {
    std::mem::swap(&mut session.oracle, oracle);
    let answer = session.ask_unchecked(given, &[], Query { effort, ..Query::new(&[], &Limits::default()) });
    std::mem::swap(&mut session.oracle, oracle);
    answer
}
