use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        var x, y: i64;
        minimize x within 3;
    };
}
