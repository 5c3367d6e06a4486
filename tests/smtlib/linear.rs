//! Random linear problems over unbounded reals and integers, with Z3's optimizer as the reference.

use std::collections::BTreeSet;
use std::time::Duration;

use fastrand::Rng;

use crate::{values, z3_script};

fn number(rng: &mut Rng, size: i32) -> String {
    let number = rng.i32(-size..=size);
    if number < 0 { format!("(- {})", -number) } else { number.to_string() }
}

fn sum(rng: &mut Rng, count: usize) -> String {
    let terms = (0..rng.usize(1..=count)).map(|_| format!(" (* {} x{})", number(rng, 3), rng.usize(..count)));
    format!("(+ 0{})", terms.collect::<String>())
}

/// The declarations and assertions, and the term to minimize.
fn problem(rng: &mut Rng) -> (String, String) {
    let (count, integers) = (rng.usize(1..=3), rng.u8(..3));
    let sort = |rng: &mut Rng| if rng.u8(..2) < integers { "Int" } else { "Real" };
    let mut script: String =
        (0..count).map(|place| format!("(declare-const x{place} {})", sort(rng))).collect();
    for _ in 0..rng.usize(2..=3 * count) {
        let atom = |rng: &mut Rng| {
            format!(
                "({} {} {})",
                ["<=", "<=", "<", "<", "="][rng.usize(..5)],
                sum(rng, count),
                number(rng, 6)
            )
        };
        script += &if rng.u8(..3) == 0 {
            format!("(assert (or {} {}))", atom(rng), atom(rng))
        } else {
            format!("(assert {})", atom(rng))
        };
    }
    (script, sum(rng, count))
}

/// `unsat`, or the kind of optimum and its value or limit.
fn verdict(output: &str) -> (&'static str, String) {
    let Some(value) = values(output).pop().filter(|_| output.starts_with("sat")) else {
        return (if output.starts_with("unsat") { "infeasible" } else { "open" }, String::new());
    };
    let limit = value.strip_prefix("(+ ").and_then(|sum| sum.split(" epsilon").next()?.split(" (* ").next());
    match () {
        () if value.contains("oo") => ("unbounded", String::new()),
        () if value.contains("epsilon") => ("unattained", limit.unwrap_or("0").replace(".0", "")),
        () => ("optimal", value.replace(".0", "")),
    }
}

#[test]
fn outcomes_agree_with_z3() {
    let cases = crate::seeds::seeds(300).count();
    let (mut kinds, mut disputes) = (BTreeSet::new(), 0);
    for seed in crate::seeds::seeds(300) {
        let (constraints, goal) = problem(&mut Rng::with_seed(seed));
        let script = format!(
            "{constraints} (minimize {goal}) (check-sat) (get-objectives) (get-info :reason-unknown)"
        );
        let (mut output, mut certificate) = (Vec::new(), String::new());
        let keep = |event: gomt::smtlib::Event<'_>| {
            if let gomt::smtlib::Event::Derived(derivation) = event {
                certificate = derivation.certificate();
            }
        };
        let interpreter = gomt::smtlib::Interpreter::new().time_limit(Duration::from_secs(60));
        interpreter.traced().on_event(keep).run(script.as_bytes(), &mut output).unwrap();
        let output = String::from_utf8(output).unwrap();
        let ours = verdict(&output);
        assert_ne!(ours.0, "open", "{script}\n{output}");
        // Z3's optimizer is sometimes wrong or does not end. Then its plain solver must accept our proof.
        if ours != verdict(&z3_script::run_within(&script, Duration::from_secs(1))) {
            let claims = certificate
                .lines()
                .filter_map(|line| line.strip_prefix("(set-info :status ")?.strip_suffix(')'));
            assert_eq!(
                z3_script::run(&certificate).lines().collect::<Vec<_>>(),
                claims.collect::<Vec<_>>(),
                "{script}"
            );
            disputes += 1;
        }
        kinds.insert(ours.0);
    }
    println!("Z3's optimizer differed on {disputes} of {cases}");
    assert!(disputes <= cases / 10, "{disputes} disputes");
    assert_eq!(Vec::from_iter(kinds), ["infeasible", "optimal", "unattained", "unbounded"]);
}
