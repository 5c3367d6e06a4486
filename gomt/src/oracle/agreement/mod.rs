//! The native oracle agrees with Z3 on random sequences of calls, and the knapsack search with brute force.
//!
//! `GOMT_CASES` and `GOMT_SEED` set how many cases run, and the seed of the first.

mod formulas;
mod knapsacks;
mod optima;
mod programs;
mod rows;
mod sizes;

use std::ops::Range;
use std::sync::Arc;

use fastrand::Rng;
use formulas::{FAMILIES, Family, Formulas};
use gomt_solver::Params;

use super::native::{Failure, Native};
use super::{Answer, Oracle, Query, Z3};
use crate::limits::Limits;
use crate::syntax::Printer;
use crate::term::{Evaluator, Expr, Model, Signature};

/// The ticks after which a query is left undecided, as the router would pass it on.
const WORK: u64 = 2_000_000;

fn seeds(quick: u64) -> Range<u64> {
    let setting = |name: &str| std::env::var(name).ok().map(|text| text.parse::<u64>().unwrap());
    let first = setting("GOMT_SEED").unwrap_or(0);
    first..first + setting("GOMT_CASES").unwrap_or(quick)
}

#[derive(Clone, Copy, Debug, Default)]
struct Tally {
    sat: u64,
    unsat: u64,
    proper_cores: u64,
    passed_on: u64,
}

fn holds(model: &Model, formulas: &[Expr]) -> bool {
    Evaluator::new(model, &Signature::default()).holds_all(formulas).unwrap()
}

/// The formula or its negation.
fn true_in(model: &Model, formula: &Expr) -> Expr {
    if holds(model, std::slice::from_ref(formula)) { formula.clone() } else { formula.not() }
}

/// Each model is checked by the evaluator, and each refutation, with only its core, by Z3.
fn run_calls(seed: u64, family: Family, z3: &mut Z3, tally: &mut Tally) {
    let mut formulas = Formulas::new(family, 1, Rng::with_seed(seed));
    let mut params = Params::for_testing(seed);
    params.small_model = if formulas.rng.bool() { 0 } else { usize::MAX };
    params.quick_ticks = params.small_model.min(WORK as usize) as u64;
    let mut native = Native::new(params);
    let (mut asserted, limits) = (formulas.setting(), Limits::default());
    let planted = formulas.planted();
    for _ in 0..formulas.rng.u8(1..=6) {
        let mut some = |most: u8| -> Vec<Expr> {
            let one = |formulas: &mut Formulas| {
                let depth = formulas.rng.u32(0..=2);
                let formula = formulas.formula(depth);
                if formulas.rng.u8(..200) == 0 { formulas.buried(formula) } else { formula }
            };
            (0..formulas.rng.u8(..=most)).map(|_| one(&mut formulas)).collect()
        };
        let (facts, given, assumptions) = (some(3), some(1), some(6));
        // Most facts hold at one point, or nearly every sequence would soon be over.
        asserted.extend(
            facts
                .iter()
                .map(|fact| if formulas.rng.u8(..10) == 0 { fact.clone() } else { true_in(&planted, fact) }),
        );
        let goal = formulas.term(1);
        let guide = formulas.rng.bool().then(|| (&goal, formulas.rng.bool()));
        let effort = (formulas.rng.u8(..8) == 0).then_some(0);
        let query = Query { assumptions: &assumptions, guide, effort, ..Query::new(&given, &limits) };
        let show = |all: &[Expr]| {
            all.iter().map(|one| Printer::show(one, &Arc::default()) + "\n").collect::<String>()
        };
        match native.check(&asserted, &query, WORK) {
            Ok(Answer::Sat(model)) => {
                let all = [&asserted[..], &given, &assumptions].concat();
                assert!(holds(&model, &all), "seed {seed}: a false model of\n{}", show(&all));
                tally.sat += 1;
                if formulas.rng.bool() {
                    native.suggest(&model);
                }
            }
            Ok(Answer::Unsat(core)) => {
                let kept: Vec<Expr> = core.iter().map(|place| assumptions[*place].clone()).collect();
                let all = [&asserted[..], &given, &kept].concat();
                match z3.check(&Query { effort: Some(100_000), ..Query::new(&all, &limits) }).unwrap() {
                    Answer::Sat(_) => panic!("seed {seed}: Z3 satisfies\n{}", show(&all)),
                    Answer::Unsat(_) => tally.unsat += 1,
                    Answer::GaveUp => tally.passed_on += 1,
                }
                tally.proper_cores += u64::from((1..assumptions.len()).contains(&core.len()));
            }
            Ok(Answer::GaveUp) => tally.passed_on += u64::from(effort.is_none()),
            Err(Failure::Unsupported | Failure::OutOfRange) => return tally.passed_on += 1,
            Err(Failure::Stopped(reason)) => panic!("seed {seed}: {reason}"),
        }
    }
}

#[test]
fn the_native_oracle_agrees_with_z3() {
    let mut tallies = [Tally::default(); FAMILIES.len()];
    let mut z3 = Z3::new(Arc::default());
    for seed in seeds(1050) {
        if seed % 50 == 0 {
            z3 = Z3::new(Arc::default());
        }
        let place = seed as usize % FAMILIES.len();
        run_calls(seed, FAMILIES[place], &mut z3, &mut tallies[place]);
    }
    for (family, tally) in FAMILIES.iter().zip(tallies).filter(|_| seeds(1050).count() >= 1000) {
        println!("{family:?}: {tally:?}");
        assert!(tally.sat > 50 && tally.unsat > 50 && tally.proper_cores > 10, "{family:?}: {tally:?}");
        assert!(tally.passed_on < (tally.sat + tally.unsat) / 2, "{family:?}: {tally:?}");
    }
}

/// Problems large enough to learn from. A clause that is wrongly learned is likely to cut off the
/// planted solution, and then asking for that very solution fails.
#[test]
fn learning_keeps_a_planted_solution() {
    let (mut conflicts, limits) = (0, Limits::default());
    for seed in seeds(210) {
        let mut formulas = Formulas::new(FAMILIES[seed as usize % FAMILIES.len()], 4, Rng::with_seed(seed));
        let planted = formulas.planted();
        let mut asserted = formulas.setting();
        asserted.extend((0..120).map(|_| Expr::any([0, 0, 1].map(|depth| formulas.atom(depth)))));
        asserted.retain(|fact| holds(&planted, std::slice::from_ref(fact)));
        let mut native = Native::new(Params::default());
        for round in 0..8 {
            let mut wishes: Vec<Expr> = (0..30).map(|_| formulas.atom(1)).collect();
            if round % 2 == 1 {
                wishes = wishes.iter().map(|wish| true_in(&planted, wish)).collect();
            }
            if round == 7 {
                wishes = formulas
                    .numbers
                    .iter()
                    .map(|x| x.equals(&x.constant_like(planted.get(x).unwrap())))
                    .collect();
            }
            let (given, assumptions) = wishes.split_at(2);
            match native.check(&asserted, &Query { assumptions, ..Query::new(given, &limits) }, WORK / 8) {
                Ok(Answer::Sat(model)) => {
                    assert!(holds(&model, &asserted) && holds(&model, &wishes), "seed {seed}")
                }
                Ok(Answer::Unsat(core)) => {
                    let kept: Vec<Expr> = core.iter().map(|place| assumptions[*place].clone()).collect();
                    assert!(!holds(&planted, &[given, &kept].concat()), "seed {seed}");
                }
                Ok(Answer::GaveUp) => {}
                Err(_) => break,
            }
        }
        conflicts += native.conflicts;
    }
    assert!(conflicts >= 10 * seeds(210).count() as u64, "only {conflicts} conflicts");
    println!("{conflicts} conflicts");
}

#[test]
fn the_knapsack_search_agrees_with_brute_force() {
    let taken = seeds(1000).filter(|seed| knapsacks::agrees(Rng::with_seed(*seed))).count();
    assert!(taken >= seeds(1000).count() / 2);
}
