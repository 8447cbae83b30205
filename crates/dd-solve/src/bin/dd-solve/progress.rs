//! The bar on a terminal. Elsewhere it draws nothing.

use dd_solve::algebraic::Progress;
use indicatif::{ProgressFinish, ProgressStyle};

const STEPS: f64 = 1000.0;

/// Fills as the residual's logarithm falls to the tolerance's.
pub struct ProgressBar {
    bar: indicatif::ProgressBar,
    digits: f64,
    columns: usize,
}

impl ProgressBar {
    pub fn new(rtol: f64, columns: usize) -> Self {
        let style =
            ProgressStyle::with_template("[{bar:30}] {msg}").unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = indicatif::ProgressBar::new(STEPS as u64).with_style(style.progress_chars("=> "));
        let bar = bar.with_finish(ProgressFinish::AndClear);
        bar.set_message("setting up");
        Self { bar, digits: rtol.max(f64::EPSILON).log10(), columns }
    }

    pub fn show(&self, column: usize, Progress { iteration, relative_residual, .. }: Progress) {
        if !self.bar.is_hidden() {
            let share = (relative_residual.log10() / self.digits).clamp(0.0, 1.0);
            self.bar.set_position((STEPS * (column as f64 + share) / self.columns as f64) as u64);
            self.bar.set_message(format!("iteration {iteration}, residual {relative_residual:.1e}"));
        }
    }
}
