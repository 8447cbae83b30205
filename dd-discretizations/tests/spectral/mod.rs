//! Spectral elements against exact integrals, exact solutions and dense linear algebra.

mod bad_input;
mod helmholtz;
mod pressure;
mod rules;
mod sphere;

use dd_discretizations::spectral::{QuadMesh, SpectralSpace};
use dd_discretizations::{Axis, Error};
use dd_traits::nalgebra::DMatrix;
use dd_traits::{LinearOperator, Serial};

/// Unequal rectangles on [0, 2] × [0, 1].
fn uneven(periodic: [bool; 2], degree: usize) -> Result<SpectralSpace, Error> {
    let axes = [
        Axis::from_points(vec![0.0, 0.5, 1.2, 2.0])?,
        Axis::from_points(vec![0.0, 0.4, 0.7, 1.0])?,
    ];
    SpectralSpace::new(&Serial, &QuadMesh::from_axes(axes, periodic)?, degree)
}

/// A quarter of the ring between the radii 1 and 2.
fn ring(degree: usize) -> Result<SpectralSpace, Error> {
    let mesh = QuadMesh::rectangle([1.0, std::f64::consts::FRAC_PI_2], [2, 2], [false; 2])?;
    SpectralSpace::curved(&Serial, &mesh, degree, |_, _, [r, a, _]| {
        [(1.0 + r) * a.cos(), (1.0 + r) * a.sin(), 0.0]
    })
}

fn dense(operator: &dyn LinearOperator<f64>) -> DMatrix<f64> {
    let size = operator.owned_rows();
    let (identity, mut matrix) = (DMatrix::identity(size, size), DMatrix::zeros(size, size));
    for (unit, column) in identity
        .as_slice()
        .chunks(size)
        .zip(matrix.as_mut_slice().chunks_mut(size))
    {
        operator.apply(&Serial, unit, column);
    }
    matrix
}

/// The largest difference between two lists of numbers, or NaN if there is one.
fn distance(found: &[f64], expected: &[f64]) -> f64 {
    assert_eq!(found.len(), expected.len());
    found
        .iter()
        .zip(expected)
        .map(|(a, b)| (a - b).abs())
        .max_by(f64::total_cmp)
        .unwrap()
}
