//! The threads, time and memory that a run may take.

use crate::arguments::Options;
use dd_kernels::memory;
use dd_solve::named::Threads;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

static STARTED: LazyLock<Instant> = LazyLock::new(Instant::now);

/// Starts the clock, sets the allocator, and starts the threads: those of the options, or else the `usual` number.
pub fn start(options: &Options, usual: usize) -> Result<(), rayon::ThreadPoolBuildError> {
    LazyLock::force(&STARTED);
    match options.max_memory {
        Some(_) => memory::return_freed_memory(),
        None => memory::keep_freed_arrays(),
    }
    // Left at 0, `rayon` would obey this variable with no cap.
    let of_environment = || std::env::var("RAYON_NUM_THREADS").ok()?.parse().ok();
    let usual = if usual == 0 {
        of_environment().unwrap_or(0)
    } else {
        usual
    };
    let asked = options.threads.map_or(usual, usize::from);
    let most = Threads::most();
    if asked > most {
        log::warn!(
            "{asked} threads are cut down to {most}, since far more threads than cores all but stop a run"
        );
    }
    // As one of the pool's threads, this one works on its parallel loops and does not wait for them.
    rayon::ThreadPoolBuilder::new()
        .num_threads(asked.min(most))
        .use_current_thread()
        .build_global()
}

/// When `--max-seconds` are over.
pub fn deadline(options: &Options) -> Option<Instant> {
    STARTED.checked_add(Duration::try_from_secs_f64(options.max_seconds?).ok()?)
}
