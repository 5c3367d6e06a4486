//! Seeded programs against a plain branch and bound over certified exact solves, and the checker of cuts.

use std::sync::Arc;

use fastrand::Rng;

use super::cuts::{Family, separate};
use super::domain::Domain;
use super::implications::Implications;
use super::relaxation::Relaxation;
use super::rounded::Rounded;
use super::{BranchAndCut, Status};
use crate::lp::tests::{Numbers, certified, seeds, sides_around};
use crate::lp::{self, Column, Exact, Program, Row};
use crate::{Budget, Rational};

#[derive(Clone, Debug, PartialEq)]
enum Answer {
    Infeasible,
    Unbounded,
    Optimal(Rational),
}

/// None if the tree grows too large, as it may over unbounded integers.
fn reference(program: &Program) -> Option<Answer> {
    let mut relaxed = program.clone();
    relaxed.columns.iter_mut().for_each(|column| column.is_integer = false);
    let (mut open, mut best) = (vec![relaxed.columns.clone()], None);
    for _ in 0..1500 {
        let Some(columns) = open.pop() else { return Some(best.map_or(Answer::Infeasible, Answer::Optimal)) };
        relaxed.columns = columns;
        let values = match certified(&relaxed) {
            Exact::Infeasible { .. } => continue,
            Exact::Optimal { values, .. } => values,
            Exact::Unbounded { .. } => {
                let mut free = program.clone();
                free.columns.iter_mut().for_each(|column| column.cost = Rational::ZERO);
                return Some(if reference(&free)? == Answer::Infeasible {
                    Answer::Infeasible
                } else {
                    Answer::Unbounded
                });
            }
        };
        let cost = program.cost(&values);
        if best.as_ref().is_some_and(|best| *best <= cost) {
            continue;
        }
        match (0..values.len())
            .find(|&index| program.columns[index].is_integer && !values[index].is_integer())
        {
            None => best = Some(cost),
            Some(index) => {
                let (mut down, mut up) = (relaxed.columns.clone(), relaxed.columns.clone());
                (down[index].upper, up[index].lower) =
                    (Some(values[index].floor()), Some(values[index].ceil()));
                open.extend(if values[index].is_negative() { [down, up] } else { [up, down] });
            }
        }
    }
    None
}

/// Binaries, general integers, and flows that binaries switch on, in rows around a point that mostly fits.
fn random_program(rng: &mut Rng, numbers: Numbers, size: usize) -> Program {
    let (mut program, mut point) = (Program::default(), Vec::new());
    let whole = |value: i64| Some(Rational::from(value));
    let kinds = [0..3, 0..10, 0..10, 5..8, 2..10][rng.usize(0..5)].clone();
    for _ in 0..rng.usize(2..=size) {
        let cost = if rng.u32(0..6) == 0 { Rational::ZERO } else { numbers.draw(rng) };
        let (value, (lower, upper), is_integer) = match rng.u32(kinds.clone()) {
            0..4 => (rng.i64(0..=1).into(), (whole(0), whole(1)), true),
            4 => {
                let value = rng.i64(-3..=3);
                let mut end = |sign: i64| whole(value + sign * rng.i64(0..5)).filter(|_| rng.u32(0..8) > 0);
                (value.into(), (end(-1), end(1)), true)
            }
            5..8 => {
                let (capacity, is_open) = (numbers.draw(rng).abs() + Rational::ONE, rng.i64(0..=1));
                let cost = numbers.draw(rng).abs();
                program.columns.push(Column { cost, lower: whole(0), upper: whole(1), is_integer: true });
                point.push(is_open.into());
                let terms = vec![(point.len() - 1, -&capacity), (point.len(), Rational::ONE)];
                program.rows.push(Row { terms, lower: None, upper: whole(0) });
                (capacity * Rational::ratio(is_open * rng.i64(0..=4), 4), (whole(0), None), false)
            }
            _ => {
                let value = numbers.draw(rng);
                (value.clone(), sides_around(&value, numbers, rng), false)
            }
        };
        point.push(value);
        program.columns.push(Column { cost, lower, upper, is_integer });
    }
    for _ in 0..rng.usize(1..=size) {
        let is_unit = rng.u32(0..3) == 0;
        let length = rng.usize(2..=point.len().min(if is_unit { 4 } else { 8 }));
        let term = |_| (rng.usize(0..point.len()), if is_unit { Rational::ONE } else { numbers.draw(rng) });
        let mut row = Row { terms: (0..length).map(term).collect(), ..Row::default() };
        (row.lower, row.upper) = sides_around(&row.activity(&point), numbers, rng);
        program.rows.push(row);
    }
    program
}

/// Runs in small slices, and checks each incumbent and bound on the way. None if the search gives up.
fn solve(mut search: BranchAndCut, program: &Program, expected: &Answer, seed: u64) -> Option<Answer> {
    for _ in 0..20_000 {
        let status = search.run(&mut Budget::new(3000, &|| false));
        assert!(search.incumbent().is_none_or(|values| program.is_solution(values)), "seed {seed}");
        match (search.bound(), expected) {
            (Some(bound), Answer::Optimal(best)) => assert!(bound <= *best, "seed {seed}"),
            (bound, Answer::Unbounded) => assert_eq!(bound, None, "seed {seed}"),
            _ => {}
        }
        let cost = search.incumbent().map(|values| program.cost(values));
        match status {
            Status::Paused | Status::Improved => {}
            Status::Exhausted => return Some(cost.map_or(Answer::Infeasible, Answer::Optimal)),
            Status::Unbounded => return Some(Answer::Unbounded),
            Status::Idle | Status::Failed => break,
        }
    }
    None
}

#[test]
fn answers_agree_with_plain_branch_and_bound() {
    let (mut counts, mut given_up) = ([0; 3], Vec::new());
    for seed in seeds(1500) {
        let size = [45, 22, 22, 22, 22].get(seed as usize % 61).copied().unwrap_or(10);
        let program = random_program(&mut Rng::with_seed(seed), Numbers::of(seed), size);
        let Some(expected) = reference(&program) else { continue };
        let start = if seed % 7 == 0 { BranchAndCut::heuristic } else { BranchAndCut::new };
        match solve(start(program.clone(), seed), &program, &expected, seed) {
            Some(answer) => assert_eq!(answer, expected, "seed {seed}"),
            None => given_up.push(seed),
        }
        counts[match expected {
            Answer::Optimal(_) => 0,
            Answer::Unbounded => 1,
            Answer::Infeasible => 2,
        }] += 1;
    }
    println!("optimal, unbounded, infeasible: {counts:?}; given up: {given_up:?}");
    assert!(
        counts.iter().all(|&count| count > 20) && given_up.len() * 500 <= counts[0],
        "{counts:?} {given_up:?}"
    );
}

#[test]
fn cutoffs_and_offers_are_exact() {
    for seed in seeds(300) {
        let program = random_program(&mut Rng::with_seed(seed), Numbers::of(seed), 8);
        let Some(Answer::Optimal(best)) = reference(&program) else { continue };
        let finish = |search: &mut BranchAndCut| {
            let statuses = std::iter::repeat_with(|| search.run(&mut Budget::new(100_000_000, &|| false)));
            { statuses }.find(|&status| status != Status::Improved) == Some(Status::Exhausted)
        };
        let [mut at, mut above, mut offered] = [0; 3].map(|_| BranchAndCut::new(program.clone(), seed));
        at.set_cutoff(best.clone());
        if !finish(&mut at) {
            // The values are beyond floats.
            continue;
        }
        assert_eq!((at.incumbent(), at.bound()), (None, Some(best.clone())), "seed {seed}");
        above.set_cutoff(&best + Rational::from(10_i128.pow(35)).recip());
        assert!(finish(&mut above), "seed {seed}");
        let solution = above.incumbent().unwrap();
        assert_eq!(program.cost(solution), best, "seed {seed}");
        offered.run(&mut Budget::new(1, &|| false));
        assert!(!offered.offer(&solution[1..]));
        offered.offer(solution);
        assert!(!offered.offer(solution));
        assert!(finish(&mut offered), "seed {seed}");
        assert_eq!(offered.bound(), Some(best), "seed {seed}");
    }
}

/// The checker: the greatest value of a cut's terms over all solutions is within its side.
#[test]
fn no_cut_excludes_a_solution() {
    use Family::*;
    let mut unseen = vec![ImpliedBound, Clique, Cover, FlowCover, FlowPath, Mir, Gomory, ZeroHalf];
    for seed in seeds(600) {
        let (rng, budget) = (&mut Rng::with_seed(seed), &mut Budget::unlimited());
        let mut program = random_program(rng, Numbers::of(seed), 9);
        program.rows.iter_mut().for_each(Row::normalize);
        let rounded = Arc::new(Rounded::new(&program).unwrap());
        let (mut domain, mut relaxation) = (Domain::new(&rounded), Relaxation::new(rounded.clone()));
        let implications = Implications::find(&rounded, &mut domain, budget);
        for _ in 0..3 {
            if relaxation.simplex.solve(f64::INFINITY, budget) != lp::Status::Optimal {
                break;
            }
            relaxation.read_point();
            let cuts = separate(&mut relaxation, &implications, &domain.global, true, rng, budget);
            for (family, cut) in &cuts {
                let Row { terms, upper, .. } = cut.to_exact();
                program.columns.iter_mut().for_each(|column| column.cost = Rational::ZERO);
                terms.into_iter().for_each(|(column, value)| program.columns[column].cost = -value);
                match reference(&program) {
                    Some(Answer::Optimal(least)) => {
                        assert!(Some(-least) <= upper, "seed {seed}: {family:?} {cut:?}")
                    }
                    answer => assert_ne!(answer, Some(Answer::Unbounded), "seed {seed}: {family:?} {cut:?}"),
                }
                unseen.retain(|other| other != family);
            }
            relaxation.add_cuts(cuts.into_iter().map(|(_, cut)| cut).collect());
        }
    }
    assert_eq!(unseen, []);
}
