use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        var x: [i64; 3];
        require x[i] > 0 for i in 0..3;
    };
}
