//! The log, on standard error: warnings, and with `--verbose` the search log.

use log::{LevelFilter, Log, Metadata, Record};

struct ToStandardError;

impl Log for ToStandardError {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.target() == "gomt"
    }

    fn log(&self, record: &Record<'_>) {
        if self.enabled(record.metadata()) {
            crate::tell(&record.args().to_string());
        }
    }

    fn flush(&self) {}
}

pub fn install(is_verbose: bool) {
    if log::set_logger(&ToStandardError).is_ok() {
        log::set_max_level(if is_verbose { LevelFilter::Info } else { LevelFilter::Warn });
    }
}
