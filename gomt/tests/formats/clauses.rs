//! CNF, WCNF and OPB.

use fastrand::Rng;
use gomt::formats::Format::{Cnf, Opb, Wcnf};

use crate::{assert_refused, notes, optimum};

const VARIABLES: i32 = 5;

fn literals(rng: &mut Rng, lengths: std::ops::Range<usize>) -> Vec<i32> {
    (0..rng.usize(lengths)).map(|_| rng.i32(1..=VARIABLES) * if rng.bool() { 1 } else { -1 }).collect()
}

fn is_true(literal: i32, bits: u32) -> bool {
    (bits >> (literal.abs() - 1) & 1 == 1) == (literal > 0)
}

/// The least cost among the assignments that have one.
fn least(cost: impl Fn(u32) -> Option<i128>) -> String {
    (0..1 << VARIABLES).filter_map(cost).min().map_or("infeasible".to_owned(), |cost| cost.to_string())
}

#[test]
fn clauses_agree_with_brute_force() {
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let unit: i128 = if seed % 4 == 0 { 1 << 70 } else { 1 };
        let top = 9 * unit;
        let clause = |_| {
            (
                (rng.i128(0..14) * unit + rng.i128(0..2)).min(top),
                literals(&mut rng, (seed % 5).min(1) as usize..4),
            )
        };
        let clauses: Vec<(i128, Vec<i32>)> = (0..14).map(clause).collect();
        let write = |weight: &dyn Fn(i128) -> String| -> String {
            let words =
                |literals: &[i32]| literals.iter().map(|literal| format!("{literal} ")).collect::<String>();
            clauses.iter().map(|clause| format!("{} {}0\n", weight(clause.0), words(&clause.1))).collect()
        };
        let broken = |bits: u32| {
            clauses
                .iter()
                .filter(move |clause| !clause.1.iter().any(|&literal| is_true(literal, bits)))
                .map(|clause| clause.0)
        };
        let partial = least(|bits| broken(bits).map(|weight| (weight < top).then_some(weight)).sum());
        let (old, plain) = (write(&|weight| weight.to_string()), write(&|_| String::new()));
        assert_eq!(optimum(format!("p wcnf 5 14 {top}\n{old}"), Wcnf), partial);
        assert_eq!(
            optimum(write(&|weight| if weight == top { "h".into() } else { weight.to_string() }), Wcnf),
            partial
        );
        assert_eq!(optimum(format!("p wcnf 5 14\n{old}"), Wcnf), least(|bits| Some(broken(bits).sum())));
        let fewest = least(|bits| Some(broken(bits).count() as i128));
        assert_eq!(optimum(format!("p cnf 5 14\n{plain}"), Wcnf), fewest);
        let decided = optimum(format!("p cnf 5 14\n{}\n%\n0\n", plain.replace(' ', "\n")), Cnf);
        assert_eq!(decided != "infeasible", fewest == "0");
    }
}

#[test]
fn pseudo_boolean_rows_agree_with_brute_force() {
    type Sum = Vec<(i128, Vec<i32>)>;
    for seed in 0..80 {
        let mut rng = Rng::with_seed(seed);
        let unit: i128 = if seed % 4 == 0 { 1 << 70 } else { 1 };
        let mut sum = || -> Sum {
            (0..4).map(|_| (rng.i128(-4..=4) * unit, literals(&mut rng, 1..2 + seed as usize % 2))).collect()
        };
        let (objective, sums) = (sum(), [sum(), sum()]);
        let rows = sums.map(|sum| (sum, [">=", ">=", "<=", "="][rng.usize(..4)], rng.i128(-2..=2) * unit));
        let joint = if seed % 3 == 0 { "*" } else { " " };
        let write = |sum: &Sum| -> String {
            let factor =
                |literal: &i32| format!("{joint}{}x{}", if *literal < 0 { "~" } else { "" }, literal.abs());
            sum.iter()
                .map(|term| format!("{:+}{} ", term.0, term.1.iter().map(factor).collect::<String>()))
                .collect()
        };
        let value = |sum: &Sum, bits: u32| -> i128 {
            sum.iter()
                .filter(|term| term.1.iter().all(|&literal| is_true(literal, bits)))
                .map(|term| term.0)
                .sum()
        };
        let holds = |(sum, relation, limit): &(Sum, &str, i128), bits: u32| match *relation {
            ">=" => value(sum, bits) >= *limit,
            "<=" => value(sum, bits) <= *limit,
            _ => value(sum, bits) == *limit,
        };
        let lines: String =
            rows.iter().map(|(sum, relation, limit)| format!("{}{relation}{limit};\n", write(sum))).collect();
        assert_eq!(
            optimum(format!("* #variable= 5 #constraint= 2\nmin: {};\n{lines}", write(&objective)), Opb),
            least(|bits| rows.iter().all(|row| holds(row, bits)).then(|| value(&objective, bits))),
        );
    }
    assert_eq!(optimum("max: 2 a - b;\n+ 1 b - 1 a >= 0;", Opb), "1");
}

#[test]
fn a_mistake_has_its_line_and_cause() {
    assert!([Wcnf, Opb].into_iter().all(|format| notes("", format).contains("has no")));
    assert!(notes("p cnf 2 3\n1 2 0\n", Cnf).contains("announces 3 clauses, and the file has 1"));
    assert_refused(
        Cnf,
        &[("1 2 0", 1, "`p cnf`"), ("p wcnf 1 1\n1 1 0", 1, "WCNF"), ("p cnf 4000000000 0", 1, "at most")],
    );
    assert_refused(
        Wcnf,
        &[
            ("h 1 0\nh 1 2", 2, "closing 0"),
            ("h 1 0\n-3 1 0", 2, "found `-3`"),
            ("h 1\nh 2 0", 2, "found `h`"),
            ("c\n\n1 -99999999999 0", 3, "at most"),
        ],
    );
    assert_refused(
        Opb,
        &[
            ("+1 x1 >= 1;\n+1 x1 > 1;", 2, "found `>`"),
            ("min: +1 x1;\n+1 x1 >= 1", 2, "`;`"),
            ("soft: 3;", 1, "WBO"),
        ],
    );
}
