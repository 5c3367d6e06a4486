//! By brute force: breaking symmetry keeps an optimum, on problems that are symmetric or very nearly so.

use fastrand::Rng;

use super::breaker;
use crate::limits::Limits;
use crate::term::{Evaluator, Expr, Model, Signature, Ty};
use crate::value::{Real, Val};

struct Case {
    /// Each with its count of values, from 0.
    variables: Vec<(Expr, i64)>,
    facts: Vec<Expr>,
    cost: Expr,
}

impl Case {
    fn add(&mut self, values: i64) -> Expr {
        let variable = Expr::var("x", if values == 2 { Ty::Bool } else { Ty::Int });
        if values > 2 {
            self.facts.extend([Expr::number(0).le(&variable), variable.lt(&Expr::number(values))]);
        }
        self.variables.push((variable.clone(), values));
        variable
    }

    /// The cost of each solution, and whether `breaker` keeps it.
    fn solutions(&self, breaker: &Expr) -> Vec<(Real, bool)> {
        let solution = |mut number: i64| {
            let mut model = Model::default();
            for (variable, values) in &self.variables {
                let digit = number % values;
                number /= values;
                model.set(
                    variable,
                    if *values == 2 { Val::Bool(digit == 1) } else { Val::Number(digit.into()) },
                );
            }
            let signature = Signature::default();
            let mut evaluator = Evaluator::new(&model, &signature);
            evaluator.holds_all(&self.facts).unwrap().then(|| {
                let cost = evaluator.eval(&self.cost).unwrap().as_number().unwrap().clone();
                (cost, evaluator.eval(breaker).unwrap().is_true())
            })
        };
        (0..self.variables.iter().map(|own| own.1).product()).filter_map(solution).collect()
    }
}

fn empty() -> Case {
    Case { variables: Vec::new(), facts: Vec::new(), cost: Expr::number(0) }
}

/// The same for each row, but now and then for one.
fn nearly(usual: i64, rng: &mut Rng) -> Expr {
    Expr::number(if rng.u8(..12) == 0 { usual + 1 } else { usual })
}

/// Items in bins, as a matrix of Booleans or as a bin for each item.
fn packing(rng: &mut Rng) -> Case {
    let (mut case, bins, is_matrix) = (empty(), 3, rng.bool());
    let weights: Vec<i64> = (0..if is_matrix { 3 } else { 5 }).map(|_| rng.i64(1..4)).collect();
    let mut places = Vec::new();
    for _ in &weights {
        let bin = (!is_matrix).then(|| case.add(bins));
        let mut place =
            |number| bin.as_ref().map_or_else(|| case.add(2), |own| own.equals(&Expr::number(number)));
        let row: Vec<Expr> = (0..bins).map(&mut place).collect();
        case.facts.push(Expr::any(row.clone()));
        places.push(row);
    }
    let (capacity, mut prices) = (rng.i64(3..7), Vec::new());
    for bin in 0..bins as usize {
        let load =
            places.iter().zip(&weights).map(|(row, &weight)| row[bin].indicator().scaled(&weight.into()));
        case.facts.push(Expr::sum(load.collect()).le(&nearly(capacity, rng)));
        prices.push(Expr::any(places.iter().map(|row| row[bin].clone())).indicator().times(&nearly(2, rng)));
    }
    case.cost = Expr::sum(prices);
    case
}

/// A graph's colours, with a price for each edge whose ends have the same.
fn colouring(rng: &mut Rng) -> Case {
    let mut case = empty();
    let colours: Vec<Expr> = (0..5).map(|_| case.add(if rng.u8(..10) == 0 { 3 } else { 4 })).collect();
    let mut prices = Vec::new();
    for (a, b) in (0..5).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let clash = colours[a].equals(&colours[b]);
        if rng.bool() {
            case.facts.push(clash.not())
        } else {
            prices.push(clash.indicator().times(&nearly(1, rng)))
        }
    }
    match rng.u8(..8) {
        0 => case.facts.push(colours[4].equals(&Expr::number(0))),
        1 => case.facts.push(colours[0].le(&Expr::number(0)).not()),
        2 => prices.push(colours[0].negated()),
        _ => {}
    }
    case.cost = Expr::sum(prices);
    case
}

/// Like tasks on one machine, of which the last is to end early.
fn tasks(rng: &mut Rng) -> Case {
    let mut case = empty();
    let starts: Vec<Expr> = (0..4).map(|_| case.add(6)).collect();
    let ends: Vec<Expr> = starts.iter().map(|start| start.plus(&nearly(1, rng))).collect();
    for (a, b) in (0..4).flat_map(|a| (0..a).map(move |b| (a, b))) {
        case.facts.push(ends[a].le(&starts[b]).or(&starts[a].lt(&ends[b]).not()));
    }
    case.facts.extend(starts.iter().map(|start| nearly(0, rng).le(start)));
    case.cost = ends.into_iter().reduce(|last, end| end.le(&last).not().ite(&end, &last)).unwrap();
    case
}

/// A matrix whose rows and columns are all alike, but for a cell's price now and then.
fn matrix(rng: &mut Rng) -> Case {
    let mut case = empty();
    let cells: Vec<Expr> = (0..12).map(|_| case.add(2)).collect();
    let count = |cells: Vec<&Expr>| Expr::sum(cells.into_iter().map(Expr::indicator).collect());
    let (most, least) = (Expr::number(rng.i64(1..3)), Expr::number(1));
    case.facts.extend(cells.chunks(3).map(|row| count(row.iter().collect()).le(&most)));
    case.facts.extend((0..3).map(|column| least.le(&count(cells[column..].iter().step_by(3).collect()))));
    case.cost = count(cells.iter().chain(cells.first().filter(|_| rng.u8(..4) == 0)).collect());
    case
}

#[test]
fn each_cost_keeps_a_solution_and_most_solutions_go() {
    for family in [packing, colouring, tasks, matrix] {
        let (mut all, mut kept) = (0, 0);
        for seed in 0..40 {
            let case = family(&mut Rng::with_seed(seed));
            let Some(formula) = breaker(case.facts.iter(), Some(&case.cost), &Limits::default()).0 else {
                continue;
            };
            let solutions = case.solutions(&formula);
            for (cost, _) in &solutions {
                assert!(solutions.contains(&(cost.clone(), true)), "seed {seed}: nothing is left at {cost}");
            }
            all += solutions.len();
            kept += solutions.iter().filter(|solution| solution.1).count();
        }
        assert!(all > 500 && 4 * kept < all, "{kept} of {all}");
    }
}
