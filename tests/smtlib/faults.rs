//! The kinds of problem on which optimizers have been reported to fail. Each value is worked out in its comment or plain to see.

use crate::{optima, run};

const REALS: &str = "(declare-const a Real) (declare-const b Real)";
const INTS: &str = "(declare-const m Int) (declare-const n Int)";
const BOX: &str = "(set-option :opt.priority box)";
const MINUS_INFINITY: &str = "(* (- 1) oo)";

#[test]
fn nonlinear_objectives() {
    assert_eq!(optima(&format!("{REALS} (minimize (+ (* (- a 3) (- a 3)) 5))")), ["5"]);
    assert_eq!(
        optima(&format!("{REALS} (assert (<= (* a a) 3)) (maximize a)")),
        ["(root-obj (+ (^ x 2) (- 3)) 2)"]
    );
    assert_eq!(optima(&format!("{REALS} (assert (and (= (+ a b) 5))) (maximize (* a b))")), ["(/ 25.0 4.0)"]);
    assert_eq!(optima(&format!("{REALS} (assert (and (> a 0) (= (* a b) 1))) (minimize b)")), ["epsilon"]);
    assert_eq!(
        optima(&format!("{INTS} (assert (and (> m 1) (> n 1) (= (* m n) 91))) (minimize (+ m n))")),
        ["20"]
    );
    assert_eq!(optima(&format!("{INTS} (assert (> m 0)) (maximize (* m m))")), ["oo"]);
}

#[test]
fn quantified_problems() {
    let covers = "(forall ((t Real)) (=> (<= 0 t 2) (>= a (- (* 3 t) 1))))";
    assert_eq!(optima(&format!("{REALS} (assert {covers}) (minimize a)")), ["5"]);
    assert_eq!(
        optima(&format!(
            "{INTS} (assert (exists ((k Int)) (= m (+ (* 7 k) 2)))) (assert (< m 50)) (maximize m)"
        )),
        ["44"]
    );
}

#[test]
fn strict_bounds() {
    assert_eq!(optima(&format!("{REALS} (assert (< 1 a b)) (minimize (+ a b))")), ["(+ 2.0 epsilon)"]);
    // The limit of one branch is reached by the other.
    assert_eq!(optima(&format!("{REALS} (assert (or (> a 1) (and (= a b) (= b 1)))) (minimize a)")), ["1"]);
    assert_eq!(
        optima(&format!("{REALS} {INTS} (assert (< a m 3)) (maximize a)")),
        ["(+ 2.0 (* (- 1.0) epsilon))"]
    );
    assert_eq!(
        optima(&format!("{REALS} (assert (distinct a 0)) (assert (>= a 0)) (minimize a)")),
        ["epsilon"]
    );
}

#[test]
fn false_or_missed_unboundedness() {
    assert_eq!(optima(&format!("{INTS} (assert (and (> n 1) (<= 0 m 90))) (maximize (div m n))")), ["45"]);
    assert_eq!(optima(&format!("{INTS} (maximize (mod m 7))")), ["6"]);
    assert_eq!(optima(&format!("{INTS} (assert (= (* 3 m) (+ (* 5 n) 1))) (minimize m)")), [MINUS_INFINITY]);
    assert_eq!(
        optima(&format!(
            "{REALS} (assert (or (< 0 a 9) (> (* a 0.000000000000000000001) b 7))) (maximize a)"
        )),
        ["oo"]
    );
    assert_eq!(
        optima(&format!("{INTS} (assert (< m 100000000000000000000)) (maximize m)")),
        ["99999999999999999999"]
    );
}

#[test]
fn members_of_a_box_do_not_disturb_one_another() {
    let script = format!(
        "{REALS} {BOX} (assert (and (< 0 a) (<= a 2) (>= b a))) (maximize b) (minimize a) (maximize a) (minimize (- b a))"
    );
    assert_eq!(optima(&script), ["oo", "epsilon", "2", "0"]);
}

#[test]
fn lex_has_no_values_past_a_member_without_an_optimum() {
    let values = optima(&format!("{INTS} (assert (<= 3 m n)) (minimize m) (maximize n) (minimize (- n))"));
    assert_eq!(values, ["3", "oo", "(interval (* (- 1) oo) oo)"]);
}

#[test]
fn fronts_end() {
    let front = format!("{INTS} (set-option :opt.priority pareto) (assert (<= 0 m 2))");
    let checks = "(check-sat)".repeat(4);
    assert_eq!(run(format!("{front} (maximize m) {checks}")), "sat unsat sat unsat");
    assert_eq!(run(format!("{front} (maximize m) (maximize (* 2 m)) {checks}")), "sat unsat sat unsat");
    assert_eq!(run(format!("{front} (maximize m) (minimize m) {checks}")), "sat sat sat unsat");
    // No point is optimal, so none is given out as one.
    assert_eq!(run(format!("{front} (maximize m) (maximize n) (check-sat)")), "unknown");
}

#[test]
fn a_bit_vector_objective_is_unsigned_whatever_its_constraints() {
    let script = format!(
        "{BOX} (declare-const v (_ BitVec 8)) (assert (and (bvsle #xfd v) (bvsle v #x05))) (minimize v) (maximize v)"
    );
    assert_eq!(optima(&script), ["0", "255"]);
}

#[test]
fn odd_soft_weights() {
    let soft = "(declare-const p Bool) (declare-const q Bool) (assert (or p q))";
    assert_eq!(
        optima(&format!(
            "{soft} (assert-soft p :weight -2) (assert-soft q :weight -0.5) (assert-soft (not q) :weight 0)"
        )),
        ["(- 2)"]
    );
    assert_eq!(
        optima(&format!(
            "{soft} (assert-soft (not p)) (assert-soft (not p)) (assert-soft (not q) :weight 3)"
        )),
        ["2"]
    );
    let huge = "100000000000000000000000";
    assert_eq!(
        optima(&format!(
            "{soft} (assert-soft (not p) :weight {huge}1) (assert-soft (not q) :weight {huge}2)"
        )),
        [format!("{huge}1")]
    );
    assert_eq!(optima(&format!("{soft} (assert-soft false :weight 4) (assert-soft true)")), ["4"]);
}

#[test]
fn the_model_has_the_objectives_value() {
    let goal = "(+ (ite (> a b) a (* 2 b)) m)";
    let script = format!(
        "{REALS} {INTS} (assert (and (<= (+ a m) 4.5) (<= 0 m 3) (<= b 1))) (maximize {goal}) (check-sat) (eval {goal})"
    );
    assert_eq!(run(script), "sat 5.0");
}
