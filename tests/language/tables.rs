//! Fields, keys and members that a term chooses or tests.

use std::collections::{BTreeMap, BTreeSet};

use gomt::Map;
use gomt::prelude::*;

use crate::support::{best, optima};

#[derive(Sort, Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Size {
    Small,
    Medium,
    Large,
}

/// Neither a sort nor `Clone`.
struct Item {
    name: String,
    price: i64,
    shape: Shape,
    ports: Vec<i64>,
    corners: [i64; 2],
}

struct Shape {
    weight: f64,
    size: Option<Size>,
}

fn catalog() -> Vec<Item> {
    let item = |name: &str, price, weight, size, ports: &[i64]| Item {
        name: name.into(),
        price,
        shape: Shape { weight, size },
        ports: ports.into(),
        corners: [price, 1],
    };
    vec![
        item("a", 5, 0.5, None, &[]),
        item("b", 2, 1.5, Some(Size::Large), &[3, -1]),
        item("c", 9, 0.1, Some(Size::Small), &[2]),
    ]
}

#[test]
fn a_term_chooses_a_field() {
    let catalog = catalog();
    assert_as_in_rust!(|x, y| -> i64 { catalog[x as usize].price + catalog[1].price });
    assert_as_in_rust!(|x, y| -> i64 {
        catalog[x as usize].ports[y as usize] + catalog[x as usize].corners[1]
    });
    assert_as_in_rust!(|x, y| -> (bool, usize) {
        (catalog[x as usize].ports.contains(&y), catalog[x as usize].ports.len())
    });
    assert_as_in_rust!(|x, y| -> bool { catalog[x as usize].shape.size > catalog[y as usize].shape.size });
    let problem = gomt! {
        var pick: usize;
        require catalog[pick].name != "c" && sum(catalog[pick].corners) > 2;
        minimize weight: f64 = catalog[pick].shape.weight;
    };
    assert_eq!((best(&problem).pick, best(&problem).weight), (0, 0.5));
}

#[test]
fn a_term_is_a_key() {
    let dense: Map<i64, i64> = [(2, 20), (-1, 7), (0, 5)].into_iter().collect();
    let sparse = BTreeMap::from([(-3_i64, (1_i64, 2_i64)), (1000, (0, 0)), (3, (4, 5))]);
    let pairs: Map<(i64, bool), i64> =
        [((1, true), 4), ((1, false), 6), ((-2, true), 8)].into_iter().collect();
    assert_as_in_rust!(|x, y| -> i64 { dense[x] + sparse[&y].1 });
    assert_as_in_rust!(|x, y| -> i64 { pairs[(x, y > 0)] });
    let problem = gomt! {
        var size: Size;
        var stock[Size in [Size::Large, Size::Small]]: i64 in 0..=1;
        require stock[size] == 1 && sum(stock) == 1;
    };
    let found = optima(&problem, |found| (found.size, found.stock[Size::Large]));
    assert_eq!(found, [(Size::Small, 0), (Size::Large, 1)]);
}

#[test]
fn ranges_and_collections_contain_terms() {
    let (list, range, set) = (vec![1_i64, -3], -1_i64..2, BTreeSet::from([0_i64, 2]));
    let nothing: &[i64] = &[];
    assert_as_in_rust!(|x, y| -> (bool, bool, bool) {
        ((2..=5).contains(&x), [1, 3].contains(&y), (1..).contains(&x))
    });
    assert_as_in_rust!(|x, y| -> (bool, bool, bool) {
        (list.contains(&x), range.contains(&(x + y)), set.contains(&y))
    });
    assert_as_in_rust!(|x, y| -> bool { nothing.contains(&(x / y)) });
    assert_as_in_rust!(|x, y| -> (bool, bool) { ([x, y].contains(&2), [(1, 2), (0, 0)].contains(&(x, y))) });
    let needed = BTreeSet::from([Size::Small, Size::Large]);
    let problem = gomt! {
        var sizes: BTreeSet<Size>;
        var size: Size;
        require needed.is_subset(sizes) && sizes.len() == 2 && ![Size::Small, Size::Medium].contains(&size);
    };
    assert_eq!(optima(&problem, |found| (found.sizes.clone(), found.size)), [(needed, Size::Large)]);
}

#[test]
fn plain_receivers_keep_their_own_methods() {
    struct Window(i64);
    impl Window {
        fn contains(&self, time: &Term<Int>) -> Term<bool> {
            time.le(self.0)
        }
    }
    let (window, names) = (Window(4), vec!["a".to_owned()]);
    let problem = gomt! {
        var time: i64;
        let distinct_shapes = {
            let mut seen = Vec::new();
            for limit in [std::cmp::Ordering::Less; 2] {
                if !seen.contains(&limit) {
                    seen.push(limit);
                }
            }
            seen.len()
        };
        require window.contains(time) && names.contains(&"a".into()) && "a1".contains(char::is_numeric);
        maximize total: i64 = time + distinct_shapes;
    };
    assert_eq!(best(&problem).total, 5);
}

#[test]
fn an_entry_of_no_sort_can_be_named() {
    struct Room {
        seats: i64,
        doors: Vec<i64>,
        size: (Size, i64),
    }
    let room = |seats, doors: &[i64]| Room { seats, doors: doors.to_vec(), size: (Size::Small, -seats) };
    let rooms = [room(10, &[1, 2]), room(30, &[]), room(20, &[7])];
    assert_as_in_rust!(|x, y| -> i64 {
        {
            let chosen = &rooms[x as usize];
            chosen.seats + 2 * chosen.size.1 + chosen.doors[y as usize]
        }
    });
    let problem = gomt! {
        var pick: usize;
        let chosen = &rooms[pick];
        require chosen.seats >= 15 && chosen.size.0 == Size::Small;
        // For all that the macro knows, this may be a term.
        let last = { let mut last = 2; last -= 1; last };
        let known = &rooms[last];
        minimize seats: i64 = chosen.seats + known.seats + known.doors.len() as i64;
    };
    assert_eq!(optima(&problem, |found| (found.pick, found.seats)), [(2, 50)]);
}

#[test]
fn a_field_is_looked_up_in_a_grid() {
    struct Plot {
        price: i64,
    }
    let row = |prices: &[i64]| prices.iter().map(|&price| Plot { price }).collect::<Vec<_>>();
    let ragged = [row(&[1, 2, 3]), row(&[]), row(&[4, 5])];
    let cube = [[[Plot { price: 6 }], [Plot { price: 7 }]], [[Plot { price: 8 }], [Plot { price: 9 }]]];
    let pairs = [[(1, 2), (3, 4)], [(5, 6), (7, 8)]];
    assert_as_in_rust!(|x, y| -> i64 { ragged[x as usize][y as usize].price });
    assert_as_in_rust!(|x, y| -> i64 { ragged[x as usize][1].price + ragged[0][y as usize].price });
    assert_as_in_rust!(|x, y| -> i64 {
        cube[x as usize][y as usize][0].price + pairs[y as usize][x as usize].1
    });
    assert_as_in_rust!(|x, y| -> i64 {
        {
            let plot = &ragged[x as usize][y as usize];
            plot.price
        }
    });
    assert_as_in_rust!(|x, y| -> i64 {
        {
            let plots = &ragged[x as usize];
            plots[y as usize].price + plots[0].price
        }
    });
}
