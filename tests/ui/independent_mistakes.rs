use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        var share: f32;
        var x: i64;
        requir x > 0;
        require x = 2;
        prefer x > 3;
    };
}
