use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        var cost, waste: i64 in 0..=9;
        minimize cost;
        minimize waste;
    };
}
