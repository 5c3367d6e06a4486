use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        var a, b: bool;
        require a => b;
    };
}
