//! Variants and structs that are built from terms.

use gomt::prelude::*;

use crate::support::{best, fault, optima};

#[derive(Sort, Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Shape {
    Dot,
    Circle(i64),
    Rect { width: i64, height: Option<i64> },
}

#[derive(Sort, Clone, Debug, PartialEq)]
struct Tile {
    shape: Shape,
    weight: f64,
    name: String,
}

#[test]
fn a_variant_of_terms_is_rusts() {
    assert_as_in_rust!(|x, y| -> Shape { Shape::Circle(x / y) });
    assert_as_in_rust!(|x, y| -> Shape {
        if x < y {
            Shape::Rect { height: Some(y), width: x }
        } else if x == y {
            Shape::Dot
        } else {
            Shape::Circle(x.abs())
        }
    });
    assert_as_in_rust!(|x, y| -> bool {
        Shape::Rect { width: x, height: None } < Shape::Rect { width: 1, height: Some(y) }
    });
}

#[test]
fn a_struct_of_terms_takes_its_fields_sorts() {
    let problem = gomt! {
        var tile: Tile;
        var size: [i64; 1] in 0..=3;
        require tile == Tile { name: "a".into(), weight: size[0], shape: Shape::Circle(size[0] + 1) };
        maximize size[0];
    };
    assert_eq!(best(&problem).tile, Tile { shape: Shape::Circle(4), weight: 3.0, name: "a".into() });
}

#[test]
fn other_types_and_plain_values_stay_rusts_own() {
    struct Task<T> {
        start: Term<Int>,
        total: Term<Int>,
        note: T,
    }
    let problem = gomt! {
        var x: [i64; 2] in 0..=2;
        let task = Task { start: x[0].clone(), total: x.iter().sum(), note: 3 };
        require task.start == 1 && task.total == task.note;
    };
    assert_eq!(optima(&problem, |found| found.x.clone()), [[1, 2]]);

    let (size, is_round) = (2, |shape: Shape| shape == Shape::Circle(2));
    assert!(best(&problem).eval(&term!(is_round(Shape::Circle(size)))).unwrap());
}

#[test]
fn a_variant_under_another_name_is_a_fault() {
    use Shape::Circle as Round;
    let problem = gomt! { var shape: Shape; var size: i64; require "round": shape == Round(size); };
    assert!(fault(&problem).starts_with("in `round`: `Round` cannot take terms"));
}
