//! One subdomain, with its interior eliminated.

use crate::decomposition::Subdomains;
use crate::sweep::Factorization;
use dd_traits::nalgebra_sparse::CooMatrix;
use dd_traits::{CsrMatrix, Error, InterfacePart, LocalOperator, LocalSolver, Scalar};
use std::sync::{Mutex, MutexGuard, PoisonError};

pub(super) struct Local<T> {
    pub matrix: CsrMatrix<T>,
    /// The local rows that no other subdomain holds.
    pub interior: Vec<usize>,
    /// The others, in the order of their global indices, so that all holders of a part agree on its order.
    pub shared: Vec<usize>,
    /// The faces, edges and corners, whose unknowns are positions in `shared`.
    pub parts: Vec<InterfacePart>,
    on_shared: CsrMatrix<T>,
    to_shared: CsrMatrix<T>,
    to_interior: CsrMatrix<T>,
    /// A_II⁻¹, and a vector on the interior.
    inverse: Mutex<(Factorization<T>, Vec<T>)>,
}

impl<T: Scalar> Local<T> {
    pub fn new(
        subdomains: &Subdomains<T>,
        j: usize,
        matrix: &CsrMatrix<T>,
        solver: &dyn LocalSolver<T, CsrMatrix<T>>,
    ) -> Result<Self, Error> {
        let places = subdomains.places(j);
        let holders = |i: usize| subdomains.holders(places[i] as usize);
        let (mut shared, interior): (Vec<usize>, Vec<usize>) =
            (0..places.len()).partition(|&i| holders(i).len() > 1);
        shared.sort_by_key(|&i| subdomains.numbering().global(places[i] as usize));
        let block_size = subdomains.matrix().map_or(1, |matrix| matrix.block_size());
        let parts =
            InterfacePart::classify(shared.iter().map(|&i| holders(i)).enumerate(), block_size);
        let inverse = Factorization::by(solver, &block(matrix, &interior, &interior))?;
        Ok(Self {
            matrix: matrix.clone(),
            parts,
            on_shared: block(matrix, &shared, &shared),
            to_shared: block(matrix, &shared, &interior),
            to_interior: block(matrix, &interior, &shared),
            inverse: Mutex::new((inverse, vec![T::ZERO; interior.len()])),
            interior,
            shared,
        })
    }

    /// `flux` = S_j `trace`.
    pub fn apply(&self, trace: &[T], flux: &mut [T]) {
        let (inverse, inside) = &mut *self.lock();
        self.to_interior.apply(trace, inside);
        inverse.solve_in_place(inside);
        self.on_shared.apply(trace, flux);
        subtract(&self.to_shared, inside, flux);
    }

    /// `flux` = −A_ΓI A_II⁻¹ `load`.
    pub fn condense(&self, load: &[T], flux: &mut [T]) {
        let (inverse, inside) = &mut *self.lock();
        inside.copy_from_slice(load);
        inverse.solve_in_place(inside);
        flux.fill(T::ZERO);
        subtract(&self.to_shared, inside, flux);
    }

    /// Overwrites a `load` by A_II⁻¹ (`load` − A_IΓ `trace`).
    pub fn extend(&self, trace: &[T], load: &mut [T]) {
        subtract(&self.to_interior, trace, load);
        self.lock().0.solve_in_place(load);
    }

    /// The size of a diagonal entry.
    pub fn stiffness(&self, row: usize) -> f64 {
        self.matrix.index_entry(row, row).into_value().magnitude()
    }

    pub fn bytes(&self) -> usize {
        self.lock().0.bytes() + self.matrix.nnz() * size_of::<(usize, T)>()
    }

    fn lock(&self) -> MutexGuard<'_, (Factorization<T>, Vec<T>)> {
        self.inverse.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn block<T: Scalar>(matrix: &CsrMatrix<T>, rows: &[usize], columns: &[usize]) -> CsrMatrix<T> {
    let mut positions = vec![None; matrix.ncols()];
    for (position, &column) in columns.iter().enumerate() {
        positions[column] = Some(position);
    }
    let mut entries = CooMatrix::new(rows.len(), columns.len());
    for (i, &row) in rows.iter().enumerate() {
        let row = matrix.row(row);
        for (&column, &value) in row.col_indices().iter().zip(row.values()) {
            positions[column]
                .into_iter()
                .for_each(|k| entries.push(i, k, value));
        }
    }
    CsrMatrix::from(&entries)
}

/// y −= `matrix` x.
fn subtract<T: Scalar>(matrix: &CsrMatrix<T>, x: &[T], y: &mut [T]) {
    for (row, column, &value) in matrix.triplet_iter() {
        y[row] -= value * x[column];
    }
}
