//! Some rows of a nonlinear problem, on an array of values.

use dd_kernels::{Csr, parallel};
use dd_traits::{Error, NonlinearProblem, Scalar};
use std::sync::Arc;

const ROWS_IN_TASK: usize = 1024;

pub(super) struct Equations<T> {
    pub problem: Arc<dyn NonlinearProblem<T>>,
    rows: Vec<usize>,
    /// The positions in the array that each row reads.
    stencils: Csr<()>,
}

impl<T: Scalar> Equations<T> {
    /// `position` places each of the `total` unknowns in the array.
    pub fn new(
        problem: Arc<dyn NonlinearProblem<T>>,
        rows: Vec<usize>,
        total: usize,
        position: &mut dyn FnMut(usize) -> u32,
    ) -> Result<Self, Error> {
        let mut stencils = Csr::default();
        for &row in &rows {
            let stencil = problem.stencil(row);
            if let Some(&index) = stencil.iter().find(|&&index| index >= total) {
                return Err(Error::IndexOutOfRange {
                    what: format!("the stencil of row {row}"),
                    index,
                    limit: total,
                });
            } else if (1..stencil.len()).any(|k| stencil[..k].contains(&stencil[k]))
                || stencil.is_empty()
            {
                return Err(Error::invalid(
                    "stencil",
                    format!("that of row {row} is empty, or lists an unknown twice"),
                ));
            }
            stencil
                .into_iter()
                .for_each(|unknown| stencils.push(position(unknown), ()));
            stencils.end_row();
        }
        Ok(Self {
            problem,
            rows,
            stencils,
        })
    }

    pub fn residual(&self, values: &[T], f: &mut [T]) {
        parallel::chunks(f, ROWS_IN_TASK, &|task, f| {
            let mut read = Vec::new();
            for (i, f) in (task * ROWS_IN_TASK..).zip(f) {
                self.read(i, values, &mut read);
                *f = self.problem.residual(self.rows[i], &read);
            }
        });
    }

    /// The rows of the Jacobian, whose columns are positions in the array.
    pub fn jacobian(&self, values: &[T]) -> Csr<T> {
        let fill = |[read, derivatives]: &mut [Vec<T>; 2], i: usize, out: &mut Csr<T>| {
            self.read(i, values, read);
            derivatives.clear();
            derivatives.resize(read.len(), T::ZERO);
            self.problem.derivatives(self.rows[i], read, derivatives);
            out.extend_row(self.stencils.columns_of(i), derivatives);
        };
        Csr::build(self.rows.len(), Default::default, fill)
    }

    fn read(&self, i: usize, values: &[T], read: &mut Vec<T>) {
        read.clear();
        read.extend(
            self.stencils
                .columns_of(i)
                .iter()
                .map(|&position| values[position as usize]),
        );
    }
}
