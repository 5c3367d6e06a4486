//! Any bytes are answered without a panic, a hang or an overflow of the stack, and what loads can be written.
//!
//!     cargo fuzz run -s none reader -- -dict=fuzz/smtlib.dict -timeout=10 -max_total_time=600

#![no_main]

use std::time::Duration;

libfuzzer_sys::fuzz_target!(|script: &[u8]| {
    if let Ok(problem) = gomt::smtlib::load(script) {
        let _ = problem.to_smtlib();
    }
    // With no time to search, it is the reader that runs.
    let mut interpreter = gomt::smtlib::Interpreter::new().threads(1).time_limit(Duration::ZERO);
    assert!(interpreter.run(script, std::io::sink()).is_ok());
});
