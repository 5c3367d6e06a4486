//! `within`, against the definition applied to every solution.

use std::time::Duration;

use fastrand::Rng;
use gomt::calculus::{State, Stop, Strategy};
use gomt::prelude::*;
use gomt::{Builder, Objective};

use crate::support::{best, fault, optima};

#[derive(Clone, Copy)]
struct Member {
    maximizes: bool,
    /// With whether it is in percent.
    within: Option<(i64, bool)>,
}

/// The rows that are optimal, where each member has one column.
fn by_definition(rows: &[Vec<i64>], members: &[Member]) -> Vec<usize> {
    let mut left: Vec<usize> = (0..rows.len()).collect();
    let within = |column: usize| members[column].within.filter(|_| column + 1 < members.len());
    let tie_breaks = (0..members.len()).map(|column| (column, None));
    for (column, within) in (0..members.len()).map(|column| (column, within(column))).chain(tie_breaks) {
        let cost =
            |row: usize| if members[column].maximizes { -rows[row][column] } else { rows[row][column] };
        let least = left.iter().map(|&row| cost(row)).min().unwrap();
        let hundredths =
            within.map_or(0, |(amount, is_percent)| amount * if is_percent { least.abs() } else { 100 });
        left.retain(|&row| 100 * (cost(row) - least) <= hundredths);
    }
    left
}

fn random_problem(rng: &mut Rng, choose: fn(&mut Builder)) -> (Problem<usize>, Vec<usize>, Vec<Vec<i64>>) {
    let member = |rng: &mut Rng| {
        let within = [None, Some((rng.i64(0..4), false)), Some((rng.i64(0..150), true))][rng.usize(..3)];
        Member { maximizes: rng.bool(), within }
    };
    let members: Vec<Member> = (0..rng.usize(1..=4)).map(|_| member(rng)).collect();
    let rows: Vec<Vec<i64>> = (0..20).map(|_| members.iter().map(|_| rng.i64(-3..=4)).collect()).collect();
    let mut model = Builder::new();
    let row = model.var::<usize>("row");
    let objectives = members.iter().enumerate().map(|(column, member)| {
        let value = term!(rows[&row][column]);
        let plain = if member.maximizes { Objective::maximize(value) } else { Objective::minimize(value) };
        match member.within {
            Some((percent, true)) => plain.within_percent(percent),
            Some((amount, false)) => plain.within(amount),
            None => plain,
        }
    });
    model.objective(Objective::lex(objectives));
    choose(&mut model);
    (model.build(row), by_definition(&rows, &members), rows)
}

#[test]
fn random_tolerances_agree_with_the_definition() {
    let strategies: [fn(&mut Builder); 3] =
        [|_| {}, |model| model.strategy(Linear), |model| model.strategy(Binary)];
    for seed in 0..150 {
        let (problem, expected, rows) =
            random_problem(&mut Rng::with_seed(seed), strategies[seed as usize % 3]);
        assert_eq!(optima(&problem, |row| *row), expected, "seed {seed}");
        assert_eq!(problem.front().count(), 1, "seed {seed}");
        let read_back = gomt::smtlib::load(problem.to_smtlib()).unwrap();
        for found in [best(&problem).objective().clone(), best(&read_back).objective().clone()] {
            // In a script, a `lex` of one member is that member.
            let members =
                if found.members().is_empty() { std::slice::from_ref(&found) } else { found.members() };
            let values: Vec<i64> = members.iter().map(|member| member.to_f64() as i64).collect();
            assert_eq!(values, rows[expected[0]], "seed {seed}");
        }
    }
}

/// Claims to be out of time before its first two steps, as if its share had run out.
#[derive(Clone, Default)]
struct Interrupted(u32);

impl Strategy for Interrupted {
    fn step(&mut self, state: &mut State<'_>) -> Result<(), Stop> {
        self.0 += 1;
        if [1, 3].contains(&self.0) && state.value().members().is_empty() {
            return Err(StopReason::TimeLimit.into());
        }
        state.solve_top().map(drop)
    }
}

#[test]
fn members_that_pause_go_on_to_the_same_optimum() {
    for seed in 0..150 {
        let (mut rng, mut model) = (Rng::with_seed(seed), Builder::new());
        let rows: Vec<Vec<i64>> = (0..20).map(|_| (0..3).map(|_| rng.i64(0..5)).collect()).collect();
        let members = [rng.i64(0..2), rng.i64(0..2), 0]
            .map(|amount| Member { maximizes: false, within: (amount > 0).then_some((amount, false)) });
        let row = model.var::<usize>("row");
        // A member with a tolerance may have the last stage, where a stop is final.
        let last = members.iter().rposition(|member| member.within.is_some()).unwrap_or(2);
        model.objective(Objective::lex((0..3).map(|column| {
            let plain = Objective::minimize(term!(rows[&row][column]));
            let plain = if column == last { plain } else { plain.with_strategy(Interrupted::default()) };
            if members[column].within.is_some() { plain.within(1) } else { plain }
        })));
        assert_eq!(
            optima(&model.build::<usize>(row), |row| *row),
            by_definition(&rows, &members),
            "seed {seed}"
        );
    }
}

/// Never gets anywhere.
#[derive(Clone, Default)]
struct Idle;

impl Strategy for Idle {
    fn step(&mut self, _: &mut State<'_>) -> Result<(), Stop> {
        std::thread::sleep(Duration::from_millis(1));
        Ok(())
    }
}

#[test]
fn an_unproved_first_member_leaves_time_for_the_next() {
    let mut model = Builder::new();
    let [x, y] = ["x", "y"].map(|name| model.var::<i64>(name));
    model.require(term!(0 <= x && x <= 9 && 0 <= y && y <= 1000 + x));
    model.objective(Objective::lex([Objective::maximize(&x).with_strategy(Idle), Objective::maximize(&y)]));
    let problem = model.build::<i64>(y.clone());
    let outcome =
        problem.search().hint(&x, 3).hint(&y, 0).time_limit(Duration::from_secs(2)).solve().unwrap();
    let Outcome::Stopped { best: Some(best), bound, reason: StopReason::TimeLimit, .. } = outcome else {
        panic!("{outcome}")
    };
    assert!(*best >= 1003);
    assert!(bound.is_none_or(|bound| bound.members()[1].to_f64() >= 1009.0));
}

#[test]
fn reals_soft_blocks_and_conditions_take_a_tolerance() {
    let (within, percent) = (1, 12.5);
    let problem = gomt! {
        var weight: Real in 0..=20;
        var on: [bool; 3];
        lex {
            soft missed: i64 { for i in 0..3 { prefer on[i] weight i + within; } } within within + 1;
            minimize weight within percent percent where weight >= 8;
            minimize count(on) - weight;
        }
    };
    let found = best(&problem);
    assert_eq!(
        (found.missed, found.weight.clone(), found.on.clone()),
        (1, 9.into(), vec![false, true, true])
    );
}

#[test]
fn a_front_may_follow_a_tolerance() {
    let problem = gomt! {
        var x, y, spare: i64 in 0..=9;
        lex {
            minimize x + y + spare within 2;
            pareto { maximize x; maximize y; }
        }
    };
    assert_eq!(optima(&problem, |found| (found.x, found.y, found.spare)), [(0, 2, 0), (1, 1, 0), (2, 0, 0)]);
    assert_eq!(problem.front().count(), 3);
}

#[test]
fn an_inner_lex_spends_its_tolerance_on_its_own_members() {
    let problem = gomt! {
        var x: i64 in 0..=9;
        boxed {
            lex { lex { minimize x within 5; maximize x.min(2); } maximize nested: i64 = x; }
            lex { minimize x within 5; maximize x.min(2); maximize flat: i64 = x; }
        }
    };
    assert_eq!((best(&problem).nested, best(&problem).flat), (2, 5));
    assert_eq!(optima(&problem, |found| (found.nested, found.flat))[0], (2, 5));
}

#[test]
fn a_tolerance_that_has_no_meaning_is_an_error() {
    assert_eq!(
        fault(&gomt! { var x: i64; lex { minimize x within -1; maximize x; } }),
        "in `x`: `within` needs a number from 0 upward, and has -1"
    );
    assert_eq!(
        fault(&gomt! { var s: String; lex { minimize s within 1; maximize s; } }),
        "in `s`: `within` is for an integer or a real under its own order"
    );
    assert_eq!(
        fault(&gomt! { var x, y: i64; lex { pareto { minimize x; minimize y; } minimize x + y within 1; } }),
        "in `x + y`: `within` cannot come after a `pareto`, a `boxed` or a `by` order"
    );
}
