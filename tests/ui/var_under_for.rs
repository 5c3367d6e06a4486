use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        for i in 0..3 {
            var x: i64;
        }
    };
}
