//! Whole searches by relaxation and by neighbourhoods reach the optimum. Each query asks for a better
//! solution than the last, so a bound that is wrongly drawn ends them too soon.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::programs::{Arcs, Job, Program};
use super::{WORK, holds, seeds};
use crate::error::Limits;
use crate::oracle::native::{Native, Style};
use crate::oracle::{Answer, Approach, Oracle, Outlook, Query, Z3};
use crate::term::{Evaluator, Expr, Signature};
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
        let (mut relaxed, mut guided) = (Native::new(Style::Relaxed), Native::new(Style::Guided));
        let (mut least, mut is_tightened): (Option<Real>, bool) = (None, false);
        self.cases += 1;
        for round in 0..60 {
            let better = Vec::from_iter(least.clone().map(|least| cost.lt(&Expr::number(least))));
            let query =
                |approach| Query { guide: Some((&cost, true)), approach, ..Query::new(&better, &limits) };
            let answer = match round % 3 {
                0 if round == 0 => guided.check(facts, &query(Approach::Complete), WORK),
                1 => guided.check(facts, &query(Approach::Nearby), WORK / 100),
                // What neighbourhoods taught it must hold outside them too.
                0 if seed.is_multiple_of(4) => guided.check(facts, &query(Approach::Complete), WORK / 100),
                _ => relaxed.check(facts, &query(Approach::Relaxed), WORK),
            };
            if let Outlook::Bound { least, plain } = relaxed.outlook() {
                is_tightened |= Some(least) > plain;
            }
            match answer.ok()? {
                Answer::Sat(model) => {
                    assert!(holds(&model, facts) && holds(&model, &better), "seed {seed}");
                    least = Evaluator::new(&model, &Signature::default())
                        .eval(&cost)
                        .unwrap()
                        .as_number()
                        .cloned();
                    self.found_nearby += u64::from(round % 3 == 1);
                    guided.suggest(&model);
                }
                Answer::Unsat(_) => {
                    self.proved += 1;
                    self.tightened += u64::from(is_tightened);
                    return Some(least);
                }
                Answer::GaveUp => {}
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
