//! Splitting a few dense rows and columns off by their Schur complement.

use crate::distributed::{DistributedMatrix, RectangularMatrix, sum_scalars};
use crate::sweep::Factorization;
use dd_kernels::{memory, vector};
use dd_traits::nalgebra::DMatrix;
use dd_traits::{Communicator, CsrMatrix, Error, LinearOperator, Preconditioner, Scalar};

/// A preconditioner for A = [K B; C D] from one for K, where D is small.
///
/// It is the exact inverse of [M B; C D], through the dense S = D − C M⁻¹ B. That holds one vector for each
/// unknown of the border. K may be singular, as under a multiplier that fixes a mean value.
pub struct Bordered<T> {
    interior: Interior<T>,
    /// This process's rows of the border.
    own_border: Vec<usize>,
    /// The number of the first of them, over all processes.
    first: usize,
    /// [C D].
    constraints: RectangularMatrix<T>,
    /// The columns of [−M⁻¹ B; I].
    extensions: Vec<Vec<T>>,
    schur: Factorization<T>,
    multipliers: Vec<T>,
    parts: Vec<f64>,
}

/// M⁻¹, on vectors that include the border.
struct Interior<T> {
    method: Box<dyn Preconditioner<T>>,
    rows: Vec<usize>,
    vectors: [Vec<T>; 2],
}

impl<T: Scalar> Bordered<T> {
    /// Each process lists the global indices of its unknowns of the `border`, such as the
    /// [dense ones](DistributedMatrix::dense_unknowns). `make` gets K, whose unknowns keep their order.
    ///
    /// # Errors
    /// If an index is repeated or is not this process's, and what `make` gives.
    pub fn new(
        comm: &dyn Communicator,
        matrix: &DistributedMatrix<T>,
        border: &[usize],
        make: impl FnOnce(DistributedMatrix<T>) -> Result<Box<dyn Preconditioner<T>>, Error>,
    ) -> Result<Self, Error> {
        let own = matrix.own_rows();
        let mut others: Vec<usize> = own.clone().collect();
        let constraints = matrix.block(comm, border, &others)?;
        others.retain(|row| !border.contains(row));
        let mut interior = Interior {
            method: comm.agree(make(matrix.square_block(comm, &others)?))?,
            vectors: [(); 2].map(|()| memory::zeros(others.len())),
            rows: memory::mapped(&others, |row| row - own.start),
        };

        let starts = comm.starts(border.len());
        let first = starts[comm.rank()];
        let size = starts[comm.size()];
        let own_border: Vec<usize> = border.iter().map(|row| row - own.start).collect();
        let mut schur = DMatrix::zeros(size, size);
        let mut extensions = Vec::new();
        let mut parts = Vec::new();
        let mut image = memory::zeros(own.len());
        for (k, column) in schur.as_mut_slice().chunks_mut(size.max(1)).enumerate() {
            let own_row = k.checked_sub(first).and_then(|k| own_border.get(k));
            let mut extension = memory::zeros(own.len());
            own_row.inspect(|&&row| extension[row] = -T::ONE);
            matrix.apply(comm, &extension, &mut image);
            interior.apply(comm, &image, &mut extension);
            own_row.inspect(|&&row| extension[row] = T::ONE);
            constraints.apply(comm, &extension, &mut column[first..][..border.len()]);
            sum_scalars(comm, column, &mut parts);
            extensions.push(extension);
        }
        Ok(Self {
            interior,
            own_border,
            first,
            constraints,
            extensions,
            schur: Factorization::regularizing(&CsrMatrix::from(&schur))?,
            multipliers: vec![T::ZERO; size],
            parts,
        })
    }
}

impl<T: Scalar> Interior<T> {
    /// Leaves the border's entries of `z` as they are.
    fn apply(&mut self, comm: &dyn Communicator, r: &[T], z: &mut [T]) {
        let [input, output] = &mut self.vectors;
        vector::update_with(input, &self.rows, |value, row| *value = r[row]);
        self.method.apply(comm, input, output);
        for (&row, &value) in self.rows.iter().zip(&*output) {
            z[row] = value;
        }
    }
}

impl<T: Scalar> Preconditioner<T> for Bordered<T> {
    fn apply(&mut self, comm: &dyn Communicator, r: &[T], z: &mut [T]) {
        self.own_border.iter().for_each(|&row| z[row] = T::ZERO);
        self.interior.apply(comm, r, z);
        self.multipliers.fill(T::ZERO);
        let own = &mut self.multipliers[self.first..][..self.own_border.len()];
        self.constraints.apply(comm, z, own);
        for (defect, &row) in own.iter_mut().zip(&self.own_border) {
            *defect = r[row] - *defect;
        }
        sum_scalars(comm, &mut self.multipliers, &mut self.parts);
        self.schur.solve_in_place(&mut self.multipliers);
        vector::add_combination(&self.multipliers, &self.extensions, z);
    }

    fn fixed_rows(&self) -> Option<usize> {
        Some(self.constraints.owned_columns())
    }
}
