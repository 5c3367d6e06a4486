use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        var x: [i64; 3] in 0..=9;
        minimize summ(x[i] for i in 0..3);
    };
}
