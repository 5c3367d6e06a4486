use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        var x: i64;
        let is_large = x > 5;
        if is_large {
            require x < 9;
        }
    };
}
