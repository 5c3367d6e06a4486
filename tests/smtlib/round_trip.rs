//! A problem that is written as SMT-LIB and read back has the same optima.

use std::collections::BTreeSet;

use fastrand::Rng;
use gomt::prelude::*;
use gomt::{Builder, Objective, Preference, Value, Values};

use crate::{run, z3_script};

const HOSTILE: [&str; 16] = [
    "",
    "x",
    "x",
    "x!2",
    "and",
    "let",
    "I",
    "a b",
    "a|b",
    "back\\slash",
    "1st",
    "#x0",
    "größe 🦀",
    ") (assert false) (",
    "line\n(assert false);",
    "\"q\" \\u{41}",
];

struct Terms {
    numbers: Vec<Term<Int>>,
    share: Term<Real>,
    level: Term<SignedBitVec<4>>,
    word: Term<String>,
}

fn name(rng: &mut Rng) -> &'static str {
    HOSTILE[rng.usize(..HOSTILE.len())]
}

fn number(rng: &mut Rng, terms: &Terms) -> Term<Int> {
    let (a, b, k) = (&terms.numbers[rng.usize(..3)], &terms.numbers[rng.usize(..3)], rng.i64(-3..=3));
    [term!(a * k + b), term!(a / b), term!(max(a, b, k)), term!([4, -1, 2][a]), term!(terms.word.len() - a)]
        [rng.usize(..5)]
    .clone()
}

fn condition(rng: &mut Rng, terms: &Terms) -> Term<bool> {
    let (a, b, text) = (number(rng, terms), number(rng, terms), name(rng));
    [term!(a <= b), term!(a != b || terms.level < -2), term!(terms.word != text), term!(terms.share * 3 > a)]
        [rng.usize(..4)]
    .clone()
}

fn objective(rng: &mut Rng, terms: &Terms, depth: u32) -> Objective {
    let mut members =
        || (0..rng.u8(1..=2)).map(|_| objective(rng, terms, depth.saturating_sub(1))).collect::<Vec<_>>();
    let members = if depth > 0 { members() } else { Vec::new() };
    let objective = match rng.u8(if depth > 0 { 0..13 } else { 6..13 }) {
        0..=2 => Objective::lex(members),
        3..=4 => Objective::pareto(members),
        5 => Objective::boxed(members),
        6 => Objective::minimize(number(rng, terms)),
        7 => Objective::maximize(&terms.share + number(rng, terms)),
        8 => Objective::minimize(&terms.level),
        9 => Objective::optimize(number(rng, terms), |a, b| term!(a % 2 == b % 2 && a > b)),
        10 => Objective::minmax_by([number(rng, terms), number(rng, terms)], |a, b| term!(a > b)),
        11 => Objective::maximize(condition(rng, terms)),
        _ => {
            let wish = |_| {
                Preference::new(name(rng), condition(rng, terms))
                    .weight(Real::ratio(rng.i64(-2..=5), rng.i64(1..=3)))
            };
            Objective::soft((0..3).map(wish))
        }
    };
    let objective = objective.named(name(rng));
    if rng.u8(..4) == 0 { objective.subject_to(name(rng), condition(rng, terms)) } else { objective }
}

fn leaves(value: &Value) -> Vec<String> {
    if value.members().is_empty() {
        vec![format!("{value:?}")]
    } else {
        value.members().iter().flat_map(leaves).collect()
    }
}

fn front<V: Values>(problem: &Problem<V>) -> BTreeSet<Result<Vec<String>, bool>> {
    let is_infeasible = |error| matches!(error, gomt::Error::Infeasible { .. });
    problem.front().map(|point| point.map(|point| leaves(point.objective())).map_err(is_infeasible)).collect()
}

#[test]
fn the_front_is_the_same() {
    let mut solved = 0;
    for seed in crate::seeds::seeds(60) {
        let (rng, mut model) = (&mut Rng::with_seed(seed), Builder::new());
        let terms = Terms {
            numbers: (0..3).map(|_| model.var_in::<i64, _>(name(rng), -1..=2)).collect(),
            share: model.var_in::<Real, _>(name(rng), [-0.5, 0.1, 2.0]),
            level: model.var::<SignedBitVec<4>>(name(rng)),
            word: model.var_in::<String, _>(name(rng), [name(rng), name(rng)]),
        };
        (0..rng.u8(..3)).for_each(|_| model.require_as(name(rng), condition(rng, &terms)));
        model.objective(objective(rng, &terms, 2));
        let problem: Problem<()> = model.build(());
        let script = problem.to_smtlib();
        let expected = front(&problem);
        assert_eq!(front(&gomt::smtlib::load(&script).expect(&script)), expected, "seed {seed}\n{script}");
        assert!(!expected.contains(&Err(false)) && !run(&script).contains("(error"), "seed {seed}\n{script}");
        solved += u32::from(!expected.contains(&Err(true)));
    }
    assert!(solved >= 30);
}

#[test]
fn a_model_and_its_script_are_searched_alike() {
    fn work<V: Values>(problem: &Problem<V>) -> (Value, u64, u64) {
        let best = problem.search().threads(1).solve().unwrap().optimum().unwrap();
        (best.objective().clone(), best.stats().oracle_calls, best.stats().solutions)
    }
    let mut rng = Rng::with_seed(1);
    let jobs: Vec<[i64; 3]> = (0..12).map(|_| [rng.i64(2..=6), rng.i64(10..=35), rng.i64(2..=6)]).collect();
    let problem = gomt! {
        var start: [i64; jobs.len()] in 0..=96;
        require no_overlap(start, jobs.iter().map(|job| job[0]));
        minimize sum(fine * max(0, start[j] + hours - due) for (j, [hours, due, fine]) in jobs.iter().enumerate());
    };
    assert_eq!(work(&problem), work(&gomt::smtlib::load(problem.to_smtlib()).unwrap()));
}

#[test]
fn z3_reads_a_flat_problem() {
    let problem = gomt! {
        var chairs, tables: i64 in 0..=10;
        require "timber; \"oak\" |2|": chairs + 2 * tables <= 14;
        lex {
            soft { prefer chairs > 10 weight 0.25; prefer tables >= 3 weight 2; }
            maximize 3 * chairs + 4 * tables;
        }
    };
    assert_eq!(crate::values(&z3_script::run(&problem.to_smtlib())), ["(/ 1.0 4.0)", "36"]);
}

#[test]
fn a_problem_with_bad_data_is_refused_when_it_is_read() {
    let problem = gomt! { var r: Real; require "budget": r <= f64::NAN; };
    let error = gomt::smtlib::load(problem.to_smtlib()).unwrap_err().to_string();
    assert!(error.contains("in `budget`"), "{error}");
}

#[test]
fn global_constraints_are_read_back_whole() {
    let problem = gomt! {
        var x, y: [i64; 3] in 0..=5;
        var r: [Real; 2] in 0..=5;
        var arcs: [[bool; 3]; 3];
        var on: bool;
        require no_overlap([x[0] + 2, x[1].max(y[0]), [5, 0, 2][x[2]]], [2, 1, 1]) && routes(arcs);
        require implies(on, cumulative(r, [1.5, 2.0], [x[0], y[1]], 3));
        require !no_overlap_with_setups(x, y, [[0, 1, 2], [-1, 0, 1], [3, 3, 0]]);
        require no_overlap_2d(x, y, [1, 1, 2], [1, 2, 1]) && circuit(x) && inverse(x, y);
        require automaton(x, 0, [(0, 1, 1), (1, 2, 1), (1, 0, 0), (0, 2, 0)], [0]);
        require forbidden((x[0], on), [(2, true), (1, false)]) && distinct((x[i], y[i]) for i in 0..3);
        maximize r[0] + r[1] + x[0];
    };
    let tags = |script: &str| script.matches("(gomt1.").count();
    let script = problem.to_smtlib();
    let read = gomt::smtlib::load(&script).unwrap();
    assert_eq!((tags(&script), tags(&read.to_smtlib())), (10, 10));
    let best = problem.solve().unwrap().optimum().unwrap();
    assert_eq!(read.solve().unwrap().optimum().unwrap().objective(), best.objective());
    assert_eq!(crate::values(&z3_script::run(&script)), ["11"]);
}

#[test]
fn the_name_of_a_global_constraint_does_not_override_its_body() {
    for (tag, second) in [("circuit", "x"), ("circuit", "true"), ("routes.9", "x"), ("allowed.0", "x")] {
        let script = format!(
            "(declare-const x Int) (assert (let ((gomt1.{tag}!1 true) (a {second})) (<= x 7))) (maximize x)"
        );
        let best = gomt::smtlib::load(script).unwrap().solve().unwrap().optimum().unwrap();
        assert_eq!(best.objective().to_string(), "7");
    }
}
