//! Runs SMT-LIB text on Z3 with no code of gomt's in between.
//!
//! A script must set no option, since Z3's options are global to the process.

use std::ffi::{CStr, CString};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

/// What Z3 prints for the script, errors included.
pub fn run(script: &str) -> String {
    run_within(script, Duration::from_secs(120))
}

/// The same, but Z3 is interrupted after `limit`.
pub fn run_within(script: &str, limit: Duration) -> String {
    let script = CString::new(script).unwrap();
    // A context of its own, since one remembers the declarations of earlier scripts.
    z3::with_z3_config(&z3::Config::new(), || {
        let context = z3::Context::thread_local();
        let (handle, (running, ended)) = (context.handle(), channel::<()>());
        std::thread::scope(|scope| {
            scope.spawn(move || {
                while ended.recv_timeout(limit) == Err(RecvTimeoutError::Timeout) {
                    handle.interrupt();
                }
            });
            let _running = running;
            // SAFETY: the context and the script outlive the call, and the answer is copied at once.
            unsafe {
                let answer = z3_sys::Z3_eval_smtlib2_string(context.get_z3_context(), script.as_ptr());
                CStr::from_ptr(answer).to_string_lossy().into_owned()
            }
        })
    })
}
