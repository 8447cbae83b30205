//! The block-circulant reduction of section 3.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use dd_traits::nalgebra::{DMatrix, DVector};
use dd_traits::{Complex, Error};

const QR_STEPS_PER_ROW: usize = 100;

/// The iteration matrix N of [`Wedges`](crate::Wedges), eq. (13), split by rotational symmetry.
///
/// N is block circulant, so its spectrum is that of the n matrices C_k = Σ_j ω^{jk} B_j Ã⁻¹ with
/// ω = e^{2πi/n}. The zero eigenvalues of the interior unknowns are left out.
#[derive(Clone, Debug, PartialEq)]
pub struct WedgeIteration {
    count: usize,
    /// (2hL)^{1/2} S̃⁻¹ (2hL)^{1/2} on the sums of mirror nodes, their differences, and the centre.
    /// In that basis each C_k is similar to a real matrix.
    response: DMatrix<f64>,
}

impl WedgeIteration {
    /// `weights` is the diagonal of hL, and `inverse` is S̃⁻¹ = (S₀ + hL)⁻¹.
    pub(super) fn new(count: usize, weights: &[f64], inverse: &DMatrix<f64>) -> Self {
        let roots = DVector::from_iterator(
            weights.len(),
            weights.iter().map(|weight| (2.0 * weight).sqrt()),
        );
        let scaled = inverse.component_mul(&(&roots * roots.transpose()));
        let half_folded = reflect_edges(&scaled, FRAC_1_SQRT_2, FRAC_1_SQRT_2);
        Self {
            count,
            response: reflect_edges(&half_folded.transpose(), FRAC_1_SQRT_2, FRAC_1_SQRT_2),
        }
    }

    /// The eigenvalues of C_k, by descending modulus: eq. (17) for k = 0, where they are real, and
    /// eq. (14) otherwise. Only C₀ can have one outside the unit circle.
    ///
    /// # Errors
    /// Unless k < n, or if the QR algorithm does not converge.
    pub fn block_eigenvalues(&self, k: usize) -> Result<Vec<Complex<f64>>, Error> {
        if k >= self.count {
            return Err(Error::IndexOutOfRange {
                what: "the block C_k".into(),
                index: k,
                limit: self.count,
            });
        }
        let (sine, cosine) = (TAU * k as f64 / self.count as f64).sin_cos();
        let mut eigenvalues: Vec<Complex<f64>> = if k == 0 {
            symmetric_eigenvalues(-reflect_edges(&self.m(), 1.0, 0.0))?
                .iter()
                .map(Complex::from)
                .collect()
        } else {
            let mut block = -reflect_edges(&self.w(), cosine, sine);
            block.row_mut(block.nrows() - 1).neg_mut();
            // The QR algorithm can stall on a cluster; a looser deflation then lets it go on.
            let schur = [f64::EPSILON, 1e-14, 1e-12]
                .into_iter()
                .find_map(|tolerance| {
                    block
                        .clone()
                        .try_schur(tolerance, QR_STEPS_PER_ROW * block.nrows())
                });
            schur
                .ok_or_else(no_eigenvalues)?
                .complex_eigenvalues()
                .iter()
                .copied()
                .collect()
        };
        eigenvalues.sort_by(|a, b| b.norm().total_cmp(&a.norm()));
        Ok(eigenvalues)
    }

    /// ρ(C_k).
    ///
    /// # Errors
    /// As for [`block_eigenvalues`](Self::block_eigenvalues).
    pub fn block_radius(&self, k: usize) -> Result<f64, Error> {
        Ok(self.block_eigenvalues(k)?[0].norm())
    }

    /// The eigenvalues of all the blocks, by descending modulus.
    ///
    /// # Errors
    /// If the QR algorithm does not converge.
    pub fn eigenvalues(&self) -> Result<Vec<Complex<f64>>, Error> {
        let mut eigenvalues = Vec::new();
        // The blocks k and n − k are mirror images, with the same spectrum.
        for k in 0..=self.count / 2 {
            let block = self.block_eigenvalues(k)?;
            if k != 0 && 2 * k != self.count {
                eigenvalues.extend(&block);
            }
            eigenvalues.extend(block);
        }
        eigenvalues.sort_by(|a, b| b.norm().total_cmp(&a.norm()));
        Ok(eigenvalues)
    }

    /// ρ(N), the greatest ρ(C_k): the convergence factor of one parallel sweep.
    ///
    /// # Errors
    /// If the QR algorithm does not converge.
    pub fn spectral_radius(&self) -> Result<f64, Error> {
        Ok(self.eigenvalues()?[0].norm())
    }

    /// Lemma 1: ρ(W), eq. (15), which bounds ρ(C_k) for every k ≠ 0. It is below 1 if p_C > 0.
    ///
    /// # Errors
    /// If the QR algorithm does not converge.
    pub fn rotating_bound(&self) -> Result<f64, Error> {
        Ok(symmetric_eigenvalues(self.w())?.amax())
    }

    /// The least and the greatest eigenvalue of M. By Lemma 2 they give ρ(C₀).
    pub(super) fn extremes_of_m(&self) -> Result<[f64; 2], Error> {
        let eigenvalues = symmetric_eigenvalues(self.m())?;
        Ok([eigenvalues.min(), eigenvalues.max()])
    }

    /// M = diag(I, I, n − 1) − h diag(2D, 2D, n p_C) S̃⁻¹, eq. (17), made symmetric.
    fn m(&self) -> DMatrix<f64> {
        self.diagonal_less_response(self.count as f64 - 1.0, self.count as f64 / 2.0)
    }

    /// W = I − h diag(2D, 2D, n p_C/(n − 1)) S̃⁻¹, eq. (15), made symmetric.
    fn w(&self) -> DMatrix<f64> {
        self.diagonal_less_response(1.0, self.count as f64 / (2.0 * (self.count as f64 - 1.0)))
    }

    fn diagonal_less_response(&self, centre_diagonal: f64, centre_weight: f64) -> DMatrix<f64> {
        let centre = self.response.nrows() - 1;
        let scale = |node: usize| {
            if node == centre {
                centre_weight.sqrt()
            } else {
                1.0
            }
        };
        DMatrix::from_fn(centre + 1, centre + 1, |row, column| {
            let diagonal = if row == centre { centre_diagonal } else { 1.0 };
            (if row == column { diagonal } else { 0.0 })
                - scale(row) * scale(column) * self.response[(row, column)]
        })
    }
}

/// Multiplies each pair of rows (i, m + i) by the reflection [c s; s −c]. The centre's row stays.
fn reflect_edges(matrix: &DMatrix<f64>, cosine: f64, sine: f64) -> DMatrix<f64> {
    let m = matrix.nrows() / 2;
    DMatrix::from_fn(matrix.nrows(), matrix.ncols(), |row, column| {
        match row / m {
            0 => cosine * matrix[(row, column)] + sine * matrix[(row + m, column)],
            1 => sine * matrix[(row - m, column)] - cosine * matrix[(row, column)],
            _ => matrix[(row, column)],
        }
    })
}

fn symmetric_eigenvalues(matrix: DMatrix<f64>) -> Result<DVector<f64>, Error> {
    // On finite input the symmetric QR algorithm always ends.
    if matrix.iter().all(|entry| entry.is_finite()) {
        Ok(matrix.symmetric_eigenvalues())
    } else {
        Err(no_eigenvalues())
    }
}

fn no_eigenvalues() -> Error {
    Error::invalid(
        "wedge matrix",
        "the QR algorithm found no eigenvalues; scale it and h·p to entries near 1",
    )
}
