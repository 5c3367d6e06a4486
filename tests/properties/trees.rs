//! Random trees of objectives, under every strategy and in all four ways to solve.

use std::collections::{BTreeSet, HashSet};
use std::mem::{Discriminant, discriminant};

use fastrand::Rng;
use gomt::prelude::*;
use gomt::{Builder, Error, Optima};

use crate::statement::{STRATEGIES, Stated, Variables, choose_strategy, point_of};
use crate::tree::{Case, Extra, Goal, Point, SHAPES, Shape};
use crate::{PATIENCE, for_each_seed};

/// Of a longer list of optima, only this many are asked for.
const MOST_ITEMS: usize = 12;

pub fn check_outcome(outcome: &Outcome<Vec<i64>>, optima: &BTreeSet<(Point, String)>, case: &Case) {
    match outcome {
        Outcome::Optimal(best) => {
            assert!(optima.contains(&point_of(best)), "{best:?} is not in {optima:?} for {case:?}")
        }
        Outcome::Infeasible(_) => assert!(optima.is_empty(), "{case:?} has solutions"),
        other => panic!("{other:?} for {case:?}"),
    }
}

/// Every item is optimal, and `key` tells them apart. If the list ends, every key has been met.
fn check_list<K: Ord>(items: Optima<'_, Vec<i64>>, case: &Case, key: impl Fn(&(Point, String)) -> K) {
    let optima = case.optima();
    let items: Vec<_> = items.take(MOST_ITEMS).collect();
    if optima.is_empty() {
        return assert!(matches!(items[..], [Err(Error::Infeasible { .. })]), "{items:?} for {case:?}");
    }
    let found: Vec<_> = items
        .iter()
        .map(|item| point_of(item.as_ref().unwrap_or_else(|error| panic!("{error} for {case:?}"))))
        .collect();
    assert!(
        found.iter().all(|item| optima.contains(item)),
        "{found:?} is not within {optima:?} for {case:?}"
    );
    let expected = optima.iter().map(&key).collect::<BTreeSet<K>>().len().min(MOST_ITEMS);
    let distinct = found.iter().map(&key).collect::<BTreeSet<K>>().len();
    assert_eq!((found.len(), distinct), (expected, expected), "{found:?} for {case:?}");
}

pub fn check_front(front: Optima<'_, Vec<i64>>, case: &Case) {
    check_list(front, case, |item| item.1.clone());
}

/// `solve()`, and one of the other three ways.
pub fn check(problem: &Stated, case: &Case, rng: &mut Rng) {
    let (threads, checks_itself) = ([1, 1, 2, 8][rng.usize(..4)], rng.u8(..3) == 0);
    let search = || {
        let search = problem.search().threads(threads).time_limit(PATIENCE);
        if checks_itself { search.self_check() } else { search }
    };
    check_outcome(&search().solve().unwrap(), &case.optima(), case);
    match (rng.u8(..3), &case.goal.shape) {
        (0, Shape::Boxed(members)) => {
            let space: Vec<Point> =
                case.space().into_iter().filter(|point| case.goal.admits(point)).collect();
            let outcomes = search().solve_each().unwrap();
            assert_eq!(outcomes.len(), members.len());
            for (outcome, member) in outcomes.iter().zip(members) {
                check_outcome(outcome, &member.optima(&space, case.extra), case);
            }
        }
        // The reference does not tell a float's two zeros apart, and an assignment does.
        (1, _) if case.extra != Extra::Float => check_list(search().all_optima(), case, Clone::clone),
        _ => check_front(search().front(), case),
    }
}

fn note_shapes(goal: &Goal, met: &mut HashSet<Discriminant<Shape>>) -> usize {
    met.insert(discriminant(&goal.shape));
    goal.members().iter().map(|member| 1 + note_shapes(member, met)).max().unwrap_or(0)
}

#[test]
fn every_strategy_agrees_with_brute_force() {
    let (mut shapes, mut sorts, mut strategies, mut depth) =
        (HashSet::new(), HashSet::new(), HashSet::new(), 0);
    for_each_seed(300, |rng| {
        let (case, strategy) = (Case::random(rng), rng.usize(..STRATEGIES));
        depth = note_shapes(&case.goal, &mut shapes).max(depth);
        sorts.insert(discriminant(&case.extra));
        strategies.insert(strategy);
        let mut model = Builder::new();
        choose_strategy(&mut model, strategy);
        check(&Variables::declare(&mut model, case.extra).state(model, &case), &case, rng);
    });
    assert_eq!((shapes.len(), sorts.len(), strategies.len(), depth), (SHAPES, 6, STRATEGIES, 3));
}
