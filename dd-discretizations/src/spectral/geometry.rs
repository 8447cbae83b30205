//! The metric terms of isoparametric elements.

use super::{LegendreRule, QuadMesh};
use crate::error::reserve;
use crate::{Error, Point, Shape};
use dd_traits::nalgebra::{DMatrix, Vector3};

/// An element is flat where the sine of the angle between its coordinate lines is below this.
const FLAT: f64 = 1e-8;

/// The map x(r, s) at one node.
#[derive(Clone, Copy, Debug)]
pub(super) struct Metric {
    /// J = |x_r × x_s|.
    pub jacobian: f64,
    /// J times the quadrature weights.
    pub mass: f64,
    /// |x_r| and |x_s|.
    pub stretch: [f64; 2],
    /// ∇r and ∇s.
    pub duals: [Vector3<f64>; 2],
    /// The mass times ∇r·∇r, ∇r·∇s and ∇s·∇s.
    pub stiffness: [f64; 3],
}

/// The nodes of all elements, element after element.
#[derive(Debug)]
pub(super) struct Geometry {
    pub rule: LegendreRule,
    pub derivative: DMatrix<f64>,
    pub points: Vec<Point>,
    pub metrics: Vec<Metric>,
}

impl Geometry {
    pub fn new(
        mesh: &QuadMesh,
        rule: LegendreRule,
        map: &dyn Fn(usize, [f64; 2], Point) -> Point,
    ) -> Result<Self, Error> {
        let (nodes, derivative) = (rule.nodes().to_vec(), rule.derivative());
        let count = mesh.quads.len() * nodes.len().pow(2);
        let mut geometry = Self {
            rule,
            derivative,
            points: reserve(count)?,
            metrics: reserve(count)?,
        };
        for (element, quad) in mesh.quads.iter().enumerate() {
            for reference in nodes
                .iter()
                .flat_map(|&s| nodes.iter().map(move |&r| [r, s]))
            {
                let straight = quad.point_at(reference);
                let point = map(element, reference, straight);
                if !point.iter().all(|coordinate| coordinate.is_finite()) {
                    return Err(Error::NotFinite {
                        what: "position of a node",
                        point: straight,
                    });
                }
                geometry.points.push(point);
            }
            let (cell, centre) = (element, quad.point_at([0.0; 2]));
            geometry.push_metrics().ok_or(Error::DegenerateCell {
                cell,
                shape: Shape::Quadrilateral,
                centre,
            })?;
        }
        Ok(geometry)
    }

    /// The number of nodes along a side.
    pub fn width(&self) -> usize {
        self.derivative.nrows()
    }

    /// Adds the metrics of the last element, unless it is flat or folded.
    fn push_metrics(&mut self) -> Option<()> {
        let (n, weights) = (self.width(), self.rule.weights());
        let point =
            |i: usize, j: usize| Vector3::from(self.points[self.points.len() - n * n + j * n + i]);
        let tangents = |i: usize, j: usize| -> [Vector3<f64>; 2] {
            [
                (0..n)
                    .map(|k| (point(k, j) - point(i, j)) * self.derivative[(i, k)])
                    .sum(),
                (0..n)
                    .map(|k| (point(i, k) - point(i, j)) * self.derivative[(j, k)])
                    .sum(),
            ]
        };
        let mut normals = Vec::with_capacity(n * n);
        for (i, j) in (0..n * n).map(|node| (node % n, node / n)) {
            let [r, s] = tangents(i, j);
            let (normal, stretch) = (r.cross(&s), [r.norm(), s.norm()]);
            let jacobian = normal.norm();
            // A surface's normal may turn far across an element, but not from one node to the next.
            let before = if i > 0 {
                normals.last()
            } else {
                normals.get(j.saturating_sub(1) * n)
            };
            let upright = before.is_none_or(|before| normal.dot(before) > 0.0);
            normals.push(normal);
            (upright && jacobian > FLAT * stretch[0] * stretch[1]).then_some(())?;
            let duals =
                [s.cross(&normal), normal.cross(&r)].map(|dual| dual / (jacobian * jacobian));
            let mass = weights[i] * weights[j] * jacobian;
            let stiffness = [(0, 0), (0, 1), (1, 1)].map(|(a, b)| mass * duals[a].dot(&duals[b]));
            self.metrics.push(Metric {
                jacobian,
                mass,
                stretch,
                duals,
                stiffness,
            });
        }
        Some(())
    }

    /// The nonzero entries of one row of an element's matrix of η − Δ. The row and the columns are
    /// nodes, counted over all elements.
    pub fn row(&self, eta: f64, node: usize) -> impl Iterator<Item = (usize, f64)> + use<> {
        let (n, d) = (self.width(), &self.derivative);
        let (first, i, j) = (node - node % (n * n), node % n, node / n % n);
        let mut row = vec![0.0; n * n];
        row[j * n + i] = eta * self.metrics[node].mass;
        for m in 0..n {
            let [rr, rs, _] = self.metrics[first + j * n + m]
                .stiffness
                .map(|term| term * d[(m, i)]);
            let [_, sr, ss] = self.metrics[first + m * n + i]
                .stiffness
                .map(|term| term * d[(m, j)]);
            for k in 0..n {
                row[j * n + k] += rr * d[(m, k)];
                row[k * n + m] += rs * d[(j, k)];
                row[m * n + k] += sr * d[(i, k)];
                row[k * n + i] += ss * d[(m, k)];
            }
        }
        (first..).zip(row).filter(|&(_, value)| value != 0.0)
    }

    /// The stiffness matrix and the diagonal mass of a curve whose speed at node t is `stretch(t)`.
    pub fn curve(&self, stretch: impl Fn(usize) -> f64) -> [DMatrix<f64>; 2] {
        self.line(|t| stretch(t).recip(), &stretch)
    }

    /// The matrices of ∫ c u′ v′ and ∫ m u v on [−1, 1], for c = `diffusion` and m = `density` at node t.
    pub fn line(
        &self,
        diffusion: impl Fn(usize) -> f64,
        density: impl Fn(usize) -> f64,
    ) -> [DMatrix<f64>; 2] {
        let (n, weights) = (self.width(), self.rule.weights());
        let diagonal = |coefficient: &dyn Fn(usize) -> f64| {
            DMatrix::from_fn(n, n, |t, k| {
                if t == k {
                    weights[t] * coefficient(t)
                } else {
                    0.0
                }
            })
        };
        [
            self.derivative.transpose() * diagonal(&diffusion) * &self.derivative,
            diagonal(&density),
        ]
    }
}
