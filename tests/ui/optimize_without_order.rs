use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        var x: i64 in 0..=9;
        optimize x;
    };
}
