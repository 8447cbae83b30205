//! The option `verbose`, in a library that has a `log` of its own.

use log::{LevelFilter, Log, Metadata, Record};
use std::io::{self, Write};

struct StandardError;

impl Log for StandardError {
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.target().starts_with("dd_")
    }

    fn log(&self, record: &Record) {
        if self.enabled(record.metadata()) {
            _ = writeln!(io::stderr(), "{}", record.args());
        }
    }

    fn flush(&self) {}
}

/// It holds for the whole process, until the next call.
pub fn set(is_verbose: bool) {
    _ = log::set_logger(&StandardError);
    log::set_max_level(if is_verbose {
        LevelFilter::Debug
    } else {
        LevelFilter::Off
    });
}
