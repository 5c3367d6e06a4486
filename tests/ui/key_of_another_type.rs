use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        var stock[char in ['a', 'b']]: i64;
        require stock["a"] > 0;
    };
}
