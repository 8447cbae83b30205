//! The map from a reference element onto a cell or a facet.

use super::basis::{Degree, MAX_NODES, Reference, Sample};
use crate::{Error, Point, Shape};

/// A cell is flat if its volume is below this share of a right-angled one's with the same edges.
const FLATNESS: f64 = 1e-12;
/// A coefficient at a node is read this share of the way to the cell's centre, since it may jump there.
const INWARDS: f64 = 1e-6;
/// A midpoint within this share of an edge's length from its straight position is only rounded.
const STRAIGHTNESS: f64 = 1e-10;
/// The Jacobian may vanish at a node, as at the tip of a crack, up to this share of its size inside.
const NODAL_SLACK: f64 = 1e-8;

pub(super) type Vector = [f64; 3];

#[inline(always)]
pub(super) fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline(always)]
pub(super) fn cross(a: Vector, b: Vector) -> Vector {
    [
        a[1] * b[2] - a[2] * b[1],
        a[2] * b[0] - a[0] * b[2],
        a[0] * b[1] - a[1] * b[0],
    ]
}

#[inline(always)]
pub(super) fn plus_multiple(sum: Vector, factor: f64, v: Vector) -> Vector {
    [
        sum[0] + factor * v[0],
        sum[1] + factor * v[1],
        sum[2] + factor * v[2],
    ]
}

/// An element at its place in the mesh: x(ξ) = Σ corners λ_k(ξ) x_k + Σ midpoints φ_k(ξ) bulge_k.
pub(super) struct Placed {
    shape: Shape,
    reference: &'static Reference,
    origin: Point,
    /// The corners as seen from the first, so that a small cell far from 0 loses no digits.
    offsets: [Vector; 8],
    /// How far each midpoint lies from that of the straight element. Empty if it is straight.
    bulges: Vec<Vector>,
}

impl Placed {
    /// The straight element whose corners are the first of `nodes`.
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
            bulges: Vec::new(),
        }
    }

    /// The quadratic element that passes through all its `nodes`.
    pub fn curved(shape: Shape, nodes: &[usize], points: &[Point]) -> Self {
        let straight = Self::new(shape, Degree::Quadratic, nodes, points);
        let bulge = |(&node, sample): (&usize, &Sample)| {
            let offset = plus_multiple(points[node], -1.0, straight.origin);
            let terms = sample.map.values.iter().zip(&straight.offsets);
            terms.fold(offset, |rest, (&value, &corner)| {
                plus_multiple(rest, -value, corner)
            })
        };
        let midpoints = nodes
            .iter()
            .zip(&straight.reference.at_nodes)
            .skip(shape.node_count());
        let bulges = midpoints.map(bulge);
        let edge = straight.offsets[1];
        let limit = STRAIGHTNESS * STRAIGHTNESS * dot(edge, edge);
        if bulges.clone().all(|bulge| dot(bulge, bulge) <= limit) {
            return straight;
        }
        Self {
            bulges: bulges.collect(),
            ..straight
        }
    }

    #[inline(always)]
    fn is_curved(&self) -> bool {
        !self.bulges.is_empty()
    }

    /// Visits each quadrature point with its position, its weight and the basis functions' values.
    #[inline]
    pub fn for_each_value(
        &self,
        mut visit: impl FnMut(Point, f64, &[f64]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut measure = 0.0;
        for (index, sample) in self.reference.mass_rule.iter().enumerate() {
            if index == 0 || !self.shape.is_simplex() || self.is_curved() {
                let [u, v, w] = self.tangents(sample);
                measure = match self.shape.dimension() {
                    1 => dot(u, u).sqrt(),
                    2 => dot(cross(u, v), cross(u, v)).sqrt(),
                    _ => dot(cross(u, v), w).abs(),
                };
            }
            visit(
                self.position(sample),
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
        let rule = if self.is_curved() {
            self.check_not_inverted(cell)?;
            // The finer rule keeps linear solutions exact.
            &self.reference.mass_rule
        } else {
            &self.reference.stiffness_rule
        };
        let mut gradients = [[0.0; 3]; MAX_NODES];
        let mut orientation = None;
        for sample in rule {
            let [u, v, w] = self.jacobian(sample);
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
            fill_gradients(sample, normals, determinant, &mut gradients);
            visit(
                self.position(sample),
                sample.weight * signed,
                &gradients[..sample.basis.gradients.len()],
            )?;
        }
        Ok(())
    }

    /// Visits each node of a cell with its place, a point just inside, the Jacobian's size, and the gradients there.
    pub fn for_each_node(
        &self,
        mut visit: impl FnMut(usize, Point, f64, &[Vector]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut gradients = [[0.0; 3]; MAX_NODES];
        for (place, sample) in self.reference.at_nodes.iter().enumerate() {
            let [u, v, w] = self.jacobian(sample);
            let normals = [cross(v, w), cross(w, u), cross(u, v)];
            let determinant = dot(u, normals[0]);
            if determinant != 0.0 {
                fill_gradients(sample, normals, determinant, &mut gradients);
                let node = self.position(sample);
                let inside = plus_multiple(node, INWARDS, plus_multiple(self.centre(), -1.0, node));
                visit(
                    place,
                    inside,
                    determinant.abs(),
                    &gradients[..sample.basis.gradients.len()],
                )?;
            }
        }
        Ok(())
    }

    /// Visits each quadrature point of a facet of `cell` with its position, the outward normal times its weight, and the
    /// basis functions' values.
    pub fn for_each_normal(
        &self,
        cell: &Self,
        mut visit: impl FnMut(Point, Vector, &[f64]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let rule = &self.reference.mass_rule;
        let mean = rule.iter().fold([0.0; 3], |sum, sample| {
            plus_multiple(sum, sample.weight, self.normal(sample))
        });
        let outwards = dot(mean, plus_multiple(self.centre(), -1.0, cell.centre())).signum();
        rule.iter().try_for_each(|sample| {
            let normal = self
                .normal(sample)
                .map(|part| outwards * sample.weight * part);
            visit(self.position(sample), normal, &sample.basis.values)
        })
    }

    /// A facet's normal at each of its nodes, to either side, with the length of its Jacobian.
    pub fn nodal_normals(&self) -> impl Iterator<Item = Vector> {
        self.reference
            .at_nodes
            .iter()
            .map(|sample| self.normal(sample))
    }

    fn normal(&self, sample: &Sample) -> Vector {
        let [u, v, _] = self.tangents(sample);
        cross(
            u,
            if self.shape.dimension() == 1 {
                [0.0, 0.0, 1.0]
            } else {
                v
            },
        )
    }

    /// Quadrature points alone would miss most folds, which start at a corner or an edge.
    fn check_not_inverted(&self, cell: usize) -> Result<(), Error> {
        let determinant = |sample| {
            let [u, v, w] = self.jacobian(sample);
            dot(u, cross(v, w))
        };
        let Reference {
            mass_rule,
            at_nodes,
            ..
        } = self.reference;
        let inside = determinant(&mass_rule[0]);
        let mut samples = mass_rule.iter().chain(at_nodes);
        if samples.all(|sample| determinant(sample) / inside >= -NODAL_SLACK) {
            return Ok(());
        }
        Err(Error::InvertedCell {
            cell,
            shape: self.shape,
            centre: self.centre(),
        })
    }

    #[inline(always)]
    fn position(&self, sample: &Sample) -> Point {
        let add = |sum, (&value, &offset)| plus_multiple(sum, value, offset);
        let straight = sample
            .map
            .values
            .iter()
            .zip(&self.offsets)
            .fold(self.origin, add);
        let of_midpoints = &sample.basis.values[sample.map.values.len()..];
        of_midpoints.iter().zip(&self.bulges).fold(straight, add)
    }

    /// The derivatives of the position along the reference axes.
    #[inline(always)]
    fn tangents(&self, sample: &Sample) -> [Vector; 3] {
        let add = |[u, v, w]: [Vector; 3], (slopes, &offset): (&Vector, &Vector)| {
            let along = |sum, axis: usize| plus_multiple(sum, slopes[axis], offset);
            [along(u, 0), along(v, 1), along(w, 2)]
        };
        let straight = if self.shape.is_simplex() {
            [self.offsets[1], self.offsets[2], self.offsets[3]]
        } else {
            sample
                .map
                .gradients
                .iter()
                .zip(&self.offsets)
                .fold([[0.0; 3]; 3], add)
        };
        let of_midpoints = &sample.basis.gradients[sample.map.gradients.len()..];
        of_midpoints.iter().zip(&self.bulges).fold(straight, add)
    }

    /// The columns of a cell's Jacobian. In 2D the third is the unit vector along z.
    #[inline(always)]
    fn jacobian(&self, sample: &Sample) -> [Vector; 3] {
        let [u, v, w] = self.tangents(sample);
        match self.shape.dimension() {
            2 => [[u[0], u[1], 0.0], [v[0], v[1], 0.0], [0.0, 0.0, 1.0]],
            _ => [u, v, w],
        }
    }

    fn centre(&self) -> Point {
        let share = 1.0 / self.shape.node_count() as f64;
        self.offsets.iter().fold(self.origin, |sum, &offset| {
            plus_multiple(sum, share, offset)
        })
    }
}

/// The gradients at `sample`, from the rows of the Jacobian's adjugate.
#[inline(always)]
fn fill_gradients(
    sample: &Sample,
    adjugate: [Vector; 3],
    determinant: f64,
    gradients: &mut [Vector],
) {
    let inverse = 1.0 / determinant;
    for (gradient, slopes) in gradients.iter_mut().zip(&sample.basis.gradients) {
        *gradient = (0..3).fold([0.0; 3], |sum, k| {
            plus_multiple(sum, slopes[k] * inverse, adjugate[k])
        });
    }
}
