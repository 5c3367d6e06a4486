//! Objectives, their composition, and strategies.

use gomt::prelude::*;

use crate::support::{best, fault, optima};

#[test]
fn with_no_objective_any_solution_is_optimal() {
    assert_eq!(optima(&gomt! { var b: bool; }, |found| found.b), [false, true]);
}

#[test]
fn an_objective_may_be_chosen_by_data() {
    let solve = |up: bool, down: bool| {
        gomt! { var x: i64 in 0..=3; if up { maximize x; } if down { minimize x; } }
    };
    assert_eq!((best(&solve(true, false)).x, best(&solve(false, true)).x), (3, 0));
    assert!(fault(&solve(true, true)).contains("a problem has one objective"));
}

#[test]
fn custom_orders() {
    let target = 4;
    let nearest =
        gomt! { var x: i64 in [1, 3, 5, 9]; optimize x by |a, b| (a - target).abs() < (b - target).abs(); };
    assert_eq!(optima(&nearest, |found| found.x), [3, 5]);
    let pair = gomt! {
        var x, y: i64 in 0..=2;
        optimize both: (i64, i64) = (x, y) by |(a, b), (c, d)| a > c || a == c && b < d;
    };
    assert_eq!(best(&pair).both, (2, 0));
    let subset = gomt! {
        var on: [bool; 3];
        require on[0] || on[1] && on[2];
        optimize set: [bool; 3] = on by |a, b| a != b && all(implies(a[i], b[i]) for i in 0..on.len());
    };
    assert_eq!(optima(&subset, |found| found.set.clone()), [[false, true, true], [true, false, false]]);
}

#[test]
fn a_relation_that_is_no_order_is_an_error() {
    let problem = gomt! { var x: i64 in 0..=2; optimize x by |a, b| a <= b; };
    assert!(matches!(problem.solve(), Err(gomt::Error::NotAnOrder { .. })));
}

#[test]
fn extremes() {
    let listed = gomt! { var x: i64 in 0..=9; minmax top: i64 = x, 7 - x, 2; };
    assert_eq!(best(&listed).top, 4);
    let fair = gomt! { var x: [u8; 3]; require sum(x) <= 10; maxmin least: u8 = x[i] - i for i in 0..3; };
    assert_eq!(best(&fair).least, 2);
    let by = gomt! { var x: i64 in -9..=9; minmax x, x - 4 by |a, b| a.abs() < b.abs() || a.abs() == b.abs() && a < b; };
    assert_eq!(best(&by).x, 2);
}

#[test]
fn weights_are_numbers_or_terms() {
    let problem = gomt! {
        var x: i64 in 0..=5;
        soft cost: Real {
            prefer "low": x <= 1 weight 2.5;
            prefer x >= 4 weight 4 - x;
            prefer "odd": x % 2 == 1;
        }
    };
    let best = best(&problem);
    assert_eq!((best.x, best.cost.to_f64(), best.violated()), (5, 2.5, &["low".to_owned()][..]));
}

#[test]
fn compositions_nest() {
    let problem = gomt! {
        var x: [i64; 3] in 0..=2;
        require x[0] + x[1] <= 2;
        lex {
            pareto { for i in 0..2 { maximize x[i]; } }
            minimize last: i64 = x[2] where x[2] >= x[0];
        }
    };
    let mut front: Vec<_> = problem.front().map(|point| point.unwrap().x.clone()).collect();
    front.sort();
    assert_eq!(front, [[0, 2, 0], [1, 1, 1], [2, 0, 2]]);
}

#[test]
fn each_member_of_a_box_has_its_own_copy() {
    let problem = gomt! {
        var x: i64 in 0..=9;
        require x != 9;
        boxed { minimize low: i64 = x where x >= 2; maximize high: i64 = x; }
    };
    assert_eq!((best(&problem).low, best(&problem).high), (2, 8));
    let each: Vec<_> =
        problem.solve_each().unwrap().into_iter().map(|one| one.optimum().unwrap().x).collect();
    assert_eq!(each, [2, 8]);
}

#[test]
fn strategies_at_the_top_and_in_members() {
    let problem = gomt! {
        strategy Portfolio<(Linear, Binary)>;
        var x, y: i64 in 0..=9;
        lex {
            soft { strategy CoreGuided; prefer x < 5; }
            lex { strategy Alternate<Linear, Hybrid> = Alternate(Linear, Hybrid); maximize x; }
            minimize y - x;
        }
    };
    assert_eq!(optima(&problem, |found| (found.x, found.y)), [(4, 0)]);
}

#[test]
fn a_strategy_may_be_a_type_parameter() {
    fn top<S: gomt::Strategy + Default>() -> i64 {
        best(&gomt! { strategy Parallel<S>; var x: i64 in 0..=9; maximize x; }).x
    }
    assert_eq!((top::<Linear>(), top::<Binary>()), (9, 9));
}

#[test]
fn an_outcome_names_its_objective() {
    let Ok(Outcome::Unbounded { objective, .. }) = gomt! { var n: Int; maximize 2 * n; }.solve() else {
        panic!()
    };
    assert_eq!(objective, "2 * n");
    let open = gomt! { var r: Real; require r > 1; minimize low: Real = r; };
    let Ok(Outcome::Unattained { objective, limit, .. }) = open.solve() else { panic!() };
    assert_eq!((&*objective, limit.to_f64().to_owned()), ("low", 1.0));
}
