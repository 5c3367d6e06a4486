use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        var x, y: i64 in 0..=9;
        optimize x by |a, b| a + y < b;
    };
}
