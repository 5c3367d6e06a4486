//! A search that stops early has a bound no worse than the obvious one.

use gomt::prelude::*;

fn early_bound<V: gomt::Values>(problem: &Problem<V>) -> f64 {
    match problem.search().threads(1).effort_limit(3_000_000).solve().unwrap() {
        Outcome::Stopped { bound, .. } => bound.unwrap().to_f64(),
        other => other.optimum().unwrap().objective().to_f64(),
    }
}

#[test]
fn a_spread_is_not_negative() {
    let size = |item: usize| 100 + (item as i64).pow(3) % 97;
    let problem = gomt! {
        var bin: [usize; 24] in 0..5;
        var load[b: usize in 0..5]: i64 = sum(size(i) * (bin[i] == b) as i64 for i in 0..24);
        var items[b: usize in 0..5]: i64 = count(bin[i] == b for i in 0..24);
        minimize max(&load[b] for b in 0..5) - min(&load[b] for b in 0..5)
            + max(&items[b] for b in 0..5) - min(&items[b] for b in 0..5);
    };
    assert!(early_bound(&problem) >= 0.0);
}

#[test]
fn a_makespan_is_at_least_the_load() {
    let length: Vec<i64> = (0..60).map(|task| 5 + task * 7 % 26).collect();
    let demand: Vec<i64> = (0..60).map(|task| 1 + task % 3).collect();
    let problem = gomt! {
        var start: [i64; 60] in 0..=2000;
        require cumulative(start, &length, &demand, 6);
        minimize max(start[task] + length[task] for task in 0..60);
    };
    let energy: i64 = length.iter().zip(&demand).map(|(length, demand)| length * demand).sum();
    assert!(early_bound(&problem) >= energy as f64 / 6.0);
}

#[test]
fn tardiness_that_an_if_states_is_not_negative() {
    let length: Vec<i64> = (0..40).map(|task| 5 + task * 7 % 26).collect();
    let due = |task: usize| 20 + task as i64 * 37 % 300;
    let problem = gomt! {
        var start: [i64; 40] in 0..=2000;
        require no_overlap(start, &length);
        minimize sum(if start[t] > due(t) { start[t] - due(t) } else { 0 } for t in 0..40);
    };
    assert!(early_bound(&problem) >= 0.0);
}
