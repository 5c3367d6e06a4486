//! `BTreeSet` as a sort.

use std::collections::BTreeSet;

use gomt::prelude::*;

use crate::support::{best, conflict, fault, optima};

#[derive(Sort, Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Extra {
    Roof,
    Radio,
    Hitch,
}

fn subsets(of: &[i64]) -> Vec<BTreeSet<i64>> {
    let subset = |mask: u32| (0..of.len()).filter(|bit| mask >> bit & 1 == 1).map(|bit| of[bit]).collect();
    (0..1 << of.len()).map(subset).collect()
}

/// Asserts that an expression of two sets with different domains, and an integer, is as in Rust.
macro_rules! assert_sets_as_in_rust {
    (|$a:ident, $b:ident, $x:ident| -> $sort:ty { $($expression:tt)* }) => {{
        let problem = gomt! {
            var $a: BTreeSet<i64> in -1..2;
            var $b: BTreeSet<i64> in [1, 900];
            var $x: i64 in 1..=2;
            var value: $sort = $($expression)*;
        };
        #[allow(unused_variables)]
        let rust = |$a: &BTreeSet<i64>, $b: &BTreeSet<i64>, $x: i64| -> $sort { $($expression)* };
        let mut expected = Vec::new();
        for (a, b) in subsets(&[-1, 0, 1]).iter().flat_map(|a| subsets(&[1, 900]).into_iter().map(move |b| (a, b))) {
            expected.extend([1, 2].map(|x| (a.clone(), b.clone(), x, rust(a, &b, x))));
        }
        expected.sort();
        let found = optima(&problem, |found| (found.$a.clone(), found.$b.clone(), found.$x, found.value.clone()));
        assert_eq!(found, expected, "{}", stringify!($($expression)*));
    }};
}

#[test]
fn operations_are_as_in_rust() {
    let fixed = BTreeSet::from([0, 1, 7]);
    assert_sets_as_in_rust!(|a, b, x| -> (BTreeSet<i64>, BTreeSet<i64>) { (a & b, &(a | b) - &fixed) });
    assert_sets_as_in_rust!(|a, b, x| -> (usize, bool, bool) { ((a ^ b).len(), a.is_empty(), a == b) });
    assert_sets_as_in_rust!(|a, b, x| -> bool { a.contains(&x) != b.contains(&900) });
    assert_sets_as_in_rust!(|a, b, x| -> (bool, bool, bool) {
        (a.is_subset(b), a.is_superset(b), a.is_disjoint(&fixed))
    });
    assert_sets_as_in_rust!(|a, b, x| -> BTreeSet<i64> { if x == 1 { a.clone() } else { &fixed - b } });
}

#[test]
fn a_set_of_an_enum_needs_no_domain() {
    let problem = gomt! {
        var extras: BTreeSet<Extra>;
        require implies(extras.contains(&Extra::Roof), !extras.contains(&Extra::Hitch));
        require extras != BTreeSet::from([Extra::Radio, Extra::Hitch]);
        maximize extras.len();
    };
    assert_eq!(optima(&problem, |found| found.extras.clone()), [BTreeSet::from([Extra::Roof, Extra::Radio])]);
    let limited = gomt! { var extras: Option<BTreeSet<Extra>> in [Extra::Hitch]; };
    assert_eq!(optima(&limited, |found| found.extras.as_ref().map(BTreeSet::len)), [None, Some(0), Some(1)]);
}

#[test]
fn sets_are_ordered_by_inclusion_with_by() {
    let problem = gomt! {
        var picks: BTreeSet<usize> in 0..3;
        require !(picks.contains(&0) && picks.contains(&2));
        optimize picks by |a, b| a.is_superset(b) && a != b;
    };
    let mut front: Vec<String> =
        problem.front().map(|found| found.unwrap().objective().to_string()).collect();
    front.sort();
    assert_eq!(front, ["{0, 1}", "{1, 2}"]);
}

#[test]
fn arrays_of_sets_partition() {
    let everyone: BTreeSet<usize> = (0..3).collect();
    let problem = gomt! {
        var team: [BTreeSet<usize>; 2] in 0..3;
        var lead: usize in 0..2;
        require team[0].is_disjoint(&team[1]) && (team[0] | team[1]) == everyone && distinct(team);
        require team[lead].len() == 2;
    };
    assert_eq!(optima(&problem, |found| found.team.clone()).len(), 6);
    let boxed = gomt! {
        var s: BTreeSet<u8> in 0..2;
        boxed { optimize most: BTreeSet<u8> = s by |a, b| a.len() > b.len(); minimize s.len(); }
    };
    assert_eq!(best(&boxed).most, BTreeSet::from([0, 1]));
}

#[test]
fn a_named_set_keeps_to_its_domain() {
    let problem = gomt! {
        var a: BTreeSet<u8> in 0..4;
        var b: BTreeSet<u8> in 0..2 = a;
        require "three": a.len() == 3;
    };
    assert_eq!(conflict(&problem), ["b", "three"]);
}

#[test]
fn a_set_of_integers_needs_a_finite_domain() {
    assert!(
        fault(&gomt! { var s: BTreeSet<usize>; }).starts_with("in `s`: a set of integers needs a domain")
    );
    assert!(fault(&gomt! { var s: BTreeSet<i64> in 0..; }).contains("needs a domain"));
    assert_eq!(best(&gomt! { var s: BTreeSet<u8> in 250..; maximize s.len(); }).s.len(), 6);
}
