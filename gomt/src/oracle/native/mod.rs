//! The native oracle, for Booleans, linear arithmetic and bit-vectors.
//!
//! It first tries the cheapest representation of each sort, and starts again with a more general
//! one when a formula does not fit.

mod dice;
mod encoder;
mod exhaust;
mod solver;

use encoder::{Encoder, Neighbourhoods, Reals, Refusal};
pub(super) use solver::Style;
use solver::{Budget, Lit, Verdict};

use super::{Answer, Approach, Outlook, Query};
use crate::error::StopReason;
use crate::term::{Expr, Features, Model, Op, Ty, post_order};
use crate::value::Real;

/// After so many finer scales the constants are taken to have no common denominator, as halving gives.
const MAX_RESCALES: u32 = 3;

/// The conflicts that following a suggestion may take.
const SUGGESTION_EFFORT: u64 = 10;

/// The conflicts that one neighbourhood may take.
const NEIGHBOURHOOD_EFFORT: u64 = 25;

pub(super) enum Failure {
    Stopped(StopReason),
    /// The formulas are outside its fragment, or their numbers outside its range.
    Unsupported,
}

pub(super) struct Native {
    style: Style,
    /// `None` before the first query, and after one that left it half built.
    encoder: Option<Encoder>,
    /// The steps of the encoders before it.
    past_work: u64,
    /// How many of the asserted formulas it has.
    encoded: usize,
    /// What the scale must take in beside the constants that are written; `None` for the simplex.
    factor: Option<Real>,
    rescales: u32,
    blasts: bool,
    suggestion: Option<Model>,
    neighbourhoods: Neighbourhoods,
}

impl Native {
    pub fn new(style: Style) -> Self {
        Self {
            style,
            encoder: None,
            past_work: 0,
            encoded: 0,
            factor: Some(Real::ONE),
            rescales: 0,
            blasts: false,
            suggestion: None,
            neighbourhoods: Neighbourhoods::default(),
        }
    }

    /// Whether formulas with these features are worth trying.
    pub fn may_take(features: Features) -> bool {
        !features.has(Features::QUANTIFIER | Features::TEXT | Features::FLOAT | Features::STRUCTURE)
    }

    /// Whether it has met what it may do far worse than Z3.
    pub fn is_risky(&self) -> bool {
        self.encoder.as_ref().is_some_and(|encoder| encoder.is_risky)
    }

    /// A count of its steps, which stands for time.
    pub fn work(&self) -> u64 {
        self.past_work + self.encoder.as_ref().map_or(0, |encoder| encoder.solver.work())
    }

    pub fn conflicts(&self) -> u64 {
        self.encoder.as_ref().map_or(0, |encoder| encoder.solver.conflicts())
    }

    pub fn outlook(&self) -> Outlook {
        self.encoder.as_ref().map_or(Outlook::Useless, Encoder::outlook)
    }

    pub fn suggest(&mut self, values: &Model) {
        self.suggestion = Some(values.clone());
    }

    /// Answers within `work` steps, or gives up. `asserted` only ever grows.
    pub fn check(&mut self, asserted: &[Expr], query: &Query<'_>, work: u64) -> Result<Answer, Failure> {
        loop {
            let mut encoder: Encoder = self.encoder.take().unwrap_or_else(|| {
                self.encoded = 0;
                Encoder::new(self.reals(asserted, query), self.blasts, self.style)
            });
            encoder.limits = query.limits.clone();
            let searched = Self::encode(&mut encoder, &asserted[self.encoded..], query).map(|literals| {
                self.encoded = asserted.len();
                match exhaust::try_all(&encoder.patterns()?, encoder.solver.variables(), asserted, query) {
                    Some(answer) => answer.map_err(|_| Refusal::Stopped),
                    None => self.search(&mut encoder, &literals, query, work),
                }
            });
            // A search that is stopped leaves the solver whole, and an encoding does not.
            if matches!(searched, Ok(Ok(_) | Err(Refusal::Stopped))) {
                self.encoder = Some(encoder);
            } else {
                self.past_work += encoder.solver.work();
            }
            match searched.and_then(|answer| answer) {
                Ok(answer) => return Ok(answer),
                Err(Refusal::Stopped) => {
                    return Err(Failure::Stopped(
                        query.limits.check().err().unwrap_or(StopReason::Cancelled),
                    ));
                }
                Err(Refusal::Rescale(factor)) => {
                    self.rescales += 1;
                    self.factor =
                        self.factor.take().filter(|_| self.rescales <= MAX_RESCALES).map(|own| own * factor);
                }
                Err(Refusal::NeedsSimplex) if self.factor.take().is_some() => {}
                Err(Refusal::NeedsBits)
                    if self.style != Style::Relaxed && !std::mem::replace(&mut self.blasts, true) => {}
                Err(_) => return Err(Failure::Unsupported),
            }
        }
    }

    /// A scale that suits the constants that are written, if there is a small one.
    fn reals(&self, asserted: &[Expr], query: &Query<'_>) -> Reals {
        let Some(factor) = &self.factor else { return Reals::Simplex };
        let formulas = asserted
            .iter()
            .chain(query.given)
            .chain(query.assumptions)
            .chain(query.guide.map(|guide| guide.0));
        let (mut step, mut unknowns): (Real, u64) = (Real::ONE, 0);
        for node in post_order(formulas, |node| node.features().has(Features::REAL))
            .filter(|node| *node.ty() == Ty::Real)
        {
            match node.as_number() {
                Some(number) if number.is_rational() && step.to_f64() > 1e-18 => step = step.gcd(number),
                _ => {
                    unknowns +=
                        u64::from(matches!(node.op(), Op::Var(_) | Op::Ite | Op::Lookup | Op::Max | Op::Min))
                }
            }
        }
        // A later query may bring a few more.
        let grain: u64 = (unknowns + 8).next_power_of_two() << self.rescales;
        Reals::Scaled { denominator: factor / step, grain: grain as i64 }
    }

    /// The literals of the query's given formulas, and of its assumptions.
    fn encode(encoder: &mut Encoder, new: &[Expr], query: &Query<'_>) -> Result<[Vec<Lit>; 2], Refusal> {
        encoder.assert(new)?;
        query.guide.map_or(Ok(()), |(term, minimizes)| encoder.guide(term, minimizes))?;
        let mut literals = |formulas: &[Expr]| {
            formulas.iter().map(|formula| encoder.assumption(formula)).collect::<Result<Vec<Lit>, Refusal>>()
        };
        Ok([literals(query.given)?, literals(query.assumptions)?])
    }

    fn search(
        &mut self,
        encoder: &mut Encoder,
        [given, assumptions]: &[Vec<Lit>; 2],
        query: &Query<'_>,
        work: u64,
    ) -> Result<Answer, Refusal> {
        let budget = Budget {
            conflicts: query.effort.unwrap_or(u64::MAX),
            work,
            wants_model: query.wants_model,
            limits: query.limits,
            news: query.news,
        };
        if self.style == Style::Relaxed {
            encoder.relax()?;
        }
        // A solution that the solver finds itself is what it then stays near.
        if let Some(suggestion) = self.suggestion.take() {
            encoder.solver.solve(
                &[],
                &encoder.pins(&suggestion),
                Budget { conflicts: SUGGESTION_EFFORT, wants_model: true, ..budget },
            )?;
        }
        let verdict: Verdict = match query.approach {
            Approach::Nearby => self.search_nearby(encoder, &[&given[..], assumptions].concat(), budget)?,
            Approach::Complete | Approach::Relaxed => encoder.solver.solve(given, assumptions, budget)?,
        };
        Ok(match verdict {
            Verdict::Sat => Answer::Sat(encoder.model(query.guide.is_some() && query.wants_model)?),
            Verdict::Unsat(core) => Answer::Unsat(core),
            Verdict::GaveUp => Answer::GaveUp,
        })
    }

    fn search_nearby(
        &mut self,
        encoder: &mut Encoder,
        given: &[Lit],
        budget: Budget<'_>,
    ) -> Result<Verdict, Refusal> {
        encoder.settle()?;
        encoder.centre(&mut self.neighbourhoods);
        let end: u64 = encoder.solver.work().saturating_add(budget.work);
        while let Some(pins) =
            self.neighbourhoods.next().filter(|_| encoder.solver.work() < end && !budget.has_news())
        {
            match encoder.solver.solve_within(
                given,
                &pins,
                Budget { conflicts: NEIGHBOURHOOD_EFFORT, ..budget },
            )? {
                Verdict::Sat => return Ok(Verdict::Sat),
                verdict => self.neighbourhoods.adjust(matches!(verdict, Verdict::Unsat(_))),
            }
        }
        Ok(Verdict::GaveUp)
    }
}
