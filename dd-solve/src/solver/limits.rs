//! Limits on time and memory.

use dd_algebraic::*;
use dd_kernels::footprint;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::{Duration, Instant};

pub(super) type SparseSolver<T> = Arc<dyn LocalSolver<T, CsrMatrix<T>>>;

/// A batch with so many entries may take long to factor.
const LONG_FACTORIZATION: usize = 50_000;
const POLLING: Duration = Duration::from_millis(20);

/// What the user allows.
#[derive(Clone, Copy, Default)]
pub(super) struct Limits {
    pub seconds: Option<f64>,
    pub deadline: Option<Instant>,
    pub bytes: Option<usize>,
}

/// Holds a solver to its limits. Clones share their state.
#[derive(Clone)]
pub(super) struct Guard {
    limits: Limits,
    state: Arc<Mutex<State>>,
}

#[derive(Default)]
struct State {
    deadline: Option<Instant>,
    /// The limit that has ended a step of the set-up on this process.
    reached: Option<StopReason>,
}

impl Guard {
    /// The clock runs from `started`.
    pub fn new(limits: Limits, started: Instant) -> Result<Self, Error> {
        if let Some(seconds) = limits
            .seconds
            .filter(|seconds| seconds.is_nan() || *seconds < 0.0)
        {
            return Err(Error::invalid(
                "limit on time",
                format!("{seconds} is not a number from 0 up"),
            ));
        }
        let guard = Self {
            limits,
            state: Arc::default(),
        };
        guard.start(started.elapsed().as_secs_f64());
        Ok(guard)
    }

    /// Starts the clock again, with so many seconds `spent`.
    pub fn start(&self, spent: f64) {
        let left = |seconds: f64| Duration::try_from_secs_f64((seconds - spent).max(0.0)).ok();
        let own = self
            .limits
            .seconds
            .and_then(left)
            .and_then(|left| Instant::now().checked_add(left));
        let deadline = own.into_iter().chain(self.limits.deadline).min();
        *self.state() = State {
            deadline,
            reached: None,
        };
    }

    pub fn max_memory(&self) -> Option<usize> {
        self.limits.bytes
    }

    /// The limit that any process has passed.
    pub fn passed(&self, comm: &dyn Communicator) -> Option<StopReason> {
        self.agreed(comm, || self.passed_here())
    }

    /// For a monitor: breaks at a limit, and leaves it in `reason`.
    pub fn watch(
        &self,
        comm: &dyn Communicator,
        reason: &mut Option<StopReason>,
    ) -> ControlFlow<()> {
        *reason = self.passed(comm);
        reason.map_or(ControlFlow::Continue(()), |_| ControlFlow::Break(()))
    }

    /// The limit that has made the last set-up fail.
    pub fn take_reached(&self, comm: &dyn Communicator) -> Option<StopReason> {
        self.agreed(comm, || self.state().reached.take())
    }

    /// Fails on all processes if one has passed a limit, or cannot take `bytes` more for `what`.
    pub fn admit(
        &self,
        comm: &dyn Communicator,
        what: &'static str,
        bytes: usize,
    ) -> Result<(), Error> {
        comm.agree(
            self.check()
                .and_then(|()| self.noted(footprint::check(what, bytes, self.limits.bytes))),
        )
    }

    /// `solver`, which gives up when a limit is reached.
    pub fn around<T: Scalar>(&self, solver: SparseSolver<T>) -> SparseSolver<T> {
        if self.is_idle() {
            solver
        } else {
            Arc::new(Guarded {
                guard: self.clone(),
                inner: solver,
            })
        }
    }

    fn is_idle(&self) -> bool {
        matches!(
            self.limits,
            Limits {
                seconds: None,
                deadline: None,
                bytes: None
            }
        )
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn agreed(
        &self,
        comm: &dyn Communicator,
        here: impl FnOnce() -> Option<StopReason>,
    ) -> Option<StopReason> {
        let here = (!self.is_idle()).then(here)?;
        [StopReason::TimeLimit, StopReason::MemoryLimit]
            .into_iter()
            .find(|&reason| comm.any(here == Some(reason)))
    }

    fn passed_here(&self) -> Option<StopReason> {
        if self
            .state()
            .deadline
            .is_some_and(|deadline| Instant::now() >= deadline)
        {
            return Some(StopReason::TimeLimit);
        }
        (self.limits.bytes? < footprint::resident()?).then_some(StopReason::MemoryLimit)
    }

    fn check(&self) -> Result<(), Error> {
        let Some(reason) = self.passed_here() else {
            return Ok(());
        };
        self.state().reached = Some(reason);
        Err(Error::Stopped { reason })
    }

    fn noted<V>(&self, result: Result<V, Error>) -> Result<V, Error> {
        if self.limits.bytes.is_some() && matches!(result, Err(Error::OutOfMemory { .. })) {
            self.state().reached = Some(StopReason::MemoryLimit);
        }
        result
    }
}

/// A local solver or its analysis, under a guard.
struct Guarded<Inner> {
    guard: Guard,
    inner: Inner,
}

type SparseAnalysis<T> = dyn LocalAnalysis<T, CsrMatrix<T>>;

impl<T: Scalar> LocalSolver<T, CsrMatrix<T>> for Guarded<SparseSolver<T>> {
    fn batches(&self, sizes: &[usize]) -> Vec<Vec<usize>> {
        self.inner.batches(sizes)
    }

    fn analyse(&self, batch: &[CsrMatrix<T>]) -> Result<Box<SparseAnalysis<T>>, Error> {
        let inner: Arc<SparseAnalysis<T>> = self.inner.analyse(batch)?.into();
        Ok(Box::new(Guarded {
            guard: self.guard.clone(),
            inner,
        }))
    }

    fn name(&self) -> String {
        self.inner.name()
    }
}

impl<T: Scalar> LocalAnalysis<T, CsrMatrix<T>> for Guarded<Arc<SparseAnalysis<T>>> {
    /// A factorization cannot be interrupted. So a long one gets a thread, which is left to itself at a limit.
    fn factor(&self, batch: &[CsrMatrix<T>]) -> Result<Box<dyn LocalFactors<T>>, Error> {
        self.guard.check()?;
        if batch.iter().all(|matrix| matrix.nnz() < LONG_FACTORIZATION) {
            return self.guard.noted(self.inner.factor(batch));
        }
        let (sender, receiver) = mpsc::channel();
        let analysis = self.inner.clone();
        let batch = batch.to_vec();
        let threads = rayon::current_num_threads();
        // It is a pool, since the solver may run parallel loops while all threads of ours wait here.
        // A panic there closes the channel.
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .panic_handler(drop)
            .build();
        let pool = pool.map_err(|error| Error::local_solve_failed(error.to_string()))?;
        pool.spawn(move || _ = sender.send(analysis.factor(&batch)));
        loop {
            match receiver.recv_timeout(POLLING) {
                Ok(factors) => return self.guard.noted(factors),
                Err(mpsc::RecvTimeoutError::Timeout) => self.guard.check()?,
                Err(_) => {
                    return Err(Error::local_solve_failed(
                        "the thread for its factors has failed",
                    ));
                }
            }
        }
    }
}
