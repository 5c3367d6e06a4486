//! Shops, projects and tours that are large enough for neighbourhoods, relaxations and the heuristics.

use fastrand::Rng;

use super::{optimize, seeds};
use crate::presolve::presolve;
use crate::{
    Affine, Budget, Circuit, Constraint, Cumulative, Form, Inequality, Interval, Linear, Link, Lit, Model,
    Params, Query, Rational, Solver, Var, Verdict,
};

/// The optimum by one incremental query after another, with no presolve and no worker.
pub fn descend(model: &Model, objective: &Form) -> Option<Rational> {
    let (mut solver, mut least) = (Solver::new(Params::default()), None);
    solver.model = model.clone();
    let query =
        Query { given: &[], assumptions: &[], guide: objective, conflicts: u64::MAX, wants_solution: true };
    while solver.check(query, &mut Budget::unlimited()) == Verdict::Sat {
        let cost: &Rational = least.insert(solver.solution(true).eval(objective));
        solver.model.add_inequality(Inequality {
            is_strict: true,
            ..Inequality::new(objective.clone().shifted(-cost))
        });
    }
    least
}

fn agrees(quick: u64, make: fn(&mut Model, &mut Rng) -> Form) {
    for seed in seeds(quick) {
        let mut model = Model::default();
        let objective = make(&mut model, &mut Rng::with_seed(seed));
        let run = optimize(&model, &objective, Params::for_testing(seed), [1, 1, 2][seed as usize % 3]);
        assert_eq!(run.least, descend(&model, &objective), "seed {seed}");
    }
}

fn time(model: &mut Model) -> Var {
    let var = model.add_integer(Some(0), Some(100));
    model.mark_input(var);
    var
}

fn task(start: Var, size: i64, present: Lit) -> Interval {
    Interval { start: start.into(), size: Affine::constant(size), end: start.plus(size), present }
}

/// Each job visits the machines in one order.
pub fn flow_shop(seed: u64, jobs: usize, machines: usize) -> (Model, Form) {
    let (mut model, mut rng, mut machines) =
        (Model::default(), Rng::with_seed(seed), vec![Vec::new(); machines]);
    let makespan = model.add_integer(Some(0), Some(10_000));
    for _ in 0..jobs {
        let mut ready = Affine::constant(0);
        for tasks in &mut machines {
            let task = task(model.add_integer(Some(0), Some(10_000)), rng.i64(1..100), Lit::TRUE);
            model.mark_input(task.start.var);
            model.add_linear(Linear::precedence(std::mem::replace(&mut ready, task.end), task.start));
            tasks.push(task);
        }
        model.add_linear(Linear::precedence(ready, makespan.into()));
    }
    machines.into_iter().for_each(|tasks| model.add_no_overlap(tasks));
    (model, makespan.into())
}

#[test]
fn flexible_shops() {
    agrees(30, |model, rng| {
        let (makespan, mut machines, is_flexible) = (time(model), vec![Vec::new(); 3], rng.bool());
        for _ in 0..4 {
            let starts = [time(model), time(model), time(model), makespan];
            for pair in starts.windows(2) {
                let (first, choice) =
                    (rng.usize(..3), if is_flexible && rng.bool() { model.add_boolean() } else { Lit::TRUE });
                for (machine, present) in [(first, choice), ((first + 1) % 3, !choice)] {
                    let task = task(pair[0], rng.i64(1..7), present);
                    model.add_linear(Linear::precedence(task.end, pair[1].into()).only_if(present));
                    machines[machine].push(task);
                }
            }
        }
        machines.into_iter().for_each(|tasks| model.add_no_overlap(tasks));
        makespan.into()
    });
}

/// Jobs of two operations, each on one of two machines, in implications alone. It gives each job's end.
fn implied_shop(model: &mut Model, rng: &mut Rng, jobs: usize) -> Vec<Var> {
    let (has_ends, is_exact, mut machines) = (rng.bool(), rng.bool(), vec![Vec::<Interval>::new(); 3]);
    let mut job = |model: &mut Model| {
        let starts = [time(model), time(model), time(model)];
        for pair in starts.windows(2) {
            let (first, end, choice) = (rng.usize(..3), has_ends.then(|| time(model)), model.add_boolean());
            let other = if is_exact { !choice } else { model.add_boolean() };
            model.add_clause([choice, other]);
            for (machine, present) in [(first, choice), ((first + 1) % 3, other)] {
                let mut own = task(pair[0], rng.i64(1..7), present);
                if let Some(end) = end {
                    model.add_linear(Linear::precedence(own.end, end.into()).only_if(present));
                    model.add_linear(Linear::precedence(end.into(), own.end).only_if(present));
                    own.end = end.into();
                }
                let guard = if has_ends { Lit::TRUE } else { present };
                model.add_linear(Linear::precedence(own.end, pair[1].into()).only_if(guard));
                for rival in &machines[machine] {
                    let orders = [model.add_boolean(), model.add_boolean()];
                    model.add_linear(Linear::precedence(own.end, rival.start).only_if(orders[0]));
                    model.add_linear(Linear::precedence(rival.end, own.start).only_if(orders[1]));
                    model.add_clause([!present, !rival.present, orders[0], orders[1]]);
                }
                machines[machine].push(own);
            }
        }
        starts[2]
    };
    (0..jobs).map(|_| job(model)).collect()
}

/// For each end, a weight on itself, on its tardiness, or on its being late.
fn regular_cost(model: &mut Model, rng: &mut Rng, ends: &[Var]) -> Form {
    let term = |&end: &Var| {
        let due = rng.i64(3..12);
        let var = match rng.u8(..3) {
            0 => end,
            1 => {
                let tardiness = time(model);
                model.add_linear(Linear::precedence(end.plus(-due), tardiness.into()));
                tardiness
            }
            _ => {
                let is_late = model.add_boolean();
                model.add_clause([is_late, end.at_most(due)]);
                model.indicator(is_late).var
            }
        };
        (var, rng.i64(1..5))
    };
    Form::of_terms(&Vec::from_iter(ends.iter().map(term)))
}

#[test]
fn flexible_shops_in_implications() {
    agrees(40, |model, rng| {
        let ends = implied_shop(model, rng, 4);
        if rng.bool() {
            return regular_cost(model, rng, &ends);
        }
        let makespan = time(model);
        ends.iter().for_each(|&end| model.add_linear(Linear::precedence(end.into(), makespan.into())));
        makespan.into()
    });
}

#[test]
fn job_shops_with_a_sum() {
    agrees(40, |model, rng| {
        let mut machines = vec![Vec::new(); 2];
        let mut job = |_| {
            let mut ready = Affine::constant(rng.i64(0..8));
            rng.shuffle(&mut machines);
            for tasks in &mut machines {
                let task = task(time(model), rng.i64(0..7), Lit::TRUE);
                model.add_linear(Linear::precedence(std::mem::replace(&mut ready, task.end), task.start));
                tasks.push(task);
            }
            ready.var
        };
        let ends: Vec<Var> = (0..6).map(&mut job).collect();
        machines.into_iter().for_each(|tasks| model.add_no_overlap(tasks));
        regular_cost(model, rng, &ends)
    });
}

/// Tasks whose lags depend on which comes next, some of them optional and some in a fixed order.
#[test]
fn machines_with_setup_times() {
    agrees(60, |model, rng| {
        let (makespan, mut tasks, mut ends) = (time(model), Vec::<(Var, Lit)>::new(), Vec::new());
        for _ in 0..6 {
            let (start, present) =
                (time(model), if rng.u8(..4) == 0 { model.add_boolean() } else { Lit::TRUE });
            model.add_clause([present, start.at_least(rng.i64(10..40))]);
            for &(rival, other) in &tasks {
                let orders = [(rival, start), (start, rival)].map(|(earlier, later)| {
                    let order = model.add_boolean();
                    model.add_linear(
                        Linear::precedence(earlier.plus(rng.i64(1..14)), later.into()).only_if(order),
                    );
                    order
                });
                let reverse = if rng.u8(..8) == 0 { Lit::FALSE } else { orders[1] };
                model.add_clause([!present, !other, orders[0], reverse]);
            }
            model.add_linear(Linear::precedence(start.plus(rng.i64(0..9)), makespan.into()));
            tasks.push((start, present));
            ends.push(start);
        }
        if rng.bool() { regular_cost(model, rng, &ends) } else { makespan.into() }
    });
}

#[test]
fn the_machines_behind_implications_are_detected() {
    for seed in 0..8 {
        let (mut model, mut rng) = (Model::default(), Rng::with_seed(seed));
        let ends = implied_shop(&mut model, &mut rng, 7);
        let cost = regular_cost(&mut model, &mut rng, &ends);
        let presolved = presolve(model, cost, &Params::default(), &mut Budget::unlimited()).unwrap();
        let is_machine = |own: &&Constraint| matches!(own, Constraint::Disjunctive(_));
        assert!(presolved.model.constraints().iter().filter(is_machine).count() >= 3, "seed {seed}");
    }
}

#[test]
fn projects() {
    agrees(30, |model, rng| {
        let makespan = time(model);
        let tasks: Vec<Interval> = (0..9).map(|_| task(time(model), rng.i64(0..6), Lit::TRUE)).collect();
        for (place, task) in tasks.iter().enumerate() {
            model.add_linear(Linear::precedence(
                task.end,
                tasks.get(place + rng.usize(1..9)).map_or(makespan.into(), |next| next.start),
            ));
        }
        for _ in 0..2 {
            let tasks = tasks.iter().map(|&task| (task, Affine::constant(rng.i64(0..5)))).collect();
            model.add(Constraint::Cumulative(Cumulative { tasks, capacity: Affine::constant(6) }));
        }
        makespan.into()
    });
}

#[test]
fn tours_with_loads() {
    agrees(40, |model, rng| {
        let (nodes, has_depot, is_symmetric) = (8, rng.bool(), rng.bool());
        let places: Vec<(i64, i64)> = (0..nodes).map(|_| (rng.i64(0..30), rng.i64(0..30))).collect();
        let demands: Vec<i64> = (0..nodes).map(|_| rng.i64(1..9)).collect();
        let loads: Vec<Var> =
            demands.iter().map(|&demand| model.add_integer(Some(demand), Some(15))).collect();
        let (mut links, mut costs) = (Vec::new(), Vec::new());
        for (from, to) in
            (0..nodes).flat_map(|from| (0..nodes).map(move |to| (from, to))).filter(|own| own.0 != own.1)
        {
            let lit = model.add_boolean();
            model.mark_input(lit.var);
            links.push(Link { from, to, lit });
            let distance = (places[from].0 - places[to].0).abs() + (places[from].1 - places[to].1).abs();
            costs.push((-lit.var, distance + if is_symmetric { 0 } else { rng.i64(0..9) }));
            if has_depot && from != 0 && to != 0 {
                model.add_linear(
                    Linear::precedence(loads[from].plus(demands[to]), loads[to].into()).only_if(lit),
                );
            }
        }
        model.add_circuit(Circuit { nodes, links, has_depot });
        Form::of_terms(&costs)
    });
}
