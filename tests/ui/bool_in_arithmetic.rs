use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        var on: bool;
        minimize on + 1;
    };
}
