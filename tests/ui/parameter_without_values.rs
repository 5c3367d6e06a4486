use gomt::prelude::*;

fn is_feasible<V>(problem: &Problem<V>) -> bool {
    problem.solve().is_ok_and(|outcome| outcome.best().is_some())
}

fn main() {}
