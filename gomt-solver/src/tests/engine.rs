//! What `self_check` catches, and what the portfolio promises.

use fastrand::Rng;

use super::optimize;
use crate::engine::Style;
use crate::engine::{Context, Engine, Goal, Loaded, Propagator, Step, Subscriptions};
use crate::problem::Problem;
use crate::shared::Shared;
use crate::workers::lineup;
use crate::{Budget, Constraint, Failure, Form, Linear, Model, Params, Var, Verdict};

/// Propagates `a + b ≤ 5` from `a` to `b`, and with `is_sloppy` cites a bound on `a` that is one too weak.
struct Planted {
    a: Var,
    b: Var,
    is_sloppy: bool,
}

impl Propagator for Planted {
    fn subscribe(&mut self, to: &mut Subscriptions<'_>) {
        to.lower(self.a);
    }

    fn propagate(&mut self, context: &mut Context<'_, '_>) -> Step {
        let least = context.lower(self.a);
        context.imply(
            self.b.at_most(5 - least),
            [self.a.at_least(least - i64::from(self.is_sloppy && least > 0))],
        )
    }
}

#[test]
fn self_check_catches_a_wrong_explanation() {
    for is_sloppy in [false, true] {
        let (mut model, params) = (Model::default(), Params::for_testing(0));
        let [a, b] = [(); 2].map(|()| model.add_integer(Some(0), Some(5)));
        let mut engine = Engine::new(&params, Style::guided(&params), 0);
        engine.load(&model, &mut Loaded::default(), &mut Budget::unlimited()).unwrap();
        let source = Constraint::Linear(Linear::new(vec![(a, 1), (b, 1)], 5));
        engine.add_propagator(Box::new(Planted { a, b, is_sloppy }), Some(&source));
        let verdict = engine
            .search(Goal { assumptions: &[a.at_least(3)], ..Goal::default() }, &mut Budget::unlimited());
        assert_eq!(matches!(verdict, Verdict::Failed(Failure::Unsound(_))), is_sloppy, "{verdict:?}");
    }
}

/// A weighted cover with side sums, too large for brute force.
pub(super) fn cover(seed: u64, count: usize) -> (Model, Form) {
    let (mut model, mut rng) = (Model::default(), Rng::with_seed(seed));
    let picks: Vec<_> = (0..count).map(|_| model.add_boolean()).collect();
    picks.iter().for_each(|pick| model.mark_input(pick.var));
    for _ in 0..3 * count {
        model.add_clause((0..3).map(|_| picks[rng.usize(..count)].being(rng.u8(..4) > 0)));
    }
    for _ in 0..3 {
        model.add_linear(Linear::new(
            (0..8).map(|_| (-picks[rng.usize(..count)].var, rng.i64(1..9))).collect(),
            20,
        ));
    }
    (model, Form::of_terms(&Vec::from_iter(picks.iter().map(|pick| (-pick.var, rng.i64(1..20))))))
}

/// Each worker checks its own steps. Together they must agree with plain clause learning, without presolve.
#[test]
fn every_worker_agrees_on_larger_problems() {
    let (mut workers, mut conflicts) = (Vec::new(), 0);
    for seed in super::seeds(24) {
        let (model, objective) = cover(seed, 45);
        let run = optimize(&model, &objective, Params::for_testing(seed), [1, 2, 8][seed as usize % 3]);
        assert_eq!(run.least, super::schedules::descend(&model, &objective), "seed {seed}");
        workers.extend(run.workers);
        conflicts += run.conflicts;
    }
    workers.sort_unstable();
    workers.dedup();
    assert!(
        super::seeds(24).count() < 24 || workers.len() >= 5 && conflicts > 1000,
        "{workers:?}, {conflicts}"
    );
}

#[test]
fn a_seeded_run_repeats_to_the_tick() {
    let (model, objective) = cover(1, 60);
    let ticks = |seed| optimize(&model, &objective, Params { seed, ..Params::default() }, 1).ticks;
    // Any change to a heuristic moves this number. Nothing else may: not the machine, the load or the profile.
    assert_eq!([ticks(7), ticks(7)], [6_109_246; 2]);
    assert_ne!(ticks(7), ticks(8));
}

#[test]
fn eight_threads_run_eight_workers() {
    let (model, objective) = cover(1, 60);
    let shared = Shared::new(Problem::new(model, objective), Params::default(), Vec::new());
    assert!(lineup(&shared, 2).len() < 8);
    assert_eq!(lineup(&shared, 8).len(), 8);
}

/// It has solutions, but none in machine words.
#[test]
fn a_chain_of_equations_past_the_range_is_not_called_infeasible() {
    let (mut solver, step) = (crate::Solver::new(Params::default()), 1_i64 << 55);
    let vars: Vec<_> = (0..300).map(|_| solver.model.add_integer(None, None)).collect();
    for pair in vars.windows(2).rev() {
        solver.model.add_linear(crate::Linear::new(vec![(pair[1], 1), (-pair[0], 1)], step));
        solver.model.add_linear(crate::Linear::new(vec![(-pair[1], 1), (pair[0], 1)], -step));
    }
    solver.model.add_clause([vars[299].at_most(0)]);
    let task = crate::Task { given: &[], objective: &Form::default(), cutoff: None, threads: 1 };
    let mut listener = |_, _| std::ops::ControlFlow::Continue(None);
    let ending = solver.optimize(task, &mut crate::Budget::unlimited(), &mut listener);
    assert_eq!(ending, crate::Ending::Failed(crate::Failure::OutOfRange));
}
