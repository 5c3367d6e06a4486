use gomt::prelude::*;

use std::time::Instant;

fn main() {
    let _problem = gomt! {
        var picks: std::collections::HashSet<usize> in 0..3;
        var start: Instant;
    };
}
