//! Plans a workshop's week, then reads from the duals what more of each resource would be worth.

use gomt::prelude::*;

/// The name, and the amount that there is in a week.
const RESOURCES: [(&str, i64); 3] = [("timber", 400), ("labour", 450), ("varnish", 90)];

/// The name, the profit on one, the most that sell, and what one takes of each resource.
const PRODUCTS: [(&str, i64, i64, [i64; 3]); 4] = [
    ("chairs", 45, 60, [5, 10, 1]),
    ("tables", 80, 30, [20, 15, 2]),
    ("shelves", 30, 10, [4, 4, 1]),
    ("benches", 50, 25, [12, 12, 3]),
];

fn main() -> Result<(), gomt::Error> {
    let problem = gomt! {
        var make[p: usize in 0..PRODUCTS.len()]: Real in 0..=PRODUCTS[p].2;
        for (r, (resource, amount)) in RESOURCES.into_iter().enumerate() {
            require "{resource}": sum(PRODUCTS[p].3[r] * make[p] for p in 0..PRODUCTS.len()) <= amount;
        }
        maximize profit: Real = sum(PRODUCTS[p].1 * make[p] for p in 0..PRODUCTS.len());
    };
    let best = problem.solve()?.optimum()?;
    let duals = problem.duals(&best)?;
    println!("profit {:.2}", best.profit.to_f64());
    for (p, (product, ..)) in PRODUCTS.into_iter().enumerate() {
        if let Some(rate) = duals.reduced_cost(&problem.vars().make[p]) {
            println!(
                "make {:.2} {product}, at a reduced cost of {:.2}",
                best.make[p].to_f64(),
                rate.to_f64()
            );
        }
    }
    for (resource, _) in RESOURCES {
        if let Some(price) = duals.of(resource) {
            println!("one more unit of {resource} is worth {:.2}", price.to_f64());
        }
    }
    Ok(())
}
