//! Operators and their approximate inverses.

use crate::bundle::{Bundle, one_by_one};
use crate::{Communicator, Error, Scalar};

/// A square linear map y = A x. It need not have a matrix.
///
/// ```
/// use dd_traits::{Communicator, LinearOperator};
///
/// /// −u″ on a periodic grid of unit step.
/// struct Ring(usize);
///
/// impl LinearOperator<f64> for Ring {
///     fn owned_rows(&self) -> usize {
///         self.0
///     }
///     fn apply(&self, _: &dyn Communicator, x: &[f64], y: &mut [f64]) {
///         let n = self.0;
///         for i in 0..n {
///             y[i] = 2.0 * x[i] - x[(i + 1) % n] - x[(i + n - 1) % n];
///         }
///     }
/// }
/// ```
pub trait LinearOperator<T: Scalar>: Send + Sync {
    /// The length of this process's slice of a vector.
    fn owned_rows(&self) -> usize;

    /// y = A x.
    fn apply(&self, comm: &dyn Communicator, x: &[T], y: &mut [T]);

    /// r = b − A x. Override it to do both in one pass.
    fn residual(&self, comm: &dyn Communicator, b: &[T], x: &[T], r: &mut [T]) {
        self.apply(comm, x, r);
        r.iter_mut().zip(b).for_each(|(r, &b)| *r = b - *r);
    }

    /// r = b − A x, as if in twice the precision. "Converged" is judged on it.
    ///
    /// It returns a bound on the norm of r − (b − A x) over the owned rows, beyond the last rounding
    /// of each r_i. The default is the plain [`residual`](Self::residual) and `None`, and a solve
    /// then estimates the rounding with one more product. All processes give a bound or none.
    fn accurate_residual(
        &self,
        comm: &dyn Communicator,
        b: &[T],
        x: &[T],
        r: &mut [T],
    ) -> Option<f64> {
        self.residual(comm, b, x, r);
        None
    }

    /// 1 / max_k |a_ik| for each owned row i, if the rows differ much in size. All processes give
    /// it or none. Krylov methods then also test the residual with its rows so weighted.
    fn row_weights(&self) -> Option<&[f64]> {
        None
    }

    /// Refuses a communicator that the operator was not built on. A set-up and a solve call it first.
    ///
    /// # Errors
    /// If `comm` cannot reach the values that [`apply`](Self::apply) needs. By default it always can.
    fn check_communicator(&self, _comm: &dyn Communicator) -> Result<(), Error> {
        Ok(())
    }

    /// Y = A X for eight vectors. Override it to read the operator once for all.
    fn apply_bundle(&self, comm: &dyn Communicator, x: &[Bundle<T>], y: &mut [Bundle<T>]) {
        one_by_one(x, y, &mut |x, y| self.apply(comm, x, y));
    }

    /// R = B − A X for eight vectors.
    fn residual_bundle(
        &self,
        comm: &dyn Communicator,
        b: &[Bundle<T>],
        x: &[Bundle<T>],
        r: &mut [Bundle<T>],
    ) {
        self.apply_bundle(comm, x, r);
        r.as_flattened_mut()
            .iter_mut()
            .zip(b.as_flattened())
            .for_each(|(r, &b)| *r = b - *r);
    }
}

/// An approximate inverse, z = M⁻¹ r.
///
/// It takes `&mut self` so that it can own its workspace, and allocate nothing when applied.
pub trait Preconditioner<T: Scalar>: Send {
    /// z = M⁻¹ r. Whatever `z` held is ignored.
    fn apply(&mut self, comm: &dyn Communicator, r: &[T], z: &mut [T]);

    /// The length of this process's slice of a vector, if it is fixed. A solve then checks it.
    fn fixed_rows(&self) -> Option<usize> {
        None
    }

    /// Refuses vectors with `rows` rows on this process if it cannot take them. A solve calls it first.
    ///
    /// # Errors
    /// By default, if it has other [fixed rows](Self::fixed_rows). A method made of parts asks each.
    fn check_rows(&self, rows: usize) -> Result<(), Error> {
        let fixed = self.fixed_rows().unwrap_or(rows);
        Error::check_length("the preconditioner's vectors", rows, fixed)
    }

    /// Moves the start `x` of an iteration for A x = `b`, if the method needs that, as deflation does.
    fn prepare_start(&mut self, _comm: &dyn Communicator, _b: &[T], _x: &mut [T]) {}

    /// Z = M⁻¹ R for eight vectors. Override it to read the factors once for all.
    fn apply_bundle(&mut self, comm: &dyn Communicator, r: &[Bundle<T>], z: &mut [Bundle<T>]) {
        one_by_one(r, z, &mut |r, z| self.apply(comm, r, z));
    }
}

/// A preconditioner that knows its operator, and so can improve an iterate in place.
pub trait Smoother<T: Scalar>: Preconditioner<T> {
    /// x ← x + M⁻¹ (b − A x).
    ///
    /// [`Direction::Backward`] takes the steps of M⁻¹ in the opposite order, which gives M⁻ᴴ
    /// when each step is Hermitian.
    fn smooth(&mut self, comm: &dyn Communicator, direction: Direction, b: &[T], x: &mut [T]);

    /// The same for eight vectors.
    fn smooth_bundle(
        &mut self,
        comm: &dyn Communicator,
        direction: Direction,
        b: &[Bundle<T>],
        x: &mut [Bundle<T>],
    ) {
        one_by_one(b, x, &mut |b, x| self.smooth(comm, direction, b, x));
    }
}

/// So methods can be stacked in a loop.
impl<T: Scalar> Preconditioner<T> for Box<dyn Smoother<T>> {
    fn apply(&mut self, comm: &dyn Communicator, r: &[T], z: &mut [T]) {
        (**self).apply(comm, r, z);
    }

    fn fixed_rows(&self) -> Option<usize> {
        (**self).fixed_rows()
    }

    fn check_rows(&self, rows: usize) -> Result<(), Error> {
        (**self).check_rows(rows)
    }

    fn prepare_start(&mut self, comm: &dyn Communicator, b: &[T], x: &mut [T]) {
        (**self).prepare_start(comm, b, x);
    }
}

impl<T: Scalar> Smoother<T> for Box<dyn Smoother<T>> {
    fn smooth(&mut self, comm: &dyn Communicator, direction: Direction, b: &[T], x: &mut [T]) {
        (**self).smooth(comm, direction, b, x);
    }
}

/// The order in which a [`Smoother`] takes its steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// The order of [`Preconditioner::apply`].
    Forward,
    /// The opposite order.
    Backward,
}

/// No preconditioner: z = r.
#[derive(Clone, Copy, Debug, Default)]
pub struct Identity;

impl<T: Scalar> Preconditioner<T> for Identity {
    fn apply(&mut self, _: &dyn Communicator, r: &[T], z: &mut [T]) {
        z.copy_from_slice(r);
    }
}
