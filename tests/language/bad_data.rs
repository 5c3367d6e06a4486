//! Bad data is located.

use gomt::prelude::*;

use crate::support::{best, conflict, fault};

#[test]
fn an_empty_domain_names_its_key() {
    let windows = [(0, 5), (7, 3), (1, 2)];
    let mut problem = gomt! { var t[i: usize in 0..3]: i64 in windows[i].0..=windows[i].1; };
    assert_eq!(conflict(&problem), ["t[1]"]);
    assert_eq!(problem.relax("t"), 3);
    assert_eq!(best(&problem).t.len(), 3);
    let tops = [1.0, f64::NAN];
    let problem = gomt! { var t[i: usize in 0..2]: Real in 0.0..=tops[i]; };
    assert_eq!(fault(&problem), "in `t[1]`: NaN is not a real number");
}

#[test]
fn a_nan_names_its_item() {
    let cost = [[1.0, 2.0], [f64::NAN, 3.0]];
    let problem = gomt! {
        var x: [[Real; 2]; 2];
        minimize total: Real = sum(cost[i][j] * x[i][j] for i in 0..2 for j in 0..2);
    };
    assert_eq!(fault(&problem), "in `total`: NaN is not a real number, where `i` is 1 and `j` is 0");
    let problem = gomt! {
        var x: Real;
        for row in cost {
            require "cap": all(price * x < 1 for (_, price) in row.into_iter().enumerate());
        }
    };
    assert_eq!(
        fault(&problem),
        "in `cap`: NaN is not a real number, where `(_, price)` is (0, NaN) and `row` is [NaN, 3.0]"
    );
}

#[test]
fn an_item_that_cannot_be_shown_is_counted() {
    struct Wish(f64);
    let problem = gomt! {
        var x: bool;
        soft { for wish in [Wish(1.0), Wish(f64::NAN)] { prefer "wish": x weight wish.0; } }
    };
    assert_eq!(fault(&problem), "in `wish`: NaN is not a real number, where `wish` is the item at index 1");
    let rows = [vec![1.0; 30], vec![f64::NAN; 30]];
    let problem = gomt! { var x: Real; minimize y: Real = sum(row[0] * x for row in &rows); };
    assert!(fault(&problem).ends_with("NaN,… at index 1"), "{}", fault(&problem));
}

#[test]
fn relaxing_a_condition_of_the_objective_drops_its_bad_data() {
    let mut model = gomt::Builder::new();
    let x = model.var::<Real>("x");
    model.require(x.le(3));
    model.objective(gomt::Objective::maximize(&x).subject_to("floor", x.ge(f64::NAN)));
    let mut problem = model.build::<Real>(x);
    assert!(problem.solve().is_err());
    assert_eq!(problem.relax("floor"), 1);
    assert_eq!(problem.solve().unwrap().optimum().unwrap().into_values(), 3);
}
