//! `Option` as a sort.

// The forms that clippy would rewrite are the ones under test.
#![allow(clippy::obfuscated_if_else, clippy::partialeq_to_none)]

use gomt::prelude::*;
use gomt::{Builder, Objective};

use crate::support::{best, conflict, optima};

#[test]
fn a_domain_binds_the_inner_value() {
    assert_eq!(optima(&gomt! { var x: Option<i64> in 2..4; }, |found| found.x), [None, Some(2), Some(3)]);
    assert_eq!(optima(&gomt! { var x: Option<u8> in -5..=1; }, |found| found.x), [None, Some(0), Some(1)]);
    assert_eq!(optima(&gomt! { var x: Option<u8> in [-5, 7]; }, |found| found.x), [None, Some(7)]);
    assert_eq!(optima(&gomt! { var x: Option<bool>; }, |found| found.x), [None, Some(false), Some(true)]);
    let nested = gomt! { var x: Option<Option<i64>> in [5]; };
    assert_eq!(optima(&nested, |found| found.x), [None, Some(None), Some(Some(5))]);
    let whole = gomt! { var x: Option<i64> in [Some(1), Some(4)]; };
    assert_eq!(optima(&whole, |found| found.x), [Some(1), Some(4)]);
}

#[test]
fn none_stays_possible() {
    let n = 0_usize;
    assert_eq!(optima(&gomt! { var x: Option<usize> in 0..n; }, |found| found.x), [None]);
    let problem = gomt! { var top: i64 in 0..=1; var x: Option<i64> in Term::<Int>::new(1)..=top.clone(); };
    assert_eq!(optima(&problem, |found| (found.top, found.x)), [(0, None), (1, None), (1, Some(1))]);
}

#[test]
fn a_domain_is_blamed_and_relaxed_by_name() {
    let mut problem = gomt! { var x: Option<i64> in 3..=5; require "low": x == Some(1); };
    assert_eq!(conflict(&problem), ["low", "x"]);
    problem.relax("x");
    assert_eq!(best(&problem).x, Some(1));
}

#[test]
fn methods_are_as_in_rust() {
    assert_as_in_rust!(|x, y| -> Option<i64> {
        (x != 0).then_some(x).filter(|v| 6 / *v > y).and_then(|v| (v > 0).then_some(v / y))
    });
    assert_as_in_rust!(|x, y| -> Option<i64> { (x > 0).then_some(6 / y) });
    assert_as_in_rust!(|x, y| -> Option<i64> {
        (y != 0).then(|| x / y).map(|v| v * 2).or((x > 1).then_some(x))
    });
    assert_as_in_rust!(|x, y| -> i64 { (x > y).then_some(x).unwrap() });
    assert_as_in_rust!(|x, y| -> i64 {
        (x > 0).then_some(x).unwrap_or(6 / y) + (y > 0).then_some(y).unwrap_or(0)
    });
    assert_as_in_rust!(|x, y| -> i64 { (x != 0).then_some(x).map_or(y, |v| 6 / v) });
    assert_as_in_rust!(|x, y| -> bool { (x > 0).then_some(y).is_some_and(|v| 6 / v > 2) });
    assert_as_in_rust!(|x, y| -> bool { (x > 0).then_some(y).is_none_or(|v| v > 2) });
}

#[test]
fn comparisons_and_branches_are_as_in_rust() {
    assert_as_in_rust!(|x, y| -> bool { (x > 0).then_some(y) == None || Some(2) == (y > 0).then_some(x) });
    assert_as_in_rust!(|x, y| -> bool { (x > 0).then_some(y) == (y > 0).then_some(x) });
    assert_as_in_rust!(|x, y| -> bool { (x > 0).then_some(y) < (y > 0).then_some(x) });
    assert_as_in_rust!(|x, y| -> bool { ((x > 0).then_some(y), x) != (None, -1) && Some(x) >= Some(y) });
    assert_as_in_rust!(|x, y| -> Option<i64> { (x > 0).then_some(y).max((y < 0).then_some(x)) });
    assert_as_in_rust!(|x, y| -> Option<i64> {
        if x > 0 {
            Some(y)
        } else if y > 0 {
            None
        } else {
            Some(7)
        }
    });
    assert_as_in_rust!(|x, y| -> Option<i64> {
        match x {
            0 => Some(1),
            1 => None,
            _ => None,
        }
    });
    assert_as_in_rust!(|x, y| -> Option<i64> { [None, (x > 0).then_some(x), Some(y)][y as usize] });
    let table = [Some(4), None, Some(-1)];
    assert_as_in_rust!(|x, y| -> i64 { table[x as usize].unwrap_or(y) });
}

#[test]
fn none_is_least() {
    let problem = gomt! { var x: Option<i64> in -4..=2; minimize x; };
    assert_eq!((best(&problem).x, best(&problem).objective().to_string()), (None, "None".to_owned()));
    let problem = gomt! { var x: Option<i64> in -4..=-2; maximize top: Option<i64> = x; };
    assert_eq!(
        (best(&problem).top, best(&problem).objective().to_string()),
        (Some(-2), "Some(-2)".to_owned())
    );
    let signed = gomt! { var x: Option<SignedBitVec<4>>; require x.is_some(); minimize x; };
    assert_eq!(best(&signed).objective().to_string(), "Some(-8)");
}

#[test]
fn options_differ_and_fill_tables() {
    let problem = gomt! { var x: [Option<u8>; 3] in 1..=2; require distinct(x); };
    assert_eq!(optima(&problem, |found| found.x.clone()).len(), 6);
    let problem = gomt! {
        var x: Option<f64> in [0.5, 2.0];
        var n: i64;
        var nothing: Option<i64> = None;
        require allowed((x, n), [(None, 1), (Some(2.0), 2), (Some(3.0), 3)]);
    };
    assert_eq!(
        optima(&problem, |found| (found.n, format!("{:?}", found.x))),
        [(1, "None".into()), (2, "Some(2.0)".to_owned())]
    );
}

#[test]
fn an_absent_task_is_in_no_way() {
    let (hours, pay) = ([3, 2, 2], [5, 3, 4]);
    let problem = gomt! {
        var start: [Option<i64>; 3] in 0..=2;
        require no_overlap(start, hours) && all(start[i].is_none_or(|at| at + hours[i] <= 4) for i in 0..3);
        maximize total: i64 = sum(pay[i] * start[i].is_some() as i64 for i in 0..3);
    };
    assert_eq!((best(&problem).total, best(&problem).start[0]), (7, None));
    let problem = gomt! {
        var on: [bool; 2];
        var x: i64 in 0..=0;
        require cumulative([on[0].then_some(x), on[1].then_some(0), Some(x), None], [1; 4], [1; 4], 2);
        require no_overlap([Some(0), None, Some(1)], [1, 9, 1]) && no_overlap_2d([Some(x), None], [0, 0], [1, 1], [1, 1]);
        require no_overlap_with_setups(on.iter().map(|on| on.then_some(0.5)), [0, 0], [[0, 0], [0, 0]]);
    };
    assert_eq!(optima(&problem, |found| found.on.clone()), [[false, false], [false, true], [true, false]]);
}

#[test]
fn a_tour_may_leave_nodes_out() {
    let problem = gomt! { var next: [Option<usize>; 4] in 0..4; require circuit(next); };
    // The empty tour, and (k - 1)! tours through each k of the nodes.
    assert_eq!(optima(&problem, |found| found.next.clone()).len(), 1 + 6 + 4 * 2 + 6);
    let lone = gomt! { var next: [Option<usize>; 1]; require circuit(next); };
    assert_eq!(optima(&lone, |found| found.next.clone()), [[None]]);
}

#[test]
fn the_builder_has_options() {
    let mut model = Builder::new();
    let x = model.var_in::<Option<i64>, _>("x", 1..=9);
    model.require(x.is_some_and(|x| x.gt(4)));
    model.objective(Objective::minimize(x.unwrap_or(0)));
    assert_eq!(best(&model.build::<Option<i64>>(x)).into_values(), Some(5));
}
