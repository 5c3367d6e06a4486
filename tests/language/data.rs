//! Rust's data beside terms, in the spellings that come naturally.

use std::collections::{BTreeMap, HashMap, HashSet};

use gomt::prelude::*;

use crate::support::{best, fault};

#[test]
fn integers_of_every_type_mix_with_terms() {
    let (a, b, c, d, e) = (1_u8, 2_usize, -3_i32, 4_u64, 5_i128);
    let problem = gomt! {
        var x: u8 in a..=9;
        require b * x + c <= d + x + e;
        maximize top: usize = x * a + &b;
    };
    assert_eq!(best(&problem).top, 11);
}

#[test]
fn references_from_iterators_need_no_star() {
    let (weights, values, limit) = (vec![3_i64, 4, 5], [4.5, 5.0, 7.0], 8_i64);
    let problem = gomt! {
        var take: [bool; weights.len()];
        require sum(if t { w } else { 0 } for (t, w) in take.iter().zip(&weights)) <= limit;
        for (t, w) in take.iter().zip(&weights) {
            require implies(*w > 4 && *w != limit, t);
            require w * 2 + limit >= w - 1;
            require *w >= max(w, 1) - min(w, limit);
        }
        maximize worth: Real = sum(v * *t as i64 for (t, v) in take.iter().zip(&values) if *v > 0.0);
    };
    assert_eq!(best(&problem).worth, Real::ratio(23, 2));
}

#[test]
fn untyped_loop_variables_index_and_count() {
    let cost = [[4, 1, 3], [2, 0, 5], [3, 2, 2]];
    let problem = gomt! {
        var x: [[bool; 3]; 3];
        for i in 0..3 {
            require count(x[i]) == 1;
            require count(x[j][(i + 1) % 3] for j in 0..3) == 1;
        }
        minimize total: i64 = sum(cost[i][j] * x[i][j] as i64 + i * j - i * j for i in 0..3 for j in 0..3);
    };
    assert_eq!(best(&problem).total, 5);
}

#[test]
fn big_literals() {
    let problem = gomt! {
        var x: i64 in 0..=10_000_000_000;
        var y: Int in -(1 << 70)..=1 << 70;
        var z: u64 in [1, 18_446_744_073_709_551_615];
        require x <= 5_000_000_000 + 1 && y == 3_000_000_000 * x;
        require max(x, 4_000_000_000) >= if z > 1 { 4_000_000_000 } else { 0 };
        require x.min(6_000_000_000) == x;
        maximize x + z;
    };
    let best = best(&problem);
    assert_eq!((best.x, best.z), (5_000_000_001, u64::MAX));
    assert_eq!(best.y.to_string(), "15000000003000000000");
}

#[test]
fn a_float_means_its_shortest_decimal() {
    let rate = 0.2_f32;
    let problem = gomt! {
        var n: i64 in 0..=9;
        var r: Real = 0.1 * n + rate + n.to_real() / 3 - n / 2;
        require n * 0.5 <= 1.7;
        maximize n;
    };
    assert_eq!(best(&problem).r, Real::ratio(1, 2));
}

#[test]
fn an_integer_term_casts_to_a_real() {
    let problem = gomt! {
        var n: i64 in 3..=3;
        var b: bool;
        var half: Real = n as Real / 2 + (b as i64) as Real;
        var same: Real = n as f64 / 2.0;
        require !b;
    };
    let best = best(&problem);
    assert_eq!((&best.half, &best.same), (&Real::ratio(3, 2), &Real::ratio(3, 2)));
}

#[test]
fn exact_values_mix_with_terms() {
    let (third, big) = (Real::ratio(1, 3), Int::from(10).pow(20));
    let problem = gomt! {
        var r: Real in third.clone()..;
        var n: Int in ..=&big;
        require r >= third * 2 && third < r && n + third <= big;
        lex { minimize r; maximize n; }
    };
    let best = best(&problem);
    assert_eq!((&best.r, &best.n), (&(&third * 2), &(big - 1)));
}

#[test]
fn structs_maps_and_options_are_plain_rust() {
    struct Job {
        name: String,
        hours: u32,
        due: Option<u32>,
        after: Vec<usize>,
    }
    let jobs = [
        Job { name: "cut".into(), hours: 2, due: Some(9), after: vec![] },
        Job { name: "sew".into(), hours: 3, due: None, after: vec![0] },
    ];
    let release = HashMap::from([("cut".to_owned(), 1), ("sew".to_owned(), 0)]);
    let bonus = BTreeMap::from([(0_usize, 1_i64), (1, 2)]);
    let rush = HashSet::from([1_usize]);
    let problem = gomt! {
        var start: [u32; jobs.len()];
        for i in 0..jobs.len() {
            let job = &jobs[i];
            let Job { hours, .. } = jobs[i];
            require start[i] >= release[&job.name] + release[job.name.as_str()];
            require start[i] + hours <= job.due.unwrap_or(99);
            require match job.due { Some(due) => start[i] <= due, None => true };
            require if let Some(due) = job.due { start[i] <= due } else { true };
            require all(start[i] >= start[k] + jobs[k].hours for &k in &job.after);
            require implies(rush.contains(&i) && job.name.starts_with("s"), start[i] <= 50 + bonus[&i]);
        }
        minimize end: u32 = max(start[i] + job.hours for (i, job) in jobs.iter().enumerate());
    };
    assert_eq!(best(&problem).end, 7);
}

#[test]
fn plain_closures_keep_their_meaning() {
    let (sizes, names) = (vec![3_i64, 1, 2], ["x", "yy"]);
    let problem = gomt! {
        var x: i64;
        let large = sizes.iter().filter(|&&size| size > 1).count();
        let total: i64 = sizes.iter().map(|size| size * 2).sum();
        let most = *sizes.iter().max().unwrap();
        let letters = names.iter().map(|name| name.len()).fold(0, |a, b| a + b);
        let place = sizes.iter().position(|size| *size == 2).unwrap();
        let doubled: Vec<i64> = (0..3).map(|i| sizes[i] * 2).collect();
        let mean = total as f64 / sizes.len() as f64;
        require x == large + x * 0 + total + most + letters + place + doubled[0] + mean.round() as i64;
    };
    assert_eq!(best(&problem).x, 2 + 12 + 3 + 3 + 2 + 6 + 4);
}

#[test]
fn bad_data_are_errors_that_name_the_statement() {
    let nan = f64::NAN;
    assert_eq!(fault(&gomt! { var r: Real; require "cap": r <= nan; }), "in `cap`: NaN is not a real number");
    assert_eq!(
        fault(&gomt! { var r: Real in 0..=1; minimize r * f64::INFINITY; }),
        "in `r * f64::INFINITY`: inf is not a real number"
    );
    assert_eq!(
        fault(&gomt! { var b: BitVec<8>; require b == 256; }),
        "in `b == 256`: 256 does not fit BitVec<8>"
    );
}

#[test]
#[should_panic(expected = "arithmetic overflow in a model's data: 400 does not fit `u8`")]
fn plain_arithmetic_never_wraps() {
    let size = 200_u8;
    let _ = gomt! { var x: i64; require x <= size * 2; };
}

#[test]
fn computed_floats_keep_all_their_digits() {
    let cost = |worker: usize, task: usize| ((worker * 7 + task * 3) % 11 + worker * task) as f64;
    let costs: Vec<Vec<f64>> =
        (0..6).map(|worker| (0..6).map(|task| cost(worker, task).sqrt()).collect()).collect();
    let problem = gomt! {
        var task: [usize; 6] in 0..6;
        require distinct(task);
        minimize total: Real = sum(costs[worker][task[worker]] for worker in 0..6);
    };
    let plans = (0..6_usize.pow(6))
        .map(|code| (0..6).map(|worker| code / 6_usize.pow(worker) % 6).collect::<Vec<_>>());
    let plans = plans.filter(|plan| (0..6).all(|task| plan.contains(&task)));
    let total = |plan: Vec<usize>| {
        (0..6).map(|worker| Real::try_from(costs[worker][plan[worker]]).unwrap()).sum::<Real>()
    };
    assert_eq!(Some(best(&problem).total.clone()), plans.map(total).min());
}
