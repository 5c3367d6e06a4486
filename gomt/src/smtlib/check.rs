//! The searches of `check-sat` and `optimize-sat`, and what they leave to be asked about.

use std::sync::Arc;

use crate::calculus::{Lack, Series, Verdict};
use crate::error::{Error, StopReason};
use crate::objective::Order;
use crate::problem::{Finding, Listener, Options, Run, Spec, evaluating};
use crate::term::{Model, Signature};
use crate::value::Val;

/// What repeating a check does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Repeat {
    Same,
    /// Gives each member's model in turn, then `unsat`.
    NextMember,
    /// Gives each point of the front in turn, then `unsat`.
    NextPoint,
}

#[derive(Clone, PartialEq)]
pub(crate) enum Status {
    Infeasible,
    Stopped(StopReason),
    NoOptimum,
    Unbounded,
    Unattained,
    Optimal,
    /// A front or the members of a box have all been given.
    Exhausted,
}

/// What is known of one objective's optimum.
#[derive(Clone)]
pub(crate) enum Reading {
    Exact(Val),
    Unbounded,
    Approached(Val),
    /// It lies between a bound and the best value so far.
    Open {
        bound: Option<Val>,
        best: Option<Val>,
    },
}

/// An objective that has no members.
pub(crate) struct Entry {
    pub order: Order,
    pub reading: Reading,
    pub model: Option<Arc<Model>>,
}

pub(crate) struct Check {
    pub run: Run,
    pub signature: Arc<Signature>,
    repeat: Repeat,
    /// How many times it has been answered.
    answers: usize,
    pub status: Status,
    pub entries: Vec<Entry>,
    /// The one that `get-model` and `get-value` read.
    pub model: Option<Arc<Model>>,
}

impl Check {
    pub fn new(spec: &Spec, options: Options, repeat: Repeat) -> Result<Self, Error> {
        Ok(Self {
            run: Run::new(spec, options, repeat != Repeat::NextPoint)?,
            signature: spec.signature.clone(),
            repeat,
            answers: 0,
            status: Status::Exhausted,
            entries: Vec::new(),
            model: None,
        })
    }

    /// Whether the same check, asked again, goes on from this one.
    pub fn goes_on(&self) -> bool {
        match self.status {
            Status::Stopped(_) => self.is_front(),
            Status::Optimal => true,
            Status::Unbounded | Status::Unattained => !self.is_front(),
            _ => false,
        }
    }

    /// Whether one search runs over several answers.
    pub fn is_front(&self) -> bool {
        self.repeat == Repeat::NextPoint && !self.run.order(0).is_total()
    }

    /// Whether the next answer needs a search.
    pub fn must_search(&self) -> bool {
        self.answers == 0 || self.is_front()
    }

    pub fn advance(&mut self, listener: Listener<'_>) {
        let findings = match self.repeat {
            _ if self.is_front() => self.run.next_optimum(listener).map(|finding| vec![finding]),
            _ if self.answers == 0 => Some(self.run.solve(listener)),
            Repeat::Same => return,
            _ => None,
        };
        self.conclude(findings);
    }

    /// As [`advance`](Self::advance), for the first answer to a problem with no objective.
    pub fn advance_in(&mut self, series: &mut Series, listener: Listener<'_>) {
        let findings = self.run.solve_in(series, listener);
        self.conclude(Some(findings));
    }

    /// Takes in what a search found; `None` if there was nothing more to find.
    pub fn conclude(&mut self, findings: Option<Vec<Finding>>) {
        match findings {
            Some(findings) => self.take(&findings),
            None if self.repeat == Repeat::NextMember && self.answers < self.entries.len() => {
                self.model = self.entries[self.answers].model.clone();
            }
            None => (self.status, self.model) = (Status::Exhausted, None),
        }
        self.answers += 1;
    }

    fn take(&mut self, findings: &[Finding]) {
        let status = |finding: &Finding| match &finding.verdict {
            Ok(Verdict::Infeasible) => (0, Status::Infeasible),
            Err(reason) => (1, Status::Stopped(reason.clone())),
            Ok(Verdict::Short(shortfall)) => match shortfall.lack {
                Lack::NoOptimum => (2, Status::NoOptimum),
                Lack::Unbounded(_) => (3, Status::Unbounded),
                Lack::Unattained(..) => (4, Status::Unattained),
            },
            Ok(Verdict::Optimal(_)) => (5, Status::Optimal),
        };
        self.status = findings
            .iter()
            .map(status)
            .min_by_key(|ranked| ranked.0)
            .map_or(Status::Optimal, |ranked| ranked.1);
        self.model = findings
            .iter()
            .find_map(|finding| finding.best.clone())
            .filter(|_| self.status != Status::Infeasible);
        self.entries = (findings.iter().enumerate())
            .flat_map(|(part, finding)| entries(self.run.order(part), finding, &self.signature))
            .collect();
    }
}

fn entries(order: &Order, finding: &Finding, signature: &Arc<Signature>) -> Vec<Entry> {
    let lack =
        if let Ok(Verdict::Short(shortfall)) = &finding.verdict { Some(&shortfall.lack) } else { None };
    // In a `lex`, a solution says nothing of the members after one that is not settled.
    let mut is_past_doubt = false;
    let entry = |(place, leaf): (usize, &Order)| {
        let value =
            |model: &Arc<Model>| evaluating(model, signature, |reader| reader.eval(&leaf.term())).ok();
        let best = finding.best.as_ref().filter(|_| !is_past_doubt).and_then(value);
        let bound = finding.bounds.get(place).cloned().flatten();
        let is_leaf = |member| leaf.as_scalar().is_some_and(|own| Arc::ptr_eq(own, member));
        let reading = match (lack, best) {
            (Some(Lack::Unbounded(member)), _) if is_leaf(member) => Reading::Unbounded,
            (Some(Lack::Unattained(member, limit)), _) if is_leaf(member) => {
                Reading::Approached(limit.clone())
            }
            (Some(Lack::NoOptimum), best) => Reading::Open { bound, best },
            (_, Some(best)) if finding.verdict.is_ok() || bound.as_ref() == Some(&best) => {
                Reading::Exact(best)
            }
            (_, best) => Reading::Open { bound, best },
        };
        is_past_doubt |= matches!(order, Order::Lex(_)) && !matches!(reading, Reading::Exact(_));
        Entry { order: leaf.clone(), reading, model: finding.best.clone() }
    };
    order.leaves().into_iter().enumerate().map(entry).collect()
}
