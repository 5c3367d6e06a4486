use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        var x, y: i64;
        lex {
            pareto { minimize x; minimize y; } within 3;
            maximize x;
        }
    };
}
