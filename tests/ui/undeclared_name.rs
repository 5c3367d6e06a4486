use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        var chairs: i64 in 0..=9;
        maximize chairs + tables;
    };
}
