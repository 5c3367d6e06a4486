//! Reading a solution, and asking what if.

use gomt::prelude::*;
use gomt::{Error, Objective};

use crate::support::{best, conflict};

gomt! {
    problem Shop() {
        var chairs, tables: i64 in 0..=10;
        require "timber": chairs + 2 * tables <= 14;
        maximize profit: i64 = 3 * chairs + 4 * tables;
    }
}

#[test]
fn eval_reads_any_term() {
    let problem = Shop::problem();
    let (vars, best) = (problem.vars(), best(&problem));
    assert_eq!(best.eval(&term!(vars.chairs - vars.tables)), Ok(Int::from(8)));
    assert_eq!(best.eval(&term!(vars.profit > best.tables)), Ok(true));
    assert_eq!(best.eval(&term!(vars.tables * 0.25)), Ok(Real::ratio(1, 2)));
    assert_eq!(best.eval(&term!(1 / (vars.tables - 2))), Err(Error::Undefined));
}

#[test]
fn a_precision_rounds_the_table() {
    let problem = gomt! {
        var share: [Real; 2] in 0..;
        var open: bool;
        var count: i64 in 100..=100;
        require open && 3 * share[0] == 1 && 3 * share[1] <= 2;
        maximize share[1];
    };
    let outcome = problem.solve().unwrap();
    assert_eq!(
        format!("{outcome:.2}"),
        "optimal\nshare        [0.33, 0.67]\nopen         true\ncount        100\n(objective)  0.67"
    );
}

#[test]
#[should_panic = "the map has no key \"Ely\""]
fn a_missing_key_is_named() {
    let _ = best(&gomt! { var load[&str in ["Ayr"]]: bool; }).load["Ely"];
}

#[test]
fn what_if_leaves_the_original_alone() {
    let original = Shop::problem();
    let (vars, mut changed) = (original.vars(), original.clone());
    changed.require(term!(vars.chairs <= 3));
    assert_eq!(best(&changed).profit, 30);
    changed.require_as("order", term!(vars.tables >= 8));
    assert_eq!(conflict(&changed), ["chairs", "order", "timber"]);
    changed.relax("timber");
    assert_eq!(best(&changed).profit, 49);
    changed.set_objective(Objective::minimize(&vars.profit));
    assert_eq!((best(&changed).profit, best(&original).profit), (32, 38));
}

#[test]
fn vars_has_arrays_and_maps() {
    let mut problem = gomt! { var x: [u8; 2]; var on[char in ['a']]: bool; maximize sum(x) + count(on); };
    let vars = problem.vars();
    problem.require(term!(all(x <= 3 for x in &vars.x) && !vars.on['a']));
    assert_eq!(format!("{:?}", best(&problem).into_values()), "Values { x: [3, 3], on: {'a': false} }");
}

#[test]
fn the_objective_has_members() {
    let problem = gomt! { var x: i64 in 1..=2; lex { maximize x; minimize x * 0.25; } };
    let members: Vec<_> = best(&problem).objective().members().iter().map(ToString::to_string).collect();
    assert_eq!(members, ["2", "1/2"]);
}

#[test]
fn values_serialize() {
    #[derive(Sort, Clone, Debug, PartialEq, serde::Serialize)]
    enum Mode {
        Only,
    }
    let problem = gomt! {
        var x: [Int; 1] in [2];
        var r: Real in [0.5];
        var b: BitVec<4> in [9];
        var mode: Mode;
        var on[&str in ["a"]]: bool in [true];
    };
    assert_eq!(
        serde_json::to_string(&best(&problem).into_values()).unwrap(),
        r#"{"x":[2],"r":"1/2","b":9,"mode":"Only","on":[["a",true]]}"#
    );
    assert_eq!(
        serde_json::to_string(&*best(&Shop::problem())).unwrap(),
        r#"{"chairs":10,"tables":2,"profit":38}"#
    );
}

#[test]
fn a_precision_rounds_the_numbers_of_an_objective() {
    let problem =
        gomt! { var share: Real; var on: bool; require 3 * share <= 1; lex { maximize share; maximize on; } };
    assert_eq!(format!("{:.2}", best(&problem).objective()), "(0.33, true)");
}
