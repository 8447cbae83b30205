//! Telling on standard error what is going on: by a bar on a terminal, and elsewhere by a line now and then.

use dd_solve::algebraic::{Communicator, Progress};
use indicatif::{ProgressBar, ProgressStyle};
use log::{Level, LevelFilter, Metadata, Record};
use std::io::{self, Write};
use std::sync::OnceLock;
use std::thread;
use std::time::Duration;

const STEPS: f64 = 1000.0;
const FIRST_SIGN_OF_LIFE: Duration = Duration::from_secs(10);
const LONGEST_SILENCE: Duration = Duration::from_secs(60);

/// Only the first rank has one.
static TELLER: OnceLock<Teller> = OnceLock::new();

/// It listens to `log`. The bar's message is the last thing that was said.
struct Teller {
    bar: ProgressBar,
    is_verbose: bool,
}

impl Teller {
    fn print(&self, line: std::fmt::Arguments) {
        // With standard error closed, there is nobody to tell.
        self.bar.suspend(|| _ = writeln!(io::stderr(), "{line}"));
    }

    fn print_with_time(&self, activity: &str) {
        self.print(format_args!(
            "{:8.3} s  {activity}",
            self.bar.elapsed().as_secs_f64()
        ));
    }

    fn show_signs_of_life(&self) {
        let mut pause = FIRST_SIGN_OF_LIFE;
        thread::sleep(pause);
        while !self.bar.is_finished() {
            self.print_with_time(&format!("still working: {}", self.bar.message()));
            pause = LONGEST_SILENCE.min(2 * pause);
            thread::sleep(pause);
        }
    }
}

impl log::Log for Teller {
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.target().starts_with("dd_")
    }

    fn log(&self, record: &Record) {
        if !self.enabled(record.metadata()) {
            return;
        } else if record.level() <= Level::Warn {
            return self.print(format_args!("warning: {}", record.args()));
        }
        let activity = record.args().to_string();
        if self.is_verbose {
            self.print_with_time(&activity);
        }
        self.bar.set_message(activity);
    }

    fn flush(&self) {}
}

/// Starts telling. If `is_verbose`, each phase and iteration gets a line.
pub fn start(comm: &dyn Communicator, is_verbose: bool) {
    if comm.rank() > 0 {
        return;
    }
    let style = ProgressStyle::with_template("{elapsed:>4} [{bar:30}] {wide_msg}");
    let style = style.unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(STEPS as u64).with_style(style.progress_chars("=> "));
    let teller = TELLER.get_or_init(|| Teller { bar, is_verbose });
    _ = log::set_logger(teller);
    log::set_max_level(LevelFilter::Debug);
    if teller.bar.is_hidden() {
        _ = thread::Builder::new().spawn(|| teller.show_signs_of_life());
    } else {
        teller.bar.enable_steady_tick(Duration::from_millis(100));
    }
}

/// Takes the bar away, before the results or an error are printed.
pub fn finish() {
    if let Some(teller) = TELLER.get() {
        teller.bar.finish_and_clear();
    }
}

/// Tells of the `activity` while `work` runs.
pub fn during<V>(comm: &dyn Communicator, activity: &'static str, work: impl FnOnce() -> V) -> V {
    if comm.rank() == 0 {
        log::info!("{activity}");
    }
    work()
}

/// Fills the bar as the residual's logarithm falls to that of `rtol`, in `column` of so many `columns`.
pub fn show(progress: Progress, rtol: f64, column: usize, columns: usize) {
    if let Some(teller) = TELLER.get() {
        let share =
            (progress.relative_residual.log10() / rtol.max(f64::EPSILON).log10()).clamp(0.0, 1.0);
        teller
            .bar
            .set_position((STEPS * (column as f64 + share) / columns as f64) as u64);
    }
}
