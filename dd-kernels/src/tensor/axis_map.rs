//! One step of a sum factorization.

use super::product::{Lanes, Product, Strided};
use dd_traits::nalgebra::DMatrix;
use pulp::Arch;

/// A small dense matrix that acts along one axis of eight grids at once.
///
/// ```
/// use dd_kernels::tensor::{AxisMap, Lanes};
/// use dd_traits::nalgebra::DMatrix;
///
/// let difference = AxisMap::new(DMatrix::from_row_slice(1, 2, &[-1.0, 1.0]));
/// let (grid, mut along_y) = ([1.0, 2.0, 5.0, 9.0].map(Lanes::from), [Lanes::default(); 2]);
/// difference.apply(1, &grid, &mut along_y);
/// assert_eq!(along_y, [4.0, 7.0].map(Lanes::from));
/// ```
#[derive(Clone, Debug)]
pub struct AxisMap {
    matrix: DMatrix<f64>,
    arch: Arch,
}

impl AxisMap {
    /// The map with this matrix.
    pub fn new(matrix: DMatrix<f64>) -> Self {
        Self {
            matrix,
            arch: crate::instructions(),
        }
    }

    /// Its matrix.
    pub fn matrix(&self) -> &DMatrix<f64> {
        &self.matrix
    }

    /// The map with the transposed matrix.
    pub fn transposed(&self) -> Self {
        Self::new(self.matrix.transpose())
    }

    /// Sets `output` to the matrix times each line of `input` along `axis`: 0 for x, and else y.
    ///
    /// # Panics
    /// If the matrix is empty, or `output` has not as many lines as `input`.
    pub fn apply(&self, axis: usize, input: &[Lanes], output: &mut [Lanes]) {
        self.run(axis, (input, output), false);
    }

    /// As [`apply`](Self::apply), and adds to `output`.
    ///
    /// # Panics
    /// As for [`apply`](Self::apply).
    pub fn add(&self, axis: usize, input: &[Lanes], output: &mut [Lanes]) {
        self.run(axis, (input, output), true);
    }

    fn run(&self, axis: usize, grids: (&[Lanes], &mut [Lanes]), accumulate: bool) {
        let (rows, columns) = self.matrix.shape();
        let matrix = Strided {
            values: self.matrix.as_slice(),
            steps: [1, rows],
        };
        self.arch.dispatch(Product::along(
            axis,
            matrix,
            [rows, columns],
            grids,
            accumulate,
        ));
    }
}
