//! One local matrix, factored for the solves of a set-up.

use dd_kernels::SparseDirect;
use dd_traits::nalgebra_sparse::CooMatrix;
use dd_traits::{CsrMatrix, Error, LocalFactors, LocalSolver, Scalar};

pub(super) struct LocalInverse<T> {
    factors: Box<dyn LocalFactors<T>>,
    slots: Vec<usize>,
    work: Vec<T>,
}

impl<T: Scalar> LocalInverse<T> {
    /// Factors the sum of `entries`, a matrix with at least one row.
    pub fn new(entries: &CooMatrix<T>) -> Result<Self, Error> {
        let batch = [CsrMatrix::from(entries)];
        let factors = SparseDirect::default().analyse(&batch)?.factor(&batch)?;
        let mut slots = vec![0; entries.nrows()];
        factors.slots(0, &mut slots);
        Ok(Self {
            work: vec![T::ZERO; factors.slot_count()],
            factors,
            slots,
        })
    }

    /// Overwrites a right-hand side by its solution.
    pub fn solve(&mut self, values: &mut [T]) {
        self.work.fill(T::ZERO);
        self.slots
            .iter()
            .zip(&*values)
            .for_each(|(&slot, &value)| self.work[slot] = value);
        self.factors.solve(&mut self.work);
        self.slots
            .iter()
            .zip(values)
            .for_each(|(&slot, value)| *value = self.work[slot]);
    }
}
