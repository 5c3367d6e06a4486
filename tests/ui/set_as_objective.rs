use gomt::prelude::*;

use std::collections::BTreeSet;

fn main() {
    let _problem = gomt! {
        var picks: BTreeSet<usize> in 0..3;
        maximize picks;
    };
}
