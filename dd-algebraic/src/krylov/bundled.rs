//! Eight right-hand sides as one long system: the global methods of Jbilou, Messaoudi and Sadok (1999).

use super::cycle::first;
use super::driver::{self, Task};
use super::iteration::Krylov;
use super::norm::{SLACK, norm};
use super::residual::Equations;
use super::settings::{KrylovMethod, Settings};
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
        let sizes = norms(comm, &b);
        let is_lost = |k: usize| sizes[k] < SMALLEST_NORM && b.iter().any(|row| row[k] != T::ZERO);
        comm.agree(preconditioner.check_rows(b.len()))?;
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
        let sizes: [f64; WIDTH] = from_fn(|k| sizes[k] * scales[k]);
        let Settings {
            rtol, atol, method, ..
        } = self.settings;
        let allowed: [f64; WIDTH] = from_fn(|k| (rtol * sizes[k]).max(atol * scales[k]));
        let strictest = (0..WIDTH)
            .filter(|&k| sizes[k] > 0.0)
            .map(|k| allowed[k])
            .reduce(f64::min);
        let total = sizes
            .iter()
            .map(|size| size * size)
            .sum::<f64>()
            .sqrt()
            .max(f64::MIN_POSITIVE);
        let settings = Settings {
            rtol: strictest.unwrap_or(0.0) / total,
            atol: 0.0,
            keeps_best: false,
            is_inner: true,
            ..self.settings
        };
        let repeated =
            |weights: &[f64]| memory::from_fn(weights.len() * WIDTH, |i| weights[i / WIDTH]);
        let task = Task {
            comm,
            operator: &Long {
                operator,
                weights: operator.row_weights().map(repeated),
            },
            preconditioner: &mut LongInverse {
                inner: preconditioner,
                moves_start: method == KrylovMethod::Cg,
            },
            b: b.as_flattened(),
            monitor,
        };
        let mut x = memory::from_fn(b.len(), |_| [T::ZERO; WIDTH]);
        let shared = driver::run(
            settings,
            &mut self.workspace,
            task,
            x.as_flattened_mut(),
            None,
        )?;
        // What overflows or vanishes at the true size must be judged too.
        let inverses = scales.map(f64::recip);
        vector::update(&mut x, |_, row| {
            *row = from_fn(|k| row[k].times(inverses[k]).times(scales[k]))
        });
        let [workspace] = first(&mut self.workspace.vectors, b.len() * WIDTH);
        let outcomes = from_fn(|k| {
            let (residual, is_met) =
                judge_column(comm, operator, [&b, &x], k, allowed[k], workspace);
            let mut own = shared.clone();
            own.relative_residual = if sizes[k] > 0.0 {
                residual / sizes[k]
            } else {
                residual
            };
            if is_met {
                own.reason = StopReason::Converged;
                own.backward_error = None;
            } else if own.converged() {
                own.reason = StopReason::Stagnated;
            }
            own
        });
        rescale(&mut x, inverses);
        Ok((x, outcomes))
    }
}

/// The norm of the residual of vector `k`, and whether it passes the test of a single solve.
fn judge_column<T: Scalar>(
    comm: &dyn Communicator,
    operator: &dyn LinearOperator<T>,
    [all_b, all_x]: [&[Bundle<T>]; 2],
    k: usize,
    tolerance: f64,
    workspace: &mut [T],
) -> (f64, bool) {
    let mut vectors = workspace.chunks_mut(all_b.len().max(1));
    let [b, x, r, spare] = from_fn(|_| vectors.next().unwrap_or_default());
    vector::update(b, |i, b| *b = all_b[i][k]);
    vector::update(x, |i, x| *x = all_x[i][k]);
    let equations = Equations::new(comm, operator, b);
    let residual = equations.residual(x, r);
    let is_fair = operator.row_weights().is_none_or(|weights| {
        norm(comm, r, Some(weights)) * norm(comm, b, None)
            <= SLACK * tolerance * norm(comm, b, Some(weights))
    });
    (
        residual.norm,
        is_fair && equations.are_met(residual, tolerance, x, [r, spare]),
    )
}

/// ‖x‖₂ for each vector x.
fn norms<T: Scalar>(comm: &dyn Communicator, x: &[Bundle<T>]) -> [f64; WIDTH] {
    let mut squares: [f64; WIDTH] = vector::sum(x.len(), |i| x[i].map(T::magnitude_squared));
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
}
