use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        var x: [i64; 2] in 0..=9;
        lex {
            for i in 0..2 {
                minimize cost: i64 = x[i];
            }
        }
    };
}
