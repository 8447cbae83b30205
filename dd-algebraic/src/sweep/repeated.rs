//! A fixed number of stationary steps.

use dd_kernels::{memory, vector};
use dd_traits::bundle::{Bundle, WIDTH};
use dd_traits::{Communicator, Direction, Error, LinearOperator, Preconditioner, Scalar, Smoother};
use std::sync::Arc;

/// Some steps x ← x + M⁻¹ (b − A x) of any preconditioner. Two of them on each coarse level make a
/// W-cycle, and one makes a [`Smoother`] of a preconditioner that does not know its operator. A backward step is
/// the same as a forward one, so a symmetric cycle needs a symmetric step.
pub struct Repeated<T> {
    operator: Arc<dyn LinearOperator<T>>,
    step: Box<dyn Preconditioner<T>>,
    times: usize,
    residual: Vec<T>,
    correction: Vec<T>,
    /// The same two for a bundle, once one has come.
    bundles: [Vec<Bundle<T>>; 2],
}

impl<T: Scalar> Repeated<T> {
    /// `times` steps of `step` on `operator`, and at least one.
    pub fn new(
        operator: Arc<dyn LinearOperator<T>>,
        step: Box<dyn Preconditioner<T>>,
        times: usize,
    ) -> Self {
        let [residual, correction] = [(); 2].map(|()| memory::zeros(operator.owned_rows()));
        Self {
            operator,
            step,
            times: times.max(1),
            residual,
            correction,
            bundles: Default::default(),
        }
    }

    fn improve(&mut self, comm: &dyn Communicator, times: usize, b: &[T], x: &mut [T]) {
        for _ in 0..times {
            self.operator.residual(comm, b, x, &mut self.residual);
            self.step.apply(comm, &self.residual, &mut self.correction);
            vector::add_scaled(T::ONE, &self.correction, x);
        }
    }
}

impl<T: Scalar> Preconditioner<T> for Repeated<T> {
    fn fixed_rows(&self) -> Option<usize> {
        Some(self.residual.len())
    }

    fn check_rows(&self, rows: usize) -> Result<(), Error> {
        Error::check_length("the repeated step's operator", rows, self.residual.len())?;
        self.step.check_rows(rows)
    }

    fn apply(&mut self, comm: &dyn Communicator, r: &[T], z: &mut [T]) {
        self.step.apply(comm, r, z);
        self.improve(comm, self.times - 1, r, z);
    }

    fn apply_bundle(&mut self, comm: &dyn Communicator, r: &[Bundle<T>], z: &mut [Bundle<T>]) {
        self.step.apply_bundle(comm, r, z);
        for _ in 1..self.times {
            self.bundles
                .iter_mut()
                .for_each(|workspace| workspace.resize(r.len(), [T::ZERO; WIDTH]));
            let [residual, correction] = &mut self.bundles;
            self.operator.residual_bundle(comm, r, z, residual);
            self.step.apply_bundle(comm, residual, correction);
            vector::add_scaled(T::ONE, correction.as_flattened(), z.as_flattened_mut());
        }
    }
}

impl<T: Scalar> Smoother<T> for Repeated<T> {
    fn smooth(&mut self, comm: &dyn Communicator, _: Direction, b: &[T], x: &mut [T]) {
        self.improve(comm, self.times, b, x);
    }
}
