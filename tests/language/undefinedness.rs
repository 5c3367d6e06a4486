//! An assignment on which Rust would panic is not a solution.

use gomt::prelude::*;

use crate::support::{best, conflict, optima};

#[test]
fn conditions_guard_what_follows() {
    assert_as_in_rust!(|x, y| -> bool { y != 0 && x / y > 0 });
    assert_as_in_rust!(|x, y| -> bool { x / y > 0 && y != 0 });
    assert_as_in_rust!(|x, y| -> bool { y == 0 || 6 % y == 6 / x });
    assert_as_in_rust!(|x, y| -> i64 { if x > 0 { 6 / y } else { y / (x + 1) } });
    assert_as_in_rust!(|x, y| -> bool { (y != 0) & (x / y > 0) });
}

#[test]
fn an_array_that_is_indexed_in_place_needs_every_entry() {
    assert_as_in_rust!(|x, y| -> i64 { [x, 6 / y, 2][x as usize] });
    assert_as_in_rust!(|x, y| -> i64 { [x, 6 / y][0] });
    assert_as_in_rust!(|x, y| -> i64 { [[x, y], [6 / y, 1]][x as usize][1] });
    assert_as_in_rust!(|x, y| -> i64 { [1 + 1, 3][x as usize] + y });
}

#[test]
fn a_lookup_in_a_named_table_uses_one_entry() {
    let problem = gomt! {
        var x: i64 in 0..=1;
        let table = [x + 1, 1 / x];
        require table[x] == 1;
    };
    assert_eq!(optima(&problem, |found| found.x), [0, 1]);
}

#[test]
fn implies_guards_its_conclusion() {
    let problem = gomt! { var x: i64 in -1..=2; require implies(x != 0, 2 / x == 2); };
    assert_eq!(optima(&problem, |found| found.x), [0, 1]);
}

#[test]
fn a_let_alone_excludes_nothing() {
    let problem = gomt! { var x: i64 in 0..=1; let _unused = 1 / x; };
    assert_eq!(optima(&problem, |found| found.x), [0, 1]);
}

#[test]
fn an_objective_excludes_where_it_is_undefined() {
    let problem = gomt! { var x: i64 in 0..=1; minimize x + 0 * (1 / x); };
    assert_eq!(best(&problem).x, 1);
}

#[test]
fn an_undefined_preference_is_violated() {
    let problem = gomt! {
        var x: i64 in 0..=0;
        soft cost: i64 { prefer "yes": 1 / x == 1; prefer "no": !(1 / x == 1) weight 2; }
    };
    assert_eq!(best(&problem).cost, 3);
}

#[test]
fn an_undefined_order_or_quantifier_is_false() {
    let ordered = gomt! { var x: i64 in 0..=3; optimize x by |a, b| 6 / a > 6 / b; };
    assert_eq!(optima(&ordered, |found| found.x), [0, 1]);
    let quantified = gomt! { var x: i64 in 0..=1; require !exists(|y: bool| y && 1 / x == 1 / x); };
    assert_eq!(optima(&quantified, |found| found.x), [0]);
}

#[test]
fn a_real_divisor_is_not_zero() {
    let problem = gomt! { var r: Real in 0..=0; require "ratio": 1 / r != 7; };
    assert_eq!(conflict(&problem), ["r", "ratio"]);
}

#[test]
fn plain_conditions_short_circuit() {
    let problem = gomt! {
        var x: [i64; 3] in 0..=1;
        for d in 0..3 {
            require implies(d > 0 && x[d - 1] == 1, x[d] == 0);
            require d == 2 || x[d + 1] + x[d] >= 1;
            require (if d == 0 { 0 } else { x[d - 1] }) <= 1;
        }
        maximize sum(x);
    };
    assert_eq!(best(&problem).x, [1, 0, 1]);
}
