//! Unknowns behind functions, cells and fields; small quantifiers; and definitions within definitions.

use std::time::Duration;

use gomt::smtlib::{Interpreter, load};

use crate::{optima, run};

/// Declarations, and two real unknowns in them.
const HOLDERS: [(&str, &str, &str); 6] = [
    ("(declare-fun f (Int) Real)", "(f 0)", "(f 1)"),
    ("(declare-sort U 0) (declare-const u U) (declare-const v U) (declare-fun f (U) Real)", "(f u)", "(f v)"),
    ("(declare-const a (Array Int Real)) (declare-const i Int)", "(select a 0)", "(select a i)"),
    (
        "(declare-const a (Array Int Real)) (declare-const b (Array Int Real)) (assert (= b (store a 2 1.0)))",
        "(select b 0)",
        "(select a 1)",
    ),
    ("(declare-datatype T ((mk (p Real) (q Real)))) (declare-const t T)", "(p t)", "(q t)"),
    (
        "(declare-datatype T ((no) (mk (p Real)))) (declare-const a (Array Bool T))",
        "(p (select a true))",
        "(p (select a false))",
    ),
];

#[test]
fn a_real_behind_a_structure_is_an_unknown_like_any_other() {
    for (declared, x, y) in HOLDERS {
        let best = |rules: &str| optima(&format!("{declared} {rules}").replace('X', x).replace('Y', y));
        assert_eq!(
            best("(assert (and (<= 0 X) (<= 0 Y) (<= (+ X (* 3 Y)) 1))) (maximize (+ X (* 4 Y)))"),
            ["(/ 4.0 3.0)"],
            "{declared}"
        );
        assert_eq!(best("(assert (< X Y)) (maximize X)"), ["oo"], "{declared}");
        assert_eq!(best("(assert (< 2 X Y)) (minimize Y)"), ["(+ 2.0 epsilon)"], "{declared}");
    }
}

#[test]
fn equal_arguments_give_equal_results() {
    let declared = "(declare-fun f (Int) Int) (declare-const i Int) (declare-datatype T ((no) (yes (n Int)))) (declare-const s T) (declare-const t T)";
    assert_eq!(run(format!("{declared} (assert (and (< (f i) (f 3)) (<= 3 i 3))) (check-sat)")), "unsat");
    assert_eq!(run(format!("{declared} (assert (and (= s t no) (< (n s) (n t)))) (check-sat)")), "unsat");
    assert_eq!(
        run(format!(
            "{declared} (assert (and (= s no) (= (n s) 7) (= (f 2) 5))) (check-sat) (eval (+ (n no) (f (+ 1 1))))"
        )),
        "sat 12"
    );
}

#[test]
fn every_assignment_of_an_enum_is_listed() {
    let problem = load(
        "(declare-datatype C ((r) (g) (b))) (declare-const c C) (declare-const d C) (assert (distinct c r))",
    )
    .unwrap();
    assert_eq!(problem.all_optima().map(Result::unwrap).count(), 2 * 3);
}

#[test]
fn a_quantifier_over_few_values_is_written_out() {
    let cells = "(declare-const a (Array Int Int)) (assert (= (select a 0) 0))";
    let rising = "(assert (forall ((i Int)) (=> (and (<= 0 i) (< i 99)) (> (select a (+ i 1)) (+ (select a i) (mod i 3))))))";
    let least: i32 = (0..99).map(|step| step % 3 + 1).sum();
    assert_eq!(optima(&format!("{cells} {rising} (minimize (select a 99))")), [least.to_string()]);
    let apart = "(assert (forall ((i Int) (j Int)) (=> (and (<= 0 i) (< i j) (< j 5)) (< (select a i) (select a j)))))";
    assert_eq!(optima(&format!("{cells} {apart} (minimize (select a 4))")), ["4"]);
    let days = "(declare-datatype D ((mon) (tue) (wed))) (declare-fun h (D) Real)
        (assert (forall ((d D)) (exists ((e D)) (and (distinct d e) (<= (+ (h d) (h e)) 8) (>= (h d) 1)))))";
    assert_eq!(optima(&format!("{days} (maximize (h wed))")), ["7"]);
}

#[test]
fn a_division_by_zero_has_one_value_under_a_quantifier() {
    let bounded =
        "(declare-const x Int) (assert (forall ((i Int)) (=> (<= 0 i 2) (<= x (div 6 i))))) (maximize x)";
    assert_eq!(optima(bounded), ["3"]);
    assert_eq!(run("(assert (forall ((i Int)) (= (div i 0) 7))) (check-sat) (eval (div 5 0))"), "sat 7");
}

fn doubling(count: usize) -> String {
    let levels =
        (0..count).map(|level| format!("(define-fun f{} ((a Int)) Int (f{level} (f{level} a)))", level + 1));
    format!(
        "(declare-const x Int) (define-fun f0 ((a Int)) Int (ite (> a 0) (- a 1) (+ a 3))) {}",
        levels.collect::<String>()
    )
}

#[test]
fn definitions_that_double_are_not_copied() {
    // 2¹⁰ steps count down from 1030, and 2⁶⁰ go round 0, 3, 2, 1.
    assert_eq!(optima(&format!("{} (assert (= x 1030)) (maximize (f10 x))", doubling(10))), ["6"]);
    assert_eq!(run(format!("{} (check-sat) (eval (f60 2))", doubling(60))), "sat 2");
    let (script, mut output) = (format!("{} (maximize (f60 x)) (check-sat)", doubling(60)), Vec::new());
    Interpreter::new().time_limit(Duration::from_millis(200)).run(script.as_bytes(), &mut output).unwrap();
    assert_eq!(output, b"unknown\n");
}
