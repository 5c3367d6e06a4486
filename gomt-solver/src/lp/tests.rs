//! Seeded programs, whose answers are checked by their certificates in plain rational arithmetic.

use fastrand::Rng;

use super::{Column, Exact, Program, Row, Status, solve_exactly};
use crate::{Budget, Rational};

/// `GOMT_CASES` sets the number of cases of each random test, and `GOMT_SEED` the first seed.
pub(crate) fn seeds(default_count: u64) -> std::ops::Range<u64> {
    let setting = |name| std::env::var(name).ok().map(|text| text.parse::<u64>().unwrap());
    let first = setting("GOMT_SEED").unwrap_or(0);
    first..first + setting("GOMT_CASES").unwrap_or(default_count)
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Numbers {
    /// Small integers, which make ties and degenerate vertices.
    Round,
    Fractions,
    /// Floats with all their digits.
    Computed,
    /// From 1e-12 to 1e12.
    BadlyScaled,
    /// Integers that are off by less than floats can tell.
    NearlyRound,
}

impl Numbers {
    pub fn of(seed: u64) -> Self {
        [Self::Round, Self::Fractions, Self::Computed, Self::BadlyScaled, Self::NearlyRound]
            [seed as usize % 5]
    }

    pub fn draw(self, rng: &mut Rng) -> Rational {
        let power = |exponent: u32| Rational::from(10_i128.pow(exponent));
        match self {
            Self::Round => rng.i64(-3..=3).into(),
            Self::Fractions => Rational::ratio(rng.i64(-30..=30), rng.i64(1..=7)),
            Self::Computed => Rational::from_f64((rng.f64() - 0.5) * 9.7).unwrap(),
            Self::BadlyScaled => {
                Rational::from(rng.i64(-9..=9)) * power(rng.u32(0..=12)) / power(rng.u32(0..=12))
            }
            Self::NearlyRound => {
                Rational::from(rng.i64(-2..=2)) + Rational::from(rng.i64(-1..=1)) / power(rng.u32(7..25))
            }
        }
    }
}

/// Sides around a value, which often touch it and now and then miss it.
pub(crate) fn sides_around(
    value: &Rational,
    numbers: Numbers,
    rng: &mut Rng,
) -> (Option<Rational>, Option<Rational>) {
    let mut gap = || match rng.u32(0..40) {
        0 => -numbers.draw(rng).abs(),
        1..15 => Rational::ZERO,
        _ => numbers.draw(rng).abs(),
    };
    let (lower, upper) = (Some(value - gap()), Some(value + gap()));
    match rng.u32(0..12) {
        0 => (None, None),
        1..5 => (lower, None),
        5..8 => (None, upper),
        8 => (lower.clone(), lower),
        _ => (lower, upper),
    }
}

fn random_program(rng: &mut Rng, numbers: Numbers, size: usize) -> Program {
    let point: Vec<Rational> = (0..rng.usize(0..=size)).map(|_| numbers.draw(rng)).collect();
    let mut program = Program::default();
    for value in &point {
        let (lower, upper) = sides_around(value, numbers, rng);
        program.columns.push(Column { cost: numbers.draw(rng), lower, upper, is_integer: false });
    }
    for _ in 0..rng.usize(0..=size + size / 2) {
        let length = rng.usize(0..=point.len().min(6));
        let terms = (0..length).map(|_| (rng.usize(0..point.len()), numbers.draw(rng))).collect();
        let mut row = Row { terms, ..Row::default() };
        (row.lower, row.upper) = sides_around(&row.activity(&point), numbers, rng);
        program.rows.push(row);
    }
    program
}

fn ranges(program: &Program) -> impl Iterator<Item = (&Option<Rational>, &Option<Rational>)> {
    let columns = program.columns.iter().map(|column| (&column.lower, &column.upper));
    columns.chain(program.rows.iter().map(|row| (&row.lower, &row.upper)))
}

/// The bound that multipliers prove for the given costs by weak duality, and their reduced costs.
fn dual_bound(program: &Program, mut costs: Vec<Rational>, duals: &[Rational]) -> (Rational, Vec<Rational>) {
    for (row, dual) in program.rows.iter().zip(duals) {
        row.terms.iter().for_each(|(column, value)| costs[*column] -= dual * value);
    }
    let weighted = costs.iter().chain(duals).zip(ranges(program)).filter(|(weight, _)| !weight.is_zero());
    let least = |(weight, (lower, upper)): (&Rational, (&Option<Rational>, &Option<Rational>))| {
        weight * if weight.is_positive() { lower } else { upper }.as_ref().unwrap()
    };
    (weighted.map(least).sum(), costs.clone())
}

/// Solves a program without integer columns, and panics unless the answer proves itself.
pub(crate) fn certified(program: &Program) -> Exact {
    let answer = solve_exactly(program, &mut Budget::new(100_000_000, &|| false)).unwrap();
    match &answer {
        Exact::Optimal { values, duals, reduced_costs } => {
            assert!(program.is_solution(values));
            let costs = program.columns.iter().map(|column| column.cost.clone()).collect();
            assert_eq!(dual_bound(program, costs, duals), (program.cost(values), reduced_costs.clone()));
        }
        Exact::Unbounded { point, ray } => {
            assert!(program.is_solution(point) && program.cost(ray).is_negative());
            let rates = ray.iter().cloned().chain(program.rows.iter().map(|row| row.activity(ray)));
            for (rate, (lower, upper)) in rates.zip(ranges(program)) {
                assert!(rate.is_zero() || if rate.is_positive() { upper } else { lower }.is_none());
            }
        }
        Exact::Infeasible { multipliers } => {
            let is_crossed = ranges(program).any(|(lower, upper)| upper.is_some() && lower > upper);
            let costs = vec![Rational::ZERO; program.columns.len()];
            assert!(is_crossed || dual_bound(program, costs, multipliers).0.is_positive());
        }
    }
    answer
}

#[test]
fn exact_answers_prove_themselves() {
    let mut counts = [0; 3];
    for seed in seeds(2000) {
        let size = if seed % 97 < 2 { 40 } else { 9 };
        let program = random_program(&mut Rng::with_seed(seed), Numbers::of(seed), size);
        let answer =
            std::panic::catch_unwind(|| certified(&program)).unwrap_or_else(|_| panic!("seed {seed}"));
        counts[match answer {
            Exact::Optimal { .. } => 0,
            Exact::Unbounded { .. } => 1,
            Exact::Infeasible { .. } => 2,
        }] += 1;
    }
    assert!(counts.iter().all(|&count| count > 100), "{counts:?}");
}

#[test]
fn numbers_beyond_floats_and_multiples_of_the_prime_are_solved() {
    let huge = (0..12).fold(Rational::ONE, |power, _| power * Rational::from(10_i128.pow(30)));
    for coefficient in [huge.recip(), huge, ((1_i64 << 56) - 27).into()] {
        let column = Column { cost: (-1_i64).into(), ..Column::default() };
        let row = Row { terms: vec![(0, coefficient.clone())], lower: None, upper: Some(Rational::ONE) };
        let answer = certified(&Program { columns: vec![column], rows: vec![row] });
        assert!(matches!(answer, Exact::Optimal { values, .. } if values == [coefficient.recip()]));
    }
}

#[test]
fn an_interrupt_ends_an_exact_solve() {
    let program = random_program(&mut Rng::with_seed(1), Numbers::Computed, 400);
    assert_eq!(solve_exactly(&program, &mut Budget::new(u64::MAX, &|| true)), None);
}

#[test]
fn warm_starts_agree_with_exact_solves() {
    for seed in seeds(300) {
        let rng = &mut Rng::with_seed(seed);
        let numbers = [Numbers::Round, Numbers::Fractions][seed as usize % 2];
        let mut program = random_program(rng, numbers, if seed % 10 == 0 { 60 } else { 12 });
        let mut waiting = program.rows.split_off(program.rows.len() / 2);
        let mut simplex = program.to_simplex();
        let floats = |lower: &Option<Rational>, upper: &Option<Rational>| {
            let float = |bound: &Option<Rational>, none: f64| bound.as_ref().map_or(none, Rational::to_f64);
            (float(lower, f64::NEG_INFINITY), float(upper, f64::INFINITY))
        };
        for _ in 0..20 {
            match rng.u32(0..8) {
                0 | 1 if !waiting.is_empty() => {
                    let row = waiting.remove(0);
                    let terms: Vec<_> =
                        row.terms.iter().map(|(column, value)| (*column, value.to_f64())).collect();
                    let (lower, upper) = floats(&row.lower, &row.upper);
                    assert_eq!(simplex.add_row(&terms, lower, upper), program.rows.len());
                    program.rows.push(row);
                }
                2 => {
                    let drop: Vec<bool> = (0..program.rows.len()).map(|_| rng.u32(0..6) == 0).collect();
                    simplex.remove_rows(&drop);
                    let mut marks = drop.iter();
                    waiting.extend(program.rows.extract_if(.., |_| marks.next() == Some(&true)));
                }
                3 => {
                    let (cost, lower, upper) = (numbers.draw(rng), Some(Rational::ZERO), Some(Rational::ONE));
                    assert_eq!(simplex.add_column(cost.to_f64(), 0.0, 1.0), program.columns.len());
                    program.columns.push(Column { cost, lower, upper, is_integer: false });
                }
                _ if !program.columns.is_empty() => {
                    let index = rng.usize(0..program.columns.len());
                    let column = &mut program.columns[index];
                    let centre = Rational::from(simplex.value(index).round() as i64);
                    (column.lower, column.upper) = sides_around(&centre, numbers, rng);
                    let (lower, upper) = floats(&column.lower, &column.upper);
                    simplex.set_bounds(index, lower, upper);
                }
                _ => {}
            }
            if rng.u32(0..4) == 0 {
                simplex.solve(f64::INFINITY, &mut Budget::new(rng.u64(0..200), &|| false));
                continue;
            }
            let cutoff = if rng.bool() { f64::INFINITY } else { f64::from(rng.i32(-20..20)) };
            let statuses =
                std::iter::repeat_with(|| simplex.solve(cutoff, &mut Budget::new(2000, &|| false)));
            let status = statuses.take(1000).find(|&status| status != Status::Paused).unwrap();
            // The least of the Lagrangian, for the costs or for none.
            let bound = |weight: f64, multiplier: &dyn Fn(usize) -> f64| {
                let mut costs: Vec<f64> =
                    program.columns.iter().map(|column| weight * column.cost.to_f64()).collect();
                for (index, row) in program.rows.iter().enumerate() {
                    row.terms
                        .iter()
                        .for_each(|(column, value)| costs[*column] -= multiplier(index) * value.to_f64());
                }
                let weights = costs.into_iter().chain((0..program.rows.len()).map(multiplier));
                let weighted = weights.zip(ranges(&program)).filter(|(weight, _)| weight.abs() > 1e-7);
                let ends = weighted.map(|(weight, (lower, upper))| (weight, floats(lower, upper)));
                ends.map(|(weight, (lower, upper))| (weight * lower).min(weight * upper)).sum::<f64>()
            };
            let is_crossed = ranges(&program).any(|(lower, upper)| upper.is_some() && lower > upper);
            match (status, certified(&program)) {
                (Status::Optimal, Exact::Optimal { values, .. }) => {
                    let best = program.cost(&values).to_f64();
                    for found in [simplex.objective(), bound(1.0, &|row| simplex.dual(row))] {
                        assert!(
                            (found - best).abs() < 1e-5 * (1.0 + best.abs()),
                            "seed {seed}: {found}, {best}"
                        );
                    }
                }
                (Status::Cutoff, _) => {
                    assert!(bound(1.0, &|row| simplex.dual(row)) > cutoff - 1e-5, "seed {seed}")
                }
                (Status::Infeasible, Exact::Infeasible { .. }) => {
                    assert!(is_crossed || bound(0.0, &|row| simplex.farkas(row)) > 0.0, "seed {seed}");
                }
                (Status::Unbounded, Exact::Unbounded { .. }) => {}
                (status, answer) => panic!("seed {seed}: {status:?}, but {answer:?}"),
            }
        }
    }
}
