use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        var x: i64;
        soft {
            prefer x > 3;
            minimize x;
        }
    };
}
