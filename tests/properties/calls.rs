//! Random sequences of calls on a problem and its clones, each mirrored on plain data.

use gomt::prelude::*;
use gomt::{Builder, Error};

use crate::statement::{STRATEGIES, Stated, Variables, choose_strategy};
use crate::tree::{Case, Condition, Goal};
use crate::trees::{check_front, check_outcome};
use crate::{PATIENCE, for_each_seed};

#[derive(Clone)]
struct Mirrored {
    problem: Stated,
    case: Case,
    /// The label of each of the case's `requires`.
    labels: Vec<u8>,
}

#[test]
fn call_sequences_agree_with_brute_force() {
    for_each_seed(40, |rng| {
        let (case, mut model) = (Case { requires: Vec::new(), ..Case::random(rng) }, Builder::new());
        choose_strategy(&mut model, rng.usize(..STRATEGIES));
        let variables = Variables::declare(&mut model, case.extra);
        let mut copies = vec![Mirrored { problem: variables.state(model, &case), case, labels: Vec::new() }];
        let mut earlier: Vec<Solution<Vec<i64>>> = Vec::new();
        for _ in 0..14 {
            let (chosen, label) = (rng.usize(..copies.len()), rng.u8(..3));
            let Mirrored { problem, case, labels } = &mut copies[chosen];
            let mut search = problem.search().threads(rng.usize(1..=2)).time_limit(PATIENCE);
            if let Some(solution) = rng.choice(&earlier) {
                search = search.start_from(solution);
            }
            if rng.bool() {
                search = search.hint(&variables.x, rng.i64(-2..=2)).hint(&variables.flag, rng.bool());
            }
            match rng.u8(..11) {
                0..3 => {
                    let condition = Condition::random(rng);
                    problem.require_as(label.to_string(), variables.condition(&condition));
                    case.requires.push(condition);
                    labels.push(label);
                }
                3 => {
                    let mut each = labels.iter();
                    case.requires.retain(|_| each.next() != Some(&label));
                    assert_eq!(
                        problem.relax(label.to_string()),
                        labels.extract_if(.., |own| *own == label).count()
                    );
                }
                4 => {
                    case.goal = Goal::random(rng, 2, 3);
                    problem.set_objective(variables.objective(&case.goal));
                }
                5 => copies.push(copies[chosen].clone()),
                6 => {
                    let token = CancelToken::new();
                    token.cancel();
                    let items: Vec<_> = search.cancel_on(&token).front().collect();
                    assert_eq!(items, [Err(Error::Stopped(StopReason::Cancelled))]);
                }
                7 => check_front(search.front(), case),
                _ => {
                    let outcome = search.solve().unwrap();
                    check_outcome(&outcome, &case.optima(), case);
                    earlier.extend(outcome.best().cloned());
                }
            }
        }
    });
}
