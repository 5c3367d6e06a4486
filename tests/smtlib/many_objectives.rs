//! A `lex` or a box of many members, which are settled in runs.

use fastrand::Rng;

use crate::{optima, seeds, statistic};

fn declared(count: usize, most: i64) -> String {
    (0..count).map(|i| format!("(declare-const x{i} Int) (assert (<= 0 x{i} {most}))")).collect()
}

#[test]
fn neighbours_that_compete_get_their_optima() {
    const COUNT: usize = 40;
    for seed in seeds::seeds(12) {
        let rng = &mut Rng::with_seed(seed);
        // Each caps the sum of a variable and the next, and 18 binds nothing.
        let caps: Vec<i64> =
            (0..COUNT).map(|_| if rng.u64(..12) < seed % 6 { rng.i64(0..18) } else { 18 }).collect();
        let senses: Vec<bool> = (0..COUNT).map(|_| rng.u8(..4) > 0).collect();
        let mut script = declared(COUNT + 1, 9);
        let (mut alone, mut in_turn) = (Vec::new(), Vec::new());
        for (i, (&cap, &maximizes)) in caps.iter().zip(&senses).enumerate() {
            let sense = if maximizes { "maximize" } else { "minimize" };
            script += &format!("(assert (<= (+ x{i} x{}) {cap})) ({sense} x{i})", i + 1);
            let before = i.checked_sub(1).map_or(9, |last| caps[last]);
            let best = |taken: i64| if maximizes { cap.min(9).min(before - taken) } else { 0 };
            alone.push(best(0));
            in_turn.push(best(in_turn.last().copied().unwrap_or(0)));
        }
        for (priority, expected) in [("box", alone), ("lex", in_turn)] {
            let expected: Vec<_> = expected.iter().map(i64::to_string).collect();
            assert_eq!(
                optima(&format!("(set-option :opt.priority {priority}) {script}")),
                expected,
                "seed {seed}"
            );
        }
    }
}

/// The cores of each sum pass on to the next.
#[test]
fn sums_in_turn_agree_with_brute_force() {
    const COUNT: usize = 9;
    for seed in seeds::seeds(40) {
        let rng = &mut Rng::with_seed(seed);
        let atom = |rng: &mut Rng| (rng.usize(..COUNT), rng.u32(1..3));
        let clashes: Vec<[_; 2]> = (0..14).map(|_| [atom(rng), atom(rng)]).collect();
        let sums: Vec<Vec<_>> =
            (0..3).map(|_| (0..8).map(|_| (atom(rng), rng.u32(1..6))).collect()).collect();
        let mut script = declared(COUNT, 2);
        for [(a, least_a), (b, least_b)] in &clashes {
            script += &format!("(assert (or (< x{a} {least_a}) (< x{b} {least_b})))");
        }
        for sum in &sums {
            let terms = sum.iter().map(|((x, least), price)| format!(" (ite (< x{x} {least}) {price} 0)"));
            script += &format!("(minimize (+{}))", terms.collect::<String>());
        }
        let costs = |point: u32| {
            let misses = |&(x, least): &(usize, u32)| point / 3_u32.pow(x as u32) % 3 < least;
            let cost =
                |sum: &Vec<(_, u32)>| sum.iter().filter(|term| misses(&term.0)).map(|term| term.1).sum();
            clashes.iter().all(|pair| pair.iter().any(misses)).then(|| sums.iter().map(cost).collect())
        };
        let least: Vec<u32> = (0..3_u32.pow(COUNT as u32)).filter_map(costs).min().unwrap();
        assert_eq!(optima(&script), Vec::from_iter(least.iter().map(u32::to_string)), "seed {seed}");
    }
}

#[test]
fn members_that_do_not_compete_share_solutions() {
    let goals = |form: &str| (0..300).map(|i| form.replace('#', &i.to_string())).collect::<String>();
    for (priority, goals) in [("lex", goals("(maximize x#)")), ("box", goals("(minimize x#) (maximize x#)"))]
    {
        let script =
            format!("(set-option :opt.priority {priority}) {} {goals} (check-sat)", declared(300, 99));
        assert!(statistic(&script, "solutions") < 30, "{priority}");
    }
}

#[test]
fn members_that_were_leaped_stay_proved_when_a_later_one_is_stopped() {
    let easy: String = (0..20).map(|i| format!("(minimize x{i})")).collect();
    let endless = "(declare-const y Int) (declare-const z Int) (assert (> y 0)) (assert (> z 0))
        (assert (= (* y y) (+ 1 (* 2 z z)))) (maximize y)";
    let script = format!("(set-option :rlimit 200000) {} {easy} {endless}", declared(20, 9));
    let output = crate::run(format!("{script} (check-sat) (get-objectives)"));
    assert!(
        output.starts_with("unknown") && output.contains("(x0 0)") && output.contains("(x19 0)"),
        "{output}"
    );
}
