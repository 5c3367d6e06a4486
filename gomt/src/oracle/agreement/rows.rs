//! `distinct` of tuples, against brute force.

use fastrand::Rng;

use super::{WORK, holds, seeds};
use crate::limits::Limits;
use crate::oracle::native::Native;
use crate::oracle::{Answer, Query};
use crate::term::{Expr, Ty};

/// Whether each row can take values from its ranges that no earlier row has.
fn can_differ(rows: &[Vec<[i128; 2]>], taken: &mut Vec<Vec<i128>>) -> bool {
    let Some((ranges, rest)) = rows.split_first() else { return true };
    let extend = |starts: Vec<Vec<i128>>, &[low, high]: &[i128; 2]| {
        starts
            .iter()
            .flat_map(|start| (low..=high).map(move |value| [start, &[value][..]].concat()))
            .collect()
    };
    ranges.iter().fold(vec![Vec::new()], extend).into_iter().any(|row| {
        let is_new = !taken.contains(&row);
        taken.push(row);
        let can = is_new && can_differ(rest, taken);
        taken.pop();
        can
    })
}

#[test]
fn distinct_rows_agree_with_brute_force() {
    let (limits, mut verdicts) = (Limits::default(), [0, 0]);
    for seed in seeds(1000) {
        let mut rng = Rng::with_seed(seed);
        let origin = |_| [0, 0, -2, 7, 1 << 39, -(1 << 59), 1 << 62][rng.usize(..7) * rng.usize(..2)];
        let origins: Vec<i128> = (0..2 + seed % 2).map(origin).collect();
        let (mut facts, mut tuples, mut rows) = (Vec::new(), Vec::new(), Vec::new());
        for _ in 0..rng.usize(3..9) {
            let (mut cells, mut ranges) = (Vec::new(), Vec::new());
            for origin in &origins {
                let low = origin + i128::from(rng.u8(..6) == 0);
                let (high, variable) = (low + rng.i128(0..2), Expr::var("x", Ty::Int));
                let cell = match rng.u8(..5) {
                    0 if low == high => Expr::number(low),
                    1 => Expr::number(3).minus(&variable),
                    _ => variable,
                };
                facts.extend([Expr::number(low).le(&cell), cell.le(&Expr::number(high))]);
                cells.push(cell);
                ranges.push([low, high]);
            }
            tuples.push(Expr::tuple(cells));
            rows.push(ranges);
        }
        let pairs = Expr::pairwise(&tuples, |a, b| a.equals(b).not());
        facts.insert(if rng.u8(..8) == 0 { 0 } else { facts.len() }, Expr::distinct(tuples));
        match Native::new(gomt_solver::Params::default()).check(&facts, &Query::new(&[], &limits), WORK) {
            Ok(Answer::Sat(model)) => {
                assert!(holds(&model, &facts) && holds(&model, &[pairs]), "seed {seed}");
                verdicts[0] += 1;
            }
            Ok(Answer::Unsat(_)) => {
                assert!(!can_differ(&rows, &mut Vec::new()), "seed {seed}");
                verdicts[1] += 1;
            }
            Ok(Answer::GaveUp) | Err(_) => {}
        }
    }
    println!("{verdicts:?} had a solution and had none");
    assert!(verdicts.iter().all(|count| *count >= seeds(1000).count() / 10));
}
