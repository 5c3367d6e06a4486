use gomt::prelude::*;

// The struct and its fields still exist, so their uses add no errors.
gomt! {
    problem Workshop(stock: i64) {
        var chairs: i64 in 0..=10;
        requier chairs <= stock;
        maximize profit: i64 = 3 * chairs;
    }
}

fn main() {
    let best: Solution<Workshop> = Workshop::problem(4).solve().unwrap().optimum().unwrap();
    println!("{} {}", best.chairs, best.profit);
}
