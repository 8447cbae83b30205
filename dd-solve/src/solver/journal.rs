//! What a set-up tells while it runs, and where its time goes.

use super::names::Phase;
use dd_algebraic::Communicator;
use dd_kernels::footprint;
use std::time::Instant;

/// A solve that is quicker than this takes too little memory to repay asking the system.
const BRIEF_SECONDS: f64 = 1e-3;

/// It speaks through `log`, on the first process only.
pub(super) struct Journal {
    pub speaks: bool,
    running: Option<(Phase, Instant)>,
    phases: Vec<(Phase, f64)>,
    peak_bytes: Option<usize>,
}

impl Journal {
    /// Starts with the matrix, on which work began at `started`.
    pub fn new(comm: &dyn Communicator, started: Instant) -> Self {
        let mut journal = Self {
            speaks: comm.rank() == 0,
            running: None,
            phases: Vec::new(),
            peak_bytes: None,
        };
        journal.begin(Phase::Matrix);
        journal.running = Some((Phase::Matrix, started));
        journal
    }

    /// Ends the running phase, and announces the next.
    pub fn begin(&mut self, phase: Phase) {
        self.pause();
        self.running = Some((phase, Instant::now()));
        if self.speaks {
            log::info!("set-up: {phase}");
        }
    }

    /// Ends the running phase.
    fn pause(&mut self) {
        let Some((phase, started)) = self.running.take() else {
            return;
        };
        let seconds = started.elapsed().as_secs_f64();
        match self.phases.binary_search_by_key(&phase, |known| known.0) {
            Ok(known) => self.phases[known].1 += seconds,
            Err(index) => self.phases.insert(index, (phase, seconds)),
        }
    }

    /// Ends a set-up.
    pub fn finish(&mut self) {
        self.pause();
        self.peak_bytes = footprint::peak();
    }

    /// The most memory that this process has held, after a solve of so many `seconds`.
    pub fn peak_bytes_after(&self, seconds: f64) -> Option<usize> {
        if seconds < BRIEF_SECONDS {
            self.peak_bytes
        } else {
            footprint::peak()
        }
    }

    pub fn phases(&self) -> &[(Phase, f64)] {
        &self.phases
    }

    pub fn seconds(&self) -> f64 {
        self.phases.iter().map(|phase| phase.1).sum()
    }
}
