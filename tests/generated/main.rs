//! Whole programs that a seed writes, each of which checks `gomt!` against a brute force in plain Rust.
//!
//! ```text
//! cargo test --test generated                        # a quick batch
//! GOMT_SEEDS=0..2000 cargo test --test generated     # a long run
//! GOMT_SEEDS=17 cargo test --test generated          # writes target/tmp/seeds_17_18.rs, and runs it
//! ```

mod expression;
mod objective;
mod program;
#[path = "../support/rustc.rs"]
mod rustc;
mod variable;

use std::ops::Range;
use std::process::Command;

const QUICK_BATCH: Range<u64> = 0..50;
const SEEDS_PER_PROGRAM: u64 = 50;

fn seeds() -> Range<u64> {
    let Ok(text) = std::env::var("GOMT_SEEDS") else { return QUICK_BATCH };
    let number =
        |digits: &str| digits.parse::<u64>().expect("GOMT_SEEDS is a seed, or a range such as 0..2000");
    match text.split_once("..") {
        Some((first, end)) => number(first)..number(end),
        None => number(&text)..number(&text) + 1,
    }
}

#[test]
fn programs_agree_with_brute_force() {
    let seeds = seeds();
    assert!(!seeds.is_empty(), "there is no seed in {seeds:?}");
    for first in seeds.clone().step_by(SEEDS_PER_PROGRAM as usize) {
        let end = seeds.end.min(first + SEEDS_PER_PROGRAM);
        let binary =
            rustc::compile(&format!("seeds_{first}_{end}"), &program::write(first..end), "gomt", |_| {});
        let output = Command::new(&binary).output().unwrap();
        let report = String::from_utf8_lossy(&output.stdout);
        print!("{report}");
        assert!(
            output.status.success(),
            "{}.rs: {}",
            binary.display(),
            String::from_utf8_lossy(&output.stderr)
        );
        assert_eq!(report.lines().count() as u64, end - first);
        std::fs::remove_file(binary).unwrap();
    }
}

#[test]
fn the_quick_batch_spans_the_grammar() {
    let text = program::write(QUICK_BATCH);
    let forms = "minimize |maximize |optimize |minmax |maxmin |soft |lex {|pareto {|boxed {| where |strategy |\
                 pub problem|var named|let shared|match |implies(|sum(|count(|distinct(|TABLE[|GRID[| / | % |\
                 BitVec<8>|: Real|: String|: Colour|: Point|[char in|: f64|: Option<|: Shape|: BTreeSet<|\
                 Tank(limit)|if let |matches!(|ITEMS[|RATES[| within ";
    for form in forms.split('|') {
        assert!(text.contains(form), "no program has `{form}`");
    }
}

#[test]
fn a_seed_always_gives_the_same_program() {
    assert_eq!(program::write(7..9), program::write(7..9));
    assert_ne!(program::write(7..8).replace('7', "8"), program::write(8..9).replace('7', "8"));
}
