//! Schwarz iterations seen from the interfaces.

use crate::{Communicator, Error, Scalar};

/// One sweep as a map of interface data, λ ↦ T(λ). It may be nonlinear, and needs no global matrix.
///
/// **Law:** the trace of the solution is a fixed point, T(λ*) = λ*.
///
/// ```
/// use dd_traits::{Communicator, Error, TraceOperator};
///
/// /// u″ = 0 on (0, 1) with u(0) = 0 and u(1) = 1, on the subdomains (0, 0.6) and (0.4, 1).
/// /// The trace is (u(0.6), u(0.4)).
/// struct TwoIntervals;
///
/// impl TraceOperator<f64> for TwoIntervals {
///     fn trace_len(&self) -> usize {
///         2
///     }
///     fn sweep(&mut self, _: &dyn Communicator, old: &[f64], new: &mut [f64]) -> Result<(), Error> {
///         new[0] = old[1] + (1.0 - old[1]) / 3.0;
///         new[1] = old[0] * 2.0 / 3.0;
///         Ok(())
///     }
/// }
///
/// let mut swept = [0.0; 2];
/// TwoIntervals.sweep(&dd_traits::Serial, &[0.6, 0.4], &mut swept)?;
/// assert!((swept[0] - 0.6).abs() + (swept[1] - 0.4).abs() < 1e-15);
/// # Ok::<(), Error>(())
/// ```
pub trait TraceOperator<T: Scalar>: Send {
    /// The length of this process's slice of λ.
    fn trace_len(&self) -> usize;

    /// `new` = T(`old`): solves the subdomains with the data `old`, and reads their new traces.
    fn sweep(&mut self, comm: &dyn Communicator, old: &[T], new: &mut [T]) -> Result<(), Error>;
}

/// The sweep of a linear problem, T(λ) = P λ + c. Its fixed point solves (I − P) λ = T(0).
pub trait AffineTraceOperator<T: Scalar>: TraceOperator<T> {
    /// `new` = P `old`: the sweep with no source and no boundary data.
    fn sweep_homogeneous(
        &mut self,
        comm: &dyn Communicator,
        old: &[T],
        new: &mut [T],
    ) -> Result<(), Error>;
}

/// Modes on one interface, in which a sweep is diagonal or nearly so.
///
/// **Law:** `analyse` undoes `synthesize`. There may be fewer modes than points.
pub trait TraceBasis<T: Scalar>: Send {
    /// The length of a trace on the interface.
    fn points(&self) -> usize;

    /// The number of modes.
    fn modes(&self) -> usize;

    /// The coefficients of `trace`.
    fn analyse(&mut self, trace: &[T], coefficients: &mut [T]);

    /// The trace Σ_k `coefficients`\[k\] φ_k.
    fn synthesize(&mut self, coefficients: &[T], trace: &mut [T]);
}
