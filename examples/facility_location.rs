//! Chooses which bakeries to run and which shops each supplies, then asks what a closure would cost.

use gomt::prelude::*;

/// The name, the cost of a day's running, and the kilos that it can bake.
const BAKERIES: [(&str, f64, i64); 4] =
    [("harbour", 210.0, 70), ("mill", 145.5, 45), ("station", 180.25, 60), ("hill", 120.0, 35)];

/// The name, the kilos that it sells, and the cost of bringing one from each bakery.
const SHOPS: [(&str, i64, [f64; 4]); 5] = [
    ("market", 28, [1.2, 2.6, 1.9, 3.4]),
    ("school", 14, [3.1, 1.1, 2.2, 1.8]),
    ("pier", 22, [0.7, 3.3, 2.4, 3.9]),
    ("clinic", 17, [2.8, 1.6, 0.9, 2.1]),
    ("park", 19, [3.5, 2.0, 2.7, 0.8]),
];

gomt! {
    problem Network() {
        var open: [bool; BAKERIES.len()];
        var kilos: [[Real; BAKERIES.len()]; SHOPS.len()] in 0..;
        for (supply, (shop, sold, _)) in kilos.iter().zip(SHOPS) {
            require "{shop} is supplied": sum(supply) == sold;
        }
        for (b, (bakery, _, capacity)) in BAKERIES.into_iter().enumerate() {
            require "{bakery} can bake it":
                sum(supply[b] for supply in kilos) <= if open[b] { capacity } else { 0 };
        }
        let running = sum(if open[b] { BAKERIES[b].1 } else { 0.0 } for b in 0..BAKERIES.len());
        let delivery = sum(kilos[s][b] * SHOPS[s].2[b] for s in 0..SHOPS.len() for b in 0..BAKERIES.len());
        minimize cost: Real = running + delivery;
    }
}

fn main() -> Result<(), gomt::Error> {
    let problem = Network::problem();
    let best = problem.solve()?.optimum()?;
    println!("least cost {:.2}", best.cost.to_f64());
    for (b, (bakery, ..)) in BAKERIES.iter().enumerate().filter(|&(b, _)| best.open[b]) {
        let loads = SHOPS.iter().zip(&best.kilos).filter(|(_, supply)| supply[b] > 0);
        let loads: Vec<String> =
            loads.map(|((shop, ..), supply)| format!("{} kg to {shop}", supply[b])).collect();
        println!("{bakery} sends {}", loads.join(", "));

        let mut closure = problem.clone();
        closure.require(term!(!problem.vars().open[b]));
        let second_best = closure.search().start_from(&best).solve()?.optimum()?;
        println!("  without {bakery} the cost is {:.2}", second_best.cost.to_f64());
    }
    Ok(())
}
