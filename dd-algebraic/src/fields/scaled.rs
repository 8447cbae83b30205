//! A preconditioner times a number.

use dd_kernels::vector;
use dd_traits::{Communicator, Error, Preconditioner, Scalar};

/// z = ω M⁻¹ r. It weighs one field against another, or makes a negative Schur complement positive for MINRES.
pub struct Scaled<T> {
    method: Box<dyn Preconditioner<T>>,
    factor: f64,
}

impl<T: Scalar> Scaled<T> {
    /// ω is the `factor`.
    pub fn new(method: Box<dyn Preconditioner<T>>, factor: f64) -> Self {
        Self { method, factor }
    }
}

impl<T: Scalar> Preconditioner<T> for Scaled<T> {
    fn apply(&mut self, comm: &dyn Communicator, r: &[T], z: &mut [T]) {
        self.method.apply(comm, r, z);
        vector::update(z, |_, z| *z = z.times(self.factor));
    }

    fn fixed_rows(&self) -> Option<usize> {
        self.method.fixed_rows()
    }

    fn check_rows(&self, rows: usize) -> Result<(), Error> {
        self.method.check_rows(rows)
    }
}
