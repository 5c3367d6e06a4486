//! Runs SMT-LIB text on Z3 with no code of gomt's in between.

use std::ffi::{CStr, CString};

/// What Z3 prints for the script, errors included.
pub fn run(script: &str) -> String {
    let script = CString::new(script).unwrap();
    // A context of its own, since one remembers the options and declarations of earlier scripts.
    z3::with_z3_config(&z3::Config::new(), || {
        let context = z3::Context::thread_local();
        // SAFETY: the context and the script outlive the call, and the answer is copied at once.
        unsafe {
            let answer = z3_sys::Z3_eval_smtlib2_string(context.get_z3_context(), script.as_ptr());
            CStr::from_ptr(answer).to_string_lossy().into_owned()
        }
    })
}
