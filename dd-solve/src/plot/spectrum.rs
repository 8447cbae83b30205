//! Eigenvalues in the complex plane.

use super::Figure;
use dd_traits::Complex;

impl Figure {
    /// Adds a dot at each eigenvalue, and the unit circle, and names the axes.
    ///
    /// ```
    /// use dd_solve::algebraic::{CsrMatrix, DistributedMatrix, Identity, IterationOperator, Serial};
    /// use dd_solve::plot::Figure;
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("spectrum.svg");
    /// let a = DistributedMatrix::from_rows(&Serial, &(CsrMatrix::identity(3) * 0.5))?;
    /// let eigenvalues = IterationOperator::of_method(&a, &mut Identity).spectrum()?;
    /// Figure::new("I − A").spectrum("Richardson", &eigenvalues).save(&path)?;
    /// # // One dot for the triple eigenvalue, and one in the legend.
    /// # assert_eq!(std::fs::read_to_string(&path)?.matches("<circle").count(), 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn spectrum(self, name: impl Into<String>, eigenvalues: &[Complex<f64>]) -> Self {
        let points = eigenvalues.iter().map(|value| (value.re, value.im));
        self.markers(name, points)
            .unit_circle()
            .x_label("real part")
            .y_label("imaginary part")
    }
}
