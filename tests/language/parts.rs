//! Problems as parts of problems.

use gomt::prelude::*;
use gomt::{Builder, Objective};

use crate::support::{best, conflict, fault, optima};

pub struct Cpu {
    price: i64,
    watts: f64,
}

const CATALOG: [Cpu; 3] =
    [Cpu { price: 9, watts: 50.0 }, Cpu { price: 2, watts: 300.0 }, Cpu { price: 4, watts: 200.0 }];

gomt! {
    pub problem Server(catalog: &[Cpu]) {
        var cpu: usize in 0..catalog.len();
        require "power": catalog[cpu].watts <= 200;
        minimize price: i64 = catalog[cpu].price;
    }

    pub problem Rack<T: Into<usize>>(count: T, budget: &Term<Int>) {
        let count: usize = count.into();
        var servers: [Server(&CATALOG); count];
        require "budget": sum(server.price for server in servers) <= budget;
    }
}

#[test]
fn each_copy_has_its_own_variables() {
    let problem = gomt! {
        var rack: [[Server(&CATALOG); 2]; 1];
        var a, b: Server(&CATALOG[1..]);
        var site[s: usize in 1..3]: Server(&CATALOG[..s]);
    };
    let found = optima(&problem, |found| {
        (found.rack[0][0].cpu, found.rack[0][1].price, found.a.cpu + found.b.cpu, found.site[2].cpu)
    });
    assert_eq!(found, [(0, 4, 2, 0), (0, 9, 2, 0), (2, 4, 2, 0), (2, 9, 2, 0)]);
}

#[test]
fn the_objectives_of_parts_are_terms() {
    let problem = gomt! {
        var a, b: Server(&CATALOG);
        require a.cpu != b.cpu;
        lex { maximize a.price; minimize b.price; }
    };
    let found = best(&problem).into_values();
    assert_eq!((found.a, found.b), (Server { cpu: 0, price: 9 }, Server { cpu: 2, price: 4 }));
}

#[test]
fn parts_nest_and_take_terms() {
    let mut problem = gomt! {
        var budget: i64;
        var racks: [Rack(2_u8, budget); 2];
        var lead: usize in 0..2;
        require "fast": racks[1].servers[lead].price > 5;
        minimize budget;
    };
    assert_eq!(best(&problem).budget, 13);
    problem.require_as("hot", term!(problem.vars().racks[1].servers[0].cpu == 1));
    assert_eq!(conflict(&problem), ["hot", "racks[1].servers[0].power"]);
    assert_eq!(problem.relax("racks[1].servers[0].power"), 1);
    assert_eq!(best(&problem).budget, 11);
    assert!(problem.to_smtlib().contains("racks[1].servers[0].cpu"));
}

#[test]
fn a_fault_names_its_part() {
    let catalogs = [[Cpu { price: 1, watts: 1.0 }], [Cpu { price: 1, watts: f64::NAN }]];
    let problem = gomt! { var site[s: usize in 0..2]: Server(&catalogs[s]); };
    assert_eq!(fault(&problem), "in `site[1].power`: NaN is not a real number, where the index is 0");
}

#[test]
fn a_part_keeps_the_conditions_of_its_objective() {
    gomt! {
        problem Ratio() {
            var x: i64 in 0..=3;
            lex {
                minimize x where "small": x < 3;
                boxed { maximize share: i64 = 6 / x where x == 9; soft missed: i64 { prefer x == 2 weight 5; } }
            }
        }
    }
    let problem = gomt! { var ratio: Ratio(); };
    assert_eq!(
        optima(&problem, |found| (found.ratio.x, found.ratio.share, found.ratio.missed)),
        [(1, 6, 5), (2, 3, 0)]
    );
}

#[test]
fn the_builder_copies_one_problem_twice() {
    gomt! {
        problem Kit() {
            var spare: Option<u8> in 1..=2;
            var tools: std::collections::BTreeSet<u8> in 0..2;
            var none: Option<u8> = None;
        }
    }
    let (mut model, kit) = (Builder::new(), Kit::problem());
    let kits = vec![model.part("a", &kit), model.part("b", &kit)];
    model.require(term!(kits[0].spare == kits[1].none && kits[0].tools.is_disjoint(&kits[1].tools)));
    model.objective(Objective::maximize(term!(
        kits[0].tools.len() * 2 + kits[1].tools.len() + kits[1].spare.unwrap_or(0)
    )));
    let found = best(&model.build::<Vec<Kit>>(kits));
    assert_eq!((found[0].spare, found[0].tools.len(), found[1].spare), (None, 2, Some(2)));
}

#[test]
fn a_script_of_parts_and_compound_sorts_has_the_same_optimum() {
    let problem = gomt! {
        var rack: [Server(&CATALOG); 2];
        var spare: Option<usize> in 1..3;
        var on: std::collections::BTreeSet<usize> in 0..2;
        require matches!(spare, Some(cpu) if cpu != rack[0].cpu && CATALOG[cpu].watts < 250);
        require on.len() == 1;
        lex { minimize sum(rack[i].price * (1 + on.contains(&i) as i64) for i in 0..2); maximize spare; }
    };
    assert_eq!(best(&problem).objective().to_string(), "(17, Some(2))");
    let script = gomt::smtlib::load(problem.to_smtlib()).unwrap();
    assert_eq!(best(&script).objective().to_string(), "(17, (true, 2))");
    assert_eq!(best(&script)["rack[0].cpu"].to_string(), "0");
}

#[test]
fn a_part_prints_as_rows_with_paths() {
    let budget = Term::<Int>::new(4);
    let problem = gomt! {
        var rack: Rack(1_u8, &budget);
        var site[town: &str in ["Ely"]]: Server(&CATALOG[..1]);
        var open: [bool; 1];
        require open[0];
    };
    let expected = "rack.servers[0].cpu    2
rack.servers[0].price  4
site[\"Ely\"].cpu        0
site[\"Ely\"].price      9
open                   [true]";
    assert_eq!(best(&problem).to_string(), expected);
}
