//! An objective whose variables are tied to sums by equations and inequalities, which gomt writes out.

use fastrand::Rng;
use gomt::prelude::*;
use gomt::{Builder, Objective};

use crate::{PATIENCE, for_each_seed};

const CHOICES: usize = 5;

/// A variable that is tied to a sum of the earlier ones, and its weight in the objective.
struct Tie {
    weights: Vec<i64>,
    /// The least and the most that it may be above the sum.
    slack: [Option<i128>; 2],
    range: Option<[i128; 2]>,
    gain: i64,
}

impl Tie {
    fn sum(&self, values: &[i128]) -> i128 {
        self.weights.iter().zip(values).map(|(weight, value)| i128::from(*weight) * value).sum()
    }

    /// The finite ends of its values. Only the last variable has several, so one of these is the best.
    fn values(&self, earlier: &[i128]) -> Vec<i128> {
        let sum = self.sum(earlier);
        let [low, high] = self.range.unwrap_or([i128::MIN, i128::MAX]);
        let least = self.slack[0].map_or(low, |slack| low.max(sum + slack));
        let most = self.slack[1].map_or(high, |slack| high.min(sum + slack));
        [least, most].into_iter().filter(|end| least <= most && end.abs_diff(0) < 1 << 120).collect()
    }
}

fn random_tie(rng: &mut Rng, earlier: usize, is_last: bool, scale: i64) -> Tie {
    let weight =
        |place| if place < CHOICES { rng.i64(-7..8) * scale + rng.i64(0..2) } else { rng.i64(-2..3) };
    let weights = (0..earlier).map(weight).collect();
    let gain = if is_last { [-3, -1, 1, 2][rng.usize(..4)] } else { rng.i64(-1..2) * rng.i64(0..2) };
    let slack = match (rng.u8(..5), is_last) {
        (0..3, true) if gain > 0 => [Some(0), None],
        (0..3, true) => [None, Some(0)],
        (3, true) => [Some(0), Some(2)],
        _ => [Some(0); 2],
    };
    let range =
        (rng.u8(..3) == 0).then(|| [-rng.i128(0..9), rng.i128(0..9)].map(|end| end * i128::from(scale)));
    Tie { weights, slack, range, gain }
}

fn least_cost(ties: &[Tie], values: &mut Vec<i128>) -> Option<i128> {
    let Some((tie, rest)) = ties.split_first() else { return Some(0) };
    let costs = tie.values(values).into_iter().filter_map(|value| {
        values.push(value);
        let cost = least_cost(rest, values);
        values.pop();
        Some(cost? + i128::from(tie.gain) * value)
    });
    costs.min()
}

#[test]
fn a_defined_objective_agrees_with_brute_force() {
    for_each_seed(500, |rng| {
        // The largest go to Z3, which is slow.
        let scale = if rng.u8(..25) == 0 { 1 << rng.u8(50..=60) } else { [1, 1, 1000][rng.usize(..3)] };
        let count = rng.usize(1..=3);
        let ties: Vec<Tie> =
            (0..count).map(|place| random_tie(rng, CHOICES + place, place + 1 == count, scale)).collect();
        let (sizes, room): (Vec<i64>, i64) = ((0..CHOICES).map(|_| rng.i64(1..5)).collect(), rng.i64(0..16));

        let mut model = Builder::new();
        let mut terms: Vec<Term<Int>> = (0..CHOICES).map(|_| model.var_in::<i64, _>("x", 0..=2)).collect();
        model.require(term!(sum(x * size for (x, size) in terms.iter().zip(&sizes)) <= room));
        for tie in &ties {
            let (own, total) =
                (model.var::<Int>("y"), term!(sum(x * w for (x, w) in terms.iter().zip(&tie.weights))));
            model.require(match tie.slack {
                [Some(0), Some(0)] if rng.bool() => term!(own == total),
                [Some(0), Some(0)] => term!(total == own),
                [Some(_), Some(most)] => term!(total <= own && own <= total + most),
                [Some(_), None] => term!(own >= total),
                _ => term!(own <= total),
            });
            tie.range.iter().for_each(|[low, high]| model.require(term!(low <= own && own <= high)));
            // What holds only under a condition defines nothing.
            model.require(term!(terms[0] >= 0 || own == total + 1));
            terms.push(own);
        }
        let cost = term!(sum(y * tie.gain for (y, tie) in terms[CHOICES..].iter().zip(&ties)));
        model.objective(if rng.bool() { Objective::minimize(&cost) } else { Objective::maximize(-&cost) });

        let points = (0..3_i128.pow(CHOICES as u32))
            .map(|code| (0..CHOICES as u32).map(|place| code / 3_i128.pow(place) % 3).collect::<Vec<i128>>());
        let fits = |point: &Vec<i128>| {
            point.iter().zip(&sizes).map(|(x, size)| x * i128::from(*size)).sum::<i128>() <= room.into()
        };
        let expected = points.filter(fits).filter_map(|mut point| least_cost(&ties, &mut point)).min();
        match model.build::<Int>(cost).search().threads(1).time_limit(PATIENCE).solve().unwrap() {
            Outcome::Optimal(best) => assert_eq!(Some(best.into_values()), expected.map(Int::from)),
            other => assert!(matches!(other, Outcome::Infeasible(_)) && expected.is_none(), "{other:?}"),
        }
    });
}
