//! One subdomain's eigenproblem N v = λ D A D v, shifted and inverted.

use crate::sweep::Factorization;
use dd_kernels::{Csr, scrambled};
use dd_traits::nalgebra_sparse::CooMatrix;
use dd_traits::{CsrMatrix, Error, Scalar};

/// Each diagonal entry grows by this share, so that a null vector of both matrices does no harm.
const DIAGONAL_SHARE: f64 = 1e-12;

/// K = D (N + σ D A D)⁻¹ D A on the support of D.
///
/// Its eigenvectors are the coarse functions D v, with the eigenvalues 1/(λ + σ). It is self-adjoint
/// in the energy of A, even where N is indefinite.
pub(super) struct Pencil<T> {
    pub shift: f64,
    energy: Csr<T>,
    inverse: Factorization<T>,
    support: Vec<usize>,
    weights: Vec<f64>,
    root_diagonal: Vec<f64>,
    work: Vec<T>,
}

impl<T: Scalar> Pencil<T> {
    /// Takes the Hermitian parts of N and A, negated if A's diagonal is negative, and without their
    /// couplings to fixed unknowns. D has the `weights` on the `support`, which is not empty.
    pub fn new(
        [neumann, dirichlet]: [&CsrMatrix<T>; 2],
        (support, weights): (Vec<usize>, Vec<f64>),
        is_fixed: impl Fn(usize) -> bool,
        shift: f64,
    ) -> Result<Self, Error> {
        let size = dirichlet.nrows();
        let diagonal: Vec<T> = (0..size)
            .map(|i| dirichlet.index_entry(i, i).into_value())
            .collect();
        let half = 0.5f64.copysign(support.iter().map(|&i| diagonal[i].re().signum()).sum());
        let mut position = vec![None; size];
        support
            .iter()
            .enumerate()
            .for_each(|(row, &i)| position[i] = Some(row));
        let [mut shifted, mut energy] =
            [size, support.len()].map(|rows| CooMatrix::new(rows, rows));
        let push_both = |entries: &mut CooMatrix<T>, i: usize, k: usize, value: T| {
            entries.push(i, k, value.times(half));
            entries.push(k, i, value.conjugate().times(half));
        };
        for (i, k, &value) in neumann
            .triplet_iter()
            .filter(|&(i, k, _)| !is_fixed(i) && !is_fixed(k))
        {
            push_both(&mut shifted, i, k, value);
        }
        for (i, &entry) in diagonal.iter().enumerate() {
            let growth = T::of(DIAGONAL_SHARE.max(4.0 * T::EPSILON) * entry.magnitude());
            shifted.push(i, i, if is_fixed(i) { T::ONE } else { growth });
            position[i]
                .into_iter()
                .for_each(|row| energy.push(row, row, growth));
        }
        for (i, k, &value) in dirichlet.triplet_iter() {
            if let (Some(row), Some(column)) = (position[i], position[k]) {
                push_both(&mut energy, row, column, value);
            }
        }
        let mut rows = Csr::default();
        for (i, row) in CsrMatrix::from(&energy).row_iter().enumerate() {
            for (&k, &value) in row.col_indices().iter().zip(row.values()) {
                shifted.push(
                    support[i],
                    support[k],
                    value.times(shift * (weights[i] * weights[k])),
                );
                rows.push(k as u32, value);
            }
            rows.end_row();
        }
        let root_diagonal = support
            .iter()
            .map(|&i| diagonal[i].magnitude().sqrt())
            .collect();
        let inverse = Factorization::regularizing(&(&shifted).into())?;
        let work = vec![T::ZERO; size];
        Ok(Self {
            shift,
            energy: rows,
            inverse,
            support,
            weights,
            root_diagonal,
            work,
        })
    }

    pub fn size(&self) -> usize {
        self.support.len()
    }

    /// A w.
    pub fn image(&self, w: &[T]) -> Vec<T> {
        let mut image = vec![T::ZERO; w.len()];
        self.energy.multiply(w, &mut image);
        image
    }

    /// K w, from the `image` A w.
    pub fn apply_to_image(&mut self, image: &[T]) -> Vec<T> {
        self.work.fill(T::ZERO);
        let weighted = || self.support.iter().zip(&self.weights);
        weighted()
            .zip(image)
            .for_each(|((&i, &weight), value)| self.work[i] = value.times(weight));
        self.inverse.solve_in_place(&mut self.work);
        weighted()
            .map(|(&i, &weight)| self.work[i].times(weight))
            .collect()
    }

    /// A vector with a fair share of every low mode, whatever the scales of the rows.
    pub fn start(&mut self, seed: usize) -> Vec<T> {
        let load = |(i, root): (usize, &f64)| T::of(root * scrambled(i, seed as u64));
        let load: Vec<T> = self.root_diagonal.iter().enumerate().map(load).collect();
        self.apply_to_image(&load)
    }
}
