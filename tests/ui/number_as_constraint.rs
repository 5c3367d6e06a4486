use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        var x: i64;
        require x + 1;
    };
}
