use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        var n: i64 in 0..=3;
        var x: [i64; 3];
        for i in 0..n {
            require x[i] > 0;
        }
    };
}
