//! The bookkeeping of core-guided search (OLL), kept in the kernel because it proves a bound.
//!
//! The cost is written as `lower + Σ weight·[count > floor]`, plus parts not yet opened, which are
//! never negative. A core is a closed region in which some of those brackets are all 0. So at least
//! one is 1, and their least weight moves into `lower`; their sum becomes a new count.

use super::{State, Stop};
use crate::error::StopReason;
use crate::objective::Scalar;
use crate::oracle::Answer;
use crate::term::{Expr, Interval, Linear, Op, Ranges, Ty};
use crate::value::Real;

/// A count is halved while its floor may be further off than this, with this effort for each step.
const FAR_FROM_FLOOR: i64 = 16;
const HALVING_EFFORT: u64 = 100;

/// Cores raise a floor by one at a time, so they will not soon reach a count that is further above it.
const OUT_OF_REACH: i64 = 1000;

/// It holds of every solution that is no worse than I.
#[derive(Clone)]
pub(super) struct Oll {
    pub lower: Real,
    parts: Vec<Part>,
    /// That the parts whose price is more than the whole gap are free.
    hardened: Expr,
}

#[derive(Clone)]
struct Part {
    /// That this part costs nothing.
    is_free: Expr,
    weight: Real,
    /// The next unit of the same count, which opens when this one is first in a core.
    next: Option<Units>,
}

/// The units of `count` above `floor`, each at `price`.
#[derive(Clone)]
struct Units {
    count: Expr,
    floor: Real,
    ceiling: Option<Real>,
    price: Real,
}

/// Parts that cannot all be free. Only the kernel makes one.
pub(crate) struct Core(Vec<usize>);

impl Core {
    pub fn parts(&self) -> &[usize] {
        &self.0
    }
}

pub(crate) enum Probe {
    /// The parts can all be free. F-Sat has applied if that solution was better.
    Free,
    Clash(Core),
    Undecided,
}

impl Oll {
    /// `None` unless the cost is a weighted sum of conditions and of integers with a best value.
    fn of(scalar: &Scalar, ranges: &Ranges) -> Option<Self> {
        let cost =
            Linear::of_sum([(Some(&scalar.term).filter(|term| term.ty().is_number())?, scalar.sign())]);
        let mut oll = Self { lower: cost.constant, parts: Vec::new(), hardened: Expr::bool(true) };
        for (term, weight) in cost.terms {
            if let (Op::Ite, [condition, then, otherwise]) = (term.op(), term.args())
                && let (Some(then), Some(otherwise)) = (then.as_number(), otherwise.as_number())
            {
                let (then, otherwise) = (then * &weight, otherwise * &weight);
                let is_free = if then < otherwise { condition.clone() } else { condition.not() };
                oll.parts.push(Part { is_free, weight: (&then - &otherwise).abs(), next: None });
                oll.lower += then.min(otherwise);
                continue;
            }
            let sign = &weight / weight.abs();
            let Interval { low, high } = ranges.of(&term).scaled(&sign);
            let floor = low.filter(|_| *term.ty() == Ty::Int)?;
            oll.lower += &floor * weight.abs();
            oll.open(Units { count: term.scaled(&sign), floor, ceiling: high, price: weight.abs() });
        }
        oll.lower.is_rational().then_some(oll)
    }

    fn harden(&mut self, gap: &Real) {
        let costly = self.parts.iter_mut().filter(|part| part.weight.is_positive() && part.weight > *gap);
        let mut conditions: Vec<Expr> = Vec::new();
        for part in costly {
            part.weight = Real::ZERO;
            conditions.push(part.is_free.clone());
        }
        if !conditions.is_empty() {
            self.hardened = Expr::all(conditions.into_iter().chain([self.hardened.clone()]));
        }
    }

    /// What each query for a core takes as given.
    fn hardened(&self) -> Vec<Expr> {
        Vec::from_iter(self.hardened.as_bool().is_none().then(|| self.hardened.clone()))
    }

    /// What the cores say of the solutions that cost no more than `cost`. A solver that is told only
    /// of that limit would have to find them all again.
    pub fn lemma(mut self, cost: &Real) -> Expr {
        let gap = cost - &self.lower;
        self.harden(&gap);
        let open = self.parts.iter().filter(|part| part.weight.is_positive());
        let excess: Expr =
            Expr::sum(open.map(|part| part.is_free.not().indicator().scaled(&part.weight)).collect());
        self.hardened.and(&excess.le(&Expr::number(gap)))
    }

    fn open(&mut self, units: Units) {
        if units.ceiling.as_ref().is_none_or(|ceiling| units.floor < *ceiling) {
            let is_free = units.count.le(&Expr::number(units.floor.clone()));
            self.parts.push(Part {
                is_free,
                weight: units.price.clone(),
                next: Some(Units { floor: units.floor + 1, ..units }),
            });
        }
    }
}

impl State<'_> {
    /// Whether this is a member of a `lex` in which none has yet been left to the portfolio, whose cores are lost.
    pub(crate) fn passes_cores_on(&self) -> bool {
        self.session.has_stages && !self.session.has_delegated
    }

    /// The weight of each part of the cost, which is zero once it is used up; `None` if it has no parts.
    pub(crate) fn part_weights(&mut self) -> Result<Option<Vec<Real>>, StopReason> {
        if self.at.cores.is_none() {
            let ranges = self.session.ranges()?;
            self.at.cores = Some(self.at.order.as_scalar().and_then(|scalar| Oll::of(scalar, ranges)));
        }
        let (Some(scalar), Some(Some(oll))) = (self.at.order.as_scalar(), &mut self.at.cores) else {
            return Ok(None);
        };
        oll.harden(&(scalar.cost(&self.at.value).unwrap_or_default() - &oll.lower));
        Ok(Some(oll.parts.iter().map(|part| part.weight.clone()).collect()))
    }

    /// F-Split on these parts all being free, and F-Sat or F-Close on that half.
    pub(crate) fn probe_parts(
        &mut self,
        parts: &[usize],
        effort: Option<u64>,
        wants_model: bool,
    ) -> Result<Probe, Stop> {
        let Some(Some(oll)) = &self.at.cores else { return Ok(Probe::Undecided) };
        let assumptions: Vec<Expr> = parts.iter().map(|&part| oll.parts[part].is_free.clone()).collect();
        let hardened = oll.hardened();
        self.session.count(|counters| &counters.splits);
        Ok(match self.ask_unchecked(&hardened, &assumptions, effort, wants_model)? {
            // Nothing is concluded from a model that is no better, so only a better one is checked.
            Answer::Sat(model) => self.offer_model(model).map(|_| Probe::Free)?,
            Answer::Unsat(mut core) => {
                core.sort_unstable();
                core.dedup();
                if core.is_empty() {
                    self.close_all();
                }
                Probe::Clash(Core(core.into_iter().map(|place| parts[place]).collect()))
            }
            Answer::GaveUp => Probe::Undecided,
        })
    }

    /// Whether each count that the core would raise is near enough to its value in I.
    pub(crate) fn is_within_reach(&self, core: &Core) -> Result<bool, StopReason> {
        let Some(Some(oll)) = &self.at.cores else { return Ok(true) };
        let counts = core.0.iter().filter_map(|&part| oll.parts[part].next.as_ref());
        // A count that is a core by itself is halved.
        for units in counts.filter(|_| core.0.len() > 1) {
            let is_far = |value: &Real| value - &units.floor > OUT_OF_REACH;
            if units.ceiling.as_ref().is_none_or(is_far)
                && self.eval_formula(&units.count)?.as_number().is_some_and(is_far)
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Moves the core's least weight into the bound.
    pub(crate) fn relax(&mut self, core: Core) -> Result<(), Stop> {
        let (Some(scalar), Some(Some(oll))) = (self.scalar(), &mut self.at.cores) else {
            return Ok(());
        };
        let mut parts = core.0;
        parts.sort_unstable();
        parts.dedup();
        let Some(price) =
            parts.iter().map(|&part| oll.parts[part].weight.clone()).min().filter(Real::is_positive)
        else {
            return Ok(());
        };
        let conditions: Vec<Expr> = parts.iter().map(|&part| oll.parts[part].is_free.clone()).collect();
        let (mut gain, mut opened): (Real, Vec<Units>) = (price.clone(), Vec::new());
        for &part in &parts {
            oll.parts[part].weight -= &price;
            opened.extend(oll.parts[part].next.take());
        }
        if let ([_], [units]) = (&parts[..], &mut opened[..]) {
            let hardened = oll.hardened();
            let least = self.least_count(units, &hardened)?;
            gain += (&least - std::mem::replace(&mut units.floor, least.clone())) * &units.price;
        }
        let Some(Some(oll)) = &mut self.at.cores else { return Ok(()) };
        oll.lower += gain;
        opened.into_iter().for_each(|units| oll.open(units));
        let count: Expr = Expr::sum(conditions.iter().map(|is_free| is_free.not().indicator()).collect());
        oll.open(Units { count, floor: Real::ONE, ceiling: Some(parts.len().into()), price });
        let lower = if scalar.is_discrete() { oll.lower.ceil() } else { oll.lower.clone() };
        self.note_closed(Expr::all(conditions));
        Ok(self.raise_bound(scalar.value_at(&lower))?)
    }

    /// A value that the count is at least, found by halving. Its floor may be as far off as a type's
    /// range is wide, and cores raise it by one at a time.
    fn least_count(&mut self, units: &Units, hardened: &[Expr]) -> Result<Real, StopReason> {
        let mut least = units.floor.clone();
        let mut most = self.eval_formula(&units.count)?.as_number().cloned().unwrap_or_default();
        while &most - &least > FAR_FROM_FLOOR {
            let middle = ((&least + &most) / 2).floor();
            let region = units.count.le(&Expr::number(middle.clone()));
            let given = [hardened, std::slice::from_ref(&region)].concat();
            if let Answer::Unsat(_) = self.ask_unchecked(&given, &[], Some(HALVING_EFFORT), false)? {
                self.note_closed(region);
                least = middle + 1;
            } else {
                most = middle;
            }
        }
        Ok(least)
    }
}
