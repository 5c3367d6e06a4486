use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        var x: i64 in 0..=9;
        strategy Linear;
        strategy Binary;
        minimize x;
    };
}
