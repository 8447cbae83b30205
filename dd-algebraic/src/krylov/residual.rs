//! Whether the exact residual meets a tolerance.

use super::norm::norm;
use dd_kernels::{scrambled, vector};
use dd_traits::{Communicator, LinearOperator, Scalar};

/// The system A x = b.
#[derive(Clone, Copy)]
pub(super) struct Equations<'a, T> {
    pub comm: &'a dyn Communicator,
    pub operator: &'a dyn LinearOperator<T>,
    pub b: &'a [T],
    first_row: usize,
}

/// The norm of a computed residual.
#[derive(Clone, Copy)]
pub(super) struct Residual {
    pub norm: f64,
    /// How far the exact norm may lie from it, if the operator tells.
    pub blur: Option<f64>,
}

impl<'a, T: Scalar> Equations<'a, T> {
    pub fn new(
        comm: &'a dyn Communicator,
        operator: &'a dyn LinearOperator<T>,
        b: &'a [T],
    ) -> Self {
        let first_row = comm.starts(b.len())[comm.rank()];
        Self {
            comm,
            operator,
            b,
            first_row,
        }
    }

    /// Leaves b − A x in `r`, as accurately as the operator can.
    pub fn residual(&self, x: &[T], r: &mut [T]) -> Residual {
        let blur = self
            .operator
            .accurate_residual(self.comm, self.b, x, r)
            .map(|bound| {
                let mut sum = [bound];
                self.comm.sum(&mut sum);
                sum[0]
            });
        Residual {
            norm: norm(self.comm, r, None),
            blur,
        }
    }

    /// Whether the `residual` of `x` meets `tolerance`, and the exact one twice that. A tolerance of 0
    /// asks only for a computed residual of 0.
    pub fn are_met(
        &self,
        residual: Residual,
        tolerance: f64,
        x: &[T],
        workspace: [&mut [T]; 2],
    ) -> bool {
        let estimate = || 0.5 * T::EPSILON * self.terms_size(x, None, workspace);
        residual.norm <= tolerance
            && (tolerance == 0.0
                || residual.norm + residual.blur.unwrap_or_else(estimate) <= 2.0 * tolerance)
    }

    /// About ‖ |A| |x| ‖ + ‖b‖, with rows weighted: random factors keep the terms of A x from cancelling.
    pub fn terms_size(
        &self,
        x: &[T],
        weights: Option<&[f64]>,
        [mixed, image]: [&mut [T]; 2],
    ) -> f64 {
        const MEAN_FACTOR: f64 = 0.75;
        let first_row = self.first_row;
        vector::update(mixed, |i, mixed| {
            *mixed = x[i].times(scrambled(first_row + i, 3))
        });
        self.operator.apply(self.comm, mixed, image);
        norm(self.comm, image, weights) / MEAN_FACTOR + norm(self.comm, self.b, weights)
    }
}
