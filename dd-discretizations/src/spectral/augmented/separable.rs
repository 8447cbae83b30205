//! The tensor sum that is, or stands for, an element's operator.

use super::ElementCondition;
use crate::Error;
use crate::spectral::Helmholtz;
use crate::spectral::geometry::Metric;
use crate::spectral::mesh::side_node;
use dd_kernels::tensor::{Pencil, TensorSum};
use dd_traits::nalgebra::DMatrix;
use std::ops::Range;

/// The tensor sum of `element`, and the grid point of each of its unknowns. It is exact on a
/// rectangle, and takes each metric term of another element for a product of two means.
pub(super) fn tensor_form(
    problem: &Helmholtz,
    element: usize,
    condition: ElementCondition,
) -> Result<(TensorSum, Vec<usize>), Error> {
    let (space, n) = (&problem.space.0, problem.space.0.geometry.width());
    let across = space.mesh.quads[element].across;
    let kept = [0, 1].map(|axis| {
        let inside = usize::from(across[2 * axis].is_none())
            ..n - usize::from(across[2 * axis + 1].is_none());
        if inside.is_empty() { 0..n } else { inside }
    });
    let [x, y] = [0, 1].map(|axis| pencil(problem, (element, axis), condition, kept[axis].clone()));
    let grid_point =
        |(node, _)| (node / n % n - kept[1].start) * kept[0].len() + node % n - kept[0].start;
    Ok((
        TensorSum::new(x?, y?),
        space
            .numbering
            .free_nodes(element)
            .map(grid_point)
            .collect(),
    ))
}

fn pencil(
    problem: &Helmholtz,
    (element, axis): (usize, usize),
    condition: ElementCondition,
    kept: Range<usize>,
) -> Result<Pencil, dd_traits::Error> {
    let AxisFit {
        matrices: [mut stiffness, mut mass],
        breadth,
        sides,
    } = AxisFit::new(problem, element, axis);
    let (across, last) = (
        problem.space.0.mesh.quads[element].across,
        problem.space.degree(),
    );
    for end in 0..2 {
        let Some((neighbour, its_side)) = across[2 * axis + end] else {
            continue;
        };
        let [to_stiffness, to_mass] = match condition.parameters() {
            Some([p, q]) => [p - problem.eta * q / 2.0, q].map(|term| term * sides[end] / breadth),
            None => {
                let fit = AxisFit::new(problem, neighbour, its_side / 2);
                let theirs = fit.matrices.map(|matrix| matrix * (fit.breadth / breadth));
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

/// The factors along one axis that fit an element's metric terms. The mean of each term across the
/// axis is kept, so that a sheared element has its true area and stiffness.
struct AxisFit {
    /// K + η M / 2 and M.
    matrices: [DMatrix<f64>; 2],
    /// The mean density of the other axis's M.
    breadth: f64,
    /// The mean stretch along the side at each end.
    sides: [f64; 2],
}

impl AxisFit {
    fn new(problem: &Helmholtz, element: usize, axis: usize) -> Self {
        let (geometry, n) = (&problem.space.0.geometry, problem.space.0.geometry.width());
        let mean = |term: &dyn Fn(usize) -> f64| -> f64 {
            geometry
                .rule
                .weights()
                .iter()
                .enumerate()
                .map(|(k, weight)| weight * term(k) / 2.0)
                .sum()
        };
        let across = |t: usize, term: &dyn Fn(&Metric) -> f64| {
            mean(&|k| {
                term(
                    &geometry.metrics
                        [element * n * n + side_node(n, 2 * axis, k) + t * [1, n][axis]],
                )
            })
        };
        let area = |t: usize| across(t, &|metric| metric.jacobian);
        let conductance = |t: usize| {
            across(t, &|metric| {
                metric.jacobian * metric.duals[axis].norm_squared()
            })
        };
        let stretch = |axis: usize| mean(&|t| across(t, &|metric| metric.stretch[axis]));
        let breadth = (mean(&area) * stretch(1 - axis) / stretch(axis)).sqrt();
        let [stiffness, mass] = geometry.line(|t| conductance(t) / breadth, |t| area(t) / breadth);
        Self {
            matrices: [stiffness + &mass * (problem.eta / 2.0), mass],
            breadth,
            sides: [0, n - 1].map(|t| across(t, &|metric| metric.stretch[1 - axis])),
        }
    }
}
