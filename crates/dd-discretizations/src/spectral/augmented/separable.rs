//! The tensor sum that is, or stands for, an element's operator.

use super::ElementCondition;
use crate::Error;
use crate::spectral::Helmholtz;
use crate::spectral::mesh::side_node;
use dd_kernels::tensor::{Pencil, TensorSum};
use dd_traits::nalgebra::DMatrix;
use std::ops::Range;

/// The tensor sum of `element`, and the grid point of each of its unknowns. It is exact on a
/// rectangle, and takes a curved element for the rectangle with its mean spacings.
pub(super) fn tensor_form(
    problem: &Helmholtz,
    element: usize,
    condition: ElementCondition,
) -> Result<(TensorSum, Vec<usize>), Error> {
    let (space, n) = (&problem.space.0, problem.space.0.geometry.width());
    let across = space.mesh.quads[element].across;
    let kept = [0, 1].map(|axis| {
        let inside = usize::from(across[2 * axis].is_none())..n - usize::from(across[2 * axis + 1].is_none());
        if inside.is_empty() { 0..n } else { inside }
    });
    let [x, y] = [0, 1].map(|axis| pencil(problem, (element, axis), condition, kept[axis].clone()));
    let grid_point = |(node, _)| (node / n % n - kept[1].start) * kept[0].len() + node % n - kept[0].start;
    Ok((TensorSum::new(x?, y?), space.numbering.free_nodes(element).map(grid_point).collect()))
}

fn pencil(
    problem: &Helmholtz,
    (element, axis): (usize, usize),
    condition: ElementCondition,
    kept: Range<usize>,
) -> Result<Pencil, dd_traits::Error> {
    let [mut stiffness, mut mass] = axis_matrices(problem, element, axis);
    let (across, last) = (problem.space.0.mesh.quads[element].across, problem.space.degree());
    for end in 0..2 {
        let Some((neighbour, its_side)) = across[2 * axis + end] else { continue };
        let [to_stiffness, to_mass] = match condition.parameters() {
            Some([p, q]) => [p - problem.eta * q / 2.0, q],
            None => {
                let theirs = axis_matrices(problem, neighbour, its_side / 2);
                // Two elements of a periodic direction meet at both ends.
                if across[2 * axis + 1 - end] == Some((neighbour, its_side ^ 1)) {
                    stiffness[(end * last, (1 - end) * last)] += theirs[0][(0, last)];
                }
                theirs.map(|matrix| matrix[(its_side % 2 * last, its_side % 2 * last)])
            }
        };
        stiffness[(end * last, end * last)] += to_stiffness;
        mass[(end * last, end * last)] += to_mass;
    }
    let [stiffness, mass] =
        [stiffness, mass].map(|matrix| matrix.view_range(kept.clone(), kept.clone()).into());
    Pencil::new(stiffness, mass)
}

/// K + η M / 2 and M along one axis, with the stretch averaged across it.
fn axis_matrices(problem: &Helmholtz, element: usize, axis: usize) -> [DMatrix<f64>; 2] {
    let (geometry, n) = (&problem.space.0.geometry, problem.space.0.geometry.width());
    let mean_stretch = |t: usize| {
        let metric =
            |k: usize| &geometry.metrics[element * n * n + side_node(n, 2 * axis, k) + t * [1, n][axis]];
        geometry
            .rule
            .weights()
            .iter()
            .enumerate()
            .map(|(k, weight)| weight * metric(k).stretch[axis] / 2.0)
            .sum()
    };
    let [stiffness, mass] = geometry.curve(mean_stretch);
    [stiffness + &mass * (problem.eta / 2.0), mass]
}
