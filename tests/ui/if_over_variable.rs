use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        var on: bool;
        var x: i64;
        if on {
            require x > 0;
        }
    };
}
