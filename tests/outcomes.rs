//! Each kind of outcome, on problems whose answers follow from a line of algebra.

use std::time::Duration;

use gomt::prelude::*;
use gomt::{Error, Values};

/// The outcome in a few words. The limit turns a search that does not end into a failure.
fn summary<V: Values>(problem: &Problem<V>) -> String {
    match problem.search().time_limit(Duration::from_secs(30)).solve().unwrap() {
        Outcome::Optimal(best) => format!("{:?}", best.objective()),
        Outcome::Unbounded { objective, .. } => format!("{objective} is unbounded"),
        Outcome::Unattained { objective, limit, .. } => format!("{objective} approaches {limit}"),
        Outcome::NoOptimum { .. } => "no optimum".to_owned(),
        Outcome::Infeasible(conflict) => format!("clash of {}", conflict.labels().join(", ")),
        Outcome::Stopped { reason, .. } => format!("stopped: {reason}"),
        _ => unreachable!(),
    }
}

macro_rules! outcomes {
    ($($name:ident { $($model:tt)* } => $expected:expr;)*) => {$(
        #[test]
        fn $name() {
            assert_eq!(summary(&gomt! { $($model)* }), $expected);
        }
    )*};
}

outcomes! {
    a_strict_bound_is_unattained { var x: Real; require x > 1; minimize low: Real = x; } => "low approaches 1";
    a_limit_may_be_reached_in_another_disjunct {
        var x, y: Real;
        require (x > 1 && y == 0) || (x >= 1 && y == 5);
        minimize x;
    } => "1";
    an_integer_rounds_a_limit {
        var n: Int;
        var x: Real;
        require 2 * n < 7 && x < 1;
        maximize total: Real = n + x;
    } => "total approaches 4";
    a_hyperbola_approaches_its_axis {
        var x, y: Real;
        require x > 0 && x * y == 1;
        minimize low: Real = y;
    } => "low approaches 0";
    an_open_disc_approaches_a_root { var x: Real; require x * x < 2; maximize high: Real = x; } => "high approaches ~1.414213562373";
    a_parabola_is_unbounded { var x, y: Real; require y == x * x; maximize high: Real = y; } => "high is unbounded";
    a_hyperbola_is_unbounded { var x, y: Real; require x * y == 1; minimize low: Real = x + y; } => "low is unbounded";
    a_product_of_integers_is_unbounded { var a, b: Int; require a > b; maximize high: Int = a * b; } => "high is unbounded";
    a_quantifier_sets_an_optimum {
        var x: Real;
        require forall(|y: Real| implies(y < 3, y < x));
        minimize x;
    } => "3";
    a_quantifier_sets_a_limit {
        var x: Real;
        require forall(|y: Real| implies(y <= 3, y < x));
        minimize low: Real = x;
    } => "low approaches 3";
    a_quantifier_leaves_no_bound {
        var n: Int;
        require exists(|half: Int| n == 2 * half);
        maximize high: Int = n;
    } => "high is unbounded";
    no_string_is_greatest { var s: String in 'a'..='z'; maximize s; } => "no optimum";
    // b > ab > aab > …
    no_string_before_a_b_is_least { var s: String; require s.matches_regex("a*b"); minimize s; } => "no optimum";
    the_least_string { var s: String in 'c'..='x'; require s.len() == 3 && s.contains("k"); minimize s; } => "\"cck\"";
    the_greatest_string { var s: String in 'c'..='x'; require s.len() <= 3 && s.contains("k"); maximize s; } => "\"xxk\"";
    a_prefix_is_less_than_its_extensions { var s: String; require s.starts_with("go"); minimize s; } => "\"go\"";
    the_greatest_string_with_a_replacement {
        var s: String in 'a'..='c';
        require s.len() == 2;
        maximize s.replace_first("c", "a");
    } => "\"bb\"";
    an_order_may_have_no_optimum { var n: Int; optimize n by |a, b| a > b + 1; } => "no optimum";
    // Even numbers improve for ever, and 1 is comparable with none of them.
    an_endless_chain_leaves_an_optimum_beside_it {
        var n: Int;
        require n % 2 == 0 || n == 1;
        optimize n by |a, b| a > b && (a - b) % 2 == 0;
    } => "1";
    a_pareto_may_have_no_optimum { var x, y: Int; pareto { maximize x; maximize y; } } => "no optimum";
    an_open_pareto_has_no_optimum { var x, y: Real; require x + y < 1; pareto { maximize x; maximize y; } } => "no optimum";
    an_unbounded_member_leaves_an_optimum_elsewhere {
        var x: Int;
        var y: i64 in 0..=1;
        require y == 0 || x <= 3;
        pareto { maximize x; maximize y; }
    } => "(3, 1)";
    lex_names_its_unbounded_middle {
        var a, b, c: Int;
        require a <= 4 && c <= b;
        lex { maximize a; maximize middle: Int = b; minimize c; }
    } => "middle is unbounded";
    an_earlier_member_bounds_a_later_one {
        var a, b: Int;
        require a <= 4 && (a < 4 || b <= 9);
        lex { maximize a; maximize b; }
    } => "(4, 9)";
    lex_tries_every_optimum_of_a_partial_order {
        var a: i64 in -2..=2;
        var b: Int;
        require implies(a == 2, b <= 7);
        lex { optimize a by |p, q| p.abs() > q.abs(); maximize b; }
    } => "(2, 7)";
    a_nested_box_has_its_own_copies {
        var x: i64 in 0..=9;
        lex { minimize x; boxed { maximize x where x < 5; boxed { maximize x; minimize x where x > 6; } } }
    } => "(0, (4, (9, 7)))";
    a_box_is_optimal_only_if_every_member_is {
        var x: Real;
        require x > 0;
        boxed { maximize x where x <= 2; minimize low: Real = x; }
    } => "low approaches 0";
    a_conflict_leaves_out_what_is_harmless {
        var x, y: i64 in 0..=9;
        require "large": x + y >= 12;
        require "harmless": x != y;
        require "small": y <= 2;
    } => "clash of x, large, small";
    the_two_zeros_tie {
        var x: Float32;
        var n: i64 in 0..=1;
        require x == 0.0 && (n == 1) == (1.0 / x > 0.0);
        lex { minimize x; maximize n; }
    } => "(0, 1)";
    the_two_zeros_tie_the_other_way {
        var x: Float32;
        var n: i64 in 0..=1;
        require x == 0.0 && (n == 1) == (1.0 / x < 0.0);
        lex { maximize x; maximize n; }
    } => "(0, 1)";
    a_float_reaches_infinity { var x: Float64; maximize x; } => "inf";
    a_float_has_a_next_one { var x: Float32; require x > 1.0; minimize x; } => "1.0000001";
    an_objective_is_never_nan { var x: Float32; require "nan": x.is_nan(); minimize low: Float32 = x; } => "clash of nan, low";
    signed_bits_start_below_zero { var v: SignedBitVec<8>; boxed { minimize v; maximize v; maximize v where v < -3; } } => "(-128, 127, -4)";
    unsigned_bits_wrap { var v: BitVec<8>; require v >= 200; boxed { minimize v + 50; maximize v + 50; } } => "(0, 255)";
}

#[test]
fn an_optimum_may_be_irrational() -> Result<(), Error> {
    let problem = gomt! {
        var x, y: Real;
        require x > 0 && x * y == 2;
        minimize total: Real = x + y;
    };
    let best = problem.solve()?.optimum()?;
    assert!(best.total.pow(2) == 8 && best.total > 0 && best.x == best.y);
    Ok(())
}

#[test]
fn opposite_members_make_everything_optimal() -> Result<(), Error> {
    let problem = gomt! { var x: Int; pareto { minimize x; maximize x; } };
    let points = problem.front().take(5).map(|point| Ok(point?.x.clone()));
    assert_eq!(points.collect::<Result<std::collections::BTreeSet<Int>, Error>>()?.len(), 5);
    Ok(())
}

#[test]
fn a_front_ends_where_no_further_solution_is_optimal() -> Result<(), Error> {
    let problem = gomt! {
        var x: Int;
        var y: i64 in 0..=2;
        require y == 0 || x <= 5 - y;
        pareto { maximize x; maximize y; }
    };
    let mut points =
        problem.front().map(|point| Ok(point?.objective().to_string())).collect::<Result<Vec<_>, Error>>()?;
    points.sort();
    assert_eq!(points, ["(3, 2)", "(4, 1)"]);
    Ok(())
}

#[test]
fn what_is_no_order_is_refused() {
    let reflexive = gomt! { var n: i64 in 0..=5; optimize n by |a, b| a <= b; };
    let cause = |error| match error {
        Some(Error::NotAnOrder { counterexample, .. }) => counterexample,
        other => panic!("{other:?}"),
    };
    assert!(cause(reflexive.solve().err()).contains("not irreflexive"));
    let circular = gomt! { var n: i64 in 0..=2; optimize n by |a, b| (a + 1) % 3 == b; };
    assert!(cause(circular.solve().err()).contains("not transitive"));
    assert!(cause(circular.front().next().unwrap().err()).contains("not transitive"));
    // On two values, the same relation is an order.
    assert_eq!(summary(&gomt! { var n: i64 in 0..=1; optimize n by |a, b| (a + 1) % 3 == b; }), "0");
}

#[test]
fn a_member_with_no_solution_does_not_spoil_the_others() -> Result<(), Error> {
    let problem = gomt! {
        var x: i64 in -9..=9;
        boxed {
            minimize low: i64 = x;
            maximize high: u8 = x where x > 20;
        }
    };
    let outcomes = problem.solve_each()?;
    assert!(matches!(&outcomes[..], [Outcome::Optimal(best), Outcome::Infeasible(_)] if best.low == -9));
    Ok(())
}

#[test]
fn cores_do_not_climb_a_wide_range_one_by_one() {
    let problem = gomt! {
        var y: usize in [0..=1, 3..=4];
        strategy CoreGuided;
        lex {
            maximize y;
            soft { prefer y == 0; }
        }
    };
    assert_eq!(problem.solve().unwrap().optimum().unwrap().y, 4);
}

/// The first preference is too dear to break, and only with it kept is `y` far from 0.
#[test]
fn cores_do_not_climb_to_a_floor_that_a_kept_preference_sets() {
    let far = 1_i64 << 40;
    let problem = gomt! {
        var near: bool;
        var y: i64 in 0..;
        require near || y >= far;
        strategy CoreGuided;
        soft cost: i64 { prefer !near weight 4 * far; prefer false weight y; }
    };
    assert_eq!(problem.solve().unwrap().optimum().unwrap().cost, far);
}

#[test]
fn an_objective_that_constraints_define_keeps_its_value() {
    let weights = [3, 5, 7, 9, 11];
    let problem = gomt! {
        var take: [bool; 5];
        var part: [i64; 5];
        var total, twice: i64;
        require all(part[i] == if take[i] { weights[i] } else { 0 } for i in 0..5);
        require total == sum(part) && twice == total + total && total == twice - total;
        require total <= 22;
        maximize twice;
    };
    let best = problem.solve().unwrap().optimum().unwrap();
    assert_eq!((best.total, best.twice, best.objective().to_string()), (21, 42, "42".to_owned()));
}

/// Z3 leaves a timer thread behind here, so this cannot share a process with the test that counts threads.
#[test]
fn an_effort_limit_holds_in_z3() {
    let problem = gomt! {
        var x, y, z: Int;
        require x * x * x + y * y * y + z * z * z == 114;
    };
    let outcome = problem.search().effort_limit(1_000_000).solve().unwrap();
    assert!(matches!(outcome, Outcome::Stopped { reason: StopReason::EffortLimit, .. }), "{outcome}");
}
