//! Files as people save them, mistakes, and limits.

use crate::{optima, run};

const SCRIPT: &str = "; größe\n(declare-const |größe (m)| Int)\n(assert\t(< |größe (m)| 4)) ; note\n(maximize |größe (m)|)\n(check-sat)\n(get-objectives)\n";

#[test]
fn the_way_a_file_is_saved_changes_nothing() {
    let latin = [b"; gr\xF6\xDFe \xFF\n", SCRIPT.as_bytes()].concat();
    let texts = [
        format!("\u{feff}{SCRIPT}"),
        SCRIPT.replace('\n', "\r\n"),
        SCRIPT.replace('\n', "\r"),
        SCRIPT.trim_end().to_owned(),
    ];
    for variant in texts.map(String::into_bytes).into_iter().chain([latin]) {
        assert_eq!(run(variant), "sat (objectives (|größe (m)| 3) )");
    }
    assert_eq!(run(""), "");
    assert!(run(b"\xFF\xFE(\0c\0").contains("UTF-16"));
}

#[test]
fn a_cut_file_is_an_error_wherever_it_is_cut() {
    let command = "(assert (let ((y \"a\")) (= |s| y)))";
    for length in 1..command.len() {
        let output = run(format!("(declare-const s String)\n{}", &command[..length]));
        assert!(output.starts_with("(error \"line 2 column "), "{length}: {output}");
    }
}

#[test]
fn a_mistake_has_its_place_and_cause_and_changes_nothing() {
    for (command, column, cause) in [
        ("(assert (< x yy))", 14, "unknown symbol `yy`"),
        ("(assert (< x \"a\"))", 9, "String"),
        ("(assert #x0f)", 9, "expected a term of sort Bool"),
        ("(assert (! (< x 0) :named n) x)", 30, "expected `)`"),
        ("(declare-const x Real)", 16, "`x` is already declared"),
        ("(declare-const z Integer)", 18, "unknown sort `Integer`"),
        ("(declare-datatypes ((T 0)) (((c (f T)))))", 20, "no finite value"),
        ("(define-fun-rec n ((k Int)) Int (n j))", 36, "unknown symbol `j`"),
        ("(minimize x :speed 3)", 13, "`:id`"),
        ("(maximize re.all)", 11, "has no order"),
        ("(pop 1)", 6, "cannot pop 1"),
        ("(set-option :opt.priority BOX)", 13, "`lex`, `box` or `pareto`"),
        ("(set-option :priority box)", 13, "unknown option"),
        ("(get-model)", 1, "model is not available"),
        ("(optimize-sat best)", 15, "unknown objective `best`"),
        (")", 1, "expected `(`"),
        ("check-sat", 1, "expected `(`"),
    ] {
        let output = run(format!(
            "(declare-const x Int) (assert (<= 0 x 3))\n{command} (declare-const n Int) (maximize x) (check-sat) (eval x)"
        ));
        assert!(
            output.starts_with(&format!("(error \"line 2 column {column}: ")) && output.contains(cause),
            "{command}: {output}"
        );
        if ["(assert", "(minimize", "(maximize"].iter().any(|kind| command.starts_with(kind)) {
            assert!(
                output.contains("\") unknown (error") && output.matches("(error").count() == 2,
                "{output}"
            );
            continue;
        }
        assert!(
            output.ends_with("\") sat 3") && output.matches("(error").count() == 1,
            "{command}: {output}"
        );
    }
}

#[test]
fn deep_nesting_fits_a_small_stack() {
    const DEPTH: usize = 100_000;
    let nested = |open: &str, inner: &str| format!("{}{inner}{}", open.repeat(DEPTH), ")".repeat(DEPTH));
    let declared = "(declare-const x Int) (declare-const p Bool) (maximize x)";
    let formulas = [
        format!("(<= {} {DEPTH})", nested("(+ 1 ", "x")),
        nested("(and p ", "(<= x 0)"),
        nested("(let ((x (- x))) ", "(<= x 0)"),
        format!("(and (<= x 5) (not p) (<= {} 0))", nested("(ite p 1 ", "x")),
    ];
    let check = move || {
        formulas
            .iter()
            .for_each(|formula| assert_eq!(optima(&format!("{declared} (assert {formula})")), ["0"]))
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(check).unwrap().join().unwrap();
}

#[test]
fn input_past_a_limit_is_refused() {
    for (script, cause) in [
        (format!("(assert {}", "(not ".repeat(1_000_001)), "nested at most 1000000 deep"),
        ("(declare-const b (_ BitVec 65537))".to_owned(), "1 to 65536 bits"),
        ("(assert (= ((_ repeat 4000000000) #b1) #b1))".to_owned(), "1 to 65536 bits"),
        (format!("(assert (> {} 0))", "9".repeat(100_001)), "at most 100000 digits"),
        (
            format!("(declare-const a {}Int{})", "(Array Int ".repeat(70), ")".repeat(70)),
            "nested at most 64 deep",
        ),
    ] {
        let output = run(script);
        assert!(output.contains(cause), "{output}");
    }
}

#[test]
fn each_kind_of_line_end_counts_once() {
    for end in ["\n", "\r\n", "\r"] {
        let output = run(["; note", "(declare-const x", "Int)", "", " (assert y)"].join(end));
        assert!(output.starts_with("(error \"line 5 column 10:"), "{end:?}: {output}");
    }
}

#[test]
fn loading_ends_at_exit() {
    let problem =
        gomt::smtlib::load("(declare-const x Int) (assert (< x 3)) (maximize x) (exit) (assert false) )");
    assert_eq!(problem.unwrap().solve().unwrap().optimum().unwrap().objective().to_string(), "2");
}
