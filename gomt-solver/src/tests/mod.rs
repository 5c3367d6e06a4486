//! Random models agree with brute force, with every step checked.
//!
//! `GOMT_CASES` and `GOMT_SEED` set how many cases of each kind run, and the seed of the first.

mod cases;
mod cluster;
mod engine;
mod schedules;

use std::ops::{ControlFlow, Range};

use cases::Case;

use crate::{Budget, Delta, Ending, Finding, Form, Model, Params, Query, Rational, Solver, Task, Verdict};

fn seeds(quick: u64) -> Range<u64> {
    let setting = |name: &str| std::env::var(name).ok().map(|text| text.parse::<u64>().unwrap());
    let first = setting("GOMT_SEED").unwrap_or(0);
    first..first + setting("GOMT_CASES").unwrap_or(quick)
}

struct Run {
    /// `None` if there is no solution.
    least: Option<Rational>,
    ticks: u64,
    conflicts: u64,
    workers: Vec<&'static str>,
}

/// Runs the portfolio to its end, and checks each solution and each bound against the others.
fn optimize(model: &Model, objective: &Form, params: Params, threads: usize) -> Run {
    let (seed, mut solver, mut budget) = (params.seed, Solver::new(params), Budget::unlimited());
    solver.model = model.clone();
    let (mut least, mut bound, mut workers): (Option<Rational>, Option<Delta>, _) = (None, None, Vec::new());
    let mut listener = |finding, _| {
        match finding {
            Finding::Solution(solution, worker) => {
                assert!(model.is_solution(&solution), "seed {seed}: {worker} gives no solution");
                least = Some(solution.eval(objective));
                workers.push(worker);
            }
            Finding::Bound(own, worker) => {
                bound = bound.take().max(Some(own));
                workers.push(worker);
            }
        }
        ControlFlow::Continue(None)
    };
    let ending = loop {
        match solver.optimize(
            Task { given: &[], objective, cutoff: None, threads },
            &mut budget,
            &mut listener,
        ) {
            Ending::OpenEnded => {}
            ending => break ending,
        }
    };
    assert_eq!(ending, if least.is_some() { Ending::Exhausted } else { Ending::Infeasible }, "seed {seed}");
    assert!(
        least.is_none() || bound == least.clone().map(Delta::from),
        "seed {seed}: {bound:?} for {least:?}"
    );
    Run { least, ticks: budget.spent(), conflicts: solver.conflicts(), workers }
}

/// Counts the solutions by incremental queries, each of which excludes the last one found.
fn count(case: &Case, seed: u64, most: usize) -> usize {
    let mut solver = Solver::new(Params::for_testing(seed));
    solver.model = case.model.clone();
    let query = Query {
        given: &[],
        assumptions: &[],
        guide: &case.objective,
        conflicts: u64::MAX,
        wants_solution: true,
    };
    let next = || match solver.check(query, &mut Budget::unlimited()) {
        Verdict::Sat => {
            let solution = solver.solution(seed.is_multiple_of(2));
            let values: Vec<i64> = case.vars.iter().map(|&var| solution.value(var)).collect();
            assert!(case.holds(&values), "seed {seed}: {values:?}");
            let others = case
                .vars
                .iter()
                .zip(values)
                .flat_map(|(var, value)| [var.at_most(value - 1), var.at_least(value + 1)]);
            solver.model.add_clause(others);
            Some(())
        }
        Verdict::Unsat(_) => None,
        other => panic!("seed {seed}: {other:?}"),
    };
    std::iter::from_fn(next).take(most).count()
}

fn agrees_with_brute_force(quick: u64, add: fn(&mut Case)) {
    let (mut feasible, mut conflicts) = (0, 0);
    for seed in seeds(quick) {
        let case = Case::new(seed, add);
        let costs = case.costs();
        assert_eq!(count(&case, seed, 30), costs.len().min(30), "seed {seed}");
        let params = Params { presolves: seed % 5 != 0, ..Params::for_testing(seed) };
        let run = optimize(&case.model, &case.objective, params, [1, 1, 1, 1, 1, 2, 8][seed as usize % 7]);
        assert_eq!(run.least, costs.into_iter().min(), "seed {seed}");
        (feasible, conflicts) = (feasible + usize::from(run.least.is_some()), conflicts + run.conflicts);
    }
    let cases = seeds(quick).count();
    println!("{feasible} of {cases} feasible, {conflicts} conflicts");
    assert!(cases < 100 || feasible > cases / 5 && conflicts > 0);
}

macro_rules! kinds {
    ($($kind:ident: $quick:literal),*) => {$(
        #[test]
        fn $kind() {
            agrees_with_brute_force($quick, Case::$kind);
        }
    )*};
}

kinds!(clauses: 250, linear: 150, difference: 150, element: 150, table: 150, all_different: 150, product: 150);
kinds!(disjunctive: 150, cumulative: 150, circuit: 150, routes: 150, mixed: 200);
