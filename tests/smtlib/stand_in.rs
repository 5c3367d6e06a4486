//! What clients of `z3` rely on: its options, and no answer to half a problem.

use crate::{optima, run};

const X: &str = "(declare-const x Int) (assert (<= 0 x 10))";

/// No search refutes it soon, and none finds a solution.
const ENDLESS: &str = "(declare-const a Int) (declare-const b Int) (declare-const c Int)
    (assert (= (+ (* a a a) (* b b b) (* c c c)) 33))";

#[test]
fn a_refused_constraint_leaves_no_answer_until_it_is_taken_back() {
    for refused in ["(assert (f x))", "(assert-soft y)", "(minimize y)", "(include \"a\")", "(asert (< x 3))"]
    {
        for (lift, answer) in [
            ("", "unknown"),
            ("(push) (pop)", "unknown"),
            ("(pop)", "sat"),
            ("(reset)", "sat"),
            ("(reset-assertions)", "sat"),
        ] {
            let output = run(format!("{X} (push) {refused} {lift} (check-sat)"));
            assert!(
                output.starts_with("(error") && output.ends_with(&format!(") {answer}")),
                "{refused} {lift}: {output}"
            );
        }
    }
    assert_eq!(run(format!("{X} (simplify (+ x 1)) (check-sat)")), "unsupported sat");
    assert_eq!(optima(&format!("{X} (assert-not (> x 3)) (maximize x)")), ["3"]);
}

#[test]
fn options_outlast_a_reset() {
    let goals = "(declare-const y Int) (assert (<= 0 y (- 10 x))) (maximize x) (maximize y)";
    assert_eq!(optima(&format!("(set-option :opt.priority box) (reset) {X} {goals}")), ["10", "10"]);
    let output =
        run(format!("(set-option :timeout 50) (reset) {ENDLESS} (check-sat) (get-info :reason-unknown)"));
    assert_eq!(output, "unknown (:reason-unknown \"timeout\")");
}

#[test]
fn a_tactic_limits_the_time() {
    let output = run(format!(
        "{ENDLESS} (check-sat-using (then simplify (try-for smt 50))) (get-info :reason-unknown)"
    ));
    assert_eq!(output, "unknown (:reason-unknown \"timeout\")");
}

#[test]
fn the_standard_options_are_honoured() {
    let output =
        run("(set-option :error-behavior immediate-exit) (get-info :error-behavior) (pop) (check-sat)");
    assert!(
        output.starts_with("(:error-behavior immediate-exit) (error") && !output.contains("sat"),
        "{output}"
    );
    assert!(run("(set-option :opt.priorty box)").contains("unknown option `:opt.priorty`"));
    assert_eq!(run("(set-option :opt.maxsat_engine wmax) (echo \"a\"\"b\")"), "a\"b");
    assert_eq!(run("(set-option :smtlib2_compliant true) (echo \"a\"\"b\")"), "success \"a\"\"b\"");
    let asked =
        "(get-option :regular-output-channel) (get-option :reproducible-resource-limit) (get-option :colour)";
    assert_eq!(run(asked), "\"stdout\" 0 unsupported");
}

#[test]
fn a_resource_limit_stops_a_search() {
    let output = run(format!("(set-option :rlimit 50000) {ENDLESS} (check-sat) (get-info :reason-unknown)"));
    assert_eq!(output, "unknown (:reason-unknown \"max. resource limit exceeded\")");
    assert_eq!(optima(&format!("(set-option :rlimit 50000) {X} (maximize x)")), ["10"]);
}
