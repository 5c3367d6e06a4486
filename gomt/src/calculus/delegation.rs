//! The oracle's own optimizer, whose findings enter by the three rules.
//!
//! A solution is an F-Sat, once the evaluator agrees. A bound is an F-Split at it, and an F-Close of
//! the better half, for which the oracle vouches as it does when a query is unsatisfiable.

use super::{State, Stop};
use crate::error::StopReason;
use crate::objective::Scalar;
use crate::oracle::{Ending, Engine, Finding, Task};
use crate::term::Ty;
use crate::value::{Bits, Real, Val};

/// The objective as a number, or its negation if that is to be large. A bit-vector must have no sign.
fn signed_value(scalar: &Scalar, value: &Val) -> Option<Real> {
    let number = match value {
        Val::Number(number) => number.clone(),
        Val::Bits(bits) if !scalar.is_signed => Real::from_big(bits.unsigned()),
        _ => return None,
    };
    Some(number * scalar.sign())
}

impl State<'_> {
    /// Lets the oracle optimize until it has an ending.
    pub(crate) fn delegate(&mut self) -> Result<Ending, Stop> {
        let Some(scalar) = self.scalar().filter(|_| !self.is_saturated()) else {
            return Ok(Ending::Declined);
        };
        let Some(level) = signed_value(&scalar, self.level()) else { return Ok(Ending::Declined) };
        let (given, better) = (self.at.context.clone(), self.at.better.clone());
        self.session.count(|counters| &counters.oracle_calls);
        self.session.has_delegated = true;
        self.session.oracle.suggest(&self.at.model);
        // The last findings come in after a limit has passed, and must still be checked.
        let unlimited = self.session.limits.lifted();
        let (limits, placeholder) =
            (std::mem::replace(&mut self.session.limits, unlimited), self.session.blank_oracle(Engine::Z3));
        let mut oracle = std::mem::replace(&mut self.session.oracle, placeholder);
        let task = Task {
            given: &given,
            objective: (&scalar.term, !scalar.maximizes),
            better: &better,
            level,
            is_inclusive: self.at.shortfall.is_some(),
            threads: self.session.threads,
            limits: &limits,
        };
        let ending = oracle.optimize(&task, &mut |finding| {
            self.take_finding(&scalar, finding)?;
            Ok(signed_value(&scalar, &self.at.value)
                .filter(|level| level.is_rational() && self.at.shortfall.is_none()))
        });
        (self.session.oracle, self.session.limits) = (oracle, limits);
        Ok(ending?)
    }

    /// Takes the bound that is obvious to the oracle.
    pub(crate) fn delegate_bound(&mut self) -> Result<(), Stop> {
        let Some(scalar) = self.scalar() else { return Ok(()) };
        let least =
            self.session.oracle.least_cost((&scalar.term, !scalar.maximizes), &self.session.limits)?;
        Ok(least
            .map_or(Ok(()), |least| self.take_finding(&scalar, Finding::Bound { least, is_strict: false }))?)
    }

    /// For a problem of a few dense constraints on small domains: has the oracle search it whole, in at most `nodes` steps.
    pub(crate) fn delegate_knapsack(&mut self, nodes: u64) -> Result<(), Stop> {
        let Some(scalar) = self.scalar() else { return Ok(()) };
        let costs = [(&scalar.term, scalar.sign())];
        let Some((mut models, is_complete)) =
            self.session.oracle.front(&self.at.context, &costs, nodes, &self.session.limits)
        else {
            return Ok(());
        };
        self.session.count(|counters| &counters.oracle_calls);
        let Some(best) = models.pop() else { return Ok(()) };
        let least = signed_value(&scalar, &self.session.eval(&best, &scalar.term)?).filter(|_| is_complete);
        let findings = [Finding::Solution(best)]
            .into_iter()
            .chain(least.map(|least| Finding::Bound { least, is_strict: false }));
        Ok(findings.into_iter().try_for_each(|finding| self.take_finding(&scalar, finding))?)
    }

    fn take_finding(&mut self, scalar: &Scalar, finding: Finding) -> Result<(), StopReason> {
        match finding {
            _ if self.is_saturated() => Ok(()),
            // The oracle may know less of Δ than the kernel does.
            Finding::Solution(model) if !self.session.eval(&model, &self.at.better)?.is_true() => Ok(()),
            Finding::Solution(model) => match self.offer_model(model)? {
                true => Ok(()),
                false => Err(StopReason::Unknown("a solver's model failed the check".to_owned())),
            },
            Finding::Bound { least, is_strict } => self.close_below(scalar, least, is_strict),
        }
    }

    /// No solution costs less than `least` or, if that `is_strict`, as little.
    fn close_below(&mut self, scalar: &Scalar, least: Real, is_strict: bool) -> Result<(), StopReason> {
        let Some(level) = signed_value(scalar, self.level()) else { return Ok(()) };
        self.merge_branches();
        let covers = least > level || least == level && (is_strict || self.at.shortfall.is_none());
        let value = if scalar.is_discrete() { least.ceil() } else { least } * scalar.sign();
        let pivot = match *scalar.term.ty() {
            Ty::Bits(width) if value.is_negative() || value >= Real::power_of_two(width.into()) => None,
            Ty::Bits(width) => Some(Val::Bits(Bits::wrapping(width, value.numerator()))),
            _ => Some(Val::Number(value)),
        };
        let is_reached = pivot.as_ref() == Some(self.level()) && self.at.shortfall.is_none();
        if covers || is_reached || pivot.is_some_and(|pivot| self.split_at_value(pivot)) {
            self.close_top()
        } else {
            Ok(())
        }
    }
}
