//! The map from a reference element onto a cell or a facet.

use super::basis::{Degree, Functions, MAX_NODES, Reference};
use crate::{Error, Point, Shape};

/// A cell is flat if its volume is below this share of a right-angled one's with the same edges.
const FLATNESS: f64 = 1e-12;

pub(super) type Vector = [f64; 3];

#[inline(always)]
pub(super) fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline(always)]
fn cross(a: Vector, b: Vector) -> Vector {
    [
        a[1] * b[2] - a[2] * b[1],
        a[2] * b[0] - a[0] * b[2],
        a[0] * b[1] - a[1] * b[0],
    ]
}

#[inline(always)]
fn plus_multiple(sum: Vector, factor: f64, v: Vector) -> Vector {
    [
        sum[0] + factor * v[0],
        sum[1] + factor * v[1],
        sum[2] + factor * v[2],
    ]
}

/// An element at its place in the mesh.
pub(super) struct Placed {
    shape: Shape,
    reference: &'static Reference,
    origin: Point,
    /// The corners as seen from the first, so that a small cell far from 0 loses no digits.
    offsets: [Vector; 8],
}

impl Placed {
    /// The element whose corners are the first of `nodes`.
    #[inline]
    pub fn new(shape: Shape, degree: Degree, nodes: &[usize], points: &[Point]) -> Self {
        let (origin, mut offsets) = (points[nodes[0]], [[0.0; 3]; 8]);
        for corner in 1..shape.node_count() {
            offsets[corner] = plus_multiple(points[nodes[corner]], -1.0, origin);
        }
        Self {
            shape,
            reference: Reference::of(shape, degree),
            origin,
            offsets,
        }
    }

    /// Visits each quadrature point with its position, its weight and the basis functions' values.
    #[inline]
    pub fn for_each_value(
        &self,
        mut visit: impl FnMut(Point, f64, &[f64]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut measure = 0.0;
        for (index, sample) in self.reference.mass_rule.iter().enumerate() {
            if index == 0 || !self.shape.is_simplex() {
                let [u, v, w] = self.tangents(&sample.map);
                measure = match self.shape.dimension() {
                    1 => dot(u, u).sqrt(),
                    2 => dot(cross(u, v), cross(u, v)).sqrt(),
                    _ => dot(cross(u, v), w).abs(),
                };
            }
            visit(
                self.position(&sample.map),
                sample.weight * measure,
                &sample.basis.values,
            )?;
        }
        Ok(())
    }

    /// The same with their gradients, for the cell of number `cell`, which it checks.
    #[inline]
    pub fn for_each_gradient(
        &self,
        cell: usize,
        mut visit: impl FnMut(Point, f64, &[Vector]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (mut gradients, mut orientation) = ([[0.0; 3]; MAX_NODES], None);
        for sample in &self.reference.stiffness_rule {
            let [mut u, mut v, mut w] = self.tangents(&sample.map);
            if self.shape.dimension() == 2 {
                (u[2], v[2], w) = (0.0, 0.0, [0.0, 0.0, 1.0]);
            }
            let normals = [cross(v, w), cross(w, u), cross(u, v)];
            let determinant = dot(u, normals[0]);
            let signed = determinant * *orientation.get_or_insert(determinant.signum());
            let is_sound = signed > FLATNESS * (dot(u, u) * dot(v, v) * dot(w, w)).sqrt();
            if !is_sound {
                return Err(Error::DegenerateCell {
                    cell,
                    shape: self.shape,
                    centre: self.centre(),
                });
            }
            let inverse = 1.0 / determinant;
            for (gradient, slopes) in gradients.iter_mut().zip(&sample.basis.gradients) {
                *gradient = (0..3).fold([0.0; 3], |sum, k| {
                    plus_multiple(sum, slopes[k] * inverse, normals[k])
                });
            }
            visit(
                self.position(&sample.map),
                sample.weight * signed,
                &gradients[..sample.basis.gradients.len()],
            )?;
        }
        Ok(())
    }

    #[inline(always)]
    fn position(&self, map: &Functions) -> Point {
        let terms = map.values.iter().zip(&self.offsets);
        terms.fold(self.origin, |sum, (&value, &offset)| {
            plus_multiple(sum, value, offset)
        })
    }

    /// The columns of the Jacobian.
    #[inline(always)]
    fn tangents(&self, map: &Functions) -> [Vector; 3] {
        if self.shape.is_simplex() {
            return [self.offsets[1], self.offsets[2], self.offsets[3]];
        }
        map.gradients.iter().zip(&self.offsets).fold(
            [[0.0; 3]; 3],
            |[u, v, w], (slopes, &offset)| {
                let along = |sum, axis: usize| plus_multiple(sum, slopes[axis], offset);
                [along(u, 0), along(v, 1), along(w, 2)]
            },
        )
    }

    fn centre(&self) -> Point {
        let share = 1.0 / self.shape.node_count() as f64;
        self.offsets.iter().fold(self.origin, |sum, &offset| {
            plus_multiple(sum, share, offset)
        })
    }
}
