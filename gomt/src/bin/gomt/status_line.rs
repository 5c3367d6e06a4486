//! The best value and the bound, moving on a terminal.

use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use gomt::Value;

const REFRESH: Duration = Duration::from_millis(100);
/// A line that wraps cannot be written over.
const WIDTH: usize = 78;
const CLEAR: &str = "\r\x1b[K";

/// Shows until it is dropped.
pub struct StatusLine(Option<(Sender<String>, JoinHandle<()>)>);

impl StatusLine {
    /// `None` if standard error is no terminal.
    pub fn start() -> Option<Self> {
        let (sender, receiver) = mpsc::channel();
        let painter =
            io::stderr().is_terminal().then(|| thread::Builder::new().spawn(move || paint(&receiver)));
        Some(Self(Some((sender, painter?.ok()?))))
    }

    pub fn show(&self, best: &Value, bound: Option<&Value>) {
        let bound = bound.map_or_else(|| "unknown".to_owned(), |bound| format!("{bound:?}"));
        let _ = self.0.as_ref().map(|(sender, _)| sender.send(format!("best {best:?}  bound {bound}")));
    }
}

impl Drop for StatusLine {
    fn drop(&mut self) {
        if let Some((sender, painter)) = self.0.take() {
            drop(sender);
            let _ = painter.join();
        }
    }
}

fn paint(news: &Receiver<String>) {
    let (began, mut text) = (Instant::now(), "no solution yet".to_owned());
    let (mut due, mut has_painted) = (began + REFRESH, false);
    loop {
        match news.recv_timeout(due.saturating_duration_since(Instant::now())) {
            Ok(latest) => text = latest,
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
        if Instant::now() >= due {
            let line = format!("{:.1} s  {text}", began.elapsed().as_secs_f64());
            let _ = write!(io::stderr(), "{CLEAR}{}", line.chars().take(WIDTH).collect::<String>());
            (due, has_painted) = (Instant::now() + REFRESH, true);
        }
    }
    if has_painted {
        let _ = write!(io::stderr(), "{CLEAR}");
    }
}
