//! Lists every sensible way to insulate a house: each plan on the Pareto front of price and energy saved.
//!
//!     cargo run --release --example tradeoff -- [CHART.svg]

#[path = "support/front_chart.rs"]
mod front_chart;

use std::error::Error;

use gomt::prelude::*;

/// The name, the price, and the kWh saved in a year.
const WORKS: [(&str, i64, i64); 7] = [
    ("draughts", 300, 700),
    ("loft", 900, 2100),
    ("floor", 1900, 1100),
    ("cavity", 1500, 3000),
    ("cladding", 6800, 4600),
    ("windows", 4200, 1700),
    ("ventilation", 2600, 1300),
];

gomt! {
    problem Plan() {
        var done[&'static str in WORKS.map(|(name, ..)| name)]: bool;
        require "the walls are insulated once": !(done["cavity"] && done["cladding"]);
        require "a sealed house needs air": implies(done["draughts"] && done["windows"], done["ventilation"]);
        pareto {
            minimize price: i64 = sum(price * done[name] as i64 for (name, price, _) in WORKS);
            maximize saved: i64 = sum(saved * done[name] as i64 for (name, _, saved) in WORKS);
        }
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut front: Vec<Solution<Plan>> = Plan::problem().front().collect::<Result<_, _>>()?;
    front.sort_by_key(|plan| plan.price);
    println!("price  saved  works");
    for plan in &front {
        let works: Vec<&str> = plan.done.keys().copied().filter(|name| plan.done[name]).collect();
        println!("{:5}  {:5}  {}", plan.price, plan.saved, works.join(", "));
    }
    if let Some(path) = std::env::args_os().nth(1) {
        let points: Vec<(i64, i64)> = front.iter().map(|plan| (plan.price, plan.saved)).collect();
        front_chart::draw(&points, "price", "kWh saved a year", path.as_ref())
            .map_err(|cause| format!("cannot write {}: {cause}", path.display()))?;
    }
    Ok(())
}
