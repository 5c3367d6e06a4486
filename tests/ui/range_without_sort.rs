use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        var x in 0..=9;
    };
}
