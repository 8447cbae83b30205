//! Where the time of a set-up goes.

use std::fmt;
use std::time::Instant;

/// A part of the set-up, over all levels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Phase {
    /// Checking, examining and renumbering the matrix.
    Matrix,
    /// Cutting its graph.
    Partition,
    /// The overlap, and how the subdomains touch.
    Subdomains,
    /// Making and factoring the local problems.
    Factors,
    /// The coarse spaces.
    CoarseBases,
    /// The products Qᴴ A P.
    CoarseMatrices,
}

impl fmt::Display for Phase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Matrix => "matrix",
            Self::Partition => "partition",
            Self::Subdomains => "subdomains",
            Self::Factors => "factors",
            Self::CoarseBases => "coarse bases",
            Self::CoarseMatrices => "coarse matrices",
        })
    }
}

pub(super) struct Stopwatch {
    last: Instant,
    phases: Vec<(Phase, f64)>,
}

impl Stopwatch {
    pub fn since(start: Instant) -> Self {
        Self {
            last: start,
            phases: Vec::new(),
        }
    }

    /// Goes on, and leaves out the time since the last lap.
    pub fn resume(&mut self) {
        self.last = Instant::now();
    }

    /// Counts the time since the last lap for `phase`.
    pub fn lap(&mut self, phase: Phase) {
        let seconds = std::mem::replace(&mut self.last, Instant::now())
            .elapsed()
            .as_secs_f64();
        match self.phases.binary_search_by_key(&phase, |known| known.0) {
            Ok(known) => self.phases[known].1 += seconds,
            Err(place) => self.phases.insert(place, (phase, seconds)),
        }
    }

    pub fn phases(&self) -> &[(Phase, f64)] {
        &self.phases
    }

    pub fn seconds(&self) -> f64 {
        self.phases.iter().map(|phase| phase.1).sum()
    }
}
