use gomt::prelude::*;

type Careful = Portfolio<(Linear, Alternate<CoreGuided, CoreGuided>)>;

fn main() {
    let _problem = gomt! {
        var x: i64 in 0..=9;
        strategy Careful;
        minimize x;
    };
}
