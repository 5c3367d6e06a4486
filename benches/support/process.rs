//! Runs whole programs, and measures their time and memory.

use std::error::Error;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};

pub type Fallible<T> = Result<T, Box<dyn Error>>;

pub struct Measurement {
    /// `None` if the limit passed.
    pub output: Option<String>,
    pub seconds: f64,
    pub peak_megabytes: f64,
}

/// Runs `command` for at most `limit`.
pub fn measure(command: &mut Command, limit: Duration) -> Fallible<Measurement> {
    let began = Instant::now();
    let mut child = (command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn())
        .map_err(|error| format!("cannot run {}: {error}", command.get_program().display()))?;
    let mut stdout = child.stdout.take().ok_or("the child has no output")?;
    let (sender, receiver) = mpsc::channel::<String>();
    std::thread::spawn(move || {
        let mut text = String::new();
        stdout.read_to_string(&mut text).map(|_| sender.send(text))
    });
    let output = receiver.recv_timeout(limit).ok();
    if output.is_none() {
        child.kill()?;
    }
    let peak_megabytes = wait_for_peak(child)?;
    Ok(Measurement { output, seconds: began.elapsed().min(limit).as_secs_f64(), peak_megabytes })
}

#[cfg(target_os = "linux")]
fn wait_for_peak(child: Child) -> Fallible<f64> {
    // SAFETY: zeroes are a valid `rusage`, and the child is ours and has not been waited for.
    let kilobytes = unsafe {
        let mut usage = std::mem::zeroed();
        libc::wait4(child.id().try_into()?, &mut 0, 0, &mut usage);
        usage.ru_maxrss
    };
    Ok(kilobytes as f64 / 1024.0)
}

#[cfg(not(target_os = "linux"))]
fn wait_for_peak(mut child: Child) -> Fallible<f64> {
    Ok(child.wait().map(|_| f64::NAN)?)
}

/// Builds a target in release mode, and gives its path. `what` is Cargo's arguments for it.
pub fn build(what: &[&str]) -> Fallible<PathBuf> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(Path::new(env!("CARGO_MANIFEST_DIR"))).stderr(Stdio::inherit());
    let messages =
        cargo.args(["build", "--release", "--quiet", "--message-format=json"]).args(what).output()?.stdout;
    let executable = |line: &str| {
        Some(serde_json::from_str::<serde_json::Value>(line).ok()?["executable"].as_str()?.into())
    };
    Ok(String::from_utf8(messages)?.lines().filter_map(executable).next_back().ok_or("the build failed")?)
}

pub fn geometric_mean(numbers: impl IntoIterator<Item = f64>) -> f64 {
    let logarithms: Vec<f64> = numbers.into_iter().map(f64::ln).collect();
    (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp()
}
