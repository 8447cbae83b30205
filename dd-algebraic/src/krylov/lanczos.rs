//! The condition number that CG's coefficients reveal.

/// The tridiagonal matrix whose eigenvalues are the Ritz values of M⁻¹ A.
pub(super) struct Lanczos {
    /// Each diagonal entry, and the square of the entry to its left.
    rows: Vec<(f64, f64)>,
    last_alpha: f64,
}

impl Lanczos {
    pub fn with_capacity(steps: usize) -> Self {
        Self {
            rows: Vec::with_capacity(steps),
            last_alpha: 1.0,
        }
    }

    /// Adds a step of length `alpha`, whose direction kept the share `beta` of the last one.
    pub fn push(&mut self, alpha: f64, beta: f64) {
        self.rows.push((
            alpha.recip() + beta / self.last_alpha,
            beta / self.last_alpha.powi(2),
        ));
        self.last_alpha = alpha;
    }

    /// The largest eigenvalue over the smallest.
    pub fn condition(&self) -> Option<f64> {
        let last = self.rows.len().checked_sub(1)?;
        Some(self.eigenvalue(last) / self.eigenvalue(0)).filter(|ratio| ratio.is_finite())
    }

    /// The eigenvalue that has `rank` others below it, by bisection on Sturm's count.
    fn eigenvalue(&self, rank: usize) -> f64 {
        let (mut low, mut high) = (
            0.0,
            3.0 * self.rows.iter().map(|row| row.0).fold(0.0, f64::max),
        );
        for _ in 0..100 {
            let (middle, mut pivot, mut below) = (0.5 * (low + high), 1.0, 0);
            for &(diagonal, square) in &self.rows {
                pivot = diagonal - middle - square / pivot;
                below += usize::from(pivot < 0.0);
            }
            *(if below > rank { &mut high } else { &mut low }) = middle;
        }
        high
    }
}
