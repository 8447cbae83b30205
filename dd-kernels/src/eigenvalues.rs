//! The eigenvalues of a dense matrix.

use dd_traits::Complex;
use dd_traits::nalgebra::DMatrix;

/// All eigenvalues of a square matrix, in no set order. `None` if an entry is not finite, or the QR
/// iteration does not converge.
pub fn eigenvalues(matrix: &DMatrix<Complex<f64>>) -> Option<Vec<Complex<f64>>> {
    let size = matrix.nrows();
    if !matrix.iter().all(|entry| entry.is_finite()) {
        None
    } else if size == 0 {
        Some(Vec::new())
    } else if matrix.iter().all(|entry| entry.im == 0.0) {
        faer::Mat::from_fn(size, size, |i, k| matrix[(i, k)].re)
            .eigenvalues()
            .ok()
    } else {
        faer::Mat::from_fn(size, size, |i, k| matrix[(i, k)])
            .eigenvalues()
            .ok()
    }
}
