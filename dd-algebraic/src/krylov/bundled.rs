//! Eight right-hand sides as one long system: the global methods of Jbilou, Messaoudi and Sadok (1999).

use super::norm::SLACK;
use super::{Krylov, KrylovMethod};
use dd_kernels::{memory, vector};
use dd_traits::bundle::{WIDTH, one_by_one};
use dd_traits::{
    Bundle, Communicator, Convergence, Error, LinearOperator, Preconditioner, Progress, Scalar,
    StopReason,
};
use std::array::from_fn;
use std::ops::ControlFlow;

/// Below this, the squares that make a norm may have vanished.
const SMALLEST_NORM: f64 = 1e-100;

impl<T: Scalar> Krylov<T> {
    /// Solves A X = `b` from zero, for eight vectors at once. Gives X, and judges each vector on its own
    /// recomputed residual, by the tolerances of [`solve`](Self::solve).
    ///
    /// The vectors are scaled to one size and iterated as one, so they share the iterations, the history
    /// and the `monitor`, and GMRES takes eight times the memory. A zero vector is solved exactly.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve), with a null space, and if a norm that is not 0 lies outside 10^±100.
    pub fn solve_bundle(
        &mut self,
        comm: &dyn Communicator,
        operator: &dyn LinearOperator<T>,
        preconditioner: &mut dyn Preconditioner<T>,
        mut b: Vec<Bundle<T>>,
        monitor: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<(Vec<Bundle<T>>, [Convergence; WIDTH]), Error> {
        self.check()?;
        operator.check_communicator(comm)?;
        comm.agree(Error::check_length(
            "the right-hand sides",
            operator.owned_rows(),
            b.len(),
        ))?;
        let sizes = norms(comm, &b, None);
        let is_lost = |k: usize| sizes[k] < SMALLEST_NORM && b.iter().any(|row| row[k] != T::ZERO);
        if comm.any(
            (0..WIDTH).any(|k| is_lost(k) || sizes[k].is_nan() || sizes[k] > SMALLEST_NORM.recip()),
        ) {
            return Err(Error::invalid(
                "bundle",
                "a vector is not finite, or its norm lies outside 1e±100",
            ));
        } else if self.null_space.is_some() {
            return Err(Error::invalid(
                "bundle",
                "with a null space, solve for one vector at a time",
            ));
        }
        // Powers of two change no digit.
        let scales = sizes.map(|size| {
            if size > 0.0 {
                (-size.log2().round()).exp2()
            } else {
                1.0
            }
        });
        let rescale = |x: &mut [Bundle<T>], by: [f64; WIDTH]| {
            vector::update(x, |_, row| *row = from_fn(|k| row[k].times(by[k])));
        };
        rescale(&mut b, scales);
        let (sizes, weights) = (
            from_fn::<_, WIDTH, _>(|k| sizes[k] * scales[k]),
            operator.row_weights(),
        );
        let allowed: [f64; WIDTH] = from_fn(|k| (self.rtol * sizes[k]).max(self.atol * scales[k]));
        let least = (0..WIDTH)
            .filter(|&k| sizes[k] > 0.0)
            .map(|k| allowed[k])
            .reduce(f64::min)
            .unwrap_or(0.0);
        let total = sizes
            .iter()
            .map(|size| size * size)
            .sum::<f64>()
            .sqrt()
            .max(f64::MIN_POSITIVE);
        let long = Long {
            operator,
            weights: weights
                .map(|weights| memory::from_fn(weights.len() * WIDTH, |i| weights[i / WIDTH])),
        };
        let (mut x, tolerances) = (
            memory::from_fn(b.len(), |_| [T::ZERO; WIDTH]),
            (self.rtol, self.atol),
        );
        (self.rtol, self.atol) = (least / total, 0.0);
        let system = (b.as_flattened(), x.as_flattened_mut());
        let mut inverse = LongInverse {
            inner: preconditioner,
            moves_start: self.method == KrylovMethod::Cg,
        };
        let shared = self.run(comm, &long, &mut inverse, system, monitor, None);
        (self.rtol, self.atol) = tolerances;
        let (shared, residual) = (shared?, self.workspace.spare().as_chunks_mut().0);
        // What overflows or vanishes at the true size must be judged too.
        let inverses = scales.map(f64::recip);
        vector::update(&mut x, |_, row| {
            *row = from_fn(|k| row[k].times(inverses[k]).times(scales[k]))
        });
        operator.residual_bundle(comm, &b, &x, residual);
        let left = norms(comm, residual, None);
        let weighted = weights.map(|_| [norms(comm, residual, weights), norms(comm, &b, weights)]);
        let judge = |k: usize| {
            let is_fair =
                weighted.is_none_or(|[r, b]| r[k] * sizes[k] <= SLACK * allowed[k] * b[k]);
            let mut own = shared.clone();
            own.relative_residual = if sizes[k] > 0.0 {
                left[k] / sizes[k]
            } else {
                left[k]
            };
            if left[k] <= allowed[k] && is_fair {
                (own.reason, own.backward_error) = (StopReason::Converged, None);
            } else if own.converged() {
                own.reason = StopReason::Stagnated;
            }
            own
        };
        rescale(&mut x, inverses);
        Ok((x, from_fn(judge)))
    }
}

/// ‖W x‖₂ for each vector x.
fn norms<T: Scalar>(
    comm: &dyn Communicator,
    x: &[Bundle<T>],
    weights: Option<&[f64]>,
) -> [f64; WIDTH] {
    let mut squares: [f64; WIDTH] = vector::sum(x.len(), |i| {
        let weight = weights.map_or(1.0, |weights| weights[i]);
        from_fn(|k| (x[i][k].re() * weight).powi(2) + (x[i][k].im() * weight).powi(2))
    });
    comm.sum(&mut squares);
    squares.map(f64::sqrt)
}

/// A ⊗ I, which applies A to each vector of a bundle.
struct Long<'a, T> {
    operator: &'a dyn LinearOperator<T>,
    weights: Option<Vec<f64>>,
}

impl<T: Scalar> LinearOperator<T> for Long<'_, T> {
    fn owned_rows(&self) -> usize {
        self.operator.owned_rows() * WIDTH
    }

    fn apply(&self, comm: &dyn Communicator, x: &[T], y: &mut [T]) {
        self.operator
            .apply_bundle(comm, x.as_chunks().0, y.as_chunks_mut().0);
    }

    fn residual(&self, comm: &dyn Communicator, b: &[T], x: &[T], r: &mut [T]) {
        self.operator
            .residual_bundle(comm, b.as_chunks().0, x.as_chunks().0, r.as_chunks_mut().0);
    }

    fn row_weights(&self) -> Option<&[f64]> {
        self.weights.as_deref()
    }
}

struct LongInverse<'a, T> {
    inner: &'a mut dyn Preconditioner<T>,
    /// Only CG depends on a moved start, which costs a copy of each vector.
    moves_start: bool,
}

impl<T: Scalar> Preconditioner<T> for LongInverse<'_, T> {
    fn apply(&mut self, comm: &dyn Communicator, r: &[T], z: &mut [T]) {
        self.inner
            .apply_bundle(comm, r.as_chunks().0, z.as_chunks_mut().0);
    }

    fn prepare_start(&mut self, comm: &dyn Communicator, b: &[T], x: &mut [T]) {
        if self.moves_start {
            one_by_one(b.as_chunks().0, x.as_chunks_mut().0, &mut |b, x| {
                self.inner.prepare_start(comm, b, x)
            });
        }
    }

    fn fixed_rows(&self) -> Option<usize> {
        self.inner.fixed_rows().map(|rows| rows * WIDTH)
    }
}
