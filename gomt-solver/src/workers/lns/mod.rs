//! Large neighbourhood search (Shaw): most of a good solution stays as it is, and the rest is solved anew.
//!
//! Each kind of neighbourhood has its own size, which grows while its searches end and shrinks while
//! they do not, and is chosen as often as it has paid (Ropke and Pisinger; Perron, Didier and Gay).

mod routes;
mod schedules;
mod variables;

use fastrand::Rng;

use super::searcher::Searcher;
use super::{Progress, Worker};
use crate::engine::{Goal, Verdict};
use crate::model::{Affine, Delta, Lit, Solution};
use crate::shared::Shared;
use crate::{Budget, Rational};

/// The share of the choices that a neighbourhood frees at first, and the factor by which that adapts.
const FIRST_SIZE: f64 = 0.15;
const ADJUSTMENT: f64 = 1.08;

/// Each so many tries take a solution that is no better, to move along a plateau.
const TRIES_PER_DRIFT: u64 = 5;

/// After so many tries with no gain, each may take as many conflicts again as the first could.
const TRIES_PER_GROWTH: u64 = 150;

/// A try may take so many ticks for each unit of the model's size, whatever its conflicts.
const TICKS_PER_SIZE: u64 = 300;

/// What a neighbourhood keeps of its centre.
#[derive(Default)]
struct Restriction {
    pins: Vec<Lit>,
    /// Each earlier moment with a later one.
    precedences: Vec<(Affine, Affine)>,
}

/// A family of neighbourhoods, which differ in what they free together.
trait Neighbourhoods: Send {
    fn kinds(&self) -> usize;

    /// One of this kind, which frees about the share `size` of the choices.
    fn restrict(&self, kind: usize, size: f64, centre: &Solution, rng: &mut Rng) -> Restriction;
}

struct Arm {
    family: usize,
    kind: usize,
    size: f64,
    /// Its recent gains and ticks.
    gains: f64,
    ticks: f64,
}

pub(super) struct Lns {
    searcher: Searcher,
    families: Vec<Box<dyn Neighbourhoods>>,
    arms: Vec<Arm>,
    /// A solution that is as good as the best, with its cost.
    centre: Option<(Solution, Rational)>,
    /// The cost that the engine's root is held to.
    imposed: Option<Rational>,
    tries: u64,
    last_gain: u64,
}

/// How many of `count` things the share `size` is.
fn portion(size: f64, count: usize) -> usize {
    ((size * count as f64).ceil() as usize).max(2).min(count)
}

impl Lns {
    pub fn new(searcher: Searcher) -> Self {
        Self {
            searcher,
            families: Vec::new(),
            arms: Vec::new(),
            centre: None,
            imposed: None,
            tries: 0,
            last_gain: 0,
        }
    }

    fn prepare(&mut self, shared: &Shared, budget: &mut Budget<'_>) {
        let model = &shared.problem.model;
        let routes = routes::Routes::of(model).map(|own| Box::new(own) as Box<dyn Neighbourhoods>);
        let special = routes.or_else(|| Some(Box::new(schedules::Schedules::of(model)?)));
        let general = variables::Variables::of(&shared.problem, special.is_some());
        self.families
            .extend(special.into_iter().chain(general.map(|own| Box::new(own) as Box<dyn Neighbourhoods>)));
        for (family, own) in self.families.iter().enumerate() {
            self.arms.extend((0..own.kinds()).map(|kind| Arm {
                family,
                kind,
                size: FIRST_SIZE,
                gains: 1.0,
                ticks: 1.0,
            }));
        }
        budget.spend(3 * model.size() as u64);
    }

    fn choose_arm(&mut self) -> usize {
        let merit = |arm: &Arm| (arm.gains + 0.1) / arm.ticks;
        let mut draw = self.searcher.engine.rng.f64() * self.arms.iter().map(merit).sum::<f64>();
        let is_drawn = |arm: &Arm| {
            draw -= merit(arm);
            draw <= 0.0
        };
        self.arms.iter().position(is_drawn).unwrap_or(0)
    }

    /// Searches one neighbourhood for solutions within `cutoff`. Says whether it has seen all of it.
    fn explore(
        &mut self,
        restriction: &Restriction,
        mut cutoff: Delta,
        shared: &Shared,
        budget: &mut Budget<'_>,
    ) -> Result<bool, Progress> {
        let engine = &mut self.searcher.engine;
        engine.enter();
        restriction.pins.iter().for_each(|&pin| engine.assert(pin));
        restriction.precedences.iter().for_each(|&(earlier, later)| engine.assert_precedence(earlier, later));
        budget.spend((restriction.pins.len() + 10 * restriction.precedences.len()) as u64 + 200);
        let allowance =
            shared.params.neighbourhood_conflicts * (1 + (self.tries - self.last_gain) / TRIES_PER_GROWTH);
        let end = engine.conflicts + allowance;
        let verdict = loop {
            let engine = &mut self.searcher.engine;
            shared.problem.within(&cutoff).into_iter().for_each(|lit| engine.assert(lit));
            let verdict = engine
                .search(Goal { conflicts: end.saturating_sub(engine.conflicts), ..Goal::default() }, budget);
            if verdict != Verdict::Sat {
                break verdict;
            }
            let solution = self.searcher.publish_solution(shared, budget);
            let cost = solution.eval(&shared.problem.objective);
            self.searcher.engine.branching.follow(&solution.integers);
            cutoff = Delta::new(cost.clone(), -1);
            self.centre = Some((solution, cost));
            // A cutoff on reals cannot be taken back, so it is only set at the root.
            if shared.problem.whole.is_none() {
                break Verdict::Unsat(Vec::new());
            }
        };
        self.searcher.engine.leave();
        match verdict {
            Verdict::Failed(failure) => Err(self.searcher.fail(failure, shared)),
            verdict => Ok(verdict != Verdict::Paused),
        }
    }

    fn try_one(&mut self, shared: &Shared, budget: &mut Budget<'_>) -> Result<(), Progress> {
        let (best, engine) = (shared.best().ok_or(Progress::Waiting)?, &mut self.searcher.engine);
        let is_whole = shared.problem.whole.is_some();
        self.centre.take_if(|centre| best.cost < centre.1);
        let (centre, cost) =
            self.centre.get_or_insert_with(|| (best.solution.clone(), best.cost.clone())).clone();
        if self.imposed.replace(cost.clone()).as_ref() != Some(&cost) {
            shared.problem.impose(&Delta::new(cost.clone(), if is_whole { 0 } else { -1 }), engine);
        }
        if engine.settle(budget).is_err() {
            return if budget.is_over() { Ok(()) } else { Err(Progress::Retired) };
        }
        self.tries += 1;
        let drifts = is_whole && self.tries.is_multiple_of(TRIES_PER_DRIFT);
        let place = self.choose_arm();
        let (Arm { family, kind, size, .. }, engine) = (&self.arms[place], &mut self.searcher.engine);
        let restriction = self.families[*family].restrict(
            *kind,
            if drifts { size / 2.0 } else { *size },
            &centre,
            &mut engine.rng,
        );
        let mut target = centre.integers;
        if drifts {
            for var in shared.problem.model.bounds().vars().filter(|&var| engine.trail.width(var) == 1) {
                target[var.index()] = engine.trail.lower(var) + i64::from(engine.rng.bool());
            }
        }
        engine.branching.follow(&target);
        let mut own = Budget::new(
            shared.params.last_slice.max(TICKS_PER_SIZE * shared.problem.model.size() as u64),
            budget.interrupt(),
        );
        own.spend(target.len() as u64 / 2);
        let is_exhausted =
            self.explore(&restriction, Delta::new(cost.clone(), i64::from(drifts) - 1), shared, &mut own);
        budget.spend(own.spent());
        let (arm, has_gained) =
            (&mut self.arms[place], self.centre.as_ref().is_some_and(|centre| centre.1 < cost));
        (arm.gains, arm.ticks) =
            (0.95 * arm.gains + f64::from(has_gained), 0.95 * arm.ticks + own.spent() as f64);
        self.last_gain = if has_gained { self.tries } else { self.last_gain };
        if is_exhausted? {
            arm.size = (arm.size * if drifts { 1.0 } else { ADJUSTMENT }).min(1.0);
        } else if !drifts {
            arm.size = (arm.size / ADJUSTMENT).max(1e-4);
        }
        Ok(())
    }
}

impl Worker for Lns {
    fn name(&self) -> &'static str {
        self.searcher.name
    }

    fn conflicts(&self) -> u64 {
        self.searcher.engine.conflicts
    }

    fn work(&mut self, shared: &Shared, budget: &mut Budget<'_>) -> Result<(), Progress> {
        shared.best().ok_or(Progress::Waiting)?;
        if self.searcher.load(shared, budget)? {
            self.prepare(shared, budget);
        }
        self.arms.first().ok_or(Progress::Retired)?;
        while !budget.is_over() {
            self.try_one(shared, budget)?;
        }
        Ok(())
    }
}
