//! Sparse matrix times eight vectors.

use super::Csr;
use crate::parallel;
use crate::{add_multiple, memory, vectorized};
use dd_traits::{Bundle, Scalar, bundle::WIDTH};

const ROWS_PER_TASK: usize = 1024;
/// How many entries ahead the rows of x are fetched.
const LOOK_AHEAD: usize = 96;

/// These products panic on a column past the end of `x`.
impl<T: Scalar> Csr<T> {
    /// Y = A X.
    pub fn multiply_bundle(&self, x: &[Bundle<T>], y: &mut [Bundle<T>]) {
        self.bundle_product(None, x, y);
    }

    /// R = B − A X.
    pub fn residual_bundle(&self, b: &[Bundle<T>], x: &[Bundle<T>], r: &mut [Bundle<T>]) {
        self.bundle_product(Some(b), x, r);
    }

    fn bundle_product(&self, b: Option<&[Bundle<T>]>, x: &[Bundle<T>], y: &mut [Bundle<T>]) {
        assert_eq!(
            y.len(),
            self.rows(),
            "the result needs one value for each row"
        );
        let (columns, values) = (&self.columns[..], &self.values[..]);
        parallel::chunks(y, ROWS_PER_TASK, &|task, y| {
            let first = task * ROWS_PER_TASK;
            vectorized(
                #[inline(always)]
                || {
                    for (row, (y, ends)) in
                        (first..).zip(y.iter_mut().zip(self.offsets[first..].windows(2)))
                    {
                        let mut sum = [T::ZERO; WIDTH];
                        for k in ends[0]..ends[1] {
                            memory::prefetch(
                                x,
                                columns.get(k + LOOK_AHEAD).map_or(0, |&far| far as usize),
                            );
                            sum = add_multiple(sum, values[k], &x[columns[k] as usize]);
                        }
                        *y = match b {
                            Some(b) => add_multiple(b[row], -T::ONE, &sum),
                            None => sum,
                        };
                    }
                },
            );
        });
    }
}
