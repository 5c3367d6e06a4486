use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        var n: usize in 0..=3;
        var x: [i64; n];
    };
}
