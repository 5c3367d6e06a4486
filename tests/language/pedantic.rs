//! What the macros write draws no lint.

#![warn(clippy::pedantic, clippy::nursery, missing_docs, unused_qualifications, unused_results)]

use gomt::prelude::*;

use crate::support::best;

#[derive(Sort, Clone, Copy, Debug, PartialEq, Eq)]
enum Mode {
    Slow,
    Fast,
}

#[derive(Sort, Clone, Debug, PartialEq, Eq)]
struct Task {
    mode: Mode,
    start: u8,
}

fn length(task: &Term<Task>) -> Term<Int> {
    term!(match task.mode {
        Mode::Slow => 3,
        Mode::Fast => 1,
    })
}

gomt! {
    problem Plan(fees: &[i64]) {
        strategy Linear;
        var tasks: [Task; 2];
        var fee[i: usize in 0..2]: i64 = fees[tasks[i].start];
        require "order": tasks[0].start + length(&tasks[0]) <= tasks[1].start;
        minimize cost: i64 = sum(fee);
    }
}

#[test]
fn every_form_is_clean() {
    let cost = best(&Plan::problem(&[1, 5, 2])).cost;
    let problem = gomt! {
        var x: [i64; 2] in 0..=cost;
        var r: Real in 0.0..=1.0;
        for i in 0..2 {
            if i > 0 {
                require "step {i}": implies(x[i - 1] > 0, x[i] != x[i - 1]) && forall(|b: bool| b || r >= 0);
            }
        }
        lex {
            soft { prefer r == 0.5 weight 2; }
            boxed { maximize top: i64 = sum(x[i].pow(2) + (x[i] > 0) as i64 for i in 0..2); }
            optimize r by |a, b| a < b;
            minmax -x[0], if r > 0 { 1 } else { 2 };
        }
    };
    assert_eq!(best(&problem).top, 15);
}
