use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        var x: i64;
        require 0 <= x <= 9;
    };
}
