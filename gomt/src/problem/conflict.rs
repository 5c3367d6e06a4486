//! Why a problem has no solution, in the user's own labels.

use std::fmt;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Constraint;
use crate::calculus::{Session, Stats};
use crate::error::StopReason;
use crate::oracle::{Answer, Engine, Oracle, Query};
use crate::term::Expr;

/// The efforts of the turns that two oracles take at one question.
const EFFORTS: [u64; 6] = [1 << 10, 1 << 13, 1 << 16, 1 << 19, 1 << 22, 1 << 25];

/// Constraints that cannot all hold. Without any one of them, the others can.
#[derive(Clone, Debug, Eq)]
pub struct Conflict {
    labels: Vec<String>,
    is_minimal: bool,
    stats: Stats,
}

/// Conflicts are equal when they say the same, whatever work that took.
impl PartialEq for Conflict {
    fn eq(&self, other: &Self) -> bool {
        (&self.labels, self.is_minimal) == (&other.labels, other.is_minimal)
    }
}

impl Conflict {
    /// Their labels, in the order stated. The ranges of the variables' types always hold, and have none.
    #[must_use]
    pub fn labels(&self) -> &[String] {
        &self.labels
    }

    /// False if a limit cut the search for the conflict short, so that some labels may be needless.
    #[must_use]
    pub fn is_minimal(&self) -> bool {
        self.is_minimal
    }

    /// The work of the search, and of finding these constraints.
    #[must_use]
    pub fn stats(&self) -> &Stats {
        &self.stats
    }

    /// Drops one group after another, and keeps each without which the rest have a solution.
    pub(crate) fn among<'a>(constraints: impl Iterator<Item = &'a Constraint>, session: &Session) -> Self {
        let mut places: FxHashMap<&Arc<str>, usize> = FxHashMap::default();
        let mut groups: Vec<(&Arc<str>, Vec<Expr>)> = Vec::new();
        let mut facts: Vec<&Expr> = Vec::new();
        for Constraint { label, formula } in constraints {
            let Some(label) = label else {
                facts.push(formula);
                continue;
            };
            let place: usize = *places.entry(label).or_insert_with(|| {
                groups.push((label, Vec::new()));
                groups.len() - 1
            });
            groups[place].1.push(formula.clone());
        }
        let formulas: Vec<Expr> = groups.iter().map(|group| Expr::all(group.1.iter().cloned())).collect();
        let mut judge = Judge { shared: informed(session, facts.iter().copied()), session, facts, formulas };
        let mut clashing: Vec<usize> = (0..groups.len()).collect();
        clashing = judge.core_of(&clashing).ok().flatten().unwrap_or(clashing);
        // Where answers come with no smaller core, ever more groups are dropped at once.
        let (mut untried, mut stride, mut is_minimal): (Vec<usize>, usize, bool) =
            (clashing.clone(), 1, true);
        while !untried.is_empty() {
            let dropped: FxHashSet<usize> = untried.iter().copied().take(stride).collect();
            let rest: Vec<usize> =
                clashing.iter().copied().filter(|group| !dropped.contains(group)).collect();
            match judge.core_of(&rest) {
                Ok(Some(core)) => {
                    stride = if core.len() == rest.len() { 2 * dropped.len() } else { 1 };
                    let kept: FxHashSet<usize> = core.iter().copied().collect();
                    untried.retain(|group| kept.contains(group));
                    clashing = core;
                }
                _ if dropped.len() > 1 => stride = dropped.len() / 2,
                answer => {
                    is_minimal &= answer.is_ok();
                    untried.remove(0);
                }
            }
            if session.limits.check().is_err() {
                is_minimal = false;
                break;
            }
        }
        clashing.sort_unstable();
        Self {
            labels: clashing.into_iter().map(|group| groups[group].0.to_string()).collect(),
            is_minimal,
            stats: session.shared.stats(),
        }
    }
}

/// Decides whether some of the groups clash.
struct Judge<'a> {
    session: &'a Session,
    facts: Vec<&'a Expr>,
    formulas: Vec<Expr>,
    /// It has been told the facts, and assumes groups.
    shared: Box<dyn Oracle>,
}

fn informed<'a>(session: &Session, formulas: impl Iterator<Item = &'a Expr>) -> Box<dyn Oracle> {
    let mut oracle: Box<dyn Oracle> = session.blank_oracle(Engine::Fastest);
    formulas.for_each(|formula| oracle.assert(formula));
    oracle
}

impl Judge<'_> {
    /// Those of `kept` that clash, or `None` if they have a solution.
    fn core_of(&mut self, kept: &[usize]) -> Result<Option<Vec<usize>>, StopReason> {
        let assumptions: Vec<Expr> = kept.iter().map(|&group| self.formulas[group].clone()).collect();
        match self.ask(&assumptions)? {
            Answer::Unsat(core) => {
                Ok(Some(core.into_iter().filter_map(|place| kept.get(place).copied()).collect()))
            }
            Answer::Sat(model)
                if self.session.evaluating(&model, |evaluator| {
                    evaluator.holds_all(self.facts.iter().copied().chain(&assumptions))
                })? =>
            {
                Ok(None)
            }
            _ => Err(StopReason::Unknown("no solution shows that the group is needed".to_owned())),
        }
    }

    /// Assumptions give cores, but an oracle can count only what is stated for good: it knows no
    /// range of a variable whose domain is assumed. So a second one, which is told the groups, takes turns.
    fn ask(&mut self, assumptions: &[Expr]) -> Result<Answer, StopReason> {
        let plain = Query::new(&[], &self.session.limits);
        let mut told: Option<Box<dyn Oracle>> = None;
        for effort in EFFORTS.into_iter().map(Some) {
            if !self.shared.is_native() {
                break;
            }
            match self.shared.check(&Query { assumptions, effort, ..plain })? {
                Answer::GaveUp => {}
                answer => return Ok(answer),
            }
            let told = told
                .get_or_insert_with(|| informed(self.session, self.facts.iter().copied().chain(assumptions)));
            match told.check(&Query { effort, ..plain })? {
                Answer::GaveUp => {}
                Answer::Unsat(_) => return Ok(Answer::Unsat((0..assumptions.len()).collect())),
                answer => return Ok(answer),
            }
        }
        self.shared.check(&Query { assumptions, ..plain })
    }
}

impl<'a> IntoIterator for &'a Conflict {
    type Item = &'a String;
    type IntoIter = std::slice::Iter<'a, String>;

    fn into_iter(self) -> Self::IntoIter {
        self.labels.iter()
    }
}

impl fmt::Display for Conflict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("these constraints cannot all hold:")?;
        self.labels.iter().try_for_each(|label| write!(f, "\n  - {label}"))?;
        if self.is_minimal {
            Ok(())
        } else {
            f.write_str("\nthe search was cut short, so some of them may have no part in that")
        }
    }
}
