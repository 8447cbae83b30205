//! The threads of a solver that another language calls.

use super::verbose;
use dd_algebraic::{Communicator, Error, Serial};
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::num::NonZero;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Idle threads look for work at each other's, so far more of them than cores all but stop a run.
const THREADS_FOR_EACH_CORE: usize = 8;

/// A solver on one process has a pool of its own, so it does not depend on threads that a `fork` has left behind.
///
/// With several processes, the caller's thread must make the MPI calls. It then joins the global pool, whose size the first
/// such solver fixes.
pub struct Threads {
    pool: Option<ThreadPool>,
    is_verbose: bool,
}

impl Threads {
    /// The most threads that are worth starting.
    pub fn most() -> usize {
        THREADS_FOR_EACH_CORE * std::thread::available_parallelism().map_or(1, NonZero::get)
    }

    /// By default there is one for each core, or one for each of several processes.
    pub(super) fn new(
        comm: &dyn Communicator,
        count: Option<usize>,
        is_verbose: bool,
    ) -> Result<Self, Error> {
        let is_alone = comm.size() == 1;
        let count = count.unwrap_or(usize::from(!is_alone)).min(Self::most());
        let builder = ThreadPoolBuilder::new().num_threads(count);
        let pool = if is_alone {
            Some(
                builder
                    .build()
                    .map_err(|error| Error::invalid("threads", error.to_string()))?,
            )
        } else {
            _ = builder.use_current_thread().build_global();
            None
        };
        Ok(Self { pool, is_verbose })
    }

    /// Runs `job` on the processes of `comm`, which must be those of the set-up.
    pub fn run<V: Send>(
        &self,
        comm: &dyn Communicator,
        job: impl FnOnce(&dyn Communicator) -> V + Send,
    ) -> V {
        verbose::set(self.is_verbose);
        match &self.pool {
            Some(pool) => pool.install(|| job(&Serial)),
            None => job(comm),
        }
    }
}

/// What `work` gives, or the message of its panic, which must not reach another language.
pub fn without_panic<V>(work: impl FnOnce() -> V) -> Result<V, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let owned = panic.downcast_ref::<String>().map(String::as_str);
        let message = owned.or(panic.downcast_ref::<&str>().copied());
        format!(
            "internal error, please report it: {}",
            message.unwrap_or_default()
        )
    })
}
