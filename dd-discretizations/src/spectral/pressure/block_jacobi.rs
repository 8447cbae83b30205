//! The diagonal blocks of the pseudo-Laplacian.

use super::gauss_line::{GaussLine, Window};
use super::{Corners, PressureBlocks, StaggeredPair};
use crate::Error;
use dd_kernels::tensor::{Pencil, TensorSum};
use dd_traits::nalgebra::{DMatrix, DVector};

impl PressureBlocks<TensorSum> {
    /// The block of E itself in each element, with no overlap: high-order block Jacobi.
    ///
    /// # Errors
    /// Unless the mesh is a rectangle with straight grid lines.
    pub fn block_jacobi(pair: &StaggeredPair) -> Result<Self, Error> {
        Self::build(
            pair,
            Corners::Included,
            |line, element| window(pair, line, element),
            |sum, _| sum,
        )
    }
}

/// E is a tensor sum of D M⁻¹ Dᵀ and I M⁻¹ Iᵀ, for the weighted derivative D and interpolation I.
fn window(pair: &StaggeredPair, line: &GaussLine, element: usize) -> Result<Window, Error> {
    let (weights, width) = (pair.space.rule().weights(), line.lines.width(element));
    let mut inverse_mass = DVector::from_fn(weights.len(), |node, _| 2.0 / (weights[node] * width));
    for (end, node) in [0, weights.len() - 1].into_iter().enumerate() {
        let shared = |next| 2.0 / (weights[node] * (width + line.lines.width(next)));
        inverse_mass[node] = line.lines.beside(element, end).map_or(0.0, shared);
    }
    let gauss_weights = DMatrix::from_diagonal(&DVector::from_column_slice(pair.rule.weights()));
    let [mass, stiffness] = [(0, width / 2.0), (1, 1.0)].map(|(order, scale)| {
        let weak = &gauss_weights * pair.forward[order].matrix() * scale;
        &weak * DMatrix::from_diagonal(&inverse_mass) * weak.transpose()
    });
    let own = 0..pair.width();
    let points = own.clone().map(|place| (element, place)).collect();
    Ok(Window {
        points,
        own,
        pencil: Pencil::new(stiffness, mass)?,
        parameters: [[0.0; 2]; 2],
    })
}
