use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        var x, y: i64;
        lex {
            minimize x within 5%;
            maximize y;
        }
    };
}
