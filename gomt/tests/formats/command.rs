//! Each format is answered as its community expects.

use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::{flatzinc, linear};

fn saved(name: &str, text: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    std::fs::write(&path, text).unwrap();
    path
}

fn gomt(flags: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_gomt"));
    command.args(flags.split_whitespace());
    command
}

fn answer(flags: &str, name: &str, text: &str) -> String {
    let output = gomt(flags).arg(saved(name, text)).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// That `pigeons` sit in one hole fewer, as the literals of clauses. Clause learning cannot refute it for many.
fn pigeonhole(pigeons: usize) -> (Vec<String>, Vec<String>) {
    let holes = 1..pigeons;
    let sits = |pigeon: usize, hole: usize| pigeon * pigeons + hole;
    let seats =
        (0..pigeons).map(|pigeon| holes.clone().map(|hole| format!("{} ", sits(pigeon, hole))).collect());
    let pairs = (0..pigeons).flat_map(|a| (0..a).map(move |b| (a, b)));
    let clashes = pairs
        .flat_map(|(a, b)| holes.clone().map(move |hole| format!("-{} -{} ", sits(a, hole), sits(b, hole))));
    (seats.collect(), clashes.collect())
}

#[test]
fn a_linear_program_gets_a_table_or_its_conflict() {
    let table = "optimal\n(objective)  -23/2\nn            3\nx            3/2\n";
    assert_eq!(answer("", "table.mps", linear::MPS), table);
    assert_eq!(answer("--format lp", "table.txt", linear::LP), table);
    let infeasible = linear::LP.replace("n <= 9", "n >= 4");
    assert!(answer("", "none.lp", &infeasible).ends_with("cannot all hold:\n  - n\n  - x\n  - room\n"));
    let object: Value = serde_json::from_str(&answer("--json", "none.lp", &infeasible)).unwrap();
    assert_eq!((&object["status"], &object["conflict"]), (&json!("infeasible"), &json!(["n", "x", "room"])));
}

#[test]
fn json_has_one_form() {
    let script = "(declare-const x Int) (assert (<= x 4)) (maximize x) (check-sat)";
    let expected = answer("--json", "one.smt2", script);
    assert_eq!(answer("--json", "one.lp", "max x: x\nst\n x <= 4\nend"), expected);
    assert_eq!(answer("--json", "one.fzn", "var 0..4: x :: output_var; solve maximize x;"), expected);

    let output = gomt("--json").arg(saved("bad.opb", "\n+1 x1 ? 1;")).output().unwrap();
    let object: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(
        (output.status.code(), &object["status"], &object["line"]),
        (Some(1), &json!("error"), &json!(2))
    );
}

#[test]
fn clauses_get_the_competitions_lines() {
    assert!(
        answer("", "a.wcnf", "h 1 3 0\n3 -1 0\n2 -3 0\n1 2 0").ends_with("o 2\ns OPTIMUM FOUND\nv 011\n")
    );
    assert_eq!(answer("", "b.wcnf", "h 1 0\nh -1 0"), "s UNSATISFIABLE\n");
    assert_eq!(answer("", "a.cnf", "p cnf 2 2\n-1 0\n1 2 0"), "s SATISFIABLE\nv -1 2 0\n");
    assert_eq!(answer("--time-limit 0", "b.cnf", "p cnf 2 2\n-1 0\n1 2 0"), "s UNKNOWN\n");
    assert!(
        answer("", "a.opb", "min: -3 x1 +1 x2;\n+1 ~x1 +1 x2 >= 1;")
            .ends_with("o -2\ns OPTIMUM FOUND\nv x1 x2\n")
    );
    assert_eq!(answer("", "b.opb", "+1 ~x1 +1 x2 = 2;"), "s SATISFIABLE\nv -x1 x2\n");
}

#[cfg(unix)]
#[test]
fn sigterm_gets_the_best_solution() {
    // Each clause is also met by a variable that costs 1, which hides the cliques from a presolve.
    let (seats, clashes) = pigeonhole(24);
    let clauses = seats.iter().chain(&clashes).enumerate();
    let text: String =
        clauses.map(|(place, clause)| format!("h {clause}{0} 0\n1 -{0} 0\n", 1000 + place)).collect();
    let mut child = gomt("").arg(saved("endless.wcnf", &text)).stdout(Stdio::piped()).spawn().unwrap();
    let (mut output, mut text) = (BufReader::new(child.stdout.take().unwrap()), String::new());
    output.read_line(&mut text).unwrap();
    assert!(
        Command::new("sh").arg("-c").arg(format!("kill -TERM {}", child.id())).status().unwrap().success()
    );
    output.read_to_string(&mut text).unwrap();
    assert!(child.wait().unwrap().success());
    let [values, "s SATISFIABLE", cost, ..] = text.lines().rev().collect::<Vec<_>>()[..] else {
        panic!("{text}")
    };
    assert_eq!(cost, format!("o {}", values["v ".len() + 999..].matches('1').count()));
}

#[test]
fn flatzinc_gets_minizincs_separators() {
    let solution = "x = 5;\ntotal = 7;\nhalf = 2.5;\npicks = {1,3};\nyes = true;
both = array2d(0..0, 1..2, [5, 2]);\n----------\n==========\n";
    assert_eq!(answer("-f -p 2 -r 7 -t 60000", "a.fzn", flatzinc::TEXT), solution);
    assert_eq!(answer("", "a.fzn.json", flatzinc::JSON), solution);
    for flag in ["-a", "-i"] {
        let all = answer(flag, "a.fzn", flatzinc::TEXT);
        assert!(
            all.starts_with("x = 3;") && all.ends_with(solution) && all.matches("total = 7").count() == 1,
            "{all}"
        );
    }
    let statistics = answer("-s", "a.fzn", flatzinc::TEXT);
    assert!(statistics.contains("%%%mzn-stat: objective=7\n") && statistics.ends_with("%%%mzn-stat-end\n"));
    assert_eq!(answer("", "b.fzn", "var 1..0: x; solve satisfy;"), "=====UNSATISFIABLE=====\n");
    assert_eq!(answer("", "b.fzn", "var int: x; solve minimize x;"), "=====UNBOUNDED=====\n");
    assert_eq!(answer("--time-limit 0", "b.fzn", "var 1..2: x; solve satisfy;"), "=====UNKNOWN=====\n");
}

#[test]
fn a_satisfaction_problem_gives_as_many_solutions_as_are_asked_for() {
    let text = "var 1..3: x :: output_var; var bool: hidden; solve satisfy;";
    for (flags, count, is_complete) in
        [("", 1, false), ("-n 2", 2, false), ("-n 9", 3, true), ("-a", 3, true)]
    {
        let found = answer(flags, "all.fzn", text);
        let values: std::collections::BTreeSet<&str> =
            found.lines().filter(|line| line.starts_with("x = ")).collect();
        assert_eq!((values.len(), found.matches("----------").count()), (count, count), "{found}");
        assert_eq!(found.ends_with("==========\n"), is_complete);
    }
    assert_eq!(answer("-a", "all.fzn", "var 1..0: x; solve satisfy;"), "=====UNSATISFIABLE=====\n");
}

#[test]
fn the_minizinc_configuration_names_this_program_and_its_library() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("solvers");
    assert!(gomt("--install-minizinc").arg(&folder).output().unwrap().status.success());
    let configuration: Value =
        serde_json::from_slice(&std::fs::read(folder.join("gomt.msc")).unwrap()).unwrap();
    assert!(Path::new(configuration["executable"].as_str().unwrap()).is_file());
    let count = |folder: PathBuf| std::fs::read_dir(folder).unwrap().count();
    let sources = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/bin/gomt/minizinc");
    assert_eq!(count(folder.join(configuration["mznlib"].as_str().unwrap())), count(sources));
}

#[test]
fn z3s_options_for_limits_bind_other_formats_too() {
    let (seats, clashes) = pigeonhole(9);
    let text: String = seats.iter().chain(&clashes).map(|clause| format!("h {clause}0\n")).collect();
    assert_eq!(answer("rlimit=1", "limited.wcnf", &text), "s UNKNOWN\n");
}
