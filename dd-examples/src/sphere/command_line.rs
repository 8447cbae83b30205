//! The options and the exit status that the two examples share.

use super::DAY;
use crate::Outcome;
use std::fmt;
use std::process::ExitCode;

const USAGE: &str = "the options are --days, --divisions (elements along an edge of the cube), --degree and \
                     --steps-per-day, each with a whole number above 0";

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
        let (mut words, mut run) = (
            words.into_iter(),
            Self {
                steps_per_day: 0,
                ..self
            },
        );
        while let Some(option) = words.next() {
            let place = match option.as_str() {
                "--days" => &mut run.days,
                "--divisions" => &mut run.divisions,
                "--degree" => &mut run.degree,
                "--steps-per-day" => &mut run.steps_per_day,
                _ => return Err(format!("unknown option {option:?}; {USAGE}").into()),
            };
            let word = words.next().unwrap_or_default();
            let number = word.parse().ok().filter(|&number| number > 0);
            *place = number
                .ok_or_else(|| format!("{option} needs a whole number above 0, not {word:?}"))?;
        }
        if run.steps_per_day == 0 {
            let fineness = |run: Self| run.divisions as f64 * (run.degree as f64).powi(2);
            run.steps_per_day =
                (self.steps_per_day as f64 * fineness(run) / fineness(self)).ceil() as usize;
        }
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
    let outcome = rayon::scope(|_| example());
    outcome
        .inspect_err(|error| eprintln!("error: {error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
