//! SMT-LIB's commands and theories, as tools write them.

use crate::{optima, run};

#[test]
fn definitions_and_binders() {
    let script = "(define-sort Count () Int) (declare-fun x () Count) (define-const top Int 7) (define-fun twice ((v Int)) Int (* 2 v))
        (define-funs-rec ((even ((k Int)) Bool) (odd ((k Int)) Bool)) ((or (<= k 0) (odd (- k 1))) (and (> k 0) (even (- k 1)))))
        (assert (let ((x (twice x)) (y x)) (and (<= x (* 2 top)) (! (>= y 0) :named natural) (even y)))) (maximize x)";
    assert_eq!(optima(script), ["6"]);
}

#[test]
fn datatypes_arrays_and_functions() {
    let script = "(declare-datatypes ((List 1)) ((par (T) ((nil) (cons (head T) (tail (List T))))))) (declare-sort U 0)
        (declare-const l (List Int)) (declare-const a (Array Int Int)) (declare-fun f (U) Int) (declare-const u U)
        (assert (match l ((nil false) ((cons h t) (< h (select (store a 1 5) 1)))))) (assert (= (f u) (head l))) (maximize (f u))";
    assert_eq!(optima(script), ["4"]);
    let model = run(format!("{script} (check-sat) (get-model)"));
    assert!(
        model.contains("(define-fun l () (List Int) (cons 4") && model.contains("(define-fun f (("),
        "{model}"
    );
}

#[test]
fn arrays_that_agree_at_every_index_are_equal() {
    let filled = |value: u8| format!("((as const (Array Bool Int)) {value})");
    let (ones, twos, overwritten) =
        (filled(1), filled(2), format!("(store (store {} true 1) false 1)", filled(0)));
    assert_eq!(run(format!("(assert (= {ones} {overwritten})) (check-sat)")), "sat");
    assert_eq!(run(format!("(assert (distinct {ones} {twos} {overwritten})) (check-sat)")), "unsat");
    let by_array =
        format!("(select (store ((as const (Array (Array Bool Int) Int)) 0) {overwritten} 7) {ones})");
    let boxed = "(declare-datatypes ((B 0)) (((box (inside (Array Bool Int))))))";
    let script =
        format!("{boxed} (minimize {by_array}) (minimize (ite (= (box {ones}) (box {overwritten})) 5 1))");
    assert_eq!(optima(&script), ["7", "5"]);
    let flag = "(declare-datatypes ((F 0)) (((flag (is Bool)))))";
    let both = "(store (store ((as const (Array F Int)) 0) (flag true) 1) (flag false) 1)";
    assert_eq!(
        optima(&format!("{flag} (minimize (ite (= {both} ((as const (Array F Int)) 1)) 5 1))")),
        ["5"]
    );
}

#[test]
fn a_datatype_may_hold_an_array_over_another() {
    let script =
        "(declare-datatype Day ((mon) (tue))) (declare-datatype Week ((week (hours (Array Day Int)))))
        (declare-const w Week) (assert (< (select (hours w) tue) 9)) (maximize (select (hours w) tue))";
    assert_eq!(optima(script), ["8"]);
}

#[test]
fn floats_and_strings() {
    let float = "(declare-const f Float16) (assert (fp.lt f ((_ to_fp 5 11) RNE 1.0))) (maximize f)";
    assert_eq!(optima(float), ["(fp #b0 #b01110 #b1111111111)"]);
    let text = r#"(declare-const s String) (assert (str.in_re s (re.++ (re.+ (re.range "a" "c")) (str.to_re "\u{e9}"))))"#;
    assert_eq!(optima(&format!("{text} (minimize (str.len s)) (maximize s)")), ["2", r#""c\u{e9}""#]);
}

#[test]
fn coercions_and_pseudo_boolean_operators() {
    let flags = "(declare-const p Bool) (declare-const q Bool) (declare-const r Bool)";
    assert_eq!(optima(&format!("{flags} (assert ((_ at-most 2) p q r)) (maximize (+ p q r))")), ["2"]);
    assert_eq!(
        optima(&format!(
            "{flags} (assert ((_ pble 5 2 3 4) p q r)) (assert (implies p r)) (maximize (+ p q r 0.5))"
        )),
        ["(/ 3.0 2.0)"]
    );
    assert_eq!(
        run(
            "(declare-const x Int) (check-sat) (eval (div 7.5 2)) (eval (mod -7 2)) (assert (= x 1.5)) (check-sat)"
        ),
        "sat 3 1 unsat"
    );
}

#[test]
fn pop_forgets_declarations_unless_they_are_global() {
    let script = "(push 1) (declare-sort U 0) (declare-fun f (U) Int) (declare-const x Int) (pop 1) (declare-const x Bool) (check-sat)";
    assert_eq!(run(script), "sat");
    assert!(
        run(format!("(set-option :global-declarations true) {script}")).contains("`x` is already declared")
    );
}
