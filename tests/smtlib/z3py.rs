//! The forms that z3py prints, and the models that Z3 gives for them.

use crate::{optima, run};

const DECLARED: &str = "(declare-const x Int) (assert (<= 0 x 9)) (declare-const s String) (declare-const q (Seq Int))
    (declare-const a (Array Int Int)) (declare-const b (Array Int Int Bool)) (declare-const u (Set Int)) (declare-const l (List Int))
    (declare-const r RegLan) (declare-fun f (Int) Int) (declare-datatype P ((mk (n Int) (t String)) (no))) (declare-const p P)
    (define-fun-rec up ((k Int)) Int (ite (<= k 0) 0 (+ k ((_ up 0) (- k 1)))))";

#[test]
fn each_form_holds_x_down_to_4() {
    for form in [
        "(=> (> x 4) (not and))",
        "(or (< x 5) or)",
        "(<= ((_ up 0) x) 10)",
        "(bvumul_noovfl ((_ int_to_bv 8) x) #x3c)",
        "(bvsmul_noudfl ((_ int_to_bv 8) x) #xe0)",
        "(= (ext_rotate_right #x10 ((_ int_to_bv 8) x)) #x01)",
        "(and (= (a 1) 4) (<= x (a 1)))",
        "(and (select (store b 4 2 true) x 2) (not (select b x 2)))",
        "(<= (select (lambda ((i Int) (j Int)) (+ i j)) x x) 8)",
        "(<= ((lambda ((i Int)) (* 2 i)) x) 8)",
        "(and (= a (lambda ((i Int)) (* 2 i))) (<= (select a x) 8))",
        "(and (= (f 3) 4) (= (select a 0) 3) (<= x (select ((_ map f) a) 0)))",
        "(and (= (select a 0) 2) (<= x (select ((_ map (+ (Int Int) Int)) a a) 0)))",
        "(and (= (f 1) 4) (<= x (select (_ as-array f) 1)))",
        "(= ((_ update-field n) p x) (mk 4 \"a\"))",
        "(and (= (str.len (t p)) x) (< (str.len (t p)) 5) ((_ is mk) p))",
        "(and (= s \"abcde\") (< x 5) (= (seq.nth s x) (_ Char 101)))",
        "(= (seq.++ q q) (seq.++ (seq.unit x) (seq.unit 4)))",
        "(and (= (seq.len q) x) (< (seq.len q) 5))",
        "(= x (seq.fold_left (lambda ((i Int) (j Int)) (+ i j)) 0 (seq.++ (seq.unit 1) (seq.unit 3))))",
        "(= (seq.map (lambda ((i Int)) (+ i 1)) (seq.unit x)) (seq.unit 5))",
        "(and (select u x) (subset ((as union (Set Int)) u u) (store ((as const (Set Int)) false) 4 true)))",
        "(and (= l (insert x nil)) (< (head l) 5))",
        "(and (= r (re.+ (str.to_re \"ab\"))) (str.in_re s r) (= (str.len s) x) (< x 6))",
        "(and (forall ((i Int)) (=> (> i 4) (< (select a i) 0))) (> (select a x) 0))",
        "(and (forall ((i Int)) (= (f i) (* 2 i))) (<= (f x) 8))",
    ] {
        assert_eq!(optima(&format!("{DECLARED} (assert {form}) (maximize x)")), ["4"], "{form}");
    }
}

#[test]
fn a_model_is_written_in_the_sorts_that_were_declared() {
    let model = run(format!(
        "{DECLARED} (assert (and (select b 1 2) (= q (seq.unit 3)) (= r (re.* (str.to_re \"a\"))) (= (str.len s) 40))) (check-sat) (get-model)"
    ));
    for part in [
        "b () (Array Int Int Bool)",
        "q () (Seq Int) (seq.unit 3)",
        "RegLan (re.* (str.to_re \"a\"))",
        "l () (List Int)",
    ] {
        assert!(model.contains(part), "{part} in {model}");
    }
}
