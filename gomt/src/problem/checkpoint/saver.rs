//! Writes a checkpoint on a thread of its own, so that a finding is saved even if no other follows for hours.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::Saved;
use super::text::Layout;

/// The least pause after a save.
const PAUSE: Duration = Duration::from_millis(250);

/// The pause is also this many times as long as the save was, which bounds the cost of large problems.
const PAUSE_FACTOR: u32 = 20;

pub(super) struct Saver {
    shared: Arc<Shared>,
    thread: Option<JoinHandle<()>>,
}

struct Shared {
    layout: Layout,
    /// Held while the file is written.
    path: Mutex<PathBuf>,
    state: Mutex<State>,
    wake: Condvar,
}

struct State {
    saved: Saved,
    has_changed: bool,
    is_over: bool,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Whenever the process dies, `path` holds either its old text or all of the new one.
fn replace(path: &Path, text: &str) -> io::Result<()> {
    let mut partial = path.as_os_str().to_owned();
    partial.push(".partial");
    let mut file = File::create(&partial)?;
    file.write_all(text.as_bytes())?;
    file.sync_all()?;
    fs::rename(&partial, path)
}

impl Saver {
    pub fn start(path: &Path, layout: Layout, saved: Saved) -> io::Result<Self> {
        // The program may change its folder meanwhile.
        let path = std::path::absolute(path)?;
        replace(&path, &layout.write(&saved))?;
        let state = Mutex::new(State { saved, has_changed: false, is_over: false });
        let shared = Arc::new(Shared { layout, path: Mutex::new(path), state, wake: Condvar::new() });
        let own = shared.clone();
        let thread =
            thread::Builder::new().name("gomt-checkpoint".to_owned()).spawn(move || own.keep_saving())?;
        Ok(Self { shared, thread: Some(thread) })
    }

    pub fn change(&self, change: impl FnOnce(&mut Saved)) {
        let mut state = lock(&self.shared.state);
        change(&mut state.saved);
        if !std::mem::replace(&mut state.has_changed, true) {
            self.shared.wake.notify_one();
        }
    }

    pub fn read<T>(&self, read: impl FnOnce(&Saved) -> T) -> T {
        read(&lock(&self.shared.state).saved)
    }

    pub fn flush(&self) {
        self.shared.save();
    }
}

impl Drop for Saver {
    fn drop(&mut self) {
        lock(&self.shared.state).is_over = true;
        self.shared.wake.notify_one();
        self.thread.take().map(JoinHandle::join);
        self.flush();
    }
}

impl Shared {
    fn keep_saving(&self) {
        loop {
            let idle = self.wake.wait_while(lock(&self.state), |state| !state.has_changed && !state.is_over);
            if idle.unwrap_or_else(PoisonError::into_inner).is_over {
                return;
            }
            let began = Instant::now();
            self.save();
            let pause = PAUSE.max(began.elapsed() * PAUSE_FACTOR);
            drop(self.wake.wait_timeout_while(lock(&self.state), pause, |state| !state.is_over));
        }
    }

    /// A failure must not cost the search its answer, so it is only logged.
    fn save(&self) {
        let path = lock(&self.path);
        let saved = {
            let mut state = lock(&self.state);
            std::mem::take(&mut state.has_changed).then(|| state.saved.clone())
        };
        if let Some(Err(error)) = saved.map(|saved| replace(&path, &self.layout.write(&saved))) {
            log::warn!(target: "gomt", "the checkpoint {} cannot be written: {error}", path.display());
        }
    }
}
