//! A conflict has no solution by itself, and has one without any of its labels.

use gomt::Builder;
use gomt::prelude::*;

use crate::for_each_seed;
use crate::statement::Variables;
use crate::tree::{Condition, Extra};

#[test]
fn conflicts_are_minimal() {
    let mut largest = 0;
    for_each_seed(150, |rng| {
        let mut model = Builder::new();
        // Bit-vectors and Booleans have no domain that a conflict could leave out, so brute force stays finite.
        let mut variables = Variables::declare(&mut model, Extra::Bits);
        [variables.x, variables.y] = ["p", "q"].map(|name| model.var::<bool>(name).to_int());
        let space: Vec<_> = (0..32).map(|code| [code % 2, code / 2 % 2, code / 4 % 2, code / 8]).collect();
        let mut stated: Vec<(String, Condition)> = Vec::new();
        while stated.len() < 9 {
            let condition = Condition::random(rng);
            if space.iter().any(|point| condition.at(point)) {
                stated.push((format!("group {}", rng.u8(..7)), condition));
            }
        }
        stated.iter().for_each(|(label, condition)| model.require_as(label, variables.condition(condition)));
        let can_hold = |is_kept: &dyn Fn(&String) -> bool| {
            space
                .iter()
                .any(|point| stated.iter().all(|(label, condition)| !is_kept(label) || condition.at(point)))
        };
        match model.build::<()>(()).solve().unwrap() {
            Outcome::Infeasible(conflict) => {
                let labels = conflict.labels();
                assert!(conflict.is_minimal() && !can_hold(&|label| labels.contains(label)), "{conflict}");
                for dropped in labels {
                    assert!(
                        can_hold(&|label| label != dropped && labels.contains(label)),
                        "{dropped} in {conflict}"
                    );
                }
                largest = labels.len().max(largest);
            }
            other => assert!(matches!(other, Outcome::Optimal(_)) && can_hold(&|_| true), "{other:?}"),
        }
    });
    assert!(largest >= 3);
}
