use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        var cost: i64 in 0..=9;
        minimize cost: i64 = cost + 1;
    };
}
