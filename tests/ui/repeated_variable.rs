use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        var x: i64;
        var x: bool;
    };
}
