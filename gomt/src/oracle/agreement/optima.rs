//! Whole searches by the portfolio reach the optimum, with every step checked.

use std::sync::Arc;

use gomt_solver::Params;
use rustc_hash::FxHashMap;

use super::programs::{Arcs, Job, Program};
use super::{WORK, holds, seeds};
use crate::limits::Limits;
use crate::oracle::native::{Failure, Native};
use crate::oracle::{Answer, Finding, Oracle, Query, Task, Z3};
use crate::term::{Evaluator, Expr, Model, Signature, Ty};
use crate::value::Real;

#[derive(Debug, Default)]
struct Tally {
    cases: u64,
    proved: u64,
    tightened: u64,
    found_nearby: u64,
}

impl Tally {
    /// The least cost, or `Some(None)` for no solution, if the search came to an end.
    fn search(&mut self, program: &Program, seed: u64) -> Option<Option<Real>> {
        let (facts, cost, limits) = (&program.facts, Expr::sum(program.parts.clone()), Limits::default());
        let (mut native, objective) = (Native::new(Params::for_testing(seed)), (&cost, true));
        let cost_of = |model: &Model| {
            assert!(holds(model, facts), "seed {seed}");
            Evaluator::new(model, &Signature::default()).eval(&cost).unwrap().as_number().unwrap().clone()
        };
        let unless_unsound = |failure: Failure| {
            assert!(matches!(failure, Failure::Unsupported | Failure::OutOfRange), "seed {seed}")
        };
        self.cases += 1;
        let first = Query { guide: Some(objective), ..Query::new(&[], &limits) };
        let mut least = match native.check(facts, &first, 10 * WORK).map_err(unless_unsound).ok()? {
            Answer::Sat(model) => cost_of(&model),
            Answer::Unsat(_) => {
                self.proved += 1;
                return Some(None);
            }
            Answer::GaveUp => return None,
        };
        let (mut bound, mut workers) = (None, Vec::new());
        for _ in 0..20 {
            let (better, level) = (cost.lt(&Expr::number(least.clone())), least.clone());
            let threads = [1, 1, 2][seed as usize % 3];
            let task = Task {
                given: &[],
                objective,
                better: &better,
                level,
                is_inclusive: false,
                threads,
                limits: &limits,
            };
            let mut listener = |finding| {
                workers.push((matches!(finding, Finding::Solution(_)), limits.meter.finder().unwrap()));
                match finding {
                    Finding::Solution(model) => least = cost_of(&model).min(least.clone()),
                    Finding::Bound { least, .. } => bound = bound.take().max(Some(least)),
                }
                Ok(Some(least.clone()))
            };
            native.optimize(facts, &task, WORK, &mut listener).map_err(unless_unsound).ok()?;
            if bound.as_ref() >= Some(&least) {
                assert_eq!(bound.as_ref(), Some(&least), "seed {seed}");
                self.proved += 1;
                self.tightened +=
                    u64::from(workers.iter().any(|own| !own.0 && !["presolve", "cdcl"].contains(&own.1)));
                self.found_nearby += u64::from(workers.iter().any(|own| own.0 && own.1 != "cdcl"));
                return Some(Some(least));
            }
        }
        None
    }

    fn assert_telling(&self) {
        let Self { cases, proved, tightened, found_nearby } = *self;
        println!("{self:?}");
        assert!(cases < 100 || proved > cases * 3 / 4 && tightened > cases / 4 && found_nearby > cases / 20);
    }
}

#[test]
fn general_optima_agree_with_z3() {
    let (mut tally, mut z3, limits) = (Tally::default(), Z3::new(Arc::default()), Limits::default());
    for seed in seeds(150) {
        let mut program = Program::new(seed);
        Program::GENERAL[seed as usize % Program::GENERAL.len()](&mut program);
        let Some(least) = tally.search(&program, seed) else { continue };
        if seed % 10 == 0 {
            z3 = Z3::new(Arc::default());
        }
        program.facts.extend(least.map(|least| Expr::sum(program.parts).lt(&Expr::number(least))));
        match z3.check(&Query { effort: Some(5000), ..Query::new(&program.facts, &limits) }).unwrap() {
            Answer::Sat(_) => panic!("seed {seed}: Z3 does better"),
            Answer::Unsat(_) => {}
            Answer::GaveUp => tally.proved -= 1,
        }
    }
    tally.assert_telling();
}

/// The cheapest way from `node` through the others of `left`, and back to the first.
fn cheapest_tour(arcs: &Arcs, node: usize, left: u32) -> Option<Real> {
    let through =
        |next: usize| Some(arcs[node][next].as_ref()? + cheapest_tour(arcs, next, left ^ 1 << next)?);
    if left == 0 {
        arcs[node][0].clone()
    } else {
        (1..arcs.len()).filter(|next| left >> next & 1 == 1).filter_map(through).min()
    }
}

#[test]
fn tours_agree_with_brute_force() {
    let mut tally = Tally::default();
    for seed in seeds(200) {
        let mut program = Program::new(seed);
        let arcs = program.tour();
        if let Some(least) = tally.search(&program, seed) {
            assert_eq!(least, cheapest_tour(&arcs, 0, (1 << arcs.len()) - 2), "seed {seed}");
        }
    }
    tally.assert_telling();
}

/// Goes through time, keeping the least fines for each set of jobs begun and each time left to wait for the second.
fn least_fines(jobs: &[Job], lag: Option<i64>) -> Option<Real> {
    let horizon = jobs[0].fines.last()?.0;
    let mut free_at: Vec<FxHashMap<(u32, i64), Real>> = vec![FxHashMap::default(); horizon as usize + 7];
    free_at[0].insert((0, if lag.is_some() { i64::MAX } else { 0 }), Real::ZERO);
    for now in -1..=horizon {
        for ((begun, wait), total) in std::mem::take(&mut free_at[(now + 1) as usize]) {
            let mut reach = |after: i64, begun: u32, wait: i64, total: Real| {
                let key = (begun, if wait == i64::MAX { wait } else { (wait - after).max(0) });
                let known = free_at[(now + 1 + after) as usize].entry(key).or_insert_with(|| total.clone());
                *known = total.min(known.clone());
            };
            for (place, job) in jobs.iter().enumerate().filter(|job| begun >> job.0 & 1 == 0) {
                if let Some((_, fine)) =
                    job.fines.iter().find(|fine| fine.0 == now && (place != 1 || wait == 0))
                {
                    let wait = if place == 0 { lag.unwrap_or(0) } else { wait };
                    reach(job.duration, begun | 1 << place, wait, &total + fine);
                }
            }
            reach(1, begun, wait, total);
        }
    }
    let ended =
        free_at.into_iter().flatten().filter(|((begun, _), _)| begun.count_ones() as usize == jobs.len());
    ended.map(|entry| entry.1).min()
}

#[test]
fn machines_agree_with_brute_force() {
    let mut tally = Tally::default();
    for seed in seeds(100) {
        let mut program = Program::new(seed);
        let (jobs, lag) = program.lateness();
        if let Some(least) = tally.search(&program, seed) {
            assert_eq!(least, least_fines(&jobs, lag), "seed {seed}");
        }
    }
    tally.assert_telling();
}

/// On one machine, the shortest task first gives the least sum of starts.
#[test]
fn tasks_that_last_past_machine_words_are_scheduled_natively() {
    for seed in seeds(20) {
        let (mut program, mut rng) = (Program::new(seed), fastrand::Rng::with_seed(seed));
        let length = |_| Real::power_of_two(70) * Real::from(rng.i64(1..4)) + Real::from(rng.i64(0..9));
        let mut lengths: Vec<Real> = (0..4).map(length).collect();
        let starts: Vec<Expr> = (0..4).map(|_| Expr::var("start", Ty::Int)).collect();
        let precedes = |a: usize, b: usize| starts[a].plus(&Expr::number(lengths[a].clone())).le(&starts[b]);
        let pairs = (0..4).flat_map(|a| (0..a).map(move |b| precedes(a, b).or(&precedes(b, a))));
        program.facts = pairs.chain(starts.iter().map(|start| Expr::number(-1).lt(start))).collect();
        program.parts = starts;
        lengths.sort();
        let least = lengths.iter().zip([3, 2, 1]).map(|(length, waiting)| length * Real::from(waiting)).sum();
        assert_eq!(Tally::default().search(&program, seed), Some(Some(least)), "seed {seed}");
    }
}
