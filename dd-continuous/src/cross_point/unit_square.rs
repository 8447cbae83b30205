//! The Schur complement of a quarter of the unit square, by separation of variables.

use std::f64::consts::PI;

use dd_traits::nalgebra::DMatrix;

/// S₀⁻¹ for m × m cells of the five-point matrix with diagonal 4 + `reaction`, Dirichlet on two
/// adjacent sides and Neumann on the others. Both edges run towards the centre, which comes last.
///
/// It is the interface block of the inverse matrix, Σ φ_a(i)φ_b(j) φ_a(i')φ_b(j') / (μ_a + μ_b + reaction),
/// where φ and μ are the quarter-wave sines and their eigenvalues.
pub(super) fn inverse_schur_complement(m: usize, reaction: f64) -> DMatrix<f64> {
    let angle = |mode: usize| (mode as f64 + 0.5) * PI / m as f64;
    let sines = DMatrix::from_fn(m, m, |node, mode| {
        (2.0 / m as f64).sqrt() * (angle(mode) * (node + 1) as f64).sin()
    });
    let eigenvalue = |mode: usize| (2.0 * (angle(mode) / 2.0).sin()).powi(2);
    let green = DMatrix::from_fn(m, m, |a, b| {
        1.0 / (eigenvalue(a) + eigenvalue(b) + reaction)
    });
    let end = sines.row(m - 1).transpose();

    let same_edge =
        &sines * DMatrix::from_diagonal(&(&green * end.component_mul(&end))) * sines.transpose();
    let other_edge = &sines * green.component_mul(&(&end * end.transpose())) * sines.transpose();

    let edge_and_node = |index: usize| {
        if index < m - 1 {
            (0, index)
        } else {
            (1, index - (m - 1))
        }
    };
    DMatrix::from_fn(2 * m - 1, 2 * m - 1, |row, column| {
        let ((row_edge, i), (column_edge, j)) = (edge_and_node(row), edge_and_node(column));
        if row_edge == column_edge {
            same_edge[(i, j)]
        } else {
            other_edge[(i, j)]
        }
    })
}
