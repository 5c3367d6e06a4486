//! A strategy that applies rules at random, and tries to cheat, cannot get a wrong answer out of the kernel.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use fastrand::Rng;
use gomt::Builder;
use gomt::calculus::{State, Stop, Strategy};
use gomt::prelude::*;

use crate::for_each_seed;
use crate::statement::Variables;
use crate::tree::{Case, Condition};
use crate::trees::check;

#[derive(Clone)]
struct Chaos<const WHOLE: bool> {
    rng: Rng,
    variables: Variables,
    /// How often a split was refused and taken, and then an offer.
    answers: Arc<[AtomicU32; 4]>,
}

impl<const WHOLE: bool> Strategy for Chaos<WHOLE> {
    const TAKES_WHOLE: bool = WHOLE;

    fn step(&mut self, state: &mut State<'_>) -> Result<(), Stop> {
        let Self { rng, variables, answers } = self;
        let count = |place: usize, is_taken: bool| {
            answers[place + usize::from(is_taken)].fetch_add(1, Ordering::Relaxed)
        };
        for _ in 0..rng.usize(..4) {
            let [a, b] = [(); 2].map(|()| variables.condition(&Condition::random(rng)));
            let top = state.branches().first().cloned().unwrap_or_else(|| state.delta());
            match rng.u8(..9) {
                0 => state.split_on(a),
                1 => drop(state.split_at(&Real::ratio(rng.i64(-12..=12), 3))),
                2 => drop(count(0, state.split([top.and(&a), top.and(!&a).and(&b), top.and(!b)])?)),
                3 => drop(count(0, state.split([top.and(a), top.and(b)])?)),
                4 => drop(count(0, state.split([a, Term::new(rng.bool())])?)),
                5 => state.choose(rng.usize(..4)),
                6 => drop(state.optimize()?),
                _ => {
                    let mut assignment = state.assignment();
                    assignment.set([&variables.x, &variables.y][rng.usize(..2)], rng.i64(-2..=2));
                    assignment.set(&variables.flag, rng.bool());
                    count(2, state.offer(assignment)?);
                }
            }
        }
        state.solve_top_within(rng.u64(..3))?;
        // More closing than splitting, so that the search ends.
        (0..3).try_for_each(|_| state.solve_top().map(drop))
    }
}

#[test]
fn random_rules_never_give_a_wrong_optimum() {
    let answers: Arc<[AtomicU32; 4]> = Arc::default();
    for_each_seed(120, |rng| {
        let (case, mut model) = (Case::random(rng), Builder::new());
        let variables = Variables::declare(&mut model, case.extra);
        let staged =
            Chaos::<false> { rng: rng.fork(), variables: variables.clone(), answers: answers.clone() };
        let whole = Chaos::<true> { rng: rng.fork(), variables: variables.clone(), answers: answers.clone() };
        match rng.u8(..4) {
            0 => model.strategy(staged),
            1 => model.strategy(whole),
            2 => model.strategy(Alternate(Parallel(staged.clone()), staged)),
            _ => model.strategy(Portfolio((whole, staged))),
        }
        check(&variables.state(model, &case), &case, rng);
    });
    assert!(answers.iter().all(|count| count.load(Ordering::Relaxed) > 0), "{answers:?}");
}
