//! Variables, constraints and control flow.

use std::collections::BTreeMap;

use gomt::prelude::*;

use crate::support::{best, conflict, fault};

#[test]
fn keyed_variables_keep_their_order() {
    let cap = BTreeMap::from([("oslo", 3), ("bern", 5)]);
    let towns = ["oslo", "bern"];
    let problem = gomt! {
        var ship[town: &str in towns]: i64 in 0..=cap[town];
        var open[&str in &towns]: bool;
        require all(open[town] == (ship[town] > 3) for town in &towns) && ship["oslo"] >= 1;
        for (town, amount) in ship {
            require amount <= cap[town];
        }
        maximize sum(ship) + count(open.values());
    };
    let best = best(&problem);
    assert_eq!(best.ship.iter().collect::<Vec<_>>(), [(&"oslo", &3), (&"bern", &5)]);
    assert_eq!((best.open["bern"], best.open[&"oslo"]), (true, false));
}

#[test]
fn keys_of_every_kind() {
    let (names, arcs) = (vec!["a".to_owned(), "b".to_owned()], vec![(0_usize, 1_usize), (1, 2)]);
    let problem = gomt! {
        var stock[name: String in &names]: [u8; 2] in 0..=name.len();
        var flow[(from, to): (usize, usize) in &arcs]: i64 in 0..=from + to;
        var late[u32 in 1..=2]: bool;
        var out[node: usize in 0..3]: i64 = sum(flow[arc] for arc in &arcs if arc.0 == node);
        require flow[(0, 1)] == 1 && late[1] && all(stock[name][0] == 1 for name in &names);
        require all(flow[(i, i + 1)] >= 0 && stock[names[i]][1] == stock["a"][0] for i in 0..2);
        maximize sum(flow);
    };
    let best = best(&problem);
    assert_eq!(best.out.values().collect::<Vec<_>>(), [&1, &3, &0]);
    assert_eq!((&best.stock["b"], best.late[1]), (&vec![1, 1], true));
}

#[test]
fn a_repeated_key_is_an_error() {
    assert_eq!(fault(&gomt! { var x[char in "aba".chars()]: bool; }), "in `x`: the key 'a' is given twice");
}

#[test]
fn computed_arrays() {
    let problem = gomt! {
        var x: [i64; 2] in 1..=2;
        var twice: [i64; 2] = x.iter().map(|item| item * 2);
        var mixed: [i64; 3] = [x[0], 7, x[1] + 1];
        var square: [[i64; 2]; 2] = [[x[0], x[1]], [x[1], x[0]]];
        require x[0] < x[1];
    };
    let best = best(&problem);
    assert_eq!((&best.twice[..], &best.mixed[..]), (&[2, 4][..], &[1, 7, 3][..]));
    assert_eq!(best.square, [[1, 2], [2, 1]]);
    assert_eq!(
        fault(&gomt! { var x: [i64; 2]; var y: [i64; 3] = x; }),
        "in `y`: its type says 3 elements, and its value has 2"
    );
}

#[test]
fn a_named_value_never_narrows_the_search() {
    assert_eq!(
        fault(&gomt! { var x: i64 in 0..=300; var byte: u8 = x; maximize x; }),
        "`byte` is 300, which does not fit `u8`"
    );
}

#[test]
fn control_flow_over_data() {
    let limits = [Some(1), None, Some(8)];
    let problem = gomt! {
        var x: [i64; 3] in 0..=9;
        for (i, limit) in limits.iter().enumerate() {
            if let Some(limit) = limit && *limit < 5 {
                require x[i] <= limit;
            } else if i == 1 {
                require x[i] <= 2;
            } else {
                let Some(limit) = limit else { continue };
                require x[i] < limit;
            }
        }
        maximize sum(x);
    };
    assert_eq!(best(&problem).x, [1, 2, 7]);
}

#[test]
fn a_conflict_is_a_minimal_set_of_labels() {
    let problem = gomt! {
        var x: [i64; 2] in 0..=9;
        var y: i64 in 0..=9;
        for i in 0..2 {
            require "floor {i}": x[i] >= 6 * i;
            require "cap": x[i] <= y;
        }
        require y   <= 5; // The default label is the source text.
        require "idle": y != 3;
    };
    assert_eq!(conflict(&problem), ["cap", "floor 1", "y <= 5"]);
    assert_eq!(conflict(&gomt! { var x: [u8; 2] in 0..=1; require "big": sum(x) > 2; }), ["big", "x"]);
}

#[test]
fn keywords_are_free_as_names() {
    let (weight, by, strategy) = ([2, 3], 1, 4);
    let problem = gomt! {
        var r#type, soft, lex, var: i64 in 0..=strategy;
        require soft + lex + var == 0;
        soft cost: i64 {
            prefer r#type > weight[1] + by weight weight[0];
            prefer r#type == by weight by;
        }
    };
    assert_eq!(best(&problem).cost, 2);
}

#[test]
fn a_label_takes_the_arguments_of_a_format_string() {
    let limits = [("oven", 3)];
    let problem = gomt! {
        var x: i64 in 5..=9;
        require "{} limit {n}", limits[0].0, n = std::cmp::max(limits[0].1, 0): x <= limits[0].1;
    };
    assert_eq!(conflict(&problem), ["oven limit 3", "x"]);
}

#[test]
fn terms_are_gathered_in_a_block() {
    let problem = gomt! {
        var x: [i64; 2] in 1..=9;
        let costs = { let mut costs = Vec::new(); for i in 0..2 { costs.push(x[i] * 2); } costs };
        minimize total: i64 = sum(costs);
    };
    assert_eq!(best(&problem).total, 4);
}

#[test]
fn too_many_items_for_the_places_are_explained() {
    let cells =
        gomt! { var cell: [usize; 25] in 0..24; var spare: i64 in 0..9; require "apart": distinct(cell); };
    assert_eq!(conflict(&cells), ["apart", "cell"]);

    let rooms = gomt! {
        var slot: [usize; 25] in 0..6;
        var room: [usize; 25] in 0..4;
        require "apart": distinct(slot[talk] * 4 + room[talk] for talk in 0..25);
    };
    assert_eq!(conflict(&rooms), ["apart", "room", "slot"]);

    let slots = gomt! {
        var slot: [usize; 25] in 0..6;
        for talk in 0..25 { require "not at {talk}": slot[talk] != talk % 6; }
        for s in 0..6 { require "four rooms": count(slot[talk] == s for talk in 0..25) <= 4; }
    };
    assert_eq!(conflict(&slots), ["four rooms", "slot"]);
}

#[test]
fn an_if_that_ends_in_an_effect_needs_no_else() {
    let weights = [4, -2, 3];
    let problem = gomt! {
        var x: i64 in 0..=99;
        let total = { let mut total = 0; for weight in weights { if weight > 0 { total += weight } } total };
        require x <= total;
        maximize x;
    };
    assert_eq!(best(&problem).x, 7);
}

#[test]
fn a_loop_variable_may_be_called_by() {
    let problem = gomt! { var x: [i64; 2] in 3..=9; minmax x[by] for by in 0..2; };
    assert_eq!(best(&problem).x, [3, 3]);
}
