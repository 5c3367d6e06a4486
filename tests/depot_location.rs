//! Chooses which depots to open and how many tonnes to haul on each road, at the least rent plus
//! haulage. The data are `f64`s, as read from a spreadsheet; the answer is exact.
use gomt::prelude::*;
use std::collections::BTreeMap;

type Place = &'static str;

#[test]
fn cheapest_network() -> Result<(), gomt::Error> {
    // (name, rent, capacity in tonnes)
    let depots: [(Place, f64, f64); 3] =
        [("north", 410.5, 60.0), ("river", 295.25, 45.5), ("south", 380.0, 55.0)];
    let demand: [(Place, f64); 4] = [("ash", 22.5), ("elm", 30.25), ("oak", 18.0), ("yew", 25.1)];
    // Not every depot has a road to every town.
    let km: BTreeMap<(Place, Place), f64> = BTreeMap::from([
        (("north", "ash"), 12.3),
        (("north", "elm"), 20.1),
        (("north", "oak"), 41.7),
        (("river", "ash"), 25.6),
        (("river", "elm"), 14.2),
        (("river", "oak"), 16.9),
        (("river", "yew"), 33.3),
        (("south", "elm"), 35.4),
        (("south", "oak"), 19.8),
        (("south", "yew"), 9.7),
    ]);
    let per_tonne_km: f64 = 0.35;

    let problem = gomt! {
        var open[Place in depots.iter().map(|depot| depot.0)]: bool;
        var haul[(Place, Place) in km.keys()]: Real in 0.0..;
        for (town, tonnes) in demand {
            require "supply {town}": sum(haul[road] for road in km.keys() if road.1 == town) == tonnes;
        }
        for (depot, _, capacity) in depots {
            let outflow = sum(haul[road] for road in km.keys() if road.0 == depot);
            require "capacity of {depot}": outflow <= if open[depot] { capacity } else { 0.0 };
        }
        var rent: Real = sum(if open[depot] { price } else { 0.0 } for (depot, price, _) in depots);
        // The variable comes first: `length * per_tonne_km` alone would be rounded as an `f64`.
        minimize cost: Real = rent + sum(haul[road] * length * per_tonne_km for (road, length) in &km);
    };
    let best = problem.solve()?.optimum()?;

    assert_eq!(best.cost.to_string(), "645471/500");
    assert!((best.cost.to_f64() - 1290.942).abs() < 1e-9);
    assert_eq!(best.rent.to_string(), "2701/4");
    assert_eq!([best.open["north"], best.open["river"], best.open["south"]], [false, true, true]);
    assert_eq!(best.haul[("river", "ash")].to_string(), "45/2");
    assert_eq!(best.haul[&("south", "elm")].to_string(), "29/4");
    assert!(best.haul[("river", "elm")] == 23);
    assert!(best.haul[("river", "oak")] == 0);
    Ok(())
}
