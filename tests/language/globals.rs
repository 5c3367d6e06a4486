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

#[test]
fn a_lone_node_is_a_tour() {
    let problem = gomt! { var next: [usize; 1]; require circuit(next); };
    assert_eq!(optima(&problem, |found| found.next.clone()), [[0]]);
}

#[test]
fn setups_lie_between_all_pairs() {
    let (hours, setups) = ([1, 0, 2], [[0, 1, 3], [0, 0, 0], [1, 2, 0]]);
    let follows = |x: [i64; 3], i: usize, j: usize| x[i] + hours[i] + setups[i][j] <= x[j];
    for wanted in [true, false] {
        let problem = gomt! {
            var start: [i64; 3] in 0..5;
            require no_overlap_with_setups(start, hours, setups) == wanted;
        };
        let fits = |x| (0..3).all(|i| (0..i).all(|j| follows(x, i, j) || follows(x, j, i))) == wanted;
        assert_eq!(optima(&problem, |found| found.start.clone()), triples(5, fits));
    }
}

#[test]
fn rectangles_lie_beside_or_above_each_other() {
    let (ys, widths, heights) = ([0, 1, 2], [2, 1, 2], [2, 2, 1]);
    let problem = gomt! { var x: [i64; 3] in 0..4; require no_overlap_2d(x, ys, widths, heights); };
    let before = |x: [i64; 3], i: usize, j: usize| x[i] + widths[i] <= x[j] || ys[i] + heights[i] <= ys[j];
    let fits = |x| (0..3).all(|i| (0..i).all(|j| before(x, i, j) || before(x, j, i)));
    assert_eq!(optima(&problem, |found| found.x.clone()), triples(4, fits));
}

#[test]
fn routes_are_sets_of_lists_of_any_of_the_stops() {
    let problem = gomt! { var arcs: [[bool; 4]; 4]; require routes(arcs); };
    // 0, 1, 2 and 3 stops can be put in 1, 1, 3 and 13 sets of lists (the sums of the Lah numbers).
    assert_eq!(optima(&problem, |found| found.arcs.clone()).len(), 1 + 3 + 3 * 3 + 13);
}

#[test]
fn inverse_pairs_each_permutation_with_its_own() {
    let problem = gomt! { var f, g: [i64; 3]; require inverse(f, g); };
    let found = optima(&problem, |found| (found.f.clone(), found.g.clone()));
    assert_eq!(found.len(), 6);
    assert!(found.iter().all(|(f, g)| (0..3).all(|i| g[f[i] as usize] == i as i64)));
}

#[test]
fn an_automaton_may_have_to_guess() {
    // The last letter but one is a 2.
    let rules: Vec<(usize, i64, usize)> =
        (0..3).flat_map(|a| [(0, a, 0), (1, a, 2)]).chain([(0, 2, 1)]).collect();
    for wanted in [true, false] {
        let problem =
            gomt! { var word: [i64; 3] in 0..3; require automaton(word, 0, &rules, [2]) == wanted; };
        assert_eq!(optima(&problem, |found| found.word.clone()), triples(3, |x| (x[1] == 2) == wanted));
    }
}

#[test]
fn an_automaton_reads_letters_of_any_sort() {
    let problem = gomt! {
        var x: [i64; 2] in 0..3;
        let word = [(x[0], true), (x[1], false)];
        require automaton(word, 0, [(0, (1, true), 1), (1, (1, true), 0), (1, (2, false), 0)], [0]);
    };
    assert_eq!(optima(&problem, |found| found.x.clone()), [[1, 2]]);
}

#[test]
fn forbidden_leaves_the_other_rows() {
    let rows = [[0, 0, 1], [1, 1, 1]];
    let problem = gomt! { var x: [i64; 3] in 0..2; require forbidden(x, rows); };
    assert_eq!(optima(&problem, |found| found.x.clone()), triples(2, |x| !rows.contains(&x)));
}

#[test]
fn a_matrix_that_is_not_square_is_an_error() {
    assert_eq!(
        fault(&gomt! { var arcs: [[bool; 3]; 2]; require "day": routes(arcs); }),
        "in `day`: `routes` needs a matrix of 2 by 2, and has a row of 3"
    );
}

#[test]
fn weighted_completions_on_one_machine_are_proved_at_what_smiths_rule_gives() {
    let length: Vec<i64> = (0..40).map(|task| 5 + task * 7 % 26).collect();
    let weight: Vec<i64> = (0..40).map(|task| 1 + task * 5 % 9).collect();
    let problem = gomt! {
        var start: [i64; 40] in 0..=2000;
        require no_overlap(start, &length);
        minimize sum(weight[t] * (start[t] + length[t]) for t in 0..40);
    };
    let mut order: Vec<usize> = (0..40).collect();
    order.sort_by(|&a, &b| (length[a] * weight[b]).cmp(&(length[b] * weight[a])));
    let (_, least) =
        order.iter().fold((0, 0), |(now, cost), &t| (now + length[t], cost + weight[t] * (now + length[t])));
    let outcome = problem.search().threads(1).effort_limit(300_000_000).solve().unwrap();
    assert_eq!(outcome.optimum().unwrap().objective().to_f64(), least as f64);
}
