//! Replaces a byte's division by a constant with a multiplication and a shift, as a compiler does.

use gomt::prelude::*;

gomt! {
    /// The least multiplier that gives every byte's quotient, in 24-bit arithmetic that wraps.
    problem Reciprocal(divisor: u32) {
        var multiplier, shift: BitVec<24>;
        for byte in 0..=255_u32 {
            require "{byte} / {divisor}": (multiplier * byte) >> shift == byte / divisor;
        }
        minimize multiplier;
    }
}

fn main() -> Result<(), gomt::Error> {
    for divisor in [3, 7, 10] {
        let best = Reciprocal::problem(divisor).solve()?.optimum()?;
        println!("x / {divisor} == (x * {}) >> {}", best.multiplier.to_u64(), best.shift.to_u64());
    }
    Ok(())
}
