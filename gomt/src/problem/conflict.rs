//! Why a problem has no solution, in the user's own labels.

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Constraint;
use crate::calculus::Session;
use crate::error::StopReason;
use crate::oracle::{Answer, Engine, Oracle, Query};
use crate::term::Expr;

/// Constraints that cannot all hold. Without any one of them, the others can.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Conflict {
    labels: Vec<String>,
    is_minimal: bool,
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

    /// Drops one group after another, and keeps each without which the rest have a solution.
    pub(crate) fn among<'a>(constraints: impl Iterator<Item = &'a Constraint>, session: &Session) -> Self {
        let mut oracle: Box<dyn Oracle> = session.blank_oracle(Engine::Fastest);
        let mut places: FxHashMap<&Arc<str>, usize> = FxHashMap::default();
        let mut groups: Vec<(&Arc<str>, Vec<Expr>)> = Vec::new();
        let mut facts: Vec<&Expr> = Vec::new();
        for Constraint { label, formula } in constraints {
            let Some(label) = label else {
                oracle.assert(formula);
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
        let mut core_of = |kept: &[usize]| -> Result<Option<Vec<usize>>, StopReason> {
            let assumptions: Vec<Expr> = kept.iter().map(|&group| formulas[group].clone()).collect();
            match oracle.check(&Query { assumptions: &assumptions, ..Query::new(&[], &session.limits) })? {
                Answer::Unsat(core) => {
                    Ok(Some(core.into_iter().filter_map(|place| kept.get(place).copied()).collect()))
                }
                Answer::Sat(model)
                    if session.evaluating(&model, |evaluator| {
                        evaluator.holds_all(facts.iter().copied().chain(&assumptions))
                    })? =>
                {
                    Ok(None)
                }
                _ => Err(StopReason::Unknown("no solution shows that the group is needed".to_owned())),
            }
        };
        let mut clashing: Vec<usize> = (0..groups.len()).collect();
        clashing = core_of(&clashing).ok().flatten().unwrap_or(clashing);
        let mut is_minimal: bool = true;
        for candidate in clashing.clone() {
            let rest: Vec<usize> = clashing.iter().copied().filter(|&group| group != candidate).collect();
            if rest.len() < clashing.len() {
                match core_of(&rest) {
                    Ok(smaller) => clashing = smaller.unwrap_or(clashing),
                    Err(_) => is_minimal = false,
                }
            }
            if session.limits.check().is_err() {
                is_minimal = false;
                break;
            }
        }
        clashing.sort_unstable();
        Self { labels: clashing.into_iter().map(|group| groups[group].0.to_string()).collect(), is_minimal }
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
        self.labels.iter().try_for_each(|label| write!(f, "\n  - {label}"))
    }
}
