//! `sum` and its kin, and the quantifiers.

use std::collections::{HashMap, HashSet};

use gomt::prelude::*;

use crate::support::{best, fault, optima};

#[test]
fn each_takes_a_list_a_collection_or_a_comprehension() {
    let problem = gomt! {
        var x: [i64; 3];
        require x[0] == 2 && x[1] == 3 && x[2] == 5;
        let odd = [x[0] % 2 == 1, x[1] % 2 == 1, x[2] % 2 == 1];
        var sums: [i64; 3] = [sum(x[0], 1, x[2]), sum(x), sum(a * b for a in x for b in 1..3 if b > 1)];
        var products: [i64; 3] = [product(x[0], 4), product(x), product(a + 1 for a in x)];
        var least: [i64; 3] = [min(x[1], 1), min(x), min(-a for a in x)];
        var most: [i64; 3] = [max(x[1], 1, x[0]), max(x.iter()), max(-a for a in x)];
        var counts: [usize; 3] = [count(x[0] > 2, true), count(odd), count(a > 1 for a in x)];
        var alls: [bool; 3] = [all(x[0] == 2, true), all(odd), all(a > 1 for a in x)];
        var anys: [bool; 3] = [any(x[0] == 3, false), any(odd), any(a > 5 for a in x)];
        var apart: [bool; 3] = [distinct(x[0], 2), distinct(x), distinct(a % 2 for a in x)];
    };
    let best = best(&problem);
    assert_eq!([&best.sums, &best.products], [&[8, 10, 20], &[8, 30, 72]]);
    assert_eq!([&best.least, &best.most], [&[1, 2, -5], &[3, 5, -2]]);
    assert_eq!(best.counts, [1, 2, 3]);
    assert_eq!([&best.alls, &best.anys], [&[true, false, true], &[false, true, false]]);
    assert_eq!(best.apart, [false, true, false]);
}

#[test]
fn over_plain_data_they_are_plain() {
    let (sizes, rates) = (vec![2_usize, 1], [0.5, 0.25]);
    let (set, map) = (HashSet::from([4, 5]), HashMap::from([("a", 1), ("b", 2)]));
    let problem = gomt! {
        let n = sum(sizes) + count(size > 1 for size in sizes.iter().copied()) + max(sizes) - min(1, 2);
        var x: [Real; n] in 0..=9;
        require all(item <= sum(rates) + sum(i as f64 for i in 0..2) for item in x);
        maximize top: Real = sum(x) + sum(set) + sum(map.values()) + sum(1..=3) + sum(map);
    };
    assert_eq!(best(&problem).top, Real::ratio(5 * 7, 4) + 21);
}

#[test]
fn over_nothing() {
    let problem = gomt! {
        var x: [i64; 0];
        var numbers: [i64; 3] = [sum(x), product(x), count(a > 0 for a in x)];
        var truths: [bool; 3] = [all(a > 0 for a in x), any(a > 0 for a in x), distinct(x)];
    };
    let best = best(&problem);
    assert_eq!((&best.numbers[..], &best.truths[..]), (&[0, 1, 0][..], &[true, false, true][..]));
    assert_eq!(
        fault(&gomt! { var x: [i64; 0]; minimize max(x); }),
        "in `max(x)`: there is no maximum of nothing"
    );
}

#[test]
#[should_panic(expected = "there is no maximum of nothing")]
fn the_maximum_of_no_data_has_no_rust_value() {
    let none: Vec<i64> = Vec::new();
    let _ = gomt! { var x: i64; require x <= max(none); };
}

#[test]
fn they_nest() {
    let problem = gomt! {
        var grid: [[i64; 2]; 2] in 0..=3;
        require distinct(grid.iter().flatten());
        require distinct((row[0], row[1]) for row in grid) && distinct(grid);
        minimize top: i64 = max(sum(row) for row in grid) + sum(sum(row[..1]) for row in grid);
    };
    assert_eq!(best(&problem).top, 4);
}

#[test]
fn a_method_or_a_path_of_the_same_name_is_rust() {
    let sizes = [1, 2];
    let problem = gomt! {
        var max, count: i64;
        require max == std::cmp::max(3, 4) + sizes.iter().sum::<i32>() && count == max(max, 9);
    };
    assert_eq!(optima(&problem, |found| (found.max, found.count)), [(7, 9)]);
}

#[test]
fn quantifiers() {
    let robust = gomt! {
        var x: Real;
        require forall(|y: Real| implies(0 <= y && y <= 2, x + y <= 5));
        maximize x;
    };
    assert_eq!(best(&robust).x, 3);
    let sums = gomt! { var n: i64 in 0..=8; require !exists(|a: u8, b: u8| n == 3 * a + 5 * b); };
    assert_eq!(optima(&sums, |found| found.n), [1, 2, 4, 7]);
}
