//! What the topics share.

use gomt::prelude::*;
use gomt::{Error, Values};

pub fn best<V: Values>(problem: &Problem<V>) -> Solution<V> {
    problem.solve().unwrap().optimum().unwrap()
}

/// What `read` makes of each optimal assignment, in order.
pub fn optima<V: Values, T: Ord>(problem: &Problem<V>, read: impl Fn(&V) -> T) -> Vec<T> {
    let mut found: Vec<T> = problem.all_optima().map(|solution| read(&solution.unwrap())).collect();
    found.sort();
    found
}

/// The labels of the conflict, in order.
pub fn conflict<V: Values>(problem: &Problem<V>) -> Vec<String> {
    let Ok(Outcome::Infeasible(conflict)) = problem.solve() else { panic!("it is not infeasible") };
    let mut labels = conflict.labels().to_vec();
    labels.sort();
    labels
}

/// The text of the error that `solve()` gives.
pub fn fault<V: Values>(problem: &Problem<V>) -> String {
    problem.solve().err().as_ref().map(Error::to_string).expect("it has no fault")
}

/// Asserts that an expression of two small integers is defined exactly where Rust does not panic, and
/// has Rust's value there.
macro_rules! assert_as_in_rust {
    (|$x:ident, $y:ident| -> $sort:ty { $($expression:tt)* }) => {{
        let problem = gomt::gomt! {
            var $x, $y: i64 in -3..=3;
            var value: $sort = $($expression)*;
        };
        #[allow(unused_variables)]
        let rust = |$x: i64, $y: i64| -> $sort { $($expression)* };
        let expected: Vec<_> = (-3..=3)
            .flat_map(|x| (-3..=3).map(move |y| (x, y)))
            .filter_map(|(x, y)| Some((x, y, std::panic::catch_unwind(|| rust(x, y)).ok()?)))
            .collect();
        let found = $crate::support::optima(&problem, |found| (found.$x, found.$y, found.value));
        assert_eq!(found, expected, "{}", stringify!($($expression)*));
    }};
}
