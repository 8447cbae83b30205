//! The cube [−1, 1]³, and its equiangular projection onto the sphere.

use crate::error::reserve;
use crate::spectral::QuadMesh;
use crate::{Error, Point};
use dd_traits::nalgebra::Vector3;
use std::collections::HashMap;
use std::f64::consts::FRAC_PI_4;

/// The axes along r, along s and across `face`. Face 2k + b lies where coordinate k is 2b − 1, and
/// x_r × x_s points outwards.
fn axes(face: usize) -> [usize; 3] {
    [face / 2 + 2 - face % 2, face / 2 + 1 + face % 2, face / 2].map(|axis| axis % 3)
}

/// The surface of the cube, face after face and row after row.
pub(super) fn cube(divisions: usize, degree: usize) -> Result<QuadMesh, Error> {
    let count = divisions.saturating_pow(2).saturating_mul(6);
    let (found, limit) = (
        count.saturating_mul(degree.saturating_add(1).saturating_pow(2)),
        i32::MAX as usize,
    );
    if found > limit {
        return Err(dd_traits::Error::TooLarge {
            what: "element nodes",
            found,
            limit,
        }
        .into());
    }
    let (mut vertices, mut elements, mut numbers) =
        (reserve(count + 2)?, reserve(count)?, HashMap::new());
    for element in 0..count {
        let (i, j, face) = (
            element % divisions,
            element / divisions % divisions,
            element / divisions.pow(2),
        );
        let [r, s, _] = axes(face);
        elements.push(
            [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)].map(|(i, j)| {
                let mut steps = [face % 2 * divisions; 3];
                (steps[r], steps[s]) = (i, j);
                *numbers.entry(steps).or_insert_with(|| {
                    vertices.push(steps.map(|step| 2.0 * step as f64 / divisions as f64 - 1.0));
                    vertices.len() - 1
                })
            }),
        );
    }
    QuadMesh::new(&vertices, &elements)
}

/// The unit vector for a point on the cube, whose coordinates count angles in units of 45°.
pub(super) fn direction(on_cube: Point) -> Vector3<f64> {
    Vector3::from(on_cube.map(|angle| (FRAC_PI_4 * angle).tan())).normalize()
}

/// The element in a `direction` that is finite and not zero, and the reference coordinates there.
pub(super) fn locate(divisions: usize, direction: Point) -> (usize, [f64; 2]) {
    let across = Vector3::from(direction).iamax();
    let face = 2 * across + usize::from(direction[across] > 0.0);
    let [(i, r), (j, s)] = [0, 1].map(|axis| {
        let angle = direction[axes(face)[axis]].atan2(direction[across].abs()) / FRAC_PI_4;
        let steps = (angle + 1.0) / 2.0 * divisions as f64;
        let index = (steps as usize).min(divisions - 1);
        (index, 2.0 * (steps - index as f64) - 1.0)
    });
    ((face * divisions + j) * divisions + i, [r, s])
}
