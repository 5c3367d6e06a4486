//! Scripts of many checks, each of which builds on the last.

use std::fmt::Write;

use fastrand::Rng;

use crate::{one_line, run, seeds, statistic, z3_script};

/// A sort, and a template for an atom over `A`, `B` and `C` with the number `N`.
const THEORIES: [(&str, &[&str]); 4] = [
    (
        "Int",
        &["(< A B)", "(= (+ A N) B)", "(<= (- N) A N)", "(distinct A B C)", "(> (+ A (* 2 B)) (mod C 3))"],
    ),
    ("Real", &["(< A B)", "(= (+ A N) (* 3 B))", "(>= (+ A B) (- C N))", "(< (ite (< A N) B C) 1)"]),
    (
        "(_ BitVec 4)",
        &["(bvult A B)", "(= (bvmul A B) (_ bvN 4))", "(= (bvxor A B) C)", "(bvugt A (_ bvN 4))"],
    ),
    ("Bool", &["A", "(xor A B)", "(or A B C)", "(= A (and B C))"]),
];

fn literal(rng: &mut Rng, atoms: &[&str], variables: usize) -> String {
    let mut atom = atoms[rng.usize(..atoms.len())].replace('N', &rng.u8(..6).to_string());
    for letter in ['A', 'B', 'C'] {
        atom = atom.replace(letter, &format!("v{}", rng.usize(variables.saturating_sub(4)..variables)));
    }
    if rng.u8(..4) == 0 { format!("(not {atom})") } else { atom }
}

#[test]
fn each_answer_is_z3s_and_each_model_fits() {
    let mut counts = [0, 0];
    for seed in seeds::seeds(40) {
        let rng = &mut Rng::with_seed(seed);
        let (sort, atoms) = THEORIES[seed as usize % THEORIES.len()];
        // The number of variables and the assertions, at each level.
        let mut levels = vec![(0, String::new())];
        let mut commands = Vec::new();
        for _ in 0..120 {
            let (variables, asserted) = levels.last().unwrap().clone();
            let command = match rng.u8(..12) {
                choice if choice < 2 || variables < 3 => {
                    levels.last_mut().unwrap().0 += 1;
                    format!("(declare-const v{variables} {sort})")
                }
                2 => {
                    levels.push((variables, asserted));
                    "(push)".to_owned()
                }
                3 if levels.len() > 1 => {
                    levels.pop();
                    "(pop)".to_owned()
                }
                3..=6 => {
                    let literals: Vec<_> =
                        (0..rng.u8(1..4)).map(|_| literal(rng, atoms, variables)).collect();
                    let clause = format!("(or false {})", literals.join(" "));
                    levels.last_mut().unwrap().1 += &clause;
                    format!("(assert {clause})")
                }
                choice => {
                    let assumed = if choice < 9 { literal(rng, atoms, variables) } else { String::new() };
                    let check = format!("(check-sat-assuming ({assumed}))");
                    commands.push((check, Some(format!("(eval (and true {asserted} {assumed}))"))));
                    continue;
                }
            };
            commands.push((command, None));
        }
        let plain: String = commands.iter().map(|command| &*command.0).collect();
        let answers = z3_script::run(&plain);
        let (mut answers, mut script, mut expected) = (answers.lines(), String::new(), String::new());
        for (command, query) in commands {
            script += &command;
            let Some(query) = query else { continue };
            let answer = answers.next().unwrap();
            counts[usize::from(answer == "sat")] += 1;
            writeln!(expected, "{answer}").unwrap();
            if answer == "sat" {
                (script, expected) = (script + &query, expected + "true\n");
            }
        }
        assert_eq!(run(&script), one_line(&expected), "seed {seed}: {script}");
    }
    assert!(counts.iter().all(|&count| count > 0), "{counts:?}");
}

#[test]
fn a_check_does_not_solve_the_old_assertions_again() {
    let ticks = |length: usize| {
        let link = |i| format!("(declare-const x{} Int) (assert (< x{i} x{})) (check-sat)", i + 1, i + 1);
        let links: String = (0..length).map(link).collect();
        statistic(&format!("(declare-const x0 Int) (assert (= x0 0)) {links}"), "ticks")
    };
    assert!(ticks(300) <= 2 * ticks(30));
}

#[test]
fn a_refutation_is_not_found_twice() {
    let mut script = "(declare-const crowded Bool) (declare-const other Bool)".to_owned();
    for pigeon in 0..7 {
        let holes: Vec<_> = (0..6).map(|hole| format!("p{pigeon}_{hole}")).collect();
        for (hole, name) in holes.iter().enumerate() {
            write!(script, "(declare-const {name} Bool)").unwrap();
            (0..pigeon)
                .for_each(|rival| write!(script, "(assert (not (and {name} p{rival}_{hole})))").unwrap());
        }
        write!(script, "(assert (=> crowded (or {})))", holes.join(" ")).unwrap();
    }
    let conflicts = |count| {
        statistic(&(script.clone() + &"(check-sat-assuming (crowded other))".repeat(count)), "conflicts")
    };
    assert!(10 * conflicts(4) < conflicts(1), "{} and {}", conflicts(4), conflicts(1));
}

#[test]
fn a_later_check_has_its_core() {
    let script =
        "(declare-const x Int) (assert (! (> x 0) :named a)) (assert (! (< x 9) :named b)) (check-sat)
        (assert (! (> x 9) :named c)) (check-sat) (get-unsat-core)";
    assert_eq!(run(script), "sat unsat (b c)");
}
