//! A user's own Schwarz code as a trace operator.

use dd_traits::{AffineTraceOperator, Communicator, Error, Scalar, TraceOperator};

/// A [`TraceOperator`] from a closure `|comm, old, new|` that runs one sweep.
pub struct ClosureSweep<F, H = ()> {
    trace_len: usize,
    sweep: F,
    homogeneous: H,
}

impl<F> ClosureSweep<F> {
    /// The sweep of traces of which this process holds `trace_len` values.
    pub fn new<T>(trace_len: usize, sweep: F) -> Self
    where
        F: FnMut(&dyn Communicator, &[T], &mut [T]) -> Result<(), Error> + Send,
    {
        Self {
            trace_len,
            sweep,
            homogeneous: (),
        }
    }

    /// Adds the sweep with no source and no boundary data, which makes it an [`AffineTraceOperator`].
    pub fn with_homogeneous<T, H>(self, homogeneous: H) -> ClosureSweep<F, H>
    where
        H: FnMut(&dyn Communicator, &[T], &mut [T]) -> Result<(), Error> + Send,
    {
        ClosureSweep {
            trace_len: self.trace_len,
            sweep: self.sweep,
            homogeneous,
        }
    }
}

impl<T: Scalar, F, H: Send> TraceOperator<T> for ClosureSweep<F, H>
where
    F: FnMut(&dyn Communicator, &[T], &mut [T]) -> Result<(), Error> + Send,
{
    fn trace_len(&self) -> usize {
        self.trace_len
    }

    fn sweep(&mut self, comm: &dyn Communicator, old: &[T], new: &mut [T]) -> Result<(), Error> {
        (self.sweep)(comm, old, new)
    }
}

impl<T: Scalar, F, H> AffineTraceOperator<T> for ClosureSweep<F, H>
where
    Self: TraceOperator<T>,
    H: FnMut(&dyn Communicator, &[T], &mut [T]) -> Result<(), Error>,
{
    fn sweep_homogeneous(
        &mut self,
        comm: &dyn Communicator,
        old: &[T],
        new: &mut [T],
    ) -> Result<(), Error> {
        (self.homogeneous)(comm, old, new)
    }
}
