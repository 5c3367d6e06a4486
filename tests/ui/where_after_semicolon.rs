use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        var x: i64;
        minimize x;
        where x > 0;
    };
}
