//! A script's certificate quotes its text, and fails once that text is changed so that the claim is false.

use gomt::smtlib::{Event, Interpreter};

use crate::z3_script;

fn certificate(script: &str) -> String {
    let mut text = String::new();
    let listen = |event: Event<'_>| {
        if let Event::Derived(derivation) = event {
            text = derivation.certificate();
        }
    };
    let errors = Interpreter::new()
        .traced()
        .on_event(listen)
        .run(format!("{script} (check-sat)").as_bytes(), Vec::new());
    assert_eq!(errors.unwrap(), 0, "{script}");
    text
}

fn holds(certificate: &str) -> bool {
    let status = |line: &str| Some(line.strip_prefix("(set-info :status ")?.replace(')', "\n"));
    let queries: Vec<&str> = certificate.lines().filter(|line| status(line).is_none()).collect();
    let answers = z3_script::run(&queries.join("\n"));
    assert!(!answers.contains("error"), "{answers}\n{certificate}");
    answers == certificate.lines().filter_map(status).collect::<String>()
}

#[test]
fn a_change_that_makes_the_claim_false_is_caught() {
    let declared = "(declare-const x Int) (declare-const k Int) (declare-const r Real) (declare-const s String) (declare-fun f (Int) Real)
        (declare-datatype T ((no) (mk (p Real)))) (declare-const t T) (declare-const b (Array Int Int Real))";
    for (script, part, changed) in [
        ("(assert (<= x 7)) (maximize x)", "(<= x 7)", "(<= x 8)"),
        ("(assert (<= 0 x 7)) (maximize (* 2 x))", "(* 2 x)", "(* 3 x)"),
        ("(assert (> x 7)) (assert (< x 3))", "(< x 3)", "(< x 9)"),
        (
            "(assert (>= x k)) (maximize x)",
            "(>= x k)",
            "(<= k x 1000000000000000000000000000000000000000000000000000)",
        ),
        ("(assert (>= x k)) (maximize (- x k))", "(- x k)", "(- k x)"),
        ("(assert (> r 2)) (minimize r)", "(> r 2)", "(> r 3)"),
        ("(assert (> r 2)) (minimize r)", "(> r 2)", "(>= r 2)"),
        (
            "(assert (= (mod k 0) 5)) (assert (> x (mod k 0))) (maximize x)",
            "(> x (mod k 0))",
            "(< x (mod k 0))",
        ),
        ("(assert (< (f x) (f 0))) (maximize (f 0))", "(< (f x) (f 0))", "(< (f x) (f 0) 100)"),
        ("(assert (< 1 (p t) (select b 0 x))) (minimize (select b 0 x))", "(< 1 (p t)", "(< 2 (p t)"),
        ("(assert (>= r (* x x))) (maximize r)", "(>= r (* x x))", "(>= 9 r (* x x))"),
        ("(assert (str.prefixof \"a\" s)) (maximize s)", "(str.prefixof \"a\" s)", "(= \"a\" s)"),
        (
            "(assert-soft (! (> x 3) :named big)) (assert-soft (< x 2) :weight 2) (assert (=> big (> k 0)))",
            "(< x 2)",
            "(< x 9)",
        ),
        (
            "(declare-const l (List Int)) (assert (< (head l) 4)) (assert (>= x (head l))) (maximize x)",
            "(>= x (head l))",
            "(<= x (head l))",
        ),
        (
            "(push) (assert (< x 0)) (pop) (assert (forall ((i Int)) (=> (<= 2 i 4) (<= x i)))) (maximize x)",
            "(<= 2 i 4)",
            "(<= 3 i 4)",
        ),
    ] {
        let certificate = certificate(&format!("{declared} {script}"));
        assert!(holds(&certificate), "{script}\n{certificate}");
        assert!(certificate.contains(part), "{script}\n{certificate}");
        assert!(!holds(&certificate.replacen(part, changed, 1)), "{script} with {changed}\n{certificate}");
    }
}

#[test]
fn an_added_bound_refutes_unboundedness() {
    let certificate = certificate("(declare-const x Int) (assert (>= x 0)) (maximize x)");
    assert!(!holds(&certificate.replacen("(push 1)", "(assert (<= x 100)) (push 1)", 1)), "{certificate}");
}

#[test]
fn it_speaks_of_the_stated_objective() {
    let declared: String = "a b c d cost"
        .split(' ')
        .map(|name| format!("(declare-const {name} Int) (assert (<= 1 {name} 9))"))
        .collect();
    let certificate = certificate(&format!("{declared} (assert (= cost (+ a b c d))) (minimize cost)"));
    assert!(holds(&certificate) && certificate.contains("(assert (< cost 4))"), "{certificate}");
    assert!(!holds(&certificate.replacen("(= cost (+ a b c d))", "(<= cost (+ a b c d))", 1)));
}
