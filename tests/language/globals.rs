//! The global constraints, against brute force.

use gomt::prelude::*;

use crate::support::{fault, optima};

fn triples(end: i64, fits: impl Fn([i64; 3]) -> bool) -> Vec<Vec<i64>> {
    (0..end.pow(3))
        .map(|n| [n / end / end, n / end % end, n % end])
        .filter(|&x| fits(x))
        .map(Vec::from)
        .collect()
}

#[test]
fn no_overlap_keeps_tasks_apart() {
    let hours = vec![2, 1, 1];
    let problem = gomt! { var start: [i64; 3] in 0..4; require no_overlap(start, &hours); };
    let apart =
        |x: [i64; 3]| (0..3).all(|i| (0..i).all(|j| x[i] + hours[i] <= x[j] || x[j] + hours[j] <= x[i]));
    assert_eq!(optima(&problem, |found| found.start.clone()), triples(4, apart));
}

#[test]
fn cumulative_limits_the_load() {
    let (hours, crew) = ([2, 1, 2], [2, 1, 1]);
    let problem = gomt! { var start: [i64; 3] in 0..3; require cumulative(start, hours, crew, 2); };
    let load =
        |x: [i64; 3], t| (0..3).filter(|&i| x[i] <= t && t < x[i] + hours[i]).map(|i| crew[i]).sum::<i32>();
    assert_eq!(
        optima(&problem, |found| found.start.clone()),
        triples(3, |x| (0..5).all(|t| load(x, t) <= 2))
    );
}

#[test]
fn circuit_is_one_tour() {
    let problem = gomt! { var next: [usize; 3]; require circuit(next); };
    assert_eq!(optima(&problem, |found| found.next.clone()), [[1, 2, 0], [2, 0, 1]]);
}

#[test]
fn allowed_lists_the_rows() {
    let (pairs, rows) = (vec![(1, true), (2, false)], vec![vec![1, 5], vec![2, 6], vec![3, 7]]);
    let problem = gomt! {
        var x: [i64; 2];
        var b: bool;
        require allowed((x[0], b), &pairs) && allowed(x, &rows) && !allowed([x[0], x[1]], [[2, 6]]);
    };
    assert_eq!(optima(&problem, |found| (found.x.clone(), found.b)), [(vec![1, 5], true)]);
}

#[test]
fn distinct_counts_the_places_of_tuples() {
    let exams = |count: usize| {
        gomt! {
            var slot: [i64; count] in 1..=5;
            var room: [i64; count] in 0..4;
            require distinct((slot[exam], room[exam]) for exam in 0..count);
        }
        .solve()
        .unwrap()
    };
    assert!(matches!((exams(20), exams(21)), (Outcome::Optimal(_), Outcome::Infeasible(_))));
}

#[test]
fn distinct_tells_arrays_of_other_shapes_apart() {
    let problem = gomt! {
        var x: i64 in 0..2;
        let rows = [vec![vec![x], vec![x]], vec![vec![x, x], vec![]], vec![vec![], vec![x, x]]];
        require distinct(rows);
    };
    assert_eq!(optima(&problem, |found| found.x), [0, 1]);
}

#[test]
fn lists_of_two_lengths_are_an_error() {
    assert_eq!(
        fault(&gomt! { var start: [i64; 2]; require "press": no_overlap(start, [1]); }),
        "in `press`: `no_overlap` needs lists of one length, and has the lengths [2, 1]"
    );
}
