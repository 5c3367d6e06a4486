//! Operators, methods and branches mean what they mean in Rust.

use gomt::prelude::*;

use crate::support::best;

#[test]
fn arithmetic() {
    assert_as_in_rust!(|x, y| -> i64 { 2 * x - y * x + -y - (1 - x) });
    assert_as_in_rust!(|x, y| -> i64 { x / y });
    assert_as_in_rust!(|x, y| -> i64 { x % y });
    assert_as_in_rust!(|x, y| -> i64 { x / -2 + 7 % y });
    assert_as_in_rust!(|x, y| -> i64 { x.div_euclid(y) * 10 + x.rem_euclid(y) });
}

#[test]
fn bitwise_operators_on_integers() {
    assert_as_in_rust!(|x, y| -> i64 { (x & 5) + (y | 2) * 10 + (x ^ -2) * 100 + !y });
    assert_as_in_rust!(|x, y| -> i64 { (x << 2) + (y >> 1) });
    assert_as_in_rust!(|x, y| -> i64 { (5 << y) + x });
}

#[test]
fn methods() {
    assert_as_in_rust!(|x, y| -> i64 { (2 * x).abs() + y.pow(3) + x.min(y) * x.max(1) });
    assert_as_in_rust!(|x, y| -> i64 { x.clamp(y, 2) + x.signum() });
    assert_as_in_rust!(|x, y| -> u64 { x.abs_diff(y) });
}

#[test]
fn conditions() {
    assert_as_in_rust!(|x, y| -> bool { x < y && x != 0 || !(y >= 2 || x == y) });
    assert_as_in_rust!(|x, y| -> bool { (x > 0) ^ (y > 0) | (x == 1) & (y == 1) });
    assert_as_in_rust!(|x, y| -> bool { (x > 0) == (y > 0) });
    assert_as_in_rust!(|x, y| -> i64 { (x > y) as i64 + 2 * (x == 0) as i64 });
    assert_as_in_rust!(|x, y| -> bool { (x, y) < (1, 0) || (x, y) == (y, 3) });
}

#[test]
fn range_tests_and_arrays() {
    assert_as_in_rust!(|x, y| -> bool { (-1..2).contains(&x) && !(0..=x).contains(&y) });
    assert_as_in_rust!(|x, y| -> i64 { [x, y + 1, 7][1] + [x, 2 * y, 7][x as usize] });
}

#[test]
fn branches() {
    assert_as_in_rust!(|x, y| -> i64 {
        if x > y {
            x
        } else if y > 1 {
            7
        } else {
            -y
        }
    });
    assert_as_in_rust!(|x, y| -> i64 {
        match x {
            -3 | 3 => y,
            0..=1 if y > 0 => 9,
            other => other * 2,
        }
    });
    assert_as_in_rust!(|x, y| -> i64 {
        match (x > 0, y) {
            (true, 0) => 1,
            (true, _) => 2,
            (false, n) => n,
        }
    });
    assert_as_in_rust!(|x, y| -> i64 {
        match x {
            ..0 => -1,
            0 => y,
            1.. => 1,
        }
    });
    assert_as_in_rust!(|x, y| -> i64 {
        match x {
            0 => y,
            1 => 5,
            _ => unreachable!(),
        }
    });
    assert_as_in_rust!(|x, y| -> i64 {
        match x {
            small @ -1..=1 => small * y,
            _ => 9,
        }
    });
}

#[test]
fn blocks() {
    assert_as_in_rust!(|x, y| -> i64 {
        {
            let (low, high) = if x < y { (x, y) } else { (y, x) };
            let gap = high - low;
            gap * gap + low
        }
    });
    assert_as_in_rust!(|x, y| -> i64 {
        {
            let mut total = x;
            for step in 1..3 {
                total += y * step;
            }
            total
        }
    });
}

#[test]
fn nothing_consumes_a_term() {
    let problem = gomt! {
        var x: i64 in 0..=5;
        let double = x * 2;
        let same = double;
        let pair = (double, same);
        let chosen = if x > 1 { double } else { same };
        require double.max(same) + sum(double, same) + -double + pair.0 + chosen <= 25;
        maximize top: i64 = double;
    };
    assert_eq!(best(&problem).top, 6);
}

#[test]
fn functions_and_closures_are_the_unit_of_reuse() {
    fn lateness(finish: &Term<Int>, due: i64) -> Term<Int> {
        term!((finish - due).max(0))
    }
    fn ascending(xs: &[Term<Int>]) -> Term<bool> {
        term!(all(pair[0] < pair[1] for pair in xs.windows(2)))
    }
    let problem = gomt! {
        var x: [i64; 3] in 2..=9;
        var y: i64 in 7..=9;
        let gap = |i: usize, j: usize| (x[i] - x[j]).abs();
        let late = |i| lateness(&x[i], 3);
        require ascending(x) && ascending(&x[1..]) && gap(0, 2) >= 4;
        minimize cost: i64 = sum(late(i) for i in 0..3) + lateness(y, 5) + lateness(&(y + 1), 5);
    };
    assert_eq!(best(&problem).cost, 3 + 2 + 3);
}

#[test]
fn a_term_can_be_accumulated() {
    let problem = gomt! {
        var x: [i64; 3] in 0..=2;
        let folded = x.iter().fold(term!(0), |total, item| total * 3 + item);
        let summed = x.iter().map(|item| item * 2).sum::<Term<Int>>();
        let looped = {
            let mut total = term!(0);
            for item in x {
                total += item;
            }
            total
        };
        maximize all_three: i64 = folded + summed + looped;
    };
    assert_eq!(best(&problem).all_three, 26 + 12 + 6);
}

#[test]
fn terms_accumulate_in_plain_rust() {
    fn weighted(xs: &[Term<Int>]) -> Term<Int> {
        let mut total = term!(0);
        for (place, x) in xs.iter().enumerate() {
            total += x * place;
        }
        total -= 1;
        total
    }
    let problem = gomt! {
        var x: [i64; 3] in 0..=2;
        maximize top: i64 = weighted(x);
    };
    assert_eq!(best(&problem).top, 5);
}

#[test]
fn a_question_mark_leaves_the_enclosing_function() {
    fn top(text: &str) -> Result<i64, std::num::ParseIntError> {
        let problem = gomt! {
            var x: i64 in 0..=text.parse::<i64>()?;
            require x > 0 && sum(x * digit.parse::<i64>()? for digit in [text]) <= 20;
            maximize x;
        };
        Ok(best(&problem).x)
    }
    assert_eq!(top("6"), Ok(3));
    assert!(top("six").is_err());
}
