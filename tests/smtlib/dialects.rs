//! The commands and answers of Z3, OptiMathSAT and the OMT-LIB proposal.

use crate::{one_line, optima, run, run_noting, z3_script};

const XY: &str =
    "(declare-const x Int) (declare-const y Int) (assert (and (<= 0 x 4) (<= 0 y 4) (<= (+ x y) 5)))";

#[test]
fn answers_have_the_form_of_z3s() {
    let real = "(declare-const r Real)";
    for script in [
        format!("{XY} (maximize x) (maximize (+ y 1)) (check-sat) (get-objectives) (get-value (x (- y 3))) (eval (> x y))"),
        format!("{real} (assert (<= (- 3.5) r)) (minimize r) (check-sat) (get-objectives) (get-model)"),
        format!("{real} (assert (<= r 3)) (maximize r) (check-sat) (get-objectives) (get-value (r))"),
        format!("{real} (assert (> r 3)) (minimize r) (check-sat) (get-objectives)"),
        format!("{real} (assert (< r 3)) (maximize r) (check-sat) (get-objectives)"),
        format!("{real} (assert (< r 0)) (maximize r) (check-sat) (get-objectives)"),
        "(declare-const b (_ BitVec 8)) (assert (bvult b #xf0)) (maximize b) (check-sat) (get-objectives) (get-value (b))".to_owned(),
        format!("{XY} (assert-soft (> x 3) :weight 2) (assert-soft (> y 3) :id g) (assert-soft (> y 2) :weight 3) (check-sat) (get-objectives)"),
        format!("{XY} (define-fun z () Int (+ x y)) (maximize z) (check-sat) (get-objectives)"),
        format!("{XY} (push 2) (maximize x) (assert (> y 4)) (check-sat) (pop 2) (minimize x) (check-sat) (get-objectives)"),
        format!("{XY} (maximize x) (reset-assertions) (assert (= x 7)) (check-sat) (get-objectives) (eval x)"),
    ] {
        assert_eq!(run(&script), one_line(&z3_script::run(&script)), "{script}");
    }
}

/// Z3's options are global to a process, so its answers under them are written out here.
#[test]
fn answers_under_options_have_the_form_of_z3s() {
    let boxed = "(set-option :opt.priority box)";
    let script =
        format!("(declare-const r Real) {boxed} (minimize r) (maximize r) (check-sat) (get-objectives)");
    assert_eq!(run(script), "sat (objectives (r (* (- 1) oo)) (r oo) )");
    let script = format!(
        "{XY} {boxed} (maximize x) (maximize y) (check-sat) (eval x) (check-sat) (eval y) (check-sat) (check-sat)"
    );
    assert_eq!(run(script), "sat 4 sat 4 unsat sat");
    let script = "(declare-const r Real) (set-option :pp.decimal true) (assert (= (* 3 r) 2)) (check-sat) (eval r) (eval (* r (- 0.75)))";
    assert_eq!(run(script), "sat 0.6666666666? (- 0.5)");
}

#[test]
fn a_front_gives_each_point_and_then_starts_again() {
    let script = format!(
        "{XY} (maximize x) (maximize y) (set-option :opt.priority pareto) {}",
        "(check-sat) (get-value (x y))".repeat(6)
    );
    let output = run(script);
    let (first, second) = output.split_once("unsat").unwrap();
    assert!((1..=4).all(|x| first.matches(&format!("((x {x}) (y {}))", 5 - x)).count() == 1), "{output}");
    assert!(second.contains("model is not available\") sat"), "{output}");
}

#[test]
fn a_member_of_a_box_has_its_own_model() {
    let script = format!("{XY} (set-option :OPT.PRIORITY \"box\") (maximize x) (minimize x) (check-sat)");
    let asked = "(eval x :model_index 1) (get-value (x) :model_index 0) (load-objective-model (- 1)) (eval x) (get-model 2)";
    let output = run(script + asked);
    assert!(output.starts_with("sat 0 ((x 4)) 0 (error") && output.contains("no objective 2"), "{output}");
}

#[test]
fn optimathsat_is_told_by_its_marks() {
    assert_eq!(optima(&format!("{XY} (maximize x) (maximize y)")), ["4", "1"]);
    let (output, notes) = run_noting(format!(
        "{XY} (maximize x :id first) (maximize y) (check-sat) (check-sat) (get-objectives)"
    ));
    assert_eq!(output, "sat sat (objectives (first 4) (y 4) )");
    assert!(notes[0].contains("the priority is box"), "{notes:?}");
    assert_eq!(
        optima(&format!("{XY} (set-option :config opt.priority=lex) (maximize x) (maximize y)")),
        ["4", "1"]
    );
}

#[test]
fn optimathsat_attributes_constrain_and_name() {
    assert_eq!(
        optima(&format!("{XY} (minimize x :lower 1) (maximize x :upper 3) (maximize (- x) :lower (- 2))")),
        ["1", "3", "0"]
    );
    assert_eq!(
        optima(&format!("{XY} (minimize (- x) :upper (- 3)) (maximize (- y) :upper (- 2))")),
        ["(- 4)", "(- 2)"]
    );
    assert_eq!(optima(&format!("{XY} (maxmin x y) (minmax (- 3 x) y 0.5)")), ["2", "(/ 1.0 2.0)"]);
    assert_eq!(optima(&format!("{XY} (maximize (+ x y) :id total) (assert (< total 3))")), ["2"]);
    assert_eq!(
        optima("(declare-const b (_ BitVec 8)) (minimize b :signed) (maximize b :signed) (maximize b)"),
        ["(- 128)", "127", "255"]
    );
}

#[test]
fn a_group_is_a_term_that_later_constraints_join() {
    let group = "(assert-soft (> x 3) :weight (/ 1 2) :id g) (minimize (+ g I)) (assert-soft (> y 3) :dweight 2 :id g)";
    let script =
        format!("{XY} (assert-soft (= x 4) :weight 1) {group} (check-sat) (get-objectives) (get-value (g))");
    assert_eq!(run(script), "sat (objectives ((+ g I) (/ 3.0 2.0)) ) ((g (/ 1.0 2.0)))");
    // A declared name comes first, so a script for Z3 keeps its meaning.
    assert_eq!(optima(&format!("{XY} (assert-soft (> y 3) :id x) (maximize x)")), ["0", "1"]);
}

#[test]
fn omt_lib_objectives_nest() {
    let script = format!(
        "(set-option :enable-omt true) {XY} (declare-const r Real) (assert (> r 1))
        (define-objective wide OBJECTIVE_MAX x) (define-objective tall OBJECTIVE_MAX y)
        (define-maxsmt-objective wishes) (assert-soft (< x 2) :weight 3 :objective wishes)
        (define-multi-objective both OBJECTIVE_PARETO wide tall) (define-multi-objective all OBJECTIVE_LEX wishes both)
        (define-multi-objective fair OBJECTIVE_MAXMIN wide tall) (define-multi-objective each OBJECTIVE_BOX wide tall)
        (define-objective low OBJECTIVE_MIN r) (define-objective high OBJECTIVE_MAX r)
        (define-objective near OBJECTIVE_BY (x) ((a Int)) ((b Int)) (< (abs (- a 3)) (abs (- b 3))))"
    );
    for (asked, answer) in [
        ("(optimize-sat all) (get-value (wishes wide all))", "optimal ((wishes 0) (wide 1) (all (0 (1 4))))"),
        ("(optimize-sat fair) (get-value (fair))", "optimal ((fair 2))"),
        ("(optimize-sat each) (get-value (wide tall))", "optimal ((wide 4) (tall 4))"),
        ("(optimize-sat wide :assumption (> y 2)) (get-value (wide y))", "optimal ((wide 2) (y 3))"),
        (
            "(optimize-sat low) (get-value (low)) (optimize-sat high)",
            "limit-optimal ((low (+ 1.0 epsilon))) unbounded",
        ),
        ("(optimize-sat near) (eval x) (optimize-sat near :assumption (> x 4))", "optimal 3 unsat"),
        (&"(optimize-sat both)".repeat(5), "optimal optimal optimal optimal unsat"),
    ] {
        assert_eq!(run(format!("{script} {asked}")), answer);
    }
}

#[test]
fn cores_assignments_and_facts_are_given() {
    let script = "(declare-const x Int) (declare-const p Bool) (assert (! (> x 2) :named big)) (assert (! (< x 9) :named small))
        (assert (=> p (< x 1))) (check-sat) (get-assignment) (check-sat-assuming (p)) (get-unsat-core) (get-unsat-assumptions)
        (push) (get-info :assertion-stack-levels) (get-info :name) (get-option :print-success) (apply simplify)";
    assert_eq!(
        run(script),
        "sat ((big true) (small true)) unsat (big p) (p) (:assertion-stack-levels 1) (:name \"gomt\") false unsupported"
    );
}

#[test]
fn a_script_loads_as_a_problem() {
    let problem = gomt::smtlib::load(format!(
        "{XY} (assert-soft (! (> x 4) :named wide)) (maximize y) (check-sat) (assert false)"
    ))
    .unwrap();
    let best = problem.solve().unwrap().optimum().unwrap();
    assert_eq!((best["y"].to_string(), best.violated()), ("4".to_owned(), &["wide".to_owned()][..]));
    assert!(problem.vars().get::<i64>("x").is_some() && problem.vars().get::<bool>("x").is_none());

    let clash = gomt::smtlib::load(
        "(declare-const x Int)\n(assert (> x 1))\n(assert (> x 0))\n(assert (! (< x 2) :named low))",
    );
    let error = clash.unwrap().solve().unwrap().optimum().unwrap_err();
    assert!(error.to_string().ends_with("line 2; low"), "{error}");
    assert_eq!(
        gomt::smtlib::load("\n (assert z)").unwrap_err().to_string(),
        "line 2 column 10: unknown symbol `z`"
    );
}
