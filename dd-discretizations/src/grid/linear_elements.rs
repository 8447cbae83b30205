//! Linear finite elements on one axis.

use super::{Axis, AxisFactor};
use crate::Error;
use dd_traits::CsrMatrix;
use dd_traits::nalgebra_sparse::CooMatrix;

impl Axis {
    /// The stiffness matrix K of −(a u′)′ + b u′ + c u and the mass matrix W, for hat functions.
    ///
    /// `coefficients(x)` gives \[a, b, c\], at two Gauss points of each step. The ends are Dirichlet
    /// points unless the axis is periodic. Bilinear elements on a tensor grid have the matrix
    /// W_y ⊗ K_x + K_y ⊗ W_x.
    ///
    /// # Errors
    /// If there is no unknown, or a coefficient is not finite.
    pub fn element_matrices(
        &self,
        coefficients: impl Fn(f64) -> [f64; 3],
    ) -> Result<AxisFactor<f64>, Error> {
        let size = self.steps() - usize::from(!self.is_periodic());
        if size == 0 {
            return Err(Error::invalid(
                "axis",
                "it has no unknown between its ends; give it two steps or more",
            ));
        }
        let unknown = |point: usize| match self.is_periodic() {
            true => Some(point % size),
            false => point.checked_sub(1).filter(|&unknown| unknown < size),
        };
        let (mut stiffness, mut mass) = (CooMatrix::new(size, size), CooMatrix::new(size, size));
        for step in 0..self.steps() {
            let h = self.relative_step(step) * self.mean_step();
            for t in [-0.5, 0.5].map(|side| 0.5 + side / 3f64.sqrt()) {
                let x = self.points()[step] + t * h;
                let ([a, b, c], hats, slopes) =
                    (coefficients(x), [1.0 - t, t], [-1.0 / h, 1.0 / h]);
                if !(a + b + c).is_finite() {
                    return Err(Error::invalid(
                        "coefficient",
                        format!("it is not finite at x = {x}"),
                    ));
                }
                for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                    if let (Some(row), Some(column)) = (unknown(step + i), unknown(step + j)) {
                        let product = hats[i] * hats[j];
                        let form =
                            a * (slopes[i] * slopes[j]) + b * hats[i] * slopes[j] + c * product;
                        stiffness.push(row, column, form * h / 2.0);
                        mass.push(row, column, product * h / 2.0);
                    }
                }
            }
        }
        Ok((CsrMatrix::from(&stiffness), CsrMatrix::from(&mass)))
    }
}
