use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        var x: i64;
        minimize if x { 1 } else { 2 };
    };
}
