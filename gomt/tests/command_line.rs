//! The `gomt` program, as people and client libraries use it.

#![cfg(feature = "cli")]

use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use serde_json::{Value, json};

const SHOP: &str =
    "(declare-const x Int) (declare-const r Real) (assert (< (* 3 x) 20)) (assert (= (* 2 r) 7))
    (maximize x) (check-sat) (get-objectives)";

fn spawn(arguments: &[&str]) -> Child {
    let mut command = Command::new(env!("CARGO_BIN_EXE_gomt"));
    command
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

/// The exit status, standard output and standard error.
fn run(arguments: &[&str], input: &str) -> (i32, String, String) {
    let mut child = spawn(arguments);
    let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    let output = child.wait_with_output().unwrap();
    (
        output.status.code().unwrap(),
        String::from_utf8(output.stdout).unwrap(),
        String::from_utf8(output.stderr).unwrap(),
    )
}

fn scratch(name: &str) -> String {
    PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(name).display().to_string()
}

/// A cost of 1 is easy. Ruling out 0 takes refuting many random clauses, for which no method is quick
/// (Chvátal and Szemerédi, "Many Hard Examples for Resolution").
fn endless() -> String {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut script: String = (0..800).map(|place| format!("(declare-const p{place} Bool)")).collect();
    script += "(declare-const lost Bool)";
    for _ in 0..4400 {
        let [a, b, c] = [(); 3].map(|()| format!("(= p{} {})", rng.usize(..800), rng.bool()));
        script += &format!("(assert (or lost {a} {b} {c}))");
    }
    script + "(assert-soft (not lost) :id cost)"
}

#[test]
fn a_client_gets_each_answer_before_it_sends_the_next_command() {
    let mut child = spawn(&["-in", "-smt2"]);
    let (mut input, mut output) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    for (command, answer) in [
        ("(set-option :print-success true)", "success"),
        ("(declare-const x Int)", "success"),
        ("(assert\n  (<= 2 x 9)) ; a comment with a (\n", "success"),
        ("(push 1)", "success"),
        ("(maximize x)", "success"),
        ("(check-sat)", "sat"),
        ("(get-value (x))", "((x 9))"),
        ("(pop 1)", "success"),
        ("(echo \"a ) b\")", "a ) b"),
        ("(minimize x)", "success"),
        ("(check-sat-assuming ((> x 4)))", "sat"),
        ("(eval (* 2 x))", "10"),
        ("(exit)", "success"),
    ] {
        input.write_all(command.as_bytes()).unwrap();
        assert_eq!(output.next().unwrap().unwrap(), answer, "{command}");
    }
    assert!(child.wait().unwrap().success());
}

#[test]
fn every_strategy_and_way_of_input_gives_the_optimum() {
    let file = scratch("shop.smt2");
    std::fs::write(&file, SHOP).unwrap();
    let expected = (0, "sat\n(objectives\n (x 6)\n)\n".to_owned(), String::new());
    for strategy in [
        "auto",
        "linear",
        "binary",
        "multi-directional",
        "hybrid",
        "cutting-plane",
        "core-guided",
        "parallel",
    ] {
        assert_eq!(run(&["--strategy", strategy, "--threads=2", &file], ""), expected, "{strategy}");
    }
    assert_eq!(run(&["-", "-t:60000", "-T:60", "opt.priority=box"], SHOP), expected);
}

#[test]
fn a_limit_gives_the_interval_and_the_best_model() {
    let script = endless() + "(check-sat) (get-objectives) (get-value (lost)) (get-info :reason-unknown)";
    let expected =
        "unknown\n(objectives\n (cost  (interval 0 1))\n)\n((lost true))\n(:reason-unknown \"timeout\")\n";
    for flags in [&["--time-limit", "1.5"][..], &["-t:1500"], &["-T:2"], &["timeout=1500"]] {
        let (status, output, _) = run(&[flags, &["-in"]].concat(), &script);
        assert_eq!((status, output.as_str()), (0, expected), "{flags:?}");
    }
}

#[test]
fn optimize_sat_says_whether_a_stopped_search_has_a_solution() {
    let objective = "(define-objective cost OBJECTIVE_MIN (ite lost 1 0)) (optimize-sat cost)";
    let script = endless().replace("(assert-soft (not lost) :id cost)", objective);
    assert_eq!(run(&["-t:1500", "-in"], &script).1, "non-optimal\n");
    assert_eq!(
        run(&["-t:300", "-in"], &script.replace("(define", "(assert (not lost)) (define")).1,
        "unknown\n"
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_terminal_shows_the_best_value_and_the_bound() {
    let file = scratch("endless.smt2");
    std::fs::write(&file, endless() + "(check-sat)").unwrap();
    let in_terminal = "import pty, sys; pty.spawn(sys.argv[1:])";
    let arguments = ["-c", in_terminal, env!("CARGO_BIN_EXE_gomt"), "-t:2000", &file];
    let output = Command::new("python3").args(arguments).stdin(Stdio::null()).output().unwrap();
    let shown = String::from_utf8(output.stdout).unwrap();
    assert!(shown.contains(" s  best 1  bound 0") && shown.contains("unknown"), "{shown:?}");
}

#[cfg(unix)]
#[test]
fn ctrl_c_keeps_the_best_solution() {
    let mut child = spawn(&["-in"]);
    let (mut input, mut output) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    input
        .write_all((endless() + "(echo \"ready\") (check-sat) (get-value (lost)) (exit)").as_bytes())
        .unwrap();
    assert_eq!(output.next().unwrap().unwrap(), "ready");
    std::thread::sleep(std::time::Duration::from_secs(2));
    assert!(
        Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success()
    );
    assert_eq!(output.map(Result::unwrap).collect::<Vec<_>>(), ["unknown", "((lost true))"]);
    assert!(child.wait().unwrap().success());
}

#[test]
fn json_has_one_object_for_each_result_and_error() {
    let hostile = r#"(declare-const |a"\b| String) (assert (= |a"\b| "</x>""\u{a}"))"#;
    let (status, output, _) = run(
        &["--json", "-"],
        &format!("{hostile}\n{SHOP} (get-model) (assert y) (reset) (assert false) (check-sat)"),
    );
    let objects: Vec<Value> = output.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let optimal = json!({
        "answer": "sat",
        "status": "optimal",
        "objectives": [{"name": "x", "status": "optimal", "value": "6"}],
        "model": {"x": "6", "r": "7/2", "a\"\\b": "</x>\"\n"},
    });
    let error = json!({"status": "error", "error": "unknown symbol `y`", "line": 3, "column": 67});
    let infeasible = json!({"answer": "unsat", "status": "infeasible", "objectives": [], "model": null});
    assert_eq!((status, objects), (1, vec![optimal, error, infeasible]));
}

#[test]
fn a_result_after_a_rejected_assertion_says_so() {
    let (status, output, notes) = run(&["-"], "(declare-const x Int)\n(assert (< x y))\n(check-sat)");
    assert_eq!((status, output.as_str()), (1, "(error \"line 2 column 14: unknown symbol `y`\")\nunknown\n"));
    assert!(notes.contains("rejected at line 2"), "{notes}");
}

#[test]
fn the_trace_and_the_certificate_are_written() {
    let proof = scratch("proof.smt2");
    let (status, _, trace) =
        run(&["--trace", "--certificate", &proof, "-"], &format!("{SHOP} (assert (> x 6)) (check-sat)"));
    assert!(status == 0 && trace.contains("Start") && trace.contains("F-Close"), "{trace}");
    let text = std::fs::read_to_string(&proof).unwrap();
    let claimed: Vec<&str> =
        text.lines().filter_map(|line| line.strip_prefix("(set-info :status ")?.strip_suffix(')')).collect();
    assert_eq!(claimed, ["sat", "unsat", "unsat"]);
    assert_eq!(run(&[&proof], "").1.lines().collect::<Vec<_>>(), claimed);

    let (status, _, error) = run(&["--certificate", &proof, &proof], "");
    assert!(status == 1 && error.contains("written over"), "{error}");
    assert_eq!(std::fs::read_to_string(&proof).unwrap(), text);
}

#[test]
fn bad_arguments_are_named() {
    let huge = scratch("huge.smt2");
    std::fs::File::create(&huge).unwrap().set_len(201_000_000).unwrap();
    for (arguments, cause) in [
        (&[][..], "name a file"),
        (&["a.smt2", "b.smt2"], "only one file"),
        (&["missing.smt2"], "cannot read missing.smt2"),
        (&["."], "it is a folder"),
        (&[&huge], "at most 200 MB"),
        (&["--strategy", "best", "-"], "no strategy `best`; choose among auto, linear"),
        (&["--threads", "0", "-"], "from 1 upward"),
        (&["--time-limit", "-1", "-"], "from 0 upward"),
        (&["opt.priority=first", "-"], "`lex`, `box` or `pareto`"),
        (&["--fast", "-"], "--fast"),
    ] {
        let (status, output, error) = run(arguments, "");
        assert!(status == 1 && output.is_empty() && error.contains(cause), "{arguments:?}: {error}");
    }
    std::fs::remove_file(huge).unwrap();
    assert!(run(&["--help"], "").1.contains("Examples:"));
}

#[test]
fn the_flags_that_clients_give_z3_are_taken() {
    let file = scratch("flags.smt2");
    std::fs::write(&file, "(declare-const x Int) (assert (= x 3)) (check-sat)").unwrap();
    let with_model = "sat\n(\n  (define-fun x () Int\n    3)\n)\n";
    for (flag, expected) in
        [("-nw", "sat\n"), ("-v:0", "sat\n"), ("-model", with_model), ("dump_models=true", with_model)]
    {
        let (status, output, _) = run(&["-smt2", flag, &format!("-file:{file}")], "");
        assert_eq!((status, output.as_str()), (0, expected), "{flag}");
    }
    assert!(run(&["-st", &file], "").1.starts_with("sat\n(:time "));
}

#[test]
fn a_note_is_given_once() {
    let script = "(push) (assert y) (check-sat) (pop) (labels)\n".repeat(2000);
    std::fs::write(scratch("notes.smt2"), script).unwrap();
    let (_, output, notes) = run(&[&scratch("notes.smt2")], "");
    assert_eq!((output.matches("\nunknown\n").count(), notes.lines().count()), (2000, 2), "{notes}");
}

#[test]
fn json_says_why_a_refusal_leaves_no_answer() {
    let (status, output, _) = run(&["--json", "-"], "(include \"rules.smt2\")\n(check-sat)");
    let result: Value = serde_json::from_str(output.lines().last().unwrap()).unwrap();
    assert_eq!((status, &result["answer"]), (1, &json!("unknown")));
    assert!(result["reason"].as_str().unwrap().contains("rejected at line 1"), "{result}");
}

#[test]
fn each_control_has_its_flag() {
    let script = endless() + "(assert-soft false :weight 100 :id cost) (check-sat)";
    for (flags, reason) in [
        (["--effort-limit", "3000000"], "effort limit"),
        (["--memory-limit", "1B"], "memory limit"),
        (["--gap", "0.02"], "within the gap"),
        (["--absolute-gap", "1"], "within the gap"),
    ] {
        let (status, output, _) = run(&[&flags[..], &["--seed", "3", "--json", "-in"]].concat(), &script);
        let object: Value = serde_json::from_str(&output).unwrap();
        assert!(status == 0 && object["reason"].as_str().unwrap().contains(reason), "{output}");
        assert_eq!(run(&[flags[0], "-1", "-in"], "").0, 1);
    }
}

#[test]
fn verbose_shows_the_search_log_on_standard_error_alone() {
    let ((_, plain, silence), (_, output, log)) = (run(&["-in"], SHOP), run(&["--verbose", "-in"], SHOP));
    assert_eq!((plain, silence.as_str()), (output, ""));
    for words in ["problem: 2 variables", "solution 6 (", "proved: optimal", "ticks", "worker"] {
        assert!(log.contains(words), "{log}");
    }
}

#[test]
fn a_solution_is_saved_while_the_search_goes_on() {
    let (path, script) = (scratch("endless.checkpoint"), endless() + "(check-sat)");
    let _ = std::fs::remove_file(&path);
    let mut child = spawn(&["--checkpoint", &path, "-in"]);
    child.stdin.take().unwrap().write_all(script.as_bytes()).unwrap();
    while !std::fs::read_to_string(&path).is_ok_and(|text| text.contains("\nbest ")) {
        assert!(
            child.try_wait().unwrap().is_none()
                || std::fs::read_to_string(&path).unwrap().contains("\nbest ")
        );
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    let (_, output, _) = run(&["--checkpoint", &path, "--time-limit", "0", "--json", "-in"], &script);
    assert_eq!(serde_json::from_str::<Value>(&output).unwrap()["objectives"][0]["value"], "1");
}

#[test]
fn a_search_that_is_killed_at_random_moments_resumes_to_the_optimum() {
    let mut rng = fastrand::Rng::with_seed(5);
    let items: Vec<(usize, usize)> =
        (0..40).map(|_| rng.usize(20..80)).map(|weight| (weight, weight + 10)).collect();
    let mut best = [0; 901];
    for (weight, gain) in &items {
        (*weight..=900).rev().for_each(|room| best[room] = best[room].max(best[room - weight] + gain));
    }
    let sum = |part: fn(&(usize, usize)) -> usize| -> String {
        items.iter().enumerate().map(|(place, item)| format!(" (ite p{place} {} 0)", part(item))).collect()
    };
    let declarations: String =
        (0..items.len()).map(|place| format!("(declare-const p{place} Bool)")).collect();
    let (weights, gains) = (sum(|item| item.0), sum(|item| item.1));
    let script = format!("{declarations} (assert (<= (+{weights}) 900)) (maximize (+{gains})) (check-sat)");
    let path = scratch("killed.checkpoint");
    let _ = std::fs::remove_file(&path);
    for _ in 0..12 {
        let mut child = spawn(&["--checkpoint", &path, "--strategy", "linear", "-in"]);
        child.stdin.take().unwrap().write_all(script.as_bytes()).unwrap();
        std::thread::sleep(std::time::Duration::from_millis(1 << rng.u32(1..10)));
        child.kill().unwrap();
        let output = child.wait_with_output().unwrap().stdout;
        assert!(!String::from_utf8(output).unwrap().contains("error"));
    }
    let (_, output, _) = run(&["--checkpoint", &path, "--json", "-in"], &script);
    let object: Value = serde_json::from_str(&output).unwrap();
    assert_eq!(
        (&object["status"], &object["objectives"][0]["value"]),
        (&json!("optimal"), &json!(best[900].to_string()))
    );
}

#[test]
fn pigeons_that_are_all_alike_are_soon_shown_not_to_fit() {
    let mut script = String::new();
    for pigeon in 0..17 {
        for hole in 0..16 {
            script += &format!("(declare-const p{pigeon}_{hole} Bool)");
            script.extend(
                (0..pigeon).map(|other| format!("(assert (not (and p{pigeon}_{hole} p{other}_{hole})))")),
            );
        }
        let seats: String = (0..16).map(|hole| format!(" p{pigeon}_{hole}")).collect();
        script += &format!("(assert (or{seats}))");
    }
    assert_eq!(run(&["--effort-limit", "200000000", "-in"], &(script + "(check-sat)")).1, "unsat\n");
}
