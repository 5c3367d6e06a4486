use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        var x, y: i64;
        lex {
            minimize x where x > 0 within 3;
            maximize y;
        }
    };
}
