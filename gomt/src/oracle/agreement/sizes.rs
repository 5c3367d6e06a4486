//! Numbers that the native solver takes only in another shape: great ones, unbounded factors, constant bits.

use std::sync::Arc;

use fastrand::Rng;
use gomt_solver::Params;

use super::{WORK, holds, seeds};
use crate::limits::Limits;
use crate::oracle::native::Native;
use crate::oracle::small_values::SmallValues;
use crate::oracle::{Answer, Oracle, Query, Z3};
use crate::term::{BvOp, Expr, Op, Ty};
use crate::value::{Bits, Real};

#[test]
fn great_integers_that_are_only_compared_stay_native() {
    let (mut z3, limits, mut verdicts) = (Z3::new(Arc::default()), Limits::default(), [0, 0]);
    for seed in seeds(150) {
        let mut rng = Rng::with_seed(seed);
        let variables: Vec<Expr> = (0..4).map(|_| Expr::var("x", Ty::Int)).collect();
        let constant = |rng: &mut Rng| {
            let base =
                [Real::ZERO, Real::power_of_two(70), Real::power_of_two(256), -Real::power_of_two(200)];
            Expr::number(&base[rng.usize(..4)] + Real::from(rng.i64(-2..=2)))
        };
        let atom = |rng: &mut Rng| {
            let a = &variables[rng.usize(..4)];
            let b = if rng.bool() { constant(rng) } else { variables[rng.usize(..4)].clone() };
            [a.le(&b), a.lt(&b), b.lt(a), a.equals(&b), a.equals(&b).not()][rng.usize(..5)].clone()
        };
        let mut facts: Vec<Expr> =
            (0..8).map(|_| Expr::any((0..rng.u8(1..3)).map(|_| atom(&mut rng)))).collect();
        facts.push(Expr::number(Real::power_of_two(255)).lt(&variables[0]));
        let expected = z3.check(&Query::new(&facts, &limits)).unwrap();
        match (
            Native::new(Params::for_testing(seed)).check(&facts, &Query::new(&[], &limits), WORK),
            expected,
        ) {
            (Ok(Answer::Sat(model)), Answer::Sat(_)) if holds(&model, &facts) => verdicts[0] += 1,
            (Ok(Answer::Unsat(_)), Answer::Unsat(_)) => verdicts[1] += 1,
            _ => panic!("seed {seed}"),
        }
    }
    assert!(verdicts.iter().all(|&count| count > seeds(150).count() / 10), "{verdicts:?}");
}

#[test]
fn a_sum_turns_compression_into_relaxation() {
    let (x, limits) = (Expr::var("x", Ty::Int), Limits::default());
    let great = Expr::number(Real::power_of_two(100));
    let (facts, mut native) = ([x.equals(&great)], Native::new(Params::default()));
    let answer = native.check(&facts, &Query::new(&[], &limits), WORK);
    assert!(matches!(answer, Ok(Answer::Sat(model)) if holds(&model, &facts)));
    let given = [great.lt(&x.plus(&x))];
    let answer = native.check(&facts, &Query::new(&given, &limits), WORK);
    assert!(matches!(answer, Ok(Answer::Sat(model)) if holds(&model, &facts) && holds(&model, &given)));
}

/// Differences always get an answer. Other sums may be declined, where the reals are not whole.
#[test]
fn great_integers_that_are_taken_for_reals_agree_with_z3() {
    let (mut z3, limits, mut verdicts) = (Z3::new(Arc::default()), Limits::default(), [0, 0]);
    for seed in seeds(200) {
        let (mut rng, has_sums) = (Rng::with_seed(seed), seed % 2 == 1);
        let variables: Vec<Expr> = (0..4).map(|_| Expr::var("x", Ty::Int)).collect();
        let atom = |rng: &mut Rng| {
            let [a, b, c] = [(); 3].map(|()| &variables[rng.usize(..4)]);
            let lag = Expr::number(
                Real::power_of_two(70) * Real::from(rng.i64(-1..=1)) + Real::from(rng.i64(-1..=1)),
            );
            let a = if has_sums && rng.bool() { a.plus(c).plus(&lag) } else { a.plus(&lag) };
            [a.le(b), a.lt(b), b.le(&a).not(), a.equals(b), a.equals(b).not()][rng.usize(..5)].clone()
        };
        let mut facts: Vec<Expr> =
            (0..7).map(|_| Expr::any((0..rng.u8(1..3)).map(|_| atom(&mut rng)))).collect();
        facts.extend(rng.bool().then(|| Expr::number(Real::power_of_two(80)).lt(&variables[0])));
        let answer = Native::new(Params::for_testing(seed)).check(&facts, &Query::new(&[], &limits), WORK);
        match (answer, z3.check(&Query::new(&facts, &limits)).unwrap()) {
            (Ok(Answer::Sat(model)), Answer::Sat(_)) if holds(&model, &facts) => verdicts[0] += 1,
            (Ok(Answer::Unsat(_)), Answer::Unsat(_)) => verdicts[1] += 1,
            (Err(_), _) if has_sums => {}
            _ => panic!("seed {seed}"),
        }
    }
    assert!(verdicts.iter().all(|&count| count > seeds(200).count() / 10), "{verdicts:?}");
}

#[test]
fn small_values_solve_products_of_unbounded_integers() {
    let ([x, y, z], limits) = (["x", "y", "z"].map(|name| Expr::var(name, Ty::Int)), Limits::default());
    let find = |product: i64| {
        let facts = [x.times(&y).times(&z).equals(&Expr::number(product)), x.lt(&y), y.lt(&z)];
        let model = SmallValues::new(Params::default()).find(&facts, &Query::new(&[], &limits));
        model.map(|model| holds(&model, &facts))
    };
    assert_eq!([find(24), find(1001), find(101)], [Some(true), Some(true), None]);
}

/// The evaluator folds the constant side, and shares nothing with the circuits.
#[test]
fn circuits_with_constant_bits_agree_with_arithmetic() {
    let (word, limits) = (|value: u32| Expr::bits(Bits::wrapping(5, value)), Limits::default());
    let (x, narrow) = (Expr::var("x", Ty::Bits(5)), Expr::var("y", Ty::Bits(2)));
    let mut operands: Vec<(Expr, Expr, Expr)> =
        (0..32).map(|own| (word(own), word(own), Expr::bool(true))).collect();
    operands.extend(
        (0..4).map(|own| (narrow.resize(5, false), word(own), narrow.equals(&word(own).extract(0, 2)))),
    );
    for op in [BvOp::Mul, BvOp::Udiv, BvOp::Urem, BvOp::Smod].map(Op::Bv) {
        for (operand, value, condition) in &operands {
            let result = x.combine(op.clone(), operand);
            let is_wrong =
                |own| x.equals(&word(own)).and(&result.equals(&word(own).combine(op.clone(), value)).not());
            let facts =
                [condition.clone(), x.has_bit(0).or(&x.has_bit(0).not()), Expr::any((0..32).map(is_wrong))];
            let answer = Native::new(Params::default()).check(&facts, &Query::new(&[], &limits), WORK);
            assert!(matches!(answer, Ok(Answer::Unsat(_))), "{op:?} by {:?}", value.value());
        }
    }
}
