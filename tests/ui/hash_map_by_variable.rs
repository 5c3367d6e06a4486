use std::collections::HashMap;

use gomt::prelude::*;

fn main() {
    let price = HashMap::from([(1, 30), (2, 50)]);
    let _problem = gomt! {
        var size: i64 in 1..=2;
        minimize price[size];
    };
}
