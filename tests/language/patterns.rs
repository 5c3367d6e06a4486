//! Enums with fields, and patterns on terms and on values.

// The form that clippy would rewrite is the one under test.
#![allow(clippy::redundant_pattern_matching)]

use std::collections::{BTreeSet, HashMap};
use std::ops::Bound;

use gomt::prelude::*;

use crate::support::{best, fault, optima};

#[derive(Sort, Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Disk {
    Absent,
    Solid { size: i8, fast: bool },
    Array(i8, Option<bool>, i8),
}

#[derive(Sort, Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Slot<T> {
    Empty,
    Full(T),
}

#[derive(Sort, Clone, Copy, Debug, PartialEq)]
struct Bay {
    disk: Disk,
    row: i8,
}

/// In the order of `derive(Ord)`.
fn disks() -> Vec<Disk> {
    let solid = [-1, 2].into_iter().flat_map(|size| [false, true].map(|fast| Disk::Solid { size, fast }));
    let arrays = [None, Some(false), Some(true)].map(|spare| Disk::Array(0, spare, 3));
    [Disk::Absent].into_iter().chain(solid).chain(arrays).chain([Disk::Array(2, None, -1)]).collect()
}

/// Asserts that an expression of a disk and an option is defined and valued as in Rust.
macro_rules! assert_disks_as_in_rust {
    (|$d:ident, $o:ident| -> $sort:ty { $($expression:tt)* }) => {{
        let problem = gomt! {
            var $d: Disk in disks();
            var $o: Option<i8> in [0, 2];
            var value: $sort = $($expression)*;
        };
        #[allow(unused_variables)]
        let rust = |$d: Disk, $o: Option<i8>| -> $sort { $($expression)* };
        let all = disks().into_iter().flat_map(|disk| [None, Some(0), Some(2)].map(|other| (disk, other)));
        let expected: Vec<_> =
            all.filter_map(|(d, o)| Some((d, o, std::panic::catch_unwind(|| rust(d, o)).ok()?))).collect();
        let found = optima(&problem, |found| (found.$d, found.$o, found.value));
        assert_eq!(found, expected, "{}", stringify!($($expression)*));
    }};
}

#[test]
fn a_match_binds_fields() {
    assert_disks_as_in_rust!(|d, o| -> i8 {
        match d {
            Disk::Absent => 7,
            Disk::Solid { size, fast: true } => size * 2,
            Disk::Solid { size: other, .. } if other > 0 => other,
            Disk::Array(first, Some(true) | None, last) => last / first,
            Disk::Array(.., last) | Disk::Solid { size: last, .. } => -last,
        }
    });
    assert_disks_as_in_rust!(|d, o| -> i8 {
        match &d {
            Disk::Solid { size, fast } if *fast => *size + 1,
            Disk::Array(n @ 1..=5, ..) => *n,
            Disk::Array(_, Some(flag), _) => {
                if *flag {
                    8
                } else {
                    9
                }
            }
            _ => unreachable!(),
        }
    });
    assert_disks_as_in_rust!(|d, o| -> Option<i8> {
        match o {
            Some(0) => None,
            Some(n) => Some(n + 1),
            None => Some(-1),
        }
    });
}

#[test]
fn a_match_on_options_of_untyped_literals() {
    assert_as_in_rust!(|x, y| -> i64 {
        match if x > 0 { None } else { Some(0) } {
            Some(0 | 1) => y,
            Some(n) => n,
            None => 9,
        }
    });
    let table = [Some(4), None, Some(-1)];
    assert_as_in_rust!(|x, y| -> bool { matches!(table[x as usize], Some(4)) });
}

#[test]
fn a_match_takes_tuples_of_terms_and_values() {
    let extra = Some(5_i8);
    assert_disks_as_in_rust!(|d, o| -> i8 {
        match (d, o, extra) {
            (Disk::Solid { size, .. }, Some(n), Some(more)) if size == n => more,
            (Disk::Array(n, ..), None, _) | (Disk::Absent, Some(n), _) => n,
            (_, Some(n), ..) => n - 9,
            (.., None, _) => 1,
        }
    });
}

#[test]
fn if_let_and_matches_work_on_terms() {
    assert_disks_as_in_rust!(|d, o| -> i8 {
        if let Some(n) = o
            && n != 0
            && d != Disk::Absent
        {
            6 / n
        } else {
            1
        }
    });
    assert_disks_as_in_rust!(|d, o| -> i8 {
        if let Disk::Solid { size, .. } = d {
            size
        } else if let Disk::Array(.., last) = d {
            last
        } else {
            0
        }
    });
    assert_disks_as_in_rust!(|d, o| -> (bool, bool, bool) {
        (
            matches!(d, Disk::Solid { size: 2, .. } | Disk::Absent),
            matches!(o, Some(n) if n > 1),
            matches!(o, None),
        )
    });
}

#[test]
fn an_enum_is_ordered_as_derived() {
    assert_disks_as_in_rust!(|d, o| -> (bool, bool) {
        (d < Disk::Solid { size: 2, fast: true }, d >= Disk::Array(0, Some(false), 3))
    });
    let problem = gomt! { var d: Disk in disks(); require d < Disk::Array(1, None, 0); maximize d; };
    assert_eq!(best(&problem).objective().to_string(), "Array(0, Some(true), 3)");
    let problem = gomt! { var d: Disk; require d != Disk::Absent; minimize d; };
    assert_eq!(best(&problem).objective().to_string(), "Solid { size: -128, fast: false }");
}

#[test]
fn the_fields_of_other_variants_do_not_count() {
    let problem = gomt! { var d: Disk; require d == Disk::Absent; };
    assert_eq!(optima(&problem, |found| found.d), [Disk::Absent]);
    let problem = gomt! { var a, b: Slot<Slot<bool>>; require a == b; };
    assert_eq!(optima(&problem, |found| found.a).len(), 4);
    let problem = gomt! { var slots: [Slot<bool>; 3]; require distinct(slots); };
    assert_eq!(optima(&problem, |found| found.slots.clone()).len(), 6);
}

#[test]
fn patterns_reach_into_structs_arrays_and_sets() {
    #[derive(Sort, Clone, Debug, PartialEq)]
    enum Case {
        Rack { bays: [Bay; 2], lights: BTreeSet<u8>, mask: Option<BitVec<4>> },
        Tower(Slot<f64>),
    }
    let problem = gomt! {
        var case: Case;
        require match case {
            Case::Rack { bays, lights, mask: Some(mask) } => {
                all(matches!(bay, Bay { disk: Disk::Solid { size, fast: true }, row: 3 } if size == 4) for bay in &bays)
                    && lights.len() == 1 && lights.contains(&9) && mask + 1 == 0
            }
            Case::Tower(Slot::Full(height)) => height * 2 == 1,
            Case::Tower(Slot::Empty) | Case::Rack { .. } => false,
        };
    };
    let bay = Bay { disk: Disk::Solid { size: 4, fast: true }, row: 3 };
    let rack = Case::Rack { bays: [bay; 2], lights: [9].into(), mask: BitVec::try_from(15).ok() };
    let expected = [rack, Case::Tower(Slot::Full(0.5))].map(|case| format!("{case:?}"));
    assert_eq!(optima(&problem, |found| format!("{:?}", found.case)), expected);
}

#[test]
fn a_variant_that_no_entry_has_is_never_chosen() {
    let table = [Disk::Absent, Disk::Solid { size: 3, fast: true }, Disk::Absent];
    let problem = gomt! {
        var pick: usize;
        maximize size: i8 = match table[pick] { Disk::Absent => 0, Disk::Solid { size, .. } => size, Disk::Array(n, ..) => n + 9 };
    };
    assert_eq!((best(&problem).pick, best(&problem).size), (1, 3));
}

#[test]
fn values_are_bound_as_rust_binds_them() {
    enum Cost {
        Fixed(i64),
        Each { name: String, price: i64 },
    }
    let costs = [Cost::Fixed(3), Cost::Each { name: "ab".into(), price: 2 }];
    let (limit, names) = (Bound::Included(4), HashMap::from([(1, "one".to_owned())]));
    let owned = Some(vec![1, 2]);
    let problem = gomt! {
        var x: i64 in 0..=9;
        let terms = [Some(x.clone()), None];
        require match limit { Bound::Included(top) => x <= top, Bound::Excluded(top) => x < top, Bound::Unbounded => true };
        let by_reference = sum(match cost {
            Cost::Fixed(price) => *price + 0 * x,
            Cost::Each { name, price } if name.len() > 1 => *price * x,
            Cost::Each { .. } => panic!("a short name"),
        } for cost in &costs);
        let in_place = sum(match costs[i] { Cost::Fixed(price) | Cost::Each { price, .. } => price } for i in 0..2);
        let moved = if let Some(list) = owned { list.into_iter().sum::<i64>() } else { 0 };
        let of_terms = sum(match term { Some(term) => term + 1, None => 0 } for term in &terms);
        let known = matches!(names.get(&1), Some(name) if name == "one") as i64;
        maximize total: i64 = by_reference + in_place + moved + of_terms + known;
    };
    assert_eq!(best(&problem).total, (3 + 2 * 4) + 5 + 3 + 5 + 1);
}

#[test]
fn a_variant_under_another_name_is_refused() {
    use Disk::Solid as Flash;
    assert!(fault(&gomt! { var d: Disk; require matches!(d, Flash { .. }); }).contains("`Flash` is none"));
}

#[test]
fn an_f64_is_an_exact_real() {
    let unlimited = f64::INFINITY;
    let problem = gomt! {
        var x: f64 in 0.1..=unlimited;
        var y: [f64; 2] in -unlimited..1.0;
        require x <= unlimited && y[0] == x && 3 * y[1] == x;
        minimize total: f64 = x + 0.2;
    };
    let found = best(&problem);
    assert_eq!((found.total, found.y[1], found.objective().to_string()), (0.3, 1.0 / 30.0, "3/10".into()));
    assert!(fault(&gomt! { var x: f64; require x + unlimited > 0; }).contains("inf is not a real number"));
}
