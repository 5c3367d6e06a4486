//! With `--no-default-features`: everything finite or linear is solved, and the rest is refused by name.

#![cfg(not(feature = "z3"))]

use gomt::prelude::*;
use gomt::smtlib::Interpreter;
use gomt::{Error, Values};

fn outcome<V: Values>(problem: &Problem<V>) -> String {
    let outcome = problem.solve().unwrap();
    match &outcome {
        Outcome::Optimal(best) => best.objective().to_string(),
        other => other.to_string().lines().next().unwrap().to_owned(),
    }
}

fn answers(script: &str) -> String {
    let mut output = Vec::new();
    Interpreter::new().run(script.as_bytes(), &mut output).unwrap();
    String::from_utf8(output).unwrap().split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn linear_problems_have_every_outcome() {
    assert_eq!(outcome(&gomt! { var x, y: Real in 0..; require x + 3 * y <= 1; maximize x + 4 * y; }), "4/3");
    assert_eq!(outcome(&gomt! { var x, y: Int; require 6 * x - 10 * y >= 3; minimize 3 * x - 5 * y; }), "2");
    assert_eq!(outcome(&gomt! { var x, y: Int; require x % 3 == 1 && x < y; maximize x; }), "unbounded: `x`");
    assert_eq!(
        outcome(&gomt! { var x: Real; require x < 2 || x < -5; maximize x; }),
        "unattained: `x` approaches 2"
    );
    assert!(outcome(&gomt! { var x: Int; require 2 * x == 7; }).starts_with("infeasible"));
}

#[test]
fn finite_problems_are_solved() {
    assert_eq!(outcome(&gomt! { var x, y: i64 in 2..=40; require x * y == 391; minimize x; }), "17");
    assert_eq!(
        outcome(&gomt! { var x, y: i64 in 1..=20; require x / y == 3 && x % y == 2; maximize x * y; }),
        "120"
    );
    assert_eq!(outcome(&gomt! { var v: BitVec<8>; require v * v == 49; maximize v; }), "249");
    assert_eq!(
        outcome(
            &gomt! { var x: Int; require forall(|i: i64| implies(2 <= i && i < 9, x <= i * i)); maximize x; }
        ),
        "4"
    );
    let front = gomt! { var x, y: i64 in 0..=3; require x + y <= 3; pareto { maximize x; maximize y; } };
    assert_eq!(front.front().map(Result::unwrap).count(), 4);
    let nearest = gomt! { var x: i64 in 3..=9; optimize x by |a, b| (a - 5).abs() < (b - 5).abs(); };
    assert_eq!(outcome(&nearest), "5");
}

#[test]
fn the_structures_of_a_script_are_solved() {
    let script = "(declare-datatype C ((r) (g))) (declare-fun f (C) Real) (declare-const a (Array Int C))
        (assert (forall ((c C)) (<= (f c) (ite (= c r) 1.5 2.5)))) (maximize (f (select a 0))) (check-sat) (eval (select a 0))";
    assert_eq!(answers(script), "sat g");
}

#[cfg(feature = "cli")]
#[test]
fn the_command_answers() {
    let file = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("pure.smt2");
    std::fs::write(&file, "(declare-const x Int) (assert (< x 7)) (maximize x) (check-sat) (eval x)")
        .unwrap();
    let output =
        std::process::Command::new(env!("CARGO_BIN_EXE_gomt")).arg(file).env_clear().output().unwrap();
    assert_eq!(output.stdout, b"sat\n6\n");
}

#[test]
fn what_needs_z3_is_named() {
    fn named<V: Values>(problem: &Problem<V>) -> String {
        match problem.solve() {
            Err(Error::NeedsZ3 { statement, .. }) => statement,
            _ => panic!("it was not refused"),
        }
    }
    assert_eq!(
        named(&gomt! { var x: i64 in 0..=3; var s: String; require x * x > 1; require "long": s.len() > x; }),
        "long"
    );
    assert_eq!(named(&gomt! { var x: Real in 0..=1; maximize area: Real = x * (1 - x); }), "area");
    assert!(answers("(declare-const x Int) (assert (= (div x 0) 7)) (check-sat)").contains("needs Z3"));
    let refusal = answers("(declare-const s String) (assert (= (str.len s) 2)) (check-sat)");
    assert!(
        refusal.contains("`(= (str.len s) 2)` needs Z3, and gomt was built without its feature `z3`"),
        "{refusal}"
    );
}
