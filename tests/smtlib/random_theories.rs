//! Random problems over strings, arrays, datatypes and functions: wherever plain Z3 answers, gomt gives that answer.

use std::time::Duration;

use fastrand::Rng;

use crate::{run, seeds::seeds, z3_script};

const DECLARED: &str = "(declare-datatypes ((C 0) (P 0)) (((red) (green) (blue)) ((none) (pair (num Int) (hue C)) (word (txt String)))))
    (declare-const x Int) (declare-const y Int) (declare-const s String) (declare-const t String) (declare-const c C)
    (declare-const p P) (declare-const q P) (declare-const a (Array Int Int)) (declare-const b (Array Int Int))
    (declare-const u (Array Int Bool)) (declare-const m (Array C P)) (declare-const n (Array Int (Array Int Int)))
    (declare-fun f (Int) Int) (declare-fun g (P) C) (assert (<= (- 3) x 6))";

/// For each sort's letter, its atoms and its forms, in which `$` and a letter stands for a term.
type Grammar = &'static [(char, &'static str, &'static str)];

const STRINGS: Grammar = &[
    (
        'B',
        "(= (str.len s) x)|(< 1 (str.len t))",
        "(= $S $S)|(<= $I $I)|(= $I $I)|(not $B)|(or $B $B)|(str.contains $S $S)|(str.prefixof $S $S)|(str.in_re $S $R)",
    ),
    ('I', "x|y|1|4", "(str.len $S)|(+ $I $I)|(str.indexof $S $S 0)"),
    ('S', "s|t|\"ab\"|\"\"|(txt p)", "(str.++ $S $S)|(str.at $S $I)|(ite $B $S $S)|(str.substr $S 1 $I)"),
    ('R', "(str.to_re \"ab\")|(re.range \"a\" \"c\")", "(re.* $R)|(re.++ $R $R)|(re.union $R $R)"),
];

const STRUCTURES: Grammar = &[
    (
        'B',
        "(< x y)|(select u x)",
        "(= $A $A)|(= $P $P)|(= $C $C)|(= $U $U)|(= $M $M)|(= $N $N)|(<= $I $I)|(= x $I)|(not $B)|(not $B)|(or $B $B)|(select $U $I)|((_ is pair) $P)|(distinct $C $C $C)|(subset $U $U)|(forall ((i Int)) (=> (<= 0 i 2) (<= (select $A i) $I)))",
    ),
    ('I', "x|y|0|1|2", "(select $A $I)|(num $P)|(f $I)|(+ $I 1)|(ite $B $I $I)"),
    (
        'A',
        "a|b",
        "(store $A $I $I)|(store $A $I $I)|((as const (Array Int Int)) $I)|(ite $B $A $A)|(select $N $I)",
    ),
    ('N', "n", "(store $N $I $A)"),
    (
        'U',
        "u|((as const (Array Int Bool)) false)",
        "(store $U $I $B)|(union $U $U)|(complement $U)|(intersection $U $U)",
    ),
    ('M', "m", "(store $M $C $P)"),
    ('C', "c|red|blue", "(hue $P)|(g $P)|(ite $B $C $C)"),
    ('P', "p|q|none", "(pair $I $C)|(select $M $C)|(ite $B $P $P)"),
];

fn term(rng: &mut Rng, grammar: Grammar, sort: char, depth: u32) -> String {
    let (_, atoms, forms) = grammar.iter().find(|entry| entry.0 == sort).unwrap();
    let choices: Vec<&str> =
        if depth == 0 || sort != 'B' && rng.u8(..3) == 0 { atoms } else { forms }.split('|').collect();
    let mut pieces = choices[rng.usize(..choices.len())].split('$');
    let start = pieces.next().unwrap().to_owned();
    pieces.fold(start, |text, piece| {
        text + &term(rng, grammar, piece.chars().next().unwrap(), depth - 1) + &piece[1..]
    })
}

fn agrees_with_z3(grammar: Grammar, cases: u64, extra: &str) {
    let mut answers = Vec::new();
    for seed in seeds(cases) {
        let rng = &mut Rng::with_seed(seed);
        let assertions: String =
            (0..rng.usize(2..6)).map(|_| format!("(assert {})\n", term(rng, grammar, 'B', 3))).collect();
        let script = format!("{DECLARED} {extra}\n{assertions}");
        let plain = |more: &str| {
            z3_script::run_within(&format!("{script} {more} (check-sat)"), Duration::from_secs(2))
                .trim()
                .to_owned()
        };
        let expected = plain("");
        if !expected.ends_with("sat") {
            continue;
        }
        assert_eq!(run(format!("{script} (check-sat)")), expected, "seed {seed}:\n{script}");
        let is_greatest = |value: &i32| plain(&format!("(assert (>= x {value}))")) != "unsat";
        if let Some(best) = (-3..=6)
            .rev()
            .find(is_greatest)
            .filter(|best| expected == "sat" && plain(&format!("(assert (= x {best}))")) == "sat")
        {
            assert_eq!(
                run(format!("{script} (maximize x) (check-sat) (eval (+ x 3))")),
                format!("sat {}", best + 3),
                "seed {seed}:\n{script}"
            );
        }
        answers.push(expected);
    }
    assert!(["sat", "unsat"].iter().all(|answer| answers.iter().any(|own| own == answer)), "{answers:?}");
}

#[test]
fn strings() {
    agrees_with_z3(STRINGS, 25, "");
}

#[test]
fn structures_that_are_taken_apart() {
    agrees_with_z3(STRUCTURES, 40, "");
}

/// A function under an endless quantifier keeps the whole problem as it is.
#[test]
fn structures_that_z3_gets_whole() {
    agrees_with_z3(STRUCTURES, 25, "(declare-fun h (Int) Int) (assert (forall ((k Int)) (>= (h k) 0)))");
}
