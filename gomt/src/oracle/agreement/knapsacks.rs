//! The knapsack search's front is the one that trying every assignment gives.

use std::collections::BTreeSet;

use fastrand::Rng;

use crate::limits::Limits;
use crate::oracle::knapsack::Knapsack;
use crate::term::{Evaluator, Expr, Model, Signature, Ty};
use crate::value::{Real, Val};

fn assignments(variables: &[Expr]) -> Vec<Model> {
    variables.iter().fold(vec![Model::default()], |models, variable| {
        let values = match variable.ty() {
            Ty::Bool => vec![Val::Bool(false), Val::Bool(true)],
            _ => (-1..=1).map(|value| Val::Number(value.into())).collect(),
        };
        let with = |model: &Model, value: &Val| {
            let mut model = model.clone();
            model.set(variable, value.clone());
            model
        };
        models.iter().flat_map(|model| values.iter().map(move |value| with(model, value))).collect()
    })
}

/// Says whether the problem was taken for a knapsack.
pub fn agrees(mut rng: Rng) -> bool {
    let variables: Vec<Expr> = (0..rng.usize(1..=6))
        .map(|_| Expr::var("x", if rng.u8(..4) > 0 { Ty::Bool } else { Ty::Int }))
        .collect();
    // Large amounts make the tables coarse.
    let size = if rng.u8(..200) == 0 { 1 << 40 } else { 9 };
    let sum = |rng: &mut Rng| {
        let part = |variable: &Expr| {
            let amount = Expr::number(Real::ratio(rng.i64(-size / 3..=size), rng.i64(1..=2)));
            if *variable.ty() == Ty::Bool {
                variable.ite(&amount, &Expr::number(0))
            } else {
                amount.times(variable)
            }
        };
        Expr::sum(variables.iter().map(part).collect())
    };
    let integers = variables.iter().filter(|variable| *variable.ty() == Ty::Int);
    let mut constraints: Vec<Expr> =
        integers.flat_map(|x| [Expr::number(-1).le(x), x.le(&Expr::number(1))]).collect();
    for _ in 0..rng.u8(..=3) {
        let (total, limit) = (sum(&mut rng), Expr::number(rng.i64(0..=size)));
        let flags = variables.iter().filter(|variable| *variable.ty() == Ty::Bool).take(2);
        constraints.push(match rng.u8(..8) {
            0 => total.equals(&limit),
            1 => total.le(&limit).not(),
            2 => Expr::all(flags.cloned()).not(),
            _ => total.precedes(&limit, rng.bool(), false),
        });
    }
    let costs: Vec<(Expr, Real)> =
        (0..rng.u8(1..=4)).map(|_| (sum(&mut rng), Real::from(if rng.bool() { 1 } else { -1 }))).collect();
    let signed: Vec<(&Expr, Real)> = costs.iter().map(|(term, sign)| (term, sign.clone())).collect();
    let Some(knapsack) = Knapsack::recognize(constraints.iter(), &signed) else { return false };
    let point = |model: &Model| {
        let signature = Signature::default();
        let mut evaluator = Evaluator::new(model, &signature);
        let values: Vec<Real> = costs
            .iter()
            .map(|(term, sign)| evaluator.eval(term).unwrap().as_number().unwrap() * sign)
            .collect();
        evaluator.holds_all(&constraints).unwrap().then_some(values)
    };
    let all: BTreeSet<Vec<Real>> = assignments(&variables).iter().filter_map(point).collect();
    let is_beaten =
        |own: &Vec<Real>| all.iter().any(|other| other != own && other.iter().zip(own).all(|(a, b)| a <= b));
    let (models, is_complete) = knapsack.frontier(u64::MAX, &Limits::default());
    let mut found: Vec<Vec<Real>> = models.iter().map(|model| point(model).expect("a solution")).collect();
    found.sort();
    assert!(is_complete);
    assert_eq!(found, all.iter().filter(|own| !is_beaten(own)).cloned().collect::<Vec<_>>());
    true
}
