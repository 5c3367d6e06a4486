use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        var x, y: i64;
        pareto {
            lex { minimize x within 1; maximize y; }
            maximize x;
        }
    };
}
