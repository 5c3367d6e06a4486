use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        var x: i64;
        require forall(|y| x <= y * y);
    };
}
