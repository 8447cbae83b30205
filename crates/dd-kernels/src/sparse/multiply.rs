//! Sparse matrix times vector.

use super::Csr;
use dd_traits::Scalar;
use rayon::prelude::*;

/// Enough work for one task to repay its scheduling.
const ENTRIES_PER_TASK: usize = 16_384;

/// In these products a column past the end of `x` counts as zero, so that a process can multiply
/// by its own part of a vector while the rest is on its way.
impl<T: Scalar> Csr<T> {
    /// y = A x.
    pub fn multiply(&self, x: &[T], y: &mut [T]) {
        self.multiply_with(x, y, |_, _, product| product);
    }

    /// y += A x.
    pub fn multiply_add(&self, x: &[T], y: &mut [T]) {
        self.multiply_with(x, y, |_, old, product| old + product);
    }

    /// r = b − A x.
    pub fn residual(&self, b: &[T], x: &[T], r: &mut [T]) {
        self.multiply_with(x, r, |row, _, product| b[row] - product);
    }

    #[inline]
    fn multiply_with(&self, x: &[T], y: &mut [T], finish: impl Fn(usize, T, T) -> T + Sync) {
        assert_eq!(y.len(), self.rows(), "the result needs one value for each row");
        let task_rows = (ENTRIES_PER_TASK * self.rows() / self.entries().max(1)).max(1);
        let task = |(task, y): (usize, &mut [T])| {
            let first = task * task_rows;
            let rows = y.iter_mut().zip(self.offsets[first..].windows(2));
            for (row, (y, ends)) in (first..).zip(rows) {
                let mut sum = T::ZERO;
                for entry in ends[0]..ends[1] {
                    // SAFETY: offsets never exceed the common length of the columns and the values.
                    let (column, value) =
                        unsafe { (*self.columns.get_unchecked(entry), *self.values.get_unchecked(entry)) };
                    if let Some(&x) = x.get(column as usize) {
                        sum += value * x;
                    }
                }
                *y = finish(row, *y, sum);
            }
        };
        if y.len() <= task_rows {
            task((0, y));
        } else {
            y.par_chunks_mut(task_rows).enumerate().for_each(task);
        }
    }
}
