use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        var spare: Option<i64>;
        minimize spare + 1;
    };
}
