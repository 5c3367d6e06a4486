use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        var a, b: bool;
        require if a { b };
    };
}
