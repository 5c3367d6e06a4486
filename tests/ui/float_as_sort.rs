use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        var share: f32 in 0.0..=1.0;
    };
}
