//! OLL (Morgado, Dodaro and Marques-Silva), with stratification, hardening, core minimization and
//! exhaustion as in RC2, and weight-aware core extraction (Berg and Järvisalo).
//!
//! The sum is written as `lower + Σ weight·[count > floor]`, plus parts not yet opened, which are
//! never negative. A core says that some of those brackets are not all 0. So their least weight
//! moves into `lower`, and their sum becomes a new count. A count is a tree of integers, each at
//! least the sum of its two children, whose bounds do the work of a totalizer's outputs.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::searcher::Searcher;
use super::{Progress, Worker};
use crate::engine::{Goal, Halt, Loaded, Verdict};
use crate::model::{Affine, Linear, Lit, Model, Role, Var};
use crate::relaxation::least_values;
use crate::shared::Shared;
use crate::{Budget, Rational};

/// It looks at the board after so many conflicts.
const LOOK_CONFLICTS: u64 = 500;

/// After so many conflicts with no core, it makes the counts that it has put off.
const STALL_CONFLICTS: u64 = 15;

/// A longer core is not minimized, since each literal takes a search.
const MAX_MINIMIZED: usize = 300;

/// The search for exclusive parts may take so many ticks for each unit of the model's size.
const CLIQUE_TICKS_PER_SIZE: u64 = 50;

/// A budget's cores are given up once a search for one has taken so many conflicts.
const BUDGET_CONFLICTS: u64 = 5000;

/// After so many conflicts with no core, it tries another way to get further.
const STRATUM_CONFLICTS: u64 = 500;

/// What a relaxation may take to raise the floors, for each unit of the model's size and in all.
const FLOOR_TICKS_PER_SIZE: u64 = 2000;
const MAX_FLOOR_TICKS: u64 = 200_000_000;

/// What `count` costs for being above `floor`.
#[derive(Clone, Copy)]
struct Part {
    count: Var,
    floor: i64,
    weight: i64,
    /// What each further unit costs, until the next one is opened as a part of its own.
    price: i64,
}

impl Part {
    fn is_free(&self) -> Lit {
        self.count.at_most(self.floor)
    }
}

/// Terms, and the most that they may be if they are a budget.
type LimitedSum = (Vec<(Var, i64)>, Option<i128>);

/// One sum, as the cores have rewritten it.
struct Reformulation {
    /// The most that the sum may be; `None` for the objective, whose limit is the cutoff.
    most: Option<i128>,
    lower: i128,
    parts: Vec<Part>,
    /// The cores whose counts are still to be made, each with its weight.
    postponed: Vec<(Vec<Lit>, i64)>,
    /// Only parts of at least this weight are assumed.
    stratum: i64,
    /// The count of conflicts when it last got further.
    began_at: u64,
    /// The sum's own terms, until a relaxation has raised their floors.
    unraised: Option<Vec<(Var, i64)>>,
}

impl Reformulation {
    fn lower_stratum(&mut self) {
        let next = self.parts.iter().map(|part| part.weight).filter(|&weight| weight < self.stratum).max();
        self.stratum = next.map_or(1, |weight| (weight / 2).max(1));
    }
}

pub(super) struct CoreGuided {
    searcher: Searcher,
    /// The counts.
    own: Option<(Model, Loaded)>,
    /// The sums that are still to be taken up, last first: budgets that earlier objectives have left, then the objective.
    sums: Vec<LimitedSum>,
    current: Option<Reformulation>,
}

impl CoreGuided {
    pub fn new(searcher: Searcher, shared: &Shared) -> Self {
        let objective = shared.problem.whole.iter().map(|whole| (whole.terms.clone(), None));
        let budgets =
            shared.problem.model.linears().filter(|own| own.role == Role::Budget && own.guard == Lit::TRUE);
        let mut budgets: Vec<_> = budgets.map(|own| (own.terms.clone(), Some(own.most))).collect();
        budgets.reverse();
        Self { searcher, own: None, sums: objective.chain(budgets).collect(), current: None }
    }

    fn begin(&mut self, terms: &[(Var, i64)], most: Option<i128>) -> Option<Reformulation> {
        let root = &self.searcher.engine.trail.root;
        let part =
            |&(count, weight): &(Var, i64)| Part { count, floor: root.lower(count), weight, price: weight };
        let parts: Vec<Part> = terms.iter().map(part).collect();
        let stratum = parts.iter().map(|part| part.weight).max()?;
        let began_at = self.searcher.engine.conflicts;
        Some(Reformulation {
            most,
            lower: root.least(terms)?,
            parts,
            postponed: Vec::new(),
            stratum,
            began_at,
            unraised: Some(terms.to_vec()),
        })
    }

    /// One hard core can hide many easy ones, so after a long search for it the lighter parts join.
    /// Once all have, a relaxation raises the floors that only counting can. Says whether it did either.
    fn gets_round_stall(
        &mut self,
        sum: &mut Reformulation,
        is_last: bool,
        shared: &Shared,
        budget: &mut Budget<'_>,
    ) -> bool {
        let (engine, model) = (&mut self.searcher.engine, &shared.problem.model);
        if engine.conflicts < sum.began_at + STRATUM_CONFLICTS || !sum.postponed.is_empty() {
            return false;
        } else if !is_last {
            sum.lower_stratum();
        } else if let Some(terms) = sum.unraised.take() {
            let ticks = FLOOR_TICKS_PER_SIZE * model.size() as u64;
            for floor in
                budget.overrun(ticks.min(MAX_FLOOR_TICKS), |budget| least_values(model, &terms, budget))
            {
                engine.assert(floor);
                engine.exports.iter_mut().for_each(|exports| exports.push(vec![floor]));
            }
        } else {
            return false;
        }
        sum.began_at = engine.conflicts;
        true
    }

    /// A variable that is at least the number of these literals that are false, plus a constant.
    fn add_count(&mut self, free: &[Lit], shared: &Shared, budget: &mut Budget<'_>) -> Affine {
        let (model, loaded) = self.own.get_or_insert_with(|| {
            (Model::with_bounds(shared.problem.extension.bounds().clone()), Loaded::default())
        });
        let mut nodes: Vec<Affine> = free.iter().map(|&lit| model.indicator(!lit)).collect();
        while nodes.len() > 1 {
            let join = |pair: &[Affine]| {
                let &[a, b] = pair else { return pair[0] };
                let sum = model.add_integer(Some(0), Some(model.bounds().max(a) + model.bounds().max(b)));
                model.add_linear(Linear::new(vec![(a.var, 1), (b.var, 1), (-sum, 1)], -a.offset - b.offset));
                sum.into()
            };
            nodes = nodes.chunks(2).map(join).collect();
        }
        let mut unhurried = Budget::unlimited();
        _ = self.searcher.engine.load(model, loaded, &mut unhurried);
        budget.spend(unhurried.spent());
        nodes[0]
    }

    /// Makes the count of a core, and raises it as far as comes easily.
    fn open(
        &mut self,
        sum: &mut Reformulation,
        free: &[Lit],
        weight: i64,
        shared: &Shared,
        budget: &mut Budget<'_>,
    ) -> Result<(), Progress> {
        let count = self.add_count(free, shared, budget);
        let mut part = Part { count: count.var, floor: 1 - count.offset, weight, price: weight };
        self.searcher.engine.assert(count.at_least(1));
        sum.parts.push(part);
        while self.refutes(&[part.is_free()], shared, budget)?.is_some() {
            self.searcher.engine.assert(!part.is_free());
            part.floor += 1;
        }
        Ok(())
    }

    /// The positions of those that clash, if that is easy to see.
    fn refutes(
        &mut self,
        assumptions: &[Lit],
        shared: &Shared,
        budget: &mut Budget<'_>,
    ) -> Result<Option<Vec<usize>>, Progress> {
        let goal =
            Goal { assumptions, conflicts: shared.params.core_conflicts, wants_solution: false, given: &[] };
        let verdict =
            budget.overrun(shared.params.last_slice, |budget| self.searcher.search(goal, shared, budget));
        Ok(if let Verdict::Unsat(core) = verdict? { Some(core) } else { None })
    }

    /// Leaves out what the core can do without, lightest first. The heaviest are first in it.
    fn minimize(
        &mut self,
        sum: &Reformulation,
        mut core: Vec<usize>,
        shared: &Shared,
        budget: &mut Budget<'_>,
    ) -> Result<Vec<usize>, Progress> {
        let (mut needed, end) = (Vec::new(), budget.spent() + 2 * shared.params.last_slice);
        while core.len() + needed.len() > 1
            && core.len() <= MAX_MINIMIZED
            && budget.spent() < end
            && !budget.is_interrupted()
        {
            let Some(tried) = core.pop() else { break };
            let rest: Vec<Lit> =
                core.iter().chain(&needed).map(|&part: &usize| sum.parts[part].is_free()).collect();
            match self.refutes(&rest, shared, budget)? {
                Some(clash) => {
                    core = clash.into_iter().filter_map(|place| core.get(place).copied()).collect()
                }
                None => needed.push(tried),
            }
        }
        core.append(&mut needed);
        Ok(core)
    }

    /// Of parts that exclude one another all but one must cost, which one count says better than many cores.
    fn relax_cliques(&mut self, sum: &mut Reformulation, shared: &Shared, budget: &mut Budget<'_>) {
        let engine = &mut self.searcher.engine;
        let booleans = (0..sum.parts.len()).filter(|&part| engine.trail.width(sum.parts[part].count) == 1);
        let places: FxHashMap<Var, usize> = booleans.map(|part| (-sum.parts[part].count, part)).collect();
        let mut rivals: Vec<FxHashSet<usize>> = vec![FxHashSet::default(); sum.parts.len()];
        let end = budget.spent() + CLIQUE_TICKS_PER_SIZE * shared.problem.model.size() as u64;
        for (own, part) in sum.parts.iter().enumerate().filter(|own| places.contains_key(&-own.1.count)) {
            if budget.spent() < end && engine.settle(budget).is_ok() && engine.trail.is_open(part.is_free()) {
                engine.decide(part.is_free());
                let is_consistent = engine.propagate(budget).is_ok();
                for &other in engine
                    .trail
                    .events
                    .iter()
                    .filter(|_| is_consistent)
                    .filter_map(|event| places.get(&event.var))
                {
                    rivals[own].insert(other);
                    rivals[other].insert(own);
                    budget.spend(4);
                }
            }
        }
        engine.reset();
        let mut seeds: BTreeSet<(usize, usize)> =
            (0..rivals.len()).map(|part| (rivals[part].len(), part)).collect();
        while let Some((degree, seed)) = seeds.pop_first().filter(|_| budget.spent() < 2 * end) {
            let mut candidates: Vec<usize> =
                rivals[seed].iter().copied().filter(|&other| sum.parts[other].weight > 0).collect();
            candidates.sort_unstable_by_key(|&other| (-sum.parts[other].weight, rivals[other].len(), other));
            let mut clique = vec![seed];
            for other in candidates {
                budget.spend(2 + clique.len() as u64 / 2);
                if clique.iter().all(|member| rivals[other].contains(member)) {
                    clique.push(other);
                }
            }
            let weight = clique.iter().map(|&part| sum.parts[part].weight).min().unwrap_or(0);
            if clique.len() > 2 && weight > 0 {
                clique.iter().for_each(|&part| sum.parts[part].weight -= weight);
                sum.lower += i128::from(weight) * (clique.len() as i128 - 1);
                let (model, loaded) = self.own.get_or_insert_with(|| {
                    (Model::with_bounds(shared.problem.extension.bounds().clone()), Loaded::default())
                });
                let none = model.add_boolean();
                model.add_clause(clique.iter().map(|&part| sum.parts[part].is_free()).chain([none]));
                _ = self.searcher.engine.load(model, loaded, &mut Budget::unlimited());
                sum.parts.push(Part { count: -none.var, floor: 0, weight, price: weight });
                seeds.insert((degree, seed));
            }
        }
    }

    /// Takes in what the root says of the parts, and fixes those that cost more than is left.
    fn harden(&mut self, sum: &mut Reformulation, shared: &Shared, budget: &mut Budget<'_>) {
        let engine = &mut self.searcher.engine;
        let mut opened = Vec::new();
        for part in &mut sum.parts {
            let least = engine.trail.root.lower(part.count);
            if least > part.floor && (part.weight > 0 || part.price > 0) {
                sum.lower +=
                    i128::from(part.weight) + i128::from(least - part.floor - 1) * i128::from(part.price);
                opened.extend((part.price > 0).then_some(Part { floor: least, weight: part.price, ..*part }));
                (part.weight, part.price) = (0, 0);
            }
        }
        sum.parts.append(&mut opened);
        let total =
            shared.problem.whole.as_ref().and_then(|whole| engine.trail.root.finite_upper(whole.total));
        if let Some(gap) = sum.most.or(total.map(i128::from)).map(|most| most - sum.lower) {
            sum.parts
                .iter()
                .filter(|part| i128::from(part.weight) > gap)
                .for_each(|part| engine.assert(part.is_free()));
            engine.assert(Lit::constant(gap >= 0));
        }
        budget.spend(sum.parts.len() as u64 / 4);
        if sum.most.is_none() && engine.failure().is_none() {
            shared.raise_bound(shared.problem.cost_at(Rational::from(sum.lower)), self.searcher.name);
        }
    }

    /// Moves the core's least weight into the bound.
    fn relax(
        &mut self,
        sum: &mut Reformulation,
        core: &[usize],
        shared: &Shared,
        budget: &mut Budget<'_>,
    ) -> Result<(), Progress> {
        let free: Vec<Lit> = core.iter().map(|&part| sum.parts[part].is_free()).collect();
        if let [only] = free[..] {
            // A count may be far above its floor, so the steps double.
            let mut step = 0;
            while step == 0 || self.refutes(&[only.var.at_most(only.bound + step)], shared, budget)?.is_some()
            {
                self.searcher.engine.assert(only.var.at_least(only.bound + step + 1));
                step = 2 * step + 1;
                if crate::as_bound(only.bound + step).is_none() {
                    break;
                }
            }
            return Ok(());
        }
        let weight = core.iter().map(|&part| sum.parts[part].weight).min().unwrap_or(0);
        for &place in core {
            let part = &mut sum.parts[place];
            part.weight -= weight;
            let next = Part { floor: part.floor + 1, weight: part.price, ..*part };
            if std::mem::take(&mut part.price) > 0 && !self.searcher.engine.trail.root.is_true(next.is_free())
            {
                sum.parts.push(next);
            }
        }
        sum.lower += i128::from(weight);
        sum.postponed.push((free, weight));
        Ok(())
    }

    /// One search. Says whether there is more to be had from this sum.
    fn step(
        &mut self,
        sum: &mut Reformulation,
        shared: &Shared,
        budget: &mut Budget<'_>,
    ) -> Result<bool, Progress> {
        self.searcher.synchronize(shared, budget);
        if self.searcher.engine.trail.level() == 0 && self.searcher.engine.settle(budget) == Err(Halt::Paused)
        {
            return Ok(true);
        }
        self.harden(sum, shared, budget);
        let root = &self.searcher.engine.trail.root;
        sum.parts.retain(|part| (part.weight > 0 || part.price > 0) && !root.is_true(part.is_free()));
        let assumed: Vec<usize> =
            (0..sum.parts.len()).filter(|&part| sum.parts[part].weight >= sum.stratum).collect();
        let assumptions: Vec<Lit> = assumed.iter().map(|&part| sum.parts[part].is_free()).collect();
        let is_last = sum.postponed.is_empty() && assumed.len() == sum.parts.len();
        let wants_solution = sum.most.map_or(sum.postponed.is_empty(), |most| is_last && sum.lower < most);
        // Only an optimum of its own stays within a budget, so there a search seldom ends in a solution.
        let can_move_on = !sum.postponed.is_empty() || sum.most.is_some() && !is_last;
        let conflicts = if can_move_on { STALL_CONFLICTS } else { LOOK_CONFLICTS };
        let (goal, before) = (
            Goal { assumptions: &assumptions, conflicts, wants_solution, given: &[] },
            self.searcher.engine.conflicts,
        );
        match self.searcher.search(goal, shared, budget)? {
            Verdict::Unsat(core) => {
                let mut core: Vec<usize> = core.into_iter().map(|place| assumed[place]).collect();
                core.sort_by_key(|&part| -sum.parts[part].weight);
                let core = self.minimize(sum, core, shared, budget)?;
                self.relax(sum, &core, shared, budget)?;
                sum.began_at = self.searcher.engine.conflicts;
            }
            Verdict::Paused if self.gets_round_stall(sum, is_last, shared, budget) => {}
            Verdict::Paused
                if wants_solution
                    || budget.is_over()
                    || !can_move_on && self.searcher.engine.conflicts > before + conflicts =>
            {
                return Ok(
                    sum.most.is_none() || self.searcher.engine.conflicts < sum.began_at + BUDGET_CONFLICTS
                );
            }
            _ if is_last => return Ok(sum.most.is_none()),
            _ if sum.postponed.is_empty() => sum.lower_stratum(),
            _ => {
                for (free, weight) in std::mem::take(&mut sum.postponed) {
                    self.open(sum, &free, weight, shared, budget)?;
                }
            }
        }
        Ok(true)
    }
}

impl Worker for CoreGuided {
    fn name(&self) -> &'static str {
        self.searcher.name
    }

    fn conflicts(&self) -> u64 {
        self.searcher.engine.conflicts
    }

    fn work(&mut self, shared: &Shared, budget: &mut Budget<'_>) -> Result<(), Progress> {
        self.searcher.load(shared, budget)?;
        while !budget.is_over() {
            if let Some(mut sum) = self.current.take() {
                self.current = self.step(&mut sum, shared, budget)?.then_some(sum);
            } else if self.searcher.engine.settle(budget) != Err(Halt::Paused) {
                let (terms, most) = self.sums.pop().ok_or(Progress::Retired)?;
                if let Some(mut sum) = self.begin(&terms, most) {
                    self.relax_cliques(&mut sum, shared, budget);
                    sum.parts
                        .iter_mut()
                        .filter(|part| self.searcher.engine.trail.root.upper(part.count) <= part.floor + 1)
                        .for_each(|part| part.price = 0);
                    self.current = Some(sum);
                }
            }
        }
        Ok(())
    }
}
