//! Indexing by a variable.

use gomt::prelude::*;

use crate::support::{best, conflict, optima};

#[test]
fn an_index_is_in_range() {
    let (table, ragged) = ([5, -1, 8], [vec![1, 2, 3], vec![], vec![4]]);
    assert_as_in_rust!(|x, y| -> i64 { table[x as usize] + y });
    assert_as_in_rust!(|x, y| -> i64 { ragged[x as usize][y as usize] });
    assert_as_in_rust!(|x, y| -> i64 { ragged[x as usize][1] + ragged[0][y as usize] });
    assert_as_in_rust!(|x, y| -> i64 { if x < 0 { y } else { table[(table[x as usize] + 1) as usize] } });
}

#[test]
fn tables_of_every_kind() {
    let (floats, slice, words) = (vec![vec![0.5, 2.25], vec![1.5, 0.1]], &[3_usize, 1][..], ["no", "yes"]);
    let (open, cube, pairs) = ([false, true], [[[1, 2], [3, 4]], [[5, 6], [7, 8]]], [(1, 2.5), (2, 0.5)]);
    let problem = gomt! {
        var i, j: usize;
        var word: String = words[j];
        var corner: i64 = cube[i][0][j] + [10, 20][i] + pairs[i].0;
        require open[i];
        minimize cost: Real = floats[i][j] + slice[j] + pairs[j].1;
    };
    let best = best(&problem);
    assert_eq!((&*best.word, best.corner, &best.cost), ("yes", 28, &Real::ratio(8, 5)));
}

#[test]
fn tables_of_terms() {
    let problem = gomt! {
        var next: [usize; 3] in 0..3;
        var grid: [[i64; 2]; 3] in 0..=1;
        for i in 0..3 {
            require next[next[i]] == i && grid[next[i]][0] == 1 && grid[i][grid[i][0]] == 0;
        }
    };
    assert_eq!(optima(&problem, |found| found.next.clone()), [[0, 1, 2], [0, 2, 1], [1, 0, 2], [2, 1, 0]]);
}

#[test]
fn a_tour_reads_a_distance_table() {
    let distance: Vec<Vec<u32>> = vec![vec![0, 1, 9], vec![9, 0, 2], vec![3, 9, 0]];
    let problem = gomt! {
        var stop: [usize; 3] in 0..3;
        require distinct(stop);
        minimize length: u32 = sum(distance[stop[k]][stop[(k + 1) % 3]] for k in 0..3);
    };
    assert_eq!(best(&problem).length, 6);
}

#[test]
fn an_empty_table_has_no_entry() {
    let table: Vec<i64> = Vec::new();
    assert_eq!(conflict(&gomt! { var i: Int; require "pick": table[i] >= 0; }), ["pick"]);
}

#[test]
fn slices_of_variables() {
    let n = 4;
    let problem = gomt! {
        var x: [i64; n] in 0..=3;
        var i: usize;
        require sum(x[..n - 1]) <= 2 && sum(&x[1..n]) <= 4 && x[1..][i] == 1;
        maximize top: i64 = sum(x);
    };
    assert_eq!(best(&problem).top, 5);
}

#[test]
fn a_product_of_lookups_is_a_table() {
    let (up, price) = ([0.9, 0.95, 0.99, 0.995, 0.999, 0.9999], [1, 2, 4, 7, 11, 18]);
    let problem = gomt! {
        var tier: [usize; 5] in 0..6;
        pareto {
            maximize product(up[tier[s]] for s in 0..5);
            minimize cost: i64 = sum(price[tier[s]] for s in 0..5);
        }
    };
    let front = problem.search().threads(1).effort_limit(100_000_000).front();
    let costs: std::collections::BTreeSet<i64> = front.map(|point| point.unwrap().cost).collect();
    let mut most = [0_i128; 91];
    for code in 0..6_usize.pow(5) {
        let tiers = (0..5).map(|place| code / 6_usize.pow(place) % 6);
        let cost: i64 = tiers.clone().map(|tier| price[tier]).sum();
        let own: i128 = tiers.map(|tier| (up[tier] * 1e4_f64).round() as i128).product();
        most[cost as usize] = own.max(most[cost as usize]);
    }
    let is_gain = |&cost: &usize| most[..cost].iter().all(|cheaper| *cheaper < most[cost]);
    assert_eq!(costs, (1..91).filter(is_gain).map(|cost| cost as i64).collect());
}
