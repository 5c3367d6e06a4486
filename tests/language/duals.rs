//! Duals, against the optima of the same problems with one number changed.

use gomt::prelude::*;
use gomt::{Builder, Error, Objective};

fn real(number: i64) -> Real {
    number.into()
}

#[test]
fn a_dual_follows_the_right_side_as_it_was_written() -> Result<(), Error> {
    let problem = gomt! {
        var a, b, c, d, e, f: Real;
        require "at least": a >= 2;
        require "turned": 2 <= b;
        require "equal": c == a + 1;
        require "equal, turned": a + 1 == d;
        require "negated": !(e < 2 * b);
        require "slack": f <= 100;
        require "between": (3..=9).contains(&f);
        minimize a + 2 * b + 3 * c + 5 * d + 7 * e + f;
    };
    let duals = problem.duals(&problem.solve()?.optimum()?)?;
    let labels = ["at least", "turned", "equal", "equal, turned", "negated", "slack", "between"];
    assert_eq!(
        labels.map(|label| duals.of(label).cloned()),
        [9, -16, 3, -5, 7, 0, 1].map(|dual| Some(real(dual)))
    );
    assert_eq!(duals.of("no such label"), None);
    let vars = problem.vars();
    assert_eq!(duals.reduced_cost(&vars.b), Some(&real(16)));
    assert_eq!(duals.reduced_cost(&vars.c), Some(&real(0)));
    assert_eq!(duals.reduced_cost(&(&vars.a + &vars.b)), None);
    Ok(())
}

gomt! {
    problem Oven(demand: i64) {
        var open: bool;
        var shifts: i64 in 0..=3;
        var own, bought: Real in 0..;
        require "demand": own + bought >= demand;
        require "hours": own <= 10 * shifts * open as i64;
        require "contract": !open || bought >= 2;
        minimize cost: Real = own + 4 * bought + 5 * shifts + if open { 6 } else { 0 };
    }
}

#[test]
fn discrete_choices_are_fixed_and_parts_have_paths() -> Result<(), Error> {
    let problem = gomt! {
        var small: Oven(9);
        var large: Oven(40);
        minimize small.cost + large.cost;
    };
    let duals = problem.duals(&problem.solve()?.optimum()?)?;
    let labels =
        ["small.demand", "small.hours", "small.contract", "large.demand", "large.hours", "large.contract"];
    assert_eq!(
        labels.map(|label| duals.of(label).cloned()),
        [1, 0, 3, 4, -3, 0].map(|dual| Some(real(dual)))
    );
    assert_eq!(duals.reduced_cost(&problem.vars().small.bought), Some(&real(0)));
    Ok(())
}

#[test]
fn what_has_no_duals_is_refused_by_name() -> Result<(), Error> {
    let mut problem = gomt! {
        var x, y: Real in 1..=2;
        minimize x + y;
    };
    let (best, vars) = (problem.solve()?.optimum()?, problem.vars());
    let refusal = |problem: &Problem<_>| problem.duals(&best).unwrap_err().to_string();
    assert!(refusal(problem.clone().require_as("later", term!(vars.x >= 2))).starts_with("in `later`"));
    assert!(refusal(problem.clone().require(term!(vars.x * vars.y <= 3))).contains("not used linearly"));
    let lex = Objective::lex([Objective::minimize(&vars.x), Objective::minimize(&vars.y)]);
    assert!(refusal(problem.clone().set_objective(lex)).contains("one numeric objective"));
    problem.relax("x");
    assert!(matches!(problem.duals(&best), Err(Error::Unbounded { .. })));
    Ok(())
}

/// The optimum is concave in each side and bound, so a rate lies between the changes of a unit down and up.
#[test]
fn rates_lie_between_the_changes_of_the_optimum() -> Result<(), Error> {
    let mut binding = 0;
    for seed in 0..25 {
        let build = |changed: usize, by: i64| {
            let (mut rng, mut model) = (fastrand::Rng::with_seed(seed), Builder::new());
            let shift = |place: usize| if place == changed { by } else { 0 };
            let variables: Vec<Term<Real>> = (0..3)
                .map(|place| model.var_in::<Real, _>(&format!("x{place}"), shift(place)..=9 + shift(place)))
                .collect();
            let mut form = || {
                variables.iter().fold(Term::<Real>::new(0), |sum, variable| sum + variable * rng.i64(-3..=6))
            };
            for place in 3..6 {
                let row =
                    if place % 2 == 0 { form().le(20 + shift(place)) } else { form().ge(-20 + shift(place)) };
                model.require_as(format!("row {place}"), row);
            }
            model.objective(Objective::maximize(form()));
            model.build::<Vec<Real>>(variables)
        };
        let optimum = |changed: usize, by: i64| -> Result<Real, Error> {
            Ok(build(changed, by).solve()?.optimum()?.objective().to_string().parse().unwrap())
        };
        let (problem, level) = (build(0, 0), optimum(0, 0)?);
        let duals = problem.duals(&problem.solve()?.optimum()?)?;
        for place in 0..6 {
            let rate = if place < 3 {
                duals.reduced_cost(&problem.vars()[place])
            } else {
                duals.of(format!("row {place}"))
            };
            let rate = rate.unwrap();
            assert!(
                optimum(place, 1)? - &level <= *rate && *rate <= &level - optimum(place, -1)?,
                "seed {seed}"
            );
            binding += usize::from(place >= 3 && *rate != 0);
        }
    }
    assert!(binding > 10);
    Ok(())
}
