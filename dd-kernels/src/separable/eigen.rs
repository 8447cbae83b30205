//! The symmetric eigenproblem K φ = λ W φ.

use dd_traits::CsrMatrix;
use dd_traits::nalgebra::DMatrix;
use faer::diag::{Diag, DiagRef};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{self, ComputeEigenvectors};
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{MatMut, MatRef, Par};

/// The ascending eigenvalues of K φ = λ W φ for a symmetric K, and eigenvectors with ΦᵀW Φ = I.
///
/// It is `None` if W is not positive definite, or the iteration fails.
pub fn symmetric_eigenpairs(
    stiffness: &CsrMatrix<f64>,
    mass: &CsrMatrix<f64>,
) -> Option<(Vec<f64>, DMatrix<f64>)> {
    let n = stiffness.nrows();
    let within = |matrix: &CsrMatrix<f64>, band| {
        matrix.triplet_iter().all(|(i, j, _)| i.abs_diff(j) <= band)
    };
    let entry = |matrix: &CsrMatrix<f64>, i, j| {
        matrix
            .get_entry(i, j)
            .map_or(0.0, |entry| entry.into_value())
    };
    let (mut values, mut storage) = (Diag::<f64>::zeros(n), DMatrix::zeros(n, n));
    let mut vectors = MatMut::from_column_major_slice_mut(storage.as_mut_slice(), n, n);
    let workspace = evd::self_adjoint_evd_scratch::<f64>(
        n,
        ComputeEigenvectors::Yes,
        Par::Seq,
        Default::default(),
    );
    let mut buffer = MemBuffer::try_new(workspace).ok()?;
    let stack = MemStack::new(&mut buffer);
    if within(stiffness, 1) && within(mass, 0) {
        // Scaled by W^(-1/2) the matrix stays tridiagonal, which spares the reduction to that form.
        let scales: Vec<f64> = (0..n).map(|i| entry(mass, i, i).sqrt().recip()).collect();
        scales.iter().all(|scale| scale.is_finite()).then_some(())?;
        let band = |offset: usize| -> Vec<f64> {
            let scaled = |i: usize| {
                Some(scales.get(i + offset)? * entry(stiffness, i + offset, i) * scales[i])
            };
            (0..n).map(|i| scaled(i).unwrap_or(0.0)).collect()
        };
        evd::tridiagonal_self_adjoint_evd(
            DiagRef::from_slice(&band(0)),
            DiagRef::from_slice(&band(1)),
            values.as_mut(),
            Some(vectors),
            Par::Seq,
            stack,
            Default::default(),
        )
        .ok()?;
        for vector in storage.as_mut_slice().chunks_mut(n) {
            vector
                .iter_mut()
                .zip(&scales)
                .for_each(|(value, scale)| *value *= scale);
        }
    } else {
        let factor = DMatrix::from(mass).cholesky()?.unpack();
        let factor = MatRef::from_column_major_slice(factor.as_slice(), n, n);
        let mut reduced = DMatrix::from(stiffness);
        let mut reduced = MatMut::from_column_major_slice_mut(reduced.as_mut_slice(), n, n);
        solve_lower_triangular_in_place(factor, reduced.as_mut(), Par::Seq);
        solve_lower_triangular_in_place(factor, reduced.as_mut().transpose_mut(), Par::Seq);
        let (reduced, found) = (reduced.as_ref(), Some(vectors.as_mut()));
        evd::self_adjoint_evd(
            reduced,
            values.as_mut(),
            found,
            Par::Seq,
            stack,
            Default::default(),
        )
        .ok()?;
        solve_upper_triangular_in_place(factor.transpose(), vectors, Par::Seq);
    }
    Some((values.column_vector().iter().copied().collect(), storage))
}
