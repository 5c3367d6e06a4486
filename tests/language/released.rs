//! Forms that version 0.1.0 accepts and that later features come close to. This file compiles with it too.

use gomt::prelude::*;

use crate::support::{best, optima};

/// Not `Clone`.
struct Token(i64);

enum Parcel {
    Sealed { token: Token },
    Empty,
}

fn spend(token: Token) -> i64 {
    let Token(value) = token;
    value
}

#[test]
fn two_arms_move_one_value() {
    let (some, none) = (Some(2), None::<i64>);
    let [a, b, c, d] = [1, 10, 100, 1000].map(Token);
    let problem = gomt! {
        var x: i64 in 0..=1;
        let of_terms = Some(x.clone());
        let first = match some { Some(n) => n * spend(a), None => spend(a) };
        let second = if let Some(_) = none { -spend(b) } else { spend(b) };
        let third = match &of_terms { Some(t) if some.is_none() => t - spend(c), Some(t) => t + spend(c), None => spend(c) };
        let fourth = term!({
            let factor;
            let value = match some { Some(n) => { factor = n; spend(d) } None => { factor = 0; -spend(d) } };
            factor * value
        });
        maximize total: i64 = first + second + third + fourth;
    };
    assert_eq!(best(&problem).total, 2 + 10 + 101 + 2000);
}

#[test]
fn a_pattern_moves_a_field_out_of_data() {
    let sealed = |value| Parcel::Sealed { token: Token(value) };
    let (one, pair, parcels) = (sealed(1), (Some(Token(2)), Token(4)), vec![sealed(8), Parcel::Empty]);
    let (more, mut counter) = (vec![Some(Token(16))], Some(Token(63)));
    let slot = &mut counter;
    let problem = gomt! {
        var x: i64 in 0..=1;
        let named = match one { Parcel::Sealed { token } if token.0 > 0 => spend(token) * x, _ => 0 };
        let partly = if let Some(token) = pair.0 { spend(token) } else { 0 };
        let rest = spend(pair.1);
        let looped = sum(match parcel { Parcel::Sealed { token } => spend(token), Parcel::Empty => 0 } for parcel in parcels);
        let mapped = more.into_iter().map(|own| if let Some(token) = own { spend(token) } else { 0 }).sum::<i64>();
        let made = matches!(sealed(5), Parcel::Sealed { token } if token.0 == 5) as i64;
        let changed = match slot { Some(token) => { token.0 += 1; token.0 } None => 0 };
        maximize total: i64 = named + partly + rest + looped + mapped + 32 * made + changed;
    };
    assert_eq!((best(&problem).total, counter.map(spend)), (127, Some(64)));
}

#[derive(Sort, Clone, Debug, PartialEq)]
struct Shift {
    hours: [i64; 2],
    grid: [[i64; 2]; 1],
}

#[test]
fn an_array_field_of_a_lookup_is_one_term() {
    let shifts = [[1, 5], [7, 2], [3, 4]].map(|hours| Shift { hours, grid: [hours] });
    let problem = gomt! {
        var x, y: usize;
        var hours: [i64; 2];
        require shifts[x].hours != [3, 4] && shifts[x].hours.eq(&shifts[x].grid[0]) && shifts[x].hours == hours;
        let chosen = if y == 0 { shifts[x].hours } else { shifts[x].grid[0] };
        var value: i64 = shifts[x].hours[y] + 10 * last(&chosen) + 100 * sum(shifts[x].hours) + 0 * last(&shifts[x].hours);
    };
    assert_eq!(optima(&problem, |found| found.value), [651, 655, 922, 927]);

    let none: Vec<Shift> = Vec::new();
    let problem = gomt! { var x: usize; require none[x].hours[1] == 0; };
    assert!(matches!(problem.solve(), Ok(Outcome::Infeasible(_))));
}

#[test]
fn a_field_of_a_tuple_is_that_of_the_whole_entry() {
    let rows: [(i64, Vec<i64>); 2] = [(1, vec![2, 3]), (4, vec![5, 6])];
    let problem = gomt! { var x: usize; require rows[x].1 == [5, 6] && last(&rows[x].1) == 6; };
    assert_eq!(optima(&problem, |found| found.x), [1]);

    let problem = gomt! {
        var x, d: i64 in 0..=1;
        let pairs = [(6 / d, 1_i64), (6 * d, 1_i64)];
        require pairs[x].1 == 1;
    };
    assert_eq!(optima(&problem, |found| (found.x, found.d)), [(0, 1), (1, 0), (1, 1)]);
}

fn last(list: &Term<gomt::List<Int>>) -> Term<Int> {
    list[list.len() - 1].clone()
}
