use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        var a: BitVec<8>;
        var b: SignedBitVec<8>;
        require a < b;
    };
}
