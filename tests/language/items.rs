//! The item form.

use std::fmt::Debug;
use std::hash::Hash;

use gomt::prelude::*;

use crate::support::best;

gomt! {
    /// A workshop.
    #[derive(Eq, Hash)]
    pub problem Workshop(stock: i64) {
        /// What to make.
        var chairs, tables: i64 in 0..=10;
        require chairs + 2 * tables <= stock;
        maximize profit: i64 = 3 * chairs + 4 * tables;
    }

    problem Menu<'a>(dishes: &[(&'a str, u32)], budget: u32) {
        var order[&'a str in dishes.iter().map(|dish| dish.0)]: bool;
        require sum(price * order[name] as u32 for (name, price) in dishes) <= budget;
        maximize count(order);
    }

    problem Pick<K, F, const N: usize>(keys: [K; N], worth: F, spare: impl Into<i64>)
    where
        K: Clone + Eq + Hash + Debug,
        F: Fn(&K) -> i64,
    {
        var take[K in &keys]: bool;
        require count(take) == spare.into();
        maximize sum(worth(key) * take[key] as i64 for key in &keys);
    }

    problem Widest<const N: usize, S: gomt::Strategy + Default>() {
        strategy S;
        var bits: BitVec<N>;
        maximize bits;
    }
}

#[test]
fn the_solution_has_a_name() {
    let best: Solution<Workshop> = best(&Workshop::problem(14));
    assert_eq!(best.into_values(), Workshop { chairs: 10, tables: 2, profit: 38 });
}

#[test]
fn lifetimes() {
    let soup = "soup".to_owned();
    let best = best(&Menu::problem(&[(&soup, 3), ("steak", 9)], 5));
    assert_eq!((best.order["soup"], best.order["steak"]), (true, false));
}

#[test]
fn generics() {
    let picked = best(&Pick::problem(['a', 'c', 'b'], |&key| key as i64, 1));
    assert_eq!(picked.take.values().collect::<Vec<_>>(), [&false, &true, &false]);
    assert_eq!(best(&Widest::<5>::problem::<Binary>()).bits, 31);
}

#[test]
fn both_forms_work_in_a_method() {
    struct Planner<T>(Vec<T>, i64);
    impl<T: Clone + Eq + Hash + Debug> Planner<T> {
        const SPARE: i64 = 1;
        fn plan(&self) -> gomt::Map<T, i64> {
            gomt! { problem Inner(top: i64) { var x: i64 in 0..=top; maximize x; } }
            let top = best(&Inner::problem(self.1)).x;
            let problem = gomt! { var x[T in &self.0]: i64; require all(v == top + self.1 - Self::SPARE for v in x.values()); };
            best(&problem).into_values().x
        }
    }
    assert_eq!(Planner(vec!['k'], 3).plan()['k'], 5);
}

#[test]
fn a_problem_borrows_nothing_and_crosses_threads() {
    let problem = {
        let limits = [4];
        gomt! { var x: i64 in 0..=limits[0]; maximize x; }
    };
    let copy = problem.clone();
    assert_eq!(std::thread::spawn(move || best(&copy).x).join().unwrap(), best(&problem).x);
}
