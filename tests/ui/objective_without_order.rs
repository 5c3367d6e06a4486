use gomt::prelude::*;

#[derive(Sort, Clone, Debug, PartialEq)]
struct Point {
    across: i64,
    up: i64,
}

fn main() {
    let _problem = gomt! {
        var spot: Point;
        minimize spot;
    };
}
