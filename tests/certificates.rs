//! Certificates of every outcome and every combinator, checked by solvers that know nothing of gomt.
//!
//! Z3 always checks them. cvc5 does too when `GOMT_CVC5_PATH` names the DIR of `pip install --target DIR cvc5`.

#[path = "support/z3_script.rs"]
mod z3_script;

use std::io::Write;
use std::ops::ControlFlow;
use std::process::{Command, Stdio};

use gomt::Values;
use gomt::prelude::*;

fn cvc5(script: &str) -> Option<String> {
    let mut child = Command::new("python3")
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/support/check_cvc5.py"))
        .env("PYTHONPATH", std::env::var_os("GOMT_CVC5_PATH")?)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(script.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success(), "cvc5 cannot read this:\n{script}");
    String::from_utf8(output.stdout).ok()
}

/// The answers that the certificate promises, and those of each solver, which is not told the promises.
fn answers(certificate: &str) -> (String, Vec<String>) {
    let status = |line: &str| Some(line.strip_prefix("(set-info :status ")?.replace(')', "\n"));
    let script: Vec<&str> = certificate.lines().filter(|line| status(line).is_none()).collect();
    let script = script.join("\n");
    let z3 = z3_script::run(&script);
    (certificate.lines().filter_map(status).collect(), [z3].into_iter().chain(cvc5(&script)).collect())
}

fn check(certificate: &str) {
    let (promised, given) = answers(certificate);
    assert!(promised.contains("unsat"), "nothing is proved by\n{certificate}");
    for (answers, solver) in given.iter().zip(["Z3", "cvc5"]) {
        assert_eq!(*answers, promised, "{solver} on\n{certificate}");
    }
}

/// `kind` is how the outcome begins when printed.
fn check_outcome<V: Values>(problem: &Problem<V>, kind: &str) {
    let (outcome, derivation) = problem.search().solve_traced().unwrap();
    assert!(outcome.to_string().starts_with(kind), "{outcome}");
    check(&derivation.certificate());
}

macro_rules! outcomes {
    ($($name:ident { $($model:tt)* } => $kind:literal;)*) => {$(
        #[test]
        fn $name() {
            check_outcome(&gomt! { $($model)* }, $kind);
        }
    )*};
}

macro_rules! fronts {
    ($($name:ident { $($model:tt)* } => $count:literal;)*) => {$(
        #[test]
        fn $name() {
            let (points, derivation) = gomt! { $($model)* }.search().front_traced().unwrap();
            assert_eq!(points.len(), $count);
            check(&derivation.certificate());
        }
    )*};
}

#[derive(Sort, Clone, Debug, PartialEq)]
pub enum Disk {
    Absent,
    Solid(i8, Option<bool>),
}

gomt! {
    pub problem Bay() {
        var disk: Disk;
        minimize size: i8 = if let Disk::Solid(size, None) = disk { size } else { 0 };
    }
}

outcomes! {
    tolerances_in_a_lex {
        var x, y, z: i64 in 1..=9;
        lex { minimize z; minimize x within 3; maximize x + y within 20 percent; minimize y; }
    } => "optimal";
    no_optimum_after_a_tolerance {
        var x, y: Real;
        require x >= 0 && y < x;
        lex { minimize x within 3; maximize y; }
    } => "unattained";
    integers { var x, y: i64 in 0..=10; require x + 2 * y <= 14 && x % 3 == 1; maximize 3 * x + 4 * y; } => "optimal";
    mixed_numbers { var n: Int; var x: Real; require 3 * x <= n && n < 5; maximize x - n / 4; } => "optimal";
    an_irrational { var x: Real; require x * x == 2; maximize x; } => "optimal";
    bits { var v: SignedBitVec<6>; var u: BitVec<4>; require v.to_int() < u.count_ones(); maximize v; } => "optimal";
    floats { var x: Float32; require x > 1.0; minimize x; } => "optimal";
    strings { var s: String in 'a'..='z'; require s.len() == 2 && s.contains("a"); maximize s; } => "optimal";
    quantifiers { var x: Real; require forall(|y: Real| implies(y < 3, y < x)); minimize x; } => "optimal";
    names_that_solvers_reserve { var abs, exp, div, select: i64 in 0..=3; minimize abs + exp + div + select; } => "optimal";
    an_option { var x: Option<i64> in -3..=3; require x != Some(3); maximize x; } => "optimal";
    a_set { var s: std::collections::BTreeSet<u8> in 0..3; require !s.contains(&1); maximize s.len(); } => "optimal";
    parts_with_variants { var a, b: Bay(); require a.disk != b.disk; lex { maximize a.disk; maximize b.size; } } => "optimal";
    no_objective { var x: i64 in 0..=3; require x > 2; } => "optimal";
    soft { var x: i64 in 0..=9; soft { prefer x > 5 weight 0.5; prefer x < 3 weight -2; prefer x == 4 weight x; } } => "optimal";
    minmax { var x: i64 in 0..=9; lex { minmax x, 9 - x; maxmin x, 2 * x - 3; } } => "optimal";
    minmax_by { var x: i64 in -4..=4; minmax x, x + 3 by |a, b| a.abs() < b.abs(); } => "optimal";
    boxed { var x: i64 in 0..=20; boxed { minimize x where x > 11; maximize x where x < 7; } } => "optimal";
    a_nested_box { var x: i64 in 0..=9; lex { minimize x; boxed { maximize x; minimize x where x > 6; } } } => "optimal";
    infeasible { var x: Int; require x > 3; require 2 * x < 8; minimize x; } => "infeasible";
    an_infeasible_member { var x: i64 in 0..=9; boxed { minimize x; maximize x where x > 9; } } => "infeasible";
    unbounded { var n: Int; var x: Real; require 3 * x < n || n == 2; maximize x; } => "unbounded";
    unbounded_on_a_curve { var x, y: Real; require y >= x * x; maximize y; } => "unbounded";
    an_unbounded_member { var a, b, c: Int; require a <= 4 && c <= b; lex { maximize a; maximize b; minimize c; } } => "unbounded";
    unbounded_under_every_optimum {
        var a: i64 in -2..=2;
        var b: Int;
        lex { optimize a by |p, q| p.abs() > q.abs(); maximize b; }
    } => "unbounded";
    unattained { var x, y: Real; require x + y < 4 && x - y < 1; maximize x; } => "unattained";
    an_unattained_member { var x, y: Real; require x >= 1 && y > x; lex { minimize x; minimize y; } } => "unattained";
    no_greatest_string { var s: String in 'a'..='z'; maximize s; } => "no optimum";
    no_optimum_by { var n: Int; optimize n by |a, b| a > b; } => "no optimum";
    no_pareto_optimum { var x, y: Int; pareto { maximize x; maximize y; } } => "no optimum";
}

fronts! {
    a_front_within_a_tolerance {
        var x, y: i64 in 0..=9;
        lex { minimize x + y within 2; pareto { maximize x; maximize y; } }
    } => 3;
    a_pareto_front { var x, y: i64 in 0..=3; require x + y <= 3; pareto { maximize x; maximize y; } } => 4;
    a_front_by { var x: i64 in -4..=4; optimize x by |a, b| b.abs() < a.abs(); } => 2;
    a_front_of_one { var x: i64 in -4..=4; lex { minimize x.abs(); maximize x; } } => 1;
    a_front_beside_an_endless_chain {
        var x: Int;
        var y: i64 in 0..=2;
        require y == 0 || x <= 5 - y;
        pareto { maximize x; maximize y; }
    } => 2;
    a_front_beside_an_unbounded_member {
        var a: i64 in -2..=2;
        var b: Int;
        require implies(a == 2, b <= 7);
        lex { optimize a by |p, q| p.abs() > q.abs(); maximize b; }
    } => 1;
}

#[test]
fn a_stopped_search_proves_its_bound() {
    let problem = gomt! { var x, y: i64 in 1..=50; require x != y; minimize x + y; };
    let (outcome, derivation) =
        problem.search().on_improve(|_| ControlFlow::Break(())).solve_traced().unwrap();
    assert!(matches!(outcome, Outcome::Stopped { bound: Some(_), .. }));
    assert!(derivation.certificate().starts_with("; PARTIAL: the search stopped early"));
    check(&derivation.certificate());
}

#[test]
fn a_worse_optimum_is_rejected() {
    let problem = gomt! { var x: Int; require 2 * x >= 8641; minimize x; };
    let certificate = problem.search().solve_traced().unwrap().1.certificate();
    check(&certificate);
    // 4322 is a solution too, so only the proof of optimality can fail.
    let (promised, given) = answers(&certificate.replace("4321", "4322"));
    assert_eq!(promised, "sat\nunsat\n");
    assert!(given.iter().all(|answers| answers == "sat\nsat\n"), "{given:?}");
}
