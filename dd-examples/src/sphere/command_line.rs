//! The options and the exit status that the two examples share.

use super::DAY;
use crate::Outcome;
use clap::Parser;
use std::fmt;
use std::num::NonZeroUsize;
use std::process::ExitCode;

/// A simulation on the cubed sphere.
#[derive(Parser)]
#[command(no_binary_name = true)]
struct Options {
    /// The days to simulate
    #[arg(long)]
    days: Option<NonZeroUsize>,
    /// The elements along an edge of the cube
    #[arg(long)]
    divisions: Option<NonZeroUsize>,
    /// The degree of the elements
    #[arg(long)]
    degree: Option<NonZeroUsize>,
    /// The time steps in a day [default: in proportion to divisions × degree²]
    #[arg(long)]
    steps_per_day: Option<NonZeroUsize>,
}

/// The size of a simulation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Run {
    /// The days to simulate.
    pub days: usize,
    /// The elements along an edge of the cube.
    pub divisions: usize,
    /// Their degree N.
    pub degree: usize,
    /// The time steps in a day.
    pub steps_per_day: usize,
}

impl Run {
    /// This run, changed by options such as `--days 200`. Unless it is given, the number of steps in a
    /// day follows n N², as the limit of advection does.
    ///
    /// # Errors
    /// If an option is unknown, or has no whole number above 0.
    pub fn with_options(self, words: impl IntoIterator<Item = String>) -> Outcome<Self> {
        let options = Options::try_parse_from(words)?;
        let mut run = Self {
            days: options.days.map_or(self.days, usize::from),
            divisions: options.divisions.map_or(self.divisions, usize::from),
            degree: options.degree.map_or(self.degree, usize::from),
            ..self
        };
        let fineness = |run: Self| run.divisions as f64 * (run.degree as f64).powi(2);
        let steps = (self.steps_per_day as f64 * fineness(run) / fineness(self)).ceil();
        run.steps_per_day = options.steps_per_day.map_or(steps as usize, usize::from);
        Ok(run)
    }

    /// The time step in seconds.
    pub fn step(self) -> f64 {
        DAY / self.steps_per_day as f64
    }
}

impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            divisions: n,
            degree,
            ..
        } = self;
        write!(
            f,
            "6 × {n} × {n} elements of degree {degree}, and a step of {:.0} s",
            self.step()
        )
    }
}

/// Runs an example, and prints its error as a sentence, where returning it from `main` would quote it.
pub fn launch(example: fn() -> Outcome) -> ExitCode {
    // A step has thousands of short parallel loops. From outside the pool, each would wake a thread.
    let Err(error) = rayon::scope(|_| example()) else {
        return ExitCode::SUCCESS;
    };
    if let Some(usage) = error.downcast_ref::<clap::Error>() {
        usage.exit();
    }
    eprintln!("error: {error}");
    ExitCode::FAILURE
}
