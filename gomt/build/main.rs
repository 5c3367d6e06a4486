//! Provides Z3, if that feature is on.

#[cfg(feature = "z3")]
mod glibc;
#[cfg(feature = "z3")]
mod link;
#[cfg(feature = "z3")]
mod pip;
#[cfg(feature = "z3")]
mod wheel;
#[cfg(feature = "z3")]
mod z3;

use std::process::ExitCode;

fn main() -> ExitCode {
    println!("cargo::rerun-if-changed=build");
    #[cfg(feature = "z3")]
    return z3::provide();
    #[cfg(not(feature = "z3"))]
    ExitCode::SUCCESS
}
