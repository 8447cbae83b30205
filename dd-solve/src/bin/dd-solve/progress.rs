//! The bar on a terminal. Elsewhere it draws nothing.

use dd_solve::algebraic::{Communicator, Progress};
use indicatif::{ProgressFinish, ProgressStyle};
use std::time::Duration;

const STEPS: f64 = 1000.0;

/// Shows on the first rank what is going on, and for how long, while `work` runs.
pub fn during<V>(comm: &dyn Communicator, activity: &'static str, work: impl FnOnce() -> V) -> V {
    let _line = (comm.rank() == 0).then(|| line("{elapsed:>4} {wide_msg}", activity));
    work()
}

/// A line that is cleared when it is dropped.
fn line(template: &str, message: &'static str) -> indicatif::ProgressBar {
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = indicatif::ProgressBar::new(STEPS as u64).with_style(style.progress_chars("=> "));
    let bar = bar
        .with_finish(ProgressFinish::AndClear)
        .with_message(message);
    if !bar.is_hidden() {
        // A set-up reports nothing, and must not look like a hang.
        bar.enable_steady_tick(Duration::from_millis(100));
    }
    bar
}

/// Fills as the residual's logarithm falls to the tolerance's.
pub struct ProgressBar {
    bar: indicatif::ProgressBar,
    digits: f64,
    columns: usize,
}

impl ProgressBar {
    pub fn new(rtol: f64, columns: usize) -> Self {
        let bar = line("{elapsed:>4} [{bar:30}] {wide_msg}", "setting up");
        Self {
            bar,
            digits: rtol.max(f64::EPSILON).log10(),
            columns,
        }
    }

    pub fn say(&self, activity: String) {
        self.bar.set_message(activity);
    }

    pub fn show(
        &self,
        column: usize,
        Progress {
            iteration,
            relative_residual,
            ..
        }: Progress,
    ) {
        if !self.bar.is_hidden() {
            let share = (relative_residual.log10() / self.digits).clamp(0.0, 1.0);
            self.bar
                .set_position((STEPS * (column as f64 + share) / self.columns as f64) as u64);
            self.bar.set_message(format!(
                "iteration {iteration}, residual {relative_residual:.1e}"
            ));
        }
    }
}
