use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        var x: [i64; 2] in 0..=9;
        let mut costs = vec![x[0].clone()];
        costs.push(x[1] * 2);
        minimize sum(costs);
    };
}
