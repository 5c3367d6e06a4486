//! Ctrl-C: the first one stops the search, and any other ends the program. And SIGTERM.

use std::sync::{Mutex, MutexGuard, PoisonError};

use gomt::CancelToken;

/// The status with which a shell reports a program that Ctrl-C ended.
const INTERRUPTED: i32 = 130;

struct Watch {
    search: Option<CancelToken>,
    was_pressed: bool,
}

static WATCH: Mutex<Watch> = Mutex::new(Watch { search: None, was_pressed: false });

fn watch() -> MutexGuard<'static, Watch> {
    WATCH.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn install() {
    // Without a handler Ctrl-C ends the program, which is no reason to refuse to work.
    let _ = ctrlc::set_handler(|| {
        let mut watch = watch();
        let was_pressed = std::mem::replace(&mut watch.was_pressed, true);
        match &watch.search {
            Some(token) if !was_pressed => token.cancel(),
            _ => std::process::exit(INTERRUPTED),
        }
    });
}

/// Competitions and MiniZinc end a run with SIGTERM, and expect the best solution then. They may send several.
pub fn cancel_at_termination(token: &CancelToken) {
    #[cfg(unix)]
    if let Ok(mut signals) = signal_hook::iterator::Signals::new([signal_hook::consts::SIGTERM]) {
        let token = token.clone();
        std::thread::spawn(move || signals.forever().for_each(|_| token.cancel()));
    }
    #[cfg(not(unix))]
    let _ = token;
}

/// A launcher passes each signal to all ranks, and ends them all if one dies before rank 0 has answered.
#[cfg(feature = "mpi")]
pub fn leave_to_rank_0() {
    let _ = ctrlc::set_handler(|| {});
    cancel_at_termination(&CancelToken::new());
}

/// In a file, Ctrl-C stops the later searches too. In a conversation, each starts afresh.
pub fn search_started(token: &CancelToken, is_conversation: bool) {
    let mut watch = watch();
    watch.was_pressed &= !is_conversation;
    if watch.was_pressed {
        token.cancel();
    }
    watch.search = Some(token.clone());
}

pub fn search_finished() {
    watch().search = None;
}
