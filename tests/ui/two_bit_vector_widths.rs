use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        var a: BitVec<8>;
        var b: BitVec<16>;
        require a + b == 3;
    };
}
