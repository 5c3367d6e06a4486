//! A constraint and its decomposition share no code, so each is the other's check.

use fastrand::Rng;

use super::{Expr, Global, Ty};
use crate::term::{Evaluator, Model, Signature};

/// Constants for one constraint, drawn so that it often holds and often does not.
fn draw(kind: usize, rng: &mut Rng) -> (Global, Vec<Expr>) {
    let n = rng.usize(0..=5);
    let presences: Vec<Expr> = (0..n).map(|_| Expr::bool(rng.u8(..4) > 0)).collect();
    let mut permutation: Vec<usize> = (0..n).collect();
    rng.shuffle(&mut permutation);
    let permuted: Vec<Expr> = permutation.iter().copied().map(Expr::number).collect();
    let mut numbers = |count: usize, low: i64, high: i64| -> Vec<Expr> {
        (0..count).map(|_| Expr::number(rng.i64(low..=high))).collect()
    };
    let (global, columns) = match kind {
        0 => (Global::NoOverlap, vec![presences, numbers(n, 0, 5), numbers(n, -1, 3)]),
        1 => {
            let (starts, durations) = (numbers(n, 0, 4), numbers(n, -1, 3));
            (Global::Cumulative, vec![presences, starts, durations, numbers(n, 0, 2), numbers(1, 0, 3)])
        }
        2 => (Global::NoOverlapWithSetups(n), vec![presences, numbers(n, 0, 9), numbers(n * (n + 1), 0, 2)]),
        3 => (Global::NoOverlap2d, vec![presences, numbers(4 * n, 0, 3)]),
        4 => (Global::Circuit, vec![presences, permuted]),
        5 => {
            // Nodes 0 and 1 of the permutation are both the depot, so that there may be two tours.
            let n = n.saturating_sub(1);
            let mut arcs = vec![Expr::bool(false); n * n];
            for (from, to) in permutation.into_iter().enumerate().filter(|_| n > 0) {
                arcs[from.saturating_sub(1) * n + to.saturating_sub(1)] = Expr::bool(true);
            }
            (Global::Routes(n), vec![arcs])
        }
        6 => {
            let undone = (0..n).filter_map(|j| permutation.iter().position(|&image| image == j));
            (Global::Inverse(n), vec![permuted, undone.map(Expr::number).collect()])
        }
        _ => {
            (Global::Automaton { length: n, accepting: 1 }, vec![numbers(n, 0, 1), numbers(2 + 3 * 9, 0, 2)])
        }
    };
    let mut args = columns.concat();
    if !args.is_empty() && rng.u8(..3) == 0 {
        let place = rng.usize(..args.len());
        let is_bool = *args[place].ty() == Ty::Bool;
        args[place] = if is_bool { args[place].not() } else { Expr::number(rng.i64(-1..=5)) };
    }
    (global, args)
}

#[test]
fn each_decomposition_holds_exactly_where_its_constraint_does() {
    let (mut rng, signature) = (Rng::with_seed(1), Signature::default());
    for kind in 0..8 {
        let mut holding = 0;
        for _ in 0..2000 {
            let (global, constants) = draw(kind, &mut rng);
            let open = if let Global::Automaton { length, .. } = global { length } else { constants.len() };
            let (mut model, mut args) = (Model::default(), constants.clone());
            for arg in args[..open].iter_mut().filter(|_| rng.u8(..4) > 0) {
                let variable = arg.variable_like("x");
                model.set(&variable, arg.value().unwrap().clone());
                *arg = variable;
            }
            let values: Vec<_> = constants.iter().map(|constant| constant.value().unwrap().clone()).collect();
            let decomposition = Expr::all(global.decompose(&args));
            let found = Evaluator::new(&model, &signature).holds(&decomposition).unwrap();
            assert!(global.accepts(&args));
            assert_eq!(found, global.holds(&values), "{global:?} of {values:?}");
            holding += usize::from(found);
        }
        assert!((200..1800).contains(&holding), "kind {kind} held {holding} times");
    }
}
